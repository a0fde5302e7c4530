"""Each format is loaded in the tool that it is for, and run there where the tool can run it."""

import json
import re
from collections import Counter
from functools import cache

import cirq
import numpy as np
import pytest
from basis_states import every_input, qualtran_toffolis
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector
from qref import SchemaV1
from qref.verification import verify_topology
from qualtran import BloqBuilder
from qualtran.resource_counting import QubitCount, get_cost_value
from scipy.stats import binomtest

from quads_circuits import FUNCTIONS, Problem, compile_circuits
from quads_circuits.bloqs.netlist import Op
from quads_circuits.circuits import PARTS
from quads_circuits.export import export_circuit, to_cirq
from quads_circuits.export.unitary import without_measurements
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally
from simulate.gates.bitsliced import run_basis_states

QUBIT = r"(x\d+|guard|gradient|anc)\[\d+]"
GATE = (
    rf"((x|y|z|h|s|sdg|t|tdg|(ry|rz|p)\([-+.e\d]+\)) {QUBIT}"
    rf"|(cx|cz|swap) {QUBIT}, {QUBIT}|(ccx|cswap) {QUBIT}, {QUBIT}, {QUBIT})"
)
STATEMENT = re.compile(
    rf"((qubit|bit)\[\d+] \w+|(if \(m\[\d+]\) )?{GATE}|\w+\[\d+] = measure {QUBIT}|reset {QUBIT});"
)


@cache
def small(rotations="direct"):
    """A search that a state vector can hold, on a correlated Gaussian."""
    problem = Problem.create("(x0 - 0.3)**2 + x1", 2, 2, "-1:1")
    options = {"rel_tol": 0.1, "infidelity": 0.05, "minimize": "qubits", "rotations": rotations}
    return compile_circuits(problem, threshold=-0.2, cov=[[0.06, 0.02], [0.02, 0.05]], **options)


def predicted(circuits, iterations):
    """The closed form for each in-box point, indexed [x0, x1], from the plans alone."""
    weights = circuits.gaussian_plan.grid_amplitudes() ** 2
    marked = circuits.plan.marks(circuits.threshold, *np.indices(weights.shape))
    p = weights[marked].sum()
    success = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(p))) ** 2
    assert abs(success - p) > 0.2
    return weights * np.where(marked, success / p, (1 - success) / (1 - p))


def written(tmp_path, name, circuits, part="search", **options):
    export_circuit(circuits, part, tmp_path / name, **options)
    return (tmp_path / name).read_text()


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "options", [{}, {"rotations": "direct", "minimize": "qubits"}, {"uniform": True}], ids=str
)
def test_openqasm_3_has_the_fixed_form_and_the_counted_gates(tmp_path, part, options):
    circuits = compile_circuits(Problem.create("ackley", 2, 4), **options)
    *lines, note = written(tmp_path, "a.qasm", circuits, part, iterations=2).splitlines()
    assert note.startswith("// Qubits are taken to start at zero")
    assert lines[:4] == [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        "qubit[4] x0;",
        "qubit[4] x1;",
    ]
    assert [line for line in lines[2:] if not STATEMENT.fullmatch(line)] == []
    bloq = circuits.part(part, 2)
    toffolis = sum(line.startswith(("ccx ", "cswap ")) for line in lines)
    assert toffolis == tally(bloq).toffoli == qualtran_toffolis(bloq)
    qubits = sum(int(line[6 : line.index("]")]) for line in lines if line.startswith("qubit["))
    assert qubits == get_cost_value(bloq, QubitCount())


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_counts_agree_for_all_nine(tmp_path, function):
    circuits = compile_circuits(Problem.create(function, 2, 6))
    text = written(tmp_path, "a.qasm", circuits, "iterate")
    toffolis = len(re.findall("^(ccx|cswap) ", text, re.M))
    assert toffolis == tally(circuits.iterate).toffoli == qualtran_toffolis(circuits.iterate)


def run_in_qiskit(circuit, start=0):
    """Qiskit's state vector, led through the measurements and conditions of the circuit."""
    state, bits = Statevector.from_int(start, (2,) * circuit.num_qubits), {}
    state.seed(7)
    for step in circuit.data:
        operation, qubits = step.operation, [circuit.find_bit(q).index for q in step.qubits]
        if operation.name == "measure":
            outcome, state = state.measure(qubits)
            bits[step.clbits[0]] = outcome == "1"
        elif operation.name == "reset":
            state = state.reset(qubits)
        elif operation.name != "if_else":
            state = state.evolve(operation, qubits)
        elif bits[operation.condition[0]] == operation.condition[1]:
            state = state.evolve(operation.blocks[0], qubits)
    return state.probabilities()


@pytest.mark.parametrize("name", ["a.qasm", "a.qasm2"])
def test_a_search_runs_in_qiskit(tmp_path, name):
    text = written(tmp_path, name, small())
    circuit = qasm3.loads(text) if name == "a.qasm" else qasm2.loads(text, strict=True)
    assert ("if_else" in circuit.count_ops()) == (name == "a.qasm")
    # The coordinates are the low bits of the index, so the first 16 have all else at zero.
    in_box = run_in_qiskit(circuit)[:16].reshape(4, 4).T
    assert in_box == pytest.approx(predicted(small(), 1), abs=1e-9)


