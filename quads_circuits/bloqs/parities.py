"""Polynomials over GF(2) as CNOTs from qubits that hold their terms.

A polynomial is a row of bits: its constant, and then its coefficient of each source qubit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quads_circuits.bloqs.netlist import Qubits
from quads_circuits.bloqs.wiring import Wiring
from quads_circuits.planning.operations.tables import Bits


class Parity(NamedTuple):
    """The XOR of some qubits, or its complement."""

    qubits: frozenset[int]
    invert: bool = False

    def add_to(self, w: Wiring, target: int) -> None:
        w.parity(sorted(self.qubits), target)
        if self.invert:
            w.x(target)

    def and_with(self, w: Wiring, qubit: int) -> int:
        """A new qubit with their AND. For that moment, one of its own qubits holds the parity."""
        host = max(self.qubits)
        with w.record() as forming:
            Parity(self.qubits - {host}, self.invert).add_to(w, host)
        product = w.and_(host, qubit)
        w.undo(forming)
        return product

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(self.qubits ^ other.qubits, self.invert != other.invert)


def add_parity(w: Wiring, row: Bits, sources: Qubits, target: int) -> None:
    """XOR one polynomial into the target."""
    if row[0]:
        w.x(target)
    w.parity([sources[m] for m in np.flatnonzero(row[1:]).tolist()], target)


def load_parities(w: Wiring, rows: Bits, sources: Qubits, targets: Qubits) -> None:
    """Put a polynomial into each zero target, from a copy of a like one where that pays."""
    apart = _distances(rows[:, 1:]) + 1
    cnots, models = rows[:, 1:].sum(axis=1, dtype=np.int64), np.full(len(rows), -1)
    waiting = list(range(len(rows)))
    while waiting:
        waiting.remove(k := min(waiting, key=cnots.__getitem__))
        if models[k] < 0:
            add_parity(w, rows[k], sources, targets[k])
        else:
            w.cx(targets[models[k]], targets[k])
            add_parity(w, rows[k] ^ rows[models[k]], sources, targets[k])
        models[apart[k] < cnots] = k
        cnots = np.minimum(cnots, apart[k])


def erase_parities(w: Wiring, rows: Bits, sources: Qubits, targets: Qubits) -> None:
    """Measure away targets that hold these polynomials. The fix-ups are Z gates alone."""
    for row, target in zip(rows, targets, strict=True):
        if row[0]:
            w.x(target)
        w.erase(target, [(sources[m],) for m in np.flatnonzero(row[1:]).tolist()])


def short_tour(rows: Bits) -> Iterator[int]:
    """The rows' numbers, from the lightest on, each followed by the nearest that is left."""
    apart, steps = _distances(rows), rows.sum(axis=1, dtype=np.int64)
    waiting = list(range(len(rows)))
    while waiting:
        waiting.remove(k := min(waiting, key=steps.__getitem__))
        steps = apart[k]
        yield k


def _distances(rows: Bits) -> NDArray[np.int64]:
    return (rows[:, None] ^ rows).sum(axis=2, dtype=np.int64)
