"""Figures as people read them."""

import math
from collections.abc import Sequence

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = (
    (365.25 * 86400, "years"),
    (86400, "days"),
    (3600, "h"),
    (60, "min"),
    (1, "s"),
    (1e-3, "ms"),
    (1e-6, "µs"),
    (1e-9, "ns"),
)
# 90 s reads better than 1.5 min.
_LEAST_OF_LONG_UNIT = 2


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits: 0.0123, 45,600, 7.89×10⁹."""
    if value is None:
        return "–"
    if math.isinf(value):
        return "unbounded"
    rounded = float(f"{value:.{digits}g}")
    if rounded and not 1e-3 <= abs(rounded) < 1e7:
        mantissa, exponent = f"{rounded:.2e}".split("e")
        power = f"10{superscript(int(exponent))}"
        return power if mantissa == "1.00" else f"{float(mantissa):g}×{power}"
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def precisely(value: float, resolution: float, least: int = 6) -> str:
    """With at least so many digits, and with as many more as it takes to show the `resolution`."""
    digits = least
    if 0 < resolution < abs(value) < math.inf:
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution)) + 1
    text = f"{value:.{min(max(digits, least), 17)}g}"
    # Past the digits that name the float, there is only noise.
    return min(text, repr(float(value)), key=len) if digits > 15 else text


def show_place(x: float, step: float) -> str:
    """A variable's value, clear of its neighbours a `step` away, or as typed if that is 0."""
    return precisely(x, step / 100, least=8) if step else f"{x:.15g}"


def show_value(value: float, ends: Sequence[float]) -> str:
    """One of the values between two ends, to a ten-thousandth of their distance at least."""
    return precisely(value, abs(ends[1] - ends[0]) / 1e4)


def superscript(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def duration(seconds: float | None) -> str:
    """Seconds, in the unit that suits them."""
    if not seconds or math.isinf(seconds):
        return number(seconds)
    fitting = (u for u in _UNITS if seconds >= u[0] * (_LEAST_OF_LONG_UNIT if u[0] > 1 else 0.9995))
    size, unit = next(fitting, _UNITS[-1])
    return f"{number(seconds / size)} {unit}"


def percent(share: float) -> str:
    """With the digits that it takes not to round up to 100."""
    return f"{number(100 * share, 2 if share < 0.99 else 4)} %"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listing(words: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: str, most: int = 400) -> str:
    return text if len(text) <= most else f"{text[:most].rstrip()} … ({len(text):,} characters)"


def first_few(items: Sequence[str], most: int = 12) -> list[str]:
    """Each of them shortened, and a count in place of the later ones if they are many."""
    if len(items) <= most:
        return list(map(shortened, items))
    return [*map(shortened, items[: most - 1]), f"and {len(items) - most + 1:,} more"]
