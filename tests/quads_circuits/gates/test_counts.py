import pytest
from qualtran.surface_code import BeverlandEtAlRotationCost
from sketch import Sketch

from quads_circuits import Problem, compile_circuits
from quads_circuits.bloqs.adders import Add
from quads_circuits.bloqs.grover import InSequence, Reflection
from quads_circuits.bloqs.netlist import Op
from quads_circuits.errors import InputError
from quads_circuits.gates import counting, lowering
from quads_circuits.gates.tally import tally
from quads_circuits.planning.counts import Counts, rotation_t_count


def depth_of(bloq):
    counts = counting.count(bloq)
    return counts.toffoli_depth, counts.toffoli_depth_exact


def test_t_count_adds_toffolis_bare_gates_and_synthesis():
    def draw(w, q):
        w.gate(Op.CSWAP, *q[:3])
        w.unand(q[0], q[1], w.and_(q[0], q[1]))
        w.gate(Op.TDG, q[0])
        w.rotate(Op.RY, q[1], 0.3, 1e-10)

    counts = tally(Sketch(draw))
    assert (counts.toffoli, counts.rotations, counts.t_count) == (2, 1, 8 + 1 + 23)
    assert counts.gates == len(lowering.lower(Sketch(draw))) == 8


@pytest.mark.parametrize("precision", [0.1, 1e-3, 1e-10, 1e-15])
def test_a_rotation_costs_what_qualtran_charges(precision):
    assert rotation_t_count(precision) == BeverlandEtAlRotationCost.rotation_cost(precision).t


def test_depth_of_a_chain_and_of_a_tree():
    assert depth_of(Add(8, 8)) == (7, True)
    assert depth_of(Reflection((8,) * 2)) == (3, True)


def test_depth_of_a_long_list():
    assert depth_of(InSequence((Add(8, 8),) * 4000)) == (7 * 4000, True)


def test_a_conditional_gate_waits_for_its_measurement():
    def draw(w, q):
        target = w.and_(q[0], q[1])
        w.erase(target, [(q[2], q[3])])
        w.gate(Op.CCX, q[3], q[4], q[5])

    assert depth_of(Sketch(draw)) == (2, True)


def test_depth_is_a_labelled_bound_where_the_circuit_is_too_large(monkeypatch):
    monkeypatch.setattr(counting, "MAX_EXACT_GATES", tally(Add(9, 9)).gates)
    assert depth_of(InSequence((Add(9, 9),) * 3)) == (24, False)


def test_a_sample_of_the_parts_stands_for_all_in_a_huge_circuit(monkeypatch):
    bloq = compile_circuits(Problem.create("rastrigin", 11)).preparation
    parts = sum((counting.count(part) * n for part, n in bloq.netlist.callees.items()), Counts())
    monkeypatch.setattr(counting, "MAX_EXACT_GATES", tally(bloq).gates - 1)
    monkeypatch.setattr(counting, "_SAMPLED_GATES", tally(bloq).gates // 8)
    counts = counting.count(bloq)
    assert (counts.toffoli, counts.two_qubit_gates) == (parts.toffoli, parts.two_qubit_gates)
    assert counts.volume == pytest.approx(parts.volume, rel=0.1)
    assert counts.toffoli_depth > parts.toffoli_depth
    assert not counts.placed


def test_ancillas_are_reused():
    assert lowering.lower(InSequence((Add(16, 16),) * 5)).qubits == 47


def test_too_long_a_list_is_refused():
    bloq = Add(4, 4)
    for _ in range(8):
        bloq = InSequence((bloq,) * 10)
    assert tally(bloq).toffoli == 3 * 10**8
    with pytest.raises(InputError, match="can be listed"):
        lowering.lower(bloq)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda w, q: w.call(Add(2, 2), a=q[:3], b=q[3:5]), "takes"),
        (lambda w, q: w.call(Add(2, 2), a=q[:2], b=q[1:3]), "twice"),
    ],
)
def test_miswired_calls_are_refused(draw, message):
    with pytest.raises(ValueError, match=message):
        tally(Sketch(draw))
