"""What "cheaper" means to the planners."""

from attrs import frozen

from quads_circuits.planning.counts import Counts

ROTATION_TOFFOLIS = 6
"""About what one synthesised rotation costs, at four T gates to the Toffoli."""


@frozen(cache_hash=True)
class CostObjective:
    """Prices counts, in Toffolis."""

    qubit: float = 0
    two_qubit_gate: float = 0
    depth: float = 0
    """For each step of reaction depth, in one of the pieces that run side by side."""

    def __call__(self, counts: Counts) -> float:
        gates: float = counts.toffoli + ROTATION_TOFFOLIS * counts.rotations
        gates += self.two_qubit_gate * counts.two_qubit_gates
        return gates + self.qubit * counts.qubits + self.depth * counts.reaction_depth


TIME = CostObjective(qubit=0.001, two_qubit_gate=0.02, depth=20)
VOLUME = CostObjective(qubit=3, two_qubit_gate=0.25, depth=1.5)
"""Surface-code space-time. A Toffoli takes about 100 blocks, and a two-qubit gate 5 for each tile
that it crosses. A qubit waits through some 450 reactions, and a piece has some 220 qubits."""
WAITING = 1 / 150
"""What one qubit that waits for one reaction costs on that scale."""
