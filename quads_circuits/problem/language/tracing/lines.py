"""Finding the user's own line, among the frames of NumPy, SciPy and this package."""

import functools
import inspect
import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

import numpy as np
import scipy

_FOLDERS = Path(__file__).parents[3], Path(np.__file__).parent, Path(scipy.__file__).parent
_NOT_THE_USERS = tuple(f"{folder}{os.sep}" for folder in _FOLDERS)
_OF_LIBRARIES = (*_NOT_THE_USERS, *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


class Line(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.number}"

    def saying(self, message: str) -> str:
        code = linecache.getline(self.file, self.number).strip()
        return f"{self}: {message}" + (f"\n  {code:.200}" if code else "")


class Untraceable(BaseException):
    """It is no `Exception`, so that the function's own `except` does not hide it."""


def is_users(frame: FrameType) -> bool:
    return not frame.f_code.co_filename.startswith(_NOT_THE_USERS)


def current_line() -> Line | None:
    return _innermost(traceback.walk_stack(sys._getframe(1)))


def line_of_error(error: BaseException) -> Line | None:
    return _innermost(reversed(list(traceback.walk_tb(error.__traceback__))))


def namespaces_of_error(error: BaseException) -> list[dict[str, Any]]:
    return [f.f_globals for f, _ in traceback.walk_tb(error.__traceback__) if is_users(f)]


def unwrapped(function: Any) -> Any:
    """What is within a partial or a decorator."""
    while isinstance(function := inspect.unwrap(function), functools.partial):
        function = function.func
    return function


def plain_function(function: Any) -> Any:
    """What a partial, a method, a decorated function or a callable object comes down to."""
    function = unwrapped(function)
    if not inspect.isroutine(function) and inspect.isfunction(type(function).__call__):
        function = type(function).__call__
    return getattr(function, "__func__", function)


def namespace_of(function: Any) -> dict[str, Any]:
    """Its module's names, unless that is a library's."""
    line = first_line(function)
    is_users = line and not line.file.startswith(_NOT_THE_USERS)
    return plain_function(function).__globals__ if is_users else {}


def is_users_file(file: str | None) -> bool:
    """Whether it is neither a part of Python nor of an installed library."""
    return bool(file) and not str(file).startswith(_OF_LIBRARIES)


def first_line(function: Any) -> Line | None:
    code = getattr(plain_function(function), "__code__", None)
    return Line(code.co_filename, code.co_firstlineno) if code else None


def _innermost(frames: Iterable[tuple[FrameType, int]]) -> Line | None:
    return next((Line(f.f_code.co_filename, n) for f, n in frames if is_users(f)), None)