def test_a_whole_shot_does_not_depend_on_the_state_that_its_qubits_start_in(tmp_path):
    circuit = qasm3.loads(written(tmp_path, "a.qasm", small(), measure=True))
    circuit.remove_final_measurements()
    from_ones = run_in_qiskit(circuit, start=2**circuit.num_qubits - 1)[:16].reshape(4, 4).T
    assert from_ones == pytest.approx(predicted(small(), 1), abs=1e-9)


@pytest.mark.parametrize("name", ["a.qasm", "a.qasm2"])
@pytest.mark.parametrize("rotations", ["direct", "gradient"])
def test_a_search_runs_in_qdk(tmp_path, name, rotations):
    from qdk import Result, openqasm, set_quantum_seed

    circuits, shots = small(rotations), 300 if rotations == "direct" else 60
    text = written(tmp_path, name, circuits, measure=True)
    set_quantum_seed(1)
    names = re.findall(r"^(?:bit\[\d+] |creg )(\w+)", text, re.M)
    counts = Counter()
    for shot in openqasm.run(text, shots=shots, output_semantics=openqasm.OutputSemantics.OpenQasm):
        values = {
            name: sum((bit == Result.One) << place for place, bit in enumerate(bits))
            for name, bits in zip(names, shot, strict=True)
        }
        counts[values["x0_out"], values["x1_out"]] += not values.get("guard_out")
    for point, p in np.ndenumerate(predicted(circuits, 1)):
        assert binomtest(counts[point], shots, p).pvalue > 1e-5, point


@pytest.mark.parametrize("measurement_free", [False, True])
def test_a_search_runs_in_cirq(tmp_path, measurement_free):
    text = written(tmp_path, "a.json", small(), measurement_free=measurement_free)
    circuit = cirq.read_json(json_text=text)
    assert circuit.has_measurements() != measurement_free
    state = [cirq.NamedQubit(f"x{i}[{bit}]") for i in (0, 1) for bit in (1, 0)]
    order = [*sorted(circuit.all_qubits() - set(state)), *state]
    final = cirq.Simulator(seed=1).simulate(circuit, qubit_order=order).final_state_vector
    assert abs(final[:16].reshape(4, 4)) ** 2 == pytest.approx(predicted(small(), 1), abs=1e-5)


def test_the_read_out_in_cirq():
    circuit = to_cirq(small().search(0), measure=True, measurement_free=True)
    assert {"x0", "x1"} <= circuit.all_measurement_key_names() <= {"x0", "x1", "guard"}


@pytest.mark.parametrize("function", ["ackley", "griewank", "schwefel"])
@pytest.mark.parametrize("options", [{}, {"minimize": "qubits"}, {"evaluation": "arithmetic"}])
def test_the_measurement_free_oracle_marks_the_same_inputs(function, options):
    circuits = compile_circuits(Problem.create(function, 2, 6), uniform=True, **options)
    gates = lower(without_measurements(circuits.oracle))
    assert Op.MEASURE not in gates.rows[:, 0]
    inputs = every_input(x0=64, x1=64)
    outcome = run_basis_states(gates, inputs)
    assert not outcome.dirty.any()
    assert np.array_equal(
        outcome.negated, circuits.plan.marks(circuits.threshold, *inputs.values())
    )


def summed(routine, resource):
    """A resource from the leaves up, checked against every routine that states it."""
    stated = {entry.name: entry.value for entry in routine.resources}.get(resource)
    if not routine.children:
        return stated
    ports = {p.name: p.size for p in routine.ports}
    ports |= {f"{c.name}.{p.name}": p.size for c in routine.children for p in c.ports}
    assert all(ports[link.source] == ports[link.target] for link in routine.connections)
    total = sum(summed(child, resource) for child in routine.children)
    assert stated in (None, total)
    return total * (routine.repetition.count if routine.repetition else 1)


@pytest.mark.parametrize("part", PARTS)
def test_qref_loads_with_sound_wiring_and_our_counts(tmp_path, part):
    circuits = compile_circuits(Problem.create("griewank", 2, 6))
    document = SchemaV1(
        **json.loads(written(tmp_path, "a.qref.json", circuits, part, iterations=7))
    )
    assert verify_topology(document).problems == []
    counts = tally(circuits.standalone(part, 7))
    assert summed(document.program, "toffoli") == counts.toffoli
    assert summed(document.program, "t_count") == counts.t_count


def test_our_bloqs_in_a_users_composite_bloq():
    circuits = small()
    bb = BloqBuilder()
    wires = {r.name: bb.add_register(r) for r in circuits.preparation.signature}
    for bloq in (circuits.preparation, circuits.oracle, circuits.preparation.adjoint()):
        wires = bb.add_d(bloq, **wires)
    expected = tally(circuits.oracle).toffoli + 2 * tally(circuits.preparation).toffoli
    assert qualtran_toffolis(bb.finalize(**wires)) == expected
