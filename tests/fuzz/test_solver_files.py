"""Random programs, written by PuLP and by HiGHS. Our optimum must be SCIP's."""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import highspy
import numpy as np
import pulp
import pyscipopt
import pytest
from grids import all_codes

from quads_circuits import InputError, Problem, compile_circuits
from tests.fuzz.generators import seeds

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")

# Each of these also heads a section, or is otherwise awkward.
AWKWARD_NAMES = [
    "gen",
    "bin",
    "end",
    "st",
    "x",
    "y_1",
    "e1",
    "Free",
    "RHS",
    "a.b",
    "semi",
    "max",
    "N",
]
PLAIN_NAMES = ["u", "v_1", "w.2", "z"]
COMMENTS = {
    ".lp": ["\\ x + y <= 0", "\\***** open", "\\** closed **\\", "\\ End", ""],
    ".mps": ["* x obj 1", "*ENDATA", ""],
}


class Column(NamedTuple):
    name: str
    low: float | None
    high: float | None
    is_integer: bool
    is_semi: bool
    values: list


class Program(NamedTuple):
    columns: list[Column]
    costs: list
    maximize: bool
    rows: list[tuple[list, object, object]]


def random_column(rng, name, has_semi):
    """Where a bound is missing, `random_program` adds a row that stands for it."""
    low = rng.choice([-4, -3, -1, 0, 0, 0, 1, 2])
    high = low + rng.choice([0, 1, 1, 2, 3])
    whole = list(range(low, high + 1))
    kinds = ["binary", "integer", "halves", "no low", "no high", "free", "fixed"]
    match rng.choice(kinds + ["semi"] * 2 * has_semi):
        case "binary":
            return Column(name, 0, 1, True, False, [0, 1])
        case "halves":
            return Column(name, low - 0.5, high + 0.5, True, False, whole)
        case "no low":
            return Column(name, None, high, True, False, whole)
        case "no high":
            return Column(name, low, None, True, False, whole)
        case "free":
            return Column(name, None, None, True, False, whole)
        case "fixed":
            return Column(name, low, low, False, False, [low])
        case "semi":
            return Column(name, 2, 4, True, True, [0, 2, 3, 4])
    return Column(name, low, high, True, False, whole)


def random_number(rng, kind):
    small = rng.choice([-3, -2, -1, 1, 2, 4, 5])
    match kind:
        case "fractions":
            return Fraction(small, rng.choice([3, 3, 7, 9, 11]))
        case "large":
            return small * 10**9 + rng.randint(-2, 2)
        case "roots":
            return Fraction(small * math.sqrt(rng.choice([2, 3, 5])))
    return small


def random_program(rng, names, has_semi):
    """Each row's limit is at, or one unit from, its value at a point. So ties are usual."""
    names = rng.sample(names, rng.randint(2, 4))
    columns = [Column("b", 0, 1, True, False, [0, 1])]
    columns += [random_column(rng, name, has_semi) for name in names]
    point, rows = [rng.choice(column.values) for column in columns], []
    for _ in range(rng.randint(1, 3)):
        kind = rng.choice(["whole", "fractions", "fractions", "large", "roots"])
        weights = [random_number(rng, kind) * (rng.random() < 0.8) for _ in columns]
        weights[0] = weights[0] or random_number(rng, kind)
        value = sum(w * x for w, x in zip(weights, point, strict=True))
        near = value - rng.choice([0, 0, 1])
        ends = rng.choice([(None, near), (near, None), (value, value), (value - 2, value)])
        rows.append((weights, *ends))
    for number, column in enumerate(columns):
        if None in (column.low, column.high):
            unit = [Fraction(n == number, 3) for n in range(len(columns))]
            rows.append((unit, Fraction(column.values[0], 3), Fraction(column.values[-1], 3)))
    costs = [random_number(rng, rng.choice(["whole", "fractions"])) for _ in columns]
    return Program(columns, costs, rng.random() < 0.5, rows)


