"""`quads export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from quads_cli.options import (
    GenerationOptions,
    Json,
    Part,
    iterations_of,
)
from quads_cli.output import print_fields, print_json, print_settings


def command(
    generation: GenerationOptions,
    output: Annotated[
        Path,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help=".qasm (OpenQASM 3), .qasm2 (OpenQASM 2), .json (Cirq) or .qref.json (QREF).",
        ),
    ],
    part: Part = "iterate",
    iterations: Annotated[
        int | None, Option(help="The iterates of --part search.", show_default="1")
    ] = None,
    measure: Annotated[
        bool, Option("--measure", help="Make it a whole shot: from all zeros to the read-out.")
    ] = False,
    format: Annotated[
        Literal["qasm3", "qasm2", "cirq", "qref"] | None,
        Option(help="The format, whatever the file's suffix."),
    ] = None,
    measurement_free: Annotated[
        bool,
        Option("--measurement-free", help="Undo ANDs by Toffolis, for tools without feed-forward."),
    ] = False,
    json: Json = False,
) -> None:
    """Write a circuit's gates for another tool."""
    from quads_circuits.export import FORMATS, export_circuit, format_of

    format_of(output, format)
    iterations = iterations_of(part, iterations)
    circuits = generation.compile()
    result = export_circuit(
        circuits,
        part,
        output,
        iterations=iterations,
        measure=measure,
        format=format,
        measurement_free=measurement_free,
    )
    settings = circuits.settings() | ({"iterations": iterations} if part == "search" else {})
    if json:
        print_json(result.to_dict() | {"settings": settings})
        return
    print_settings(settings)
    toffoli = f"{result.toffoli:,}"
    if result.measurement_free:
        toffoli += f" without measurements; {result.toffoli_with_measurement:,} with them"
    fields = {
        "format": FORMATS[result.format],
        "part": part,
        "Toffoli": toffoli,
        "rotations": result.rotations,
        "gates": result.gates,
        "qubits": result.qubits,
    }
    print_fields(fields, f"Wrote {output}")
