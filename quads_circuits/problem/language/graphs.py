"""Walking a graph that may be too deep for recursion."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeVar


class _Vertex(Protocol):
    @property
    def operands(self) -> Any: ...


_V = TypeVar("_V", bound=_Vertex)


def bottom_up(roots: Iterable[_V]) -> Iterator[_V]:
    """Every vertex once, each after its operands."""
    seen: set[_V] = set()
    waiting = [(root, False) for root in roots][::-1]
    while waiting:
        vertex, is_ready = waiting.pop()
        if is_ready:
            yield vertex
        elif vertex not in seen:
            seen.add(vertex)
            waiting.append((vertex, True))
            waiting += ((operand, False) for operand in reversed(vertex.operands))
