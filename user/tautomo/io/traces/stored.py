"""The bytes of a trace file, compressed or not, mapped a piece at a time."""

import bz2
import errno
import gzip
import lzma
import mmap
import os
import tempfile
import weakref
import zlib
from collections.abc import Callable
from contextlib import nullcontext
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
        with nullcontext(self.spool.file) if self.spool else self.path.open("rb") as file:
            pages = mmap.mmap(file.fileno(), self.size, access=mmap.ACCESS_READ, offset=self.start)
        return np.frombuffer(pages, np.uint8)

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


def open_stored(path: Path) -> Stored:
    """A file's bytes. A compressed file is expanded into the temporary folder."""
    if not path.is_file():
        raise InputError("no such file; check its name and folder")
    opener = decompressor(path)
    if opener is None:
        return Stored(path, path.stat().st_size)
    spool = _spools.get(os.getpid()) or _spools.setdefault(os.getpid(), _Spool())
    start = spool.file.seek(0, os.SEEK_END)
    start = spool.file.seek(start + -start % mmap.ALLOCATIONGRANULARITY)
    most = max(_MOST_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED)
    try:
        with opener(path) as stream:
            while spool.file.tell() - start <= most and (chunk := stream.read(_CHUNK)):
                while chunk:
                    chunk = chunk[spool.file.write(chunk) :]
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(
                f"no room to expand it in {tempfile.gettempdir()}; set TMPDIR to another folder"
            ) from None
        raise InputError(
            f"its compression is truncated or damaged ({error}); copy it again"
        ) from None
    if (size := spool.file.tell() - start) > most:
        raise InputError(
            f"it expands more than {_MOST_EXPANSION} times, as no traces do; "
            "if it does hold them, expand it first"
        )
    return Stored(path, size, start, spool)


def decompressor(path: Path) -> Callable[[Path], Any] | None:
    """What opens a file that begins as gzip, bzip2 or xz does."""
    with path.open("rb") as file:
        head = file.read(8)
    return next((opener for mark, opener in _OPENERS.items() if head.startswith(mark)), None)
