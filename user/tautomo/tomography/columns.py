"""The columns of a grid with any number of lateral axes.

Axes and the components of a position are in the order x, y. Arrays are [y, x, ...], and a
column's number is its place in such an array once it is flattened.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Axis

# `np.interp` in every column. The three arguments are [*lateral, sample], or broadcast to that.
interpolate_columns = np.vectorize(np.interp, signature="(new),(old),(old)->(new)")


def shape_of(lateral: Sequence[Axis]) -> tuple[int, ...]:
    """The shape of an array that has one value for each column."""
    return tuple(axis.n for axis in reversed(lateral))


def in_samples(length: float, lateral: Sequence[Axis]) -> tuple[float, ...]:
    """A length (m) as a number of samples along each lateral index of an array."""
    return tuple(length / axis.d for axis in reversed(lateral))


def decimated(axis: Axis, stride: int) -> Axis:
    """The first sample of an axis, and every `stride`-th after it."""
    return replace(axis, n=(axis.n - 1) // stride + 1, d=stride * axis.d)


def nearest_column(lateral: Sequence[Axis], position: Array) -> Array:
    """The number of the column nearest each position[point, lateral axis] (m)."""
    indices = [
        np.rint(axis.index(coordinate)).astype(int)
        for axis, coordinate in zip(lateral, position.T, strict=True)
    ]
    return np.ravel_multi_index(indices[::-1], shape_of(lateral), mode="clip")
