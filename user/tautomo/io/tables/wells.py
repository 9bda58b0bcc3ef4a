"""Check shots, markers and sonic logs, from tables and LAS files."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import metres_per, spoken
from tautomo.earth.constraints import FASTEST, SLOWEST, Wells
from tautomo.io.names import Name, line_files
from tautomo.io.tables import levels, places, sonic
from tautomo.io.tables.numerals import is_missing
from tautomo.io.tables.table import Table, plain
from tautomo.io.tables.well_heads import WellFile, lists_heads, open_wells, with_heads
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_VERTICAL = 5.0  # degrees of inclination, at which MD exceeds TVD by 0.4%
_MOST_TIMES, _KEPT_TIMES = 500, 100  # for a well: more are a log of times, not shots
_AGREEING = 0.02  # of a TWT, by which twice the OWT beside it may differ: rounding and statics


def read_wells(
    path: Name,
    frame: Frame | None = None,
    unit: str | None = None,
    *,
    zero: str | None = None,
    horizons: Sequence[str] = (),
) -> Wells:
    """Read a place, a depth, and a TWT, an OWT, a horizon or a sonic, from one file or several.

    `frame` places map coordinates and CDP numbers. Lengths that state no unit are in `unit`, by
    default the line's. `zero` is wellzero=. Markers may name `horizons` or count them from 1.
    A file that lacks a well's place or kelly bushing takes it from another, by the well's name.

    A log's times are two-way from its top. A further log of a well, or the part after a long gap,
    has the well's name and " #2".
    """
    frame = frame or Frame()
    unit = unit or frame.unit
    start = _zero(zero, unit)
    files = [open_wells(each, frame, unit) for each in line_files(path)]
    spellings: dict[str, str] = {}
    logs: Counter[str] = Counter()
    parts = []
    for file in files:
        with naming(file.path):
            if len(files) > 1 and lists_heads(file):
                continue
            file = with_heads(file, files)
            for name, part in _read(file, frame, start, horizons):
                name = spellings.setdefault(plain(name), name)
                is_log = bool(np.any(part.sonic))
                logs[name] += is_log
                name += f" #{logs[name]}" if is_log and logs[name] > 1 else ""
                parts.append(replace(part, name=np.full(len(part.x), name)))
    if not parts:
        raise InputError(f"{path}: these files only place wells; add their times, markers or logs")
    return Wells(
        *(np.concatenate(each) for each in zip(*(vars(p).values() for p in parts), strict=True))
    )


def _zero(given: str | None, unit: str) -> levels.Zero:
    if given is None or given.lower() in ("datum", "sea", "kb"):
        return given and given.lower()
    if not re.fullmatch(r"[-+]?\d{1,5}(\.\d*)?", given):
        raise InputError(
            f"wellzero={given} is not valid; give datum, sea, kb or an elevation in {unit}"
        )
    return float(given) * metres_per(unit)


def _read(
    file: WellFile, frame: Frame, zero: levels.Zero, horizons: Sequence[str]
) -> Iterator[tuple[str, Wells]]:
    """Each well's check shots and markers, and each part of its log."""
    table, where = file.table, np.asarray(file.where)
    column = levels.depth_column(table) or table.require("depth", "TVDSS")
    if column.name == "md":
        _require_vertical(file)
    depth = levels.read_depths(table, column, frame, file.unit, in_well=True, zero=zero)
    time = _two_way_times(table, frame, file.unit)
    horizon = _horizon_numbers(table, np.isnan(time), horizons)
    known = (depth >= 0) & ((time >= 0) | (horizon > 0))
    _require_rock(depth, time, table.lines)
    # Velocities beside times are worked out from those, and add nothing.
    measured = table.find("sonic", *(() if known.any() else ("vint", "velocity")))
    logged = measured is not None and 2 * known.sum() < len(known)
    slowness = sonic.read_slowness(table, measured) if measured and logged else np.nan * depth
    if not (known.all() or logged):
        log.info(
            "%s: %d rows that are null or above the datum are left out", file.path, np.sum(~known)
        )
    count = 0
    _, first, well = np.unique(file.names, return_index=True, return_inverse=True)
    order = np.argsort(first[well], kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(well[order])) + 1):
        name = str(file.names[own[0]])
        if (beside := abs(where[own].imag).max()) > places.FAR:
            log.warning("warning: %s lies %s beside the line", name, spoken(beside, "m"))
        rows = own[known[own]]
        if len(rows) > _MOST_TIMES:
            log.info("%s has %d times, of which %d are kept", name, len(rows), _KEPT_TIMES)
            rows = rows[np.linspace(0, len(rows) - 1, _KEPT_TIMES).astype(int)]
        if len(rows):
            count += 1
            marks = np.zeros(len(rows), bool)
            yield name, Wells(where.real[rows], depth[rows], time[rows], horizon[rows], None, marks)
        for x, z, t in sonic.integrate(where.real[own], depth[own], slowness[own]):
            count += 1
            log.info(
                "%s has a sonic log from %s to %s below the datum",
                name,
                spoken(z[0], "m"),
                spoken(z[-1], "m"),
            )
            yield name, Wells(x, z, t, np.zeros(len(z), int), None, np.ones(len(z), bool))
    if not count:
        raise InputError(
            "no row has a depth with a TWT, an OWT, a horizon or a P-wave sonic; add them"
        )


