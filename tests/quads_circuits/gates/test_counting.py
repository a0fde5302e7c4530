"""Counts of whole circuits, held against their exported text."""

import re
from collections import defaultdict

import numpy as np
import pytest
from marks import long_but

from quads_circuits import FUNCTIONS, Problem, call_tree, compile_circuits
from quads_circuits.export.qasm import qasm3_lines
from quads_circuits.gates import counting
from quads_circuits.gates.counting import count
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.placement import place
from quads_circuits.gates.tally import tally
from simulate import verify


def read(gates):
    """Two-qubit gates, measurements, reaction depth and span, from the OpenQASM text."""
    where = dict(zip(gates.qubit_names, place(gates).T, strict=True))
    ready, two_qubit, measurements, span = defaultdict(int), 0, 0, 0
    for line in qasm3_lines(gates):
        operands = re.findall(r"\w+\[\d+\]", line)
        qubits = [name for name in operands if name in where]
        start = max((ready[name] for name in operands), default=0)
        if " measure " in line:
            measurements, ready[operands[0]] = measurements + 1, start + 1
            continue
        delay = {"ccx": 1, "t": 1, "tdg": 1, "ry": 23, "p": 23}.get(re.match(r"\w+", line)[0], 0)
        ready |= dict.fromkeys(qubits, start + delay)
        share = 0.5 if line.startswith("if") else 1
        two_qubit += share * (len(qubits) == 2)
        if len(qubits) > 1:
            span += share * np.ptp([where[name] for name in qubits], axis=0).sum()
    return two_qubit, measurements, max(ready[name] for name in where), span


@pytest.mark.parametrize(
    "options", [{}, {"minimize": "volume"}, {"minimize": "qubits"}, {"rotations": "direct"}]
)
def test_the_counts_are_those_of_the_file(options):
    circuits = compile_circuits(Problem.create("ackley", 2, 6), **options)
    counts = count(circuits.iterate)
    found = counts.two_qubit_gates, counts.measurements, counts.reaction_depth
    assert (*found, counts.span + counts.toffoli_span) == read(lower(circuits.iterate))
    forth, back = tally(circuits.preparation), tally(circuits.preparation.adjoint())
    assert forth.to_dict() == back.to_dict()


def test_no_two_qubits_share_a_place_and_placing_beats_chance():
    oracle = compile_circuits(Problem.create("rastrigin")).oracle
    assert len({*map(tuple, place(lower(oracle)).T)}) == oracle.netlist.width
    assert count(oracle).volume < 0.5 * tally(oracle).volume


def test_the_call_tree_adds_up_at_every_level():
    iterate = compile_circuits(Problem.create("schwefel", 2, 6)).iterate
    root, *branches = call_tree(iterate, depth=1).branches
    assert root.volume == pytest.approx(count(iterate).volume)
    assert sum(branch.volume for branch in branches) == pytest.approx(root.volume)


def test_a_circuit_too_wide_to_place_is_composed_and_says_so(monkeypatch):
    whole = count(compile_circuits(Problem.create("wavy", 3, 7)).oracle)
    monkeypatch.setattr(counting, "MAX_PLACED_QUBITS", whole.qubits - 1)
    composed = count.__wrapped__(compile_circuits(Problem.create("wavy", 3, 7)).oracle)
    assert whole.placed and not composed.placed
    assert composed.reaction_depth == whole.reaction_depth
    assert composed.volume == pytest.approx(whole.volume, rel=0.3)


@pytest.mark.parametrize("name", long_but(FUNCTIONS, "rastrigin", "ackley", "alpine02"))
def test_circuits_for_volume_are_right_and_the_planner_knows_their_cliffords(name):
    circuits = compile_circuits(Problem.create(name, 2, 9), minimize="volume")
    assert verify(circuits).ok
    for planned, bloq in (
        (circuits.plan.routine.cost, circuits.oracle),
        (circuits.gaussian_plan.counts, circuits.preparation),
    ):
        assert planned.two_qubit_gates == pytest.approx(tally(bloq).two_qubit_gates, rel=0.35)


@pytest.mark.parametrize(
    ("name", "bits", "part", "most"),
    [
        ("rastrigin", 8, "oracle", 80_000),
        ("rastrigin", 16, "oracle", 1_100_000),
        ("wavy", 16, "oracle", 1_200_000),
        ("rastrigin", 8, "preparation", 50_000),
    ],
)
def test_volumes_stay_low(name, bits, part, most):
    circuits = compile_circuits(Problem.create(name, 3, bits), minimize="volume")
    assert count(circuits.part(part)).volume < most
