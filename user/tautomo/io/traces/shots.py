"""The traces of a line in files with trace headers, and their geometry in metres."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Axis, Field
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.io.navigation.geometry import apply_geometry
from tautomo.io.navigation.geometry_table import shotpoints
from tautomo.io.traces import segy
from tautomo.io.traces.components import DEAD, choose_component, choose_unmarked
from tautomo.io.traces.coordinates import decode_floats, project_angles
from tautomo.io.traces.floats import settle_floats
from tautomo.io.traces.heights import with_heights
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.positions import Positions, find_positions
from tautomo.io.traces.segy import Headers, SegyFile, TraceFile
from tautomo.io.traces.timing import sample_interval, with_delays
from tautomo.survey.arrivals import direct_velocity
from tautomo.survey.frame import Frame, bent, fit_frame, require_line
from tautomo.survey.numbering import fit_numbering
from tautomo.survey.traces import Traces

_ONLY_METRES = (1300.0, 3300.0)  # a first-arrival velocity that would be under 1 km/s in feet
_SAME_PLACE = 2.0  # m: what rounding both coordinates to whole units can scatter a shot by
_SPREADS = (2.0, 50_000.0)  # m: the longest offset, from a dozen geophones to a crustal line
_HEAVIEST_WEIGHT = 64  # a power of two beyond which bytes 169-170 hold something else


@dataclass(frozen=True)
class Recording:
    """Traces with their place on the map."""

    traces: Traces
    frame: Frame
    source: Array  # map points X + iY (m)
    receiver: Array
    cmp_step: float | None = None  # m, if the traces are binned already
    offset_step: float | None = None
    conditioned: Field | None = None  # the CMP gathers, if they need no processing
    checks: tuple[Exhibit, ...] = ()


def read_shots(
    files: list[TraceFile], options: ReadingOptions, remarks: Remarks, start: float | None = None
) -> Recording:
    """Read the headers. `start` is the time (s) of the first sample, if the file has an axis."""
    files = settle_floats(files, options.floats, remarks)
    headers = _all_headers(files, options, remarks)
    headers = _take(headers, choose_component(headers, options.component, remarks))
    unit, scalco, crs = options.unit or _stated_unit(files), options.scalco, ""
    if options.geometry:
        (headers, unit), scalco = apply_geometry(headers, options.geometry, unit, remarks), 1
    typed = any(entry.partition("@")[0] in segy.COORDINATES for entry in options.bytes or ())
    headers = decode_floats(headers, typed, remarks)
    if angles := project_angles(headers, options.counit, scalco, options.crs, unit, remarks):
        (headers, unit, crs), scalco = angles, 1
    positions = find_positions(headers, scalco, options.dmid, unit, remarks)
    _require_many_midpoints(positions)
    headers |= {"source": positions.source, "receiver": positions.receiver}
    headers = _take(headers, positions.placed)
    read = _reader(files, headers)
    headers = _take(headers, choose_unmarked(headers, read, options.component, options.check))
    interval = options.dt or sample_interval(files, headers)
    time = Axis(max(file.samples for file in files), options.t0 or 0.0, interval)

    def recording(unit: str, remarks: Remarks) -> Recording:
        found = _locate(files, headers, time, positions, unit, options, remarks)
        if options.t0 is not None:
            return found
        return replace(found, traces=with_delays(found.traces, headers, start, remarks))

    if options.unit or _stated_unit(files):
        origin = "as unit= says" if options.unit else "as the file says (unit=)"
        remarks.notes.append(f"Lengths are in {unit}, {origin}.")
    elif unit:
        remarks.notes.append(f"Lengths are in {unit}, as the positions are (unit=).")
    else:
        unit = _infer_unit(recording("m", Remarks()).traces, positions, remarks)
    found = recording(unit, remarks)
    if not _SPREADS[0] <= (longest := found.traces.offset.max()) <= _SPREADS[1]:
        raise InputError(
            f"the longest offset comes to {longest / metres_per(unit):.6g} {unit}; "
            "correct the coordinates' scale with scalco=, unit= and counit="
        )
    traces = with_heights(found.traces, headers, files[0].text, options, remarks)
    frame = replace(
        found.frame,
        datum=traces.datum or 0.0,
        cdps=fit_numbering(headers["cdp"], traces.midpoint),
        shots=fit_numbering(headers["fldr"], traces.source),
        shotpoints=fit_numbering(shotpoints(headers), traces.source),
        crs=crs,
    )
    return replace(found, traces=traces, frame=frame)


def _all_headers(files: list[TraceFile], options: ReadingOptions, remarks: Remarks) -> Headers:
    """With each trace's `file`, its `number` in that, and its `place` in the line from 1."""
    keys = segy.moved_keys(options.bytes or ())
    parts = [
        file.headers(keys) | {"file": np.full(file.count, index), "number": np.arange(file.count)}
        for index, file in enumerate(files)
    ]
    headers = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    headers["place"] = 1 + np.arange(len(headers["file"]))
    for key in options.ignore or ():
        if key not in keys:
            raise InputError(f"ignore={key} names no header; they are {', '.join(keys)}")
        headers[key] = np.zeros_like(headers[key])
    for file in files:
        if isinstance(file, SegyFile) and file.stated_count > file.count:
            remarks.warnings.append(
                f"{file.path.name} has {file.count} of the {file.stated_count} traces that its "
                "header states; it may be truncated."
            )
    if np.mean((headers["corr"] == 1) & (headers["slen"] > 0)) > 0.5:
        remarks.warnings.append(
            "Bytes 125-126 say that the vibrator's sweep is not correlated. If that is so, "
            "correlate it first, or the result means nothing (ignore=corr)."
        )
    return headers


