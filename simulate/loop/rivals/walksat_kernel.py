"""The compiled loops of the walk over clauses."""

import math
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.kernel import kernel
from simulate.loop.rivals.clauses import Clauses


class _State(NamedTuple):
    bits: Ints
    holding: Ints
    """For each clause, how many of its literals hold."""
    holders: Ints
    """The XOR of their variables, which names the last one left."""
    breaks: Floats
    """For each variable, the weight of the clauses that it alone satisfies."""
    unsatisfied: Ints
    """A list, of which only the beginning is in use."""
    places: Ints
    """Of each unsatisfied clause in that list."""


@kernel
def _start(clauses: Clauses, bits: Ints) -> tuple[_State, int, float]:
    """The state, the number of unsatisfied clauses, and their weight."""
    total = len(clauses.weights)
    holding, holders = np.zeros(total, np.int64), np.zeros(total, np.int64)
    unsatisfied, places = np.empty(total, np.int64), np.empty(total, np.int64)
    breaks, count, cost = np.zeros(len(bits)), 0, 0.0
    for i, bit in enumerate(bits):
        literal = 2 * i + bit
        for n in range(clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]):
            holding[clauses.occurrences[n]] += 1
            holders[clauses.occurrences[n]] ^= i
    for clause, weight in enumerate(clauses.weights):
        if holding[clause] == 0:
            unsatisfied[count], places[clause] = clause, count
            count, cost = count + 1, cost + weight
        elif holding[clause] == 1:
            breaks[holders[clause]] += weight
    return _State(bits.copy(), holding, holders, breaks, unsatisfied, places), count, cost


@kernel
def _choose(clauses: Clauses, clause: int, breaks: Floats, coldness: float) -> int:
    """Each variable's chance goes as exp(−coldness × what it would break)."""
    chosen, least = 0, np.inf
    for n in range(clauses.starts[clause], clauses.starts[clause + 1]):
        i = clauses.literals[n] >> 1
        score = coldness * breaks[i] + math.log(np.random.exponential())  # noqa: NPY002
        if score < least:
            chosen, least = i, score
    return chosen


@kernel
def _flip(clauses: Clauses, state: _State, i: int, count: int, cost: float) -> tuple[int, float]:
    bits, holding, holders, breaks, unsatisfied, places = state
    starts, occurrences, weights = clauses.occurrence_starts, clauses.occurrences, clauses.weights
    bits[i] ^= 1
    gained = 2 * i + bits[i]
    for clause in occurrences[starts[gained] : starts[gained + 1]]:
        if holding[clause] == 0:
            count, cost = count - 1, cost - weights[clause]
            moved = unsatisfied[count]
            unsatisfied[places[clause]], places[moved] = moved, places[clause]
            breaks[i] += weights[clause]
        elif holding[clause] == 1:
            breaks[holders[clause]] -= weights[clause]
        holding[clause] += 1
        holders[clause] ^= i
    lost = gained ^ 1
    for clause in occurrences[starts[lost] : starts[lost + 1]]:
        holding[clause] -= 1
        holders[clause] ^= i
        if holding[clause] == 0:
            unsatisfied[count], places[clause] = clause, count
            count, cost = count + 1, cost + weights[clause]
            breaks[i] -= weights[clause]
        elif holding[clause] == 1:
            breaks[holders[clause]] += weights[clause]
    return count, cost


@kernel
def walk(
    clauses: Clauses, bits: Ints, coldness: float, flips: int, target: float, seed: int
) -> int:
    """Walk from `bits`, and leave the best point there. Returns the points that it visited."""
    np.random.seed(seed)  # noqa: NPY002
    state, count, cost = _start(clauses, bits)
    best, visited = cost, 1
    while count and best > target and visited <= flips:
        clause = state.unsatisfied[np.random.randint(count)]  # noqa: NPY002
        chosen = _choose(clauses, clause, state.breaks, coldness)
        count, cost = _flip(clauses, state, chosen, count, cost)
        visited += 1
        if cost < best:
            best = cost
            bits[:] = state.bits
    return visited
