"""Scalars, vectors and matrices of a term's elements, for every turn of a generator at once.

The body of `sum(x[:k] @ x[:k] for k in range(n))` is read once, for n *turns*. So a length or an
offset is either one integer for all turns, or an array with an integer for each.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from quads_circuits.arrays import Ints
from quads_circuits.problem.language.numeric import constants
from quads_circuits.problem.language.terms import Budget, Term, numbers

PerTurn: TypeAlias = Any
Shape: TypeAlias = tuple[PerTurn, ...]


class Places(NamedTuple):
    """Every element of a shape, turn by turn: its turn, and its subscript along each axis."""

    turns: Ints
    subscripts: tuple[Ints, ...]


class View(NamedTuple):
    """Element [a, b] is the term's element offset + a·strides[0] + b·strides[1]."""

    term: Term
    offset: PerTurn = 0
    shape: Shape = ()
    strides: Shape = ()

    @classmethod
    def over(cls, term: Term, shape: Shape, turns: int = 1) -> View:
        """A term whose elements lie in order, turn by turn. Those of a single turn are shared."""
        shape = tuple(map(uniform, shape))
        strides = tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
        offset = 0 if turns == 1 else edges_of(math.prod(shape), turns)[:-1]
        return cls(term, offset, shape, strides)

    @property
    def is_shared(self) -> bool:
        """Whether it is the same in every turn."""
        return not varies(self.offset, *self.shape, *self.strides)

    @property
    def transposed(self) -> View:
        return self._replace(shape=self.shape[::-1], strides=self.strides[::-1])

    def with_axis_last(self, axis: int) -> View:
        axis %= len(self.shape)
        shape, strides = ((*_without(part, axis), part[axis]) for part in self[2:])
        return self._replace(shape=shape, strides=strides)

    def in_turns(self, turns: Ints) -> View:
        """The view for new turns, each of which is like one of the old."""
        shape, strides = (tuple(at(each, turns) for each in part) for part in self[2:])
        return View(self.term, at(self.offset, turns), shape, strides)

    def at_subscript(self, axis: int, subscript: PerTurn) -> View:
        offset = self.offset + subscript * self.strides[axis]
        return View(self.term, offset, _without(self.shape, axis), _without(self.strides, axis))

    def sliced(self, axis: int, start: PerTurn, length: PerTurn, step: PerTurn) -> View:
        shape, strides = list(self.shape), list(self.strides)
        shape[axis], strides[axis] = length, strides[axis] * step
        offset = self.offset + uniform(start) * self.strides[axis]
        return View(self.term, offset, tuple(shape), tuple(strides))

    def positions(self, turns: Ints, subscripts: Sequence[Ints]) -> Ints:
        """Where in the term these elements are."""
        steps = (s * at(stride, turns) for s, stride in zip(subscripts, self.strides, strict=True))
        return sum(steps, at(self.offset, turns) + np.zeros(len(turns), np.int64))

    def elements(self, places: Places) -> Term:
        """Its elements at those places. A scalar stands at all of them."""
        positions = self.positions(places.turns, places.subscripts[: len(self.shape)])
        return self._taken(positions)

    def scalar(self) -> Term:
        """The one element of a scalar that all turns share."""
        return self.term if self.term.size == 1 else self._taken(self.offset)

    def numbers(self) -> PerTurn:
        """The values of a scalar that has no variables."""
        return constants(self._taken(self.offset))[... if varies(self.offset) else 0]

    def _taken(self, positions: PerTurn) -> Term:
        """A turn that is never reached may point anywhere."""
        term = self.term if self.term.size else numbers(0)
        if not varies(positions):
            return term.take(np.array([min(max(positions, 0), term.size - 1)]))
        return term.take(np.clip(positions, 0, term.size - 1))


def view_of_numbers(values: PerTurn) -> View:
    """A scalar with this value in each turn."""
    return View(numbers(values), np.arange(len(values)) if varies(values) else 0)


def uniform(values: PerTurn) -> PerTurn:
    """One integer, if all turns have the same."""
    if np.ndim(values) and (not len(values) or (values != values[0]).any()):
        return values
    return int(np.ravel(values)[0])


def varies(*values: PerTurn) -> bool:
    return np.ndarray in map(type, values)


def at(value: PerTurn, turns: Ints | int) -> PerTurn:
    return value[turns] if isinstance(value, np.ndarray) else value


def edges_of(counts: PerTurn, turns: int) -> Ints:
    """Where each turn's elements begin, and where the last one's end."""
    return np.concatenate([[0], np.cumsum(np.broadcast_to(counts, turns))]).astype(np.int64)


def places_of(shape: Shape, turns: int, budget: Budget) -> Places:
    sizes = math.prod((np.asarray(length, dtype=np.float64) for length in shape), start=1.0)
    budget.spend(np.broadcast_to(sizes, turns).sum())
    edges = edges_of(math.prod(shape), turns)
    owners = np.repeat(np.arange(turns), np.diff(edges))
    rest, subscripts = np.arange(len(owners)) - edges[owners], []
    for length in reversed(shape[1:]):
        rest, subscript = np.divmod(rest, at(length, owners))
        subscripts.append(subscript)
    return Places(owners, (rest, *reversed(subscripts)) if shape else ())


def describe(shape: Shape, turn: int = 0) -> str:
    lengths = (str(at(length, turn)) if np.size(length) else "0" for length in shape)
    return f"{' × '.join(lengths)} entries" if shape else "one number"


def _without(items: Shape, axis: int) -> Shape:
    return items[:axis] + items[axis + 1 :]
