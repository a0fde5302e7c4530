"""What is minimised: formulas, the nine test functions, and their grids."""

from quads_circuits.problem.families import FUNCTIONS
from quads_circuits.problem.problem import Problem

__all__ = ["FUNCTIONS", "Problem"]
