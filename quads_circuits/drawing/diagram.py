"""Circuit diagrams of our bloqs, at any depth that can be read."""

from collections.abc import Sequence

from quads_circuits.bloqs.grover import GroverSearch
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.drawing import captions
from quads_circuits.drawing.canvas import CircuitCanvas, Metrics
from quads_circuits.drawing.ellipsis import without_ladders, without_middle_coordinates
from quads_circuits.drawing.grid import Grid
from quads_circuits.drawing.layout import Layout
from quads_circuits.drawing.painting import paint_circuit, paint_key
from quads_circuits.drawing.picture import DEFAULT_WIDTH, POINTS_PER_MM, Picture, check_width
from quads_circuits.drawing.sketch import Sketch
from quads_circuits.drawing.tracing import TooLarge, gate_depth, trace
from quads_circuits.drawing.undoing import without_waiting_wires
from quads_circuits.errors import InputError, check_count

MAX_ELEMENTS = 600
MAX_WIRES = 64
MAX_CROSSINGS = 8000
"""Wires times columns: about five pages."""
_MOST_WITHOUT_ELLIPSIS = 20


class Diagram(Picture):
    """A circuit diagram. Make one with `draw`."""

    def __init__(self, title: str, width: float, depth: int, grid: Grid, key: list[str]) -> None:
        super().__init__(title, width)
        self.depth, self.grid, self.key = depth, grid, key

    def paint(self, canvas: CircuitCanvas, metrics: Metrics, width: float) -> None:
        layout = Layout(self.grid, metrics, width)
        bottom = paint_circuit(layout, canvas)
        key_width = min(width, max(layout.width, metrics.measure("0" * 60, "key")))
        paint_key(self.key and self.key + layout.remarks, bottom, key_width, metrics, canvas)

    def latex(self) -> str:
        """A standalone LaTeX document, with a `quantikz` environment for each row."""
        from quads_circuits.drawing.quantikz import document

        return document(self.grid, self.key, self.width * POINTS_PER_MM)


def draw(
    bloq: WiredBloq,
    depth: int | None = None,
    *,
    width: float = DEFAULT_WIDTH,
    repeats: str | None = None,
    key: bool = True,
    ellipsis: bool = True,
    compact: bool = False,
    formats: bool = False,
    names: Sequence[str] | None = None,
) -> Diagram:
    """The bloq's circuit, with `depth` levels opened: by default one, if that can be read.

    Args:
        bloq: A part of `Circuits`, or one of its sub-bloqs.
        depth: 0 is one box. The greatest depth, or any beyond, shows the elementary gates.
        width: The diagram folds into rows of so many millimetres.
        repeats: What a search's bracket shows in place of its number of iterates, such as "r".
        key: Whether to add the totals, formats and notation below.
        ellipsis: Whether to draw the middle of many coordinates, or of many like boxes, only once.
        compact: Whether to draw the undoing of a computation as one box, above the level of gates.
        formats: Whether to write each register's number format on its wire, and not in the key.
        names: For the wires `x0`, `x1`, …; by default the problem's, if the bloq has its oracle.
    """
    check_width(width)
    if depth is not None:
        check_count("The depth", depth, 0, 1000)
    title, counted = str(bloq), bloq
    if isinstance(bloq, GroverSearch) and bloq.iterations and depth != 0:
        repeats, counted = repeats or f"{bloq.iterations:,}", bloq.iterate
        bloq = GroverSearch(bloq.iterate, 1)
    if isinstance(names, str):
        raise InputError(f"Give one name for each coordinate, in a list, not the text '{names}'.")
    names = captions.variable_names(bloq) if names is None else names
    aliases = {f"x{i}": name for i, name in enumerate(names)}
    reached, excess = min(1 if depth is None else depth, gate_depth(bloq)), ""
    while True:
        try:
            grid = _grid(
                trace(bloq, reached, repeats, compact, ellipsis, aliases),
                reached,
                ellipsis,
                formats,
            )
            break
        except TooLarge as error:
            reached, excess = reached - 1, excess or str(error)
    if depth is not None and excess:
        raise InputError(
            f"At depth {depth} the diagram would have {excess}, too many to read. "
            f"Use depth {reached}, or draw one sub-bloq by name, or use fewer bits."
        )
    paragraphs = [captions.summary(counted), *captions.remarks(bloq), *captions.key(grid)]
    return Diagram(title, width, reached, grid, paragraphs if key else [])


def _grid(sketch: Sketch, depth: int, ellipsis: bool, formats: bool) -> Grid:
    """The grid, if it can be read. At depth 0 it always can."""
    captions.number_namesakes(sketch.wires)
    if formats:
        for wire in sketch.wires:
            wire.note = wire.format
    if ellipsis and sketch.bundled:
        if len(sketch.wires) > _MOST_WITHOUT_ELLIPSIS:
            sketch = without_middle_coordinates(sketch)
        sketch.items = without_ladders(sketch.items)
    without_waiting_wires(sketch)
    if len(sketch.elements) > MAX_ELEMENTS:
        raise TooLarge(f"{len(sketch.elements):,} boxes and gates")
    grid = Grid(sketch)
    live = [len(grid.wires_in(range(c, c + 1))) for c in range(len(grid.columns))]
    if depth and max(live, default=0) > MAX_WIRES:
        raise TooLarge(f"{max(live):,} wires side by side")
    if depth and sum(live) > MAX_CROSSINGS:
        raise TooLarge(f"{len(live):,} columns on up to {max(live)} wires")
    return grid
