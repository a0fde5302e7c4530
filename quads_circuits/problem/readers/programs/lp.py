"""LP files, in CPLEX's format. Every word is understood, or the file is refused with its line.

Names such as `gen`, `bin` and `end` also head sections, so each is judged by where it stands.
"""

import difflib
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import TypeAlias

from quads_circuits.errors import InputError, warn, within
from quads_circuits.files import bare_name
from quads_circuits.problem.definition import Statement
from quads_circuits.problem.readers.programs.draft import (
    INFINITIES,
    Draft,
    Terms,
    Unreadable,
    lines_of,
    read_coefficient,
    read_limit,
)
from quads_circuits.problem.readers.programs.lp_tokens import Token, Tokens, without_comment
from quads_circuits.wording import first_few, listing, shortened

_Term: TypeAlias = tuple[tuple[str, ...], float]
"""The factors, and the coefficient."""

_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    # Lazy constraints and cuts are constraints like any other, which a solver is told to put off.
    "rows": (
        "subject to",
        "such that",
        "st",
        "s.t.",
        "s.t",
        "st.",
        "lazy constraints",
        "user cuts",
    ),
    "bounds": ("bounds", "bound"),
    "binary": ("binaries", "binary", "bin"),
    "general": ("generals", "general", "gen", "integers", "integer"),
    "semi": ("semi - continuous", "semis", "semi"),
    "sos": ("sos",),
    "general constraints": ("general constraints",),
    "pwlobj": ("pwlobj",),
    "end": ("end",),
}
_HEADINGS = {spelling: section for section, each in _SPELLINGS.items() for spelling in each}
_FIRST_WORDS = {spelling.split()[0] for spelling in _HEADINGS}
_UNREADABLE = {
    "sos": "SOS constraints. Write them with binary variables",
    "general constraints": "general constraints. Write them as linear ones",
    "pwlobj": "a piecewise-linear objective. Write it with further variables",
}
_LONGEST_ABBREVIATION, _LONGEST_QUOTE = 4, 120


def read_lp(path: Path, bits: int) -> Statement:
    lines = list(map(without_comment, lines_of(path)))
    with within(str(path)):
        if not any(re.search(r"(?i)(?<!\S)end\s*$", line) for line in reversed(lines)):
            raise InputError(
                "It lacks the End of an LP file. It may have been cut short, or be in lp_solve's "
                "format, where CPLEX's is needed."
            )
        reader = _LpReader(lines)
        statement = reader.read().statement(bare_name(path), bits)
    if reader.unused:
        names = listing(first_few(reader.unused))
        warn(f"{path} gives a type to {names}, which no objective, row or bound has.")
    return statement


