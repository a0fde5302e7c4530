import pickle
import subprocess
import sys

import numpy as np
import pytest
from gaussians import correlated, infidelity, random_gaussian

from quads_circuits import InputError, QuadsWarning
from quads_circuits.planning.gaussian import chain, fidelity, plan_gaussian
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.problem.gaussian import Gaussian

pytestmark = pytest.mark.filterwarnings("error", "ignore:Only .* is in the box")

OFF_THE_EDGE = [
    [0.00259413, -4.50829e-05, -0.010386],
    [-4.50829e-05, 3.86908e-06, -0.000401103],
    [-0.010386, -0.000401103, 0.205343],
]
HARD = {
    "as wide as the box": correlated([0.3, 0.8], 0.5, 0.4),
    "far wider than the box": correlated([0.3, 0.8], 1e6, 0.9),
    "in a corner": correlated([0, 1], 0.1, 0.5),
    "across a corner": correlated([0, 0], 0.1, -0.99),
    "correlated 0.99": correlated([0.47, 0.6], 0.125, 0.99),
    "condition 1e6": Gaussian(
        [0.47, 0.52], np.array([[16, 12], [12, 9]]) / 1600 + np.eye(2) / 64e6
    ),
    "below a step": correlated([0.47, 0.6], 0.3 / 256, 0.5),
    "far below a step": correlated([0.47, 0.6], 1e-9, 0.5),
    "on a point": correlated([0.5, 0.6], [0.15 / 256, 0.1], 0),
    "between two points": correlated([100.5 / 256, 0.6], [1e-5, 0.1], 0),
    "only the last below a step": correlated([0.47, 0.6], [0.1, 0.1 / 256], 0.6),
}


@pytest.mark.parametrize(
    ("dim", "bits", "asked", "most"),
    [(3, 8, 1e-3, 230), (3, 8, 1e-2, 125), (3, 32, 1e-3, 240), (10, 16, 1e-3, 1900)],
)
def test_cost_of_the_default_gaussian(dim, bits, asked, most):
    plan = plan_gaussian(Gaussian.create(dim), bits, asked)
    assert plan.toffoli <= most
    assert plan.infidelity <= asked
    assert plan.in_box_probability > 0.99
    assert plan.guard_bits < dim


@pytest.mark.parametrize("rotations", ["gradient", "direct"])
@pytest.mark.parametrize("name", HARD)
def test_hard_cases_meet_the_request(name, rotations):
    plan = plan_gaussian(HARD[name], 8, 1e-3, rotations)
    amplitudes = plan.grid_amplitudes()
    assert plan.infidelity == pytest.approx(infidelity(amplitudes, HARD[name], 8), abs=1e-9)
    assert plan.infidelity <= 1e-3
    assert plan.in_box_probability == pytest.approx((amplitudes**2).sum())
    assert plan.fidelity_method == "exact"


@pytest.mark.parametrize(("dim", "bits"), [(1, 10), (2, 7), (3, 5)])
def test_random_gaussians_meet_the_request(dim, bits):
    for seed in range(60):
        gaussian = random_gaussian(seed, dim, widest=2.0 ** (1 - seed % 10))
        asked = 10.0 ** -(2 + seed % 3)
        plan = plan_gaussian(gaussian, bits, asked)
        assert infidelity(plan.grid_amplitudes(), gaussian, bits) <= asked, seed


@pytest.mark.parametrize("bits", [1, 2, 8, 40])
def test_independent_coordinates_stay_in_the_box(bits):
    rng = np.random.default_rng(bits)
    for _ in range(10):
        gaussian = Gaussian.create(
            3, rng.choice([0, 1, rng.random()], 3), 10 ** rng.uniform(-4, 1, 3)
        )
        plan = plan_gaussian(gaussian, bits)
        assert plan.guard_bits == 0
        assert plan.sample(1000, rng)[1].all()


def test_a_wide_correlated_gaussian_is_cut_near_the_box():
    # Uncut, under a quarter of this Gaussian would be in the box.
    assert plan_gaussian(correlated([0.2, 0.5, 0.9], 0.5, 0.1), 6).in_box_probability > 0.7


def test_a_looser_request_is_cheaper():
    costs = [plan_gaussian(Gaussian.create(2), 12, 10.0**-n).toffoli for n in range(1, 9)]
    assert costs == sorted(set(costs))


@pytest.mark.parametrize("width", [1e-3, 1e-7, 1e-11])
def test_narrow_gaussians_on_the_finest_grid(width):
    plan = plan_gaussian(correlated([0.3, 0.999], width, -0.8), 40)
    points, in_box = plan.sample(20_000, np.random.default_rng(0))
    assert plan.infidelity <= 1e-3
    if width < 1e-3:
        scaled = (points[in_box] / 2**40 - plan.gaussian.mean) / width
        assert np.allclose(scaled.mean(axis=0), 0, atol=0.05)
        assert np.allclose(np.cov(scaled.T), [[1, -0.8], [-0.8, 1]], atol=0.06)


def test_a_grid_so_large_that_amplitudes_underflow():
    plan = plan_gaussian(Gaussian.create(64, mean=0.5, sigma=0.1), 40)
    centre = [2**39] * 64
    assert plan.amplitudes(*centre) == 0
    peak = -64 * np.log(np.sqrt(2 * np.pi) * 0.1 * 2**40)
    assert plan.log_probabilities(*centre) == pytest.approx(peak, abs=1)
    assert 0 < plan.infidelity <= 1e-3


