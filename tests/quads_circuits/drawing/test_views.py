"""The compact view, formats and names on wires, and the loop."""

from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from attrs import evolve
from recording_canvas import RecordingCanvas

from quads_circuits import InputError, Problem, compile_circuits
from quads_circuits.drawing import call_tree, draw, draw_loop, find_bloq
from quads_circuits.drawing.outline import outlined
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally
from quads_circuits.problem.window import Window


@cache
def circuits(function="rastrigin", dim=2, **options):
    return compile_circuits(Problem.create(function, dim, 5), infidelity=0.02, **options)


@pytest.mark.parametrize("schedule", ["kept", "tidy-streamed"])
@pytest.mark.parametrize("depth", [1, 2])
def test_the_undoing_is_one_box_that_keeps_the_totals(schedule, depth):
    oracle = circuits(schedule=schedule).oracle
    sketch = draw(oracle, depth, compact=True, ellipsis=False).grid.sketch
    costs = [element.cost for element in sketch.elements if element.cost]
    assert sketch.elements[-1].label == "undo"
    assert sum(cost.toffoli for cost in costs) == tally(oracle).toffoli
    assert [wire for wire in sketch.wires if wire.is_output] == sketch.inputs


def fit(rows, **options):
    t = np.linspace(0.5, 3, rows).round(2)
    problem = {
        "objective": "sum(abs(a + b*t - y))",
        "subject_to": ["a + b <= 2"],
        "variables": {name: {"range": [0, 2], "bits": 3} for name in "ab"},
        "data": {"t": t, "y": (1 + t / 2).round(2)},
    }
    return compile_circuits(Problem.create(problem), uniform=True, **options).oracle


def test_the_compact_view_is_half_the_area_and_gives_no_lane_to_two_wires_at_once():
    oracle = circuits("ackley", 3).oracle
    plain, compact = draw(oracle).grid, draw(oracle, compact=True).grid
    assert len(compact.lanes) * len(compact.columns) < len(plain.lanes) * len(plain.columns) / 2
    for lane in compact.lanes:
        extents = list(map(compact.extent, lane))
        assert all(end <= start for (_, end), (start, _) in pairwise(extents))


@pytest.mark.parametrize("compact", [False, True])
def test_a_sum_over_data_draws_its_other_terms_as_one_box(compact):
    oracle = fit(9)
    diagram = draw(oracle, compact=compact)
    elements = diagram.grid.sketch.elements
    assert "8 more terms" in [element.label for element in elements]
    assert sum(each.cost.toffoli for each in elements if each.cost) == tally(oracle).toffoli
    assert len(elements) == len(draw(fit(30), compact=compact).grid.sketch.elements)
    assert "more terms" not in draw(oracle, compact=compact, ellipsis=False).text()
    assert list(RecordingCanvas(diagram).faults()) == []


@pytest.mark.parametrize(
    ("arguments", "constraints", "labels"),
    [
        (("labs", 12), (), ["Σ of 6 terms c·xᵢ·xⱼ", "s²", "6 more terms"]),
        (("sk", 9), (), ["Σ of 36 terms c·xᵢ·xⱼ"]),
        (("sum((x[i+1] - x**2)**2)", 9, 3, (0, 1)), (), ["s²", "7 more terms"]),
        (("x0", 10, 2, (0, 1)), "all(x[1:] >= x[:-1])", ["8 more conditions"]),
    ],
)
def test_a_long_sum_shows_one_term_and_a_count_and_keeps_its_gates(arguments, constraints, labels):
    problem = Problem.create(*arguments, constraints=constraints)
    oracle = compile_circuits(problem, uniform=True).oracle
    diagram = draw(oracle, compact=True)
    elements = diagram.grid.sketch.elements
    assert set(labels) <= {element.label for element in elements} and len(elements) < 12
    assert sum(each.cost.toffoli for each in elements if each.cost) == tally(oracle).toffoli
    assert np.array_equal(lower(outlined(oracle)).rows, lower(oracle).rows)
    assert list(RecordingCanvas(diagram).faults()) == []


def test_a_constraint_names_its_comparator():
    text = draw(fit(2), compact=True).text(columns=200)
    assert "a + b ≤ 2" in text and "fails: 1 where" in text


@pytest.mark.parametrize(
    ("condition", "label"),
    [("pi*a**2 >= 3", "π·a² ≥ 3"), ("a - b <= 1", "a − b ≤ 1"), ("a + b < 2", "a + b < 2")],
)
def test_a_constraint_is_found_as_it_was_typed(condition, label):
    variables = {name: {"range": [0, 2], "bits": 3} for name in "ab"}
    problem = Problem.create({"objective": "a", "subject_to": [condition], "variables": variables})
    assert str(find_bloq(compile_circuits(problem, uniform=True).oracle, condition)) == label


def test_the_key_explains_a_box_whose_argument_has_another_name():
    plain, named = (draw(circuits().oracle, names=names).text() for names in ((), ("u", "v")))
    assert "x or s in a" in named and "x or s in a" not in plain


def test_saturation_and_a_window_are_told_only_where_they_apply():
    tuned = {"threshold": -15, "tol": 1, "saturate": True, "window": 2, "window_bits": 3}
    text, plain = (draw(circuits(**each).oracle).text(columns=200) for each in (tuned, {}))
    for words in ("clipped", "from θ = −15", "window's cells"):
        assert words in text and words not in plain


