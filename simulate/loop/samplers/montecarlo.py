"""The sampler for grids too large to tabulate: p is estimated, and shots are played from it."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem import Problem
from simulate.loop.grading import ceiling, graded
from simulate.loop.objective import Objective
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.amplification import UNSEEN_ERROR
from simulate.loop.samplers.amplitude import AmplitudeSampler
from simulate.loop.samplers.sampler import Sampler, Search, closed_form_search, pick
from simulate.loop.samplers.separable import SeparableSum
from simulate.loop.samplers.splitting import Ladder
from simulate.loop.samplers.states import GaussianState, Particles, State, UniformState

if TYPE_CHECKING:
    from quads_circuits.planning.gaussian import GaussianPlan
    from simulate.loop.samplers.compiled import CompiledProblem

# A guided particle costs a pass over every axis. A Gaussian needs hundreds, the uniform state few.
_GUIDED_GAUSSIAN_BITS = 12
_GUIDED_UNIFORM_BITS = 20
# Particles at first and at most, in units of 1/error², which is what plain sampling needs in hits.
_GUIDED_EFFORT = (2, 100)
_PLAIN_EFFORT = (5, 200)
_LADDER_EFFORT = (10, 200)
_FEWEST, _MOST = 64, 1_000_000
_FOR_ONE_SAMPLE = 32
# An estimate whose error is this many times the target was lucky in its pilot, or badly guided.
_MOST_EXCESS = 2
# Where every estimate is that poor, a grid of up to so many bits is listed.
_MOST_LISTED_BITS = 22


class MonteCarloSampler(Sampler):
    """Estimates p to a relative standard error of `p_error`, and reports the error it reached.

    p is 0 only where that is certain. A sample with no marked point gives half of what one would
    have given, with an error of 100 %, and every shot then misses.
    """

    def __init__(
        self, objective: Objective, compiled: CompiledProblem | None = None, p_error: float = 0.1
    ) -> None:
        super().__init__(objective, compiled)
        self._p_error = p_error
        # The rest of the error is left for the normaliser.
        self._target = p_error * math.sqrt(3) / 2
        self._sum = _separable_sum(self.problem)
        self._guides_gaussians = max(self.widths) <= _GUIDED_GAUSSIAN_BITS
        self._uniform = UniformState(self.widths)
        self._uniform_ladder: Ladder | None = None
        self._lock = threading.Lock()

    def search(
        self, request: Request, preparation: GaussianPlan | None, rng: np.random.Generator
    ) -> Search:
        threshold = request.threshold
        if self._is_below_all(threshold):
            return _hopeless(0.0, 0.0)
        if request.mean is None or request.covariance is None:
            return self._uniform_search(threshold, rng)
        state = GaussianState(request.mean, request.covariance, self.widths)
        marked = self._marked(state, threshold, rng)
        if preparation:
            prepared = preparation.log_probabilities(*marked.indices.T)
            marked = marked.reweighted(prepared - state.log_weights(marked.indices))
        if self._is_better_listed(marked):
            return self._exact.search(request, preparation, rng)
        if preparation and not marked.is_empty:
            return _search(marked, rng)
        box = _refined(lambda count: state.draw(count, rng), self._p_error / 2, (1, 100))
        return _search(marked, rng, box.log_mass, box.error)

    def _is_below_all(self, threshold: float) -> bool:
        """Whether f is a sum whose least point alone could be marked, and is not."""
        point = self._sum.lowest_point(self._aim(threshold)) if self._sum else None
        return point is not None and self.values_at(point[None])[0] >= threshold

    def _uniform_search(self, threshold: float, rng: np.random.Generator) -> Search:
        counted = self._sum if not (self.compiled or self._has_loose_ties) else None
        if counted and (p := counted.share_below(self._aim(threshold))):
            # The particles only supply the sample, so one that is marked will do.
            draw = self._guide(counted, self._uniform, threshold, rng)
            for count in (_FOR_ONE_SAMPLE, _FOR_ONE_SAMPLE**2):
                if not (marked := draw(count)).is_empty:
                    return closed_form_search(p, 0.0, partial(_pick, marked, rng), rng)
        # A window serves a generation or two, which would not repay the large shared ladder.
        is_brief = self.problem is not None and self.problem.window is not None
        if is_brief or (self._sum and self._guides_gaussians):
            marked = self._marked(self._uniform, threshold, rng)
        else:
            marked = self._descended(self._shared_ladder(), threshold)
        if self._is_better_listed(marked):
            return self._exact.search(Request(threshold), None, rng)
        return _search(marked, rng)

    def _is_better_listed(self, marked: Particles) -> bool:
        return marked.error > _MOST_EXCESS * self._target and sum(self.widths) <= _MOST_LISTED_BITS

    @cached_property
    def _exact(self) -> AmplitudeSampler:
        return AmplitudeSampler(self.objective, self.compiled)

    def _ranks(self, indices: Ints) -> Floats:
        """The values, with a slope that leads a ladder from infeasible points to feasible ones."""
        return self._graded(self.values_at(indices), indices)

    def _unclipped_ranks(self, threshold: float, indices: Ints) -> Floats:
        """A saturating oracle is flat above the threshold, so f itself leads a ladder there."""
        problem = self.problem
        assert problem is not None
        values = np.array(np.broadcast_to(problem.on_grid(*indices.T), len(indices)))
        if (near := values < self._aim(threshold)).any():
            seen = self.values_at(indices[near])
            values[near] = np.where(seen < threshold, seen, np.maximum(values[near], threshold))
        return self._graded(values, indices)

    def _graded(self, values: Floats, indices: Ints) -> Floats:
        if not (self.problem and self.problem.requirements):
            return values
        return graded(self.problem, values, self.problem.positions(*indices.T))

    def _descended(self, ladder: Ladder, threshold: float) -> Particles:
        if not (self.problem and self.problem.requirements):
            return ladder.below(threshold)
        return self._below(ladder.below(min(threshold, ceiling(self.problem))), threshold)

    def _shared_ladder(self) -> Ladder:
        """The uniform state never changes, so one large ladder, always the same, serves all."""
        with self._lock:
            if self._uniform_ladder is None:
                count = _count(_LADDER_EFFORT[1], self._p_error)
                rng = np.random.default_rng(0)
                self._uniform_ladder = Ladder(self._uniform, self._ranks, count, rng)
            return self._uniform_ladder

    def _marked(self, state: State, threshold: float, rng: np.random.Generator) -> Particles:
        """By the quicker estimator if it finds enough, and else by a ladder."""
        target = self._target
        quick = self._quickly_marked(state, threshold, rng)
        if quick and quick.error <= _MOST_EXCESS * target:
            return quick

        is_clipped = self.compiled and self.compiled.oracle.saturates and threshold < math.inf
        ranks = partial(self._unclipped_ranks, threshold) if is_clipped else self._ranks

        def climbed(count: int) -> Particles:
            return self._descended(Ladder(state, ranks, count, rng), threshold)

        found = _refined(climbed, target, _LADDER_EFFORT)
        return quick if quick and quick.error < found.error else found

    def _quickly_marked(
        self, state: State, threshold: float, rng: np.random.Generator
    ) -> Particles | None:
        """Guided along a sum's terms, or plainly sampled if a pilot says that this would do."""
        target = self._target
        if self._sum and self._guides_gaussians:
            return _refined(self._guide(self._sum, state, threshold, rng), target, _GUIDED_EFFORT)

        def plain(count: int) -> Particles:
            return self._below(state.draw(count, rng), threshold)

        return _refined(plain, target, _PLAIN_EFFORT) if _is_promising(plain, target) else None

    def _guide(
        self, terms: SeparableSum, state: State, threshold: float, rng: np.random.Generator
    ) -> Callable[[int], Particles]:
        draw = terms.guide(state, self._aim(threshold), rng)
        return lambda count: self._below(draw(count), threshold)

    def _aim(self, threshold: float) -> float:
        """A value below which the sum of f's terms holds every marked point.

        That is all that the oracle's error might let in. A level of f is clearly in or out.
        """
        if self.compiled and self.compiled.oracle.tolerance:
            return threshold + self.compiled.oracle.max_error
        if self._sum and self._has_loose_ties:
            return self._sum.past_ties(threshold)
        levels = self.problem.levels if self.problem else None
        if not (levels and levels.step and math.isfinite(threshold)):
            return threshold
        nearest, half = float(levels.rounded(threshold)), float(levels.step) / 2
        return nearest + half if nearest < threshold else nearest - half

    @property
    def _has_loose_ties(self) -> bool:
        """Whether θ is often within rounding of a value of f, which may then be on either side."""
        return bool(self.problem and self.problem.is_discrete and not self.problem.levels)

    def _below(self, particles: Particles, threshold: float) -> Particles:
        return particles.where(self.values_at(particles.indices) < threshold)


