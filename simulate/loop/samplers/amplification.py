"""Amplitude amplification with an unknown marked probability: its shots and what they cost.

The schedule is that of Boyer, Brassard, Høyer and Tapp, arXiv:quant-ph/9605034.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simulate.loop.optimisers.parameters import Parameters

#: The paper turns its lower bound into an estimate by this factor.
PAPER_FACTOR = 2.3
#: The relative error given to a p that is estimated from a sample with no marked point in it.
UNSEEN_ERROR = 1.0
# Reached only when m is capped far below the budget.
_MOST_SHOTS = 100_000


@dataclass(frozen=True)
class Schedule:
    """How many iterates each shot of one search may have, and when the search gives up."""

    growth: float = 1.2
    plain_first_shot: bool = False
    max_iterates: float | None = None
    budget: float = math.inf

    @classmethod
    def of(cls, parameters: Parameters) -> "Schedule":
        """The schedule that a run's parameters set."""
        return cls(
            parameters.growth,
            parameters.plain_first_shot,
            parameters.max_iterates,
            parameters.budget,
        )

    def limits(self) -> Iterator[int]:
        """⌊m⌋ for each shot in turn."""
        if self.plain_first_shot:
            yield 0
        m = 1.0
        for _ in range(_MOST_SHOTS):
            yield int(m)
            m = min(m * self.growth, self.max_iterates or math.inf)

    def shots(self, rng: np.random.Generator) -> Iterator[int]:
        """The iterates of each shot in turn, for as long as the budget of calls lasts."""
        calls = 0
        for limit in self.limits():
            iterates = int(rng.random() * (limit + 1))
            calls += iterates + 1
            if calls > self.budget:
                return
            yield iterates

    def expected_cost(self, p: float) -> tuple[float, float]:
        """The expected iterates and shots of one search at 0 < p < 1, with no budget."""
        angle = math.asin(math.sqrt(p))
        iterates = shots = 0.0
        unfinished = 1.0
        for limit in self.limits():
            iterates += unfinished * limit / 2
            shots += unfinished
            choices = limit + 1
            unfinished *= 0.5 + math.sin(4 * choices * angle) / (4 * choices * math.sin(2 * angle))
            if unfinished * choices < 1e-15:
                break
        return iterates, shots


def optimal_iterates(p: float) -> float:
    """The paper's N_opt: the iterates, not rounded, that would make a shot certain."""
    return math.acos(math.sqrt(p)) / (2 * math.asin(math.sqrt(p)))
