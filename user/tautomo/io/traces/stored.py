"""The bytes of a trace file, compressed or not, mapped a piece at a time."""

import bz2
import gzip
import lzma
import mmap
import os
import tempfile
import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tautomo.core.errors import InputError
from tautomo.core.field import Array

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")

_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_CHUNK = 1 << 22
_MAPPED_AT_ONCE = 1 << 24  # bytes; scattered rows would bring most of a file into memory
# Traces shrink some 2 to 20 times, the more the more is muted. Small files may do as they like.
_MOST_EXPANSION, _ALWAYS_ALLOWED = 100, 1 << 26

_spools: "weakref.WeakValueDictionary[int, _Spool]" = weakref.WeakValueDictionary()


class _Spool:
    """One nameless file for all that a process expands, as a line may have thousands of files."""

    def __init__(self) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self.file.close)


@dataclass(frozen=True)
class Stored:
    """`size` bytes: the file at `path`, or its expansion at `start` in a spool."""

    path: Path
    size: int
    start: int = 0
    spool: _Spool | None = None

    def mapped(self) -> Array:
        """All the bytes, mapped afresh each time so that the pages read do not pile up."""
        if not self.size:
            return np.zeros(0, np.uint8)
        if self.spool:
            return self._map(self.spool.file)
        with self.path.open("rb") as file:
            return self._map(file)

    def read(self, start: int, count: int) -> bytes:
        """Up to `count` bytes."""
        return self.mapped()[start : start + count].tobytes()

    def rows(self, starts: Array, width: int) -> Array:
        """Bytes[start, width]."""
        stretch = starts // _MAPPED_AT_ONCE
        if not len(starts) or stretch.min() == stretch.max():
            return sliding_window_view(self.mapped(), width)[starts]
        rows, order = np.empty((len(starts), width), np.uint8), np.argsort(stretch, kind="stable")
        for own in np.split(order, 1 + np.flatnonzero(np.diff(stretch[order]))):
            rows[own] = sliding_window_view(self.mapped(), width)[starts[own]]
        return rows

    def _map(self, file: IO[bytes]) -> Array:
        pages = mmap.mmap(file.fileno(), self.size, access=mmap.ACCESS_READ, offset=self.start)
        return np.frombuffer(pages, np.uint8)


def is_compressed(path: Path) -> bool:
    """Whether a file begins as gzip, bzip2 or xz does."""
    return _opener(path) is not None


def open_stored(path: Path) -> Stored:
    """A file's bytes. A compressed file is expanded into the temporary folder."""
    if not path.is_file():
        raise InputError("no such file; check its name and folder")
    opener = _opener(path)
    if opener is None:
        return Stored(path, path.stat().st_size)
    spool = _spools.get(os.getpid()) or _spools.setdefault(os.getpid(), _Spool())
    start = spool.file.seek(0, os.SEEK_END)
    start = spool.file.seek(start + -start % mmap.ALLOCATIONGRANULARITY)
    most, size = max(_MOST_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED), 0
    with opener(path) as stream:
        while chunk := _next_chunk(stream):
            size += len(chunk)
            if size > most:
                raise InputError(
                    f"it expands more than {_MOST_EXPANSION} times, as no traces do; "
                    "if it does hold them, expand it first"
                )
            _append(spool.file, chunk)
    return Stored(path, size, start, spool)


def _opener(path: Path) -> Callable[[Path], Any] | None:
    with path.open("rb") as file:
        head = file.read(8)
    return next((opener for mark, opener in _OPENERS.items() if head.startswith(mark)), None)


def _next_chunk(stream: IO[bytes]) -> bytes:
    try:
        return stream.read(_CHUNK)
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"its compression is truncated or damaged ({error}); copy it again"
        ) from None


def _append(file: IO[bytes], chunk: bytes) -> None:
    try:
        while chunk:
            chunk = chunk[file.write(chunk) :]
    except OSError as error:
        raise InputError(
            f"no room to expand it in {tempfile.gettempdir()} ({error.strerror}); "
            "set TMPDIR to a folder that has it"
        ) from None
