import math

import numpy as np
import pytest

from quads_circuits.errors import InputError
from quads_circuits.problem import Problem

X = np.array([0.3, 0.7, 0.45, 0.9])


def at(formula, dim=None):
    problem = Problem.create(formula, dim, domain=(0.1, 1))
    return float(problem(X[: problem.dim]))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x1 + 2*x0", 1.3),
        ("-x0**2", -0.09),
        ("2^3^2 + x0", 512.3),
        ("2**-x0", 2**-0.3),
        ("x0/x1/x2", 0.3 / 0.7 / 0.45),
        ("x0 - x1 - x2", -0.85),
        ("x[0] * D + e", 0.9 + math.e),
        ("max(x0, x1, 0.5) - min(x0, x2)", 0.4),
        ("tan(x0) + tanh(x1) + atan(x2)", math.tan(0.3) + math.tanh(0.7) + math.atan(0.45)),
        ("tan(x0 + pi/2)", math.tan(0.3 + math.pi / 2)),
        ("abs(exp(sqrt(x0)) - 2) + log(x1)", 2 - math.exp(0.3**0.5) + math.log(0.7)),
        ("x0**x1", 0.3**0.7),
        ("sum((i + 1)*x)", 0.3 + 1.4 + 1.35),
        ("prod(x[i-1])", 0.3 * 0.7 * 0.45),
        ("mean(x[i+1] - x)", 0.075),
        ("sum(x[i] * x[D-1-i])", 2 * 0.3 * 0.45 + 0.49),
        ("sum((x - mean(x))**2)", 3 * np.var(X[:3])),
        ("1e-3*x0 + .5", 0.5003),
    ],
)
def test_meaning(formula, expected):
    assert at(formula) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("x0 − 2×π", "x0 - 2*pi"),
        ("Sin (x0) + np.cos( X[ 1 ] ) + math.exp(x_2)", "sin(x0) + cos(x1) + exp(x2)"),
        ("\u00a0ln(x0)\n+ numpy.arctan(x1)\t", "log(x0) + atan(x1)"),
        ("x₀² − 10cos(2πx₀)", "x0**2 - 10*cos(2*pi*x0)"),
        ("sum(xᵢ² + x_i)", "sum(x**2 + x)"),
        ("√(x0)·x1⁻¹", "sqrt(x0)/x1"),
    ],
)
def test_pasted_text_is_read_as_meant(pasted, plain):
    assert at(pasted) == at(plain)


@pytest.mark.parametrize(
    ("formula", "dim"),
    [("x0", 1), ("x**2", 1), ("x4", 5), ("sum(x)", 3), ("sum(x) + x5", 6), ("7", 3)],
)
@pytest.mark.filterwarnings("ignore:x0 is unused")
def test_default_dimension(formula, dim):
    assert Problem.create(formula, domain=(0, 1)).dim == dim


@pytest.mark.parametrize(
    ("formula", "column", "cause"),
    [
        ("x0 + * 2", 6, "found '*'"),
        ("sin(x0", 7, "it ends"),
        ("x0 x1", 4, "an operator"),
        ("1/2x0", 4, "an operator"),
        ("x0 + sinn(x1)", 6, "Did you mean 'sin'"),
        ("sin x0", 5, "'(' after sin"),
        ("gamma(x0)", 1, "lacks it"),
        ("x0/(sin(1)**2 + cos(1)**2 - 1)", 1, "undefined at 0"),
        ("x0 $ 1", 4, "'$'"),
        ("__import__('os')", 1, "unknown name"),
        ("max(x0)", 1, "two arguments"),
        ("sin(x0, x1)", 1, "takes 1 argument"),
        ("x0 + i", 6, "only inside"),
        ("x + x1", 1, "needs a subscript"),
        ("x[0.5]", 3, "whole number"),
        ("x[-4]", 1, "outside"),
        ("sum(x[i+5])", 1, "no i"),
        ("x0 + 9**9**9", 6, "too large"),
        ("x0 * 1e999999999", 6, "too large"),
        ("exp(exp(exp(10)))", 5, "too large"),
        ("x0 + 1/0", 6, "1/0 is undefined"),
        ("x0 + log(-1)", 6, "log(-1) is undefined"),
        ("", 1, "it ends"),
    ],
)
def test_errors_point_at_their_column(formula, column, cause):
    with pytest.raises(InputError) as caught:
        Problem.create(formula, domain=(0, 1))
    message, _, caret = str(caught.value).split("\n")
    assert f"column {column}:" in message
    assert cause in message
    assert caret.index("^") == column + 1


@pytest.mark.parametrize(
    ("formula", "dim", "cause"),
    [
        ("x0+" * 4_000_000 + "1", 1, "characters"),
        ("(" * 60 + "x0" + ")" * 60, 1, "nested"),
        ("sum(x0 for k in range(10**12))", 1, "operations"),
        ("(((2*x0)**1000)**1000)**1000", 1, "not a finite"),
    ],
    ids=["length", "nesting", "size", "coefficient"],
)
def test_limits(formula, dim, cause):
    with pytest.raises(InputError, match=cause):
        Problem.create(formula, dim, domain=(0, 1))([1.0] * dim)
