"""A discrete problem as arrays, from which compiled code updates it when one variable changes.

Only the parts that depend on that variable are computed again, and a sum takes only their changes.
"""

from collections import defaultdict
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem import Problem
from quads_circuits.problem.language.jumps import Floor, Negative, NonPositive, Where
from quads_circuits.problem.language.symbolic import coordinate_set
from quads_circuits.problem.language.tape import tape_of
from simulate.loop.grading import usual_failures

MOST_VALUES, _MOST_OPERANDS = 4096, 20_000_000


class Rule(IntEnum):
    TABLE, SUM, PRODUCT, POWER, MIN, MAX, ABS, BELOW, AT_MOST, FLOOR, WHERE = range(11)
    EXP, LOG, SIN, COS = range(11, 15)


_RULES = {
    **{sympy.Add: Rule.SUM, sympy.Mul: Rule.PRODUCT, sympy.Pow: Rule.POWER, sympy.Abs: Rule.ABS},
    **{sympy.Min: Rule.MIN, sympy.Max: Rule.MAX, Negative: Rule.BELOW, NonPositive: Rule.AT_MOST},
    **{Floor: Rule.FLOOR, Where: Rule.WHERE},
    **{sympy.exp: Rule.EXP, sympy.log: Rule.LOG, sympy.sin: Rule.SIN, sympy.cos: Rule.COS},
}


class Updates(NamedTuple):
    """Variable i has the steps from starts[i] to starts[i + 1]."""

    starts: Ints
    steps: Ints
    """Rows of: the operation, the node, and the range of its operands or the start of its table."""
    operands: Ints
    weights: Floats
    tables: Floats
    values: Floats
    """Of every node, with all codes at zero."""
    f: int
    violation: int
    """The node that is 0 just where every condition holds."""


class _Node(NamedTuple):
    op: Rule
    terms: list[tuple[int, float]]
    variables: frozenset[int]
    table: int = 0


class _Unsupported(Exception):
    pass


@lru_cache(maxsize=8)
def updates_of(problem: Problem) -> Updates | None:
    """None if it is too large, or has a function of several variables that is not in `Rule`."""
    if not problem.is_discrete or max(axis.size for axis in problem.valid_axes) > MOST_VALUES:
        return None
    try:
        return _Flattener(problem).updates()
    except _Unsupported:
        return None


def _violation(problem: Problem) -> Expr:
    """Each condition that fails counts 1, and more by how far it fails beside its usual failure."""
    terms = []
    for (_, truth), usual in zip(problem.requirements, usual_failures(problem), strict=True):
        terms.append(1 - truth)
        if isinstance(truth, Negative | NonPositive):
            terms.append((1 - truth) * truth.args[0] * sympy.Float(4 / usual))
    return sympy.Add(*terms)


class _Flattener:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._places: dict[Expr, int] = {}
        self._nodes: list[_Node] = []
        self._values: list[float] = []
        self._tables: list[float] = []

    def updates(self) -> Updates:
        f, violation = self._place(self._problem.encoded), self._place(_violation(self._problem))
        steps: list[list[tuple[int, ...]]] = [[] for _ in range(self._problem.dim)]
        terms: list[tuple[int, float]] = []
        for place, node in enumerate(self._nodes):
            for i, own in self._terms_by_variable(node).items():
                first = node.table if node.op is Rule.TABLE else len(terms)
                steps[i].append((node.op, place, first, first + len(own)))
                terms += own
            if len(terms) > _MOST_OPERANDS:
                raise _Unsupported
        operands, weights = np.array(terms).reshape(-1, 2).T
        return Updates(
            np.cumsum([0, *map(len, steps)]),
            np.array([step for own in steps for step in own], np.int64).reshape(-1, 4),
            operands.astype(np.int64),
            weights.copy(),
            np.array(self._tables, float),
            np.array(self._values),
            f,
            violation,
        )

    def _terms_by_variable(self, node: _Node) -> dict[int, list[tuple[int, float]]]:
        if node.op is not Rule.SUM:
            return dict.fromkeys(node.variables, node.terms)
        changing = defaultdict(list)
        for term in node.terms:
            for i in self._nodes[term[0]].variables:
                changing[i].append(term)
        return changing

    def _place(self, expression: Expr) -> int:
        if expression not in self._places:
            node, value = self._node(expression)
            self._places[expression] = len(self._nodes)
            self._nodes.append(node)
            self._values.append(value)
        return self._places[expression]

    def _node(self, expression: Expr) -> tuple[_Node, float]:
        variables, axes = coordinate_set(expression), self._problem.valid_axes
        if not variables:
            return _Node(Rule.TABLE, [], variables), float(expression)
        if len(variables) == 1:
            (i,) = variables
            start = len(self._tables)
            self._tables += tape_of(expression)({i: axes[i].at(np.arange(axes[i].size))}).tolist()
            return _Node(Rule.TABLE, [], variables, start), self._tables[start]
        if (op := _RULES.get(expression.func)) is None:
            raise _Unsupported
        pairs = [arg.as_coeff_Mul() if op is Rule.SUM else (1, arg) for arg in expression.args]
        terms = [(self._place(rest), float(weight)) for weight, rest in pairs]
        operands = [weight * self._values[place] for place, weight in terms]
        return _Node(op, terms, variables), _value(op, expression, operands)


def _value(op: Rule, expression: Expr, operands: list[float]) -> float:
    if op is Rule.SUM:
        return sum(operands)
    if op is Rule.PRODUCT:
        return float(np.prod(operands))
    stand_ins = [sympy.Symbol(f"x{n}", real=True) for n in range(len(operands))]
    return float(tape_of(expression.func(*stand_ins, evaluate=False))(list(np.array(operands))))
