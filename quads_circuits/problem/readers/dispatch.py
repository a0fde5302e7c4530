"""Choosing the reader for what a user has given."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sympy

from quads_circuits.errors import InputError, within
from quads_circuits.examples import example_problems
from quads_circuits.files import format_of
from quads_circuits.problem.definition import Definition
from quads_circuits.problem.families import family_named
from quads_circuits.problem.readers.boxes import Box
from quads_circuits.problem.readers.clauses import read_clauses
from quads_circuits.problem.readers.formula import read_formula
from quads_circuits.problem.readers.functions import read_constrained_formula, read_function
from quads_circuits.problem.readers.keys import Request, checked
from quads_circuits.problem.readers.lp import read_program
from quads_circuits.problem.readers.objects import read_object
from quads_circuits.problem.readers.problem_files import read_problem_file, read_stored_problem
from quads_circuits.problem.readers.symbols import from_sympy

_FILE_READERS: dict[str, Callable[[Path], Mapping[str, Any]]] = {
    ".toml": read_problem_file,
    ".json": read_stored_problem,
    **dict.fromkeys((".lp", ".mps"), read_program),
    **dict.fromkeys((".cnf", ".wcnf"), read_clauses),
}
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".col", ".clq", ".gph", ".dimacs")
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
        if family := family_named(function):
            return _defined(
                tomllib.loads(example_problems()[family]) | {"name": family}, box, request
            )
        if box.is_plain:
            return read_formula(function, box.domain, request)
        return read_constrained_formula(function, box, request)
    if isinstance(function, sympy.Expr) and not function.is_Matrix:
        return _defined(from_sympy(function, box.domain), box._replace(domain=None), request)
    if not isinstance(function, str | os.PathLike):
        return _defined(read_object(function), box, request)
    path = Path(function).expanduser()
    given = _FILE_READERS.get(format_of(path), read_problem_file)(path)
    with within(str(path)):
        return _defined(given, box, request._replace(folder=path.parent))


def _defined(given: Mapping[str, Any], box: Box, request: Request) -> Definition:
    box.check_is_unused()
    return Definition.of(checked(given, request))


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
