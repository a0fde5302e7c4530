"""The numbers of a problem file: typed, or given as formulas in its data."""

import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, check_count, within
from quads_circuits.problem.definition import MAX_ENTRIES
from quads_circuits.problem.language.formulas import Formulas, views_of

MAX_MAGNITUDE = 1e100
_FORMS = ("a number", "a list of numbers", "a list of rows of one length")


class Constants:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self._data = data

    def value(self, text: str) -> Any:
        return self._formulas.constant(text)

    def numbers(self, what: str, given: Any, *depths: int) -> Any:
        """As `as_numbers`, but text is a formula. It may be the whole, or an entry of a list."""
        if isinstance(given, str):
            with within(what):
                given = self.value(given)
        elif isinstance(given, list | tuple) and any(isinstance(each, str) for each in given):
            given = [self.numbers(what, each, 0) for each in given]
        return as_numbers(what, given, *depths)

    def shape(self, given: Any, most: int) -> list[int]:
        """A `size`: one length, or those of a matrix."""
        lengths = list(given) if isinstance(given, list | tuple) else [given]
        if len(lengths) not in (1, 2):
            raise InputError("size takes one length, or [rows, columns].")
        lengths = [self.numbers("size", n, 0) if isinstance(n, str) else n for n in lengths]
        for length in lengths:
            check_count("size", length, 1, most)
        lengths = list(map(int, lengths))
        check_count("size, rows times columns,", lengths[0] * (*lengths, 1)[1], 1, most)
        return lengths

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(views_of(self._data), dim=1)


def as_numbers(what: str, value: Any, *depths: int) -> Any:
    """A number, a list or a list of rows, as allowed. Whole numbers come back as integers."""
    array = _as_array(value)
    if array.ndim not in depths or not array.size or any(np.ndim(e) for e in array.flat[:1]):
        raise InputError(f"{what} must be {' or '.join(_FORMS[n] for n in depths)}.")
    floats = _as_floats(what, array)
    is_whole = (floats % 1 == 0) & (abs(floats) < 2**53)
    wholes = np.where(is_whole, floats, 0).astype(np.int64)
    return (
        wholes if is_whole.all() else np.where(is_whole, wholes.astype(object), floats)
    ).tolist()


def as_switch(what: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {value!r:.60}.")
    return value


def _as_array(value: Any) -> np.ndarray:
    """Its size is checked first, since a sparse matrix or a range may be huge."""
    size = math.prod(getattr(value, "shape", ()))
    if isinstance(value, list | tuple | range) and len(value):
        size = len(value) * (len(value[0]) if isinstance(value[0], list | tuple) else 1)
    check_count("The number of entries", size, 0, MAX_ENTRIES)
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ndarray) and value.dtype.kind in "iufb":
        return np.asarray(value, dtype=np.float64)
    try:
        return np.array(value, dtype=object)
    except ValueError:
        return np.array([])


def _as_floats(what: str, array: np.ndarray) -> np.ndarray:
    kinds = set(map(type, array.flat)) if array.dtype == object else set()
    if bool not in kinds and all(issubclass(kind, Real) for kind in kinds):
        with np.errstate(all="ignore"):
            if np.all(abs(array) <= MAX_MAGNITUDE):
                return array.astype(np.float64)
    place, entry = next(pair for pair in np.ndenumerate(array) if not is_sound(pair[1]))
    found = entry.item() if isinstance(entry, np.generic) else entry
    at = f" at {list(place)}" if place else ""
    raise InputError(
        f"{what} has {found!r:.40}{at}, where a number within ±{MAX_MAGNITUDE:g} belongs."
    )


def is_sound(entry: Any) -> bool:
    """Whether it is a real number, and within the limit."""
    is_real = isinstance(entry, Real) and not isinstance(entry, bool)
    return is_real and abs(entry) <= MAX_MAGNITUDE
