"""Source and receiver ghosts, removed in frequency and wavenumber, a shot at a time.

A wave and its ghost, at depth z, are the wave at sea level times 2i sin(kz z). Dividing by that
for the gun and for the cable leaves the traces at sea level. The angle at the source is taken
to be that at the receiver, as it is over flat layers.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.processing.dataset import Dataset
from tautomo.processing.lazy import Batch
from tautomo.processing.marine.regularization import Shot, linear_weights
from tautomo.processing.marine.tow_depths import Tow, tow_depths
from tautomo.processing.record import Effect
from tautomo.processing.step import Skip, Step
from tautomo.signal.filters import padded_length
from tautomo.survey.sea import Sea

_DAMPING = 0.25  # of a ghost's size at the dominant frequency; each lifts noise by 6 dB at most
_FLATTEST = 0.6  # cosine of the angle; flatter waves never left the water, and need no lifting
_MARGIN = 12  # traces added at each end of the spread, which is the operator's reach
_DEPTH_STEP = 1.0  # m between the cable depths that are blended along a slanted streamer


class _Task(NamedTuple):
    batch: Batch
    layout: Shot
    spacing: float
    gun: float
    cable: Array  # depth of each trace


@dataclass(frozen=True)
class Deghost(Step[Tow]):
    name = "deghost"
    effect = Effect.RESHAPES

    gun: float | None = None  # depth
    cable: float | None = None

    def estimate(self, data: Dataset) -> Tow | Skip:
        tow = tow_depths(data, (self.gun, self.cable))
        if tow and (tow.gun.any() or tow.cable.any()):
            return tow
        why = "gun and cable are at depth 0" if tow else "no tow depth is given, and no ghost shows"
        return Skip(f"No deghosting: {why} (gundepth=, cabledepth=).")

    def apply(self, data: Dataset, tow: Tow) -> Dataset:
        sea = data.get(Sea)

        def prepare(numbers: Array) -> _Task:
            depths = float(np.median(tow.gun[numbers])), tow.cable[numbers]
            return _Task(data.batch(numbers), Shot.of(data, sea, numbers), sea.spacing, *depths)

        gun, cable = float(np.median(tow.gun)), float(np.median(tow.cable))
        length = data.remarks.length
        text = (
            f"Ghosts removed for a gun at {length(round(gun, 1))} and a cable at "
            f"{length(round(cable, 1))}, {tow.source} (deghost=, gundepth=, cabledepth=)."
        )
        clean = at_sea_level(data.by_shot("deghosting", _deghosted, prepare))
        return self.applied(clean, text, exhibits=(tow.exhibit,), gun=gun, cable=cable)


def at_sea_level(data: Dataset) -> Dataset:
    """The same traces, known to need no statics for the tow depths."""
    if (heights := data.traces.heights) is None:
        return data
    level = np.zeros_like(heights.depth)
    return data.with_traces(heights=replace(heights, source=level, receiver=level, depth=level))


def _deghosted(task: _Task) -> Array:
    shot, spacing, time = task.layout, task.spacing, task.layout.time
    # The step at the end of the record would ring at the low frequencies, which are lifted.
    ending = np.minimum((time.last - time.values) / (3 * shot.period), 1, dtype=np.float32)
    shot = shot._replace(samples=task.batch.compute() * shot.below_floor() * ending)
    slots = _MARGIN + np.rint((shot.offsets - shot.offsets[0]) / spacing).astype(int)
    cells = np.arange(slots[-1] + _MARGIN + 1)
    gather = shot.at(abs(shot.offsets[0] + spacing * (cells - _MARGIN)))
    gather[slots] = shot.samples
    taper = np.minimum(np.minimum(cells, cells[::-1]) / _MARGIN, 1)
    gather *= np.sin(np.pi / 2 * taper).astype(np.float32)[:, None]
    shape = fft.next_fast_len(len(cells)), padded_length(shot.time.n)
    spectra = fft.rfft2(gather, shape)
    total = 2 * np.pi * fft.rfftfreq(shape[1], shot.time.d).astype(np.float32) / shot.velocity
    across = 2 * np.pi * fft.fftfreq(shape[0], spacing).astype(np.float32)[:, None]
    vertical = np.sqrt(np.maximum(total**2 - across**2, (_FLATTEST * total) ** 2))

    def inverse(depth: float) -> Array:
        if depth == 0:
            return np.ones(1, np.float32)
        dominant = np.sin(min(2 * np.pi * depth / (shot.velocity * shot.period), np.pi / 2))
        ghost = np.sin(vertical * np.float32(depth))
        return -0.5j * (ghost / (ghost**2 + np.float32(_DAMPING * dominant) ** 2))

    spectra *= inverse(task.gun)
    depths = np.linspace(
        task.cable.min(), task.cable.max(), 1 + int(np.ptp(task.cable) / _DEPTH_STEP)
    )
    clean = np.zeros_like(shot.samples)
    for depth, weights in zip(depths, linear_weights(depths, task.cable).T, strict=True):
        own = np.flatnonzero(weights)
        traces = fft.irfft(fft.ifft(spectra * inverse(depth), axis=0)[slots[own]], shape[1])
        clean[own] += weights[own, None].astype(np.float32) * traces[:, : time.n]
    return clean
