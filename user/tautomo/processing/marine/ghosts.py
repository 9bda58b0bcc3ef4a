"""Source and receiver ghosts, removed in frequency and wavenumber, a shot at a time.

A wave and its ghost, at depth z, are the wave at sea level times 2i sin(kz z). Dividing by that
for the gun and for the cable leaves the traces at sea level. The angle at the source is taken
to be that at the receiver, as it is over flat layers.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.processing.lazy import Batch
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.regularization import Shot, linear_weights
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.signal.filters import padded_length
from tautomo.survey.sea import Sea

_USUAL = 7.0  # m; while the notch is above the band, the depth changes only the spectrum's tilt
_DEPTHS = np.arange(2.0, 40.0, 0.25)  # m, those tried
_FILLED = 0.2  # of a ghost's size: rough seas and noise fill a notch so far
_USABLE = 0.01  # of the peak amplitude; a stack of near traces is clean so far down
_REBOUND = 0.5  # in log amplitude, 4 dB; a source's high cut falls as steeply, but stays down
_TREND = 4  # terms of the polynomial that stands for the source's own spectrum
_DAMPING = 0.25  # of a ghost's size at the dominant frequency; each lifts noise by 6 dB at most
_FLATTEST = 0.6  # cosine of the angle; flatter waves never left the water, and need no lifting
_MARGIN = 12  # traces added at each end of the spread, which is the operator's reach
_DEPTH_STEP = 1.0  # m between the cable depths that are blended along a slanted streamer


class Tow(NamedTuple):
    """Each trace's gun and cable depth (m), and words for where they come from."""

    gun: Array
    cable: Array
    source: str
    exhibit: Exhibit


def _tow_depths(data: Dataset, given: tuple[float | None, float | None]) -> Tow | None:
    """The `given` depths of gun and cable stand.

    Others are the headers', unless the notches contradict them. There are none if neither the
    headers, nor the notches, nor the direct wave show a ghost.
    """
    sea = data.get(Sea)
    heights = data.traces.heights
    count = len(data.traces.offset)
    stated = (
        (heights.depth - heights.source, -heights.receiver) if heights else np.zeros((2, count))
    )
    known = [bool(np.median(depths) > 0) for depths in stated]
    depths = []
    for choice, header, is_known in zip(given, stated, known, strict=True):
        if choice is not None:
            depths.append(np.full(count, choice))
        else:
            depths.append(np.where(header > 0, header, np.median(header) if is_known else _USUAL))
    typical = [float(np.median(depth)) for depth in depths]
    notches = _Notches(data, sea)
    if None not in given:
        return Tow(depths[0], depths[1], "as given", notches.exhibit(*typical))
    tried = [_DEPTHS if choice is None else np.array([choice]) for choice in given]
    # One wrong entry is likelier than two, and the notches cannot tell the gun from the cable.
    start = notches.best(*np.array(typical)[:, None])
    cable = notches.best(np.array(typical[:1]), tried[1])
    gun = notches.best(tried[0], np.array(typical[1:]))
    found = start
    for rival in (cable, gun, notches.best(*tried)):
        if rival[0] < found[0] / 2:  # It explains most of the misfit that is left.
            found = rival
    new_notch = any(
        notches.shows(new) for new, old in zip(found[1:], typical, strict=True) if new != old
    )
    if found != start and (new_notch or notches.lacks(max(typical))):
        if any(known):
            length = data.remarks.length
            data.remarks.warnings.append(
                f"The headers put the gun at {length(typical[0])} and the cable at "
                f"{length(typical[1])}, but the ghosts' notches fit {length(found[1])} and "
                f"{length(found[2])}, which are used; give gundepth= and cabledepth= to overrule."
            )
        guns, cables = (np.full(count, depth) for depth in found[1:])
        return Tow(guns, cables, "from the notches", notches.exhibit(*found[1:]))
    if not (any(known) or sea.ghosted or given != (None, None)):
        return None
    origin = "from the headers" if all(known) else "assumed where the headers have none"
    check = "the notches agree" if notches.shows(max(typical)) else "no notch shows in the band"
    return Tow(depths[0], depths[1], f"{origin}; {check}", notches.exhibit(*typical))


