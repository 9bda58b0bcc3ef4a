"""The corrections that edits make to a run, and what each kind of edit does. All is in m and s.

An edit is a JSON object, in the run's unit: its `kind`, the `points` that were clicked, and what
else that kind needs. Depths are those of the final image.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.resample import sample
from tautomo.core.units import formatted, formatted_range, to_si
from tautomo.earth.constraints import FASTEST, SLOWEST
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.io.tables.trace_edits import TraceEdit
from tautomo.run.run import Run
from tautomo.view.editor.checks import Fault, salt_faults, span, surface_faults
from tautomo.view.editor.record_edits import Limits, new_limits, trace_edits

Edit = dict[str, Any]

SURFACES = {"sea-floor": "sea floor", "salt-top": "salt’s top", "salt-base": "salt’s base"}

_REACH = 0.5  # wavelengths: a click this near a pick means it
_BAND = 0.25  # wavelengths on each side of a deleted pick: its own lobe of the wavelet
_GAP = 2.5  # pick spacings, beyond which a reflector is in two pieces
_LONGEST_NAME = 60


class Marker(NamedTuple):
    """A well's true `depth` at the two-way vertical `time` of a reflector."""

    well: str
    x: float
    depth: float
    time: float
    seen: float  # the depth at which the image has that reflector


@dataclass(frozen=True)
class Corrections:
    """`regions` are [corner, (x, z)]. `surfaces` are the edited ones, as depths [distance].

    `breaks` are the corrected first breaks by source and receiver; NaN deletes one. `mute` is
    [point, (offset, time)]. `traces` are the rows of a table of kills, flips and shifts.
    """

    picks: Picks
    regions: tuple[Array, ...] = ()
    surfaces: dict[str, Array] = field(default_factory=dict)
    markers: tuple[Marker, ...] = ()
    breaks: dict[tuple[float, float], float] = field(default_factory=dict)
    mute: Array | None = None
    traces: tuple[TraceEdit, ...] = ()
    limits: Limits = Limits()


Applied = tuple[Corrections, str]  # the new corrections, and what was done in words


