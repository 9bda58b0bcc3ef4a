"""Picks as a CSV table that a spreadsheet can edit."""

import os
from pathlib import Path
from typing import TextIO

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.units import METRES, metres_per
from tautomo.earth.picks import Picks
from tautomo.io.atomic import atomic
from tautomo.io.tables.table import Column, Table, read_table
from tautomo.io.tables.titles import split_unit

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
    metres = metres_per(unit)
    scales = [1, metres, metres, np.radians(1), 1, 1 / metres, metres, 1, 1]
    table = np.column_stack([*vars(picks).values(), np.full(len(picks), FORMAT)]) / scales
    row = _ROW.format("%.5f" if unit == "km" else "%.2f") + "\n"
    stream.write(_HEADER.format(unit) + "\n")
    for rows in np.array_split(table, len(table) // _ROWS_AT_ONCE + 1):
        stream.write(row * len(rows) % tuple(rows.ravel().tolist()))


def read_picks(path: str | os.PathLike[str]) -> Picks:
    """Read a table that `write_picks` wrote, after any editing. The result is in m and s."""
    with naming(path):
        table = _read_as_written(Path(path)) or read_table(path)
        table.require_format(FORMAT)
        plain = ("reflector", "dip", "amplitude", "weight")
        reflector, dip, amplitude, weight = (table.complete(table.require(name)) for name in plain)
        x, z, moveout = (table.in_si(name, METRES) for name in ("x", "z", "moveout"))
        p = table.in_si("p", {f"s/{unit}": 1 / metres for unit, metres in METRES.items()})
        faults = {
            "a reflector number that is not whole": reflector % 1 != 0,
            f"a dip beyond {_STEEPEST_DIP:g} degrees": np.abs(dip) > _STEEPEST_DIP,
            "a weight outside 0 to 1": (weight < 0) | (weight > 1),
            "a negative ray parameter": p < 0,
            "a negative depth": z < 0,
        }
        for fault, rows in faults.items():
            table.refuse(rows, f"has {fault}; correct it")
    return Picks(reflector.astype(int), x, z, np.radians(dip), amplitude, p, moveout, weight)


def _read_as_written(path: Path) -> Table | None:
    """The table if its layout is unchanged, which NumPy parses far quicker than `read_table`."""
    if not path.is_file():
        return None
    with path.open(encoding="latin-1") as stream:
        header = stream.readline(200).rstrip()
        if header not in map(_HEADER.format, METRES):
            return None
        rows = stream.read().rstrip().splitlines()
    titles = [split_unit(title, "") for title in header.split(",")]
    try:
        numbers = np.loadtxt(rows, delimiter=",") if rows else np.empty(0)
        numbers = numbers.reshape(len(rows), len(titles))
    except ValueError:
        return None
    columns = [Column(*title, values=numbers[:, n].copy()) for n, title in enumerate(titles)]
    return Table(columns, list(range(2, len(rows) + 2))) if np.isfinite(numbers).all() else None
