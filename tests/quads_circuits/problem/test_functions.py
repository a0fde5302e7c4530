"""Python functions, traced and held against themselves at every grid point."""

import json
import math
import pickle
from functools import partial, reduce
from math import cos

import numpy as np
import pytest
from grids import all_codes, assert_means
from numpy import zeros
from scipy import optimize, sparse, special

from quads_circuits import InputError, Problem, compile_circuits

BOX = [(-2, 2), (-1, 3)]
COSTS = np.array([4.0, -1.0, 2.5, 7.0, 0.0])


def branches(x):
    total = 0.0
    for value in x:
        if value > 0.6:
            total += math.log(value)
        elif -1.1 < value < -0.1 or value == 0.5:
            total -= value**2
    return total**2


def buffers(x):
    g = zeros(4)
    g[1:3] = np.asarray(x, dtype=float)
    g[0] = float(x[0] * x[1])
    g[g < 0] = 0.25
    h = np.array([1.0, 2.0, 0.0, 0.0])
    h[3] = int(x[1])
    h += g
    return float(h @ h)


def guarded(x):
    if x[0] < -5:
        raise ValueError("out of range")
    try:
        return math.hypot(*x) + math.fsum(x)
    except Exception:
        return 0


def helper(u):
    return cos(u)


class Model:
    calls = 0

    def __call__(self, x, scale=1):
        self.calls += 1
        return scale * helper(x[0]) * x[1]


@pytest.mark.parametrize(
    "function",
    [
        optimize.rosen,
        branches,
        buffers,
        guarded,
        Model(),
        partial(Model().__call__, scale=3),
        lambda x: max(abs(x)) - min(x[0], 0.5, np.inf) + x.max() + np.clip(x, 0, None).sum(),
        lambda x: np.where(x > 0, np.sqrt(x), -x).prod() + np.select([x < 0, x < 1], [1, x], 2)[0],
        lambda x: np.arctan2(x[0], x[1]) + round(x[0]) + np.round(x[1], 1) + x.astype(int)[0] % 2,
        lambda x: special.erf(x[0]) + special.expit(x[1]) + np.logaddexp(*x) + np.sinc(x[0]),
        lambda x: np.linalg.norm(x) + np.linalg.norm(x, 1) + np.mean(x) + np.var(x) + np.cbrt(x[0]),
        lambda x: (
            np.polyval([1, -2, 3], x[0]) + np.outer(x, x).trace() + np.cumsum(x) @ np.diff([0, *x])
        ),
        lambda x: np.sort(x)[0] + COSTS[np.argmax(x)] + np.sum(x[x > 0]) + np.count_nonzero(x > 1),
        lambda x: np.interp(x[0], [-1, 0, 1.5], [2, 0, 3]) + np.sum((x[1] - [1, 2]) ** 2),
        lambda x: np.array([np.any(x > 1) + 2 * np.all(x < 2)]),
    ],
)
def test_a_trace_is_the_function(function):
    with np.errstate(all="ignore"):
        problem = Problem.create(function, domain=BOX, bits=3)
        assert_means(problem, lambda x: np.ravel(function(x))[0])


FAR = np.random.default_rng(0).integers(1, 30, (4, 4))


def add(total, weights, amount):
    total += weights * amount


def through_an_alias(x):
    load = np.zeros(4)
    for weights, amount in zip(FAR, x, strict=False):
        add(load, weights, amount)
    return load.max()


def tour(x):
    stops = x.astype(int)
    return FAR[stops, np.roll(stops, 1)].sum() + FAR[int(x[0])] @ FAR[:, int(x[1])]


@pytest.mark.parametrize(
    "function",
    [
        through_an_alias,
        tour,
        lambda x: COSTS[:3][x > 1].sum() + np.sum(FAR[:3][x < 1]) + max(COSTS[:3][x >= 0]),
        lambda x: np.array([5, 1, 8, 2])[int(x[0])] + [2, 7, 1, 9][int(x[1])] + np.float64(x[2]),
        lambda x: (int(x[0] > 1) ^ int(x[1] > 0)) + 2 * (~(x[2] > 1) & (x[0] > 0)),
    ],
)
def test_a_trace_of_integers_is_the_function(function):
    problem = Problem.create(function, domain=[(0, 3)] * 3, integrality=True)
    assert_means(problem, lambda x: function(x.astype(float)))


