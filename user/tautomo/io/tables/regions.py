"""Regions of a section, from a table of their corners."""

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, formatted, formatted_range
from tautomo.io.names import Name
from tautomo.io.tables.table import read_table


def read_regions(path: Name, depth: Axis, distance: Axis) -> Field:
    """1 inside any polygon and 0 outside, [distance, depth] on these axes (m).

    The table has the columns `region`, `x` and `z`, with each polygon's corners in order.
    """
    with naming(path):
        inside = np.zeros((distance.n, depth.n), bool)
        for corners in read_corners(path):
            inside |= _polygon(corners[:, 0], corners[:, 1], depth, distance)
        if not inside.any():
            raise InputError(
                f"no region lies in the model, which spans x = "
                f"{formatted_range(distance.o, distance.last)} down to {formatted(depth.last)}; "
                "check the units"
            )
    return Field(inside.astype(np.float32), (depth, distance))


def read_corners(path: Name) -> list[Array]:
    """Each region's [corner, (x, z)], in m."""
    with naming(path):
        table = read_table(path)
        number = table.complete(table.require("region"))
        corners = np.transpose([table.in_si(title, METRES) for title in "xz"])
        for region, count in zip(*np.unique(number, return_counts=True), strict=True):
            if count < 3:
                raise InputError(f"region {region:g} has {count} corners; give three or more")
    return [corners[number == region] for region in np.unique(number)]


def _polygon(x: Array, z: Array, depth: Axis, distance: Axis) -> Array:
    """A cell is inside if an odd number of sides pass above it."""
    inside = np.zeros((distance.n, depth.n), bool)
    for x0, z0, x1, z1 in zip(x, z, np.roll(x, 1), np.roll(z, 1), strict=True):
        spanned = (x0 <= distance.values) != (x1 <= distance.values)
        side = z0 + (distance.values[spanned] - x0) * (z1 - z0) / ((x1 - x0) or 1)
        inside[spanned] ^= depth.values > side[:, None]
    return inside
