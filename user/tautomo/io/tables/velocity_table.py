"""Velocity functions from a table or from cards."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import METRES, metres_per, spoken
from tautomo.earth.profiles import Profile
from tautomo.io.options import VelocityOptions
from tautomo.io.tables import levels, places, remarks
from tautomo.io.tables.table import Column, Table
from tautomo.io.traces.sections import MOST_SAMPLES
from tautomo.io.velocity_type import UNTOLD, describe, unit_by_size
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_SPEEDS = {
    "depth": ("vint", "velocity", "vrms", "vavg"),
    "time": ("vint", "velocity", "vrms", "vavg"),
    "rms": ("vrms", "velocity", "vint", "vavg"),
}


def read(table: Table, options: VelocityOptions, frame: Frame) -> tuple[list[Profile], str, str]:
    """The functions in m and s, their vtype, and the unit of length of their velocities."""
    if not any(column.title for column in table.columns if column.cells or table.dialect):
        table = _titled(table, options.vtype, frame)
    vtype = options.vtype or _stated_type(table)
    vertical, speed = _columns(table, vtype)
    values = table.numbers(speed)
    if np.isnan(values).all():
        raise InputError(f"column {speed.title!r} has no values; fill it in")
    if not options.vunit and speed.unit and speed.unit.removesuffix("/s") not in METRES:
        raise InputError(f"column {speed.title!r} is in {speed.unit!r}; give m/s, km/s or ft/s")
    hint = places.table_unit(table, frame.unit if table.dialect == "cards" else "")
    stated = options.vunit or speed.unit.removesuffix("/s")
    unit = unit_by_size(values[np.isfinite(values)], stated, hint)
    lengths = places.table_unit(table, unit)
    if vtype == "depth":
        level = levels.read_depths(table, vertical, frame, lengths)
    else:
        level = levels.read_times(table, vertical, frame, lengths)
    known = np.isfinite(level) & np.isfinite(values)
    if not known.any():
        raise InputError(f"no row has both a {vertical.title} and a {speed.title}; fill them in")
    if not known.all():
        log.info("%d rows with null values are left out", np.sum(~known))
    where = _places(table, frame, lengths)
    if not np.ptp(where.real):
        _require_no_key(table, level)
    profiles = []
    for rows in _functions(where, level, known, table.lines):
        profile = Profile(
            where[rows[0]].real.round(2), level[rows], values[rows] * metres_per(unit)
        )
        profiles.append(profile.as_layers() if vertical.name == "top" else profile)
    if frame.cdps and len(profiles) > 1 and not table.find("distance", "midpoint", "x"):
        profiles = _to_the_ends(profiles, frame.cdps.distances)
    return profiles, vtype, unit


def _to_the_ends(profiles: list[Profile], line: Sequence[float]) -> list[Profile]:
    """Functions on less than half of a line suggest a wrong unit, which numbers cannot have."""
    first, last, start, end = profiles[0], profiles[-1], min(line), max(line)
    if 2 * (min(last.x, end) - max(first.x, start)) > end - start:
        return profiles
    before = [replace(first, x=start)] if start < first.x else []
    return [*before, *profiles, *([replace(last, x=end)] if end > last.x else [])]


def _titled(table: Table, vtype: str | None, frame: Frame) -> Table:
    """Columns without titles are [distance,] depth or time, and velocity."""
    own = [column for column in table.columns if not column.title]
    if not vtype:
        raise InputError(f"its columns have no names, so {UNTOLD}")
    if len(own) == 3 and places.fits_cdps(table.complete(own[0]), frame.metres, frame):
        raise InputError("its first column may be CDP or distance; name the columns in a row above")
    names = ("distance", "depth" if vtype == "depth" else "time", "velocity")
    titled = replace(table, columns=own).titled(*names[-len(own) :])
    return replace(table, columns=titled.columns + table.columns[len(own) :])


def _vertical(table: Table) -> tuple[Column | None, Column | None]:
    """The columns of depth and of time. Z and a layer's top are what their unit makes them."""
    depth, time = levels.depth_column(table), table.find(*levels.TIMES)
    if depth is None or depth.name == "elevation":  # which beside layers or times is the ground's
        depth = table.find("top") or (None if time else depth)
    if depth and depth.unit in ("s", "ms") and depth.name in ("z", "top"):
        return None, time or depth
    return depth, time


