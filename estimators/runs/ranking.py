"""What trials must show before their method is ranked against another."""

from collections.abc import Sequence
from typing import Protocol

LEAST_SUCCESSES = 5
_LEAST_SHARE_OF_ITERATES = 0.1


class _Counted(Protocol):
    @property
    def calls(self) -> int: ...

    @property
    def iterates(self) -> int: ...


def is_mostly_classical(trials: Sequence[_Counted]) -> bool:
    """Whether most trials ran no Grover iterate, or few of all their oracle calls were iterates."""
    idle = sum(not trial.iterates for trial in trials)
    iterates, calls = sum(t.iterates for t in trials), sum(t.calls for t in trials)
    return 2 * idle > len(trials) or iterates < _LEAST_SHARE_OF_ITERATES * calls
