"""How much of its high frequencies each part of an image has lost, as an apparent t*.

The measure is the shift of the spectrum's centroid. It takes the product of two stacks with no
angle in common, so that noise and multiples cancel, and first flattens the line's mean spectrum, so
that the whole band counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from tautomo.core.field import Array
from tautomo.core.mapped import pieces
from tautomo.picking import image
from tautomo.picking.aperture import WIDEST_APERTURE
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.semblance import FEWEST_RAYS
from tautomo.signal.filters import upsampled
from tautomo.tomography.columns import interpolate_columns

LAYER = 2.5  # periods: the thinnest layers whose spectra owe little to their neighbours' beds
CELL = 4.0  # wavelengths of the image: about the width of a Fresnel zone
_REACH = 0.7  # of the recorded angles: wider ones are stretched, and near the end of the spread
_SMOOTHING = 0.15  # of the dominant frequency; evens out the ripple of reflections far apart
_EDGE = 0.2  # of the band, over which it fades at each end: twice the migration's own taper
_ADDED = 0.1  # periods of t*, which move a centroid by a fraction of the band, in proportion
_FINER = 8  # times the image's samples, between which a straight line keeps 99% of a wave


@dataclass(frozen=True)
class Losses:
    """One entry for each cell of each layer, in order of layer, in m and s.

    `tstar` is the two-way t* that would explain its spectrum, and `dimming` that which would
    explain its amplitude, each less a constant. `layer` is 0 for the reflection of the rock's top.
    `p` is the mean ray parameter, `dip` is in radians, and `weight` runs from 0 to 1.
    """

    layer: Array
    x: Array
    z: Array
    dip: Array
    p: Array
    tstar: Array
    dimming: Array
    weight: Array

    def select(self, which: Array) -> "Losses":
        """The entries chosen by a mask."""
        return Losses(*(column[which] for column in vars(self).values()))


@np.errstate(divide="ignore", invalid="ignore")  # Cells with no signal are left out at the end.
def measure_losses(line: MigratedLine, beds: Array) -> Losses:
    """From nearly flat gathers. `beds[distance, depth]` is each sample's `bed_time`."""
    # In the water the angles are those of its floor, or they would cut off half of that wavelet.
    below = np.maximum(np.arange(line.depth.n), np.argmax(beds >= 0, axis=1)[:, None])
    first, stop = (np.take_along_axis(end, below, axis=1) for end in line.flat_range)
    stacks, p = _two_stacks(line, first, stop)
    stacks *= np.sqrt(image.gain(stacks.sum(axis=0) ** 2, line.wavelength))
    dip = _dips(stacks.sum(axis=0), line)
    index, step = _unstretched(line, dip, p)

    def in_time(values: Array, finer: int = 1) -> Array:
        return interpolate_columns(finer * index, np.arange(float(values.shape[-1])), values)

    # Toward the ends of the line and of the record, the stacked angles were not all recorded.
    enough = np.maximum(_REACH * np.median(stop - first, axis=0), FEWEST_RAYS)
    unlit = (in_time(stop - first - enough) < 0) | (index == line.depth.n - 1)
    layer = np.rint(in_time(beds) / (LAYER * line.period)).astype(int)
    traces = np.array([in_time(upsampled(stack, _FINER), _FINER) for stack in stacks], np.float32)
    frequency = fft.rfftfreq(2 * fft.next_fast_len(index.shape[1]), step)
    whitening, power = _whitening(traces * (~unlit & (layer >= 0)), frequency, line)

    cell = (line.distance.values - line.distance.o) // (CELL * line.wavelength.data.mean())
    cells = int(cell[-1]) + 1
    number = np.maximum(layer * cells + cell[:, None].astype(int) + 1, 0).ravel()
    count = np.bincount(number)[1:]
    (whole,) = np.nonzero((count > 0) & (np.bincount(number, unlit.ravel())[1:] == 0))

    def means(values: Array) -> Array:
        if np.iscomplexobj(values):
            return means(values.real) + 1j * means(values.imag)
        sums = np.bincount(number, np.broadcast_to(values, layer.shape).ravel())
        return sums[1:][whole] / count[whole]

    product, moment, energy = map(means, _products(traces, whitening, frequency))
    common = np.abs(product)
    # A weak or incoherent cell has the spectrum of its neighbours' sidelobes, or of noise.
    weight = (common / energy) ** 2 * common / (common + common.sum() / max(common.size, 1))
    tstar = _tstar(moment / product, frequency, power, line.period)

    # A few beds have a narrower spectrum than the line, and a loss moves its centroid less. So a
    # known loss is added, and the share that is found of it scales the top, and all the layers.
    added = _ADDED * line.period
    lossier = whitening * np.exp(-np.pi * added * frequency)
    product, moment, _ = map(means, _products(traces, lossier, frequency))
    found = (_tstar(moment / product, frequency, power, line.period) - tstar) / added
    kind = np.sign(whole // cells)
    share = np.bincount(kind, weight * found)[kind] / np.bincount(kind, weight)[kind]

    places = (line.distance.values[:, None], index * line.depth.d, in_time(dip), in_time(p))
    dimming = -np.log(common) * line.period / (2 * np.pi)
    x, z, dip, p = map(means, places)
    losses = Losses(whole // cells, x, z, dip, p, tstar / share, dimming, weight)
    return losses.select(np.isfinite(losses.tstar) & (weight > 0))


def _two_stacks(line: MigratedLine, first: Array, stop: Array) -> tuple[Array, Array]:
    """Stacks [nearer or farther half of the classes, distance, depth], and the p (s/m) between."""
    width = np.maximum(_REACH * (stop - first), FEWEST_RAYS) / 2
    classes = np.arange(line.p.n, dtype=np.float32)[:, None] + 0.5
    stacks, left = np.zeros((2, *first.shape), np.float32), 0
    for gathers in pieces(line.traces):
        own = slice(left, left + len(gathers))
        left = own.stop
        place = (classes - first[own, None]) / width[own, None]
        for half, stack in enumerate(stacks):
            weight = np.maximum(1 - (2 * (place - half) - 1) ** 2, 0)
            stack[own] = np.einsum("xpz,xpz->xz", weight, gathers) / width[own]
    return stacks, line.p.d * (first + width - 0.5)


def _dips(stack: Array, line: MigratedLine) -> Array:
    """The dip (radians) at each sample, by the structure tensor."""
    steps = np.array([line.distance.d, line.depth.d])
    along, down = (_derivative(stack, axis) / step for axis, step in enumerate(steps))
    widths = line.wavelength.data.mean() / steps
    mixed, excess = (gaussian_filter(part, widths) for part in (along * down, down**2 - along**2))
    return np.arctan2(-2 * mixed, excess) / 2


def _derivative(samples: Array, axis: int) -> Array:
    """For each sample along an axis. Differences would flatten an image so near its Nyquist."""
    samples = np.moveaxis(samples, axis, -1)
    count = samples.shape[-1]
    mirrored = fft.rfft(np.concatenate([samples, samples[..., ::-1]], axis=-1))
    slopes = fft.irfft(mirrored * 2j * np.pi * fft.rfftfreq(2 * count))[..., :count]
    return np.moveaxis(slopes, -1, axis)


def _unstretched(line: MigratedLine, dip: Array, p: Array) -> tuple[Array, float]:
    """The depth samples [distance, time] of even steps in time, and that step (s).

    Dip and aperture stretch the wavelet. In this time it has its recorded length again.
    """
    squared = np.cos(dip) ** 2 - (p * line.rays.velocity.data / 2) ** 2
    cosine = np.sqrt(np.maximum(squared, np.cos(WIDEST_APERTURE) ** 4))
    time = np.cumsum(2 * line.depth.d * cosine / line.velocity.data, axis=1)
    step = 2 * line.depth.d / float(np.quantile(line.velocity.data, 0.1))  # as the grid was chosen
    times = np.arange(0, time.max(), step)
    return interpolate_columns(times, time, np.arange(float(line.depth.n))), step


def _whitening(traces: Array, frequency: Array, line: MigratedLine) -> tuple[Array, Array]:
    """The filter that makes the stacks' common power their squared coherence, and that power."""
    near, far = fft.rfft(traces, 2 * (frequency.size - 1))
    width = _SMOOTHING / (line.period * frequency[1])
    common, total = (
        np.maximum(gaussian_filter1d(part.mean(axis=0, dtype=float), width), np.finfo(float).tiny)
        for part in ((near * far.conj()).real, (np.abs(near) ** 2 + np.abs(far) ** 2) / 2)
    )
    low = float(line.gathers.attrs.get("fmin", 0))
    high = min(float(line.gathers.attrs.get("fmax", np.inf)), frequency[-1])
    inside = np.minimum(frequency - low, high - frequency) / (_EDGE * (high - low))
    taper, coherence = np.sin(np.pi / 2 * inside.clip(0, 1)) ** 2, common / total
    return taper * np.sqrt(coherence * total.max() / total), (taper * coherence) ** 2


def _products(traces: Array, whitening: Array, frequency: Array) -> tuple[Array, Array, Array]:
    """At each sample: the stacks' analytic product, that times its frequency, and their energy."""
    size, count = 2 * (frequency.size - 1), traces.shape[-1]
    spectra = fft.rfft(traces, size) * whitening.astype(np.float32)
    near, far = fft.ifft(spectra, size)[..., :count]
    near_rate, far_rate = fft.ifft(spectra * frequency.astype(np.float32), size)[..., :count]
    moment = (near_rate * far.conj() + near * far_rate.conj()) / 2
    return near * far.conj(), moment, (np.abs(near) ** 2 + np.abs(far) ** 2) / 2


def _tstar(centroid: Array, frequency: Array, power: Array, period: float) -> Array:
    """The t* (s) that moves the centroid of this power spectrum there: at most a `period`."""
    tstar = np.linspace(period, -period)
    spectra = power * np.exp(-2 * np.pi * np.outer(tstar, frequency))
    return np.interp(centroid.real, spectra @ frequency / spectra.sum(axis=1), tstar)
