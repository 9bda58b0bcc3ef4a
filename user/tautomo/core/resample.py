"""Linear interpolation on grids of any rank, with the edge values continued outward.

A position is a vector [..., lateral axis], with its components in the order of the axes: x, y.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.field import Array, Axis, Field


def resample(field: Field, *axes: Axis) -> Field:
    """The field on other axes, given from axis 1 up and in the field's units."""
    data = field.data
    for number, (old, new) in enumerate(zip(field.axes, axes, strict=True)):
        if (old.n, old.o, old.d) != (new.n, new.o, new.d):
            data = _interpolate(data, old.index(new.values), data.ndim - 1 - number)
    return replace(field, data=data, axes=axes)


def resample_velocity(velocity: Field, *axes: Axis) -> Field:
    """A velocity on another grid. Slowness is interpolated, which keeps traveltimes."""
    slowness = resample(velocity.with_data(1 / velocity.data), *axes)
    return slowness.with_data(1 / slowness.data)


def sample(field: Field, *coordinates: Array) -> Array:
    """A field at scattered points, given by their coordinates on each axis from axis 1 up."""
    neighbours = [
        _neighbours(axis.index(coordinate), axis.n)
        for axis, coordinate in zip(field.axes, coordinates, strict=True)
    ]

    def blend(*chosen: Array) -> Array:
        """Interpolate along the axes on which no sample has been chosen yet."""
        if len(chosen) == len(neighbours):
            return field.data[chosen[::-1]]
        below, above, weight = neighbours[len(chosen)]
        return blend(*chosen, below) * (1 - weight) + blend(*chosen, above) * weight

    return blend()


def sample_at(field: Field, vertical: Array, position: Array) -> Array:
    """A field[*lateral, vertical] at points with a vertical coordinate and a position."""
    return sample(field, vertical, *np.moveaxis(position, -1, 0))


def positions(lateral: Sequence[Axis]) -> Array:
    """The position[*lateral, component] of every column of a grid."""
    coordinates = np.meshgrid(*(axis.values for axis in reversed(lateral)), indexing="ij")
    return np.stack(coordinates[::-1], axis=-1)


def lateral_gradient(field: Field) -> Array:
    """The gradient[*lateral, vertical, component] at a fixed vertical coordinate."""
    lateral = field.axes[1:]
    gradient = np.zeros((*field.data.shape, len(lateral)), np.result_type(field.data, np.float32))
    for component, axis in enumerate(lateral):
        if axis.n > 1:
            gradient[..., component] = np.gradient(field.data, axis.d, axis=-2 - component)
    return gradient


def _neighbours(index: Array, count: int) -> tuple[Array, Array, Array]:
    """The samples on either side of fractional indices, and the weight of the second."""
    index = np.clip(index, 0, count - 1)
    below = index.astype(np.intp)
    return below, np.minimum(below + 1, count - 1), index - below


def _interpolate(data: Array, index: Array, along: int) -> Array:
    below, above, weight = _neighbours(index, data.shape[along])
    shape = [-1 if dimension == along else 1 for dimension in range(data.ndim)]
    weight = weight.astype(np.result_type(data, np.float32)).reshape(shape)
    return data.take(below, along) * (1 - weight) + data.take(above, along) * weight
