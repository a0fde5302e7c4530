"""What all plots share. Matplotlib loads only when one is made."""

import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quads_circuits.files import check_destination, write_atomically

PLOT_SUFFIXES = (".svg", ".png", ".pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
ORANGE, BLUE = COLOURS[:2]
RC: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "quads",
}


def title(function: str, width: int = 34) -> str:
    """A function's name or formula, wrapped, and safe from being read as mathematics."""
    words = function.replace("_", " ") if function.isidentifier() else function
    return _as_text(textwrap.fill(words, width, max_lines=3, placeholder="…"))


def _as_text(words: str) -> str:
    """Matplotlib reads what stands between dollar signs as mathematics."""
    return words.replace("$", r"\$")


def axis_label(name: str, kind: str = "range") -> str:
    """A variable's name, and what its axis shows if that is not its value."""
    if re.fullmatch(r"x\d+", name) and kind == "range":
        return f"$x_{{{name[1:]}}}$"
    shown = {"log": ", along its logarithm", "values": ", by its place in the list"}
    return _as_text(name) + shown.get(kind, "")


@contextmanager
def saved_figure(path: str | Path, inches: tuple[float, float]) -> Iterator[Any]:
    """Yield a new figure, and save it whole or not at all."""
    check_destination(path, PLOT_SUFFIXES)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(RC), write_atomically(path) as draft:
        yield (figure := Figure(figsize=inches, layout="constrained"))
        figure.savefig(draft, dpi=200)
