"""Sums over migrated gathers[column, class, depth]: image, period, flatness and focus."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter, uniform_filter, uniform_filter1d

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import pieces, release
from tautomo.core.resample import resample
from tautomo.runtime.jit import thread_map

# Only near classes are stacked for picking, since they still focus when the velocity is far off.
STACK_REACH = 0.6

_GATHERS_PER_TASK = 32  # a few MB
_QUIETEST = 0.1  # of the typical amplitude: gain stops there, so that noise stays quiet

Recorded = tuple[Array, Array]  # [*lateral, depth]: the first recorded class, and the stop


def dominant_period(gathers: Array, tau: Array) -> float:
    """Of the image in vertical time (s), where `tau[column, depth]` is each sample's."""
    count = max(gathers.shape[1] // 8, 1)
    near = np.concatenate([piece[:, :count].sum(axis=1, dtype=float) for piece in pieces(gathers)])
    if not near.any():
        raise InputError("the image is empty; check the data and the velocity's depth range")
    # A sinusoid's correlation with its neighbour is the cosine of its phase step.
    product, energy = (
        uniform_filter1d(part, 9, axis=1)
        for part in (near[:, 1:] * near[:, :-1], (near[:, 1:] ** 2 + near[:, :-1] ** 2) / 2)
    )
    energy = np.maximum(energy, 1e-9 * energy.max())
    phase_step = np.arccos(np.clip(product / energy, -1, 1))
    return float(2 * np.pi / np.average(phase_step / np.diff(tau), weights=energy))


def stack(gathers: Array, recorded: Recorded, reach: float) -> Array:
    """The image[*lateral, depth]: a tapered mean over `reach` of the recorded aperture."""
    classes = np.arange(gathers.shape[1], dtype=np.float32)[:, None]

    def mean(gathers: Array, first: Array, stop: Array) -> Array:
        weight = stack_weight(classes, stop, reach)
        return np.einsum("xpz,xpz->xz", weight, gathers) / weight.sum(axis=1)

    return _reduced(gathers, recorded, mean)


def stack_weight(number: Array, stop: Array, reach: float) -> Array:
    """The weight in `stack` of the class with this number, if those below `stop` are recorded."""
    return np.maximum(1 - np.square(np.square(number / np.maximum(reach * stop, 2))), 0)


def gain(energy: Array, wavelength: Field) -> Array:
    """The factor[*lateral, depth] that evens out an energy over a few wavelengths (m)."""
    grid, mean = wavelength.axes, float(wavelength.data.mean())
    thin = 4  # so wide a filter needs only some of the samples
    coarse = uniform_filter(energy, thin)[(slice(None, None, thin),) * energy.ndim]
    depth, *lateral = grid
    widths = [*(15 * mean / axis.d / thin for axis in lateral[::-1]), 3 * mean / depth.d / thin]
    level = np.maximum(gaussian_filter(coarse, widths), 0) + _QUIETEST**2 * energy.mean()
    axes = [Axis(n, a.o, thin * a.d) for n, a in zip(level.shape[::-1], grid, strict=True)]
    return resample(Field(1 / level, tuple(axes)), *grid).data


def flatness(gathers: Array, recorded: Recorded, wavelength: Field) -> float:
    """Semblance without curvature over the recorded classes, weighted by gained energy."""
    classes = np.arange(gathers.shape[1], dtype=np.float32)[:, None] + 0.5

    def means(gathers: Array, first: Array, stop: Array) -> Array:
        live = (classes >= first) & (classes < stop)
        traces, fold = live * gathers, live.sum(axis=1, dtype=np.float32)
        sums = np.stack([traces.sum(axis=1), np.einsum("xpz,xpz->xz", traces, traces)], axis=-1)
        return sums * ((fold >= 3) / np.maximum(fold, 1))[..., None]

    mean, energy = np.moveaxis(_reduced(gathers, recorded, means), -1, 0)
    if not energy.any():
        return 0.0
    weight = gain(energy, wavelength)
    return float(np.sum(weight * mean**2, dtype=float) / np.sum(weight * energy, dtype=float))


def focus(gathers: Array, recorded: Recorded, wavelength: Field) -> Array:
    """The correlation[*lateral, depth] of the stacks of the near and the far recorded classes.

    The two halves come from different traces. They agree only on what is signal and lies flat.
    """
    classes = np.arange(gathers.shape[1], dtype=np.float32)[:, None] + 0.5

    def halves(gathers: Array, first: Array, stop: Array) -> Array:
        middle = (first + stop) / 2
        ranges = ((first, middle), (middle, stop))
        stacks = [np.sum(gathers * ((classes >= a) & (classes < b)), axis=1) for a, b in ranges]
        return np.stack(stacks, axis=-1)

    near, far = np.moveaxis(_reduced(gathers, recorded, halves), -1, 0)
    if not near.any():
        return near
    weight, mean = gain(near**2 + far**2, wavelength), float(wavelength.data.mean())
    depth, *lateral = wavelength.axes
    # This window holds some thirty independent samples, so noise correlates at about 0.2.
    widths = [*(2 * mean / axis.d for axis in lateral[::-1]), mean / depth.d]
    products = (near * far, near**2, far**2)
    both, of_near, of_far = (gaussian_filter(weight * each, widths) for each in products)
    return np.asarray(both / (np.sqrt(of_near) * np.sqrt(of_far) + 1e-30), np.float32)


def _reduced(gathers: Array, recorded: Recorded, reduce: Callable[..., Array]) -> Array:
    """Reduce a few gathers at a time, in bounded memory. The result is [*lateral, depth, ...]."""
    first, stop = (end.reshape(len(gathers), 1, -1) for end in recorded)

    def part(left: int) -> Array:
        columns = slice(left, left + _GATHERS_PER_TASK)
        reduced = reduce(gathers[columns], first[columns], stop[columns])
        release(gathers[columns])
        return reduced

    whole = np.concatenate(list(thread_map(part, range(0, len(gathers), _GATHERS_PER_TASK))))
    return whole.reshape(*recorded[0].shape, *whole.shape[2:])
