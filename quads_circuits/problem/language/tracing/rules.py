"""NumPy's and SciPy's elementwise functions, by name, in those of the formula language."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from quads_circuits.problem.language.tracing.scalars import Traced, step

_SAME = "sin cos tan sinh cosh tanh exp expm1 log log2 log10 log1p sqrt erf sign floor ceil trunc"
#: What these mean depends on their operands' types.
OPERATORS = {"add": "+", "bitwise_and": "&", "bitwise_or": "|", "bitwise_xor": "^", "invert": "~"}
_RENAMED = {
    **OPERATORS,
    **{name: name for name in (*_SAME.split(), "hypot", "floor_divide")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    **dict.fromkeys(("maximum", "fmax"), "max"),
    **dict.fromkeys(("minimum", "fmin"), "min"),
    **dict.fromkeys(("absolute", "fabs"), "abs"),
    **dict.fromkeys(("power", "float_power"), "**"),
    **{f"logical_{word}": word for word in ("and", "or", "not")},
    "not_equal": "!=",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "negative": "negate",
    "remainder": "mod",
    "rint": "round",
    "less": "<",
    "less_equal": "<=",
    "equal": "==",
}


def where(condition: Any, chosen: Any, other: Any) -> Any:
    if isinstance(condition, Traced):
        return step("where", condition, chosen, other)
    return chosen if condition else other


def extreme(kind: str, a: Any, b: Any) -> Any:
    """`min` or `max` of two values, traced or not."""
    if isinstance(a, Traced) or isinstance(b, Traced):
        return step(kind, a, b)
    return min(a, b) if kind == "min" else max(a, b)


def _log(u: Any) -> Any:
    return step("log", u) if isinstance(u, Traced) else math.log(u)


def _is_finite(u: Traced) -> bool:
    u.run.assume_defined(u.op)
    return True


def _erfc(u: Traced) -> Any:
    return 1 - step("erf", u)


RULES: dict[str, Callable[..., Any]] = {
    **{name: partial(step, kind) for name, kind in _RENAMED.items()},
    **dict.fromkeys(("positive", "conjugate"), operator.pos),
    **dict.fromkeys(("isnan", "isinf"), lambda u: not _is_finite(u)),
    **dict.fromkeys(("deg2rad", "radians"), lambda u: u * (math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda u: u * 180 / math.pi),
    "isfinite": _is_finite,
    "greater": lambda a, b: step("<", b, a),
    "greater_equal": lambda a, b: step("<=", b, a),
    "logical_xor": lambda a, b: (a != 0) != (b != 0),
    "signbit": lambda u: u < 0,
    "square": lambda u: u**2,
    "reciprocal": lambda u: 1 / u,
    "cbrt": lambda u: step("sign", u) * abs(u) ** (1 / 3),
    "exp2": lambda u: 2**u,
    "exp10": lambda u: 10**u,
    "arcsinh": lambda u: step("sign", u) * _log(abs(u) + (u**2 + 1) ** 0.5),
    "arccosh": lambda u: _log(u + (u**2 - 1) ** 0.5),
    "arctanh": lambda u: (_log(1 + u) - _log(1 - u)) / 2,
    "logaddexp": lambda a, b: step("max", a, b) + step("log1p", step("exp", -abs(a - b))),
    "clip": lambda u, low, high: extreme("min", extreme("max", u, low), high),
    "copysign": lambda size, sign: where(sign < 0, -abs(size), abs(size)),
    "fmod": lambda a, b: a - b * step("trunc", a / b),
    "heaviside": lambda u, at_zero: where(u == 0, at_zero, u > 0),
    "erfc": _erfc,
    "ndtr": lambda u: _erfc(-u / math.sqrt(2)) / 2,
    "expit": lambda u: (1 + step("tanh", u / 2)) / 2,
    "logit": lambda u: _log(u) - _log(1 - u),
    "xlogy": lambda a, b: where(a == 0, 0, a * _log(b)),
    "entr": lambda u: where(u == 0, 0, -u * _log(u)),
}
