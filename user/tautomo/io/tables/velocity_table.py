"""Velocity functions from a table or from cards."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, formatted
from tautomo.earth.profiles import Profile
from tautomo.earth.velocity import velocity_unit
from tautomo.io.options import VelocityOptions
from tautomo.io.tables import lateral, vertical
from tautomo.io.tables.comments import refuse_mention, require_no_other_unit
from tautomo.io.tables.table import Column, Table
from tautomo.io.traces.sections import MOST_SAMPLES
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

# The columns that serve each vtype, the best first. The last two contradict it.
_SPEEDS = {
    "depth": ("vint", "velocity", "vrms", "vavg"),
    "time": ("vint", "velocity", "vrms", "vavg"),
    "rms": ("vrms", "velocity", "vint", "vavg"),
}
# Words of prose. Before a number they speak of that, as in "sample interval 4 ms".
_INTERVAL = r"\b(interval|v?int|instantaneous|dix|average|v?avg|depths?)\b(?!\W*(is |of )?\d)"
_STACKING = r"\b(v?rms|stacking|vstack|average|v?avg|twt|time)\b(?!\W*(is |of )?\d)"
_REMEDY = "give vtype=depth, rms or time"


def read(table: Table, options: VelocityOptions, frame: Frame) -> tuple[list[Profile], str, str]:
    """The functions in m and s, their vtype, and the unit of length of their velocities."""
    if table.untitled:  # they are [distance,] depth or time, and velocity
        if not options.vtype:
            raise InputError(f"its columns have no names; name them, or {_REMEDY}")
        names = ("midpoint", "depth" if options.vtype == "depth" else "time", "velocity")
        table = table.titled(*names[-len(table.untitled) :])
    vtype = options.vtype or _stated_type(table)
    down, speed = _columns(table, vtype)
    values = table.numbers(speed)
    if np.isnan(values).all():
        raise InputError(f"column {speed.title!r} has no values; fill it in")
    stated = options.vunit or speed.unit.removesuffix("/s")
    if stated and stated not in METRES:
        raise InputError(f"column {speed.title!r} is in {speed.unit!r}; give m/s, km/s or ft/s")
    hint = lateral.table_unit(table, frame.unit if table.dialect == "cards" else "")
    unit = unit_by_size(values[np.isfinite(values)], stated, hint)
    if not stated:
        require_no_other_unit(table, speed, unit)
    lengths = lateral.table_unit(table, unit)
    read_levels = vertical.read_depths if vtype == "depth" else vertical.read_times
    level = read_levels(table, down, frame, lengths)
    known = np.isfinite(level) & np.isfinite(values)
    if not known.any():
        raise InputError(f"no row has both a {down.title} and a {speed.title}; fill them in")
    if not known.all():
        log.info("%d rows with null values are left out", np.sum(~known))
    where = _places(table, frame, lengths)
    if not np.ptp(where.real):
        _require_no_key(table, level)
    profiles = []
    for rows in _functions(where, level, known, table.lines):
        profile = Profile(where[rows[0]].real.round(2), level[rows], values[rows] * METRES[unit])
        profiles.append(profile.as_layers() if down.name == "top" else profile)
    if frame.cdps and len(profiles) > 1 and not table.find("distance", "midpoint", "x"):
        profiles = _to_the_ends(profiles, frame.cdps.distances)
    return profiles, vtype, unit


def unit_by_size(values: Array, stated: str, hint: str = "") -> str:
    """The velocities' unit of length: as stated, or the one that their size and `hint` allow."""
    if not (values.size and np.isfinite(values).all() and values.min() > 0):
        raise InputError("some of its velocities are not positive numbers; correct them")
    if stated:
        return stated
    try:
        unit = velocity_unit(Field(values.ravel(), (Axis(values.size, unit=hint),)))
    except InputError:
        raise InputError(
            f"velocities around {np.median(values):g} do not tell their unit; give vunit="
        ) from None
    log.info("the velocity has no unit; taken as %s/s (vunit=)", unit)
    return unit


def _to_the_ends(profiles: list[Profile], line: Sequence[float]) -> list[Profile]:
    """Functions on less than half of a line suggest a wrong unit, which numbers cannot have."""
    first, last, start, end = profiles[0], profiles[-1], min(line), max(line)
    if 2 * (min(last.x, end) - max(first.x, start)) > end - start:
        return profiles
    before = [replace(first, x=start)] if start < first.x else []
    return [*before, *profiles, *([replace(last, x=end)] if end > last.x else [])]


def _depth_and_time(table: Table) -> tuple[Column | None, Column | None]:
    """Z and a layer's top are what their unit makes them."""
    depth, time = vertical.depth_column(table), table.find(*vertical.TIMES)
    if depth is None or depth.name == "elevation":  # which beside layers or times is the ground's
        depth = table.find("top") or (None if time else depth)
    if depth and depth.unit in ("s", "ms") and depth.name in ("z", "top"):
        return None, time or depth
    return depth, time


