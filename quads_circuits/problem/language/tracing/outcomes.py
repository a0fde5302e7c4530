"""Parting a traced result from the branches in which it is no number."""

import math
from typing import NamedTuple

from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.tracing.record import Op, Record


class Outcome(NamedTuple):
    value: Op
    is_infinite: Op | None
    """Where it is +∞, which is a usual way to say that a point is infeasible."""
    failures: list[tuple[Op, Op]]
    """Each error, NaN or other infinity, and where it is reached."""


def outcome_of(result: Op, record: Record) -> Outcome:
    ops = list(bottom_up([result]))
    faults = list(filter(_is_fault, ops))
    if not faults:
        return Outcome(result, None, [])
    reached = _where_reached(ops, record)
    infinity, is_infinite = record.number(math.inf), None
    if infinity in faults and reached[infinity].number is None and _is_only_added(infinity, ops):
        faults.remove(infinity)
        is_infinite = reached[infinity]
    return Outcome(_without(ops, record), is_infinite, [(op, reached[op]) for op in faults])


def _tainted(ops: list[Op], *faults: Op) -> set[Op]:
    tainted = set(faults)
    for op in ops:
        if not tainted.isdisjoint(op.operands):
            tainted.add(op)
    return tainted


def _is_only_added(infinity: Op, ops: list[Op]) -> bool:
    return all(op.kind in ("+", "where", "number") for op in _tainted(ops, infinity))


def _is_fault(op: Op) -> bool:
    return op.kind == "failure" or not math.isfinite(op.number or 0)


def _where_reached(ops: list[Op], record: Record) -> dict[Op, Op]:
    """For each fault and each step above one, where its value counts."""
    tainted, reached = _tainted(ops, *filter(_is_fault, ops)), {ops[-1]: record.number(1)}
    for op in filter(tainted.__contains__, reversed(ops)):
        guards = [record.number(1)] * len(op.operands)
        if op.kind == "where":
            guards[1:] = op.operands[0], record.op("not", op.operands[0])
        for operand, guard in zip(op.operands, guards, strict=True):
            if operand in tainted:
                here = record.op("and", reached[op], guard)
                reached[operand] = record.op("or", reached.get(operand, record.number(0)), here)
    return reached


def _without(ops: list[Op], record: Record) -> Op:
    """The result, with each `where` that has a faulty branch replaced by its other one."""
    cleaned: dict[Op, Op | None] = {}
    for op in ops:
        operands = [cleaned[each] for each in op.operands]
        sound = [each for each in operands if each]
        if _is_fault(op) or len(sound) < len(operands):
            has_branch = op.kind == "where" and operands[0] and len(sound) == 2
            cleaned[op] = sound[1] if has_branch else None
        else:
            cleaned[op] = record.op(op.kind, *sound) if sound else op
    return cleaned[ops[-1]] or record.number(0)
