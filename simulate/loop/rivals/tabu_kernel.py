"""The compiled loops of tabu search."""

import math

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.kernel import kernel
from simulate.loop.rivals.updates import Rule, Updates

# The search only proposes points, so a jump may be judged more loosely here than f does.
_SLACK = 1e-9


@kernel
def next_random(state: int) -> int:
    """Park and Miller's generator. Seeding NumPy's would take longer than a short walk does."""
    return (state * 48271 + (state == 0)) % 2147483647


@kernel
def tenure(dim: int, luck: int) -> int:
    """For how many moves a variable is barred, its own included."""
    return 2 + luck % (dim // 4 + 2)


@kernel
def is_kicked(move: int, dim: int, luck: int) -> bool:
    """Now and then some moves are random, or a walk would circle among the lightest variables.

    How often is best is not known, so each walk has its own `luck`.
    """
    period = dim * (4 << luck % 5)
    return move % period >= period - dim // 2


@kernel
def _try(updates: Updates, i: int, code: int, held: Floats, tried: Floats) -> None:  # noqa: C901
    """From `tried` equal to `held`, give it the values with variable i at that code."""
    starts, steps, operands, weights, tables = updates[:5]
    for row in range(starts[i], starts[i + 1]):
        op, node, first, stop = steps[row, 0], steps[row, 1], steps[row, 2], steps[row, 3]
        if op == Rule.TABLE:
            tried[node] = tables[first + code]
            continue
        value = tried[operands[first]]
        if op == Rule.PRODUCT:
            for n in range(first + 1, stop):
                value *= tried[operands[n]]
                if value == 0:
                    break
        elif op == Rule.SUM:
            value = held[node]
            for n in range(first, stop):
                value += weights[n] * (tried[operands[n]] - held[operands[n]])
        elif op == Rule.POWER:
            exponent = tried[operands[first + 1]]
            value = value * value if exponent == 2 else value**exponent
        elif op == Rule.MIN or op == Rule.MAX:
            for n in range(first + 1, stop):
                other = tried[operands[n]]
                value = min(value, other) if op == Rule.MIN else max(value, other)
        elif op == Rule.WHERE:
            value = tried[operands[first + 1 if value > 0.5 else first + 2]]
        else:
            value = _of_one(op, value)
        tried[node] = value


@kernel
def _of_one(op: int, value: float) -> float:
    if op == Rule.ABS:
        return abs(value)
    if op == Rule.BELOW:
        return 1.0 * (value < -_SLACK)
    if op == Rule.AT_MOST:
        return 1.0 * (value <= _SLACK)
    if op == Rule.FLOOR:
        return float(np.floor(value + _SLACK))
    if op == Rule.EXP:
        return math.exp(value)
    if op == Rule.LOG:
        return math.log(value)
    return math.sin(value) if op == Rule.SIN else math.cos(value)


@kernel
def _copy(updates: Updates, i: int, source: Floats, target: Floats) -> None:
    for row in range(updates.starts[i], updates.starts[i + 1]):
        target[updates.steps[row, 1]] = source[updates.steps[row, 1]]


@kernel
def search(
    updates: Updates,
    counts: Ints,
    penalty: float,
    codes: Ints,
    moves: int,
    target: float,
    seed: int,
) -> int:
    """Walk from `codes`, and leave the best point there. Returns the neighbours that it tried."""
    np.random.seed(seed)  # noqa: NPY002
    dim, held, tried, at = len(codes), updates.values.copy(), updates.values.copy(), codes.copy()
    for i in range(dim):
        _try(updates, i, at[i], held, tried)
        _copy(updates, i, tried, held)
    free_from, calls, best = np.zeros(dim, np.int64), 1, np.inf
    for move in range(moves):
        if held[updates.violation] < 0.5 and held[updates.f] < best:
            best = held[updates.f]
            codes[:] = at
            if best <= target:
                break
        chosen, chosen_code, least = -1, 0, np.inf
        offset = np.random.randint(dim)  # noqa: NPY002
        for turn in range(dim):
            i = (turn + offset) % dim
            # One step up, one down, and a leap.
            for kind in range(min(counts[i] - 1, 3)):
                leap = np.random.randint(2, counts[i] - 1) if kind == 2 else 1 - 2 * kind  # noqa: NPY002
                code = (at[i] + leap) % counts[i]
                _try(updates, i, code, held, tried)
                f, violation = tried[updates.f], tried[updates.violation]
                _copy(updates, i, held, tried)
                calls += 1
                is_allowed = free_from[i] <= move or (violation < 0.5 and f < best)
                if is_allowed and f + penalty * violation < least:
                    chosen, chosen_code, least = i, code, f + penalty * violation
        if is_kicked(move, dim, seed):
            chosen, chosen_code = offset, np.random.randint(counts[offset])  # noqa: NPY002
        if chosen >= 0:
            at[chosen] = chosen_code
            _try(updates, chosen, chosen_code, held, tried)
            _copy(updates, chosen, tried, held)
            free_from[chosen] = move + tenure(dim, np.random.randint(1 << 30))  # noqa: NPY002
    return calls
