"""Which classes of a reflection point were recorded, and can be believed."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import positions, resample
from tautomo.picking.classes import FARTHEST_APERTURE, RayParameterClasses
from tautomo.rays.tracing import RayModel
from tautomo.survey.acquisition import Acquisition

WIDEST_APERTURE = np.radians(42)  # where migration stretches the wavelet by a third
# Reflections change phase near the critical angle: the sine below the reflector stays under this.
_LARGEST_TRANSMITTED_SINE = 0.9
_OFFSET_MARGIN = 1.12  # times a pair's offset, which clears the migration's taper of the spread
# The end of the spread bends an event unless, by then, it lags its tangent by this many periods.
_FRESNEL_LAG = 0.35
_MUTE_MARGIN = 0.5  # periods: half a wavelet
_DEPTH_STRIDE = 8  # samples between the flat reflectors that are traced: about two wavelengths


@dataclass(frozen=True)
class Aperture:
    """Of gathers with these `classes`, whose dominant `period` is in s."""

    rays: RayModel
    acquisition: Acquisition
    classes: RayParameterClasses
    period: float

    def at(
        self, position: Array, z: Array, dip_vector: Array, *, far: bool = False
    ) -> tuple[Array, Array, Array]:
        """For reflection points, the classes whose pairs were recorded: the first of the longest
        run of them, and the one after its last. The third result marks those [point, class]
        within the Fresnel zone of the spread's end.

        `far` goes on to wider angles than the image is made of.
        """
        above, below = self.rays.slowness_above(position, z), self.rays.slowness_below(position, z)
        sine = np.minimum(np.sin(FARTHEST_APERTURE), _LARGEST_TRANSMITTED_SINE * below / above)
        sine /= np.sqrt(1 + 2 * self.rays.eta_above(position, z))
        if not far:
            sine = np.minimum(sine, np.sin(WIDEST_APERTURE))
        good = self.classes.within(position, z, dip_vector, sine)
        point, number = np.nonzero(good)
        midpoint, offset, time, curvature = self.classes.arrivals(position, z, dip_vector, good)
        recorded = self.acquisition.recorded
        good[point, number] = recorded(midpoint, offset, time, _MUTE_MARGIN * self.period)
        good[point, number] &= recorded(midpoint, _OFFSET_MARGIN * offset)
        fresnel_zone = np.sqrt(2 * _FRESNEL_LAG * self.period / (curvature + 1e-20))
        near_edge = np.zeros_like(good)
        near_edge[point, number] = ~recorded(midpoint, offset + fresnel_zone) & (number > 0)
        count = np.arange(1, self.classes.count + 1)
        run = count - np.maximum.accumulate(count * ~good, axis=1)
        stop = run.argmax(axis=1) + 1
        return stop - run.max(axis=1), stop, near_edge

    def of_flat_reflectors(self, strides: list[int]) -> tuple[Array, Array]:
        """The first two results of `at`, [*lateral, depth], from columns about `strides` apart."""
        grid = (self.rays.depth, *self.rays.lateral)
        depth, *lateral = axes = tuple(map(_thinned, grid, (_DEPTH_STRIDE, *strides)))
        columns = positions(lateral)
        position = np.repeat(columns.reshape(-1, len(lateral)), depth.n, axis=0)
        z = np.resize(depth.values, len(position))
        first, stop, _ = self.at(position, z, np.zeros_like(position))
        ends = np.array([first, stop], np.float32) * (stop > first)
        ends = ends.reshape(2, *columns.shape[:-1], depth.n)
        first, stop = (resample(Field(end, axes), *grid).data for end in ends)
        return first, stop


def _thinned(axis: Axis, step: int) -> Axis:
    """The same span with about one sample in `step`."""
    count = axis.n // step + 2
    return Axis(count, axis.o, (axis.last - axis.o) / (count - 1))
