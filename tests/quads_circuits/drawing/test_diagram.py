import re
import shutil
import subprocess
from collections import Counter
from functools import cache
from xml.etree import ElementTree

import matplotlib
import pytest
from PIL import Image
from recording_canvas import RecordingCanvas

from quads_circuits import FUNCTIONS, InputError, Problem, compile_circuits
from quads_circuits.bloqs.adders import Add
from quads_circuits.bloqs.netlist import Op
from quads_circuits.drawing import call_tree, draw, draw_loop
from quads_circuits.drawing.sketch import Glyph
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally

GATES = 99


@cache
def circuits(function="rastrigin", dim=3, bits=8, domain=None, **options):
    return compile_circuits(Problem.create(function, dim, bits, domain), **options)


def tiny(**options):
    return circuits("rastrigin", 1, 3, rel_tol=0.1, infidelity=0.05, **options)


def labels(diagram):
    return [element.label for element in diagram.grid.sketch.elements]


def test_the_gates_of_an_adder():
    assert draw(Add(2, 2), key=False).text().split("\n") == [
        "a[0] ─●─●─────────□───────",
        "a[1] ─┼─┼─●───────┼───────",
        "b[0] ─●─⊕─┼───────□───────",
        "b[1] ─┼───⊕─⊕─────┼───────",
        "      │     │ ┌───┴───┐",
        "      └─────●─┤ erase │",
        "              └───────┘",
    ]


def test_the_block_figure():
    search = circuits(minimize="qubits").search(1)
    diagram = draw(search, repeats="r")
    gaussian = str(circuits().preparation)
    assert labels(diagram) == [gaussian, "oracle", f"{gaussian}†", "2|0⟩⟨0| − I", gaussian]
    _, bracket = diagram.grid.sketch.items
    assert (bracket.title, bracket.is_bracket, len(bracket.items)) == (
        "Grover iterate × r",
        True,
        4,
    )
    assert "× 1,000" in draw(circuits().search(1000)).text()
    assert labels(draw(circuits().search(0))) == [gaussian]


def test_a_search_on_z_closes_outside_its_bracket():
    diagram = draw(circuits().search(5))
    lift, reflection = "z → x, kept", ["factors†", "2|0⟩⟨0| − I", "factors"]
    assert labels(diagram) == ["factors", lift, "oracle", f"[{lift}]†", *reflection, "z → x"]
    _, bracket, _ = diagram.grid.sketch.items
    assert (bracket.title, len(bracket.items)) == ("Grover iterate on z × 5", 6)


def test_boxes_and_wires_say_what_they_are():
    diagram = draw(circuits().oracle)
    piece = "x² − 10 cos(2πx)"
    assert labels(diagram) == [*[piece] * 3, "Σ", "< θ", "−1", "[< θ]†", "Σ†", *[f"[{piece}]†"] * 3]
    text = diagram.text(200)
    assert "x₀ ─/8" in text
    assert "x₀, x₁, x₂ = −5.12 + 0.04k" in text
    assert "junk" not in text
    grid = diagram.grid
    less = next(wire for wire in grid.sketch.wires if wire.name == "less")
    assert (grid.first[less].label, grid.last[less].label, less.is_output) == (
        "< θ",
        "[< θ]†",
        False,
    )


@pytest.mark.parametrize("depth", [0, 1, 2, 3])
@pytest.mark.parametrize("function", ["rastrigin", "griewank"])
def test_the_boxes_add_up_to_the_bloq(function, depth):
    iterate = circuits(function, 2).iterate
    costs = [e.cost for e in draw(iterate, depth).grid.sketch.elements if e.cost]
    assert sum(cost.toffoli for cost in costs) == tally(iterate).toffoli
    assert sum(cost.kept for cost in costs) == 0


@pytest.mark.parametrize("part", ["oracle", "preparation", "reflection"])
@pytest.mark.parametrize("rotations", ["gradient", "direct"])
def test_the_last_depth_shows_every_gate(part, rotations):
    bloq = tiny(rotations=rotations).part(part)
    diagram = draw(bloq, GATES)
    grid, ops = diagram.grid, Counter(op for op, _, _ in lower(bloq))
    shapes = Counter(tuple(e.marks.values()) for e in grid.sketch.elements)
    corners = [e for e in grid.sketch.elements if Glyph.CORNER in e.marks.values()]
    ands = sum(bool(grid.started_by(e)) and not grid.ended_by(e) for e in corners)
    assert shapes[Glyph.DOT, Glyph.PLUS] == ops[Op.CX]
    assert ands + shapes[Glyph.DOT, Glyph.DOT, Glyph.PLUS] == ops[Op.CCX]
    assert len(corners) - ands + labels(diagram).count("erase") == ops[Op.MEASURE]
    assert labels(diagram).count("X") == ops[Op.X]
    assert sum(label.startswith("Ry") for label in labels(diagram)) == ops[Op.RY]
    assert not list(RecordingCanvas(diagram).faults())


