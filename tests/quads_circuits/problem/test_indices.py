"""Generators, slices, matrices and subscripts, each held against Python's own meaning."""

import numpy as np
import pytest
from grids import assert_means

from quads_circuits import InputError, Problem, QuadsWarning
from quads_circuits.problem import model

DATA = {
    "n": 5,
    "c": [3, -1, 4, 1.5, -5],
    "M": [[1, 2, 0, -1, 3], [0, 5, 1, 1, -2]],
    "edges": [[0, 1, 2], [1, 2, -1], [4, 0, 3], [2, 4, 1], [3, 1, 5], [3, 4, 2]],
    "u": [1, 0, 4, 2, 3, 3],
    "v": [2, 1, 0, 4, 1, 4],
}
PYTHON = {name: np.array(value) for name, value in DATA.items()} | {"prod": lambda a: np.prod([*a])}


def created(objective, variables=None, **keys):
    variables = variables or {"x": {"binary": True, "size": "n"}}
    return Problem.create({"objective": objective, "variables": variables, "data": DATA} | keys)


@pytest.mark.parametrize(
    "text",
    [
        "sum(sum(x[i]*x[i + k] for i in range(n - k))**2 for k in range(1, n))",
        "sum((x[:n - k] @ x[k:])**2 for k in range(1, n))",
        "sum(w*(x[a] != x[b]) for a, b, w in edges)",
        "sum(e[2]*x[e[0]]*x[e[1]] for e in edges)",
        "sum(x[u]*x[v]*edges[:, 2])",
        "sum(k*w*b for k, (w, b) in enumerate(zip(c, x[1:])))",
        "sum(c[i]*x[i]*x[j] for i in range(n) if i != 1 for j in range(i) if (i + j) % 2)",
        "sum(x[i - 1]*x[i]*c[-1 - i] for i in range(len(x)))",
        "sum(x[i + 1]*c[i] if i + 1 < n else 7*x[0] for i in range(n))",
        "sum(x[::-1]*c) + sum(x[-2::-2]) + 2*sum(x[3:99]) + sum(x[4:1]) + x[1:][2]",
        "sum(M.T[:, 1]*x) + (M @ x)[0] + sum(M[:, u][1]*x[v]) + M[1][2]*x[0]",
        "max(row @ x for row in M) - min([x[0], 2*x[1], c[2]*x[3]])",
        "prod(1 + x[k] for k in range(4, -1, -2)) + prod(x[k] for k in range(0))",
        "sum(sum(row*x for row in M)**2)",
        "sum(k*b for k, b in enumerate(x, 1)) + sum(M*x @ c) + sum(x[k] for k in (0, 3))",
        "3*any(x[k] > x[k + 1] for k in range(4)) + all(x[k] for k in [0, 2])",
        "sum([[x[a]*x[b] for a in range(2)] for b in range(3)][2])",
    ],
)
def test_a_formula_means_what_it_does_in_python(text):
    assert_means(created(text), lambda x: eval(text, PYTHON | {"x": x}))


def test_an_index_of_the_languages_own_runs_over_a_list_of_edges():
    assert_means(
        created("sum(x[u[i]]*x[v[i]]*i)"), lambda x: x[DATA["u"]] * x[DATA["v"]] @ range(6)
    )


def test_a_target_hides_a_constant_only_inside_its_generator():
    problem = created("sum(x[e] for e in range(2))*e + sum(i*x) + sum(x[i] for i in [4])")
    assert problem([1, 1, 0, 0, 1]) == pytest.approx(2 * np.e + 5 + 1)


def test_names_of_version_1_still_hide_the_new_words():
    variables = {name: {"binary": True} for name in ("in", "if", "all", "range", "len", "size")}
    problem = Problem.create(
        {"objective": "in + 2*if + all*range - len/2 + size", "variables": variables}
    )
    assert problem([1] * 6) == 4.5


def test_a_matrix_of_variables_makes_an_assignment():
    conditions = ["all(sum(x[i, :]) == 1 for i in range(3))", "sum(x, axis=0) == 1"]
    variables = {"x": {"binary": True, "size": [3, 3]}}
    problem = created("sum(x*edges[:3])", variables, subject_to=conditions)
    assert problem.names[:4] == ("x[0, 0]", "x[0, 1]", "x[0, 2]", "x[1, 0]")
    assert len(problem.constraints) == 12
    assert_means(
        problem,
        lambda x: x @ np.ravel(DATA["edges"][:3]),
        lambda x: {*x.reshape(3, 3).sum(0), *x.reshape(3, 3).sum(1)} == {1},
    )


@pytest.mark.parametrize(
    "text",
    [
        "c[j] + c[k]",
        "c[(j + k) % 5]*j",
        "c[j + (k > 2)*(j < 4)] - k",
        "M[j // 3, k] + edges[j][k % 3]",
        "sum(edges[j, :]*edges[k]) + sum(M[:, k])",
        "[j, k, 3, j*k, -k][k] + c[u[j]]",
    ],
)
def test_a_subscript_that_is_a_variable_is_a_lookup(text):
    problem = created(text, {name: {"integer": [0, "n - 1"]} for name in "jk"})
    assert_means(problem, lambda x: eval(text, PYTHON | {"j": x[0], "k": x[1]}))


def test_a_lookup_is_exact_within_an_objective_that_is_not():
    variables = {
        "j": {"integer": [0, 1]},
        "k": {"integer": [0, 4]},
        "a": {"range": [0, 3], "bits": 3},
    }
    problem = created("M[j, k]*sin(a) + c[floor(a) + j]", variables)
    table, costs = PYTHON["M"], PYTHON["c"]
    assert_means(
        problem, lambda x: table[int(x[0]), int(x[1])] * np.sin(x[2]) + costs[int(x[2] + x[0])]
    )


