"""What an optimiser minimises: a problem and its goal, seen from the unit cube."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.errors import InputError, within
from quads_circuits.problem import Problem
from quads_circuits.problem.problem import ProblemLike
from quads_circuits.problem.readers.dispatch import is_python_function
from quads_circuits.problem.readers.domain import Domain, DomainLike, read_domain
from quads_circuits.wording import show_value
from simulate.loop.best_known import best_known
from simulate.loop.tolerance import default_tolerance, rounding_of

FunctionLike: TypeAlias = Problem | ProblemLike | Callable[[Floats], ArrayLike]

_SAMPLES = 1024


@dataclass(frozen=True)
class Objective:
    """A problem's f, or a Python function of many points on a problem's grid.

    Its values are those to be minimised, and ∞ at points that are invalid or infeasible.
    """

    #: The problem's label, or else the Python function.
    function: str | Callable[[Floats], ArrayLike]
    bits: int
    domain: Domain
    optimum: tuple[float, ...] | None
    #: In the user's sign. A point that comes within `optimal_tolerance` of it is a success too.
    optimal_value: float | None = None
    #: That tolerance, if it was given with the value or in the problem's file.
    stated_tolerance: float | None = None
    #: The problem whose variables these are. By default it is that of the fields above.
    grid: Problem = field(default=None, repr=False)  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.grid is None:
            formula = "0" if callable(self.function) else self.function
            object.__setattr__(
                self, "grid", Problem.create(formula, self.dim, self.bits, self.domain)
            )

    @classmethod
    def create(
        cls,
        function: FunctionLike,
        dim: int | None = None,
        bits: int | None = None,
        domain: DomainLike | None = None,
        optimum: float | Sequence[float] | None = None,
        optimal_value: float | None = None,
        optimal_tolerance: float | None = None,
    ) -> "Objective":
        """From a `Problem`, from what makes one, or from a function of points x[n, D]."""
        goal = optimum, optimal_value, optimal_tolerance
        if isinstance(function, Problem):
            if any(given is not None for given in (dim, bits, domain)):
                raise InputError("A Problem has its own dim, bits and domain. Leave them out.")
            return cls._of(function.label, function, *goal)
        bits = 8 if bits is None else bits
        if is_python_function(function):
            return cls._of(function, _grid_for_function(dim, bits, domain), *goal)
        problem = Problem.create(function, dim, bits, domain)
        return cls._of(problem.label, problem, *goal)

    @classmethod
    def _of(
        cls, function: Any, grid: Problem, optimum: Any, value: Any, tolerance: Any
    ) -> "Objective":
        if optimum is None and value is None:
            optimum, value = grid.optimum, best_known(grid)
        value, tolerance = _checked_value(value, tolerance)
        if value is not None and tolerance is None:
            tolerance = grid.goal.tolerance
        known = None if optimum is None else _checked_optimum(optimum, grid)
        return cls(function, grid.bits, grid.domain, known, value, tolerance, grid)

    def compilable(self) -> "Objective":
        """Itself, or with its Python function traced into a problem."""
        if not callable(function := self.function):
            return self
        self(np.full((2, self.dim), 0.5))  # It must take many points, whatever its trace takes.
        at_one_point = wraps(function)(lambda x: function(x[None]))
        with within("A circuit needs a function that can be traced"):
            problem = Problem.create(at_one_point, self.dim, self.bits, self.domain)
        return replace(self, function=problem.label, grid=problem)

    @property
    def dim(self) -> int:
        return len(self.domain)

    @property
    def widths(self) -> tuple[int, ...]:
        """The bits of each coordinate."""
        return self.grid.widths

    @cached_property
    def sizes(self) -> Ints:
        """The grid points along each coordinate."""
        return 1 << np.array(self.widths)

    @cached_property
    def counts(self) -> Ints:
        """The valid ones among them."""
        return np.array([axis.size for axis in self.grid.valid_axes])

    @cached_property
    def discrete(self) -> Bools:
        """The coordinates that have nothing between their grid points."""
        return np.array([variable.is_discrete for variable in self.grid.coordinates])

    @cached_property
    def unordered(self) -> Bools:
        """Bits and listed values, between which a correlation would mean little."""
        listed = [variable.kind == "values" for variable in self.grid.coordinates]
        return self.discrete & (np.array(listed) | (self.counts == 2))

    @property
    def label(self) -> str:
        """The name or formula, or the Python function's name."""
        if isinstance(self.function, str):
            return self.function
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def problem(self) -> Problem | None:
        """The compilable problem; a Python function has none until it is traced."""
        return None if callable(self.function) else self.grid

    @property
    def sign(self) -> int:
        return self.grid.sign

    @property
    def has_goal(self) -> bool:
        """Whether a trial can be told to have succeeded."""
        return self.optimum is not None or self.optimal_value is not None

    @cached_property
    def optimal_tolerance(self) -> float | None:
        """By how much a point may fall short of the optimal value, and still succeed."""
        if self.optimal_value is None or self.stated_tolerance is not None:
            return self.stated_tolerance
        optimal = self.sign * self.optimal_value
        return default_tolerance(optimal, self.sampled_values, self.dim, self.problem)

    @property
    def sampled_values(self) -> Floats:
        """f at every grid point if they are few, and else at a fixed sample of them."""
        if problem := self.problem:
            return problem.sampled_values
        return self._sampled_from_function

    @cached_property
    def _sampled_from_function(self) -> Floats:
        points = np.random.default_rng(0).integers(self.sizes, size=(_SAMPLES, self.dim))
        return self.on_grid(*points.T)

    def show_value(self, value: float) -> str:
        """A value of the objective, with digits enough whatever constant it holds."""
        if problem := self.problem:
            return problem.show_value(value)
        return show_value(value, (self.sampled_values.min(), self.sampled_values.max()))

    @cached_property
    def worst_optimal(self) -> float:
        """The greatest value of f that counts as the optimal one; −∞ if none is known."""
        if self.optimal_value is None or self.optimal_tolerance is None:
            return -math.inf
        slack = self.optimal_tolerance + rounding_of(self.optimal_value, self.problem)
        return float(self.sign * self.optimal_value + slack)

    def is_optimal(self, values: Floats) -> Bools:
        """Which of these values of f count as the optimal one."""
        return np.asarray(values <= self.worst_optimal)

    def reaches_goal(self, points: Floats, values: Floats, radius: float) -> bool:
        """Whether some feasible point has the optimal value, or lies at the optimum."""
        if self.is_optimal(values).any():
            return True
        if self.optimum is None:
            return False
        gaps = points[values < math.inf] - self._optimum_in_cube
        same = (abs(gaps * self.sizes)[:, self.discrete] < 0.5).all(axis=1)
        return math.sqrt(np.square(gaps[same]).sum(axis=1).min(initial=math.inf)) <= radius

    @property
    def gap_to_grid(self) -> float:
        """From the optimum to the nearest grid point, in the unit cube; 0 if no obstacle."""
        if self.optimum is None or self.optimal_value is not None:
            return 0.0
        size, optimum = self.sizes, self._optimum_in_cube
        return math.dist(np.clip(np.rint(optimum * size), 0, size - 1) / size, optimum)

    def to_domain(self, points: Floats) -> Floats:
        """The x of points in the unit cube, fixed variables included."""
        return self.grid.point_at(np.moveaxis(self.positions(points), -1, 0))

    def to_cube(self, x: ArrayLike) -> Floats:
        """The place in the unit cube of points x."""
        low, length = self._box
        pairs = zip(self.grid.variables, np.moveaxis(np.asarray(x), -1, 0), strict=True)
        free = [np.vectorize(v.position)(column) for v, column in pairs if v.kind != "fixed"]
        return (np.stack(free, axis=-1) - low) / length

    def snapped(self, points: Floats) -> Floats:
        """Each valid code of a discrete coordinate takes an equal share of the unit interval.

        An equality can be met only on the grid, so with one, every coordinate keeps to it.
        """
        if not self._gridded.any():
            return np.minimum(points, self._tops)
        codes = np.minimum(np.floor(points * self.counts), self.counts - 1)
        return np.where(self._gridded, codes / self.sizes, np.minimum(points, self._tops))

    @cached_property
    def _gridded(self) -> Bools:
        return self.discrete | any("==" in text for text, _ in self.grid.constraints)

    @cached_property
    def _tops(self) -> Floats:
        """A range that includes its upper end reaches it at its last grid point."""
        return np.where([v.endpoint for v in self.grid.coordinates], 1 - 1 / self.sizes, np.inf)

    def __call__(self, points: Floats) -> Floats:
        """f at points of the unit cube, one a row."""
        x = self.positions(points)
        if problem := self.problem:
            return self._checked(*problem.at_positions(list(x.T)), lambda place: points[place])
        values = np.asarray(self.function(x))  # type: ignore[operator]
        if values.shape != (len(x),) or values.dtype.kind not in "fiub":
            raise InputError(
                f"{self.label} must map points x[n, D] to n real numbers, but for shape {x.shape} "
                f"it gave {values.dtype} of shape {values.shape}. Use x[:, i] and axis=-1, "
                "or give a function of one point to Problem.create."
            )
        return self._checked(values.astype(float), None, lambda place: points[place])

    def on_grid(self, *indices: ArrayLike) -> Floats:
        """f from one broadcasting array of grid indices for each coordinate."""
        if problem := self.problem:
            found = problem.at_positions(problem.positions(*indices))
            return self._checked(*found, lambda place: self._stacked(indices)[place])
        points = self._stacked(indices)
        return self(points.reshape(-1, self.dim)).reshape(points.shape[:-1])

    @cached_property
    def _optimum_in_cube(self) -> Floats:
        return self.to_cube(self.optimum or ())

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        ends = [(axis.offset, axis.step * axis.size) for axis in self.grid.axes]
        low, length = np.array(ends, dtype=float).T
        return low, length

    @property
    def lengths(self) -> Floats:
        """The side of the box along each coordinate, in that coordinate's own units."""
        return np.where(self.discrete, self.counts, self._box[1])

    def positions(self, points: Floats) -> Floats:
        """Where points of the unit cube lie along the registers' axes."""
        low, length = self._box
        return low + length * points

    def _stacked(self, indices: Sequence[ArrayLike]) -> Floats:
        return np.stack(np.broadcast_arrays(*indices), axis=-1) / self.sizes

    def _checked(
        self, values: Floats, allowed: Bools | None, point_at: Callable[[Any], Floats]
    ) -> Floats:
        sound = np.isfinite(values) if allowed is None else np.isfinite(values) | ~allowed
        if sound.all():
            return values if allowed is None else np.where(allowed, values, np.inf)
        place = tuple(np.argwhere(~sound)[0])
        x = self.grid.show_point(self.to_domain(point_at(place)))
        raise InputError(
            f"{self.label} is {'NaN' if np.isnan(values[place]) else 'infinite'} at x = [{x}]. "
            "Narrow the domain, or give it a finite value there."
        )


