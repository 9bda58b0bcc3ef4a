"""Where the rows of a table lie along the line: by distance, on the map, or by number."""

import logging
import re
from contextlib import suppress

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.core.units import METRES, metres_per, symbol
from tautomo.io.tables.comments import require_no_other_unit
from tautomo.io.tables.table import Column, Table
from tautomo.survey.frame import Frame
from tautomo.survey.numbering import Numbering

log = logging.getLogger(__name__)

FAR = 500.0  # m beside the line, where a dip of 3 degrees moves a reflector by 25 m

# The line's numberings that each column of numbers may follow. The most telling column is first.
_NUMBERINGS = {
    "cdp": ("cdps",),
    "trace": ("cdps",),
    "crossline": ("cdps",),
    "shotpoint": ("shotpoints",),
    "record": ("shots",),
    "shot": ("shots", "shotpoints"),
    "spnt": ("cdps", "shotpoints", "shots"),
    "station": (),
}
_WORDS = {"cdps": "CDP", "shots": "field record", "shotpoints": "shotpoint"}
_SAME_PLACE = 3  # steps of a numbering: more than rounding to a number and binning can differ by
_SHORTEST_RUN = 3  # rows in order; shorter runs come about by chance in rows that are not sorted

PLACES = ("distance", "midpoint", "x", "y", "latitude", "longitude", "line", "inline", *_NUMBERINGS)


def read_places(table: Table, frame: Frame, unit: str) -> Array | None:
    """Each row's distance along the line + i its distance beside it (m); None with no column.

    Columns X and Y are map coordinates, by default in the line's unit. X alone is distance,
    by default in `unit`. Numbers serve where those are absent, or are not on the line's map.
    """
    east, north = table.find("x"), table.find("y")
    if east and north and not table.find("distance"):
        metres = frame.map_metres(east.unit or north.unit)
        places = locate((_filled(table, east) + 1j * _filled(table, north)) * metres, frame)
        if abs(places.imag).min() > FAR:
            with suppress(InputError):  # the callers refuse places that are all far away
                return _by_numbers(table, frame)
    elif column := table.find("distance", "x", "midpoint"):
        values = _filled(table, column)
        metres = column_metres(table, column, unit)
        vague = not column.unit and column.name != "distance" and not table.find("cdp")
        if vague and _fits_cdps(values, metres, frame):
            raise InputError("its positions may be CDP or distance; title their column so")
        places = values * metres + 0j
    elif table.find(*_NUMBERINGS):
        return _by_numbers(table, frame)
    elif table.find("latitude", "longitude"):
        raise InputError("latitude and longitude do not place it; give the line's X and Y")
    else:
        return None
    if not places.imag.any():
        _require_one_line(table)
    return places


def locate(points: Array, frame: Frame) -> Array:
    """Map points (m) on the line. Where Y is 0 but the line's is not, X is distance already."""
    on_x_axis = frame.azimuth == 90 and frame.origin.imag == 0
    return frame.project(points) if on_x_axis or points.imag.any() else points


def _fits_cdps(values: Array, metres: float, frame: Frame) -> bool:
    """Whether positions without a title cover the line better as CDP numbers than as lengths."""
    if frame.cdps is None or (values % 1).any() or not np.ptp(values):
        return False
    line = frame.cdps.distance(np.array([frame.cdps.first, frame.cdps.last]))

    def share(distance: Array) -> float:
        common = min(distance.max(), line.max()) - max(distance.min(), line.min())
        return float(max(common, 0) / np.ptp(np.r_[distance, line]))

    return share(frame.cdps.distance(values)) > share(values * metres)


def along_line(axis: Axis, unit: str, frame: Frame) -> Axis:
    """An RSF axis that counts CDPs as distance (m). One of lengths, by default in `unit`, stays."""
    counts = re.match(r"(cdp|cmp|trace|crossline|xline)(?!\W*x\b)", axis.label, re.IGNORECASE)
    if not counts or axis.n < 2 or symbol(axis.unit) in METRES:
        return axis
    if frame.cdps is None or not _fits_cdps(axis.values, metres_per(unit), frame):
        if abs(axis.d) == 1:
            raise InputError(
                f"its axis {axis.label!r} counts from {axis.o:g} to {axis.last:g}, which are not "
                "the line's CDP numbers; give that axis in m, km or ft"
            )
        return axis
    distance = frame.cdps.distance(axis.values)
    even = np.linspace(distance[0], distance[-1], axis.n)
    if abs(distance - even).max() > _SAME_PLACE * _step(frame.cdps):
        raise InputError(
            "the line's CDPs are not evenly spaced; give the file's axis in m, km or ft"
        )
    log.info("the axis %s is taken as the line's CDP numbers", axis.label)
    return Axis(axis.n, float(even[0]), float(even[1] - even[0]), "Distance", "m")


