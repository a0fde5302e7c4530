"""Choosing the reader for what a user has given."""

import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sympy

from quads_circuits.errors import InputError, within
from quads_circuits.examples import example_problems
from quads_circuits.files import format_of
from quads_circuits.problem.definition import Definition, Statement
from quads_circuits.problem.families import family_named, known_name
from quads_circuits.problem.language.syntax import parse
from quads_circuits.problem.readers.boxes import Box
from quads_circuits.problem.readers.clauses import read_clauses
from quads_circuits.problem.readers.formula import read_formula
from quads_circuits.problem.readers.functions import read_constrained_formula, read_function
from quads_circuits.problem.readers.keys import Request, checked, published_rate
from quads_circuits.problem.readers.objects import read_object
from quads_circuits.problem.readers.problem_files import read_problem_file, read_stored_problem
from quads_circuits.problem.readers.programs.lp import read_lp
from quads_circuits.problem.readers.programs.mps import read_mps
from quads_circuits.problem.readers.symbols import from_sympy

# Each takes the path, and the bits of a range.
_FILE_READERS: dict[str, Callable[[Path, int], Statement]] = {
    ".toml": lambda path, _: read_problem_file(path),
    ".json": lambda path, _: read_stored_problem(path),
    ".lp": read_lp,
    ".mps": read_mps,
    **dict.fromkeys((".cnf", ".wcnf"), lambda path, _: read_clauses(path)),
}
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".col", ".clq", ".gph", ".dimacs")
_FILE_NAME = re.compile(r"[^*^+]+\.[a-z][a-z\d]*", re.IGNORECASE)
PYTHON_OBJECT = re.compile(r"(?P<file>.+\.py)(?::(?P<name>[\w.]*))?", re.IGNORECASE)


def is_problem_file(function: str) -> bool:
    return format_of(function.strip()) in _FILE_READERS


def file_named(function: Any) -> str:
    """The path that was given, if one was, for errors to begin with."""
    is_file = isinstance(function, os.PathLike) or (
        isinstance(function, str) and is_problem_file(function)
    )
    return str(function) if is_file else ""


def is_python_function(function: Any) -> bool:
    return callable(function) and not isinstance(function, sympy.Basic)


def read(function: Any, box: Box, request: Request) -> Definition:
    if is_python_function(function):
        return read_function(function, box, request)
    if isinstance(function, str | os.PathLike):
        _check_is_no_file(str(function).strip())
    if isinstance(function, str) and not is_problem_file(function):
        return _read_text(function, box, request)
    if isinstance(function, sympy.Expr) and not function.is_Matrix:
        statement = Statement(from_sympy(function, box.domain))
        return _defined(statement, box._replace(domain=None), request)
    if not isinstance(function, str | os.PathLike):
        return _defined(read_object(function, request.bits), box, request)
    path = Path(function).expanduser()
    statement = _FILE_READERS.get(format_of(path), _FILE_READERS[".toml"])(path, request.bits)
    with within(str(path)):
        return _defined(statement, box, request._replace(folder=path.parent))


def _read_text(text: str, box: Box, request: Request) -> Definition:
    """A family's name, a test function's, or a formula."""
    if family := family_named(text):
        keys = tomllib.loads(example_problems()[family]) | {"name": family}
        return _defined(Statement(keys), box, request)
    try:
        if box.is_plain:
            return read_formula(text, box.domain, request)
        return read_constrained_formula(text, box, request)
    except InputError:
        if not _is_meant_as_file(text.strip()):
            raise
    raise InputError(
        f"Cannot tell a format from the name {text:.200}. A problem's file must end in "
        f"{', '.join(_FILE_READERS)}, and may be compressed."
    )


def _is_meant_as_file(text: str) -> bool:
    """Whether it is the name of one, and no test function, or is shaped like such a name."""
    try:
        known_name(text) or parse(text)
    except InputError:
        return os.path.isfile(text) or bool(_FILE_NAME.fullmatch(text))  # noqa: PTH113
    return False


def _defined(statement: Statement, box: Box, request: Request) -> Definition:
    box.check_is_unused()
    keys, published = checked(statement.keys, request), published_rate(statement.keys)
    return Definition.of(keys, quotes=statement.quotes, published_rate=published)


def _check_is_no_file(text: str) -> None:
    """Files that are neither problems nor formulas."""
    if PYTHON_OBJECT.fullmatch(text):
        raise InputError(
            f"{text} is code, which is run only if it is typed on the command line as "
            "FILE.py:NAME. In Python, import the function and pass it."
        )
    if format_of(text) in _DATA_SUFFIXES:
        raise InputError(
            f"{text} holds data, and no objective. Name it under [data] in a problem file, as in "
            f'edges = {{ file = "{Path(text).name}" }}. `quads examples maxcut` writes one.'
        )
