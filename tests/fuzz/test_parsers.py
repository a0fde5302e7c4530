"""Damaged formulas, problem files and tables: each gives a result or an `InputError`."""

from contextlib import suppress

import numpy as np
import pytest

from quads_circuits import FUNCTIONS, InputError, Problem, compile_circuits
from quads_circuits.examples import example_problems
from quads_circuits.problem.readers.tables.data import read_data
from quads_circuits.problem.readers.tables.matrices import read_matrix
from tests.fuzz.generators import damaged, formula, pick, seeds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = (
    *"()[]{},.;:=<>+-*/%@^'\"#\n\t\0 ~&|01ixDe²π−",
    *("**", "1e308", "1e-320", "9" * 30, "nan", "inf", "true", "x0", "x[i]", "sum(", "max(", "[]"),
    *("where(", " not ", " and ", "==", "0", "-1", "size = 2,", "log = true,", "[data]\n", "NA"),
)
TABLES = (
    "t,y\n1,2.5\n2,3.5\n",
    "Title\n\nt;y\n1,5;2\n2;3,25\n",
    ",0,1\n0,0.02,0.01\n1,0.01,0.02\n",
    '# t y\n1 2\n"3" 4e-1\n',
)


@pytest.mark.parametrize("seed", sorted({*seeds(3, 120), 7, 30}))
def test_formulas(seed):
    rng = np.random.default_rng(seed)
    sound = [each.formula for each in FUNCTIONS.values()]
    for _ in range(60):
        text = pick(rng, [pick(rng, sound), formula(rng, ["x0", "x1"], False, 2)])
        with suppress(InputError):
            problem = Problem.create(damaged(rng, text, WORDS), 2, 3, (-1, 3))
            plan = compile_circuits(problem, uniform=True).plan
            assert plan.max_error <= plan.tolerance


@pytest.mark.parametrize("seed", seeds(3, 120))
def test_problem_files(seed, tmp_path):
    rng, path = np.random.default_rng(seed), tmp_path / "problem.toml"
    texts = [text[text.index("version") :] for text in example_problems().values()]
    for _ in range(60):
        path.write_text(damaged(rng, pick(rng, texts), WORDS), encoding="utf-8")
        with suppress(InputError):
            problem = Problem.create(path)
            assert Problem.create(problem.definition) == problem


@pytest.mark.parametrize("seed", seeds(3, 120))
def test_tables(seed, tmp_path):
    rng, path = np.random.default_rng(seed), tmp_path / "table.csv"
    for _ in range(200):
        encoding = pick(rng, ("utf-8", "utf-16", "cp1252"))
        path.write_text(damaged(rng, pick(rng, TABLES), WORDS), encoding, errors="replace")
        with suppress(InputError):
            assert np.array(read_data(path, pick(rng, (None, "y", 2, ["y", "t"]))), float).size
        with suppress(InputError):
            assert read_matrix(path).ndim == 2
