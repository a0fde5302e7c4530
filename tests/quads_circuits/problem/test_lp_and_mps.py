"""Every word of an LP or MPS file counts, or the file is refused with its line."""

import numpy as np
import pytest
from grids import all_codes, assert_means, points_of
from oracles import marked_by_gates

from quads_circuits import InputError, Problem, QuadsWarning, compile_circuits
from quads_circuits.problem.readers.programs import formulas


@pytest.fixture
def read(tmp_path):
    """A bar stands for the end of a line."""

    def write_and_create(text, **options):
        path = tmp_path / ("a.mps" if "ENDATA" in text else "a.lp")
        path.write_text(text.replace("|", "\n"))
        return Problem.create(path, **options)

    return write_and_create


def optimum(problem):
    codes = all_codes(problem)
    feasible = problem.allows(*codes)
    plan = compile_circuits(problem, uniform=True).plan
    assert np.array_equal(marked_by_gates(plan, np.inf, codes), feasible)
    return problem.sign * problem.on_grid(*codes)[feasible].min()


BITS = "|Binaries|a|b|c|End"
THIRD, ROOT = "0.333333333333", "1.41421356237"
COLUMN = "ROWS| N o|COLUMNS| a o 1|BOUNDS| UI B a 3|ENDATA"
MARKED = "ROWS| N o| L r|COLUMNS| M 'MARKER' 'INTORG'| a o -1 r 2| M 'MARKER' 'INTEND'|RHS| R r 7"
FIXED = "\n".join(
    [
        "NAME",
        "ROWS",
        " N  my cost",
        "COLUMNS",
        "    my x      my cost   -2",
        "BOUNDS",
        " UI my set    my x      3",
        "ENDATA",
    ]
)
OPTIMA = {
    "banner": ("Max| a + b + c|st|\\***** cap| r: a + b + c <= 1|\\** types **\\" + BITS, 1),
    "two thirds": (
        f"Max| a + b + c|st| {' + '.join(f'0.666666666667 {v}' for v in 'abc')} <= 2{BITS}",
        3,
    ),
    "thirds": (f"Max| a + b + c|st| {THIRD} a + {THIRD} b + {THIRD} c = 1{BITS}", 3),
    "roots": (f"Max| a + b + c|st| {ROOT} a + 1.73205080757 b + 9 c = 3.14626436995{BITS}", 2),
    "cents": (
        "Max| a + b + c|st| 1234567890.13 a + 1234567890.12 b + c <= 2469135780.24" + BITS,
        2,
    ),
    "big": ("Max| a + b|st| 5000000000001 a + 5000000000000 b <= 10000000000000" + BITS, 1),
    "semi below 0": ("Max| a|st|Bounds| -6 <= a <= -3|Semi-Continuous| a|End", 0),
    "semi's upper end": ("Max| a|st| a <= -1|Bounds| -6 <= a <= -3|Semis| a|End", -3),
    "semi's lower end": ("Min| x|st| x >= 1|Bounds| 2 <= x <= 4|Semi-continuous| x|End", 2),
    "semi, finely": ("Min| x|st| x >= 1|Bounds| 2.0001 <= x <= 4|Semi| x|End", 2.0001),
    "free binary": ("Min| a + b + c|st| a + b >= -2|Bounds| a free| -3 <= b <= 5" + BITS, 0),
    "fixed binary": ("Min| a + b + c|st|Bounds| a = 1" + BITS, 1),
    "gen": ("Max| 3 gen + 2 y|st| 2 gen + 2 y <= 3|Bounds| gen <= 1|Binary| y|General| gen|End", 3),
    "as HiGHS heads it": ("max| 3 gen + 2 y|st| 2 gen + 2 y <= 3|bin| y|gen| gen|end", 3),
    "as PuLP lists them": (
        "Max| bin + end + 2|Subject To| bin + end <= 1.5|Binaries|bin|end|End",
        3,
    ),
    "money": ("Max| x|st| 1234567.89 x + y <= 2469135.77|Bounds| x <= 10000|Gen| x|Bin| y|End", 1),
    "noise": ("Max| a + b + c|st| cap-1[0,1]: 6.12e-17 a + b + c <= 1" + BITS, 2),
    "signs after headings": ("Max| a + 3|st -a >= -2|Bounds -2 <= a <= 3|Gen a|End", 5),
    "products, whole": ("Max| [ 3 b * c ] - a|st|Bounds| a <= 9223372036854775807" + BITS, 3),
    "one line": ("max a + b + c st r: a + b <= 1 s: c <= 0 binary a b c end", 1),
    "range": ("Min| a + b + c|st| 1a: 2 <= a + b + c <= 3| 1 >= a + b" + BITS, 2),
    "sense on its line": (f"NAME|OBJSENSE MAXIMIZE|{COLUMN}", 3),
    "short sense": (f"OBJSENS|  MAX|NAME t|{COLUMN}", 3),
    "semi-integer": (f"NAME|{MARKED}|BOUNDS| LO B a 2| SC B a 5|ENDATA", -3),
    "marked, unbounded": (f"NAME|{MARKED}|ENDATA", -1),
    "marked, bounded": (f"NAME|{MARKED}|BOUNDS| PL a|ENDATA", -3),
    "fractional bound": ("NAME|ROWS| N o|COLUMNS| x o 1|BOUNDS| LI B x .5| UI B x 3D0|ENDATA", 1),
    "products": (f"NAME|{MARKED}|BOUNDS| UP B a 3|QMATRIX| a a -2|QCMATRIX r| a a 1|ENDATA", -2),
    "spaces in names": (FIXED, -6),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_that_of_the_file(read, name):
    text, value = OPTIMA[name]
    assert optimum(read(text)) == pytest.approx(value, abs=1e-14)


def test_the_objective_is_the_row_that_is_named(read):
    text = "NAME|OBJNAME| p|ROWS| N o| N p|COLUMNS| a o 1 p -1|BOUNDS| UI B a 3|ENDATA"
    with pytest.warns(QuadsWarning, match="the objective is p.*passed over: o"):
        assert optimum(read(text)) == -3


@pytest.mark.parametrize(
    ("kind", "span", "ends"),
    [("L", 2, (2, 4)), ("G", -2, (4, 6)), ("E", 2, (4, 6)), ("E", -2, (2, 4))],
)
def test_ranges(read, kind, span, ends):
    rows = f"ROWS| N o| {kind} r|COLUMNS| a o 1 r 1|RHS| r 4|RANGES| r {span}"
    problem = read(f"NAME|{rows}|BOUNDS| UI B a 7|ENDATA")
    assert_means(problem, lambda x: x[0], lambda x: ends[0] <= x[0] <= ends[1])


@pytest.mark.parametrize("bits", [1, 2, 3, 8, 11])
@pytest.mark.parametrize("ends", [(2, 4), (0.3, 1), (-6, -3), (5, 5), (1.23456789, 7)])
def test_a_semi_continuous_grid_has_0_and_both_ends(read, ends, bits):
    problem = read("Min| x|st|Bounds| {} <= x <= {}|Semi| x|End".format(*ends), bits=bits)
    codes = all_codes(problem)
    values = points_of(problem, codes)[problem.allows(*codes), 0].round(12)
    assert {0, *ends} <= set(values)
    assert ((values == 0) | ((ends[0] <= values) & (values <= ends[1]))).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Max| a|st| a <= 2 b| - c <= 1" + BITS, "Line 4 .* 'b' stands where the row's end"),
        ("Max| a|st| a + 2,5 b <= 3" + BITS, "Line 4"),
        ("Max| a|st| a <= 1 >= 0" + BITS, "Line 4"),
        ("Max| a|st| 0 <= a >= 1" + BITS, "must point one way"),
        ("Max| a + [ b * c ] / 3|st" + BITS, "Line 2 .* only by 2"),
        ("Max| a|Min| b" + BITS, "Line 3 .* second objective"),
        ("Max| a + b|st|Binary| a|Generls| b|End", "Line 6 .* neither a variable nor a section"),
        ("Max| a + b|st|Binary| a|End|General| b|End", "Line 7 .* after End"),
        ("Max| gen + b|st|bin|b|gen|gen|End", "Line 6 .* also heads a section"),
        ("\\* two|lines *\\|Max| a" + BITS, "Line 2 .* 'lines'"),
        ("Max| a|st| 9007199254740993 a <= 1" + BITS, "more digits than float64"),
        ("Max| a|st|PWLObj| a: (0, 1) (1, 2)|End", "Line 4 has a piecewise"),
        ("Min| x + y|st| x - y >= 1|Bounds| y free|End", "keep x and y finite"),
        (f"NAME|OBJSENSE UP|{COLUMN}", "Line 2 .* MIN or MAX"),
        (f"NAME|OBJNAME q|{COLUMN}", "q, which is no row"),
        (f"NAME|{COLUMN}|QUADOBJ", "Line 9 .* after ENDATA"),
        (f"NAME|{MARKED}| S r 8|ENDATA", "two sets, R and S"),
        (f"NAME|{MARKED}|SOS| S1 SOS s|ENDATA", "Line 11 .* SOS is no section"),
        (f"NAME|{MARKED}|BOUNDS| UP B a 3| UP B a 4|ENDATA", "Line 13 .* already"),
        (f"NAME|{MARKED}|BOUNDS| UP B b 3|ENDATA", "b is not among the COLUMNS"),
        (f"NAME|{MARKED}|BOUNDS| XX B a 3|ENDATA", "XX is no type of bound"),
        ("NAME|ROWS| N o 2 1 0 0|ENDATA", "Line 3"),
    ],
)
def test_what_is_not_understood_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("size", [10**11, 10**12, 10**13, 10**15, 10**17])
@pytest.mark.parametrize("values", [2, 4])
def test_large_whole_numbers_are_compared_exactly_or_refused(size, values):
    rng, checked = np.random.default_rng(size % 97), 0
    for sign in ("<=", ">=", "==", "<"):
        weights = [int(float(size * k + int(rng.integers(-2, 3)))) for k in (1, 1, -1)]
        limit = int(float(weights[0] + int(rng.integers(-1, 2))))
        keys = {
            "objective": "sum(x)",
            "subject_to": f"w @ x {sign} {limit}",
            "data": {"w": weights},
        }
        try:
            problem = Problem.create(
                keys | {"variables": {"x": {"integer": [0, values - 1], "size": 3}}}
            )
            plan = compile_circuits(problem, uniform=True).plan
        except InputError as error:
            assert "float64 loses" in str(error) or "too many to count exactly" in str(error)
            continue
        codes = all_codes(problem)
        totals = np.array(weights, object) @ codes.astype(object)
        feasible = eval(f"totals {sign} {limit}", {"totals": totals})
        assert np.array_equal(problem.allows(*codes), feasible)
        assert np.array_equal(marked_by_gates(plan, np.inf, codes), feasible)
        checked += 1
    assert checked == 4 or size > 10**13


