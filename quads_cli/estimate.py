"""`quads estimate`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from quads_cli.options import CompilerOptions, Json, ProblemOptions, StateOptions, compiled
from quads_cli.output import print_fields, print_json, print_settings, print_table

_COLUMNS = ("Toffoli", "rotations", "T count", "Toffoli depth", "qubits")
_PARTS = ("oracle", "preparation", "reflection", "iterate", "phase_gradient")


def command(
    problem: ProblemOptions,
    state: StateOptions,
    compiler: CompilerOptions,
    frontier: Annotated[
        bool, Option("--frontier", help="Also show the oracle's Toffoli/qubit trade-off.")
    ] = False,
    json: Json = False,
) -> None:
    """Count the gates and qubits of one Grover iterate, and of its parts."""
    circuits = compiled(problem, state, compiler)

    from attrs import asdict

    from estimators import logical

    record = logical.estimate(circuits).to_dict()
    if frontier:
        points = logical.frontier(circuits).items()
        record["frontier"] = [{"schedule": name, **asdict(counts)} for name, counts in points]
    if json:
        print_json(record)
    else:
        _print_estimate(record)


def _print_estimate(record: dict[str, Any]) -> None:
    oracle, preparation = record["oracle"], record["preparation"]
    print_settings(record["settings"])
    parts = [[part.replace("_", " "), *_cells(record[part])] for part in _PARTS if record[part]]
    print_table(["part", *_COLUMNS], parts, "Logical cost")
    print_table(
        ["sub-bloq", "calls", "Toffoli", "T count"],
        (
            [
                f"{share['part']}: {share['name']}",
                share["calls"],
                share["toffoli"],
                share["t_count"],
            ]
            for share in record["breakdown"]
        ),
        "Breakdown, undoing included",
    )
    if oracle["pieces"]:
        header = ["piece", "copies", "method", "bits in", "bits out", "error", "known by"]
        print_table(header, (list(piece.values()) for piece in oracle["pieces"]), "Pieces of f")
    accuracy = {
        "oracle's error": f"at most {oracle['max_error']:.6g} ({oracle['error_method']})",
        "infidelity": f"{preparation['infidelity']:.3g} ({preparation['method']})",
        "in-box probability": preparation["in_box_probability"],
    }
    print_fields(accuracy, "Accuracy")
    if "frontier" in record:
        points = [[point["schedule"], *_cells(point)] for point in record["frontier"]]
        print_table(["--schedule", *_COLUMNS], points, "The oracle's frontier")
    conventions = {key.replace("_", " "): text for key, text in record["conventions"].items()}
    print_fields(conventions, "Conventions")


def _cells(counts: dict[str, Any]) -> list[Any]:
    depth = f"{'' if counts['toffoli_depth_exact'] else '≤ '}{counts['toffoli_depth']:,}"
    return [counts["toffoli"], counts["rotations"], counts["t_count"], depth, counts["qubits"]]
