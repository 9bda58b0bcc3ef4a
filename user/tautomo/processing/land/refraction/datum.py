"""From the ground as it is to a smooth one that migration can follow, and the statics between."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import sample
from tautomo.earth.constraints import HeadWaves
from tautomo.earth.near_surface import FloatingDatum, NearSurface
from tautomo.processing.land.refraction.inversion import Refraction
from tautomo.signal.layers import WEATHERED
from tautomo.signal.significance import critical_z

_MOST_NODES = 600  # of a floating datum, so that it fits in a header
_CLEAR = 1.5  # times the weathering's depth: below that, the model's cells do not touch it
_BUNDLES = 5  # of offsets; the reflections' basis functions resolve no more
_ALONG_BEDS = 0.02  # by which a wave along thin beds may outrun one across them
_SMOOTHER_DOWN = 1.5  # Gaussian width over depth: first breaks resolve no more


def floating_datum(
    x: Array, elevation: Array, datum: float, replacement: float, width: float
) -> FloatingDatum:
    """The ground at stations `x`, below the elevation `datum`, smoothed over `width` (all m)."""
    count = min(int(1.5 * np.ptp(x) / width + 2.001), _MOST_NODES)
    fine = np.linspace(x.min(), x.max(), 8 * count - 7)
    order = np.argsort(x)
    smooth = gaussian_filter1d(np.interp(fine, x[order], elevation[order]), 8, mode="nearest")
    distance = Axis(count, fine[0], fine[8] - fine[0], "Distance", "m")
    return FloatingDatum(Field(datum - smooth[::8], (distance,), "Depth", "m"), replacement)


def smoothed(refraction: Refraction, datum: FloatingDatum) -> NearSurface:
    """The refraction model, as smooth as the floating `datum` and hung from it."""
    mesh, slowness = refraction.mesh, refraction.slowness
    widths = np.maximum(datum.depth.axes[0].d, _SMOOTHER_DOWN * mesh.depths) / mesh.distance.d
    rows = [
        gaussian_filter1d(row, width, mode="nearest")
        for row, width in zip(slowness.T, widths, strict=True)
    ]
    rock = np.median(slowness, axis=0) * refraction.rock <= WEATHERED
    base = float(mesh.depths[rock.argmax()])
    time = _vertical_times(refraction, np.transpose(rows))
    waves = _head_waves(refraction, datum, _CLEAR * base)
    return NearSurface(datum, time, base, max(refraction.reach, _CLEAR * base), waves)


def _head_waves(refraction: Refraction, datum: FloatingDatum, clear: float) -> HeadWaves | None:
    """Mean paths of neighbouring first breaks, where they are over `clear` (m) below the ground."""
    mesh, pairs = refraction.mesh, refraction.pairs
    used = np.flatnonzero(np.abs(refraction.misfit) < critical_z() * refraction.error)
    cell = pairs.offset.max() / _BUNDLES + mesh.distance.d
    place = np.floor((pairs.source + pairs.receiver) / 2 / cell) + 1j * (pairs.offset // cell)
    _, bundle, count = np.unique(place[used], return_inverse=True, return_counts=True)
    means = csr_array((1 / count[bundle], (bundle, used)), (len(count), len(place)))
    x, below = (a.ravel() for a in np.meshgrid(mesh.distance.values, mesh.depths, indexing="ij"))
    paths = means @ refraction.paths
    slowness = refraction.slowness.ravel()
    deep = below > clear
    time = paths @ (slowness * deep)
    if not len(kept := np.flatnonzero(time > critical_z() * refraction.error)):
        return None
    error = np.hypot(refraction.error, _ALONG_BEDS * time[kept])
    time += means @ refraction.misfit
    points = np.flatnonzero(deep & (abs(paths[kept]).sum(axis=0) > 0))
    z = datum.at(x[points]) + below[points]
    return HeadWaves(x[points], z, paths[kept][:, points], time[kept], error)


def station_statics(
    refraction: Refraction, top: NearSurface, x: Array, ground: Array, hole: Array
) -> Array:
    """The delay (s) that moves each station from the refraction model to the datum of `top`.

    The `ground` at a station is a depth below the flat datum, and its `hole` one below the ground.
    """
    level = max(min(2 * top.base, top.reach), hole.max())
    time = _vertical_times(refraction, refraction.slowness)
    true = sample(time, np.full(len(x), level), x) - sample(time, hole, x) + refraction.delay
    return top.time_to(x, ground + level) - true


def section(refraction: Refraction, datum: float) -> Field:
    """The refraction model as velocity[distance, depth] (m/s) below the elevation `datum`.

    The velocity at the ground continues up into the air.
    """
    slowness = _below_datum(refraction, refraction.slowness, datum)
    return Field(1 / slowness.data, slowness.axes, "Velocity", "m/s")


def coverage(refraction: Refraction, datum: float) -> Field:
    """The number of first breaks' rays through each cell of the `section`."""
    mesh = refraction.mesh
    lengths = refraction.paths.sum(axis=0).reshape(mesh.shape).clip(0)
    rays = lengths / mesh.distance.d * mesh.depths[1] / np.gradient(mesh.depths)
    return replace(_below_datum(refraction, rays, datum, air=0.0), label="Rays")


def _below_datum(
    refraction: Refraction, nodes: Array, datum: float, air: float | None = None
) -> Field:
    """Values on the mesh, at regular depths below the elevation `datum`."""
    mesh = refraction.mesh
    ground = datum - mesh.ground
    step = mesh.depths[1]
    depths = np.arange(0, ground.max() + 1.5 * refraction.reach, step)
    columns = [
        np.interp(depths - top, mesh.depths, column, left=air)
        for top, column in zip(ground, nodes, strict=True)
    ]
    axes = (Axis(len(depths), 0.0, step, "Depth", "m"), mesh.distance)
    return Field(np.array(columns, np.float32), axes)


def _vertical_times(refraction: Refraction, slowness: Array) -> Field:
    """One-way time[distance, depth below the ground] through slowness on the mesh."""
    mesh = refraction.mesh
    depth = Axis(int(mesh.depths[-1] / mesh.depths[1]) + 1, 0.0, mesh.depths[1], "Depth", "m")
    rows = np.interp(depth.values, mesh.depths, np.arange(len(mesh.depths)))
    nodes = Field(slowness, (Axis(len(mesh.depths)), mesh.distance))
    fine = sample(nodes, rows, mesh.distance.values[:, None])
    return Field(cumulative_trapezoid(fine, dx=depth.d, initial=0), (depth, mesh.distance))
