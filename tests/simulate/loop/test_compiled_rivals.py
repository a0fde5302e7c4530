"""Each rival against the least value that listing every point finds."""

import time
from itertools import product

import numpy as np
import pytest

from quads_circuits import InputError, Problem
from simulate import optimize
from simulate.loop.rivals import tabu
from simulate.loop.rivals.spin_forms import spin_forms_of

BITS = np.array(list(product((0, 1), repeat=9)))


def best_of(keys, method):
    problem = Problem.create(keys | {"variables": {"x": {"binary": True, "size": 9}}})
    return optimize(problem, method, trials=3, stop="own").best.value


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("method", ["annealing", "tabu"])
def test_a_quadratic_of_bits(method, scale):
    matrix = scale * np.random.default_rng(1).integers(-9, 10, (9, 9))
    least = np.einsum("ni,ij,nj->n", BITS, matrix, BITS).min()
    keys = {"objective": "x @ Q @ x", "data": {"Q": matrix.tolist()}}
    assert best_of(keys, method) == pytest.approx(least)


@pytest.mark.parametrize("method", ["milp", "tabu"])
def test_a_knapsack(method):
    values, weights = np.random.default_rng(2).integers(1, 30, (2, 9))
    keys = {
        "objective": "sum(v*x)",
        "maximize": True,
        "subject_to": ["sum(w*x) < 60"],
        "data": {"v": values.tolist(), "w": weights.tolist()},
    }
    assert best_of(keys, method) == (BITS @ values)[BITS @ weights < 60].max()


def test_tabu_search_on_a_quartic():
    spins = 2 * BITS - 1
    least = sum((spins[:, :-k] * spins[:, k:]).sum(axis=1) ** 2 for k in range(1, 9)).min()
    assert optimize("labs", "tabu", dim=9, trials=3, stop="own").best.value == least


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_weighted_clauses_that_cannot_all_hold(tmp_path, seed, scale):
    rng = np.random.default_rng(seed)
    # Some repeat a variable, and some always hold.
    clauses = [rng.integers(1, 10, k) * rng.choice([-1, 1], k) for k in rng.integers(1, 5, 60)]
    weights = scale * rng.integers(1, 4, 60)
    lines = (f"{w} {' '.join(map(str, c))} 0\n" for w, c in zip(weights, clauses, strict=True))
    (path := tmp_path / "soft.wcnf").write_text("".join(lines))
    fails = np.array([(BITS[:, abs(c) - 1] != (c > 0)).all(axis=1) for c in clauses])
    least = (weights @ fails).min()
    result = optimize(path, "walksat", trials=3, optimal_value=least)
    assert result.p_global == 1
    assert result.best.value == pytest.approx(least)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_squares_of_any_forms_in_bits_are_updated_in_place(seed, scale):
    rng = np.random.default_rng(seed)
    first, second = rng.integers(-3, 4, (2, 9, 9)) * (rng.random((2, 9, 9)) < 0.3)
    linear = rng.normal(size=9)
    squares = "(x @ A @ x - 2)**2 - (x @ B @ x)**2/7 + 3*(c @ x)**2 + c @ x + x[0]*x[1]"
    keys = {"objective": f"{scale}*({squares})", "data": {"A": first, "B": second, "c": linear}}
    assert spin_forms_of(Problem.create(keys | {"variables": {"x": {"binary": True, "size": 9}}}))
    a, b = (np.einsum("ni,ij,nj->n", BITS, matrix, BITS) for matrix in (first, second))
    c = BITS @ linear
    values = scale * ((a - 2) ** 2 - b**2 / 7 + 3 * c**2 + c + BITS[:, 0] * BITS[:, 1])
    assert best_of(keys, "tabu") == pytest.approx(values.min())


def test_a_merit_factor_is_searched_by_its_energy():
    energy = "sum(sum(s[i]*s[i + k] for i in range(13 - k))**2 for k in range(1, 13))"
    keys = {"objective": f"169/(2*{energy})", "maximize": True, "optimal_value": 169 / 12}
    problem = Problem.create(keys | {"variables": {"s": {"values": [-1, 1], "size": 13}}})
    assert spin_forms_of(problem)
    ours, plain = optimize(problem, "tabu", trials=5), optimize("labs", "tabu", dim=13, trials=5)
    assert (ours.p_global, ours.o_total) == (1, plain.o_total)