def test_a_function_keeps_nothing_of_its_tracing():
    class Recorder:
        def __init__(self):
            self.best, self.history = np.inf, []

        def __call__(self, x):
            self.history.append(value := float(x @ x))
            self.best = value if value < self.best else self.best
            return value

    assert Problem.create(recorder := Recorder(), domain=BOX).formula == "x0*x0 + x1*x1"
    assert {type(each) for each in (recorder.best, *recorder.history)} == {float}


@pytest.mark.parametrize(
    ("function", "constraints"),
    [
        (lambda x: isinstance(x[0], np.floating) * x[0], "sum(x) == 1234"),
        (lambda x: isinstance(x[0], np.floating) if x.sum() == 1234 else 1000, ()),
    ],
)
def test_a_trace_is_checked_where_few_points_go(function, constraints):
    with pytest.raises(InputError, match="but its trace gives"):
        Problem.create(
            function, domain=[(0, 10**5)] * 12, integrality=True, constraints=constraints
        )


def test_the_stand_ins_are_gone_afterwards():
    before = dict(globals()), dict(vars(math))
    Problem.create(buffers, domain=BOX)
    with pytest.raises(InputError):
        Problem.create(lambda x: math.gamma(x[0]), domain=BOX)
    assert (globals(), vars(math)) == before


def test_a_function_a_formula_and_a_file_have_one_oracle():
    formula = "sum(x**2 - 10*cos(2*pi*x)) + x[0]*x[1]/3"
    forms = [
        Problem.create(
            lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x)) + x[0] * x[1] * (1 / 3),
            2,
            5,
            (-2, 2),
        ),
        Problem.create(formula, 2, 5, (-2, 2)),
        Problem.create(
            {
                "objective": formula,
                "variables": {"x": {"range": [-2, 2], "size": 2}},
                "precision_bits": 5,
            },
            bits=5,
        ),
    ]
    plans = [compile_circuits(problem).plan for problem in forms]
    assert len({plan.toffoli(0) for plan in plans}) == 1
    assert len({plan.marks(0, *all_codes(forms[0])).tobytes() for plan in plans}) == 1


def test_branches_in_a_loop_join_term_by_term():
    problem = Problem.create(lambda x: sum(v if v > 0.1 else v**2 for v in x), 8, domain=(-1, 1))
    assert json.dumps(problem.definition).count("where") == 8


def test_nesting_is_no_limit():
    def iterated(x):
        y = x[0]
        for _ in range(150):
            y = np.sin(y) + x[0] / 8
        return y + x[1]

    assert_means(Problem.create(iterated, domain=BOX, bits=3), iterated)


def test_constraints_and_integrality_are_scipys():
    def objective(x):
        return COSTS[int(x[0])] + {0: 1.5, 1: -2, 2: 0}[int(x[1])] * x[2] + math.log(x[2])

    constraints = [
        optimize.LinearConstraint(sparse.csr_array([[1, 1, 0], [0, 1, -1]]), [1, -np.inf], [5, 1]),
        optimize.NonlinearConstraint(lambda x: [x[0] * x[2], x[1] ** 2], -np.inf, [6.1, 4]),
        optimize.Bounds([0, 0, 0.5], [4, 2, np.inf]),
        {"type": "ineq", "fun": lambda x, least: x[0] + x[2] - least, "args": (1.2,)},
        "x0 != 3",
    ]
    box = optimize.Bounds([-0.5, 0, 0], [4.2, 2, 4])
    problem = Problem.create(
        objective, bits=3, domain=box, constraints=constraints, integrality=[1, 1, 0]
    )
    assert problem.domain == ((0, 4), (0, 2), (0, 4))
    assert_means(
        problem,
        objective,
        lambda x: (
            1 <= x[0] + x[1] <= 5
            and x[1] - x[2] <= 1
            and x[0] * x[2] <= 6.1
            and x[2] >= 0.5
            and x[0] + x[2] >= 1.2
            and x[0] != 3
        ),
    )


