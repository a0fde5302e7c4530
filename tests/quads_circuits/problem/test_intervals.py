import math

import numpy as np
import pytest
import sympy

from quads_circuits.problem import Problem
from quads_circuits.problem.language.intervals import Enclosure
from quads_circuits.problem.language.symbolic import coordinate
from quads_circuits.problem.language.tape import Tape

ORDER = 4


def enclose(formula, low, high):
    expression = Problem.create(formula, domain=(0.1, 0.2)).expression
    with np.errstate(all="ignore"):
        return expression, Tape(expression).enclose([Enclosure.variable(low, high, ORDER)])


@pytest.mark.parametrize(
    "formula",
    [
        "sin(3*x)*cos(x**2)",
        "exp(-x**2)*x**3",
        "log(1 + x)/x",
        "x**2.5 - sqrt(x)",
        "tanh(2*x - 3) + atan(x - 1)",
        "tan(x/3)",
        "x**x + 2**x",
        "(x - 4)**-3 + (x - 1)**4",
    ],
)
def test_enclosures_hold_the_exact_derivatives(formula):
    rng = np.random.default_rng(0)
    low = rng.uniform(0.05, 2.5, 200)
    high = low + 10 ** rng.uniform(-4, 0, 200)
    expression, enclosure = enclose(formula, low, high)
    x = np.linspace(low, high, 21)
    values = sympy.lambdify(coordinate(0), expression)(x)
    assert np.all((enclosure.low <= values + 1e-14) & (values - 1e-14 <= enclosure.high))
    for k, bound in enumerate(enclosure.slopes, 1):
        expression = expression.diff(coordinate(0))
        derivative = sympy.lambdify(coordinate(0), expression)(x)
        assert np.all(abs(derivative) / math.factorial(k) <= bound * (1 + 1e-9))
        assert np.isfinite(bound).all()


@pytest.mark.parametrize("formula", ["abs(x - 1)", "max(x, 1)", "min(x, 2 - x)"])
def test_a_kink_has_a_slope_but_no_curvature_bound(formula):
    _, enclosure = enclose(formula, np.array([0.5, 1.5]), np.array([1.5, 2.0]))
    assert enclosure.slopes[0].tolist() == [1, 1]
    assert enclosure.slopes[1].tolist() == [math.inf, 0]


@pytest.mark.parametrize("formula", ["1/(x - 1)", "tan(1.5*x)"])
def test_a_pole_has_no_bound(formula):
    _, enclosure = enclose(formula, np.array([0.5]), np.array([1.5]))
    assert (enclosure.low[0], enclosure.high[0]) == (-math.inf, math.inf)
