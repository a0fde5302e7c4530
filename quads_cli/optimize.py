"""`quads optimize`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from quads_circuits.errors import InputError
from quads_circuits.files import check_destination, write_text
from quads_circuits.records import to_json, with_warnings
from quads_cli import output
from quads_cli.options import CompilerOptions, Json, ProblemOptions, TrialOptions

if TYPE_CHECKING:
    from simulate import Result


def command(
    problem: ProblemOptions,
    compiler: CompilerOptions,
    runs: TrialOptions,
    method: Annotated[
        Literal[
            "quads",
            "gas",
            "cmaes",
            "pso",
            "basinhopping",
            "rejection",
            "ipop",
            "de",
            "lbfgs",
            "leastsquares",
            "annealing",
            "tabu",
            "walksat",
            "milp",
        ],
        Option(
            help="The optimiser. rejection is QuADS's loop sampled classically, "
            "ipop is CMA-ES with restarts, de is differential evolution, "
            "lbfgs and leastsquares are multistart, and milp is branch and bound.",
            case_sensitive=False,
        ),
    ] = "quads",
    sampler: Annotated[
        Literal["auto", "amplitude", "montecarlo", "cirq"],
        Option(help="Exact on the whole grid, estimated beyond it, or gate by gate."),
    ] = "auto",
    state: Annotated[
        Literal["ideal", "circuit"],
        Option(help="Run on the ideal oracle and Gaussian, or on the compiled ones."),
    ] = "ideal",
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Change one of the preset's constants."),
    ] = None,
    destination: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.json", help="Also save every generation."),
    ] = None,
    json: Json = False,
) -> None:
    """Minimise the function many times over, and count the oracle calls."""
    if destination:
        check_destination(destination, [".json"])
    parameters = dict(map(_change, changes or []))
    grid = problem.create()
    from simulate import optimize

    with output.progress("Trials") as advance:
        result = optimize(
            grid,
            method,
            parameters=parameters,
            sampler=sampler,
            state=state,
            progress=advance,
            **runs.keywords(),
            **compiler.keywords(),
        )
    if destination:
        write_text(destination, to_json(with_warnings(result.to_dict(history=True))) + "\n")
    if json:
        output.print_json(result.to_dict())
    else:
        _print_tables(result, parameters)


def _change(text: str) -> tuple[str, Any]:
    name, _, value = (part.strip().lower() for part in text.partition("="))
    name = name.replace("-", "_")
    if value in ("true", "false"):
        return name, value == "true"
    try:
        return name, int(value) if value.isdecimal() else float(value)
    except ValueError:
        raise InputError(
            f"--set takes NAME=NUMBER, NAME=true or NAME=false, not '{text}'."
        ) from None


def _print_tables(result: Result, changes: dict[str, Any]) -> None:
    from simulate.loop.results import OUTCOMES

    settings = result.experiment.to_dict()
    del settings["parameters"]
    settings["stop"] = result.experiment.stop
    if result.experiment.is_tuned:
        settings["circuit"] |= dict.fromkeys(("tol", "infidelity"), "chosen for each generation")
    settings |= {"trials": len(result.trials), **changes, **(settings.pop("circuit") or {})}
    output.print_settings({name: value for name, value in settings.items() if value is not None})
    endings = {
        name: f"{count:,} ({OUTCOMES[name]})" for name, count in result.outcomes.most_common()
    }
    output.print_fields(endings, "How the trials ended")
    output.print_fields({**_figures(result), **_best(result)}, "Result")


def _best(result: Result) -> dict[str, Any]:
    objective, (x, value) = result.experiment.objective, result.best
    if not x:
        return {"best x": "none: no feasible point was found"}
    shown = objective.grid.show_point(x, named=objective.grid.has_names)
    place = shown if objective.grid.has_names else f"[{shown}]"
    return {"best x": place, "best value": objective.show_value(value)}


def _figures(result: Result) -> dict[str, Any]:
    if result.o_total is None or result.interval is None:
        return {
            "o_total": "not defined: no optimum is known (give --optimum or --optimal-value)",
            "oracle calls per trial": calls(result.mean_calls),
        }
    if not result.p_global:
        return {"o_total": "unbounded: no trial found the optimum", "p_global": 0}
    figures = {
        "o_total": f"{calls(result.o_total)} oracle calls per success",
        "5–95 % interval": " to ".join(map(calls, result.interval)),
        "p_global": result.p_global,
    }
    if result.experiment.stop == "own":
        figures["until the first hit"] = f"{calls(result.until_hit().o_total)} oracle calls"
    if result.experiment.sampler == "montecarlo":
        figures["o_lower"] = f"{calls(result.o_lower)} (the paper's lower bound)"
        figures["2.3 × o_lower"] = f"{calls(result.o_paper)} (the paper's estimate)"
        figures["error of p"] = f"{result.p_error:.1%} (root mean square over generations)"
    return figures


def calls(count: float | None) -> str:
    """A mean count of oracle calls, for a table."""
    if count is None or count != count:
        return "–"
    if count == float("inf"):
        return "unbounded"
    return f"{count:,.0f}" if 100 <= count < 1e9 else f"{count:.3g}"
