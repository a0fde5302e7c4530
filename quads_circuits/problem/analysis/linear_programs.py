"""Linear and integer programs, solved by HiGHS. SciPy's copy of it prints to our stdout."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quads_circuits.arrays import Floats


class LinearProgram(NamedTuple):
    """The x within `bounds` for which matrix @ x is within `limits`. Each is (low, high)."""

    matrix: Any
    limits: tuple[ArrayLike, ArrayLike]
    bounds: tuple[ArrayLike, ArrayLike]
    integrality: ArrayLike
    """Whether each variable is whole, or all are."""


class Solution(NamedTuple):
    x: Floats | None
    """The best feasible point that was found."""
    is_optimal: bool
    is_infeasible: bool
    nodes: int


def solver_for(program: LinearProgram, costs: ArrayLike, **options: Any) -> Any:
    """HiGHS on one core, ready to minimise costs·x."""
    import highspy
    from scipy import sparse

    matrix, model = sparse.csc_array(program.matrix), highspy.HighsLp()
    rows, columns = model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.asarray(costs, dtype=np.float64)
    model.col_lower_, model.col_upper_ = (np.full(columns, end, float) for end in program.bounds)
    model.row_lower_, model.row_upper_ = (np.full(rows, end, float) for end in program.limits)
    entries = model.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    if np.any(program.integrality):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[each] for each in np.full(columns, program.integrality, int)]
    solver = highspy.Highs()
    usual = {"output_flag": False, "parallel": "off", "large_matrix_value": math.inf}
    for name, value in (usual | options).items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def solve(solver: Any) -> Solution:
    import highspy

    solver.run()
    status, found = solver.getModelStatus(), solver.getInfo()
    has_point = found.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Solution(
        np.array(solver.getSolution().col_value) if has_point else None,
        status == highspy.HighsModelStatus.kOptimal,
        status == highspy.HighsModelStatus.kInfeasible,
        max(found.mip_node_count, 0),
    )
