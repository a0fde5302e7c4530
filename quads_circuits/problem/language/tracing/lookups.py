"""Arrays of plain numbers under traced subscripts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quads_circuits.problem.language.tracing.arrays import holds_traced, is_mask, looked_up


class Table(np.ndarray):
    """A view that stands in for one of the user's arrays."""

    def __getitem__(self, key: Any) -> Any:
        if not holds_traced(key):
            return super().__getitem__(key)
        plain = self.view(np.ndarray)
        return _Selection(plain, key) if is_mask(key) else looked_up(plain, key)


class _Selection:
    """`values[mask]`, whose length varies. Its sum needs no branches."""

    def __init__(self, values: np.ndarray, mask: Any) -> None:
        self._values, self._mask = values, mask

    def sum(self) -> Any:
        return np.sum(self._mask.reshape(self._mask.shape + self._rest) * self._values)

    @property
    def _rest(self) -> tuple[int, ...]:
        return (1,) * (self._values.ndim - self._mask.ndim)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return (
            self.sum() if function is np.sum and len(args) == 1 and not kwargs else NotImplemented
        )

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values[self._mask.astype(object).view(np.ndarray).astype(bool)])
