"""Stand-ins for what NumPy's protocols do not reach: `math`, `float`, `max`, and new arrays.

They are in place only while a function is traced. Given plain numbers, each does what the
original does.
"""

import builtins
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, reduce, wraps
from types import ModuleType
from typing import Any

import numpy as np

from quads_circuits.problem.language.tracing.arrays import (
    as_objects,
    as_traced_array,
    converted,
    holds_traced,
)
from quads_circuits.problem.language.tracing.lookups import Table
from quads_circuits.problem.language.tracing.rules import RULES, extreme
from quads_circuits.problem.language.tracing.scalar_types import FLOAT64, types_among
from quads_circuits.problem.language.tracing.scalars import Traced, note_possible_error, typed
from quads_circuits.problem.language.tracing.surroundings import Surroundings

_LOCK = threading.RLock()
_ABSENT = object()
_CACHED = type(cache(abs))
_OF_MATH: dict[str, Callable[..., Any]] = {
    **{name: RULES[name] for name in dir(math) if name in RULES and name != "remainder"},
    **{
        f"a{name}": RULES[f"arc{name}"]
        for name in ["sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh"]
    },
    "pow": RULES["power"],
    "log": lambda u, base=None: np.log(u) if base is None else np.log(u) / np.log(base),
    "hypot": lambda *sides: np.sqrt(sum(side**2 for side in sides)),
    "dist": lambda p, q: np.sqrt(sum((a - b) ** 2 for a, b in zip(p, q, strict=True))),
}
_MATH_TYPES = {
    **dict.fromkeys(("floor", "ceil", "trunc"), int),
    **dict.fromkeys(("isnan", "isinf", "isfinite"), bool),
}
_CONVERSIONS = ("array", "asarray", "asanyarray", "ascontiguousarray")
_CONSTRUCTORS = ("zeros", "ones", "empty", "full", "eye", "identity")


@contextmanager
def standing_in(surroundings: Surroundings, is_thorough: bool) -> Iterator[None]:
    """In `math` and in the user's modules, under whatever names the originals have there.

    If it `is_thorough`, so too for `float` and `int`; new arrays can hold traced numbers, and the
    user's own take them as subscripts.
    """
    with _LOCK:
        stand_ins = _of_math() | _of_numpy(is_thorough)
        spaces = (vars(math), *surroundings.namespaces)
        variables = [(space, name, value) for space in spaces for name, value in space.items()]
        changes = [(s, name, stand_ins[id(v)]) for s, name, v in variables if id(v) in stand_ins]
        changes += [
            (space, name, _uncached(value))
            for space in (*spaces, *surroundings.holders_of_helpers)
            for name, value in space.items()
            if isinstance(value, _CACHED)
        ]
        if is_thorough:
            changes += [(s, name, v.view(Table)) for s, name, v in variables if _is_numeric(v)]
        for name, stand_in in _of_builtins(is_thorough).items():
            changes += [
                (space, name, stand_in) for space in surroundings.modules if name not in space
            ]
        before = [(space, name, space.get(name, _ABSENT)) for space, name, _ in changes]
        try:
            for space, name, new in changes:
                space[name] = new
            yield
        finally:
            for space, name, old in before:
                if old is _ABSENT:
                    space.pop(name, None)
                else:
                    space[name] = old


def _uncached(helper: Any) -> Callable[..., Any]:
    """A cache would ask for a traced number's hash, and then keep the number."""

    @wraps(helper)
    def call(*arguments: Any, **options: Any) -> Any:
        is_traced = holds_traced([*arguments, *options.values()])
        return (helper.__wrapped__ if is_traced else helper)(*arguments, **options)

    vars(call).update(cache_info=helper.cache_info, cache_clear=helper.cache_clear)
    return call


