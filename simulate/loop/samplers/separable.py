"""The marked set of a sum of one-coordinate terms, reached without hunting for it.

With each term measured from its least value, the threshold leaves a budget that the terms share.
"""

import math
from collections.abc import Callable

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.kernel import kernel
from simulate.loop.samplers.states import GaussianState, Particles, State

_COUNTING_BINS = 1024
_GUIDE_BINS = 128
# Sums this close to the threshold, relative to their terms, are ties and so not marked.
_ROUNDING = 1e-14
# A Gaussian this many boxes wide is the uniform state, to the last bit.
_FLAT = 1e9
# No marked point may be out of the guide's reach, however unlikely its marginal.
_FAINT = 1e-100


class SeparableSum:
    """f(k) = Σ terms[i, k_i]. A coordinate with fewer points is padded with ∞."""

    def __init__(self, terms: Floats) -> None:
        self._order = np.argsort(terms, axis=1, kind="stable")
        ascending = np.take_along_axis(terms, self._order, axis=1)
        self._excesses = ascending - ascending[:, :1]
        self._least = float(ascending[:, 0].sum())
        self._scale = float(np.abs(ascending[:, 0]).sum())

    def lowest_point(self, threshold: float) -> Ints | None:
        """The least point, if no other can be below the threshold by more than rounding."""
        return self._order[:, 0] if self._budget(threshold) <= 0 else None

    def share_below(self, threshold: float) -> float:
        """The share of the grid below the threshold, by convolving the terms' distributions."""
        budget = self._budget(threshold)
        if budget <= 0:
            return 0.0
        origin = np.ones(1), np.zeros(1)
        shares, sums = origin
        for excesses in self._excesses:
            equal = np.full(len(excesses), 1 / np.isfinite(excesses).sum())
            shares, sums = _convolve(
                shares, sums, *_convolve(*origin, equal, excesses, budget), budget
            )
        return float(shares.sum())

    def guide(
        self, state: State, threshold: float, rng: np.random.Generator
    ) -> Callable[[int], Particles]:
        """A source of particles for the set below the threshold.

        Coordinates are drawn in turn, each by its weight given those before it, times the chance
        that the rest would fit in what is left of the budget if they were independent.
        """
        budget = max(self._budget(threshold), 0.0)
        if isinstance(state, GaussianState):
            factor, log_scale = state.factor, 0.0
            widths = np.maximum(np.linalg.norm(factor, axis=1), 1)
        else:
            widths = _FLAT * state.sizes
            factor, log_scale = np.diag(widths), -float(np.log(state.sizes).sum())
        marginals = np.exp(-0.5 * ((self._order - state.centre[:, None]) / widths[:, None]) ** 2)
        chances = _chances_to_fit(self._excesses, marginals, budget)

        def draw(count: int) -> Particles:
            dice = rng.random((count, state.dim))
            terms = self._order, self._excesses
            indices, logs = _guided(*terms, budget, chances, state.centre, factor, dice)
            return Particles.independent(indices, logs + log_scale)

        return draw

    def past_ties(self, threshold: float) -> float:
        """A threshold that surely lets in the sums that tie with this one."""
        return threshold + 2 * self._rounding(threshold)

    def _budget(self, threshold: float) -> float:
        if threshold == math.inf:
            return 2 * float(self._excesses.sum(where=self._excesses < np.inf)) or 1.0
        return threshold - self._least - self._rounding(threshold)

    def _rounding(self, threshold: float) -> float:
        return max(_ROUNDING * (self._scale + abs(threshold)), 1e-300)


@kernel
def _convolve(
    shares: Floats, sums: Floats, term_shares: Floats, terms: Floats, budget: float
) -> tuple[Floats, Floats]:
    """The distribution of sum + term below the budget. The terms ascend.

    Each bin stands at the mean of what fell into it, so few distinct sums are counted exactly.
    """
    masses, moments = np.zeros(_COUNTING_BINS + 1), np.zeros(_COUNTING_BINS + 1)
    scale = _COUNTING_BINS / budget
    for b in range(len(terms)):
        for a in range(len(sums)):
            total, mass = sums[a] + terms[b], shares[a] * term_shares[b]
            if total >= budget:
                break
            masses[int(total * scale)] += mass
            moments[int(total * scale)] += mass * total
    filled = masses > 0
    return masses[filled], moments[filled] / masses[filled]


@kernel
def _chances_to_fit(excesses: Floats, marginals: Floats, budget: float) -> Floats:
    """[i, b]: up to a factor, the chance that the terms after i fit in b bins, rounded down."""
    chances = np.ones((len(excesses), _GUIDE_BINS + 1))
    for i in range(len(excesses) - 1, 0, -1):
        chances[i - 1] = 0
        for excess, weight in zip(excesses[i], marginals[i]):  # noqa: B905
            if excess >= budget:
                break
            used = int(excess / budget * _GUIDE_BINS)
            for b in range(used, _GUIDE_BINS + 1):
                chances[i - 1, b] += max(weight, _FAINT) * chances[i, b - used]
        chances[i - 1] /= max(chances[i - 1, -1], _FAINT)
    return chances


@kernel
def _guided(
    order: Ints,
    excesses: Floats,
    budget: float,
    chances: Floats,
    centre: Floats,
    factor: Floats,
    dice: Floats,
) -> tuple[Ints, Floats]:
    """One point and the log of its importance weight for each row of `dice`."""
    dim, size = order.shape
    indices, logs = np.zeros(dice.shape, np.int64), np.zeros(len(dice))
    cumulative, deviations = np.empty(size), np.empty(dim)
    for n in range(len(dice)):
        left = budget
        for i in range(dim):
            mean, width = centre[i] + (factor[i, :i] * deviations[:i]).sum(), factor[i, i]
            nearest = ((min(max(np.rint(mean), 0), size - 1) - mean) / width) ** 2
            total, fitting = 0.0, np.searchsorted(excesses[i], left)
            for j in range(fitting):
                weight = math.exp(0.5 * (nearest - ((order[i, j] - mean) / width) ** 2))
                total += weight * chances[i, int((left - excesses[i, j]) / budget * _GUIDE_BINS)]
                cumulative[j] = total
            if total == 0:
                logs[n] = -np.inf
                break
            j = np.searchsorted(cumulative[:fitting], (1 - dice[n, i]) * total)
            left -= excesses[i, j]
            logs[n] += math.log(total / chances[i, int(left / budget * _GUIDE_BINS)]) - nearest / 2
            indices[n, i], deviations[i] = order[i, j], (order[i, j] - mean) / width
    return indices, logs
