"""The compiled loops of tabu search on squares of forms in spins."""

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.kernel import kernel
from simulate.loop.rivals.tabu_kernel import is_kicked, next_random, tenure


@kernel
def search(
    weights: Floats,
    constants: Floats,
    fields: Floats,
    starts: Ints,
    partners: Ints,
    forms: Ints,
    couplings: Floats,
    codes: Ints,
    moves: int,
    target: float,
    seed: int,
) -> int:
    """Walk from `codes`, and leave the best point there. Returns the neighbours that it tried.

    It takes the arrays of `SpinForms` one by one, since Numba is slow to take a record.
    """
    dim, count = fields.shape
    spins = 2.0 * codes - 1
    values, changes = _start(constants, fields, starts, partners, forms, couplings, spins)
    luck = seed
    free_from, slopes, best = np.zeros(dim, np.int64), np.empty(count), np.inf
    for move in range(moves):
        f = _value_and_slopes(weights, values, slopes)
        if f < best:
            best = f
            for i in range(dim):
                codes[i] = spins[i] > 0
            if best <= target:
                return 1 + move * dim
        seed = next_random(seed)
        chosen = _best_flip(weights, changes, slopes, free_from, move, best - f, seed % dim)
        if chosen < 0 or is_kicked(move, dim, luck):
            chosen = seed % dim
        for k in range(count):
            values[k] += changes[chosen, k]
            changes[chosen, k] *= -1
        for n in range(starts[chosen], starts[chosen + 1]):
            changes[partners[n], forms[n]] += 4 * couplings[n] * spins[chosen] * spins[partners[n]]
        spins[chosen] *= -1
        seed = next_random(seed)
        free_from[chosen] = move + tenure(dim, seed)
    return 1 + moves * dim


@kernel
def _start(
    constants: Floats,
    fields: Floats,
    starts: Ints,
    partners: Ints,
    forms: Ints,
    couplings: Floats,
    spins: Floats,
) -> tuple[Floats, Floats]:
    """Each form's value, and what a flip of each spin would add to it."""
    values, changes = constants.copy(), np.empty(fields.shape)
    for i in range(len(spins)):
        for k in range(len(values)):
            changes[i, k] = -2 * spins[i] * fields[i, k]
            values[k] += spins[i] * fields[i, k]
        for n in range(starts[i], starts[i + 1]):
            term = couplings[n] * spins[i] * spins[partners[n]]
            changes[i, forms[n]] -= 2 * term
            values[forms[n]] += term / 2
    return values, changes


@kernel
def _value_and_slopes(weights: Floats, values: Floats, slopes: Floats) -> float:
    """f; and in `slopes`, its derivative by each form."""
    f = values[0]
    for k in range(len(values)):
        f += weights[k] * values[k] ** 2
        slopes[k] = 2 * weights[k] * values[k]
    slopes[0] = 1
    return f


@kernel
def _best_flip(
    weights: Floats,
    changes: Floats,
    slopes: Floats,
    free_from: Ints,
    move: int,
    record: float,
    first: int,
) -> int:
    """A barred flip counts if it changes f by less than `record`. Ties go to `first`."""
    (dim, count), chosen, least = changes.shape, -1, np.inf
    for turn in range(dim):
        i = first + turn - dim * (first + turn >= dim)
        rise = 0.0
        for k in range(count):
            rise += changes[i, k] * (weights[k] * changes[i, k] + slopes[k])
        if rise < least and (free_from[i] <= move or rise < record):
            chosen, least = i, rise
    return chosen
