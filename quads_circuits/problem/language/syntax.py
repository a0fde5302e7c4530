"""The formula language's grammar: text in, a syntax tree out. Nothing is evaluated."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from quads_circuits.errors import InputError
from quads_circuits.problem.language.tokens import (
    Token,
    formula_error,
    tokens,
    unknown_name,
)
from quads_circuits.problem.language.vocabulary import AGGREGATES, ARGUMENTS, COMPARISONS, KEYWORDS
from quads_circuits.wording import listing

MAX_CHARACTERS = 10_000_000
MAX_NESTING = 50

_SYMBOLS = ("pi", "e", "d", "i")
_EXTREMES = {"min": "least", "max": "greatest"}
_OPERATORS = {"power": "^", "dot": "@", **{f"logical_{word}": word for word in KEYWORDS}}
_GROUPING = {"%": "mod", "//": "floor_divide", "@": "@"}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


class Node(NamedTuple):
    """A piece of a formula, and the columns that it spans.

    `kind` is `number`, `name`, a symbol, a function, an operator, `negate` or `invert`; or it is
    one of these, with these children:

        []          what is subscripted, and its subscripts
        slice       start, stop and step, any of which may be `absent`
        list        its entries
        generator   the term, and then each `for` and `if`
        for         a `target` or a `tuple` of them, and what it runs over
    """

    kind: str
    children: tuple[Node, ...]
    start: int
    stop: int
    word: str = ""
    """A number's digits, or the name."""

    def walk(self, into: Callable[[Node], bool] = lambda _: True) -> Iterator[Node]:
        """This node and those below it, descending only where `into` allows."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            if into(node):
                waiting += reversed(node.children)

    def mentions(self, *kinds: str) -> bool:
        return any(node.kind in kinds for node in self.walk())

    @property
    def is_truth(self) -> bool:
        """Whether it is 0 or 1 by its form."""
        if self.kind == "()":
            return self.children[0].is_truth
        return self.kind in COMPARISONS or self.kind in (*KEYWORDS, "all", "any")


def parse(text: str, names: Collection[str] = ("x",)) -> Node:
    """The syntax tree of a formula in these names, which hide the language's own."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The formula has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}. "
            "Shorten it with sum(…) or prod(…)."
        )
    return _Parser(text, names).formula()


