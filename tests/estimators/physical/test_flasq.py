import math
import re
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve
from sketch import Sketch

from estimators import Hardware, Workload, machine_frontier, physical_cost, qdk_estimates
from estimators.physical import cultivation
from estimators.physical.hardware import MODELS
from quads_circuits import Problem, QuadsWarning, compile_circuits
from quads_circuits.bloqs.netlist import Op
from quads_circuits.gates.counting import count

T_STATE = 1.5 * 23_214 / (2 * 16**2 * 15)


def undone_and(w, q):
    w.unand(q[0], q[1], w.and_(q[0], q[1]))


@pytest.mark.parametrize(
    ("draw", "blocks"),
    [
        (lambda w, q: (w.x(q[0]), w.z(q[1])), 0),
        (lambda w, q: (w.h(q[0]), w.gate(Op.S, q[1])), 7 + 5.5),
        # The placer brings the two ends of the register together.
        (lambda w, q: w.cx(q[0], q[7]), 5),
        # A grid has no triangles, so one of three gates has length 2.
        (lambda w, q: (w.cx(q[0], q[1]), w.cx(q[1], q[2]), w.cx(q[2], q[0])), 5 * 4),
        (lambda w, q: w.gate(Op.T, q[0]), T_STATE + 2 / 3 + 6),
        (lambda w, q: w.gate(Op.CCX, *q[:3]), 4 * T_STATE + 5 * 2 / 3 + 68 + 5 * 2),
        (undone_and, 4 * T_STATE + 2 * 2 / 3 + 64 + 5 * 2 + 5 / 2),
        (lambda w, q: w.rotate(Op.RY, q[0], 0.3, 1e-10), 23 * (T_STATE + 2 / 3 + 6 + 2) + 45),
    ],
)
def test_tiny_circuits_by_hand(draw, blocks):
    assert count(Sketch(draw)).volume == pytest.approx(blocks)


def test_a_machine_by_hand():
    work = Workload(
        qubits=100, toffoli=1000, ands=1000, reaction_depth=1500, span=20_000, toffoli_span=4000
    )
    cost = physical_cost(work, Hardware.create(physical_qubits=150 * 512))
    assert (cost.code_distance, cost.design.ancillas, cost.limited_by) == (15, 50, "ancillas")
    magic = 4000 * 1.5 * 15_310 / (512 * 15)
    ancilla = 5 * 24_000 + 1000 * (64 + 2 * 10 / 15) + magic
    steps = ancilla / 50
    assert cost.seconds == pytest.approx(steps * 15e-6)
    by_use = {
        "clifford": 1e5,
        "toffoli": ancilla - 1e5 - magic,
        "magic": magic,
        "idle": 100 * steps,
    }
    assert cost.volume == pytest.approx(by_use)
    cycles = 15 * (ancilla + 100 * steps - magic)
    survives = (1 - 0.03 * 0.1**8) ** cycles * (1 - 1e-6) ** 4000
    assert cost.failure_probability == pytest.approx(1 - survives)


@pytest.mark.parametrize("seed", range(30))
def test_no_machine_outruns_its_ancillas_its_factories_or_its_reaction_time(seed):
    rng = np.random.default_rng(seed)
    toffoli = int(10 ** rng.uniform(0, 11))
    work = Workload(
        qubits=int(10 ** rng.uniform(0, 3)),
        toffoli=toffoli,
        t_gates=int(rng.integers(1000)),
        two_qubit_gates=int(toffoli * 10 ** rng.uniform(0, 2)),
        reaction_depth=int(toffoli * rng.random()) + 1,
    )
    hardware = Hardware.create(
        error_rate=10 ** rng.uniform(-5, -3),
        reaction_time=10 ** rng.uniform(-7, -3),
        factories=[None, 1, 7][seed % 3],
        physical_qubits=[None, 10**7][seed % 2],
    )
    record = physical_cost(work, hardware).to_dict()
    gates = record["total_volume"] - record["volume"]["idle"]
    assert record["steps"] * (1 + 1e-12) >= gates / record["ancilla_tiles"]
    assert record["seconds"] >= work.reaction_depth * hardware.reaction_time
    tiles = record["factory_qubits"] / (2 * (record["code_distance"] + 1) ** 2)
    assert record["steps"] * (1 + 1e-12) >= record["volume"]["magic"] / tiles or seed % 3 == 0
    assert record["failure_probability"] <= 0.01
    assert record["physical_qubits"] <= (hardware.physical_qubits or math.inf)
    assert ("distillation" in record["factory"]) >= (work.t_count * 1e-9 > 0.01)