def _is_numeric(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "fiub"


def _of_math() -> dict[int, Any]:
    """By the identity of what each stands in for."""
    originals = {getattr(math, name): rule for name, rule in _OF_MATH.items()}
    stand_ins = {id(each): partial(_math, each, rule) for each, rule in originals.items()}
    return stand_ins | {id(math.fsum): partial(_exact_sum, math.fsum)}


def _of_numpy(is_thorough: bool) -> dict[int, Any]:
    """NumPy itself is left alone: compiled code would write floats into an array of objects."""
    names = (*_CONVERSIONS, *_CONSTRUCTORS) if is_thorough else _CONVERSIONS
    makers = {name: _maker(name, is_thorough) for name in names}
    if is_thorough:
        makers |= {name: _conversion(getattr(np, name)) for name in ("float64", "int64")}
    module = ModuleType("numpy")
    vars(module).update(vars(np), **makers)
    return {id(np): module, **{id(getattr(np, name)): each for name, each in makers.items()}}


def _of_builtins(is_thorough: bool) -> dict[str, Any]:
    conversions = {kind.__name__: _conversion(kind) for kind in (float, int, bool) if is_thorough}
    return conversions | {name: _extreme(name) for name in ("min", "max")} | {"print": _print}


def _print(*values: Any, **options: Any) -> None:
    if not holds_traced(values):
        print(*values, **options)


def _math(original: Any, rule: Callable[..., Any], *arguments: Any) -> Any:
    if not holds_traced(arguments):
        return original(*arguments)
    result = rule(
        *(typed(each, FLOAT64) if isinstance(each, Traced) else each for each in arguments)
    )
    note_possible_error(result, in_python=True)
    return typed(result, frozenset([_MATH_TYPES.get(original.__name__, float)]))


def _exact_sum(original: Any, terms: Any) -> Any:
    terms = list(terms)
    return typed(sum(terms), frozenset([float])) if holds_traced(terms) else original(terms)


def _maker(name: str, is_thorough: bool) -> Callable[..., Any]:
    original, thread = getattr(np, name), threading.get_ident()

    def make(*arguments: Any, **options: Any) -> Any:
        if name in _CONVERSIONS and holds_traced(arguments[:1]):
            dtype = options.get("dtype", (*arguments, None)[1])
            array = _as_array(arguments[0], dtype, may_share=name != "array")
            array = array.reshape((1,) * (options.get("ndmin", 0) - array.ndim) + array.shape)
            return as_traced_array(array)
        array = original(*arguments, **options)
        is_traced = is_thorough and threading.get_ident() == thread
        is_new = array is not next(iter(arguments), None) and array.dtype == np.float64
        return (
            as_traced_array(array.astype(object)) if is_traced and is_new and array.ndim else array
        )

    return make


def _as_array(value: Any, dtype: Any, may_share: bool) -> np.ndarray:
    objects = as_objects(value)
    if dtype is not None and types_among(objects.flat) != {np.dtype(dtype).type}:
        return as_objects(converted(objects, dtype))
    return objects if may_share else objects.copy()


def _extreme(name: str) -> Callable[..., Any]:
    """Python's own would branch at every comparison."""
    original = getattr(builtins, name)

    def choose(*arguments: Any, **options: Any) -> Any:
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        if options.get("key") or not any(isinstance(each, Traced) for each in values):
            return original(values, **options)
        return typed(reduce(partial(extreme, name), values), types_among(values))

    return choose


def _conversion(kind: type) -> type:
    """It is still a type for `isinstance`, and a dtype for NumPy."""

    class Conversion(type):
        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, kind) or (kind is float and isinstance(value, Traced))

        def __call__(cls, *arguments: Any) -> Any:
            if not holds_traced(arguments):
                return kind(*arguments)
            (value,) = arguments
            if np.size(value) > 1:
                return converted(value, kind)
            return typed(converted(as_objects(value).item(), kind), frozenset([kind]))

    return Conversion(kind.__name__, (), {"dtype": np.dtype(kind)})
