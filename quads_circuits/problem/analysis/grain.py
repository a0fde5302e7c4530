"""The grain of a jump: how far one grid step moves its argument, where it jumps.

That, and not the argument's range, is the scale on which a comparison or a floor must be resolved.
In `a + 3 <= b + M*(1 - first)` the range grows with M, and the grain is a step of a or b.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.analysis.extrema import box_bounds
from quads_circuits.problem.analysis.lattice import Lattices, common_step
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import MOST_WHOLE, SNAP, Jump
from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of

GRAIN_SHARE = 1 / 16
"""Of the grain, what an argument may be off by."""

_POINTS, _NEAREST = 256, 16
# A term whose steps are so many times smaller than another's may matter at no grid point.
_NEGLIGIBLE = 256
# float64 has no digits to spare for both a big M and single steps of a register wider than this.
_MOST_RESOLVED_BITS = 20

_Points: TypeAlias = dict[int, Ints]
"""For each coordinate that occurs, its register's contents."""


class _Sample(NamedTuple):
    points: _Points
    straddles: bool
    """Whether they are neighbours on the two sides of the jump, or only the nearest seen."""


def grain(jump: Jump, axes: Sequence[Axis]) -> float:
    """The step of its weakest part, or less if the argument is flatter where it jumps."""
    terms = _varying_terms(jump)
    steps = [_step_of(term, axes) * _imbalance(term, axes) for term in terms]
    weakest = min(steps)
    if all(map(_is_linear, terms)) and max(steps) <= _NEGLIGIBLE * weakest:
        return weakest
    sample = _near_jump(jump, axes)
    at_jump = _step_at_jump(jump, axes, sample.points)
    if _NEGLIGIBLE * weakest < at_jump < math.inf and _suffices(jump, axes, sample, at_jump):
        return at_jump
    return min(weakest, at_jump)


def _suffices(jump: Jump, axes: Sequence[Axis], sample: _Sample, step: float) -> bool:
    """Whether a range's step is fine enough: no weaker term has many points to decide."""
    if not (sample.straddles and any(axes[i].step != 1 for i in sample.points)):
        return False
    argument, leeway = tape_of(*jump.args)(_positions(sample.points, axes)), GRAIN_SHARE * step
    doubtful = jump.on_floats(argument - leeway) != jump.on_floats(argument + leeway)
    return bool(doubtful.mean() <= 2 * GRAIN_SHARE)


def coarsest_grain(jump: Jump, axes: Sequence[Axis], bits: int) -> float:
    """The grain that must be resolved at the very least, on a grid of up to `bits` a register."""
    return grain(jump, axes) * 2 ** max(bits - _MOST_RESOLVED_BITS, 0)


def is_blurred(jump: Jump, axes: Sequence[Axis]) -> bool:
    """Whether float64's own rounding of the argument, where it jumps, hides the grid's steps."""
    terms = sympy.Add.make_args(*jump.args)
    if len(terms) == 1:
        return False
    largest = sum(max(map(abs, _bounds(term, axes))) for term in terms)
    if largest >= MOST_WHOLE and _loses_units(jump, axes):
        return True
    weakest = min(_step_of(term, axes) for term in _varying_terms(jump))
    if SNAP * largest <= GRAIN_SHARE * weakest:
        return False
    positions = _positions(_near_jump(jump, axes).points, axes)
    values = [tape_of(term)(positions) for term in terms]
    total, rounding = sum(values), SNAP * sum(map(np.abs, values))
    tied = jump.on_floats(total - 2 * rounding) != jump.on_floats(total + 2 * rounding)
    blur = np.max(rounding, where=tied & np.isfinite(rounding), initial=0)
    if (lattice := Lattices(axes)(*jump.args)) and blur < common_step(*lattice) / 2:
        return False
    bits = max(axes[i].bits for i in coordinates_in(jump))
    return bool(blur > GRAIN_SHARE * coarsest_grain(jump, axes, bits))


def _loses_units(jump: Jump, axes: Sequence[Axis]) -> bool:
    """Whether whole numbers can cancel at a size where float64 does not tell a miss from a tie."""
    lattice = Lattices(axes)(*jump.args)
    is_discrete = all(axes[i].step == 1 for i in coordinates_in(jump))
    if not (lattice and lattice.is_whole and is_discrete):
        return False
    lows, highs = np.transpose([_bounds(term, axes) for term in sympy.Add.make_args(*jump.args)])
    at_tie = 2 * min(np.maximum(highs, 0).sum(), -np.minimum(lows, 0).sum())
    return bool(at_tie >= MOST_WHOLE and SNAP * at_tie >= common_step(*lattice) / 2)


def _varying_terms(jump: Jump) -> list[Expr]:
    return [term for term in sympy.Add.make_args(*jump.args) if not term.is_number]


def _is_linear(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[1].is_Symbol)


