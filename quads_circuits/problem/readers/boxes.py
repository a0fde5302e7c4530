"""What SciPy's optimisers take beside a function: bounds, integrality and constraints."""

import math
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.errors import InputError, as_table
from quads_circuits.problem.definition import Keys
from quads_circuits.problem.readers.domain import Domain


class Bounded(NamedTuple):
    """low ≤ function(x) ≤ high, in each element."""

    function: Callable[[Any], Any]
    low: Any
    high: Any


class Box(NamedTuple):
    domain: Any = None
    constraints: Any = ()
    integrality: Any = None

    @property
    def is_plain(self) -> bool:
        return not self.listed_constraints and not np.any(self.integrality)

    @property
    def listed_constraints(self) -> list[Any]:
        if isinstance(self.constraints, list | tuple):
            return list(self.constraints)
        return [] if self.constraints is None else [self.constraints]

    def check_is_unused(self) -> None:
        """For a problem that has its own variables and conditions."""
        if self.domain is not None:
            raise InputError(
                "This problem's variables have their own ranges. Leave out the domain."
            )
        if not self.is_plain:
            raise InputError(
                "Only a function or a formula takes constraints and integrality. Leave them out."
            )

    def variables(self, ranges: Domain) -> Keys:
        """The entries of [variables], which are x0, x1, …"""
        try:
            are_whole = np.broadcast_to(np.asarray(self.integrality, dtype=bool), len(ranges))
        except ValueError:
            raise InputError(
                f"integrality needs one True or False for each of the {len(ranges)} coordinates."
            ) from None
        pairs = enumerate(zip(ranges, are_whole, strict=True))
        return {f"x{i}": _entry(i, *ends, is_whole) for i, (ends, is_whole) in pairs}


def bounded(constraint: Any, dim: int) -> Bounded:
    """One of SciPy's constraints, by duck typing."""
    if isinstance(constraint, Mapping):
        return _of_dictionary(constraint)
    if not (hasattr(constraint, "lb") and hasattr(constraint, "ub")):
        raise InputError(
            f"{constraint!r:.60} is no constraint. Give SciPy's LinearConstraint, "
            "NonlinearConstraint or Bounds, or a condition as text."
        )
    if hasattr(constraint, "fun"):
        return Bounded(constraint.fun, constraint.lb, constraint.ub)
    matrix = _matrix(constraint.A, dim) if hasattr(constraint, "A") else np.eye(dim)
    rows = [(np.flatnonzero(row), row[row != 0]) for row in matrix]
    return Bounded(
        lambda x: [(row * x[used]).sum() for used, row in rows], constraint.lb, constraint.ub
    )


def _of_dictionary(constraint: Mapping[str, Any]) -> Bounded:
    as_table("a constraint", constraint, ("type", "fun", "args", "jac"))
    kind, function = str(constraint.get("type")).lower(), constraint.get("fun")
    arguments = constraint.get("args", ())
    if kind not in ("eq", "ineq") or not callable(function):
        raise InputError("A constraint's dictionary needs a 'type', 'eq' or 'ineq', and a 'fun'.")
    if arguments is not None and not np.iterable(arguments):
        raise InputError(f"A constraint's 'args' must be a tuple, such as ({arguments!r:.40},).")
    further = () if arguments is None else tuple(arguments)
    with_arguments = wraps(function)(lambda x: function(x, *further))
    return Bounded(with_arguments if further else function, 0, 0 if kind == "eq" else math.inf)


def _matrix(given: Any, dim: int) -> Floats:
    matrix = np.atleast_2d(given.toarray() if hasattr(given, "toarray") else np.asarray(given))
    if matrix.shape[1] != dim:
        raise InputError(
            f"A LinearConstraint has {matrix.shape[1]} columns, for {dim} coordinates."
        )
    return matrix


def _entry(number: int, low: float, high: float, is_whole: bool) -> Keys:
    if not is_whole:
        return {"range": [low, high]}
    if math.ceil(low) > high:
        raise InputError(f"x{number} is to be whole, but {low:g}:{high:g} holds no whole number.")
    return {"integer": [math.ceil(low), math.floor(high)]}
