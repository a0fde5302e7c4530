"""A polynomial program as the keys of a problem file."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from quads_circuits.errors import InputError, check_count
from quads_circuits.problem.definition import MAX_DIM, Keys, Statement
from quads_circuits.problem.language.tokens import is_name, is_reserved
from quads_circuits.problem.language.vocabulary import ARGUMENTS
from quads_circuits.problem.readers.keys import TOP_KEYS
from quads_circuits.problem.readers.programs.records import Polynomial, Row

# With more terms than this, a program's numbers go into [data], where they are read at once.
MOST_TYPED = 2000


class Program(NamedTuple):
    name: str
    labels: list[str]
    entries: list[Keys]
    """For each variable, its entry of [variables]."""
    objective: Polynomial
    rows: list[Row]
    maximize: bool = False
    gaps: Mapping[int, tuple[float, float]] = MappingProxyType({})
    """For each semi-continuous variable, the two values between which it has none."""


class _Side(NamedTuple):
    """One comparison of a row."""

    row: Row
    sign: str
    limit: float


def statement_of(program: Program) -> Statement:
    check_count("The number of variables", len(program.labels), 1, MAX_DIM)
    names = _identifiers(program.labels)
    variables = {
        name: entry if name == label else entry | {"label": label}
        for name, label, entry in zip(names, program.labels, program.entries, strict=True)
    }
    rows = list(_rows_with_variables(program.rows))
    size = len(program.objective) + sum(len(row.polynomial) for row in rows)
    sides = [side for row in rows for side in _sides(row)]
    keys, quotes = (_typed if size <= MOST_TYPED else _tabled)(program.objective, sides, names)
    for number, (below, above) in program.gaps.items():
        name = names[number]
        keys["subject_to"].append(f"{name} <= {_shown(below)} or {name} >= {_shown(above)}")
    head = {"name": program.name, "maximize": program.maximize, "variables": variables}
    return Statement(head | keys, quotes)


def _identifiers(labels: list[str]) -> list[str]:
    """Names that a formula can use, as like the labels as can be. Our own begin with `_`."""
    names: dict[str, None] = {}
    for label in labels:
        name = (label if is_name(label) else re.sub(r"\W+", "_", label, flags=re.ASCII)).strip("_")
        if not is_name(name) or is_reserved(name) or name in ARGUMENTS or name in TOP_KEYS:
            name = f"v_{name}"
        while name in names:
            name += f"_{len(names)}"
        names[name] = None
    return list(names)


def _rows_with_variables(rows: list[Row]) -> Iterator[Row]:
    for row in rows:
        if terms := {product: c for product, c in row.polynomial.items() if c}:
            yield row._replace(polynomial=terms)
        elif not row.low <= 0 <= row.high:
            raise InputError(
                f"The row {row.quote} has no variables and fails, so no point is feasible."
            )


def _sides(row: Row) -> list[_Side]:
    limits = {"==": row.low} if row.low == row.high else {">=": row.low, "<=": row.high}
    return [_Side(row, sign, limit) for sign, limit in limits.items() if math.isfinite(limit)]


def _typed(objective: Polynomial, sides: list[_Side], names: list[str]) -> Statement:
    conditions = [
        f"{_sum(row.polynomial, names)} {sign} {_shown(limit)}" for row, sign, limit in sides
    ]
    keys = {"objective": _sum(objective, names), "subject_to": conditions}
    return Statement(keys, tuple((side.row.quote,) for side in sides))


def _sum(polynomial: Polynomial, names: list[str]) -> str:
    terms = []
    for product, coefficient in polynomial.items():
        factors = [names[number] for number in product]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, _shown(abs(coefficient)))
        if coefficient:
            terms.append(f"{'-' if coefficient < 0 else '+'} {'*'.join(factors)}")
    return " ".join(terms).removeprefix("+ ") or "0"


def _shown(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _tabled(objective: Polynomial, sides: list[_Side], names: list[str]) -> Statement:
    """Each row of a table of terms is a coefficient and the numbers of its factors."""
    data: Keys = {}
    terms = [_shown(objective[()])] if objective.get(()) else []
    for degree, table in _by_degree([objective])[0].items():
        data[f"_terms{degree}"] = table
        terms.append(f"sum({_term(degree)} for _t in _terms{degree})")
    groups: dict[str, list[_Side]] = defaultdict(list)
    for side in sides:
        groups[side.sign].append(side)
    keys = {
        "objective": " + ".join(terms) or "0",
        "subject_to": [_tabled_rows(sign, group, data) for sign, group in groups.items()],
        "data": data,
        "let": {"_x": f"[{', '.join(names)}]"},
    }
    return Statement(keys, tuple(tuple(s.row.quote for s in group) for group in groups.values()))


def _tabled_rows(sign: str, sides: list[_Side], data: Keys) -> str:
    name = {"==": "_equal", "<=": "_most", ">=": "_least"}[sign]
    data[name] = [side.limit for side in sides]
    tables, starts = _by_degree([side.row.polynomial for side in sides])
    sums = []
    for degree, table in tables.items():
        terms, first = f"{name}_terms{degree}", f"{name}_first{degree}"
        data |= {terms: table, first: starts[degree]}
        sums.append(f"sum({_term(degree)} for _t in {terms}[{first}[_r]:{first}[_r + 1]])")
    return f"all({' + '.join(sums)} {sign} {name}[_r] for _r in range(len({name})))"


def _term(degree: int) -> str:
    return "*".join(["_t[0]", *(f"_x[_t[{place + 1}]]" for place in range(degree))])


def _by_degree(
    polynomials: list[Polynomial],
) -> tuple[dict[int, list[list[float]]], dict[int, list[int]]]:
    """The table of each degree's terms, and the row at which each polynomial's begin."""
    degrees = sorted({len(p) for each in polynomials for p, c in each.items() if p and c})
    tables: dict[int, list[list[float]]] = {degree: [] for degree in degrees}
    starts = {degree: [0] for degree in degrees}
    for polynomial in polynomials:
        for product, coefficient in polynomial.items():
            if product and coefficient:
                tables[len(product)].append([coefficient, *product])
        for degree in degrees:
            starts[degree].append(len(tables[degree]))
    return tables, starts
