"""First breaks as a CSV table that a spreadsheet can edit, or in pyGIMLi's .sgt format."""

import io
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import METRES, metres_per
from tautomo.io.tables.sgt import parse_sgt
from tautomo.io.tables.table import Column, Table, parse_table
from tautomo.io.text import read_lines
from tautomo.survey.traces import Traces

FORMAT = 1  # of the table; it is a column, since that survives any spreadsheet

SECONDS = {"s": 1.0, "ms": 1e-3}
_SAME_PLACE = 0.25  # of the distance to the next trace
_FEWEST = 20  # rows: flat layers have about as many unknowns


def first_breaks_table(traces: Traces, unit: str) -> str | None:
    """A row for each trace that has a first break, with lengths in `unit`."""
    if traces.first_break is None:
        return None
    lengths = np.array([traces.source, traces.receiver, traces.offset]) / metres_per(unit)
    rows = np.c_[lengths.T, 1e3 * traces.first_break, np.full(len(traces.offset), FORMAT)]
    rows = rows[np.lexsort((traces.receiver, traces.source))]
    length, text = "%.6f" if unit == "km" else "%.3f", io.StringIO()
    titles = f"source ({unit}),receiver ({unit}),offset ({unit}),time (ms),format"
    form = f"{length},{length},{length},%.3f,%d"
    np.savetxt(text, rows[np.isfinite(rows[:, 3])], form, header=titles, comments="")
    return text.getvalue()


def read_first_breaks(path: Path, traces: Traces) -> Array:
    """Each trace's first break (s), and NaN if the table has no row or no time for it."""
    with naming(path):
        lines = read_lines(path)
        table = parse_sgt(lines) or parse_table(lines)
        if (column := table.find("format")) and np.any((version := table.numbers(column)) > FORMAT):
            raise InputError(
                f"the first breaks have format {np.nanmax(version):g}, and this version reads up "
                f"to {FORMAT}; upgrade tautomo"
            )
        ends = [table.require(name) for name in ("source", "receiver")]
        places = np.transpose([table.complete(end) * scale_of(end, METRES) for end in ends])
        time = table.numbers(column := table.require("time")) * scale_of(column, SECONDS)
        if np.isfinite(time).sum() < _FEWEST:
            raise InputError(f"it has fewer than {_FEWEST} times; keep more of them")
        end = traces.record_time.last
        _refuse(table, np.abs(time) > end, f"a time beyond the record's {end:g} s")
        known, place = np.unique(traces.source + 1j * traces.receiver, return_inverse=True)
        tree = KDTree(np.c_[known.real, known.imag])
        spacing = np.median(tree.query(tree.data, 2)[0][:, 1])
        apart, nearest = tree.query(places)
        _refuse(table, apart > _SAME_PLACE * spacing, "a source and receiver of no trace")
    times = np.full(len(known), np.nan)
    times[nearest[np.isfinite(time)]] = time[np.isfinite(time)]
    return times[place]


def scale_of(column: Column, units: dict[str, float]) -> float:
    """What takes a column to m or s, given that of each unit that it may have."""
    if column.unit not in units:
        title = f"{column.name} ({next(iter(units))})"
        raise InputError(f"the column {column.name} has no known unit; title it as in '{title}'")
    return units[column.unit]


def _refuse(table: Table, rows: Array, fault: str) -> None:
    if rows.any():
        raise InputError(
            f"line {table.lines[rows.argmax()]} has {fault}; correct it, or the units or x0="
        )
