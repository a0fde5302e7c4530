"""Budgets for a saturating oracle, which is precise only where f is near the threshold.

Each node gets a range outside which its exact value cannot bring f into the band around the
threshold. A term that alone lifts f above the band is one example. Pieces are clipped to those
ranges, so they need few bits, and the tolerance is no longer a share of all that f does.
"""

from typing import Any, NamedTuple

from quads_circuits.planning.oracle.graph.nodes import (
    Coordinate,
    Graph,
    Linear,
    Node,
    Piece,
    Product,
    Step,
    children,
)
from quads_circuits.planning.oracle.precision.budgets import Budgets
from quads_circuits.planning.oracle.precision.clipping import EVERYWHERE, Clipped, Range, clipped
from quads_circuits.planning.oracle.precision.resolution import Resolver
from quads_circuits.problem.axis import Axis

# A range is widened by this share of the values that it comes from, for float64's rounding.
_SLACK = 2.0**-44


class Effort(NamedTuple):
    """One attempt at budgets. If it cannot be met, a more thorough one follows."""

    clips_factors: bool = False
    caution: float = 1
    """What a clipped piece bears of its argument is judged from a sample, and divided by this."""
    is_urgent: bool = False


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
        effort: Effort,
    ) -> None:
        self.ranges: dict[Node, Range] = {}
        self.pieces: dict[Node, Clipped] = {}
        self.clipped: set[Node] = set()
        """The nodes whose bounds the clipping has narrowed."""
        self._band, self._effort, self.is_urgent = band, effort, effort.is_urgent
        super().__init__(graph, axes, tolerance, resolver)

    def profile(self, piece: Piece) -> Any:
        return self.pieces.get(piece) or Clipped(piece.g, self.bounds[piece.argument])

    def _tolerable(self, piece: Piece, share: float) -> float:
        return super()._tolerable(piece, share) / self._effort.caution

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
        if isinstance(node, Product) and self._effort.clips_factors:
            return [self._need_of_factor(node, other) for other in (node.right, node.left)]
        if not isinstance(node, Linear):
            return [EVERYWHERE] * len(children(node))
        return self._needs_of_terms(node)

    def _need_of_factor(self, node: Product, other: Node) -> Range:
        """If the other factor keeps its sign, this one alone can take the product out of range."""
        scales = [float(node.coefficient) * end for end in self.bounds[other]]
        if not scales[0] * scales[1] > 0:
            return EVERYWHERE
        ends = [end / scale for end in self.ranges[node] for scale in scales]
        low, high = min(ends), max(ends)
        return low - _SLACK * abs(low), high + _SLACK * abs(high)

    def _needs_of_terms(self, node: Linear) -> list[Range]:
        terms = [sorted(c * end for end in self.bounds[child]) for c, child in node.terms]
        least, most = (sum(ends[side] for ends in terms) + node.constant for side in (0, 1))
        low, high = self.ranges[node]
        # A term's upper limit comes from the others' least values, however great their greatest.
        sizes = (sum(abs(ends[side]) for ends in terms) + abs(node.constant) for side in (0, 1))
        above, below = (_SLACK * (size + max(-low, high)) for size in sizes)
        needs = []
        for (c, _), (own_least, own_most) in zip(node.terms, terms, strict=True):
            ends = low - (most - own_most) - below, high - (least - own_least) + above
            needs.append((min(end / c for end in ends), max(end / c for end in ends)))
        return needs
