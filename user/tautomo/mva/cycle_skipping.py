"""The highest frequency at which waveform inversion from a model should not skip a cycle.

A modelled arrival is drawn to the right cycle of the recorded one if it is less than half a period
early or late. So the frequency is 1 / (2 Δt), and what is estimated here is the time error Δt.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample, sample
from tautomo.core.units import formatted, formatted_range
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.processing.land.refraction.mesh import Mesh, Pairs
from tautomo.rays.tracing import NORMAL, RayModel

SHARE = 0.9  # of the arrivals that must be within half a period; a few bad ones are outvoted

_CLASSES = 4  # of offset
_MIDPOINTS = 50  # in each class; enough for that share
_ROWS = 128  # at most, in the mesh for first arrivals
_COLUMN_IN_ROWS = 4.5  # gives the mesh's paths directions from 2 to 70 degrees below the horizontal


class Limit(NamedTuple):
    """Time errors (s) of the first arrivals and the reflections out to an `offset` (m)."""

    offset: float
    first_arrivals: float
    reflections: float

    @property
    def frequency(self) -> float:
        """At which the greater error is half a period (Hz)."""
        return 1 / (2 * max(self.first_arrivals, self.reflections))


class Arrivals:
    """The waves whose times are judged: first arrivals, and the picked reflections in a `model`.

    They stay within `span` (m), and reach to `offset` (m), or else as far as the picks do.
    """

    def __init__(
        self, model: EarthModel, picks: Picks, span: tuple[float, float], offset: float | None
    ) -> None:
        depth, distance = model.axes
        left, right = max(span[0], distance.o), min(span[1], distance.last)
        picks = picks.measured()
        rays = RayModel(model).pairs(picks.x, picks.z, picks.dip, picks.p)
        ends = rays.path[:, :NORMAL, 0]
        kept = rays.emerged & (ends.min(axis=1) >= left) & (ends.max(axis=1) <= right)
        if not kept.any():
            raise InputError(
                f"no picked reflection lies within x = {formatted_range(*span)}; correct x0= or nx="
            )
        offset = offset or float(rays.offset[kept].max())
        if offset > right - left:
            raise InputError(
                f"offset={formatted(offset)} is longer than the line on this grid, x = "
                f"{formatted_range(left, right)}; give a shorter offset= or a wider grid"
            )
        self.offsets = offset * np.arange(1, _CLASSES + 1) / _CLASSES
        self.picks, self.time_per_depth = picks.select(kept), rays.time_per_depth[kept]
        self._model, self._classes = model, np.searchsorted(self.offsets, rays.offset[kept])
        self._path, self._times = rays.path[kept, :NORMAL], rays.segments[kept, :NORMAL, :, 2]

        # A wave that dives in a gradient follows an arc, no deeper than half its offset.
        bottom = min(depth.last, offset / 2)
        row = max(depth.d, bottom / _ROWS)
        column = _COLUMN_IN_ROWS * row
        x = Axis(int(np.ceil((right - left) / column)) + 1, left, column)
        ground = resample(model.ground, x).data if model.ground else np.zeros(x.n)
        self._mesh = Mesh(x, -ground, row * np.arange(int(bottom / row) + 2))
        sources = np.linspace(left, right - self.offsets, _MIDPOINTS, axis=1).ravel()
        apart = np.repeat(self.offsets, _MIDPOINTS)
        self._pairs = Pairs(sources, np.zeros_like(sources), sources + apart, apart)

    def on_mesh(self, field: Field) -> Array:
        """A field [distance, depth] at the nodes that `first_paths` numbers."""
        mesh = self._mesh
        z = mesh.depths - mesh.ground[:, None]
        return sample(field, z, mesh.distance.values[:, None]).ravel()

    def first_paths(self, velocity: Field) -> csr_array:
        """The time (s) that each first arrival spends at each node, in a velocity."""
        slowness = 1 / self.on_mesh(velocity)
        lengths = self._mesh.paths(slowness.reshape(self._mesh.shape), self._pairs)
        return csr_array(lengths * slowness)

    def first_times(self, velocity: Field) -> Array:
        """Of the first arrivals (s)."""
        return self.first_paths(velocity).sum(axis=1)

    def reflection_times(self, velocity: Field) -> Array:
        """Along the picks' rays (s). By Fermat's principle they need not be traced again."""
        depth = self._model.axes[0]
        middle = (depth.values + depth.d / 2, self._path)
        ratio = sample(self._model.velocity, *middle) / sample(velocity, *middle)
        return np.sum(self._times * ratio, axis=(1, 2))

    def limits(self, first_errors: Array, reflection_errors: Array) -> list[Limit]:
        """For each of `offsets`, from each arrival's error (s): the worst class out to there."""
        first = np.quantile(np.abs(first_errors).reshape(_CLASSES, -1), SHARE, axis=1)
        classes = (np.abs(reflection_errors[self._classes == n]) for n in range(_CLASSES))
        reflected = [np.quantile(errors, SHARE) if errors.size else 0 for errors in classes]
        worst = np.maximum.accumulate(np.array([first, reflected]), axis=1)
        return [Limit(*map(float, row)) for row in zip(self.offsets, *worst, strict=True)]


def expected_limits(
    arrivals: Arrivals, found: Field, start: Field, velocity_error: Field, depth_error: Field
) -> list[Limit]:
    """For a `start` made from the velocity that a run `found`, which has these errors (1σ).

    To the change of time from one velocity to the other is added, for a first arrival, the
    velocity's error all along its path. No correlation gives a greater standard deviation; it is
    2σ if the path has four independent parts. For a reflection it is the pick's residual moveout,
    and 2σ of its depth.
    """
    paths = arrivals.first_paths(start)
    first = np.abs(paths.sum(axis=1) - arrivals.first_times(found))
    first += paths @ (arrivals.on_mesh(velocity_error) / arrivals.on_mesh(found))
    picks = arrivals.picks
    misplaced = np.hypot(picks.moveout, 2 * sample(depth_error, picks.z, picks.x))
    reflected = np.abs(arrivals.reflection_times(start) - arrivals.reflection_times(found))
    return arrivals.limits(first, reflected + misplaced * arrivals.time_per_depth)
