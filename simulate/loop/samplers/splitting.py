"""Rare marked sets of any function, reached through a ladder of likelier ones.

This is subset simulation (Au and Beck, Probabilistic Engineering Mechanics 16, 2001): keep the
lowest quarter of the particles, copy them back to strength, and shake the copies apart.
"""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from simulate.loop.samplers.states import Particles, State

_KEPT = 0.25
_SWEEPS = 3
# Steps range over this ratio below the particles' spread: some cross basins, some stay within.
_STEP_RANGE = 30
# Rungs in a row on which all particles tie, before the bottom counts as reached.
_PATIENCE = 3


class _Rung(NamedTuple):
    """Particles for all that lies below some level, their values, and the next level down."""

    particles: Particles
    values: Floats
    next_level: float | None


class Ladder:
    """Rungs are built as thresholds call for them, and do not depend on those thresholds."""

    def __init__(
        self,
        state: State,
        values_at: Callable[[Ints], Floats],
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._state, self._values_at, self._count, self._rng = state, values_at, count, rng
        self._linked = list(map(np.flatnonzero, state.precision))
        self._lock = threading.Lock()
        drawn = state.draw(count, rng)
        self._rungs = [self._rung(drawn, values_at(drawn.indices), math.inf)]

    def below(self, threshold: float) -> Particles:
        """Particles for the set below the threshold; none if the ladder ends above it."""
        with self._lock:
            depth = 0
            while (level := self._rungs[depth].next_level) is not None and level >= threshold:
                depth += 1
                if depth == len(self._rungs):
                    above, values, _ = self._rungs[-1]
                    kept = values < level
                    self._rungs.append(self._rung(above.where(kept), values[kept], level))
        particles, values, _ = self._rungs[depth]
        return particles.where(values < threshold)

    def _rung(self, survivors: Particles, values: Floats, level: float) -> _Rung:
        marks = (np.arange(self._count) + 1 - self._rng.random()) / self._count
        cumulative = np.cumsum(survivors.shares)
        copies = np.searchsorted(cumulative, marks * cumulative[-1])
        indices, values = survivors.indices[copies], values[copies]
        for _ in range(_PATIENCE):
            self._shake(indices, values, level)
            if (next_level := _next_level(values)) is not None:
                break
        log_weights = np.full(self._count, survivors.log_mass - math.log(self._count))
        particles = Particles(indices, log_weights, survivors.families[copies], self._count)
        return _Rung(particles, values, next_level)

    def _shake(self, indices: Ints, values: Floats, level: float) -> None:
        """Metropolis steps, a coordinate at a time, that keep the state cut at `level` as it is."""
        state, rng, count = self._state, self._rng, self._count
        spreads = 2 * indices.std(axis=0) + 1
        for i in list(range(state.dim)) * _SWEEPS:
            lengths = spreads[i] * _STEP_RANGE ** -rng.random(count) * rng.standard_normal(count)
            steps = (np.sign(lengths) * np.ceil(np.abs(lengths))).astype(np.int64)
            linked = self._linked[i]
            pull = (indices[:, linked] - state.centre[linked]) @ state.precision[i, linked]
            loss = steps * (pull + state.precision[i, i] / 2 * steps)
            targets = indices[:, i] + steps
            inside = (targets >= 0) & (targets < state.sizes[i])
            movers = np.flatnonzero(inside & (loss < rng.standard_exponential(count)))
            if len(movers):
                proposed = indices[movers]
                proposed[:, i] = targets[movers]
                reached = self._values_at(proposed)
                moved = movers[reached < level]
                indices[moved, i], values[moved] = targets[moved], reached[reached < level]


def _next_level(values: Floats) -> float | None:
    """A level with some of the values below it and some not, or None if all are equal."""
    higher = values[values > values.min()]
    if not len(higher):
        return None
    rank = int(_KEPT * len(values))
    return float(max(np.partition(values, rank)[rank], higher.min()))
