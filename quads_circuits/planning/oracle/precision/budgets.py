"""Each node's range, and its share of the tolerance."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr

from quads_circuits.errors import InputError
from quads_circuits.planning.oracle.graph.nodes import (
    Bits,
    Coordinate,
    Graph,
    Linear,
    Node,
    Piece,
    Product,
    Step,
    bottom_up,
    children,
)
from quads_circuits.planning.oracle.graph.shapes import T, defined_everywhere
from quads_circuits.planning.oracle.precision.resolution import (
    LEAST_MAGNITUDE,
    Resolution,
    Resolver,
)
from quads_circuits.planning.oracle.precision.sensitivity import Profile, bounds_on, profile
from quads_circuits.problem.analysis.extrema import box_bounds
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import SNAP, Floor, Jump, Listed
from quads_circuits.problem.language.symbolic import coordinate_set

SNAP_SHARE = 0.4
# Of a step's gap, what its argument may be off by. A floor rounds once more, and both must stay
# within half the gap.
_COMPARISON_SHARE, _FLOOR_SHARE = 0.45, 0.3
_MOST_BOXED_COORDINATES = 4
_LEAST_SPREAD = 2.0**-24
_POWER_NOTE = " A power a**b whose base and exponent both vary is exp(b·log a), so a must exceed 0."


class Budgets:
    """Splits the tolerance evenly among the places that round, each weighed by its effect on f."""

    boxes = 1 << 16
    """Into how many the grid is cut, to bound a node whose children share coordinates."""

    is_urgent = False
    """Whether the plan is for one window of a run, and so must be made quickly."""

    least_cap = 0.0
    """No node is held to less than this merely for being small."""

    def __init__(
        self, graph: Graph, axes: Sequence[Axis], tolerance: float, resolver: Resolver
    ) -> None:
        """With a `tolerance` of 0, f is computed exactly."""
        (self.root, self.violations, self.neglected), self.axes = graph, axes
        self._tolerance, self._resolver, self.lattice = tolerance, resolver, resolver.lattice
        nodes = bottom_up(self.root, *self.violations)
        self.uses = Counter(child for node in nodes for child in children(node))
        self.bounds: dict[Node, tuple[float, float]] = {}
        self.exact: set[Node] = set()
        """The nodes that are computed to within half their lattice's step, and snapped to it."""
        self.resolutions: dict[Node, Resolution] = {}
        """Those of the steps, but for the ones that have one value on the whole grid."""
        self.on_lattice: dict[Node, Expr] = {}
        """The lookups, and the pieces with a pole between their argument's values; and their g."""
        self._branches = bool(self.violations) or self.root.expression.has(Jump)
        self._unsure: set[Node] = set()
        self._roundings: dict[Node, int] = {}
        self._find_bounds(nodes)
        for node in nodes:
            below = sum(self._roundings[child] for child in children(node))
            self._roundings[node] = (0 if isinstance(node, Step) else below) + self._rounds(node)
        self.allowed = {n: max(4 * self.magnitude(n), self.least_cap) or 1.0 for n in nodes}
        self.allowed[self.root] = min(self.allowed[self.root], tolerance)
        self._share_out(nodes)

    def _share_out(self, nodes: list[Node]) -> None:
        # Exactness is sought only beneath what needs it.
        wanted = set() if self._tolerance else {self.root}
        for node in reversed(nodes):
            lattice = self.lattice(node.expression) if node in wanted else None
            if lattice and self.allowed[node] <= SNAP_SHARE * lattice.step:
                self.allowed[node] = SNAP_SHARE * float(lattice.step)
                self.exact.add(node)
            decided = self.resolutions.get(node) == Resolution()
            if node in self.exact or node in self.on_lattice or decided:
                wanted.update(children(node))
            for child, allowed in self._shares(node):
                self.allowed[child] = min(self.allowed[child], allowed)

    def magnitude(self, node: Node) -> float:
        return max(map(abs, self.bounds[node]))

    def profile(self, piece: Piece) -> Profile:
        return profile(piece.g, *self.bounds[piece.argument])

    def is_private_piece(self, node: Node) -> bool:
        """Whether the node is a piece with one user, which may then choose its format."""
        return isinstance(node, Piece) and self.uses[node] == 1

    def own_error(self, node: Node) -> float:
        """What a node of exact operands may be off by."""
        return 0.0 if node in self.exact else self.allowed[node]

    def own_share(self, node: Node) -> float:
        """What the node's own rounding may take of all that it is allowed."""
        return self.allowed[node] / max(self._roundings[node], 1)

    def _find_bounds(self, nodes: list[Node]) -> None:
        for node in nodes:
            if isinstance(node, Step) and len(set(self._outcomes(node, gap=0))) > 1:
                self.resolutions[node] = self._resolver(node, *self.bounds[node.argument])
            is_sure = self.resolutions.get(node, Resolution()).is_sure
            if not is_sure or self._unsure.intersection(children(node)):
                self._unsure.add(node)
            self.bounds[node] = self._bounds(node)

    def _outcomes(self, step: Step, gap: float) -> tuple[float, float]:
        """The step's least and greatest value, if its argument may be off by `gap`."""
        low, high = self.bounds[step.argument]
        reach = gap + 2 * SNAP * self.magnitude(step.argument)
        values = [float(step.expression.on_floats(end)) for end in (low - reach, high + reach)]
        return min(values), max(values)

    def _rounds(self, node: Node) -> bool:
        if isinstance(node, Linear):
            return len(node.terms) > 1 and not all(map(self.is_private_piece, children(node)))
        return not isinstance(node, Coordinate)

    def _shares(self, node: Node) -> Iterator[tuple[Node, float]]:
        each = self.own_share(node)
        match node:
            case Linear():
                for coefficient, child in node.terms:
                    yield child, each * self._roundings[child] / abs(coefficient)
            case Product():
                for child, other in ((node.left, node.right), (node.right, node.left)):
                    gain = abs(node.coefficient) * self.magnitude(other)
                    share = each * self._roundings[child] / gain if gain else math.inf
                    # The cap keeps the product of the two errors within the node's own share.
                    cap = self.magnitude(child) / (2 * self._roundings[node])
                    yield child, min(share, cap or each / (1 + gain))
            case Step() if node in self.resolutions:
                share = _FLOOR_SHARE if isinstance(node.expression, Floor) else _COMPARISON_SHARE
                yield node.argument, share * float(self.resolutions[node].gap)
            case Piece() if node in self.on_lattice:
                yield node.argument, 0.0
            case Piece() if self._roundings[node.argument]:
                share = each * self._roundings[node.argument]
                yield node.argument, self._tolerable(node, share)

    def _tolerable(self, piece: Piece, share: float) -> float:
        return self.profile(piece).tolerable(share)

    def _bounds(self, node: Node) -> tuple[float, float]:
        low, high = self._bounds_from_children(node)
        if isinstance(node, Piece) and (self._is_lookup(node) or not math.isfinite(high - low)):
            low, high = self._bounds_on_lattice(node)
        count = len(coordinate_set(node.expression))
        overlap = sum(len(coordinate_set(child.expression)) for child in children(node)) > count
        # A step that falls on the wrong side can take a node beyond f's own bounds.
        sure = node not in self._unsure and not (self.on_lattice and self._branches)
        if overlap and sure and count <= _MOST_BOXED_COORDINATES:
            least, most = box_bounds(node.expression, self.axes, self.boxes)
            # Terms that cancel to nothing cannot be held to a share of that nothing.
            spread = _LEAST_SPREAD * (high - low)
            slack = spread if max(-least, most) < spread < math.inf else 0.0
            low, high = max(low, least - slack), min(high, most + slack)
        if not math.isfinite(high - low):
            raise InputError(
                f"Cannot bound {node.expression!s:.200}: somewhere in the range of its argument it "
                "is undefined, has a pole or overflows. Narrow the domain to avoid that."
                + _POWER_NOTE
                * node.expression.has(sympy.log)
            )
        if 0 < max(-low, high) < LEAST_MAGNITUDE:
            raise InputError(
                f"{node.expression!s:.200} stays below {LEAST_MAGNITUDE:g}, too near float64's "
                "least numbers. Rescale the formula."
            )
        return min(low, high), max(low, high)

    def _is_lookup(self, piece: Piece) -> bool:
        """A subscript that is computed must be computed exactly."""
        is_computed = not isinstance(piece.argument, Coordinate)
        return is_computed and piece.g.has(Listed) and bool(self.lattice(piece.argument.expression))

    def _bounds_on_lattice(self, piece: Piece) -> tuple[float, float]:
        """An exact argument may step over a pole. In a branch not taken, any value will do."""
        lattice = self.lattice(piece.argument.expression)
        if not (lattice and lattice.step):
            return -math.inf, math.inf
        axis = lattice.axis(*self.bounds[piece.argument])
        self.on_lattice[piece] = defined_everywhere(piece.g) if self._branches else piece.g
        return bounds_on(self.on_lattice[piece], axis)

    def _bounds_from_children(self, node: Node) -> tuple[float, float]:
        match node:
            case Bits():
                least, most = node.bounds
                return float(least), float(most)
            case Step():
                gap, is_sure = self.resolutions.get(node, Resolution())
                return self._outcomes(node, 0.0 if is_sure else float(gap))
            case Coordinate():
                return bounds_on(T, self.axes[node.index])
            case Piece(argument=Coordinate(index=index)):
                return bounds_on(node.g, self.axes[index])
            case Piece():
                return self.profile(node).bounds
            case Linear():
                ends = [[c * end for end in self.bounds[child]] for c, child in node.terms]
                constant = float(node.constant)
                return constant + sum(map(min, ends)), constant + sum(map(max, ends))
        left, right = self.bounds[node.left], self.bounds[node.right]
        corners = [node.coefficient * a * b for a in left for b in right]
        return min(corners), max(corners)
