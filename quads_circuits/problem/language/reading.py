"""From a syntax tree to terms: names looked up, shapes checked, and generators spread out."""

import math
from collections.abc import Callable, Iterator

from quads_circuits.problem.language import aggregates, generators, subscripts
from quads_circuits.problem.language.context import ARRAYS, Context, Scope
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.terms import Term, numbers
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import View, describe, view_of_numbers
from quads_circuits.problem.language.vocabulary import AGGREGATES, KEYWORDS

_ARRAY_RULES: dict[str, Callable[[Context, Node, Turns], View]] = {
    **dict.fromkeys(AGGREGATES, aggregates.aggregate),
    "@": aggregates.matrix_product,
    "generator": generators.generated,
    "range": generators.counted,
    "list": generators.listed,
    "[]": subscripts.subscripted,
}


class Reader(Context):
    """Reads one formula."""

    def __init__(self, text: str, scope: Scope, place: str = "") -> None:
        super().__init__(text, scope, place)
        self._closed: dict[tuple[str, int, bool], View] = {}

    def scalar(self, tree: Node) -> Term:
        view = self.view(tree, Turns())
        if math.prod(view.shape) != 1:
            node = self.array_in(tree, Turns())
            what = f"{self.quote(node)} has {describe(view.shape)}"
            if self.scope.is_plain and node.kind == "name":
                what = "x needs a subscript, as in x0"
            raise self.error(node, f"outside sum, prod and mean, {what}. One number is needed.")
        return view.scalar()

    def conditions(self, node: Node, turns: Turns) -> Iterator[Term]:
        """Terms whose elements must all be 1 for this condition to hold."""
        if node.kind in ("()", "and"):
            for child in node.children:
                yield from self.conditions(child, turns)
        elif node.kind == "generator":
            yield from self.conditions(node.children[0], generators.spread(self, node, turns)[0])
        elif node.kind == "all" and _is_of_conditions(node):
            yield from self.conditions(node.children[0], turns)
        elif node.is_truth:
            for kind in ("<=", ">=") if node.kind == "==" else (node.kind,):
                view = self.view(node._replace(kind=kind), turns)
                if turns.count == 1 and view.is_shared and not view.shape:
                    yield view.scalar()
                else:
                    yield view.elements(self.places(view.shape, turns.count))
        else:
            raise self.error(node, "this is no condition. Compare it, with <=, >= or the like.")

    def view(self, node: Node, turns: Turns) -> View:
        if node.kind in ARRAYS:
            view = self._array(node, turns.whole_vectors)
            return self._picked(node, view, turns) if turns.picks and view.shape else view
        match node.kind:
            case "()":
                return self.view(node.children[0], turns)
            case "len":
                return self._length(node, turns)
            case "zip" | "enumerate":
                raise self.error(node, f"{node.kind} belongs after the `in` of a generator.")
            case kind if kind == "where" or kind in KEYWORDS:
                return self._logic(node, turns)
        if not node.children:
            return self._leaf(node, turns)
        return self.elementwise(
            node.kind, node, [self.view(c, turns) for c in node.children], turns
        )

    def _array(self, node: Node, turns: Turns) -> View:
        if node.kind == "name":
            return turns.targets.get(node.word) or self.scope.names[node.word]
        if node.kind == "transpose":
            return self.view(node.children[0], turns).transposed
        rule = _ARRAY_RULES[node.kind]
        if node.kind not in (*AGGREGATES, "generator") or turns.binds_a_name_in(node):
            return rule(self, node, turns)
        # It is the same in all turns, so it is read once.
        key = node.kind, node.start, turns.first(True) is not None
        if key not in self._closed:
            self._closed[key] = rule(self, node, Turns(is_reached=key[-1]))
        return self._closed[key]

    def _picked(self, node: Node, view: View, turns: Turns) -> View:
        if len(view.shape) > 1:
            raise self.error(node, f"one number is needed here, not {describe(view.shape)}.")
        return view.at_subscript(0, turns.i)

    def _leaf(self, node: Node, turns: Turns) -> View:
        if node.kind in ("pi", "e"):
            return View(Term(node.kind, 1))
        if node.kind == "i":
            if turns.i is None:
                raise self.error(node, "i has a meaning only inside sum, prod or mean.")
            return view_of_numbers(turns.i)
        value = self.scope.dim if node.kind == "d" else float(node.word)
        if math.isinf(value):
            raise self.error(node, f"{self.quote(node)} is too large for float64 (above 1.8e308).")
        return View(numbers(value))

    def _length(self, node: Node, turns: Turns) -> View:
        shape = self.view(node.children[0], turns.whole_vectors).shape
        if not shape:
            raise self.error(node, "one number has no length. Give len a vector.")
        return view_of_numbers(shape[0])

    def _logic(self, node: Node, turns: Turns) -> View:
        """As in Python, a subscript need be in range only where it is reached."""
        views: list[View] = []
        reached = turns
        for place, child in enumerate(node.children):
            view = self.view(child, reached)
            if not (child.is_truth or (node.kind == "where" and place)):
                view = self.elementwise("truth", node._replace(children=(child,)), [view], turns)
            views.append(view)
            is_where = node.kind == "where"
            known = self.truths_of(views[0] if is_where else view)
            if known is not None and is_where:
                reached = turns.only_where(~known if place else known)
            elif known is not None:
                reached = reached.only_where(known if node.kind == "and" else ~known)
        return self.elementwise(node.kind, node, views, turns)


def _is_of_conditions(every: Node) -> bool:
    """Whether an `all` runs over conditions, which can then be required one by one."""
    body, *axis = every.children
    return aggregates.term_of(body).is_truth and not axis and not aggregates.has_own_i(body)
