"""A function to minimise, on a box cut into a grid."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import sympy
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.definedness import check_condition, check_jumps
from quads_circuits.problem.definition import MAX_BITS, MAX_DIM, checked, read_definition, within
from quads_circuits.problem.domain import Domain, DomainLike, per_coordinate, read_domain
from quads_circuits.problem.extrema import (
    Lowest,
    box_bounds,
    independent_parts,
    lowest,
    random_points,
    renumbered,
)
from quads_circuits.problem.formula import Condition, counts_from_one, dimension_needed, interpret
from quads_circuits.problem.functions import FUNCTIONS, known_name
from quads_circuits.problem.jumps import NonPositive
from quads_circuits.problem.lattice import Lattice, Lattices
from quads_circuits.problem.model import Constraint, Model, build_model
from quads_circuits.problem.sources import from_qubo, from_sympy
from quads_circuits.problem.symbolic import coordinate, coordinates_in, substitute
from quads_circuits.problem.syntax import parse
from quads_circuits.problem.tape import tape_of
from quads_circuits.problem.variables import Variable
from quads_circuits.problem.window import Window
from quads_circuits.wording import show_value

MAX_VALUE = 1e250
MOST_EXACT = 2**41
"""The most steps from zero at which float64 still tells f's levels apart, with room to round."""
# With more levels than this, the coefficients are measurements, and not whole numbers in disguise.
_MOST_LEVELS = 2**24
_SAMPLES, _MOST_SAMPLED = 1 << 16, 1 << 20

ProblemLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | sympy.Expr | ArrayLike


