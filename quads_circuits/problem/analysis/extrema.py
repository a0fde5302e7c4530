"""Where on the grid an expression is least, and bounds on how low it can be."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.products import SumOfProducts
from quads_circuits.problem.language.symbolic import (
    coordinate,
    coordinate_set,
    coordinates_in,
    substitute,
)
from quads_circuits.problem.language.tape import Tape, tape_of

MAX_ENUMERATED = 1 << 24
_CHUNK = 1 << 18
_CELLS = 4096
_LINE_POINTS = 257
_RANDOM_STARTS = 8
_MOST_SEARCHED_WHOLE = 32


class Lowest(NamedTuple):
    """The least value found, which the grid attains at `place`, and a bound below all values."""

    value: float
    place: dict[int, int]
    bound: float

    def point(self, dim: int) -> list[int]:
        """The place, with 0 for the coordinates that do not matter."""
        return [self.place.get(i, 0) for i in range(dim)]


def lowest(expression: Expr, axes: Sequence[Axis], sign: int = 1) -> Lowest:
    """Of sign × the expression.

    Exact on independent parts with few points or one coordinate; a search on the others.

    A NaN counts as −∞, so that it is found and reported.
    """
    constant, parts = independent_parts(expression)
    value = bound = sign * float(constant)
    place: dict[int, int] = {}
    for part in parts:
        used = coordinates_in(part)
        found = _lowest_of_part(renumbered(part), tuple(axes[i] for i in used), sign)
        value, bound = value + found.value, bound + found.bound
        place |= {used[i]: k for i, k in found.place.items()}
    return Lowest(value, place, bound)


def independent_parts(expression: Expr) -> tuple[Expr, list[Expr]]:
    """A constant and summands that share no coordinate, which add up to the expression."""
    constants: list[Expr] = []
    groups: dict[frozenset[int], list[Expr]] = {}
    group_of: dict[int, frozenset[int]] = {}
    for term in sympy.Add.make_args(expression):
        symbols = coordinate_set(term)
        if not symbols:
            constants.append(term)
            continue
        touched = {group_of[symbol] for symbol in symbols if symbol in group_of}
        terms, *others = sorted((groups.pop(each) for each in touched), key=len, reverse=True) or [
            []
        ]
        terms += [*(earlier for other in others for earlier in other), term]
        group = next((each for each in touched if symbols <= each), None)
        if group is None:
            group = symbols.union(*touched)
            group_of |= dict.fromkeys(group, group)
        groups[group] = terms
    if len(groups) == 1 and not constants:
        return sympy.S.Zero, [expression]
    return sympy.Add(*constants), [sympy.Add(*terms) for terms in groups.values()]


def renumbered(expression: Expr) -> Expr:
    """The expression in x0, x1, … without gaps, so that parts of one shape share their work."""
    used = coordinates_in(expression)
    moves = {coordinate(i): coordinate(new) for new, i in enumerate(used) if i != new}
    return substitute(expression, moves) if moves else expression


def box_bounds(expression: Expr, axes: Sequence[Axis], cells: int = _CELLS) -> tuple[float, float]:
    """Bounds below and above all values, from intervals over at most `cells` boxes."""
    return _tape_bounds(tape_of(expression), tuple(axes), cells)


@lru_cache(maxsize=16)
def _tape_bounds(tape: Tape, axes: tuple[Axis, ...], cells: int) -> tuple[float, float]:
    count = len(tape.coordinates)
    per_axis = 1 << (cells.bit_length() - 1) // count
    columns = {}
    for place, i in enumerate(tape.coordinates):
        first, last = _split(np.array([axes[i].first]), np.array([axes[i].last]), per_axis)
        shape = (-1,) + (1,) * place if per_axis > 1 else (1,)
        columns[i] = axes[i].cells(first.reshape(shape), last.reshape(shape))
    enclosure = tape.enclose(columns)
    return float(enclosure.low.min()), float(enclosure.high.max())


@lru_cache(maxsize=1024)
def _lowest_of_part(expression: Expr, axes: tuple[Axis, ...], sign: int) -> Lowest:
    tape = tape_of(expression) if sign > 0 else tape_of(expression).negated()
    if math.prod(axis.size for axis in axes) <= (MAX_ENUMERATED if axes[1:] else _CHUNK):
        return _enumerate(tape, axes)
    if len(axes) == 1:
        return _branch_and_bound(tape, *axes)
    points = _descend(tape, axes, _starts(tape, axes))
    return _best(tape, axes, list(points))._replace(bound=_tape_bounds(tape, axes, _CELLS)[0])


def _values(tape: Tape, axes: Sequence[Axis], indices: Sequence[Ints]) -> Floats:
    return np.fmax(tape([axis.at(k) for axis, k in zip(axes, indices, strict=True)]), -np.inf)


def _best(tape: Tape, axes: Sequence[Axis], indices: Sequence[Ints]) -> Lowest:
    values = _values(tape, axes, indices)
    where = np.unravel_index(values.argmin(), values.shape)
    place = {i: int(np.broadcast_to(k, values.shape)[where]) for i, k in enumerate(indices)}
    return Lowest(float(values[where]), place, float(values[where]))


def grid_chunks(axes: Sequence[Axis], size: int = _CHUNK) -> Iterator[tuple[Ints, ...]]:
    """The whole grid as open meshes of about `size` points, in row-major order."""
    ranges: list[list[Ints]] = []
    for axis in reversed(axes):
        numbers = np.arange(axis.first, axis.last + 1)
        ranges.insert(0, [numbers[start : start + size] for start in range(0, axis.size, size)])
        size = max(size // axis.size, 1)
    for choice in np.ndindex(*map(len, ranges)):
        yield np.ix_(*(pieces[j] for pieces, j in zip(ranges, choice, strict=True)))


def random_points(axes: Sequence[Axis], count: int) -> Ints:
    """A sample of the registers' contents, the same every time; one point a column."""
    sizes = np.c_[[axis.size for axis in axes]]
    return np.random.default_rng(0).integers(sizes, size=(len(axes), count))


