"""A canvas for SVG, PNG and PDF: Matplotlib, with the fonts that it ships."""

import io
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from quads_circuits.drawing.canvas import Align, Metrics, Rectangle, Stroke, Style
from quads_circuits.drawing.sketch import Glyph
from quads_circuits.drawing.tex import tex

BORDER = 3
"""Points of white around the picture."""
INK, GREY = "#1c1f26", "#565d6b"
_TONES = {
    "oracle": "#d9822b",
    **dict.fromkeys(("evaluation", "outline", "batches"), "#3b76c4"),
    "lookup": "#1c9aa0",
    **dict.fromkeys(("adders", "arithmetic", "comparison"), "#7c66bd"),
    "bits": "#a85fa8",
    **dict.fromkeys(("gaussian", "shears"), "#3f9a55"),
    "rotation": "#8a9a2b",
    "grover": "#b8506b",
}
SIZES: dict[Style, float] = {"label": 9, "cost": 7, "note": 7, "title": 8, "key": 7.5}
_WEIGHTS: dict[Stroke, float] = {
    "qubit": 0.5, "bundle": 0.9, "ellipsis": 0.9, "link": 0.6, "guide": 0.4,
}  # fmt: skip
_SETTINGS = {"pdf.fonttype": 42, "svg.hashsalt": "quads", "mathtext.fontset": "stix"}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
_DPI = 300
_MOST_PIXELS = 30_000
_PARSER = MathTextParser("path")


def colour(tone: str) -> str:
    return _TONES.get(tone, GREY)


def baseline(y: float, style: Style) -> float:
    """Of text that is centred on y, or of a note that sits on a wire there."""
    return y - 2.4 if style == "note" else y + 0.3 * SIZES[style]


def _tint(tone: str, share: float) -> tuple[float, float, float]:
    red, green, blue = (1 - share * (1 - value / 255) for value in bytes.fromhex(colour(tone)[1:]))
    return red, green, blue


def _font(style: Style) -> FontProperties:
    return FontProperties(family="STIXGeneral", size=SIZES[style], math_fontfamily="stix")


def _math(text: str) -> str:
    return f"${tex(text, matplotlib=True)}$"


@lru_cache(maxsize=16384)
def _measure(text: str, style: Style) -> float:
    # Wrapping asks for many runs of the same few words; only roots and powers span words.
    if " " in text.strip() and not {"√", "^"} & set(text):
        words = sum(_measure(word, style) for word in text.split())
        return words + text.count(" ") * _measure(" ", style)
    if not text:
        return 0.0
    # Between two bars, so that spaces and side bearings count.
    widths = (_PARSER.parse(_math(f"|{t}|"), 720, _font(style)).width for t in (text, ""))
    return float(next(widths) - next(widths)) / 10


METRICS = Metrics(
    measure=_measure,
    half=lambda length: length / 2,
    gap=6,
    pitch=11,
    leading=7.5,
    label_leading=10,
    box_padding=7,
    box_margin=3,
    overhang=5.5,
    clearance=2.5,
    symbol=8,
    slash=5,
    note_height=7.5,
    title_height=12,
    frame_margin=4,
)


