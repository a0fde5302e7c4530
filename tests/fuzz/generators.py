"""Seeded random problems, each with its answer in plain NumPy, and random damage to text."""

import os

import numpy as np
from scipy import special

LONG = os.environ.get("QUADS_FUZZ") == "long"

_SMOOTH = (
    *("sin({})", "cos(2*{})", "tanh({})", "arctan({})", "exp(-abs({}))", "sqrt(abs({}))"),
    *("log2(2+abs({}))", "erf({})", "arcsin(tanh({})/2)", "cosh(sin({}))", "1/(1+({})**2)"),
)
_WHOLE = ("abs({})", "({})**2", "-({})", "sign({})", "({})%3", "({})//2", "round(({})/2)")
_WHOLE += ("floor({})", "ceil(({})/4)", "trunc(({})/2)")
_JOINS = ("({}+{})", "({}-2*{})", "({}*{})", "({}+{})", "maximum({},{})", "minimum({},{})")
NUMPY = vars(np) | {"erf": special.erf}


def seeds(short, long):
    return range(long if LONG else short)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def formula(rng, names, whole, depth):
    """Text that both the formula language and NumPy can read."""
    if not depth:
        return pick(rng, names) if rng.random() < 0.85 else f"({rng.integers(-5, 9)})"

    def part():
        return formula(rng, names, whole, rng.integers(max(depth - 2, 0), depth))

    chance = rng.random()
    if chance < 0.55:
        return pick(rng, _JOINS).format(part(), part())
    if chance < 0.67:
        return f"where({condition(rng, names, whole, depth - 1)},{part()},{part()})"
    return f"({pick(rng, _WHOLE + _SMOOTH * (not whole)).format(part())})"


def condition(rng, names, whole, depth):
    if depth and rng.random() < 0.25:
        a, b = (condition(rng, names, whole, depth - 1) for _ in range(2))
        return pick(rng, (f"logical_or({a},{b})", f"logical_and({a},logical_not({b}))"))
    sign = pick(rng, ("<", "<=", ">", ">=", "!=", "<=", ">=", "=="))
    return f"({formula(rng, names, whole, depth)}{sign}{pick(rng, names)}+{rng.integers(-1, 3)})"


def variable(rng, whole):
    """Its entry in a problem file, and its value at each code, NaN at an invalid one."""
    low, count, bits = (int(rng.integers(*span)) for span in ((-4, 3), (2, 12), (1, 5)))
    listed = (rng.permutation(17)[: count // 2 + 1] - 6) / (1 if whole else 4)
    codes = np.arange(2**bits) / 2**bits
    entry, values = pick(
        rng,
        [
            ({"binary": True}, [0, 1]),
            ({"integer": [low, low + count - 1]}, low + np.arange(count)),
            ({"values": listed.tolist()}, listed),
            ({"range": [low, low + count], "bits": bits}, low + count * codes),
            ({"range": [0.3, 7], "bits": bits, "log": True}, 0.3 * (7 / 0.3) ** codes),
        ][: 3 if whole else 5],
    )
    size = 1 << (len(values) - 1).bit_length()
    return entry, np.append(values, [np.nan] * (size - len(values)))


def problem(rng, whole):
    """A problem's keys; every code of its grid; the objective there; and which are allowed."""
    names = list("abc")[: rng.integers(1, 4)]
    entries, columns = zip(*(variable(rng, whole) for _ in names), strict=True)
    codes = np.indices([len(column) for column in columns]).reshape(len(names), -1)
    scope = {name: column[k] for name, column, k in zip(names, columns, codes, strict=True)}
    keys = {
        "objective": f"{formula(rng, names, whole, 3)}+{names[0]}*k",
        "maximize": bool(rng.integers(2)),
        "subject_to": [condition(rng, names, whole, 1) for _ in range(rng.integers(3))],
        "variables": dict(zip(names, entries, strict=True)) | {"k": {"value": 2}},
    }
    with np.errstate(all="ignore"):
        values, *truths = (
            eval(text, NUMPY | scope | {"k": 2})
            for text in (keys["objective"], *keys["subject_to"])
        )
    allowed = np.isfinite(sum(scope.values())) & np.all(truths, axis=0)
    return keys, codes, values, allowed


def damaged(rng, text, words):
    """The text with a few runs of characters dropped, doubled or replaced."""
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(text) + 1)
        stop = start + rng.integers(4)
        text = text[:start] + pick(rng, ("", text[start:stop] * 2, pick(rng, words))) + text[stop:]
    return text