def test_the_compact_view_leaves_alone_what_undoes_nothing():
    iterate = circuits().iterate
    assert draw(iterate, compact=True).text() == draw(iterate).text()


def test_the_compact_view_keeps_the_ellipsis():
    assert "x₂ to x₁₀" in draw(circuits(dim=12).oracle, compact=True).text()


@pytest.mark.parametrize("width", [86, 170])
def test_nothing_overlaps(width):
    oracle = circuits("ackley").oracle
    for picture in (
        draw(oracle, width=width, compact=True, formats=True, names=["radius", "b1"]),
        draw_loop(circuits(), width=width),
        draw_loop(circuits(uniform=True), width=width),
    ):
        assert list(RecordingCanvas(picture).faults()) == []


def test_formats_move_from_the_key_to_the_wires():
    diagram = draw(circuits().oracle, formats=True)
    assert "x₀ ─/5─−5.12 + 0.32k" in diagram.text()
    assert "0.32k" in diagram.latex()
    assert "0.32k" not in " ".join(diagram.key)


def test_wires_take_the_problems_names():
    variables = {"radius": {"range": [0, 1], "bits": 4}, "b1": {"integer": [0, 3]}}
    problem = Problem.create({"objective": "radius**2 + b1", "variables": variables})
    named = compile_circuits(problem, infidelity=0.02)
    for bloq in (named.oracle, named.iterate.adjoint(), named.search(1)):
        assert [wire.label for wire in draw(bloq).grid.sketch.inputs[:2]] == ["radius", "b₁"]


def test_a_users_name_changes_nothing_but_its_wire():
    plain, named = (
        draw(circuits().oracle, names=names).grid for names in (None, ["y0", "gradient"])
    )
    assert list(named.parts.values()) == list(plain.parts.values())
    labels = [wire.label for wire in named.sketch.wires]
    assert len(set(labels)) == len(labels)
    with pytest.raises(InputError, match="in a list"):
        draw(circuits().oracle, names="radius")


def test_a_users_name_stays_text():
    diagram = draw(circuits().oracle, 0, names=["--><b>&$", r"\input{a}%"], key=False)
    assert not ElementTree.fromstring(diagram.svg()).findall(".//{*}b")
    assert r"\input" not in diagram.latex()


def test_coordinates_of_different_widths():
    problem = evolve(
        Problem.create("rastrigin", 3, 6), window=Window((0,) * 3, (1,) * 3, (1, 3, 5))
    )
    uneven = compile_circuits(problem, infidelity=0.02)
    for bloq in (uneven.oracle, uneven.preparation, uneven.search(1)):
        diagram = draw(bloq, compact=True, formats=True)
        assert [len(wire.qubits) for wire in diagram.grid.sketch.inputs[:3]] == [1, 3, 5]
        assert list(RecordingCanvas(diagram).faults()) == []


@pytest.mark.parametrize("uniform", [False, True])
def test_the_loop_shows_the_counts_of_the_gates(uniform):
    generation = circuits(uniform=uniform)
    loop = draw_loop(generation)
    prepare, oracle, reflect = (int(stage.caption.split()[0]) for stage in loop.quantum[:3])
    assert prepare == tally(generation.preparation).toffoli
    assert oracle + reflect == tally(generation.search_iterate).toffoli
    assert ("CMA-ES" in loop.text()) != uniform


def test_the_tree_as_latex_has_every_line():
    tree = call_tree(circuits().iterate, 1)
    assert tree.latex().count("rectangle") == len([b for b in tree.branches if b.toffoli])


def test_a_frame_that_is_folded_says_that_it_goes_on():
    text = draw(circuits().search(1), 2, repeats="r").text(columns=80)
    assert text.count("× r") == 1 and "Grover iterate on z, continued" in text


def test_a_narrow_tree_drops_columns_and_keeps_its_words_whole():
    text = call_tree(circuits().iterate).text(columns=48)
    assert "own gates" in text and "blocks" not in text


def test_the_loop_tells_of_constraints_and_of_maximising():
    keys = {"objective": "a", "maximize": True, "subject_to": ["a < 3"]}
    problem = Problem.create(keys | {"variables": {"a": {"integer": [0, 7]}}})
    loop = draw_loop(compile_circuits(problem, uniform=True))
    assert [stage.label for stage in loop.classical[2:]] == [
        "Raise θ to f(x)",
        "Keep x if x is feasible and f(x) > θ",
    ]


@pytest.mark.parametrize(
    ("arguments", "constraints", "budget", "label"),
    [
        (("sk", 16), (), 40, "× + …"),
        (("labs", 12), (), 45, "more batches"),
        (("x0", 16, 1, (0, 2)), "all(x[2:] + x[1:-1] + x[:-2] >= 1)", 32, "more terms"),
    ],
)
def test_a_stream_shows_one_batch_and_a_count_and_keeps_its_gates(
    arguments, constraints, budget, label
):
    problem = Problem.create(*arguments, constraints=constraints)
    oracle = compile_circuits(problem, uniform=True, max_qubits=budget).oracle
    diagram = draw(oracle, 2, compact=True)
    elements = diagram.grid.sketch.elements
    assert any(each.label.endswith(label) for each in elements) and len(elements) < 14
    assert sum(each.cost.toffoli for each in elements if each.cost) == tally(oracle).toffoli
    assert list(RecordingCanvas(diagram).faults()) == []
