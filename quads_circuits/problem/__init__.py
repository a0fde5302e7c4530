"""What is minimised: formulas, the nine test functions, and their grids."""

from quads_circuits.problem.functions import FUNCTIONS
from quads_circuits.problem.problem import Problem

__all__ = ["FUNCTIONS", "Problem"]
