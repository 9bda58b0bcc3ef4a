"""Prestack double-square-root PSPI migration to ray-parameter gathers."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from tautomo.cluster import slot_count, task_map
from tautomo.errors import InputError
from tautomo.field import Array, Axis, Field
from tautomo.imaging import spectra
from tautomo.imaging.band import Band, signal_band
from tautomo.imaging.continuation import Block, block_image
from tautomo.imaging.medium import Medium
from tautomo.imaging.plan import Plan, depth_levels, largest_offset, split_band
from tautomo.kinds import as_cmps, as_velocity, require_overlap
from tautomo.progress import progress

log = logging.getLogger(__name__)

REFERENCES = 16

_RAYS = 40
_APERTURE = np.radians(50)


def migrate(
    cmps: Field,
    velocity: Field,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    nref: int = REFERENCES,
    rays: Axis | None = None,
    depth: Axis | None = None,
    memory: str | int | None = None,
    cluster: str | None = None,
) -> Field:
    cmps, velocity = as_cmps(cmps), as_velocity(velocity)
    time, offset, midpoint = cmps.axes
    require_overlap(velocity, midpoint)
    found = signal_band(cmps)
    band = Band(
        found.fmin if fmin is None else fmin, found.fpeak, found.fmax if fmax is None else fmax
    )
    rays = replace(rays or ray_axis(cmps, velocity), label="Ray parameter", unit="s/m")
    depth = replace(depth or velocity.axes[0], label="Depth", unit="m")
    medium = Medium.below(velocity, midpoint, largest_offset(offset) / 2)
    levels = depth_levels(medium, offset, midpoint, depth.last, band.fmax)
    slowest = np.maximum.accumulate(medium.means(levels).max(axis=1)[::-1])[::-1]
    plan = Plan(medium, offset, midpoint, rays, depth, nref, levels, slowest)
    mean = medium.means(np.array([0, depth.last])).max()
    deepest = mean * np.hypot(2 * depth.last, largest_offset(offset))
    time = spectra.useful_times(time, deepest)
    frequency = spectra.frequency_axis(time, band, deepest)
    subbands = split_band(frequency, plan)
    data = np.zeros((frequency.n, offset.n, midpoint.n), np.complex64)
    blocks = []
    for subband in subbands:
        first = round(frequency.index(subband.frequencies[0]))
        blocks.append(
            Block(
                plan,
                subband,
                2 * np.pi * subband.frequencies,
                data[first : first + len(subband.frequencies)],
                False,
            )
        )
    with threadpool_limits(1):
        spectra.transform(cmps, time, frequency, band, data)
        total = sum(progress(task_map(block_image, blocks, cluster), len(blocks), "migrating"))
    attrs = {**cmps.attrs, **{name: f"{value:g}" for name, value in band._asdict().items()}}
    distance = replace(midpoint, label="Distance")
    return Field(np.ascontiguousarray(total.T), (depth, rays, distance), "Amplitude", attrs=attrs)


def ray_axis(
    cmps: Field, velocity: Field, *, count: int | None = None, step: float | None = None
) -> Axis:
    """Ray parameters (s/m) from zero to the widest useful aperture in the model's upper part."""
    offset, velocity = as_cmps(cmps).axes[1], as_velocity(velocity)
    shallow = velocity.axes[0].last / 3
    slowness = np.mean(1 / velocity.data[:, : max(1, int(velocity.axes[0].index(shallow)))])
    angle = min(_APERTURE, np.arctan2(largest_offset(offset), shallow))
    widest = 2 * float(slowness) * np.sin(angle)
    if count is None:
        count = _RAYS if step is None else int(np.ceil(widest / step)) + 1
    if step is None:
        step = float(f"{widest / max(count - 1, 1):.2g}")
    return Axis(count, 0.0, step, "Ray parameter", "s/m")
