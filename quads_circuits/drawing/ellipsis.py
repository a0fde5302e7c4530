"""Many coordinates as a paper would draw them: the first two, an ellipsis, and the last."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from quads_circuits.drawing import wording
from quads_circuits.drawing.sketch import Element, Frame, Mark, Sketch, Wire

_FEWEST_COORDINATES = 5


def with_ellipsis(sketch: Sketch) -> Sketch:
    """The sketch with one dotted wire for the middle coordinates and what is made from them alone.

    It is unchanged where those coordinates do most of the work.
    """
    names = {wording.subscripted(f"x{i}") for i in range(len(sketch.inputs))}
    coordinates = [wire for wire in sketch.inputs if wire.name in names]
    if len(coordinates) < _FEWEST_COORDINATES:
        return sketch
    middle = coordinates[2:-1]
    sources = _sources(sketch, coordinates)
    hidden = {wire for wire, origin in sources.items() if origin and origin <= set(middle)}
    dropped = {element for element in sketch.elements if _lies_within(element, hidden, sources)}
    own = Counter(x for wire, origin in sources.items() if len(origin) == 1 for x in origin)
    if max(own[x] for x in middle) > 2 * max(own[x] for x in {*coordinates} - {*middle}):
        return sketch
    dots = Wire("⋮", [], is_input=True, is_ellipsis=True)

    def prune(items: Sequence[Element | Frame]) -> list[Element | Frame]:
        pruned = [
            evolve(item, items=prune(item.items))
            if isinstance(item, Frame)
            else _rerouted(item, hidden, dots)
            for item in items
            if item not in dropped
        ]
        return [item for item in pruned if isinstance(item, Element) or item.items]

    inputs = list(dict.fromkeys(dots if wire in hidden else wire for wire in sketch.inputs))
    omission = f"The dotted wire stands for {middle[0].name} to {middle[-1].name}"
    if dropped:
        omission += f", and for {len(dropped):,} boxes that act on them and on their results"
    return Sketch(inputs, prune(sketch.items), sketch.bundled, f"{omission}.")


def _sources(sketch: Sketch, coordinates: list[Wire]) -> dict[Wire, set[Wire]]:
    """For each wire, the coordinates that it is computed from."""
    sources = {wire: {wire} if wire in coordinates else set() for wire in sketch.wires}
    for element in sketch.elements:
        origin = set().union(*(sources[wire] for wire in element.marks))
        for wire in element.targets:
            if not wire.is_input:
                sources[wire] |= origin
    return sources


def _lies_within(element: Element, hidden: set[Wire], sources: dict[Wire, set[Wire]]) -> bool:
    wires = [wire for wire in element.targets if sources[wire]]
    wires = wires or [wire for wire in element.marks if sources[wire]]
    return bool(wires) and hidden.issuperset(wires)


def _rerouted(element: Element, hidden: set[Wire], dots: Wire) -> Element:
    marks = {wire: mark for wire, mark in element.marks.items() if wire not in hidden}
    if met := [mark for wire, mark in element.marks.items() if wire in hidden]:
        marks[dots] = Mark.BOX if Mark.BOX in met else met[0]
    slices = {wire: text for wire, text in element.slices.items() if wire not in hidden}
    return evolve(element, marks=marks, slices=slices)
