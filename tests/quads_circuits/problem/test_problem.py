import math

import numpy as np
import pytest
from reference_functions import REFERENCE, grid_points, whole_grid

from quads_circuits.errors import InputError
from quads_circuits.problem import FUNCTIONS, Problem


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_nine_on_their_grids(name):
    problem = Problem.create(name, dim=2, bits=6)
    indices = whole_grid(problem)
    expected = REFERENCE[name](grid_points(problem, indices))
    assert problem.on_grid(*indices) == pytest.approx(expected, abs=1e-11)
    assert problem.value_range == pytest.approx((expected.min(), expected.max()), abs=1e-11)
    assert problem(problem.optimum) <= expected.min() + 1e-9


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_range_of_a_grid_too_large_to_list(name):
    low, high = Problem.create(name, dim=2, bits=32).value_range
    coarse = Problem.create(name, dim=2, bits=10).value_range
    assert low <= coarse[0] + 1e-9
    assert high >= coarse[1] - 1e-9
    assert high - low == pytest.approx(coarse[1] - coarse[0], rel=0.02)


def test_the_range_finds_a_narrow_spike():
    problem = Problem.create("exp(-1e12*(x0 - 0.3)**2)", bits=32, domain=(0, 1))
    assert problem.value_range == pytest.approx((0, 1), abs=1e-6)


@pytest.mark.parametrize("typed", ["Styblinski-Tang", " styblinski tang ", "STYBLINSKI_TANG"])
def test_names_in_any_spelling(typed):
    assert Problem.create(typed).name == "styblinski_tang"


def test_a_domain_for_each_coordinate():
    problem = Problem.create("x0 + x1", bits=2, domain="−1:1, 0:2*pi")
    assert problem.domain == ((-1, 1), (0, 2 * math.pi))
    assert problem.on_grid(3, 1) == pytest.approx(0.5 + math.pi / 2)


def test_the_optimum_is_known_only_inside_the_usual_box():
    assert Problem.create("schwefel", 1, domain=(-450, 0)).optimum == (-420.9687,)
    assert Problem.create("schwefel", 1, domain=(-900, 900)).optimum is None
    assert Problem.create("rastrigin", 1, domain=(1, 2)).optimum is None


def test_separable_terms():
    problem = Problem.create("3 + x0**2 - sin(x2)", domain=(0, 1))
    x = np.random.default_rng(0).random((5, 3))
    terms = problem.separable_terms()
    assert sum(term(x[:, i]) for i, term in enumerate(terms)) == pytest.approx(problem(x))
    assert Problem.create("ackley").separable_terms() is None


@pytest.mark.parametrize("bits", [4, 32])
@pytest.mark.parametrize(
    ("formula", "domain", "message"),
    [
        ("1 + log(x0)", "0:1", r"log\(x0\) is undefined at x0 = 0,"),
        ("x1 + 1/x0", "-1:1", r"1/x0 is undefined at x0 = 0,"),
        ("1/x0", "-0.3:0.1", r"at x0 = 0,"),
        ("x0/x0", "-1:1", r"x0/x0 is undefined"),
        ("sqrt(x0)**2", "-1:1", r"sqrt\(x0\) is undefined at x0 = -1,"),
        ("sqrt(x0 - x1)", "0:1", r"x0 = 0, x1 = 0.9"),
        ("1/(x0 + x1 - 0.5)", "0:1", r"is zero"),
        ("tan(x0)", "0:pi", r"tan\(x0\) is undefined at x0 = 1.5707"),
        ("x0**-0.5", "0:1", r"not positive"),
        ("exp(1000*x0)", "0:1", r"beyond"),
    ],
)
def test_undefined_formulas_are_refused(formula, domain, message, bits):
    with pytest.raises(InputError, match=message):
        Problem.create(formula, bits=bits, domain=domain).value_range  # noqa: B018


@pytest.mark.parametrize(
    ("formula", "domain", "extreme"), [("sqrt(1 - x0**2)", "-1:1", 1), ("1/x0", "-1:2", 8)]
)
def test_formulas_defined_at_every_grid_point_are_accepted(formula, domain, extreme):
    assert Problem.create(formula, bits=3, domain=domain).value_range[1] == extreme


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"function": "rastrign"}, "Did you mean 'rastrigin'"),
        ({"function": "x0"}, "needs a domain"),
        ({"bits": 0}, "bits"),
        ({"bits": 41}, "bits"),
        ({"bits": 2.5}, "bits"),
        ({"dim": 0}, "dimension"),
        ({"dim": 10**9}, "dimension"),
        ({"domain": "1:1"}, "empty"),
        ({"domain": (2, 1)}, "empty"),
        ({"domain": "nan:1"}, "NaN"),
        ({"domain": "0:inf"}, "finite"),
        ({"domain": "0:1e200"}, "out of scale"),
        ({"domain": "0,1"}, "LO:HI"),
        ({"domain": "0:x0"}, "LO:HI"),
        ({"domain": "0:1,0:2"}, "2 ranges for 3"),
        ({"function": "x3", "dim": 2, "domain": "0:1"}, "Raise the dimension"),
    ],
)
def test_bad_problems(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Problem.create(**{"function": "rastrigin"} | arguments)