class FigureCanvas:
    """Collects artists in points, and learns the picture's size from them."""

    def __init__(self) -> None:
        self.artists: list[Artist] = []
        self._right = self._bottom = 0.0

    def line(self, x0: float, y0: float, x1: float, y1: float, stroke: Stroke) -> None:
        dashes = (0, (0.1, 2.5)) if stroke == "ellipsis" else "solid"
        ink = "#aab0bb" if stroke == "guide" else INK
        self._stroke([(x0, y0), (x1, y1)], _WEIGHTS[stroke], ink, linestyle=dashes)

    def arrow(self, x0: float, y0: float, x1: float, y1: float) -> None:
        length = math.hypot(x1 - x0, y1 - y0)
        dx, dy = 2 * (x1 - x0) / length, 2 * (y1 - y0) / length
        x, y = x1 - 2.5 * dx, y1 - 2.5 * dy
        self.line(x0, y0, x, y, "link")
        head = [(x1, y1), (x - dy, y + dx), (x + dy, y - dx)]
        self.artists.append(Polygon(head, facecolor=INK, linewidth=0))

    def box(self, place: Rectangle, tone: str, pale: bool) -> None:
        fill = "white" if tone == "plain" else _tint(tone, 0.07 if pale else 0.2)
        self._rounded(place, 1.5, facecolor=fill, edgecolor=colour(tone), linewidth=0.7)

    def bar(self, left: float, right: float, y: float, tone: str) -> None:
        place = Rectangle(left, y - 3.8, max(right, left + 0.4), y + 3.8)
        self._rounded(place, 0, facecolor=_tint(tone, 0.75), linewidth=0)

    def frame(
        self, place: Rectangle, title: str, tone: str, bracket: bool, closed: tuple[bool, bool]
    ) -> None:
        left, top, right, bottom = place
        if not bracket:
            self._rounded(place, 0, facecolor=_tint(tone, 0.045), linewidth=0)
            for y in (top, bottom):
                self._stroke([(left, y), (right, y)], 0.5, _tint(tone, 0.6))
        for x, inward, is_closed in zip((left, right), (3, -3), closed, strict=True):
            if is_closed and bracket:
                self._stroke([(x + inward, top), (x, top), (x, bottom), (x + inward, bottom)], 1)
            elif is_closed:
                self._stroke([(x, top), (x, bottom)], 0.5, _tint(tone, 0.6))
        if bracket:
            self.text((left + right) / 2, top + 5, title, "title", "center")
        else:
            self.text(left + 3, top + 6, title, "title")

    def symbol(self, x: float, y: float, mark: Glyph, tone: str) -> None:
        if mark is Glyph.DOT:
            self.artists.append(Circle((x, y), 1.9, facecolor=INK, linewidth=0))
        elif mark is Glyph.TAG:
            self.box(Rectangle(x - 2.6, y - 2.6, x + 2.6, y + 2.6), tone, pale=False)
        elif mark is Glyph.PLUS:
            self.artists.append(
                Circle((x, y), 3.2, facecolor="white", edgecolor=INK, linewidth=0.6)
            )
            self._stroke([(x - 3.2, y), (x + 3.2, y)], 0.6)
            self._stroke([(x, y - 3.2), (x, y + 3.2)], 0.6)
        elif mark is Glyph.CROSS:
            self._stroke([(x - 2.4, y - 2.4), (x + 2.4, y + 2.4)], 0.7)
            self._stroke([(x - 2.4, y + 2.4), (x + 2.4, y - 2.4)], 0.7)

    def slash(self, x: float, y: float, qubits: int) -> None:
        self._stroke([(x + 1.2, y + 2.6), (x + 4.2, y - 2.6)], 0.6)
        self.text(x + METRICS.slash, y, str(qubits), "note")

    def text(self, x: float, y: float, text: str, style: Style, align: Align = "left") -> None:
        if not text.strip():
            return
        width = _measure(text, style)
        x -= width * {"left": 0, "center": 0.5, "right": 1}[align]
        y = baseline(y, style)
        ink = GREY if style in ("cost", "note") else INK
        artist = Text(x, y, _math(text), color=ink, fontproperties=_font(style))
        artist.set_zorder(3)
        self.artists.append(artist)
        self._include(x + width, y + 2)

    def figure(self) -> Figure:
        width, height = self._right + 2 * BORDER, self._bottom + 2 * BORDER
        figure = Figure(figsize=(width / 72, height / 72))
        placing = Affine2D().translate(BORDER, BORDER - height).scale(1 / width, -1 / height)
        for artist in self.artists:
            artist.set_transform(placing + figure.transFigure)
            figure.add_artist(artist)
        return figure

    def _stroke(
        self, points: list[tuple[float, float]], weight: float, ink: Any = INK, **style: Any
    ) -> None:
        patch = PathPatch(Path(points), fill=False, edgecolor=ink, linewidth=weight, **style)
        patch.set_capstyle("round")
        self.artists.append(patch)
        for x, y in points:
            self._include(x, y)

    def _rounded(self, place: Rectangle, radius: float, **style: Any) -> None:
        left, top, right, bottom = place
        shape = f"round,pad=0,rounding_size={radius}"
        self.artists.append(FancyBboxPatch((left, top), right - left, bottom - top, shape, **style))
        self._include(right, bottom)

    def _include(self, x: float, y: float) -> None:
        self._right, self._bottom = max(self._right, x), max(self._bottom, y)


def render(paint: Callable[[FigureCanvas], None], kind: str, title: str) -> bytes:
    """What `paint` draws, as svg, png or pdf: the same bytes whatever the user's style or date."""
    with matplotlib.style.context(["default", _SETTINGS]):
        canvas = FigureCanvas()
        paint(canvas)
        figure = canvas.figure()
        dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind] | {"Title": title})
    return buffer.getvalue()
