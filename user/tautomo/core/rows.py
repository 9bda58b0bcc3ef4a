"""Scratch rows in a nameless file. It is not mapped, so none of it counts as this process's."""

import math
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from tautomo.core import mapped
from tautomo.core.field import Array

_MOST_AT_ONCE = 1 << 30  # bytes; Linux moves at most 2 GB in a call


class Rows:
    """An array of zeros, written in runs of rows and read in any order, from any thread.

    If it is `shared`, it pickles as a reference, by which the user's other processes on this
    machine reach the same file. That takes Linux's /proc.
    """

    def __init__(
        self, shape: tuple[int, ...], dtype: Any, *, on_disk: bool, shared: bool = False
    ) -> None:
        self.shape, self.dtype, self.shared = shape, np.dtype(dtype), shared
        self.row_bytes = math.prod(shape[1:]) * self.dtype.itemsize
        self._held = None if on_disk or shared else np.zeros(shape, dtype)
        if self._held is None:
            self._file = mapped.scratch_file(shape[0] * self.row_bytes)
            self._path = f"/proc/{os.getpid()}/fd/{self._file.fileno()}"
            self._status = os.fstat(self._file.fileno())
            weakref.finalize(self, self._file.close)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_file"}

    def write(self, first: int, values: Array) -> None:
        """`values` fill whole rows, from the `first` on."""
        rows = np.ascontiguousarray(values, self.dtype).reshape(-1, *self.shape[1:])
        if self._held is not None:
            self._held[first : first + len(rows)] = rows
            return
        left, at = _bytes(rows), first * self.row_bytes
        with self._opened() as file:
            while left:
                done = os.pwrite(file, left[:_MOST_AT_ONCE], at)
                left, at = left[done:], at + done

    def add(self, first: int, values: Array) -> None:
        """`values` are added to the rows from the `first` on."""
        if self._held is not None:
            self._held[first : first + len(values)] += values
        else:
            self.write(first, values + self.read(first + np.arange(len(values))))

    def read(self, numbers: Array) -> Array:
        """A fresh copy of some rows."""
        if self._held is not None:
            return self._held[numbers]
        wanted, place = np.unique(numbers, return_inverse=True)
        rows = np.empty((len(wanted), *self.shape[1:]), self.dtype)
        buffer, size = _bytes(rows), self.row_bytes
        edges = np.flatnonzero(np.diff(wanted, prepend=-2, append=-2) != 1).tolist()
        with self._opened() as file:
            for start, stop in zip(edges, edges[1:], strict=False):
                left, at = buffer[start * size : stop * size], int(wanted[start]) * size
                while left:
                    if not (done := os.preadv(file, [left[:_MOST_AT_ONCE]], at)):
                        raise IndexError(f"there are only {self.shape[0]} rows")
                    left, at = left[done:], at + done
        return rows if np.array_equal(wanted, numbers) else rows[place]

    def for_task(self, numbers: Array) -> "Array | SharedRows":
        """Some rows for a task, which gets at them with `np.asarray`."""
        return SharedRows(self, numbers) if self.shared else self.read(numbers)

    def whole(self) -> Array:
        """All the rows, mapped if they are on disk."""
        if self._held is not None:
            return self._held
        return np.asarray(np.memmap(self._file, self.dtype, "r+", shape=self.shape))

    @contextmanager
    def _opened(self) -> Iterator[int]:
        if hasattr(self, "_file"):
            yield self._file.fileno()
            return
        file = os.open(self._path, os.O_RDWR)
        try:
            # A task may outlive its run, whose file numbers then name other files.
            found = os.fstat(file)
            same = os.path.samestat(found, self._status) and found.st_size == self._status.st_size
            if not same or found.st_nlink:
                raise FileNotFoundError("the scratch file is gone")
            yield file
        finally:
            os.close(file)


@dataclass(frozen=True)
class SharedRows:
    """Some shared rows, read when they are needed."""

    rows: Rows
    numbers: Array

    @property
    def nbytes(self) -> int:
        return len(self.numbers) * self.rows.row_bytes

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.rows.read(self.numbers), dtype)


def _bytes(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
