"""A register for each variable of a program, from its bounds and what the constraints imply."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.analysis.lattice import Lattice, common_step
from quads_circuits.problem.analysis.linear_programs import LinearProgram, solve, solver_for
from quads_circuits.problem.definition import MAX_BITS, Keys
from quads_circuits.problem.language.symbolic import exact
from quads_circuits.problem.readers.declarations import MAX_VALUES
from quads_circuits.problem.readers.programs.records import Row, Unknown
from quads_circuits.problem.readers.programs.rounding import is_rounded, visible_error
from quads_circuits.wording import listing

#: Solvers and their files write infinity as 1e20, 1e30 or 2^53.
_UNBOUNDED = 2.0**52
_ROUNDS = 20
_MOST_NAMED = 5
# What rounded coefficients imply of a whole number may fall short by this share.
_ROUNDED_SHARE = 1e-10
_WHOLE = Lattice(Fraction(0), Fraction(1))


def registers(
    unknowns: Sequence[Unknown], rows: list[Row], bits: int
) -> tuple[list[Keys], list[Row]]:
    """Each one's entry of [variables], and any further rows that the registers call for.

    Only a bound that is missing is worked out. One that is declared stays as it is.
    """
    missing = _missing_bounds(unknowns)
    _propagate(unknowns, rows, missing)
    _solve_for_bounds(unknowns, rows)
    if missing and any(map(is_rounded, rows)):
        _widen_implied(unknowns, missing)
    lattices = _lattices(unknowns, rows)
    entries, extra = [], []
    for number, unknown in enumerate(unknowns):
        entries.append(entry := _entry(unknown, lattices.get(number), bits))
        if entry.get("range", [unknown.high])[-1] > unknown.high:
            quote = f"{unknown.label} <= {unknown.high:.15g}"
            extra.append(Row({(number,): 1.0}, -math.inf, unknown.high, quote))
    return entries, extra


def loosened(row: Row, unknowns: Sequence[Unknown]) -> Row:
    """With limits so much wider that no point on the true ones is lost to a writer's rounding."""
    if not is_rounded(row):
        return row
    errors = {
        product: error for product, c in row.polynomial.items() if (error := visible_error(c))
    }
    implied = _implied(unknowns, row) if errors else {}

    def size(number: int) -> float:
        """The most that a variable can be where the row holds."""
        low, high = implied.get(number, (-math.inf, math.inf))
        return max(-max(low, unknowns[number].low), min(high, unknowns[number].high), 0)

    slack = sum(error * math.prod(map(size, product)) for product, error in errors.items())
    low, high = slack + visible_error(row.low), slack + visible_error(row.high)
    return row._replace(low=row.low - low, high=row.high + high)


def _widen_implied(unknowns: Sequence[Unknown], missing: set[tuple[int, str]]) -> None:
    for number, side in missing:
        if (unknown := unknowns[number]).is_integer:
            end = getattr(unknown, side)
            slack = _ROUNDED_SHARE * abs(end)
            setattr(unknown, side, end + slack if side == "high" else end - slack)


def _missing_bounds(unknowns: Sequence[Unknown]) -> set[tuple[int, str]]:
    missing = set()
    for number, unknown in enumerate(unknowns):
        _check_not_empty(unknown, unknown.low < math.inf and unknown.high > -math.inf)
        if unknown.low <= -_UNBOUNDED:
            unknown.low = -math.inf
            missing.add((number, "low"))
        if unknown.high >= _UNBOUNDED:
            unknown.high = math.inf
            missing.add((number, "high"))
    return missing


def _propagate(unknowns: Sequence[Unknown], rows: list[Row], missing: set[tuple[int, str]]) -> None:
    """Each row bounds a variable by what its other terms can be."""
    wanted = {(number,) for number, _ in missing}
    rows = [row for row in rows if not wanted.isdisjoint(row.polynomial)]
    for _ in range(_ROUNDS):
        before = [(each.low, each.high) for each in unknowns]
        for row in rows:
            for number, (low, high) in _implied(unknowns, row).items():
                if (number, "low") in missing:
                    unknowns[number].low = max(unknowns[number].low, _tidy(low))
                if (number, "high") in missing:
                    unknowns[number].high = min(unknowns[number].high, _tidy(high))
        if before == [(each.low, each.high) for each in unknowns]:
            break


