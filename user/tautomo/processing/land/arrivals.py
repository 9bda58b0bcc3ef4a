"""The first arrivals of land shots: their wavelet, the kind of source, and their picks."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.filters import analytic
from tautomo.signal.first_breaks import Breaks, first_lobes, pick_onset_times, pick_peak_times
from tautomo.signal.layers import concave_curve
from tautomo.signal.rough_breaks import WINDOW, RoughBreaks, rough_breaks, windows
from tautomo.signal.significance import critical_z
from tautomo.signal.wavelets import minimum_phase
from tautomo.survey.stations import Stations
from tautomo.survey.traces import Traces

_LATE = 5.0  # periods: more than the thickest weathering takes
_RINGING = 0.025  # RMS, of the peak; an anti-alias filter rings at a third of this, so far ahead
_FAR_BETTER = 4.0  # times smaller a misfit; a ringing head wave is somewhat symmetric too
_AHEAD = slice(np.searchsorted(WINDOW, -0.6))  # of the first break, and of any error in it
_FIRST_PERIOD = slice(np.searchsorted(WINDOW, 1.0))
_TAIL = slice(np.searchsorted(WINDOW, 1.5, "right"), None)
_UNCLEAR = Skip("No land processing: no direct or head waves are clear.")


class FirstArrival(NamedTuple):
    """The `wavelet` at the times `WINDOW` (periods) after the first break, with its first lobe up.

    `acausal` is the evidence that it is zero phase, if there is any. `first_motion` is the sign
    that the first lobe has on most traces.
    """

    wavelet: Array
    acausal: str
    first_motion: float

    @property
    def rings(self) -> bool:
        """Whether it is still at half its strength after one and a half periods."""
        return bool(np.abs(self.wavelet[_TAIL]).max() > np.abs(self.wavelet).max() / 2)


@dataclass(frozen=True)
class Picked:
    """The line's own `picks`, in s of the recording."""

    stations: Stations
    interval: float  # m between receivers
    picks: Breaks
    arrival: FirstArrival
    causal: bool
    evidence: str  # that the source is causal, or is not

    @property
    def period(self) -> float:
        """That of the first arrivals (s)."""
        return self.picks.period


@dataclass(frozen=True)
class PickArrivals(Step[Picked]):
    name = "first breaks"

    source: str = "auto"  # or "impulsive" or "vibroseis"
    deconvolved: bool = False  # by an earlier program

    def estimate(self, data: Dataset) -> Picked | Skip:
        traces, interval, live = data.traces, data.sorting.bins.offset.d, data.sorting.live
        stations = Stations.of(traces, interval)
        if stations.sources < 2 or not stations.are_points(traces, interval):
            return Skip("No land processing: the traces are not shot records.")
        rough = rough_breaks(traces, live, stations, data.period)
        if (arrival := _first_arrival(traces, data.sorting.sample, rough)) is None:
            return _UNCLEAR
        causal, evidence = self._is_causal(arrival)
        pick = pick_onset_times if causal else pick_peak_times
        picks = pick(traces, stations, rough)
        if np.isnan(picks.time).all():
            return _UNCLEAR
        return Picked(stations, interval, picks, arrival, causal, evidence)

    def apply(self, data: Dataset, picked: Picked) -> Dataset:
        return data.with_finding(picked)

    def _is_causal(self, arrival: FirstArrival) -> tuple[bool, str]:
        if self.source != "auto":
            return self.source == "impulsive", "so it is given"
        if self.deconvolved:
            return False, "it is deconvolved"
        return not arrival.acausal, arrival.acausal or "nothing precedes its first breaks"


