"""First breaks as a CSV table that a spreadsheet can edit, or in pyGIMLi's .sgt format."""

import io
import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import METRES, metres_per
from tautomo.io.tables.table import SECONDS, Column, Table, parse_table
from tautomo.io.text import read_lines
from tautomo.survey.traces import Traces

log = logging.getLogger(__name__)

FORMAT = 1  # of the table; it is a column, since that survives any spreadsheet

_SAME_PLACE = 0.25  # of the distance to the next trace
_FEWEST = 20  # rows: flat layers have about as many unknowns
_COUNT = re.compile(r"\s*(\d+)\s*(#.*)?$")
_REMEDY = "correct it, or the units or x0="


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


def sgt_table(traces: Traces) -> str | None:
    """The same in pyGIMLi's format, in m and s. That has no place for a pick without traveltime."""
    if traces.first_break is None:
        return None
    ends = np.array([traces.source, traces.receiver], complex)
    if heights := traces.heights:
        ends.imag = heights.source - heights.depth, heights.receiver
    ends = ends.round(3)
    kept = (traces.first_break > 0) & (ends[0] != ends[1])
    points, numbers = np.unique(ends[:, kept], return_inverse=True)
    picks = np.c_[1 + numbers.reshape(2, -1).T, traces.first_break[kept]]
    text = io.StringIO()
    titles = f"{len(points)} # shot/geophone points\n#x y"
    np.savetxt(text, np.c_[points.real, points.imag], "%.3f", header=titles, comments="")
    titles = f"{len(picks)} # measurements\n#s g t"
    np.savetxt(text, picks[np.lexsort(picks.T[::-1])], "%d %d %.6f", header=titles, comments="")
    return text.getvalue()


def read_first_breaks(path: Path, traces: Traces) -> Array:
    """Each trace's first break (s), and NaN if the table has no row or no time for it."""
    with naming(path):
        lines = read_lines(path)
        table = parse_sgt(lines) or parse_table(lines)
        table.require_format(FORMAT)
        places = np.transpose([table.in_si(name, METRES) for name in ("source", "receiver")])
        time = table.in_si("time", SECONDS, complete=False)
        if np.isfinite(time).sum() < _FEWEST:
            raise InputError(f"it has fewer than {_FEWEST} times; keep more of them")
        end = traces.record_time.last
        table.refuse(np.abs(time) > end, f"has a time beyond the record's {end:g} s; {_REMEDY}")
        known, place = np.unique(traces.source + 1j * traces.receiver, return_inverse=True)
        tree = KDTree(np.c_[known.real, known.imag])
        spacing = np.median(tree.query(tree.data, 2)[0][:, 1])
        apart, nearest = tree.query(places)
        stray = apart > _SAME_PLACE * spacing
        table.refuse(stray, f"has a source and receiver of no trace; {_REMEDY}")
    times = np.full(len(known), np.nan)
    times[nearest[np.isfinite(time)]] = time[np.isfinite(time)]
    return times[place]


def parse_sgt(lines: Sequence[str]) -> Table | None:
    """The source (m), receiver (m) and time (s) of each pick, or None if it is not .sgt.

    That has a count, and that many points under `# x y`; then a count, and that many picks under
    `# s g t`: the numbers, from 1, of the shot's and the geophone's point, and the time.
    """
    bare = [(n, line) for n, line in enumerate(lines, 1) if line.partition("#")[0].strip()]
    counts = [(n, int(count[1])) for n, line in bare if (count := _COUNT.match(line))]
    if len(counts) < 2 or counts[0][0] != bare[0][0]:
        return None
    points, _ = _read_block(lines, *counts[0], usual="x y z")
    picks, rows = _read_block(lines, *counts[1], usual="s g t err")
    if "x" not in points or not {"s", "g", "t"} <= picks.keys():
        raise InputError("an .sgt file has the titles x for its points, and s g t for its picks")
    columns = []
    for key, title in (("s", "source"), ("g", "receiver")):
        if (wrong := ~np.isin(picks[key], 1 + np.arange(len(points["x"])))).any():
            raise InputError(
                f"line {rows[wrong.argmax()]} names no point of this .sgt file; count them from 1"
            )
        columns.append(Column(title, "m", values=points["x"][picks[key].astype(int) - 1]))
    valid = (picks["t"] >= 0) & (picks.get("valid", 1) != 0)
    if not valid.all():
        log.info("%d picks that are negative or not valid are left out", np.sum(~valid))
    return Table([*columns, Column("time", "s", values=np.where(valid, picks["t"], np.nan))], rows)


def _read_block(
    lines: Sequence[str], start: int, count: int, usual: str
) -> tuple[dict[str, Array], list[int]]:
    """The columns of the `count` rows below the line `start`, by title, and the rows' lines."""
    titles = usual.split()
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(lines[start:], start + 1):
        values, _, comment = line.partition("#")
        if _COUNT.match(line):
            break
        if values.strip():
            rows[number] = values.split()
        elif not rows and titles[0] in re.split(r"[\s/]+", comment.lower()):
            titles = comment.lower().split()
    try:
        table = np.array(list(rows.values()), float).reshape(count, -1)
    except ValueError:
        table = np.empty((0, 0))
    if not 0 < count == len(rows) == len(table):
        raise InputError(f"line {start} of this .sgt file needs {count} like rows of numbers below")
    scales = {title: 1e-3 if title.endswith("/ms") else 1.0 for title in titles}
    names = [re.sub("/(m|m?s)$", "", title) for title in titles]
    columns = zip(names, scales.values(), table.T, strict=False)
    return {name: scale * column for name, scale, column in columns}, list(rows)
