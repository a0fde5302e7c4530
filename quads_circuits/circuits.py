"""All the circuits of one QuADS generation, compiled from a problem.

Qualtran is imported only when a bloq is first asked for, so that bad input is refused at once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import Factory, asdict, evolve, frozen
from numpy.typing import ArrayLike

from quads_circuits import errors
from quads_circuits.errors import InputError, check_choice, check_count
from quads_circuits.notebook import Drawn
from quads_circuits.planning import budget
from quads_circuits.planning.gaussian import GaussianPlan, plan_preparation
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle import OraclePlan
from quads_circuits.planning.oracle.planner import plan_for
from quads_circuits.planning.oracle.precision.clipping import Saturation
from quads_circuits.planning.oracle.precision.demands import Demand, demand_of
from quads_circuits.planning.schedule import SCHEDULES
from quads_circuits.planning.survey import Survey
from quads_circuits.problem import Problem
from quads_circuits.problem.definition import MAX_BITS
from quads_circuits.problem.gaussian import Gaussian
from quads_circuits.problem.window import Window

if TYPE_CHECKING:
    from quads_circuits.bloqs.control import Controllable
    from quads_circuits.bloqs.grover import GroverSearch, Iterate, Reflection
    from quads_circuits.bloqs.oracle import Oracle
    from quads_circuits.gates.gate_list import GateList

PARTS = ("oracle", "preparation", "reflection", "iterate", "search", "search_iterate")
MAX_ITERATIONS = 100_000
# A circuit this narrow is for a state vector, which each further qubit doubles.
_SIMULATED_QUBITS = 32


def _spares_qubits(circuits: Circuits) -> bool:
    return SCHEDULES[circuits.plan.schedule].goal == "qubits"


@frozen
class Circuits:
    """The oracle, preparation and reflection for one threshold and one distribution, as bloqs.

    Make one with `compile_circuits`. Without a Gaussian plan, the preparation is uniform.
    """

    plan: OraclePlan
    threshold: float
    gaussian_plan: GaussianPlan | None = None
    max_qubits: int | None = None
    """The budget that they were compiled to."""
    narrow_reflection: bool = Factory(_spares_qubits, takes_self=True)
    may_lift: bool = True
    """False where the budget has gone to other parts, and a search must stay on x."""

    @classmethod
    def within(
        cls, frontier: Sequence[budget.Layout], threshold: float, max_qubits: int
    ) -> Circuits:
        """The best iterate that fits.

        Unless it was chosen with its lift, that gets only qubits which no other part could use.
        So a larger budget makes neither `iterate` nor `search_iterate` dearer.
        """
        best = budget.best_within(frontier, max_qubits)
        state, may_lift = best.preparation, best.lifts or best is frontier[-1]
        return cls(best.oracle, threshold, state, max_qubits, best.narrow_reflection, may_lift)

    def layout(self, lifts: bool) -> budget.Layout:
        """The planner's counts of the iterate on x, or of that on z."""
        state, narrow = self.gaussian_plan, self.narrow_reflection
        return budget.layout_of(self.plan, state, self.threshold, narrow, lifts)

    @cached_property
    def lifts(self) -> bool:
        """Whether a search stays with the Gaussian's factors, as it does where that is cheaper."""
        state = self.gaussian_plan
        if not (self.may_lift and state and state.stages.has_shear) or _spares_qubits(self):
            return False
        plain, lifted = self.layout(False), self.layout(True)
        fits = lifted.qubits <= (self.max_qubits or math.inf)
        if plain.qubits <= _SIMULATED_QUBITS and not SCHEDULES[self.plan.schedule].minds_depth:
            fits = lifted.qubits <= plain.qubits
        return fits and lifted.rank < plain.rank

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @property
    def guard_bits(self) -> int:
        return self.gaussian_plan.guard_bits if self.gaussian_plan else 0

    @property
    def gradient_sizes(self) -> tuple[int, ...]:
        """The bits of each phase gradient. They lie end to end in the register `gradient`."""
        return self.gaussian_plan.stages.gradients if self.gaussian_plan else ()

    @property
    def warnings(self) -> list[str]:
        """All that is amiss with them, such as an oracle that marks nothing."""
        of_state = self.gaussian_plan.warnings if self.gaussian_plan else []
        return [*self.survey.warnings, *of_state]

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.plan, self.threshold, self.gaussian_plan)

    @property
    def oracle(self) -> Oracle:
        from quads_circuits.bloqs.oracle import Oracle

        return Oracle(self.plan, self.threshold, self.guard_bits)

    @property
    def preparation(self) -> Controllable:
        from quads_circuits.bloqs.gaussian import GaussianPreparation
        from quads_circuits.bloqs.grover import UniformPreparation

        if self.gaussian_plan:
            return GaussianPreparation(self.gaussian_plan)
        return UniformPreparation(self.problem.widths)

    @property
    def reflection(self) -> Reflection:
        from quads_circuits.bloqs.grover import Reflection

        return Reflection(self.problem.widths, self.guard_bits, self.narrow_reflection)

    @property
    def iterate(self) -> Iterate:
        from quads_circuits.bloqs.grover import Iterate

        return Iterate(self.oracle, self.preparation, self.reflection)

    @property
    def search_iterate(self) -> Iterate:
        """What one more iterate adds to a search: `iterate` itself, unless that on z is cheaper."""
        if not self.lifts:
            return self.iterate
        from quads_circuits.bloqs.lifted import LiftedIterate

        return LiftedIterate(self.oracle, self.preparation, self.reflection)

    @property
    def phase_gradient(self) -> Controllable | None:
        """What makes the `gradient` register's state, once for each shot, if there is one."""
        from quads_circuits.bloqs.rotation import PhaseGradient, PhaseGradients

        if len(sizes := self.gradient_sizes) > 1:
            return PhaseGradients(sizes)
        return PhaseGradient(sizes[0]) if sizes else None

    def search(self, iterations: int) -> GroverSearch:
        """The preparation and then `iterations` iterates, by way of `search_iterate`.

        Like every part, it takes the phase gradient as given. To run it from all zeros, use
        `standalone("search", iterations)`.
        """
        check_count("The number of iterations", iterations, 0, MAX_ITERATIONS)
        from quads_circuits.bloqs.grover import GroverSearch

        return GroverSearch(self.search_iterate if iterations else self.iterate, int(iterations))

    def part(self, name: str, iterations: int = 1) -> Controllable:
        """The bloq of that name. Only `search` has iterations."""
        check_choice("part", name, PARTS)
        return self.search(iterations) if name == "search" else getattr(self, name)

    def standalone(self, name: str, iterations: int = 1) -> Controllable:
        """The part, preceded by the making of its phase gradient if it needs one."""
        part = self.part(name, iterations)
        from quads_circuits.bloqs.grover import InSequence

        gradient = self.phase_gradient
        return InSequence((gradient, part)) if gradient and "gradient" in part.ports else part

    def gates(self, name: str, iterations: int = 1) -> GateList:
        """The flat gate list of the standalone part."""
        bloq = self.standalone(name, iterations)
        from quads_circuits.gates.lowering import lower

        return lower(bloq)

    def with_schedule(self, schedule: str) -> Circuits:
        """The same request without its budget, at a named point of the Toffoli/qubit trade."""
        options, state = self._options(schedule), self.gaussian_plan
        state = state and plan_preparation(state.gaussian, self.problem.widths, options)
        return Circuits(plan_for(self._demand, schedule), self.threshold, state)

    def layouts(self, schedule: str | None = None) -> list[budget.Layout]:
        """The iterates that this request gives under any budget, from the fewest qubits up."""
        gaussian = self.gaussian_plan.gaussian if self.gaussian_plan else None
        options = self._options(schedule or self.plan.schedule)
        return _layouts(self._demand, options, self.threshold, gaussian)

    @property
    def _demand(self) -> Demand:
        plan = self.plan
        centre, depth = plan.saturation or (None, 0.0)
        return Demand(plan.problem, plan.tolerance, plan.leeway, plan.evaluation, centre, depth)

    def _options(self, schedule: str) -> CircuitOptions:
        options, state = CircuitOptions(schedule=schedule), self.gaussian_plan
        if state is None:
            return options
        return replace(options, infidelity=state.infidelity_asked, rotations=state.rotations)

    def settings(self) -> dict[str, Any]:
        """Every setting behind these circuits, defaults included."""
        problem, plan, gaussian = self.problem, self.plan, self.gaussian_plan
        settings = {
            **problem.settings(),
            "threshold": problem.sign * self.threshold,
            "tolerance": plan.tolerance,
            "evaluation": plan.evaluation,
            "minimize": SCHEDULES[plan.schedule].goal,
            "schedule": plan.schedule,
            "max_qubits": self.max_qubits,
            "state": "gaussian" if gaussian else "uniform",
            "saturate": plan.saturates,
            "window": problem.window and asdict(problem.window),
        }
        if gaussian:
            settings |= {
                "mean": gaussian.gaussian.mean,
                "covariance": gaussian.gaussian.covariance,
                "infidelity": gaussian.infidelity_asked,
                "rotations": gaussian.rotations,
            }
        return settings

    def _repr_svg_(self) -> str:
        return Drawn.draw(self.search(1), repeats="r")


