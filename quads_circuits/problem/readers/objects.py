"""QUBO matrices and dictionaries, dimod's models and NetworkX's graphs, all by duck typing."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, check_count
from quads_circuits.problem.definition import MAX_DIM, MAX_ENTRIES, Keys, Statement
from quads_circuits.problem.readers.constants import is_sound
from quads_circuits.problem.readers.programs.bounds import registers
from quads_circuits.problem.readers.programs.formulas import Program, statement_of
from quads_circuits.problem.readers.programs.records import Polynomial, Row, Unknown
from quads_circuits.problem.readers.tables.edges import (
    edges_of_graph,
    in_label_order,
    is_graph,
    nodes_of,
)

_BIT, _SPIN = {"binary": True}, {"values": [-1, 1]}


def read_object(given: Any, bits: int) -> Statement:
    if hasattr(given, "vartype") and (hasattr(given, "objective") or hasattr(given, "quadratic")):
        return statement_of(_of_dimod(given, bits))
    return Statement(_keys(given))


def _keys(given: Any) -> Keys:
    """Those of a problem file, which may be what was given."""
    if is_graph(given):
        return _maximum_cut(given)
    if isinstance(given, Mapping) and not hasattr(given, "toarray"):
        is_polynomial = given and all(isinstance(key, tuple | frozenset) for key in given)
        return _of_terms(given) if is_polynomial else dict(given)
    match given:
        case [Mapping() as terms, Real() as offset]:
            return _of_terms(terms, offset)
        case [fields, Mapping() as couplings, *offset] if len(offset) < 2:
            terms = {(label,): field for label, field in _labelled(fields)}
            return _of_terms({**terms, **couplings}, offset[0] if offset else 0, are_spins=True)
    return _of_matrix(given)


def _labelled(fields: Any) -> Iterable[tuple[Hashable, Any]]:
    """An Ising model's h, by label or by place."""
    if hasattr(fields, "items"):
        return fields.items()
    if isinstance(fields, list | tuple) or np.ndim(fields) == 1:
        return enumerate(fields)
    raise InputError(
        f"An Ising model's h must be a list, an array or a dictionary: {fields!r:.60}."
    )


def _of_matrix(matrix: Any) -> Keys:
    """Minimise b @ Q @ b over the bits b."""
    try:
        shape = np.shape(matrix)
    except ValueError:
        shape = ()
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"Cannot minimise {matrix!r:.60}. Give a name, a formula, a function, a file, a SymPy "
            "expression, a graph, or a QUBO as a square matrix, a dictionary or a dimod model."
        )
    check_count("The number of variables", shape[0], 1, MAX_DIM)
    if hasattr(matrix, "todok") and shape[0] ** 2 > MAX_ENTRIES:
        return _of_terms(dict.fromkeys(((i,) for i in range(shape[0])), 0) | dict(matrix.todok()))
    variables = {"b": {"binary": True, "size": shape[0]}}
    return {"name": "QUBO", "objective": "b @ Q @ b", "variables": variables, "data": {"Q": matrix}}


def _maximum_cut(graph: Any) -> Keys:
    check_count("The number of variables", len(graph.nodes), 2, MAX_DIM)
    if graph.is_directed():
        raise InputError("A cut is of an undirected graph. Give graph.to_undirected().")
    nodes = nodes_of(graph)
    keys: Keys = {"variables": {"x": _BIT | {"size": len(nodes)}}}
    if nodes != list(range(len(nodes))):
        labels = _labels(nodes, "x")
        variables = {f"x{n}": _BIT | {"label": label} for n, label in enumerate(labels)}
        keys = {"variables": variables, "let": {"x": f"[{', '.join(variables)}]"}}
    return keys | {
        "name": "maximum cut",
        "objective": "sum(w*(x[u] != x[v]) for u, v, w in edges)",
        "maximize": True,
        "data": {"edges": edges_of_graph(graph).rows},
    }


