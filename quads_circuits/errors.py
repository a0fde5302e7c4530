"""What the toolkit raises and warns."""

import difflib
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """A request that cannot be served; the message names the cause and the mend."""


class QuadsWarning(UserWarning):
    """A request that was served, but not as well as was asked."""


_LISTENERS: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


def warn(*messages: str, stacklevel: int = 2) -> None:
    """Give each as a `QuadsWarning`, and add it to the results that are being made."""
    for message in messages:
        for heard in _LISTENERS.get():
            if message not in heard:
                heard.append(message)
        warnings.warn(message, QuadsWarning, stacklevel=stacklevel + 1)


@contextmanager
def keeping_warnings() -> Iterator[list[str]]:
    """Yield a list that gets each warning given within the block, whatever Python's filters."""
    heard: list[str] = []
    token = _LISTENERS.set((*_LISTENERS.get(), heard))
    try:
        yield heard
    finally:
        _LISTENERS.reset(token)


def warnings_so_far() -> list[str]:
    """Those of the innermost such block."""
    return list(_LISTENERS.get()[-1]) if _LISTENERS.get() else []


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where an error was found, unless it says so itself."""
    try:
        yield
    except InputError as error:
        if not place or str(error).startswith(f"{place}: "):
            raise
        raise InputError(f"{place}: {error}") from error


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else all of them."""
    nearest = difflib.get_close_matches(word, known, n=1)
    separator = "; " if any("," in name for name in known) else ", "
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {separator.join(known)}."


def check_choice(what: str, word: str, known: Collection[str]) -> None:
    """Refuse a `word` that is not among the `known` ones."""
    if word not in known:
        raise InputError(f"Unknown {what} '{word}'. {suggestion(str(word), known)}")


def check_count(what: str, count: int, least: int, most: int) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(count, bool) or not hasattr(count, "__index__") or not least <= count <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {count}.")


def as_table(what: str, value: Any, keys: Collection[str] = ()) -> dict[str, Any]:
    """A file's entry that must be a table, and have only these `keys` if any are given."""
    if not isinstance(value, Mapping):
        raise InputError(f"Write {what} as a table of keys and values, not as {value!r:.60}.")
    for key in value if keys else ():
        check_choice("key", key, keys)
    return dict(value)


def as_text(what: str, value: Any) -> str:
    """A file's entry that must be text."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be text in quotes, not {value!r:.60}.")
    return value.strip()
