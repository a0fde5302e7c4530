"""One problem at many sizes, and in several instances if it has random data."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from estimators.forecasting.growth import LEAST_SIZES
from quads_circuits.errors import InputError, check_count
from quads_circuits.problem import Problem
from quads_circuits.problem.problem import ProblemLike
from quads_circuits.problem.readers.domain import DomainLike

MAX_SIZE = 4096
_MOST_SIZES = 64
_MOST_USUAL = 6
# By default, sizes have from so many coordinates, or if all are discrete from so many bits.
_RANGES, _BITS, _BITS_APART = range(2, 7), range(10, 21), 2


class Family(NamedTuple):
    function: ProblemLike
    bits: int
    domain: DomainLike | None
    first_instance: int
    instances: int

    def problem(self, size: int, instance: int = 0) -> Problem:
        seed = self.first_instance + instance
        return Problem.create(self.function, size, self.bits, self.domain, instance=seed)

    def problems(self, size: int) -> list[Problem]:
        first = self.problem(size)
        others = range(1, self.instances) if "instance" in first.stored() else ()
        return [first, *(self.problem(size, instance) for instance in others)]

    def usual_sizes(self) -> list[int]:
        """Those that say something, and that a quick problem can be simulated at."""
        own = Problem.create(
            self.function, None, self.bits, self.domain, instance=self.first_instance
        )
        wanted, apart = (_BITS, _BITS_APART) if own.is_discrete else (_RANGES, 1)
        found: dict[int, int] = {}
        for size in range(1, wanted.stop):
            with suppress(InputError):
                problem = self.problem(size)
                measure = sum(problem.widths) if own.is_discrete else problem.dim
                if measure >= wanted.stop and len(found) >= LEAST_SIZES:
                    break
                if measure >= max(wanted.start, max(found.values(), default=0) + apart):
                    found[size] = measure
            if len(found) == _MOST_USUAL:
                break
        if len(found) < LEAST_SIZES:
            raise InputError(
                f"{own.label:.100} has one size, which cannot vary. A forecast needs a test "
                "function, a family, a formula in x such as sum(x**2), or a problem file whose "
                "variables' sizes follow a number in its data."
            )
        return list(found)


def checked_sizes(what: str, sizes: Iterable[int]) -> list[int]:
    given = list(islice(sizes, _MOST_SIZES + 1))
    if len(given) > _MOST_SIZES:
        raise InputError(f"{what} takes at most {_MOST_SIZES} sizes.")
    for size in given:
        check_count(f"A size of {what}", size, 1, MAX_SIZE)
    return sorted(set(map(int, given)))


def sizes_to_simulate(family: Family, dims: Iterable[int] | None) -> list[int]:
    sizes = family.usual_sizes() if dims is None else checked_sizes("--dim", dims)
    if len(sizes) < LEAST_SIZES:
        raise InputError(
            f"A forecast needs at least {LEAST_SIZES} sizes to simulate, so that a law can be "
            "tested on one that it did not see. Give a range, as in --dim 2:5."
        )
    return sizes
