"""A starting velocity from RSF, SEG-Y, SU or text, as interval velocity in depth."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Field
from tautomo.core.resample import resample_velocity
from tautomo.core.units import METRES, formatted, from_si, metres_per, symbol
from tautomo.earth.constraints import FASTEST, SLOWEST
from tautomo.earth.profiles import Profile, grid_profiles
from tautomo.earth.velocity import as_velocity, is_in_tau, velocity_unit
from tautomo.io import rsf
from tautomo.io.names import Name, is_rsf, is_segy
from tautomo.io.options import VelocityOptions
from tautomo.io.tables import lateral, velocity_table
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.vertical import SAME_LEVEL, other_datum
from tautomo.io.traces.sections import Section, open_section, read_section, refuse_bare_floats
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_MEANINGS = {
    "depth": "interval velocity in depth",
    "time": "interval velocity in two-way time",
    "rms": "RMS velocity in two-way time",
}
_LONGEST_STEP = 0.1  # s: a larger step in time is in ms
_COARSEST_KM = 0.5  # a larger depth step beside velocities in km/s is in m
_FASTEST_TOP = 4000.0  # m/s: a model that is nowhere slower is basement, or is in ft/s
_RECORDING_INTERVALS = 125 * 2 ** np.arange(9)  # microseconds: 0.125 to 32 ms
_KIND = re.compile(r"\b(?:(interval vel|v ?int\b)|(v? ?rms|stacking)|(average))")
_GIVE_TYPE = "give vtype=depth, vtype=rms or vtype=time"


def read_velocity(
    path: Name,
    options: VelocityOptions = VelocityOptions(),  # noqa: B008 (frozen)
    frame: Frame | None = None,
) -> Field:
    """Interval velocity in depth, in the file's own unit of length.

    `frame` places map X and Y, and the numbers of CDPs and shots.
    """
    path = Path(path)
    with naming(path):
        refuse_bare_floats(path)
        if is_rsf(path):
            velocity = _from_rsf(rsf.read(path), options, frame)
        elif is_segy(path):
            velocity = _from_section(read_section(path), options, frame)
        else:
            functions = velocity_table.read(read_columns(path), options, frame or Frame())
            velocity = _in_depth(*functions)
        as_velocity(velocity)
    return velocity


def check_velocity(path: Path, options: VelocityOptions) -> None:
    """Refuse what can be refused of a velocity before the line has been read."""
    if is_rsf(path):
        read_velocity(path, options)
        return
    refuse_bare_floats(path)
    (open_section if is_segy(path) and path.is_file() else read_columns)(path)


def _on_datum(
    velocity: Field, entries: Mapping[str, str], frame: Frame | None, vtype: str
) -> Field:
    """A velocity in depth whose header states another datum, moved to the line's."""
    stated = Frame.of(entries).datum
    if frame is None or "datum" not in entries or abs(frame.datum - stated) <= SAME_LEVEL:
        return velocity
    if vtype != "depth":
        raise other_datum(stated, frame)
    log.info("the start is moved from its datum, %s, to the line's", formatted(stated, "m"))
    model = as_velocity(velocity)
    depth, distance = model.axes
    moved = replace(depth, o=depth.o + frame.datum - stated)
    whole = replace(depth, n=max(int(moved.last / depth.d), 1) + 1, o=0.0)
    model = replace(
        model, axes=(moved, distance), attrs={**model.attrs, "datum": f"{frame.datum:.3f}"}
    )
    return from_si(resample_velocity(model, whole, distance), velocity_unit(velocity))


def _from_rsf(field: Field, options: VelocityOptions, frame: Frame | None) -> Field:
    if re.search("slowness|sloth", field.label, re.IGNORECASE) and not options.vunit:
        raise InputError(f"it is labelled {field.label!r}; give a velocity")
    if options.vunit:
        field = replace(field, unit=f"{options.vunit}/s")
    vertical, *others = field.axes
    vtype = options.vtype or _rsf_type(field)
    if vtype == "depth" and is_in_tau(field):
        unit = next((axis.unit for axis in others if symbol(axis.unit) in METRES), "")
        vertical = replace(vertical, label="Depth", unit=unit)
    elif vtype != "depth" and not is_in_tau(field):
        vertical = replace(vertical, unit="s" if abs(vertical.d) < _LONGEST_STEP else "ms")
    field = replace(field, axes=(vertical, *others))
    if frame and others:
        unit = vertical.unit if symbol(vertical.unit) in METRES else velocity_unit(field)
        if (along := lateral.along_line(others[0], unit, frame)) is not others[0]:
            axes = (replace(vertical, unit=vertical.unit or unit), along, *others[1:])
            field = replace(field, axes=axes, unit=f"{velocity_unit(field)}/s")
    if vtype == "depth":
        return _on_datum(field, field.attrs, frame, vtype)
    in_time = as_velocity(field, tau=True)
    time, distance = in_time.axes
    if vtype is None:  # time is also the label that Madagascar leaves on any new axis
        _require_rms(in_time.data, time.values)
        log.warning("warning: the start is in time, and is taken as RMS velocity; %s", _GIVE_TYPE)
    pairs = zip(distance.values, in_time.data, strict=True)
    profiles = [Profile(x, time.values, trace) for x, trace in pairs]
    velocity = _in_depth(profiles, vtype or "rms", velocity_unit(field))
    return _on_datum(velocity, field.attrs, frame, vtype or "rms")


