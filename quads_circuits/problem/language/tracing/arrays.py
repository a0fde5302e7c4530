"""Arrays of traced numbers, and how NumPy's protocols reach the rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from quads_circuits.problem.language.tracing.lines import Untraceable
from quads_circuits.problem.language.tracing.rules import RULES, where
from quads_circuits.problem.language.tracing.scalars import Traced, step


class TracedArray(np.ndarray):
    """An array of objects, each a traced number or a plain one."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        return _apply_ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return _apply_function(function, args, kwargs)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        return converted(self, dtype)

    def round(self, decimals: int = 0) -> Any:  # type: ignore[override]
        return _rounded(self, decimals)

    def __getitem__(self, key: Any) -> Any:
        if holds_traced(key) and not is_mask(key) and not holds_traced(self):
            return looked_up(np.array(self, dtype=np.float64), key)
        return super().__getitem__(_plain_key(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        if is_mask(key) and not np.ndim(value) and np.shape(key) == self.shape:
            key, value = ..., _each(where, key, value, self)
        super().__setitem__(_plain_key(key), value)


def holds_traced(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(each, Traced) for each in value.flat)
    if isinstance(value, list | tuple):
        return any(map(holds_traced, value))
    if isinstance(value, dict):
        return holds_traced(list(value.items()))
    return isinstance(value, Traced)


def as_objects(value: Any) -> np.ndarray:
    return np.asarray(value, dtype=object)


def converted(value: Any, dtype: Any) -> Any:
    """A copy, with the values that this type would give it."""
    rule = {"i": math.trunc, "u": math.trunc, "b": lambda u: u != 0}.get(np.dtype(dtype).kind)
    return _each(rule or (lambda u: u), value)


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
    return step("[]", numbers, *subscripts) if holds_traced(subscripts) else table[subscripts]


def _traced_in(value: Any) -> list[Traced]:
    parts = value if isinstance(value, tuple) else [value]
    return [each for part in parts for each in as_objects(part).flat if isinstance(each, Traced)]


def _wrapped(result: Any) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(map(_wrapped, result)) if type(result) in (list, tuple) else result
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(TracedArray) if result.ndim else result.item()
    return result


def _each(rule: Callable[..., Any], *operands: Any) -> Any:
    return _wrapped(np.frompyfunc(rule, len(operands), 1)(*map(as_objects, operands)))


def _apply_ufunc(ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    (out,) = options.pop("out", None) or (None,)
    options.pop("dtype", None)
    options.pop("casting", None)
    mask = options.pop("where", True) if method == "__call__" else True
    if ufunc.signature:
        result = ufunc(*map(as_objects, inputs), **options)
    else:
        rule = np.frompyfunc(partial(_element, ufunc), ufunc.nin, 1, identity=ufunc.identity)
        result = getattr(rule, method)(*map(as_objects, inputs), **options)
    if mask is not True:
        result = _each(where, mask, result, 0 if out is None else out)
    if not isinstance(out, TracedArray):
        if out is not None and (traced := _traced_in(result)):
            traced[0].run.insist_on_stand_ins()
        # An array of floats cannot take it, but `a += b` binds a to what is returned.
        return _wrapped(result)
    out[...] = result
    return out


def _element(ufunc: np.ufunc, *operands: Any) -> Any:
    if not any(isinstance(each, Traced) for each in operands):
        # A sum of truths counts them, where NumPy's `add` of two would be their `or`.
        return ufunc(*operands) if ufunc is not np.add else 0 + operands[0] + operands[1]
    if ufunc.__name__ not in RULES:
        raise Untraceable(
            f"the formula language has no {ufunc.__name__}. Write it in elementary functions, or "
            "fit a polynomial to it."
        )
    return RULES[ufunc.__name__](*operands)


def _apply_function(function: Any, args: Any, kwargs: Any) -> Any:
    if function in _FUNCTIONS and holds_traced([*args, *kwargs.values()]):
        return _FUNCTIONS[function](*args, **kwargs)
    if function.__module__.startswith(("numpy.linalg", "numpy.fft")):
        args = [_as_floats(each) for each in args]
    return _wrapped(function._implementation(*args, **kwargs))


def _as_floats(value: Any) -> Any:
    is_plain = isinstance(value, TracedArray) and not holds_traced(value)
    return np.array(value, dtype=np.float64) if is_plain else value


def is_mask(key: Any) -> bool:
    if not (isinstance(key, np.ndarray) and key.dtype == object):
        return False
    return all(
        each.op.is_truth if isinstance(each, Traced) else isinstance(each, bool | np.bool_)
        for each in key.flat
    )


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


def _where(condition: Any, *branches: Any) -> Any:
    if branches:
        return _each(where, condition, *branches)
    return np.nonzero(_plain_key(as_objects(converted(condition, bool))))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _each(where, condition, choice, default)
    return default


def _clip(a: Any, a_min: Any = None, a_max: Any = None, **ends: Any) -> Any:
    low, high = ends.get("min", a_min), ends.get("max", a_max)
    return _each(
        RULES["clip"], a, -math.inf if low is None else low, math.inf if high is None else high
    )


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


# NumPy's own code for these would ask for floats, or would branch on every element.
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.nansum: np.sum,
    np.select: _select,
    np.clip: _clip,
    np.round: _rounded,
    np.around: _rounded,
    np.fix: lambda x: _each(math.trunc, x),
    np.sinc: lambda x: _each(where, x == 0, 1, np.sin(np.pi * x) / (np.pi * x)),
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
        if name not in RULES:
            raise AttributeError(f"A traced number has no {name}")
        return partial(RULES[name], self)
