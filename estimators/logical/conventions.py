"""What each count means, in the words that results carry with them."""

from quads_circuits.planning.counts import T_PER_TOFFOLI

CONVENTIONS = {
    "toffoli": "ANDs, Toffolis and controlled swaps; undoing an AND by measurement costs none",
    "t_count": (
        f"{T_PER_TOFFOLI} per Toffoli, plus bare T gates, plus ⌈0.53 log₂(1/ε) + 5.3⌉ for each "
        "rotation of precision ε"
    ),
    "toffoli_depth": "the most Toffolis on any path through the exported gates",
    "reaction_depth": (
        "the most Toffolis, T gates and measurements on any path; a measurement counts where a "
        "later gate waits for its outcome"
    ),
    "two_qubit_gates": "CNOTs and CZs; one that is conditional on a measurement counts half",
    "volume": (
        "FLASQ's ancilla blocks at distance 15, a reaction of 10 cycles and T states of error "
        "1e-7, with the qubits placed on a grid; idle qubits come on top"
    ),
    "active_volume": (
        "Litinski and Nickerson's blocks, with CNOTs in a row from one control as one gate; it "
        "assumes long-range connections and charges no idle qubit"
    ),
    "qubits": "the most that are live at once: inputs, guard, phase gradient and ancillas",
    "search_iterate": (
        "what one more iterate adds to a search, and what runs are charged; where it is cheaper, "
        "the search stays with the Gaussian's factors and pays for their shear once an iterate"
    ),
    "phase_gradient": "made once for each shot, so its gates are not part of the iterate",
}
