"""Each trace's geometry from a text table, with a row a trace, a shot or a station."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.tables.comments import require_no_other_unit, stated_units
from tautomo.io.tables.table import Column, Table
from tautomo.io.traces.headers import Headers, channels, shotpoints


def _names(firsts: tuple[str, ...], seconds: tuple[str, ...]) -> tuple[str, ...]:
    """Every pair of the words, in either order: `Source X` and `X source`."""
    pairs = [(a, b) for a in firsts for b in seconds]
    return (*(a + b for a, b in pairs), *(b + a for a, b in pairs))


_NUMBER = ("", "no", "nr", "num", "number", "id")
_RECORD = _names(("ffid", "fldr", "record", "fieldrecord", "file", "fieldfile"), _NUMBER)
_SHOT = _names(("shot", "source"), _NUMBER)  # a record's number, or a shotpoint's
_SHOTPOINT = _names(("shotpoint", "sp", "ep", "sourcepoint"), _NUMBER)
_CHANNEL = _names(("channel", "chan", "ch", "tracf"), _NUMBER)
_TRACE = _names(("trace", "trc", "tracl"), _NUMBER)  # within the record, or within the line
_KIND, _STATION = ("type", "kind"), ("number", "station", "id", "no", "point")
_KEYS = (*_RECORD, *_SHOT, *_SHOTPOINT, *_CHANNEL, *_TRACE, *_KIND, *_STATION)
_ENDS: dict[str, tuple[str, ...]] = {
    "s": ("s", "source", "shot", "src", "sou"),
    "g": ("g", "r", "receiver", "group", "rec", "rcv", "recv", "geophone"),
}
# A station's columns, by the header's name without its first letter, s or g.
_PLACE = {
    "x": ("x", "easting", "east", "position", "pos", "location"),
    "y": ("y", "northing", "north"),
    "elev": ("elev", "elevation", "z", "height"),
    "depth": ("depth",),
    "lon": ("lon", "long", "longitude"),
    "lat": ("lat", "latitude"),
}
_OF_SHOTS = {
    "sdepth": ("holedepth", "gundepth", "chargedepth"),
    "swdep": ("swdep", "waterdepth"),
    "sut": ("sut", "uphole", "upholetime"),
}
_ACROSS = ("sx", "sy", "gx", "gy", "offset")
_MAY_BE_EMPTY = ("sdepth", "gdepth", "swdep", "sut")

Found = dict[str, tuple[Column, Array]]  # a header's column, and each trace's row in it


@dataclass(frozen=True)
class Geometry:
    """New values of trace headers, unscaled. They are NaN for a trace that is not listed."""

    lengths: dict[str, tuple[Array, str]]  # each with its unit, "" if that is not stated
    others: Headers  # times are in ms
    how: str  # what the file is, and what matches it to the traces
    degrees: bool = False  # the coordinates are among `others`, as longitudes and latitudes
    unused: tuple[str, ...] = ()  # the titles of columns that were not understood


def from_table(table: Table, headers: Headers, line_unit: str) -> Geometry:
    """Rows are matched to traces by field record or shotpoint, and by channel.

    Lengths that state no unit will be taken in `line_unit`, which is "" if that is unknown.
    """
    table = replace(table, columns=[_unqualified(column) for column in table.columns])
    units = stated_units(table)
    kind = table.find(*_KIND)
    found, key = _by_station(table, kind, headers) if kind else _by_trace(table, headers)
    values = {}
    for name, (column, rows) in found.items():
        if name[1:] == "elev" and np.isnan(table.numbers(column)).all():
            continue
        may_be_empty = name in _MAY_BE_EMPTY
        numbers = np.nan_to_num(table.numbers(column)) if may_be_empty else table.complete(column)
        subject = "time" if name == "sut" else "map" if name in _ACROSS else "depth"
        values[name] = (numbers[rows], column.unit or units.get(subject, ""))
        if line_unit and name != "sut" and not values[name][1]:
            require_no_other_unit(table, column, line_unit)
    others = {}
    if "sut" in values:
        time, unit = values.pop("sut")
        in_seconds = unit == "s" or (not unit and time.max() < 1)  # no hole takes a second
        others["sut"] = 1000 * time if in_seconds else time
    if "gdepth" in values:
        depth, unit = values.pop("gdepth")
        surface, stated = values.get("gelev", (0, unit))
        if unit and stated and unit != stated:
            raise InputError("the receivers' elevations and depths differ in unit; use one")
        if depth.any():
            values["gelev"] = (surface - np.abs(depth), unit or stated)
    angles = {name: values.pop(name)[0] for name in list(values) if name[1:] in ("lon", "lat")}
    used = {*(column.name for column, _ in found.values()), *_KEYS}
    unused = tuple(column.title for column in table.columns if column.name not in used)
    if "sx" in values:
        return Geometry(values, others, f"a table, by {key}", unused=unused)
    if not {"slon", "slat"} <= angles.keys():
        raise table.lacks(*(_PLACE["x"][:2] if kind else ("sx", "sourcex", "shotx")))
    others |= {name[0] + "xy"[name[1:] == "lat"]: each for name, each in angles.items()}
    return Geometry(values, others, f"a table, by {key}", degrees=True, unused=unused)


def _unqualified(column: Column) -> Column:
    """`Source Y UTM` and `Rec Elev AMSL` are named as they would be without their last words."""
    return replace(column, meaning=re.sub(r"utm|a?msl|coord(inate)?", "", column.name))


def _by_trace(table: Table, headers: Headers) -> tuple[Found, str]:
    columns = {
        end + key: table.find(*_names(_ENDS[end], names))
        for end in _ENDS
        for key, names in _PLACE.items()
    }
    columns |= {key: columns.get(key) or table.find(*names) for key, names in _OF_SHOTS.items()}
    columns["sdepth"] = columns["sdepth"] or table.find("depth")
    columns["offset"] = table.find("offset", "offs")
    channel, trace = table.find(*_CHANNEL), table.find(*_TRACE)
    shot = table.find(*_RECORD, *_SHOTPOINT, *_SHOT)
    if not (channel or trace):  # a row a shot, so a bare X is the shot's
        columns |= {f"s{k}": columns[f"s{k}"] or table.find(*names) for k, names in _PLACE.items()}
    elif not (columns["gx"] or columns["glon"] or columns["offset"]) and table.find("x", "easting"):
        columns |= {f"g{k}": table.find(*_PLACE[k]) for k in ("x", "y", "elev")}
    if trace and not channel and _counts_the_line(table.complete(trace), headers):
        listed, wanted, key = table.complete(trace), headers["place"], "trace in the line"
        what = "trace"
    elif shot:
        listed, what = table.complete(shot), "shot"
        wanted, key = _shot_key(shot.name, listed, headers)
        if channel := channel or trace:
            listed, wanted = listed + 1j * table.complete(channel), wanted + 1j * channels(headers)
            key += " and channel"
    else:
        raise table.lacks("shot", "ffid", "shotpoint")
    rows = _match(listed, wanted, np.arange(len(listed)), what)
    return {name: (column, rows) for name, column in columns.items() if column}, key


def _counts_the_line(numbers: Array, headers: Headers) -> bool:
    """Whether a column numbers each trace of the line once, where the channels start over."""
    once = len(np.unique(numbers)) == len(numbers) and numbers.min() == 1
    return bool(once and numbers.max() >= headers["place"].max() > channels(headers).max())


def _shot_key(name: str, listed: Array, headers: Headers) -> tuple[Array, str]:
    """The header that a column of shot numbers refers to: the one that it names, if that fits."""
    keys = [(headers["fldr"], "field record"), (shotpoints(headers), "shotpoint")]
    if name in _RECORD or np.ptp(keys[1][0]) == 0:
        return keys[0]
    if name in _SHOTPOINT:
        return keys[1]
    return next((key for key in keys if np.isin(key[0], listed).all()), keys[0])


def _by_station(table: Table, kind: Column, headers: Headers) -> tuple[Found, str]:
    numbers = table.complete(table.require(*_STATION))
    first = np.array([cell.lower()[:1] for cell in kind.cells])
    unknown = ~np.isin(first, ("s", "r", "g"))
    table.refuse(unknown, "is of no known type; give S for a shot and R for a receiver")
    wanted, key = _shot_key("", numbers[first == "s"], headers)
    rows = {
        "s": _match(numbers, wanted, np.flatnonzero(first == "s"), "shot"),
        "g": _match(numbers, channels(headers), np.flatnonzero(first != "s"), "receiver"),
    }
    columns = {end + name: table.find(*names) for end in rows for name, names in _PLACE.items()}
    columns |= {name: columns.get(name) or table.find(*names) for name, names in _OF_SHOTS.items()}
    columns["sdepth"] = columns["sdepth"] or table.find(*_names(_ENDS["s"], ("depth",)))
    del columns["gdepth"]
    found = {name: (column, rows[name[0]]) for name, column in columns.items() if column}
    return found, f"{key}, with each channel at the station of its number"


def _match(listed: Array, wanted: Array, among: Array, what: str) -> Array:
    """The row of each wanted number. A complex number is a shot and a channel."""

    def spell(number: complex) -> str:
        return f"{what} {number.real:.12g}" + (f", channel {number.imag:g}" if number.imag else "")

    known, first, count = np.unique(listed[among], return_index=True, return_counts=True)
    if (count > 1).any():
        raise InputError(
            f"{spell(known[count.argmax()])} is listed twice; keep one row, "
            "or add a column named channel"
        )
    absent = ~np.isin(wanted, known)
    if absent.any():
        raise InputError(f"{spell(wanted[absent.argmax()])} is in the data but not here; add it")
    return among[first[np.searchsorted(known, wanted)]]
