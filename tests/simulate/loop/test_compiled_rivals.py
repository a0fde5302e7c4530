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


def test_multistart_descent_finds_a_valley_floor():
    result = optimize(
        "(x0 - 0.3)**2 + 9*(x1 - x0)**2", "lbfgs", domain=(-1, 1), optimum=0.3, trials=3
    )
    assert result.p_global == 1


@pytest.mark.parametrize(
    ("function", "method", "need"),
    [("labs", "annealing", "quadratic"), ("wavy", "tabu", "discrete"), ("sk", "milp", "linear")],
)
def test_a_rival_says_what_it_needs(function, method, need):
    with pytest.raises(InputError, match=need):
        optimize(function, method, dim=6, trials=1)
