import pickle

import numpy as np
import pytest

from quads_circuits import InputError
from quads_circuits.problem.gaussian import Gaussian


def test_defaults():
    gaussian = Gaussian.create(2)
    assert gaussian.mean == (0.47, 0.47)
    assert np.allclose(gaussian.covariance, np.array([[1, 0.3], [0.3, 1]]) / 64)


def test_widths_are_independent_and_one_serves_all():
    assert Gaussian.create(2, [0, 1], [0.5, 2]) == Gaussian([0, 1], [[0.25, 0], [0, 4]])
    assert Gaussian.create(2, [0.5], 0.5) == Gaussian([0.5, 0.5], np.eye(2) / 4)


def test_asymmetry_from_rounding_is_averaged_away():
    gaussian = Gaussian.create(2, cov=[[0.015625, 0.004688], [0.004687, 0.015625]])
    assert gaussian.covariance[0][1] == gaussian.covariance[1][0] == pytest.approx(0.0046875)


def test_is_a_value():
    gaussian = Gaussian.create(3)
    assert {gaussian} == {pickle.loads(pickle.dumps(gaussian))}


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"mean": [0.5, 1.01]}, "x1 is 1.01, outside the unit cube"),
        ({"mean": -1e-9}, "outside the unit cube"),
        ({"mean": [0.5, np.nan]}, "NaN"),
        ({"mean": [0.1, 0.2, 0.3]}, "3 numbers, but the dimension is 2"),
        ({"mean": "middle"}, "real numbers"),
        ({"sigma": 0}, "must be positive"),
        ({"sigma": [0.1, -0.1]}, "not -0.1"),
        ({"sigma": 1e200}, "to 1e.30"),
        ({"sigma": np.inf}, "infinity"),
        ({"sigma": 0.1, "cov": np.eye(2)}, "not both"),
        ({"cov": np.eye(3)}, "3×3, but dimension 2 needs 2×2"),
        ({"cov": [[1, 0], [0]]}, "rows of equal length"),
        ({"cov": [[1, 1j], [-1j, 1]]}, "real numbers"),
        ({"cov": [[1, np.nan], [np.nan, 1]]}, "NaN"),
        ({"cov": [[1, 0.5], [0.4, 1]]}, "not symmetric"),
        ({"cov": [[1e-12, 5e-13], [0, 1e-12]]}, "not symmetric"),
        ({"cov": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"cov": [[1, 1], [1, 1]]}, "not positive definite"),
        ({"cov": [[1, 0], [0, 0]]}, "not positive definite: the variance of x1 is 0"),
    ],
)
def test_bad_input_names_its_cause(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Gaussian.create(2, **keywords)
