"""How near a plan's state is to the target, and how much of it lies in the box."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from quads_circuits.planning.gaussian.chain import Chain, Walk
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.target import Points, Target

MAX_SUMMED = 1 << 24
_MAX_DRAWS, _MAX_DRAWN_NUMBERS = 1 << 17, 1 << 20
_EFFECTIVE_SHARE = 0.1
_SURE = 5  # standard errors


class Fidelity(NamedTuple):
    infidelity: float
    in_box_probability: float
    method: str


def assess(target: Target, chain: Chain) -> Fidelity:
    """By sums over every point that has any probability or, if they are too many, by samples."""
    blocks = target.listing(MAX_SUMMED)
    in_box = summed_in_box(chain, target.bits)
    if blocks and in_box is not None:
        fidelity = _overlap(chain, blocks) ** 2 / in_box if in_box else 0.0
        return Fidelity(max(1 - fidelity, 0.0), min(in_box, 1.0), "exact")
    count = max(min(_MAX_DRAWS, _MAX_DRAWN_NUMBERS // target.dim), 4096)
    drawn = target.telling_draw(count, _EFFECTIVE_SHARE * count)
    logs = chain.log_probabilities(drawn.columns)
    infidelity, error = Probe(target, drawn).infidelity(logs)
    method = f"sampled at {count:,} points: infidelity ± {error:.1e}"
    error = 0.0
    if in_box is None:
        in_box = float(chain.sample(target.bits, count, np.random.default_rng(0))[1].mean())
        error = max(math.sqrt(in_box * (1 - in_box) / count), 1 / count)
        method += f", in-box probability ± {error:.1e}"
    # What the draws surely miss of the plan's probability lies where the target has none.
    masses = np.exp(logs + np.asarray(drawn.log_shares))
    seen = float(masses.sum() + _SURE * (math.sqrt(masses @ masses) + error))
    if seen < in_box:
        infidelity = 1 - (1 - infidelity) * seen / in_box
    return Fidelity(infidelity, min(in_box, 1.0), method)


def _overlap(chain: Chain, blocks: Iterable[Points]) -> float:
    """⟨target|P|0⟩, with each block scaled by its own peak so that none underflows."""
    sums = []
    for columns, logs, _ in blocks:
        amplitudes = np.exp(logs - (peak := logs.max()))
        sums.append((peak, (amplitudes * chain.amplitudes(columns)).sum(), (amplitudes**2).sum()))
    peaks, overlaps, norms = np.array(sums).T
    scales = np.exp(peaks - peaks.max())
    return float(scales @ overlaps / math.sqrt(scales**2 @ norms))


def summed_in_box(chain: Chain, widths: Sequence[int]) -> float | None:
    """The probability that the guard is zero, unless the points are too many to sum over."""
    if not chain.guard_bits(widths):
        return 1.0
    if not (rows := chain.support(None if chain.reweights else len(chain.factors) - 1)):
        return None
    (points, masses), last = rows, chain.factors[-1]
    if chain.reweights:
        return float(masses.sum())
    starts, variants = Walk(chain, list(points)).place(last)
    below, within = (
        last.mass_below(variants, edge - starts) for edge in (0, 1 << widths[last.coordinate])
    )
    return float((masses * (within - below)).sum())