def _bounds(term: Expr, axes: Sequence[Axis]) -> tuple[float, float]:
    if term.is_number:
        return float(term), float(term)
    coefficient, factor = term.as_coeff_Mul()
    if not factor.is_Symbol:
        return box_bounds(term, axes, cells=1)
    low, high = sorted(float(coefficient) * end for end in axes[coordinates_in(factor)[0]].ends)
    return low, high


def _step_of(term: Expr, axes: Sequence[Axis]) -> float:
    """Its range, over the steps of its finest variable; ∞ if it is constant on the grid."""
    low, high = _bounds(term, axes)
    count = max(axes[i].size - 1 for i in coordinates_in(term))
    return (high - low) / max(count, 1) if high - low > SNAP * max(-low, high) else math.inf


def _imbalance(term: Expr, axes: Sequence[Axis]) -> float:
    """What its weakest variable moves it by, over what its strongest does.

    That shows a big M within a function, as in abs(a - b + M*k).
    """
    used = coordinates_in(term)
    if len(used) == 1 or not term.has(sympy.Add):
        return 1.0
    pool = _scattered([axes[i] for i in used], np.random.default_rng(0))
    moves = _moves(term, axes, dict(zip(used, pool, strict=True)), used)
    felt = [float(abs(each).max()) for each in moves.values() if each.any()]
    return min(felt) / max(felt) if felt else 1.0


def _step_at_jump(jump: Jump, axes: Sequence[Axis], points: _Points) -> float:
    """The most that one step moves the argument, at the flatter quarter of these points.

    A step of a whole number may switch a big M, so those count only if there is no range.
    """
    stepped = [i for i in points if axes[i].step != 1] or [i for i in points if axes[i].size > 2]
    totals = {i: np.zeros(len(points[i])) for i in stepped}
    for term in _varying_terms(jump):
        for i, moves in _moves(term, axes, points, totals.keys() & coordinates_in(term)).items():
            totals[i] += moves
    greatest = np.abs(list(totals.values())).max(axis=0, initial=0)
    felt = np.extract(greatest, greatest)
    return float(np.quantile(felt, 0.25)) if felt.size else math.inf


def _moves(
    term: Expr, axes: Sequence[Axis], points: _Points, stepped: Iterable[int]
) -> dict[int, Floats]:
    """For each of those coordinates, how the term changes at each point by a step along it."""
    tape = tape_of(term)
    positions = {i: axes[i].at(points[i]) for i in tape.coordinates}
    values, moves = tape(positions), {}
    for i in stepped:
        neighbours = np.where(points[i] < axes[i].last, points[i] + 1, points[i] - 1)
        with np.errstate(invalid="ignore"):
            change = tape(positions | {i: axes[i].at(neighbours)}) - values
        moves[i] = np.where(np.isfinite(change), change, 0)
    return moves


def _near_jump(jump: Jump, axes: Sequence[Axis]) -> _Sample:
    """Pairs of neighbours on its two sides or, if a sample has no such, the points nearest it."""
    used, rng = coordinates_in(jump), np.random.default_rng(0)
    pool = _scattered([axes[i] for i in used], rng)

    def at(expression: Expr, points: Ints) -> Floats:
        return tape_of(expression)(_positions(dict(zip(used, points, strict=True)), axes))

    pool = pool[:, np.argsort(np.abs(at(jump.args[0], pool)))]
    outcomes = at(jump, pool)
    like_first = outcomes == outcomes[0]
    if like_first.all() or not like_first.any():
        return _Sample(dict(zip(used, pool[:, :_NEAREST], strict=True)), straddles=False)
    # Half the lines start from the nearest points, or all might cross where a big M is switched.
    here, there = (
        np.hstack([rng.choice(side[:, :count], _POINTS // 2, axis=1) for count in (_NEAREST, None)])
        for side in (pool[:, like_first], pool[:, ~like_first])
    )
    for _ in range(max(axes[i].bits for i in used) + len(used).bit_length() + 2):
        # A coin rounds each half step, so that bits are bisected too.
        middle = (here + there + rng.integers(2, size=here.shape)) // 2
        same = at(jump, middle) == outcomes[0]
        here, there = np.where(same, middle, here), np.where(same, there, middle)
    return _Sample(dict(zip(used, np.hstack([here, there]), strict=True)), straddles=True)


def _scattered(axes: Sequence[Axis], rng: np.random.Generator) -> Ints:
    """Random points, pulled ever more to either end, where a jump's rare side tends to be."""
    lasts = np.array([[axis.last] for axis in axes])
    points = rng.integers(lasts + 1, size=(len(axes), 4 * _POINTS))
    pull = np.linspace(-1, 1, 4 * _POINTS)
    pulled = rng.random(points.shape) < np.abs(pull) ** 3
    return np.where(pulled, lasts * (pull > 0), points)


def _positions(points: _Points, axes: Sequence[Axis]) -> dict[int, Floats]:
    return {i: axes[i].at(contents) for i, contents in points.items()}
