"""From a bloq's netlist to a sketch, opened to a given depth."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from quads_circuits.bloqs.evaluation import Scheduled
from quads_circuits.bloqs.grover import GroverSearch
from quads_circuits.bloqs.netlist import (
    BIRTHS,
    DEATHS,
    ROTATIONS,
    TOFFOLIS,
    Call,
    Erasure,
    Gate,
    Netlist,
    Op,
    Registers,
    Step,
    qubits_in,
)
from quads_circuits.bloqs.oracle import Mark
from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.drawing import captions
from quads_circuits.drawing.batches import Run, abridged
from quads_circuits.drawing.outline import Terms, outlined
from quads_circuits.drawing.sketch import (
    FAILS,
    SHARED,
    Caption,
    Element,
    Frame,
    Glyph,
    Sketch,
    Wire,
    elements_in,
)
from quads_circuits.drawing.undoing import as_one_box, split_undoing
from quads_circuits.gates.tally import tally

_MOST_TRACED = 10_000
_NAMELESS = "anc"
"""An ancilla, until it is passed to a port with a telling name or is handed out."""
_TARGETS = ("target", "total", "window")
_MARKS = {
    Op.CX: (Glyph.DOT, Glyph.PLUS),
    Op.CZ: (Glyph.DOT, Glyph.DOT),
    Op.SWAP: (Glyph.CROSS, Glyph.CROSS),
    Op.CCX: (Glyph.DOT, Glyph.DOT, Glyph.PLUS),
    Op.CSWAP: (Glyph.DOT, Glyph.CROSS, Glyph.CROSS),
    Op.AND: (Glyph.DOT, Glyph.DOT, Glyph.CORNER),
    Op.UNAND: (Glyph.DOT, Glyph.DOT, Glyph.CORNER),
}
_NAMES = {Op.SDG: "S†", Op.TDG: "T†", Op.RY: "Ry", Op.RZ: "Rz", Op.UNAND: "AND†"}

Items = list[Element | Frame]
Scope = dict[int, int]
"""A netlist's own qubit numbers, mapped to the diagram's."""


class TooLarge(Exception):
    """The diagram could not be read. The argument says what it has too much of."""


@lru_cache(maxsize=8192)
def gate_depth(bloq: WiredBloq) -> int:
    """The depth at which the bloq is drawn as elementary gates."""
    if isinstance(bloq, GroverSearch):
        closing = bloq.iterate.closing
        return max(gate_depth(bloq.iterate), 1 + gate_depth(closing) if closing else 0)
    return 1 + max(map(gate_depth, bloq.netlist.callees), default=0)


def trace(
    bloq: WiredBloq,
    depth: int,
    repeats: str | None,
    compact: bool,
    ellipsis: bool,
    aliases: Mapping[str, str],
) -> Sketch:
    """The sketch of the bloq. An iterate of a search gets a bracket that says `repeats`."""
    netlist = bloq.netlist
    tracer = _Tracer(depth < gate_depth(bloq), repeats, compact, ellipsis)
    scope = tracer.number(qubits_in(netlist.left))
    inputs = [
        wire
        for name, qubits in netlist.left.items()
        for wire in tracer.start(
            name, [scope[qubit] for qubit in qubits], aliases.get(name, ""), is_input=True
        )
    ]
    if depth:
        items = tracer.open(bloq, scope, depth)
    else:
        items = tracer.closed(Call(bloq, netlist.left, netlist.right), scope)
    return Sketch(inputs, items, tracer.bundled)


class _Tracer:
    """Walks netlists, and knows the wire of every live qubit that has one."""

    def __init__(self, bundled: bool, repeats: str | None, compact: bool, ellipsis: bool) -> None:
        self.bundled = bundled
        self._repeats = repeats
        self._compact = compact and bundled
        self._outlines = ellipsis and bundled
        self._numbers = itertools.count()
        self._wire_of: dict[int, Wire] = {}
        self._traced = 0

    def number(self, qubits: Iterable[int]) -> Scope:
        return dict(zip(qubits, self._numbers, strict=False))

    def start(
        self,
        name: str,
        qubits: list[int],
        alias: str = "",
        *,
        is_input: bool = False,
        from_zero: bool = False,
    ) -> list[Wire]:
        name, alias = captions.subscripted(name), captions.subscripted(alias)
        parts = {"": qubits}
        if not self.bundled and len(qubits) > 1:
            parts = {f"[{place}]": [qubit] for place, qubit in enumerate(qubits)}
        wires = [
            Wire(
                name + index,
                part,
                is_input=is_input,
                from_zero=from_zero,
                alias=alias and alias + index,
            )
            for index, part in parts.items()
        ]
        self._wire_of |= {qubit: wire for wire in wires for qubit in wire.qubits}
        return wires

    def open(self, bloq: WiredBloq, scope: Scope, depth: int) -> Items:
        """The steps of the bloq, with `depth` − 1 further levels opened."""
        netlist = bloq.netlist
        if self._outlines:
            netlist = abridged(bloq) if isinstance(bloq, Scheduled) else outlined(bloq).netlist
        self._describe(bloq, netlist.left, scope)
        if isinstance(bloq, GroverSearch):
            items = self._search(bloq, scope, depth)
        else:
            work, undoing = split_undoing(netlist.steps) if self._compact else (netlist.steps, ())
            items = self._steps(work, netlist, scope, depth)
            if undoing:
                live = set(self._wire_of.values())
                adjoints = elements_in(self._steps(undoing, netlist, scope, 1))
                items.append(as_one_box(list(adjoints), live))
        self._rename(netlist, scope)
        self._describe(bloq, netlist.right, scope)
        return items

    def closed(self, call: Call, scope: Scope) -> Items:
        """One box. The qubits that it makes as `junk` get no wire, only a count."""
        self._spend(1)
        consumed = [scope[q] for name in call.left.keys() - call.right for q in call.left[name]]
        kept = -sum(qubit not in self._wire_of for qubit in consumed)
        changed = [name for name in call.left if name not in call.right]
        for name in [name for name in call.right if name not in call.left]:
            scope |= self.number(call.right[name])
            if name == "junk":
                kept += len(call.right[name])
            else:
                self.start(name, [scope[qubit] for qubit in call.right[name]])
                changed.append(name)
        ports = {**call.left, **call.right}
        self._describe(call.bloq, ports, scope)
        for name, qubits in call.left.items():
            wire = self._whole(qubits, scope)
            if (
                wire
                and wire.name == _NAMELESS
                and len(name) > 2
                and name not in (*_TARGETS, "junk")
            ):
                wire.name = name
        if isinstance(call.bloq, Mark):
            self._name_violations({scope[qubit] for qubit in call.left.get("guard", ())})
        targets = [scope[q] for name in _target_ports(ports, changed) for q in ports[name]]
        element = self._box([scope[qubit] for qubit in qubits_in(ports)], targets)
        gates = tally(call.bloq)
        element.label = captions.label(call.bloq)
        element.cost = Caption(gates.toffoli, gates.rotations, kept)
        element.tone = captions.tone(call.bloq)
        element.is_adjoint = isinstance(call.bloq, Inverse)
        element.joins = bool(set(changed) - {"junk"}) or _is_state(ports)
        self._end(consumed)
        return [element] if element.marks else []

    def _steps(self, steps: Sequence[Step], netlist: Netlist, scope: Scope, depth: int) -> Items:
        items: Items = []
        for are_calls, run in itertools.groupby(steps, lambda step: isinstance(step, Call)):
            if are_calls:
                calls = (step for step in run if isinstance(step, Call))
                items += [i for call in calls for i in self._call(call, netlist, scope, depth)]
            else:
                items += self._loose([step for step in run if not isinstance(step, Call)], scope)
        return items

    def _name_violations(self, guards: set[int]) -> None:
        """A wire with more than guard bits is a lifted coordinate, and keeps its name."""
        for wire in map(self._wire_of.__getitem__, guards):
            if wire.name not in SHARED and guards.issuperset(wire.qubits):
                wire.name = FAILS

    def _search(self, search: GroverSearch, scope: Scope, depth: int) -> Items:
        netlist = search.netlist
        items: Items = []
        for call in (step for step in netlist.steps if isinstance(step, Call)):
            if call.bloq == search.iterate:
                title = f"{captions.label(call.bloq)} × {self._repeats}"
                inside = self._inside(call, scope, depth)
                items.append(Frame(title, inside, "plain", is_bracket=True))
            else:
                items += self._call(call, netlist, scope, depth)
        return items

    def _call(self, call: Call, caller: Netlist, scope: Scope, depth: int) -> Items:
        bloq = call.bloq
        # Opening the adjoint as well would only show the same boxes backwards.
        mirrors = isinstance(bloq, Inverse) and bloq.bloq in caller.callees
        stays_closed = mirrors or isinstance(bloq, Terms | Run) or not bloq.netlist.callees
        if self.bundled and (depth <= 1 or stays_closed):
            return self.closed(call, scope)
        items = self._inside(call, scope, depth - 1)
        gates = tally(bloq)
        title = f"{captions.label(bloq)}: {Caption(gates.toffoli, gates.rotations)}"
        return [Frame(title, items, captions.tone(bloq))] if items else []

    def _inside(self, call: Call, scope: Scope, depth: int) -> Items:
        netlist = call.bloq.netlist
        outer = (scope[qubit] for qubit in qubits_in(call.left))
        inner = dict(zip(qubits_in(netlist.left), outer, strict=True))
        items = self.open(call.bloq, inner, depth)
        results = (inner[qubit] for qubit in qubits_in(netlist.right))
        scope.update(zip(qubits_in(call.right), results, strict=True))
        return items

    def _loose(self, steps: Sequence[Gate | Erasure], scope: Scope) -> Items:
        """Gates between calls: one by one at the level of gates, and otherwise as runs."""
        runs = [steps] if self.bundled else [[step] for step in steps]
        self._spend(len(runs))
        return [element for run in runs for element in self._run(run, scope)]

    def _run(self, steps: Sequence[Gate | Erasure], scope: Scope) -> list[Element]:
        gates: list[Gate] = []
        born: dict[int, bool] = {}
        dead: dict[int, bool] = {}
        for step in steps:
            gate = _as_gate(step)
            if gate.op in BIRTHS:
                scope |= self.number(gate.qubits[-1:])
                born[scope[gate.qubits[-1]]] = gate.op is Op.ALLOCATE
            gate = gate._replace(qubits=tuple(scope[qubit] for qubit in gate.qubits))
            if gate.op in (*DEATHS, Op.MEASURE):
                dead[gate.qubits[-1]] = gate.op is Op.FREE
            if gate.op not in (Op.ALLOCATE, Op.FREE):
                gates.append(gate)
        for from_zero in (True, False):
            if qubits := [q for q, zero in born.items() if zero == from_zero and q not in dead]:
                self.start(_NAMELESS, qubits, from_zero=from_zero)
        elements = [self._gates(group) for group in self._connected(gates)]
        for qubit in dead.keys() & self._wire_of.keys():
            self._wire_of[qubit].to_zero = dead[qubit]
        self._end(dead)
        return [element for element in elements if element.marks]

    def _connected(self, gates: list[Gate]) -> list[list[Gate]]:
        """The gates, in groups that share no wire."""
        groups: list[tuple[set[Wire | int], list[Gate]]] = []
        for gate in gates:
            wires: set[Wire | int] = {self._wire_of.get(qubit, qubit) for qubit in gate.qubits}
            met = [group for group in groups if group[0] & wires]
            groups = [group for group in groups if not group[0] & wires]
            earlier = [gate for _, members in met for gate in members]
            groups.append((wires.union(*(group[0] for group in met)), [*earlier, gate]))
        return [members for _, members in groups]

    def _gates(self, gates: list[Gate]) -> Element:
        """The gate's own symbol if all the gates are alike on the same wires, and else a box."""
        qubits = [qubit for gate in gates for qubit in gate.qubits]
        element = self._box(qubits, [gate.qubits[-1] for gate in gates])
        kinds = {(gate.op, tuple(map(self._wire_of.get, gate.qubits))) for gate in gates}
        (op, wires), *others = kinds
        if not others and op in _MARKS and len(element.marks) == len(wires):
            element.marks = {w: mark for w, mark in zip(wires, _MARKS[op], strict=True) if w}
            return element
        element.label = _label(gates)
        toffoli = sum(gate.op in TOFFOLIS for gate in gates)
        rotations = sum(gate.op in ROTATIONS for gate in gates)
        if self.bundled and toffoli + rotations:
            element.cost = Caption(toffoli, rotations)
        return element

    def _box(self, qubits: list[int], targets: list[int]) -> Element:
        used: defaultdict[Wire, set[int]] = defaultdict(set)
        for qubit in qubits:
            if qubit in self._wire_of:
                used[self._wire_of[qubit]].add(qubit)
        boxed = {self._wire_of[qubit] for qubit in targets if qubit in self._wire_of} or set(used)
        boxed = {wire for wire in boxed if wire.name not in SHARED} or boxed
        return Element(
            {wire: Glyph.BOX if wire in boxed else Glyph.TAG for wire in used},
            slices={w: _slice(w, part) for w, part in used.items() if len(part) < len(w.qubits)},
        )

    def _end(self, qubits: Iterable[int]) -> None:
        for wire in {self._wire_of.pop(qubit) for qubit in qubits if qubit in self._wire_of}:
            wire.is_output = any(qubit in self._wire_of for qubit in wire.qubits)

    def _whole(self, qubits: Sequence[int], scope: Scope) -> Wire | None:
        """The wire that is exactly these qubits, if there is one."""
        numbers = {scope[qubit] for qubit in qubits}
        wire = self._wire_of.get(scope[qubits[0]])
        return wire if wire and numbers == set(wire.qubits) else None

    def _rename(self, netlist: Netlist, scope: Scope) -> None:
        """What a bloq hands out keeps the name that its caller knows it by."""
        for name in netlist.right.keys() - netlist.left.keys() - {"junk"}:
            qubits = netlist.right[name]
            if wire := self._whole(qubits, scope):
                wire.name = captions.subscripted(name)
            elif not self.bundled:
                for place, qubit in enumerate(qubits):
                    if not (wire := self._wire_of[scope[qubit]]).is_input:
                        wire.name = f"{name}[{place}]"

    def _describe(self, bloq: WiredBloq, registers: Registers, scope: Scope) -> None:
        for name, text in getattr(captions.forward(bloq), "formats", {}).items():
            wire = self._whole(registers[name], scope) if name in registers else None
            if wire and self.bundled and not (wire.is_input and wire.format):
                wire.format = text

    def _spend(self, elements: int) -> None:
        self._traced += elements
        if self._traced > _MOST_TRACED:
            raise TooLarge(f"more than {_MOST_TRACED:,} boxes and gates")


