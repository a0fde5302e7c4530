"""The saturating compiler, which is precise only where f is near the threshold.

Each node gets a range outside which its exact value cannot bring f into the band around the
threshold. A term that alone lifts f above the band is one example. Pieces are clipped to those
ranges, so they need few bits, and the tolerance is no longer a share of all that f does.
"""

from fractions import Fraction
from typing import Any

from quads_circuits.planning.operations.routine import Field, Routine
from quads_circuits.planning.oracle.budgets import Budgets
from quads_circuits.planning.oracle.clipping import EVERYWHERE, Clipped, Range, clipped
from quads_circuits.planning.oracle.compiler import Compiler
from quads_circuits.planning.oracle.graph import (
    Coordinate,
    Graph,
    Linear,
    Node,
    Piece,
    Step,
    children,
)
from quads_circuits.planning.oracle.pieces import PiecePlan, Task, plan_piece
from quads_circuits.planning.oracle.resolution import Resolver
from quads_circuits.planning.oracle.sensitivity import MOST_ENUMERATED, profile
from quads_circuits.planning.oracle.staircase import Staircase
from quads_circuits.planning.oracle.values import Format, Unreachable, Value
from quads_circuits.problem.axis import Axis

# A staircase of more Toffolis than this may lose to a polynomial.
_SURELY_CHEAPEST = 120
# A range is widened by this share of the values that it comes from, for float64's rounding.
_SLACK = 2.0**-44


class SaturatedBudgets(Budgets):
    """Bounds are those of the clipped nodes, which agree with the true ones within `ranges`."""

    boxes = 64
    # A piece that is clipped to nearly nothing is still only as sure as float64 makes it.
    least_cap = 1e-9

    def __init__(
        self,
        graph: Graph,
        axes: tuple[Axis, ...],
        tolerance: float,
        resolver: Resolver,
        band: Range,
        caution: float,
    ) -> None:
        self.ranges: dict[Node, Range] = {}
        self.pieces: dict[Node, Clipped] = {}
        self.clipped: set[Node] = set()
        """The nodes whose bounds the clipping has narrowed."""
        self._band, self._caution = band, caution
        super().__init__(graph, axes, tolerance, resolver)

    def profile(self, piece: Piece) -> Any:
        return self.pieces.get(piece) or Clipped(piece.g, self.bounds[piece.argument])

    def _tolerable(self, piece: Piece, share: float) -> float:
        return super()._tolerable(piece, share) / self._caution

    def _find_bounds(self, nodes: list[Node]) -> None:
        super()._find_bounds(nodes)
        self.ranges = {self.root: self._band} | dict.fromkeys(self.violations, EVERYWHERE)
        whole: set[Node] = set()
        for node in reversed(nodes):
            self.ranges[node] = clipped(self.ranges[node], self.bounds[node])
            needs = self._needs(node)
            if node in whole or isinstance(node, Step) or node in self.on_lattice:
                # What may have to be exact is not clipped, which would take it off its lattice.
                whole.update(children(node))
                needs = [EVERYWHERE] * len(needs)
            for child, (low, high) in zip(children(node), needs, strict=True):
                least, most = self.ranges.get(child, (low, high))
                self.ranges[child] = min(low, least), max(high, most)
        for node in nodes:
            if isinstance(node, Piece) and self.ranges[node] != self.bounds[node]:
                self.bounds[node] = self.ranges[node]
                self.clipped.add(node)
            elif not isinstance(node, Piece) and self.clipped.intersection(children(node)):
                self.bounds[node] = self._bounds_from_children(node)
                self.clipped.add(node)

    def _needs(self, node: Node) -> list[Range]:
        """For each child, the range within which the node needs it."""
        if isinstance(node, Piece):
            g = self.on_lattice.get(node, node.g)
            piece = Clipped(g, self.bounds[node.argument], self.ranges[node])
            direct = isinstance(node.argument, Coordinate) or node in self.on_lattice
            self.pieces[node] = piece if direct else piece.narrowed()
            return [self.pieces[node].inputs]
        if not isinstance(node, Linear):
            return [EVERYWHERE] * len(children(node))
        terms = [sorted(c * end for end in self.bounds[child]) for c, child in node.terms]
        least, most = (sum(ends[side] for ends in terms) + node.constant for side in (0, 1))
        low, high = self.ranges[node]
        slack = _SLACK * (sum(max(map(abs, ends)) for ends in terms) + max(-low, high))
        needs = []
        for (c, _), (own_least, own_most) in zip(node.terms, terms, strict=True):
            ends = low - (most - own_most) - slack, high - (least - own_least) + slack
            needs.append((min(end / c for end in ends), max(end / c for end in ends)))
        return needs


class SaturatingCompiler(Compiler):
    _budgets: SaturatedBudgets

    def _piece(self, node: Piece, request: Format) -> tuple[Routine, Field, float]:
        if node in self._budgets.exact:
            return super()._piece(node, request)
        direct = isinstance(node.argument, Coordinate)
        argument = self._value(node.argument, Format())
        piece, budget = self._budgets.pieces[node], self._budgets.allowed[node]
        plan = None
        if not direct or self._evaluation != "arithmetic":
            plan = self._staircase(node, argument, request)
        objective = self._schedule.objective
        if plan is None or plan.routine.cost.toffoli > _SURELY_CHEAPEST:
            try:
                other = self._polynomial(piece, argument, budget, request, direct)
                plan = min(filter(None, (plan, other)), key=lambda p: objective(p.routine.cost))
            except Unreachable:
                if plan is None:
                    raise
        routine = self._named(node, plan, ", clipped" * (node in self._budgets.clipped))
        return routine, argument.field.below(argument.axis.bits), plan.error

    def _staircase(self, node: Piece, argument: Value, request: Format) -> PiecePlan | None:
        budget = self._budgets.allowed[node]
        staircase = Staircase(
            self._budgets.pieces[node], argument, self._budgets.bounds[node], budget
        )
        own, plan = self._budgets.own_share(node) if argument.error else budget, None
        # The argument's error was allotted from a sample of points, so it may leave less than that.
        for share in (1, 1 / 2, 1 / 8):
            plan = plan or staircase.plan(own * share, request, self._schedule)
        self.evaluations += staircase.evaluations
        return plan

    def _polynomial(
        self, piece: Clipped, argument: Value, budget: float, request: Format, direct: bool
    ) -> PiecePlan:
        low, high = (
            float(end + side * Fraction(argument.error))
            for end, side in zip(argument.ends, (-1, 1), strict=True)
        )
        g = piece.formula((low, high))
        inherited = profile(g, low, high).response(argument.error) if argument.error else 0.0
        evaluation = self._evaluation if direct else "auto"
        plan = plan_piece(
            Task(g, argument.axis, budget - inherited, request, self._schedule, evaluation)
        )
        self.evaluations += min(argument.axis.size, MOST_ENUMERATED)
        return plan._replace(error=plan.error + inherited)

    def _freedom(self, node: Node) -> int:
        freedom = super()._freedom(node)
        return 3 if freedom and isinstance(node, Piece) else freedom
