"""Compiling for time. Depths and Toffolis are read from the gates of whole searches."""

import numpy as np
import pytest
from basis_states import every_input, run_and_undo
from gaussians import dense_covariance, low_rank_covariance
from marks import long
from oracles import assert_computes
from reference_functions import REFERENCE, grid_points, whole_grid

from estimators import physical_cost
from quads_circuits import FUNCTIONS, Problem, compile_circuits
from quads_circuits.bloqs.comparison import CompareByHalves
from quads_circuits.gates.counting import count
from quads_circuits.gates.tally import tally
from quads_circuits.planning.gaussian import plan_gaussian
from quads_circuits.planning.operations.arithmetic import Below
from quads_circuits.planning.operations.trees import TreeBelow
from quads_circuits.problem.gaussian import Gaussian
from simulate import verify

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")


def for_time(function, dim, **options):
    return compile_circuits(Problem.create(function, dim), minimize="time", **options)


@pytest.mark.parametrize(
    ("dim", "options", "depth", "toffoli"),
    [
        (3, {}, 400, 900),
        long(30, {"cov": dense_covariance(30), "infidelity": 0.2}, 550, 10_000),
    ],
)
def test_one_more_iterate_is_shallow(dim, options, depth, toffoli):
    circuits = for_time("rastrigin", dim, **options)
    one, two = (count(circuits.standalone("search", r)) for r in (1, 2))
    assert two.toffoli_depth_exact and two.reaction_depth - one.reaction_depth <= depth
    assert two.toffoli - one.toffoli == tally(circuits.search_iterate).toffoli <= toffoli
    assert circuits.gaussian_plan.infidelity <= options.get("infidelity", 1e-3)
    assert verify(circuits, part="search_iterate", samples=64).ok


def test_every_gradient_is_made_in_the_shot_and_counted():
    circuits = for_time("rastrigin", 3)
    gates, sizes = circuits.gates("search"), circuits.gradient_sizes
    assert len(sizes) == 3 and len(gates.registers["gradient"]) == sum(sizes)
    assert tally(circuits.phase_gradient).hadamards == sum(sizes)
    assert gates.qubits == count(circuits.search_iterate).qubits


def test_idle_qubits_are_charged_for_their_wait():
    options = {"cov": dense_covariance(30), "infidelity": 0.2, "minimize": "volume"}
    cost = physical_cost(
        compile_circuits(Problem.create("rastrigin", 30), **options).search_iterate
    )
    assert cost.physical_qubits * cost.seconds <= 66_000


def test_the_depth_grows_as_the_logarithm_of_the_dimension():
    depths = [
        count(for_time("wavy", d, cov=dense_covariance(d), infidelity=0.2).search_iterate)
        for d in (8, 32)
    ]
    assert depths[1].reaction_depth < 2 * depths[0].reaction_depth


@pytest.mark.parametrize("minimize", ["toffoli", "time"])
@pytest.mark.long
def test_a_low_rank_makes_the_toffolis_linear_but_for_the_precision(minimize):
    gaussians = (Gaussian.create(dim, cov=low_rank_covariance(dim, 1)) for dim in (24, 72))
    small, large = (plan_gaussian(each, 8, each.dim / 400, minimize=minimize) for each in gaussians)
    assert large.toffoli < 3**1.25 * small.toffoli
    assert large.infidelity <= large.infidelity_asked


@pytest.mark.parametrize(
    ("dim", "scale", "asked"), [(10, 0.2, 1e-3), (12, 1, 1e-4), (12, 0.07, 0.2)]
)
@pytest.mark.long
def test_fine_and_narrow_states_are_parallel_too_and_keep_their_fidelity(dim, scale, asked):
    gaussian = Gaussian.create(dim, cov=scale**2 * dense_covariance(dim))
    plan = plan_gaussian(gaussian, 8, asked, minimize="time")
    assert plan.chain.reweights and plan.infidelity <= asked


@pytest.mark.parametrize("name", FUNCTIONS)
def test_shallow_oracles_are_right_on_every_input(name):
    problem = Problem.create(name, 2, 5)
    shallow = compile_circuits(problem, minimize="time", evaluation="arithmetic", uniform=True)
    indices = whole_grid(problem)
    assert_computes(shallow.plan, indices, REFERENCE[name](grid_points(problem, indices)))


def test_sums_and_products_become_shallow():
    problem = Problem.create("rotated_rastrigin", 5)
    usual, shallow = (
        count(compile_circuits(problem, minimize=goal, uniform=True).oracle).reaction_depth
        for goal in ("toffoli", "time")
    )
    assert shallow < usual / 2


@pytest.mark.parametrize("bits", range(2, 6))
def test_a_comparison_by_halves_for_every_bound(bits):
    inputs = every_input(x=2**bits)
    for bound in range(1, 2**bits):
        plan = TreeBelow(Below(bits, bound))
        bloq = CompareByHalves(plan)
        assert np.array_equal(run_and_undo(bloq, **inputs)["less"], inputs["x"] < bound)
        assert tally(bloq).toffoli == plan.cost.toffoli
