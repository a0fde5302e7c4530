"""Which simulator can run a search circuit, decided before any memory is taken."""

from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError, check_choice

SIMULATORS = ("auto", "cirq", "sparse")
MAX_DENSE_QUBITS = 24
MAX_SPARSE_BITS = 22
# Up to here Cirq's own simulator is quick, and so is preferred.
_QUICK_DENSE_QUBITS = 16


def superposed_bits(circuits: Circuits) -> int:
    """No state of the search has more than 2 to this power of nonzero amplitudes."""
    plan, problem = circuits.gaussian_plan, circuits.problem
    if not plan:
        return sum(problem.widths)
    return (
        plan.gradient_bits
        + sum(f.tree.bits + bool(f.tree.rejection) for f in plan.factors)
        + plan.chain.reweights
    )


def choose_simulator(circuits: Circuits, simulator: str = "auto") -> str:
    """Either "cirq" or "sparse". A circuit that is too large for the one asked is refused."""
    check_choice("simulator", simulator, SIMULATORS)
    bits = superposed_bits(circuits)
    sparse_fits = bits <= MAX_SPARSE_BITS
    sparse_limit = f"up to 2^{bits} amplitudes, and the sparse simulator holds 2^{MAX_SPARSE_BITS}"
    if simulator == "sparse":
        if sparse_fits:
            return "sparse"
        raise InputError(f"The state has {sparse_limit}. {_mends(circuits, dense=False)}")
    qubits = circuits.search(1).netlist.width
    if simulator == "auto" and sparse_fits and qubits > _QUICK_DENSE_QUBITS:
        return "sparse"
    if qubits <= MAX_DENSE_QUBITS:
        return "cirq"
    cause = f"The circuit has {qubits:,} qubits, and cirq.Simulator is given {MAX_DENSE_QUBITS}"
    if simulator == "auto":
        raise InputError(f"{cause}; its state has {sparse_limit}. {_mends(circuits, dense=False)}")
    other = " Or use --simulator sparse, which can run it as it is." if sparse_fits else ""
    raise InputError(f"{cause} at most. {_mends(circuits, dense=True)}{other}")


def _mends(circuits: Circuits, dense: bool) -> str:
    plan = circuits.gaussian_plan
    mends = ["a smaller --bits or --dim"]
    if plan and plan.gradient_bits:
        mends += ["--rotations direct", "a larger --infidelity"]
    if dense:
        mends += ["--minimize qubits", "a larger --rel-tol"]
    elif plan:
        mends += ["a narrower Gaussian"]
    return f"To shrink it, try {', '.join(mends)}."
