"""`verify` on the preparation, the reflection and the iterate."""

import numpy as np
import pytest
from attrs import evolve
from gaussians import RIDGE, correlated

from quads_circuits import InputError, Problem, compile_circuits
from quads_circuits.bloqs.netlist import Op
from quads_circuits.circuits import plan_circuits
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem.window import Window
from simulate import verify
from simulate.gates.mutation import mutation_test
from simulate.gates.verification import PARTS, passes_briefly


def compiled(bits, gaussian, **options):
    problem = Problem.create("sum(x)", gaussian.dim, bits, (0, 1))
    return compile_circuits(problem, mean=gaussian.mean, cov=gaussian.covariance, **options)


def failed(circuits, part, gates=None, samples=256):
    result = verify(circuits, part=part, gates=gates, samples=samples)
    return {name for name, count in result.failures.items() if count}


def inserted(gates, row, op, *qubits):
    gate = [op, *qubits, -1, -1][:4]
    return evolve(gates, rows=np.insert(gates.rows, row, gate, axis=0))


@pytest.fixture(scope="module")
def circuits():
    return compile_circuits(Problem.create("rastrigin", 2, 6))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rotations": "direct"},
        {"uniform": True},
        {"minimize": "qubits"},
        {"minimize": "volume"},
    ],
    ids=str,
)
def test_the_iterate_passes(options):
    circuits = compile_circuits(Problem.create("rastrigin", 2, 6), **options)
    assert not failed(circuits, "iterate")


@pytest.mark.parametrize("rotations", ["gradient", "direct"])
def test_a_rejection_qubit_passes(rotations):
    circuits = compiled(6, RIDGE, infidelity=1e-2, rotations=rotations)
    assert circuits.gaussian_plan.factors[-1].tree.rejection
    assert not failed(circuits, "preparation")


def test_a_tabulated_plan_passes():
    circuits = compiled(5, correlated([0.47, 0.6, 0.2], 0.5 / 32, 0.5))
    assert circuits.gaussian_plan.factors[-1].shear.keys
    assert not failed(circuits, "preparation")


def test_coordinates_of_different_widths_pass():
    problem = evolve(Problem.create("rastrigin"), window=Window((0, 0, 0), (1, 8, 2), (7, 2, 4)))
    circuits = plan_circuits(problem, CircuitOptions(), 10.0, correlated([0.4] * 3, 0.2, 0.6))
    assert circuits.gaussian_plan.widths == (7, 2, 4)
    assert not failed(circuits, "iterate")


def test_the_sizes_that_are_costed_are_sampled_and_say_so():
    circuits = compile_circuits(Problem.create("sum(x)", 10, 16, (0, 1)))
    for part in ("preparation", "reflection"):
        result = verify(circuits, part=part, samples=64)
        assert (result.ok, result.exhaustive, result.marked) == (True, False, None)
        assert all("random" in stage.method for stage in result.stages)


def test_a_small_iterate_is_exhaustive():
    seen = []
    circuits = compile_circuits(Problem.create("rastrigin", 1, 3), uniform=True)
    result = verify(circuits, part="iterate", samples=64, progress=lambda *at: seen.append(at))
    assert (result.ok, result.exhaustive) == (True, True)
    assert [stage.inputs_checked for stage in result.stages] == [8, 8, 8, 64]
    assert seen == [(25, 100), (50, 100), (75, 100), (100, 100)]
    assert not verify(circuits, part="iterate", samples=63).exhaustive


def test_gates_are_held_against_the_plan_and_not_only_their_inverse():
    circuits = compile_circuits(Problem.create("rastrigin", 2, 6), rotations="direct")
    gates = circuits.gates("iterate")
    gates = evolve(gates, angles=gates.angles * (1 + 1e-6))
    assert failed(circuits, "iterate", gates) == {"wrong_amplitude"}


def test_a_phase_that_zero_never_meets_is_caught(circuits):
    gates = inserted(circuits.gates("preparation"), 0, Op.S, 0)
    assert failed(circuits, "preparation", gates) == {"not_undone"}


def test_an_entangled_gradient_is_caught(circuits):
    gates = circuits.gates("preparation")
    gates = inserted(gates, len(gates), Op.CZ, gates.left["gradient"][0], 0)
    assert "gradient_disturbed" in failed(circuits, "preparation", gates)


def test_a_gradient_that_is_made_wrongly_is_caught(circuits):
    gates = circuits.gates("preparation")
    gates = evolve(gates, angles=gates.angles * (1 + 1e-6))
    assert failed(circuits, "preparation", gates) == {"wrong_gradient"}


@pytest.mark.parametrize("part", ["preparation", "reflection", "iterate"])
def test_a_dirty_ancilla_is_caught(circuits, part):
    gates = circuits.gates(part)
    gates = inserted(gates, len(gates), Op.CX, 0, gates.qubits - 1)
    assert failed(circuits, part, gates) == {"ancillas_dirty"}


def test_the_reflections_sign_is_checked(circuits):
    negated = circuits.gates("reflection").select(slice(-4))
    assert failed(circuits, "reflection", negated) == {"wrong_reflection"}


def test_bad_requests_are_refused(circuits):
    with pytest.raises(InputError, match="Did you mean 'iterate'"):
        verify(circuits, part="iterat")
    with pytest.raises(InputError, match="registers"):
        verify(circuits, part="preparation", gates=circuits.gates("oracle"))


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("options", [{"infidelity": 0.03}, {"rotations": "direct"}], ids=str)
def test_no_mutant_that_acts_otherwise_passes(part, options):
    problem = Problem.create("x0*x1", bits=2, domain=(-3, 4))
    circuits = compile_circuits(problem, rel_tol=0.05, sigma=0.3, **options)
    tally = mutation_test(circuits, part, mutants=12, seed=0, samples=1024)
    assert tally["changed", "failed"] > 0
    assert tally["changed", "passed"] == 0


def test_the_command_says_what_was_covered(quads, quads_json):
    words = "verify", "rastrigin", "--dim", 2, "--bits", 5, "--samples", 64
    record = quads_json(*words, "--part", "iterate")
    assert (record["ok"], record["part"], record["exhaustive"]) == (True, "iterate", False)
    assert [stage["exhaustive"] for stage in record["stages"]] == [True, False, False, False]
    assert record["inputs_checked"] == sum(stage["inputs_checked"] for stage in record["stages"])
    assert "P and P† from zero" in quads(*words, "--part", "preparation").stdout


@pytest.mark.parametrize("bits", [8, 10, 13])
def test_a_brief_check_can_fail_at_every_size(bits, monkeypatch):
    circuits = compile_circuits(
        Problem.create("x0*x1", 2, bits, (0, 1)), uniform=True, rel_tol=0.01
    )
    assert passes_briefly(circuits, 64)
    monkeypatch.setattr("simulate.gates.oracle_check.run_words", lambda _, state, __: state[0] * 0)
    assert not passes_briefly(circuits, 64)
