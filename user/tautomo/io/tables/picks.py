"""Picks as a CSV table that a spreadsheet can edit."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import METRES, metres_per
from tautomo.earth.picks import Picks
from tautomo.io.atomic import atomic
from tautomo.io.tables.table import Table, read_table

FORMAT = 1  # of the table; it is a column, since that survives any spreadsheet

_HEADER = "reflector,x ({0}),z ({0}),dip (degrees),amplitude,p (s/{0}),moveout ({0}),weight,format"
_ROW = "%d,{0},{0},%.2f,%.2f,%.4e,{0},%.2f,%d"
_ROWS_AT_ONCE = 10_000  # formatted in one call, which takes half the time of one for each
_STEEPEST_DIP = 80.0  # degrees: beyond what one-way migration images


def write_picks(path: str | os.PathLike[str], picks: Picks, unit: str = "m") -> None:
    """Write picks with lengths in `unit` (m, km or ft)."""
    with atomic(path) as temporary, temporary.open("w") as stream:
        print_picks(stream, picks, unit)


def print_picks(stream: TextIO, picks: Picks, unit: str) -> None:
    """Write picks to a text stream."""
    if picks.position.shape[1] > 1:
        raise InputError(f"a picks table of format {FORMAT} holds a line, and these are of a cube")
    table = np.column_stack([*vars(picks).values(), np.zeros(len(picks))]) / _scales(unit)
    table[:, -1] = FORMAT
    row = _ROW.format("%.5f" if unit == "km" else "%.2f") + "\n"
    stream.write(_HEADER.format(unit) + "\n")
    for rows in np.array_split(table, len(table) // _ROWS_AT_ONCE + 1):
        stream.write(row * len(rows) % tuple(rows.ravel().tolist()))


def read_picks(path: str | os.PathLike[str]) -> Picks:
    """Read a table that `write_picks` wrote, after any editing. The result is in m and s."""
    with naming(path):
        columns, lines = _read_as_written(Path(path)) or _read_edited(read_table(path))
        reflector, _, z, dip, _, p, _, weight = columns
        faults = {
            "a reflector number that is not whole": reflector % 1 != 0,
            f"a dip beyond {_STEEPEST_DIP:g} degrees": np.abs(dip) > np.radians(_STEEPEST_DIP),
            "a weight outside 0 to 1": (weight < 0) | (weight > 1),
            "a negative ray parameter": p < 0,
            "a negative depth": z < 0,
        }
        for fault, rows in faults.items():
            if rows.any():
                raise InputError(f"line {lines[rows.argmax()]} has {fault}; correct it")
    return Picks(reflector.astype(int), *columns[1:])


def _scales(unit: str) -> Array:
    """What takes each column to m, s and radians."""
    metres = metres_per(unit)
    return np.array([1, metres, metres, np.radians(1), 1, 1 / metres, metres, 1, 1])


def _read_as_written(path: Path) -> tuple[Array, Sequence[int]] | None:
    """The columns and each row's line, if the layout is unchanged. This is far quicker."""
    if not path.is_file():
        return None
    with path.open(encoding="latin-1") as stream:
        units = {_HEADER.format(unit): unit for unit in METRES}
        if not (unit := units.get(stream.readline(200).rstrip())):
            return None
        rows, scales = stream.read().rstrip().splitlines(), _scales(unit)
    try:
        table = np.loadtxt(rows, delimiter=",") if rows else np.empty(0)
        table = table.reshape(len(rows), scales.size)
    except ValueError:
        return None
    if not (np.isfinite(table).all() and np.all(table[:, -1] == FORMAT)):
        return None
    return (table * scales).T[:-1].copy(), range(2, len(rows) + 2)


def _read_edited(table: Table) -> tuple[Array, Sequence[int]]:
    """The same from any layout. The format column may be lost, or empty in added rows."""
    if (column := table.find("format")) and np.any((version := table.numbers(column)) > FORMAT):
        raise InputError(
            f"the picks have format {np.nanmax(version):g}, and this version reads up to "
            f"{FORMAT}; upgrade tautomo"
        )
    columns = []
    for place, title in enumerate(_HEADER.split(",")[:-1]):
        column = table.require(title.partition(" ")[0])
        unit = column.unit.removeprefix("s/") if "{" in title else "m"
        if unit not in METRES:
            raise InputError(
                f"the column {column.name} has no unit; title it '{title.format('m')}'"
            )
        columns.append(table.complete(column) * _scales(unit)[place])
    return np.array(columns), table.lines
