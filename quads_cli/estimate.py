"""`quads estimate`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from quads_circuits.errors import InputError
from quads_circuits.files import check_destination
from quads_circuits.wording import percent, show_value
from quads_cli.hardware import HardwareOptions
from quads_cli.machines import costed, print_machines
from quads_cli.options import (
    CompilerOptions,
    Domain,
    Function,
    Instance,
    Json,
    SavedOptions,
    StateOptions,
)
from quads_cli.output import print_fields, print_json, print_settings, print_table, progress
from quads_cli.python_files import resolved

if TYPE_CHECKING:
    from estimators.report.sweeps import Sweep

_COLUMNS = ("Toffoli", "rotations", "T count", "Toffoli depth", "qubits")
_SPACE_TIME = ("two-qubit gates", "measurements", "reaction depth", "volume", "active volume")
_PARTS = ("oracle", "preparation", "reflection", "iterate", "search_iterate", "phase_gradient")
_SWEEP = "A list such as 2,4 or a range such as 2:10 or 8:32:4 makes a sweep."


@dataclass(frozen=True)
class SweepOptions:
    """The problem, with any number of dimensions and widths."""

    function: Function
    dim: Annotated[
        str | None,
        Option(
            metavar="D",
            help=f"Coordinates, or a family's size. {_SWEEP}",
            show_default="3, or what the subscripts need",
        ),
    ] = None
    bits: Annotated[str, Option(metavar="N", help=f"Bits for each coordinate. {_SWEEP}")] = "8"
    domain: Domain = None
    instance: Instance = 0


def command(
    problem: SweepOptions,
    state: StateOptions,
    compiler: CompilerOptions,
    hardware: HardwareOptions,
    saved: SavedOptions,
    frontier: Annotated[
        bool,
        Option(
            "--frontier",
            help="Also show Toffolis against qubits, and qubits against time on each architecture.",
        ),
    ] = False,
    formulas: Annotated[
        bool, Option("--formulas", help="Also show the Toffolis as formulas in D, τ and widths.")
    ] = False,
    qdk: Annotated[
        bool, Option("--qdk", help="Also ask Microsoft's estimator about the exported iterate.")
    ] = False,
    destination: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="FILE", help="Save a .csv, .tex, .json, .svg, .png or .pdf."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Count the gates and qubits of one Grover iterate, and size a machine for it."""
    machine = hardware.create()
    from estimators.report import sweeps

    if destination:
        check_destination(destination, sweeps.SUFFIXES)
    dims = [None] if problem.dim is None else sweeps.read_counts("--dim", problem.dim)
    bits = sweeps.read_counts("--bits", problem.bits)
    single = len(dims) == len(bits) == 1
    if (frontier or formulas or qdk) and not (single or json):
        raise InputError(
            "A sweep's table has no room for --frontier, --formulas or --qdk. Add --json."
        )
    extras: Any = {"hardware": machine, "frontier": frontier, "formulas": formulas, "qdk": qdk}
    with progress("Counting parts" if single else "Sweep") as advance:
        extras["progress"] = advance
        if circuits := saved.load(problem, state, compiler):
            result = sweeps.Sweep((sweeps.estimate_record(circuits, **extras),))
        else:
            options = extras | state.keywords() | compiler.keywords()
            with resolved(problem.function) as function:
                result = sweeps.sweep(
                    function, dims, bits, problem.domain, instance=problem.instance, **options
                )
    if destination:
        result.save(destination)
    if json:
        print_json(result.points[0] if single else result.to_dict())
    elif single:
        _print_estimate(result.points[0])
    else:
        _print_sweep(result)


