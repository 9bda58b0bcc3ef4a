"""A program replaces or removes only a file that it wrote and that nobody has changed since.

Each folder keeps a hidden record, with a line for each file written: its digest, writer and name.
Lines are only appended, and before the file takes its name, so parallel jobs need no lock, and a
job that is killed leaves no file unaccounted for.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from tautomo.core.errors import InputError

RECORD = ".tautomo-written"  # followed by a user's number, since users may share a folder
# The writer of the samples behind a header on stdout. The shell has emptied that header, so they
# pass to whichever program writes the next one.
STDOUT = "stdout"

_writer: ContextVar[str] = ContextVar("writer", default="python")
_guarded: ContextVar[frozenset[Path]] = ContextVar("guarded", default=frozenset())


@contextmanager
def writing_as(writer: str) -> Iterator[None]:
    """Inside the block, files belong to the program of this name."""
    token = _writer.set(writer)
    try:
        yield
    finally:
        _writer.reset(token)


def is_replaceable(path: Path) -> bool:
    """Whether nothing would be lost: the file is absent, empty, or as this program left it."""
    target = _real(path)
    if not target.exists():
        return True
    if not target.is_file():
        return False
    if not target.stat().st_size:
        return True
    records = [file for file in target.parent.glob(f"{RECORD}-*") if os.access(file, os.R_OK)]
    return bool(records) and _line(target, target) in b"".join(map(Path.read_bytes, records))


def require_replaceable(path: Path) -> None:
    """Refuse a name that cannot be written, or whose file is the user's."""
    require_writable(path)
    if not is_replaceable(path):
        raise InputError(
            f"{path}: this program did not write that file, or it has been changed since; "
            "give another name, or remove the file"
        )


def require_writable(path: Path) -> None:
    """Refuse a name that no ordinary file can take."""
    target = _real(path)
    if not target.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: not an ordinary file; give another name")


def record(path: Path, content: Path | None = None) -> None:
    """Note that this program wrote `path`, or is about to rename the file `content` to it."""
    target = _real(path)
    line = _line(target, content or target)
    with target.with_name(f"{RECORD}-{os.getuid()}").open("a+b") as stream:
        stream.seek(0)
        if line not in stream.read():
            stream.write(line)


@contextmanager
def guarding(*paths: Path) -> Iterator[None]:
    """Check these outputs now. Inside the block, `atomic` checks each again and records it."""
    for path in paths:
        require_replaceable(path)
    token = _guarded.set(_guarded.get() | set(map(_real, paths)))
    try:
        yield
    finally:
        _guarded.reset(token)


def is_guarded(path: Path) -> bool:
    """Whether a block of `guarding` in this thread names it."""
    return _real(path) in _guarded.get()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _line(path: Path, content: Path) -> bytes:
    with content.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return os.fsencode(f"{digest} {_writer.get()} {path.name}\n")
