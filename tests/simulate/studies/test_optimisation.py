import math
import subprocess
import sys

import numpy as np
import pytest
from marks import long
from scipy import special

from quads_circuits.errors import InputError, QuadsWarning
from quads_circuits.problem import Problem
from quads_circuits.records import to_json
from simulate import optimize
from simulate.loop.statistics import per_success

# o_total and its standard error at D = 2, measured with the code of the paper's authors.
AUTHORS = [
    ("rastrigin", "quads", 175, 6),
    ("rastrigin", "gas", 206, 8),
    long("rastrigin", "cmaes", 577, 30),
    ("ackley", "quads", 109, 2),
    ("ackley", "gas", 172, 6),
    ("ackley", "cmaes", 87, 1),
    long("schwefel", "quads", 363, 22),
    ("schwefel", "gas", 179, 6),
    long("schwefel", "cmaes", 1743, 150),
]


@pytest.mark.parametrize(("function", "method", "o_total", "error"), AUTHORS)
def test_the_authors_preset_gives_their_figures(function, method, o_total, error):
    result = optimize(
        function, method, dim=2, preset="authors", trials=60 if method == "quads" else 150
    )
    low, high = result.interval
    assert abs(result.o_total - o_total) < 3 * math.hypot(error, (high - low) / 3.29)


def test_generations_add_up_to_the_figure_of_merit():
    seen = []
    result = optimize("rastrigin", dim=2, trials=8, progress=lambda *step: seen.append(step))
    assert seen == [(done, 8) for done in range(1, 9)]
    generations = [generation for trial in result.trials for generation in trial.generations]
    calls = sum(r + 1 for generation in generations for r in generation.shot_iterates)
    assert result.o_total == calls / result.outcomes["found"]
    assert all((g.values < g.threshold).all() and 0 < g.p <= 1 for g in generations)
    problem = Problem.create("rastrigin", 2)
    assert problem(result.best.x) == pytest.approx(result.best.value)
    for trial in result.trials:
        near = [np.linalg.norm(g.points - 0.5, axis=1).min() <= 0.01 for g in trial.generations]
        assert near == [False] * (len(near) - 1) + [trial.success]


def test_a_seed_gives_one_result_whatever_the_workers():
    def history(function, **options):
        result = optimize(function, dim=2, bits=6, domain=(-4, 4), trials=6, **options)
        return to_json({"history": result.to_dict(history=True)["history"]})

    assert history("ackley") == history("ackley", jobs=2) != history("ackley", seed=1)
    assert history(lambda x: abs(x).sum(axis=1)) == history(lambda x: abs(x).sum(axis=1), jobs=3)


def test_a_function_is_not_remembered_between_runs():
    centre = 0.25

    def bowl(x):
        return np.square(x[:, 0] - centre)

    assert optimize(bowl, "gas", dim=1, domain=(0, 1), trials=2).best.x == (0.25,)
    centre = 0.75
    assert optimize(bowl, "gas", dim=1, domain=(0, 1), trials=2).best.x == (0.75,)


def test_without_an_optimum_the_best_point_is_reported():
    result = optimize("(x0 - 1)**2 + (x1 + 0.5)**2", domain=(-2, 2), trials=3)
    assert result.o_total is result.p_global is result.interval is result.o_lower is None
    assert result.best.x == pytest.approx((1, -0.5), abs=0.05)


@pytest.mark.parametrize("method", ["quads", "gas"])
@pytest.mark.parametrize("sampler", ["amplitude", "montecarlo"])
@pytest.mark.parametrize("flat", ["3", lambda x: np.full(len(x), 3)])
def test_a_flat_function_stalls_with_its_calls_counted(method, sampler, flat):
    result = optimize(
        flat,
        method,
        dim=2,
        domain=(0, 1),
        optimum=0.5,
        sampler=sampler,
        trials=2,
        parameters={"p_error": 0.5},
    )
    assert result.outcomes == {"stalled": 2}
    assert (result.o_total, result.interval, result.p_global) == (math.inf, (math.inf,) * 2, 0)
    assert result.best.value == 3
    assert all(
        2000 < trial.calls <= 20 * 256 and trial.generations[0].p == 0 for trial in result.trials
    )


@pytest.mark.parametrize("method", ["cmaes", "pso", "basinhopping"])
def test_a_flat_function_ends_classical_methods(method):
    result = optimize("3", method, dim=2, domain=(0, 1), trials=1)
    assert result.outcomes == {"flat": 1}


def test_a_callable_may_reuse_its_buffer():
    buffers = {}

    def sphere(x):
        return np.sum(x**2, axis=1, out=buffers.setdefault(len(x), np.empty(len(x))))

    first = optimize(sphere, "cmaes", dim=2, domain=(0, 1), trials=1).trials[0].generations[0]
    assert first.values == pytest.approx((first.points**2).sum(axis=1))


