"""Parallel preparations and searches on z, held against state vectors worked out by NumPy."""

import gc
import tracemalloc

import cirq
import numpy as np
import pytest
import qualtran.testing
from attrs import evolve
from basis_states import qualtran_toffolis
from gaussians import correlated, infidelity, parallel_plan, random_gaussian
from marks import long
from qualtran.resource_counting import QubitCount, get_cost_value
from state_vector import amplified

from quads_circuits import Problem, compile_circuits
from quads_circuits.bloqs.grover import GroverSearch, InSequence
from quads_circuits.bloqs.lifted import LiftedIterate
from quads_circuits.gates.cirq_circuit import cirq_circuit, cirq_qubits
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally
from quads_circuits.planning.gaussian.low_rank import LowRank
from quads_circuits.problem.gaussian import Gaussian
from simulate import SparseSimulator, simulate_search, verify
from simulate.gates.mutation import mutation_test

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")

TILTED = correlated([0.45, 0.55], [0.16, 0.14], 0.6)
LOW_RANK = LowRank(np.array([0.12, 0.13, 0.14]) ** 2, np.array([[0.1], [-0.09], [0.08]]))
PLANS = {
    "network": lambda: parallel_plan(TILTED, 4, 3e-3),
    "one lane": lambda: parallel_plan(TILTED, 4, 3e-3, lanes=1),
    "reweighted": lambda: parallel_plan(TILTED, 4, 4e-3, reweights=True),
    "running sums": lambda: parallel_plan(
        Gaussian.create(3, cov=LOW_RANK.covariance), 3, 4e-3, form=LOW_RANK
    ),
}


def with_state(plan):
    problem = Problem.create("x0*x1 + sum(x)", plan.dim, plan.bits, (-3, 4))
    return evolve(compile_circuits(problem, rel_tol=0.05, minimize="time"), gaussian_plan=plan)


def on_z(circuits):
    return LiftedIterate(circuits.oracle, circuits.preparation, circuits.reflection)


def box_amplitudes(circuits, bloq, control=None):
    """What the gates make of zero, with each gradient's ideal state divided out."""
    gates = lower(InSequence((circuits.phase_gradient, bloq)))
    qubits = cirq_qubits(gates)
    flips = cirq.Circuit(cirq.X(qubits[q]) for q in gates.registers.get("ctrl", ()) if control)
    state = SparseSimulator(seed=0).simulate(flips + cirq_circuit(gates), None, qubits).final_state
    assert not any(state.read([qubit]).any() for qubit in gates.registers.get("anc", ()))
    amplitudes, gradient = state.amplitudes, list(gates.registers["gradient"])
    for size in circuits.gradient_sizes:
        values, gradient = state.read(gradient[:size]), gradient[size:]
        amplitudes = amplitudes * np.exp(-0.5j * np.pi * values / 2**size) / 2 ** (size / 2)
    problem = circuits.problem
    box = np.zeros([2**problem.bits] * problem.dim, complex)
    points = tuple(state.read(gates.registers[f"x{i}"]) for i in range(problem.dim))
    np.add.at(box, points, amplitudes * (state.read(gates.registers.get("guard", ())) == 0))
    return box


@pytest.mark.parametrize("name", PLANS)
def test_the_gates_make_the_plans_state_and_that_is_near_the_target(name):
    circuits = with_state(plan := PLANS[name]())
    assert plan.network.totals and plan.chain.reweights == (name == "reweighted")
    box = box_amplitudes(circuits, circuits.preparation)
    assert np.allclose(box, plan.grid_amplitudes(), rtol=0, atol=1e-10)
    assert infidelity(box, plan.gaussian, plan.bits) == pytest.approx(plan.infidelity)
    assert plan.infidelity < 0.15
    assert np.linalg.norm(box) ** 2 == pytest.approx(plan.in_box_probability)
    gates = tally(circuits.preparation)
    assert (gates.toffoli, gates.qubits) == (plan.toffoli, plan.qubits)


@pytest.mark.parametrize("name", ["network", "one lane", long("reweighted")])
def test_a_search_on_z_is_the_same_search(name):
    circuits = with_state(plan := PLANS[name]())
    start = plan.grid_amplitudes()
    marked = circuits.plan.marks(circuits.threshold, *np.indices(start.shape))
    outside = (1 - plan.in_box_probability) ** 0.5
    wanted = amplified(np.append(start, outside), np.append(marked, False), 2)[:-1]
    found = box_amplitudes(circuits, GroverSearch(on_z(circuits), 2))
    assert marked.any() and np.allclose(found.ravel(), wanted, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["network", long("reweighted")])
def test_a_control_switches_the_whole_search(name):
    circuits = with_state(PLANS[name]())
    search = GroverSearch(on_z(circuits), 1)
    off, on = (box_amplitudes(circuits, search.with_control(), bit) for bit in (0, 1))
    assert np.allclose(on, box_amplitudes(circuits, search))
    assert off.flat[0] == pytest.approx(1)


def test_qualtran_agrees_on_the_counts():
    circuits = with_state(PLANS["reweighted"]())
    for bloq in (circuits.preparation, on_z(circuits), on_z(circuits).adjoint().controlled()):
        qualtran.testing.assert_valid_bloq_decomposition(bloq)
        assert qualtran_toffolis(bloq) == tally(bloq).toffoli
        assert get_cost_value(bloq, QubitCount()) <= lower(bloq).qubits


@pytest.mark.parametrize("minimize", ["toffoli", "volume", "time"])
def test_small_searches_match_the_closed_form(minimize):
    problem, tilted = Problem.create("rastrigin", 2, 4), TILTED.covariance
    circuits = compile_circuits(problem, cov=tilted, infidelity=0.05, minimize=minimize)
    simulation = simulate_search(circuits, 3)
    assert circuits.lifts and simulation.ok
    assert simulation.marked_probability == pytest.approx(simulation.predicted, abs=1e-9)


def test_a_search_that_a_state_vector_holds_is_not_widened():
    options = {"rotations": "direct", "rel_tol": 0.2, "infidelity": 0.1, "cov": TILTED.covariance}
    circuits = compile_circuits(Problem.create("x0 + x1", 2, 3, (0, 1)), **options)
    assert circuits.layout(True).qubits > circuits.gates("iterate").qubits
    assert circuits.gates("search").qubits == circuits.gates("iterate").qubits


@pytest.mark.parametrize("seed", range(6))
def test_random_gaussians_pass_every_check(seed):
    dim, bits = 2 + seed, (3, 6, 12)[seed % 3]
    gaussian = random_gaussian(seed, dim, (0.3, 0.1)[seed % 2], ratio=3)
    circuits = with_state(parallel_plan(gaussian, bits, 1e-4, seed % 2 == 1, lanes=1 + seed // 2))
    for part in ("iterate", "search_iterate"):
        assert verify(circuits, part=part, samples=256).ok


@pytest.mark.parametrize("part", ["iterate", "search_iterate"])
def test_no_mutant_slips_through(part):
    circuits = with_state(parallel_plan(TILTED, 3, 6e-3))
    verdicts = mutation_test(circuits, part, 12, seed=0, samples=256)
    assert circuits.lifts and not verdicts["changed", "passed"] and verdicts["changed", "failed"]


def test_sampling_a_network_leaves_no_arrays_to_the_garbage_collector():
    plan, count = PLANS["network"](), 100_000
    plan.chain.sample(plan.widths, 1, np.random.default_rng(0))
    gc.disable()
    tracemalloc.start()
    try:
        plan.chain.sample(plan.widths, count, np.random.default_rng(0))
        bytes_held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert bytes_held < count
