"""Reading text as people save it, and writing files whole or not at all."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import secrets
import tomllib
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from quads_circuits.errors import InputError

MAX_BYTES = 100_000_000

_COMPRESSED = re.compile(r"\.(gz|bz2|xz|lzma)$", re.IGNORECASE)
_UNPACKERS: tuple[tuple[bytes, Any], ...] = (
    (b"\x1f\x8b", gzip.open),
    (b"BZh", bz2.open),
    (b"\xfd7zXZ", lzma.open),
    (b"\x5d\x00\x00", lzma.open),
)
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path, legacy: bool = False, most: int | None = None) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, without its mark and with plain newlines.

    With `legacy`, anything else is taken for Windows-1252, as older spreadsheets write it. With
    `most`, the file may be compressed, and is refused if it holds more bytes than that.
    """
    raw = _read_bytes(Path(path), most)
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if not legacy:
            line = raw.count(b"\n", 0, error.start) + 1
            message = f"{path}, line {line}, is not Unicode text. Save it as UTF-8."
            raise InputError(message) from error
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_input(path: Path) -> str:
    """A file of data as other programs write it: perhaps compressed, perhaps not in Unicode."""
    return read_text(path, legacy=True, most=MAX_BYTES)


def format_of(path: str | Path) -> str:
    """Its suffix in lower case, past that of any compression."""
    return Path(_COMPRESSED.sub("", str(path))).suffix.lower()


def bare_name(path: Path) -> str:
    return Path(_COMPRESSED.sub("", path.name)).stem


def _read_bytes(path: Path, most: int | None) -> bytes:
    try:
        if most is None:
            return path.read_bytes()
        if path.exists() and not path.is_file():
            raise InputError(f"{path} must be a file.")
        with path.open("rb") as file:
            start = file.peek(8)
            unpack = next((f for mark, f in _UNPACKERS if start.startswith(mark)), nullcontext)
            with unpack(file) as stream:
                raw = b"" if path.stat().st_size > most else stream.read(most + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = (
            getattr(error, "strerror", None) or "its compression is damaged, or it was cut short"
        )
        raise InputError(f"Cannot read {path}: {cause}.") from error
    if max(len(raw), path.stat().st_size) > most:
        raise InputError(f"{path} holds more than {most:,} bytes, which is the limit.")
    return raw


def read_toml(path: str | Path) -> dict[str, Any]:
    # Word processors and web pages put no-break spaces where TOML allows only plain ones.
    text = read_text(path, most=MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = 'Put words in straight quotes ("…"), and write numbers as in 0.5.'
        if "\\" in text:
            hint += " In a path, write / in place of each backslash."
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from error


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:
        return "utf-16-le" if raw[0] else "utf-16-be"
    return "utf-8-sig"


def check_destination(path: str | Path, suffixes: Collection[str]) -> str:
    """Refuse a file that could not be written, before any work is done. Returns its suffix."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"Cannot tell a format from '{path}'. End it in {', '.join(suffixes)}.")
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    except OSError as error:
        raise InputError(f"Cannot write {path!s:.200}: {error.strerror}.") from error
    if not os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is missing or cannot be written to.")
    return suffix


@contextmanager
def write_atomically(path: str | Path) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place only if the block ends well."""
    target = Path(os.path.realpath(path))
    # Nobody can guess this name, and so have put a link there.
    draft = target.with_name(f".{secrets.token_hex(8)}{target.suffix[:16]}")
    try:
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with write_atomically(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
