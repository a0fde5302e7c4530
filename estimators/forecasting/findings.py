"""What a forecast found, as typed records."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import frozen

from estimators.forecasting.classical import ClassicalCost
from estimators.forecasting.crossing import Crossing
from estimators.forecasting.growth import HeldOut
from estimators.forecasting.outcomes import QuantumCost
from estimators.physical.hardware import Hardware
from simulate.loop.statistics import with_intervals

FORMAT = "quads-forecast"


class Size(NamedTuple):
    dim: int
    measured: bool
    """Whether QuADS and GAS were simulated. Otherwise their calls are extrapolated."""
    quads: QuantumCost
    gas: QuantumCost
    classical: ClassicalCost

    @property
    def winner(self) -> str | None:
        """The faster of the two quantum methods. One that ran no circuit does not count."""
        times = {name: getattr(self, name).least_seconds for name in ("quads", "gas")}
        ran = [name for name, seconds in times.items() if 0 < seconds < math.inf]
        return min(ran, key=times.__getitem__, default=None)

    @property
    def speedup_needed(self) -> float | None:
        """How much faster an iterate of the winner would have to be to tie with the rival."""
        rival = self.classical.seconds.value
        if self.winner is None or not 0 < rival < math.inf:
            return None
        return float(getattr(self, self.winner).least_seconds / rival)

    def to_dict(self) -> dict[str, Any]:
        costs = {
            name: with_intervals(getattr(self, name)._asdict())
            for name in ("quads", "gas", "classical")
        }
        return self._asdict() | costs | {"speedup_needed": self.speedup_needed}


class Crossover(NamedTuple):
    """Of the quantum method that comes closest, against the rival that holds out longest."""

    method: str
    rival: str
    crossing: Crossing
    seconds: float | None
    physical_qubits: float | None
    speedup_needed: float | None
    """The least among the sizes of the table."""
    speedup_dim: int | None

    def to_dict(self) -> dict[str, Any]:
        fields = self._asdict()
        del fields["crossing"]
        return self.crossing.to_dict() | fields


class Settings(NamedTuple):
    function: str
    formula: str
    bits: int
    trials: int
    instances: int
    seed: int
    stop: str
    cores: int
    horizon: int
    circuit: Mapping[str, Any]
    hardware: Hardware


@frozen(eq=False)
class Findings:
    settings: Settings
    sizes: list[Size]
    crossover: Crossover
    quads_against_gas: Crossing
    """In Toffolis."""
    laws: Mapping[str, list[HeldOut]]
    """By method."""
    circuit_checks: Mapping[str, float | None]
    failed_checks: list[int]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        settings = self.settings._asdict() | {"hardware": self.settings.hardware.to_dict()}
        return {
            "format": FORMAT,
            "settings": settings,
            "sizes": [size.to_dict() for size in self.sizes],
            "crossover": self.crossover.to_dict(),
            "quads_against_gas": self.quads_against_gas.to_dict(),
            "laws": {name: [t._asdict() for t in tests] for name, tests in self.laws.items()},
            "verification": {
                "ok": not self.failed_checks,
                "failed_at": self.failed_checks,
                "typical_over_measured": self.circuit_checks,
            },
            "warnings": self.warnings,
        }