@pytest.mark.parametrize(
    ("function", "dim"), [*((name, 3) for name in FUNCTIONS), ("rastrigin", 10), ("alpine02", 10)]
)
def test_nothing_overlaps_or_is_clipped(function, dim):
    for depth, width in [(1, 86), (2, 170)]:
        diagram = draw(circuits(function, dim).oracle, depth, width=width)
        assert not list(RecordingCanvas(diagram).faults()), (dim, depth)


@pytest.mark.parametrize(("dim", "depth"), [(3, 1), (3, 2), (10, 1)])
@pytest.mark.parametrize("part", ["preparation", "iterate", "search"])
def test_nor_in_the_other_parts(part, dim, depth):
    diagram = draw(circuits(dim=dim).part(part), depth, width=86)
    assert not list(RecordingCanvas(diagram).faults())


@pytest.mark.parametrize(
    ("formula", "dim", "bits"),
    [
        ("3", 1, 1),
        ("x1", 2, 2),
        ("sum(100*(x[i+1] - x**2)**2 + (1 - x)**2)", 3, 4),
        ("+".join(f"sin({n}.5*x0)/{n}" for n in range(1, 15)), 1, 5),
        ("max(x0, x1) + (2 + x0)**1.5 + 1e-7*sqrt(abs(x1) + sqrt(3 + x1))", 2, 4),
    ],
)
def test_any_formula_can_be_drawn(formula, dim, bits):
    for depth in (1, 2):
        diagram = draw(circuits(formula, dim, bits, "-1:1", uniform=True).oracle, depth)
        assert not list(RecordingCanvas(diagram).faults())
        assert max(map(len, diagram.text().split("\n"))) <= 100


@pytest.mark.parametrize("columns", [60, 80, 300])
def test_text_folds_to_the_terminal(columns):
    text = draw(circuits().oracle, 2, key=False).text(columns)
    assert max(map(len, text.split("\n"))) <= columns
    assert text.count("x² − 10 cos(2πx)]†") == 3
    assert ("\n\n" in text) == (columns < 300)


def test_many_coordinates_get_an_ellipsis():
    oracle = circuits(dim=10).oracle
    short, full = draw(oracle), draw(oracle, ellipsis=False)
    assert [wire.name for wire in short.grid.sketch.inputs][:4] == ["x₀", "x₁", "⋮", "x₉"]
    assert len(labels(full)) - len(labels(short)) == 14
    assert "stands for x₂ to x₈, and for 14 boxes" in short.text(200)


def test_too_much_is_refused_with_the_depth_that_works():
    with pytest.raises(InputError, match=r"At depth 9 .* too many to read\. Use depth") as refusal:
        draw(circuits().oracle, 9)
    depth = int(re.search(r"Use depth (\d+)", str(refusal.value))[1])
    assert draw(circuits().oracle, depth).depth == depth
    with pytest.raises(InputError):
        draw(circuits().oracle, depth + 1)
    assert draw(Add(40, 40)).depth == 0


@pytest.mark.parametrize("options", [{"depth": -1}, {"width": 5}, {"width": float("nan")}])
def test_bad_options(options):
    with pytest.raises(InputError, match="must be"):
        draw(Add(2, 2), **options)


def test_files(tmp_path):
    diagram = draw(circuits().oracle, width=86)
    for suffix in ("svg", "png", "pdf", "txt"):
        diagram.save(tmp_path / f"oracle.{suffix}")
    svg = ElementTree.parse(tmp_path / "oracle.svg").getroot()
    assert 150 < float(svg.get("width").removesuffix("pt")) <= 86 * 72 / 25.4
    with Image.open(tmp_path / "oracle.png") as image:
        assert 600 < image.width <= 86 * 300 / 25.4 + 1
        darkest, _ = image.convert("L").getextrema()
        assert darkest < 50
    pdf = (tmp_path / "oracle.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    assert (tmp_path / "oracle.txt").read_text(encoding="utf-8") == f"{diagram}\n"


def test_a_figure_does_not_depend_on_the_users_style():
    plain = draw(Add(2, 2)).svg()
    with matplotlib.rc_context({"text.usetex": True, "patch.linewidth": 9, "font.size": 30}):
        assert draw(Add(2, 2)).svg() == plain


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    if not subprocess.run(["kpsewhich", "quantikz.sty"], capture_output=True).stdout:
        pytest.skip("needs quantikz")
    diagrams = [
        draw(circuits(dim=2).search(1), repeats=r"\bad{$&#_^~%"),
        draw(circuits("deflected_corrugated_spring", 1, 4).oracle, 2),
        draw(tiny(rotations="direct").preparation, GATES),
        draw(
            circuits(dim=2).oracle, compact=True, formats=True, names=[r"\bad{$&#_^~%", "länge_η"]
        ),
        call_tree(circuits(dim=2).iterate),
        draw_loop(circuits(dim=2)),
    ]
    for diagram in diagrams:
        diagram.save(tmp_path / "figure.tex")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "figure.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-1000:]
