"""The parts of a report, apart from any format. All their text is plain."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple, TypeAlias

from quads_circuits.notebook import html_table


class Ranged(NamedTuple):
    """A table's cell that holds a figure and its interval."""

    value: str
    interval: str

    @classmethod
    def of(cls, value: float, interval: Sequence[float], show: Callable[[float], str]) -> Ranged:
        low, high = map(show, interval)
        return cls(show(value), "" if low == high else f"{low} to {high}")

    def __str__(self) -> str:
        return f"{self.value} ({self.interval})" if self.interval else self.value


class Text(NamedTuple):
    text: str
    #: A CSS class: `lead`, `alert` or `heading`.
    style: str = ""


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str | Ranged]]
    caption: str = ""


class Notes(NamedTuple):
    """Terms, each with what is said of it."""

    entries: Mapping[str, str]


class Code(NamedTuple):
    text: str
    language: str = "sh"


class Chart(NamedTuple):
    caption: str
    #: Draws on the matplotlib axes that it is given.
    paint: Callable[[Any], None]


class Charts(NamedTuple):
    """Charts side by side. A format without pictures shows `table` in their place."""

    charts: Sequence[Chart]
    table: TextTable | None = None


class Drawing(NamedTuple):
    caption: str
    svg: Callable[[], str]
    text: str


Block: TypeAlias = Text | TextTable | Notes | Code | Charts | Drawing


class Document(NamedTuple):
    title: str
    subtitle: str
    sections: Mapping[str, Sequence[Block]]


class Summary(NamedTuple):
    """A page's answer, for a terminal or a notebook."""

    sentences: list[str]
    table: TextTable
    ok: bool
    """Whether every check of the circuits passed."""

    def as_text(self) -> tuple[list[str], list[str], list[list[str]]]:
        rows = [[str(cell) for cell in row] for row in self.table.rows]
        return list(self.sentences), list(self.table.header), rows

    def as_html(self) -> str:
        sentences, header, rows = self.as_text()
        paragraphs = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
        return paragraphs + html_table("", header, rows)