def repeats_itself(values: Array) -> bool:
    """Whether values run through one range several times, as separate curves in one list do."""
    steps = np.diff(values)
    sense = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    runs = np.split(sense * values, np.flatnonzero(sense * steps < 0) + 1)
    lengths = set(map(len, runs))
    if len(runs) < 2 or (min(lengths) < _SHORTEST_RUN and lengths != {2}):
        return False
    runs.sort(key=lambda run: run[0])
    return any(later[0] < earlier[-1] for earlier, later in zip(runs, runs[1:], strict=False))


def column_metres(table: Table, column: Column, unit: str) -> float:
    """Metres in a column's unit of length, which is `unit` if it states none."""
    if not column.unit:
        require_no_other_unit(table, column, unit)
        log.info("column %s has no unit; taken as %s", column.title or "without a name", unit)
    try:
        return metres_per(column.unit or unit)
    except InputError as error:
        raise InputError(f"column {column.title!r}: {error}") from None


def table_unit(table: Table, unit: str) -> str:
    """The first unit of length that any column states, or else `unit`."""
    return next((each.unit for each in table.columns if each.unit in METRES), unit)


def _filled(table: Table, column: Column) -> Array:
    """A column in which only the first row of each function need give the place."""
    values = table.numbers(column)
    blank = np.array([not cell for cell in column.cells] or np.zeros(len(values), bool))
    given = values[~blank]
    grouped = 2 * blank.sum() >= len(blank) and len(np.unique(given)) == len(given)
    if blank[0] or not grouped or np.isnan(given).any() or table.find("horizon", "well"):
        return table.complete(column)
    return given[np.cumsum(~blank) - 1]


def _by_numbers(table: Table, frame: Frame) -> Array:
    """The places from the first column of numbers that the line knows."""
    _require_one_line(table)
    faults = []
    for column in filter(None, map(table.find, _NUMBERINGS)):
        try:
            return _distances(table, column, frame) + 0j
        except InputError as fault:
            faults.append(fault)
    raise faults[0] if faults else table.lacks("CDP")


def _distances(table: Table, column: Column, frame: Frame) -> Array:
    """Of a column's numbers (m), in the one numbering of the line that they fit."""
    numbers = _filled(table, column)
    known = {name: own for name in _NUMBERINGS[column.name] if (own := getattr(frame, name))}
    low, high = numbers.min(), numbers.max()
    fitting = {name: own for name, own in known.items() if low <= own.last and high >= own.first}
    whole = {name: own for name, own in fitting.items() if low >= own.first and high <= own.last}
    fitting = whole or fitting
    if not fitting:
        has = [
            f"{word}s {own.first:g} to {own.last:g}"
            for name, word in _WORDS.items()
            if (own := getattr(frame, name))
        ]
        raise InputError(
            f"its {column.title} numbers, {low:g} to {high:g}, do not place it on a line with "
            f"{' and '.join(has) or 'no numbers in its headers'}; title the column CDP, FFID or "
            "SP for what it holds, or add a distance, or X and Y"
        )
    (name, numbering), *others = fitting.items()
    distance = numbering.distance(numbers)
    for other, own in others:
        if abs(own.distance(numbers) - distance).max() > _step(numbering):
            raise InputError(
                f"its {column.title} numbers may be {_WORDS[name]}s or {_WORDS[other]}s; "
                "title the column CDP, FFID or SP"
            )
    count = numbering.last - numbering.first + 1
    if column.name == "trace" and numbering.first != 1 and high <= count:
        raise InputError(
            f"its {column.title} numbers may be CDP numbers or count the traces from 1; "
            "title the column CDP, or give a distance"
        )
    log.info("column %s is taken as the line's %s numbers", column.title, _WORDS[name])
    return distance


def _step(numbering: Numbering) -> float:
    return float(np.ptp(numbering.distances)) / (numbering.last - numbering.first)


def _require_one_line(table: Table) -> None:
    for column in filter(None, (table.find("line"), table.find("inline"))):
        if len(names := sorted(set(column.cells) - {""})) > 1:
            raise InputError(
                f"it covers several lines ({', '.join(names[:3])[:80]}), which only X and Y tell "
                "apart; keep this line's rows"
            )
