import math

import numpy as np
import pytest

from estimators.forecasting.growth import THEORY, Growth
from estimators.forecasting.quantum import grover_law
from simulate import Objective
from simulate.loop.statistics import UNBOUNDED, Expectation

LAWS = {"exponential": lambda size: 5 * 3.0**size, "power": lambda size: 5.0 * size**4}


def counts(law, sizes, error=0.03, rng=None):
    noise = rng.normal(0, error, len(sizes)) if rng else np.zeros(len(sizes))
    values, spread = law(np.array(sizes)) * np.exp(noise), math.exp(1.645 * error)
    return {n: Expectation(v, (v / spread, v * spread)) for n, v in zip(sizes, values, strict=True)}


@pytest.mark.parametrize("name", LAWS)
def test_the_law_that_made_the_counts_is_chosen(name):
    growth = Growth.fit(counts(LAWS[name], range(2, 9)))
    assert growth.tests[0].law == name
    assert growth.at(10).value == pytest.approx(LAWS[name](10), rel=0.1)
    assert sum(test.weight for test in growth.tests) == pytest.approx(1)


@pytest.mark.parametrize("name", LAWS)
def test_intervals_hold_the_truth_on_noisy_counts(name):
    rng, law = np.random.default_rng(5), LAWS[name]
    intervals = [Growth.fit(counts(law, range(2, 6), 0.2, rng)).at(7).interval for _ in range(30)]
    assert sum(low <= law(7) <= high for low, high in intervals) >= 24
    assert np.median([high / low for low, high in intervals]) < 20


def test_there_is_no_law_from_two_sizes_or_past_a_size_without_a_success():
    assert Growth.fit(counts(LAWS["power"], [2, 3])) is None
    assert Growth.fit(counts(LAWS["power"], [2, 3, 4]) | {5: UNBOUNDED}) is None


def test_grover_search_on_bits_doubles_its_calls_for_every_two():
    objectives = {size: Objective.create("labs", size) for size in (6, 8, 10)}
    measured = counts(lambda size: 2 ** (size / 2), list(objectives), error=0.1)
    growth = Growth.fit(measured, grover_law(objectives, radius=0.01))
    assert growth.tests[0].law == THEORY
    assert growth.at(40).value == pytest.approx(2**20, rel=0.25)
