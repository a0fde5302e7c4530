"""A function to minimise, on a box cut into a grid."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
import sympy
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.errors import InputError, check_count, warn, within
from quads_circuits.problem.analysis.extrema import (
    Lowest,
    box_bounds,
    independent_parts,
    lowest,
    random_points,
    renumbered,
)
from quads_circuits.problem.analysis.lattice import Lattice, lattices_on
from quads_circuits.problem.analysis.witnesses import candidates
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.definition import MAX_BITS, Definition, PublishedRate
from quads_circuits.problem.expressions import Constraint
from quads_circuits.problem.goal import Goal
from quads_circuits.problem.language.jumps import NonPositive
from quads_circuits.problem.language.symbolic import coordinate, coordinates_in
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.model import Model, model_of
from quads_circuits.problem.readers.boxes import Box
from quads_circuits.problem.readers.dispatch import file_named, read
from quads_circuits.problem.readers.domain import Domain, DomainLike
from quads_circuits.problem.readers.formula import formula_on_box
from quads_circuits.problem.readers.keys import Request
from quads_circuits.problem.variables import Variable
from quads_circuits.problem.window import Window
from quads_circuits.wording import show_value

MAX_VALUE = 1e250
MOST_EXACT = 2**41
"""The most steps from zero at which float64 still tells f's levels apart, with room to round."""
# With more levels than this, the coefficients are measurements, and not whole numbers in disguise.
_MOST_LEVELS = 2**24
_SAMPLES, _MOST_SAMPLED = 1 << 16, 1 << 20

ProblemLike: TypeAlias = (
    str | os.PathLike[str] | Callable[..., Any] | Mapping[Any, Any] | sympy.Expr | ArrayLike
)


def _text_of(source: Definition | None) -> str | None:
    """A problem is the same whatever lines its conditions stood on."""
    return source.text if source else None