@pytest.mark.parametrize("model", MODELS)
def test_a_cap_that_is_too_small_names_the_least_that_would_do(model):
    work, hardware = (
        Workload(qubits=80, toffoli=5000, toffoli_depth=5000),
        Hardware.create(model=model),
    )
    refused = physical_cost(work, evolve(hardware, physical_qubits=1000))
    least = refused.least_physical_qubits
    assert f"--physical-qubits {least}." in refused.reason and refused.seconds is None
    assert physical_cost(work, evolve(hardware, physical_qubits=least)).physical_qubits == least
    assert not physical_cost(work, evolve(hardware, physical_qubits=least - 1)).design
    frontier = machine_frontier(work, hardware)
    qubits, seconds = np.transpose([(m.physical_qubits, m.seconds) for m in frontier])
    assert qubits[0] == least and len(qubits) > 2
    assert (np.diff(qubits) > 0).all() and (np.diff(seconds) < 0).all()


@pytest.mark.parametrize(
    ("toffoli", "rate", "enough"), [(100, 3e-3, 2.38e-3), (10**12, 2e-3, 1.09e-3)]
)
def test_an_error_rate_beyond_cultivation_names_one_that_would_do(toffoli, rate, enough):
    work = Workload(qubits=50, toffoli=toffoli)
    reason = physical_cost(work, Hardware.create(error_rate=rate)).reason
    assert float(re.search(r"error rate of (\S+) or less", reason)[1]) == enough
    assert physical_cost(work, Hardware.create(error_rate=enough)).design


@pytest.mark.parametrize(("rate", "qubits"), [(1.05e-3, 281_000), (2.1e-3, 1_560_000)])
def test_an_error_rate_a_little_higher_costs_what_its_own_simulations_show(rate, qubits):
    iterate = compile_circuits(Problem.create("rastrigin")).iterate
    cost = physical_cost(iterate, Hardware.create(error_rate=rate))
    assert cost.physical_qubits == pytest.approx(qubits, rel=0.02)


def test_a_lower_error_rate_has_every_source_of_a_higher_one_for_no_more():
    rates = np.geomspace(1e-4, 3e-3, 200)
    costs = [{s.t_error: s.qubit_rounds for s in cultivation.sources(rate)} for rate in rates]
    for lower, higher in pairwise(costs):
        assert all(lower[error] <= rounds for error, rounds in higher.items())


@pytest.mark.parametrize("cycle", [1e-6, 25e-9, 6e-4])
def test_qdk_takes_a_step_for_each_measurement_and_three_for_each_toffoli(cycle):
    circuits = compile_circuits(Problem.create("wavy", 1, 6), uniform=True)
    counts = count(circuits.iterate)
    smallest = qdk_estimates(circuits, Hardware.create(cycle_time=cycle))[0]
    distance = smallest.seconds / cycle / (3 * counts.toffoli + counts.measurements)
    assert any(distance == pytest.approx(odd, rel=0.005) for odd in range(7, 19, 2))
    assert smallest.failure_probability <= 0.01


def test_qdk_says_where_its_factory_ends():
    circuits = compile_circuits(Problem.create("wavy", 1, 6), uniform=True)
    with pytest.warns(QuadsWarning, match="factory ends at an error rate of 0.001"):
        assert qdk_estimates(circuits, Hardware.create(error_rate=1.05e-3)) == []
