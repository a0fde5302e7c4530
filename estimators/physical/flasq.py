"""FLASQ machines: the circuit's qubits, and fluid ancillas that every gate draws on.

With V the gates' blocks, A the ancilla tiles, M the reaction depth and t the reaction time, a
circuit lasts L = max(V/A, t·M) steps. Its Q qubits add Q·L blocks of their own.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

import estimators.physical.cultivation as cultivation
from estimators.physical.cultivation import MagicSource
from estimators.physical.hardware import THRESHOLD, Hardware
from estimators.physical.machine import DISTANCES, Design
from quads_circuits.planning.counts import T_PER_TOFFOLI, Counts
from quads_circuits.planning.volume import (
    CONSERVATIVE,
    OPTIMISTIC,
    BlockRates,
    ancilla_volume,
    cultivation_blocks,
    tile_qubits,
)

GATE_VOLUMES = {"flasq": CONSERVATIVE, "flasq-optimistic": OPTIMISTIC}
_ERROR_PREFACTOR = 0.03


@frozen
class FluidDesign(Design):
    limits = ("factories", "ancillas", "reaction time")
    factory: MagicSource
    ancillas: int
    """Tiles, those in which magic states are made included."""

    @property
    def physical_qubits(self) -> int:
        return (self.logical_qubits + self.ancillas) * tile_qubits(self.distance)

    def demands(self, work: Counts) -> tuple[float, float, float]:
        blocks, factories = ancilla_volume(work, self._rates), self.hardware.factories or math.inf
        return (
            blocks["magic"] / (factories * self.factory.tiles) * self.step,
            sum(blocks.values()) / self.ancillas * self.step,
            _reaction_depth(work) * self.hardware.reaction_time,
        )

    def gate_errors(self, work: Counts) -> float:
        """A cultivation's own errors are in those of its state."""
        cultivated, of_states = _states(self.factory, work)
        blocks = sum(ancilla_volume(work, self._rates).values()) - cultivated * self._cultivation
        return of_states + blocks * self._errors_per_block

    @property
    def idle_errors_per_second(self) -> float:
        return self.logical_qubits * self._errors_per_block / self.step

    def failure(self, errors: Any) -> Any:
        return _failure(errors)

    def volume(self, work: Counts, seconds: float) -> dict[str, float]:
        idle = self.logical_qubits * seconds / self.step
        return ancilla_volume(work, self._rates) | {"idle": idle}

    def describe(self, work: Counts) -> dict[str, Any]:
        """Unless their number is given, the factories are those at work at once, on average."""
        steps, tile = self.price(work)[0] / self.step, tile_qubits(self.distance)
        busy = ancilla_volume(work, self._rates)["magic"] / steps / self.factory.tiles
        factories = self.hardware.factories or min(
            math.ceil(busy), self.ancillas // self.factory.tiles
        )
        return {
            "factories": factories,
            "factory": self.factory.name,
            "data_qubits": self.logical_qubits * tile,
            "factory_qubits": factories * self.factory.tiles * tile,
            "ancilla_tiles": self.ancillas,
            "steps": steps,
        }

    @cached_property
    def _cultivation(self) -> float:
        gates = GATE_VOLUMES[self.hardware.model]
        return cultivation_blocks(gates, self.factory.qubit_rounds, self.distance)

    @cached_property
    def _rates(self) -> BlockRates:
        gates, reaction = GATE_VOLUMES[self.hardware.model], self.hardware.reaction_time / self.step
        if not self.factory.distilled:
            return BlockRates(gates, reaction, self._cultivation, T_PER_TOFFOLI * self._cultivation)
        distiller = cultivation.DISTILLER_TILES * cultivation.DISTILLER_STEPS
        ccz = cultivation.DISTILLED_FROM * self._cultivation + distiller
        # A CCZ state catalyses two T states (Gidney and Fowler, arXiv:1812.01238). We charge
        # that circuit as one AND.
        return BlockRates(gates, reaction, (ccz + gates.and_gate) / 2, ccz)

    @cached_property
    def _errors_per_block(self) -> float:
        suppression = (self.hardware.error_rate / THRESHOLD) ** ((self.distance + 1) / 2)
        return -self.distance * math.log1p(-_ERROR_PREFACTOR * suppression)


def _failure(errors: Any) -> Any:
    return -np.expm1(-errors)


def _states(source: MagicSource, work: Counts) -> tuple[float, float]:
    """The T states that are cultivated, and the errors that get through from them."""
    if not source.distilled:
        return work.t_count, -work.t_count * math.log1p(-source.t_error)
    distilled = work.toffoli + work.t_gates / 2
    errors = distilled * cultivation.DISTILLED_ERROR * source.t_error**2
    return cultivation.DISTILLED_FROM * distilled, errors


def _reaction_depth(work: Counts) -> int:
    """Counts that a user gives may lack it. What has no depth at all is taken to be in series."""
    return work.reaction_depth or (work.toffoli_depth or work.toffoli) + (
        work.t_depth or work.t_gates
    )


def designs(hardware: Hardware, work: Counts) -> Iterator[Design]:
    """For each source of magic states, the machine of the least distance that meets the budget."""
    for source in cultivation.sources(hardware.error_rate):
        if _failure(_states(source, work)[1]) > hardware.error_budget:
            continue
        for distance in DISTANCES:
            design = _sized(FluidDesign(hardware, work.qubits, distance, source, 1), work)
            if design is None:
                break
            if design.meets_budget(work):
                yield design
                break


def _sized(bare: FluidDesign, work: Counts) -> FluidDesign | None:
    """Each further ancilla saves both time and qubit-seconds, until another limit takes over.

    None if the cap on qubits leaves no room, as it then does at any larger distance.
    """
    hardware = bare.hardware
    factories, routing, reaction = bare.demands(work)
    # The model itself has no least size. Ours is one lane across the grid, and room for factories.
    least = math.ceil(math.sqrt(work.qubits)) + (hardware.factories or 1) * bare.factory.tiles
    ancillas = max(math.ceil(routing / max(factories, reaction, bare.step)), least)
    if hardware.physical_qubits:
        ancillas = min(
            ancillas, hardware.physical_qubits // tile_qubits(bare.distance) - work.qubits
        )
    return evolve(bare, ancillas=ancillas) if ancillas >= least else None


def obstacle(hardware: Hardware, work: Counts) -> str:
    """Why no machine of any size will do, and the highest error rate at which one would."""
    rates = cultivation.QUBIT_ROUNDS
    cause = (
        f"cultivation gives clean states only up to an error rate of {max(rates):g}"
        if hardware.error_rate > max(rates)
        else f"even distilled states are not clean enough for a T count of {work.t_count:.3g}"
    )
    for rate in sorted(rates, reverse=True):
        if rate < hardware.error_rate and any(designs(evolve(hardware, error_rate=rate), work)):
            return f"{cause}. An error rate of {rate:g} or less would do, as may another model."
    return f"{cause}, and no lower error rate mends that. Raise the budget, or try another model."
