"""Picking the sea floor's reflection on the shots' nearest traces."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array
from tautomo.processing.marine.near_traces import FINE, Section, correlation, section, stack
from tautomo.processing.step import Dataset
from tautomo.signal.filters import analytic, envelope, upsampled
from tautomo.signal.significance import explains_most
from tautomo.survey.sea import Sea

_STRONG = 0.25  # of the strongest event: a mud floor over a gas sand still passes
_DIRECT_FADES = 6.0  # periods behind the direct wave, by which its bubble is weak
_NEIGHBOURS = 7  # shots whose median pick replaces a stray one
_TRIES = 4  # the direct wave, two bubbles, and the floor
_MAIN_LOBE = 0.55  # of the highest peak; a zero-phase wavelet's side lobes stay below


def pick_floor(
    near: Section, farther: Section, velocity: float, period: float
) -> tuple[Array, float]:
    """The floor's time (s) on each near trace, and how long the direct wave was seen to last.

    A strong or late direct wave, or its bubble, is known by the straight line to `farther` traces.
    """
    duration = 0.0
    for _ in range(_TRIES):
        picks = _first_crests(near, velocity, period, duration)
        # The earliest picks are tested, since the direct wave may outdo only part of the floor.
        lags = picks - near.offsets / velocity
        lag = float(np.quantile(lags, 0.1))
        early = np.flatnonzero(lags <= lag)
        if not _is_straight(near.of_shots(early), farther, picks[early], velocity, period):
            break
        duration = lag + period
    return _aligned(near, picks, period), duration


def _is_straight(
    near: Section, farther: Section, picks: Array, velocity: float, period: float
) -> bool:
    """Whether the picked event keeps its lag behind the direct ray, as no reflection does."""
    farther = farther.of_shots(abs(farther.midpoints - near.midpoints[:, None]).argmin(axis=1))
    wavelet = stack(near.around(picks, period, period))

    def match(times: Array) -> float:
        other = stack(farther.around(times, period, period))
        return float(wavelet @ other / (np.linalg.norm(wavelet) * np.linalg.norm(other) + 1e-30))

    ray, later = near.offsets / velocity, farther.offsets / velocity
    straight = match(picks - ray + later)
    curved = match(np.sqrt(np.maximum(picks**2 - ray**2 + later**2, 0)))
    return bool(straight > curved and explains_most(straight))


def _first_crests(near: Section, velocity: float, period: float, duration: float) -> Array:
    """The time (s) of each trace's first strong crest of energy behind the direct wave."""
    times = near.time.values
    direct = near.offsets / velocity
    level = envelope(abs(analytic(near.samples)), 0.6 * period / near.time.d)
    behind = np.clip((times - direct[:, None]) / (_DIRECT_FADES * period), 0, 1)
    behind *= times > direct[:, None] + duration
    crests = np.pad(
        (level[:, 1:-1] > level[:, :-2]) & (level[:, 1:-1] >= level[:, 2:]), ((0,), (1,))
    )
    strength = crests * level * behind * np.sqrt(times)
    picks = times[(strength >= _STRONG * strength.max(axis=1, keepdims=True)).argmax(axis=1)]
    vertical = median_filter(np.maximum(picks**2 - direct**2, 0), _NEIGHBOURS, mode="nearest")
    return np.sqrt(vertical + direct**2)


def _aligned(near: Section, picks: Array, period: float) -> Array:
    """The picks, moved so that one wavelet lies at the same phase on all of them."""
    for _ in range(3):
        windows = near.around(picks, 1.5 * period, 1.5 * period)
        windows *= np.hanning(windows.shape[1])
        pilot = stack(windows)
        fits = (correlation(window, pilot, near.time.d) for window in windows)
        moves = np.array([lags[fit.real.argmax()] for lags, fit in fits])
        picks = picks + moves - np.median(moves)
    return picks


def follows_water(near: Section, farther: Section, sea: Sea) -> bool:
    """Whether the picked event is on the `farther` traces when a ray through water would be."""
    reach = 2 * sea.period
    one, other = (s.floor_wavelet(sea, reach, reach) for s in (near, farther))
    lags, fit = correlation(other, one * np.hanning(len(one)), near.time.d)
    # Any phase will do, since the critical angle may lie between.
    return bool(explains_most(abs(fit)[abs(lags) < sea.period / 2].max()))


def on_peaks(data: Dataset, sea: Sea) -> Sea:
    """Once the traces are zero phase, the floor is the first strong peak of its reflection."""
    near = section(data)
    reach = 2 * sea.period
    picks = _aligned(near, sea.arrival(near.midpoints, near.offsets), sea.period)
    pilot = stack(near.around(picks, reach, reach))
    fine = upsampled(pilot, FINE)
    peaks = 1 + np.flatnonzero(fine[1:-1] > np.maximum(fine[:-2], fine[2:]))
    peaks = peaks[fine[peaks] >= _MAIN_LOBE * fine[peaks].max(initial=0)]
    if len(peaks):
        picks += near.time.d * (peaks[0] / FINE - len(pilot) // 2)
    sea = replace(sea, midpoints=near.midpoints, offsets=near.offsets, picks=picks)
    return replace(sea, delay=0.0, zero_phase=True)


def floor_exhibit(data: Dataset) -> Exhibit:
    """The picks of a marine line, over its near traces."""
    sea = data.get(Sea)
    picks = Series("sea floor", sea.midpoints, sea.picks)
    under = section(data).picture("", until=2.5 * sea.picks.max())
    graph = Graph("Distance", "m", "Time", "s", [picks], down=True, under=under)
    return Exhibit("Sea floor", "The pick on the nearest trace of each shot.", [graph])
