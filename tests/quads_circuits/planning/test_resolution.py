"""Conditions are resolved at the scale of their variables' steps, or are refused."""

import numpy as np
import pytest

from quads_circuits import InputError, Problem, QuadsWarning, compile_circuits
from simulate import verify
from tests.support.oracles import marked_by_gates

ORDERS = ["a + 3 <= b + M*(1 - first)", "b + 4 <= a + M*first"]


def two_ranges(conditions, big_m, bits=6):
    """The problem, every code of its grid, and the variables' values there."""
    variables = {name: {"range": [0, 16], "bits": bits} for name in "ab"}
    keys = {
        "objective": "a + b",
        "subject_to": conditions,
        "variables": variables | {"first": {"binary": True}},
        "data": {"M": big_m},
    }
    codes = np.indices((2**bits, 2**bits, 2)).reshape(3, -1)
    scope = {"a": codes[0] * 16 / 2**bits, "b": codes[1] * 16 / 2**bits, "first": codes[2]}
    return Problem.create(keys), codes, scope | {"M": big_m}


@pytest.mark.parametrize("big_m", [20, 1e6, 1e11])
@pytest.mark.parametrize("options", [{}, {"saturate": True}, {"rel_tol": 0.001}], ids=str)
def test_a_big_m_marks_the_same_points(big_m, options):
    problem, codes, at = two_ranges(ORDERS, big_m)
    a, b, first = at["a"], at["b"], at["first"]
    wanted = np.where(first, a + 3 <= b, b + 4 <= a) & (a + b < 12)
    circuits = compile_circuits(problem, threshold=12, uniform=True, **options)
    assert np.array_equal(marked_by_gates(circuits.plan, 12, codes), wanted)
    assert wanted.sum() == 614 and verify(circuits).plan_only == 0


@pytest.mark.parametrize(
    "condition",
    [
        "sin(a) + 0.3713*a + 3 <= b + M*(1 - first)",
        "exp(a) + exp(b) <= 30 + M*first",
        "sin(a) <= sin(b)/2 + M*b*first/16",
        "abs(sqrt(a) - b + M*first) >= 3",
    ],
)
@pytest.mark.parametrize("big_m", [1e3, 1e6])
@pytest.mark.parametrize("bits", [7, 8])
def test_a_curved_condition_is_exact_if_it_can_be_listed_and_else_errs_on_a_thin_rim(
    condition, big_m, bits
):
    problem, codes, at = two_ranges([condition], big_m, bits)
    plan = compile_circuits(problem, threshold=99, uniform=True).plan
    feasible, marked = eval(condition, vars(np) | at), plan.marks(99, *codes)
    assert not (feasible & ~marked).any()
    assert not (marked & ~feasible & ~plan.in_doubt(*codes)).any()
    assert np.count_nonzero(marked != feasible) <= (0 if bits == 7 else 2**bits / 4)


def test_an_argument_that_is_on_its_jump_falls_on_the_right_side():
    problem, codes, at = two_ranges(["first*(sin(a) - cos(b)) <= 0"], 1, bits=8)
    with pytest.warns(QuadsWarning, match="On 51 % of the grid"):
        plan = compile_circuits(problem, threshold=99, uniform=True).plan
    assert plan.marks(99, *codes)[at["first"] == 0].all()


def test_an_equality_on_a_lattice_lets_in_nothing_else():
    problem, codes, _ = two_ranges(["0.3713*a == 0.1*b + 0.3713"], 1, bits=9)
    plan = compile_circuits(problem, threshold=99, uniform=True).plan
    assert np.array_equal(plan.marks(99, *codes), 3713 * (codes[0] - 32) == 1000 * codes[1])


@pytest.mark.parametrize("big_m", [1e13, 1e30])
def test_a_big_m_that_float64_cannot_bear_is_refused(big_m):
    with pytest.raises(InputError, match=r"The condition a \+ 3 <= b.*big M no larger"):
        two_ranges(ORDERS, big_m)
    problem, *_ = two_ranges(["a <= M*first"], big_m)
    with pytest.raises(InputError, match=r"cannot be resolved.*big M no larger"):
        compile_circuits(problem)
    with pytest.warns(QuadsWarning, match="comparison or floor in the objective"):
        Problem.create(f"x0 + 3 <= x1 + {big_m}*(1 - (x2 > 1))", domain=(0, 16))


def test_a_bound_that_is_never_met_may_be_of_any_size():
    problem, codes, _ = two_ranges(["a + sin(b) <= M"], 1e30)
    assert compile_circuits(problem, threshold=99, uniform=True).plan.marks(99, *codes).all()