def _print_sweep(result: Sweep) -> None:
    from estimators.physical.hardware import describe_hardware
    from estimators.report.sweeps import HEADINGS

    first, *others = (point["settings"] for point in result.points)
    shared = {
        name: value
        for name, value in first.items()
        if all(str(other[name]) == str(value) for other in others)
    }
    varying = [name for name in first if name not in (*shared, "dim", "bits")]
    physical = result.points[0]["physical"]
    shared["hardware"] = describe_hardware(physical["hardware"])
    shared["left out"] = physical["left_out"]
    shared["blocks"] = "FLASQ's, on the surface code"
    if varying:
        shared["set for each point"] = f"{', '.join(varying)}; --json gives them"
    print_settings(shared)
    title = f"Toffolis of each part, and the cost of one {costed(result.points[0])}"
    print_table(list(HEADINGS.values()), result.table, title)
    reasons = [point["physical"]["reason"] for point in result.points]
    if reason := next(filter(None, reasons), None):
        print_fields({"–": reason})


def _print_estimate(record: dict[str, Any]) -> None:
    oracle, preparation = record["oracle"], record["preparation"]
    print_settings(record["settings"])
    parts = [[part.replace("_", " "), *_cells(record[part])] for part in _PARTS if record[part]]
    print_table(["part", *_COLUMNS], parts, "Logical cost")
    parts = [
        [part.replace("_", " "), *_space_time(record[part])] for part in _PARTS if record[part]
    ]
    print_table(["part", *_SPACE_TIME], parts, "Cliffords and space-time")
    print_table(
        ["sub-bloq", "calls", "Toffoli", "T count", "two-qubit gates", "volume"],
        (
            [
                f"{share['part']}: {share['name']}",
                *(
                    share[key]
                    for key in ("calls", "toffoli", "t_count", "two_qubit_gates", "volume")
                ),
            ]
            for share in record["breakdown"]
        ),
        "Breakdown; a call includes its undoing",
    )
    if oracle["pieces"]:
        header = ["piece", "copies", "method", "bits in", "bits out", "error", "known by"]
        print_table(header, (list(piece.values()) for piece in oracle["pieces"]), "Pieces of f")
    hidden, band = oracle["unresolved_share"], oracle["band"]
    accuracy = {
        "oracle's error": f"at most {oracle['max_error']:.6g} ({oracle['error_method']})",
        "once both are clipped to": band and [show_value(end, band) for end in band],
        "except where": "; or ".join(oracle["caveats"]) or None,
        "grid within the tolerance of the minimum": percent(hidden) if hidden else None,
        "infidelity": f"{preparation['infidelity']:.3g} ({preparation['method']})",
        "in-box probability": preparation["in_box_probability"],
    }
    print_fields({name: each for name, each in accuracy.items() if each is not None}, "Accuracy")
    print_machines(record)
    if "formulas" in record:
        formulas = record["formulas"]
        print_fields(formulas["toffoli"], "Toffolis, as formulas")
        symbols = [f"{s['symbol']} = {s['value']}" for s in formulas["symbols"]]
        meanings = [symbol["meaning"] for symbol in formulas["symbols"]]
        print_fields(dict(zip(symbols, meanings, strict=True)), "Their symbols, in this circuit")
    if "frontier" in record:
        points = [[point["schedule"], *_cells(point)] for point in record["frontier"]]
        print_table(["--schedule", *_COLUMNS], points, "The oracle's frontier")
        header = ["--max-qubits", "iterate's Toffolis", "oracle's qubits", "oracle's Toffolis"]
        budgets = (list(point.values()) for point in record["qubit_frontier"])
        print_table(header, budgets, f"The {costed(record)} within each budget")
    conventions = {key.replace("_", " "): text for key, text in record["conventions"].items()}
    print_fields(conventions, "Conventions")


def _cells(counts: dict[str, Any]) -> list[Any]:
    depth = f"{'' if counts['toffoli_depth_exact'] else '≤ '}{counts['toffoli_depth']:,}"
    return [counts["toffoli"], counts["rotations"], counts["t_count"], depth, counts["qubits"]]


def _space_time(counts: dict[str, Any]) -> list[Any]:
    bound, about = "≤ " * (not counts["toffoli_depth_exact"]), "≈ " * (not counts["placed"])
    depth, volume = f"{bound}{counts['reaction_depth']:,}", f"{about}{counts['volume']:,}"
    return [
        counts["two_qubit_gates"],
        counts["measurements"],
        depth,
        volume,
        counts["active_volume"],
    ]
