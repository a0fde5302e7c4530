"""Arrays of traced numbers, and how NumPy's protocols reach the rules."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from quads_circuits.problem.language.tracing.callers import would_catch_errors
from quads_circuits.problem.language.tracing.lines import Untraceable, is_users
from quads_circuits.problem.language.tracing.rules import OPERATORS, RULES, where
from quads_circuits.problem.language.tracing.scalar_types import (
    BOOLEANS,
    FLOAT64,
    OF_PYTHON,
    common_dtype,
    result_types,
    types_among,
    types_of,
)
from quads_circuits.problem.language.tracing.scalars import (
    NO_BYTES,
    Traced,
    note_possible_error,
    operation,
    step,
    typed,
)


class TracedArray(np.ndarray):
    """An array of objects, each a traced number or a plain one, and all of one NumPy type."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        return _apply_ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return _apply_function(function, args, kwargs)

    @property
    def dtype(self) -> np.dtype:
        """NumPy and SciPy must see the objects, or they would make arrays of floats to fill."""
        return _dtype_of(self) if is_users(sys._getframe(1)) else super().dtype

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        return converted(self, dtype)

    def round(self, decimals: int = 0) -> Any:  # type: ignore[override]
        return _rounded(self, decimals)

    def fill(self, value: Any) -> None:
        self[...] = value

    def tolist(self) -> Any:
        return np.asarray(np.frompyfunc(_in_python, 1, 1)(as_objects(self)), object).tolist()

    def item(self, *place: Any) -> Any:
        return _in_python(super().item(*place))

    def tobytes(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable(NO_BYTES)

    __bytes__ = tobytes

    def __getitem__(self, key: Any) -> Any:
        if holds_traced(key) and not is_mask(key) and not holds_traced(self):
            return looked_up(np.array(self, dtype=_dtype_of(self)), key)
        return super().__getitem__(_plain_key(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        value = converted(value, _dtype_of(self))
        if is_mask(key) and not np.ndim(value) and np.shape(key) == self.shape:
            key, value = ..., _each(_chosen, key, value, self)
        super().__setitem__(_plain_key(key), value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Traced | Real | np.bool_)


def _in_python(value: Any) -> Any:
    return value.item() if isinstance(value, Traced | np.generic) else value


def _dtype_of(array: np.ndarray) -> np.dtype:
    """That which a real call would give it."""
    if array.dtype != object:
        return array.dtype
    first = array.flat[0] if array.size else np.float64(0)
    if not _is_number(first):
        return array.dtype
    # Writing through `flat` leaves a number as it was, and one of Python's shows that.
    is_foreign = types_of(first) <= OF_PYTHON and all(map(_is_number, array.flat))
    return common_dtype(types_among(array.flat) if is_foreign else types_of(first))


def holds_traced(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(each, Traced) for each in value.flat)
    if isinstance(value, list | tuple):
        return any(map(holds_traced, value))
    if isinstance(value, dict):
        return holds_traced(list(value.items()))
    return isinstance(value, Traced)


def as_objects(value: Any) -> np.ndarray:
    """NumPy's integers and booleans keep their types."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "iub":
        return np.fromiter(value.flat, object, value.size).reshape(value.shape)
    return np.asarray(value, dtype=object)


def converted(value: Any, dtype: Any) -> Any:
    """A copy, with the values that this type would give it."""
    return _each(partial(_cast, np.dtype(dtype)), value)


def _cast(dtype: np.dtype, value: Any) -> Any:
    if dtype.kind not in "fiub" or not _is_number(value):
        return value
    if isinstance(value, Traced) and dtype.kind == "b":
        value = value if value.op.is_truth else step("!=", value, 0)
    elif isinstance(value, Traced) and dtype.kind != "f":
        value = step("trunc", value)
    return typed(value, frozenset([dtype.type]))


def looked_up(table: np.ndarray, key: Any) -> Any:
    """table[key], for subscripts that are traced. Where it can be, each element is one lookup."""
    parts = [*key] if isinstance(key, tuple) else [key]
    parts += [slice(None)] * (table.ndim - len(parts))
    are_slices = [isinstance(part, slice) for part in parts]
    is_simple = are_slices == sorted(are_slices) or not any(map(np.ndim, parts))
    has_others = any(part is None or part is ... or is_mask(part) for part in parts)
    if has_others or not (is_simple and len(parts) == table.ndim <= 2 and np.isfinite(table).all()):
        return table[_plain_key(key)]
    # An axis that is sliced comes last in the result.
    subscripts = [
        np.arange(length)[part]
        if isinstance(part, slice)
        else as_objects(part)[(..., None) if any(are_slices) else ...]
        for part, length in zip(parts, table.shape, strict=True)
    ]
    first = _traced_in(key)[0]
    numbers = type(first)(first.run.record.table(table), first.run)
    return _each(partial(_entry, table, numbers), *subscripts)


def _entry(table: np.ndarray, numbers: Traced, *subscripts: Any) -> Any:
    if not holds_traced(subscripts):
        return table[subscripts]
    entry = step("[]", numbers, *subscripts)
    note_possible_error(entry, in_python=True)
    return typed(entry, frozenset([table.dtype.type]))


def _traced_in(value: Any) -> list[Traced]:
    parts = value if isinstance(value, tuple) else [value]
    return [each for part in parts for each in as_objects(part).flat if isinstance(each, Traced)]


def as_traced_array(objects: np.ndarray) -> Any:
    """Its numbers get their common type, in place. With no axes, it is its one number."""
    if all(map(_is_number, objects.flat)):
        types = types_among(objects.flat)
        common = frozenset([common_dtype(types).type])
        if types != common and objects.flags.writeable:
            objects.flat[:] = np.fromiter((typed(each, common) for each in objects.flat), object)
    return objects.view(TracedArray) if objects.ndim else objects[()]


def _wrapped(result: Any) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(map(_wrapped, result)) if type(result) in (list, tuple) else result
    if isinstance(result, np.ndarray) and result.dtype == object:
        return as_traced_array(result)
    return result


def _each(rule: Callable[..., Any], *operands: Any) -> Any:
    return _wrapped(np.frompyfunc(rule, len(operands), 1)(*map(as_objects, operands)))


def _apply_ufunc(ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    (out,) = options.pop("out", None) or (None,)
    operands = _operands(ufunc, method, inputs, options.pop("dtype", None))
    options.pop("casting", None)
    mask = options.pop("where", True)
    if mask is not True and method == "reduce":
        neutral = options.get("initial") if ufunc.identity is None else ufunc.identity
        operands[0], mask = as_objects(_each(_chosen, mask, operands[0], neutral)), True
    if ufunc.signature:
        result = ufunc(*operands, **options)
    else:
        rule = np.frompyfunc(partial(_element, ufunc), ufunc.nin, 1, identity=ufunc.identity)
        result = getattr(rule, method)(*operands, **options)
    if mask is not True:
        result = _each(_chosen, mask, result, False if out is None else out)
    if not isinstance(out, TracedArray):
        if out is not None and (traced := _traced_in(result)):
            traced[0].run.insist_on_stand_ins()
        # An array of floats cannot take it, but `a += b` binds a to what is returned.
        return _wrapped(result)
    # NumPy's own code may divide whole numbers in place, since it takes them for objects.
    widest = np.promote_types(_dtype_of(out), _dtype_of(as_objects(result)))
    np.ndarray.__setitem__(out, ..., converted(result, widest))
    return out


def _operands(ufunc: np.ufunc, method: str, inputs: Any, dtype: Any) -> list[np.ndarray]:
    """In the types that NumPy would compute in. A sum, for one, takes booleans as integers."""
    operands = list(map(as_objects, inputs))
    dtype = None if dtype is None or np.dtype(dtype) == object else np.dtype(dtype)
    if method in ("reduce", "accumulate", "reduceat"):
        own = np.ones(1, _dtype_of(operands[0]))
        operands[0] = as_objects(converted(operands[0], dtype or ufunc.accumulate(own).dtype))
        return [operands[0], *inputs[1:]]
    if dtype and dtype.kind != "b":
        return [as_objects(converted(each, dtype)) for each in operands]
    return operands


def _element(ufunc: np.ufunc, *operands: Any) -> Any:
    name = ufunc.__name__
    if not any(isinstance(each, Traced) for each in operands):
        return ufunc(*operands)
    if name not in RULES:
        raise Untraceable(
            f"the formula language has no {name}. Write it in elementary functions, or "
            "fit a polynomial to it."
        )
    types = result_types(ufunc, *operands)
    if name in OPERATORS:
        return operation(OPERATORS[name], types, *operands)
    result = RULES[name](*(typed(each, FLOAT64) for each in operands))
    note_possible_error(result, in_python=False)
    return typed(result, types)


def _apply_function(function: Any, args: Any, kwargs: Any) -> Any:
    if function in _LIKE and args:
        return _new_like(function, *args, **kwargs)
    if function in _FUNCTIONS and holds_traced([*args, *kwargs.values()]):
        return _FUNCTIONS[function](*args, **kwargs)
    if function.__module__.startswith(("numpy.linalg", "numpy.fft")):
        args = [_as_floats(each) for each in args]
    try:
        return _by_numpy(function, args, kwargs)
    except (TypeError, AttributeError) as error:
        # An `except` of the user's must not hide that it is only the trace that fails.
        if not would_catch_errors():
            raise
        raise Untraceable(
            f"{function.__name__} fails on traced numbers ({error!s:.100})."
        ) from None


def _by_numpy(function: Any, args: Any, kwargs: Any) -> Any:
    """Its own code, put right where that takes an array of objects to have no type."""
    arrays = [each for each in args if isinstance(each, np.ndarray)]
    dtypes = list(map(_dtype_of, arrays))
    if function in (np.diff, np.einsum) and set(dtypes) == {np.dtype(bool)}:
        counts = (converted(each, int) if isinstance(each, np.ndarray) else each for each in args)
        result = _wrapped(function._implementation(*counts, **kwargs))
        return converted(result % 2 if function is np.diff else result, bool)
    result = function._implementation(*args, **kwargs)
    if function in _IN_PLACE and isinstance(args[0], TracedArray):
        np.ndarray.__setitem__(args[0], ..., converted(args[0], dtypes[0]))
    return _wrapped(result)


def _new_like(function: Any, model: Any, *args: Any, **kwargs: Any) -> Any:
    """What `np.zeros_like` or its kin would give, as an array that can hold traced numbers."""
    model, fill = as_objects(model), int(function is np.ones_like)
    if function is np.full_like:
        fill, args = (args[0], args[1:]) if args else (kwargs.pop("fill_value"), args)
    plain = np.zeros_like(np.zeros(model.shape, _dtype_of(model)), *args, **kwargs)
    filled = np.broadcast_to(as_objects(fill), plain.shape).copy()
    # NumPy's own code asks for objects, and then stores numbers of any type.
    return converted(filled, float if plain.dtype == object else plain.dtype)


def _as_floats(value: Any) -> Any:
    is_plain = isinstance(value, TracedArray) and not holds_traced(value)
    return np.array(value, dtype=np.float64) if is_plain else value


def is_mask(key: Any) -> bool:
    if not (isinstance(key, np.ndarray) and key.dtype == object):
        return False
    return types_among(key.flat) <= BOOLEANS


def _plain_key(key: Any) -> Any:
    """Which elements are meant is settled by branching."""
    if isinstance(key, tuple):
        return tuple(map(_plain_key, key))
    if not (isinstance(key, np.ndarray) and key.dtype == object):
        return key
    settle = bool if is_mask(key) else lambda each: math.trunc(each).__index__()
    return np.array([settle(each) for each in key.flat]).reshape(key.shape)


def _rounded(a: Any, decimals: int = 0) -> Any:
    return _each(lambda u: round(u, decimals), a)


def _chosen(condition: Any, chosen: Any, other: Any) -> Any:
    return typed(where(condition, chosen, other), result_types(_either, chosen, other))


def _either(chosen: Any, other: Any) -> Any:
    return np.where(True, chosen, other)[()]


def _where(condition: Any, *branches: Any) -> Any:
    if branches:
        return _each(_chosen, condition, *branches)
    return np.nonzero(_plain_key(as_objects(converted(condition, bool))))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _each(_chosen, condition, choice, default)
    return default


def _clip(a: Any, a_min: Any = None, a_max: Any = None, **ends: Any) -> Any:
    low, high = ends.get("min", a_min), ends.get("max", a_max)
    for ufunc, end in ((np.maximum, low), (np.minimum, high)):
        a = a if end is None else _apply_ufunc(ufunc, "__call__", a, end)
    return a


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if np.ndim(x) > 1 and axis is None and ord not in (None, "fro"):
        raise Untraceable("of a matrix's norms, only Frobenius's can be traced.")
    if ord in (None, 2, "fro"):
        return np.sqrt(np.sum(x**2, axis, keepdims=keepdims))
    if math.isinf(ord):
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _interpolated(x: Any, xp: Any, fp: Any) -> Any:
    slopes = np.diff(fp) / np.diff(xp)
    pieces = zip(xp, xp[1:], slopes, strict=False)
    return fp[0] + sum(slope * (_clip(x, low, high) - low) for low, high, slope in pieces)


def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)


_IN_PLACE = (np.fill_diagonal, np.put, np.putmask, np.place, np.copyto)
_LIKE = (np.zeros_like, np.ones_like, np.empty_like, np.full_like)
# NumPy's own code for these would ask for floats, or would branch on every element.
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.nansum: np.sum,
    np.select: _select,
    np.clip: _clip,
    np.round: _rounded,
    np.around: _rounded,
    np.fix: np.trunc,
    np.sinc: lambda x: _each(_chosen, x == 0, 1, np.sin(np.pi * x) / (np.pi * x)),
    np.linalg.norm: _norm,
    np.interp: _interpolated,
    np.isclose: _is_close,
    np.allclose: lambda *args, **kwargs: np.all(_is_close(*args, **kwargs)),
    np.count_nonzero: lambda a, axis=None: np.sum(converted(a, bool), axis),
}


class NumPyTraced(Traced):
    """A traced number that NumPy's functions take, as they take a float64."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply_ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return _apply_function(function, args, kwargs)

    def astype(self, dtype: Any) -> Any:
        return converted(self, dtype)

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, np.sin calls each one's method of that name."""
        if name == "dtype" and is_users(sys._getframe(1)):
            return common_dtype(self.possible_types)
        if name not in RULES:
            raise AttributeError(f"A traced number has no {name}")
        return partial(RULES[name], self)
