"""Random problems, at budgets all along their frontiers."""

import numpy as np
import pytest
from layouts import built, marks_along_frontier, spread
from oracles import marked_by_gates

from estimators.logical.symbolic import cost_formulas
from quads_circuits import Problem, compile_circuits
from quads_circuits.gates.tally import tally
from simulate import verify
from tests.fuzz import generators, logic
from tests.fuzz.creation import created

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")
POINTS = 12 if generators.LONG else 4


@pytest.mark.parametrize("seed", generators.seeds(6, 400))
def test_functions_of_bits_are_exact_at_every_budget(seed):
    keys, codes, values, allowed = logic.problem(np.random.default_rng([seed, 5]))
    threshold = float(np.median(values))
    circuits = compile_circuits(created(keys, allowed), threshold=threshold, uniform=True)
    wanted = allowed & (values < threshold)
    assert np.array_equal(marked_by_gates(circuits.plan, threshold, codes), wanted)
    for plan, marked in marks_along_frontier(circuits, codes, POINTS):
        assert np.array_equal(marked, wanted)
        assert np.array_equal(plan.evaluate(*codes), np.where(allowed, values, np.inf))


@pytest.mark.parametrize("seed", generators.seeds(4, 300))
def test_any_problem_holds_at_every_budget(seed):
    rng = np.random.default_rng([seed, 6])
    keys, _, values, allowed = generators.problem(rng, whole=bool(seed % 2))
    circuits = compile_circuits(
        created(keys, allowed),
        threshold=float(rng.choice(values[np.isfinite(values)])),
        saturate=seed % 3 == 0,
        uniform=seed % 5 > 1,
        minimize=generators.pick(rng, ("toffoli", "toffoli", "volume", "time")),
    )
    for layout in spread(circuits.layouts(), POINTS):
        found = built(circuits, layout)
        assert not any(verify(found).failures.values())
        assert cost_formulas(found).evaluate("iterate") == tally(found.iterate).toffoli


@pytest.mark.parametrize("seed", generators.seeds(4, 200))
def test_matrices_are_within_their_bounds_at_every_budget(seed):
    rng = np.random.default_rng([seed, 7])
    rows, dim, bits = (int(rng.integers(*span)) for span in ((2, 9), (2, 6), (1, 8)))
    whole, scale = seed % 3 == 0, 10.0 ** rng.integers(-3, 4) if seed % 4 == 1 else 1
    matrix = rng.integers(-60, 61, (rows, dim)) if whole else rng.normal(size=(rows, dim))
    if seed % 6 == 2:
        matrix = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
    shapes = ("abs(z)", "z**2", "maximum(z, 3)", "z**2 - 5*cos(3*z)", "sin(2*z)", "z*z[0]")
    shape = generators.pick(rng, shapes[:3] if whole else shapes)
    entry = (
        {"integer": [-1, 2**bits - 2]} if whole else {"range": [-scale, 2 * scale], "bits": bits}
    )
    problem = Problem.create(
        {
            "objective": f"sum({shape})",
            "variables": {"x": entry | {"size": dim}},
            "data": {"A": (matrix / scale).tolist()},
            "let": {"z": "A @ x - 2"},
        }
    )
    codes = rng.integers(2**bits, size=(dim, 2000))
    z = matrix / scale @ np.array([problem.axis(i, k) for i, k in enumerate(codes)]) - 2
    values = eval(shape, generators.NUMPY | {"z": z}).sum(axis=0)
    circuits = compile_circuits(problem, threshold=float(np.median(values)), uniform=True)
    marked_by_gates(circuits.plan, circuits.threshold, codes)
    plans = [circuits.plan, *(plan for plan, _ in marks_along_frontier(circuits, codes, POINTS))]
    for plan in plans:
        assert abs(plan.evaluate(*codes) - values).max() <= plan.max_error + 1e-11
        assert plan.max_error <= plan.tolerance
