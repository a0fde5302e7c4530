"""How near a plan's state is to the target, and how much of it lies in the box."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.target import Points, Target

if TYPE_CHECKING:
    from quads_circuits.planning.gaussian.plan import GaussianPlan

MAX_SUMMED = 1 << 24
_MAX_STORED = 1 << 23
_MAX_DRAWS, _MAX_DRAWN_NUMBERS = 1 << 17, 1 << 20


class Fidelity(NamedTuple):
    infidelity: float
    in_box_probability: float
    method: str


def assess(plan: GaussianPlan) -> Fidelity:
    """By sums over every point that has any probability or, if they are too many, by samples."""
    target = Target(plan.gaussian, plan.bits)
    blocks = target.listing(MAX_SUMMED)
    in_box = _summed_in_box(plan)
    if blocks and in_box is not None:
        fidelity = _overlap(plan, blocks) ** 2 / in_box if in_box else 0.0
        return Fidelity(max(1 - fidelity, 0.0), min(in_box, 1.0), "exact")
    count = max(min(_MAX_DRAWS, _MAX_DRAWN_NUMBERS // plan.dim), 4096)
    probe = Probe(target.draw(count))
    infidelity, error = probe.infidelity(plan.amplitudes(*probe.points))
    method = f"sampled at {count:,} points: infidelity ± {error:.1e}"
    if in_box is None:
        in_box = float(plan.sample(count, np.random.default_rng(0))[1].mean())
        error = max(math.sqrt(in_box * (1 - in_box) / count), 1 / count)
        method += f", in-box probability ± {error:.1e}"
    return Fidelity(infidelity, min(in_box, 1.0), method)


def _overlap(plan: GaussianPlan, blocks: Iterable[Points]) -> float:
    """⟨target|P|0⟩, with each block scaled by its own peak so that none underflows."""
    sums = []
    for columns, logs, _ in blocks:
        amplitudes = np.exp(logs - (peak := logs.max()))
        sums.append((peak, (amplitudes * plan.amplitudes(*columns)).sum(), (amplitudes**2).sum()))
    peaks, overlaps, norms = np.array(sums).T
    scales = np.exp(peaks - peaks.max())
    return float(scales @ overlaps / math.sqrt(scales**2 @ norms))


def _summed_in_box(plan: GaussianPlan) -> float | None:
    if not plan.guard_bits:
        return 1.0
    points, masses = np.zeros((plan.dim, 1), np.int64), np.ones(1)
    for factor in plan.factors[:-1]:
        first, last = factor.tree.support
        length = min(last - first, factor.reach[1] - factor.reach[0]) + 1
        if len(masses) * length * plan.dim > _MAX_STORED:
            return None
        starts = np.maximum(factor.window(list(points))[0] + first, factor.reach[0])
        columns = list(points[:, :, None])
        indices = starts[:, None] + np.arange(length) + np.zeros((len(masses), 1), np.int64)
        columns[factor.coordinate] = indices
        grown = masses[:, None] * factor.amplitudes(columns) ** 2 * (indices >> plan.bits == 0)
        rows, places = np.nonzero(grown)
        points, masses = points[:, rows], grown[rows, places]
        points[factor.coordinate] = indices[rows, places]
    factor = plan.factors[-1]
    starts, variants = factor.window(list(points))
    ends = [factor.mass_below(variants, edge - starts) for edge in (0, 1 << plan.bits)]
    return float((masses * (ends[1] - ends[0])).sum())
