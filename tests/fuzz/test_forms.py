"""One random problem in several forms; and damaged generators and files."""

from contextlib import suppress

import numpy as np
import pytest
from grids import all_codes, assert_means, points_of

from quads_circuits import InputError, Problem, compile_circuits
from quads_circuits.problem.families import FAMILIES
from simulate import verify
from tests.fuzz.generators import LONG, NUMPY, condition, damaged, formula, pick, seeds
from tests.fuzz.indexed import DATA, indexed_sum
from tests.quads_circuits.problem.test_programs import KNAPSACK, MPS, QUADRATIC

WORDS = (
    *"()[]:,<>=+-*^#\\\n\t\0 0%",
    *(" for ", " in ", " if ", " else ", "range(", "zip(", "len(", "x", "k", "n", "[::-1]", ".T"),
    *("axis=", "-1", "10**9", "1e308", "9" * 30, "inf", "nan", "free", "End", "h ", "p ", "e "),
)
FILES = {
    "a.lp": KNAPSACK,
    "b.lp": QUADRATIC,
    "c.mps": MPS,
    "d.cnf": "c x\np cnf 3 2\n1 -2 0\n2 3 -1 0\n",
    "e.wcnf": "p wcnf 3 3 9\n9 1 2 0\n4 -1 0\n2 3 0\n",
    "f.col": "p edge 3 2\ne 1 2\ne 2 3\n",
    "g.txt": "3 2\n1 2 1\n2 3 -1\n",
}
BITS = {"variables": {"x": {"binary": True, "size": "n"}}, "data": DATA}


@pytest.mark.parametrize("seed", seeds(6, 600))
def test_an_indexed_sum_means_what_it_does_in_python(seed):
    text = indexed_sum(np.random.default_rng(seed))
    scope = {name: np.array(value) for name, value in DATA.items()}
    problem = Problem.create(BITS | {"objective": text})
    assert_means(problem, lambda x: eval(text, scope | {"x": x}))


@pytest.mark.parametrize("seed", seeds(4, 600))
def test_a_function_and_its_formula_mark_the_same_points(seed):
    rng = np.random.default_rng(seed)
    whole, names = bool(seed % 2), ["x[0]", "x[1]"]
    first, second = (formula(rng, names, whole, 2) for _ in range(2))
    text = f"({first} if {condition(rng, names, whole, 1)} else {second}) + x[0]"
    box = {"dim": 2, "domain": [(-3, 5), (-2, 2)], "bits": 3, "integrality": whole}
    function = eval(f"lambda x: {text}", dict(NUMPY))
    try:
        typed, traced = (Problem.create(each, **box) for each in (text, function))
        plans = [compile_circuits(each, uniform=True).plan for each in (typed, traced)]
    except InputError as error:
        pytest.skip(str(error))
    codes = all_codes(typed)
    values = np.array([function(x) for x in points_of(typed, codes)], dtype=float)
    assert np.allclose(traced.on_grid(*codes), values) and np.allclose(
        typed.on_grid(*codes), values
    )
    threshold = float(np.median(values)) + 0.01
    for plan in plans:
        clear = (abs(values - threshold) > plan.tolerance) & ~plan.in_doubt(*codes)
        assert np.array_equal(plan.marks(threshold, *codes)[clear], (values < threshold)[clear])


@pytest.mark.parametrize("seed", seeds(3, 300))
def test_a_random_program_as_an_lp_file(seed, tmp_path):
    rng = np.random.default_rng(seed)
    linear, pairs = rng.integers(-9, 10, (3, 3)) / 4, rng.integers(-3, 4, (3, 3))
    products = ("a ^ 2", "a * b", "c * b")

    def side(row, factor):
        terms = " ".join(f"{c:+} {name}" for c, name in zip(linear[row], "abc", strict=True))
        within = " ".join(f"{factor * c:+} {p}" for c, p in zip(pairs[row], products, strict=True))
        return f"{terms} - [ {within} ]" if row else f"{terms} + [ {within} ] / 2"

    def value(row, x):
        return linear[row] @ x + (-1 if row else 1) * pairs[row] @ [
            x[0] ** 2,
            x[0] * x[1],
            x[1] * x[2],
        ]

    (tmp_path / "a.lp").write_text(
        f"{pick(rng, ['Min', 'Maximize'])}\n{side(0, 2)}\n"
        f"st\n{side(1, 1)} <= 3\n{side(2, 1)} >= -2\n"
        "Bounds\n-2 <= a <= 2\nb <= 2\nGeneral\na b\nBinary\nc\nEnd"
    )
    problem = Problem.create(tmp_path / "a.lp")
    assert_means(problem, lambda x: value(0, x), lambda x: value(1, x) <= 3 and value(2, x) >= -2)


@pytest.mark.parametrize("seed", seeds(2, 200))
def test_damaged_generators(seed):
    rng = np.random.default_rng(seed)
    for _ in range(80):
        text = damaged(rng, indexed_sum(rng), WORDS)
        with suppress(InputError):
            problem = Problem.create(BITS | {"objective": text, "subject_to": f"{text} < 99"})
            assert np.isfinite(problem.value_range).all()


@pytest.mark.parametrize("seed", seeds(2, 200))
def test_damaged_files(seed, tmp_path):
    rng = np.random.default_rng(seed)
    for _ in range(80):
        path = tmp_path / pick(rng, list(FILES))
        path.write_text(damaged(rng, FILES[path.name], WORDS), encoding="utf-8")
        cut = {"objective": "sum(w*x[u]*x[v] for u, v, w in edges)"}
        cut |= BITS | {"data": {"n": 3, "edges": {"file": str(path)}}}
        with suppress(InputError):
            problem = Problem.create(cut if path.suffix in (".col", ".txt") else path)
            assert Problem.create(problem.definition) == problem


@pytest.mark.skipif(not LONG, reason="the largest take half a minute")
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_passes_verify(name):
    assert verify(compile_circuits(Problem.create(name, bits=6), uniform=True)).ok