def _enumerate(tape: Tape, axes: Sequence[Axis]) -> Lowest:
    return min((_best(tape, axes, mesh) for mesh in grid_chunks(axes)), key=lambda b: b.value)


def _split(first: Ints, last: Ints, ways: int) -> tuple[Ints, Ints]:
    edges = first[:, None] + (last - first + 1)[:, None] * np.arange(ways + 1) // ways
    filled = edges[:, 1:] > edges[:, :-1]
    return edges[:, :-1][filled], edges[:, 1:][filled] - 1


def _branch_and_bound(tape: Tape, axis: Axis) -> Lowest:
    """Refines the cells whose intervals reach lowest, so that no narrow dip is missed."""
    first, last = _split(np.array([axis.first]), np.array([axis.last]), _CELLS)
    best = Lowest(math.inf, {}, math.inf)
    bound = math.inf
    while len(first):
        found = _best(tape, [axis], [np.concatenate([first, last])])
        best = min(best, found, key=lambda candidate: candidate.value)
        low = np.where(last - first > 1, tape.enclose([axis.cells(first, last)]).low, math.inf)
        order = np.argsort(low, kind="stable")
        bound = min(bound, low[order[_CELLS:]].min(initial=math.inf))
        promising = order[:_CELLS][low[order[:_CELLS]] < best.value]
        first, last = _split(first[promising], last[promising], 4)
    polished = _descend(tape, [axis], np.array([[best.place[0]]]))
    best = _best(tape, [axis], list(polished))
    return best._replace(bound=min(float(bound), best.value))


def descended(expression: Expr, axes: Sequence[Axis], starts: Ints) -> Ints:
    """Those points, one a column, each moved downhill in the expression's own coordinates."""
    used, points = coordinates_in(expression), starts.copy()
    points[used] = _descend(tape_of(renumbered(expression)), [axes[i] for i in used], starts[used])
    return points


