import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from marks import long
from oracles import assert_computes, marked_by_gates, points_at_every_scale
from reference_functions import REFERENCE, grid_points, whole_grid
from scipy.special import expit

from quads_circuits import compile_circuits
from quads_circuits.bloqs.oracle import Oracle
from quads_circuits.errors import InputError
from quads_circuits.planning.operations.routine import Routine
from quads_circuits.planning.schedule import SCHEDULES
from quads_circuits.problem import FUNCTIONS, Problem

MOST_TOFFOLIS = dict.fromkeys(FUNCTIONS, (1400, 8000, 35000))
MOST_TOFFOLIS |= dict.fromkeys(["rastrigin", "wavy"], (330, 2400, 10000))
MOST_TOFFOLIS |= dict.fromkeys(["styblinski_tang", "schwefel", "alpine01"], (410, 3500, 15000))

FORMULAS = {
    "sum(100*(x[i+1] - x**2)**2 + (1 - x)**2)": lambda a, b: 100 * (b - a * a) ** 2 + (1 - a) ** 2,
    "sin(x0*x1)": lambda a, b: np.sin(a * b),
    "x0/(1 + x1**2)": lambda a, b: a / (1 + b * b),
    "max(x0, x1)": np.maximum,
    "min(x0**2, sin(x1), 0.3)": lambda a, b: np.minimum(np.minimum(a * a, np.sin(b)), 0.3),
    "sqrt(abs(x0 - x1))": lambda a, b: np.sqrt(abs(a - b)),
    "log(1 + x0**2 + x1**2 - x0*x1)": lambda a, b: np.log(1 + a * a + b * b - a * b),
    "tanh(x0 + atan(x0*x1))": lambda a, b: np.tanh(a + np.arctan(a * b)),
    "(3 + x0)**x1": lambda a, b: (3 + a) ** b,
    "x1*exp(x0) - cos(x0) + pi*x1": lambda a, b: b * np.exp(a) - np.cos(a) + np.pi * b,
}


def plan_oracle(problem, **options):
    return compile_circuits(problem, uniform=True, **options).plan


def on_grid(formula, bits, domain, dim=None, **options):
    problem = Problem.create(formula, dim, bits, domain)
    return plan_oracle(problem, **options), whole_grid(problem)


def methods(formula, bits, domain):
    return [piece.method for piece in plan_oracle(Problem.create(formula, 1, bits, domain)).pieces]


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("column", [0, long(1), long(2)], ids=["8", "16", "32"])
def test_the_nine_are_right_and_within_their_toffoli_targets(name, column):
    problem = Problem.create(name, 3, 8 << column)
    plan = plan_oracle(problem)
    indices = points_at_every_scale(problem, 500)
    assert_computes(plan, indices, REFERENCE[name](grid_points(problem, indices)))
    assert plan.toffoli(problem.default_threshold, 3) <= MOST_TOFFOLIS[name][column]
    low, high = problem.value_range
    assert plan.tolerance == (high - low) / 2 ** (problem.bits + 4)


@pytest.mark.parametrize(("bits", "most"), [(8, 290), (16, 900), (32, 900)])
def test_a_loose_tolerance_drops_address_bits(bits, most):
    problem = Problem.create("rastrigin", 3, bits)
    plan = plan_oracle(problem, rel_tol=1e-3)
    indices = points_at_every_scale(problem)
    assert_computes(plan, indices, REFERENCE["rastrigin"](grid_points(problem, indices)))
    assert plan.toffoli(problem.default_threshold, 3) <= most


def test_fewest_qubits():
    problem = Problem.create("rastrigin")
    plan = plan_oracle(problem, minimize="qubits")
    assert Oracle(plan, problem.default_threshold, 3).netlist.width <= 70
    assert plan.toffoli(problem.default_threshold, 3) <= 1200


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("dim", "bits", "options"),
    [
        (1, 1, {}),
        (2, 1, {"evaluation": "arithmetic"}),
        (3, 2, {"minimize": "qubits"}),
        (2, 7, {"evaluation": "lookup"}),
        (2, 7, {"evaluation": "arithmetic", "minimize": "qubits"}),
    ],
)
def test_the_nine_on_every_input(name, dim, bits, options):
    plan, indices = on_grid(name, bits, None, dim, **options)
    assert_computes(plan, indices, REFERENCE[name](grid_points(plan.problem, indices)))
    tables = [piece.method for piece in plan.pieces if "x" in piece.formula.replace("exp", "")]
    if "evaluation" in options and bits > 1:  # A polynomial of bits has no pieces.
        assert {"table" in method for method in tables} == {options["evaluation"] == "lookup"}


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("bits", [5, 20])
def test_coupled_formulas(formula, bits):
    problem = Problem.create(formula, 2, bits, "-2:2,-1:3")
    indices = whole_grid(problem) if bits < 8 else points_at_every_scale(problem, 500)
    values = FORMULAS[formula](*grid_points(problem, indices).T)
    assert_computes(plan_oracle(problem), indices, values)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_every_schedule(schedule):
    plan, indices = on_grid("ackley", 6, None, 2, schedule=schedule)
    assert_computes(plan, indices, REFERENCE["ackley"](grid_points(plan.problem, indices)))


