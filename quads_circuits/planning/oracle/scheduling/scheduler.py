"""The scheduler: every worthwhile trade of a routine's gates against its qubits.

It works up the routine's tree. Each value is made from its children in one of three ways: they are
*held* beside it; they are *released* once it is made, and made again to uncompute it; or it is
*streamed*, taking them in batches. Of each value's ways, only those on the frontier go further.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from attrs import frozen

from quads_circuits.planning.objective import CostObjective
from quads_circuits.planning.operations.arithmetic import Mirror
from quads_circuits.planning.operations.base import Ancillas, Operation
from quads_circuits.planning.operations.routine import Routine
from quads_circuits.planning.oracle.scheduling.assembly import assembled
from quads_circuits.planning.oracle.scheduling.choices import (
    Applied,
    Choice,
    Inside,
    InTurn,
    Streamed,
    worth_keeping,
)
from quads_circuits.planning.oracle.scheduling.conditions import with_conditions_joined
from quads_circuits.planning.oracle.scheduling.copies import folds_argument, must_restore, on_a_copy
from quads_circuits.planning.oracle.scheduling.streaming import stream_of, streamed
from quads_circuits.planning.oracle.scheduling.tree import Family, families

# A stream's rooms grow by so much: slowly if it is much of the routine, and else faster.
_FINE, _COARSE, _MUCH = 1.03, 1.12, 0.2
# With more children than this, streaming finds what trying their combinations would.
_MOST_COMBINED = 8
_SERIAL_DEPTH = 1.6
_NOTHING = Choice(0.0, 0, 0, 0, False, InTurn(()))


@frozen(eq=False)
class Timetable:
    """One way to run a routine. Its counts are known before its instructions are written out."""

    routine: Routine
    choice: Choice

    @classmethod
    def of_written(cls, routine: Routine, objective: CostObjective) -> Timetable:
        return cls(routine, _priced(routine, objective))

    @property
    def depth(self) -> float:
        """An estimate. Once ancillas are used again, nearly all the Toffolis run in series."""
        if self.choice.way is self.routine:
            return self.routine.cost.reaction_depth
        return _SERIAL_DEPTH * self.choice.toffoli

    def marking(self, guard_bits: int) -> int:
        """The ANDs that join the comparison, the conditions and the guard for the phase flip."""
        return max(guard_bits + len(self.routine.outputs) - 2, 0)

    def width(self, carries: int, guard_bits: int) -> int:
        """The ancillas of an oracle whose comparator has so many carries."""
        at_flip = self.choice.held + max(carries, 1) + self.marking(guard_bits)
        return max(self.choice.qubits, at_flip)

    @cached_property
    def written_out(self) -> Routine:
        way = self.choice.way
        return assembled(self.routine, way) if isinstance(way, InTurn) else self.routine


@lru_cache(maxsize=32)
def timetables(routine: Routine, objective: CostObjective) -> list[Timetable]:
    """The objective prices the gates alone."""
    scheduler = _Scheduler(objective, routine.cost.qubits)
    forms = with_conditions_joined(routine)
    return [Timetable(form, choice) for form in forms for choice in scheduler.of_routine(form)]


class _Scheduler:
    """Values that are made alike share one list of choices."""

    def __init__(self, objective: CostObjective, all_qubits: int) -> None:
        self._objective, self._all_qubits = objective, all_qubits
        self._known: dict[object, list[Choice]] = {}

    def of_routine(self, routine: Routine) -> list[Choice]:
        choices: dict[int, list[Choice]] = {}
        *inner, (_, root) = families(routine).items()
        restoring = must_restore(routine)
        for place, family in inner:
            operation = routine.instructions[place].operation
            children = [choices.pop(child) for child in family.children]
            variants = self._variants(operation, place in restoring)
            key = id(variants), family.operands, family.needs, tuple(map(id, children))
            if key not in self._known:
                ways = self._of_value(operation, variants, family, children)
                self._known[key] = worth_keeping(ways)
            choices[place] = self._known[key]
        return _in_turn([choices[child] for child in root.children], root)

    def _of_value(
        self,
        operation: Operation,
        variants: list[Choice],
        family: Family,
        children: list[list[Choice]],
    ) -> Iterator[Choice]:
        stream = stream_of(operation)
        if stream and len(stream.reads) > 1:
            qubits = operation.cost.qubits + sum(each[0].held for each in children)
            growth = _FINE if qubits > _MUCH * self._all_qubits else _COARSE
            in_batches = list(streamed(stream, family, children, self._objective, growth))
            if sum(len(each) > 1 for each in children) > _MOST_COMBINED:
                children = [each[:1] for each in children]
        else:
            in_batches = []
        for before in _in_turn(children, family):
            for variant in variants:
                yield from _applied(before, variant)
        yield from in_batches

    def _variants(self, operation: Operation, must_restore: bool) -> list[Choice]:
        if (key := (operation, must_restore)) not in self._known:
            if isinstance(operation, Routine):
                choices = [c for c in self._of_piece(operation) if not (must_restore and c.folds)]
            else:
                every = (each for ancillas in Ancillas for each in operation.variants(ancillas))
                choices = [_priced(variant, self._objective) for variant in every]
            self._known[key] = worth_keeping(choices)
        return self._known[key]

    def _of_piece(self, piece: Routine) -> Iterator[Choice]:
        """One that folds its argument leaves it so, unfolds it again, or folds a copy."""
        for form in (piece, on_a_copy(piece)) if folds_argument(piece) else (piece,):
            for choice in self.of_routine(form):
                assert isinstance(choice.way, InTurn)
                folds = choice.folds and folds_argument(form)
                yield choice._replace(folds=folds, way=Inside(form, choice.way))


def _priced(variant: Operation, objective: CostObjective) -> Choice:
    cost, folds = variant.cost, isinstance(variant, Mirror)
    return Choice(objective(cost), cost.toffoli, cost.qubits, cost.held, folds, variant)


def _in_turn(children: Sequence[list[Choice]], family: Family) -> list[Choice]:
    """If their order is free, those that give the most qubits back go first."""
    order = list(range(len(children)))
    if not any(family.needs):
        narrowest = [min(each, key=lambda choice: choice.qubits) for each in children]
        order.sort(key=lambda rank: narrowest[rank].held - narrowest[rank].qubits)
    if all(len(each) == 1 for each in children):
        return [_one_after_another([(rank, children[rank][0]) for rank in order])]
    so_far = [_NOTHING]
    for rank in order:
        so_far = worth_keeping(
            _one_after_another([(rank, choice)], before)
            for before in so_far
            for choice in children[rank]
        )
    return so_far


def _one_after_another(children: list[tuple[int, Choice]], before: Choice = _NOTHING) -> Choice:
    price, toffoli, qubits, held, folds, way = before
    assert isinstance(way, InTurn)
    for _, child in children:
        price, toffoli, folds = price + child.price, toffoli + child.toffoli, folds or child.folds
        qubits, held = max(qubits, held + child.qubits), held + child.held
    return Choice(price, toffoli, qubits, held, folds, InTurn((*way.children, *children)))


def _applied(before: Choice, variant: Choice) -> Iterator[Choice]:
    """Releasing comes first, to win a tie: a fold that is undone lets its register go in turn."""
    assert isinstance(before.way, InTurn)
    assert not isinstance(variant.way, InTurn | Applied | Streamed)
    peak = max(before.qubits, before.held + variant.qubits)
    if before.way.children and not variant.folds:
        yield Choice(
            2 * before.price + variant.price,
            2 * before.toffoli + variant.toffoli,
            max(peak, before.qubits + variant.held),
            variant.held,
            False,
            Applied(before.way, variant.way, releases=True),
        )
    yield Choice(
        before.price + variant.price,
        before.toffoli + variant.toffoli,
        peak,
        before.held + variant.held,
        before.folds or variant.folds,
        Applied(before.way, variant.way, releases=False),
    )
