"""The traces of a line in files with trace headers, and their geometry in metres."""

from dataclasses import replace
from functools import partial

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.io.navigation.geometry import apply_geometry
from tautomo.io.traces.components import choose_component, choose_unmarked
from tautomo.io.traces.coordinates import ANGLES, angle_code, decode_coordinates, project
from tautomo.io.traces.files import all_words, files_in, read_headers, sample_reader
from tautomo.io.traces.headers import (
    COORDINATES,
    DEAD,
    Headers,
    TraceFile,
    channels,
    shotpoints,
    take,
)
from tautomo.io.traces.heights import with_heights
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.positions import with_positions
from tautomo.io.traces.recording import Recording
from tautomo.io.traces.selection import in_corridor, in_records
from tautomo.io.traces.sweeps import (
    CORRELATED,
    correlate,
    recorded_sweeps,
    warn_if_marked,
    without_pilots,
)
from tautomo.io.traces.timing import sample_interval, with_delays
from tautomo.signal.direct_wave import direct_velocity
from tautomo.survey.bend import Bend
from tautomo.survey.frame import Frame, fit_frame, require_line
from tautomo.survey.numbering import fit_numbering
from tautomo.survey.traces import InputHeaders, Traces

_ONLY_METRES = (1300.0, 3300.0)  # a first-arrival velocity that would be under 1 km/s in feet
_SAME_PLACE = 2.0  # m: what rounding both coordinates to whole units can scatter a shot by
_SPREADS = (2.0, 50_000.0)  # m: the longest offset, from a dozen geophones to a crustal line
_WIDEST_MAP = 2e6  # m: the longest lines cross a continental shelf, not a continent


def read_shots(files: list[TraceFile], options: ReadingOptions, remarks: Remarks) -> Recording:
    """Read the headers, and lay the traces along a line. Samples are read when they are needed."""
    headers = read_headers(files, options, remarks)
    # A channel that is counted in its record must be counted before any trace is left out.
    headers["channel"] = channels(headers)
    if options.records:
        headers = take(headers, in_records(headers["fldr"], options.records, remarks))
    headers, pilots = without_pilots(headers, options.pilot)
    headers, cmp_step, unit, crs = _on_map(files, headers, options, remarks)
    used = files_in(files, headers)
    remarks.unit = unit or "m"
    metres = remarks.metres
    source, receiver = points = np.array([headers["source"], headers["receiver"]]) * metres
    require_scale(source, receiver, remarks)
    frame = _fit_line(source, receiver, options, remarks, mapped=cmp_step is None)
    near, far = frame.project(points)
    middle = frame.project((source + receiver) / 2) if frame.bend else None
    shot = _shot_numbers(headers, near, far)
    require_line(near, far, shot, remarks, middle)
    interval = options.dt or sample_interval(used, headers)
    traces = Traces(
        read=sample_reader(files, headers),
        time=Axis(max(file.samples for file in used), options.t0 or 0.0, interval),
        source=near.real,
        receiver=far.real,
        offset=abs(receiver - source),
        shot=shot,
        dead=headers["trid"] == DEAD,
        delay=np.zeros(len(shot)),
        centre=None if middle is None else middle.real,
    )
    if options.t0 is None:
        traces = with_delays(traces, headers, files[0].start, remarks)
    raw = traces
    traces = correlate(raw, recorded_sweeps(files, headers, pilots, raw, options), options, remarks)
    correlated = traces is not raw
    if not correlated:
        warn_if_marked(headers, remarks)
    if not unit:
        _require_metres(traces, remarks)
    traces = with_heights(traces, headers, options, remarks)
    words = partial(_words, files, headers["place"], options, correlated)
    own = InputHeaders(words, metres, None if options.geometry else traces.heights, points)
    frame = replace(
        frame,
        origin=frame.origin if cmp_step is None else 0j,
        datum=traces.datum or 0.0,
        cdps=fit_numbering(headers["cdp"], traces.midpoint),
        shots=fit_numbering(headers["fldr"], traces.source),
        shotpoints=fit_numbering(shotpoints(headers), traces.source),
        crs=crs,
        polarity=2 if all(file.polarity in (1, 2) for file in files) else 0,
    )
    traces = replace(traces, headers=own)
    labels = {
        "record": headers["fldr"],
        "channel": headers["channel"],
        "shotpoint": shotpoints(headers),
    }
    cmp_step = cmp_step and cmp_step * metres
    return Recording(traces, frame, source, receiver, labels, cmp_step, correlated=correlated)


def require_scale(source: Array, receiver: Array, remarks: Remarks) -> None:
    """Map points (m) that are far apart would size the grids of later steps."""
    longest, extent = abs(receiver - source).max(), abs(source - source[0]).max()
    if not _SPREADS[0] <= longest <= _SPREADS[1]:
        fault = f"the longest offset comes to {remarks.length(longest)}"
    elif extent > _WIDEST_MAP:
        fault = f"the sources lie up to {remarks.length(extent)} apart"
    else:
        return
    raise InputError(f"{fault}; correct the headers, or their scale with scalco=, unit= or counit=")


