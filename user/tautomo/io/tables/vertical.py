"""Depths below the line's datum and two-way times, from the columns of a table."""

import logging

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import formatted
from tautomo.io.tables.comments import refuse_mention
from tautomo.io.tables.lateral import column_metres
from tautomo.io.tables.numerals import is_numeral
from tautomo.io.tables.table import Column, Table
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

# Those that need the least further information come first.
DEPTHS = ("tvdss", "tvdsrd", "tvd", "tvdgl", "depth", "z", "elevation", "md")
TIMES = ("twt", "owt", "time")
MILLISECONDS = r"(?<![\d.] )\b(ms|msecs?|milliseconds?)\b"  # in prose, with no number before

_LONGEST_RECORD = 30.0  # s, to the Moho and back twice over: larger times are in ms
SAME_LEVEL = 1.0  # m between two datums: about 1 ms, which is what times are picked to
_NINES = (99_999, 999_999, 9_999_999)  # null values that a coordinate could be, but no depth
_CLEAR_TREND = 0.9  # correlation; depth against time down any well is over 0.95

# Words of prose that say where depths or times start.
_RIG = r"\b(r?kb|kelly|rotary table|(drill|derrick|rig) floor|md|measured depths?|along hole)\b"
_SEA = r"\b(a?msl|sea[- ]?level|sub-?sea|tvd ?ss|ss ?tvd)\b"
_GROUND = r"\b(gl|ground (level|surface)|(below|from) (the )?(ground|sea ?(bed|floor)|mud ?line))\b"
_SEISMIC_DATUM = r"\b(srd|seismic( reference)? datum)\b"
_WITH_VALUE = r"(\W+(is|of|at|elev\w*|level|height|a?msl|m|ft))*\W*\d++([.,]\d++)?(?![./:-]\d)"

Zero = str | float | None  # what depths start at: "datum", "sea", "kb" or an elevation (m)


def depth_column(table: Table) -> Column | None:
    """The column that tells depth best. Z and elevation may be the well head's, so must vary."""
    columns = [c for name in DEPTHS if (c := table.find(name)) and _holds_values(table, c)]
    if len(columns) < 2:
        return columns[0] if columns else table.find(*DEPTHS)
    counts = {c.name: len(np.unique(table.numbers(c))) for c in columns}
    columns = [
        c
        for c in columns
        if c.name not in ("z", "elevation") or 2 * counts[c.name] > max(counts.values())
    ]
    along, vague = table.find("md"), table.find("depth")
    if along and vague and np.allclose(table.numbers(along), table.numbers(vague), equal_nan=True):
        columns = [column for column in columns if column is not vague]
    for column in columns:
        if column.name in ("tvdss", "tvdsrd"):
            return column
        if column.name in ("z", "elevation") and np.nanmin(table.numbers(column)) < 0:
            return column
    return columns[0]


def read_depths(
    table: Table,
    column: Column,
    frame: Frame,
    unit: str,
    *,
    in_well: bool = False,
    zero: Zero = None,
) -> Array:
    """Depths below the datum (m). Lengths that state no unit are in `unit`.

    TVDSS, elevations and negative Z start at sea level; MD and a well's TVD at the kelly bushing;
    and a plain depth at the datum. `zero` overrules all but the first.
    """
    values = _numbers(table, column) * column_metres(table, column, unit)
    name = column.name if column.name in DEPTHS else "depth"
    upward = _rises(values, name, table, frame)
    if name == "elevation" or (
        upward and name in ("tvdss", "depth", "z") and zero in (None, "datum")
    ):
        log.info("%s is taken as elevation above sea level", column.title or "the depth column")
        return frame.datum - values
    values = -values if upward else values
    if name == "tvdss":
        return values + frame.datum
    if name == "tvdsrd":
        return values + frame.datum - _stated_datum(table, column, frame, unit)
    return values + frame.datum - _zero_elevation(table, column, frame, unit, in_well, zero)


def read_times(table: Table, column: Column, frame: Frame, unit: str) -> Array:
    """Two-way times (s) below the datum. Without a unit, their size tells s from ms."""
    values = _numbers(table, column)
    own = column.unit or time_unit(values)
    if own not in ("s", "ms"):
        raise InputError(f"column {column.title!r} is in {own!r}; give times in s or ms")
    if column.name not in ("twt", "owt"):
        refuse_mention(table, r"\b(owtt?|(one|1)[- ]?way)\b", column, "title it OWT or TWT")
    if not column.unit:
        if own == "s":
            refuse_mention(table, MILLISECONDS, column, "title it as in 'TWT (ms)' or 'TWT (s)'")
        log.info("the times have no unit; taken as %s", own)
    stated = np.atleast_1d(_stated_datum(table, column, frame, unit))
    if (other := stated[abs(stated - frame.datum) > SAME_LEVEL]).size:
        raise other_datum(other[0], frame)
    sign = -1 if _mostly_negative(values) else 1  # Petrel counts time upward, like elevation
    return sign * values * (2 if column.name == "owt" else 1) / (1000 if own == "ms" else 1)