def test_a_tour_looks_up_its_distances():
    distances = np.random.default_rng(0).integers(1, 30, (4, 4))
    keys = {
        "objective": "sum(far[p[k - 1], p[k]] for k in range(4))",
        "subject_to": "all(p[a] != p[b] for a in range(4) for b in range(a))",
        "variables": {"p": {"integer": [0, 3], "size": 4}},
        "data": {"far": distances},
    }
    assert_means(
        Problem.create(keys), lambda p: distances[np.roll(p, 1), p].sum(), lambda p: len({*p}) == 4
    )


@pytest.mark.parametrize("is_log", [False, True])
def test_a_range_can_include_its_upper_end(is_log):
    problem = created("a", {"a": {"range": [1, 8], "bits": 2, "endpoint": True, "log": is_log}})
    expected = (np.geomspace if is_log else np.linspace)(1, 8, 4)
    assert problem.on_grid(np.arange(4)) == pytest.approx(expected)


RANGES = {"a": {"range": [0, 8], "bits": 4}, "b": {"range": [0, 4], "bits": 3}}


@pytest.mark.parametrize(
    ("objective", "conditions"),
    [
        ("sin(a)/a**3 + b", ["a >= 1"]),
        ("log(a - b) + b/4", ["a >= b + 1", "b <= 3"]),
        ("sqrt(a*b - 2)", ["a*b >= 2.1"]),
        ("a + b", ["log(a) + 1/b <= 2.1", "a >= 1", "b > 0"]),
    ],
)
def test_a_formula_need_be_defined_only_at_feasible_points(objective, conditions):
    def python(text):
        return lambda x: eval(text, vars(np) | {"a": x[0], "b": x[1]})

    with np.errstate(all="ignore"):
        problem = created(objective, RANGES, subject_to=conditions)
        assert_means(problem, python(objective), python(" and ".join(conditions)))


def test_the_dimension_sets_a_size_and_drops_a_goal_that_was_for_another():
    keys = {"objective": "sum(x)", "variables": {"x": {"binary": True, "size": "2*n"}}}
    keys |= {"data": {"n": 2}, "optimal_value": 0}
    with pytest.warns(QuadsWarning, match="optimal_value is for its own size"):
        problem = Problem.create(keys, dim=3)
    assert (problem.dim, problem.size, problem.goal.value) == (6, 3, None)
    assert Problem.create(keys, dim=2).goal.value == 0
    assert Problem.create(problem.definition) == problem
    with pytest.raises(InputError, match="has the size 3"):
        Problem.create(problem.definition, dim=4)


@pytest.mark.parametrize("spins", [8, 120])
def test_a_sum_has_the_same_values_before_and_after_it_is_written_out(spins):
    problem = Problem.create("labs", spins)
    assert ("expressions" in vars(problem._model)) == (spins == 8)
    codes = np.random.default_rng(0).integers(2, size=(spins, 3))
    energies = [(np.correlate(s, s, "full")[spins:] ** 2).sum() for s in 2 * codes.T - 1]
    assert problem(2 * codes.T - 1).tolist() == energies
    if spins == 8:
        assert problem.on_grid(*codes).tolist() == energies


def test_a_large_formula_that_may_be_undefined_is_still_refused_at_once(monkeypatch):
    monkeypatch.setattr(model, "_FEW_OPERATIONS", 0)
    for text in ("sum(c/(x + u[:5]))", "sum(x/u[:5])"):
        with pytest.raises(InputError, match="undefined"):
            created(text)


J = {"j": {"integer": [0, 5]}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sum(x[a + 1] for a in u)"], "subscript 5 is outside 0…4. If the data count from 1"),
        (["sum(x[u[i] + 1])"], "subscript 5 is outside"),
        (["sum(x[a - 1] for a in u)"], "already count from 0"),
        (["sum(x[k] for k in range(n)) + k"], "only inside its generator"),
        (["sum(x[k] for k in n)"], r"Write range\(n\)"),
        (["sum(x[k] for k in range(n) if x[k] > 0)"], "without variables"),
        (["sum(x[a] for a, b in edges)"], "2 names here, for 3 values"),
        (["sum(x[:k] for k in range(3))"], "length varies"),
        (["sum(x[:k]*c[k:] for k in range(3))"], "has 0 entries, but c.k:. has 5"),
        (["max(x[k] for k in range(0))"], "no terms"),
        (["sum(x[::0])"], "step cannot be 0"),
        (["sum(x[k] for k in range(c[3]))"], "fixed whole number, not c.3., which is 1.5"),
        (["sum(x, axis=1)"], "no such axis"),
        (["sum(x[0] for a in range(10**6) for b in range(10**6))"], "1,000,00.,00.,00. operations"),
        (["sum(((c - x)/u[:5])**2)"], r"u\[1\] = 0 \(row 2\)"),
        (["c[j]", J], "undefined at j = 5, where j is outside 0…4"),
        (["c[j/2]", J], "must be a whole number"),
        (["x[0, 0]", {"x": {"binary": True, "size": [100, 100]}}], "rows times columns"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        created(*arguments)


def test_what_is_undefined_at_a_feasible_point_is_refused_there():
    with pytest.raises(InputError, match="undefined at a = 2,"):
        created("1/(a*(a - 2))", RANGES, subject_to="a >= 1")
