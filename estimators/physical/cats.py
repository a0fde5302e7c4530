"""Cat qubits in a repetition code (Gouzien et al., arXiv:2302.06639), by `anb-estimator`.

That estimator sizes the machine for one circuit. Others on the same machine take their share of
its time and its errors.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from attrs import evolve, frozen

from estimators.physical.hardware import Hardware, missing_cat_package
from estimators.physical.machine import Design
from quads_circuits.planning.counts import Counts

# The estimator's logical cycles for each gate.
_CNOT_CYCLES, _TOFFOLI_CYCLES, _ROUNDED_CYCLES = 2.2, 10.1, 4
# Beyond its cleanest factory it panics, and its nanoseconds and qubit-cycles wrap around at 2⁶⁴.
_LEAST_STATE_ERROR = 3.74e-14
_LONGEST_CYCLE_NS, _LARGEST_INTEGER = 49 * 500, 2**64
_MOST_CATS_PER_QUBIT = 200
# Enough Toffolis for the factories to reach their steady pace.
_STEADY_TOFFOLIS = 10**6


@frozen
class CatDesign(Design):
    limits = ("factories", "gates in series", "reaction time")
    cats: int
    photons: float
    factories: int
    factory: str
    factory_qubits: int
    seconds_per_cycle: float
    seconds_per_state: float
    """Of all the factories together; 0 where they keep up with the gates."""
    errors_per_second: float

    @property
    def physical_qubits(self) -> int:
        return self.cats

    def demands(self, work: Counts) -> tuple[float, float, float]:
        cnots, toffolis = _gates(work)
        in_series = _cycles(cnots, toffolis) * self.seconds_per_cycle
        return toffolis * self.seconds_per_state, in_series, 0.0

    def gate_errors(self, work: Counts) -> float:
        """They are among those for each second."""
        return 0.0

    @property
    def idle_errors_per_second(self) -> float:
        return self.errors_per_second

    def describe(self, work: Counts) -> dict[str, Any]:
        return {
            "factories": self.factories,
            "factory": self.factory,
            "data_qubits": self.cats - self.factory_qubits,
            "factory_qubits": self.factory_qubits,
            "photons": self.photons,
        }


def _gates(work: Counts) -> tuple[float, int]:
    """CNOTs and Toffolis. The estimator has no T gate, so each is charged as a Toffoli."""
    return work.two_qubit_gates, work.toffoli + work.t_gates


def _cycles(cnots: float, toffolis: int) -> float:
    return _CNOT_CYCLES * cnots + _TOFFOLI_CYCLES * toffolis


def _is_too_noisy(hardware: Hardware, work: Counts) -> bool:
    """Half the budget goes to the magic states."""
    return hardware.error_budget / 2 / max(_gates(work)[1], 1) <= _LEAST_STATE_ERROR


def _overflows(qubits: int, cycles: float) -> bool:
    qubit_cycles = qubits * max(2 * cycles, _MOST_CATS_PER_QUBIT)
    return max(cycles * _LONGEST_CYCLE_NS, qubit_cycles) >= _LARGEST_INTEGER


def _is_too_large(work: Counts) -> bool:
    return _overflows(work.qubits, _cycles(*_gates(work)))


def designs(hardware: Hardware, work: Counts) -> Iterator[Design]:
    """The estimator's own choice. Under a cap, also those with fewer factories, which wait."""
    if _is_too_noisy(hardware, work) or _is_too_large(work):
        return
    # It needs a qubit and a factory.
    cnots, toffolis = _gates(work)
    counts = max(work.qubits, 1), math.ceil(cnots), max(toffolis, 1)
    cap = hardware.physical_qubits
    for found in _estimates(counts, hardware.error_budget, with_frontier=cap is not None):
        cycles = found.runtime_seconds / (found.code_distance * hardware.cycle_time)
        if found.physical_qubits <= (cap or math.inf) and not _overflows(work.qubits, cycles):
            yield _design(hardware, work, found)


@lru_cache(maxsize=64)
def _estimates(counts: tuple[int, int, int], budget: float, with_frontier: bool) -> list[Any]:
    try:
        from anb_estimator import LogicalCounts, estimate_logical_counts
    except ImportError:
        raise missing_cat_package() from None
    logical = LogicalCounts(*counts)
    try:
        chosen = estimate_logical_counts(logical, False, budget).estimates
        # The frontier is a thousand times slower to find, and a lone factory leaves no trade.
        if with_frontier and chosen.factories > 1:
            return [chosen, *estimate_logical_counts(logical, True, budget).frontier]
    except RuntimeError:
        return []
    return [chosen]


def _design(hardware: Hardware, work: Counts, found: Any) -> CatDesign:
    cnots, toffolis = _gates(work)
    states = max(toffolis, 1)
    cycles, cycle = _cycles(cnots, states), found.code_distance * hardware.cycle_time
    # The estimator rounds the gates up to whole cycles. Any more is a wait for the factories.
    waits = found.runtime_seconds > (cycles + _ROUNDED_CYCLES) * cycle
    return CatDesign(
        hardware,
        work.qubits,
        found.code_distance,
        cats=found.physical_qubits,
        photons=found.code_alpha2,
        factories=found.factories,
        factory=f"Toffoli, distance {found.factories_distance}, {found.factories_alpha2:g} photons",
        factory_qubits=round(found.factory_fraction * found.physical_qubits),
        seconds_per_cycle=cycle if waits else found.runtime_seconds / cycles,
        seconds_per_state=found.runtime_seconds / states if waits else 0.0,
        errors_per_second=found.total_error / found.runtime_seconds,
    )


def strongest(hardware: Hardware, work: Counts) -> Design | None:
    """For that mix of gates, the design whose errors match those of the cleanest factory."""
    cnots, toffolis = _gates(work)
    sample = Counts(
        qubits=work.qubits,
        toffoli=_STEADY_TOFFOLIS,
        two_qubit_gates=_STEADY_TOFFOLIS * cnots / max(toffolis, 1),
    )
    budget = 2.1 * _LEAST_STATE_ERROR * _STEADY_TOFFOLIS
    return next(designs(evolve(hardware, error_budget=budget), sample), None)


def obstacle(hardware: Hardware, work: Counts) -> str:
    if _is_too_noisy(hardware, work):
        cause = f"the cleanest factory is not clean enough for {_gates(work)[1]:.3g} Toffolis"
    elif _is_too_large(work):
        cause = "the circuit is too large for the 64-bit counts of anb-estimator"
    else:
        cause = "anb-estimator finds no repetition code that is good enough"
    return f"{cause}. Raise the budget, or try other hardware."
