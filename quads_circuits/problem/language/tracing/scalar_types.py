"""The Python or NumPy type that each traced number would have in a real call.

It decides what an operator means: np.True_ + np.True_ is True, and True + True is 2. No rule of
promotion is written down here. The operation is tried on a number of each type.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

import numpy as np

Types: TypeAlias = frozenset[type]
"""There are several where the type depends on the values, as that of `max(x[0], 0)` does."""

FLOAT64: Types = frozenset([np.float64])
BOOLEANS: Types = frozenset([bool, np.bool_])
OF_PYTHON: Types = frozenset([bool, int, float])


def types_of(value: Any) -> Types:
    if (types := getattr(value, "possible_types", None)) is not None:
        return types
    is_known = type(value) in OF_PYTHON or isinstance(value, np.generic)
    return frozenset([type(value) if is_known else float])


def result_types(function: Callable[..., Any], *operands: Any) -> Types:
    """It raises what the function would, as NumPy does for np.True_ - np.True_."""
    return _result_types(function, *map(types_of, operands))


@lru_cache(maxsize=4096)
def _result_types(function: Callable[..., Any], *operands: Types) -> Types:
    with np.errstate(all="ignore"):
        return frozenset(type(function(*(t(1) for t in each))) for each in product(*operands))


@lru_cache(maxsize=256)
def common_dtype(types: Types) -> np.dtype:
    """That of an array which holds numbers of these types."""
    return np.result_type(*types) if types else np.dtype(np.float64)


def types_among(values: Iterable[Any]) -> Types:
    return frozenset().union(*map(types_of, values))


@lru_cache(maxsize=256)
def wrapping_ranges(types: Types) -> list[np.iinfo]:
    """Of those that wrap around at sizes that a problem may well reach."""
    return [np.iinfo(t) for t in types if issubclass(t, np.integer) and np.dtype(t) != np.int64]
