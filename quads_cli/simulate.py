"""`quads simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

from quads_circuits.files import check_destination
from quads_circuits.plotting import PLOT_SUFFIXES
from quads_cli.options import (
    GenerationOptions,
    Json,
)
from quads_cli.output import (
    print_fields,
    print_json,
    print_settings,
    print_table,
    progress,
)


def command(
    generation: GenerationOptions,
    iterations: Annotated[int, typer.Option(help="Grover iterates to run.")] = 1,
    simulator: Annotated[
        Literal["auto", "cirq", "sparse"],
        typer.Option(help="Cirq's dense simulator, or one that stores nonzero amplitudes only."),
    ] = "auto",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Plot before and after: .svg, .png or .pdf."),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the outcomes of measurements.")] = 0,
    json: Json = False,
) -> None:
    """Run the whole circuit gate by gate, beside the closed form. Exits 1 if they differ."""
    if output:
        check_destination(output, PLOT_SUFFIXES)
    circuits = generation.compile()

    from simulate.gates.simulation import simulate_search

    with progress("Simulating") as advance:
        result = simulate_search(circuits, iterations, simulator, seed=seed, progress=advance)
    if output:
        result.plot(output)
    settings = circuits.settings() | {"iterations": iterations, "seed": seed}
    if json:
        print_json(result.to_dict() | {"settings": settings})
    else:
        print_settings(settings)
        pairs = enumerate(zip(result.marked_probability, result.predicted, strict=True))
        rows = ([r, f"{gates:.8f}", f"{formula:.8f}"] for r, (gates, formula) in pairs)
        print_table(["iterates", "from the gates", "closed form"], rows, "Marked probability")
        summary = {
            "simulator": result.simulator,
            "qubits": result.qubits,
            "largest difference": f"{result.largest_difference:.1e}",
            "ancillas not at zero": f"{result.ancilla_probability:.1e}",
            "result": "ok" if result.ok else "FAILED",
        }
        print_fields(summary)
    if not result.ok:
        raise typer.Exit(1)
