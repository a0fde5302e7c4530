import math

import numpy as np
import pytest
from state_vector import grid_points, random_gaussian

from simulate import optimize
from simulate.loop.objective import Objective
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.amplitude import AmplitudeSampler
from simulate.loop.samplers.montecarlo import MonteCarloSampler


def both(function, dim=3, bits=6):
    objective = Objective.create(function, dim, bits)
    values = np.sort(objective.on_grid(*(grid_points(dim, bits).T * 2**bits).astype(int)))
    return AmplitudeSampler(objective), MonteCarloSampler(objective), values


# One is a sum, and is guided; the other is sampled plainly or, when rare, by splitting.
@pytest.mark.parametrize("function", ["rastrigin", "ackley"])
@pytest.mark.parametrize("share", [0.1, 4e-4])
def test_p_is_within_the_stated_error(function, share):
    exact, sampled, values = both(function)
    rng, threshold = np.random.default_rng(0), values[int(share * len(values))] + 1e-9
    ratios, stated = [], []
    for _ in range(12):
        mean, covariance = random_gaussian(rng, 3, 0.1, 0.5)
        request = Request(threshold, 1, mean, covariance)
        search = sampled.search(request, None, rng)
        ratios.append(search.p / exact.search(request, None, rng).p)
        stated.append(search.p_error)
    assert max(stated) <= 0.1
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
    deviations = (np.array(ratios) - 1) / stated
    assert 0.5 < math.sqrt(np.mean(deviations**2)) < 1.5


@pytest.mark.parametrize("values", [2, 4, 8])
def test_many_discrete_variables_are_sampled_without_a_ladder(values, monkeypatch):
    """The share of a product state on which x[0]*x[1] is 0 is known by hand."""
    dim, mean, width = 40 if values < 8 else 4, 0.6, 0.35 / values
    variables = {"x": {"integer": [0, values - 1], "size": dim}}
    objective = Objective.create({"objective": "x[0]*x[1]", "variables": variables})
    monkeypatch.delattr("simulate.loop.samplers.montecarlo.Ladder")
    request = Request(0.5, 1, np.full(dim, mean / values), width**2 * np.eye(dim))
    search = MonteCarloSampler(objective, p_error=0.02).search(
        request, None, np.random.default_rng(0)
    )
    weights = np.exp(-0.5 * ((np.arange(values) - mean) / (width * values)) ** 2)
    assert search.p == pytest.approx(1 - (1 - weights[0] / weights.sum()) ** 2, rel=0.05)
    assert search.p_error <= 0.02


@pytest.mark.parametrize("function", ["styblinski_tang", "alpine02"])
def test_samples_follow_the_marked_distribution(function):
    exact, sampled, values = both(function)
    rng = np.random.default_rng(0)
    request = Request(values[2000], 1, np.array([0.3, 0.5, 0.6]), 0.02 * (np.eye(3) + 0.7))
    samples = []
    for sampler in exact, sampled:
        searches = [sampler.search(request, None, rng) for _ in range(20)]
        best = round(math.pi / 4 / math.sqrt(searches[0].p) - 0.5)
        shots = [search.shoot(best) for search in searches for _ in range(50)]
        samples.append(np.array([point for point in shots if point is not None]))
    assert (sampled.values_at(samples[1]) < request.threshold).all()
    error = samples[0].std(axis=0) * math.sqrt(2 / len(samples[0]))
    assert (abs(samples[0].mean(axis=0) - samples[1].mean(axis=0)) < 4 * error).all()
    assert samples[1].std(axis=0) == pytest.approx(samples[0].std(axis=0), rel=0.25)


@pytest.mark.parametrize("function", ["rastrigin", "schwefel", "wavy"])
def test_gas_on_a_sum_counts_without_sampling(function):
    _, sampled, values = both(function)
    for rank in 0, 1, 2, 10, 100, 10_000, 200_000:
        first, second = (
            sampled.search(Request(values[rank]), None, np.random.default_rng(seed))
            for seed in (0, 1)
        )
        assert first.p == second.p
        assert first.p == pytest.approx(np.mean(values < values[rank] - 1e-10), rel=0.01, abs=0)


def test_gas_on_other_functions_does_not_depend_on_earlier_searches():
    exact, sampled, values = both("ackley")
    rng, requests = (
        np.random.default_rng(0),
        [Request(values[rank] + 1e-9) for rank in (9000, 40, 0)],
    )
    downwards = [sampled.search(request, None, rng) for request in requests]
    fresh = MonteCarloSampler(sampled.objective)
    for request, search in reversed(list(zip(requests, downwards, strict=True))):
        assert fresh.search(request, None, rng).p == search.p
        assert search.p == pytest.approx(exact.search(request, None, rng).p, rel=4 * search.p_error)
    assert sampled.search(Request(values[0]), None, rng).p == 0


def test_a_ball_in_ten_dimensions():
    """Not a sum to the sampler, and 1e-9 of the cube."""
    objective = Objective.create("sqrt(sum(x**2))", 10, 24, (-1, 1))
    search = MonteCarloSampler(objective, p_error=0.3).search(
        Request(0.23), None, np.random.default_rng(0)
    )
    assert search.p_error < 0.3
    assert search.p == pytest.approx(math.pi**5 / 120 * 0.115**10, rel=3 * search.p_error)


def test_the_papers_estimate_stands_beside_ours():
    result = optimize("rastrigin", "gas", dim=5, trials=20)
    assert result.experiment.sampler == "montecarlo"
    assert result.p_global == 1
    assert result.o_paper == pytest.approx(2.3 * result.o_lower)
    assert result.o_total / result.o_lower == pytest.approx(1.84, rel=0.3)
