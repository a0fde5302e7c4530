"""`quads verify`."""

from __future__ import annotations

import re
import warnings
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from quads_circuits.errors import warn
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

if TYPE_CHECKING:
    from simulate.gates.findings import Verification


def command(
    generation: GenerationOptions,
    part: Annotated[
        Literal["oracle", "preparation", "reflection", "iterate", "search_iterate"],
        typer.Option(help="The circuit to check."),
    ] = "oracle",
    samples: Annotated[
        int, typer.Option(help="Random inputs or paths, where there are too many to try all.")
    ] = 1 << 16,
    seed: Annotated[int, typer.Option(help="For inputs and measurement outcomes.")] = 0,
    json: Json = False,
) -> None:
    """Run a part's gates and hold them against f and the plan. Exits 1 if a check fails."""
    from quads_circuits.planning.survey import NONE_FOUND

    # The check tries far more inputs than the compiler does, and so has the last word.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", re.escape(NONE_FOUND))
        circuits = generation.compile()

    from simulate.gates.verification import verify

    with progress("Verifying") as advance:
        result = verify(circuits, part=part, samples=samples, seed=seed, progress=advance)
    if not result.marked:
        warn(*(each for each in circuits.survey.warnings if each.startswith(NONE_FOUND)))
    settings = circuits.settings() | {"seed": seed}
    if json:
        print_json(result.to_dict() | {"caveats": circuits.plan.caveats, "settings": settings})
    else:
        if result.reservation:
            typer.echo(f"{_unheld(result)} {result.reservation}\n")
        print_settings(settings)
        print_table(
            ["check", "failures"], ([result.checks[c], n] for c, n in result.failures.items())
        )
        _print_coverage(result)
        if caveats := circuits.plan.caveats:
            print_fields({"only the plan judges where": "; or ".join(caveats)})
    if not result.ok:
        raise typer.Exit(1)


def _unheld(result: Verification) -> str:
    unheld = (result.plan_only or 0) + (result.near_threshold or 0)
    return (
        f"The marks of {unheld:,} of the oracle's {result.stages[0].inputs_checked:,} inputs could "
        "be held only against the plan, and not against f."
    )


def _print_coverage(result: Verification) -> None:
    exhaustive = "yes" if result.exhaustive else "no"
    if len(result.stages) > 1:
        rows = ([s.name, s.inputs_checked, s.exhaustive, s.method] for s in result.stages)
        print_table(["stage", "inputs or paths", "exhaustive", "method"], rows)
    else:
        exhaustive += f": {result.method}"
    where = f", first at k = {result.first_failure}" if result.first_failure else ""
    summary = {
        "part": result.part,
        "inputs checked": result.inputs_checked,
        "exhaustive": exhaustive,
        "marked": result.marked,
        "held only against the plan": result.plan_only,
        "within the tolerance of θ": result.near_threshold,
        "largest |f̃ − f|": result.largest_error,
        "result": f"{result.verdict}{where}",
    }
    print_fields({name: value for name, value in summary.items() if value is not None})
