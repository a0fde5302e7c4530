"""What a circuit asks of a fault-tolerant machine."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from attrs import asdict, field, frozen

from quads_circuits.errors import InputError

if TYPE_CHECKING:
    from quads_circuits.bloqs.wiring import WiredBloq

_MOST = 10**200


def _exact(count: SupportsIndex) -> int:
    """A Python integer, because NumPy's wrap around at 2^63."""
    if not hasattr(count, "__index__") or not 0 <= operator.index(count) <= _MOST:
        raise InputError(f"A count must be a whole number from 0 to 10^200, not {count!r}.")
    return operator.index(count)


@frozen(kw_only=True)
class Workload:
    """Logical counts, as exact integers. `a + b` runs one after the other; `a * n` repeats."""

    qubits: int = field(default=0, converter=_exact)
    toffoli: int = field(default=0, converter=_exact)
    toffoli_depth: int = field(default=0, converter=_exact)
    t_gates: int = field(default=0, converter=_exact)
    """T gates outside the Toffolis: bare ones, and those that rotations are synthesised from."""
    t_depth: int = field(default=0, converter=_exact)
    """The most of those on any path, or a bound on it."""
    measurements: int = field(default=0, converter=_exact)

    @classmethod
    def of(cls, bloq: WiredBloq) -> Workload:
        """Count the gates of one of our bloqs. Its T gates are taken to be in series."""
        from quads_circuits.gates.depth import toffoli_depth
        from quads_circuits.gates.tally import tally

        gates = tally(bloq)
        return cls(
            qubits=bloq.netlist.width,
            toffoli=gates.toffoli,
            toffoli_depth=toffoli_depth(bloq).toffolis,
            t_gates=gates.bare_t + gates.synthesis_t,
            t_depth=gates.bare_t + gates.synthesis_t,
            measurements=gates.measurements,
        )

    @classmethod
    def covering(cls, workloads: Iterable[Workload]) -> Workload:
        """The greatest of each count, so that a machine for this one serves them all."""
        rows = [asdict(work) for work in workloads]
        return cls(**{name: max(row[name] for row in rows) for name in rows[0]})

    @property
    def t_count(self) -> int:
        from quads_circuits.gates.tally import T_PER_TOFFOLI

        return T_PER_TOFFOLI * self.toffoli + self.t_gates

    def __add__(self, later: Workload) -> Workload:
        return Workload(
            qubits=max(self.qubits, later.qubits),
            toffoli=self.toffoli + later.toffoli,
            toffoli_depth=self.toffoli_depth + later.toffoli_depth,
            t_gates=self.t_gates + later.t_gates,
            t_depth=self.t_depth + later.t_depth,
            measurements=self.measurements + later.measurements,
        )

    def __mul__(self, times: SupportsIndex) -> Workload:
        count = _exact(times)
        return Workload(
            qubits=self.qubits if count else 0,
            toffoli=self.toffoli * count,
            toffoli_depth=self.toffoli_depth * count,
            t_gates=self.t_gates * count,
            t_depth=self.t_depth * count,
            measurements=self.measurements * count,
        )
