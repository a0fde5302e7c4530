"""Sums of hundreds of products, which are evaluated as arrays and not term by term."""

import math

import numpy as np
import pytest
import sympy

from quads_circuits.problem.language.symbolic import coordinate
from quads_circuits.problem.language.tape import Tape

DIM = 7
SHAPES = {
    "alike": [(5,)] * DIM,
    "a mesh": [tuple(i + 1 if i == j else 1 for j in range(DIM)) for i in range(DIM)],
    "a mesh of fewer axes": [(3,), (4, 1), (), (3,), (2, 1, 1), (1,), (4, 1)],
    "one long axis": [(1, 1)] * (DIM - 1) + [(1, 300)],
    "one long first axis": [(300, 1)] + [(1, 2)] * (DIM - 1),
    "single points": [(), (1,), (1, 1), (), (), (), ()],
    "no points": [(0,)] * DIM,
    "no points beside a number": [(0,)] + [()] * (DIM - 1),
    "no points beside an axis": [(0, 1)] + [(3,)] * (DIM - 1),
    "a line from each start": [(4, 1)] * (DIM - 1) + [(4, 9)],
}


@pytest.fixture(scope="module")
def terms():
    """Each is a weight, and for each coordinate whether it has x, 1 − x or neither."""
    rng = np.random.default_rng(0)
    return [(rng.normal(), rng.integers(3, size=DIM)) for _ in range(900)]


def total(terms, x):
    parts = [(1, each, 1 - each) for each in x]
    return [
        math.prod((own[kind] for own, kind in zip(parts, kinds, strict=True)), start=1) * weight
        for weight, kinds in terms
    ]


@pytest.fixture(scope="module")
def tape(terms):
    return Tape(sympy.Add(*total(terms, map(coordinate, range(DIM))), 2))


@pytest.mark.parametrize("shapes", SHAPES.values(), ids=SHAPES)
def test_any_shapes_give_the_sum_of_the_terms(terms, tape, shapes):
    rng = np.random.default_rng(1)
    x = [rng.normal(size=shape) for shape in shapes]
    expected = sum(total(terms, x)) + 2
    assert tape.products
    assert tape(x).shape == np.shape(expected)
    np.testing.assert_allclose(tape(x), expected, atol=1e-9)
