"""Putting a layer of water on an earth model."""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Field
from tautomo.earth.model import EarthModel
from tautomo.earth.water_bottom import first_rock


def with_water(model: EarthModel, floor: Field, velocity: float, step: float) -> EarthModel:
    """The model with water of `velocity` (m/s) down to `floor[*lateral]` (m).

    It comes on the floor's axes, with depths at most `step` (m) apart. Where the model's own
    water was deeper, the rock beneath it is continued up to the floor.
    """
    depth = model.from_surface().depth
    parts = max(round(depth.d / step), 1)
    depth = replace(depth, n=(depth.n - 1) * parts + 1, d=depth.d / parts)
    model = model.on(depth, *floor.axes)
    given, levels = model.velocity.data, np.arange(depth.n)
    first = first_rock(given, velocity)
    # A step's first samples are blurred by resampling, so the rock is taken a little lower.
    solid = np.minimum(first + 2 * parts, depth.n - 1) * (first > 0)
    rock = np.take_along_axis(given, np.maximum(levels, solid[..., None]), axis=-1)
    wet = np.clip(depth.index(floor.data)[..., None] - levels + 0.5, 0, 1)
    blended = (1 / (wet / velocity + (1 - wet) / rock)).astype(np.float32)
    model = replace(model, velocity=model.velocity.with_data(blended))
    return replace(model, sea_floor=floor, water_bottom=None)
