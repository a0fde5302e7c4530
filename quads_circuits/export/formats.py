"""Writing a part of the circuits to a file. Qualtran loads only once the request is sound."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from attrs import asdict, frozen

from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError, check_choice
from quads_circuits.files import check_destination, write_atomically
from quads_circuits.problem import Problem

if TYPE_CHECKING:
    import cirq
    from qualtran import Bloq

    from quads_circuits.bloqs.wiring import WiredBloq

FORMATS = {
    "qasm3": "OpenQASM 3",
    "qasm2": "OpenQASM 2",
    "cirq": "Cirq JSON",
    "qref": "QREF v1",
}
MAX_CIRQ_GATES = 500_000
_RESET_FIRST = "Qubits must start at zero, which OpenQASM 3 does not promise: hence the resets."
_NOT_RESET = (
    "Qubits are taken to start at zero, which OpenQASM 3 does not promise. "
    "Reset all that you give no input."
)
_SUFFIXES = {
    ".qasm": "qasm3",
    ".qasm3": "qasm3",
    ".qasm2": "qasm2",
    ".json": "cirq",
    ".qref": "qref",
}


@frozen
class Export:
    """What was written, and what it costs."""

    file: str
    format: str
    part: str
    measurement_free: bool
    toffoli: int
    """The file's `ccx` and `cswap` gates."""
    toffoli_with_measurement: int
    """What the part costs where ANDs are undone by measurement: the count of `estimate`."""
    rotations: int
    """Those that make the phase gradient included."""
    gates: int
    qubits: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def format_of(path: str | Path, format: str | None = None) -> str:
    """The format that was asked for, or else the file's suffix names. The file must be writable."""
    if format is not None:
        check_choice("format", format, FORMATS)
        check_destination(path, [Path(path).suffix.lower()])
        return format
    suffix = check_destination(path, _SUFFIXES)
    return "qref" if Path(path).name.lower().endswith(".qref.json") else _SUFFIXES[suffix]


def export_circuit(
    circuits: Circuits,
    part: str,
    path: str | Path,
    *,
    iterations: int = 1,
    measure: bool = False,
    format: str | None = None,
    measurement_free: bool = False,
) -> Export:
    """Write the part, after the making of its phase gradient if it needs one.

    Args:
        circuits: What `compile_circuits` gave.
        part: `oracle`, `preparation`, `reflection`, `iterate` or `search`.
        path: The file. Its suffix gives the format.
        iterations: The iterates of a search.
        measure: Add the read-out of the coordinates and the guard. OpenQASM 3 then resets every
            qubit first.
        format: `qasm3`, `qasm2`, `cirq` or `qref`, whatever the suffix.
        measurement_free: Undo ANDs and lookups by gates, for more Toffolis. OpenQASM 2 always does.
    """
    format = format_of(path, format)
    if format == "qref" and (measure or measurement_free):
        raise InputError(
            "QREF holds the counts that `estimate` reports, not gates, so it has no read-out and "
            "no measurement-free form. Leave those options out, or export OpenQASM or Cirq JSON."
        )
    measurement_free = measurement_free or format == "qasm2"
    usual = circuits.standalone(part, iterations)

    from quads_circuits.export.unitary import without_measurements
    from quads_circuits.gates.tally import tally

    bloq = without_measurements(usual) if measurement_free else usual
    counts, fewest = tally(bloq), tally(usual).toffoli
    with write_atomically(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        _write(file, format, bloq, part, measure)
        if format == "qasm3":
            file.write(f"// {_RESET_FIRST if measure else _NOT_RESET}\n")
        if format in ("qasm2", "qasm3"):
            file.writelines(f"// {line}\n" for line in _legend(circuits.problem))
        if format == "qasm2":
            file.write(f"// {counts.toffoli} Toffolis, against {fewest} with feed-forward.\n")
    return Export(
        str(path),
        format,
        part,
        measurement_free,
        counts.toffoli,
        fewest,
        counts.rotations,
        counts.gates,
        bloq.netlist.width,
    )


def to_cirq(bloq: Bloq, *, measure: bool = False, measurement_free: bool = False) -> cirq.Circuit:
    """The bloq's elementary gates, on `cirq.NamedQubit`s `x0[0]`, `x0[1]`, …, `anc[0]`, …

    A circuit that starts from all zeros must begin with a part of `Circuits.standalone`, which
    prepares the phase gradient. Without that, the Gaussian is wrong.

    Args:
        bloq: Any Qualtran bloq. The ancillas of one that is not ours are `work_0`, `work_1`, …
        measure: Add the read-out.
        measurement_free: Undo ANDs and lookups by gates, so that the circuit is unitary.
    """
    from qualtran import Bloq

    from quads_circuits.bloqs.wiring import WiredBloq
    from quads_circuits.export.foreign import foreign_circuit
    from quads_circuits.export.unitary import without_measurements
    from quads_circuits.gates.cirq_circuit import cirq_circuit
    from quads_circuits.gates.lowering import lower
    from quads_circuits.gates.tally import tally

    if not isinstance(bloq, Bloq):
        raise InputError(f"Give a bloq, such as `circuits.oracle`, not a {type(bloq).__name__}.")
    if not isinstance(bloq, WiredBloq):
        return foreign_circuit(bloq, measure, measurement_free)
    bloq = without_measurements(bloq) if measurement_free else bloq
    if (gates := tally(bloq).gates) > MAX_CIRQ_GATES:
        raise InputError(
            f"The circuit has {gates:,} gates, and at most {MAX_CIRQ_GATES:,} can go to Cirq. "
            "Export OpenQASM, or use fewer iterations, coordinates or bits."
        )
    return cirq_circuit(lower(bloq), measure)


def _legend(problem: Problem) -> Iterator[str]:
    """What each register stands for, where that is not just the coordinate of its name."""
    window = problem.window
    for i, name in enumerate(problem.names if problem.has_names or window else ()):
        line = f"x{i} holds {name.encode('ascii', 'backslashreplace').decode()}"
        if window:
            first, stride = window.origins[i], window.strides[i]
            line += f": content c is the cell that begins at grid point k = {first} + {stride}*c"
        yield line


def _write(file: TextIO, format: str, bloq: WiredBloq, name: str, measure: bool) -> None:
    import cirq

    from quads_circuits.export.qasm import qasm2_lines, qasm3_lines
    from quads_circuits.export.qref import qref_program
    from quads_circuits.gates.lowering import lower

    if format == "qref":
        json.dump(qref_program(bloq, name), file, indent=1)
    elif format == "cirq":
        file.write(cirq.to_json(to_cirq(bloq, measure=measure), indent=None))
    else:
        lines = qasm2_lines if format == "qasm2" else qasm3_lines
        file.writelines(f"{line}\n" for line in lines(lower(bloq), measure))