def _rsf_type(field: Field) -> str | None:
    """None for a velocity in time that does not say which it is."""
    vertical = field.axes[0]
    label = vertical.label.lower()
    timed = bool(re.search("time|twt", label))
    if (timed and symbol(vertical.unit) in METRES) or (is_in_tau(field) and "depth" in label):
        raise InputError(f"its axis 1 is {vertical.label!r} in {vertical.unit}; {_GIVE_TYPE}")
    kind = _first_kind(field.label)
    if not (timed or is_in_tau(field)):
        if kind in ("rms", "average"):
            raise InputError(f"it is labelled {field.label!r} but lies in depth; {_GIVE_TYPE}")
        return "depth"
    if kind == "average" or "depth" in field.label.lower():
        raise InputError(f"it is labelled {field.label!r} and axis 1 is time; {_GIVE_TYPE}")
    if kind == "rms":
        return "rms"
    return "time" if kind or re.search(r"vertical time|\btau\b", label) else None


def _first_kind(text: str) -> str:
    """The first of "interval", "rms" and "average" velocity that a label or a text names."""
    found = _KIND.search(text.lower())
    return ("", "interval", "rms", "average")[found.lastindex or 0] if found else ""


def _require_rms(velocity: Array, time: Array) -> None:
    """Dix's formula must turn velocity[trace, time] (m/s, s) into that of rocks."""
    squares = np.diff(velocity.astype(float) ** 2 * time) / np.diff(time)
    if np.median(squares.min(axis=1)) < 0 or np.median(squares.max(axis=1)) > (2 * FASTEST) ** 2:
        raise InputError(f"it changes too abruptly for an RMS velocity in time; {_GIVE_TYPE}")


def _from_section(section: Section, options: VelocityOptions, frame: Frame | None) -> Field:
    vtype = options.vtype or _section_type(section)
    speed = velocity_table.unit_by_size(section.values, options.vunit or _section_unit(section))
    vertical = section.vertical(in_depth=vtype == "depth", step=options.vstep)
    if vtype == "rms" and not options.vtype:
        _require_rms(section.values * metres_per(speed), vertical.values)
    unit = options.vunit or section.file.unit or speed
    if speed == "km" and vtype == "depth":
        unit = "km" if vertical.d < _COARSEST_KM else section.file.unit or "m"
    level = vertical.values * (metres_per(unit) if vtype == "depth" else 1)
    pairs = zip(*section.placed(frame, unit), strict=True)
    profiles = [Profile(x, level, trace * metres_per(speed)) for x, trace in pairs]
    return _on_datum(_in_depth(profiles, vtype, unit), section.entries, frame, vtype)


def _section_type(section: Section) -> str:
    """SEG-Y has no word for it, so what the text says counts only if the numbers say so too.

    Times are sampled at a recording interval, a power of two of a millisecond, and depths seldom.
    """
    text = section.text.lower()
    kind = _first_kind(text)
    if section.domain == "depth" and kind in ("", "interval"):
        return "depth"
    if section.domain == "time":  # one of our exports, whose text repeats its labels
        return "time" if kind == "interval" or "vertical time" in text else "rms"
    if section.domain == "" and kind:
        as_time = section.interval in _RECORDING_INTERVALS
        if kind == "rms" and as_time and "depth" not in text:
            return "rms"
        says_depth = re.search(r"in depth|domain\W+depth|depth (domain|interval vel)", text)
        says_time = re.search(r"\b(time|twt|ms)\b", text)
        if kind == "interval" and says_depth and not (as_time or says_time):
            return "depth"
    raise InputError(f"its headers do not settle which velocity it is; {_GIVE_TYPE}")


def _section_unit(section: Section) -> str:
    """The header's unit of length, unless that would make it no rock."""
    unit = section.file.unit
    if not (unit and SLOWEST <= np.median(section.values) * metres_per(unit) <= FASTEST):
        return ""
    in_feet = re.search(r"(?i)\b(ft|feet) ?(/|per) ?s", section.text)
    if unit == "m" and (in_feet or section.values.min() > _FASTEST_TOP):
        raise InputError(
            "its lengths are in m, but its velocities may be in ft/s; give vunit=m, "
            "or vunit=ft with the depth step in ft as vstep="
        )
    return unit


def _in_depth(profiles: list[Profile], vtype: str, unit: str) -> Field:
    log.info("the starting velocity is read as %s (vtype=)", _MEANINGS[vtype])
    return from_si(grid_profiles(profiles, vtype), unit)
