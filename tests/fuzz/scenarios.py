"""Random problems with conditions and discrete variables, and rewritings that change no answer."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quads_circuits import Problem
from tests.fuzz import generators
from tests.fuzz.generators import pick

_BENDS = ("{}", "{}", "0.3713*{}", "{}**2/4", "3*sin({})", "exp({}/3)")


@dataclass(frozen=True)
class Scenario:
    """A problem whose answers NumPy works out. `factor` and `constant` are put into its f."""

    variables: dict
    """Each name's entry, and its value at each code."""
    objective: str
    conditions: tuple
    """Each as (left, comparison, right). M is the big M."""
    big_m: float = 1000
    factor: float = 1
    constant: float = 0

    def problem(self):
        keys = {
            "objective": f"{self.factor!r}*({self.objective}) + {self.constant!r}",
            "maximize": self.factor < 0,
            "subject_to": [" ".join(condition) for condition in self.conditions],
            "variables": {name: entry for name, (entry, _) in self.variables.items()},
            "data": {"M": self.big_m},
        }
        return Problem.create(keys)

    def rescaled(self, value):
        """What a value of the plain objective is in the problem's own."""
        return self.factor * value + self.constant

    @cached_property
    def codes(self):
        sizes = [len(values) for _, values in self.variables.values()]
        return np.indices(sizes).reshape(len(sizes), -1)

    @cached_property
    def values(self):
        """The plain objective at every code, and ∞ where it is invalid or infeasible."""
        pairs = zip(self.variables.items(), self.codes, strict=True)
        columns = {name: values[codes] for (name, (_, values)), codes in pairs}
        scope = generators.NUMPY | columns | {"M": self.big_m}
        with np.errstate(all="ignore"):
            allowed = np.isfinite(sum(columns.values()))
            for left, comparison, right in self.conditions:
                gap = np.round(eval(f"{left} - ({right})", scope), 9)
                allowed &= eval(f"gap {comparison} 0", {"gap": gap})
            return np.where(allowed, np.round(eval(self.objective, scope), 9), np.inf)


def scenario(rng, whole):
    """Two orders of two variables, a big M to choose between them, and a little more."""
    while True:
        names = list("abc")[: rng.integers(2, 4)]
        variables = {name: generators.variable(rng, whole) for name in names}
        variables["first"] = {"binary": True}, np.array([0.0, 1.0])
        a, b = (pick(rng, _BENDS[:2] if whole else _BENDS).format(name) for name in "ab")
        conditions = [
            (f"{a} + {rng.integers(3)}", pick(rng, ("<", "<=")), "b + M*(1 - first)"),
            (f"{b} + {rng.integers(3)}", pick(rng, ("<", "<=")), "a + M*first"),
            (f"a + 2*{names[-1]}", pick(rng, ("<=", ">", "!=")), str(rng.integers(-3, 9))),
        ]
        terms = [f"{rng.integers(1, 6)}*{name}" for name in (*names, "first")]
        bent = pick(rng, ("abs(a - b)", "a*b", "(a - 2)**2", *["cos(a*b)"] * (not whole)))
        drawn = Scenario(variables, f"{bent} - {' + '.join(terms)}", tuple(conditions))
        if len(np.unique(drawn.values)) > 8:
            return drawn


def shifted(base, rng):
    return replace(base, constant=pick(rng, (5000.5, -5000.5, 1e6, 0.1, -123456.75)))


def scaled(base, rng):
    return replace(base, factor=pick(rng, (0.1, 1e-6, 3e7, -1, -0.07, 0.372819)))


def with_conditions_scaled(base, rng):
    factors = [pick(rng, (1e-7, 0.3, 1e8)) for _ in base.conditions]
    conditions = (
        (f"{factor}*({left})", comparison, f"{factor}*({right})")
        for factor, (left, comparison, right) in zip(factors, base.conditions, strict=True)
    )
    return replace(base, conditions=tuple(conditions))


def renamed(base, rng):
    names = dict(
        zip(base.variables, rng.permutation(["zeta", "x1", "x0", "e"]).tolist(), strict=False)
    )

    def rename(text):
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)

    return replace(
        base,
        variables={names[name]: variable for name, variable in base.variables.items()},
        objective=rename(base.objective),
        conditions=tuple(tuple(map(rename, condition)) for condition in base.conditions),
    )


def reordered(base, rng):
    names = np.roll(list(base.variables), rng.integers(1, len(base.variables))).tolist()
    variables = {name: base.variables[name] for name in names}
    return replace(base, variables=variables, conditions=base.conditions[::-1])


def with_redundant_condition(base, rng):
    left, comparison, right = base.conditions[0]
    weaker = left, comparison, f"{right} + 1"
    extra = pick(rng, (weaker, ("a*b", "<=", "1e9"), ("sin(a) + b", ">", "-50")))
    return replace(base, conditions=(*base.conditions, extra))


def with_bigger_m(base, rng):
    return replace(base, big_m=pick(rng, (1e6, 1e6, 31_415_926)))


REWRITINGS = (
    *(shifted, scaled, with_conditions_scaled, renamed, reordered),
    *(with_redundant_condition, with_bigger_m),
)


def in_order_of(base, rewritten):
    """For each of the rewritten problem's variables, its place among those of the base."""
    originals = [id(variable) for variable in base.variables.values()]
    return [originals.index(id(variable)) for variable in rewritten.variables.values()]
