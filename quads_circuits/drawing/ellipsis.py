"""Many coordinates, or many like boxes, as a paper would draw them: two, an ellipsis, the last."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from quads_circuits.drawing import captions
from quads_circuits.drawing.sketch import UNDOING, Caption, Element, Frame, Glyph, Sketch, Wire

_FEWEST_COORDINATES = 5
_FEWEST_BOXES = 6


def without_ladders(items: Sequence[Element | Frame]) -> list[Element | Frame]:
    """The items, with one box for the middle of each frame's ladder, such as a product's adders."""
    return [
        evolve(item, items=_shortened(without_ladders(item.items)))
        if isinstance(item, Frame)
        else item
        for item in items
    ]


def _shortened(items: list[Element | Frame]) -> list[Element | Frame]:
    elements = [item for item in items if isinstance(item, Element)]
    names = Counter(element.label for element in elements if element.tone != "plain")
    name, count = max(names.items(), key=lambda pair: pair[1], default=("", 0))
    if count < _FEWEST_BOXES or len(elements) < len(items):
        return items
    rungs = [place for place, element in enumerate(elements) if element.label == name]
    start, stop = rungs[2], rungs[-2] + 1
    middle = elements[start:stop]
    before, after = (
        {w for e in part for w in e.marks} for part in (elements[:start], elements[stop:])
    )
    wires = dict.fromkeys(wire for element in middle for wire in element.marks)
    others = any(element.label != name and element.tone != "plain" for element in middle)
    if others or not all(w in before and (w in after or w.is_output) for w in wires):
        return items
    cost = Caption.total(element.cost for element in middle)
    marks = {wire: middle[0].marks.get(wire, Glyph.TAG) for wire in wires}
    box = evolve(middle[0], marks=marks, label=f"… {count - 3} × {name} …", cost=cost, slices={})
    return [*items[:start], box, *items[stop:]]


def without_middle_coordinates(sketch: Sketch) -> Sketch:
    """The sketch with one dotted wire for the middle coordinates and what is made from them alone.

    It is unchanged where those coordinates do most of the work.
    """
    names = {captions.subscripted(f"x{i}") for i in range(len(sketch.inputs))}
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
    omission = f"The dotted wire stands for {middle[0].label} to {middle[-1].label}"
    if dropped:
        omission += f", and for {len(dropped):,} boxes that act on them and on their results"
    return Sketch(inputs, prune(sketch.items), sketch.bundled, f"{omission}.")


def _sources(sketch: Sketch, coordinates: list[Wire]) -> dict[Wire, set[Wire]]:
    """For each wire, the coordinates that it is computed from."""
    sources = {wire: {wire} if wire in coordinates else set() for wire in sketch.wires}
    settled = set(sketch.inputs)
    elements = [element for element in sketch.elements if element.tone != UNDOING]
    for element in elements:
        # Scratch qubits that are written together with one coordinate belong to it alone.
        if len(written := [wire for wire in element.targets if wire in coordinates]) == 1:
            scratch = [wire for wire in element.targets if wire.to_zero]
            sources |= {wire: set(written) for wire in scratch}
            settled.update(scratch)
    for element in elements:
        origin = set().union(*(sources[wire] for wire in element.marks))
        for wire in element.targets:
            if wire not in settled:
                sources[wire] |= origin
    return sources


def _lies_within(element: Element, hidden: set[Wire], sources: dict[Wire, set[Wire]]) -> bool:
    wires = [wire for wire in element.targets if sources[wire]]
    wires = wires or [wire for wire in element.marks if sources[wire]]
    return bool(wires) and hidden.issuperset(wires)


def _rerouted(element: Element, hidden: set[Wire], dots: Wire) -> Element:
    marks = {wire: mark for wire, mark in element.marks.items() if wire not in hidden}
    if met := [mark for wire, mark in element.marks.items() if wire in hidden]:
        marks[dots] = Glyph.BOX if Glyph.BOX in met else met[0]
    slices = {wire: text for wire, text in element.slices.items() if wire not in hidden}
    return evolve(element, marks=marks, slices=slices)
