"""The circuits of a typical tuned generation, at a size too large to simulate.

Small runs show how precise, how narrow and how close to the optimum a generation is when its
iterates are spent. The tuner's own rules then say how that scales with the coordinates.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError
from quads_circuits.planning.budget import TooFewQubits
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.precision.clipping import Saturation
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import MAX_ENUMERATED, descended
from quads_circuits.problem.gaussian import Gaussian
from quads_circuits.problem.window import Window
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.records import Generation, Trial
from simulate.loop.tuning.precision import MOST_WHOLE_BITS, window_circuits

_MOST_LOOSENINGS = 6
_TINY = 1e-12
_MOST_ENUMERATED_TERMS, _STARTS = 1 << 33, 12


class Habits(NamedTuple):
    """Means over generations, by their iterates. Values of f are shares of `_depth`."""

    iterates: int
    log_tolerance: float
    log_height: float
    """Of the threshold above the best value."""
    cell_bits: float
    log_width: float
    """Of the Gaussian, in the unit cube."""
    anisotropy: float
    """The standard deviation of the logarithms of its correlations' eigenvalues."""
    log_infidelity: float

    @classmethod
    def pooled(cls, several: Sequence[Habits]) -> Habits | None:
        weights = [each.iterates for each in several]
        if not sum(weights):
            return None
        return cls(sum(weights), *np.average(np.array(several, float), 0, weights)[1:].tolist())


def habits_of(trial: Trial, objective: Objective) -> Habits | None:
    """A trial that fails is measured from its own best value."""
    best = objective.sign * trial.best.value
    if best == math.inf:
        return None
    depth = _depth(objective.grid, best)
    ran = (each for each in trial.generations if each.circuits and each.threshold != math.inf)
    return Habits.pooled([_habits(each, best, depth) for each in ran])


def _habits(generation: Generation, best: float, depth: float) -> Habits:
    circuits, covariance = generation.circuits, generation.covariance
    assert circuits is not None
    problem, state = circuits.problem, circuits.gaussian_plan
    tolerance = circuits.plan.tolerance or float(problem.levels.step if problem.levels else 0) / 2
    height = max(circuits.threshold - best, tolerance)
    cells = [bits for bits, merged in zip(problem.widths, _merged(problem), strict=True) if merged]
    log_width = anisotropy = 0.0
    if covariance is not None:
        widths = np.sqrt(covariance.diagonal())
        eigenvalues = np.linalg.eigvalsh(covariance / np.outer(widths, widths))
        log_width, anisotropy = np.log(widths).mean(), np.log(eigenvalues.clip(_TINY)).std()
    shares = (math.log(max(value / depth, _TINY)) for value in (tolerance, height))
    infidelity = math.log(state.infidelity_asked if state else Parameters.roughness)
    shape = float(np.mean(cells or 0)), float(log_width), float(anisotropy)
    return Habits(generation.iterates, next(shares), next(shares), *shape, infidelity)


def _depth(problem: Problem, best: float) -> float:
    """How far the best value lies below a usual one."""
    values = problem.sampled_values[np.isfinite(problem.sampled_values)]
    depth = float(np.median(values)) - best if len(values) else 0.0
    return depth if depth > 0 else problem.spread


def _merged(problem: Problem) -> list[bool]:
    """The coordinates whose grid points the tuner joins into cells."""
    pairs = zip(problem.coordinates, problem.whole.widths, strict=True)
    return [not each.is_discrete or bits > MOST_WHOLE_BITS for each, bits in pairs]


def typical_circuits(
    problem: Problem, habits: Habits, measured_dim: int, uniform: bool, options: CircuitOptions
) -> Circuits:
    """For a generation with these habits, which runs of `measured_dim` coordinates showed."""
    objective, growth = Objective.create(problem, optimal_value=0.0), problem.dim / measured_dim
    place = _best_place(objective)
    best = float(problem.on_grid(*place))
    depth, rng = _depth(problem, best), np.random.default_rng(0)
    gaussian = None if uniform else _gaussian(objective, place, habits, rng)
    # The margin stays as f's depth grows, and the tuner shares it among √D roundings.
    tolerance = depth * math.exp(habits.log_tolerance) / math.sqrt(growth)
    cell_bits = habits.cell_bits + math.log2(growth) / 2
    cells = np.maximum(np.floor(cell_bits + (np.arange(problem.dim) + 0.5) / problem.dim), 1)
    bits = np.where(_merged(problem), cells, problem.widths).astype(int).tolist()
    window = Window.of_widths(gaussian, Parameters.window_reach, problem.widths, bits)
    threshold = best + depth * math.exp(habits.log_height)
    options = replace(options, rel_tol=None, infidelity=math.exp(habits.log_infidelity))

    def within(tol: float) -> Circuits:
        saturation = Saturation(threshold, tol)
        precise = replace(options, tol=tol)
        return window_circuits(problem, precise, window, threshold, gaussian, saturation)

    for _ in range(_MOST_LOOSENINGS):
        try:
            return within(tolerance)
        except TooFewQubits:
            raise
        except InputError:
            tolerance *= 8
    return within(tolerance)


def _best_place(objective: Objective) -> Ints:
    """The known optimum's grid point, or else the lowest that a short search finds."""
    problem = objective.grid
    if problem.optimum:
        codes = np.rint(objective.to_cube(problem.optimum) * objective.sizes).astype(np.int64)
        return np.clip(codes, 0, objective.counts - 1)
    points = math.prod(axis.size for axis in problem.valid_axes)
    if points > MAX_ENUMERATED or points * len(problem.encoded.args) <= _MOST_ENUMERATED_TERMS:
        return np.array(problem.extremes[0].point(problem.dim))
    # Here the extremes would be enumerated, which is slow for thousands of terms.
    starts = problem.sampled_points[:, np.argsort(problem.sampled_values)[:_STARTS]]
    ends = descended(problem.encoded, problem.valid_axes, starts)
    return ends[:, problem.on_grid(*ends).argmin()]


def _gaussian(
    objective: Objective, place: Ints, habits: Habits, rng: np.random.Generator
) -> Gaussian:
    """Near the best place, and turned at random."""
    dim, width = objective.dim, math.exp(habits.log_width)
    rotation = np.linalg.qr(rng.standard_normal((dim, dim)))[0]
    shape: Floats = rotation * np.exp(habits.anisotropy * rng.standard_normal(dim)) @ rotation.T
    joint = ~objective.unordered
    shape *= np.outer(joint, joint) | np.eye(dim, dtype=bool)
    scales = width / np.sqrt(shape.diagonal())
    mean = place / objective.sizes + width / 2 * rng.standard_normal(dim)
    covariance = shape * np.outer(scales, scales)
    return Gaussian(np.clip(mean, 0, 1 - 1 / objective.sizes), (covariance + covariance.T) / 2)
