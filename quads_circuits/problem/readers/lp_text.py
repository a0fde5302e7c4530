"""What LP files have and HiGHS does not read, rewritten as what it does. No line moves."""

import re
from typing import Any, NamedTuple

from quads_circuits.errors import InputError

_FLAGS = re.MULTILINE | re.IGNORECASE
_COMMENT = re.compile(r"\\\*.*?\*\\|\\[^\n]*", re.DOTALL)
_CONSTRAINTS = re.compile(r"(?<!\S)(subject\s+to|such\s+that|s\.?t\.?)(?=[\s:]|$)", _FLAGS)
# These are constraints like any other, which a solver is told to put off.
_DEFERRED = re.compile(r"^[ \t]*(lazy[ \t]+constraints|user[ \t]+cuts)[ \t]*$", _FLAGS)
_NAME = r"[^\s\d.+\-*^<>=:\[\]][^\s+\-*^<>=:\[\]]*"
_INDEXED_NAME = re.compile(rf"(?<![^\s+\-*<>=:\[]){_NAME}(?:\[[^\s\[\]*^]+\])+[^\s+\-*^<>=:\[\]]*")
_QUADRATIC = re.compile(r"([-+]?)(\s*)\[([^\[\]]*)\]")
_PRODUCT = re.compile(
    rf"(?P<sign>[-+]?)(?P<coefficient>\s*(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)?\s*)"
    rf"(?P<first>{_NAME})\s*(?:\^\s*2(?![\d.])|\*\s*(?P<second>{_NAME}))"
)
_UNREADABLE = {
    r"->": "an indicator constraint. Write it with a big M",
    r"^[ \t]*sos[ \t]*\n\s*(?!end\b)\S": "SOS constraints. Write them with binary variables",
    r"^[ \t]*general[ \t]+constraints": "general constraints. Write them as linear ones",
}


class LinearText(NamedTuple):
    text: str
    products: dict[str, tuple[str, str]]
    """The two factors of each name that stands for a product."""
    labels: dict[str, str]
    """The file's own name, for each that had to be changed."""

    def label(self, name: str) -> str:
        return self.labels.get(name, name)


def linear_text(text: str) -> LinearText:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    _check_readable(text)
    stand_ins: dict[str, str] = {}
    text = _INDEXED_NAME.sub(lambda m: stand_ins.setdefault(m[0], f"_name.{len(stand_ins)}"), text)
    start = found.end() if (found := _CONSTRAINTS.search(text)) else len(text)
    products: dict[tuple[str, str], str] = {}
    rows = _QUADRATIC.sub(
        lambda part: _linear_part(part, products), _DEFERRED.sub("", text[start:])
    )
    return LinearText(text[:start] + rows, _inverse(products), _inverse(stand_ins))


def _check_readable(text: str) -> None:
    for pattern, what in _UNREADABLE.items():
        if found := re.search(pattern, text, _FLAGS):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"Line {line} has {what}, or state the problem in a problem file.")
    if not re.search(r"(?<!\S)end\s*$", text, _FLAGS):
        raise InputError(
            "It lacks the End of an LP file. It may have been cut short, or be in lp_solve's "
            "format, where CPLEX's is needed."
        )


def _linear_part(part: re.Match[str], products: dict[tuple[str, str], str]) -> str:
    """`- [ 2 x * y - z ^ 2 ]` as `- 2 p + q`."""
    outer, space, terms = part.groups()

    def linear(term: re.Match[str]) -> str:
        first, second = sorted([term["first"], term["second"] or term["first"]])
        name = products.setdefault((first, second), f"_product.{len(products)}")
        sign = "-" if (outer == "-") != (term["sign"] == "-") else "+"
        lines = "\n" * term[0].count("\n", term.end("coefficient") - term.start())
        return f" {sign}{term['coefficient']} {name}{lines}"

    if stray := _PRODUCT.sub("", terms).split():
        raise InputError(
            f"{stray[0]!r:.40} stands in [ ], where only products such as 2 x * y belong."
        )
    return space + _PRODUCT.sub(linear, terms)


def _inverse(mapping: dict[Any, str]) -> dict[str, Any]:
    return {value: key for key, value in mapping.items()}