def other_datum(stated: float, frame: Frame) -> InputError:
    """The error for times that start at an elevation (m) that is not the line's datum."""
    return InputError(
        f"its times start at a datum of {formatted(stated, 'm')} and the line's at "
        f"{formatted(frame.datum, 'm')}; give datum={stated / frame.metres:g}, or shift them"
    )


def time_unit(values: Array) -> str:
    """Whether times that state no unit are in s or in ms."""
    return "ms" if (abs(values) > _LONGEST_RECORD).any() else "s"


def elevations(table: Table, unit: str, *names: str) -> Array | None:
    """The first of these columns that holds numbers, in m."""
    for column in filter(None, map(table.find, names)):
        if _holds_values(table, column):
            return table.numbers(column) * column_metres(table, column, unit)
    return None


def _numbers(table: Table, column: Column) -> Array:
    values = table.numbers(column)
    return np.where(np.isin(values, _NINES), np.nan, values)


def _zero_elevation(
    table: Table, column: Column, frame: Frame, unit: str, in_well: bool, zero: Zero
) -> Array | float:
    """Of the level that a column's depths start at, in m above sea level."""
    if zero is not None and zero != "kb":
        return {"datum": frame.datum, "sea": 0.0}[zero] if isinstance(zero, str) else zero
    unit = column.unit or unit
    title = column.title or "depth"
    remedy = "title it TVDSS, TVDKB, TVDGL or TVDSRD"
    if in_well:
        remedy = "give wellzero=datum, sea, kb or the elevation that it starts at"
    if zero == "kb" or column.name in ("md", "tvd", "tvdgl"):
        name, level = "kb", "kelly bushing"
        if column.name == "tvdgl" and zero is None:
            name, level = "ground", "ground"
        known = elevations(table, unit, name)
        if known is not None:
            if zero is None and column.title.lower() == "tvd":
                refuse_mention(table, f"{_SEA}|{_GROUND}|{_SEISMIC_DATUM}", column, remedy)
            lacking = np.isnan(known) & np.isfinite(table.numbers(column))
            table.refuse(lacking, f"lacks the {level}'s elevation; add it")
            height = formatted(np.nanmedian(known), "m")
            log.info("%s is taken from the %s, at an elevation of %s", title, level, height)
            return known
        if in_well or column.name != "tvd":
            raise InputError(
                f"{title} starts at the {level}, and no single elevation is stated for it; "
                f"add a line such as '# {name.upper()} = 32 m', or {remedy}"
            )
    for name in ("kb", "ground", "elevation", "z") if in_well else ("kb",):
        known = None if name == column.name else elevations(table, unit, name)
        if known is not None and np.nanmax(abs(known - frame.datum)) > SAME_LEVEL:
            raise InputError(
                f"{title} may start at the line's datum or at the stated {name.upper()}, "
                f"{formatted(np.nanmedian(known), 'm')}; {remedy}"
            )
    refuse_mention(table, f"{_RIG}|{_GROUND}", column, remedy)
    if abs(frame.datum) > SAME_LEVEL:
        refuse_mention(table, _SEA, column, remedy)
    return _stated_datum(table, column, frame, unit)


def _stated_datum(table: Table, column: Column, frame: Frame, unit: str) -> Array | float:
    """The seismic datum (m) that the table states, or else the line's.

    Beside MD or TVD, a bare "datum" is more likely the well's own.
    """
    names, words = ["srd", "datum"], r"\b(srd|datum)\b"
    if table.find("md", "tvd"):
        names, words = ["srd"], _SEISMIC_DATUM
    stated = elevations(table, unit, *names)
    if stated is None:
        remedy = "state it on a line of its own, as in '# SRD = 300 m', or delete it"
        refuse_mention(table, words + _WITH_VALUE, column, remedy)
    return frame.datum if stated is None else np.where(np.isnan(stated), frame.datum, stated)


def _rises(values: Array, name: str, table: Table, frame: Frame) -> bool:
    """Whether the values grow upward."""
    if name == "elevation" or (name == "z" and table.dialect == "petrel"):
        return True
    for guide in filter(None, map(table.find, (*TIMES, "md"))) if name in ("tvdss", "z") else ():
        down = abs(table.numbers(guide))
        both = np.isfinite(down) & np.isfinite(values)
        if both.sum() > 1 and np.ptp(down[both]) > down[both].max() / 4 and np.ptp(values[both]):
            trend = np.corrcoef(down[both], values[both])[0, 1]
            if abs(trend) > _CLEAR_TREND:
                return bool(trend < 0)
    if name == "tvdss" and _mostly_negative(values) and np.nanmin(values) >= -frame.datum:
        raise InputError(
            "its negative TVDSS may lie above sea level or below it; give elevations, "
            "positive upward, in a column named elevation"
        )
    return _mostly_negative(values)


def _mostly_negative(values: Array) -> bool:
    return bool(np.isfinite(values).any() and -np.nanmin(values) > np.nanmax(values))


def _holds_values(table: Table, column: Column) -> bool:
    """A geodetic datum's name does not, nor a column that an export left null."""
    if column.cells and not any(map(is_numeral, column.cells)):
        return False
    return bool(np.isfinite(table.numbers(column)).any())
