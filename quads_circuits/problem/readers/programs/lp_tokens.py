"""The words of an LP file, each with its place."""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from quads_circuits.problem.readers.programs.draft import NUMBER

_IN_NAME = r"[^\s+\-*^<>=:\[\]]"
_TOKEN = re.compile(
    # A row's label may hold signs, or begin with a digit.
    rf"^\s*(?P<label>[^\s:<>=]+)(?=:)|(?P<number>{NUMBER})|(?P<arrow><?->)|(?P<relation>[<>=]=|=[<>]|[<>=])|(?P<sign>[-+])"
    rf"|(?P<name>(?![\d./,]){_IN_NAME}+(?:\[[^\s\[\]*^]+\]{_IN_NAME}*)*)|(?P<mark>\S)"
)


class Token(NamedTuple):
    kind: str
    """`number`, `arrow`, `relation`, `sign`, `name`, `mark`, or `nothing` past the file's end."""
    text: str
    line: int
    column: int
    starts_line: bool


class Tokens:
    """They are split off as they are needed, so that a file past a limit is refused at once."""

    def __init__(self, lines: list[str]) -> None:
        self._unread = _tokens(lines)
        self._ahead: deque[Token] = deque()
        self._end = Token("nothing", "", len(lines), 0, True)
        self.last = self._end

    def peek(self, skipped: int = 0) -> Token:
        while len(self._ahead) <= skipped:
            self._ahead.append(next(self._unread, self._end))
        return self._ahead[skipped]

    def take(self) -> Token:
        self.last = self.peek()
        return self._ahead.popleft()

    def skip(self, text: str) -> bool:
        """Take the next one if it is this."""
        return self.peek().text == text and bool(self.take())


def without_comment(line: str) -> str:
    """A comment ends with its line, unless `\\*` is closed by `*\\` before that."""
    return re.sub(r"\\\*.*?\*\\|\\.*", lambda comment: " " * len(comment[0]), line)


def _tokens(lines: list[str]) -> Iterator[Token]:
    for number, line in enumerate(lines, start=1):
        for place, found in enumerate(_TOKEN.finditer(line)):
            kind = str(found.lastgroup)
            text, column = found[kind], found.start(kind)
            yield Token("name" if kind == "label" else kind, text, number, column, not place)
