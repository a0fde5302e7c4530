"""From a bloq to its flat gate list. Each distinct bloq is lowered once, then relabelled."""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from quads_circuits.bloqs.netlist import (
    BIRTHS,
    DEATHS,
    ROTATIONS,
    Call,
    Erasure,
    Gate,
    Op,
    Step,
    qubits_in,
)
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.errors import InputError
from quads_circuits.gates.gate_list import UNUSED, GateList
from quads_circuits.gates.tally import tally

MAX_GATES = 50_000_000
_MOST_REMEMBERED = 2000

Row = tuple[int, int, int, int]


def lower(bloq: WiredBloq) -> GateList:
    """Every gate of the bloq. Its registers come first among the qubits, in order."""
    size = tally(bloq).gates
    if size > MAX_GATES:
        raise InputError(
            f"The circuit has {size:,} gates, and at most {MAX_GATES:,} can be listed. "
            "Use fewer iterations, coordinates or bits."
        )
    return _lower(bloq, {})


class Placed(NamedTuple):
    """One call within a bloq's gate list."""

    bloq: WiredBloq
    row: int
    qubits: list[int]
    """Where each qubit of the callee's own gate list lies."""


def placed_calls(bloq: WiredBloq) -> list[Placed]:
    netlist = bloq.netlist
    slots = _Slots(qubits_in(netlist.left), netlist.width)
    done: dict[WiredBloq, GateList] = {}
    row, found = 0, []
    for step in netlist.steps:
        slots.join_team(step)
        if isinstance(step, Call):
            inner = _lowered(step.bloq, done)
            found.append(Placed(step.bloq, row, _places(inner, step, slots)))
            row += len(inner)
        else:
            row += len(list(_rows(step, slots)))
    return found


def _lowered(bloq: WiredBloq, done: dict[WiredBloq, GateList]) -> GateList:
    if bloq not in done:
        small = tally(bloq).gates <= _MOST_REMEMBERED
        done[bloq] = _remembered(bloq) if small else _lower(bloq, done)
    return done[bloq]


@lru_cache(maxsize=2048)
def _remembered(bloq: WiredBloq) -> GateList:
    """The generations of a run have most of their small parts in common."""
    return _lower(bloq, {})


class _Slots:
    """Gives each live qubit of a netlist the lowest place that is free."""

    def __init__(self, first: list[int], width: int) -> None:
        self.of = {qubit: slot for slot, qubit in enumerate(first)}
        self._free = list(range(len(first), width))
        self._team, self._reserved = 0, list[int]()

    def join_team(self, step: Step) -> None:
        """What a team's calls give back is free only once the last of them is placed."""
        team = step.team if isinstance(step, Call) else 0
        if team != self._team:
            reserved, self._team, self._reserved = self._reserved, team, []
            for slot in reserved:
                heapq.heappush(self._free, slot)

    def borrow(self) -> int:
        return heapq.heappop(self._free)

    def give_back(self, slot: int) -> None:
        if self._team:
            self._reserved.append(slot)
        else:
            heapq.heappush(self._free, slot)


def _lower(bloq: WiredBloq, done: dict[WiredBloq, GateList]) -> GateList:
    netlist = bloq.netlist
    slots = _Slots(qubits_in(netlist.left), netlist.width)
    left = {name: [slots.of[q] for q in qubits] for name, qubits in netlist.left.items()}
    blocks = []
    rows: list[Row] = []
    angles: list[float] = []
    place_of, cnot = slots.of, int(Op.CX)
    for step in netlist.steps:
        if isinstance(step, Gate) and step.op == cnot:
            # Most gates are these, so they take the shortest way.
            control, target = step.qubits
            rows.append((cnot, place_of[control], place_of[target], UNUSED))
            continue
        slots.join_team(step)
        if isinstance(step, Call):
            inner = _lowered(step.bloq, done)
            blocks += [_as_array(rows), _moved(inner, _places(inner, step, slots))]
            angles += inner.angles.tolist()
            rows = []
        else:
            rows += _rows(step, slots)
            if isinstance(step, Gate) and step.op in ROTATIONS:
                angles.append(step.angle)
    right = {name: [slots.of[q] for q in qubits] for name, qubits in netlist.right.items()}
    flat = np.concatenate([*blocks, _as_array(rows)])
    return GateList(flat, np.array(angles, dtype=float), netlist.width, left, right)


def _as_array(rows: list[Row]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(rows), np.int32, 4 * len(rows)).reshape(-1, 4)


def _places(inner: GateList, call: Call, slots: _Slots) -> list[int]:
    """The caller's qubit for each of a sub-bloq's."""
    places = [slots.of.pop(qubit) for qubit in qubits_in(call.left)]
    places += [slots.borrow() for _ in range(inner.qubits - len(places))]
    outputs = qubits_in(inner.right)
    slots.of.update(zip(qubits_in(call.right), (places[q] for q in outputs), strict=True))
    for qubit in set(range(inner.qubits)).difference(outputs):
        slots.give_back(places[qubit])
    return places


def _moved(inner: GateList, places: list[int]) -> np.ndarray:
    rows = inner.rows.copy()
    rows[:, 1:] = np.array([*places, UNUSED], dtype=np.int32)[rows[:, 1:]]
    return rows


def _rows(step: Gate | Erasure, slots: _Slots) -> Iterator[Row]:
    if isinstance(step, Erasure):
        yield from _erase(step, slots)
        return
    op, qubits = step.op, step.qubits
    if op is Op.UNAND:
        yield from _erase(Erasure(qubits[2], (qubits[:2],)), slots)
    elif op in DEATHS:
        slots.give_back(slots.of.pop(qubits[0]))
    else:
        if op in BIRTHS:
            slots.of[qubits[-1]] = slots.borrow()
        if op is not Op.ALLOCATE:
            yield _row(Op.CCX if op is Op.AND else op, qubits, slots)


def _erase(erasure: Erasure, slots: _Slots) -> Iterator[Row]:
    target = (erasure.target,)
    yield _row(Op.H, target, slots)
    yield _row(Op.MEASURE, target, slots)
    of, if_cz, if_z = slots.of, int(Op.IF_CZ), int(Op.IF_Z)
    yield from [
        (if_cz, of[term[0]], of[term[1]], UNUSED)
        if term[1:]
        else (if_z, of[term[0]], UNUSED, UNUSED)
        for term in erasure.terms
    ]
    yield _row(Op.RESET, target, slots)
    slots.give_back(slots.of.pop(erasure.target))


def _row(op: Op, qubits: tuple[int, ...], slots: _Slots) -> Row:
    of, count = slots.of, len(qubits)
    return (
        op,
        of[qubits[0]],
        of[qubits[1]] if count > 1 else UNUSED,
        of[qubits[2]] if count > 2 else UNUSED,
    )