def _separable_sum(problem: Problem | None) -> SeparableSum | None:
    if not problem or max(problem.widths) > _GUIDED_UNIFORM_BITS:
        return None
    terms = problem.separable_terms()
    if terms is None:
        return None
    table = np.full((problem.dim, 1 << max(problem.widths)), np.inf)
    for row, term, axis in zip(table, terms, problem.axes, strict=True):
        row[: axis.size] = term(axis.at(np.arange(axis.size)))
    complete = np.isfinite(table).sum() == sum(axis.size for axis in problem.axes)
    return SeparableSum(table) if complete else None


def _count(effort: float, target: float) -> int:
    return min(max(int(effort / target**2), _FEWEST), _MOST)


def _is_promising(draw: Callable[[int], Particles], target: float) -> bool:
    """Whether, by a pilot, the most effort that plain sampling gets would reach the target."""
    first, most = (_count(effort, target) for effort in _PLAIN_EFFORT)
    return draw(first).error * math.sqrt(first / most) < target


def _refined(draw: Callable[[int], Particles], target: float, effort: tuple[int, int]) -> Particles:
    """Draw afresh, more each time, until the error is on target or the effort is spent."""
    count, most = (_count(each, target) for each in effort)
    while (particles := draw(count)).error > target and count < most:
        count = int(min(1.5 * count * (particles.error / target) ** 2, most))
    return particles


def _search(
    marked: Particles, rng: np.random.Generator, log_total: float = 0.0, total_error: float = 0.0
) -> Search:
    """From the marked particles, and the state's whole mass if that is not 1."""
    if marked.is_empty:
        guess = math.exp(min(marked.log_resolution - log_total, 0))
        return _hopeless(max(guess, sys.float_info.min), UNSEEN_ERROR)
    p, p_error = math.exp(marked.log_mass - log_total), math.hypot(marked.error, total_error)
    return closed_form_search(p, p_error, partial(_pick, marked, rng), rng)


def _hopeless(p: float, p_error: float) -> Search:
    return Search(p, p_error, lambda _: None)


def _pick(marked: Particles, rng: np.random.Generator) -> Ints:
    return marked.indices[pick(np.cumsum(marked.shares), rng)]
