"""`quads forecast`."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from quads_circuits.files import check_destination
from quads_cli import output
from quads_cli.hardware import HardwareOptions
from quads_cli.options import (
    CompilerOptions,
    Domain,
    Function,
    Instance,
    Jobs,
    Json,
    Scheduler,
    Stop,
)
from quads_cli.python_files import resolved


@dataclass(frozen=True)
class ForecastOptions:
    """The problem's grid, and the trials at each size."""

    bits: Annotated[int, Option(help="Bits for each coordinate.")] = 8
    domain: Domain = None
    instance: Instance = 0
    instances: Annotated[int, Option(help="Spread the trials over so many instances.")] = 4
    trials: Annotated[int, Option(help="Runs of each method at each size.")] = 16
    seed: Annotated[int, Option(help="Fixes every random choice.")] = 0
    stop: Stop = "hit"
    optimum: Annotated[
        float | None, Option(metavar="X", help="Each coordinate's value at the optimum.")
    ] = None
    optimal_value: Annotated[float | None, Option(help="The value that counts as success.")] = None
    optimal_tolerance: Annotated[
        float | None, Option(help="By how much a point may fall short of that value.")
    ] = None
    cores: Annotated[int, Option(help="The cores that the classical rival is given.")] = 1
    jobs: Jobs = None
    scheduler: Scheduler = None


def command(
    function: Function,
    runs: ForecastOptions,
    compiler: CompilerOptions,
    hardware: HardwareOptions,
    dim: Annotated[
        str | None,
        Option(
            metavar="SIZES",
            help="The sizes to simulate, three at least, as in 2:6 or 8:16:2.",
            show_default="2:6, or 10 to 20 bits, as far as a few minutes allow",
        ),
    ] = None,
    at: Annotated[
        str | None,
        Option(
            metavar="SIZES",
            help="The sizes to compile and extrapolate to, as in 10,20.",
            show_default="twice the last, and four times if that was quick",
        ),
    ] = None,
    destinations: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help=".html, .md, .json, .csv, or the plot as .svg, .png or .pdf; may be repeated.",
        ),
    ] = None,
    journal: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Keep the trials in this file, and resume from it.",
            show_default="the first -o with .trials added, until it is written",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Compare how the times of quantum runs and of classical rivals grow with the size."""
    machine, files = hardware.create(), destinations or []
    from estimators.forecasting.journal import check_is_no_journal
    from estimators.report.forecasts import SUFFIXES, forecast
    from estimators.report.sweeps import read_counts

    for file in files:
        check_destination(file, SUFFIXES)
        check_is_no_journal(file, journal)
    dims, further = (
        None if text is None else read_counts(flag, text)
        for flag, text in (("--dim", dim), ("--at", at))
    )
    draft = Path(f"{files[0]}.trials") if files and not journal else None
    with resolved(function) as found, output.stages() as advance:
        result = forecast(
            found,
            dims,
            further,
            hardware=machine,
            journal=journal or draft,
            progress=advance,
            **asdict(runs),
            **compiler.keywords(),
        )
    for file in files:
        result.save(file)
        typer.echo(f"Wrote {file}", err=True)
    if draft:
        draft.unlink(missing_ok=True)
    output.print_answer(result, json)
