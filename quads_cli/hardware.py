"""The options that describe a machine."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from quads_circuits.errors import InputError

if TYPE_CHECKING:
    from estimators.physical.hardware import Hardware

_PRESET = "the preset's"


@dataclass(frozen=True)
class HardwareOptions:
    """The machine: a preset, and changes to it."""

    hardware: Annotated[
        str,
        Option(
            metavar="PRESET",
            help="A surface code on superconducting, superconducting-optimistic, trapped-ion or "
            "neutral-atom qubits, by lattice surgery; qldpc; or cat.",
        ),
    ] = "superconducting"
    model: Annotated[
        Literal["flasq", "flasq-optimistic", "gidney-fowler", "beverland"] | None,
        Option(
            help="The surface-code cost model. Only FLASQ charges Clifford gates.",
            case_sensitive=False,
            show_default="flasq",
        ),
    ] = None
    error_rate: Annotated[
        float | None, Option(help="Error of a physical operation.", show_default=_PRESET)
    ] = None
    cycle_time: Annotated[
        str | None,
        Option(metavar="TIME", help="One code cycle: seconds, or as in 1us.", show_default=_PRESET),
    ] = None
    reaction_time: Annotated[
        str | None,
        Option(metavar="TIME", help="From a measurement to its use.", show_default=_PRESET),
    ] = None
    error_budget: Annotated[float, Option(help="The most that one circuit may fail with.")] = 0.01
    factories: Annotated[
        int | None,
        Option(
            help="Magic-state factories; in FLASQ, the states in the making at once.",
            show_default="fewest qubit-seconds",
        ),
    ] = None
    physical_qubits: Annotated[
        str | None,
        Option(
            metavar="N",
            help="The fastest machine of at most so many qubits, as in 200000 or 2e5.",
            show_default="fewest qubit-seconds",
        ),
    ] = None

    def create(self) -> Hardware:
        from estimators.physical.hardware import DEFAULT_MODEL, Hardware

        changes = asdict(self) | {"physical_qubits": _read_qubits(self.physical_qubits)}
        changes["model"] = self.model or DEFAULT_MODEL
        return Hardware.create(changes.pop("hardware").lower(), **changes)


def _read_qubits(text: str | None) -> int | None:
    if text is None:
        return None
    digits = re.sub(r"(?<=\d)[,_ ](?=\d{3}(\D|$))", "", text.strip())
    if re.fullmatch(r"\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?", digits):
        qubits = Fraction(digits)
        if qubits.denominator == 1:
            return int(qubits)
    raise InputError(
        f"--physical-qubits takes a whole number, such as 200000 or 2e5, not '{text}'."
    )
