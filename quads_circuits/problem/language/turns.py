"""The turns of the generators around a piece of a formula, and what their names stand for."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from attrs import evolve, frozen

from quads_circuits.arrays import Bools, Ints
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.views import PerTurn, View, at


@frozen
class Turns:
    count: int = 1
    targets: Mapping[str, View] = MappingProxyType({})
    is_reached: Bools | bool = True
    """A turn is not reached in the branch of a `where` that its data rule out."""
    i: Ints | None = None
    """The index of an aggregate that is written without a generator."""
    picks: bool = False
    """Whether a vector stands for its i-th element here."""

    def repeated(self, turns: Ints) -> Turns:
        """New turns, each of which is like one of these."""
        targets = {name: view.in_turns(turns) for name, view in self.targets.items()}
        return Turns(len(turns), targets, at(self.is_reached, turns), at(self.i, turns), self.picks)

    def only_where(self, truth: PerTurn) -> Turns:
        return evolve(self, is_reached=self.is_reached & truth)

    def first(self, fault: PerTurn) -> int | None:
        """The first turn that is reached and has the fault, if any does."""
        if fault is False:
            return None
        found = np.flatnonzero(np.broadcast_to(fault & self.is_reached, self.count))
        return int(found[0]) if len(found) else None

    def reached(self, turns: Ints, count: int) -> PerTurn:
        """Which of these turns are reached, where `count` is what `needed_by` gave."""
        return at(self.is_reached, turns) if count == self.count else self.first(True) is not None

    def needed_by(self, *views: View) -> int:
        """The turns that something made from these views takes: one, if they are all shared."""
        return 1 if all(view.is_shared for view in views) else self.count

    def binds_a_name_in(self, node: Node) -> bool:
        return bool(self.targets) and any(each.word in self.targets for each in node.walk())

    @property
    def whole_vectors(self) -> Turns:
        return evolve(self, picks=False) if self.picks else self