class _Parser:
    """Recursive descent, with Python's precedence: −x**2 is −(x²), and powers group rightwards."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._text, self._names = text, names
        self._ahead = list(tokens(text, names))[::-1]
        self._stop = 0
        self._depth = 0

    def formula(self) -> Node:
        node = self._expression()
        self._expect("end", "an operator")
        return self._scoped(node, frozenset()) if "for" in self._text else node

    def _scoped(self, node: Node, bound: frozenset[str]) -> Node:
        """Outside its generator, a target such as `i` or `e` is the language's own again."""
        if node.kind == "name" and node.word not in bound and node.word not in self._names:
            if node.word.lower() in _SYMBOLS:
                return node._replace(kind=node.word.lower(), word="")
            message = f"{node.word} has a value only inside its generator, after its `for`."
            raise formula_error(self._text, node.start, message)
        if node.kind != "generator":
            return node._replace(children=tuple(self._scoped(c, bound) for c in node.children))
        clauses = []
        for clause in node.children[1:]:
            clauses.append(self._scoped(clause, bound))
            if clause.kind == "for":
                bound |= {each.word for each in clause.children[0].walk()}
        return node._replace(children=(self._scoped(node.children[0], bound), *clauses))

    def _expression(self) -> Node:
        chosen = self._disjunction()
        if not self._take("if"):
            return chosen
        self._nest(1)
        condition = self._disjunction()
        self._expect("else", "an operator or 'else'")
        node = self._node("where", [condition, chosen, self._expression()], chosen)
        self._depth -= 1
        return node

    def _disjunction(self) -> Node:
        alternatives = [[self._comparison()]]
        while word := self._take("and", "or"):
            if word.kind == "or":
                alternatives.append([])
            alternatives[-1].append(self._comparison())
        return self._joined("or", [self._joined("and", each) for each in alternatives])

    def _comparison(self) -> Node:
        """A chain such as a < b <= c holds where each of its links does."""
        negations = []
        while negation := self._take("not"):
            negations.append(negation)
        self._nest(len(negations))
        sides, links = [self._sum()], []
        while sign := self._take(*COMPARISONS):
            sides.append(self._sum())
            links.append(self._node(sign.kind, sides[-2:], sides[-2]))
        node = self._joined("and", links or sides)
        for negation in reversed(negations):
            node = self._node("not", [node], negation)
        self._depth -= len(negations)
        return node

    def _joined(self, kind: str, operands: list[Node]) -> Node:
        return self._node(kind, operands, operands[0]) if len(operands) > 1 else operands[0]

    def _nest(self, levels: int) -> None:
        self._depth += levels
        if self._depth > MAX_NESTING:
            raise self._error(f"it is nested more than {MAX_NESTING} deep. Flatten it.")

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._product()
            terms.append(term if sign.kind == "+" else self._node("negate", [term], sign))
        return self._joined("+", terms)

    def _product(self) -> Node:
        factors, depth = [self._signed()], self._depth
        while (sign := self._take("*", "/", *_GROUPING)) or self._juxtaposed(factors[-1]):
            if sign and sign.kind in _GROUPING:
                self._nest(1)
                left = self._joined("*", factors)
                factors = [self._node(_GROUPING[sign.kind], [left, self._signed()], left)]
                continue
            factor = self._signed()
            divides = sign and sign.kind == "/"
            factors.append(self._node("invert", [factor], factors[0]) if divides else factor)
        self._depth = depth
        return self._joined("*", factors)

    def _juxtaposed(self, previous: Node) -> bool:
        """Whether a product is written as in 2πx. Never after `/` or `^`, where it is ambiguous."""
        coefficient = previous.children[0] if previous.kind == "negate" else previous
        follows = self._ahead[-1].kind in ("name", "own", "coordinate", "(")
        return follows and coefficient.kind in ("number", "pi")

    def _signed(self) -> Node:
        self._nest(1)
        if sign := self._take("+", "-"):
            operand = self._signed()
            node = operand if sign.kind == "+" else self._node("negate", [operand], sign)
        else:
            node = self._power()
        self._depth -= 1
        return node

    def _power(self) -> Node:
        base = self._subscripted()
        if self._take("^"):
            return self._node("^", [base, self._signed()], base)
        if raised := self._take("superscript"):
            exponent = self._number(raised, raised.text.translate(_SUPERSCRIPTS))
            return self._node("^", [base, exponent], base)
        return base

    def _subscripted(self) -> Node:
        node, depth = self._atom(), self._depth
        while sign := self._take("[", ".t"):
            self._nest(1)
            if sign.kind == ".t":
                node = self._node("transpose", [node], node)
                continue
            subscripts = self._listed(self._subscript)
            self._expect("]", "']'")
            node = self._node("[]", [node, *subscripts], node)
        self._depth = depth
        return node

    def _subscript(self) -> Node:
        parts = [self._slice_end()]
        while len(parts) < 3 and self._take(":"):
            parts.append(self._slice_end())
        if len(parts) == 1:
            return self._expression() if parts[0].kind == "absent" else parts[0]
        parts += [self._absent()] * (3 - len(parts))
        return self._node("slice", parts, parts[0])

    def _slice_end(self) -> Node:
        return self._absent() if self._ahead[-1].kind in (":", ",", "]") else self._expression()

    def _absent(self) -> Node:
        return Node("absent", (), self._ahead[-1].start, self._ahead[-1].start)

    def _atom(self) -> Node:
        if token := self._take("number"):
            return self._number(token, token.text)
        if token := self._take("("):
            entries = self._listed(self._entry)
            self._expect(")", "an operator or ')'")
            return self._node("list" if entries[1:] else "()", entries, token)
        if token := self._take("["):
            entries = self._listed(self._entry)
            self._expect("]", "an operator or ']'")
            is_generator = len(entries) == 1 and entries[0].kind == "generator"
            return self._node("()" if is_generator else "list", entries, token)
        return self._word(
            self._take("own", "coordinate")
            or self._expect("name", "a number, a coordinate, a function or '('")
        )

    def _word(self, token: Token) -> Node:
        if token.kind == "coordinate" and "x" in self._names:
            vector = self._node("name", [], token)._replace(word="x")
            return self._node("[]", [vector, self._number(token, token.text)], token)
        if token.kind == "own" or (token.text == "x" and "x" in self._names):
            return self._node("name", [], token)._replace(word=token.text)
        if token.text in _SYMBOLS:
            return self._node(token.text, [], token)
        if token.text not in ARGUMENTS:
            typed = self._text[token.start : token.stop].rpartition(".")[2].strip()
            raise formula_error(self._text, token.start, unknown_name(typed, self._names))
        return self._call(token)

    def _call(self, name: Token) -> Node:
        self._expect("(", f"'(' after {name.text}")
        arguments = self._listed(self._argument)
        self._expect(")", f"an operator or the ')' that closes {name.text}")
        axis = arguments.pop().children if arguments[1:] and arguments[-1].kind == "axis" else ()
        kind = _OPERATORS.get(name.text, name.text)
        if len(arguments) == 1:
            kind = _EXTREMES.get(kind, kind)
        if len(arguments) not in (counts := ARGUMENTS[name.text]):
            wanted = listing(list(map(str, counts))).replace("and", "or")
            noun = "argument" if wanted == "1" else "arguments"
            message = f"{name.text} takes {wanted} {noun}, not {len(arguments)}."
            raise formula_error(self._text, name.start, message)
        if (axis and kind not in AGGREGATES) or any(each.kind == "axis" for each in arguments):
            message = "axis= belongs after the one argument of sum, prod, min or the like."
            raise formula_error(self._text, name.start, message)
        return self._node(kind, [*arguments, *axis], name)

    def _argument(self) -> Node:
        if token := self._take("axis"):
            return self._node("axis", [self._expression()], token)
        return self._entry()

    def _entry(self) -> Node:
        """An expression, or a generator that begins with one."""
        term = self._expression()
        clauses: list[Node] = []
        while word := self._take("for", "if") if clauses else self._take("for"):
            parts = []
            if word.kind == "for":
                parts.append(self._targets())
                self._expect("in", "'in'")
            clauses.append(self._node(word.kind, [*parts, self._disjunction()], word))
        return self._node("generator", [term, *clauses], term) if clauses else term

    def _targets(self) -> Node:
        return self._joined("tuple", self._listed(self._target))

    def _target(self) -> Node:
        if self._take("("):
            self._nest(1)
            targets = self._targets()
            self._expect(")", "')'")
            self._depth -= 1
            return targets
        name = self._expect("own", "a name for each value")
        return self._node("target", [], name)._replace(word=name.text)

    def _listed(self, read: Callable[[], Node]) -> list[Node]:
        nodes = [read()]
        while self._take(","):
            nodes.append(read())
        return nodes

    def _number(self, token: Token, digits: str) -> Node:
        return Node("number", (), token.start, token.stop, digits)

    def _node(self, kind: str, children: list[Node], first: Node | Token) -> Node:
        return Node(kind, tuple(children), first.start, self._stop)

    def _take(self, *kinds: str) -> Token | None:
        if self._ahead[-1].kind not in kinds:
            return None
        self._stop = self._ahead[-1].stop
        return self._ahead.pop()

    def _expect(self, kind: str, wanted: str) -> Token:
        if token := self._take(kind):
            return token
        found = self._text[self._ahead[-1].start : self._ahead[-1].stop]
        raise self._error(
            f"expected {wanted}, but " + (f"found '{found}'." if found else "it ends.")
        )

    def _error(self, message: str) -> InputError:
        return formula_error(self._text, self._ahead[-1].start, message)
