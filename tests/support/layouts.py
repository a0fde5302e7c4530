"""Holding the points of a frontier against their gates."""

from oracles import marked_by_gates

from quads_circuits import Circuits
from quads_circuits.gates.tally import tally


def built(circuits, layout):
    """Its circuits, once their gates are seen to have the counts that were promised."""
    found = Circuits.within([layout], circuits.threshold, layout.qubits)
    iterate = tally(found.search_iterate if layout.lifts else found.iterate)
    oracle, qubits = tally(found.oracle), max(iterate.qubits, tally(found.iterate).qubits)
    assert (iterate.toffoli, qubits) == (layout.toffoli, layout.qubits)
    assert (oracle.toffoli, oracle.qubits) == (layout.oracle_toffoli, layout.oracle_qubits)
    return found


def spread(layouts, most):
    """Both ends, and some between."""
    last = len(layouts) - 1
    return [layouts[n] for n in sorted({last * k // (most - 1) for k in range(most)})]


def marks_along_frontier(circuits, codes, most=5):
    for layout in spread(circuits.layouts(), most):
        plan = built(circuits, layout).plan
        yield plan, marked_by_gates(plan, circuits.threshold, codes)
