"""Choosing, by cost, how to compute a one-argument piece: table, polynomial or plain arithmetic."""

import bisect
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from sympy import Expr

from quads_circuits.planning.operations.arithmetic import Mirror
from quads_circuits.planning.operations.base import Ancillas
from quads_circuits.planning.operations.routine import Program, Routine
from quads_circuits.planning.operations.tables import TableShape
from quads_circuits.planning.oracle.constructions import segments
from quads_circuits.planning.oracle.constructions.horner import horner
from quads_circuits.planning.oracle.constructions.quadratics import quadratic
from quads_circuits.planning.oracle.constructions.reductions import Reduced, reductions
from quads_circuits.planning.oracle.constructions.tabulation import (
    MOST_ENTRIES,
    tabulate,
    without_low_bits,
)
from quads_circuits.planning.oracle.constructions.values import Format, Unreachable, Value
from quads_circuits.planning.oracle.graph.shapes import degree
from quads_circuits.planning.oracle.precision.sensitivity import (
    MOST_ENUMERATED,
    bounds_on,
    doubt_on,
    profile_on,
    values_on,
)
from quads_circuits.planning.oracle.scheduling.holding import held_price
from quads_circuits.planning.schedule import Style
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.intervals import ROUNDING

_MOST_DEGREE = 9
_LEAST_BUDGET = 1e-280
_FIT_SHARE = 0.55
# Larger tables save a few per cent of the Toffolis, for several times the Clifford gates.
_MOST_EQUAL_SEGMENTS = 1024
# Worst-case bounds are rarely met, so where the true error can be enumerated, aim higher too.
_AMBITIONS = (1.7, 3.0)


class Task(NamedTuple):
    """Compute g at the points of `axis`, within `budget`."""

    g: Expr
    axis: Axis
    budget: float
    request: Format
    style: Style
    evaluation: str
    is_urgent: bool = False
    """Whether only the likeliest candidates are tried, for a plan that serves a short while."""


class PiecePlan(NamedTuple):
    routine: Routine
    error: float
    method: str
    proof: str
    """How the error is known: by `enumeration` of the inputs, or by `interval bounds`."""


@lru_cache(maxsize=1024)
def plan_piece(task: Task) -> PiecePlan:
    """The cheapest routine that is within the budget."""
    if not (task.budget > _LEAST_BUDGET or degree(task.g) <= 2):
        raise Unreachable
    search = _Search(task)
    search.explore(task.budget)
    if search.best is None:
        raise Unreachable
    for ambition in _AMBITIONS if search.enumerable and not task.is_urgent else ():
        search.explore(ambition * task.budget, only=search.best_reduction)
    return search.best


