"""Which well each row of a file belongs to, and where that well is."""

from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import spoken
from tautomo.io.tables import levels, places
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.table import Column, Table, plain
from tautomo.survey.frame import Frame


@dataclass(frozen=True)
class WellFile:
    """A table, its unit of length, and each row's well and place (m), if it gives them."""

    path: Path
    table: Table
    unit: str
    names: Array
    where: Array | None


def open_wells(path: Path, frame: Frame, unit: str) -> WellFile:
    """A file's rows, each with a well's name. Lengths that state no unit are in `unit`."""
    table = read_columns(path)
    with naming(path):
        unit = places.table_unit(table, unit)
        where = places.read_places(table, frame, unit) if not _only_in_degrees(table) else None
        column = table.find("well", "well id", "name")
        names = np.array(column.cells if column else [""] * len(table.lines))
        if (names == "").any():
            names = _completed(names, where, table, path.stem)
        return WellFile(path, table, unit, np.char.replace(names, " #", " no. "), where)


def _only_in_degrees(table: Table) -> bool:
    held = {column.name for column in table.columns} & set(places.PLACES)
    return held <= {"latitude", "longitude"}


def _completed(names: Array, where: Array | None, table: Table, stem: str) -> Array:
    """A name for every row: that of the row above at the same place, or else one from its place."""
    if where is None:
        return np.array(list(accumulate(names, lambda above, own: own or above, initial=stem))[1:])
    begins = np.r_[True, np.diff(where) != 0]
    column = levels.depth_column(table)
    if begins.all() and len(where) > 2 and column:  # no place repeats: a deviated well, or markers
        begins[1:] = ~(abs(np.diff(where)) < abs(np.diff(table.numbers(column))) / 2)
    known: dict[complex, str] = {}
    completed = []
    for name, place in zip(names, where[begins][np.cumsum(begins) - 1], strict=True):
        known[place] = name or known.get(place, f"well at {spoken(place.real, digits=5)}")
        completed.append(known[place])
    return np.array(completed)


def lists_heads(file: WellFile) -> bool:
    """Whether a file has one row for each well, and no measurements."""
    measured = (*levels.TIMES, "twt auto", "sonic", "vint", "velocity", "horizon", "formation")
    return not file.table.find(*measured) and len(set(file.names)) == len(file.names)


def with_heads(file: WellFile, files: list[WellFile]) -> WellFile:
    """With the place and the kelly bushing of each well from the other files, where it has none."""
    heads: dict[str, complex] = {}
    bushings: dict[str, float] = {}
    for other in sorted(files, key=lists_heads):  # a list of well heads has the last word
        names = [plain(name) for name in other.names[::-1]]
        if other.where is not None:
            heads |= zip(names, other.where[::-1], strict=True)
        if (stated := levels.elevations(other.table, other.unit, "kb")) is not None:
            bushings |= {
                n: kb for n, kb in zip(names, stated[::-1], strict=True) if np.isfinite(kb)
            }
    names, table = [plain(name) for name in file.names], file.table
    if table.find("md", "tvd") and not table.find("kb") and set(names) <= set(bushings):
        column = Column("KB", "m", [], np.array([bushings[name] for name in names]), "kb")
        file = replace(file, table=replace(table, columns=[*table.columns, column]))
    if file.where is not None:
        return file
    if lacking := [own for own, name in zip(file.names, names, strict=True) if name not in heads]:
        raise InputError(
            f"no distance, CDP, or X and Y places well {str(lacking[0])[:40]!r}; add them, or a "
            f"table of well, x, y and KB, as in wells=heads.csv,{file.path.name}"
        )
    return replace(file, where=np.array([heads[name] for name in names]))
