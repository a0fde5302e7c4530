"""What the code that is being traced does with a value, as far as its frames show."""

import ast
import dis
import linecache
import re
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, TypeAlias

import numpy as np

from quads_circuits.problem.language.tracing.lines import is_users

_Position: TypeAlias = tuple[int, int]
"""A line and a column."""

# These hold np.sum, np.mean and their like, which add up a list's booleans as whole numbers.
_REDUCERS = tuple(
    str(Path(np.__file__).parent / "_core" / name) for name in ("_methods.py", "fromnumeric.py")
)
_OUTPUT = re.compile(r"print|write|(^|_)log($|_)|debug|info|warn|error|echo|report|show|display")


def call_traced(function: Callable[..., Any], point: Any) -> Any:
    """The frames that count are those above this one."""
    return function(point)


def _users_frames() -> list[FrameType] | None:
    """None if no function is being traced."""
    frames: list[FrameType] = []
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code is not call_traced.__code__:
        frames.append(frame)
        frame = frame.f_back
    return list(filter(is_users, frames)) if frame else None


def is_reduction(frame: FrameType) -> bool:
    return frame.f_code.co_filename in _REDUCERS


def is_hidden_call(frame: FrameType) -> bool:
    """Whether the user's code calls compiled code, such as np.add.reduce, and is at no operator."""
    instruction = dis.opname[frame.f_code.co_code[frame.f_lasti]]
    return is_users(frame) and not instruction.startswith("BINARY")


def would_catch_errors() -> bool:
    """Whether a `try` or a `with` of the user's stands around the present operation."""
    return any(
        frame.f_lasti in guarded
        for frame in _users_frames() or ()
        for guarded in _guarded_ranges(frame.f_code)
    )


@lru_cache(maxsize=256)
def _guarded_ranges(code: CodeType) -> list[range]:
    bytecode: Any = dis.Bytecode(code)
    return [range(entry.start, entry.end) for entry in bytecode.exception_entries]


def only_shows_text() -> bool:
    """Whether the text that is being made goes to a print, a log or an error, and no further."""
    frames = _users_frames()
    return frames is None or any(map(_is_at_output, frames))


def _is_at_output(frame: FrameType) -> bool:
    code = frame.f_code
    line, _, column, _ = next(islice(code.co_positions(), frame.f_lasti // 2, None))
    spans = _spans_of_output("".join(linecache.getlines(code.co_filename)))
    return any(start <= (line or 0, column or 0) < stop for start, stop in spans)


@lru_cache(maxsize=16)
def _spans_of_output(source: str) -> list[tuple[_Position, _Position]]:
    """Of the expressions that are shown, or are given a name that is then only shown."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except SyntaxError:
        return []
    shown = list(filter(None, map(_shown_by, nodes)))
    within_output = {part for expression in shown for part in ast.walk(expression)}
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        body = list(ast.walk(function))
        while named := [
            e for e in _named_for_output(body, within_output) if e not in within_output
        ]:
            shown += named
            within_output.update(part for expression in named for part in ast.walk(expression))
    return [((e.lineno, e.col_offset), (e.end_lineno or 0, e.end_col_offset or 0)) for e in shown]


def _named_for_output(body: list[ast.AST], within_output: set[ast.AST]) -> Iterator[ast.expr]:
    """The values that a function gives to local names which it reads only to show them."""
    names = (node for node in body if isinstance(node, ast.Name) and node not in within_output)
    used = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    used.update(*(node.names for node in body if isinstance(node, ast.Global | ast.Nonlocal)))
    for node in body:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)]) | ast.AugAssign(target=ast.Name(id=name)):
                if name not in used:
                    yield node.value


def _shown_by(node: ast.AST) -> ast.expr | None:
    match node:
        case ast.Raise(exc=shown) | ast.Assert(msg=shown):
            return shown
        case ast.Call(func=ast.Name(id="print")):
            return node
        case ast.Expr(value=ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) as call):
            return call if _OUTPUT.search(name) else None
    return None
