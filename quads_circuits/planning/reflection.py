"""What the reflection about zero costs."""

import math

from attrs import evolve

from quads_circuits.planning.counts import Counts


def narrow_groups(qubits: int) -> list[range]:
    """The groups that a narrow reflection tests one at a time."""
    size = math.isqrt(qubits) + 1
    return [range(start, min(start + size, qubits)) for start in range(0, qubits, size)]


def reflection_counts(qubits: int, narrow: bool) -> Counts:
    """Its Toffolis and its ancillas, and about its depth."""
    if not narrow:
        return evolve(Counts.of_ands(max(qubits - 2, 0)), reaction_depth=2 * qubits.bit_length())
    sizes = list(map(len, narrow_groups(qubits)))
    # All of a group's ANDs but its flag are made again, to uncompute that flag.
    testing = Counts()
    for size in (size for size in sizes if size > 1):
        testing += Counts(
            qubits=size - 1, held=1, toffoli=2 * size - 3, reaction_depth=4 * size.bit_length()
        )
    return (testing + Counts.of_ands(max(len(sizes) - 2, 0))).released()
