"""The points on reflectors at which moveout is measured."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import positions, sample_at
from tautomo.earth.dips import dip_of
from tautomo.picking import surfaces
from tautomo.picking.image import STACK_REACH, stack_weight
from tautomo.picking.migrated import MigratedLine


@dataclass(frozen=True)
class ReflectionPoints:
    """One entry for each reflector at each node of the grid on which gathers are picked.

    `node` holds the indices [row, *lateral] of the points, among the horizons' rows and on that
    grid, and `runs` the points that follow each other on a `reflector`. `position` and
    `dip_vector` are as in `Picks`. `z` is the depth in the near stack (m), whose classes have the
    mean square `pivot`. The classes from `first` up to `stop` were recorded, and the end of the
    spread affects those marked in `near_edge[point, class]`. The gathers around a point are the
    `columns[point, j]` of `MigratedLine.traces`, where the reflector has the `depths[point, j]`, or
    NaN.
    """

    node: tuple[Array, ...]
    reflector: Array
    runs: surfaces.Runs
    position: Array
    z: Array
    dip_vector: Array
    wavelength: Array
    first: Array
    stop: Array
    near_edge: Array
    pivot: Array
    columns: Array
    depths: Array

    @classmethod
    def on(cls, line: MigratedLine, horizons: Field) -> "ReflectionPoints":
        """The points of horizons[row, *lateral] that lie within the image."""
        depths = line.depths_of(horizons)
        reflector, slope = _slopes(line, depths)
        picked = (slice(None), *(slice(None, None, stride) for stride in line.strides[::-1]))
        node = np.nonzero(reflector[picked])
        row, *cell = (
            index * step for index, step in zip(node, (1, *line.strides[::-1]), strict=True)
        )
        position, z = positions(line.lateral)[*cell], depths[row, *cell]
        dip_vector = dip_of(slope[row, *cell])
        first, stop, near_edge = line.aperture.at(position, z, dip_vector)
        stacked = line.flat_range[1][*cell, (z / line.depth.d).astype(int)]
        weight = stack_weight(np.arange(line.classes.count), stacked[:, None], STACK_REACH)
        columns, around = _neighbourhoods(line, depths, row, cell)
        return cls(
            node=node,
            reflector=reflector[row, *cell].astype(int),
            runs=surfaces.runs_of(reflector[picked]),
            position=position,
            z=z,
            dip_vector=dip_vector,
            wavelength=sample_at(line.wavelength, z, position),
            first=first,
            stop=stop,
            near_edge=near_edge,
            pivot=weight @ line.classes.squares / weight.sum(axis=1),
            columns=columns,
            depths=around,
        )

    def numbers(self, reflector: Array, position: Array) -> Array:
        """Of those among the points that have these reflectors and positions."""
        own, wanted = np.c_[self.reflector, self.position], np.c_[reflector, position]
        _, first, same = np.unique(np.r_[own, wanted], True, True, axis=0)
        return first[same.ravel()[len(own) :]]


def _slopes(line: MigratedLine, depths: Array) -> tuple[Array, Array]:
    """The reflectors' numbers[row, *lateral] and their smooth slopes[row, *lateral, component].

    A sample that lacks a neighbour along some axis has no slope, and gets the number 0.
    """
    reflector = surfaces.reflector_numbers(depths)
    steps = [axis.d for axis in line.lateral]
    gradient = surfaces.gradient_along(depths[reflector > 0], surfaces.runs_of(reflector), steps)
    known = np.isfinite(gradient).all(axis=1)
    reflector[reflector > 0] *= known
    slope = np.zeros((*depths.shape, len(steps)))
    runs = surfaces.runs_of(reflector)
    slope[reflector > 0] = surfaces.smoothed_along(gradient[known], runs, line.strides)
    return reflector, slope


def _neighbourhoods(
    line: MigratedLine, depths: Array, row: Array, cell: list[Array]
) -> tuple[Array, Array]:
    """The `columns` and `depths` of the gathers out to halfway to the next point."""
    reach = (np.array(line.strides[::-1]) + 1) // 2
    shifts = np.array(list(np.ndindex(*(2 * reach + 1)))) - reach
    around = np.transpose(cell)[:, None] + shifts
    inside = np.all((around >= 0) & (around < depths.shape[1:]), axis=-1)
    columns = np.ravel_multi_index(tuple(np.moveaxis(around, -1, 0)), depths.shape[1:], mode="clip")
    return columns, np.where(inside, depths.reshape(len(depths), -1)[row[:, None], columns], np.nan)
