"""How precise a generation's circuits must be, judged from the formula and the samples so far."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Floats, Ints
from quads_circuits.circuits import Circuits, plan_circuits
from quads_circuits.errors import InputError
from quads_circuits.planning.budget import TooFewQubits
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.precision.clipping import Saturation
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import box_bounds
from quads_circuits.problem.gaussian import Gaussian
from quads_circuits.problem.window import Window
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.optimisers.quantum import Request

_PROBED_SAMPLES = 4
# A window has at least so many cells, and a probe steps at most so far across one.
_LEAST_CELLS, _WIDEST_PROBE = 8, 1 / 64
# No tolerance is finer than this share of the threshold's own size, which float64 must resolve.
_FINEST = 2.0**-36
# Where a large constant makes that a noticeable share of f's range, it may go as low as this.
_NOTICEABLE, _FINEST_BESIDE_CONSTANT = 2.0**-24, 2.0**-47
# Up to this width, each value of a discrete coordinate has a cell of its own.
MOST_WHOLE_BITS = 10
# An oracle is right for thresholds down to so many tolerances below its first.
_DEPTH = 4
# What a compilation is worth in Toffolis: for each term of f, and each evaluation of a piece.
_WORK_PER_TERM, _WORK_PER_EVALUATION = 10, 0.2
# A new oracle saves about this share of the Toffolis, and so much more for each octave by which the
# old one's tolerance, cells or window are off. Beyond one octave too coarse, it does not serve.
_LEAST_GAIN, _GAIN_PER_OCTAVE, _MOST_COARSER = 0.05, 0.12, 2
_LEAST_COVERED = 0.7
_MOST_LOOSENINGS, _MOST_RETRIES, _MOST_ROUGHENINGS = 12, 4, 3


class _Design(NamedTuple):
    """What decides a generation's oracle."""

    window: Window
    tolerance: float
    saturation: Saturation


class _Kept(NamedTuple):
    """The latest oracle. The planner remembers it, so its design brings it back at no cost."""

    design: _Design
    error: float
    toffoli: int
    work: float
    """What compiling it took, in Toffolis that it would be worth saving for that."""