def test_a_streamed_term_too_small_to_see_is_not_charged():
    plan, indices = on_grid("x0 + 1e-9*sin(x1)", 4, (0, 1), minimize="qubits")
    x0, x1 = grid_points(plan.problem, indices).T
    assert_computes(plan, indices, x0 + 1e-9 * np.sin(x1))


def _formulas(inner):
    unary = ["sin({})", "abs({})", "tanh({})", "({})**2", "sqrt(abs({}))", "exp(-({})**2)"]
    binary = ["({} + {})", "({} - {})", "({} * {})", "max({}, {})", "({}/(1 + ({})**2))"]
    return st.builds(str.format, st.sampled_from(unary), inner) | st.builds(
        str.format, st.sampled_from(binary), inner, inner
    )


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    st.recursive(st.sampled_from(["x0", "x1", "x0", "x1", "0.3", "pi"]), _formulas, max_leaves=6),
    st.integers(1, 6),
    st.sampled_from(["-1:1", "0:1", "-2:3"]),
    st.sampled_from(list(SCHEDULES)),
    st.sampled_from([None, 0.2, 1e-4]),
)
def test_random_formulas_on_every_input(formula, bits, domain, schedule, rel_tol):
    assume("x0" in formula or "x1" in formula)
    plan, indices = on_grid(formula, bits, domain, 2, schedule=schedule, rel_tol=rel_tol)
    x0, x1 = grid_points(plan.problem, indices).T
    values = eval(formula, {**vars(np), "max": np.maximum, "x0": x0, "x1": x1})
    assert_computes(plan, indices, values)


@pytest.mark.parametrize(
    ("formula", "domain", "bits", "reference"),
    [
        ("(x0 - 2.4e9)**2", (2e9, 3e9), 8, lambda a: (a - 2.4e9) ** 2),
        ("x0/1e12 + 2e6", (0, 1e15), 8, lambda a: a / 1e12 + 2e6),
        ("(x0 + x1 - 3e8)**2", (1e8, 2e8), 5, lambda a, b: (a + b - 3e8) ** 2),
        ("sin(x0/1e9 + 1)", (0, 1e11), 24, lambda a: np.sin(a / 1e9 + 1)),
        ("x0*sum(x)/mean(x)", (1, 2), 3, lambda a, b, c: 3 * a),
        ("x2*(x0 + x1)/(-x0 - x1)", (1, 2), 3, lambda a, b, c: -c),
        ("x2**sqrt((2*x0 + 2*x1)/(x0 + x1))", (1, 2), 3, lambda a, b, c: c ** np.sqrt(2)),
        ("x2 + max(x0, (x0 + x1)/(2*x0 + 2*x1))", (0.1, 1), 3, lambda a, b, c: c + a.clip(0.5)),
        ("1/(1 + exp(-100*(x0 + x1)))", (-5, 5), 5, lambda a, b: expit(100 * (a + b))),
        ("sqrt(1 - x0**2)", (-1, 1), 24, lambda a: np.sqrt((1 - a) * (1 + a))),
        ("sin(pi*x0)", (0, 256), 8, np.zeros_like),
        ("(x0 + 1)**2 - x0**2 - 2*x0", (0, 100.1), 8, np.ones_like),
    ],
)
def test_large_constants_and_terms_that_cancel(formula, domain, bits, reference):
    problem = Problem.create(formula, bits=bits, domain=domain)
    indices = whole_grid(problem) if bits <= 8 else points_at_every_scale(problem)
    assert_computes(plan_oracle(problem), indices, reference(*grid_points(problem, indices).T))


@pytest.mark.parametrize(
    ("formula", "domain", "cause"),
    [
        ("x0**3 - 3e5*x0**2 + 3e10*x0 - 1e15", "1e5:100001", "terms cancel"),
        ("(1 - cos(x0))/x0**2", "1e-8:1e-6", "terms cancel"),
        ("exp(-x0**2)", "26:30", "The limit is"),
        ("x0*x1*exp(-x0)", "700:800", "The limit is"),
        ("x0**x1", "0:2,1:3", "must exceed 0"),
        ("1/(sin(x0) + x1)", "-2:3", "pole"),
    ],
)
def test_what_float64_cannot_vouch_for_is_refused(formula, domain, cause):
    with pytest.raises(InputError, match=cause):
        plan_oracle(Problem.create(formula, bits=5, domain=domain))