def compile_circuits(
    problem: Problem,
    *,
    threshold: float | None = None,
    tol: float | None = None,
    rel_tol: float | None = None,
    evaluation: str = "auto",
    minimize: str = "toffoli",
    schedule: str | None = None,
    mean: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    uniform: bool = False,
    infidelity: float = 1e-3,
    rotations: str = "gradient",
    saturate: bool = False,
    window: float | None = None,
    window_bits: int | Sequence[int] | None = None,
    max_qubits: int | None = None,
) -> Circuits:
    """Plan the circuits that search for f < threshold. The keywords are the command's options.

    Args:
        problem: What is minimised, and on which grid.
        threshold: By default a tenth of the way up f's range. If the problem is to maximise, the
            objective is sought above it.
        tol: The bound on the oracle's error in f.
        rel_tol: That bound as a share of f's range; by default 2^−(bits + 4), or 0 if f is whole.
        evaluation: `auto`, or `lookup` or `arithmetic` to force how pieces of f are computed.
        minimize: `toffoli`, `qubits`, `volume` or `time`.
        schedule: A named point between those goals.
        mean: The Gaussian's mean in the unit cube: one number, or one for each coordinate.
        sigma: Its widths in the unit cube, if it has no correlations.
        cov: Or else its covariance.
        uniform: Start from the uniform state, as GAS does.
        infidelity: What the prepared Gaussian may have.
        rotations: `gradient` to add into a phase gradient, or `direct` to synthesise rotations.
        saturate: Make f̃ precise only near the threshold.
        window: Build all the circuits for the mean ± so many widths alone.
        window_bits: Cut that window, or the whole box, into 2^window_bits cells a coordinate.
        max_qubits: The most logical qubits that the iterate may hold, all included. `minimize`
            chooses among the iterates that fit.
    """
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"The threshold must be a finite number, not NaN or ∞ (got {threshold}).")
    if uniform and not (mean is None and sigma is None and cov is None):
        raise InputError("The uniform state has no mean or covariance. Leave them out.")
    gaussian = None if uniform else Gaussian.create(problem.dim, mean, sigma, cov)
    options = CircuitOptions(
        tol, rel_tol, evaluation, minimize, infidelity, rotations, schedule, max_qubits
    )
    if window is not None or window_bits is not None:
        cells = _window(problem, gaussian, window, window_bits)
        gaussian = cells.gaussian(gaussian, problem.widths) if gaussian else None
        problem = evolve(problem, window=cells)
    threshold = None if threshold is None else problem.sign * threshold
    circuits = plan_circuits(problem, options, threshold, gaussian, saturate)
    if (state := circuits.gaussian_plan) and state.is_in_doubt:
        if state.miss:
            raise InputError(f"{state.miss} Or give --uniform, or a larger --infidelity.")
        state.warn_of_shortfalls()
    errors.warn(*circuits.survey.warnings)
    return circuits


