"""What a circuit is: problems, plans, bloqs, gate lists and diagrams."""

from typing import TYPE_CHECKING

from quads_circuits.errors import InputError, QuadsWarning
from quads_circuits.lazy import lazy_exports

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits, compile_circuits
    from quads_circuits.problem import FUNCTIONS, Problem

__all__ = ["FUNCTIONS", "Circuits", "InputError", "Problem", "QuadsWarning", "compile_circuits"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Circuits": "circuits",
        "FUNCTIONS": "problem",
        "Problem": "problem",
        "compile_circuits": "circuits",
    },
)