def _take(headers: Headers, chosen: Array) -> Headers:
    return headers if chosen.all() else {key: values[chosen] for key, values in headers.items()}


def _stated_unit(files: list[TraceFile]) -> str:
    units = {file.unit for file in files} - {""}
    if len(units) > 1:
        raise InputError("some files say metres and some feet; settle it with unit=")
    return units.pop() if units else ""


def _infer_unit(traces: Traces, positions: Positions, remarks: Remarks) -> str:
    velocity = direct_velocity(traces)
    if velocity is None or not _ONLY_METRES[0] <= velocity <= _ONLY_METRES[1]:
        also = f"; also, {positions.contradiction}" if positions.contradiction else ""
        raise InputError(f"the unit of length is not stated, so give unit=m or unit=ft{also}")
    remarks.notes.append(
        f"The unit of length is not stated. It is taken as m, because first arrivals at "
        f"{velocity:.0f} ft/s would be too slow (unit=)."
    )
    return "m"


def _require_many_midpoints(positions: Positions) -> None:
    source, receiver = positions.source[positions.placed], positions.receiver[positions.placed]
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


def _locate(
    files: list[TraceFile],
    headers: Headers,
    time: Axis,
    positions: Positions,
    unit: str,
    options: ReadingOptions,
    remarks: Remarks,
) -> Recording:
    metres, remarks.unit = metres_per(unit), unit
    source, receiver = headers["source"] * metres, headers["receiver"] * metres
    start = None if options.x0 is None else options.x0 * metres
    frame = fit_frame(source, receiver, start if positions.mapped else start or 0.0, unit)
    if positions.mapped and options.crooked != "n" and options.process != "basic":
        frame = bent(frame, source, receiver, always=options.crooked == "y")
    near, far = frame.project(source), frame.project(receiver)
    middle = frame.project((source + receiver) / 2) if frame.bend else None
    shot = _shot_numbers(headers, near, far)
    require_line(near, far, shot, remarks, middle)
    if (frame.origin.real, frame.azimuth) != (0, 90):
        remarks.notes.append(
            f"Distance runs along azimuth {frame.azimuth:.1f} degrees and is "
            f"{remarks.length(start or 0)} at the westernmost source or receiver (x0=)."
        )
    traces = Traces(
        read=_reader(files, headers),
        time=time,
        source=near.real,
        receiver=far.real,
        offset=abs(receiver - source),
        shot=shot,
        dead=headers["trid"] == DEAD,
        delay=np.zeros(len(shot)),
        source_point=source,
        receiver_point=receiver,
        centre=None if middle is None else middle.real,
    )
    if not positions.mapped:
        frame = replace(frame, origin=0j)
    return Recording(
        traces, frame, source, receiver, positions.cmp_step and positions.cmp_step * metres
    )


def _shot_numbers(headers: Headers, source: Array, receiver: Array) -> Array:
    """Sources at one place are one shot, and so is a field record that rounding has scattered."""
    _, first, record = np.unique(headers["fldr"], return_index=True, return_inverse=True)
    if abs(source - source[first][record]).max() < min(
        _SAME_PLACE, abs(receiver - source).max() / 50
    ):
        source = source[first][record]
    return np.unique(source.round(2), return_inverse=True)[1]


def _reader(files: list[TraceFile], headers: Headers) -> Callable[[Array], Array]:
    """A function from trace numbers to samples, which holds on to no header that it can spare."""
    file, number, weight = headers["file"], headers["number"], headers["trwf"].astype(np.int32)
    # A weight shared by every trace changes nothing.
    weighted = np.ptp(weight) > 0 and np.abs(weight).max() <= _HEAVIEST_WEIGHT
    length = max(each.samples for each in files)

    def read(numbers: Array) -> Array:
        samples = np.zeros((len(numbers), length), np.float32)
        for index in np.unique(file[numbers]):
            chosen = file[numbers] == index
            samples[chosen, : files[index].samples] = files[index].traces(number[numbers][chosen])
        return np.ldexp(samples, -weight[numbers, None]) if weighted else samples

    return read