def _grid_for_function(dim: int | None, bits: int, domain: DomainLike | None) -> Problem:
    ranges = () if domain is None else read_domain(domain)
    if not ranges or (dim is None and len(ranges) == 1):
        raise InputError("A Python function needs a grid, as in dim=2, domain=(-1, 1).")
    if any(low == high for low, high in ranges):
        raise InputError("A Python function cannot have a fixed coordinate. Fix it inside.")
    return Problem.create("0", len(ranges) if dim is None else dim, bits, ranges)


def _checked_value(value: Any, tolerance: Any) -> tuple[float | None, float | None]:
    for name, given in (("value", value), ("tolerance", tolerance)):
        if given is not None and not (isinstance(given, Real) and math.isfinite(given)):
            raise InputError(f"The optimal {name} must be a finite number, not {given!r}.")
    if tolerance is not None and (value is None or tolerance < 0):
        raise InputError("An optimal tolerance needs an optimal value, and cannot be negative.")
    return None if value is None else float(value), None if tolerance is None else float(tolerance)


def _checked_optimum(optimum: Any, grid: Problem) -> tuple[float, ...]:
    try:
        x = np.broadcast_to(np.array(optimum, dtype=float), len(grid.variables)).tolist()
    except (TypeError, ValueError):
        raise InputError(
            f"The optimum must be one number or {len(grid.variables)} of them, not {optimum!r}."
        ) from None
    with within("The optimum is given by its x, not its u"):
        for variable, value in zip(grid.variables, x, strict=True):
            variable.check(value)
    return tuple(x)
