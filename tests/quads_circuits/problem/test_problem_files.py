import pickle
import tomllib

import numpy as np
import pytest
import sympy
from scipy import special
from scipy.optimize import Bounds

from quads_circuits import InputError, Problem, QuadsWarning
from quads_circuits.examples import example_problems
from quads_circuits.problem.readers.problem_files import to_toml

A = {"a": {"range": [0, 1]}}
V = {"v": {"integer": [0, 3], "size": 3}}


def example(name):
    return Problem.create(tomllib.loads(example_problems()[name]))


def test_the_examples_have_their_published_values():
    assert example("misra1a")([238.94212918, 5.5015643181e-4]) == pytest.approx(0.12455138894)
    assert example("pressure_vessel")([13, 7, 42.0984, 176.6366]) == pytest.approx(6059.71, 1e-5)
    assert example("qubo")([1, 0, 1]) == example("qubo").value_range[0] == -6
    assert example("pressure_vessel").widths == (7, 7, 12, 12)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("sign(x0)*x1 + round(x0)**2", lambda a, b: np.sign(a) * b + np.round(a) ** 2),
        (
            "trunc(x0*x1) + np.ceil(x1) - floor(x0)",
            lambda a, b: np.trunc(a * b) + np.ceil(b) - a // 1,
        ),
        ("x0 % 0.75 + x1 % -0.5 + x0 // 0.5", lambda a, b: a % 0.75 + b % -0.5 + a // 0.5),
        ("np.arctan2(x0, x1)", np.arctan2),
        ("np.arcsin(x0/2) - acos(x1/2)", lambda a, b: np.arcsin(a / 2) - np.arccos(b / 2)),
        ("sinh(x0)*cosh(x1) + erf(x1)", lambda a, b: np.sinh(a) * np.cosh(b) + special.erf(b)),
        ("log10(3 + x0) * log2(3 + x1)", lambda a, b: np.log10(3 + a) * np.log2(3 + b)),
        ("max(abs(x)) - min(x)", lambda a, b: np.maximum(abs(a), abs(b)) - np.minimum(a, b)),
        ("-1 < x0 <= x1 or not x1 != 1", lambda a, b: (a > -1) & (a <= b) | (b == 1)),
        ("where(x0 > 0 and log(x0) < 0, x1, 7)", lambda a, b: np.where((a > 0) & (a < 1), b, 7)),
    ],
)
def test_the_language_agrees_with_numpy(text, reference):
    codes = np.indices((16, 16))
    values = Problem.create(text, 2, 4, (-2, 2)).on_grid(*codes)
    assert values == pytest.approx(reference(*(codes / 4 - 2)) * 1.0)


def test_vectors_matrices_and_names_that_hide_the_languages_own():
    data = {"M": [[1, 2, 3], [4, 5, 6]], "mean": [1, 2, 4], "e": 5}
    objective = "sum(r**2) + mean(v*mean) + sum((i+1)*v) + max(v[i]*M[1, i]) + e"
    problem = Problem.create(
        {"objective": objective, "variables": V, "data": data, "let": {"r": "M @ v - k", "k": 1}}
        | {"subject_to": "M @ v <= 9"}
    )
    v = np.array([1, 0, 2])
    assert problem(v) == pytest.approx(6**2 + 15**2 + 3 + 7 + 12 + 5)
    assert problem.allows(1, 1, 0) and not problem.allows(*v)
    assert problem.names == ("v[0]", "v[1]", "v[2]")


def test_decimals_that_are_equal_compare_so():
    problem = Problem.create(
        {"objective": "v[0]", "variables": V, "subject_to": "v[0]/10 + v[1]/5 <= 0.3"}
    )
    assert problem.allows(1, 1, 0) and not problem.allows(2, 1, 0)


