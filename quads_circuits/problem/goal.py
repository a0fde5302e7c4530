"""What counts as success."""

from typing import NamedTuple

import numpy as np

from quads_circuits.errors import InputError, check_choice
from quads_circuits.problem.definition import BY_SEARCH, Keys
from quads_circuits.problem.space import elements_of


class Goal(NamedTuple):
    optimum: tuple[float, ...] | None = None
    """The value of every variable, the fixed ones included."""
    value: float | None = None
    tolerance: float | None = None
    by_search: bool = False
    """Whether the value is to be the best that a classical search finds."""
    by_place: bool = False
    """Whether, if no goal is known, it is a point that is sought, as in the paper, or a value."""


def read_goal(keys: Keys, by_place: bool) -> Goal:
    optimum = _optimum(keys["optimum"], keys["variables"]) if "optimum" in keys else None
    by_search = keys.get("optimal_value") == BY_SEARCH
    value = None if by_search else keys.get("optimal_value")
    return Goal(optimum, value, keys.get("optimal_tolerance"), by_search, by_place)


def _optimum(given: Keys, entries: Keys) -> tuple[float, ...]:
    values = []
    for name in given:
        check_choice("variable", name, entries)
    for name, entry in entries.items():
        elements = list(elements_of(name, entry))
        if name not in given and any(each.kind != "fixed" for each in elements):
            raise InputError(f"It lacks {name}. Give every variable, or optimal_value alone.")
        place = np.ravel(given.get(name, [each.numbers[0] for each in elements]))
        if len(place) not in (1, len(elements)):
            raise InputError(f"{name} has {len(elements)} elements, not {len(place)}.")
        for variable, value in zip(elements, np.resize(place, len(elements)), strict=True):
            variable.check(float(value))
            values.append(float(value))
    return tuple(values)
