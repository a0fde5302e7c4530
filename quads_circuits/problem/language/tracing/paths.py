"""Following every branch of a function, and joining the results with `where`."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.language.tracing.arrays import NumPyTraced, TracedArray, as_objects
from quads_circuits.problem.language.tracing.callers import call_traced
from quads_circuits.problem.language.tracing.lines import (
    Untraceable,
    first_line,
    line_of_error,
    namespaces_of_error,
)
from quads_circuits.problem.language.tracing.record import Op, Record
from quads_circuits.problem.language.tracing.scalars import Traced, as_real
from quads_circuits.problem.language.tracing.stand_ins import standing_in
from quads_circuits.problem.language.tracing.surroundings import Surroundings

MAX_PATHS, MAX_BRANCHES = 4096, 256
#: What Python and NumPy raise where they meet a traced number that they cannot take.
TRACING_ERRORS = (TypeError, IndexError, AttributeError)
_TOO_MANY = (
    "Python's `if`, `while` and sorting make a branch of each comparison, and a subscript one of "
    "each value. Use np.where, np.minimum and np.maximum, which make none."
)


class _Path(NamedTuple):
    decisions: dict[Op, bool]
    results: list[Op]


class _Again(BaseException):
    """The trace is to begin anew, with more stand-ins."""


class Tracer:
    """Traces functions of one point into one record. `bounds_of` gives those of a step's values."""

    def __init__(
        self, are_whole: Sequence[bool], bounds_of: Callable[[Op], tuple[float, float]]
    ) -> None:
        self.record = Record()
        self._point = [self.record.coordinate(*each) for each in enumerate(are_whole)]
        self._bounds_of = bounds_of
        self._plan: list[bool] = []
        self._decisions: dict[Op, bool] = {}
        self._branches = 0
        self._ranges: dict[Op, tuple[float, float]] = {}
        self.assumed_defined: dict[Op, None] = {}
        """The last trace holds only if each of these has a value everywhere."""
        self._surroundings, self._is_thorough = Surroundings(None), False

    def trace(self, function: Callable[..., Any]) -> list[Op]:
        """Each of its results. Where it raises an error, they are a `failure`."""
        self._surroundings, self._is_thorough = Surroundings(function), False
        self.assumed_defined = {}
        while True:
            try:
                with standing_in(self._surroundings, self._is_thorough):
                    return self._joined(self._paths(function), function)
            except _Again:
                continue
            except Untraceable as error:
                if not self._adds_stand_ins(error):
                    raise refusal(function, f"It cannot be traced: {error}", error) from None
            finally:
                self.record.is_repeating = False

    def insist_on_stand_ins(self) -> None:
        """Begin again with all of them, unless they are in place."""
        if not self._is_thorough:
            raise Untraceable

    def is_bit(self, op: Op) -> bool:
        low, high = self._bounds_of(op)
        return op.is_whole and -0.5 < low <= high < 1.5

    def assume_defined(self, op: Op) -> None:
        """On the present path."""
        if op.is_partial:
            zero = self.record.number(0)
            for truth, answer in reversed(self._decisions.items()):
                op = self.record.op("where", truth, *((op, zero) if answer else (zero, op)))
            self.assumed_defined[op] = None

    def stays_within(self, op: Op, low: float, high: float) -> bool:
        least, most = self._ranges[op] = self._coarse_range(op)
        if not low <= least <= most <= high:
            least, most = self._ranges[op] = self._bounds_of(op)
        return low - 0.5 < least <= most < high + 0.5

    def _coarse_range(self, op: Op) -> tuple[float, float]:
        """A sum or a product goes by its operands, which is far quicker than bounding it anew."""
        if op in self._ranges:
            return self._ranges[op]
        if op.number is not None or op.is_truth:
            return (0, 1) if op.number is None else (op.number, op.number)
        if op.kind not in ("+", "*") or not all(
            each in self._ranges or each.number is not None for each in op.operands
        ):
            return self._bounds_of(op)
        first, second = map(self._coarse_range, op.operands)
        corners = [a + b if op.kind == "+" else a * b for a in first for b in second]
        return min(corners), max(corners)

    def decide(self, truth: Op) -> bool:
        if truth not in self._decisions:
            if (count := len(self._decisions)) == MAX_BRANCHES:
                raise Untraceable(f"one path has more than {MAX_BRANCHES} branches. {_TOO_MANY}")
            if count == len(self._plan):
                self._branches += 1
                if self._branches >= MAX_PATHS:
                    raise Untraceable(f"it has more than {MAX_PATHS:,} paths. {_TOO_MANY}")
                self._plan.append(False)
            self._decisions[truth] = self._plan[count]
        return self._decisions[truth]

    def whole_number(self, op: Op) -> int:
        """Each value that it can take, on a path of its own."""
        self.insist_on_stand_ins()
        low, high = self._bounds_of(op)
        if not high - low < MAX_PATHS:
            raise Untraceable(f"it has more than {MAX_PATHS:,} paths. {_TOO_MANY}")
        low, high = round(low), round(high)
        while low < high:
            middle = (low + high) // 2
            is_low = self.decide(self.record.op("<=", op, self.record.number(middle)))
            low, high = (low, middle) if is_low else (middle + 1, high)
        return low

    def _adds_stand_ins(self, error: BaseException) -> bool:
        """Turn to all of them, also in the modules that the error passed. Is any of that new?"""
        is_new = self._surroundings.widen(namespaces_of_error(error)) or not self._is_thorough
        self._is_thorough = True
        return is_new

    def _paths(self, function: Callable[..., Any]) -> list[_Path]:
        """Depth first, so that paths with the same beginning come together."""
        self._plan, self._branches = [], 0
        paths = [self._run(function)]
        self.record.is_repeating = True
        self._run(function)
        self.record.is_repeating = False
        while False in self._plan:
            last = len(self._plan) - self._plan[::-1].index(False) - 1
            self._plan[last:] = [True]
            paths.append(self._run(function))
        return paths

    def _run(self, function: Callable[..., Any]) -> _Path:
        self._decisions = {}
        point = as_objects([NumPyTraced(op, self) for op in self._point]).view(TracedArray)
        try:
            with quietly(), self._surroundings.kept_plain():
                value = call_traced(function, point)
        except Exception as error:
            if isinstance(error, TRACING_ERRORS) and self._adds_stand_ins(error):
                raise _Again from None
            return _Path(self._decisions, [Op("failure", (), error)])
        values = as_objects(value).flat
        results = [
            v.op if isinstance(v, Traced) else self.record.number(as_real(v)) for v in values
        ]
        return _Path(self._decisions, results)

    def _joined(self, paths: list[_Path], function: Any) -> list[Op]:
        sound = [each for each in paths if [op.kind for op in each.results] != ["failure"]]
        counts = {len(each.results) for each in sound}
        if len(counts) > 1:
            raise refusal(function, "It returns more numbers on one branch than on another.")
        count = counts.pop() if counts else 1
        # Paths come in the order of a tree's leaves, so each finishes the branches that it ends.
        waiting: list[list[Op]] = []
        for decisions, results in paths:
            results = results * count if len(results) < count else results
            for truth, answer in reversed(decisions.items()):
                if not answer:
                    break
                pairs = zip(results, waiting.pop(), strict=True)
                results = [self.record.join(truth, *pair) for pair in pairs]
            waiting.append(results)
        return waiting[-1]


@contextmanager
def quietly() -> Iterator[None]:
    """A function may well overflow or divide by zero in a branch that it then drops."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        yield


def refusal(function: Any, message: str, error: BaseException | None = None) -> InputError:
    """With the user's line at which the error arose, or else the function's first."""
    line = (error and line_of_error(error)) or first_line(function)
    return InputError(line.saying(message) if line else message)