def _implied(unknowns: Sequence[Unknown], row: Row) -> dict[int, list[float]]:
    terms = [(product, c) for product, c in row.polynomial.items() if c]
    ranges = [_range_of(product, c, unknowns) for product, c in terms]
    others = zip(*(_all_but_each([ends[side] for ends in ranges]) for side in (0, 1)), strict=True)
    return {
        product[0]: sorted([(row.low - most) / c, (row.high - least) / c])
        for (product, c), (least, most) in zip(terms, others, strict=True)
        if len(product) == 1
    }


def _range_of(product: tuple[int, ...], c: float, unknowns: Sequence[Unknown]) -> list[float]:
    ends = [c]
    for number in product:
        factor = unknowns[number]
        ends = [a * b if a and b else 0.0 for a in ends for b in (factor.low, factor.high)]
    if len(product) == 2 and product[0] == product[1]:
        ends = [max(end, 0.0) if c > 0 else min(end, 0.0) for end in ends]
    return [min(ends), max(ends)]


def _all_but_each(values: list[float]) -> list[float]:
    """The sum of the others. Those that are infinite all have one sign."""
    infinite = [value for value in values if math.isinf(value)]
    total = math.fsum(filter(math.isfinite, values))
    if not infinite:
        return [total - value for value in values]
    return [total if len(infinite) == 1 and math.isinf(value) else infinite[0] for value in values]


def _solve_for_bounds(unknowns: Sequence[Unknown], rows: list[Row]) -> None:
    """Rows may bound a variable only together, which a linear program finds."""
    loose = [n for n, each in enumerate(unknowns) if math.isinf(each.high - each.low)]
    unbounded = []
    for number in loose:
        unknown = unknowns[number]
        if math.isinf(unknown.low):
            unknown.low = _least(unknowns, rows, number, 1)
        if math.isinf(unknown.high):
            unknown.high = -_least(unknowns, rows, number, -1)
        if math.isinf(unknown.high - unknown.low):
            unbounded.append(unknown)
        if len(unbounded) == _MOST_NAMED:
            break
    if unbounded:
        first = unbounded[0]
        raise InputError(
            f"Neither the bounds nor the constraints keep {listing([u.label for u in unbounded])} "
            "finite, and a register needs both ends. Add a bound, such as "
            f"{first.label} {'<= 100' if math.isinf(first.high) else '>= -100'}."
        )


def _least(unknowns: Sequence[Unknown], rows: list[Row], number: int, sign: int) -> float:
    from scipy import sparse

    linear = [row for row in rows if all(len(product) == 1 for product in row.polynomial)]
    if not linear:
        return -math.inf
    cells = [(c, r, p[0]) for r, row in enumerate(linear) for p, c in row.polynomial.items()]
    values, *places = zip(*cells or [(0.0, 0, 0)], strict=True)
    matrix = sparse.csr_array((values, places), shape=(len(linear), len(unknowns)))
    limits = [row.low for row in linear], [row.high for row in linear]
    bounds = [each.low for each in unknowns], [each.high for each in unknowns]
    program, costs = LinearProgram(matrix, limits, bounds, False), np.zeros(len(unknowns))
    costs[number] = sign
    found = solve(solver_for(program, costs))
    if found.is_optimal and found.x is not None:
        return _tidy(float(costs @ found.x))
    # HiGHS may call an unbounded program infeasible, which it cannot do without an objective.
    if solve(solver_for(program, 0 * costs)).is_infeasible:
        raise InputError("Its constraints contradict one another, so no point is feasible.")
    return -math.inf


def _tidy(bound: float) -> float:
    """Without the last digit, which rounding has spoilt."""
    return (bound if bound % 1 == 0 else float(f"{bound:.15g}")) + 0.0