@pytest.mark.parametrize(
    ("gaussian", "bits", "asked"),
    [
        (correlated([0.65, 0.49, 0.1], [0.1, 0.01, 0.5], 0.99), 5, 1e-3),
        (correlated([0.13, 0.96, 0.6], [0.1, 0.002, 0.002], 0.9), 7, 1e-3),
        (Gaussian([1, 0.212, 0.108], OFF_THE_EDGE), 3, 1e-2),
    ],
)
def test_pinned_coordinates_that_pull_the_others_away(gaussian, bits, asked):
    amplitudes = plan_gaussian(gaussian, bits, asked).grid_amplitudes()
    assert infidelity(amplitudes, gaussian, bits) <= asked


@pytest.mark.parametrize("mean", [[0.9, 0.1, 0.5], [0.4, 0.5, 0.6]])
def test_a_needle_stays_in_the_box(mean):
    needle = correlated(mean, 0.2, 1 - 3e-6)
    plan = plan_gaussian(needle, 7)
    assert plan.in_box_probability > 0.95
    assert infidelity(plan.grid_amplitudes(), needle, 7) <= 1e-3


def test_little_probability_in_the_box_is_reported():
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    sheet = Gaussian([0.5] * 3, axes * [0.04, 0.04, 1e-9] @ axes.T)
    with pytest.warns(QuadsWarning, match="is in the box, so a search needs about"):
        assert plan_gaussian(sheet, 8, 1e-2).in_box_probability < 0.1


def test_what_cannot_be_met_is_reported():
    blade = Gaussian([0.47, 0.52], np.outer([0.1, 0.0731], [0.1, 0.0731]) + 1e-13 * np.eye(2))
    with pytest.warns(QuadsWarning, match="reaches an infidelity of .* not the 1e-06 asked"):
        plan = plan_gaussian(blade, 12, 1e-6)
    assert plan.infidelity > 1e-6
    quiet = plan_gaussian(blade, 12, 1e-6, warn=False)
    with pytest.warns(QuadsWarning):
        assert quiet.infidelity == plan.infidelity


@pytest.mark.parametrize("name", ["as wide as the box", "in a corner", "correlated 0.99"])
def test_sampled_figures_agree_with_exact_ones(name, monkeypatch):
    plan = plan_gaussian(HARD[name], 8)
    exact = plan.fidelity
    monkeypatch.setattr(chain.Chain, "support", lambda *_: None)
    sampled = fidelity.assess(Target(plan.gaussian, plan.widths), plan.chain)
    assert sampled.method.startswith("sampled")
    assert sampled.infidelity == pytest.approx(exact.infidelity, rel=0.05)
    assert sampled.in_box_probability == pytest.approx(exact.in_box_probability, abs=0.005)


@pytest.mark.parametrize("name", HARD)
def test_every_view_of_the_state_agrees(name):
    plan = plan_gaussian(HARD[name], 8)
    grid = plan.grid_amplitudes() ** 2
    assert plan.probabilities(120, 153) == grid[120, 153]

    points, probabilities = plan.support()
    assert len(probabilities) == np.count_nonzero(grid)
    assert np.allclose(probabilities, grid[tuple(points)], rtol=1e-12, atol=0)

    weights, table, variants, starts = plan.rows(np.arange(256))
    places = np.arange(256) - starts[:, None]
    on_table = (places >= 0) & (places < table.shape[1])
    rows = weights[:, None] * table[variants[:, None], places * on_table] * on_table
    assert np.allclose(rows, grid, rtol=1e-12, atol=0)

    points, in_box = plan.sample(count := 50_000, np.random.default_rng(1))
    drawn = np.zeros_like(grid)
    np.add.at(drawn, tuple(points[in_box].T), 1 / count)
    assert not drawn[grid == 0].any()
    assert np.abs((drawn - grid).cumsum(axis=0).cumsum(axis=1)).max() < 0.01


def test_plans_are_small_repeatable_values():
    plan = plan_gaussian(Gaussian.create(3), 8)
    stored = pickle.dumps(plan)
    assert len(stored) < 8000
    assert {pickle.loads(stored)} == {plan_gaussian(Gaussian.create(3), 8)}


def test_planning_needs_no_qualtran():
    code = "import sys, quads_circuits.planning.gaussian; sys.exit('cirq' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"infidelity": 0}, "at least 1e-08"),
        ({"infidelity": 1}, "below 1"),
        ({"infidelity": np.nan}, "not nan"),
        ({"rotations": "gradiant"}, "Did you mean 'gradient'"),
        ({"minimize": "depth"}, "toffoli, qubits"),
        ({"bits": 0}, "from 1 to 40"),
    ],
)
def test_bad_requests(keywords, cause):
    with pytest.raises(InputError, match=cause):
        plan_gaussian(Gaussian.create(2), **{"bits": 4} | keywords)


def test_what_is_too_large_to_list_is_refused():
    plan = plan_gaussian(Gaussian.create(2), 32)
    for listing in (plan.grid_amplitudes, plan.support):
        with pytest.raises(InputError, match="to list"):
            listing()
