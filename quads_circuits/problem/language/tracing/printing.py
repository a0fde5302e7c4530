"""A record as text in the formula language. What is long and shared, or deep, gets a name."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.tracing.lines import Line
from quads_circuits.problem.language.tracing.record import Op

_CHAINS = ("+", "and", "or", "min", "max")
_PRECEDENCE = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(("<", "<=", "==", "!="), 4)}
_PRECEDENCE |= {"+": 5, "/": 6, "*": 7, "negate": 8, "**": 9}
_ATOM = 10
_LONGEST_REPEATED, _DEEPEST = 40, 12
_MOST_DENOMINATOR, _LEAST_DIGITS = 1000, 14


class Printed(NamedTuple):
    formulas: list[str]
    let: dict[str, str]
    data: dict[str, Floats]
    lines: dict[str, Line]
    """Where each step that can be undefined was taken, by its text."""


class _Text(NamedTuple):
    text: str
    precedence: int = _ATOM
    depth: int = 0

    def at_least(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"


def printed(roots: Sequence[Op]) -> Printed:
    ops = list(bottom_up(roots))
    uses = Counter([*roots, *(operand for op in ops for operand in op.operands)])
    # A link within a chain, such as a loop's running total, is printed with the chain's end.
    links = {o for op in ops for o in op.operands if o.kind == op.kind in _CHAINS and uses[o] == 1}
    texts: dict[Op, _Text] = {}
    let: dict[str, str] = {}
    data: dict[str, Floats] = {}
    lines = {}
    for op in (op for op in ops if op not in links):
        if op.kind == "table":
            data[name := f"table{len(data)}"] = np.frombuffer(op.value[1]).reshape(op.value[0])
            texts[op] = _Text(name)
            continue
        text = _text(op, [texts[operand] for operand in _operands(op, links)])
        if op.line:
            lines[text.text[:200]] = op.line
        is_repeated = uses[op] > 1 and len(text.text) > _LONGEST_REPEATED
        if (is_repeated and not op.is_truth) or text.depth > _DEEPEST:
            let[name := f"t{len(let)}"] = text.text
            text = _Text(f"{name} > 0", _PRECEDENCE["<"]) if op.is_truth else _Text(name)
        texts[op] = text
    return Printed([texts[root].text for root in roots], let, data, lines)


def _operands(op: Op, links: set[Op]) -> list[Op]:
    operands, waiting = [], list(reversed(op.operands))
    while waiting:
        if (operand := waiting.pop()) in links:
            waiting += reversed(operand.operands)
        else:
            operands.append(operand)
    return operands


def _text(op: Op, operands: list[_Text]) -> _Text:
    if not operands:
        return _Text(f"x{op.value}") if op.number is None else _number(op.number)
    depth, own = 1 + max(each.depth for each in operands), _PRECEDENCE.get(op.kind, _ATOM)
    match op.kind:
        case "+":
            text = " + ".join(each.at_least(own) for each in operands).replace(" + -", " - ")
        case "*":
            text = "*".join(each.at_least(own) for each in operands)
        case "negate":
            text, own = f"-{operands[0].at_least(_PRECEDENCE['*'])}", _PRECEDENCE["*"]
        case "[]":
            text = f"{operands[0].text}[{', '.join(each.text for each in operands[1:])}]"
        case "not":
            text = f"not {operands[0].at_least(own)}"
        case "/":
            text = f"{operands[0].at_least(own + 1)}/{operands[1].at_least(_PRECEDENCE['**'])}"
        case "**":
            text = "**".join(each.at_least(_ATOM) for each in operands)
        case kind if kind in _PRECEDENCE:
            text = f" {kind} ".join(each.at_least(own + 1) for each in operands)
        case kind:
            text = f"{kind}({', '.join(each.text for each in operands)})"
    return _Text(text, own, depth)


def _number(value: float) -> _Text:
    """A float that has lost the last digits of 1/3, 2π or e gets them back."""
    size = abs(value)
    text = _Text(repr(size).removesuffix(".0"))
    if len(text.text) > _LEAST_DIGITS:
        text = _named(size) or text
    return _Text(f"-{text.text}", min(text.precedence, _PRECEDENCE["*"])) if value < 0 else text


def _named(size: float) -> _Text | None:
    if size == math.e:
        return _Text("e")
    for unit, factors in ((1.0, []), (math.pi, ["pi"])):
        ratio = Fraction(size / unit).limit_denominator(_MOST_DENOMINATOR)
        is_short = 0 < ratio.numerator <= 10 * _MOST_DENOMINATOR
        if is_short and abs(float(ratio) * unit - size) <= 2 * math.ulp(size):
            above = (
                factors if factors and ratio.numerator == 1 else [str(ratio.numerator), *factors]
            )
            if ratio.denominator > 1:
                return _Text(f"{'*'.join(above)}/{ratio.denominator}", _PRECEDENCE["/"])
            return _Text("*".join(above), _PRECEDENCE["*"] if above[1:] else _ATOM)
    return None
