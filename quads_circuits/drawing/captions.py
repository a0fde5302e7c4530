"""The words in a diagram: labels, costs, wire names and the key."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from quads_circuits.bloqs.oracle import Oracle
from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.drawing.grid import Grid
from quads_circuits.drawing.sketch import FAILS, UNDOING, Glyph, Wire
from quads_circuits.gates.tally import tally
from quads_circuits.wording import plural

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def forward(bloq: WiredBloq) -> WiredBloq:
    return bloq.bloq if isinstance(bloq, Inverse) else bloq


def label(bloq: WiredBloq) -> str:
    """The bloq's name, bracketed where a dagger would seem to belong to its last term."""
    name = subscripted(str(forward(bloq)))
    if not isinstance(bloq, Inverse):
        return name
    return f"[{name}]†" if re.search(r"[ /²³⁴]|.[+−]", name) else f"{name}†"


def tone(bloq: WiredBloq) -> str:
    """The family that gives a bloq its colour: the module that defines it."""
    return type(forward(bloq)).__module__.rpartition(".")[2]


def subscripted(text: str) -> str:
    return re.sub(r"(?<=\b[a-z])\d+\b", lambda digits: digits[0].translate(_LOWERED), text)


def summary(bloq: WiredBloq) -> str:
    gates = tally(bloq)
    counts = [plural(gates.toffoli, "Toffoli"), plural(bloq.netlist.width, "qubit")]
    if gates.rotations:
        counts.insert(1, plural(gates.rotations, "rotation"))
    return f"{label(bloq)}: {', '.join(counts)}."


def _oracle_in(bloq: WiredBloq) -> Oracle | None:
    """The oracle that the bloq is, or is built around."""
    bloq = forward(bloq)
    if isinstance(bloq, Oracle):
        return bloq
    around = (callee for callee in bloq.netlist.callees if "x0" in callee.ports)
    return next(filter(None, map(_oracle_in, around)), None)


def variable_names(bloq: WiredBloq) -> Sequence[str]:
    """What the problem calls its coordinates, if the bloq has its oracle."""
    oracle = _oracle_in(bloq)
    return oracle.plan.problem.names if oracle else ()


def remarks(bloq: WiredBloq) -> list[str]:
    """What no box shows of an oracle: that it saturates, or covers only a window."""
    if not (oracle := _oracle_in(bloq)):
        return []
    plan, problem, sentences = oracle.plan, oracle.plan.problem, []
    if plan.saturates and math.isfinite(oracle.threshold):
        threshold = plan.show_threshold(oracle.threshold).replace("-", "−")
        sentences.append(f"It saturates: f is computed only to tell it from θ = {threshold}.")
    if problem.window:
        sentences.append("The coordinates number the window's cells.")
    return ["  ".join(sentences)] if sentences else []


def number_namesakes(wires: Sequence[Wire]) -> None:
    """Tell wires of one name apart by subscripts."""
    totals = Counter(wire.label for wire in wires)
    taken = {wire.label for wire in wires if wire.is_input}
    numbers: defaultdict[str, Iterator[int]] = defaultdict(itertools.count)
    for wire in wires:
        if totals[wire.name] > 1 and not wire.is_input:
            stem, bracket, index = wire.name.partition("[")
            names = (
                stem + str(n).translate(_LOWERED) + bracket + index for n in numbers[wire.name]
            )
            wire.name = next(name for name in names if name not in taken)


def key(grid: Grid) -> list[str]:
    """Paragraphs that give the registers' formats, and explain only the notation in use."""
    sketch = grid.sketch
    marks = {part.mark for parts in grid.parts.values() for part in parts}
    names: defaultdict[str, list[str]] = defaultdict(list)
    for wire in sketch.wires:
        if wire.format and not wire.note:
            names[wire.format].append(wire.label)
    formats = [f"{', '.join(group)} = {text}" for text, group in names.items()]
    elements = sketch.elements
    unnamed = "s" + "x" * any(wire.label != wire.name for wire in sketch.wires if wire.is_input)
    notation = {
        "Tof: Toffolis.": any("Tof" in element.caption for element in elements),
        "rot: rotations.": any("rot" in element.caption for element in elements),
        "x or s in a function's box: the register that it reads.": any(
            re.search(rf"(?<![A-Za-z])[{unnamed}](?![A-Za-z\d])", element.label)
            for element in elements
        ),
        "+n, −n: carries and other qubits that are kept, or released, without wires.": any(
            re.search("[+−]", element.caption) for element in elements
        ),
        "z → x: the shear, from independent factors to the correlated point.": any(
            "z → x" in element.label for element in elements
        ),
        "+: one batch of a sum, added into its total.": any(e.label == "+" for e in elements),
        "decode: products of those bits, of which any lookup is a parity.": any(
            element.label.startswith("decode ") for element in elements
        ),
        "all: 1 where each of its bits has the value sought.": any(
            element.label == "all" for element in elements
        ),
        "undo: the computing, run backwards.": any(element.tone == UNDOING for element in elements),
        "Wires stop at their last use, though they live until the undo.": any(
            wire.waits for wire in sketch.wires
        ),
        f"{FAILS}: 1 where its condition does not hold.": any(
            wire.name.startswith(FAILS) and not wire.is_input for wire in sketch.wires
        ),
        "Each wire bears the value that its integer k stands for.": any(
            wire.note for wire in sketch.wires
        ),
        "Small squares join further registers to their box.": Glyph.TAG in marks,
        "[i:j]: only qubits i to j − 1.": any(
            ":" in text for element in elements for text in element.slices.values()
        ),
        "Wires start at an AND, and end where it is measured away.": Glyph.CORNER in marks,
    }
    paragraphs = [
        f"With k the integer in each register: {';  '.join(formats)}." if formats else "",
        "  ".join(sentence for sentence, used in notation.items() if used),
        sketch.omission,
    ]
    return [paragraph for paragraph in paragraphs if paragraph]
