"""How long intermediate values live: the trade between Toffolis and qubits."""

from __future__ import annotations

from types import MappingProxyType
from typing import NamedTuple


class Schedule(NamedTuple):
    keep: bool
    """Hold every AND until the phase flip, so that undoing it is free."""
    stream: bool
    """Hold the terms of a sum one at a time, at the price of computing each twice."""
    qubit_price: float
    """How many Toffolis a qubit is worth, when choosing how to compute a piece."""

    @property
    def goal(self) -> str:
        """What the rest of the iterate should spare, to match."""
        return "qubits" if self.stream else "toffoli"


SCHEDULES = MappingProxyType(
    {
        "kept": Schedule(keep=True, stream=False, qubit_price=0.001),
        "kept-narrow": Schedule(keep=True, stream=False, qubit_price=4),
        "tidy": Schedule(keep=False, stream=False, qubit_price=4),
        "streamed": Schedule(keep=True, stream=True, qubit_price=4),
        "tidy-streamed": Schedule(keep=False, stream=True, qubit_price=16),
    }
)
GOALS = MappingProxyType({"toffoli": "kept", "qubits": "tidy-streamed"})
