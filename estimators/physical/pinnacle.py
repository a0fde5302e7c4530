"""Pinnacle (Webster et al., arXiv:2602.11457, version 2): qLDPC blocks that share one magic engine.

The circuit becomes a series of Pauli measurements, one in each logical cycle.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import frozen

from estimators.physical.hardware import Hardware
from estimators.physical.machine import Design
from quads_circuits.planning.counts import Counts

# The fit of a block's errors in one logical cycle: 6.2 (p/0.0158)^(d/2 + 0.47).
_ERROR_PREFACTOR, _THRESHOLD, _EXPONENT_OFFSET = 6.2, 0.0158, 0.47


class Code(NamedTuple):
    """A generalised bicycle code."""

    length: int
    logical_qubits: int
    distance: int
    block_qubits: int
    """With its checks, and the gadgets that measure it."""


class Engine(NamedTuple):
    """A source of T states, for blocks of one code."""

    error_rate: float
    t_error: float
    code: Code
    qubits: int
    rejections: float
    rounds: int
    """Of one attempt: a logical cycle, or its distillation if that is longer."""


_SMALL, _MIDDLE, _LARGE = Code(126, 12, 10, 452), Code(254, 14, 16, 860), Code(510, 16, 24, 1620)
_ENGINES = (
    Engine(1e-4, 1e-9, _SMALL, 592, 0.0019, 14),
    Engine(1e-4, 1e-11, _MIDDLE, 1807, 0.02, 18),
    Engine(1e-3, 1e-9, _LARGE, 4410, 0.10, 26),
    Engine(1e-3, 1e-11, _LARGE, 5430, 0.10, 26),
)


@frozen
class PinnacleDesign(Design):
    limits = ("factories", "measurements in series", "reaction time")
    engine: Engine

    @property
    def physical_qubits(self) -> int:
        return self._data_qubits + self.engine.qubits

    @property
    def step(self) -> float:
        return (self.distance + 2) * self.hardware.cycle_time

    def demands(self, work: Counts) -> tuple[float, float, float]:
        """A Toffoli is four T gates and a measurement. A reaction is shorter than any cycle."""
        attempts = work.t_count / (1 - self.engine.rejections)
        of_states = attempts * self.engine.rounds * self.hardware.cycle_time
        return 0.0, of_states + (work.toffoli + work.measurements) * self.step, 0.0

    def gate_errors(self, work: Counts) -> float:
        return work.t_count * self.engine.t_error

    @property
    def idle_errors_per_second(self) -> float:
        exponent = self.distance / 2 + _EXPONENT_OFFSET
        of_block = _ERROR_PREFACTOR * (self.hardware.error_rate / _THRESHOLD) ** exponent
        return self.logical_qubits * of_block / self.engine.code.logical_qubits / self.step

    def describe(self, work: Counts) -> dict[str, Any]:
        code = "[[{}, {}, {}]]".format(*self.engine.code)
        return {
            "factories": 1,
            "factory": f"magic engine of error {self.engine.t_error:g}, for the code {code}",
            "data_qubits": self._data_qubits,
            "factory_qubits": self.engine.qubits,
        }

    @property
    def _data_qubits(self) -> int:
        code = self.engine.code
        return math.ceil(self.logical_qubits / code.logical_qubits) * code.block_qubits


def designs(hardware: Hardware, work: Counts) -> Iterator[Design]:
    for engine in _ENGINES:
        design = PinnacleDesign(hardware, work.qubits, engine.code.distance, engine)
        fits = design.physical_qubits <= (hardware.physical_qubits or math.inf)
        if engine.error_rate == hardware.error_rate and fits and design.meets_budget(work):
            yield design


def strongest(hardware: Hardware, work: Counts) -> Design:
    engines = (engine for engine in _ENGINES if engine.error_rate == hardware.error_rate)
    cleanest = min(engines, key=lambda engine: engine.t_error)
    return PinnacleDesign(hardware, work.qubits, cleanest.code.distance, cleanest)


def obstacle(hardware: Hardware, work: Counts) -> str:
    cleanest = min(engine.t_error for engine in _ENGINES)
    if work.t_count * cleanest > hardware.error_budget / 2:
        cause = f"the cleanest published engine, of error {cleanest:g}, is not clean enough for"
    else:
        cause = f"no published code keeps {work.qubits:,} qubits for as long as it takes to reach"
    return f"{cause} a T count of {work.t_count:.3g}. Raise the budget, or try other hardware."
