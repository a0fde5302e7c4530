"""Every sampler, and every method within one, gives the p of plain enumeration."""

import math

import numpy as np
import pytest
from enumeration import share_of
from state_vector import random_gaussian

from quads_circuits import Problem
from quads_circuits.planning.options import CircuitOptions
from simulate import AmplitudeSampler, MonteCarloSampler, Objective, Request, optimize
from simulate.loop.samplers import montecarlo
from simulate.loop.samplers.compiled import CompiledProblem
from simulate.loop.samplers.gates import GateSampler
from tests.fuzz.generators import LONG, pick, seeds
from tests.fuzz.scenarios import scenario

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")


def assert_agrees(search, expected):
    """Within five stated errors. A count by convolution states none, and is good to 1 %."""
    if not expected:
        assert search.p == 0 or search.p_error == 1
        return
    assert search.p > 0 and search.p_error < 1
    assert abs(math.log(search.p / expected)) <= 5 * search.p_error + 0.02


def requests(rng, values, dim):
    """Thresholds that mark much, little, the least alone and nothing, under each kind of state."""
    levels = np.unique(values[np.isfinite(values)])
    rare = levels[min(len(levels) // 50 + 1, len(levels) - 1)]
    for threshold in (math.inf, float(np.median(levels)), rare, levels[1], levels[0]):
        below = levels[levels < threshold].max(initial=levels[0] - 1)
        threshold = (threshold + below) / 2
        yield Request(threshold)
        yield Request(threshold, 1, *random_gaussian(rng, dim, 0.15, 0.6))


@pytest.mark.parametrize("kind", [AmplitudeSampler, MonteCarloSampler])
@pytest.mark.parametrize("seed", seeds(2, 200))
def test_on_the_ideal_state(seed, kind):
    rng = np.random.default_rng([seed, 5])
    case = scenario(rng, whole=seed % 2 == 0)
    sampler = kind(Objective.create(case.problem()))
    for request in requests(rng, case.values, len(case.codes)):
        marked = case.values < request.threshold
        state = request.mean, request.covariance
        expected = share_of(marked, case.codes, sampler.objective.sizes, *state)
        assert_agrees(sampler.search(request, None, rng), expected)


@pytest.mark.parametrize("kind", [AmplitudeSampler, MonteCarloSampler, GateSampler])
@pytest.mark.parametrize("seed", seeds(2, 100))
def test_on_the_circuits(seed, kind):
    rng = np.random.default_rng([seed, 6])
    case = scenario(rng, whole=True)
    problem = case.problem()
    compiled = CompiledProblem(problem, CircuitOptions(infidelity=pick(rng, (0.2, 0.01))))
    sampler = kind(Objective.create(problem), compiled)
    for request in requests(rng, case.values, problem.dim):
        marked, plan = case.values < request.threshold, compiled.preparation(request)
        expected = plan.probabilities(*case.codes)[marked].sum() if plan else marked.mean()
        assert_agrees(sampler.search(request, plan, rng), expected)


@pytest.mark.parametrize("count", [7, 8, 9, 18, 19, *[24] * LONG])
def test_bits_with_one_feasible_point(count):
    """A table's rows fill up at 8 bits, and past 18 the normaliser adds up every point."""
    keys = {
        "objective": "sum(x)",
        "subject_to": [f"sum(x) == {count}"],
        "variables": {"x": {"binary": True, "size": count}},
    }
    rng, objective = np.random.default_rng(count), Objective.create(keys)
    mean, width = rng.uniform(0.2, 0.4, count), 0.4
    odds = np.exp(-0.5 * ((0.5 - mean) ** 2 - mean**2) / width**2)
    request = Request(math.inf, 1, mean, width**2 * np.eye(count))
    exact = AmplitudeSampler(objective).search(request, None, rng)
    assert exact.p == pytest.approx(np.prod(odds / (1 + odds)), rel=1e-8)
    assert_agrees(MonteCarloSampler(objective).search(request, None, rng), exact.p)


def counting_problem(widths, form):
    """A sum of one-coordinate terms with many ties, or that sum hidden in a root or a condition."""
    variables = {f"n{i}": {"integer": [0, 2**bits - 1]} for i, bits in enumerate(widths)}
    centres = [2**bits // 3 for bits in widths]
    total = " + ".join(f"abs(n{i} - {centre})" for i, centre in enumerate(centres))
    codes = np.indices([2**bits for bits in widths]).reshape(len(widths), -1)
    distances = abs(codes - np.c_[centres]).sum(axis=0)
    bent = sum(np.pi * abs(k - centre) for k, centre in zip(codes, centres, strict=True)).round(9)
    keys, values = {
        "sum": ({"objective": f"0.1*({total}) + 5000.5"}, (distances + 50005) / 10),
        "bent sum": ({"objective": f"pi*({total})".replace(" + ", ") + pi*(")}, bent),
        "root": ({"objective": f"sqrt({total})"}, np.sqrt(distances)),
        "condition": (
            {"objective": total, "subject_to": ["n0 + n1 != 7", "n1 <= 2"]},
            np.where((codes[0] + codes[1] != 7) & (codes[1] <= 2), distances, np.inf),
        ),
    }[form]
    return Objective.create(keys | {"variables": variables}), codes, values


# A Gaussian is guided up to 12 bits a coordinate, and the uniform state counted up to 20. An empty
# sample falls back on a list of up to 22 bits in all.
@pytest.mark.parametrize("form", ["sum", "bent sum", "root", "condition"])
@pytest.mark.parametrize(
    "widths", [(12, 2), (13, 2), *[(11, 11), (12, 11), (20, 2), (21, 2), (3,) * 7] * LONG], ids=str
)
@pytest.mark.parametrize("seed", seeds(1, 3))
def test_monte_carlo_on_both_sides_of_its_limits(seed, widths, form):
    rng = np.random.default_rng([seed, 7])
    objective, codes, values = counting_problem(widths, form)
    sampler = MonteCarloSampler(objective, p_error=0.2)
    least = values.min()
    on_levels = [Request(least), Request(math.nextafter(least, math.inf))]
    for request in (*requests(rng, values, len(widths)), *on_levels):
        state = request.mean, request.covariance
        expected = share_of(values < request.threshold, codes, objective.sizes, *state)
        assert_agrees(sampler.search(request, None, rng), expected)


@pytest.mark.parametrize("seed", seeds(3, 100))
def test_a_lucky_pilot_does_not_end_in_an_empty_sample(seed, monkeypatch):
    """Every pilot is taken for lucky, where p is far too small for plain sampling."""
    monkeypatch.setattr(montecarlo, "_is_promising", lambda *_: True)
    rng, objective = np.random.default_rng(seed), Objective.create("sqrt(sum(x**2))", 5, 8, (-1, 1))
    request = Request(4.5 / 128, 1, np.full(5, 0.5), 0.04 * np.eye(5))
    around = np.indices([9] * 5).reshape(5, -1) - 4
    ball = 128 + around[:, (around**2).sum(axis=0) < 4.5**2]
    weights = np.exp(-0.5 * (np.arange(256) / 256 - 0.5) ** 2 / 0.04)
    expected = (weights[ball] / weights.sum()).prod(axis=0).sum()
    assert_agrees(MonteCarloSampler(objective, p_error=0.3).search(request, None, rng), expected)


def test_a_sample_without_a_hit_claims_no_zero():
    variables = {"n": {"integer": [0, 2**15 - 1], "size": 2}}
    needle = {"objective": "-(n[0] == 12345 and n[1] == 23456)", "variables": variables}
    with pytest.warns(UserWarning, match="In 2 of 2 trials, the Monte Carlo sampler found no"):
        result = optimize(Problem.create(needle), "gas", optimal_value=-1, trials=2)
    last = result.trials[0].generations[-1]
    assert last.p >= 2.0**-30 and last.p_error == 1 and not len(last.points)
