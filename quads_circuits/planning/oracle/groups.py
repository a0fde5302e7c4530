"""Marking the parts of a routine that a diagram shows as one box with a count."""

from collections import Counter
from collections.abc import Sequence

from quads_circuits.planning.operations.routine import Program
from quads_circuits.planning.oracle.graph import Bits, Node
from quads_circuits.wording import plural

_LEAST_TERMS, _LEAST_CONDITIONS, _LEAST_BITS = 5, 8, 7


def group_terms(program: Program, starts: Sequence[tuple[Node, int]]) -> None:
    """All but the widest term of the commonest kind. `starts` has each one's first register."""
    widths = [len(term.expression.free_symbols) for term, _ in starts]
    kinds = Counter(type(term) for (term, _), n in zip(starts, widths, strict=True) if n > 1)
    if kinds.total() < _LEAST_TERMS:
        return
    ((usual, _),) = kinds.most_common(1)
    shown = max(range(len(starts)), key=lambda n: (type(starts[n][0]) is usual, widths[n]))
    if shown:
        program.group(plural(shown, "other term"), starts[0][1], starts[shown][1])
    if later := starts[shown + 1 :]:
        program.group(plural(len(later), "more term"), later[0][1])


def group_conditions(program: Program, starts: Sequence[int]) -> None:
    if len(starts) >= _LEAST_CONDITIONS:
        program.group(plural(len(starts) - 1, "more condition"), starts[1])


def group_polynomial(program: Program, node: Bits, start: int) -> None:
    """As `Σ of 190 terms c·xᵢ·xⱼ`, which counts those of the highest degree."""
    if len(frozenset().union(*node.polynomial)) < _LEAST_BITS:
        return
    degrees = Counter(map(len, node.polynomial))
    highest = max(degrees)
    factors = ["c", "xᵢ", "xⱼ", "xₖ"][: highest + 1] + (["…"] if highest > 3 else [])
    program.group(f"Σ of {plural(degrees[highest], 'term')} {'·'.join(factors)}", start)
