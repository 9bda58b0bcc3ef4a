"""Check shots, markers and sonic logs, from tables and LAS files."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import formatted, formatted_range, metres_per
from tautomo.earth.constraints import FASTEST, SLOWEST, Wells
from tautomo.io.names import Name, line_files
from tautomo.io.tables import lateral, sonic, vertical
from tautomo.io.tables.numerals import is_missing, whole_number
from tautomo.io.tables.table import Table
from tautomo.io.tables.titles import name_key
from tautomo.io.tables.well_files import WellFile, open_wells, require_use, with_heads
from tautomo.io.tables.well_paths import locate_rows
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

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
    A file that lacks a well's place or kelly bushing takes it from another, by the well's name,
    and so with a deviation survey.

    A log's times are two-way from its top. The part after a long gap counts as a further log.
    """
    frame = frame or Frame()
    unit = unit or frame.unit
    start = _zero(zero, unit)
    files = [open_wells(each, frame, unit, horizons) for each in line_files(path)]
    surveys = []
    for file in files:
        with naming(file.path):
            if not file.is_measured:
                require_use(file, files)
            if file.is_survey:
                surveys.append(with_heads(file, files))
    spellings: dict[str, str] = {}
    logs: Counter[str] = Counter()
    parts = []
    for file in (file for file in files if file.is_measured):
        with naming(file.path):
            file = with_heads(file, files)
            where, depth = locate_rows(file, surveys, frame, start)
            for name, part in _read(file, where, depth, frame, horizons):
                name = spellings.setdefault(name_key(name), name)
                if np.any(part.sonic):
                    logs[name] += 1
                    part = replace(part, sonic=np.full(len(part), logs[name]))
                parts.append(replace(part, name=np.full(len(part), name)))
    return Wells.joined(parts)


def _zero(given: str | None, unit: str) -> vertical.Zero:
    if given is None or given.lower() in ("datum", "sea", "kb"):
        return given and given.lower()
    if not re.fullmatch(r"[-+]?\d{1,5}(\.\d*)?", given):
        raise InputError(
            f"wellzero={given} is not valid; give datum, sea, kb or an elevation in {unit}"
        )
    return float(given) * metres_per(unit)


def _read(
    file: WellFile, where: Array, depth: Array, frame: Frame, horizons: Sequence[str]
) -> list[tuple[str, Wells]]:
    """Each well's check shots and markers, and each part of its log."""
    table = file.table
    time = _two_way_times(table, frame, file.unit)
    horizon = _horizon_numbers(table, np.isnan(time), horizons)
    known = (depth >= 0) & ((time >= 0) | (horizon > 0))
    _require_rock(depth, time, table.lines)
    # Velocities beside times are worked out from those, and add nothing.
    curve = table.find("sonic") if known.any() else table.find("sonic", "vint", "velocity")
    slowness = np.full(len(depth), np.nan)
    if curve and 2 * known.sum() < len(known):
        slowness = sonic.read_slowness(table, curve)
    elif not known.all():
        log.info(
            "%s: %d rows that are null or above the datum are left out", file.path, sum(~known)
        )
    parts = []
    for name in map(str, dict.fromkeys(file.names)):
        own = np.flatnonzero(file.names == name)
        if (beside := abs(where[own].imag).max()) > lateral.FAR:
            log.warning("warning: %s lies %s beside the line", name, formatted(beside, "m"))
        rows = own[known[own]]
        if len(rows) > _MOST_TIMES:
            log.info("%s has %d times, of which %d are kept", name, len(rows), _KEPT_TIMES)
            rows = rows[np.linspace(0, len(rows) - 1, _KEPT_TIMES).astype(int)]
        if len(rows):
            marks = np.zeros(len(rows), int)
            shots = Wells(where.real[rows], depth[rows], time[rows], horizon[rows], None, marks)
            parts.append((name, shots))
        for x, z, t in sonic.integrate(where.real[own], depth[own], slowness[own]):
            log.info(
                "%s has a sonic log from %s below the datum", name, formatted_range(z[0], z[-1])
            )
            parts.append((name, Wells(x, z, t, np.zeros(len(z), int), None, np.ones(len(z), int))))
    if not parts:
        raise InputError(
            "no row has a depth with a TWT, an OWT, a horizon or a P-wave sonic; add them"
        )
    return parts


def _two_way_times(table: Table, frame: Frame, unit: str) -> Array:
    columns = [column for name in ("twt", "owt", "twt auto") if (column := table.find(name))]
    if not columns and (vague := table.find("time")):
        raise InputError(f"column {vague.title!r} may be one-way or two-way; name it OWT or TWT")
    time = np.full(len(table.lines), np.nan)
    for column in columns:
        own = vertical.read_times(table, column, frame, unit)
        wrong = abs(own - time) > _AGREEING * np.nanmax(abs(own), initial=0)
        table.refuse(
            wrong & (column.name == "owt"),
            "has a TWT that is not twice the OWT; keep the one that is vertical from the datum",
        )
        time = np.where(np.isnan(time), own, time)
    return time


def _horizon_numbers(table: Table, needed: Array, horizons: Sequence[str]) -> Array:
    """Markers that name none of the horizons are passed over, as long as some do."""
    column = table.find("horizon", "formation")
    named = {name_key(name): n for n, name in reversed(list(enumerate(horizons, 1))) if name}
    numbers, strangers = np.zeros(len(needed), int), []
    for row, cell in enumerate(column.cells if column and not table.find("sonic") else ()):
        if needed[row]:
            numbers[row] = named.get(name_key(cell)) or whole_number(cell) or 0
            if not (numbers[row] or is_missing(cell) or whole_number(cell) == 0):
                strangers.append((row, cell[:40]))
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
            f"line {lines[row]}: {formatted(depth[row], digits=6)} in {time[row]:g} s of two-way "
            "time is no rock's velocity; put the units in the column names, as in 'depth (ft)' and "
            "'TWT (ms)'"
        )
