"""Reflectors as surfaces on a lateral grid, and sums along them.

Horizons are depths[row, *lateral], NaN where absent. A row may hold several reflectors, which
do not touch. The samples that are present are numbered in the array's order, as `depths[mask]`
gives them. A run is the numbers of a reflector's neighbouring samples along one lateral axis.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, generate_binary_structure, label

from tautomo.core.field import Array

Runs = list[list[Array]]  # for each lateral axis, from x on


def reflector_numbers(depths: Array) -> Array:
    """The number[row, *lateral] of the unbroken reflector at each sample, from 1; 0 for none."""
    touching = generate_binary_structure(depths.ndim, 1)
    touching[[0, -1]] = False
    return label(np.isfinite(depths), touching)[0]


def runs_of(reflector: Array) -> Runs:
    """The runs among the samples that have a number in reflector[row, *lateral]."""
    numbers = np.cumsum(reflector > 0).reshape(reflector.shape) - 1
    runs = []
    for axis in range(reflector.ndim - 1, 0, -1):
        own, number = np.moveaxis(reflector, axis, -1), np.moveaxis(numbers, axis, -1)
        begins = np.diff(own, prepend=0)[own > 0] != 0
        runs.append(np.split(number[own > 0], np.flatnonzero(begins))[1:])
    return runs


def neighbours_in(runs: list[Array]) -> tuple[Array, Array]:
    """The numbers of each two samples that follow each other in the runs of one axis."""
    none = np.empty(0, int)
    before = np.concatenate([none, *(run[:-1] for run in runs)])
    after = np.concatenate([none, *(run[1:] for run in runs)])
    return before, after


def smoothed_along(values: Array, runs: Runs, widths: Sequence[float]) -> Array:
    """Values[sample, ...] under a Gaussian along the reflectors, with a width for each axis."""
    values = values.copy()
    for along_axis, width in zip(runs, widths, strict=True):
        for run in along_axis:
            values[run] = gaussian_filter1d(values[run], width, axis=0)
    return values


def gradient_along(values: Array, runs: Runs, steps: Sequence[float]) -> Array:
    """The gradient[sample, component] of values[sample]; NaN where a sample has no neighbour."""
    gradient = np.full((values.size, len(runs)), np.nan, values.dtype)
    for component, (along_axis, step) in enumerate(zip(runs, steps, strict=True)):
        for run in along_axis:
            if run.size > 1:
                gradient[run, component] = np.gradient(values[run], step)
    return gradient
