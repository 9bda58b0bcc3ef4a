"""A smooth version of an earth model."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array, Field
from tautomo.core.resample import resample
from tautomo.earth.model import FITTED, EarthModel

log = logging.getLogger(__name__)

_TREND = 8  # wavelengths of the image: a smoothing that leaves nothing which picks resolve
_REACH = 3  # standard deviations, beyond which a Gaussian has 0.1% of its weight
_WIDTHS = 9  # between which each cell's own is interpolated


def prior_mean(start: EarthModel, fixed: Field | None, resolution: float) -> EarthModel:
    """What updates are regularized toward: the start, or its v(z) if tomography made it.

    Its detail then holds the last run's noise. As prior knowledge that would stay, and more would
    be fitted on top of it. `resolution` (m) is the image's, and `fixed` cells keep their velocity.
    """
    if not start.is_fitted:
        return start
    log.info(
        "the start is a result of tomography, so its detail is measured anew; to keep detail that "
        "you have added, give fixed=, or fitted=n in its header"
    )
    velocity = start.velocity
    free = start.rock()
    if fixed is not None:
        free = free * (resample(fixed, *start.axes).data < 0.5)
    smooth = smoothed_rock(start, _TREND * resolution).velocity.data
    trend = np.where(free > 0.5, _mean_by_burial(smooth, start.rock(), free), velocity.data)
    attrs = {key: value for key, value in velocity.attrs.items() if key not in FITTED}
    return replace(start, velocity=replace(velocity, data=trend, attrs=attrs))


def _mean_by_burial(velocity: Array, rock: Array, weight: Array) -> Array:
    """In each cell, the mean over all columns at that depth below the top of the `rock`."""
    burial = np.cumsum(rock, axis=-1)
    level = np.rint(burial).astype(int).ravel()
    total, count = (np.bincount(level, each.ravel()) for each in (weight / velocity, weight))
    (known,) = np.nonzero(count)
    if not known.size:
        return velocity
    return np.asarray(1 / np.interp(burial, known, total[known] / count[known]), np.float32)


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