def _window(problem: Problem, gaussian: Gaussian | None, reach: float | None, bits: Any) -> Window:
    if reach is not None and not (gaussian and 0 < reach < math.inf):
        raise InputError(
            f"A window is a positive number of the Gaussian's widths, not {reach}, and the uniform "
            "state has none. For coarser cells of the whole box, give --window-bits alone."
        )
    widths = problem.widths if bits is None else np.atleast_1d(bits).tolist()
    if len(widths) not in (1, problem.dim):
        raise InputError(f"Give one number of window bits, or {problem.dim}, not {len(widths)}.")
    for width in widths:
        check_count("The number of window bits", width, 1, MAX_BITS)
    widths = widths * (problem.dim // len(widths))
    return Window.of_widths(gaussian if reach else None, reach or 0, problem.widths, widths)


def plan_circuits(
    problem: Problem,
    options: CircuitOptions,
    threshold: float | None,
    gaussian: Gaussian | None,
    saturate: bool | Saturation = False,
) -> Circuits:
    """It gives no warning. If the problem has a window, the Gaussian is in its own unit cube."""
    threshold = problem.whole.default_threshold if threshold is None else float(threshold)
    if isinstance(saturate, Saturation):
        demand = demand_of(problem, options, *saturate)
    else:
        demand = demand_of(problem, options, threshold if saturate else None)
    if options.max_qubits is None:
        plan = plan_for(demand, options.schedule_name)
        state = plan_preparation(gaussian, problem.widths, options, False) if gaussian else None
        return Circuits(plan, threshold, state)
    frontier = _layouts(demand, options, threshold, gaussian)
    return Circuits.within(frontier, threshold, options.max_qubits)


@lru_cache(maxsize=4)
def _layouts(
    demand: Demand, options: CircuitOptions, threshold: float, gaussian: Gaussian | None
) -> list[budget.Layout]:
    oracles = budget.oracles_for(demand, options.schedule_name)
    preparations = budget.preparations_for(gaussian, demand.problem.widths, options)
    return budget.layouts(oracles, preparations, threshold)
