"""`FILE.py:NAME`, which is the one way in which a command runs a user's code."""

import inspect
import sys
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from quads_circuits.errors import InputError, suggestion


@contextmanager
def resolved(function: str) -> Iterator[Any]:
    """Yield the object that FUNCTION names in a Python file, or else FUNCTION as it is."""
    from quads_circuits.problem.readers.dispatch import PYTHON_OBJECT

    found = PYTHON_OBJECT.fullmatch(function.strip())
    if not found:
        yield function
        return
    path = Path(found["file"]).expanduser()
    if not found["name"]:
        raise InputError(f"Name the function in {path}, as in {path}:f.")
    # As for a script, its neighbours can be imported. What it prints must not spoil our JSON.
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            yield _member(_imported(path), found["name"], path)
    finally:
        sys.path.remove(folder)


def _imported(path: Path) -> ModuleType:
    from quads_circuits.problem.language.tracing.lines import line_of_error

    try:
        with tokenize.open(path) as file:
            code = compile(file.read(), str(path), "exec")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not valid Python: {error}.") from error
    module = ModuleType(name := f"_quads_model_{path.stem}")
    module.__file__, sys.modules[name] = str(path), module
    try:
        exec(code, vars(module))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        message = f"running it fails with {type(error).__name__} ({error})."
        line = line_of_error(error)
        raise InputError(line.saying(message) if line else f"{path}: {message}") from error
    return module


def _member(module: ModuleType, name: str, path: Path) -> Any:
    value: Any = module
    for part in name.split("."):
        if not hasattr(value, part):
            own = [n for n in dir(value) if n[0] != "_" and not inspect.ismodule(getattr(value, n))]
            raise InputError(f"{path} has no {name}. {suggestion(part, own) if own else ''}")
        value = getattr(value, part)
    return value
