"""`quads study`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from quads_cli import output
from quads_cli.optimize import calls
from quads_cli.options import Jobs, Json, Scheduler


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="What to run.")],
    folder: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="Where results go, and resume from."),
    ],
    scheduler: Scheduler = None,
    jobs: Jobs = None,
    figures: Annotated[
        Literal["png", "svg", "pdf", "none"], typer.Option(help="The figures' format.")
    ] = "png",
    json: Json = False,
) -> None:
    """Run functions × dimensions × methods from a file, and draw the paper's figures."""
    from simulate import run_study

    with output.progress("Trials") as advance:
        summary = run_study(
            file,
            folder,
            jobs=jobs,
            scheduler=scheduler,
            figures=None if figures == "none" else figures,
            progress=advance,
        )
    rows = summary.to_dict("records")
    if json:
        output.print_json({"folder": str(folder), "results": rows})
        return
    output.print_table(
        ["function", "D", "method", "o_total", "5 %", "95 %", "found", "the others", "best value"],
        [
            [row["function"], row["dim"], row["series"]]
            + [calls(row[name]) for name in ("o_total", "interval_low", "interval_high")]
            + [_found(row), _other_endings(row), f"{row['best_value']:.12g}"]
            for row in rows
        ],
    )
    typer.echo(f"Results are in {folder}")


def _found(row: dict[str, float]) -> str:
    known = not math.isnan(row["p_global"])
    return f"{row['found']:,} of {row['trials']:,}" if known else "no optimum known"


def _other_endings(row: dict[str, int]) -> str:
    from simulate.loop.results import OUTCOMES

    return ", ".join(f"{row[name]:,} {name}" for name in OUTCOMES if row[name] and name != "found")
