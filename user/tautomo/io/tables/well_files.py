"""The files of wells=: whose rows each holds, and what well heads and deviation surveys add."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import formatted
from tautomo.io.tables import lateral, vertical
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.numerals import is_missing, is_numeral
from tautomo.io.tables.table import Column, Table
from tautomo.io.tables.titles import name_key
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_MEASUREMENTS = (*vertical.TIMES, "twt auto", "sonic", "vint", "velocity", "horizon", "formation")


@dataclass(frozen=True)
class WellFile:
    """A table, its unit of length, and each row's well and place, as `read_places` gives it."""

    path: Path
    table: Table
    unit: str
    names: Array
    where: Array | None

    @property
    def keys(self) -> Array:
        """What each row's name shares with its other spellings."""
        names, rows = np.unique(self.names, return_inverse=True)
        return np.array([name_key(name) for name in names])[rows]

    @property
    def is_measured(self) -> bool:
        """Whether it has times, markers or a log. Other files only describe the wells."""
        return self.table.dialect == "las" or self.table.find(*_MEASUREMENTS) is not None

    @property
    def is_heads(self) -> bool:
        """Whether it has a row for each well, with a place or a kelly bushing but no depth."""
        useful = self.where is not None or self.table.find("kb") is not None
        single = len(set(self.names)) == len(self.names)
        return useful and single and not self.table.find("md", "tvd", "tvdss")

    @property
    def is_survey(self) -> bool:
        """Whether it has several stations down a well, and no measurements."""
        stations = len(set(self.names)) < len(self.names)
        return stations and not self.is_measured and self.table.find("md") is not None


def open_wells(path: Path, frame: Frame, unit: str, horizons: Sequence[str]) -> WellFile:
    """A file's rows, each with a well's name. Lengths that state no unit are in `unit`."""
    with naming(path):
        table = _with_markers(read_columns(path), horizons)
        unit = lateral.table_unit(table, unit)
        places = {column.name for column in table.columns} & set(lateral.PLACES)
        where = None
        if places - {"latitude", "longitude"}:
            where = lateral.read_places(table, frame, unit)
        column = table.find("well", "well id", "name")
        names = column.cells if column else [""] * len(table.lines)
        if where is not None and table.find(*_MEASUREMENTS):
            names = _named_by_place(names, where, table) if "" in names else names
        else:  # a row without a name belongs to the well above it, or else to the file's
            names = list(accumulate(names, lambda above, own: own or above, initial=path.stem))[1:]
        return WellFile(path, table, unit, np.array(names), where)


def _with_markers(table: Table, horizons: Sequence[str]) -> Table:
    """A column that holds names of the horizons gives markers, whatever else its title may mean."""
    keys = {name_key(name) for name in horizons if name and not is_numeral(name)}
    if table.find(*_MEASUREMENTS) or not vertical.depth_column(table):
        return table
    columns = list(table.columns)
    for place, column in enumerate(columns):
        if column.name != "well" and keys & {name_key(cell) for cell in set(column.cells)}:
            columns[place] = replace(column, meaning="horizon")
            break
    return replace(table, columns=columns)


def _named_by_place(names: list[str], where: Array, table: Table) -> list[str]:
    """A name for every row: that of the row above at the same place, or else one from its place."""
    begins = np.r_[True, np.diff(where) != 0]
    column = vertical.depth_column(table)
    if begins.all() and len(where) > 2 and column:  # no place repeats: a deviated well, or markers
        begins[1:] = ~(abs(np.diff(where)) < abs(np.diff(table.numbers(column))) / 2)
    known: dict[complex, str] = {}
    completed = []
    for name, place in zip(names, where[begins][np.cumsum(begins) - 1], strict=True):
        known[place] = name or known.get(place, f"well at {formatted(place.real, digits=5)}")
        completed.append(known[place])
    return completed


def require_use(file: WellFile, files: Sequence[WellFile]) -> None:
    """Refuse a file without measurements, unless it describes wells that have some."""
    measured = [key for other in files if other.is_measured for key in set(other.keys)]
    wells = ", ".join(dict.fromkeys(file.names[np.isin(file.keys, measured)]))
    labels = [
        column.title
        for column in file.table.columns
        if column.name not in ("well", "well id")
        and len({cell for cell in column.cells if not (is_numeral(cell) or is_missing(cell))}) > 1
    ]
    if not wells or not (file.is_heads or (file.is_survey and not labels)):
        raise InputError(
            "no row has a depth with a TWT, an OWT, a horizon or a sonic, and it is no list of "
            "heads or deviation survey of another file's wells; title a column of markers "
            "'horizon', and give each well the same name in every file"
        )
    role = "is the deviation survey" if file.is_survey else "gives the head"
    log.info("%s %s of %s", file.path, role, wells[:200])


def with_heads(file: WellFile, files: Sequence[WellFile]) -> WellFile:
    """With the place and the kelly bushing of each well from the other files, where it has none."""
    heads: dict[str, complex] = {}
    bushings: dict[str, float] = {}
    for other in sorted(files, key=lambda each: not each.is_measured):  # the last one wins
        keys = other.keys[::-1]
        if other.where is not None:
            heads |= zip(keys, other.where[::-1], strict=True)
        if (stated := vertical.elevations(other.table, other.unit, "kb")) is not None:
            bushings |= {k: kb for k, kb in zip(keys, stated[::-1], strict=True) if np.isfinite(kb)}
    keys, table = file.keys, file.table
    if table.find("md", "tvd") and not table.find("kb") and set(keys) & set(bushings):
        column = Column("KB", "m", [], np.array([bushings.get(key, np.nan) for key in keys]), "kb")
        file = replace(file, table=replace(table, columns=[*table.columns, column]))
    if file.where is not None:
        return file
    if (lacking := ~np.isin(keys, list(heads))).any():
        raise InputError(
            f"no distance, CDP, or X and Y places well {str(file.names[lacking][0])[:40]!r}; add "
            f"them, or a table of well, x, y and KB, as in wells=heads.csv,{file.path.name}"
        )
    return replace(file, where=np.array([heads[key] for key in keys]))
