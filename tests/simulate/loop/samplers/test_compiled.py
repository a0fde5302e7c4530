import math

import numpy as np
import pytest
from scipy import stats
from state_vector import random_gaussian

from quads_circuits import compile_circuits
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from simulate import optimize
from simulate.gates.closed_form import success_probability
from simulate.loop.objective import Objective
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.amplitude import AmplitudeSampler
from simulate.loop.samplers.compiled import CompiledProblem
from simulate.loop.samplers.gates import GateSampler
from simulate.loop.samplers.montecarlo import MonteCarloSampler
from simulate.loop.samplers.states import UniformState

# So coarse that the ideal's answers would fail these tests.
COARSE = {"rel_tol": 0.1, "infidelity": 0.05}


def compiled(function, dim, bits):
    problem = Problem.create(function, dim, bits)
    return Objective.create(problem), CompiledProblem(problem, CircuitOptions(**COARSE))


def marks(circuits, threshold):
    problem = circuits.oracle.problem
    grid = np.ix_(*[np.arange(2**problem.bits)] * problem.dim)
    return circuits.oracle.marks(circuits.comparator_threshold(threshold), *grid)


@pytest.mark.parametrize(("dim", "bits"), [(1, 6), (2, 1), (2, 6), (3, 4)])
@pytest.mark.parametrize("widths", [(0.1, 3), (0.002, 0.2)])
def test_p_is_that_of_the_plans(dim, bits, widths):
    objective, circuits = compiled("schwefel", dim, bits)
    sampler, rng = AmplitudeSampler(objective, circuits), np.random.default_rng([dim, bits])
    for _ in range(10):
        threshold = float(sampler.values(*rng.integers(2**bits, size=dim)))
        request = Request(threshold, 1, *random_gaussian(rng, dim, *widths))
        plan, marked = circuits.preparation(request), marks(circuits, threshold)
        expected = np.square(plan.grid_amplitudes())[marked].sum()
        assert sampler.search(request, plan, rng).p == pytest.approx(expected, rel=1e-12, abs=0)
        assert sampler.search(Request(threshold), None, rng).p == marked.mean()


def test_samples_follow_the_prepared_state():
    objective, circuits = compiled("rastrigin", 2, 4)
    rng, request = (
        np.random.default_rng(0),
        Request(0, 1, np.array([0.4, 0.6]), 0.05 * (np.eye(2) + 1)),
    )
    plan, marked = circuits.preparation(request), marks(circuits, 0)
    search = AmplitudeSampler(objective, circuits).search(request, plan, rng)
    points = np.array([point for _ in range(4000) if (point := search.shoot(1)) is not None])
    counts = np.bincount(points @ (16, 1), minlength=256).reshape(16, 16)
    chances = np.square(plan.grid_amplitudes())[marked] / search.p
    assert stats.chisquare(counts[marked], chances * len(points)).pvalue > 1e-3


@pytest.mark.parametrize(("function", "threshold"), [("rastrigin", -10), ("ackley", -17)])
@pytest.mark.parametrize("uniform", [False, True])
def test_montecarlo_agrees_with_the_exact_pass(function, threshold, uniform):
    setting, rng = compiled(function, 3, 5), np.random.default_rng(0)
    request = Request(threshold, 1, *(() if uniform else random_gaussian(rng, 3, 0.2, 0.5)))
    plan = setting[1].preparation(request)
    search = MonteCarloSampler(*setting, p_error=0.05).search(request, plan, rng)
    assert 0 < search.p_error <= 0.05
    exact = AmplitudeSampler(*setting).search(request, plan, rng)
    assert search.p == pytest.approx(exact.p, rel=4 * search.p_error)


@pytest.mark.parametrize("uniform", [False, True])
def test_the_gates_amplify_as_the_closed_form_says(uniform):
    objective, circuits = compiled("rastrigin", 1, 3)
    sampler, rng, shots = GateSampler(objective, circuits), np.random.default_rng(0), 25
    second_best = np.unique(sampler.values(np.arange(8)))[1]
    request = Request(second_best, 1, *(() if uniform else (np.array([0.3]), np.array([[0.1]]))))
    search = sampler.search(request, circuits.preparation(request), rng)
    assert search.p < 0.2
    found = [point for _ in range(shots) if (point := search.shoot(1)) is not None]
    assert np.array(found).tolist() == [[4]] * len(found)
    assert stats.binomtest(len(found), shots, success_probability(search.p, 1)).pvalue > 1e-3


@pytest.mark.parametrize("sampler", ["amplitude", "montecarlo", "cirq"])
@pytest.mark.parametrize("method", ["quads", "gas"])
def test_the_loop_runs_on_circuits(sampler, method):
    result = optimize(
        "ackley", method, dim=1, bits=3, trials=2, sampler=sampler, state="circuit", **COARSE
    )
    assert result.best == ((0,), pytest.approx(-20 - np.e))
    for generation in result.trials[0].generations:
        assert generation.values == pytest.approx(result.experiment.objective(generation.points))
        if method == "quads":
            assert generation.preparation.gaussian.mean == tuple(generation.mean)


def test_a_ladder_finds_what_a_saturating_oracle_marks():
    """Above the threshold its f̃ is flat, and shows no way down."""
    problem, threshold = Problem.create("ackley", 5, 8), -22.45
    options = {"threshold": threshold, "tol": 0.02, "saturate": True}
    plan = compile_circuits(problem, uniform=True, **options).plan
    around_optimum = plan.evaluate(*np.ix_(*[np.arange(120, 137)] * 5)) < threshold
    assert around_optimum.any() and not around_optimum[[0, -1]].any()
    circuits = CompiledProblem(problem, CircuitOptions(), plan)
    sampler, rng = MonteCarloSampler(Objective.create(problem), circuits), np.random.default_rng(0)
    found = sampler._marked(UniformState(problem.widths), threshold, rng)
    assert found.error < 0.1
    assert math.exp(found.log_mass) == pytest.approx(around_optimum.sum() / 2**40, rel=0.3, abs=0)