def _is_state(ports: Registers) -> bool:
    return all(name in (*SHARED, "junk") or re.fullmatch(r"x\d+", name) for name in ports)


def _target_ports(ports: Registers, changed: list[str]) -> list[str]:
    """Where the box goes: on what the bloq makes, the whole state, its target or its widest."""
    if set(changed) - {"junk"}:
        return changed
    own = [name for name in ports if name not in (*SHARED, "junk")]
    if _is_state(ports) or not own:
        return list(ports)
    return [max(reversed(own), key=lambda name: (name in _TARGETS, len(ports[name])))]


def _as_gate(step: Gate | Erasure) -> Gate:
    """An erasure counts as a measurement that involves its terms' qubits."""
    if isinstance(step, Gate):
        return step
    return Gate(Op.MEASURE, (*sorted({q for term in step.terms for q in term}), step.target))


def _label(gates: list[Gate]) -> str:
    ops = sorted({gate.op for gate in gates})
    names = ["erase" if op is Op.MEASURE else _NAMES.get(op, op.name) for op in ops]
    if len(gates) == 1 and ops[0] in ROTATIONS:
        return f"{names[0]}({gates[0].angle / math.pi:.3g}π)".replace("-", "−")
    return ", ".join(names) if len(names) < 3 else f"{len(gates)} gates"


def _slice(wire: Wire, qubits: set[int]) -> str:
    places = [place for place, qubit in enumerate(wire.qubits) if qubit in qubits]
    if len(places) == 1:
        return f"[{places[0]}]"
    if places[-1] - places[0] < len(places):
        return f"[{places[0]}:{places[-1] + 1}]"
    return f"[{len(places)} of {len(wire.qubits)}]"