@pytest.mark.parametrize("most_typed", [0, 2000])
def test_a_warning_quotes_the_users_row(read, monkeypatch, most_typed):
    monkeypatch.setattr(formulas, "MOST_TYPED", most_typed)
    problem = read("Max| a|st| easy: a + b <= 2| odd: 2 a + 2 b|  + 2 c = 3" + BITS)
    with pytest.warns(QuadsWarning, match=r"meets odd: 2 a \+ 2 b \+ 2 c = 3 \(line 5\)"):
        compile_circuits(problem, uniform=True)


def test_a_rare_feasible_point_of_hard_clauses_is_found_or_not_denied(tmp_path):
    path = tmp_path / "cover.wcnf"
    clauses = [f"1 -{k} 0\nh {k} {k + 1} 0\nh -{k} -{k + 1} 0\n" for k in range(1, 41)]
    path.write_text("".join(clauses))
    assert compile_circuits(Problem.create(path), uniform=True).warnings == []
    path.write_text("".join(clauses) + "h 1 0\nh 2 0\n")
    (warning,) = compile_circuits(Problem.create(path), uniform=True).warnings
    assert "we found no point" in warning and "prod(" not in warning


@pytest.mark.parametrize("name", ["model.qplib", "folder/my model.gms", "a.lp.txt2"])
def test_a_file_of_an_unknown_kind_is_not_taken_for_a_formula(name):
    with pytest.raises(InputError, match="Cannot tell a format"):
        Problem.create(name)