def test_a_spike_between_sample_points_is_not_missed():
    problem = Problem.create("x0 + exp(-1e14*(x0 - 0.3)**2)", bits=32, domain=(0, 1))
    plan = plan_oracle(problem, rel_tol=1e-6)
    k = round(0.3 * 2**32) + np.arange(-3000, 3000)
    values = k / 2**32 + np.exp(-1e14 * (k / 2**32 - 0.3) ** 2)
    assert values.max() > 1.29
    assert_computes(plan, [k], values)
    assert "interval bounds" in plan.error_method


def test_a_square_marks_the_same_set_however_it_is_written():
    x = -1.5 + 3 * np.arange(256) / 256
    for formula in ("x0**2", "x0*x0"):
        plan, indices = on_grid(formula, 8, (-1.5, 1.5))
        assert np.array_equal(marked_by_gates(plan, 1.0, indices), x * x < 1)


def test_ties_are_not_marked():
    plan, (k0, k1) = on_grid("x0 - x1", 2, (-0.3, 0.8))
    assert np.array_equal(marked_by_gates(plan, 0.0, (k0, k1)), k0 < k1)


def test_coordinates_go_by_subscript():
    plan, (k0, k1) = on_grid("x1 + 2*x0", 3, (0, 8))
    assert np.array_equal(marked_by_gates(plan, 7.0, (k0, k1)), k1 + 2 * k0 < 7)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_thresholds_outside_the_range(name):
    plan, indices = on_grid(name, 4, None, 2)
    assert not marked_by_gates(plan, -1e6, indices).any()
    assert marked_by_gates(plan, 1e6, indices).all()


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize("formula", ["2.5", "2.5 + x0 - x0", "1.5 + sin(x0)**2 + cos(x0)**2"])
def test_constant_formulas(formula, bits):
    plan, indices = on_grid(formula, bits, (0, 1), 2)
    assert not marked_by_gates(plan, 2.3, indices).any()
    assert marked_by_gates(plan, 2.7, indices).all()


def test_an_ignored_coordinate():
    plan, indices = on_grid("x1", 2, (0, 4), 3)
    assert np.array_equal(marked_by_gates(plan, 2.0, indices), indices[1] < 2)


def test_symmetry_and_period_are_found_from_the_formula():
    assert methods("exp(-(x - 3)**2)", 8, "1:5") == ["even, table of 129"]
    assert methods("1 + atan(x)*cos(x**2)", 8, "-9:9") == ["odd, table of 129"]
    assert methods("exp(-(x - 3)**2)", 8, "1:6") == ["table of 256"]
    assert methods("exp(sin(pi*x))", 10, "0:64") == ["period, table of 32"]
    assert methods("cos(x) + cos(3*x/2)", 24, "0:5000")[0].startswith("period, even, degree")


def test_pieces_of_one_register_share_a_lookup():
    plan, indices = on_grid("x1*exp(x0) + atan(x0)", 7, (0.1, 1), evaluation="lookup")
    pieces = [s.operation for s in plan.routine.instructions if isinstance(s.operation, Routine)]
    assert [len(piece.outputs) for piece in pieces] == [2]
    x0, x1 = grid_points(plan.problem, indices).T
    assert_computes(plan, indices, x1 * np.exp(x0) + np.arctan(x0))


def test_a_repeated_subexpression_is_computed_once():
    plan = plan_oracle(Problem.create("deflected_corrugated_spring"))
    assert sorted(piece.copies for piece in plan.pieces) == [1, 3]


@pytest.mark.parametrize("name", ["rastrigin", "griewank", "alpine02"])
def test_cost_grows_about_linearly_with_dimension(name):
    four, eight = (plan_oracle(Problem.create(name, dim)).routine.cost.toffoli for dim in (4, 8))
    assert eight < 2.8 * four


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tol": 1, "rel_tol": 0.1}, "not both"),
        ({"tol": 0}, "positive"),
        ({"rel_tol": float("nan")}, "nan"),
        ({"rel_tol": 1e-20}, "The limit is"),
        ({"evaluation": "arithmetics"}, "Did you mean 'arithmetic'"),
        ({"minimize": "depth"}, "toffoli, qubits"),
        ({"schedule": "kep"}, "Did you mean 'kept'"),
        ({"evaluation": "lookup"}, "No table"),
    ],
)
def test_bad_requests(options, cause):
    with pytest.raises(InputError, match=cause):
        plan_oracle(Problem.create("rastrigin", 1, 32), **options)
