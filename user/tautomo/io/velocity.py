"""A starting velocity from RSF, SEG-Y, SU or text, as interval velocity in depth."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Field
from tautomo.core.resample import resample_velocity
from tautomo.core.units import METRES, from_si, metres_per, spoken, symbol
from tautomo.earth.constraints import FASTEST, SLOWEST
from tautomo.earth.profiles import Profile, grid_profiles
from tautomo.earth.velocity import as_velocity, is_in_tau, velocity_unit
from tautomo.io import rsf
from tautomo.io.names import Name, is_rsf, is_segy
from tautomo.io.options import VelocityOptions
from tautomo.io.tables import places, velocity_table
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.levels import SAME_LEVEL, other_datum
from tautomo.io.traces.sections import Section, open_section, read_section, refuse_bare_floats
from tautomo.io.velocity_type import UNTOLD, describe, stated_velocity_unit, unit_by_size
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
    log.info("the start is moved from its datum, %s, to the line's", spoken(stated, "m"))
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
        if (along := places.along_line(others[0], unit, frame)) is not others[0]:
            axes = (replace(vertical, unit=vertical.unit or unit), along, *others[1:])
            field = replace(field, axes=axes, unit=f"{velocity_unit(field)}/s")
    if vtype == "depth":
        return _on_datum(field, field.attrs, frame, vtype)
    in_time = as_velocity(field, tau=True)
    if vtype is None:
        _require_rms(in_time)
    time, distance = in_time.axes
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
        raise InputError(f"its axis 1 is {vertical.label!r} in {vertical.unit}, so {UNTOLD}")
    described = describe(f"{field.label}\n{vertical.label}")
    if not (timed or is_in_tau(field)):
        return described.in_depth()
    if "depth" in described.domains:
        raise InputError(f"it is labelled {field.label!r} but axis 1 is time; give vtype=")
    return described.in_time() or ("time" if re.search(r"vertical time|\btau\b", label) else None)


def _require_rms(velocity: Field) -> None:
    """Time is also the label that Madagascar leaves on any new axis, so look at the values."""
    time = velocity.axes[0].values
    squares = np.diff(velocity.data.astype(float) ** 2 * time) / np.diff(time)  # Dix's formula
    if np.median(squares.min(axis=1)) < 0 or np.median(squares.max(axis=1)) > (2 * FASTEST) ** 2:
        raise InputError(
            "its axis 1 is time, but it changes too abruptly for an RMS velocity; "
            "give vtype=depth or vtype=time if it is interval velocity, or else vtype=rms"
        )
    log.warning(
        "warning: the starting velocity is in time and does not say which it is; it is taken as "
        "RMS. Give vtype=rms, vtype=time or vtype=depth"
    )


def _from_section(section: Section, options: VelocityOptions, frame: Frame | None) -> Field:
    vtype = options.vtype or _section_type(section)
    speed = unit_by_size(section.values, options.vunit or _section_unit(section))
    vertical = section.vertical(in_depth=vtype == "depth", step=options.vstep)
    unit = options.vunit or section.length_unit or speed
    if speed == "km" and vtype == "depth":
        unit = "km" if vertical.d < _COARSEST_KM else section.length_unit or "m"
    level = vertical.values * (metres_per(unit) if vtype == "depth" else 1)
    pairs = zip(*section.placed(frame, unit), strict=True)
    profiles = [Profile(x, level, trace * metres_per(speed)) for x, trace in pairs]
    return _on_datum(_in_depth(profiles, vtype, unit), section.entries, frame, vtype)


def _section_type(section: Section) -> str:
    described = describe(section.text.replace("Samples:", "Data:"))
    if section.domain == "depth":
        return described.in_depth()
    if section.domain == "time":
        return described.in_time() or ("time" if "vertical time" in section.text.lower() else "rms")
    if vtype := described.vtype():
        return vtype
    raise InputError(UNTOLD)


def _section_unit(section: Section) -> str:
    """The text's unit, or the header's of length, unless that would make it no rock."""
    slowest, typical = section.values.min(), np.median(section.values)
    stated = stated_velocity_unit(section.text)
    for unit in filter(None, (stated, section.length_unit)):
        if SLOWEST <= typical * metres_per(unit) <= FASTEST:
            if not stated and unit == "m" and slowest > _FASTEST_TOP:
                raise InputError(
                    f"its lengths are in m, but velocities from {slowest:g} up may be in ft/s; "
                    "give vunit="
                )
            return unit
    return ""


def _in_depth(profiles: list[Profile], vtype: str, unit: str) -> Field:
    log.info("the starting velocity is read as %s (vtype=)", _MEANINGS[vtype])
    return from_si(grid_profiles(profiles, vtype), unit)
