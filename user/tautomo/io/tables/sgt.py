"""First breaks in pyGIMLi's unified data format, .sgt.

A count, and that many points under the titles `# x y`; then a count, and that many picks under
the titles `# s g t`: the numbers, from 1, of the shot's and the geophone's point, and the time.
"""

import logging
import re
from collections.abc import Sequence

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.tables.table import Column, Table

log = logging.getLogger(__name__)

_COUNT = re.compile(r"\s*(\d+)\s*(#.*)?$")


def parse_sgt(lines: Sequence[str]) -> Table | None:
    """The source (m), receiver (m) and time (s) of each pick, or None if it is not this format."""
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
        columns.append(Column.of(title, "m", points["x"][picks[key].astype(int) - 1]))
    valid = (picks["t"] >= 0) & (picks.get("valid", 1) != 0)
    if not valid.all():
        log.info("%d picks that are negative or not valid are left out", np.sum(~valid))
    return Table([*columns, Column.of("time", "s", np.where(valid, picks["t"], np.nan))], rows, " ")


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
