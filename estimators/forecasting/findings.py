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
from estimators.forecasting.rates import Tie, Trendline
from estimators.physical.hardware import Hardware
from quads_circuits.problem.definition import PublishedRate
from simulate.loop.experiment import QUANTUM_METHODS
from simulate.loop.statistics import Expectation, with_intervals

FORMAT = "quads-forecast"


class Size(NamedTuple):
    dim: int
    measured: bool
    """Whether QuADS and GAS were simulated. Otherwise their calls are extrapolated."""
    quads: QuantumCost
    gas: QuantumCost
    classical: ClassicalCost

    def gap(self, method: str) -> Expectation | None:
        """The method's time over the fastest rival's. A run that is mostly classical has none."""
        cost: QuantumCost = getattr(self, method)
        times = cost.least_seconds, self.classical.seconds
        if cost.mostly_classical or not all(0 < each.value < math.inf for each in times):
            return None
        return times[0].over(times[1])

    @property
    def speedup_needed(self) -> float | None:
        """The lesser gap: how much faster an iterate would have to be for a tie."""
        gaps = filter(None, map(self.gap, QUANTUM_METHODS))
        return min((float(gap.value) for gap in gaps), default=None)

    def to_dict(self) -> dict[str, Any]:
        costs = {
            name: with_intervals(getattr(self, name)._asdict())
            for name in ("quads", "gas", "classical")
        }
        return self._asdict() | costs | {"speedup_needed": self.speedup_needed}


class Outlook(NamedTuple):
    """What can be known of one quantum method against the rivals. Any part of it may be lacking."""

    size: Size | None
    """The largest that was simulated and has a gap."""
    trendline: Trendline | None
    """Of its time."""
    tie: Tie | None
    has_theory: bool
    """Whether the tie follows Grover's law, and not that rate."""

    def to_dict(self, method: str) -> dict[str, Any]:
        size, tie = self.size, self.tie
        gap = {"dim": size.dim, "rival": size.classical.method} if size else {}
        return {
            "gap": size and with_intervals(gap | {"ratio": size.gap(method)}),
            "growth": _growth(self.trendline),
            "tie": tie and with_intervals(tie._asdict()),
        }


def _growth(line: Trendline | None) -> dict[str, Any] | None:
    return with_intervals({"dims": line.sizes, "rate": line.rate}) if line else None


class Crossover(NamedTuple):
    """Of the quantum method that comes closest, against the hardest rival."""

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
    outlooks: Mapping[str, Outlook]
    """By quantum method."""
    rival_trendline: Trendline | None
    """Of the hardest rival's time."""
    published: PublishedRate | None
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
            "outlook": {
                **{method: each.to_dict(method) for method, each in self.outlooks.items()},
                "classical": {
                    "method": self.crossover.rival,
                    "growth": _growth(self.rival_trendline),
                    "published": self.published and self.published._asdict(),
                },
            },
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
