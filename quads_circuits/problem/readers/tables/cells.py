"""What the cells of a table say: numbers as people spell them, and units."""

import re
from collections.abc import Iterable, Mapping

from quads_circuits.errors import InputError
from quads_circuits.problem.readers.tables.matrices import MISSING, is_number

# For each decimal mark, a number with its thousands set apart. India sets its lakhs apart too.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{apart}])(\d{{2,3}}\1)*\d{{3}}({re.escape(mark)}\d+)?")
    for mark, apart in ((".", ", '’"), (",", ". '’"))
}
_SYMBOLS = (
    "m|g|s|A|K|mol|M|cd|Hz|N|Pa|J|W|C|V|F|Ω|Ω|[Oo]hms?|S|T|H|L|l|eV|bar|Torr|Wh|Ah|cal|Da|B|rad|"
    "Bq|Gy|Sv|lm|lx|t"
)
_WORDS = (
    r"%|‰|°[cfk]?|℃|å|deg(rees?)? ?[cf]?|min|h|hrs?|d|yrs?|sec|a\.?u\.?|arb\.?|pp[mbt]|dbm?|rpm|"
    "psi|atm|mmhg|in|ft|lbs?|oz|mph|cc|px|cp[sm]|usd|eur|gbp|[$€£¥]|percent|(second|minute|hour|"
    "day|week|month|year|count|unit|volt|amp|watt|joule|kelvin|gram|met(er|re)|lit(er|re)|dollar|"
    "euro)s?"
)
_UNIT = rf"(?:[pnuµμmcdhkMG]?(?:{_SYMBOLS})|(?i:{_WORDS}))(?:(?:\^-?|-|(?<=m))\d|[⁻¹²³⁴]+)?"
_UNITS = re.compile(rf"(?:1/|10\^-?\d+ ?)?\(?{_UNIT}(?:[/·*. ()]+{_UNIT})*\)?")
# Accountants bracket their losses, so a unit in brackets has a letter or no digit.
_BRACKETED = re.compile(r"[\[(](\D*|.*[^\W\d].*)[\])]")


def is_numeric(cell: str) -> bool:
    """Whether it is a number, with or without marks between its thousands."""
    return bool(_readings(cell))


def is_unit(cell: str) -> bool:
    """Whether it is a usual unit of measurement, or stands in brackets."""
    is_missing = cell.casefold() in MISSING and cell != "nA"
    return not is_missing and bool(_UNITS.fullmatch(cell) or _BRACKETED.fullmatch(cell))


def read_numbers(
    places: Mapping[str, str], others: Iterable[str], decimal: str | None, is_comma_decimal: bool
) -> dict[str, float]:
    """The value of each cell, under one decimal mark for all. `places` says where each stands.

    The table's `others` cells may show the mark, as 1.114,9 does. Failing that, `is_comma_decimal`
    settles a table whose only commas are like that of 1,234.
    """
    readings = {cell: _readings(cell) for cell in places}
    for cell, values in readings.items():
        if not values or (decimal and decimal not in values):
            found = f"has {cell!r:.40}" if cell else "is empty"
            raise InputError(f"{places[cell]}, {found}, where a number belongs.")
    shown = {mark for cell in others if {*".,"} <= {*cell} for mark in _readings(cell)}
    if not decimal and len(shown) == 1 and all(shown <= {*each} for each in readings.values()):
        (decimal,) = shown
    mark = decimal or _decimal_mark(readings, is_comma_decimal)
    if mark is None:
        cell = next(cell for each in ",." for cell in places if each in cell)
        raise InputError(
            f"{places[cell]}, has '{cell}', which is ambiguous: in this table a comma or a point "
            'may mark decimals or thousands. Add decimal = "." or decimal = ",", and use only '
            "that one for decimals."
        )
    return {cell: values[mark] for cell, values in readings.items()}


def _readings(cell: str) -> dict[str, float]:
    """Its value under each decimal mark that it can have."""
    values = {}
    for mark, other in (".,", ",."):
        if is_number(cell) and other not in cell:
            values[mark] = float(cell.replace(mark, "."))
        elif grouped := _GROUPED[mark].fullmatch(cell):
            values[mark] = float(cell.replace(grouped[1], "").replace(mark, "."))
    return values


def _decimal_mark(readings: dict[str, dict[str, float]], is_comma_decimal: bool) -> str | None:
    possible = [mark for mark in ".," if all(mark in values for values in readings.values())]
    if not all(map(is_number, readings)):
        # Some cell surely has its thousands set apart, so the others may have too.
        agree = all(len(set(values.values())) == 1 for values in readings.values())
        return possible[0] if len(possible) == 1 or (possible and agree) else None
    used = {mark for cell in readings for mark in ".," if mark in cell}
    if used == {","}:
        return "," if possible == [","] or is_comma_decimal else None
    return None if "," in used else "."