def test_python_objects_make_problems():
    a, n = sympy.Symbol("a"), sympy.Symbol("n", integer=True)
    cases = sympy.Piecewise((a**2, (a > n) & (n > 0)), (sympy.Mod(n, 2) + sympy.E, True))
    problem = Problem.create(cases, domain=Bounds([-1, 0], [3, 5]))
    assert (problem.names, problem.widths) == (("a", "n"), (8, 3))
    assert problem([[2, 1], [0, 3]]) == pytest.approx([4, 1 + np.e])
    assert Problem.create(np.array([[1, -4], [0, 2]])).value_range == (-1, 2)
    assert Problem.create("x0*x1", domain=Bounds([0, 1], [2, 3])).domain == ((0, 2), (1, 3))


def test_equal_ends_fix_a_coordinate():
    problem = Problem.create("sum(x**2) + x1", domain="-1:1,0.5:0.5,-1:1")
    assert problem.names == ("x[0]", "x[2]")
    assert problem([1, 1]) == problem([1, 0.5, 1]) == 2.75


def test_subscripts_from_one_draw_a_warning():
    with pytest.warns(QuadsWarning, match="x0 is unused"):
        Problem.create("(x1-1)**2+(x2-2)**2", domain=(0, 3))


def test_a_problem_holds_its_data_wherever_it_goes(tmp_path):
    (tmp_path / "points.csv").write_text("t,y\n1,2\n2,4.5\n")
    path = tmp_path / "fit.toml"
    path.write_text(
        'name = "a \\"fit\\""\nobjective = "sum(abs(y - α))"\n'
        '[variables]\n"α" = { range = [0, 8] }\n'
        '[data]\ny = { file = "points.csv", column = "Y" }',
        encoding="utf-8",
    )
    problem = Problem.create(str(path))
    (tmp_path / "points.csv").unlink()
    path.write_text(to_toml(problem.definition), encoding="utf-8")
    assert Problem.create(path) == pickle.loads(pickle.dumps(problem)) == problem
    assert problem([0]) == 6.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objectve": "a"}, "Did you mean 'objective'"),
        ({"objective": "alpah", "variables": {"alpha": A["a"]}}, "Did you mean 'alpha'"),
        ({"variables": {"a": {"rnage": [0, 1]}}}, r"\[variables\] a: Unknown key 'rnage'"),
        ({"variables": {"a": {"integer": [0, 1.5]}}}, "whole numbers"),
        ({"variables": {"a": {"range": [0, 1], "log": True}}}, "above 0"),
        ({"variables": {"a": {"binary": True, "size": 10**9}}}, "size"),
        ({"variables": A | {"subject_to": ["a > 0"]}}, "Move it above"),
        ({"let": {"p": "q + 1", "q": "2*p"}}, "cycle: [pq] needs [pq] needs"),
        (
            {"let": {f"p{n}": f"sin(p{n + 1}) + p{n + 1}**2" for n in range(60)} | {"p60": "a"}},
            "Shorten",
        ),
        ({"data": {"a": 1}}, "in both"),
        ({"data": {"y": [1, "2"]}}, r"'2' at \[1\]"),
        ({"data": {"y": [[1, 2], [3]]}}, "rows of one length"),
        ({"data": {"y": range(10**9)}}, "5,000,000"),
        (
            {"objective": "sum(a*y*z)", "data": {"y": [1, 2], "z": [1, 2, 3]}},
            "2 entries, but z has 3",
        ),
        ({"objective": "v @ y", "variables": V, "data": {"y": [1, 2]}}, "do not fit"),
        ({"objective": "v", "variables": V}, "One number is needed"),
        ({"subject_to": ["a + 1"]}, "no condition"),
        ({"subject_to": ["a = 1"]}, "write =="),
        ({"objective": "log(a)"}, r"undefined at a = 0.*where\(a <= 0"),
        ({"objective": "__import__('os')"}, "unknown name"),
        ({"optimum": {"a": 2}}, "outside"),
        (
            {"objective": "v[0]", "variables": V, "subject_to": "v[1] > 2", "optimum": {"v": 1}},
            "breaks",
        ),
        ({"version": 2}, "version 1"),
    ],
)
def test_a_mistake_gets_one_clear_message(keys, message):
    with pytest.raises(InputError, match=message):
        Problem.create({"objective": "a", "variables": A} | keys)
