"""What a circuit is: problems, plans, bloqs, gate lists and diagrams."""

from typing import TYPE_CHECKING

from quads_circuits.lazy import lazy_exports

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits as Circuits
    from quads_circuits.circuits import compile_circuits as compile_circuits
    from quads_circuits.drawing import call_tree as call_tree
    from quads_circuits.drawing import draw as draw
    from quads_circuits.drawing import find_bloq as find_bloq
    from quads_circuits.errors import InputError as InputError
    from quads_circuits.errors import QuadsWarning as QuadsWarning
    from quads_circuits.export import export_circuit as export_circuit
    from quads_circuits.export import to_cirq as to_cirq
    from quads_circuits.planning.gaussian import GaussianPlan as GaussianPlan
    from quads_circuits.planning.gaussian import plan_gaussian as plan_gaussian
    from quads_circuits.planning.oracle import OraclePlan as OraclePlan
    from quads_circuits.problem import FUNCTIONS as FUNCTIONS
    from quads_circuits.problem import Problem as Problem
    from quads_circuits.problem.gaussian import Gaussian as Gaussian
    from quads_circuits.problem.matrices import read_matrix as read_matrix

_HOMES = {
    "FUNCTIONS": "problem",
    "Problem": "problem",
    "compile_circuits": "circuits",
    "Circuits": "circuits",
    "OraclePlan": "planning.oracle",
    "Gaussian": "problem.gaussian",
    "read_matrix": "problem.matrices",
    "plan_gaussian": "planning.gaussian",
    "GaussianPlan": "planning.gaussian",
    "draw": "drawing",
    "call_tree": "drawing",
    "find_bloq": "drawing",
    "export_circuit": "export",
    "to_cirq": "export",
    "InputError": "errors",
    "QuadsWarning": "errors",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, _HOMES)
