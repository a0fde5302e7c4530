"""A formula on a box, or one of the nine test functions by name."""

from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.problem.definition import MAX_DIM, Definition, Keys
from quads_circuits.problem.families import FUNCTIONS, known_name
from quads_circuits.problem.language.context import Scope
from quads_circuits.problem.language.reading import Reader
from quads_circuits.problem.language.syntax import Node, parse
from quads_circuits.problem.language.terms import Budget
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.vocabulary import AGGREGATES
from quads_circuits.problem.readers.domain import Domain, DomainLike, per_coordinate, read_domain
from quads_circuits.problem.readers.keys import Request, checked

DEFAULT_DIM = 3
# A formula that has one of these suits any dimension.
_OF_ANY_DIM = ("d", "@", "len", "slice", "generator", *AGGREGATES)


def read_formula(function: str, domain: DomainLike | None, request: Request) -> Definition:
    name, formula, box = formula_and_box(function, domain, request.dim)
    if any(low == high for low, high in box):
        keys = {"name": function, "objective": formula, "variables": {"x": {"range": box}}}
        return Definition.of(checked(keys, request))
    return formula_on_box(name, formula, request.bits, box)


def formula_and_box(
    function: str, domain: DomainLike | None, dim: int | None
) -> tuple[str | None, str, Domain]:
    """The test function's name if it is one, its formula, and a range for each coordinate."""
    name = known_name(function)
    formula = FUNCTIONS[name].formula if name else function
    tree = parse(formula)
    if domain is None and not name:
        raise InputError("A formula needs a domain. Give one, as in --domain=-2:2.")
    ranges = read_domain(FUNCTIONS[str(name)].domain if domain is None else domain)
    count = _dimension_needed(formula, tree) if dim is None else dim
    check_count("The dimension", count, 1, MAX_DIM)
    box = per_coordinate(ranges, int(count))
    if dim is None and _counts_from_one(tree):
        warn(f"x0 is unused, so the formula has {count} coordinates: subscripts start at 0.")
    return name, formula, box


def formula_on_box(name: str | None, formula: str, bits: int, box: Domain) -> Definition:
    keys: Keys = {
        "name": name,
        "objective": formula,
        "maximize": False,
        "subject_to": [],
        "precision_bits": bits,
        "variables": {"x": {"range": [list(ends) for ends in box], "size": len(box), "bits": bits}},
        "data": {},
        "let": {},
    }
    if name and name in FUNCTIONS:
        _, (least, most), optimum = FUNCTIONS[name]
        if all(least <= low <= optimum <= high <= most for low, high in box):
            keys["optimum"] = {"x": optimum}
    return Definition.of(keys, is_formula=True)


def _dimension_needed(text: str, tree: Node) -> int:
    """What the fixed subscripts need; at least the default if the formula suits any dimension."""
    reader = Reader(text, Scope({}, DEFAULT_DIM, Budget()))
    fixed = [
        reader.whole_number(subscript, Turns(), "a subscript")
        for subscript in _subscripts_of_x(tree)
        if not subscript.mentions("i", "name", "list", "range", *_OF_ANY_DIM)
    ]
    if tree.mentions(*_OF_ANY_DIM) or not tree.mentions("name") or min(fixed, default=0) < 0:
        fixed.append(DEFAULT_DIM - 1)
    return max([0, *fixed]) + 1


def _counts_from_one(tree: Node) -> bool:
    """Whether a formula has only plain subscripts, and none of them is 0."""
    subscripts = _subscripts_of_x(tree)
    uses = sum(node.kind == "name" for node in tree.walk())
    are_plain = all(each.kind == "number" and float(each.word) for each in subscripts)
    return are_plain and len(subscripts) == uses > 0


def _subscripts_of_x(tree: Node) -> list[Node]:
    subscripted = (node.children for node in tree.walk() if node.kind == "[]")
    return [first for base, first, *_ in subscripted if (base.kind, base.word) == ("name", "x")]
