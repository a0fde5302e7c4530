"""Polynomial programs, which LP files and dimod's models both are, as a problem's keys."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from quads_circuits.errors import InputError, check_count
from quads_circuits.problem.definition import MAX_DIM, Keys
from quads_circuits.problem.language.tokens import is_name, is_reserved
from quads_circuits.problem.language.vocabulary import ARGUMENTS
from quads_circuits.problem.readers.keys import TOP_KEYS

Polynomial: TypeAlias = dict[tuple[int, ...], float]
"""The coefficient of each product of variables, by their numbers."""

# With more terms than this, a program's numbers go into [data], where they are read at once.
MOST_TYPED = 2000


class Row(NamedTuple):
    """low ≤ polynomial ≤ high, where the polynomial has no constant."""

    polynomial: Polynomial
    low: float
    high: float


class Program(NamedTuple):
    name: str
    labels: list[str]
    entries: list[Keys]
    """For each variable, its entry of [variables]."""
    objective: Polynomial
    rows: list[Row]
    maximize: bool = False
    gaps: tuple[tuple[int, float], ...] = ()
    """The semi-continuous variables, and the least value that each takes besides 0."""


def keys_of(program: Program) -> Keys:
    check_count("The number of variables", len(program.labels), 1, MAX_DIM)
    names = _identifiers(program.labels)
    variables = {
        name: entry if name == label else entry | {"label": label}
        for name, label, entry in zip(names, program.labels, program.entries, strict=True)
    }
    rows = list(_rows_with_variables(program.rows))
    size = len(program.objective) + sum(len(row.polynomial) for row in rows)
    keys = (_typed if size <= MOST_TYPED else _tabled)(program.objective, rows, names)
    for number, least in program.gaps:
        keys["subject_to"].append(f"{names[number]} <= 0 or {names[number]} >= {_shown(least)}")
    return {"name": program.name, "maximize": program.maximize, "variables": variables, **keys}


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
    for polynomial, low, high in rows:
        if terms := {product: c for product, c in polynomial.items() if c}:
            yield Row(terms, low, high)
        elif not low <= 0 <= high:
            raise InputError("A constraint without variables fails, so no point is feasible.")


def _sides(row: Row) -> Iterator[tuple[str, float]]:
    if row.low == row.high:
        yield "==", row.low
    else:
        sides = (">=", row.low), ("<=", row.high)
        yield from (side for side in sides if math.isfinite(side[1]))


def _typed(objective: Polynomial, rows: list[Row], names: list[str]) -> Keys:
    conditions = [
        f"{_sum(row.polynomial, names)} {sign} {_shown(limit)}"
        for row in rows
        for sign, limit in _sides(row)
    ]
    return {"objective": _sum(objective, names), "subject_to": conditions}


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


def _tabled(objective: Polynomial, rows: list[Row], names: list[str]) -> Keys:
    """Each row of a table of terms is a coefficient and the numbers of its factors."""
    data: Keys = {}
    terms = [_shown(objective[()])] if objective.get(()) else []
    for degree, table in _by_degree([objective])[0].items():
        data[f"_terms{degree}"] = table
        terms.append(f"sum({_term(degree)} for _t in _terms{degree})")
    groups: dict[str, list[tuple[Polynomial, float]]] = defaultdict(list)
    for row in rows:
        for sign, limit in _sides(row):
            groups[sign].append((row.polynomial, limit))
    conditions = [_tabled_rows(sign, group, data) for sign, group in groups.items()]
    vector = {"_x": f"[{', '.join(names)}]"}
    return {
        "objective": " + ".join(terms) or "0",
        "subject_to": conditions,
        "data": data,
        "let": vector,
    }


def _tabled_rows(sign: str, rows: list[tuple[Polynomial, float]], data: Keys) -> str:
    name = {"==": "_equal", "<=": "_most", ">=": "_least"}[sign]
    data[name] = [limit for _, limit in rows]
    tables, starts = _by_degree([polynomial for polynomial, _ in rows])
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
