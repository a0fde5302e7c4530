"""The one vector of counts, for plans and for gates alike."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, Self, SupportsIndex

from attrs import frozen

from quads_circuits.planning.volume import ancilla_volume

T_PER_TOFFOLI = 4
SYNTHESIS_PRECISION = 1e-10
"""For every synthesised rotation. Its error does not cancel in P†, and a shot has millions."""
_PUBLISHED = (
    *("toffoli", "rotations", "t_count", "toffoli_depth", "toffoli_depth_exact", "qubits"),
    *("reaction_depth", "measurements", "placed", "t_gates", "t_depth"),
)
_ROUNDED_UP = ("two_qubit_gates", "volume", "active_volume")


def rotation_t_count(precision: float) -> int:
    """T gates for one rotation to within `precision`: ⌈0.53 log₂(1/ε) + 5.3⌉.

    This is the mixed-fallback synthesis of Kliuchnikov et al. (arXiv:2203.10064), as costed in
    Beverland et al. (arXiv:2211.07629) and Qualtran. FLASQ and qdk have 4.86 for the 5.3.
    """
    return math.ceil(0.53 * math.log2(1 / precision) + 5.3)


@frozen
class Counts:
    """Logical counts, as exact integers. `a + b` runs one after the other; `a * n` repeats."""

    qubits: int = 0
    """The most that are live at once."""
    toffoli: int = 0
    """ANDs, Toffolis and controlled swaps."""
    toffoli_depth: int = 0
    t_gates: int = 0
    """T gates outside the Toffolis: bare ones, and those that rotations are synthesised from."""
    t_depth: int = 0
    """The most of those on any path, or a bound on it."""
    measurements: int = 0
    rotations: int = 0
    reaction_depth: int = 0
    """The most Toffolis, T gates and awaited measurements on any path, or a bound on it."""
    two_qubit_gates: float = 0
    """A conditional one counts half, as it runs half the time. Plans only estimate them."""
    span: float = 0
    """Their lengths on a grid of qubits, added up. Zero until the qubits are placed."""
    toffoli_span: float = 0
    """The same for the Toffolis. One spans half the sum of its three distances."""
    ands: int = 0
    """Those of the Toffolis whose target is known to be zero."""
    bare_t: int = 0
    """Those of the T gates that are not part of a rotation."""
    hadamards: int = 0
    s_gates: int = 0
    gates: int = 0
    """Rows of the flat gate list. Plans leave it at zero."""
    held: int = 0
    """Qubits that stay live beside whatever comes next, until they are `released`."""
    toffoli_depth_exact: bool = False
    """False where the circuit was not flattened, so that its depths are upper bounds."""
    placed: bool = False
    """Whether the spans are those of one placement of the whole circuit."""
    active_volume: float = 0
    """Litinski and Nickerson's blocks. Plans leave it at zero."""

    @classmethod
    @cache
    def holding(cls, qubits: int) -> Self:
        return cls(qubits=qubits, held=qubits)

    @classmethod
    @lru_cache(maxsize=4096)
    def of_ands(cls, ands: int, keep: bool = False, cnots: float = 0.5) -> Self:
        """ANDs in series, and their undoing by measurement: at once, or later if they are kept.

        Each comes with so many two-qubit gates.
        """
        return cls(
            qubits=ands,
            held=ands * keep,
            toffoli=ands,
            toffoli_depth=ands,
            measurements=ands,
            reaction_depth=2 * ands,
            two_qubit_gates=cnots * ands,
        )

    @classmethod
    @cache
    def of_rotation(cls, precision: float) -> Self:
        t_gates = rotation_t_count(precision)
        return cls(rotations=1, t_gates=t_gates, t_depth=t_gates, reaction_depth=t_gates)

    @classmethod
    def covering(cls, workloads: Iterable[Counts]) -> Self:
        """The greatest of each count, so that a machine for this one serves them all."""
        every = list(workloads)
        active_volume = max((each.active_volume for each in every), default=0)
        return cls._composed(map(max, zip(*map(_values, every), strict=True)), active_volume)

    @classmethod
    def _composed(cls, values: Iterable[Any], active_volume: float) -> Self:
        """What is put together from parts has no exact depth, and was not placed."""
        fields: tuple[Any, ...] = (*values, False, False, active_volume)
        return cls(*fields)

    @property
    def t_count(self) -> int:
        return T_PER_TOFFOLI * self.toffoli + self.t_gates

    @property
    def volume(self) -> float:
        """Blocks of ancilla space-time on the reference machine. Idle qubits come on top."""
        return sum(ancilla_volume(self).values())

    def released(self) -> Self:
        return self._composed((*_values(self)[:-1], 0), self.active_volume)

    def to_dict(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in _PUBLISHED}
        return counts | {name: math.ceil(getattr(self, name)) for name in _ROUNDED_UP}

    def __add__(self, later: Counts) -> Self:
        _, *sums = map(operator.add, _values(self), _values(later))
        peak = max(self.qubits, self.held + later.qubits)
        return self._composed((peak, *sums), self.active_volume + later.active_volume)

    def __mul__(self, times: SupportsIndex) -> Self:
        count = operator.index(times)
        peak = self.qubits + self.held * (count - 1) if count else 0
        products = [value * count for value in _values(self)[1:]]
        return self._composed((peak, *products), self.active_volume * count)


# The numbers from `qubits` to `held`.
_values = operator.attrgetter(*Counts.__match_args__[:-3])
