"""The tree of sub-bloqs: a picture of where the Toffolis go, and a way to find one by name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.drawing import captions
from quads_circuits.drawing.canvas import Canvas, Metrics, wrap
from quads_circuits.drawing.painting import paint_key
from quads_circuits.drawing.picture import DEFAULT_WIDTH, Picture, check_width
from quads_circuits.errors import InputError, check_count, suggestion, warn
from quads_circuits.gates.counting import Site
from quads_circuits.gates.tally import tally
from quads_circuits.released import kind
from quads_circuits.wording import number

MAX_BRANCHES = 150
_OWN = "own gates"
_KEY = "Each line counts all its calls, adjoints included."
_SHORT = "0" * 14
_SPELLED = {
    "σ": "sum", "θ": "theta", "π": "pi", "√": "sqrt", "−": "-", "×": "times", "†": "dagger",
    "≤": "<=", "≥": ">=", "·": "*",
}  # fmt: skip


class Branch(NamedTuple):
    """All the calls of one name from the branch above."""

    level: int
    name: str
    calls: int
    toffoli: int
    offset: int
    """The Toffolis of the branches before it, which place its bar."""
    tone: str
    volume: float


class CallTree(Picture):
    """Sub-bloqs under their callers, with bars as long as their Toffolis. See `call_tree`."""

    def __init__(self, title: str, width: float, branches: list[Branch], key: bool) -> None:
        super().__init__(title, width)
        self.branches, self.key = branches, key
        self.depth = max(branch.level for branch in branches)

    def paint(self, canvas: Canvas, metrics: Metrics, width: float) -> None:
        m, total = metrics, self.branches[0].toffoli
        indent, space = 2 * m.gap + m.half(m.symbol) + m.symbol // 2, 2 * m.gap
        table = {
            "calls": [f"{branch.calls:,}" if branch.calls else "" for branch in self.branches],
            "Toffolis": [f"{branch.toffoli:,}" for branch in self.branches],
            "share": [f"{branch.toffoli / total:.0%}" if total else "" for branch in self.branches],
            "blocks": [number(round(branch.volume)) for branch in self.branches],
        }
        columns = {
            heading: space
            + max(m.measure(heading, "cost"), *(m.measure(c, "label") for c in cells))
            for heading, cells in table.items()
        }
        least = max(
            branch.level * indent + min(m.measure(name, "label") for name in (branch.name, _SHORT))
            for branch in self.branches
        )
        # Where the names would be cut up, columns give way.
        for heading in ("blocks", "calls"):
            if least + sum(columns.values()) + 4 * space > width:
                del table[heading], columns[heading]
        room = min(max(0.45 * width, least), width - sum(columns.values()) - 2 * space - m.gap)
        names = [
            wrap(branch.name, room - branch.level * indent, "label", m) for branch in self.branches
        ]
        x = max(
            branch.level * indent + m.measure(line, "label")
            for branch, lines in zip(self.branches, names, strict=True)
            for line in lines
        )
        pitch = m.pitch + m.clearance // 2
        ys = [m.half(pitch) + pitch]
        for lines in names:
            ys.append(ys[-1] + len(lines) * pitch)
        for heading, cells in table.items():
            x += columns[heading]
            canvas.text(x, m.half(pitch), heading, "cost", "right")
            for y, cell in zip(ys, cells, strict=False):
                canvas.text(x, y, cell, "label", "right")
        x += space
        scale = max(width - x - m.gap, space) / max(total, 1)
        stems: dict[int, float] = {}
        for branch, lines, y in zip(self.branches, names, ys, strict=False):
            left = branch.level * indent
            for n, line in enumerate(lines):
                canvas.text(left, y + n * pitch, line, "label")
            stems[branch.level] = y + (len(lines) - 1) * pitch + m.half(pitch)
            if branch.level:
                stem = left - indent + m.half(m.gap)
                canvas.line(stem, stems[branch.level - 1], stem, y, "guide")
                canvas.line(stem, y, left - m.gap + m.half(m.gap), y, "guide")
            if branch.toffoli:
                start = x + branch.offset * scale
                canvas.bar(start, start + branch.toffoli * scale, y, branch.tone)
        key = _KEY + " Blocks are surface-code volume." * ("blocks" in table)
        paint_key([key] if self.key else [], ys[-1] - pitch, width, m, canvas)


def call_tree(
    bloq: WiredBloq, depth: int | None = None, *, width: float = DEFAULT_WIDTH, key: bool = True
) -> CallTree:
    """Where the Toffolis and the volume go: each sub-bloq under its caller, with its share.

    Args:
        bloq: A part of `Circuits`, or one of its sub-bloqs.
        depth: The levels to show; by default up to three.
        width: The picture's width in millimetres.
        key: Whether to explain the columns below.
    """
    check_width(width)
    if depth is not None:
        check_count("The depth", depth, 0, 1000)
    branches = list(_branches(captions.label(bloq), [Site(bloq)], 0, 0))
    fits = max(
        level
        for level in {branch.level for branch in branches}
        if sum(branch.level <= level for branch in branches) <= MAX_BRANCHES
    )
    shown = [b for b in branches if b.level <= (min(3, fits) if depth is None else depth)]
    if len(shown) > MAX_BRANCHES:
        raise InputError(
            f"At depth {depth} the tree would have {len(shown):,} lines, too many to read. "
            f"Use depth {fits}, or draw the tree of one sub-bloq by name."
        )
    return CallTree(str(bloq), width, shown, key)


def _branches(name: str, sites: list[Site], level: int, offset: int) -> Iterator[Branch]:
    def toffoli(group: list[Site]) -> int:
        return sum(site.times * tally(site.bloq).toffoli for site in group)

    def volume(group: list[Site]) -> float:
        return sum(site.counts.volume for site in group)

    total, blocks = toffoli(sites), volume(sites)
    calls = sum(site.times for site in sites)
    yield Branch(level, name, calls, total, offset, captions.tone(sites[0].bloq), blocks)
    groups: defaultdict[str, list[Site]] = defaultdict(list)
    for callee in (callee for site in sites for callee in site.callees()):
        groups[captions.label(captions.forward(callee.bloq))].append(callee)
    end = offset + total
    for name, group in sorted(groups.items(), key=lambda item: -toffoli(item[1])):
        yield from _branches(name, group, level + 1, offset)
        offset, blocks = offset + toffoli(group), blocks - volume(group)
    if groups and (offset < end or blocks >= 1):
        yield Branch(level + 1, _OWN, 0, end - offset, offset, "plain", blocks)


def find_bloq(root: WiredBloq, name: str) -> WiredBloq:
    """The sub-bloq with that label, start of a label, or class; `name#2` is the second such.

    Case and spaces do not matter, and symbols may be spelled out, as in `x^2 - 10*cos(2*pi*x)`.
    """
    bloqs = _sub_bloqs(root)
    numbered = re.fullmatch(r"(.*)#(\d{1,9})\s*", name)
    text, ordinal = numbered.groups() if numbered else (name, "")
    wanted = _plain(text)
    forwards = list(dict.fromkeys(map(captions.forward, bloqs)))
    matches = (
        [bloq for bloq in bloqs if _plain(str(bloq)) == wanted and isinstance(bloq, Inverse)]
        or [bloq for bloq in forwards if _plain(str(bloq)) == wanted]
        or [bloq for bloq in forwards if wanted in map(_plain, (type(bloq).__name__, kind(bloq)))]
        or [bloq for bloq in forwards if wanted and _plain(str(bloq)).startswith(wanted)]
    )
    if not matches:
        known = list(dict.fromkeys(map(str, forwards)))
        raise InputError(f"'{root}' has no sub-bloq '{text}'. {suggestion(text, known)}")
    if ordinal:
        check_count(f"The number after '{text}#'", int(ordinal), 1, len(matches))
    elif len(matches) > 1:
        warn(
            f"{len(matches)} different sub-bloqs match '{text}', and this is the first. "
            f"Name another as '{text}#2'."
        )
    return matches[int(ordinal or 1) - 1]


def _sub_bloqs(root: WiredBloq) -> list[WiredBloq]:
    """The distinct bloqs of the tree, level by level."""
    bloqs, seen = [root], {root}
    for bloq in bloqs:
        bloqs += [callee for callee in bloq.netlist.callees if callee not in seen]
        seen.update(bloq.netlist.callees)
    return bloqs


def _plain(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).lower().replace("==", "=")
    return re.sub(r"[\s*^_()\[\]]", "", "".join(_SPELLED.get(letter, letter) for letter in text))
