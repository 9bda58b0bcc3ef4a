"""Picks as a CSV table that a spreadsheet can edit."""

import os
from typing import TextIO

import numpy as np

from tautomo.errors import InputError, naming
from tautomo.io.atomic import atomic
from tautomo.io.tables import Table, read_table
from tautomo.picking.picks import Picks
from tautomo.units import METRES, metres_per

FORMAT = 1

_STEEPEST_DIP = 80.0  # degrees


def write_picks(path: str | os.PathLike[str], picks: Picks, unit: str = "m") -> None:
    """Write picks with lengths in `unit` (m, km or ft)."""
    with atomic(path) as temporary, temporary.open("w") as stream:
        print_picks(stream, picks, unit)


def print_picks(stream: TextIO, picks: Picks, unit: str) -> None:
    """Write picks to a text stream. The format is a column, which survives any spreadsheet."""
    metres = metres_per(unit)
    length = f"%.{5 if unit == 'km' else 2}f"
    columns = {
        "reflector": (picks.reflector, "%d"),
        f"x ({unit})": (picks.x / metres, length),
        f"z ({unit})": (picks.z / metres, length),
        "dip": (np.degrees(picks.dip), "%.2f"),
        "amplitude": (picks.amplitude, "%.2f"),
        f"p (s/{unit})": (picks.p * metres, "%.4e"),
        f"moveout ({unit})": (picks.moveout / metres, length),
        "weight": (picks.weight, "%.2f"),
        "format": (np.full(len(picks), FORMAT), "%d"),
    }
    values, formats = zip(*columns.values(), strict=True)
    np.savetxt(stream, np.transpose(values), formats, ",", header=",".join(columns), comments="")


def read_picks(path: str | os.PathLike[str]) -> Picks:
    """Read a table that `write_picks` wrote, after any editing. The result is in m and s."""
    with naming(path):
        table = read_table(path)
        version = table.numbers(table.require("format"))
        if np.any(version > FORMAT):
            raise InputError(
                f"the picks have format {np.nanmax(version):g}, and this version reads up to "
                f"{FORMAT}; upgrade tautomo"
            )
        reflector, dip, amplitude, weight = (
            table.complete(table.require(name))
            for name in ("reflector", "dip", "amplitude", "weight")
        )
        x, z, moveout = (_in_metres(table, name, "", 1) for name in ("x", "z", "moveout"))
        p = _in_metres(table, "p", "s/", -1)
        faults = {
            f"a dip beyond {_STEEPEST_DIP:g} degrees": np.abs(dip) > _STEEPEST_DIP,
            "a weight outside 0 to 1": (weight < 0) | (weight > 1),
            "a negative ray parameter": p < 0,
            "a negative depth": z < 0,
        }
        for fault, rows in faults.items():
            if rows.any():
                raise InputError(f"line {table.lines[rows.argmax()]} has {fault}; correct it")
    return Picks(reflector.astype(int), x, z, np.radians(dip), amplitude, p, moveout, weight)


def _in_metres(table: Table, name: str, prefix: str, power: int) -> np.ndarray:
    column = table.require(name)
    unit = column.unit.removeprefix(prefix)
    if unit not in METRES:
        raise InputError(f"the column {name} has no unit; title it as in '{name} ({prefix}m)'")
    return table.complete(column) * METRES[unit] ** power