@pytest.mark.parametrize("form", ["(w @ s)**2", "abs(w @ s)"])
def test_tabu_search_does_not_circle_on_a_partition(form):
    weights = np.random.default_rng(0).integers(10**5, size=14)
    keys = {"objective": form, "optimal_value": "search", "data": {"w": weights}}
    problem = Problem.create(keys | {"variables": {"s": {"values": [-1, 1], "size": 14}}})
    assert optimize(problem, "tabu", trials=20).o_total < 10 * 2**14


def test_a_rival_is_not_charged_for_waiting(monkeypatch):
    walker = tabu._walker
    monkeypatch.setattr(
        tabu, "_walker", lambda run: lambda *given: time.sleep(0.05) or walker(run)(*given)
    )
    assert optimize("labs", "tabu", dim=5, trials=1).trials[0].seconds < 0.05


def test_branch_and_bound_stops_at_its_first_hit(capfd):
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 1000, (3, 24))
    values = weights.sum(axis=0) // 3 + rng.integers(100, size=24)
    keys = {"objective": "v @ x", "maximize": True, "subject_to": "W @ x <= c"}
    keys["data"] = {"v": values, "W": weights, "c": weights.sum(axis=1) // 2}
    problem = Problem.create(keys | {"variables": {"x": {"binary": True, "size": 24}}})
    proof = optimize(problem, "milp", trials=1, stop="own")
    hit = optimize(problem, "milp", trials=1, optimal_value=proof.best.value, optimal_tolerance=300)
    assert hit.p_global == 1 and hit.mean_calls < proof.mean_calls
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("bits", [8, 16, 17, 25, 40])
@pytest.mark.parametrize("scale", [1e-8, 1, 1e9])
def test_branch_and_bound_at_any_width_and_scale(bits, scale):
    keys = {"objective": f"{scale}*(3*x[0] + 2*x[1])", "maximize": True}
    keys["subject_to"] = ["x[0] + x[1] <= 1.5", "x[0] + 3*x[1] <= 3"]
    keys["variables"] = {"x": {"range": [0, 1], "size": 2, "endpoint": True}}
    result = optimize(Problem.create(keys, bits=bits), "milp", trials=1, stop="own")
    assert result.best.value / scale == pytest.approx(4 - 1 / (2**bits - 1), abs=1e-13)


@pytest.mark.parametrize("form", ["{}", "1e-12*{}", "1 + sqrt({}/4)", "{} + 7"])
def test_least_squares_finds_a_fit_in_few_evaluations(form):
    hours = np.arange(4.0)
    keys = {"objective": form.format("sum((seen - a*exp(-b*hours))**2)")}
    keys["data"] = {"hours": hours, "seen": 3 * np.exp(-0.4 * hours)}
    keys["variables"] = {"a": {"range": [0, 10]}, "b": {"range": [0.01, 2], "log": True}}
    result = optimize(Problem.create(keys), "leastsquares", optimum=[3, 0.4], trials=4)
    assert result.p_global == 1 and result.o_total < 40


def test_walksat_needs_far_fewer_flips_than_there_are_points():
    result = optimize("ksat", "walksat", dim=20, trials=8)
    assert result.p_global == 1
    assert result.o_total < 2**20 / 100


def test_multistart_descent_finds_a_valley_floor():
    result = optimize(
        "(x0 - 0.3)**2 + 9*(x1 - x0)**2", "lbfgs", domain=(-1, 1), optimum=0.3, trials=3
    )
    assert result.p_global == 1


@pytest.mark.parametrize(
    ("function", "method", "need"),
    [
        ("labs", "annealing", "quadratic"),
        ("wavy", "tabu", "discrete"),
        ("sk", "milp", "linear"),
        ("wavy", "leastsquares", "sum of squares"),
        ("labs", "walksat", "clauses"),
    ],
)
def test_a_rival_says_what_it_needs(function, method, need):
    with pytest.raises(InputError, match=need):
        optimize(function, method, dim=6, trials=1)
