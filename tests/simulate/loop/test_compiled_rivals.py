"""Each rival against the least value that listing every point finds."""

from itertools import product

import numpy as np
import pytest

from quads_circuits import InputError, Problem
from simulate import optimize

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
        ("labs", "walksat", "clauses"),
    ],
)
def test_a_rival_says_what_it_needs(function, method, need):
    with pytest.raises(InputError, match=need):
        optimize(function, method, dim=6, trials=1)
