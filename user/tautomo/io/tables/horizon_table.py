"""Horizons from a table with a row to a point, or with a column to a horizon."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.units import METRES, formatted
from tautomo.io.tables import lateral, vertical
from tautomo.io.tables.comments import refuse_mention
from tautomo.io.tables.numerals import is_missing, whole_number
from tautomo.io.tables.table import Column, Table
from tautomo.io.tables.titles import name_key, plain, title_words
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_OFF_THE_LINE = 250.0  # m: about a Fresnel zone's radius at 2 km
_ON_THE_LINE = 50.0  # m: points spread wider are of a 3-D grid, whose rows repeat the distances
_FLATTEST = 1000  # a line's length over its horizons' depth: no image is that shallow
# Words in the title of a column that describes the points, and is no horizon.
_ATTRIBUTES = re.compile(
    r"\b(id|idx|index|row|point|seq|sequence|segment|unnamed|count|fold|weight|amp|ampl|amplitude|"
    r"quality|confidence|semblance|coherenc[ey]|dip|azimuth|phase|polarity|offset|channel|bin|vel|"
    r"velocity|thickness|isochron|isopach|error|uncertainty|colou?r|date|year|version|statics?|"
    r"topo|topography|cdp|cmp|sp|shot|trace|ffid|station|x|y)\b|\b(no|nr|num|number|n)\W*$"
)
_LEVEL_WORDS = {
    "owt": "owtt?|one ?way",
    "twt": "twtt?|two ?way|time",
    "tvdss": "tvdss|ss|sub ?sea",
    "tvdsrd": "tvdsrd|srd",
    "elevation": "elev(ation)?",
    "depth": "depth|tvd",
}
_UNIT_OR_DELETE = "put a unit in its title, or delete it"
_TIME_WORDS = r"\b(twtt?|owt|(two|one)[- ]way|times?)\b(?!\W*\d)|" + vertical.MILLISECONDS


@dataclass(frozen=True)
class Curve:
    """A horizon's places (m), and its depths (m) or two-way times (s). A NaN breaks it."""

    name: str
    where: Array
    level: Array
    in_time: bool


def read(table: Table, frame: Frame, unit: str, domain: str | None) -> list[Curve]:
    """The horizons' points near the line. Lengths that state no unit are in `unit`."""
    unit = lateral.table_unit(table, unit)
    table = table.titled("midpoint", "z")
    where = lateral.read_places(table, frame, unit)
    if where is None:
        raise table.lacks("distance", "CDP", "x and y")
    near = abs(where.imag) <= _OFF_THE_LINE
    if near.any() and not near.all():
        limit = formatted(_OFF_THE_LINE, "m")
        log.info("%d points over %s from the line are left out", np.sum(~near), limit)
    single = _level_column(table, domain)
    label = table.find("horizon", "name", "formation")
    if single is None and label is not None and label.cells and len(set(label.cells)) > 1:
        raise table.lacks("depth", "TWT")
    curves = []
    for column in [single] if single else _horizon_columns(table, domain):
        in_time = _domain(table, column, domain, alone=single is not None) == "time"
        if (column.unit in METRES) if in_time else (column.unit in ("s", "ms")):
            column = replace(column, unit="")
        column = _without_zeros(table, column)
        read_levels = vertical.read_times if in_time else vertical.read_depths
        level = read_levels(table, column, frame, unit)
        groups = [("" if single else column.title, near)]
        if single and label:
            groups = _rows_by_horizon(table, label)
        for name, rows in groups:
            curves.append(Curve(name, where[rows & near], level[rows & near], in_time))
    if single and not label and near.any():
        _require_one_curve(curves[0])
    deepest = max(np.nanmax(curve.level, initial=0) for curve in curves)
    unit_assumed = not (in_time or column.unit or domain)
    if unit_assumed and 0 < deepest < np.ptp(where.real[near]) / _FLATTEST:
        raise InputError(
            f"the horizons reach {formatted(deepest)} at most, so they may be in s or km; "
            "put the unit in their titles, or give htype="
        )
    return curves


def _without_zeros(table: Table, column: Column) -> Column:
    """Nothing is picked at depth or time 0, which spreadsheets fill empty cells with."""
    values = table.numbers(column)
    if column.name in ("tvdss", "elevation") or np.nanmin(values, initial=1) != 0:
        return column
    log.info("%d zeros in column %s are taken as null", np.sum(values == 0), column.title)
    return replace(column, values=np.where(values == 0, np.nan, values))


def _level_column(table: Table, domain: str | None) -> Column | None:
    """The one column of depths or times, if the table has a row to a point."""
    depth, time = vertical.depth_column(table), table.find(*vertical.TIMES)
    if depth and depth.name == "elevation" and not table.find("horizon", "name", "formation"):
        if time:
            return depth if domain == "depth" else time
        if others := _candidates(table):
            raise InputError(
                f"{depth.title} may be a horizon or the ground above {others[0].title!r}; "
                "keep only the horizons' columns"
            )
    if depth and time and (domain == "time" or depth.name == "z" and not depth.unit):
        return depth if domain == "depth" else time
    return depth or time