class _LpReader:
    def __init__(self, lines: list[str]) -> None:
        self._lines, self._tokens, self._draft = lines, Tokens(lines), Draft()
        self._in_products: set[str] = set()
        self.unused: list[str] = []

    def read(self) -> Draft:
        try:
            self._sections()
        except Unreadable as fault:
            line = self._tokens.last.line
            raise fault.on_line(line, self._lines[line - 1]) from None
        return self._draft

    def _sections(self) -> None:
        has_objective = False
        while True:
            heading = self._tokens.peek()
            match section := self._take_heading():
                case "minimize" | "maximize" if has_objective:
                    raise Unreadable("a second objective begins here. Keep one.")
                case "minimize" | "maximize":
                    has_objective, self._draft.maximize = True, section == "maximize"
                    self._objective()
                case "rows" | "bounds":
                    read_entry = self._row if section == "rows" else self._bound
                    while not self._is_at_heading():
                        read_entry()
                case "binary" | "general" | "semi":
                    self._types(section, heading)
                case "end" if self._tokens.take().kind == "nothing":
                    return
                case "end":
                    raise Unreadable("it stands after End. Move it up, or delete it.")
                case _ if not self._is_at_heading():
                    raise _unsupported(heading, _UNREADABLE[section])

    def _heading_ahead(self) -> tuple[str, int] | None:
        """The section that the next words would name, and how many they are."""
        if self._tokens.peek().text.lower() not in _FIRST_WORDS:
            return None
        words = [self._tokens.peek(n) for n in range(3)]
        for count in (3, 2, 1):
            spelling = " ".join(word.text for word in words[:count]).lower()
            if spelling in _HEADINGS and words[count - 1].line == words[0].line:
                return _HEADINGS[spelling], count
        return None

    def _is_at_heading(self) -> bool:
        """A word that an operator follows on its line begins a row or a bound."""
        if not (heading := self._heading_ahead()):
            return False
        following = self._tokens.peek(1)
        goes_on = following.kind in ("sign", "relation", "mark") or following.text.lower() == "free"
        return heading[1] > 1 or following.starts_line or not goes_on or self._is_at_limit(1)

    def _is_at_limit(self, skipped: int = 0) -> bool:
        """Whether a number and a comparison come next, as in `-2 <=`."""
        number = skipped + (self._tokens.peek(skipped).kind == "sign")
        is_compared = self._tokens.peek(number + 1).kind == "relation"
        return is_compared and _is_limit(self._tokens.peek(number))

    def _take_heading(self) -> str:
        if not (heading := self._heading_ahead()):
            raise self._unexpected("a section such as Minimize, Subject To, Bounds or End")
        section, count = heading
        for _ in range(count):
            self._tokens.take()
        self._tokens.skip(":")
        return section

    def _unexpected(self, wanted: str) -> Unreadable | InputError:
        last, found = self._tokens.last, self._tokens.take()
        if found.kind == "arrow":
            return _unsupported(found, "an indicator constraint. Write it with a big M")
        if found.kind == "nothing":
            self._tokens.last = last
            return Unreadable(f"the file ends where {wanted} belongs.")
        return Unreadable(f"{found.text!r:.40} stands where {wanted} belongs.")

    def _take(self, kind: str, wanted: str) -> str:
        if self._tokens.peek().kind != kind:
            raise self._unexpected(wanted)
        return self._tokens.take().text

    def _is_at_label(self) -> bool:
        return self._tokens.peek().kind in ("name", "number") and self._tokens.peek(1).text == ":"

    def _skip_label(self) -> None:
        if self._is_at_label():
            self._tokens.take()
            self._tokens.take()

    def _objective(self) -> None:
        if not self._is_at_heading():
            self._skip_label()
        if not self._is_at_heading():
            self._draft.objective = self._sum(in_row=False)
        if not self._heading_ahead():
            raise self._unexpected("a sign or the next section")

    def _row(self) -> None:
        tokens, first = self._tokens, self._tokens.peek()
        self._skip_label()
        ends = self._limit_before()
        is_turned = bool(ends)
        terms = {} if tokens.peek().kind == "relation" else self._sum(in_row=True)
        if not is_turned or tokens.peek().kind == "relation":
            self._limit_after(ends, "a sign or a comparison")
        last, following = tokens.last, tokens.peek()
        # Else `x <= 2 y` would be taken for the end of one row and the start of the next.
        if not (following.starts_line or self._is_at_label() or self._heading_ahead()):
            raise self._unexpected("the row's end, after one number,")
        low, high = ends.get("low", -math.inf), ends.get("high", math.inf)
        self._draft.add_row(terms, low, high, self._quote(first, last))

    def _quote(self, first: Token, last: Token) -> str:
        lines, end = self._lines[first.line - 1 : last.line], last.column + len(last.text)
        if len(lines) == 1:
            lines = [lines[0][first.column : end]]
        text = " ".join(" ".join(lines).split())
        return f"{shortened(text, _LONGEST_QUOTE)} (line {first.line})"

    def _bound(self) -> None:
        ends = self._limit_before()
        unknown = self._draft.declare(self._take("name", "a variable"))
        if not ends and self._tokens.peek().text.lower() == "free":
            self._tokens.take()
            ends = {"low": -math.inf, "high": math.inf}
        elif not ends or self._tokens.peek().kind == "relation":
            self._limit_after(ends, "a comparison or the word free")
        unknown.low, unknown.high = ends.get("low", unknown.low), ends.get("high", unknown.high)

    def _limit_before(self) -> dict[str, float]:
        """The ends that a leading `3 <=` sets, if there is one."""
        if not self._is_at_limit():
            return {}
        limit, relation = self._limit(), self._tokens.take().text
        return dict.fromkeys(_ends_set_by(relation.translate(str.maketrans("<>", "><"))), limit)

    def _limit_after(self, ends: dict[str, float], wanted: str) -> None:
        sides = _ends_set_by(self._take("relation", wanted))
        if ends.keys() & sides:
            raise Unreadable("its two comparisons must point one way, as in 1 <= x <= 3.")
        ends |= dict.fromkeys(sides, self._limit())

    def _limit(self) -> float:
        sign = self._sign()
        if not _is_limit(self._tokens.peek()):
            raise self._unexpected("a number")
        return sign * read_limit(self._tokens.take().text) + 0.0

    def _sign(self) -> int:
        sign = 1
        while self._tokens.peek().kind == "sign":
            sign *= -1 if self._tokens.take().text == "-" else 1
        return sign

    def _sum(self, in_row: bool) -> Terms:
        terms: Terms = defaultdict(float)
        while True:
            sign = self._sign()
            found = self._products(in_row) if self._tokens.skip("[") else [self._term(in_row)]
            for product, coefficient in found:
                self._draft.count_coefficient()
                terms[product] += sign * coefficient
            if self._tokens.peek().kind != "sign":
                return terms

    def _term(self, in_row: bool) -> _Term:
        tokens, coefficient = self._tokens, 1.0
        if tokens.peek().kind == "number":
            coefficient = read_coefficient(tokens.take().text)
            if not tokens.skip("*") and self._ends_a_constant():
                if in_row and coefficient:
                    raise Unreadable(
                        "solvers differ on a constant among a row's terms. Move it to the right."
                    )
                return (), coefficient
        name = self._variable()
        self._draft.declare(name)
        return (name,), coefficient

    def _ends_a_constant(self) -> bool:
        following, heading = self._tokens.peek(), self._heading_ahead()
        is_heading = heading is not None and (following.starts_line or heading[1] > 1)
        is_variable = self._is_known(following.text) and not self._is_at_heading()
        return following.kind != "name" or (is_heading and not is_variable)

    def _variable(self) -> str:
        if self._tokens.peek().text.lower() in (*INFINITIES, "nan"):
            raise self._unexpected("a finite number or a variable")
        return self._take("name", "a variable")

    def _products(self, in_row: bool) -> list[_Term]:
        """What stands between [ and ], and the / 2 that follows in an objective."""
        tokens, products = self._tokens, list[_Term]()
        while not tokens.skip("]"):
            if products and tokens.peek().kind != "sign":
                raise self._unexpected("a sign or ]")
            products.append(self._product())
        is_halved = tokens.skip("/")
        if is_halved and self._take("number", "the 2 of / 2") not in ("2", "2.0"):
            raise Unreadable("products in [ ] can be divided only by 2.")
        for name in (name for factors, _ in products for name in factors):
            if in_row:
                self._in_products.add(name)
            else:
                self._draft.declare(name)
        return [(factors, c / 2 if is_halved else c) for factors, c in products]

    def _product(self) -> _Term:
        tokens, coefficient = self._tokens, float(self._sign())
        if tokens.peek().kind == "number":
            coefficient *= read_coefficient(tokens.take().text)
        first = tokens.take()
        if first.kind == "name" and tokens.skip("*"):
            return (first.text, self._variable()), coefficient
        if first.kind == "name" and tokens.skip("^") and tokens.skip("2"):
            return (first.text, first.text), coefficient
        raise Unreadable("only products such as 2 x * y and x ^ 2 belong in [ ].")

    def _types(self, section: str, heading: Token) -> None:
        draft, previous = self._draft, heading
        while not self._ends_list(heading, previous):
            word = self._tokens.peek()
            name = self._take("name", "a variable")
            if not self._is_known(name):
                _check_is_no_heading(word, heading, previous)
                self.unused.append(name)
            unknown = draft.declare(name)
            if section == "general":
                unknown.is_integer = True
            else:
                (draft.binaries if section == "binary" else draft.semi_continuous).add(name)
            previous = word if word.starts_line else previous

    def _is_known(self, name: str) -> bool:
        return name in self._draft.unknowns or name in self._in_products

    def _ends_list(self, heading: Token, previous: Token) -> bool:
        """Whether the next word heads a section. `previous` began the list's last line."""
        word, ahead = self._tokens.peek(), self._heading_ahead()
        if ahead is None:
            return False
        if ahead[1] > 1 or not self._is_known(word.text) or self._tokens.peek(1).kind == "nothing":
            return True
        if ahead[0] == "end" or not word.starts_line or word.column > heading.column:
            return False
        if previous.column > word.column:
            return True
        if len(word.text) <= _LONGEST_ABBREVIATION < len(heading.text):
            return False
        self._tokens.take()
        raise Unreadable(
            f"{word.text} is a variable, and also heads a section. Indent the variables of each "
            "list, or rename it."
        )


def _is_limit(token: Token) -> bool:
    return token.kind == "number" or token.text.lower() in INFINITIES


def _ends_set_by(relation: str) -> tuple[str, ...]:
    """As every solver reads it, < means ≤."""
    return ("high",) if "<" in relation else ("low",) if ">" in relation else ("low", "high")


def _check_is_no_heading(word: Token, heading: Token, previous: Token) -> None:
    """The variables below a misspelt heading would silently get the type of the list above."""
    if not (word.starts_line and word.text.isalpha()):
        return
    is_outdented = previous is not heading and word.column < previous.column
    is_alike = difflib.get_close_matches(word.text.lower(), [*_HEADINGS, "int"], cutoff=0.8)
    if is_outdented or is_alike:
        raise Unreadable(f"{word.text!r:.40} is neither a variable nor a section that we know.")


def _unsupported(token: Token, what: str) -> InputError:
    return InputError(f"Line {token.line} has {what}, or state the problem in a problem file.")
