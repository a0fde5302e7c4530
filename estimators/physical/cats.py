"""Cat qubits in a repetition code (Gouzien et al., arXiv:2302.06639), by `anb-estimator`.

That estimator sizes the machine for one circuit. Others on the same machine take their share of
its time and its errors.
"""

import math
from collections.abc import Iterator
from typing import Any

from attrs import frozen

from estimators.physical.hardware import Hardware, missing_cat_package
from estimators.physical.machine import Design
from quads_circuits.planning.counts import Counts

# The estimator's logical cycles for each gate.
_CNOT_CYCLES, _TOFFOLI_CYCLES = 2.2, 10.1
# Beyond its cleanest factory it panics, and its nanoseconds and qubit-cycles wrap around at 2⁶⁴.
_LEAST_STATE_ERROR = 3.74e-14
_LONGEST_CYCLE_NS, _LARGEST_INTEGER = 49 * 500, 2**64


@frozen
class CatDesign(Design):
    limits = ("factories", "gates in series", "reaction time")
    cats: int
    photons: float
    factories: int
    factory: str
    factory_qubits: int
    seconds_per_cycle: float
    errors_per_second: float

    @property
    def physical_qubits(self) -> int:
        return self.cats

    def demands(self, work: Counts) -> tuple[float, float, float]:
        return 0.0, _cycles(*_gates(work)) * self.seconds_per_cycle, 0.0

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


def _is_too_long(work: Counts) -> bool:
    return _cycles(*_gates(work)) * max(_LONGEST_CYCLE_NS, 2 * work.qubits) >= _LARGEST_INTEGER


def designs(hardware: Hardware, work: Counts) -> Iterator[Design]:
    try:
        from anb_estimator import LogicalCounts, estimate_logical_counts
    except ImportError:
        raise missing_cat_package() from None
    if _is_too_noisy(hardware, work) or _is_too_long(work):
        return
    # It needs a qubit and a factory.
    cnots, toffolis = _gates(work)
    counts = LogicalCounts(max(work.qubits, 1), math.ceil(cnots), max(toffolis, 1))
    try:
        found = estimate_logical_counts(counts, False, hardware.error_budget).estimates
    except RuntimeError:
        return
    if found.physical_qubits > (hardware.physical_qubits or math.inf):
        return
    yield CatDesign(
        hardware,
        work.qubits,
        found.code_distance,
        cats=found.physical_qubits,
        photons=found.code_alpha2,
        factories=found.factories,
        factory=f"Toffoli, distance {found.factories_distance}, {found.factories_alpha2:g} photons",
        factory_qubits=round(found.factory_fraction * found.physical_qubits),
        seconds_per_cycle=found.runtime_seconds / _cycles(cnots, max(toffolis, 1)),
        errors_per_second=found.total_error / found.runtime_seconds,
    )


def obstacle(hardware: Hardware, work: Counts) -> str:
    if _is_too_noisy(hardware, work):
        cause = f"the cleanest factory is not clean enough for {_gates(work)[1]:.3g} Toffolis"
    elif _is_too_long(work):
        cause = "the circuit is too long for the 64-bit counts of anb-estimator"
    else:
        cause = "anb-estimator finds no repetition code that is good enough"
    return f"{cause}. Raise the budget, or try other hardware."
