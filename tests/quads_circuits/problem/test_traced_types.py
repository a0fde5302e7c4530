"""A traced number has the type that a real one would, and refuses what it cannot know."""

import functools
import logging
import math
import pickle
import random

import numpy as np
import pytest
from grids import assert_means

from quads_circuits import InputError, Problem

BOX = [(-2, 2), (-1, 3)]
FLAGS, COSTS = np.array([True, False, True, True]), np.array([4.0, -1.0, 2.5])


def assert_traced(function):
    with np.errstate(all="ignore"):
        problem = Problem.create(function, domain=BOX, bits=3)
        assert_means(problem, lambda x: np.ravel(function(x))[0], gates=False)


def test_a_sum_of_booleans_is_their_or_in_a_corner_that_no_sample_finds():
    def either(x):
        return x[0] + x[1] + 10 * ((x[0] > 0.99) + (x[1] < 0.01))

    problem = Problem.create(either, domain=[(0, 1)] * 8)
    assert problem([255 / 256, *[0] * 7]) == 10 + 255 / 256


def stores(x):
    floats, flags, counts = np.zeros(2), x > 5, x.astype(int)
    floats[0], floats[1], flags[0], counts[1] = x[0] > 0, x[1] > 0, x[1], 1.7 * x[0]
    flags += x > 1
    like = np.zeros_like(flags)
    like[1] = x[0]
    return floats[0] + floats[1] + 3 * flags.sum() + 7 * counts[1] + (like + like).sum()


def overwrites(x):
    squares, ones, others = np.outer(x, x), 0.5 * x, 0.25 * x
    np.fill_diagonal(squares, 0)
    ones.fill(1)
    others.flat[0] = 1
    ones[1], others[1] = 0.75 * x[0], 0.75 * x[1]
    return squares.sum() + ones.sum() + others.sum()


def by_dtype(x):
    if x.dtype != np.float64 or (x > 0).dtype != bool or x[0].dtype != float:
        return 0.0
    total = np.zeros(2, dtype=x.dtype)
    total[0] = x[1]
    return total.sum()


@pytest.mark.parametrize(
    "function",
    [
        stores,
        by_dtype,
        overwrites,
        lambda x: (
            np.einsum("i,i", x > 0, x < 2) + 2 * np.diff(x > 0).sum() + np.sum(x, where=x > 0)
        ),
        lambda x: {"10": 3, "01": 5}.get("".join(str(int(each > 0)) for each in x), 0),
        lambda x: 1.0 * ((x[0] > 0) + (x[1] > 0)),
        lambda x: (float(x[0]) > 0) + (math.sin(x[1]) > 0) + (x[0].item() > 1),
        lambda x: (x.tolist()[0] > 0) + (x.tolist()[1] > 0),
        lambda x: sum(x > 0) + np.sum([x[0] > 0, x[1] > 0]) + np.mean([x[0] > 1, x[1] > 0]),
        lambda x: np.cumsum(x > 0)[1] + (x > 0) @ (x < 2) + np.mean(x > 0) + np.any(x[:1]),
        lambda x: ((x > 0) + (x > 1)).sum() + np.add(x > 0, x > 1, dtype=int).sum(),
        lambda x: (np.hstack([x > 0, x]) + np.hstack([x > 1, x])).sum(),
        lambda x: np.where(x[0] > 0, x[1] > 0, 2) + (x[1] > 1),
        lambda x: ~int(x[0] > 0) + 3 * ~(x[1] > 0),
        lambda x: COSTS[(x > 0).astype(int)].sum(),
        lambda x: 1.0 * (FLAGS[int(x[0] + 2)] + FLAGS[int(x[1] + 1)]),
        lambda x: (x + 2).astype(np.uint8).sum() + ((x > 0).astype(np.int8) * 2 - 1).prod(),
    ],
)
def test_types_decide_what_an_operator_means(function):
    assert_traced(function)


def random_expression(rng, depth):
    leaves = ["x[0]", "x[1]", "(x[0] > -1)", "(x[1] > 0)", "(float(x[1]) < 2)", "True", "2"]
    forms = [
        *("({} + {})", "({} + {})", "({} * {})", "({} - {})", "({} > {})", "({} | {})"),
        *("(~{})", "abs({})", "int({})", "float({})", "bool({})", "max({}, {})"),
        *("np.sum([{}, {}])", "np.array([{}, {}])[1]", "np.array([{}, {}]).sum()"),
        *("np.where(x[0] > 0, {}, {})[()]", "np.maximum({}, {})", "np.add({}, {})"),
    ]
    if not depth:
        return rng.choice(leaves)
    parts = [random_expression(rng, rng.randrange(depth)) for _ in range(2)]
    return rng.choice(forms).format(*parts).replace(")[()]", ")")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_random_mixtures_of_types_are_traced_as_numpy_runs_them():
    rng, traced = random.Random(0), 0
    while traced < 60:
        text = f"lambda x: x[0] + ({random_expression(rng, 3)} + {random_expression(rng, 2)})"
        function = eval(text, {"np": np})
        try:
            [function(np.array([a, b])) for a in np.arange(-2, 2, 0.5) for b in np.arange(-1, 3)]
            assert_traced(function)
            traced += 1
        except TypeError:
            continue
        except InputError as error:
            assert "may be either" in str(error) or "only on bits" in str(error), text


