"""The oracle's gates on basis states, held against f."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.bloqs.netlist import Op
from quads_circuits.circuits import Circuits
from quads_circuits.gates.gate_list import GateList
from quads_circuits.gates.lowering import placed_calls
from quads_circuits.planning.operations.base import Integers
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import grid_chunks
from quads_circuits.problem.language.tape import tape_of
from simulate.gates.bitsliced import Words, pack, run_words, unpack
from simulate.gates.findings import Verification
from simulate.gates.probes import probe_points

MAX_EXHAUSTIVE_BITS = 24
_MOST_BRIEF_BITS = 16
CHECKS = {
    "wrong_sign": "feasible points that beat θ are marked, where |f − θ| exceeds the tolerance",
    "differs_from_plan": "the sign is that of the plan's comparison of f̃ with θ everywhere",
    "wrong_value": "the value register holds the plan's f̃ when the phase is flipped",
    "error_above_bound": "|f̃ − f| is within max_error, once both are clipped to any band",
    "marked_outside_box": "nothing is marked where a guard bit is set: outside the box or window",
    "inputs_changed": "the inputs come back unchanged",
    "ancillas_dirty": "every ancilla comes back to zero",
}

_STATE_BITS = 1 << 28
_SAMPLED_BITS = 1 << 23
# A wrong fix-up shows for only half the outcomes, so each input of a small grid is run many times.
_LEAST_RUNS, _MOST_REPEATS = 1 << 20, 64


def check_oracle(
    circuits: Circuits,
    gates: GateList,
    samples: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
    is_brief: bool = False,
) -> Verification:
    """A brief check never goes through a large grid, and so has no reservations to give."""
    problem, checker = circuits.problem, _Checker(circuits, gates, seed)
    exhaustive = sum(problem.widths) <= (_MOST_BRIEF_BITS if is_brief else MAX_EXHAUSTIVE_BITS)
    if exhaustive:
        total = 1 << sum(problem.widths)
        repeats = min(max(_LEAST_RUNS // total, 1), _MOST_REPEATS)
        method = "every input" + f", each with {repeats} sets of outcomes" * (repeats > 1)
        batches: Iterator[Sequence[Ints]] = grid_chunks(problem.axes, checker.batch_size)
    elif sum(problem.widths) <= MAX_EXHAUSTIVE_BITS:
        # To seek points near the threshold would go through the whole grid.
        total, method, repeats = 1 << _MOST_BRIEF_BITS, "random inputs", 1
        batches = _random(problem, total, checker.batch_size, np.random.default_rng(seed))
    else:
        total, method, repeats = samples, "random inputs, corners, and points near the threshold", 1
        batches = _sampled(circuits, samples, checker.batch_size, seed)
    for batch in batches:
        checker.check(batch, repeats)
        if progress:
            progress(min(checker.checked, total), total)
    return Verification(
        checker.checked,
        exhaustive,
        method,
        {name: checker.failures[name] for name in CHECKS},
        checker.first_failure,
        checker.marked,
        checker.largest_error,
        CHECKS,
        plan_only=checker.plan_only,
        near_threshold=checker.near_threshold,
        reservation=None if is_brief else circuits.survey.reservation,
    )


def _sampled(circuits: Circuits, samples: int, size: int, seed: int) -> Iterator[list[Ints]]:
    problem, rng = circuits.problem, np.random.default_rng(seed)
    yield list(probe_points(problem, circuits.threshold, circuits.plan.tolerance, rng))
    yield from _random(problem, samples, size, rng)


def _random(
    problem: Problem, samples: int, size: int, rng: np.random.Generator
) -> Iterator[list[Ints]]:
    size, sizes = min(size, _SAMPLED_BITS // problem.dim), [[axis.size] for axis in problem.axes]
    for start in range(0, samples, size):
        yield list(rng.integers(sizes, size=(problem.dim, min(size, samples - start))))


class _Checker:
    def __init__(self, circuits: Circuits, gates: GateList, seed: int) -> None:
        self._circuits = circuits
        self._gates = gates
        # Where our own oracle hands the value to its comparator. Other gates must do so there too.
        comparator = circuits.oracle.comparator
        *_, (_, row, qubits) = (c for c in placed_calls(circuits.oracle) if c.bloq == comparator)
        self._value_qubits = qubits[: comparator.bits]
        self._halves = [
            evolve(gates, rows=rows) for rows in np.split(gates.rows, [_cut(gates, row)])
        ]
        self._rng = np.random.default_rng(seed)
        self.batch_size = min(1 << (_STATE_BITS // gates.qubits).bit_length(), 1 << 18)
        self.checked = self.marked = self.plan_only = self.near_threshold = 0
        self.largest_error = 0.0
        self.failures: Counter[str] = Counter()
        self.first_failure: tuple[int, ...] | None = None

    def check(self, indices: Sequence[Ints], repeats: int) -> None:
        plan, threshold = self._circuits.plan, self._circuits.threshold
        values, levels = plan.problem.on_grid(*indices), plan.levels(*indices)
        approximate = np.clip(plan.read(levels), *plan.band)
        # Near an inexact jump nothing is promised, and f matters only where a point is allowed.
        sure, allowed = ~plan.in_doubt(*indices).ravel(), plan.problem.allows(*indices).ravel()
        with np.errstate(invalid="ignore"):
            errors = abs(approximate - np.clip(values, *plan.band)).ravel()
            gaps, size = values.ravel() - threshold, values.size
        errors[~(sure & allowed)] = 0
        clear = sure & ((abs(gaps) > plan.tolerance) | ~allowed | (not plan.tolerance))
        below = (gaps < 0) & allowed
        planned, value = plan.marks(threshold, *indices).ravel(), _planes(levels, plan.value_bits)
        inputs = self._pack(indices, values.shape)
        faults = {name: np.zeros(size, bool) for name in CHECKS}
        faults["error_above_bound"] = self._beyond_bound(indices, approximate, errors)
        for _ in range(repeats):
            runs = [self._run(inputs, value, size)]
            if "guard" in self._gates.left:
                runs.append(self._run(self._with_guard(inputs), value, size))
                faults["marked_outside_box"] |= runs[1].pop("negated")
            negated = runs[0].pop("negated")
            faults["wrong_sign"] |= (negated != below) & clear
            faults["differs_from_plan"] |= negated != planned
            for name, failed in (item for run in runs for item in run.items()):
                faults[name] |= failed
        for name, failed in faults.items():
            self.failures[name] += int(np.count_nonzero(failed))
            if self.first_failure is None and self.failures[name]:
                columns = np.broadcast_arrays(*indices)
                self.first_failure = tuple(int(k.flat[failed.argmax()]) for k in columns)
        self.checked += size
        self.plan_only += int(np.count_nonzero(~sure))
        self.near_threshold += int(np.count_nonzero(sure & ~clear))
        self.marked += int(np.count_nonzero(negated))
        self.largest_error = max(self.largest_error, float(errors.max()))

    def _beyond_bound(self, indices: Sequence[Ints], approximate: Floats, errors: Floats) -> Bools:
        """Where f̃ is too far from f. If terms cancel, float64's f is itself off: intervals tell."""
        plan = self._circuits.plan
        beyond = ~(errors <= plan.max_error)
        if beyond.any() and plan.problem.encoded.free_symbols:
            cells = [axis.cells(k, k) for axis, k in zip(plan.problem.axes, indices, strict=True)]
            enclosure = tape_of(plan.problem.encoded).enclose(cells)
            low, high = (np.clip(end, *plan.band) for end in enclosure[:2])
            beyond &= (np.maximum(low - approximate, approximate - high) > plan.max_error).ravel()
        return beyond

    def _pack(self, indices: Sequence[Ints], shape: tuple[int, ...]) -> Words:
        """A row of words for each qubit that goes in."""
        rows = [
            pack(np.broadcast_to((k >> place & 1).astype(bool), shape).ravel())
            for k, bits in zip(indices, self._circuits.problem.widths, strict=True)
            for place in range(bits)
        ]
        return np.pad(np.array(rows), ((0, self._circuits.guard_bits), (0, 0)))

    def _with_guard(self, inputs: Words) -> Words:
        """Any pattern but zero. A lone bit is likeliest to slip through, so half have only one."""
        inputs = inputs.copy()
        guard = inputs[-self._circuits.guard_bits :]
        noise = self._rng.integers(1 << 64, size=(len(guard) + 1, guard.shape[1]), dtype=np.uint64)
        lone = self._rng.integers(len(guard), size=64 * guard.shape[1])
        guard |= noise[1:] & noise[0] | np.array([pack(lone == n) for n in range(len(guard))])
        return inputs

    def _run(self, inputs: Words, value: Words, size: int) -> dict[str, Bools]:
        """For each input: whether it was negated, and what else went wrong."""
        qubits = max(self._gates.qubits, max(self._value_qubits) + 1)
        state = np.zeros((qubits, inputs.shape[1]), dtype=np.uint64)
        state[: len(inputs)] = inputs
        signs = run_words(self._halves[0], state, self._rng)
        wrong = np.bitwise_or.reduce(state[self._value_qubits] ^ value)
        found = {
            "negated": signs ^ run_words(self._halves[1], state, self._rng),
            "wrong_value": wrong,
            "inputs_changed": np.bitwise_or.reduce(state[: len(inputs)] ^ inputs),
            "ancillas_dirty": np.bitwise_or.reduce(state[len(inputs) :]),
        }
        return {name: unpack(words, size) for name, words in found.items()}


def _cut(gates: GateList, row: int) -> int:
    """That row, or the next at which no erasure is under way."""
    inside = [Op.MEASURE, Op.IF_Z, Op.IF_CZ, Op.RESET]
    outside = np.flatnonzero(~np.isin(gates.rows[row:, 0], inside))
    return row + int(outside[0]) if len(outside) else len(gates)


def _planes(levels: Integers, bits: int) -> Words:
    flat = levels.ravel().astype(np.min_scalar_type((1 << bits) - 1))
    return np.array([pack(flat >> place & 1) for place in range(bits)])
