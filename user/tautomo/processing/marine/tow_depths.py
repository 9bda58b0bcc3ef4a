"""The depths of gun and cable: from the headers, checked against the ghosts' notches."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.processing.dataset import Dataset
from tautomo.processing.marine import near_traces
from tautomo.survey.sea import Sea

_USUAL = 7.0  # m; while the notch is above the band, the depth changes only the spectrum's tilt
_DEPTHS = np.arange(2.0, 40.0, 0.25)  # m, those tried
_FILLED = 0.2  # of a ghost's size: rough seas and noise fill a notch so far
_USABLE = 0.01  # of the peak amplitude; a stack of near traces is clean so far down
_REBOUND = 0.5  # in log amplitude, 4 dB; a source's high cut falls as steeply, but stays down
_BETTER = 0.45  # share of the misfit that other depths must come under, to overrule the headers


class Tow(NamedTuple):
    """Each trace's gun and cable depth (m), and words for where they come from."""

    gun: Array
    cable: Array
    source: str
    exhibit: Exhibit


def tow_depths(data: Dataset, given: tuple[float | None, float | None]) -> Tow | None:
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
    one = gun if gun[0] < _BETTER * cable[0] else cable
    both = notches.best(*tried)
    found = both if both[0] < _BETTER * one[0] else one
    new_notch = any(
        notches.shows(new) for new, old in zip(found[1:], typical, strict=True) if new != old
    )
    if found[0] < _BETTER * start[0] and (new_notch or notches.lacks(max(typical))):
        if any(known):
            length = data.remarks.length
            data.remarks.warnings.append(
                f"The headers put the gun at {length(typical[0])} and the cable at "
                f"{length(typical[1])}, but the ghosts' notches fit {length(found[1])} and "
                f"{length(found[2])}, which are used; give gundepth= and cabledepth= to overrule."
            )
        return Tow(
            np.full(count, found[1]),
            np.full(count, found[2]),
            "from the notches",
            notches.exhibit(*found[1:]),
        )
    if not (any(known) or sea.ghosted or given != (None, None)):
        return None
    origin = "from the headers" if all(known) else "assumed where the headers have none"
    check = "the notches agree" if notches.shows(max(typical)) else "no notch shows in the band"
    return Tow(depths[0], depths[1], f"{origin}; {check}", notches.exhibit(*typical))


class _Notches:
    """The log spectrum of the floor's reflection, less what a smooth source could explain."""

    def __init__(self, data: Dataset, sea: Sea) -> None:
        near = near_traces.section(data)
        reach = 2.5 * sea.period
        # A multiple in the window would cut notches of its own.
        echo = sea.arrival(sea.midpoints, sea.offsets, 2) - sea.arrival(sea.midpoints, sea.offsets)
        self.clear = bool(np.median(echo) > reach + sea.period)
        pilot = near_traces.stack(near.around(near_traces.floor_picks(near, sea), reach, reach))
        size = 8 * len(pilot)
        amplitude = abs(fft.rfft(pilot * np.hanning(len(pilot)) ** 0.5, size))
        frequency = fft.rfftfreq(size, near.time.d)
        highest = frequency[amplitude > _USABLE * amplitude.max()][-1]
        band = (frequency > 0.5 / sea.period) & (frequency < highest)
        self.vertical = 2 * np.pi * frequency[band] * np.cos(sea.incidence) / sea.velocity
        self.smooth = np.linalg.qr(np.vander(frequency[band] / highest, 4))[0]
        self.frequency = frequency[band]
        self.logs = np.log(amplitude[band] + _USABLE * amplitude.max())
        self.observed = self._detrended(self.logs)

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
        return self._detrended(np.log(np.hypot(np.sin(np.outer(depths, self.vertical)), _FILLED)))

    def _detrended(self, logs: Array) -> Array:
        return logs - logs @ self.smooth @ self.smooth.T
