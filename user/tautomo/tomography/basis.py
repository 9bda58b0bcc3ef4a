"""A change of log slowness, or η, as a weighted sum of basis functions.

Each is a cosine along each lateral axis times a vertical profile. Steered profiles depend on the
position in the layering, so that they follow the dips. Each function is scaled to the size
expected of it, which makes the regularization a plain penalty on the weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from tautomo.core.field import Array


@dataclass(frozen=True)
class Family:
    """Functions that share their vertical profiles.

    A cell lies at the fractional node `position[*lateral, level]`, and takes `scale` times the
    value of `profiles[node, j]` there. Function (*modes, j) is those lateral cosines times profile
    j. It has the expected `size[*modes, j]`, zero if it is not used, and belongs to
    `group[*modes, j]`. A size[j] alone is that of functions with no cosines.
    """

    position: Array
    profiles: Array
    size: Array
    group: Array | int
    scale: Array | float = 1.0

    @property
    def groups(self) -> Array:
        """The group of each function that is used."""
        return np.broadcast_to(self.group, self.size.shape)[self.size > 0]


class Basis(LinearOperator):
    """From the functions' weights to a field[*lateral, level], flattened.

    Cells outside `free` never change. The field has the columns that `every` slices from that grid.
    `nodes` interpolates to its cells from values[*lateral, node] at all the families' nodes.
    """

    def __init__(self, families: Sequence[Family], free: Array, every: tuple[slice, ...]) -> None:
        self._families = families
        self._sizes = [np.array(each.size, np.float32, ndmin=free.ndim) for each in families]
        self._ends = np.cumsum([len(each.profiles) for each in families])
        self.grid = free[every].shape
        self.nodes = _interpolation(families, free, every)
        modes = np.max([size.shape for size in self._sizes], axis=0)
        self._cosines = [
            cosines((np.arange(width) + 0.5)[own] / width, count).astype(np.float32)
            for width, own, count in zip(free.shape[:-1], every, modes[:-1], strict=True)
        ]
        functions = sum(np.count_nonzero(size) for size in self._sizes)
        super().__init__(np.float32, (prod(self.grid), functions))

    def gather(self, responses: Array) -> Array:
        """Responses[row, function], from responses[row, node] to the columns of `nodes`."""
        responses = responses.reshape(len(responses), *self.grid[:-1], -1)
        by_family = np.split(responses, self._ends[:-1], axis=-1)
        parts = []
        for family, size, own in zip(self._families, self._sizes, by_family, strict=True):
            spectrum = _transformed(own, [matrix.T for matrix in self._cosines_of(size)])
            functions = spectrum @ family.profiles.astype(np.float32)
            parts.append(functions[:, size > 0] * size[size > 0])
        return np.concatenate(parts, axis=1)

    def _matmat(self, weights: Array) -> Array:
        count = weights.shape[1]
        ends = np.cumsum([np.count_nonzero(size) for size in self._sizes])
        by_family = np.split(weights, ends[:-1])
        parts = []
        for family, size, own in zip(self._families, self._sizes, by_family, strict=True):
            spectrum = np.zeros((count, *size.shape), np.float32)
            spectrum[:, size > 0] = own.T * size[size > 0]
            functions = _transformed(spectrum, self._cosines_of(size))
            parts.append(functions @ family.profiles.T.astype(np.float32))
        return self.nodes @ np.concatenate(parts, axis=-1).reshape(count, -1).T

    def _rmatmat(self, fields: Array) -> Array:
        return self.gather((self.nodes.T @ fields).T).T

    def _rmatvec(self, field: Array) -> Array:
        return self._rmatmat(field.reshape(-1, 1))

    def _cosines_of(self, size: Array) -> list[Array]:
        """The matrices[column, mode] that a family uses, one for each lateral index."""
        return [matrix[:, :count] for matrix, count in zip(self._cosines, size.shape, strict=False)]


def cosines(places: Array, count: int) -> Array:
    """The first `count` cosines [place, mode] at places from 0 to 1. Each has an RMS of 1."""
    modes = np.arange(count)
    return np.cos(np.pi * np.outer(places, modes)) * np.where(modes, np.sqrt(2), 1)


def _transformed(values: Array, matrices: Sequence[Array]) -> Array:
    """Values[row, *lateral, k] with one of the matrices applied along each lateral index."""
    for index, matrix in enumerate(matrices, 1):
        before, after = values.shape[:index], values.shape[index + 1 :]
        product = matrix @ values.reshape(prod(before), -1, prod(after))
        values = product.reshape(*before, len(matrix), *after)
    return values


def _interpolation(families: Sequence[Family], free: Array, every: tuple[slice, ...]) -> csr_array:
    """The shares[cell, node] of the nodes above and below each cell, in every family."""
    grid = free[every].shape
    per_column = sum(len(family.profiles) for family in families)
    first = per_column * np.arange(prod(grid[:-1]), dtype=np.int32).reshape(*grid[:-1], 1)
    numbers, shares = [], []
    for family in families:
        count = len(family.profiles)
        position = np.broadcast_to(family.position, free.shape)[every].astype(np.float32)
        scale = np.broadcast_to(family.scale, free.shape)[every].astype(np.float32) * free[every]
        above = np.clip(position, 0, max(count - 2, 0)).astype(np.int32)
        down = np.clip(position - above.astype(np.float32), 0, 1)
        numbers.append(first + above)
        shares.append(scale * (1 - down))
        if count > 1:
            numbers.append(first + above + 1)
            shares.append(scale * down)
        first = first + count
    starts = np.arange(prod(grid) + 1, dtype=np.int32) * len(numbers)
    entries = (np.stack(shares, -1).ravel(), np.stack(numbers, -1).ravel(), starts)
    nodes = csr_array(entries, (prod(grid), prod(grid[:-1]) * per_column))
    nodes.eliminate_zeros()
    return nodes