def test_a_formula_takes_them_too():
    equal = optimize.LinearConstraint([1, 1], 3, 3)
    problem = Problem.create("sum(x**2)", domain=(0, 3), constraints=equal, integrality=[True] * 2)
    assert_means(problem, lambda x: x @ x, lambda x: x.sum() == 3)


def test_infinity_means_infeasible():
    problem = Problem.create(lambda x: np.inf if x[0] <= 0 else 1 / x[0] + x[1], bits=3, domain=BOX)
    assert_means(problem, lambda x: 1 / x[0] + x[1], lambda x: x[0] > 0)


@pytest.mark.parametrize(
    ("function", "domain", "dim"),
    [
        (np.sum, (0, 1), 3),
        (np.sum, [(0, 1)], 1),
        (lambda x: x[0] * x[1], "0:1", 2),
        (lambda x: x[4], (0, 1), 5),
        (lambda x: math.hypot(*(x - [1, 2])), (0, 1), 2),
    ],
)
def test_the_dimension_is_what_the_function_needs(function, domain, dim):
    assert Problem.create(function, domain=domain).dim == dim


def test_what_is_stored_is_the_expression():
    problem = Problem.create(branches, domain=BOX, bits=4)
    assert Problem.create(json.loads(json.dumps(problem.settings()))["problem"]) == problem
    assert b"test_functions" not in pickle.dumps(problem)
    assert problem.label == "branches"


def noisy(x):
    noise = np.random.default_rng().random()
    return x[0] + 1e-13 * noise  # here


def untraceable(x):
    return special.j0(x[0])  # here


def failing(x):
    if x[0] + x[1] > 4:
        raise ValueError("too far")  # here
    return x[0]


def undefined(x):
    return x[0] + np.log(x[1])  # here


def looping(x):
    while x[0] > -9:  # here
        x = x - 1
    return x[0]


def into_floats(x):
    COSTS.copy()[0] = x[0]  # here
    return x[0]


def deceiving(x):  # here
    return x[0] if isinstance(x[0], np.floating) else x[1]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (noisy, "random numbers"),
        (untraceable, "has no j0"),
        (failing, r"ValueError \(too far\) at x0 = "),
        (undefined, "log.x1. is undefined at x1 = -1"),
        (looping, "more than 256 branches"),
        (into_floats, "needs a plain float"),
        (deceiving, "but its trace gives"),
    ],
)
def test_a_refusal_shows_the_users_line(function, message):
    with pytest.raises(InputError, match=rf"(?s)test_functions.py, line \d+: .*{message}.*# here"):
        Problem.create(function, domain=BOX)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: x, {}, "one number for one point, not 2"),
        (lambda x: None, {}, "only real numbers"),
        (lambda x: x[0] * 1j, {}, "TypeError"),
        (lambda x: x[2], {}, "IndexError"),
        (lambda x, y: x * y, {}, "must take one vector"),
        (lambda x: int(x[0]) & 2, {"integrality": True}, "only on bits"),
        (lambda x: reduce(lambda y, _: y * (1 - y), range(30), x[0]), {}, "long recurrence"),
        (lambda x: sum(1 if v else 0 for v in x), {"domain": [(0, 1)] * 13}, "4,096 paths"),
        (lambda x: np.floor(x[0] / 0.1), {"domain": [(0, 1.6)], "bits": 4}, "rounding decides"),
        (np.sum, {"domain": None}, "needs a domain"),
        (np.sum, {"integrality": [1, 0, 1]}, "each of the 2 coordinates"),
        (np.sum, {"constraints": [abs]}, "is no constraint"),
        (np.sum, {"constraints": optimize.LinearConstraint([1, 1, 1], 0, 1)}, "3 columns"),
        (np.sum, {"constraints": optimize.NonlinearConstraint(noisy, 0, 1)}, "random numbers"),
        (np.sum, {"constraints": optimize.NonlinearConstraint(deceiving, 0, 1)}, "its trace gives"),
        ("model.py:f", {}, "only if it is typed on the command line"),
    ],
)
def test_other_refusals(function, options, message):
    with pytest.raises(InputError, match=message):
        Problem.create(function, **{"domain": BOX} | options)
