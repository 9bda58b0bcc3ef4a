"""Which ray parameters of a reflection point were recorded, and can be believed."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.rays.tracing import RayModel
from tautomo.survey.acquisition import Acquisition

WIDEST_APERTURE = np.radians(42)  # where migration stretches the wavelet by a third
_FARTHEST = np.radians(60)  # where it is doubled, and the migration begins to err
# Reflections change phase near the critical angle: the sine below the reflector stays under this.
_LARGEST_TRANSMITTED_SINE = 0.9
_OFFSET_MARGIN = 1.12  # times a pair's offset, which clears the migration's taper of the spread
# The end of the spread bends an event unless, by then, it lags its tangent by this many periods.
_FRESNEL_LAG = 0.35
_MUTE_MARGIN = 0.5  # periods: half a wavelet
# Shares of a point's widest ray parameter. Offsets between them are then right to about 1%.
_TRACED = np.sin(np.linspace(0, _FARTHEST, 8)) / np.sin(_FARTHEST)


@dataclass(frozen=True)
class Aperture:
    """Of gathers with the ray parameters `p` (s/m), whose dominant `period` is in s."""

    rays: RayModel
    acquisition: Acquisition
    p: Axis
    period: float

    def at(self, x: Array, z: Array, dip: Array, far: bool = False) -> tuple[Array, Array, Array]:
        """For reflection points, the ray parameters whose pairs were recorded: the first
        sample of the longest run of them, and the one after its last. The third result marks
        those [point, ray parameter] within the Fresnel zone of the spread's end.

        `far` goes on to wider angles than the image is made of.
        """
        slowness = self.rays.slowness_above(x, z)
        critical = _LARGEST_TRANSMITTED_SINE * self.rays.slowness_below(x, z) / slowness
        sine = np.minimum(np.sin(_FARTHEST), critical) / np.sqrt(1 + 2 * self.rays.eta_above(x, z))
        sine = sine if far else np.minimum(sine, np.sin(WIDEST_APERTURE))
        good = self.p.values <= (2 * slowness * sine * np.cos(dip))[:, None]
        point, ray = np.nonzero(good)
        midpoint, offset, time, aperture = self._emergence(x, z, dip, good)
        recorded = self.acquisition.recorded
        good[point, ray] = recorded(midpoint, offset, time, _MUTE_MARGIN * self.period)
        good[point, ray] &= recorded(midpoint, _OFFSET_MARGIN * offset)
        bend = np.cos(aperture) ** 2 * self.p.values[ray] / (2 * offset + 1e-9)  # d²t/dx²
        zone = np.sqrt(2 * _FRESNEL_LAG * self.period / (bend + 1e-20))
        bent = np.zeros_like(good)
        bent[point, ray] = ~recorded(midpoint, offset + zone) & (ray > 0)
        number = np.arange(1, self.p.n + 1)
        run = number - np.maximum.accumulate(number * ~good, axis=1)
        stop = run.argmax(axis=1) + 1
        return stop - run.max(axis=1), stop, bent

    def _emergence(self, x: Array, z: Array, dip: Array, wanted: Array) -> list[Array]:
        """Midpoint, offset, time and aperture of the pairs `wanted[point, ray parameter]`, which
        run from each point's first. They are interpolated between a few that are traced.
        """
        (point, ray), widest = np.nonzero(wanted), np.maximum(wanted.sum(axis=1) - 1, 1)
        p = self.p.o + self.p.d * widest[:, None] * _TRACED
        pairs = self.rays.trace(
            x[:, None, None], z[:, None], dip[:, None, None], p[..., None], ends_only=True
        )
        position = np.interp(ray / widest[point], _TRACED, np.arange(_TRACED.size))
        below = np.minimum(position.astype(int), _TRACED.size - 2)
        share, below = position - below, below + _TRACED.size * point
        traced = (pairs.midpoint, pairs.offset, pairs.two_way_time, pairs.aperture)
        return [(1 - share) * each[below] + share * each[below + 1] for each in traced]

    def of_flat_reflectors(self, stride: int) -> tuple[Array, Array]:
        """The first two results of `at`, [distance, depth], from each `stride`-th distance."""
        grid = self.rays.depth, self.rays.distance
        axes = (_thinned(grid[0], 8), _thinned(grid[1], stride))  # 8: about two wavelengths
        z, x = np.meshgrid(axes[0].values, axes[1].values)
        first, stop, _ = self.at(x.ravel(), z.ravel(), np.zeros(x.size))
        ends = (np.array([first, stop], np.float32) * (stop > first)).reshape(2, *x.shape)
        first, stop = (resample(Field(end, axes), *grid).data for end in ends)
        return first, stop


def _thinned(axis: Axis, step: int) -> Axis:
    """The same span with about one sample in `step`."""
    count = axis.n // step + 2
    return Axis(count, axis.o, (axis.last - axis.o) / (count - 1))