def _lattices(unknowns: Sequence[Unknown], rows: list[Row]) -> dict[int, Lattice]:
    """An equality keeps a continuous variable to a lattice, if its other variables are on one."""
    known = {number: _WHOLE for number, each in enumerate(unknowns) if each.is_integer}
    for number, each in enumerate(unknowns):
        if each.low == each.high and not each.is_integer:
            known[number] = Lattice(exact(each.low), Fraction(0))
    waiting = [row for row in rows if row.low == row.high]
    while len(known) < len(unknowns):
        count = len(known)
        for row in waiting:
            open_terms = [p for p, c in row.polynomial.items() if c and not known.keys() >= {*p}]
            if len(open_terms) == 1 and len(open_terms[0]) == 1:
                known[open_terms[0][0]] = _solved_for(open_terms[0], row, known)
        if len(known) == count:
            break
    return known


def _solved_for(own: tuple[int, ...], row: Row, known: dict[int, Lattice]) -> Lattice:
    divisor = exact(row.polynomial[own])
    lattice = Lattice(exact(row.low) / divisor, Fraction(0))
    for product, c in row.polynomial.items():
        if c and product != own:
            factors = (known[number] for number in product)
            lattice = lattice.plus(
                reduce(Lattice.times, factors, Lattice(-exact(c) / divisor, Fraction(0)))
            )
    return lattice


def _entry(unknown: Unknown, lattice: Lattice | None, range_bits: int) -> Keys:
    low, high = unknown.low, unknown.high
    if lattice is None or not lattice.step:
        _check_not_empty(unknown, low <= high)
        value = low if lattice is None else float(lattice.offset)
        is_fixed = low == high or (lattice is not None and low <= value <= high)
        return {"value": value} if is_fixed else _continuous(unknown, range_bits)
    offset, step = _WHOLE if lattice.is_whole else lattice
    slack = Fraction(1, 10**9)
    first = math.ceil((exact(low) - offset) / step - slack)
    last = math.floor((exact(high) - offset) / step + slack)
    _check_not_empty(unknown, first <= last)
    bits = (last - first).bit_length()
    if lattice.is_whole and (unknown.is_integer or bits <= MAX_BITS):
        return {"binary": True} if (first, last) == (0, 1) else {"integer": [first, last]}
    if bits > MAX_BITS // 2:
        return _continuous(unknown, range_bits)
    ends = [float(offset + step * k) for k in (first, first + (1 << bits) - 1)]
    return {"range": ends, "bits": bits, "endpoint": True} if bits else {"value": ends[0]}


def _continuous(unknown: Unknown, bits: int) -> Keys:
    """Its bounds are on the grid, and so are both sides of a gap."""
    low, high = unknown.low, unknown.high
    if not (unknown.gap and low <= unknown.gap[0] and unknown.gap[1] <= high):
        return {"range": [low, high], "endpoint": True}
    unit = common_step(*(exact(point) - exact(low) for point in (*unknown.gap, high)))
    units, last = int((exact(high) - exact(low)) / unit), (1 << bits) - 1
    if units <= last:
        # Unless they fill the register, the steps are such as decimals can write exactly.
        parts = last // units if last % units == 0 else _greatest_round(last // units)
        return {"range": [low, float(exact(low) + last * unit / parts)], "endpoint": True}
    ends = (unknown.gap[1], high) if high else (low, unknown.gap[0])
    values = np.linspace(*ends, min(max(last, 2), MAX_VALUES - 1))
    return {"values": sorted({0.0, *map(_tidy, values.tolist())})}


def _greatest_round(most: int) -> int:
    """The greatest number up to `most` that has no prime factors but 2 and 5."""
    fives = (5**n for n in range(most.bit_length()) if 5**n <= most)
    return max(power << (most // power).bit_length() - 1 for power in fives)


def _check_not_empty(unknown: Unknown, has_value: bool) -> None:
    if not has_value:
        raise InputError(
            f"{unknown.label} has no possible value from {unknown.low:.15g} to "
            f"{unknown.high:.15g}, so no point is feasible. A lower bound is 0 unless it is given."
        )