@frozen(slots=False)
class Problem:
    """f on a grid: register k_i of `bits` bits stands for x_i = lo + (hi − lo)·k_i/2^bits.

    Make one with `Problem.create`. A problem file's variables may be of other kinds and widths.
    Calling a problem gives its objective. All that concerns the grid, here and in the circuits'
    plans, is about the f that is minimised, which is `sign` times the objective.
    """

    name: str | None
    """The test function's name or the problem file's, or None for a user's formula."""
    formula: str
    bits: int
    domain: Domain
    expression: sympy.Expr = field(eq=False, repr=False)
    """The objective, in x0, x1, … for the variables that are not fixed."""
    window: Window | None = None
    """If there is one, the registers number its cells, and not the points of the whole grid."""
    _stored: str | None = field(default=None, repr=False)
    _model: Model | None = field(default=None, eq=False, repr=False)

    @classmethod
    def create(
        cls,
        function: ProblemLike,
        dim: int | None = None,
        bits: int = 8,
        domain: DomainLike | None = None,
    ) -> Problem:
        """A problem from any of the forms in which users have one.

        Args:
            function: One of the nine functions by name; a formula or a SymPy expression, which
                need a `domain`; a problem file's path, or its keys as a dictionary; or a square
                QUBO matrix.
            dim: The number of a formula's coordinates.
            bits: The bits of every range that does not state its own.
            domain: (lo, hi), one such pair for each coordinate, `scipy.optimize.Bounds`, or text
                such as `"-2:2,0:pi"`. For a SymPy expression, also a pair for each symbol by name.
        """
        check_count("The number of bits", bits, 1, MAX_BITS)
        if isinstance(function, str) and not is_problem_file(function):
            return cls._from_formula(function, dim, int(bits), domain)
        if isinstance(function, sympy.Expr) and not function.is_Matrix:
            function, domain = from_sympy(function, domain), None
        if domain is not None:
            raise InputError(
                "This problem's variables have their own ranges. Leave out the domain."
            )
        if isinstance(function, str | os.PathLike):
            definition = read_definition(Path(function).expanduser(), bits)
            with within(str(function)):
                problem = defined_problem(json.dumps(definition))
        else:
            given = function if isinstance(function, Mapping) else from_qubo(function)
            problem = defined_problem(json.dumps(checked(given, bits)))
        if dim not in (None, problem.dim, len(problem.variables)):
            raise InputError(
                f"{problem.label} has {problem.dim} variables. Leave out the dimension."
            )
        return problem

    @classmethod
    def _from_formula(
        cls, function: str, dim: int | None, bits: int, domain: DomainLike | None
    ) -> Problem:
        name = known_name(function)
        formula = FUNCTIONS[name].formula if name else function
        tree = parse(formula)
        if domain is None and not name:
            raise InputError("A formula needs a domain. Give one, as in --domain=-2:2.")
        ranges = read_domain(FUNCTIONS[str(name)].domain if domain is None else domain)
        count = dimension_needed(formula, tree) if dim is None else dim
        check_count("The dimension", count, 1, MAX_DIM)
        box = per_coordinate(ranges, int(count))
        expression, conditions = interpret(formula, tree, len(box))
        if dim is None and counts_from_one(tree):
            warn(
                f"x0 is unused, so the formula has {count} coordinates: subscripts start at 0.",
                stacklevel=3,
            )
        if any(low == high for low, high in box):
            variables = {"x": {"range": box}}
            return cls.create(
                {"name": function, "objective": formula, "variables": variables}, bits=bits
            )
        return cls(name, formula, bits, box, expression)._defined_under(conditions)

    def _defined_under(self, conditions: Sequence[Condition]) -> Problem:
        for condition in conditions:
            check_condition(condition, self)
        check_jumps(self.encoded, self.constraints, self)
        return self

    @property
    def dim(self) -> int:
        """The number of registers: the variables that are not fixed."""
        return len(self.domain)

    @property
    def label(self) -> str:
        """The name, or else the formula."""
        return self.name or self.formula

    @cached_property
    def definition(self) -> dict[str, Any] | None:
        """The keys of a problem file that holds all of it, data included. A formula has none."""
        return json.loads(self._stored) if self._stored else None

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """All of them in order of declaration, vectors spread out and the fixed ones included."""
        if self._model:
            return self._model.variables
        return tuple(Variable(f"x{i}", "range", r, self.bits) for i, r in enumerate(self.domain))

    @cached_property
    def coordinates(self) -> tuple[Variable, ...]:
        """The variable of each register."""
        return tuple(variable for variable in self.variables if variable.kind != "fixed")

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each register's variable."""
        return tuple(variable.name for variable in self.coordinates)

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self._model.constraints if self._model else ()

    @property
    def sign(self) -> int:
        """−1 if the objective is to be maximised, and else 1."""
        return -1 if self.definition and self.definition["maximize"] else 1

    @property
    def optimum(self) -> tuple[float, ...] | None:
        """A file's optimum; or a test function's, if the box holds it and lies within its own."""
        if self._model or self.name is None:
            return self._model.optimum if self._model else None
        _, (least, most), optimum = FUNCTIONS[self.name]
        known = all(least <= low <= optimum <= high <= most for low, high in self.domain)
        return (float(optimum),) * self.dim if known else None

    @cached_property
    def valid_axes(self) -> tuple[Axis, ...]:
        """The positions of each variable's valid codes, on the whole grid."""
        return tuple(variable.axis for variable in self.coordinates)

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """The positions of all that each register can hold, invalid codes included."""
        if self.window:
            return self.window.axes(self.whole.axes)
        return tuple(evolve(axis, last=(1 << axis.bits) - 1) for axis in self.valid_axes)

    def encode(self, expression: sympy.Expr) -> sympy.Expr:
        """An expression in the variables' values, rewritten in their positions."""
        changes = {
            coordinate(i): variable.formula(coordinate(i))
            for i, variable in enumerate(self.coordinates)
            if variable.kind in ("log", "values")
        }
        return substitute(expression, changes) if changes else expression

    @cached_property
    def encoded(self) -> sympy.Expr:
        """f in the positions."""
        return self.whole.encoded if self.window else self.sign * self.encode(self.expression)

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
        encoded = (Constraint(text, self.encode(truth)) for text, truth in self.constraints)
        return (*self.validity, *encoded)

    @property
    def is_whole(self) -> bool:
        """Whether f is a whole number at every grid point, by its form."""
        return bool(self.levels and self.levels.is_whole)

    @cached_property
    def levels(self) -> Lattice | None:
        """f's values, if by its form they are whole, or whole but for a factor and a constant."""
        if self.window:
            return self.whole.levels
        lattice = Lattices(self.axes)(self.encoded)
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
        if self._model and len(columns) == len(self.variables):
            pairs = zip(columns, self.variables, strict=True)
            columns = tuple(column for column, variable in pairs if variable.kind != "fixed")
        if len(columns) != self.dim:
            raise InputError(f"f takes {self.dim} coordinates, not {len(columns)}.")
        return _everywhere(self.expression, [np.asarray(c, dtype=np.float64) for c in columns])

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

    def describe(self, place: Mapping[int, int]) -> str:
        """Some coordinates of a grid point, as `x0 = …, x1 = …`."""
        pairs = ((self.coordinates[i], float(self.axis(i, k))) for i, k in sorted(place.items()))
        return ", ".join(f"{each.name} = {each.show(value)}" for each, value in pairs)

    def show_point(self, x: Iterable[float], named: bool = False) -> str:
        """The value of every variable, the fixed ones included."""
        pairs = zip(self.variables, x, strict=True)
        return ", ".join(f"{v.name} = {v.show(at)}" if named else v.show(at) for v, at in pairs)

    def show_value(self, value: float) -> str:
        """A value of the objective, with digits enough whatever constant it holds."""
        return show_value(value, self.whole.value_range)

    def show(self, expression: sympy.Expr) -> str:
        """An expression as text, in the variables' names."""
        return self.rename(str(expression))

    def rename(self, text: str) -> str:
        return re.sub(r"\bx(\d+)\b", lambda found: self.names[int(found[1])], text)

    @cached_property
    def extremes(self) -> tuple[Lowest, Lowest]:
        """Where f is least, and where −f is, whatever the constraints."""
        axes = self.axes if self.window else self.valid_axes
        return lowest(self.encoded, axes), lowest(-self.encoded, axes)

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
    def feasible_range(self) -> tuple[float, float] | None:
        """The least and greatest f among the feasible points that are known, if any are."""
        if not self.constraints:
            return self.value_range
        ends = zip(self.value_range, self.extremes, strict=True)
        values = [value for value, end in ends if self.allows(*end.point(self.dim))]
        values += self.sampled_values[np.isfinite(self.sampled_values)].tolist()
        return (min(values), max(values)) if values else None

    @property
    def default_threshold(self) -> float:
        """A tenth of the way up f's range; under constraints, that of the feasible points seen."""
        low, high = self.feasible_range or self.value_range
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
        if not self.definition:
            return {}
        return {"names": self.names, "widths": self.whole.widths, "problem": self.definition}

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as text, because SymPy would rewrite the expression on the way."""
        if self.window:
            return partial(evolve, window=self.window), (self.whole,)
        if self._stored:
            return defined_problem, (self._stored,)
        return shared_problem, (self.label, self.dim, self.bits, self.domain)


def is_problem_file(function: str) -> bool:
    return function.strip().lower().endswith((".toml", ".json"))


@lru_cache(maxsize=16)
def defined_problem(stored: str) -> Problem:
    """The problem of a checked definition, given as JSON."""
    definition = json.loads(stored)
    model = build_model(definition)
    free = [variable for variable in model.variables if variable.kind != "fixed"]
    bits, box = max(each.axis.bits for each in free), tuple(each.ends for each in free)
    problem = Problem(
        definition["name"], definition["objective"], bits, box, model.objective, None, stored, model
    )
    return problem._defined_under(model.conditions)


def _everywhere(expression: sympy.Expr, columns: list[Floats]) -> Floats:
    tape = tape_of(expression)
    values = tape(columns)
    if len(tape.coordinates) == len(columns):
        return values
    return values + np.zeros(np.broadcast_shapes(*{column.shape for column in columns}))


@lru_cache(maxsize=64)
def shared_problem(function: str, dim: int, bits: int, domain: Domain) -> Problem:
    return Problem.create(function, dim, bits, domain)


def _evaluate_term(term: sympy.Expr, x: ArrayLike) -> Floats:
    return tape_of(term)([np.asarray(x, dtype=np.float64)]) + np.zeros(np.shape(x))
