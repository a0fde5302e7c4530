"""Microsoft's estimator, `qdk.qre`, on the OpenQASM file that we export. It runs offline."""

import os
from typing import Any

from attrs import asdict, frozen

from estimators.physical.hardware import Hardware
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError, warn
from quads_circuits.export.qasm import qasm3_lines
from quads_circuits.gates.tally import tally

MAX_GATES = 400_000
_MOST_ERROR_RATE = 1e-3
# qdk's code cycle is a Hadamard, four CNOTs and a measurement, which takes the other half of it.
_CYCLE_GATES, _GATE_NS = 5, 100


@frozen
class QdkEstimate:
    """One point of qdk's own frontier of qubits against time."""

    physical_qubits: int
    seconds: float
    failure_probability: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def qdk_estimates(
    circuits: Circuits, hardware: Hardware | None = None, part: str = "iterate"
) -> list[QdkEstimate]:
    """What `qdk.qre` makes of the exported iterate, with cultivation, from the smallest machine up.

    The list is empty where qdk finds no machine within the error budget. The exported file begins
    by making the phase gradient. A code cycle is five gates and a measurement as long as all five.
    """
    hardware = hardware or Hardware.create()
    if not hardware.is_surface_code:
        raise InputError(
            f"qdk is asked about a surface code, not '{hardware.preset}'. Leave out --qdk."
        )
    if (gates := tally(circuits.part(part)).gates) > MAX_GATES:
        raise InputError(
            f"The iterate has {gates:,} gates, and at most {MAX_GATES:,} are given to qdk, which "
            "compiles them one by one. Use fewer bits or coordinates, or --minimize volume."
        )
    if hardware.error_rate > _MOST_ERROR_RATE:
        warn(
            f"qdk's cultivation factory ends at an error rate of {_MOST_ERROR_RATE:g}, so it has "
            f"no design at {hardware.error_rate:g}. That does not mean that no machine exists."
        )
        return []
    # qdk would otherwise report its use to Microsoft.
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk import qre
    from qdk.qre.application import OpenQASMApplication
    from qdk.qre.models import GateBased, GSJ24Factory, SurfaceCode

    # qdk counts whole nanoseconds. Its times are all in proportion to the cycle, so it is asked
    # about a fixed one, and its answer is scaled to ours.
    measurement_ns = _CYCLE_GATES * _GATE_NS
    table = qre.estimate(
        OpenQASMApplication("\n".join(qasm3_lines(circuits.gates(part)))),
        GateBased(
            error_rate=hardware.error_rate, gate_time=_GATE_NS, measurement_time=measurement_ns
        ),
        SurfaceCode.q() * GSJ24Factory.q(),
        max_error=hardware.error_budget,
    )
    seconds_per_ns = hardware.cycle_time / (2 * measurement_ns)
    points = sorted((each.qubits, each.runtime * seconds_per_ns, each.error) for each in table)
    return [QdkEstimate(*point) for point in points]