class Editor:
    """Applies edits to the corrections of one run."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.metres = run.metres
        self.depth, self.distance = to_si(run.velocity).axes

    def apply(self, corrections: Corrections, edit: Edit) -> Applied:
        """An edit that means nothing is refused.

        Saved edits are applied again at every start, so what has only to be put right before the
        run goes on belongs in `faults`.
        """
        kinds: dict[str, tuple[int, int, Callable[..., Applied]]] = {
            # The fewest points, and the numbers in each.
            "delete": (1, 2, self._delete),
            "reject": (3, 2, self._reject),
            "redraw": (2, 2, self._redraw),
            "marker": (1, 2, self._mark),
            "mute": (2, 2, self._mute),
            "breaks": (1, 3, self._breaks),
            "traces": (1, 5, self._traces),
            "limits": (0, 2, self._limits),
        } | {name: (2, 2, partial(self._surface, name)) for name in SURFACES}
        try:
            fewest, width, change = kinds[edit["kind"]]
            points = np.array(edit["points"], float).reshape(-1, width)
            numbers = {key: self.metres * float(edit[key]) for key in ("x", "depth") if key in edit}
        except (KeyError, TypeError, ValueError):
            raise InputError("the edit is malformed; reload the page") from None
        if len(points) < fewest:
            raise InputError(f"this edit needs {fewest} or more points; click them first")
        places = np.zeros(0) if edit["kind"] == "traces" else points[:, :2].ravel()
        if not np.isfinite([*places, *numbers.values()]).all():
            raise InputError("a point lies below the model; click within it")
        return change(corrections, points, edit | numbers)

    def faults(self, corrections: Corrections) -> list[Fault]:
        """Whatever sfmva would leave out of the next model, if it went on from these."""
        x, bottom, faults = self.distance.values, self.depth.last, []
        for name, depths in corrections.surfaces.items():
            faults += surface_faults(SURFACES[name], x, depths, bottom)
        if corrections.surfaces.keys() & {"salt-top", "salt-base"}:
            known = self._surfaces(corrections)
            base = known.get("salt-base", x * np.nan)
            faults += salt_faults(x, known["salt-top"], base, self._wavelength)
        for marker in corrections.markers:
            if max(marker.depth, marker.seen) > bottom or not x[0] <= marker.x <= x[-1]:
                text = f"the marker of {marker.well} lies outside the model, which spans {span(x)}"
                faults.append(Fault(f"{text}, down to {formatted(bottom)}; give one within it"))
        return faults

    def _surfaces(self, corrections: Corrections) -> dict[str, Array]:
        """The run's own, with the drawn ones in their places."""
        own = {name: to_si(surface).data for name, surface in self.run.surfaces.items()}
        return own | corrections.surfaces

    @cached_property
    def _wavelength(self) -> float:
        return self.run.measures(self.run.last)["wavelength"]

    @cached_property
    def _spacing(self) -> float:
        return float(np.nan_to_num(self.run.picks.spacing(), nan=self.distance.d))

    def _nearest(self, picks: Picks, x: float, z: float) -> int | None:
        """The row of the picked point that a click means, if any."""
        along = picks.z + np.tan(picks.dip) * (x - picks.x)
        across, down = (picks.x - x) / self._spacing, (along - z) / (_REACH * self._wavelength)
        near = np.flatnonzero((abs(across) <= 1) & (abs(down) <= 1))
        return int(near[np.hypot(across, down)[near].argmin()]) if near.size else None

    def _delete(self, old: Corrections, points: Array, edit: Edit) -> Applied:
        """A whole reflector or, if the edit is `alone`, its one point. Neither is picked again."""
        picks = old.picks
        if (row := self._nearest(picks, *(self.metres * points[0]))) is None:
            raise InputError("no pick is there; click on a red one")
        chosen = picks.reflector == picks.reflector[row]
        what = f"the reflector through {formatted(picks.z[row], digits=4)}"
        if edit.get("alone"):
            chosen &= picks.x == picks.x[row]
            what = f"the picks at {formatted(picks.z[row], digits=4)}"
        bands = self._bands(picks.select(chosen), picks.select(~chosen))
        new = replace(old, picks=picks.select(~chosen), regions=(*old.regions, *bands))
        return new, f"Deleted {what}, at x = {formatted(picks.x[row], digits=6)}"

    def _bands(self, deleted: Picks, others: Picks) -> list[Array]:
        """A strip around each piece of a reflector, which keeps clear of its neighbours."""
        x, rows = np.unique(deleted.x, return_index=True)
        z, slope = deleted.z[rows], np.tan(deleted.dip[rows])
        room = [abs(others.z[others.x == at] - z[i]).min(initial=np.inf) for i, at in enumerate(x)]
        half = np.minimum(_BAND * self._wavelength, np.array(room) / 2)
        bands = []
        gaps = np.flatnonzero(np.diff(x) > _GAP * self._spacing)
        for piece in np.split(np.arange(len(x)), gaps + 1):
            own = np.r_[piece[0], piece, piece[-1]]
            beyond = np.r_[-1, 0 * piece, 1] * self._spacing / 2
            across, middle = x[own] + beyond, z[own] + slope[own] * beyond
            upper, lower = (np.c_[across, middle + sign * half[own]] for sign in (-1, 1))
            bands.append(np.r_[upper, lower[::-1]])
        return bands

    def _reject(self, old: Corrections, points: Array, _: Edit) -> Applied:
        from matplotlib.path import Path as Polygon

        corners, picks = self.metres * points, old.picks
        if np.linalg.matrix_rank(corners - corners[0]) < 2:
            raise InputError("the corners lie on one line; click around the region")
        inside = Polygon(corners).contains_points(np.c_[picks.x, picks.z])
        count = len(picks.select(inside).measured())
        new = replace(old, picks=picks.select(~inside), regions=(*old.regions, corners))
        return new, f"Rejected a region with {count} picks, at {span(corners[:, 0])}"

    def _redraw(self, old: Corrections, points: Array, edit: Edit) -> Applied:
        """An event of the gather at `x`. It replaces any pick near its first point."""
        rays, rows = np.unique(np.maximum(points[:, 0], 0) / self.metres, return_index=True)
        picks, depths, x = old.picks, self.metres * points[rows, 1], edit.get("x", np.nan)
        if len(rays) < 2 or not np.isfinite(x):
            raise InputError("click along the event, at two or more ray parameters")
        top = np.polyfit((rays[:3] / rays[-1]) ** 2, depths[:3], 1)[1] if rays[0] else depths[0]
        if top <= 0:
            raise InputError("that curve begins above depth 0; click nearer ray parameter 0")
        if (row := self._nearest(picks, x, top)) is not None:
            reflector, at, dip = picks.reflector[row], picks.x[row], picks.dip[row]
            amplitude, verb = picks.amplitude[row], "Redrew"
        elif len(picks):
            row = int(np.hypot(picks.x - x, picks.z - top).argmin())
            at = picks.x[abs(picks.x - x).argmin()]
            at = at if abs(at - x) <= self._spacing else x
            reflector, dip, amplitude, verb = picks.reflector.max() + 1, picks.dip[row], 1.0, "Drew"
        else:
            reflector, at, dip, amplitude, verb = 1, x, 0.0, 1.0, "Drew"
        p, moveout = np.r_[0, rays[rays > 0]], np.r_[0, depths[rays > 0] - top]
        point = (reflector, at, top + np.tan(dip) * (at - x), dip, amplitude)
        drawn = np.broadcast_arrays(*point, p, moveout, 1.0 * (p > 0))
        kept = picks.select((picks.reflector != reflector) | (picks.x != at))
        picks = kept.joined(Picks(*drawn))
        place = f"{formatted(top, digits=4)}, at x = {formatted(at, digits=6)}"
        return replace(old, picks=picks), f"{verb} the picks at {place}"

    def _surface(self, name: str, old: Corrections, points: Array, _: Edit) -> Applied:
        """Between the first point and the last, the surface follows the points."""
        known = self._surfaces(old)
        if name == "sea-floor" and name not in known:
            raise InputError("this run has no sea; for one, give sfmva marine=y")
        if name == "salt-base" and "salt-top" not in known:
            raise InputError("the salt has no top yet; draw that first")
        x, z = self.metres * points[np.argsort(points[:, 0])].T
        drawn = np.interp(self.distance.values, x, z, np.nan, np.nan)
        if np.isfinite(drawn).sum() < 2 or z.min() <= 0:
            raise InputError("draw it below depth 0, and across two midpoints or more")
        depths = np.where(np.isnan(drawn), known.get(name, np.nan), drawn)
        new = replace(old, surfaces=old.surfaces | {name: depths})
        return new, f"Drew the {SURFACES[name]} at {span(x)}"

    def _mark(self, old: Corrections, points: Array, edit: Edit) -> Applied:
        (x, seen), well = self.metres * points[0], str(edit.get("name", "")).strip()
        # A table takes a row that begins so for a comment, and a spreadsheet for a formula.
        if not (0 < len(well) <= _LONGEST_NAME and well.isprintable()) or well[0] in "#!%/=+-@":
            raise InputError("give the well a short name that begins with a letter or a digit")
        time = float(sample(vertical_time(self.run.velocity), np.array(seen), np.array(x)))
        depth = edit.get("depth", 0.0)
        if not SLOWEST * time < 2 * depth < FASTEST * time:
            raise InputError(
                f"no rock puts that reflector at that depth; give it in {self.run.unit}"
            )
        new = replace(old, markers=(*old.markers, Marker(well, x, depth, time, seen)))
        moved = f"{formatted(seen, digits=4)} lies at {formatted(depth, digits=5)}"
        return new, f"In {well}, the reflector seen at {moved}"

    def _mute(self, old: Corrections, points: Array, _: Edit) -> Applied:
        mute = _folded(self.metres * points[:, 0], points[:, 1])
        if len(mute) < 2:
            raise InputError("click the mute at two or more offsets")
        offsets = mute[:, 0]
        reach = formatted_range(offsets[0], offsets[-1], digits=4)
        return replace(old, mute=mute), f"Drew the mute at offsets of {reach}"

    def _breaks(self, old: Corrections, points: Array, _: Edit) -> Applied:
        """Each point is a trace's source, receiver and time. A time of null deletes its pick."""
        if not self.run.has("first-breaks.csv"):
            raise InputError("this run used no first breaks")
        places, times = self.metres * points[:, :2], points[:, 2]
        changed = dict(zip(map(tuple, places.tolist()), times.tolist(), strict=True))
        verb = "Deleted" if np.isnan(times).all() else "Corrected"
        shot = f"the shot at x = {formatted(places[0, 0], digits=6)}"
        text = f"{verb} {len(times)} first breaks of {shot}"
        return replace(old, breaks=old.breaks | changed), text

    def _traces(self, old: Corrections, points: Array, edit: Edit) -> Applied:
        rows, text = trace_edits(points, edit, self.metres)
        return replace(old, traces=(*old.traces, *rows)), text

    def _limits(self, old: Corrections, _: Array, edit: Edit) -> Applied:
        limits, text = new_limits(old.limits, edit, self.metres)
        return replace(old, limits=limits), text


def _folded(signed: Array, times: Array) -> Array:
    """A mute [point, (offset, time)] for both sides of every shot, from clicks at signed offsets.

    It mutes all that the line through the clicks mutes on either side. Beyond the end of the
    shorter side it runs parallel to the longer, so the slope with which it goes on is a drawn one.
    """
    signed, rows = np.unique(signed, return_index=True)
    times = times[rows]
    if -signed[0] > signed[-1]:  # make the longer side the positive one
        signed, times = -signed[::-1], times[::-1]
    if signed[0] >= 0:
        return np.c_[signed, times]
    offsets = np.unique(np.r_[0, abs(signed)])
    shared = np.minimum(offsets, -signed[0])
    excess = np.interp(-shared, signed, times) - np.interp(shared, signed, times)
    return np.c_[offsets, np.interp(offsets, signed, times) + np.maximum(excess, 0)]
