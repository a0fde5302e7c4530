"""Cutting a formula's text into its words, numbers and signs."""

import difflib
import math
import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.language.vocabulary import ARGUMENTS, KEYWORDS

# Unlike and, or and not, these can be hidden by a problem's own names.
_CLAUSES = ("for", "in", "if", "else")
_SPELLINGS = {
    "π": "pi",
    "√": "sqrt",
    "ln": "log",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    **dict.fromkeys(("rint", "around"), "round"),
    "ceiling": "ceil",
    "fix": "trunc",
    "remainder": "mod",
    "pow": "power",
    "matmul": "dot",
    "amin": "min",
    "amax": "max",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "&": "and",
    "|": "or",
    "~": "not",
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
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)
      | x_?(?P<coordinate>[0-9]+)
      | (?P<axis>axis\s*=(?!=))
      | (?:(?:np|numpy|math|(?:scipy\.)?special)\s*\.\s*)?(?P<name>[a-z][a-z0-9_]*|[π√])
      | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<sign>\*\*|//|[<>=!]=|\.T\b|[-+*/^(),:\[\]<>≤≥≠%@&|~])
      | (?P<stray>\S)""",
    re.VERBOSE | re.IGNORECASE,
)
_IDENTIFIER = re.compile(r"[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*")
_TARGETS = re.compile(r"\bfor\b([\w\s,()]{1,200}?)\bin\b")
_OPENING = re.compile(r"\s*\(")


class Token(NamedTuple):
    """`kind` is the sign or keyword itself, `own` for a name of the problem's, or a group above."""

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


def is_name(word: str) -> bool:
    """Whether a formula could refer to something by this word."""
    plain = word == word.translate(_LOOKALIKES) and word.lower() not in KEYWORDS
    return plain and bool(_IDENTIFIER.fullmatch(word))


def is_reserved(word: str) -> bool:
    """Whether a name would hide a part of the language that generators need."""
    return word.lower() in (*KEYWORDS, *_CLAUSES)


def tokens(text: str, names: Collection[str]) -> Iterator[Token]:
    """The problem's names and the generators' hide the language's own."""
    plain, position = text.translate(_LOOKALIKES), 0
    targets = {word for found in _TARGETS.findall(plain) for word in _IDENTIFIER.findall(found)}
    while match := _TOKEN.search(plain, position):
        own = _IDENTIFIER.match(plain, match.start())
        is_known = own and (own[0] in names or own[0] in targets)
        if own and is_known and match.lastgroup != "axis" and not _is_call(plain, own):
            kind, word, match = "own", own[0], own
        else:
            kind = str(match.lastgroup)
            word = _SPELLINGS.get(match[kind].lower(), match[kind].lower())
            if kind == "sign" or is_reserved(word):
                kind = word
        if kind == "stray":
            raise formula_error(text, match.start(), _stray(own[0] if own else word, names))
        position = match.end()
        yield Token(kind, word, *match.span())
    yield Token("end", "", len(text), len(text))


def unknown_name(word: str, names: Collection[str]) -> str:
    """Only a misspelling gets a guess. A function of NumPy's or Python's is no misspelling."""
    known = {name.lower(): name for name in (*ARGUMENTS, "pi", *names)}
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.65)
    if word.lower() not in known and (word in dir(math) or word in dir(np)):
        hint = f"The language lacks it. It has {', '.join(sorted(ARGUMENTS))}."
    elif nearest:
        hint = f"Did you mean '{known[nearest[0]]}'?"
    elif tuple(names) == ("x",):
        hint = "The coordinates are x0, x1, … To use other names, write a problem file."
    else:
        hint = f"The problem has {', '.join(islice(names, 20))}."
    return f"unknown name '{word}'. {hint}"


def _stray(word: str, names: Collection[str]) -> str:
    if _IDENTIFIER.match(word):
        return unknown_name(word, names)
    hints = {"=": " To compare, write ==.", ".": " In place of x.sum(), write sum(x)."}
    return f"{word!r} is not part of the language.{hints.get(word, '')}"


def _is_call(text: str, name: re.Match[str]) -> bool:
    return name[0] in ARGUMENTS and bool(_OPENING.match(text, name.end()))
