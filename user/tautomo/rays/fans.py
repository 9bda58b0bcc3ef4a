"""Ray pairs from points on horizons, as paths to draw."""

from collections.abc import Sequence

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.rays.tracing import RECEIVER, SOURCE, RayModel
from tautomo.survey.acquisition import Acquisition


def ray_paths(
    model: EarthModel,
    horizons: Field,
    x: Sequence[float],
    p: Sequence[float],
    *,
    cmps: Field | None = None,
    tau: bool = False,
) -> Field:
    """Paths[pair, point] from source to reflection point to receiver, as depth + i distance (m).

    A pair starts from each horizon at each distance `x` (m) with each ray parameter `p` (s/m).
    Pairs that do not emerge, or that `cmps` did not record, are left out. With `tau` the real
    part is vertical time (s).
    """
    model = model.from_surface(None if model.axes[1].n > 1 else horizons.axes[0])
    depth = model.axes[0]
    along, number = horizons.axes
    row, at, ray = (part.ravel() for part in np.meshgrid(number.values, x, p, indexing="ij"))
    slopes = horizons.with_data(np.gradient(horizons.data, along.d, axis=1))
    z, dip = sample(horizons, at, row), np.arctan(sample(slopes, at, row))
    there = (at >= along.o) & (at <= along.last) & np.isfinite(dip) & (z > 0) & (z <= depth.last)
    pairs = RayModel(model).pairs(at[there], z[there], dip[there], ray[there])
    valid = pairs.emerged
    if cmps is not None:
        valid &= Acquisition.of(cmps).recorded(
            pairs.midpoint_vector, pairs.offset, pairs.two_way_time
        )
    if not valid.any():
        raise InputError("no ray pair reaches the recorded surface; check x=, or give smaller p=")
    down = np.minimum(depth.values, pairs.z[valid, None])
    across = np.hstack([pairs.path[valid, SOURCE], pairs.path[valid, RECEIVER, ::-1]])
    down = np.hstack([down, down[:, ::-1]])
    if tau:
        down = sample(vertical_time(model), down, across)
    axes = (Axis(down.shape[1], label="Point"), Axis(len(down), label="Pair"))
    return Field(np.asarray(down + 1j * across, np.complex64), axes, "Ray path", "" if tau else "m")
