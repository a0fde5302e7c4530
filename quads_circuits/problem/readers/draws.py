"""Random data, which make a problem file a family of instances."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.errors import InputError, as_table, as_text, check_choice, check_count
from quads_circuits.problem.definition import MAX_DIM, MAX_ENTRIES
from quads_circuits.problem.readers.constants import Constants

# The key that each kind needs besides its size.
_KINDS = {
    "signs": None,
    "normal": None,
    "uniform": "range",
    "integers": "range",
    "rotation": None,
    "planted_clauses": "variables",
}


def draw(given: Mapping[str, Any], constants: Constants, rng: np.random.Generator) -> Any:
    check_choice("kind of random data", kind := as_text("random", given["random"]), _KINDS)
    keys = ["random", "size", *filter(None, [_KINDS[kind]])]
    entry = as_table("random data", given, keys)
    if lacking := [key for key in keys if key not in entry]:
        raise InputError(f"Random {kind} data need the key {lacking[0]}.")
    shape = constants.shape(entry["size"], MAX_ENTRIES)
    match kind:
        case "signs":
            return rng.choice([-1, 1], shape)
        case "normal":
            return rng.standard_normal(shape)
        case "rotation":
            return _rotation(shape, rng)
        case "planted_clauses":
            return _planted_clauses(
                shape, constants.numbers("variables", entry["variables"], 0), rng
            )
    return _in_range(kind, constants.numbers("range", entry["range"], 1), shape, rng)


def _in_range(kind: str, ends: list[Any], shape: list[int], rng: np.random.Generator) -> Any:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError("range takes [lo, hi], the lower first.")
    if kind == "uniform":
        return rng.uniform(ends[0], ends[1], shape)
    if not all(type(end) is int for end in ends):
        raise InputError("Random integers need a range of whole numbers.")
    return rng.integers(ends[0], ends[1], shape, endpoint=True)


def _rotation(shape: list[int], rng: np.random.Generator) -> Floats:
    """Uniform over all rotations: the signs of a QR factorisation are not."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError("A rotation is square. Give size = [n, n].")
    orthogonal, triangular = np.linalg.qr(rng.standard_normal(shape))
    orthogonal *= np.sign(triangular.diagonal())
    orthogonal[:, 0] *= np.linalg.slogdet(orthogonal).sign
    return orthogonal


def _planted_clauses(shape: list[int], variables: int, rng: np.random.Generator) -> Ints:
    """Rows of DIMACS literals, uniform among the clauses that one hidden assignment satisfies."""
    if len(shape) != 2:
        raise InputError("Clauses take size = [clauses, literals].")
    count, length = shape
    check_count(
        f"With {length} literals a clause, the number of variables", variables, length, MAX_DIM
    )
    chosen = np.empty((count, 0), np.int64)
    for taken in range(length):
        # The n-th of the variables that the clause does not yet have.
        fresh = rng.integers(variables - taken, size=count)
        for earlier in chosen.T:
            fresh += fresh >= earlier
        chosen = np.sort(np.column_stack([chosen, fresh]), axis=1)
    is_true = np.zeros((count, length), bool)
    while (unmet := ~is_true.any(axis=1)).any():
        is_true[unmet] = rng.random((unmet.sum(), length)) < 0.5
    planted = rng.choice([-1, 1], variables)
    return (chosen + 1) * planted[chosen] * np.where(is_true, 1, -1)
