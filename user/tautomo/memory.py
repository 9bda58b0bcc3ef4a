"""Memory: sizes as users write them, what this process has, and arrays that stay on disk."""

import ctypes
import math
import mmap
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds

from tautomo.errors import InputError
from tautomo.field import Array

PIECE_BYTES = 4 << 20

_HUGE_PAGE = 2 << 20
_UNITS = {
    "k": 1e3,
    "m": 1e6,
    "g": 1e9,
    "t": 1e12,
    "ki": 2**10,
    "mi": 2**20,
    "gi": 2**30,
    "ti": 2**40,
}
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*([kmgt]i?)b?", re.ASCII)
_STATUS = Path("/proc/self/status")
_CGROUP_LIMIT = Path("/sys/fs/cgroup/memory.max")


def parse_size(size: str | float) -> int:
    """Bytes in a size such as "2GB", "500MB" or "1.5GiB". A number is already in bytes."""
    count = size
    if isinstance(count, str):
        match = _SIZE.fullmatch(count.strip().lower())
        count = float(match[1]) * _UNITS[match[2]] if match else 0
    if not 1 <= count < math.inf:
        raise InputError(f"memory={size!r} is not a size; write it like 2GB or 500MB")
    return round(count)


def format_size(count: float) -> str:
    """A size that `parse_size` reads, rounded up."""
    if count > 1e9:
        return f"{math.ceil(count / 1e8) / 10:.1f}GB"
    return f"{math.ceil(count / 1e6)}MB"


def resident() -> int:
    """Bytes that this process holds now; zero where the system does not say."""
    return _kilobytes(_STATUS, "VmRSS") or 0


def available() -> float:
    """Further bytes that this process could get, on this machine and within its container."""
    limits = [_kilobytes(Path("/proc/meminfo"), "MemAvailable") or math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(_CGROUP_LIMIT.read_text()) - (_kilobytes(_STATUS, "RssAnon") or 0))
    return min(limits)


def zeros(shape: tuple[int, ...], dtype: Any, *, on_disk: bool) -> Array:
    """A new array, if asked in a nameless file of the temporary folder that goes when it does."""
    if not on_disk:
        return np.zeros(shape, dtype)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    with tempfile.TemporaryFile() as file:
        try:
            if hasattr(os, "posix_fallocate"):  # or a full disk would kill the process later
                os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            raise InputError(
                f"no room for {format_size(size)} of scratch in {tempfile.gettempdir()} "
                f"({error.strerror}); set TMPDIR to a folder that has it"
            ) from None
        return np.asarray(np.memmap(file, dtype, "r+", shape=shape))


def release(part: Array) -> None:
    """Hand back the pages of part of an array that maps a file. They return when next used.

    Other arrays are left alone, and so is a copy-on-write mapping, which would lose its changes.
    """
    owner = part
    while isinstance(owner.base, np.ndarray):
        owner = owner.base
    if not (part.size and isinstance(owner, np.memmap)) or owner.mode == "c":
        return
    if isinstance(owner.base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        mapped_at = owner.ctypes.data - owner.offset % mmap.ALLOCATIONGRANULARITY
        start, stop = (address - mapped_at for address in byte_bounds(part))
        start = max(0, start // _HUGE_PAGE - 1) * _HUGE_PAGE  # the system maps pages in clusters
        owner.base.madvise(mmap.MADV_DONTNEED, start, stop - start)


def trim() -> None:
    """Hand back what the C library keeps of freed arrays, where it is glibc."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def pieces(array: Array) -> Iterator[Array]:
    """Consecutive slices of a few megabytes, each released when the next is asked for."""
    count = max(1, PIECE_BYTES * len(array) // max(array.nbytes, 1))
    for start in range(0, len(array), count):
        yield array[start : start + count]
        release(array[start : start + count])


def _kilobytes(table: Path, key: str) -> int | None:
    with suppress(OSError):
        if match := re.search(rf"^{key}:\s*(\d+) kB", table.read_text(), re.MULTILINE):
            return 1024 * int(match[1])
    return None
