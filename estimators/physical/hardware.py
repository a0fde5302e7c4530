"""What is assumed of the machine: its qubits, its cost model and the error allowed to a shot."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple

from attrs import asdict, frozen

from quads_circuits.errors import InputError, check_choice, check_count
from quads_circuits.wording import duration

#: The cost models, and their names in print.
MODELS = MappingProxyType(
    {
        "flasq": "FLASQ",
        "flasq-optimistic": "optimistic FLASQ",
        "gidney-fowler": "Gidney–Fowler",
        "beverland": "Beverland",
    }
)
_FLUID = "the order of Clifford gates, which are taken to fill the ancillas' space perfectly"
_CLIFFORDS = "all Clifford gates and their routing, and the wait for measured undoings"
#: What each model does not charge.
LEFT_OUT = MappingProxyType({m: _FLUID if m.startswith("flasq") else _CLIFFORDS for m in MODELS})
#: The surface code's threshold, in every model.
THRESHOLD = 0.01

_LEAST_PROBABILITY = 1e-30
MOST_FACTORIES = 1_000_000
_DURATIONS = (1e-15, 1e9)
_UNIT_EXPONENTS = {"ns": -9, "us": -6, "µs": -6, "μs": -6, "ms": -3, "s": 0, "": 0}


class Qubits(NamedTuple):
    """A physical error rate, and two times in seconds."""

    error_rate: float
    cycle_time: float
    reaction_time: float


HARDWARE = MappingProxyType(
    {
        "superconducting": Qubits(1e-3, 1e-6, 10e-6),
        "superconducting-optimistic": Qubits(1e-4, 400e-9, 1e-6),
        "trapped-ion": Qubits(1e-4, 600e-6, 600e-6),
        "neutral-atom": Qubits(1e-3, 1e-3, 1e-3),
    }
)


@frozen
class Hardware:
    """A surface-code machine, before it is sized for a circuit. Make one with `Hardware.create`."""

    preset: str
    model: str
    error_rate: float
    cycle_time: float
    """Seconds for one round of syndrome measurements."""
    reaction_time: float
    """Seconds from a measurement to a gate that depends on it."""
    error_budget: float
    """The most that one shot may fail with."""
    factories: int | None
    """None leaves the number to the design."""
    physical_qubits: int | None = None
    """The most that the machine may have. None asks for the fewest qubit-seconds."""

    @classmethod
    def create(
        cls,
        preset: str = "superconducting",
        *,
        model: str = "flasq",
        error_rate: float | None = None,
        cycle_time: float | str | None = None,
        reaction_time: float | str | None = None,
        error_budget: float = 0.01,
        factories: int | None = None,
        physical_qubits: int | None = None,
    ) -> Hardware:
        """A preset of `HARDWARE`, with any changes.

        Args:
            preset: `superconducting`, `superconducting-optimistic`, `trapped-ion`, `neutral-atom`.
            model: `flasq`, `flasq-optimistic`, `gidney-fowler` or `beverland`.
            error_rate: Of one physical operation.
            cycle_time: Of one round of the code's checks, in seconds or as text such as `1us`.
            reaction_time: From a measurement to its use, in the same way.
            error_budget: The most that one circuit may fail with.
            factories: So many magic-state factories; by default the design chooses.
            physical_qubits: Ask for the fastest machine within so many qubits.
        """
        check_choice("hardware preset", preset, HARDWARE)
        check_choice("cost model", model, MODELS)
        if factories is not None:
            check_count("The number of factories", factories, 1, MOST_FACTORIES)
        if physical_qubits is not None:
            check_count("The number of physical qubits", physical_qubits, 1, 10**18)
        qubits = HARDWARE[preset]
        error_rate = qubits.error_rate if error_rate is None else error_rate
        _check_probability("error rate", error_rate)
        _check_probability("error budget", error_budget)
        if error_rate >= THRESHOLD:
            raise InputError(
                f"An error rate of {error_rate:g} is not below the surface code's threshold of "
                f"{THRESHOLD:g}, so no code distance corrects it. Give a lower --error-rate."
            )
        return cls(
            preset,
            model,
            float(error_rate),
            read_duration("cycle time", qubits.cycle_time if cycle_time is None else cycle_time),
            read_duration(
                "reaction time", qubits.reaction_time if reaction_time is None else reaction_time
            ),
            float(error_budget),
            None if factories is None else int(factories),
            None if physical_qubits is None else int(physical_qubits),
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def is_for_machine(circuit: Mapping[str, Any], hardware: Hardware) -> bool:
    """Whether these compiler options ask for the least time on a machine of a given size."""
    asks_for_time = circuit.get("minimize") == "time" and not circuit.get("schedule")
    return asks_for_time and hardware.physical_qubits is not None


def read_duration(what: str, given: float | str) -> float:
    """Seconds, from a number of them or from text with a unit."""
    number, unit = re.fullmatch(r"(?s)\s*(.*?)\s*([nuµμm]?s|)\s*", str(given)).groups()  # type: ignore[union-attr]
    try:
        # In decimal, so that 10us is the same float as 1e-5.
        seconds = float(Decimal(number).scaleb(_UNIT_EXPONENTS[unit]))
    except (ArithmeticError, ValueError):
        raise InputError(
            f"Cannot read the {what} '{given}'. Give seconds, or a number with ns, us, ms or s."
        ) from None
    least, most = _DURATIONS
    if not least <= seconds <= most:
        raise InputError(f"The {what} must be from {least:g} to {most:g} seconds, not {given}.")
    return seconds


def _check_probability(what: str, value: float) -> None:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InputError(
            f"The {what} is a probability, so it must lie strictly between 0 and 1, not {value}."
        )
    if value < _LEAST_PROBABILITY:
        raise InputError(f"The {what} must be at least {_LEAST_PROBABILITY:g}, not {value:g}.")


def describe_hardware(hardware: Mapping[str, Any]) -> str:
    """A `Hardware`'s fields, in one line."""
    return (
        f"{hardware['preset']}: error rate {hardware['error_rate']:g}, cycle "
        f"{duration(hardware['cycle_time'])}, reaction {duration(hardware['reaction_time'])}; "
        f"{MODELS[hardware['model']]} model, error budget {hardware['error_budget']:g}"
    ) + (f", at most {cap:,} qubits" if (cap := hardware.get("physical_qubits")) else "")
