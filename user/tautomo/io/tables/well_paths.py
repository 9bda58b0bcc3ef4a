"""Where each row of a well lies: straight below its head, or along its deviation survey."""

import logging
from collections.abc import Sequence

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.io.tables import lateral, vertical
from tautomo.io.tables.well_files import WellFile
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

_VERTICAL = 5.0  # degrees of inclination, at which MD exceeds TVD by 0.4%


def locate_rows(
    file: WellFile, surveys: Sequence[WellFile], frame: Frame, zero: vertical.Zero
) -> tuple[Array, Array]:
    """Each row's place (m), as `read_places` gives it, and its depth below the datum (m)."""
    table, where = file.table, np.array(file.where)
    column = vertical.depth_column(table) or table.require("depth", "TVDSS")
    depth = vertical.read_depths(table, column, frame, file.unit, in_well=True, zero=zero)
    surveyed = np.zeros(len(depth), bool)
    for survey in surveys:
        for key in np.intersect1d(file.keys, survey.keys):
            rows, stations = file.keys == key, survey.keys == key
            with naming(survey.path):
                path = _read_path(survey, stations, frame, zero)
                if path is None:
                    continue
                measured, down, places = path
                if column.name == "md":
                    depth[rows] = _along(_measured_depths(file)[rows], measured, down)
                where[rows] = _along(depth[rows], np.maximum.accumulate(down), places)
            surveyed |= rows
    if column.name == "md" and not surveyed.all():
        if _leans(file, ~surveyed):
            raise InputError("the well is deviated, so its MD is no depth; add TVD or TVDSS")
        log.info("%s gives only MD, so wells with no survey are taken to be vertical", file.path)
    return where, depth


def _read_path(
    survey: WellFile, stations: Array, frame: Frame, zero: vertical.Zero
) -> tuple[Array, Array, Array] | None:
    """The MD, the depth below the datum and the place of a well's stations (m), if it has a path.

    A survey with no vertical depths or no places of its own serves only a vertical well.
    """
    table, where = survey.table, np.asarray(survey.where)[stations]
    column = vertical.depth_column(table)
    if column is None or column.name == "md" or (where == where[0]).all():
        if _leans(survey, stations):
            raise InputError(
                "this deviation survey leans, and does not give the well's path; "
                "add the X, Y and TVD of each station"
            )
        return None
    own_zero = zero if column.name == "tvd" else None
    depth = vertical.read_depths(table, column, frame, survey.unit, in_well=True, zero=own_zero)
    measured, depth = _measured_depths(survey)[stations], depth[stations]
    if not ((np.diff(measured) > 0).all() and np.isfinite(depth).all()):
        raise InputError("a deviation survey needs a depth at each station, in order of MD")
    return measured, depth, where


def _along(wanted: Array, stations: Array, values: Array) -> Array:
    """Values between the stations of a survey, and on its last course for one more interval."""
    steps = np.diff(stations)
    if (wanted > stations[-1] + steps.max()).any():
        raise InputError("this deviation survey ends above the well's other data; extend it")
    beyond = np.maximum(wanted - stations[-1], 0) - np.maximum(stations[0] - wanted, 0)
    course = np.where(beyond > 0, np.diff(values)[-1] / steps[-1], np.diff(values)[0] / steps[0])
    return np.interp(wanted, stations, values) + beyond * course


def _leans(file: WellFile, rows: Array) -> bool:
    """Whether inclinations, places or vertical depths show that these rows are deviated."""
    table, limit = file.table, np.radians(_VERTICAL)
    tilt = table.find("inclination")
    if tilt and (table.numbers(tilt)[rows] > _VERTICAL).any():
        return True
    along = abs(np.diff(_measured_depths(file)[rows]))
    same = (file.names[rows][1:] == file.names[rows][:-1]) & np.isfinite(along)
    column = vertical.depth_column(table) or table.require("md")
    depths = table.numbers(column)[rows] * lateral.column_metres(table, column, file.unit)
    aside, down = abs(np.diff(np.asarray(file.where)[rows])), abs(np.diff(depths))
    length = along[same].sum()
    return aside[same].sum() > np.sin(limit) * length or down[same].sum() < np.cos(limit) * length


def _measured_depths(file: WellFile) -> Array:
    column = file.table.require("md")
    return file.table.numbers(column) * lateral.column_metres(file.table, column, file.unit)
