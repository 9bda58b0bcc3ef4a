"""A run's results and the truth on one grid, whatever their units and datums."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter

from tautomo import Axis, Field, read
from tautomo.core.field import Array
from tautomo.core.resample import resample
from tautomo.core.units import to_si
from tautomo.survey.frame import Frame

DX, DZ = 20.0, 2.0  # m
MARGIN = 600.0  # m around the window: room for shifts and for smoothing
INSIDE = np.s_[round(MARGIN / DX) : -round(MARGIN / DX), round(MARGIN / DZ) : -round(MARGIN / DZ)]
_RESOLUTION = 150.0  # m; reflection traveltimes say little about finer structure


def load(path: Path) -> Field:
    """The section in a file, as `placed` gives it."""
    return placed(to_si(read(path)))


def placed(section: Field) -> Field:
    """A section in SI units, by depth below sea level and, as the truth is, by the map's X."""
    (depth, distance), frame = section.axes[:2], Frame.of(section.attrs)
    traces = section.data.reshape(distance.n, depth.n).astype(float)
    if frame.bend is not None:  # distance runs along a crooked line's curve
        x = frame.on_map(distance.values).real
        distance = Axis(distance.n, x[0], (x[-1] - x[0]) / (distance.n - 1))
        traces = make_interp_spline(x, traces, k=1)(distance.values)
    return Field(traces, (replace(depth, o=depth.o - frame.datum), distance))


@dataclass(frozen=True)
class Window:
    """The scored part of a line and its MARGIN, with depths from sea level."""

    depth: Axis
    distance: Axis

    @classmethod
    def around(cls, bounds: dict[str, float], datum: float) -> "Window":
        def axis(low: float, high: float, step: float) -> Axis:
            return Axis(int(np.ceil((high - low + 2 * MARGIN) / step)), low - MARGIN, step)

        depth = axis(bounds["zmin"] - datum, bounds["zmax"] - datum, DZ)
        return cls(depth, axis(bounds["xmin"], bounds["xmax"], DX))

    def sample(self, section: Field) -> Array:
        """[distance, depth]: a cubic spline down each trace, and edges continued outward."""
        own = section.axes[0]
        spline = make_interp_spline(own.values, section.data, axis=1)
        traces = spline(self.depth.values.clip(own.o, own.last))
        return resample(
            Field(traces, (self.depth, section.axes[1])), self.depth, self.distance
        ).data

    def slowness(self, velocity: Field) -> Array:
        return self.sample(velocity.with_data(1 / velocity.data))


def smooth(samples: Array) -> Array:
    """Samples on a window's grid at the resolution of tomography, without the margin."""
    return gaussian_filter(samples, (_RESOLUTION / DX, _RESOLUTION / DZ))[INSIDE]


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
