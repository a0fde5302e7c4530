"""A machine of a fixed size, on which any circuit that fits can be priced."""

import abc
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from attrs import frozen

from estimators.physical.hardware import Hardware
from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.counts import Counts

DISTANCES = range(3, 100, 2)


class Shots(NamedTuple):
    """For each of several shots: its seconds, its failure, and which limit sets its pace."""

    seconds: Floats
    failure: Floats
    limit: Ints


@frozen
class Design(abc.ABC):
    """What every cost model says of its machines. All of it is linear in the counts."""

    limits: ClassVar[tuple[str, str, str]]
    hardware: Hardware
    logical_qubits: int
    distance: int

    @property
    @abc.abstractmethod
    def physical_qubits(self) -> int: ...

    @abc.abstractmethod
    def demands(self, work: Counts) -> tuple[float, float, float]:
        """The seconds that each of the `limits` would take if it were the only one."""

    @abc.abstractmethod
    def gate_errors(self, work: Counts) -> float:
        """The errors to expect from the gates and their magic states."""

    @property
    @abc.abstractmethod
    def idle_errors_per_second(self) -> float: ...

    @abc.abstractmethod
    def describe(self, work: Counts) -> dict[str, Any]:
        """`factories`, their kind as `factory`, `data_qubits`, `factory_qubits`, and any more."""

    def failure(self, errors: Any) -> Any:
        """The chance that a circuit fails, or a bound on it."""
        return errors

    def volume(self, work: Counts, seconds: float) -> dict[str, float] | None:
        """Blocks by use, if the model has them."""
        return None

    @property
    def step(self) -> float:
        """The seconds of one logical step, which even a circuit without gates lasts."""
        return self.distance * self.hardware.cycle_time

    def price(self, work: Counts) -> tuple[float, float]:
        """The seconds of one circuit, and the chance that it fails."""
        seconds = max(*self.demands(work), self.step)
        errors = self.gate_errors(work) + seconds * self.idle_errors_per_second
        return seconds, float(self.failure(errors))

    def price_shots(self, start: Counts, iterate: Counts, iterates: Sequence[int]) -> Shots:
        """`price(start + iterate * r)` for each r."""
        r = np.array(iterates, dtype=float)
        demands = np.add(self.demands(start), np.outer(r, self.demands(iterate)))
        seconds = demands.max(axis=1, initial=self.step)
        errors = self.gate_errors(start) + r * self.gate_errors(iterate)
        failure = self.failure(errors + seconds * self.idle_errors_per_second)
        return Shots(seconds, failure, demands.argmax(axis=1))

    def meets_budget(self, work: Counts) -> bool:
        return self.price(work)[1] <= self.hardware.error_budget
