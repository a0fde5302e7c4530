"""The named points of the trade between Toffolis and qubits, and the styles of arithmetic."""

import math
from types import MappingProxyType
from typing import NamedTuple

from attrs import evolve

from quads_circuits.planning.objective import TIME, VOLUME, WAITING, CostObjective
from quads_circuits.planning.operations.base import Ancillas

# To spare qubits, one per cent of them is worth so many per cent of the Toffolis.
_QUBIT_ELASTICITY = 7
_STEPS_FOR_A_TOFFOLI = 0.001


class Style(NamedTuple):
    """What the arithmetic is chosen for. It decides f̃, where a schedule only decides the gates."""

    objective: CostObjective
    ancillas: Ancillas = Ancillas.KEPT
    """How operations are taken to treat them, when two constructions are compared."""
    group_bits: int = 7
    """The most bits that are decoded together."""
    shares_lookups: bool = True
    """Whether one lookup may find several words. That saves Toffolis, but all are live at once."""

    @property
    def loads_addends(self) -> bool:
        """Whether counters are shallow trees. Only the sparing of qubits speaks against that."""
        return self.objective.qubit < 1 or self.objective.two_qubit_gate > 0


class Schedule(NamedTuple):
    style: Style
    recomputes: bool = False
    """Whether values may be uncomputed early, and so computed again. Otherwise all are held."""
    goal: str = "toffoli"
    """What the whole iterate should spare."""

    @property
    def seeks_fewest_qubits(self) -> bool:
        return self.recomputes and self.style.ancillas is not Ancillas.KEPT

    @property
    def styles(self) -> list[Style]:
        """Those that it compares."""
        if self.goal == "volume":
            # Where few pieces run side by side, all the qubits wait for each one's steps.
            return [self.style, Style(evolve(VOLUME, depth=6 * VOLUME.depth)), Style(TIME)]
        return [self.style, _LEANEST] if self.seeks_fewest_qubits else [self.style]

    @property
    def minds_depth(self) -> bool:
        return bool(self.style.objective.depth)

    @property
    def gate_prices(self) -> CostObjective:
        return evolve(self.style.objective, qubit=0, depth=0)

    def rank(self, gate_price: float, qubits: int, depth: float = 0) -> float:
        """What it seeks the least of, in a whole iterate."""
        if self.goal == "time":
            return depth + _STEPS_FOR_A_TOFFOLI * (gate_price + self.style.objective.qubit * qubits)
        if self.goal == "volume":
            return gate_price + WAITING * qubits * depth
        if self.seeks_fewest_qubits:
            return math.log1p(gate_price) + _QUBIT_ELASTICITY * math.log(qubits)
        return gate_price + self.style.objective.qubit * qubits

    @property
    def styles_for_budgets(self) -> list[Style]:
        """Its own, and ever narrower ones with the same price for gates."""
        gates = self.gate_prices
        others = (s._replace(objective=evolve(gates, qubit=s.objective.qubit)) for s in _LADDER)
        return list(dict.fromkeys([*self.styles, *others]))


_AMPLE = Style(CostObjective(qubit=0.001))
_NARROW = Style(CostObjective(qubit=4), group_bits=5)
_LEAN = Style(CostObjective(qubit=16), Ancillas.RELEASED, group_bits=3, shares_lookups=False)
_LEANEST = Style(CostObjective(qubit=100), Ancillas.FEWEST, group_bits=1, shares_lookups=False)
_LADDER = (_AMPLE, _NARROW, _LEAN, _LEANEST)

SCHEDULES = MappingProxyType(
    {
        "kept": Schedule(_AMPLE),
        "kept-narrow": Schedule(_NARROW),
        "tidy": Schedule(_NARROW._replace(ancillas=Ancillas.RELEASED)),
        "streamed": Schedule(_NARROW, recomputes=True, goal="qubits"),
        "tidy-streamed": Schedule(_LEAN, recomputes=True, goal="qubits"),
        "kept-volume": Schedule(Style(VOLUME), goal="volume"),
        "shallow": Schedule(Style(TIME), goal="time"),
    }
)
GOALS = MappingProxyType(
    {"toffoli": "kept", "qubits": "tidy-streamed", "volume": "kept-volume", "time": "shallow"}
)
