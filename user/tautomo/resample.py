"""Linear resampling, with the edge values continued outward."""

from dataclasses import replace

import numpy as np

from tautomo.field import Array, Axis, Field


def resample(field: Field, *axes: Axis) -> Field:
    """The field on other axes, given from axis 1 up and in the field's units."""
    data = field.data
    for number, (old, new) in enumerate(zip(field.axes, axes, strict=True)):
        if (old.n, old.o, old.d) != (new.n, new.o, new.d):
            data = _interpolate(data, old.index(new.values), data.ndim - 1 - number)
    return replace(field, data=data, axes=axes)


def resample_velocity(velocity: Field, vertical: Axis, distance: Axis) -> Field:
    """A 2-D velocity on another grid. Slowness is interpolated, which keeps traveltimes."""
    slowness = resample(velocity.with_data(1 / velocity.data), vertical, distance)
    return slowness.with_data(1 / slowness.data)


def _interpolate(data: Array, index: Array, along: int) -> Array:
    last = data.shape[along] - 1
    index = np.clip(index, 0, last)
    below = index.astype(np.intp)
    shape = [-1 if dimension == along else 1 for dimension in range(data.ndim)]
    weight = (index - below).astype(np.result_type(data, np.float32)).reshape(shape)
    above = np.minimum(below + 1, last)
    return data.take(below, along) * (1 - weight) + data.take(above, along) * weight
