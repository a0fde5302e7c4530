"""The `quads` command: its subcommands, and how it ends."""

from __future__ import annotations

import functools
import gc
import importlib
import os
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from quads_circuits.errors import InputError, QuadsWarning, keeping_warnings
from quads_cli.arguments import FormulaCommand, expand_option_groups

COMMANDS = (
    "estimate",
    "verify",
    "simulate",
    "draw",
    "export",
    "optimize",
    "study",
    "report",
    "forecast",
    "examples",
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"quads-circuits {version('quads-circuits')}")
        raise typer.Exit


@app.callback()
def _quads(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Checked circuits and fault-tolerant costs for quantum adaptive distribution search."""


def _warning_printer() -> Callable[..., None]:
    """Shows each warning once, however many steps of a command give it."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            typer.echo(f"Warning: {message}", err=True)

    return show


def _politely(command: Callable[..., None]) -> Callable[..., None]:
    """Bad input becomes one message and exit 2; a warning becomes one line."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with warnings.catch_warnings(), keeping_warnings():
            warnings.simplefilter("always", QuadsWarning)
            # One library's notice to another is nothing that a command's user could mend.
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = _warning_printer()
            try:
                command(**arguments)
            except InputError as error:
                typer.echo(f"Error: {error}", err=True)
                raise typer.Exit(2) from None
            except OSError as error:
                if error.filename is None:
                    raise
                typer.echo(
                    f"Error: Cannot use {error.filename!s:.200}: {error.strerror}.", err=True
                )
                raise typer.Exit(2) from None

    return run


for _name in COMMANDS:
    _command = expand_option_groups(importlib.import_module(f"quads_cli.{_name}").command)
    app.command(_name, cls=FormulaCommand)(_politely(_command))


def main() -> None:
    # Imports and netlists make millions of lasting objects, which the collector would keep walking.
    gc.set_threshold(200_000, 50, 100)
    # Our matrices are small, and work is shared out by trial; BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="quads")
