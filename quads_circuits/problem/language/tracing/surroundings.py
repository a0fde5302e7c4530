"""The variables that a function sees: those of its modules, its closure and its object."""

import sys
from collections import UserDict
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from types import CellType, ModuleType
from typing import Any, TypeAlias

from quads_circuits.problem.language.tracing.arrays import holds_traced
from quads_circuits.problem.language.tracing.lines import (
    is_users_file,
    namespace_of,
    plain_function,
    unwrapped,
)

Namespace: TypeAlias = MutableMapping[Any, Any]


class Surroundings:
    def __init__(self, function: Any) -> None:
        self.modules: list[Namespace] = [namespace_of(function)]
        owner = getattr(unwrapped(function), "__self__", unwrapped(function))
        cells = getattr(plain_function(function), "__closure__", None) or ()
        attributes = getattr(owner, "__dict__", None)
        self._owner = owner
        self._others = [_Closure(cells), attributes if isinstance(attributes, dict) else {}]

    @property
    def namespaces(self) -> list[Namespace]:
        return [*self.modules, *self._others]

    @property
    def holders_of_helpers(self) -> list[Namespace]:
        """The user's own modules and classes that those name, or have an object of."""
        values = [self._owner, *(value for space in self.namespaces for value in space.values())]
        modules = {v for v in values if isinstance(v, ModuleType) and _is_users(v)}
        kinds = {each if isinstance(each, type) else type(each) for each in values}
        bases = {base for kind in kinds for base in kind.__mro__ if _is_users_class(base)}
        return [*map(vars, modules), *map(_ClassAttributes, bases)]

    def widen(self, modules: list[dict[str, Any]]) -> bool:
        """Take these in too. Returns whether any was new."""
        known = set(map(id, self.modules))
        new = {id(module): module for module in modules if id(module) not in known}
        self.modules += new.values()
        return bool(new)

    @contextmanager
    def kept_plain(self) -> Iterator[None]:
        """What it keeps of a traced call, such as a best value or a history, is taken back."""
        before = [(space, dict(space)) for space in self.namespaces]
        held = (value for _, old in before for value in old.values())
        lengths = [(each, len(each)) for each in held if type(each) in (list, dict)]
        try:
            yield
        finally:
            for space, old in before:
                for name in [
                    n for n, v in space.items() if v is not old.get(n) and holds_traced(v)
                ]:
                    _put_back(space, name, old)
            for container, length in lengths:
                if len(container) > length:
                    _cut_back(container, length)


def _is_users(module: ModuleType) -> bool:
    return is_users_file(vars(module).get("__file__"))


def _is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return kind.__module__ == "__main__" or module is None or _is_users(module)


def _put_back(space: Namespace, name: Any, old: dict[Any, Any]) -> None:
    if name in old:
        space[name] = old[name]
    else:
        del space[name]


def _cut_back(container: Any, length: int) -> None:
    if isinstance(container, list):
        container[length:] = [each for each in container[length:] if not holds_traced(each)]
    elif holds_traced(list(container.items())[length:]):
        while len(container) > length:
            container.popitem()


class _ClassAttributes(UserDict[str, Any]):
    """A class's own dictionary cannot be written to."""

    def __init__(self, kind: type) -> None:
        self._kind, self.data = kind, dict(vars(kind))

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(self._kind, name, value)


class _Closure(MutableMapping[int, Any]):
    def __init__(self, cells: tuple[CellType, ...]) -> None:
        self._cells = cells

    def __getitem__(self, number: int) -> Any:
        return self._cells[number].cell_contents

    def __setitem__(self, number: int, value: Any) -> None:
        self._cells[number].cell_contents = value

    def __delitem__(self, number: int) -> None:
        del self._cells[number].cell_contents

    def __iter__(self) -> Iterator[int]:
        for number, cell in enumerate(self._cells):
            # A cell is empty until its variable is assigned.
            with suppress(ValueError):
                cell.cell_contents  # noqa: B018
                yield number

    def __len__(self) -> int:
        return sum(1 for _ in self)