@frozen(slots=False)
class Problem:
    """Named variables on a grid, an objective, conditions and a goal.

    Make one with `Problem.create`. In the simplest, register k_i of `bits` bits stands for
    x_i = lo + (hi − lo)·k_i/2^bits. Calling a problem gives its objective. All that concerns the
    grid, here and in the circuits' plans, is about the f that is minimised, which is `sign` times
    the objective.
    """

    name: str | None
    """That of the test function, family, file or Python function; None for a user's formula."""
    formula: str
    bits: int
    domain: Domain
    expression: sympy.Expr = field(default=None, eq=False, repr=False)
    """The objective, in x0, x1, … for the variables that are not fixed."""
    window: Window | None = None
    """If there is one, the registers number its cells, and not the points of the whole grid."""
    _source: Definition | None = field(default=None, repr=False, eq=_text_of)
    """None if the fields above say all."""

    @classmethod
    def create(
        cls,
        function: ProblemLike,
        dim: int | None = None,
        bits: int = 8,
        domain: DomainLike | None = None,
        *,
        constraints: Any = (),
        integrality: ArrayLike | None = None,
        instance: int = 0,
    ) -> Problem:
        """A problem from any of the forms in which users have one.

        Args:
            function: A test function or a family, by name. A Python function of one point, a
                formula or a SymPy expression, which need a `domain`. The path of a problem, LP,
                MPS, CNF or WCNF file, or a problem file's keys as a dictionary. A QUBO, as a
                matrix, a dictionary of pairs or a dimod model. A NetworkX graph, for its maximum
                cut.
            dim: The number of a function's or a formula's coordinates, or the size of a family.
            bits: The bits of every range that does not state its own.
            domain: (lo, hi), one such pair for each coordinate, `scipy.optimize.Bounds`, or text
                such as `"-2:2,0:pi"`. For a SymPy expression, also a pair for each symbol by name.
            constraints: For a function or a formula: SciPy's `LinearConstraint`,
                `NonlinearConstraint`, `Bounds` or dictionary, a condition as text, or several.
            integrality: Whether each coordinate takes only the whole numbers of its range.
            instance: The seed of a family's random data.
        """
        check_count("The number of bits", bits, 1, MAX_BITS)
        check_count("The instance", instance, 0, 2**63 - 1)
        request = Request(int(bits), dim, int(instance))
        box = Box(domain, constraints, integrality)
        if isinstance(function, Problem):
            box.check_is_unused()
            problem = function
        else:
            definition = read(function, box, request)
            with within(file_named(function)):
                problem = _problem_of(definition)
                warn(*problem._model.check(), stacklevel=3)
        problem._check_is_as_asked(request)
        return problem

    def _check_is_as_asked(self, request: Request) -> None:
        sizes = (self.dim, len(self.variables)) if self.size is None else (self.size,)
        if request.dim not in (None, *sizes):
            has = f"{self.dim} variables" if self.size is None else f"the size {self.size}"
            raise InputError(f"{self.label} has {has}. Leave out the dimension.")
        if request.instance not in (0, self._model.instance):
            raise InputError(
                f"{self.label} has no random data left to draw. Leave out the instance."
            )

    @cached_property
    def _model(self) -> Model:
        grid = self.bits, self.domain
        return model_of(self._source or formula_on_box(self.name, self.formula, *grid))

    @property
    def dim(self) -> int:
        """The number of registers: the variables that are not fixed."""
        return len(self.domain)

    @property
    def label(self) -> str:
        """The name, or else the formula."""
        return self.name or self.formula

    @property
    def size(self) -> int | None:
        """What `dim` set, if its variables' sizes follow a number in its data, as a family's do."""
        return self._model.size

    @cached_property
    def definition(self) -> dict[str, Any] | None:
        """The keys of a problem file that holds all of it, data included. A formula has none."""
        return self._source.keys if self._source else None

    @property
    def published_rate(self) -> PublishedRate | None:
        return self._source.published_rate if self._source else None

    @property
    def variables(self) -> tuple[Variable, ...]:
        """All of them in order of declaration, vectors spread out and the fixed ones included."""
        return self._model.space.variables

    @property
    def coordinates(self) -> tuple[Variable, ...]:
        """The variable of each register."""
        return self._model.space.coordinates

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each register's variable."""
        return tuple(variable.name for variable in self.coordinates)

    @property
    def has_names(self) -> bool:
        """Whether its variables are called anything but x0, x1, …"""
        return any(
            each.name != f"x{i}" or each.kind == "fixed" for i, each in enumerate(self.variables)
        )

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self._model.expressions.constraints

    @property
    def sign(self) -> int:
        """−1 if the objective is to be maximised, and else 1."""
        return self._model.sign

    @property
    def goal(self) -> Goal:
        return self._model.goal

    @property
    def optimum(self) -> tuple[float, ...] | None:
        """A file's optimum; or a test function's, if the box holds it and lies within its own."""
        return self.goal.optimum

    @property
    def precision_bits(self) -> int:
        """Those that the default tolerance follows."""
        return self._model.precision_bits

    @property
    def valid_axes(self) -> tuple[Axis, ...]:
        """The positions of each variable's valid codes, on the whole grid."""
        return self._model.space.valid_axes

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """The positions of all that each register can hold, invalid codes included."""
        if self.window:
            return self.window.axes(self.whole.axes)
        return tuple(evolve(axis, last=(1 << axis.bits) - 1) for axis in self.valid_axes)

    @cached_property
    def encoded(self) -> sympy.Expr:
        """f in the positions."""
        return self.whole.encoded if self.window else self.sign * self._model.expressions.encoded

    @cached_property
    def validity(self) -> tuple[Constraint, ...]:
        """A test for each register that can hold an invalid code."""
        return tuple(
            Constraint(f"{name} is valid", NonPositive(coordinate(i) - axis.exactly(axis.last)))
            for i, (name, axis) in enumerate(zip(self.names, self.valid_axes, strict=True))
            if axis != self.whole.axes[i]
        )

    @cached_property
    def requirements(self) -> tuple[Constraint, ...]:
        """What a marked point must meet, in the positions: valid codes, and the constraints."""
        if self.window:
            return self.whole.requirements
        return (*self.validity, *self._model.expressions.encoded_constraints)

    def quote(self, requirement: Constraint) -> str:
        """It as the user wrote it: a file's own row or line, or else its formula."""
        return self._model.expressions.quotes.get(requirement.truth, requirement.text)

    @property
    def is_whole(self) -> bool:
        """Whether f is a whole number at every grid point, by its form."""
        return bool(self.levels and self.levels.is_whole)

    @cached_property
    def levels(self) -> Lattice | None:
        """f's values, if by its form they are whole, or whole but for a factor and a constant."""
        if self.window:
            return self.whole.levels
        lattice = lattices_on(self.axes)(self.encoded)
        if lattice is None or lattice.is_whole:
            return lattice
        if not (lattice.step and self.is_discrete):
            return None
        low, high = self.value_bounds
        few = lattice.step.denominator == 1 or high - low <= _MOST_LEVELS * lattice.step
        return lattice if few and max(-low, high) < MOST_EXACT * lattice.step else None

    @cached_property
    def is_discrete(self) -> bool:
        """Whether no variable has anything between its grid points."""
        return all(variable.is_discrete for variable in self.coordinates)

    @cached_property
    def widths(self) -> tuple[int, ...]:
        """The bits of each coordinate's register."""
        return tuple(axis.bits for axis in self.axes)

    @cached_property
    def whole(self) -> Problem:
        """The problem without its window."""
        return evolve(self, window=None) if self.window else self

    def axis(self, i: int, k: ArrayLike) -> Floats:
        """The values of coordinate i at register contents k."""
        return self.coordinates[i].value(self.axes[i].at(k))

    def __call__(self, x: ArrayLike) -> Floats:
        """The objective at points x[..., i]."""
        return self.evaluate(*np.moveaxis(np.asarray(x, dtype=np.float64), -1, 0))

    def evaluate(self, *columns: ArrayLike) -> Floats:
        """The objective from one array for each coordinate. The arrays broadcast."""
        if len(columns) == len(self.variables):
            pairs = zip(columns, self.variables, strict=True)
            columns = tuple(column for column, variable in pairs if variable.kind != "fixed")
        if len(columns) != self.dim:
            raise InputError(f"f takes {self.dim} coordinates, not {len(columns)}.")
        return self._model.objective_at([np.asarray(each, dtype=np.float64) for each in columns])

    def on_grid(self, *indices: ArrayLike) -> Floats:
        """f from one array of register contents for each coordinate, feasible or not."""
        return self._values(self.positions(*indices))

    def allows(self, *indices: ArrayLike) -> Bools:
        """Where these register contents are valid and feasible."""
        return self._meets(self.positions(*indices))

    def at_positions(self, positions: list[Floats]) -> tuple[Floats, Bools | None]:
        """f and, if there are requirements, where they are met."""
        allowed = self._meets(positions) if self.requirements else None
        return self._values(positions), allowed

    def _values(self, positions: list[Floats]) -> Floats:
        """float64's rounding must not make one point of a level lower than another."""
        values = _everywhere(self.encoded, positions)
        return self.levels.rounded(values) if self.is_discrete and self.levels else values

    def _meets(self, positions: list[Floats]) -> Bools:
        allowed = np.ones(np.broadcast_shapes(*{each.shape for each in positions}), dtype=bool)
        for _, truth in self.requirements:
            allowed &= tape_of(truth)(positions) > 0.5
        return allowed

    def positions(self, *indices: ArrayLike) -> list[Floats]:
        return [axis.at(k) for axis, k in zip(self.axes, indices, strict=True)]

    def point_at(self, positions: Iterable[Floats]) -> Floats:
        """x[..., i] for every variable, the fixed ones included, from the registers' positions."""
        values = (each.value(at) for each, at in zip(self.coordinates, positions, strict=True))
        return np.moveaxis(self._model.space.with_fixed(values), 0, -1)

    def describe(self, place: Mapping[int, int]) -> str:
        """Some coordinates of a grid point, as `x0 = …, x1 = …`."""
        return self._model.space.describe(place, self.axes)

    def show_point(self, x: Iterable[float], named: bool = False) -> str:
        """The value of every variable, the fixed ones included."""
        pairs = zip(self.variables, x, strict=True)
        return ", ".join(f"{v.name} = {v.show(at)}" if named else v.show(at) for v, at in pairs)

    def show_value(self, value: float) -> str:
        """A value of the objective, with digits enough whatever constant it holds."""
        return show_value(value, self.whole.value_range)

    def rename(self, text: str) -> str:
        return self._model.space.rename(text)

    @cached_property
    def extremes(self) -> tuple[Lowest, Lowest]:
        """Where f is least, and where −f is, whatever the constraints."""
        axes = self.axes if self.window else self.valid_axes
        return lowest(self.encoded, axes), lowest(self.encoded, axes, sign=-1)

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The least and greatest f found on the grid. Both are attained."""
        ends = self.extremes
        for end in ends:
            if not math.fabs(end.value) <= MAX_VALUE:
                raise InputError(
                    f"{self.label} is undefined, overflows or is beyond ±{MAX_VALUE:g} at "
                    f"{self.describe(end.place) or 'every point'}. "
                    "Narrow the domain, or rescale the formula."
                )
        return ends[0].value, 0.0 - ends[1].value

    @cached_property
    def is_flat(self) -> bool:
        """Whether f is constant on the grid, as far as float64 can tell."""
        low, high = self.value_range
        if low == high:
            return True
        least, greatest = (
            tape_of(self.encoded).enclose(
                [axis.cells(k, k) for axis, k in zip(self.axes, end.point(self.dim), strict=True)]
            )
            for end in self.extremes
        )
        return bool(greatest.low <= least.high)

    @property
    def spread(self) -> float:
        """The length of f's range. A flat f has none to take a share of, so its size serves."""
        low, high = self.value_range
        return max(abs(high), 1.0) if self.is_flat else high - low

    @cached_property
    def value_bounds(self) -> tuple[float, float]:
        """Bounds on an f that has variables, by intervals and so without searching the grid."""
        return box_bounds(self.encoded, self.valid_axes, cells=1)

    @cached_property
    def sampled_points(self) -> Ints:
        """Every valid grid point if they are few, and else a fixed random sample; one a column."""
        if self.is_listed:
            return np.indices([axis.size for axis in self.valid_axes]).reshape(self.dim, -1)
        return random_points(self.valid_axes, min(_SAMPLES, _MOST_SAMPLED // self.dim))

    @property
    def is_listed(self) -> bool:
        """Whether the sample is the whole grid."""
        return math.prod(axis.size for axis in self.valid_axes) <= _SAMPLES

    @cached_property
    def sampled_values(self) -> Floats:
        """f at those points; ∞ where they are infeasible."""
        points = self.sampled_points
        return np.where(self.whole.allows(*points), self.whole.on_grid(*points), np.inf)

    @cached_property
    def rare_feasible_points(self) -> Ints:
        """Some that are searched for, if the sample has none; one a column."""
        is_needless = self.window or self.is_listed or not self.constraints
        if is_needless or np.isfinite(self.sampled_values).any():
            return np.zeros((self.dim, 0), np.int64)
        points = candidates([truth for _, truth in self.requirements], self.valid_axes)
        return points[:, self.allows(*points)]

    @cached_property
    def feasible_range(self) -> tuple[float, float] | None:
        """The least and greatest f among the feasible points that are known, if any are."""
        if not self.constraints:
            return self.value_range
        ends = zip(self.value_range, self.extremes, strict=True)
        values = [value for value, end in ends if self.allows(*end.point(self.dim))]
        values += self.sampled_values[np.isfinite(self.sampled_values)].tolist()
        if self.rare_feasible_points.size:
            values += self.on_grid(*self.rare_feasible_points).tolist()
        return (min(values), max(values)) if values else None

    @property
    def default_threshold(self) -> float:
        """A tenth of the way up f's range; under constraints, that of the feasible points seen."""
        low, high = self.feasible_range or self.value_range
        if self.constraints and low == high and (self.is_flat or self.rare_feasible_points.size):
            # Any feasible point is a find.
            return low + self.spread / 10
        return low + (high - low) / 10

    def separable_terms(self) -> list[Callable[[ArrayLike], Floats]] | None:
        """One function for each coordinate, which add up to f; None if f is no such sum."""
        if self.requirements:
            return None
        constant, parts = independent_parts(self.encoded)
        terms = [constant] + [sympy.Integer(0)] * (self.dim - 1)
        for part in parts:
            first, *others = coordinates_in(part)
            if others:
                return None
            terms[first] += renumbered(part)
        return [partial(_evaluate_term, term) for term in terms]

    def settings(self) -> dict[str, Any]:
        """What is minimised, as plain data."""
        return {
            "function": self.label,
            "formula": self.formula,
            "dim": self.dim,
            "bits": self.bits,
            "domain": self.domain,
            "range": tuple(sorted(self.sign * end + 0.0 for end in self.whole.value_range)),
            **self.stored(),
        }

    def stored(self) -> dict[str, Any]:
        """What a record needs beyond a formula's settings, to hold the whole problem."""
        if not self._source:
            return {}
        family = {"size": self.size, "instance": self._model.instance}
        return {
            **{key: value for key, value in family.items() if value is not None},
            "names": self.names,
            "widths": self.whole.widths,
            "problem": self.definition,
        }

    def resized(self, dim: int) -> Problem:
        """The same formula, with another number of coordinates."""
        if self._source:
            raise InputError(f"{self.label} has one dimension here, which cannot vary.")
        return Problem.create(self.label, dim, self.bits, self.domain[0])

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as text, because SymPy would rewrite the expression on the way."""
        if self.window:
            return partial(evolve, window=self.window), (self.whole,)
        return _shared, (self.name, self.formula, self.bits, self.domain, self._source)


# It is a field, as it was released, but is written out only when it is first read.
Problem.expression = property(lambda problem: problem._model.expressions.objective())


def _problem_of(definition: Definition) -> Problem:
    model = model_of(definition)
    box = tuple(variable.ends for variable in model.space.coordinates)
    source = None if definition.is_formula else definition
    return _shared(model.name, model.formula, model.bits, box, source)


@lru_cache(maxsize=32)
def _shared(name: str | None, formula: str, bits: int, box: Domain, source: Any) -> Problem:
    """A problem that is made or sent again keeps what has been worked out about it."""
    return Problem(name, formula, bits, box, source=source)


def _everywhere(expression: sympy.Expr, columns: list[Floats]) -> Floats:
    tape = tape_of(expression)
    values = tape(columns)
    if len(tape.coordinates) == len(columns):
        return values
    return values + np.zeros(np.broadcast_shapes(*{column.shape for column in columns}))


def _evaluate_term(term: sympy.Expr, x: ArrayLike) -> Floats:
    return tape_of(term)([np.asarray(x, dtype=np.float64)]) + np.zeros(np.shape(x))
