"""Results on standard output, progress on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import groupby
from typing import TYPE_CHECKING, Any

import typer

from quads_circuits.records import to_json, with_warnings
from quads_circuits.wording import first_few, precisely, shortened, show_value

if TYPE_CHECKING:
    from estimators import Forecast, Report

_SECONDS_BETWEEN_LINES = 5


def print_json(record: Mapping[str, Any]) -> None:
    typer.echo(to_json(with_warnings(record)))


def print_answer(result: Report | Forecast, json: bool) -> None:
    """Exits with 1 if a check of the circuits failed."""
    if json:
        print_json(result.to_dict())
    else:
        sentences, header, rows = result.summary()
        typer.echo("\n".join(sentences) + "\n")
        print_table(header, rows)
    if not result.ok:
        raise typer.Exit(1)


def print_fields(fields: Mapping[str, Any], title: str | None = None) -> None:
    """Names and values, one pair to a line."""
    print_table(None, fields.items(), title)


def print_settings(settings: Mapping[str, Any]) -> None:
    """The settings, with what repeats in a domain, mean or covariance said once."""
    shown = {name: value for name, value in settings.items() if value or name != "max_qubits"}
    if problem := shown.pop("problem", None):
        for key in ("bits", "domain", "names", "widths", "formula"):
            shown.pop(key, None)
        shown |= _stated(problem)
    if "domain" in shown:
        shown["domain"] = _once([_range(*ends) for ends in shown["domain"]])
    if ends := shown.get("range"):
        shown["range"] = [show_value(end, ends) for end in ends]
        shown |= {key: show_value(shown[key], ends) for key in ["threshold"] if key in shown}
    shown |= {key: _as_typed(shown[key]) for key in ("optimum", "optimal_value") if key in shown}
    if "mean" in shown:
        shown["mean"] = _once([format_cell(float(value)) for value in shown["mean"]])
    if "covariance" in shown:
        shown["covariance"] = _covariance(shown["covariance"])
    if window := shown.pop("window", None):
        spans = zip(window["origins"], window["strides"], window["widths"], strict=True)
        shown["window"] = "; ".join(
            f"grid points {k} to {k + (stride << m) - 1} in {1 << m} cells"
            for k, stride, m in spans
        )
        for key in [key for key in ("mean", "covariance") if key in shown]:
            shown[f"{key}, in the window"] = shown.pop(key)
    if shown.get("formula") == shown.get("function"):
        shown.pop("formula", None)
    print_fields(shown, "Settings")


def _stated(problem: Mapping[str, Any]) -> dict[str, str]:
    """A problem's formulas and variables, as far as they fit a screen."""
    runs = groupby(problem["variables"].items(), key=lambda item: _kind(item[1]))
    variables = [_named([entry.get("label", n) for n, entry in run], kind) for kind, run in runs]
    stated = {
        "maximise" if problem["maximize"] else "minimise": shortened(problem["objective"]),
        "subject to": "; ".join(first_few(problem["subject_to"])),
        "where": "\n".join(first_few([f"{n} = {text}" for n, text in problem["let"].items()])),
        "variables": "\n".join(first_few(variables)),
    }
    return {name: text for name, text in stated.items() if text}


def _named(names: list[str], kind: str) -> str:
    return f"{', '.join(names if len(names) <= 6 else [*names[:2], '…', names[-1]])}: {kind}"


def _kind(variable: Mapping[str, Any]) -> str:
    words = (
        key if v is True else f"{key} {_as_typed(v)}"
        for key, v in variable.items()
        if v is not False and key != "label"
    )
    return ", ".join(words)


def _as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return format_cell([_as_typed(each) for each in value])
    return f"{value:.15g}" if isinstance(value, float) else format_cell(value)


def _range(low: float, high: float) -> str:
    return ":".join(precisely(end, (high - low) / 1e6, least=10) for end in (low, high))


def _once(words: list[str]) -> str:
    return ",".join(words if len(set(words)) > 1 else words[:1])


def _covariance(matrix: Sequence[Sequence[float]]) -> str:
    widths = [row[i] ** 0.5 for i, row in enumerate(matrix)]
    correlations = [
        f"{row[j] / widths[i] / widths[j] + 0.0:.6g}"
        for i, row in enumerate(matrix)
        for j in range(i)
    ]
    text = f"width {_once([f'{width:.6g}' for width in widths])}"
    return f"{text}; correlation {_once(correlations)}" if correlations else text


def print_table(
    header: Sequence[str] | None, rows: Iterable[Sequence[Any]], title: str | None = None
) -> None:
    """A table whose cells are plain text. Under a header, all but the first column align right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    cells = [[format_cell(value) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False, pad_edge=False)
    for place, name in enumerate(header or ["", ""]):
        table.add_column(name, justify="right" if header and place else "left", overflow="fold")
    for row in cells:
        table.add_row(*row)
    # In a pipe there is no width to respect, and a folded number would be misread.
    width = None if sys.stdout.isatty() else 1000
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as capture:
        if title:
            console.print(title, style="bold")
        console.print(table)
    typer.echo("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))


def format_cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(format_cell, value))}]"
    return "–" if value is None else str(value)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with (done, total): a bar on a terminal, else a line at times."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    # Some versions of Rich end even a disabled bar with an empty line.
    with nullcontext() if bar.disable else bar:
        task = bar.add_task(description, total=None)
        last_line = bar.get_time()

        def advance(done: int, total: int) -> None:
            nonlocal last_line
            bar.update(task, completed=done, total=total)
            if bar.disable and bar.get_time() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = bar.get_time()
                typer.echo(f"{description}: {done:,} of {total:,}", err=True)

        yield advance


@contextmanager
def stages() -> Iterator[Callable[[str, int, int], None]]:
    """A progress display for each stage in turn. In a log, each is named as it begins."""
    bars: dict[str, Callable[[int, int], None]] = {}
    with ExitStack() as stack:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                stack.close()
                if not sys.stderr.isatty():
                    print(stage, file=sys.stderr)
                bars[stage] = stack.enter_context(progress(stage))
            bars[stage](done, total)

        yield advance
