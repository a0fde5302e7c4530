"""How many coordinates a function has, where the caller has not said."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, check_count
from quads_circuits.problem.definition import MAX_DIM
from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.tracing.paths import Tracer
from quads_circuits.problem.readers.agreement import runs_at
from quads_circuits.problem.readers.boxes import Box
from quads_circuits.problem.readers.domain import Domain, per_coordinate, read_domain
from quads_circuits.problem.readers.formula import DEFAULT_DIM

_MOST_DIM_TRIED = 64


def stated_dim(box: Box) -> int | None:
    """That which the domain or the integrality shows."""
    count = 1 if box.domain is None else len(read_domain(box.domain))
    if count == 1 and np.ndim(box.integrality) == 1:
        return len(box.integrality)
    is_list_of_pairs = not isinstance(box.domain, str) and np.ndim(box.domain) == 2
    return count if count > 1 or is_list_of_pairs else None


def ranges_for(function: Callable[..., Any], box: Box, dim: int | None) -> Domain:
    """One for each coordinate."""
    ranges = read_domain(box.domain)
    if dim is None:
        dim = stated_dim(box) or _dimension_needed(function, ranges[0])
    check_count("The dimension", dim, 1, MAX_DIM)
    return per_coordinate(ranges, int(dim))


def _dimension_needed(function: Callable[..., Any], ends: tuple[float, float]) -> int:
    """As for a formula: what its subscripts need, and the default if it reads all that it gets."""

    def fits(dim: int) -> bool:
        rising = np.linspace(*ends, dim + 2)[1:-1]
        return runs_at(function, rising) and runs_at(function, rising[::-1])

    if not fits(DEFAULT_DIM):
        # One coordinate comes last, since it may fit by broadcasting alone.
        return next(filter(fits, (2, *range(4, _MOST_DIM_TRIED + 1), 1)), DEFAULT_DIM)
    with suppress(InputError):
        results = Tracer([False] * DEFAULT_DIM, lambda _: ends).trace(function)
        used = max((op.value + 1 for op in bottom_up(results) if op.kind == "x"), default=1)
        return next(filter(fits, range(used, DEFAULT_DIM + 1)))
    return DEFAULT_DIM
