"""What the shots so far say of the marked probability p, and the shot that is best on that."""

import math

import numpy as np

from quads_circuits.arrays import Floats

_STEP = 0.25
"""Between the values of log₂ p that are entertained."""
# Some belief is always left for a p far below what was expected.
_TAIL_SHARE, _TAIL_OCTAVES = 0.03, 4.0
_LARGER_SHARE = 0.08
_CHOICES = np.append(0, np.exp2(np.arange(-8, 1.1, 0.25)))


class Belief:
    """A distribution over log p. A search that starts again from r = 0 would throw it away."""

    def __init__(self, index_bits: int, call_price: float) -> None:
        self._logs = -np.arange(_STEP / 2, index_bits + 4, _STEP)
        self._angles = np.arcsin(np.exp2(self._logs / 2))
        # A random start's value is uniform among all values, and so is the share below it.
        self._weights: Floats = np.exp2(self._logs)
        self._settled = self._weights
        self._call_price = call_price

    @property
    def octaves(self) -> float:
        """The median of −log₂ p."""
        cumulative = self._weights.cumsum()
        return float(-self._logs[np.searchsorted(cumulative, cumulative[-1] / 2)])

    def best_iterates(self) -> int:
        """The r of the least cost for each success. A check costs `call_price` of an iterate."""
        around = math.pi / 4 * 2 ** (self.octaves / 2)
        choices = np.unique(np.floor(around * _CHOICES))
        chances = self._chances(choices[:, None]) @ self._weights
        costs = choices + self._call_price * (choices + 1)
        return int(choices[np.argmin(costs / chances)])

    def observe(self, iterates: int, marked: bool) -> None:
        chances = self._chances(np.array(float(iterates)))
        self._weights = self._weights * (chances if marked else 1 - chances) + 1e-300
        self._weights /= self._weights.sum()

    def drift(self, octaves: float, spread: float) -> None:
        """Expect p to fall by so many octaves, give or take `spread`."""
        reach = min(round(10 * _TAIL_OCTAVES / _STEP), len(self._weights) - 1)
        moves = np.arange(-reach, reach + 1) * _STEP - octaves
        bell, tail = np.exp(-0.5 * (moves / spread) ** 2), np.exp2(-abs(moves) / _TAIL_OCTAVES)
        kernel = bell / bell.sum() + _TAIL_SHARE * tail / tail.sum()
        self._weights = np.convolve(self._weights, kernel)[reach : reach + len(self._weights)]
        # A long shot succeeds half the time at any larger p, so only a short one could show that p.
        larger = (-self._logs < self.octaves) / self.octaves * _STEP
        self._weights = self._weights / self._weights.sum() + _LARGER_SHARE * larger
        self._settled = self._weights = self._weights / self._weights.sum()

    def doubt(self) -> None:
        """The shots since the last drift may have missed only because their oracle was blind."""
        self._weights = (self._weights + self._settled) / 2

    def _chances(self, iterates: Floats) -> Floats:
        """Of a marked outcome, averaged over each value's own small interval of p."""
        turns = (2 * iterates + 1) * self._angles
        blur = np.sinc(turns * _STEP * math.log(2) / math.tau)
        return np.sin(turns) ** 2 * blur + (1 - blur) / 2 * np.minimum(turns, 1) ** 2
