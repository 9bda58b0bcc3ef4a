"""A smooth version of an earth model."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array
from tautomo.earth.model import EarthModel

_REACH = 3  # standard deviations, beyond which a Gaussian has 0.1% of its weight
_WIDTHS = 9  # between which each cell's own is interpolated


def smoothed_rock(model: EarthModel, width: float) -> EarthModel:
    """The model with its rock smoothed by a Gaussian of standard deviation `width` (m).

    Slowness is smoothed, which keeps vertical times. The Gaussian narrows towards the sea floor or
    the ground so that it never reaches them: they stay sharp, and so does the weathering.
    """
    rock = model.rock()
    own = np.minimum((np.cumsum(rock, axis=-1) - rock) * model.depth.d / _REACH, width)
    if not own.any():
        return model
    widths, gap = np.linspace(0, own.max(), _WIDTHS, retstep=True)

    def smooth(values: Array) -> Array:
        total = np.zeros(values.shape, np.float32)
        for each in widths:
            share = np.maximum(1 - np.abs(own - each) / gap, 0)
            cells = [each / axis.d for axis in reversed(model.axes)]
            total += share * gaussian_filter(values, cells, mode="nearest")
        return total

    return smoothed(model, smooth)


def smoothed(model: EarthModel, smooth: Callable[[Array], Array]) -> EarthModel:
    """The model with a linear filter applied to its fields. The outline of its salt is kept."""
    filtered = {
        name: field.with_data(declaration.linear(smooth(declaration.linear(field.data))))
        for name, (declaration, field) in model.volumes().items()
        if field is not model.salt
    }
    return model.with_parts(filtered)
