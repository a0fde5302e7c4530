"""The problems that have names: nine formulas like any other, and five problem files."""

import math
import re
from collections.abc import Iterable
from types import MappingProxyType
from typing import NamedTuple

from quads_circuits.errors import InputError, suggestion


class NamedFunction(NamedTuple):
    """A formula, the domain of each coordinate, and each coordinate's value at the optimum."""

    formula: str
    domain: tuple[float, float]
    optimum: float


FUNCTIONS = MappingProxyType(
    {
        "rastrigin": NamedFunction("sum(x**2 - 10*cos(2*pi*x))", (-5.12, 5.12), 0),
        "ackley": NamedFunction(
            "-20*exp(-0.2*sqrt(mean(x**2))) - exp(mean(cos(2*pi*x)))", (-4, 4), 0
        ),
        "styblinski_tang": NamedFunction("sum(x**4 - 16*x**2 + 5*x)/2", (-5, 5), -2.903534),
        "schwefel": NamedFunction("sum(x*sin(sqrt(abs(x))))", (-500, 500), -420.9687),
        "griewank": NamedFunction("sum(x**2)/4000 - prod(cos(x/sqrt(i + 1)))", (-512, 512), 0),
        "alpine01": NamedFunction("sum(abs(x*sin(x) + 0.1*x))", (-10, 10), 0),
        "alpine02": NamedFunction("-prod(sqrt(x)*sin(x))", (0, 10), 7.917),
        "deflected_corrugated_spring": NamedFunction(
            "0.1*(sum((x - 5)**2) - D*cos(5*sqrt(sum((x - 5)**2))))", (0, 10), 5
        ),
        "wavy": NamedFunction("-sum(cos(10*x)*exp(-x**2/2))", (-math.pi, math.pi), 0),
    }
)


#: Each is the example problem file of its name.
FAMILIES = ("labs", "sk", "ksat", "rotated_rastrigin", "lennard_jones")


def family_named(function: str) -> str | None:
    return _meant(function, FAMILIES)


def known_name(function: str) -> str | None:
    """The test function that is meant, or None for a formula. A mere word must be a name."""
    if known := _meant(function, FUNCTIONS):
        return known
    name = re.sub(r"[-_\s]+", "_", function.strip().lower())
    if re.fullmatch(r"[a-z]{3}\w*", name) and not re.search(r"_x\d*(_|$)", name):
        raise InputError(
            f"Unknown function '{function}'. {suggestion(name, [*FUNCTIONS, *FAMILIES])}"
        )
    return None


def _meant(function: str, names: Iterable[str]) -> str | None:
    letters = re.sub(r"[-_\s]+", "", function.lower())
    return next((name for name in names if name.replace("_", "") == letters), None)
