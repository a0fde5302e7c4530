"""All the counts of a bloq: its tally, with the depths and spans that its flat gate list gives."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Ints
from quads_circuits.bloqs.netlist import Call
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.active_volume import own_active_volume
from quads_circuits.gates.depth import depths
from quads_circuits.gates.gate_list import UNUSED, GateList
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.placement import links, place
from quads_circuits.gates.tally import rows_of, tally, tally_steps
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.volume import random_spans

MAX_EXACT_GATES = 6_000_000
MAX_PLACED_QUBITS = 8192
_SAMPLED_GATES = 250_000

Calls: TypeAlias = Mapping[WiredBloq, Ints]
"""Sub-bloqs, and the row of the gate list at which each call of them begins."""


class PlacedCircuit:
    """A bloq's gates, on qubits that each keep one place on a grid."""

    def __init__(self, bloq: WiredBloq) -> None:
        self.gates = gates = lower(bloq)
        places = place(gates).astype(np.int16)
        first, second, weights, rows = links(gates)
        lengths = sum(abs(axis[first] - axis[second]) for axis in places)
        spans = np.bincount(rows + 1, weights * lengths, len(gates) + 1)
        of_toffolis = spans * np.append(False, gates.rows[:, 3] != UNUSED)
        self._spans_before = (spans - of_toffolis).cumsum(), of_toffolis.cumsum()

    def total(self, calls: Calls) -> Counts:
        """The counts of all those calls, with the spans that they have here."""
        total = Counts()
        for bloq, starts in calls.items():
            counts = tally(bloq)
            span, toffoli_span = (
                float((before[starts + counts.gates] - before[starts]).sum())
                for before in self._spans_before
            )
            total += evolve(counts * len(starts), span=span, toffoli_span=toffoli_span)
        return total


def is_placed(bloq: WiredBloq) -> bool:
    counts = tally(bloq)
    return counts.gates <= MAX_EXACT_GATES and counts.qubits <= MAX_PLACED_QUBITS


@lru_cache(maxsize=4)
def placed(bloq: WiredBloq) -> PlacedCircuit:
    return PlacedCircuit(bloq)


@lru_cache(maxsize=4096)
def count(bloq: WiredBloq) -> Counts:
    """A bloq too large to place is composed of its parts, each placed on its own.

    If it is too large even to flatten, their depths are taken in series.
    """
    if is_placed(bloq):
        counts = evolve(placed(bloq).total({bloq: np.zeros(1, int)}), placed=True)
        return _with_depths(counts, placed(bloq).gates)
    parts = (_parts(bloq)[part] * times for part, times in bloq.netlist.callees.items())
    counts = evolve(sum(parts, _own_gates(bloq)), qubits=bloq.netlist.width)
    return _with_depths(counts, lower(bloq)) if counts.gates <= MAX_EXACT_GATES else counts


@lru_cache(maxsize=64)
def _parts(bloq: WiredBloq) -> dict[WiredBloq, Counts]:
    """The counts of each sub-bloq. Beyond what can be flattened, only some of each name are placed.

    The others keep their own exact numbers of gates, and take a neighbour's lengths for them.
    """
    namesakes: defaultdict[str, list[WiredBloq]] = defaultdict(list)
    for part in bloq.netlist.callees:
        namesakes[str(part)].append(part)
    sampled = tally(bloq).gates > MAX_EXACT_GATES
    counts: dict[WiredBloq, Counts] = {}
    for parts in namesakes.values():
        stride = max(sampled * sum(tally(part).gates for part in parts) // _SAMPLED_GATES, 1)
        for start in range(0, len(parts), stride):
            run = parts[start : start + stride]
            model = run[len(run) // 2]
            counts |= {part: _like(count(model), part) for part in run} | {model: count(model)}
    return counts


def _like(model: Counts, bloq: WiredBloq) -> Counts:
    counts = tally(bloq)
    return evolve(
        counts,
        span=model.span * counts.two_qubit_gates / (model.two_qubit_gates or 1),
        toffoli_span=model.toffoli_span * counts.toffoli / (model.toffoli or 1),
    )


def _with_depths(counts: Counts, gates: GateList) -> Counts:
    synthesised = math.ceil((counts.t_gates - counts.bare_t) / (counts.rotations or 1))
    toffoli, reaction = depths(gates.rows, gates.qubits, synthesised)
    return evolve(counts, toffoli_depth=toffoli, reaction_depth=reaction, toffoli_depth_exact=True)


def _own_gates(bloq: WiredBloq) -> Counts:
    """Those outside its sub-bloqs, with the spans that they have on qubits placed at random."""
    steps = bloq.netlist.steps
    own = tally_steps([step for step in steps if not isinstance(step, Call)])
    # A call between two CNOTs keeps them from being one fan-out.
    own = evolve(own, active_volume=own_active_volume(steps))
    span, toffoli_span = random_spans(evolve(own, qubits=bloq.netlist.width))
    return evolve(own, span=span, toffoli_span=toffoli_span)


@lru_cache(maxsize=1024)
def calls_in(bloq: WiredBloq) -> Calls:
    starts: defaultdict[WiredBloq, list[int]] = defaultdict(list)
    row = 0
    for step in bloq.netlist.steps:
        if isinstance(step, Call):
            starts[step.bloq].append(row)
        row += rows_of(step)
    return {callee: np.array(rows) for callee, rows in starts.items()}


class Site:
    """Some calls of one sub-bloq within a circuit, and what they cost there."""

    def __init__(
        self,
        bloq: WiredBloq,
        times: int = 1,
        within: tuple[WiredBloq, Ints] | None = None,
        each: Counts | None = None,
    ) -> None:
        self.bloq, self.times, self._each = bloq, times, each
        # The flattened circuit that holds the calls, and the rows at which they begin.
        self._within = within or ((bloq, np.zeros(1, int)) if is_placed(bloq) else None)
        self._copies = times // len(self._within[1]) if self._within else times

    @cached_property
    def counts(self) -> Counts:
        if self._each or not self._within:
            return (self._each or count(self.bloq)) * self.times
        whole, starts = self._within
        return placed(whole).total({self.bloq: starts}) * self._copies

    def callees(self) -> Iterator["Site"]:
        for callee, times in self.bloq.netlist.callees.items():
            if self._within:
                whole, starts = self._within
                within = whole, np.add.outer(starts, calls_in(self.bloq)[callee]).ravel()
                yield Site(callee, times * self.times, within)
            else:
                yield Site(callee, times * self.times, each=_parts(self.bloq)[callee])
