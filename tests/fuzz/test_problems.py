"""Random problems, through every schedule, to the gates and through each export."""

import cirq
import numpy as np
import openqasm3
import pytest
from marks import long_but
from qiskit import qasm2
from qref import SchemaV1
from qref.verification import verify_topology

from estimators.logical.symbolic import cost_formulas
from quads_circuits import Problem, compile_circuits, export_circuit
from quads_circuits.gates.tally import tally
from quads_circuits.planning.schedule import SCHEDULES
from simulate import optimize, verify
from tests.fuzz import generators
from tests.fuzz.creation import created
from tests.support.oracles import marked_by_gates

ONCE_FAILED = (476, 663)
# It asks whether erf(5) is 1, which test_resolution.py holds to be refused.
UNRESOLVABLE = (99, False)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("seed", sorted({*generators.seeds(20, 1200), *ONCE_FAILED}))
def test_the_gates_mark_what_numpy_does(seed, whole):
    if (seed, whole) == UNRESOLVABLE:
        pytest.skip("A condition is decided beyond what can be resolved.")
    rng = np.random.default_rng([seed, whole])
    keys, codes, values, allowed = generators.problem(rng, whole)
    problem = created(keys, allowed)
    threshold = float(rng.choice(values[np.isfinite(values)]))
    options = {"schedule": generators.pick(rng, list(SCHEDULES)), "saturate": seed % 3 == 0}
    circuits = compile_circuits(problem, threshold=threshold, uniform=True, **options)
    plan = circuits.plan
    marked = marked_by_gates(plan, circuits.threshold, codes)
    wanted = allowed & (values > threshold if keys["maximize"] else values < threshold)
    if whole:
        assert np.array_equal(marked, wanted) and not plan.doubts
    else:
        # NumPy's own rounding decides a tie either way.
        tied = allowed & (abs(problem.sign * problem.on_grid(*codes) - values) > 1e-9)
        tied |= problem.allows(*codes) != allowed
        assert np.mean(tied) <= 0.5 * ("log" in str(keys) or bool(plan.doubts))
        sure = ~(abs(values - threshold) <= plan.tolerance + 1e-9) & ~plan.in_doubt(*codes) & ~tied
        assert np.array_equal(marked[sure], wanted[sure])
    assert verify(circuits).ok
    formulas = cost_formulas(circuits)
    assert formulas.oracle.subs(formulas.values).doit() == tally(circuits.oracle).toffoli


@pytest.mark.parametrize("seed", generators.seeds(12, 200))
def test_polynomials_of_bits_are_exact(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 11))
    codes = np.indices([2] * count).reshape(count, -1)
    entry, bits = (
        ({"values": [-1, 1]}, 2 * codes - 1) if seed % 3 == 0 else ({"binary": True}, codes)
    )
    terms = [
        (int(rng.integers(-99, 100)), rng.permutation(count)[: rng.integers(1, 5)])
        for _ in range(rng.integers(1, 40))
    ]
    text = "+".join(f"{c}" + "".join(f"*b[{i}]" for i in used) for c, used in terms)
    values = sum(c * bits[used].prod(axis=0) for c, used in terms)
    problem = Problem.create({"objective": text, "variables": {"b": entry | {"size": count}}})
    schedule = generators.pick(rng, list(SCHEDULES))
    exact, rough = (compile_circuits(problem, tol=t, schedule=schedule).plan for t in (None, 30))
    assert np.array_equal(exact.evaluate(*codes), values)
    assert abs(rough.evaluate(*codes) - values).max() <= rough.max_error <= 30
    threshold = float(np.median(values))
    assert np.array_equal(marked_by_gates(exact, threshold, codes), values < threshold)
    marked_by_gates(rough, threshold, codes)


@pytest.mark.parametrize("seed", long_but(generators.seeds(8, 60), 0, 1))
def test_whole_iterates_hold_and_each_export_reads_back(seed, tmp_path):
    rng = np.random.default_rng([seed, 2])
    keys, _, _, allowed = generators.problem(rng, whole=bool(seed % 2))
    problem = created(keys, allowed)
    factor = rng.normal(size=(problem.dim,) * 2) * 10 ** rng.uniform(-1.5, -0.5)
    circuits = compile_circuits(
        problem,
        mean=rng.random(problem.dim),
        cov=factor @ factor.T + 1e-3 * np.eye(problem.dim),
        infidelity=generators.pick(rng, (0.3, 0.03)),
        minimize=("toffoli", "time", "volume", "qubits")[seed // 2 % 4],
        rotations=generators.pick(rng, ("gradient", "direct")),
        window=generators.pick(rng, (None, 2.0)),
    )
    assert verify(circuits, part="iterate", samples=256).ok
    paths = [tmp_path / name for name in ("a.qasm", "a.qasm2", "a.json", "a.qref.json")]
    third, second, as_cirq, _ = (export_circuit(circuits, "search", path) for path in paths)
    assert count_toffolis(cirq.read_json(paths[2])) == as_cirq.toffoli
    loaded = qasm2.loads(paths[1].read_text(), strict=True)
    assert sum(len(gate.qubits) == 3 for gate in loaded) == second.toffoli
    names = [statement.name.name for statement in gates_in(paths[0].read_text())]
    assert names.count("ccx") + names.count("cswap") == third.toffoli
    program = SchemaV1.model_validate_json(paths[3].read_text())
    assert verify_topology(program)


def count_toffolis(circuit):
    return sum(len(operation.qubits) == 3 for operation in circuit.all_operations())


def gates_in(qasm):
    return [s for s in openqasm3.parse(qasm).statements if isinstance(s, openqasm3.ast.QuantumGate)]


@pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")
@pytest.mark.parametrize("seed", generators.seeds(8, 250))
def test_every_result_is_a_feasible_grid_point_with_its_value(seed):
    rng = np.random.default_rng([seed, 3])
    keys, codes, _, allowed = generators.problem(rng, whole=bool(seed % 2))
    problem = created(keys, allowed)
    grid = np.transpose([problem.axis(i, k) for i, k in enumerate(codes)])
    ways = [("quads", "tuned"), ("gas", "tuned"), ("quads", "paper"), ("gas", "paper")]
    method, preset = ways[seed // 2 % 4]
    sampler = generators.pick(rng, ("auto", "montecarlo"))
    options = {"preset": preset, "state": "circuit", "sampler": sampler, "seed": seed}
    for trial in optimize(problem, method, trials=2, **options).trials:
        assert (trial.outcome == "infeasible") == (not problem.allows(*codes).any())
        if trial.best.x:
            there = np.isclose(grid, trial.best.x[:-1]).all(axis=1) & problem.allows(*codes)
            assert problem(grid[there]) == pytest.approx([trial.best.value])
