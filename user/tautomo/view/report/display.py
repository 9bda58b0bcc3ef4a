"""What the view shows of a run's model, in the run's unit, as parts that the page asks for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tautomo.core.field import Array, Axis, Field
from tautomo.earth.picks import Picks
from tautomo.run.run import Run
from tautomo.view.report import packing
from tautomo.view.report.packing import Part

# The results that can be shown in colour, with their names and colour scales.
_MAPS = {
    "depth-error": ("Depth uncertainty, 1σ", "magma"),
    "vel-error": ("Velocity uncertainty, 1σ", "magma"),
    "coverage": ("Ray coverage", "magma"),
    "vnmo": ("NMO velocity", "viridis"),
    "eta": ("η", "viridis"),
    "delta": ("δ", "viridis"),
    "epsilon": ("ε", "viridis"),
    "q": ("Q", "viridis"),
}

# These affect only the display, and were chosen by eye.
_BEYOND_PICKS = 1.2  # gathers are shown to this times the widest ray parameter picked
_GAIN_WINDOW = 0.08  # of the depth range: several wavelengths, so that events keep their shape
_QUIETEST = 0.15  # gain stops at this share of the greatest amplitude, or noise would fill the gaps
_CLIP, _MAP_CLIP = 99.5, 97  # percentiles; the line's ends would take up an uncertainty's range
_Q_RANGE = 1.5  # times the Q of the mean loss
_MEASURED_TRACES = 200  # give a gain to within a few percent
_VELOCITY_STEP = 0.01  # of the slowest
_MAP_POINTS = 200  # follow any bend of a line to within a trace


class ModelDisplay:
    """`picks` are those shown with the last iteration, and `rays` the ray parameters of a gather.

    Seismic has `levels` steps of amplitude.
    """

    def __init__(self, run: Run, levels: int = packing.LEVELS) -> None:
        self.run = run
        self.levels = levels
        self.picks = run.picks
        self.maps = [name for name in _MAPS if run.has(f"{name}.rsf")]
        widest = _BEYOND_PICKS * self.picks.p.max(initial=0) * run.metres
        rays = run.stored("gathers", run.last).axes[1]
        self.rays = replace(rays, n=min(int(rays.index(widest)) + 2, rays.n)) if widest else rays
        # Ray parameters in s/m or s/ft are too long to print under a narrow panel.
        self._milli = 1 if run.unit == "km" else 1000

    def outline(self) -> Part:
        """The axes, colour scales and surfaces, which do not change with the iteration."""
        run, unit = self.run, self.run.unit
        depth, distance = run.velocity.axes
        speeds = [run.field("vel", number).data for number in (0, run.last)]
        ends = [float(min(map(np.min, speeds))), float(max(map(np.max, speeds)))]
        scales = {
            "vel": {"name": "Velocity", "unit": f"{unit}/s", "colours": "viridis", "ends": ends}
        }
        kept = run.stored("gathers", run.last).axes[2]
        surfaces = run.surfaces | _ground(run)
        has_datum = "ground" in surfaces or run.frame.datum != 0
        return {
            "unit": unit,
            "last": run.last,
            "depth": packing.extent(depth),
            "distance": packing.extent(distance),
            "longest": max(float(np.trapezoid(2 / v, dx=depth.d).max()) for v in speeds),
            "rays": [self._milli * end for end in packing.extent(self.rays)],
            "ray_scale": self._milli,
            "ray_unit": f"{'m' if self._milli > 1 else ''}s/{unit}",
            "first_gather": float(kept.values[kept.n // 2]),
            "scales": scales | {name: self._scale(name) for name in self.maps},
            "surfaces": {
                name: packing.curve(field.axes[0].values, field.data)
                for name, field in surfaces.items()
            },
            "datum": run.frame.datum / run.metres if has_datum else None,
            "map": self._on_map(distance),
            # The least differences that matter, by which the readout is rounded.
            "steps": {
                "depth": depth.d,
                "distance": distance.d,
                "map": distance.d * run.metres / run.frame.map_metres(),
                "time": 2 * depth.d / ends[1],
                "velocity": _VELOCITY_STEP * ends[0],
            },
        }

    def field(self, name: str, iteration: int) -> Field:
        """The vel or image of an iteration, or else the final `measured` or one of the `maps`."""
        if name in ("vel", "image"):
            return self.run.field(name, iteration)
        return self.run.measured if name == "measured" else self.run[name]

    def section(self, name: str, traces: Field) -> Part:
        """Some or all of the traces of `field(name)`."""
        if name != "image":
            return packing.values(traces)
        return packing.amplitudes(traces.with_data(traces.data * self._image_gain), self.levels)

    def overlay(self, iteration: int, low: float, high: float, most: int) -> Part:
        """The reflectors and the picked points between two distances, each of `most` points."""
        horizons = self.run.horizons(iteration)
        x = horizons.axes[0].values
        inside = np.flatnonzero((x >= low) & (x <= high))
        depths = np.atleast_2d(horizons.data)[:, inside]
        stride = np.isfinite(depths).sum() // most + 1
        depths = np.pad(depths[:, ::stride], ((0, 0), (0, 1)), constant_values=np.nan)
        x = np.broadcast_to(np.r_[x[inside][::stride], np.nan], depths.shape)
        present = np.isfinite(depths)
        drawn = present | np.roll(present, 1, axis=1)  # one NaN after each piece

        picks = self._picks_of(iteration).measured()
        points = np.unique(picks.x + 1j * picks.z) / self.run.metres
        points = points[(points.real >= low) & (points.real <= high)]
        places = np.unique(points.real)
        points = points[np.isin(points.real, places[:: len(points) // most + 1])]
        return {
            "horizons": packing.curve(x[drawn], depths[drawn]),
            "picks": packing.curve(points.real, points.imag),
        }

    def gather(self, iteration: int, x: float) -> Part:
        """The stored gather nearest to `x`, its picks, and the velocities there."""
        run = self.run
        cube = run.field("gathers", iteration)
        depth, _, distance = cube.axes
        x = float(distance.values[number := _nearest(distance, x)])
        rays = replace(self.rays, d=self.rays.d * self._milli)
        gather = Field(cube.data[number, : rays.n] * self._gather_gain, (depth, rays))
        events = np.hstack([np.empty((2, 0)), *_events(self._picks_of(iteration), x * run.metres)])
        profiles = {"vel": run.field("vel", iteration), "start": run.field("vel", 0)}
        if iteration == run.last and "vel-error" in self.maps:
            profiles["error"] = run["vel-error"]
        column = _nearest(run.velocity.axes[1], x)
        return {
            "x": x,
            "gather": packing.amplitudes(gather, self.levels),
            "picks": packing.curve(events[0] * run.metres * self._milli, events[1] / run.metres),
        } | {
            name: packing.values(packing.columns(field, slice(column, column + 1)))
            for name, field in profiles.items()
        }

    def _picks_of(self, iteration: int) -> Picks:
        return self.picks if iteration == self.run.last else self.run.picks_at(iteration)

    def _scale(self, name: str) -> Part:
        field, (title, colours) = self.run[name], _MAPS[name]
        ends = [float(field.data.min()), float(field.data.max())]
        if colours == "magma":
            trusted = field.data[(self.run.measured.data > 0.5) & (field.data > 0)]
            ends = [0, float(np.percentile(trusted, _MAP_CLIP)) if trusted.size else ends[1]]
        if name == "q":
            # The water would take up the whole range. A loss far under the mean one hardly counts.
            ends[1] = min(ends[1], _Q_RANGE / float(np.mean(1 / field.data)))
        unit = "rays" if name == "coverage" else field.unit
        return {"name": title, "unit": unit, "colours": colours, "ends": ends}

    def _on_map(self, distance: Axis) -> Part:
        frame, x = self.run.frame, np.linspace(distance.o, distance.last, _MAP_POINTS)
        points = frame.coordinates(x * self.run.metres)
        east, north = (part.round(4).tolist() for part in (points.real, points.imag))
        return {"unit": frame.map_unit, "distance": x.tolist(), "x": east, "y": north}

    @cached_property
    def _image_gain(self) -> Array:
        return display_gain(self.run.field("image", self.run.last).data)

    @cached_property
    def _gather_gain(self) -> Array:
        kept = self.run.stored("gathers", self.run.last).data[:, : self.rays.n]
        return display_gain(kept.reshape(-1, kept.shape[-1]))


def _ground(run: Run) -> dict[str, Field]:
    """A land line's ground as depths [distance], under that name. Above it is no rock."""
    distance = run.velocity.axes[1]
    if floating := run.model.ground:
        x, depths = floating.axes[0].values / run.metres, floating.data / run.metres
    elif any(step["step"] == "statics" and step["applied"] for step in run.summary["processing"]):
        x, _, _, elevations = read_stations(run, "receiver")
        depths = run.frame.datum / run.metres - elevations
    else:
        return {}
    return {"ground": Field(np.interp(distance.values, x, depths), (distance,))}