def moved_earlier(data: Dataset, late: Array) -> Dataset:
    """With each trace, and its pick, earlier by its time in `late` (s).

    The user's first breaks may be of the records as they were shot, or as a run has corrected
    them. Those of each shot move only if that brings them nearer to our own.
    """
    picked, traces = data.get(Picked), data.traces
    own = picked.picks.time - late
    if (given := traces.first_break) is not None:
        both = np.flatnonzero(np.isfinite(given - own))
        nearer = np.sign(abs(given - own) - abs(given - late - own))[both]
        shot = picked.stations.source
        votes = np.bincount(shot[both], nearer, picked.stations.sources)
        given = given - late * (votes > 0)[shot]
    data = data.with_traces(delay=traces.delay - late, first_break=given)
    return data.with_finding(replace(picked, picks=picked.picks._replace(time=own)))


def _first_arrival(traces: Traces, numbers: Array, rough: RoughBreaks) -> FirstArrival | None:
    """From those of the traces `numbers` that are neither near the source nor far from it.

    None if most nearer ones have no clear first break, or if a reflection comes first, as on muted
    traces.
    """
    period = rough.period
    near, far = np.quantile(traces.offset[numbers], [0.15, 0.6])
    numbers = numbers[traces.offset[numbers] <= far]
    if np.isnan(rough.time).all():
        return None
    foot, _, sign = first_lobes(windows(traces, numbers, rough.time[numbers], period))
    offset = traces.offset[numbers]
    time = rough.time[numbers] + foot * period
    middle = np.isfinite(foot) & (offset >= near)
    if middle.sum() < np.sum(offset >= near) / 2:
        return None
    cut = windows(traces, numbers[middle], time[middle], period)
    cut *= sign[middle, None] / (np.abs(cut[:, _FIRST_PERIOD]).max(axis=1)[:, None] + 1e-30)
    wavelet = np.median(cut, axis=0)
    # A wavelet that the start of the record cuts short tells nothing.
    whole = time > traces.time.o + traces.delay[numbers] + period / 2
    if not whole.any():
        return None
    if (intercept := _intercept(offset[whole], time[whole], period) / period) > _LATE:
        return None
    noise = np.median(cut[:, _AHEAD].std(axis=1)) / np.sqrt(len(cut))
    acausal = _zero_phase_evidence(wavelet, intercept, noise)
    return FirstArrival(wavelet, acausal, float(np.sign(sign[middle].sum())) or 1.0)


def _zero_phase_evidence(wavelet: Array, intercept: float, noise: float) -> str:
    """For a `wavelet` with this RMS `noise`, whose foot is at `intercept` (periods) at the source.

    A foot before time zero is not enough, since time zero may be wrong.
    """
    if wavelet[_AHEAD].std() > max(_RINGING, critical_z() * noise):
        return "side lobes precede its first arrivals"
    tapered = wavelet * np.clip(2 * (2 - np.abs(WINDOW)), 0, 1)
    causal, symmetric = _misfits(tapered)
    crest = intercept + WINDOW[np.abs(analytic(tapered)).argmax()]
    if symmetric < causal and abs(crest) < min(-intercept, 0.5):
        return "its first arrivals have their crest at time zero"
    return "its first arrivals are symmetric" if _FAR_BETTER * symmetric < causal else ""


def _misfits(wavelet: Array) -> tuple[float, float]:
    """One less its correlation with the minimum-phase wavelet of its spectrum, and with the best
    one of constant phase.
    """
    spectrum = fft.rfft(wavelet, 8 * len(WINDOW))
    size = np.abs(spectrum)
    dephased = spectrum * np.exp(-1j * np.angle(minimum_phase(size + 0.003 * size.max())))
    whole = fft.irfft(size**2)[0]
    causal = np.abs(fft.irfft(dephased * size)).max() / whole
    constant = np.abs(analytic(fft.irfft(spectrum * size))).max() / whole
    return float(1 - causal), float(1 - constant)


def _intercept(offset: Array, time: Array, period: float) -> float:
    """The time (s) at which the nearest picks would reach zero offset in a line."""
    ends = np.quantile(offset, [0, 0.15])
    early, late = concave_curve(offset, time, period / 4)(ends)
    return float(early - ends[0] * (late - early) / (np.ptp(ends) or np.inf))