def _words(
    files: list[TraceFile], places: Array, options: ReadingOptions, correlated: bool
) -> Headers:
    words = all_words(files, places, options)
    return words | {"corr": np.full(len(places), CORRELATED)} if correlated else words


def _on_map(
    files: list[TraceFile], headers: Headers, options: ReadingOptions, remarks: Remarks
) -> tuple[Headers, float | None, str, str]:
    """What `with_positions` gives for the traces to use. None of this assumes a 2-D line.

    With that come the unit of length and the map projection, each "" if it is unknown.
    """
    headers = take(headers, choose_component(headers, options.component, remarks))
    units = {options.unit or file.unit for file in files} - {""}
    if len(units) > 1:
        raise InputError("some files say metres and some feet; settle it with unit=")
    unit = units.pop() if units else ""
    origin = "as unit= says" if options.unit else "as the file says (unit=)"
    if not unit:
        origin = "as the positions are (unit=)"
    if options.geometry:
        headers, unit = apply_geometry(headers, options.geometry, unit, remarks)
    if not any(entry.partition("@")[0] in COORDINATES for entry in options.bytes or ()):
        headers = decode_coordinates(headers, remarks)
    crs = ""
    if (code := options.counit or angle_code(headers, remarks)) in ANGLES:
        unit = unit or "m"
        headers, crs = project(headers, code, options.crs, metres_per(unit), remarks)
    elif options.crs:
        remarks.warnings.append("crs= is unused, as the coordinates are not angles (counit=).")
    if unit:
        remarks.notes.append(f"Lengths are in {unit}, {origin}.")
    if crs or options.geometry:
        options = replace(options, scalco=1)  # the offsets must not rescale these coordinates
    headers, cmp_step = with_positions(headers, options, remarks)
    if options.corridor:
        ends = headers["source"], headers["receiver"]
        headers = take(headers, in_corridor(*ends, options.corridor, remarks))
    _require_many_midpoints(headers["source"], headers["receiver"])
    read = sample_reader(files, headers)
    headers = take(headers, choose_unmarked(headers, read, options.component, options.check))
    return headers, cmp_step, unit, crs


def _fit_line(
    source: Array, receiver: Array, options: ReadingOptions, remarks: Remarks, *, mapped: bool
) -> Frame:
    """The line through points (m), which are true places only if they are `mapped`."""
    start = None if options.x0 is None else options.x0 * remarks.metres
    frame = fit_frame(source, receiver, start if mapped else start or 0.0, remarks.unit)
    if (frame.origin.real, frame.azimuth) != (0, 90):
        remarks.notes.append(
            f"Distance runs along azimuth {frame.azimuth:.1f} degrees and is "
            f"{remarks.length(start or 0)} at the westernmost source or receiver (x0=)."
        )
    if options.crooked == "n" or options.process == "basic":
        return frame
    near, far = frame.project(source), frame.project(receiver)
    return replace(frame, bend=Bend.through(near, far, always=options.crooked == "y"))


def _require_metres(traces: Traces, remarks: Remarks) -> None:
    """A line that states no unit is read in metres, if its first arrivals rule out feet."""
    velocity = direct_velocity(traces)
    if velocity is None or not _ONLY_METRES[0] <= velocity <= _ONLY_METRES[1]:
        fault = "the unit of length is not stated, so give unit=m or unit=ft"
        raise InputError(". ".join([fault, *remarks.warnings[:1]]))
    remarks.notes.append(
        f"The unit of length is not stated. It is taken as m, because first arrivals at "
        f"{velocity:.0f} ft/s would be too slow (unit=)."
    )


def _require_many_midpoints(source: Array, receiver: Array) -> None:
    if len(np.unique(source)) < 2:
        raise InputError("it holds a single shot; give all the shots of the line")
    midpoint = (source + receiver) / 2
    # One CMP has a trace or two of each shot. A short line has more.
    narrow = np.abs(midpoint - midpoint.mean()).max() < 0.02 * np.abs(receiver - source).max()
    if narrow and len(source) < 3 * len(np.unique(source)):
        raise InputError(
            "it holds a single CMP gather; give a whole line of them, or bytes= with the place "
            "and type of the coordinates if they were misread"
        )


def _shot_numbers(headers: Headers, source: Array, receiver: Array) -> Array:
    """Sources at one place are one shot, and so is a field record that rounding has scattered."""
    _, first, record = np.unique(headers["fldr"], return_index=True, return_inverse=True)
    if abs(source - source[first][record]).max() < min(
        _SAME_PLACE, abs(receiver - source).max() / 50
    ):
        source = source[first][record]
    return np.unique(source.round(2), return_inverse=True)[1]