def _starts(tape: Tape, axes: Sequence[Axis]) -> Ints:
    """Both ends of the diagonal, its best and worst points, and a few seeded random ones."""
    sizes = np.array([[axis.size] for axis in axes])
    diagonal = np.minimum(sizes * np.arange(_CELLS + 1) // _CELLS, sizes - 1)
    along = _values(tape, axes, list(diagonal))
    scattered = random_points(axes, _RANDOM_STARTS)
    return np.hstack([diagonal[:, [0, -1, along.argmin(), along.argmax()]], scattered])


def _descend(tape: Tape, axes: Sequence[Axis], points: Ints) -> Ints:
    """Moves each column of `points` to the lowest value along one axis after another."""
    starts, tapes = np.arange(points.shape[1]), _tapes_by_axis(tape, len(axes))
    for _ in range(3):
        columns = [axis.at(k[:, None]) for axis, k in zip(axes, points, strict=True)]
        for i, axis in enumerate(axes):
            reach = float(axis.size)
            while reach >= 1:
                trials = _line(points[i], reach, axis)
                columns[i] = axis.at(trials)
                points[i] = trials[starts, np.fmax(tapes[i](columns), -np.inf).argmin(axis=1)]
                reach = reach / 64 if reach > _LINE_POINTS // 2 else 0
            columns[i] = axis.at(points[i, :, None])
    return points


def _line(centres: Ints, reach: float, axis: Axis) -> Floats:
    """The contents to try, within reach of each centre; all of a short axis."""
    if axis.size <= _LINE_POINTS // 2:
        return np.tile(np.arange(axis.size, dtype=np.float64), (len(centres), 1))
    offsets = np.rint(reach * np.linspace(-1, 1, _LINE_POINTS))
    return np.clip(centres[:, None] + offsets, 0, axis.last)


def _tapes_by_axis(tape: Tape, dim: int) -> Sequence[Callable[[list[Floats]], Floats]]:
    """Of a sum in many coordinates, only the terms that have an axis change along it."""
    if dim <= _MOST_SEARCHED_WHOLE:
        return [tape] * dim
    if tape.products:
        return _ProductsByAxis(tape.products, tape.sign, dim).functions
    terms = sympy.Add.make_args(tape.expression)
    having: list[list[Expr]] = [[] for _ in range(dim)]
    for term in terms:
        for i in coordinates_in(term):
            having[i].append(term)
    return [
        Tape(sympy.Add(*own, evaluate=False), tape.sign) if 0 < 4 * len(own) < len(terms) else tape
        for own in having
    ]


class _ProductsByAxis:
    """A descent moves one coordinate at a time, so the other factors keep their values."""

    def __init__(self, products: SumOfProducts, sign: int, dim: int) -> None:
        self._sign, self._tapes = sign, list(map(tape_of, products.factors))
        self._own: list[list[int]] = [[] for _ in range(dim)]
        for number, tape in enumerate(self._tapes):
            self._own[tape.coordinates[0]].append(number)
        self._seen: list[Floats | None] = [None] * dim
        self._values = np.zeros(0)
        self.functions = [
            partial(self._along, i, products.having(own)) for i, own in enumerate(self._own)
        ]

    def _along(self, axis: int, terms: SumOfProducts, columns: list[Floats]) -> Floats:
        if not self._values.size:
            self._values = np.zeros((len(self._tapes), len(columns[axis]), 1))
        for i, column in enumerate(columns):
            if i != axis and column is not self._seen[i]:
                self._seen[i] = column
                self._fill(self._values, i, columns)
        trials = np.repeat(self._values, columns[axis].shape[1], axis=2)
        self._fill(trials, axis, columns)
        with np.errstate(all="ignore"):
            return self._sign * terms.on_stacked(trials)

    def _fill(self, values: Floats, axis: int, columns: list[Floats]) -> None:
        for number in self._own[axis]:
            values[number] = self._tapes[number](columns)
