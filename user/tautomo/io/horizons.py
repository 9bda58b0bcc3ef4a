"""Horizons from RSF or text tables, in depth or in time, and to CSV."""

import csv
import logging
import re
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.core.units import formatted_range, from_si, symbol, to_si
from tautomo.earth.horizons import as_horizons
from tautomo.earth.tau import vertical_time
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.names import Name, is_rsf, line_files
from tautomo.io.tables import horizon_table, lateral, vertical
from tautomo.io.tables.columns import read_columns
from tautomo.io.tables.horizon_table import Curve
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_ROUNDING = 0.01  # of a step: what printing a distance to a few digits can move it by


def read_horizons(
    path: Name,
    line: Axis,
    frame: Frame | None = None,
    unit: str | None = None,
    *,
    velocity: Field | None = None,
    domain: str | None = None,
) -> Field:
    """Depths[horizon, distance] (m) at the distances `line` (m); NaN where a horizon is absent.

    `path` may list several files. `frame` places map coordinates and CDP numbers. Lengths that
    state no unit are in `unit`, by default the line's. Times become depths through `velocity`.
    `domain`, "depth" or "time", overrules what the files say. `attrs["names"]` lists the names.
    """
    frame = frame or Frame()
    rows, names = [], []
    for file in line_files(path):
        with naming(file):
            if is_rsf(file):
                curves = _from_rsf(rsf.read(file), frame, domain)
            else:
                curves = horizon_table.read(read_columns(file), frame, unit or frame.unit, domain)
            found = [_in_depth(_along(line, curve), curve, line, velocity) for curve in curves]
            if np.isnan(found).all():
                raise InputError(
                    f"no horizon lies on the line, which spans "
                    f"{formatted_range(line.o, line.last)}; check the positions and their unit"
                )
        rows += found
        names += [curve.name or (file.stem if len(curves) == 1 else "") for curve in curves]
    axes = (replace(line, label="Distance", unit="m"), Axis(len(rows), 1, 1, "Horizon"))
    attrs = {"names": ",".join(name.replace(",", " ") for name in names)}
    return Field(np.array(rows, np.float32), axes, "Depth", "m", attrs)


def write_horizons(path: Name, horizons: Field) -> None:
    """CSV with a row a point, in the field's unit, with map X and Y if its header places it."""
    unit = symbol(horizons.unit or horizons.axes[0].unit)
    in_metres = as_horizons(horizons)
    shown = from_si(in_metres, unit)
    titles, columns = [f"distance ({unit})"], [shown.axes[0].values]
    if "line_x" in horizons.attrs:
        frame = Frame.of(horizons.attrs)
        points = frame.coordinates(in_metres.axes[0].values)
        titles += [f"x ({frame.map_unit})", f"y ({frame.map_unit})"]
        columns += [points.real, points.imag]
    with atomic(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(["horizon", *titles, f"depth ({unit})"])
        for number, depths in enumerate(shown.data, 1):
            present = np.isfinite(depths)
            # One empty depth after each segment keeps a gap open when the table is read back.
            for row in np.flatnonzero(present | np.r_[False, present[:-1]]):
                place = (f"{column[row]:.10g}" for column in columns)
                writer.writerow([number, *place, f"{depths[row]:.7g}" if present[row] else ""])


def _from_rsf(field: Field, frame: Frame, domain: str | None) -> list[Curve]:
    along = lateral.along_line(field.axes[0], frame.unit, frame)
    field = replace(field, axes=(along, *field.axes[1:]))
    timed = symbol(field.unit) in ("s", "ms")
    if domain is None and not timed and re.search("time|twt|tau", field.label, re.IGNORECASE):
        raise InputError(f'it is labelled {field.label!r}; set unit="s" or "ms", or give htype=')
    in_time = domain == "time" if domain else timed
    if in_time:
        unit = field.unit if timed else vertical.time_unit(field.data)
        seconds = to_si(replace(field, unit=unit)).data
        length = along.unit or frame.unit
        field = replace(field, data=seconds, axes=(replace(along, unit=length), *field.axes[1:]))
    given = as_horizons(replace(field, unit="m" if in_time else "" if timed else field.unit))
    return [Curve("", given.axes[0].values + 0j, level, in_time) for level in given.data]


def _in_depth(level: Array, curve: Curve, line: Axis, velocity: Field | None) -> Array:
    """Times are mapped straight down. What lies below the model is left out."""
    if not curve.in_time:
        return level
    if velocity is None:
        raise InputError("the horizons are in time; give their depths in the starting velocity")
    log.info("the horizons are in two-way time, and go to depth through the start (htype=)")
    tau = vertical_time(velocity)
    depth = tau.axes[0]
    pairs = zip(level, resample(tau, depth, line).data, strict=True)
    depths = np.array([np.interp(t, taus, depth.values, np.nan, np.nan) for t, taus in pairs])
    if lost := np.sum(np.isnan(depths) & np.isfinite(level)):
        if np.isnan(depths).all():
            raise InputError(
                f"a horizon at {np.nanmedian(level):g} s lies outside the start, which ends at "
                f"{tau.data.max():.2f} s; check its unit, or leave it out"
            )
        log.warning("warning: a horizon lies outside the start at %d midpoints", lost)
    return depths


def _along(line: Axis, curve: Curve) -> Array:
    """A curve's depths or times on the line. Points at one distance are averaged."""
    if not curve.where.size:
        return np.full(line.n, np.nan)
    distance, point = np.unique(curve.where.real.round(3), return_inverse=True)
    mean = np.bincount(point, curve.level) / np.bincount(point)
    # A sample that misses a point by rounding alone takes its depth, even at the curve's end.
    nearest = distance[
        np.interp(line.values, distance, np.arange(len(distance))).round().astype(int)
    ]
    wanted = np.where(abs(nearest - line.values) < _ROUNDING * line.d, nearest, line.values)
    return np.interp(wanted, distance, mean, left=np.nan, right=np.nan)
