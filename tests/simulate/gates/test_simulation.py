import cirq
import numpy as np
import pytest
from gaussians import target_state

from quads_circuits import FUNCTIONS, InputError, Problem, compile_circuits
from simulate import simulate_search
from simulate.gates import search
from simulate.gates.search import SearchCircuit, shoot

TINY = {"rotations": "direct", "minimize": "qubits", "rel_tol": 0.05, "infidelity": 0.02}


def grid(simulation, state):
    problem = simulation.circuits.problem
    found = np.zeros([2**problem.bits] * problem.dim)
    np.add.at(found, tuple(state.points), state.probabilities)
    return found


def check(simulation):
    assert simulation.marked_probability == pytest.approx(simulation.predicted, abs=1e-9)
    assert simulation.ancilla_probability < 1e-20
    assert simulation.ok


@pytest.mark.parametrize("name", FUNCTIONS)
def test_all_nine_on_cirq(name):
    circuits = compile_circuits(Problem.create(name, 1, 3), **TINY)
    check(simulate_search(circuits, 2, "cirq"))


@pytest.mark.parametrize("state", [{}, {"cov": [[0.2, -0.1], [-0.1, 0.3]]}, {"uniform": True}])
def test_the_two_simulators_agree(state):
    circuits = compile_circuits(Problem.create("rastrigin", 2, 2), **TINY, **state)
    dense, sparse = (simulate_search(circuits, 2, name) for name in ("cirq", "sparse"))
    check(dense)
    check(sparse)
    assert 0.01 < dense.predicted[0] < 0.9
    assert np.allclose(grid(dense, dense.after), grid(sparse, sparse.after))


def test_the_circuits_that_we_cost_amplify_as_a_plain_state_vector_does():
    problem = Problem.create("rastrigin", 2, 5)
    circuits = compile_circuits(problem, infidelity=1e-2)
    simulation = simulate_search(circuits, 3)
    check(simulation)
    assert (simulation.simulator, simulation.qubits) == ("sparse", circuits.gates("search").qubits)

    start = state = target_state(circuits.gaussian_plan.gaussian, 5)
    marked = problem.on_grid(*np.ix_(range(32), range(32))) < circuits.threshold
    for probability in simulation.marked_probability:
        assert probability == pytest.approx((state[marked] ** 2).sum(), abs=0.1)
        state = np.where(marked, -state, state)
        state = 2 * start * np.vdot(start, state) - state


def test_probability_outside_the_box_is_never_marked():
    problem = Problem.create("x0 + x1", bits=4, domain="0:1")
    cov = [[0.2, 0.15], [0.15, 0.2]]
    circuits = compile_circuits(problem, threshold=9, cov=cov, mean=[0, 1], **TINY)
    simulation = simulate_search(circuits, 2)
    check(simulation)
    assert simulation.predicted[0] == pytest.approx(circuits.gaussian_plan.in_box_probability)
    assert simulation.predicted[0] < 0.9


def test_the_circuit_is_elementary_gates():
    circuit = SearchCircuit(compile_circuits(Problem.create("ackley", 2, 4))).circuit(1)
    gates = {op.without_classical_controls().gate for op in circuit.all_operations()}
    elementary = cirq.EigenGate | cirq.MeasurementGate | cirq.ResetChannel
    assert all(isinstance(gate, elementary) or gate == cirq.FREDKIN for gate in gates)


@pytest.mark.parametrize("simulator", ["cirq", "sparse"])
@pytest.mark.parametrize("dropped", [cirq.ClassicallyControlledOperation, cirq.ResetChannel])
def test_a_broken_circuit_fails(dropped, simulator, monkeypatch):
    def broken(gates, whole=search.cirq_circuit):
        operations = whole(gates).all_operations()
        return cirq.Circuit(op for op in operations if dropped not in (type(op), type(op.gate)))

    monkeypatch.setattr(search, "cirq_circuit", broken)
    circuits = compile_circuits(Problem.create("rastrigin", 1, 3), **TINY)
    assert not simulate_search(circuits, 2, simulator).ok


def test_shots_follow_the_amplified_state():
    problem = Problem.create("x0 + 4*x1", bits=2, domain="0:4")
    circuits = compile_circuits(problem, threshold=3.5, uniform=True, **TINY)
    rng = np.random.default_rng(0)
    # A quarter of the grid is marked, so one iterate makes a marked point certain.
    points = {tuple(shoot(circuits, 1, rng)) for _ in range(20)}
    assert points == {(k, 0) for k in range(4)}


def test_a_shot_outside_the_box_is_none():
    problem = Problem.create("x0 + x1", bits=4, domain="0:1")
    circuits = compile_circuits(problem, cov=[[0.2, 0.15], [0.15, 0.2]], mean=[0, 1], **TINY)
    rng = np.random.default_rng(0)
    inside = np.mean([shoot(circuits, 0, rng, "sparse") is not None for _ in range(30)])
    assert inside == pytest.approx(circuits.gaussian_plan.in_box_probability, abs=0.2)
    assert inside < 1


@pytest.mark.parametrize(
    ("bits", "simulator", "message"),
    [
        (5, "cirq", r"\d+ qubits.*--rotations direct.*--minimize qubits.*--simulator sparse"),
        (16, "sparse", r"2\^\d+ amplitudes.*--bits"),
        (16, "auto", r"qubits.*amplitudes.*--bits"),
        (2, "dense", "Unknown simulator"),
    ],
)
def test_refusals(bits, simulator, message):
    circuits = compile_circuits(Problem.create("x0 + x1", bits=bits, domain="0:1"))
    with pytest.raises(InputError, match=message):
        simulate_search(circuits, 1, simulator)