class _Notches:
    """The log spectrum of the floor's reflection, less what a smooth source could explain."""

    def __init__(self, data: Dataset, sea: Sea) -> None:
        reach = 2.5 * sea.period
        # A multiple in the window would cut notches of its own.
        echo = sea.arrival(sea.midpoints, sea.offsets, 2) - sea.arrival(sea.midpoints, sea.offsets)
        self.clear = bool(np.median(echo) > reach + sea.period)
        pilot = near_traces.section(data).floor_wavelet(sea, reach, reach)
        size = 8 * len(pilot)
        amplitude = abs(fft.rfft(pilot * np.hanning(len(pilot)) ** 0.5, size))
        frequency = fft.rfftfreq(size, data.time.d)
        highest = frequency[amplitude > _USABLE * amplitude.max()][-1]
        band = (frequency > 0.5 / sea.period) & (frequency < highest)
        self.vertical = 2 * np.pi * frequency[band] * np.cos(sea.incidence) / sea.velocity
        self.frequency = frequency[band]
        self.logs = np.log(amplitude[band] + _USABLE * amplitude.max())
        self.observed = near_traces.detrended(self.frequency, self.logs, _TREND)

    def shows(self, depth: float) -> bool:
        """Whether the spectrum dips at that depth's first notch, and rises again beyond."""
        at, beyond = self._between(depth, 0.93, 1.07), self._between(depth, 1.07, 1.6)
        return bool(len(at) and len(beyond) and beyond.max() > at.min() + _REBOUND)

    def lacks(self, depth: float) -> bool:
        """Whether the spectrum is strong where that depth's first notch should be."""
        at = self._between(depth, 0.93, 1.07)
        return bool(len(at) and at.min() > self.logs.max() + np.log(_FILLED))

    def _between(self, depth: float, low: float, high: float) -> Array:
        position = self.vertical * depth / np.pi
        return self.logs[(position > low) & (position < high) & self.clear]

    def best(self, guns: Array, cables: Array) -> tuple[float, float, float]:
        """The least misfit among these depths, and its gun's and cable's."""
        misfit = np.square(self.observed - self._ghost(guns)[:, None] - self._ghost(cables)).sum(2)
        gun, cable = np.unravel_index(misfit.argmin(), misfit.shape)
        return float(misfit.min()), float(guns[gun]), float(cables[cable])

    def exhibit(self, gun: float, cable: float) -> Exhibit:
        """The spectrum, and what these depths' ghosts make of a smooth one."""
        ghosts = self._ghost(np.array([gun, cable])).sum(axis=0)
        curves = {"recorded": self.logs, "fitted": self.logs - self.observed + ghosts}
        series = [
            Series(name, self.frequency, 20 * (logs - self.logs.max()) / np.log(10))
            for name, logs in curves.items()
        ]
        caption = "The sea floor's reflection, and a smooth source with the two ghosts."
        return Exhibit(
            "Ghost notches", caption, [Graph("Frequency", "Hz", "Amplitude", "dB", series)]
        )

    def _ghost(self, depths: Array) -> Array:
        logs = np.log(np.hypot(np.sin(np.outer(self.vertical, depths)), _FILLED))
        return near_traces.detrended(self.frequency, logs, _TREND).T


@dataclass(frozen=True)
class Deghost(Step[Tow]):
    name = "deghost"
    effect = Effect.RESHAPES

    gun: float | None = None  # depth
    cable: float | None = None

    def estimate(self, data: Dataset) -> Tow | Skip:
        tow = _tow_depths(data, (self.gun, self.cable))
        if tow and (tow.gun.any() or tow.cable.any()):
            return tow
        why = "gun and cable are at depth 0" if tow else "no tow depth is given, and no ghost shows"
        return Skip(f"No deghosting: {why} (gundepth=, cabledepth=).")

    def apply(self, data: Dataset, tow: Tow) -> Dataset:
        sea = data.get(Sea)
        shots = data.sorting.shots

        def prepare(number: int) -> partial[Array]:
            own = shots[number]
            depths = float(np.median(tow.gun[own])), tow.cable[own]
            return partial(_deghosted, data.batch(own), Shot.of(data, own), sea.spacing, *depths)

        gun, cable = float(np.median(tow.gun)), float(np.median(tow.cable))
        length = data.remarks.length
        text = (
            f"Ghosts removed for a gun at {length(round(gun, 1))} and a cable at "
            f"{length(round(cable, 1))}, {tow.source} (deghost=, gundepth=, cabledepth=)."
        )
        clean = at_sea_level(data.by_group(shots, prepare, "deghosting"))
        return self.applied(clean, text, exhibits=(tow.exhibit,), gun=gun, cable=cable)


def at_sea_level(data: Dataset) -> Dataset:
    """The same traces, known to need no statics for the tow depths."""
    if (heights := data.traces.heights) is None:
        return data
    level = np.zeros_like(heights.depth)
    return data.with_traces(heights=replace(heights, source=level, receiver=level, depth=level))


def _deghosted(batch: Batch, shot: Shot, spacing: float, gun: float, cable: Array) -> Array:
    """The traces of one `shot` at sea level. `cable` is the depth (m) of each."""
    time = shot.time
    # The step at the end of the record would ring at the low frequencies, which are lifted.
    ending = np.minimum((time.last - time.values) / (3 * shot.period), 1, dtype=np.float32)
    shot = shot._replace(samples=batch.compute() * shot.below_floor() * ending)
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

    spectra *= inverse(gun)
    depths = np.linspace(cable.min(), cable.max(), 1 + int(np.ptp(cable) / _DEPTH_STEP))
    clean = np.zeros_like(shot.samples)
    for depth, weights in zip(depths, linear_weights(depths, cable).T, strict=True):
        own = np.flatnonzero(weights)
        traces = fft.irfft(fft.ifft(spectra * inverse(depth), axis=0)[slots[own]], shape[1])
        clean[own] += weights[own, None].astype(np.float32) * traces[:, : time.n]
    return clean