def exact_optimum(program):
    points = np.array(np.meshgrid(*(each.values for each in program.columns)), dtype=object)
    points = points.reshape(len(program.columns), -1)
    feasible = np.ones(points.shape[1], bool)
    for weights, low, high in program.rows:
        values = np.array(weights, dtype=object) @ points
        feasible &= (low is None or values >= low) & (high is None or values <= high)
    values = np.array(program.costs, dtype=object) @ points[:, feasible]
    return float((max if program.maximize else min)(values)) if len(values) else None


def write_by_pulp(program, path):
    model = pulp.LpProblem("m", pulp.LpMaximize if program.maximize else pulp.LpMinimize)
    xs = [
        pulp.LpVariable(c.name, c.low, c.high, "Integer" if c.is_integer else "Continuous")
        for c in program.columns
    ]
    model += pulp.lpDot(list(map(float, program.costs)), xs)
    for weights, low, high in program.rows:
        total = pulp.lpDot(list(map(float, weights)), xs)
        if low == high:
            model += total == float(low)
            continue
        if low is not None:
            model += total >= float(low)
        if high is not None:
            model += total <= float(high)
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def write_by_highs(program, path):
    highs, kinds = highspy.Highs(), highspy.HighsVarType
    highs.silent()

    def ends(low, high):
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)

    for column, cost in zip(program.columns, program.costs, strict=True):
        kind = kinds.kInteger if column.is_integer else kinds.kContinuous
        kind = kinds.kSemiInteger if column.is_semi else kind
        highs.addVariable(*ends(column.low, column.high), float(cost), kind, column.name)
    for weights, low, high in program.rows:
        used = np.flatnonzero(weights)
        highs.addRow(*ends(low, high), len(used), used, np.array(weights, float)[used])
    if program.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.writeModel(str(path))


def scips_optimum(path, maximize):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    # It does not read the comment in which PuLP gives an MPS file's sense.
    if maximize and path.suffix == ".mps":
        model.setMaximize()
    model.optimize()
    return model.getObjVal() if model.getNSols() else None


def our_optimum(path):
    """By f, and by the oracle's plan, which must agree on what is feasible."""
    try:
        problem = Problem.create(path)
    except InputError as error:
        assert "no point is feasible" in str(error)
        return None
    codes = all_codes(problem)
    feasible = problem.allows(*codes)
    plan = compile_circuits(problem, uniform=True).plan
    assert np.array_equal(np.isfinite(plan.evaluate(*codes)), feasible)
    return problem.sign * problem.on_grid(*codes)[feasible].min() if feasible.any() else None


@pytest.mark.parametrize("suffix", COMMENTS)
@pytest.mark.parametrize("write", [write_by_pulp, write_by_highs])
@pytest.mark.parametrize("seed", seeds(20, 400))
def test_a_written_program_has_the_optimum_that_scip_finds(seed, write, suffix, tmp_path):
    rng, path = random.Random(seed), tmp_path / f"model{suffix}"
    names = AWKWARD_NAMES if seed % 4 == 3 else PLAIN_NAMES
    program = random_program(rng, names, has_semi=write is write_by_highs)
    write(program, path)
    lines = path.read_text().splitlines()
    for _ in range(4):
        lines.insert(rng.randrange(len(lines)), rng.choice(COMMENTS[suffix]))
    path.write_text("\n".join(lines))
    optimum = exact_optimum(program)
    assert our_optimum(path) == pytest.approx(optimum, abs=1e-9)
    # SCIP forgives a relative 1e-6, which is thousands of units in a large row.
    is_small = all(abs(weight) < 1e6 for weights, _, _ in program.rows for weight in weights)
    if is_small and names is PLAIN_NAMES:
        assert scips_optimum(path, program.maximize) == pytest.approx(optimum, abs=1e-6)