def _require_vertical(file: WellFile) -> None:
    """MD serves as a depth only in a well that is not known to be deviated."""
    table, where = file.table, np.asarray(file.where)
    tilt = table.find("inclination")
    along = abs(np.diff(table.numbers(table.require("md")))) * metres_per(file.unit)
    same = (file.names[1:] == file.names[:-1]) & np.isfinite(along)
    moved = abs(np.diff(where))[same].sum() > np.sin(np.radians(_VERTICAL)) * along[same].sum()
    if moved or (tilt and (table.numbers(tilt) > _VERTICAL).any()):
        raise InputError("the well is deviated, so its MD is no depth; add TVD or TVDSS")
    log.info("%s gives only MD, so its wells are taken to be vertical", file.path)


def _two_way_times(table: Table, frame: Frame, unit: str) -> Array:
    columns = [column for name in ("twt", "owt", "twt auto") if (column := table.find(name))]
    if not columns and (vague := table.find("time")):
        raise InputError(f"column {vague.title!r} may be one-way or two-way; name it OWT or TWT")
    time = np.full(len(table.lines), np.nan)
    for column in columns:
        own = levels.read_times(table, column, frame, unit)
        wrong = abs(own - time) > _AGREEING * np.nanmax(abs(own), initial=0)
        if column.name == "owt" and wrong.any():
            raise InputError(
                f"line {table.lines[wrong.argmax()]}: the TWT is not twice the OWT; "
                "keep the one that is vertical and starts at the datum"
            )
        time = np.where(np.isnan(time), own, time)
    return time


def _horizon_numbers(table: Table, needed: Array, horizons: Sequence[str]) -> Array:
    """Markers that name none of the horizons are passed over, as long as some do."""
    column = table.find("horizon", "formation")
    named = {plain(name): n for n, name in enumerate(horizons, 1) if not name.isdecimal()}
    numbers, strangers = np.zeros(len(needed), int), []
    for row, cell in enumerate(column.cells if column and not table.find("sonic") else ()):
        if needed[row] and not is_missing(cell):
            whole = re.fullmatch(r"(\d{1,4})([.,]0*)?", cell)
            numbers[row] = int(whole[1]) if whole else named.get(plain(cell) or "?", 0)
            strangers += [] if whole or numbers[row] else [(row, cell[:40])]
    if strangers and not numbers.any() and needed.all():
        raise InputError(
            f"line {table.lines[strangers[0][0]]}: {strangers[0][1]!r} is not a horizon's number "
            "or name; give horizons= with that name, count them from 1, or give the marker's TWT"
        )
    if strangers:
        names = ", ".join(dict.fromkeys(cell for _, cell in strangers))
        log.warning("warning: markers on none of the horizons are left out: %s", names[:200])
    return numbers


def _require_rock(depth: Array, time: Array, lines: list[int]) -> None:
    wrong = (time > 0) & ((2 * depth < SLOWEST * time) | (2 * depth > FASTEST * time))
    if wrong.any():
        row = wrong.argmax()
        raise InputError(
            f"line {lines[row]}: {spoken(depth[row], digits=6)} in {time[row]:g} s of two-way time "
            "is no rock's velocity; put the units in the column names, as in 'depth (ft)' and "
            "'TWT (ms)'"
        )