class _Search:
    """Tries every reduction with every method, and remembers the cheapest that holds."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._price = math.inf
        self._low, self._high = bounds_on(task.g, task.axis)
        if not math.isfinite(self._high - self._low):
            raise Unreachable
        self._negligible = task.budget / 16
        small = task.axis.last < MOST_ENUMERATED
        self._doubt = doubt_on(task.g, task.axis, self._negligible) if small else math.inf
        self.enumerable = self._doubt <= self._negligible
        self.best: PiecePlan | None = None
        self.best_reduction: tuple[str, ...] = ()

    def explore(self, budget: float, only: tuple[str, ...] | None = None) -> None:
        g, axis, evaluation = self._task.g, self._task.axis, self._task.evaluation
        methods: list[Callable[[Reduced, float], None]] = []
        if evaluation != "lookup":
            methods += [self._try_arithmetic]
        if evaluation != "arithmetic" and budget > _LEAST_BUDGET:
            methods += [self._try_tables]
        if evaluation != "lookup" and budget > _LEAST_BUDGET:
            methods += [self._try_polynomials]
        for reduced in reductions(g, axis, budget):
            if only in (None, reduced.notes) and self._response(reduced.argument) <= 0.9 * budget:
                for method in methods:
                    method(reduced, budget)

    def _response(self, argument: Value) -> float:
        """How far the argument's error moves the piece."""
        if not argument.error:
            return 0.0
        return profile_on(self._task.g, self._task.axis).response(argument.error)

    def _request(self, reduced: Reduced) -> Format:
        request = self._task.request
        return request._replace(centre=reduced.odd[1]) if reduced.odd else request

    def _try_arithmetic(self, reduced: Reduced, budget: float) -> None:
        if degree(reduced.g) <= 2 and not reduced.odd:
            left = budget - self._response(reduced.argument)
            emit = partial(
                quadratic,
                g=reduced.g,
                argument=reduced.argument,
                budget=left,
                request=self._task.request,
            )
            self._offer(reduced, "arithmetic", emit)

    def _try_tables(self, reduced: Reduced, budget: float) -> None:
        style = self._task.style
        keep = style.ancillas is Ancillas.KEPT
        least_bits = max(math.ceil((self._high - self._low) / budget).bit_length() - 3, 1)
        addresses = [
            without_low_bits(reduced.argument, n) for n in range(reduced.argument.field.bits)
        ]
        fine_enough = bisect.bisect_left(addresses, budget, key=self._response)
        # From the smallest table up, so that the large ones are seldom filled.
        for address in addresses[:fine_enough][::-1][: 2 if self._task.is_urgent else None]:
            entries = max(address.axis.last + 1, 2)
            if entries > MOST_ENTRIES:
                return
            shape = TableShape.cheapest(entries, least_bits, keep, style.objective)
            if style.objective(shape.cost) < self._price:
                left = budget - self._response(address)
                emit = partial(
                    tabulate,
                    doubt=doubt_on(reduced.g, address.axis, self._negligible),
                    address=address.field,
                    first=address.axis.first,
                    values=values_on(reduced.g, address.axis),
                    budget=left,
                    request=self._request(reduced),
                )
                self._offer(reduced._replace(argument=address), f"table of {entries:,}", emit)

    def _try_polynomials(self, reduced: Reduced, budget: float) -> None:
        left = budget - self._response(reduced.argument)
        precision = math.log2(1 + (self._high - self._low) / left)
        most = max(int(precision) // 6, 1) if self._task.is_urgent else 2 + int(precision) // 4
        degrees = range(1, min(most, _MOST_DEGREE) + 1)
        axis = reduced.argument.axis
        previous = math.inf
        for order, tree in segments.bisect(reduced.g, axis, degrees, _FIT_SHARE * left).items():
            price = min(
                self._try_fit(reduced, cut, order, budget, left) for cut in _cuts(tree, axis)
            )
            if price > 1.1 * previous:
                return
            previous = price

    def _try_fit(
        self, reduced: Reduced, cut: segments.Segments, order: int, budget: float, left: float
    ) -> float:
        fit = segments.fit(reduced.g, reduced.argument.axis, cut, order, _FIT_SHARE * left)
        emit = partial(
            horner,
            address=reduced.argument.field,
            fit=fit,
            bounds=(self._low - budget, self._high + budget),
            budget=left,
            request=self._request(reduced),
            style=self._task.style,
        )
        count = len(cut.starts)
        return self._offer(reduced, f"degree {order} on {count:,} segment{'s' * (count > 1)}", emit)

    def _offer(self, reduced: Reduced, method: str, emit: Callable[[Program], Value]) -> float:
        """Finish one candidate, keep it if it is the best so far, and return its price."""
        program = reduced.program.branch()
        with suppress(Unreachable):
            field, axis, error = emit(program)
            if reduced.odd:
                (field,) = program.emit(Mirror(field.bits, False), field, reduced.odd[0])
            routine = program.finish("", field, axis)
            price = held_price(routine, self._task.style)
            if price < self._price:
                error, proof = self._prove(routine, error + self._response(reduced.argument))
                if error <= self._task.budget or not error:
                    self._price, self.best_reduction = price, reduced.notes
                    self.best = PiecePlan(
                        routine, error, ", ".join((*reduced.notes, method)), proof
                    )
            return price
        return math.inf

    def _prove(self, routine: Routine, bound: float) -> tuple[float, str]:
        if not bound:
            return 0.0, "exact arithmetic"
        if not self.enumerable:
            return bound, "interval bounds"
        g, axis = self._task[:2]
        (levels,) = routine(np.arange(axis.first, axis.last + 1))
        errors = abs(routine.output_axes[0].at(levels) - values_on(g, axis))
        reading = 4 * ROUNDING * max(-self._low, self._high)
        return float(errors.max()) + self._doubt + reading, "enumeration"


def _cuts(tree: segments.Segments, axis: Axis) -> Iterator[segments.Segments]:
    """The tree, and equal segments as fine as its finest, whose lookup is cheaper per entry."""
    yield tree
    first, last = tree.hull(axis)
    level = int(tree.levels[last > first].min(initial=axis.bits))
    if 1 <= axis.last >> level <= _MOST_EQUAL_SEGMENTS:
        yield segments.Segments.uniform(axis, level)