def read_stations(run: Run, role: str) -> Array:
    """The rows distance, X, Y and elevation of each source or receiver, in order of distance."""
    rows = np.loadtxt(run.path / "stations.csv", str, delimiter=",", skiprows=1, ndmin=2)
    return rows[rows[:, 0] == role, 1:].astype(float).T


def _nearest(axis: Axis, coordinate: float) -> int:
    return int(np.clip(round(axis.index(coordinate)), 0, axis.n - 1))


def _events(picks: Picks, x: float) -> Iterator[Array]:
    """Ray parameters and depths (m) of the picks nearest to `x`, carried there along their dips.

    Each reflector's are [2, point], and end in NaN.
    """
    if not len(picks):
        return
    nearest = picks.x[np.abs(picks.x - x).argmin()]
    if abs(nearest - x) > picks.spacing():
        return
    here = picks.select((picks.x == nearest) & ((picks.weight > 0) | (picks.p == 0)))
    depths = here.z + here.moveout + np.tan(here.dip) * (x - nearest)
    for reflector in np.unique(here.reflector[here.p > 0]):
        rows = np.flatnonzero(here.reflector == reflector)
        rows = rows[np.argsort(here.p[rows])]
        yield np.array([np.r_[here.p[rows], np.nan], np.r_[depths[rows], np.nan]])


def display_gain(traces: Array) -> Array:
    """A factor for each depth that evens out the amplitudes, and brings their clip to one."""
    traces = traces[:: len(traces) // _MEASURED_TRACES + 1]
    level = np.sqrt(gaussian_filter1d(np.mean(traces**2, axis=0), _GAIN_WINDOW * traces.shape[1]))
    gain = 1 / np.maximum(level, _QUIETEST * level.max() or 1)
    return (gain / packing.clip_of(traces * gain, _CLIP)).astype(np.float32)
