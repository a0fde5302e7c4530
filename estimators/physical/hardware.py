"""What is assumed of the machine: its qubits, its cost model and the error allowed to a shot."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from importlib.util import find_spec
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple

from attrs import asdict, frozen

from quads_circuits.errors import InputError, check_choice, check_count
from quads_circuits.wording import duration

#: The cost models of the surface code, and their names in print.
MODELS = MappingProxyType(
    {
        "flasq": "FLASQ",
        "flasq-optimistic": "optimistic FLASQ",
        "gidney-fowler": "Gidney–Fowler",
        "beverland": "Beverland",
    }
)
MODEL_NAMES = MappingProxyType({**MODELS, "pinnacle": "Pinnacle", "gouzien": "Gouzien"})
#: The usual preset of each architecture.
ARCHITECTURES = MappingProxyType(
    {"surface code": "superconducting", "qLDPC codes": "qldpc", "cat qubits": "cat"}
)
_FLUID = "the order of Clifford gates, which are taken to fill the ancillas' space perfectly"
_CLIFFORDS = "all Clifford gates and their routing, and the wait for measured undoings"
#: What each model does not charge.
LEFT_OUT = MappingProxyType(
    {
        "flasq": _FLUID,
        "flasq-optimistic": _FLUID,
        "gidney-fowler": _CLIFFORDS,
        "beverland": _CLIFFORDS,
        "pinnacle": (
            "all Clifford gates, the long-range connections, and a decoder's real speed and "
            "accuracy; its code distances are conjectured, and it has no units in parallel"
        ),
        "gouzien": (
            "one-qubit Clifford gates, Hadamards included, the wait for measurements, and gates "
            "in parallel; it has no T gate, so each is charged as a Toffoli, and it keeps half "
            "the error budget for magic states"
        ),
    }
)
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


#: The presets of the surface code.
HARDWARE = MappingProxyType(
    {
        "superconducting": Qubits(1e-3, 1e-6, 10e-6),
        "superconducting-optimistic": Qubits(1e-4, 400e-9, 1e-6),
        "trapped-ion": Qubits(1e-4, 600e-6, 600e-6),
        "neutral-atom": Qubits(1e-3, 1e-3, 1e-3),
    }
)


class _Published(NamedTuple):
    """A preset that has one model, and what the source of that model covers."""

    model: str
    error_rates: tuple[float, ...]
    """The first is the default."""
    cycle_time: float
    reaction_cycles: int
    has_free_cycle: bool

    def qubits(self, cycle_time: float | str | None) -> Qubits:
        cycle = self.cycle_time if cycle_time is None else read_duration("cycle time", cycle_time)
        return Qubits(self.error_rates[0], cycle, float(f"{self.reaction_cycles * cycle:.12g}"))


_PUBLISHED = {
    "qldpc": _Published("pinnacle", (1e-3, 1e-4), 1e-6, reaction_cycles=10, has_free_cycle=True),
    # A cat's rate is κ₁/κ₂: its loss of single photons over that of pairs.
    "cat": _Published("gouzien", (1e-5,), 500e-9, reaction_cycles=1, has_free_cycle=False),
}


class _Default(str):
    """Tells a default from the same value when it is asked for."""


DEFAULT_MODEL = _Default("flasq")


@frozen
class Hardware:
    """A machine, before it is sized for a circuit. Make one with `Hardware.create`."""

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
        model: str = DEFAULT_MODEL,
        error_rate: float | None = None,
        cycle_time: float | str | None = None,
        reaction_time: float | str | None = None,
        error_budget: float = 0.01,
        factories: int | None = None,
        physical_qubits: int | None = None,
    ) -> Hardware:
        """A preset, with any changes.

        Args:
            preset: `superconducting`, `superconducting-optimistic`, `trapped-ion` or
                `neutral-atom` for a surface code. `qldpc` and `cat` refuse what their sources lack.
            model: Of a surface code: `flasq`, the default, `flasq-optimistic`, `gidney-fowler` or
                `beverland`.
            error_rate: Of one physical operation.
            cycle_time: Of one round of the code's checks, in seconds or as text such as `1us`.
            reaction_time: From a measurement to its use, in the same way.
            error_budget: The most that one circuit may fail with.
            factories: So many magic-state factories; by default the design chooses.
            physical_qubits: Ask for the fastest machine within so many qubits.
        """
        check_choice("hardware preset", preset, [*HARDWARE, *_PUBLISHED])
        if (published := _PUBLISHED.get(preset)) is None:
            check_choice("cost model", model, MODELS)
        elif model is DEFAULT_MODEL:
            model = published.model
        if factories is not None:
            check_count("The number of factories", factories, 1, MOST_FACTORIES)
        if physical_qubits is not None:
            check_count("The number of physical qubits", physical_qubits, 1, 10**18)
        qubits = published.qubits(cycle_time) if published else HARDWARE[preset]
        error_rate = qubits.error_rate if error_rate is None else error_rate
        _check_probability("error rate", error_rate)
        _check_probability("error budget", error_budget)
        if error_rate >= THRESHOLD and not published:
            raise InputError(
                f"An error rate of {error_rate:g} is not below the surface code's threshold of "
                f"{THRESHOLD:g}, so no code distance corrects it. Give a lower --error-rate."
            )
        hardware = cls(
            preset,
            str(model),
            float(error_rate),
            read_duration("cycle time", qubits.cycle_time if cycle_time is None else cycle_time),
            read_duration(
                "reaction time", qubits.reaction_time if reaction_time is None else reaction_time
            ),
            float(error_budget),
            None if factories is None else int(factories),
            None if physical_qubits is None else int(physical_qubits),
        )
        if published:
            _check_is_covered(hardware, published)
        if preset == "cat" and not find_spec("anb_estimator"):
            raise missing_cat_package()
        return hardware

    @property
    def is_surface_code(self) -> bool:
        return self.model in MODELS

    @property
    def architecture(self) -> str:
        """Its name in `ARCHITECTURES`."""
        names = {preset: name for name, preset in ARCHITECTURES.items()}
        return names.get(self.preset, "surface code")

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _check_is_covered(hardware: Hardware, published: _Published) -> None:
    cycle, rates = hardware.cycle_time, " or ".join(f"{p:g}" for p in published.error_rates)
    reaction, usual_cycle = published.reaction_cycles * cycle, published.cycle_time
    if hardware.model != published.model:
        option, covered = "--model", "has its own cost model"
    elif hardware.error_rate not in published.error_rates:
        rate = "κ₁/κ₂" if hardware.preset == "cat" else "an error rate"
        option, covered = "--error-rate", f"is published only for {rate} of {rates}"
    elif not published.has_free_cycle and cycle != usual_cycle:
        option, covered = "--cycle-time", f"has a fixed cycle of {duration(usual_cycle)}"
    elif not math.isclose(hardware.reaction_time, reaction):
        option, covered = "--reaction-time", "has no reaction time that could be changed"
    elif hardware.factories is not None:
        option, covered = "--factories", "sets its own number of factories"
    else:
        return
    raise InputError(f"The hardware '{hardware.preset}' {covered}. Leave out {option}.")


def missing_cat_package() -> InputError:
    return InputError(
        "Cat qubits are costed by the package anb-estimator, which is not installed. "
        "Run: pip install anb-estimator"
    )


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
    preset, cycle = hardware["preset"], duration(hardware["cycle_time"])
    reaction, rate = duration(hardware["reaction_time"]), f"{hardware['error_rate']:g}"
    qubits = f"error rate {rate}, cycle {cycle}, reaction {reaction}"
    if preset == "cat":
        qubits = f"κ₁/κ₂ {rate}, cycle {cycle}"
    elif preset == "neutral-atom":
        qubits += ", by lattice surgery and not transversal gates"
    model = f"{MODEL_NAMES[hardware['model']]} model, error budget {hardware['error_budget']:g}"
    if cap := hardware.get("physical_qubits"):
        model += f", at most {cap:,} qubits"
    return f"{preset}: {qubits}; {model}"
