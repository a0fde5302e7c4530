"""The formula language's grammar: text in, a syntax tree out. Nothing is evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from quads_circuits.errors import InputError, suggestion

MAX_CHARACTERS = 20_000
MAX_NESTING = 50

UNARY = ("sin", "cos", "tan", "exp", "log", "sqrt", "abs", "tanh", "atan")
EXTREMES = ("min", "max")
AGGREGATES = ("sum", "prod", "mean")
_SYMBOLS = ("pi", "e", "d", "i")
_SPELLINGS = {
    "π": "pi",
    "√": "sqrt",
    "ln": "log",
    "arctan": "atan",
    "fabs": "abs",
    "absolute": "abs",
    "minimum": "min",
    "maximum": "max",
    "**": "^",
    "x_i": "x",
    "xi": "x",
}
# One character for one, so that columns still point into what the user typed.
_LOOKALIKES = str.maketrans("−–—‐×·⋅∗÷⁄₀₁₂₃₄₅₆₇₈₉ᵢ\u200b\ufeff", "----****//0123456789i  ")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)
      | x_?(?P<coordinate>[0-9]+)
      | (?:(?:np|numpy|math)\s*\.\s*)?(?P<name>[a-z][a-z0-9_]*|[π√])
      | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<sign>\*\*|[-+*/^(),\[\]])
      | (?P<stray>\S)""",
    re.VERBOSE | re.IGNORECASE,
)


class Node(NamedTuple):
    """A piece of a formula, and the columns that it spans.

    `kind` is `number`, `x`, a symbol, a function's name, `+`, `*`, `^`, `negate` or `invert`.
    """

    kind: str
    children: tuple[Node, ...]
    start: int
    stop: int
    digits: str = ""

    def walk(self, into: Callable[[Node], bool] = lambda _: True) -> Iterator[Node]:
        """This node and those below it, descending only where `into` allows."""
        yield self
        if into(self):
            for child in self.children:
                yield from child.walk(into)


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    stop: int


def formula_error(text: str, column: int, message: str) -> InputError:
    """An error that shows the formula, with a caret under the column (counted from 0)."""
    first = max(0, column - 60)
    excerpt = re.sub(r"\s", " ", text[first : column + 20])
    caret = " " * (column - first) + "^"
    return InputError(f"Formula, column {column + 1}: {message}\n  {excerpt}\n  {caret}")


def parse(text: str) -> Node:
    """The syntax tree of a formula."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The formula has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}. "
            "Shorten it with sum(…) or prod(…)."
        )
    return _Parser(text).formula()


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text.translate(_LOOKALIKES)):
        kind = str(match.lastgroup)
        word = match[kind].lower()
        word = _SPELLINGS.get(word, word)
        if kind == "stray":
            raise formula_error(
                text, match.start(), f"{match[kind]!r} is not part of the language."
            )
        yield _Token(word if kind == "sign" else kind, word, *match.span())
    yield _Token("end", "", len(text), len(text))


class _Parser:
    """Recursive descent, with Python's precedence: −x**2 is −(x²), and powers group rightwards."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._ahead = list(_tokens(text))[::-1]
        self._stop = 0
        self._depth = 0

    def formula(self) -> Node:
        node = self._sum()
        self._expect("end", "an operator")
        return node

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._product()
            terms.append(term if sign.kind == "+" else self._node("negate", [term], sign))
        return self._node("+", terms, terms[0]) if len(terms) > 1 else terms[0]

    def _product(self) -> Node:
        factors = [self._signed()]
        while (sign := self._take("*", "/")) or self._juxtaposed(factors[-1]):
            factor = self._signed()
            divides = sign and sign.kind == "/"
            factors.append(self._node("invert", [factor], factors[0]) if divides else factor)
        return self._node("*", factors, factors[0]) if len(factors) > 1 else factors[0]

    def _juxtaposed(self, previous: Node) -> bool:
        """Whether a product is written as in 2πx. Never after `/` or `^`, where it is ambiguous."""
        coefficient = previous.children[0] if previous.kind == "negate" else previous
        follows = self._ahead[-1].kind in ("name", "coordinate", "(")
        return follows and coefficient.kind in ("number", "pi")

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"it is nested more than {MAX_NESTING} deep. Flatten it.")
        if sign := self._take("+", "-"):
            operand = self._signed()
            node = operand if sign.kind == "+" else self._node("negate", [operand], sign)
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._atom()
        if self._take("^"):
            return self._node("^", [base, self._signed()], base)
        if raised := self._take("superscript"):
            exponent = self._number(raised, raised.text.translate(_SUPERSCRIPTS))
            return self._node("^", [base, exponent], base)
        return base

    def _atom(self) -> Node:
        if token := self._take("number"):
            return self._number(token, token.text)
        if token := self._take("coordinate"):
            return self._node("x", [self._number(token, token.text)], token)
        if token := self._take("("):
            inner = self._sum()
            self._expect(")", "an operator or ')'")
            return self._node("+", [inner], token)
        return self._named(self._expect("name", "a number, a coordinate, a function or '('"))

    def _named(self, name: _Token) -> Node:
        if name.text in _SYMBOLS:
            return self._node(name.text, [], name)
        if name.text == "x":
            subscript = [self._sum()] if self._take("[") else []
            if subscript:
                self._expect("]", "']'")
            return self._node("x", subscript, name)
        known = (*UNARY, *EXTREMES, *AGGREGATES)
        if name.text not in known:
            hint = suggestion(name.text, [*known, "pi", "e", "D", "x0"])
            if hasattr(math, name.text):  # a function of its own, so no misspelling
                hint = f"Write it with {', '.join(UNARY)}."
            raise formula_error(self._text, name.start, f"unknown name '{name.text}'. {hint}")
        self._expect("(", f"'(' after {name.text}")
        arguments = [self._sum()]
        while name.text in EXTREMES and (len(arguments) == 1 or self._ahead[-1].kind == ","):
            self._expect(",", f"',' since {name.text} takes two arguments or more")
            arguments.append(self._sum())
        self._expect(")", f"an operator or the ')' that closes {name.text}")
        return self._node(name.text, arguments, name)

    def _number(self, token: _Token, digits: str) -> Node:
        return Node("number", (), token.start, token.stop, digits)

    def _node(self, kind: str, children: list[Node], first: Node | _Token) -> Node:
        return Node(kind, tuple(children), first.start, self._stop)

    def _take(self, *kinds: str) -> _Token | None:
        if self._ahead[-1].kind not in kinds:
            return None
        self._stop = self._ahead[-1].stop
        return self._ahead.pop()

    def _expect(self, kind: str, wanted: str) -> _Token:
        if token := self._take(kind):
            return token
        found = self._text[self._ahead[-1].start : self._ahead[-1].stop]
        raise self._error(
            f"expected {wanted}, but " + (f"found '{found}'." if found else "it ends.")
        )

    def _error(self, message: str) -> InputError:
        return formula_error(self._text, self._ahead[-1].start, message)
