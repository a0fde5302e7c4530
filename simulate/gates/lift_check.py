"""The lift of an iterate on z, held against the shear that ends the search."""

import numpy as np

from quads_circuits.arrays import Bools
from quads_circuits.gates.gate_list import GateList
from simulate.gates.bitsliced import Words
from simulate.gates.findings import Progress, Verification
from simulate.gates.paths import Ends, Route, apart, by_draws, drawn, towards
from simulate.gates.patterns import Faults, batches, differ, numbered, scattered, searched_qubits
from simulate.gates.preparation_check import CHECKS as PREPARATION_CHECKS

CHECKS = {
    "wrong_lift": "the oracle is given the point that the closing shear makes, at its amplitude",
    "lift_not_undone": "the lift's adjoint leads back, with the conjugate amplitude",
    "ancillas_dirty": PREPARATION_CHECKS["ancillas_dirty"],
}


class LiftCheck:
    """`point` has the qubits on which the oracle is run. The gradients are already made."""

    def __init__(
        self,
        lift: GateList,
        unlift: GateList,
        shear: GateList,
        point: list[int],
        gradients: tuple[int, ...],
    ) -> None:
        self._gates, self._point, self._qubits = lift, point, searched_qubits(lift)
        self._lift, self._unlift, self._shear = (Route(g, gradients) for g in (lift, unlift, shear))

    def run(self, samples: int, seed: int, progress: Progress) -> Verification:
        rng, faults = np.random.default_rng(seed), Faults(self._gates, CHECKS)
        exhaustive = 1 << self._qubits <= samples
        for numbers in batches(samples):
            count = len(numbers)
            if exhaustive:
                starts = numbered(self._qubits, numbers)
            else:
                starts = scattered(self._qubits, count, rng)
            faults.add(starts, self._try(starts, count, rng))
            if progress:
                progress(int(numbers[-1]) + 1, samples)
        if exhaustive:
            return faults.result(1 << self._qubits, True, "every input")
        return faults.result(samples, False, "random inputs")

    def _try(self, starts: Words, count: int, rng: np.random.Generator) -> dict[str, Bools]:
        choices, *seeds = rng.integers(1 << 63, size=7).tolist()

        def forward(route: Route, outcomes: int, gradients: int) -> Ends:
            return route.follow(
                starts, count, by_draws(drawn(count, choices)), (outcomes, gradients)
            )

        lifted, sheared = forward(self._lift, *seeds[:2]), forward(self._shear, *seeds[2:4])
        back = self._unlift.follow(
            lifted.state, count, towards(starts, count), (seeds[4], seeds[5])
        )
        qubits = self._qubits
        moved = differ(lifted.state[self._point], sheared.state[:qubits], count)
        not_back = differ(back.state[:qubits], starts, count)
        return {
            "wrong_lift": moved | apart(lifted.logs, sheared.logs),
            "lift_not_undone": not_back | apart(back.logs, lifted.logs.conj()),
            "ancillas_dirty": differ(back.state[qubits:], 0, count),
        }