def caught(x):
    try:
        1 / (float(x[0]) - 0.5)  # here
    except ZeroDivisionError:
        return 5.0
    return x[0]


def caught_from_math(x):
    try:
        return x[0] + 0 * math.sqrt(x[1])  # here
    except ValueError:
        return 5.0


def raised_by_numpy(x):
    try:
        with np.errstate(divide="raise"):
            1 / x[0]  # here
    except FloatingPointError:
        return 5.0
    return x[0]


def finds_nan(x):
    return 5.0 if np.isnan(np.sqrt(x[1])) else x[0]  # here


def hides_a_failure(x):
    try:
        return np.linalg.eigvals(np.diag(x))[0] if x[0] == 0.5 else x[0]  # here
    except Exception:
        return x[0]


def by_text(x):
    key = f"{x[0]:.2f},{x[1]:.2f}"  # here
    return 5.0 if key == "0.50,0.50" else x[0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (caught, "(?s)undefined at x0 = 0.5.*looks for that afterwards.*# here"),
        (caught_from_math, "(?s)looks for that afterwards.*# here"),
        (raised_by_numpy, "(?s)looks for that afterwards.*# here"),
        (finds_nan, "(?s)looks for that afterwards.*# here"),
        (hides_a_failure, "(?s)fails on traced numbers.*# here"),
        (lambda x: np.add.reduce([x[0] > 0, x[1] > 0]), "may be either"),
        (by_text, "(?s)a number's digits.*# here"),
        (lambda x: x[0] + (str(x[0]) == "0.5"), "a number's digits"),
        (lambda x: x[0] + ("0.5 " in repr(x)), "a number's digits"),
        (lambda x: x[0] + (x.tobytes() == np.ones(2).tobytes()), "a number's bytes"),
        (lambda x: x[0] + (x[0].tobytes() == b"") + len(pickle.dumps(x)), "a number's bytes"),
        (lambda x: (x + 2).astype(np.uint8)[0] - np.uint8(1), "uint8 may wrap around"),
        (lambda x: (max(x[0], 0) < 1) + (max(x[1], 0) < 1), "may be either"),
        (lambda x: (x[0] > 0) - (x[1] > 0), "boolean subtract"),
    ],
)
def test_what_cannot_be_known_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        Problem.create(function, domain=BOX, bits=12)


def talkative(x):
    print("at", x, f"{x[0]:.3f}", ", ".join(str(each) for each in x))
    parts = ["x0 is", f"{x[0]}"]
    message = " ".join(parts)
    logging.getLogger("model").warning("%s %s", message, x)
    if x[0] < -5:
        raise ValueError(f"{x[0]} is too low")
    return x[0] * x[1]


def careful(x):
    try:
        root = math.sqrt(x[1]) if x[1] > 0 else 0.0
        with np.errstate(all="ignore"):
            logs = np.where(x > 0, np.log(x), 0)
        return 1 / (1 + float(x[0]) ** 2) + (root if math.isfinite(root) else 9) + logs.sum()
    except (ZeroDivisionError, ValueError):
        return 5.0


@functools.lru_cache
def cached(u):
    return u * u + 1


class Cached:
    @functools.cache  # noqa: B019
    def helper(self, u):
        return math.cos(u)

    def __call__(self, x):
        return self.helper(x[0]) + cached(x[1]) + cached(2)


@pytest.mark.parametrize(
    "function", [talkative, careful, Cached(), eval("lambda x: print(x) or x[0]", {})]
)
def test_printing_guarding_and_caching_are_no_obstacle(function):
    assert_traced(function)
    assert hasattr(vars(Cached)["helper"], "cache_parameters") and cached(3) == 10


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [("ineq", np.array([0])), ("INEQ", np.array([3, 2])), ("ineq", [1]), ("Ineq", ())],
)
def test_a_constraints_arguments_are_passed_on(kind, arguments):
    def margin(x, least=-9, weight=1):
        return weight * x[1] - least

    constraint = {"type": kind, "fun": margin, "args": arguments}
    problem = Problem.create(np.sum, domain=BOX, bits=3, constraints=constraint)
    assert_means(problem, np.sum, lambda x: margin(x, *arguments) >= 0, gates=False)