def _stated_type(table: Table) -> str:
    depth, time = _vertical(table)
    described = describe(remarks.text_of(table))
    titled = table.find("vint", "vrms", "vavg")
    other = "depth" in described.domains or "interval" in described.quantities
    if table.dialect == "cards" and other and not titled:
        if vtype := described.vtype():  # the same cards hold any function of depth or time
            return vtype
        raise InputError(UNTOLD)
    if depth and depth.name == "z" and not (depth.unit or time) and "time" in described.domains:
        depth, time = None, depth
    if depth and table.find("vint"):
        return "depth"
    if depth and table.find("velocity") and not (time and described.quantities - {"interval"}):
        return described.in_depth()
    if time and table.find("vrms", "vint"):
        return "rms" if table.find("vrms") else "time"
    if titled:
        if not (depth or time):
            raise table.lacks("depth or time")
        raise InputError(
            f"{titled.title} against {(time or depth or titled).title} is not read; "
            "give interval velocity, or RMS velocity in time"
        )
    if not (time and table.find("velocity")):
        raise table.lacks("velocity" if depth or time else "depth or time")
    return described.in_time() or "rms"


def _columns(table: Table, vtype: str) -> tuple[Column, Column]:
    """Those of depth or time and of velocity. `vtype` overrules their titles."""
    depth, time = _vertical(table)
    vertical, other = (depth, time) if vtype == "depth" else (time, depth)
    speed = table.find(*_SPEEDS[vtype])
    if speed is None:
        raise table.lacks("velocity")
    if vertical is None:
        if other is None or (speed.name == "vrms" and other.name != "z" and vtype != "depth"):
            raise table.lacks("depth" if vtype == "depth" else "time")
        vertical = replace(other, unit="", meaning="depth" if vtype == "depth" else "time")
        if other.unit or (other.name != "z" and not table.dialect):
            log.warning("warning: vtype=%s makes column %s a %s", vtype, other.title, vertical.name)
    if speed.name not in _SPEEDS[vtype][:2]:
        log.warning("warning: vtype=%s overrules the title of column %s", vtype, speed.title)
    return vertical, speed


def _places(table: Table, frame: Frame, unit: str) -> Array:
    """A single function serves the whole line, so its number need not be one of the line's."""
    keys = [column for name in places.PLACES if (column := table.find(name))]
    single = all(len(set(key.cells or np.asarray(key.values).tolist()) - {""}) < 2 for key in keys)
    try:
        where = places.read_places(table, frame, unit)
    except InputError:
        if not single:
            raise
        where = None
    if where is None or (single and abs(where[0].imag) > places.FAR):
        return np.zeros(len(table.lines), complex)
    return where


def _require_no_key(table: Table, level: Array) -> None:
    """Refuse a column of unknown meaning that sorts the rows into functions of one size."""
    for column in (
        each for each in table.columns if each.title and each.cells and not each.meaning
    ):
        _, group, sizes = np.unique(column.cells, return_inverse=True, return_counts=True)
        if (
            len(sizes) > 1
            and sizes.min() > 1
            and not np.ptp(sizes)
            and re.search(r"\d", column.cells[0])
        ):
            changes = np.count_nonzero(np.diff(group[np.argsort(level, kind="stable")]))
            if 2 * changes > len(level):
                raise InputError(
                    f"column {column.title!r} seems to tell several functions apart; "
                    "title it CDP, FFID, SP or distance, or delete it"
                )


def _functions(where: Array, level: Array, known: Array, lines: list[int]) -> list[Array]:
    """The rows of each function that lies on the line, from the top down."""
    near = known & (abs(where.imag) <= places.FAR)
    if not near.any():
        raise InputError(
            f"its nearest function lies {spoken(abs(where.imag).min(), 'm')} beside the line; "
            "give X and Y on the line's map and in its unit"
        )
    if (far := len(np.unique(where[known & ~near]))) > 0:
        log.warning(
            "warning: %d velocity functions over %s from the line are left out",
            far,
            spoken(places.FAR, "m"),
        )
    rows = np.flatnonzero(near)
    distance = where.real.round(2)
    rows = rows[np.lexsort((abs(where.imag[rows]).round(), distance[rows]))]
    functions = np.split(rows, np.flatnonzero(np.diff(distance[rows])) + 1)
    if len(functions) * max(map(len, functions)) > MOST_SAMPLES:
        raise InputError(f"a velocity may have {MOST_SAMPLES:,} samples; give a coarser one")
    if len(functions) > 2 and all(len(each) == 1 for each in functions):
        raise InputError("each row has a place of its own; give several depths or times at each")
    ordered = []
    for each in functions:
        each = each[
            abs(where.imag[each]).round() == abs(where.imag[each[0]]).round()
        ]  # the nearest
        repeats = np.unique(level[each], return_counts=True)[1].max()
        steps = np.diff(level[each])
        if places.repeats_itself(level[each]) or repeats > (
            2 if min(steps, default=0) >= 0 or max(steps) <= 0 else 1
        ):
            raise InputError(
                f"the rows from line {lines[each[0]]} on hold several functions, and nothing tells "
                "their places apart; add a column named CDP or distance"
            )
        each = each[::-1] if steps.size and steps.max() <= 0 else each  # a step keeps its two sides
        ordered.append(each[np.argsort(level[each], kind="stable")])
    return ordered