def _of_terms(terms: Mapping[Any, Any], offset: Any = 0, are_spins: bool = False) -> Keys:
    """A QUBO, or a polynomial of any degree, from the coefficient of each product of bits."""
    if not all(isinstance(product, tuple | frozenset) for product in terms):
        raise InputError("The keys of a QUBO must be pairs of labels, as in {(0, 1): 2}.")
    are_spins = are_spins or getattr(getattr(terms, "vartype", None), "name", "") == "SPIN"
    in_order = (sorted(p, key=repr) if isinstance(p, frozenset) else p for p in terms)
    labels = _ordered(label for product in in_order for label in product)
    reduced = ((p if are_spins else set(p), c) for p, c in [*terms.items(), ((), offset)])
    objective = _polynomial(reduced, _numbered(labels))
    name, letter, entry = ("Ising model", "s", _SPIN) if are_spins else ("QUBO", "b", _BIT)
    program = Program(name, _labels(labels, letter), [entry] * len(labels), objective, [])
    return statement_of(program).keys


def _of_dimod(model: Any, bits: int) -> Program:
    labels = _ordered(model.variables)
    numbers = _numbered(labels)
    kinds = [(model.vartype(v) if callable(model.vartype) else model.vartype).name for v in labels]
    if getattr(model, "num_soft_constraints", int)():
        raise InputError("Soft constraints cannot be read. Add their penalties to the objective.")
    rows = [_row(name, each, numbers) for name, each in getattr(model, "constraints", {}).items()]
    names = _labels(labels, {"SPIN": "s", "BINARY": "b"}.get(kinds[0], "x"))
    unknowns = [
        Unknown(name, *_ends(model, label, kind), is_integer=kind != "REAL")
        for name, label, kind in zip(names, labels, kinds, strict=True)
    ]
    entries, extra = registers(unknowns, rows, bits)
    entries = [_SPIN if kind == "SPIN" else each for kind, each in zip(kinds, entries, strict=True)]
    objective = _of_quadratic(getattr(model, "objective", model), numbers)
    return Program(type(model).__name__, names, entries, objective, rows + extra)


def _ends(model: Any, label: Hashable, kind: str) -> tuple[float, float]:
    if hasattr(model, "lower_bound"):
        return float(model.lower_bound(label)), float(model.upper_bound(label))
    return (-1.0 if kind == "SPIN" else 0.0), 1.0


def _row(label: Hashable, constraint: Any, numbers: dict[Hashable, int]) -> Row:
    polynomial, sense = _of_quadratic(constraint.lhs, numbers), constraint.sense.value
    limit = float(constraint.rhs) - polynomial.pop(())
    low, high = -math.inf if sense == "<=" else limit, math.inf if sense == ">=" else limit
    return Row(polynomial, low, high, f"{label!r:.120}")


def _of_quadratic(model: Any, numbers: dict[Hashable, int]) -> Polynomial:
    linear = (((label,), c) for label, c in model.linear.items())
    return _polynomial([*linear, *model.quadratic.items(), ((), model.offset)], numbers)


def _polynomial(terms: Iterable[tuple[Any, Any]], numbers: dict[Hashable, int]) -> Polynomial:
    polynomial: Polynomial = defaultdict(float)
    for product, coefficient in terms:
        if not is_sound(coefficient):
            term = tuple(product) or "the offset"
            raise InputError(f"{term} has {coefficient!r:.40}, where a finite number belongs.")
        polynomial[tuple(sorted(numbers[label] for label in product))] += float(coefficient)
    return dict(polynomial)


def _ordered(labels: Iterable[Hashable]) -> list[Any]:
    distinct = list(dict.fromkeys(labels))
    check_count("The number of variables", len(distinct), 1, MAX_DIM)
    return in_label_order(distinct)


def _numbered(labels: list[Hashable]) -> dict[Hashable, int]:
    return {label: number for number, label in enumerate(labels)}


def _labels(labels: list[Any], letter: str) -> list[str]:
    texts = (
        label if isinstance(label, str) else f"{letter}[{_subscripts(label)}]" for label in labels
    )
    return [text if text.isprintable() and text.strip() else repr(text) for text in texts]


def _subscripts(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