@pytest.mark.parametrize("objective", ["(n + m)/3", "0.1*(n + m) + 5000.5", "1e-9*(n + m)"])
def test_a_threshold_on_a_level_of_f_marks_only_what_is_below(objective):
    variables = {name: {"integer": [0, 7]} for name in "nm"}
    problem, codes = (
        Problem.create({"objective": objective, "variables": variables}),
        np.indices((8, 8)).reshape(2, -1),
    )
    plan, levels = compile_circuits(problem).plan, np.unique(problem.on_grid(*codes))
    assert len(levels) == 15 and plan.tolerance == 0
    for total, level in enumerate(levels):
        assert np.array_equal(plan.marks(level, *codes), codes.sum(axis=0) < total)
        assert np.array_equal(
            plan.marks(np.nextafter(level, 9e9), *codes), codes.sum(axis=0) <= total
        )


def test_a_big_m_within_a_function_does_not_widen_the_leeway():
    variables = {"n": {"integer": [0, 63]}, "m": {"integer": [0, 63]}, "k": {"integer": [0, 4095]}}
    condition = "abs(sqrt(n) - log(m + 1) + 1e6*(k - 37)) <= 1"
    problem = Problem.create({"objective": "n", "subject_to": [condition], "variables": variables})
    n, m = np.indices((64, 64))
    marked = compile_circuits(problem, threshold=99, uniform=True).plan.marks(99, n, m, 37)
    feasible = abs(np.sqrt(n) - np.log(m + 1)) <= 1
    assert marked[feasible].all() and np.count_nonzero(marked != feasible) < 64 / 2
    with pytest.warns(QuadsWarning, match="of the marked set"):
        rough = compile_circuits(problem, threshold=99, uniform=True, rel_tol=0.1)
    assert rough.survey.reservation


@pytest.mark.parametrize("term", ["1e-9*b", "exp(-20 - b)"])
def test_a_negligible_term_that_decides_no_point_costs_little(term):
    problem, codes, at = two_ranges([f"a + {term} <= 3.01"], 1, bits=9)
    plan = compile_circuits(problem, threshold=99, uniform=True).plan
    assert np.array_equal(plan.marks(99, *codes), at["a"] <= 3) and plan.toffoli(99) < 60


@pytest.mark.parametrize(("condition", "end"), [("erf(a) == b + 1", 7), ("exp(-a) <= b", 39)])
def test_a_function_that_flattens_out_on_its_limit_is_refused_until_its_range_is_cut(
    condition, end
):
    def plan(high):
        variables = {"a": {"range": [-1, high], "bits": 4}, "b": {"binary": True}}
        keys = {"objective": "a", "subject_to": [condition], "variables": variables}
        return compile_circuits(Problem.create(keys), threshold=99, uniform=True).plan

    with pytest.raises(InputError, match=r"cannot be resolved.*flattened out"):
        plan(end)
    assert not plan(2).marks(99, np.arange(16), 0).any()


def on_a_logarithmic_axis(condition):
    variables = {"a": {"range": [0.3, 7], "bits": 2, "log": True}, "n": {"integer": [0, 2]}}
    return Problem.create({"objective": "a - n", "subject_to": [condition], "variables": variables})


@pytest.mark.parametrize("condition", ["abs(a) <= a + 1", "abs(a) == a", "min(n, 2) >= n"])
def test_a_condition_that_the_variables_own_kinds_make_true(condition):
    circuits = compile_circuits(on_a_logarithmic_axis(condition), threshold=99, uniform=True)
    check = verify(circuits)
    assert check.ok and check.marked == 4 * 3


@pytest.mark.parametrize("condition", ["abs(a) == a + 1", "abs(a) < a"])
def test_one_that_they_make_false_is_refused(condition):
    with pytest.raises(InputError, match="can never hold"):
        on_a_logarithmic_axis(condition)


@pytest.mark.parametrize("margin", [3e-16, 1e-15, 1e-14, 1e-9])
@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("variable", [{"range": [-8, 8], "bits": 5}, {"integer": [-16, 15]}])
def test_a_tiny_margin_tests_for_equality(margin, relation, variable):
    objective = f"abs(a - b) {relation} {margin}"
    problem = Problem.create({"objective": objective, "variables": dict.fromkeys("ab", variable)})
    circuits = compile_circuits(problem, threshold=0.5, uniform=True)
    a, b = np.indices((32, 32)).reshape(2, -1)
    assert np.array_equal(circuits.plan.marks(0.5, a, b), (a == b) == (">" in relation))
    assert verify(circuits).ok


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
def test_a_margin_that_only_small_terms_can_feel_is_declared(relation):
    problem = Problem.create(f"x0 - x1 {relation} 1e-15", domain=(-8, 8), bits=5)
    assert verify(compile_circuits(problem, threshold=0.5, uniform=True)).ok