def _stated_type(table: Table) -> str:
    """What the titles say. A plain velocity is interval velocity in depth, and RMS in time."""
    depth, time = _depth_and_time(table)
    if depth and depth.name in ("z", "top") and not depth.unit:
        refuse_mention(table, rf"\b(twt|time)\b(?!\W*\d)|{vertical.MILLISECONDS}", depth, _REMEDY)
    if depth and table.find("vint"):
        return "depth"
    plain = table.find("velocity")
    if depth and plain:
        refuse_mention(table, _STACKING, plain, _REMEDY)
        return "depth"
    if time and table.find("vrms", "vint"):
        return "rms" if table.find("vrms") else "time"
    down = time or depth
    if down is None:
        raise table.lacks("depth or time")
    if titled := table.find("vrms", "vavg"):
        raise InputError(
            f"{titled.title} against {down.title} is not read; "
            "give interval velocity, or RMS velocity in time"
        )
    refuse_mention(table, _INTERVAL, table.require("velocity"), _REMEDY)
    return "rms"


def _columns(table: Table, vtype: str) -> tuple[Column, Column]:
    """Those of depth or time and of velocity. `vtype` overrules their titles."""
    depth, time = _depth_and_time(table)
    name, down, other = ("depth", depth, time) if vtype == "depth" else ("time", time, depth)
    speed = table.find(*_SPEEDS[vtype]) or table.require("velocity")
    if down is None:
        if other is None or (speed.name == "vrms" and other.name != "z" and vtype != "depth"):
            raise table.lacks(name)
        down = replace(other, unit="", meaning=name)
        if other.unit or (other.name != "z" and not table.dialect):
            log.warning("warning: vtype=%s makes column %s a %s", vtype, other.title, name)
    if speed.name not in _SPEEDS[vtype][:2]:
        log.warning("warning: vtype=%s overrules the title of column %s", vtype, speed.title)
    return down, speed


def _places(table: Table, frame: Frame, unit: str) -> Array:
    """A single function serves the whole line, so its number need not be one of the line's."""
    keys = [column for name in lateral.PLACES if (column := table.find(name))]
    single = all(len(set(key.cells or np.asarray(key.values).tolist()) - {""}) < 2 for key in keys)
    try:
        where = lateral.read_places(table, frame, unit)
    except InputError:
        if not single:
            raise
        where = None
    if where is None or (single and abs(where[0].imag) > lateral.FAR):
        return np.zeros(len(table.lines), complex)
    return where


def _require_no_key(table: Table, level: Array) -> None:
    """Refuse a column of unknown meaning that sorts the rows into functions of one size."""
    for column in table.columns:
        if column.meaning or not (column.title and re.search(r"\d", "".join(column.cells[:1]))):
            continue
        _, group, sizes = np.unique(column.cells, return_inverse=True, return_counts=True)
        changes = np.count_nonzero(np.diff(group[np.argsort(level, kind="stable")]))
        if sizes.min() > 1 and not np.ptp(sizes) and 2 * changes > len(level):
            raise InputError(
                f"column {column.title!r} seems to tell several functions apart; "
                "title it CDP, FFID, SP or distance, or delete it"
            )


def _functions(where: Array, level: Array, known: Array, lines: list[int]) -> list[Array]:
    """The rows of each function that lies on the line, from the top down."""
    near = known & (abs(where.imag) <= lateral.FAR)
    if not near.any():
        raise InputError(
            f"its nearest function lies {formatted(abs(where.imag).min(), 'm')} beside the line; "
            "give X and Y on the line's map and in its unit"
        )
    if (far := len(np.unique(where[known & ~near]))) > 0:
        log.warning(
            "warning: %d velocity functions over %s from the line are left out",
            far,
            formatted(lateral.FAR, "m"),
        )
    distance, beside = where.real.round(2), abs(where.imag).round()
    rows = np.flatnonzero(near)
    rows = rows[np.lexsort((beside[rows], distance[rows]))]
    functions = np.split(rows, np.flatnonzero(np.diff(distance[rows])) + 1)
    if len(functions) * max(map(len, functions)) > MOST_SAMPLES:
        raise InputError(f"a velocity may have {MOST_SAMPLES:,} samples; give a coarser one")
    if len(functions) > 2 and all(len(each) == 1 for each in functions):
        raise InputError("each row has a place of its own; give several depths or times at each")
    nearest = (each[beside[each] == beside[each[0]]] for each in functions)
    return [_downward(each, level, lines) for each in nearest]


def _downward(rows: Array, level: Array, lines: list[int]) -> Array:
    """One function's rows from the top down. In order, two at one level are the sides of a step."""
    if (np.diff(level[rows]) <= 0).all():
        rows = rows[::-1]
    most = 2 if (np.diff(level[rows]) >= 0).all() else 1
    repeats = np.unique(level[rows], return_counts=True)[1].max()
    if repeats > most or lateral.repeats_itself(level[rows]):
        raise InputError(
            f"the rows from line {lines[rows.min()]} on hold several functions, and nothing tells "
            "their places apart; add a column named CDP or distance"
        )
    return rows[np.argsort(level[rows], kind="stable")]