class Precision:
    """Sizes tolerance, cells and window by the *margin*: how far below θ the samples fall.

    An error well within the margin seldom changes whether a point is marked, and the classical
    check catches those that it lets in.
    """

    def __init__(self, problem: Problem, options: CircuitOptions, parameters: Parameters) -> None:
        self._problem, self._options, self._parameters = problem, options, parameters
        self._samples: deque[Ints] = deque(maxlen=_PROBED_SAMPLES)
        self._slopes: dict[bytes, Floats] = {}
        self._margin, self._provable = math.nan, 0.0
        self._strides = np.full(problem.dim, math.inf)
        pairs = zip(problem.coordinates, problem.widths, strict=True)
        self._merged = np.array([not v.is_discrete or bits > MOST_WHOLE_BITS for v, bits in pairs])
        self._kept: _Kept | None = None
        self.care = 0.0
        """Each unit halves the tolerance and the cells, and widens the window."""
        self.probes = self.evaluations = 0
        """How often f has been evaluated to size the cells, and its pieces to fill the tables."""

    def learn(self, points: Ints, margins: Floats) -> None:
        """Take grid points, one a row, and how far their values were from the threshold."""
        self._samples.extend(points)
        # A later, narrower window may allow a finer tolerance than the last that was refused.
        self._provable /= 2
        if len(margins := margins[np.isfinite(margins)]):
            kept = self._parameters.margin_memory ** len(margins) if self.is_informed else 0
            self._margin = kept * np.nan_to_num(self._margin) + (1 - kept) * float(margins.mean())

    @property
    def is_informed(self) -> bool:
        return not math.isnan(self._margin)

    def lower_threshold(self, by: float) -> None:
        """What is left below θ shrinks by as much, though a margin is only a part of that depth."""
        self._margin = max(self._margin - by / 2, self._margin / 3)

    def margin_over(self, steps: Floats) -> float:
        """The margin, as a share of how f varies across so many grid steps; ∞ if unknown."""
        if not self._slopes:
            return math.inf
        slopes, bends = self._differences
        variation = math.hypot(*((slopes * steps + bends * steps**2 / 2)[self._merged]))
        return self._margin / variation if 0 < variation < math.inf else math.inf

    @property
    def _differences(self) -> Floats:
        return np.sqrt(np.mean(np.square(list(self._slopes.values())), axis=0))

    def refine(self) -> None:
        """The latest oracle has failed."""
        self.care, self._kept = self.care + 1, None

    def compile(self, request: Request, iterates: float) -> Circuits:
        """Circuits for about so many iterates.

        Those whose oracle can mark nothing at all are made finer before any shot is spent.
        """
        for _ in range(_MOST_RETRIES):
            circuits = self._within_budget(request, iterates)
            if circuits.plan.bound(circuits.threshold):
                break
            self._margin, self._kept = self._margin / 2, None
        return circuits

    def _within_budget(self, request: Request, iterates: float) -> Circuits:
        """Circuits that do not fit are made rougher. The check after each shot keeps them safe."""
        for halvings in range(_MOST_ROUGHENINGS):
            with suppress(TooFewQubits):
                return self._compile(request, self.care - halvings, iterates)
            self._kept = None
        try:
            return self._compile(request, self.care - _MOST_ROUGHENINGS, iterates)
        except TooFewQubits as refusal:
            raise refusal.of_a_generation() from None

    def _compile(self, request: Request, care: float, iterates: float) -> Circuits:
        gaussian = None
        if request.mean is not None and request.covariance is not None:
            gaussian = Gaussian(request.mean, request.covariance)
        infidelity = max(self._parameters.roughness * 2 ** -max(care, 0), 0.01)

        def made(design: _Design) -> Circuits:
            window, tolerance, saturation = design
            options = replace(self._options, tol=tolerance, rel_tol=None, infidelity=infidelity)
            threshold = request.threshold
            return window_circuits(self._problem, options, window, threshold, gaussian, saturation)

        wanted = self._design(request.threshold, gaussian, care)
        if (kept := self._kept) and _gain(kept, wanted) * kept.toffoli * iterates < kept.work:
            return made(kept.design)
        design, circuits = self._provably(wanted, made)
        plan = circuits.plan
        self.evaluations += plan.evaluations
        terms = len(self._problem.encoded.args)
        work = _WORK_PER_TERM * terms + _WORK_PER_EVALUATION * plan.evaluations
        self._kept = _Kept(design, plan.max_error, max(plan.toffoli(request.threshold), 1), work)
        return circuits

    def _design(self, threshold: float, gaussian: Gaussian | None, care: float) -> _Design:
        parameters, problem, dim = self._parameters, self._problem, self._problem.dim
        seeks_feasible = threshold == math.inf
        floor = 1.0 if seeks_feasible else self._finest(abs(threshold))
        margin = max(np.nan_to_num(self._margin) * 2**-care, floor)
        reach = parameters.window_reach + max(care, 0) / 2
        whole = Window.around(gaussian, reach, problem.widths, np.ones(dim))
        lengths = np.exp2(whole.widths)
        strides = lengths / (_LEAST_CELLS << bool(problem.constraints)) * 2 ** -max(care, 0)
        if self._merged.any() and not seeks_feasible:
            error = parameters.cell_share * margin / math.sqrt(self._merged.sum())
            strides = np.fmin(strides, self._longest_cells(error, lengths))
        self._strides = np.where(self._merged, strides, 1)
        window = Window.around(gaussian, reach, problem.widths, self._strides)
        tolerance = max(parameters.tolerance_share * margin * math.sqrt(dim), floor, self._provable)
        if set(problem.widths) == {1} and self.span < math.inf and not seeks_feasible:
            # A sum of bits gains little by being clipped, so a few oracles serve all thresholds.
            tolerance = max(2.0 ** round(math.log2(tolerance)), floor, self._provable)
            return _Design(
                window, tolerance, Saturation(problem.value_bounds[1] + 1, self.span + 1)
            )
        return _Design(window, tolerance, Saturation(threshold, _DEPTH * tolerance))

    def _provably(
        self, design: _Design, made: Callable[[_Design], Circuits]
    ) -> tuple[_Design, Circuits]:
        """The tolerance may be finer than can be proved. The check after a shot allows more."""
        problem = self._problem
        for _ in range(_MOST_LOOSENINGS):
            try:
                return design, made(design)
            except TooFewQubits:
                raise
            except InputError:
                low, high = box_bounds(problem.encoded, design.window.axes(problem.axes), cells=1)
            resolved = self._finest(max(-low, high)) if math.isfinite(high - low) else 0.0
            self._provable = max(8 * design.tolerance, resolved)
            design = design._replace(tolerance=self._provable)
        return design, made(design)

    def _finest(self, size: float) -> float:
        """The finest tolerance that is asked for among values of this size."""
        usual = min(_FINEST * size, _NOTICEABLE * self.span)
        return max(usual, _FINEST_BESIDE_CONSTANT * size, 1e-200)

    @cached_property
    def span(self) -> float:
        """A bound on the length of f's range, by intervals and so without searching the grid."""
        if not self._problem.encoded.free_symbols:
            return math.inf
        low, high = self._problem.value_bounds
        return high - low

    def _longest_cells(self, error: float, lengths: Floats) -> Floats:
        """In grid steps, the cells across which f strays by about `error` from its centre."""
        steps = np.maximum(np.minimum(self._strides / 2, lengths * _WIDEST_PROBE), 1).astype(
            np.int64
        )
        known = self._slopes
        self._slopes = {
            key: known[key] if key in known else self._probe(point, steps)
            for key, point in ((point.tobytes(), point) for point in self._samples)
        }
        slopes, bends = self._differences
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.minimum(math.sqrt(12) * error / slopes, np.sqrt(18 * error / bends))

    def _probe(self, point: Ints, steps: Ints) -> Floats:
        """f's first and second differences along each axis, for a step of one grid point."""
        lasts = np.array([axis.last for axis in self._problem.valid_axes])
        steps = np.minimum(steps, np.maximum(lasts // 2, 1))
        centres = np.clip(point, steps, lasts - steps)
        offsets = np.multiply.outer([-1, 0, 1], np.diag(steps)) + np.diag(centres - point)
        below, at, above = self._problem.on_grid(
            *np.clip(point + offsets, 0, lasts).transpose(2, 0, 1)
        )
        self.probes += int((2 + (centres != point))[self._merged].sum())
        return np.array([(above - below) / (2 * steps), (above - 2 * at + below) / steps / steps])


def _gain(kept: _Kept, new: _Design) -> float:
    """The share of the Toffolis that a new oracle would save; ∞ if the old cannot serve."""
    old = kept.design
    (top, depth), threshold = old.saturation, new.saturation.top
    coarser = np.divide(old.window.strides, new.window.strides)
    looser = old.tolerance / new.tolerance
    is_too_rough = max(kept.error / new.tolerance, coarser.mean()) > _MOST_COARSER
    if is_too_rough or not top - depth <= threshold <= top:
        return math.inf
    if old.window.share_of(new.window).min() < _LEAST_COVERED:
        return math.inf
    wider = old.window.lengths / new.window.lengths
    octaves = sum(abs(np.log2(each)).mean() for each in (looser, coarser, wider))
    return _LEAST_GAIN + _GAIN_PER_OCTAVE * float(octaves)


def window_circuits(
    problem: Problem,
    options: CircuitOptions,
    window: Window,
    threshold: float,
    gaussian: Gaussian | None,
    saturation: Saturation,
) -> Circuits:
    """A saturating oracle and a preparation for the window. The Gaussian is in the whole cube.

    A budget is heard only where it binds, since looking for narrower circuits takes longer.
    """
    local = window.gaussian(gaussian, problem.widths) if gaussian else None
    cells, max_qubits = evolve(problem, window=window), options.max_qubits
    free = replace(options, max_qubits=None)
    usual = plan_circuits(cells, free, threshold, local, saturation)
    if max_qubits is None or usual.layout(usual.lifts).qubits <= max_qubits:
        return evolve(usual, max_qubits=max_qubits)
    return plan_circuits(cells, options, threshold, local, saturation)
