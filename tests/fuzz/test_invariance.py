"""What must not matter: constants, scales, names, order, idle conditions and the size of a big M.

Each rewritten problem is held against what NumPy finds for the plain one.
"""

from functools import cache

import numpy as np
import pytest
from enumeration import share_of
from state_vector import random_gaussian

from quads_circuits import compile_circuits
from simulate import AmplitudeSampler, Objective, Request, optimize, verify
from tests.fuzz.generators import LONG, seeds
from tests.fuzz.scenarios import REWRITINGS, in_order_of, reordered, scenario
from tests.support.oracles import marked_by_gates

pytestmark = [
    pytest.mark.parametrize("rewrite", REWRITINGS),
    pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning"),
]


def drawn(seed, rewrite):
    """A scenario, its rewriting, and where the rewriting's variables stand in the first."""
    rng = np.random.default_rng([seed, 4])
    base = scenario(rng, whole=seed % 2 == 0)
    rewritten = rewrite(base, rng)
    return rng, base, rewritten, in_order_of(base, rewritten)


def between_values(base, rng):
    """A threshold in one of the wider gaps between the values of f."""
    levels = np.unique(base.values)[:-1]
    gaps = np.diff(levels)
    place = rng.choice(np.flatnonzero(gaps >= np.median(gaps)))
    return float(levels[place] + gaps[place] / 2)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_the_marked_set(seed, rewrite):
    rng, base, rewritten, order = drawn(seed, rewrite)
    problem, threshold = rewritten.problem(), between_values(base, rng)
    options = {"uniform": True, "saturate": seed % 3 == 2}
    circuits = compile_circuits(problem, threshold=rewritten.rescaled(threshold), **options)
    marked = marked_by_gates(circuits.plan, circuits.threshold, base.codes[order])
    tolerance = circuits.plan.tolerance / abs(rewritten.factor)
    plain = compile_circuits(base.problem(), **options).plan.tolerance
    # On ranges, f may be whole at one scale and not at another, and is then exact at that one.
    assert tolerance == pytest.approx(plain) or not (problem.is_discrete or tolerance * plain)
    assert tolerance <= np.ptp(problem.value_range) / abs(rewritten.factor) / 4000
    clear = abs(base.values - threshold) > tolerance
    assert np.array_equal(marked[clear], base.values[clear] < threshold)
    assert verify(circuits).verdict == "ok"


@pytest.mark.parametrize("seed", seeds(3, 150))
def test_the_default_threshold(seed, rewrite):
    _, base, rewritten, _ = drawn(seed, rewrite)
    feasible = base.values[np.isfinite(base.values)]
    expected = rewritten.rescaled(feasible.min() + np.ptp(feasible) / 10)
    problem = rewritten.problem()
    slack = 1e-6 * abs(rewritten.factor)
    assert problem.sign * problem.default_threshold == pytest.approx(expected, abs=slack, rel=0)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_p(seed, rewrite):
    rng, base, rewritten, order = drawn(seed, rewrite)
    objective, threshold = Objective.create(rewritten.problem()), between_values(base, rng)
    sampler, sizes = AmplitudeSampler(objective), base.codes.max(axis=1) + 1
    lowered = objective.sign * rewritten.rescaled(threshold)
    marked = base.values < threshold
    assert sampler.search(Request(lowered), None, rng).p == pytest.approx(marked.mean())
    # The narrow ones fall between the grid's points, where the normaliser has to add up each.
    for widths in [(0.2, 0.6), (0.02, 0.1), (0.01, 0.03)]:
        mean, covariance = random_gaussian(rng, len(order), *widths)
        request = Request(lowered, 1, mean[order], covariance[np.ix_(order, order)])
        expected = share_of(marked, base.codes, sizes, mean, covariance)
        assert sampler.search(request, None, rng).p == pytest.approx(expected, rel=1e-6, abs=1e-80)


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_the_points_that_count_as_success(seed, rewrite):
    _, base, rewritten, order = drawn(seed, rewrite)
    least = float(base.values.min())
    successes = []
    for each, codes in ((base, base.codes), (rewritten, base.codes[order])):
        objective = Objective.create(each.problem(), optimal_value=each.rescaled(least))
        successes.append(objective.is_optimal(objective.on_grid(*codes)))
    assert np.array_equal(*successes)
    assert successes[0][base.values == least].all()
    assert base.values[successes[0]].max() < np.median(base.values[np.isfinite(base.values)])


WAYS = {
    "GAS": {"method": "gas"},
    "QuADS": {"method": "quads"},
    "GAS on circuits": {"method": "gas", "state": "circuit"},
    "tuned QuADS": {"method": "quads", "preset": "tuned"},
    "tuned GAS": {"method": "gas", "preset": "tuned"},
    "differential evolution": {"method": "de"},
}


@cache
def played(problem, optimal_value, way):
    return optimize(problem, optimal_value=optimal_value, trials=30, **WAYS[way])


@pytest.mark.parametrize("way", list(WAYS)[: None if LONG else 3])
@pytest.mark.parametrize("seed", seeds(2, 12))
def test_the_expected_calls(seed, way, rewrite):
    _, base, rewritten, _ = drawn(seed, rewrite)
    least = float(base.values.min())
    plain, other = (played(each.problem(), each.rescaled(least), way) for each in (base, rewritten))
    if way.startswith("GAS") and seed % 2 == 0 and rewrite is not reordered:
        # With an exact f, the same seed even draws the same shots.
        assert [trial.calls for trial in plain.trials] == [trial.calls for trial in other.trials]
    assert plain.interval[0] <= 1.25 * other.interval[1]
    assert other.interval[0] <= 1.25 * plain.interval[1]
