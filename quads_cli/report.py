"""`quads report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from quads_circuits.files import check_destination
from quads_cli import output
from quads_cli.hardware import HardwareOptions
from quads_cli.options import CompilerOptions, Json, ProblemOptions, TrialOptions


def command(
    problem: ProblemOptions,
    compiler: CompilerOptions,
    runs: TrialOptions,
    hardware: HardwareOptions,
    destinations: Annotated[
        list[Path] | None,
        Option(
            "--output", "-o", metavar="FILE", help=".html, .md, .json or .bib; may be repeated."
        ),
    ] = None,
    evaluation_time: Annotated[
        str | None,
        Option(metavar="TIME", help="One classical evaluation of f.", show_default="measured"),
    ] = None,
    trade: Annotated[
        bool, Option("--trade", help="Also find the cheapest infidelity and tolerance (slow).")
    ] = False,
    break_even: Annotated[
        str | None,
        Option(metavar="DIMS", help="Also compare the methods at these D, as in 2:6 (slow)."),
    ] = None,
    json: Json = False,
) -> None:
    """Cost a whole run on a fault-tolerant machine, against GAS and classical rivals."""
    machine, grid = hardware.create(), problem.create()
    from estimators.report.building import SUFFIXES, build_report
    from estimators.report.sweeps import read_counts

    for destination in destinations or []:
        check_destination(destination, SUFFIXES)
    with output.stages() as advance:
        report = build_report(
            grid,
            hardware=machine,
            evaluation_time=evaluation_time,
            trade=trade,
            break_even=None if break_even is None else read_counts("--break-even", break_even),
            progress=advance,
            tuned=runs.preset is None,
            **runs.keywords(),
            **compiler.keywords(),
        )
    for destination in destinations or []:
        report.save(destination)
        typer.echo(f"Wrote {destination}", err=True)
    output.print_answer(report, json)
