"""Vertical times from a sonic log."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.core.units import METRES
from tautomo.earth.constraints import FASTEST, Wells
from tautomo.earth.tau import vertical_time
from tautomo.io.tables.table import Column, Table

log = logging.getLogger(__name__)

_SLOWEST = 900.0  # m/s: a tool sees nothing much slower than the mud, at about 1500
_ROWS = 40  # for each log: some 75 m apart in 3 km, which is what reflections resolve
_LONGEST_GAP = 10.0  # m: a washout, across which a 10% error is under 1 ms
_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1.0}


def read_slowness(table: Table, column: Column) -> Array:
    """Slowness (s/m) from transit times or velocities; NaN where it is null, or is no rock's."""
    values = table.numbers(column)
    values = np.where(values > 0, values, np.nan)
    if np.isnan(values).all():
        return values
    if column.name == "sonic":
        units = {f"{t}/{x}": values * s / m for t, s in _SECONDS.items() for x, m in METRES.items()}
        usual = ["us/ft", "us/m"]
    else:
        units = {f"{length}/s": 1 / (values * metres) for length, metres in METRES.items()}
        usual = list(units)
    if column.unit and column.unit not in units:
        raise InputError(f"{column.title} is in {column.unit!r}; give {' or '.join(usual)}")
    speeds = {
        unit: 1 / np.nanmedian(units[unit]) for unit in ([column.unit] if column.unit else usual)
    }
    fitting = [unit for unit, speed in speeds.items() if _SLOWEST <= speed <= FASTEST]
    if len(fitting) != 1:
        fault = f"in {column.unit} is no rock's" if column.unit else "does not tell its unit"
        raise InputError(
            f"{column.title} around {np.nanmedian(values):g} {fault}; state {' or '.join(usual)}"
        )
    if not column.unit:
        log.info("%s has no unit; taken as %s", column.title, fitting[0])
    slowness = units[fitting[0]]
    wild = (slowness > 1 / _SLOWEST) | (slowness < 1 / FASTEST)
    if wild.any():
        log.info("%d values of %s are no rock's, and are left out", wild.sum(), column.title)
    return np.where(wild, np.nan, slowness)


def integrate(where: Array, depth: Array, slowness: Array) -> Iterator[tuple[Array, Array, Array]]:
    """For each unbroken part of one well's log: places and depths (m), and two-way times (s) from
    its top. Short gaps are bridged.
    """
    rows = np.flatnonzero(np.isfinite(slowness) & (depth >= 0))
    rows = rows[np.argsort(depth[rows], kind="stable")]
    if len(rows) < 2:
        return
    steps = np.diff(depth[rows])
    for part in np.split(rows, np.flatnonzero(steps > max(_LONGEST_GAP, 3 * np.median(steps))) + 1):
        z, s = depth[part], slowness[part]
        if np.ptp(z) > 0:
            time = np.r_[0, np.cumsum(np.diff(z) * (s[1:] + s[:-1]))]
            # Short parts get fewer rows, so that each metre of log weighs the same.
            count = max(2, min(len(part), round(_ROWS * np.ptp(z) / np.ptp(depth[rows]))))
            kept = np.linspace(z[0], z[-1], count)
            yield np.interp(kept, z, where[part]), kept, np.interp(kept, z, time)


def anchored(wells: Wells, velocity: Field) -> Wells:
    """With each log's constant from its well's check shots, or else from `velocity` (m/s, m)."""
    if wells.sonic is None or wells.name is None or not wells.sonic.any():
        return wells
    time, tau = wells.time.copy(), vertical_time(velocity)
    logged = wells.sonic > 0
    for name, number in set(zip(wells.name[logged], wells.sonic[logged], strict=True)):
        rows = np.flatnonzero((wells.name == name) & (wells.sonic == number))
        z, own = wells.depth[rows], wells.time[rows]
        shots = ~logged & (wells.name == name) & np.isfinite(wells.time)
        shots &= (wells.depth >= z[0]) & (wells.depth <= z[-1])
        if shots.any():
            time[rows] += np.median(wells.time[shots] - np.interp(wells.depth[shots], z, own))
        else:
            time[rows] += sample(tau, z[:1], wells.x[rows[:1]])[0] - own[0]
    return replace(wells, time=time)
