"""Random Gaussians under every goal: the gates pass, and have the counts that are charged."""

from dataclasses import replace

import numpy as np
import pytest
from gaussians import low_rank_covariance, random_gaussian

from estimators import cost_formulas
from estimators.runs.generations import circuit_cost, matches_gates
from quads_circuits import Gaussian, Problem
from quads_circuits.circuits import plan_circuits
from quads_circuits.gates.counting import count
from quads_circuits.gates.tally import tally
from quads_circuits.planning.options import CircuitOptions
from simulate import verify
from tests.fuzz import generators


@pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")
@pytest.mark.parametrize("seed", generators.seeds(4, 200))
def test_searches_are_right_and_are_charged_their_gates(seed):
    rng = np.random.default_rng([seed, 22])
    dim, bits = generators.pick(rng, (2, 3, 5, 11, 12, 14)), generators.pick(rng, (2, 5, 8, 13, 30))
    gaussian = random_gaussian(seed, dim, 10 ** rng.uniform(-2.5, 0), generators.pick(rng, (2, 30)))
    low_rank = low_rank_covariance(dim, 1 + seed % 2, seed)
    options = {
        "mean": gaussian.mean,
        "cov": low_rank if rng.random() < 0.3 else gaussian.covariance,
        "infidelity": generators.pick(rng, (0.4, 0.05, 1e-3)),
        "minimize": generators.pick(rng, ("time", "time", "volume", "toffoli")),
        "rotations": generators.pick(rng, ("gradient", "gradient", "direct")),
        "rel_tol": 0.05,
    }
    problem = Problem.create("sum(x)", dim, bits, (0, 1))
    # Runs use whatever state the planner reaches, so those that miss their target are tried too.
    state, goal = Gaussian(options.pop("mean"), options.pop("cov")), CircuitOptions(**options)
    circuits = plan_circuits(problem, goal, None, state)
    if rng.random() < 0.3:
        budget = generators.pick(rng, circuits.layouts()).qubits
        circuits = plan_circuits(problem, replace(goal, max_qubits=budget), None, state)
        assert max(circuits.gates(part).qubits for part in ("iterate", "search")) <= budget
    assert verify(circuits, part="iterate", samples=128).ok
    bill, shot = circuit_cost(circuits, (1,)), count(circuits.standalone("search", 1))
    assert matches_gates(bill, circuits)
    assert bill.shot(1).reaction_depth >= 0.97 * shot.reaction_depth
    assert cost_formulas(circuits).evaluate("iterate") == tally(circuits.iterate).toffoli
