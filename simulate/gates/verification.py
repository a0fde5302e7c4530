"""Holding a circuit's own gates against what they should do."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from attrs import evolve

from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError, check_choice, check_count
from quads_circuits.gates.gate_list import GateList
from quads_circuits.gates.lowering import lower, placed_calls
from simulate.gates.findings import Progress, Verification, combine
from simulate.gates.gradient import split_gradient
from simulate.gates.lift_check import LiftCheck
from simulate.gates.oracle_check import check_oracle
from simulate.gates.preparation_check import PreparationCheck
from simulate.gates.reflection_check import check_reflection
from simulate.gates.sections import joined, on_own_qubits, sections, without_gradient

PARTS = ("oracle", "preparation", "reflection", "iterate", "search_iterate")
MAX_SAMPLES = 1 << 24

_Stages: TypeAlias = dict[str, Callable[[int, int, Progress], Verification]]
_STRAY_CHECKS = {
    "wrong_gradient": "the phase gradient is made as specified, and only P and P† touch it",
    "lift_disturbed": "the oracle touches nothing that the lift keeps",
}
_LIFT = "the lift to x, and back"


def verify(
    circuits: Circuits,
    *,
    part: str = "oracle",
    samples: int = 1 << 16,
    seed: int = 0,
    gates: GateList | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Run a part's gates, with random measurement outcomes, and hold them against f and the plan.

    Args:
        circuits: What `compile_circuits` gave.
        part: `oracle`, `preparation`, `reflection`, `iterate` or `search_iterate`. Checking our own
            iterate checks the search's too.
        samples: How many inputs or paths to draw where there are too many to try. The oracle is
            run on every input up to 2²⁴ of them, and the other parts up to `samples`.
        seed: For the inputs and the outcomes.
        gates: A gate list to check in place of the part's own.
        progress: Called with (done, total).
    """
    check_choice("part", part, PARTS)
    check_count("The number of samples", samples, 1, MAX_SAMPLES)
    check_count("The seed", seed, 0, 2**63 - 1)
    with_search = gates is None and part == "iterate" and circuits.lifts
    gates = circuits.gates(part) if gates is None else gates
    _check_registers(circuits, part, gates)
    strays, stages = _stages(circuits, part, gates)
    if with_search:
        stages |= _further_stages_of_search(circuits)
    results = {
        name: check(samples, seed, _share(progress, number, len(stages)))
        for number, (name, check) in enumerate(stages.items())
    }
    result = combine(part, results)
    if "gradient" not in gates.left:
        strays.pop("wrong_gradient", None)
    checks = {name: _STRAY_CHECKS[name] for name in strays}
    return evolve(result, failures=result.failures | strays, checks=result.checks | checks)


def passes_briefly(circuits: Circuits, samples: int) -> bool:
    """Whether the search iterate passes, with its oracle sampled too unless the grid is small."""
    gates = circuits.gates("search_iterate")
    strays, stages = _stages(circuits, "search_iterate", gates, is_brief=True)
    return not any(strays.values()) and all(each(samples, 0, None).ok for each in stages.values())


def _check_registers(circuits: Circuits, part: str, gates: GateList) -> None:
    wanted = {name: size for name, size in circuits.part(part).ports.items() if size}
    given = {name: len(qubits) for name, qubits in gates.left.items()}
    if list(given.items()) != list(wanted.items()):
        raise InputError(f"The gates have the registers {given}, but the {part} has {wanted}.")


def _stages(
    circuits: Circuits, part: str, gates: GateList, is_brief: bool = False
) -> tuple[dict[str, int], _Stages]:
    """The gates that are where they should not be, and the runs that check all else."""
    if part == "oracle":
        return {}, {"oracle": partial(check_oracle, circuits, gates, is_brief=is_brief)}
    if part == "reflection":
        return {}, {"reflection": partial(check_reflection, gates)}
    faults, gates = split_gradient(gates, circuits.gradient_sizes)
    if part == "preparation":
        backward = lower(circuits.preparation.adjoint())
        return {"wrong_gradient": faults}, _path_stages(circuits, gates, backward)
    of_iterate = _lifted_stages if part == "search_iterate" and circuits.lifts else _iterate_stages
    strays, stages = of_iterate(circuits, gates, is_brief)
    strays["wrong_gradient"] += faults
    return strays, stages


def _iterate_stages(
    circuits: Circuits, gates: GateList, is_brief: bool
) -> tuple[dict[str, int], _Stages]:
    oracle, backward, reflection, forward = sections(circuits.iterate, gates)
    (in_oracle, oracle), (in_reflection, reflection) = map(without_gradient, (oracle, reflection))
    stages: _Stages = {
        "oracle": partial(check_oracle, circuits, oracle, is_brief=is_brief),
        "reflection": partial(check_reflection, reflection),
    }
    strays = {"wrong_gradient": in_oracle + in_reflection}
    return strays, stages | _path_stages(circuits, forward, backward)


def _lifted_stages(
    circuits: Circuits, gates: GateList, is_brief: bool
) -> tuple[dict[str, int], _Stages]:
    """Its factors are checked as a preparation, with the search's closing shear after them."""
    iterate = circuits.search_iterate
    assert iterate.closing is not None
    lift, oracle, unlift, backward, reflection, forward = sections(iterate, gates)
    own, asked = lower(circuits.oracle), placed_calls(iterate)[1].qubits
    in_oracle, oracle = on_own_qubits(oracle, asked, own)
    in_reflection, reflection = without_gradient(reflection)
    shear, unshear = lower(iterate.closing), lower(iterate.closing.adjoint())
    point = asked[: sum(circuits.oracle.ports.values())]
    stages: _Stages = {
        "oracle": partial(check_oracle, circuits, oracle, is_brief=is_brief),
        "reflection": partial(check_reflection, reflection),
        _LIFT: LiftCheck(lift, unlift, shear, point, circuits.gradient_sizes).run,
    }
    paths = _path_stages(circuits, joined(forward, shear), joined(unshear, backward))
    strays = {"wrong_gradient": in_reflection, "lift_disturbed": in_oracle}
    return strays, stages | {f"{name}, by way of z": check for name, check in paths.items()}


def _further_stages_of_search(circuits: Circuits) -> _Stages:
    """It has the iterate's oracle and reflection. A P that runs in stages has its factors too."""
    assert circuits.gaussian_plan is not None
    _, stages = _lifted_stages(circuits, lower(circuits.search_iterate), is_brief=False)
    if circuits.gaussian_plan.stages.is_staged:
        return {_LIFT: stages[_LIFT]}
    return {name: check for name, check in stages.items() if name not in ("oracle", "reflection")}


def _path_stages(circuits: Circuits, forward: GateList, backward: GateList) -> _Stages:
    check = PreparationCheck(circuits, forward, backward)
    return {
        "P and P† from zero": partial(check.run, from_zero=True),
        "P and P† from any input": partial(check.run, from_zero=False),
    }


def _share(progress: Progress, number: int, stages: int) -> Progress:
    """One stage's progress, as a percentage of all of them."""
    if progress is None or stages == 1:
        return progress
    return lambda done, total: progress((100 * number + 100 * done // total) // stages, 100)
