"""What counts as success, and what it costs, whatever constant f holds."""

import numpy as np
import pytest

from quads_circuits import InputError, Problem, QuadsWarning
from quads_circuits.examples import example_problems
from simulate import Objective, Parameters, optimize

pytestmark = pytest.mark.filterwarnings("error::quads_circuits.QuadsWarning")


def chain(couplings, constant):
    return {
        "objective": f"sum(J*s[i]*s[i + 1]) + {constant}",
        "optimal_value": constant - sum(map(abs, couplings)),
        "variables": {"s": {"values": [-1, 1], "size": 10}},
        "data": {"J": couplings},
    }


@pytest.mark.parametrize("couplings", [[1, -1, 1] * 3, np.sin(np.arange(1, 10)).tolist()])
@pytest.mark.parametrize("constant", [5000.5, 1e12])
@pytest.mark.parametrize("preset", ["paper", "tuned"])
def test_a_constant_leaves_a_chain_of_spins_as_hard_as_it_was(couplings, constant, preset):
    plain, shifted = (
        optimize(chain(couplings, c), "gas", trials=8, preset=preset) for c in (0, constant)
    )
    assert shifted.o_total == pytest.approx(plain.o_total, rel=0.3) and plain.o_total > 20


def test_one_feasible_point_among_19_bits_is_hard_to_find():
    variables = {"x": {"binary": True, "size": 19}}
    keys = {"objective": "sum(x)", "subject_to": ["sum(x) == 19"], "variables": variables}
    result = optimize(keys, optimal_value=19, trials=3)
    assert result.o_total > 1000 and result.trials[0].generations[0].p < 1e-4


def test_a_fit_succeeds_within_a_hundredth_of_its_residual(tmp_path):
    path = tmp_path / "fit.toml"
    path.write_text(example_problems()["misra1a"].replace("optimal_tolerance", "# "))
    assert Objective.create(path).optimal_tolerance == pytest.approx(0.0012455138894)


@pytest.mark.parametrize("formula", ["abs(x0 - 0.3)", "(x0 - 0.3)**2", "abs(x0 - 0.3) + 1e6"])
def test_an_optimum_between_the_points_of_a_fine_grid_is_within_reach(formula):
    optimal = 1e6 if formula.endswith("1e6") else 0
    objective = Objective.create(formula, domain=(0, 1), optimal_value=optimal)
    assert 1 <= objective.is_optimal(objective.on_grid(np.arange(256))).sum() <= 4


def test_a_value_typed_to_too_few_digits_is_met_by_the_best_level():
    keys = {
        "objective": "0.12345*n - 1.1*m",
        "variables": {name: {"integer": [1, 9]} for name in "nm"},
    }
    assert Objective.create(keys, optimal_value=0.12345 - 9.9).optimal_tolerance == 0
    assert optimize(keys, "gas", optimal_value=-9.78, trials=2).p_global == 1


@pytest.mark.parametrize(
    "goal", [{"optimal_value": 0, "optimal_tolerance": -1}, {"optimal_tolerance": 1}]
)
def test_a_tolerance_needs_a_value_and_no_minus(goal):
    with pytest.raises(InputError, match="optimal tolerance needs"):
        Objective.create(Problem.create("wavy"), **goal)


def test_the_papers_rivals_have_their_own_settings_too():
    assert Parameters.create("pso", 3, preset="tuned").inertia == 0.7298
    assert Parameters.create("pso", 3).inertia == 0.9
    paper, own = (
        optimize("rastrigin", "basinhopping", dim=2, trials=10, preset=p)
        for p in ("paper", "tuned")
    )
    assert own.p_global >= 0.8 and own.o_total < paper.o_total


@pytest.mark.parametrize("method", ["ipop", "cmaes", "de", "pso", "basinhopping"])
@pytest.mark.parametrize("variable", [{"range": [0, 9]}, {"integer": [0, 9]}], ids=str)
def test_every_rival_takes_a_single_variable(method, variable):
    keys = {"objective": "(n - 4)**2", "variables": {"n": variable}}
    assert optimize(keys, method, trials=4, optimal_value=0).best.x == pytest.approx((4,), abs=0.5)


@pytest.mark.parametrize(
    ("formula", "domain", "bits"),
    [
        ("100*(x1 - x0**2)**2 + (1 - x0)**2", (-5, 10), 10),
        ("(x0 - 1)**2 + 1e6*(x1 - 0.5)**2", (-4, 4), 7),
    ],
)
def test_a_steep_sum_of_squares_has_as_few_successes_as_a_radius_gives(formula, domain, bits):
    objective = Objective.create(formula, bits=bits, domain=domain, optimal_value=0)
    successes = objective.is_optimal(objective.on_grid(*np.indices((2**bits, 2**bits))))
    assert 0 < successes.mean() < np.pi * 0.01**2


@pytest.mark.parametrize("penalty", ["(sum(s) - 5)**2", "(sum(s)**2 - 10*sum(s) + 25)"])
def test_so_is_a_penalty_however_it_is_written(penalty):
    weights = np.sin(np.arange(1, 11))
    keys = {
        "objective": f"w @ s + 1000*{penalty}",
        "variables": {"s": {"binary": True, "size": 10}},
        "data": {"w": weights.tolist()},
    }
    objective = Objective.create(keys, optimal_value=round(np.sort(weights)[:5].sum(), 4))
    assert objective.is_optimal(objective.sampled_values).sum() == 1


def test_a_default_that_is_wide_beside_the_value_is_named():
    with pytest.warns(QuadsWarning, match="a default taken from the spread of f"):
        optimize("1e9*sum(x**2)", dim=2, domain=(-1, 1), optimal_value=0, trials=1)


def test_a_sampler_that_misses_its_error_by_far_says_so():
    keys = {
        "objective": "sum(n)",
        "subject_to": ["n[0] == n[1] + 5 or n[2] == 500"],
        "variables": {"n": {"integer": [0, 500], "size": 3}},
    }
    with pytest.warns(QuadsWarning) as caught:
        optimize(keys, "gas", optimal_value=5, trials=3)
    assert "Monte Carlo sampler" in str(caught[0].message)
