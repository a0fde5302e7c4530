"""Active volume against the table of psiqdk-workbench 4.55.3, and against the exported text."""

import math
import re
from collections import Counter

import pytest

from estimators import estimate
from quads_circuits import Problem, compile_circuits
from quads_circuits.bloqs.netlist import Erasure, Gate, Op
from quads_circuits.export.qasm import qasm3_lines
from quads_circuits.gates import counting
from quads_circuits.gates.active_volume import own_active_volume
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally

PUBLISHED = {"X": 0, "Z": 0, "SWAP": 0, "H": 3, "S": 5, "SDG": 5, "T": 28.5, "TDG": 28.5}
PUBLISHED |= {"CX": 4, "CZ": 4, "AND": 44, "UNAND": 5, "CCX": 47, "CSWAP": 55}


def cnots(*pairs):
    return [Gate(Op.CX, pair) for pair in pairs]


@pytest.mark.parametrize(("name", "blocks"), PUBLISHED.items())
def test_each_gate(name, blocks):
    assert own_active_volume([Gate(Op[name], (0, 1, 2))]) == blocks


@pytest.mark.parametrize(("targets", "blocks"), [(2, 6), (3, 8), (4, 9), (9, 17)])
def test_a_fan_out_is_one_gate(targets, blocks):
    assert own_active_volume(cnots(*((0, n + 1) for n in range(targets)))) == blocks


def test_what_is_no_fan_out():
    assert own_active_volume(cnots((0, 1), (0, 1))) == 8
    assert own_active_volume(cnots((0, 2), (1, 2))) == 8
    assert own_active_volume([*cnots((0, 1)), Gate(Op.H, (0,)), *cnots((0, 2))]) == 11


def test_an_erasure_pays_for_its_conditional_gates_alone():
    assert own_active_volume([Erasure(0, ((1,), (1, 2), (2, 3)))]) == 10


@pytest.mark.parametrize("options", [{}, {"minimize": "time"}, {"rotations": "direct"}])
def test_an_iterate_against_its_file(options):
    circuits = compile_circuits(Problem.create("ackley", 2, 6), **options)
    kinds, runs, last = Counter(), [], None
    for line in qasm3_lines(lower(circuits.iterate)):
        kind = re.sub(r"^if \S+ ", "if_", line).split("(")[0].split()[0]
        kinds["measure" if " measure " in line else kind] += 1
        control = line.split()[1] if kind == "cx" else None
        if control:
            runs += [0] * (control != last)
            runs[-1] += 1
        last = control
    # The file has an H before each measurement, and does not tell an AND from a Toffoli.
    others = 3 * (kinds["h"] - kinds["measure"]) + 4 * kinds["cz"] + 5 * kinds["if_cz"]
    others += 47 * kinds["ccx"] - 3 * tally(circuits.iterate).ands + 5 * (kinds["s"] + kinds["sdg"])
    others += 28.5 * tally(circuits.iterate).t_gates
    merged = others + sum(min(4 * m, math.ceil(1.5 * m) + 3) for m in runs)
    ours = estimate(circuits).to_dict()["iterate"]["active_volume"]
    # The file does not show where a sub-bloq ends, which ends a fan-out.
    assert merged <= ours <= 1.01 * merged


def test_a_circuit_too_large_to_place_has_the_same(monkeypatch):
    iterate = compile_circuits(Problem.create("schwefel", 2, 5)).iterate
    monkeypatch.setattr(counting, "MAX_PLACED_QUBITS", 0)
    assert counting.count.__wrapped__(iterate).active_volume == tally(iterate).active_volume