def test_options_that_a_classical_method_ignores_are_pointed_out():
    with pytest.warns(QuadsWarning, match="classical"):
        optimize("ackley", "cmaes", dim=1, trials=1, state="circuit")


@pytest.mark.parametrize("sampler", ["amplitude", "montecarlo"])
def test_a_collapsing_covariance_ends_the_trial(sampler):
    changes = {"min_step_size": 0, "smoothing": 0.99, "max_generations": 1000, "p_error": 0.5}
    result = optimize(
        "x0**2 + x1**2", bits=3, domain=(-1, 1), trials=2, sampler=sampler, parameters=changes
    )
    assert result.outcomes == {"collapsed": 2}


@pytest.mark.parametrize("method", ["quads", "cmaes"])
def test_nan_is_an_error_that_names_the_point(method):
    def holed(x):
        return np.where(x[:, 0] < 0.5, np.nan, x[:, 0])

    with pytest.raises(InputError, match=r"holed is NaN at x = \[0(\.[0-4]\d*)?, "):
        optimize(holed, method, dim=2, domain=(0, 1))


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (np.sum, {"dim": 2, "domain": (0, 1)}, "must map points x"),
        (np.sum, {"dim": 2}, "needs a grid"),
        (np.sum, {"dim": 2, "domain": (0, 1), "state": "circuit"}, "must map points x"),
        (
            lambda x: special.gamma(x[:, 0]),
            {"dim": 1, "domain": (1, 2), "preset": "tuned"},
            "no gamma",
        ),
        ("wavy", {"method": "qads"}, "Did you mean 'quads'"),
        ("wavy", {"dim": 4, "sampler": "amplitude"}, "Use the montecarlo sampler"),
        ("wavy", {"dim": 100}, "up to 64 coordinates"),
        ("wavy", {"trials": 0}, "number of trials"),
        ("wavy", {"seed": -1}, "seed"),
        ("wavy", {"jobs": 0}, "number of jobs"),
        ("wavy", {"optimum": 9}, "outside the domain"),
        ("wavy", {"optimum": [0, 0]}, "one number or 3"),
        ("wavy", {"reltol": 0.1}, "Did you mean 'rel_tol'"),
    ],
)
def test_bad_requests_are_refused(function, options, message):
    with pytest.raises(InputError, match=message):
        optimize(function, **options)


def test_warnings():
    with pytest.warns(QuadsWarning, match="No trial can succeed"):
        optimize("schwefel", dim=1, bits=3, trials=1)
    with pytest.warns(QuadsWarning, match="Circuit options do nothing"):
        optimize("wavy", dim=1, trials=1, tol=0.1)


def test_bootstrap_interval():
    costs = np.random.default_rng(0).normal(100, 10, 400)
    value, (low, high) = per_success(costs, [True] * 400)
    error = 1.645 * 10 / 20
    assert value - low == pytest.approx(error, rel=0.15)
    # Upwards, one more trial might have failed.
    assert error < high - value < error + 2 * costs.max() / 400


@pytest.mark.parametrize(("successes", "chance"), [(3, 0.1), (3, 0.9), (5, 0.4), (20, 0.5)])
def test_the_interval_holds_the_truth_even_with_few_successes(successes, chance):
    rng, trials, held = np.random.default_rng(1), round(successes / chance), []
    truth = math.exp(0.8**2 / 2) * (chance + 2 * (1 - chance)) / chance
    while len(held) < 500:
        won = rng.random(trials) < chance
        if won.sum() >= 3:
            _, (low, high) = per_success(rng.lognormal(0, 0.8, trials) * (2 - won), won)
            assert 0 < low < high < math.inf
            held.append(low <= truth <= high)
    assert np.mean(held) >= 0.88


def test_the_loop_needs_neither_qualtran_nor_cirq():
    script = (
        "import sys, simulate; simulate.optimize('wavy', dim=1, trials=1, state='circuit');"
        "assert not {'qualtran', 'cirq'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_function_of_many_points_is_traced_for_a_compiled_preset():
    options = {"dim": 2, "bits": 4, "domain": (-2, 2), "optimum": 0, "trials": 3, "preset": "tuned"}
    traced = optimize(lambda x: np.sum(x**2 + abs(x), axis=-1), **options)
    typed = optimize("sum(x**2 + abs(x))", **options)
    assert traced.p_global == typed.p_global > 0
    assert traced.to_dict()["problem"]["objective"] == "x0**2 + abs(x0) + x1**2 + abs(x1)"
