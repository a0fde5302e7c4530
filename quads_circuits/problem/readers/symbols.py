"""A SymPy expression, as a problem's keys."""

import re
from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.str import StrPrinter

from quads_circuits.errors import InputError
from quads_circuits.problem.definition import Keys
from quads_circuits.problem.readers.domain import per_coordinate, read_domain


class _Printer(StrPrinter):
    """Writes the formula language. SymPy finds these methods by name."""

    def _print_Piecewise(self, cases: Expr) -> str:
        *earlier, (text, last) = ((self._print(value), truth) for value, truth in cases.args)
        if last is not sympy.true:
            raise InputError(f"{cases} is undefined where no case holds. End it with (…, True).")
        for value, truth in reversed(earlier):
            text = f"where({self._print(truth)}, {value}, {text})"
        return text

    def _print_Relational(self, relation: Any) -> str:
        return f"({self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)})"

    def _print_Heaviside(self, step: Expr) -> str:
        return self._print(step.rewrite(sympy.Piecewise))

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))


def from_sympy(expression: Expr, domain: Any) -> Keys:
    """The symbols come in the order of a `domain` that names them, or else by name."""
    symbols = sorted(expression.free_symbols, key=_natural_order)
    if domain is None:
        raise InputError("An expression needs a domain. Give one, as in domain=(-2, 2).")
    if isinstance(domain, Mapping):
        ranges = {str(symbol): read_domain(ends)[0] for symbol, ends in domain.items()}
    else:
        box = per_coordinate(read_domain(domain), len(symbols))
        ranges = dict(zip(map(str, symbols), box, strict=True))
    whole = {str(symbol) for symbol in symbols if symbol.is_integer}
    text = _Printer().doprint(expression)
    variables = {n: {"integer" if n in whole else "range": list(r)} for n, r in ranges.items()}
    return {"name": text, "objective": text, "variables": variables}


def _natural_order(symbol: Expr) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(symbol))]