def _candidates(table: Table) -> list[Column]:
    """The columns of numbers that are nothing else than horizons, as far as their titles go."""
    columns = []
    for column in table.columns:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=ms|ft|[A-Z]{2})", " ", column.title)
        words, unit = title_words(spaced, column.unit)
        if column.meaning not in ("", "top") or not words or _ATTRIBUTES.search(" ".join(words)):
            continue
        cells = [cell for cell in column.cells if not is_missing(cell)]
        if not cells:  # its loss renumbers the horizons after it
            log.warning("warning: column %s is empty, and is no horizon", column.title)
        # Mistyped numbers count too, so that they get refused.
        if 2 * sum(bool(re.match(r"[-+−.,]*\d", cell)) for cell in cells) > len(cells):
            columns.append(_with_meaning(table.decoded(column), words, unit))
    return columns


def _with_meaning(column: Column, words: list[str], unit: str) -> Column:
    """A horizon's title may go on to say what its values are, as in `Top chalk TWT`."""
    for meaning, pattern in _LEVEL_WORDS.items():
        if re.search(rf"\b({pattern})\b", " ".join(words)):
            own = "" if re.fullmatch(pattern, plain(column.unit)) else column.unit
            return replace(column, meaning=meaning, unit=unit or own)
    return replace(column, unit=column.unit or unit)


def _horizon_columns(table: Table, domain: str | None) -> list[Column]:
    columns = _candidates(table)
    if not columns:
        raise table.lacks("depth", "TWT")
    titles = {_own_domain(column): column.title for column in columns}
    if len(titles) > 1:
        if None in titles:
            raise InputError(f"column {titles[None]!r} may be no horizon; {_UNIT_OR_DELETE}")
        if domain is None:
            raise InputError(
                f"{titles['time']!r} is a time and {titles['depth']!r} is not; "
                "choose the horizons with htype=time or htype=depth"
            )
        columns = [column for column in columns if _own_domain(column) == domain]
    for column in columns:
        steps = abs(np.diff(table.numbers(column)))
        if not column.unit and len(steps) > 1 and (steps == 1).all():
            raise InputError(f"column {column.title!r} may count the rows; {_UNIT_OR_DELETE}")
    log.info("the horizons are the columns %s", ", ".join(column.title for column in columns))
    return columns


def _own_domain(column: Column) -> str | None:
    if column.unit in ("s", "ms") or column.name in vertical.TIMES:
        return "time"
    return "depth" if column.unit or column.name in set(vertical.DEPTHS) - {"z"} else None


def _domain(table: Table, column: Column, given: str | None, *, alone: bool) -> str:
    """Whether a column is in "depth" or in "time"."""
    own = _own_domain(column)
    if given:
        if own and own != given:
            log.warning("warning: htype=%s overrules the title of column %s", given, column.title)
        return given
    remedy = "give htype=depth or htype=time"
    # Petrel states a unit of depth above any points, also above those in time.
    if own is None or (own == "depth" and table.dialect == "petrel" and column.name == "z"):
        refuse_mention(table, _TIME_WORDS, column, remedy)
    if own:
        return own
    by_length = table.find("distance", "midpoint") or (table.find("x") and not table.find("y"))
    numbered = table.find("cdp", "trace", "shotpoint", "line", "inline")
    if table.dialect or (alone and numbered and not by_length):
        raise InputError(f"column {column.title!r} may be depth or two-way time; {remedy}")
    if not by_length:
        log.warning(
            "warning: the horizons' %s has no unit, and is taken as depth (htype=)", column.title
        )
    return "depth"


def _rows_by_horizon(table: Table, label: Column) -> list[tuple[str, Array]]:
    """In the order of the horizons' numbers, or of their names' first mention."""
    table.refuse(np.array(label.cells) == "", "names no horizon; fill it in")
    numbers = [whole_number(cell) for cell in label.cells]
    numbered = None not in numbers
    labels = np.array(numbers if numbered else [name_key(cell) for cell in label.cells])
    _, first, count = np.unique(labels, return_index=True, return_counts=True)
    if count.min() == 1:
        row = first[count.argmin()]
        raise InputError(
            f"line {table.lines[row]} is the only point of horizon {label.cells[row][:40]!r}; "
            "correct its name, or add points"
        )
    rows = first if numbered else np.sort(first)
    return [(label.cells[row], labels == labels[row]) for row in rows]


def _require_one_curve(curve: Curve) -> None:
    points = np.unique(np.c_[curve.where, np.nan_to_num(curve.level)], axis=0)
    flat = np.ptp(curve.where.imag) < _ON_THE_LINE and len(points) == len(curve.where)
    if len(np.unique(curve.where)) < len(points) or (
        flat and lateral.repeats_itself(curve.where.real)
    ):
        raise InputError("it gives several depths at one place; add a column named horizon")
