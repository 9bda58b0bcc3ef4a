"""Conversion to zero phase, in which a rise of impedance with depth is a positive peak.

The wavelet comes from a given signature, or else from the surface multiples. Where the record
holds none, the sea floor's reflection stands for it, with the direct wave's time zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from tautomo.core.exhibit import Exhibit, Graph, Series
from tautomo.core.field import Array, Field
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.ghosts import at_sea_level
from tautomo.processing.marine.matching import Match
from tautomo.processing.marine.sea_floor import floor_exhibit, on_peaks
from tautomo.processing.marine.srme import Predictor
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.signal.filters import frequencies, upsampled
from tautomo.signal.significance import critical_z
from tautomo.survey.sea import Sea

Response = Callable[[Array], Array]

_NEAR_CHANNELS = 30  # whose multiples are predicted, or out to three water depths if that is more
_PILOT = 2.0  # periods on each side of the floor's pick; a longer window takes in more layering
# In periods, one standard deviation: stated priors for what the line's two halves share, and so
# cannot show. They are the phase of the filled-in near gap, and of the beds under the floor.
_MULTIPLES_ERROR, _FLOOR_ERROR = 0.04, 0.12
_WIDE_ERROR = 0.08  # more at 45 degrees on the floor, where its reflection nears the critical
_MOST_LIFT = 1.5  # fills a bubble's troughs, but not the recorder's low cut


class Wavelet(NamedTuple):
    """`inverse` is the response that makes it zero phase; `error` (s) is that of its time zero."""

    inverse: Response
    error: float
    source: str


@dataclass(frozen=True)
class ZeroPhase(Step[Wavelet]):
    name = "zerophase"
    effect = Effect.RESHAPES

    signature: Field | None = None

    def estimate(self, data: Dataset) -> Wavelet:
        sea = data.get(Sea)
        wavelet = _of_multiples(data, sea) or _of_floor(data, sea)
        if self.signature:
            return _checked(data, sea, _of_signature(self.signature, sea), wavelet)
        return wavelet

    def apply(self, data: Dataset, wavelet: Wavelet) -> Dataset:
        sea = data.get(Sea)
        text = (
            f"Converted to zero phase with the wavelet {wavelet.source}, to within "
            f"{1e3 * wavelet.error:.1f} ms. A rise of impedance with depth is a positive peak "
            "(zerophase=, signature=)."
        )
        zero = at_sea_level(data.filtered(wavelet.inverse(frequencies(data.time))).stored())
        zero = zero.with_finding(on_peaks(zero, sea))
        exhibits = (_wavelets(data, sea, zero), floor_exhibit(zero))
        return self.applied(zero, text, exhibits=exhibits, timing_error=wavelet.error)


def _of_multiples(data: Dataset, sea: Sea) -> Wavelet | None:
    longest = max(
        np.median(sea.offsets) + _NEAR_CHANNELS * sea.spacing, 1.5 * sea.velocity * sea.times.mean()
    )
    predictor = Predictor(data, near_traces.highest_frequency(data), longest)
    predicted = predictor.predict()
    count = len(predictor.shots)
    whole = Match.of(predictor, predicted, range(count))
    if not whole.is_significant:
        return None
    halves = range(-(-count // 2)), range(count // 2, count)
    first, second = (Match.of(predictor, predicted, half).phase() for half in halves)
    spread = _difference(first, second, sea) / (4 * np.pi)
    wide = _WIDE_ERROR * np.tan(sea.incidence) ** 2
    error = np.linalg.norm([_MULTIPLES_ERROR, spread, wide]) * sea.period
    phase = whole.phase()
    return Wavelet(lambda hertz: phase(hertz).conj(), float(error), "of the surface multiples")


def _of_floor(data: Dataset, sea: Sea) -> Wavelet:
    reach = _PILOT * sea.period
    pilot = near_traces.section(data).floor_wavelet(sea, reach, reach)
    times = sea.delay + data.time.d * (np.arange(len(pilot)) - len(pilot) // 2)
    pilot = pilot * np.hanning(len(pilot)) ** 0.5
    peak = abs(fft.rfft(pilot, 4 * len(pilot))).max()

    def inverse(hertz: Array) -> Array:
        spectrum = _spectrum(pilot, times, hertz)
        return spectrum.conj() / np.hypot(abs(spectrum), 0.01 * peak)

    error = float(np.hypot(_FLOOR_ERROR * sea.period, sea.delay_error))
    return Wavelet(inverse, error, "of the sea floor's reflection")


def _of_signature(signature: Field, sea: Sea) -> Wavelet:
    """Its inverse leaves the smooth spectrum of its first pulse, so the bubble goes too."""
    samples, times = signature.data, signature.axes[0].values
    behind = (times - times[abs(samples).argmax()]) / sea.period
    pulse = samples * np.clip(2 - behind, 0, 1)
    peak = abs(fft.rfft(samples, 4 * len(samples))).max()

    def inverse(hertz: Array) -> Array:
        spectrum = _spectrum(samples, times, hertz)
        wanted = abs(_spectrum(pulse, times, hertz))
        wanted = np.minimum(wanted, _MOST_LIFT * abs(spectrum))
        return wanted * spectrum.conj() / (abs(spectrum) ** 2 + (0.01 * peak) ** 2)

    return Wavelet(inverse, 0.0, "of the given signature")


def _checked(data: Dataset, sea: Sea, given: Wavelet, found: Wavelet) -> Wavelet:
    """The given wavelet, as uncertain as it is far from the one in the data."""
    apart = _difference(given.inverse, found.inverse, sea)
    if (error := apart * sea.period / (2 * np.pi)) > critical_z() * found.error:
        data.remarks.warnings.append(
            f"The signature differs by {np.degrees(apart):.0f} degrees from the wavelet "
            f"{found.source}. It should have the traces' polarity, no ghost, and time zero at "
            "the shot; correct it, or leave out signature=."
        )
    return given._replace(error=error)


def _wavelets(data: Dataset, sea: Sea, zero: Dataset) -> Exhibit:
    series = []
    for name, near in (("before", near_traces.section(data)), ("after", near_traces.section(zero))):
        times = zero.get(Sea).arrival(near.midpoints, near.offsets)
        wavelet = near_traces.stack(near.around(times, 3 * sea.period, 6 * sea.period))
        wavelet = upsampled(wavelet, near_traces.FINE)
        lags = np.arange(len(wavelet)) / near_traces.FINE - round(3 * sea.period / near.time.d)
        series.append(Series(name, lags * near.time.d, wavelet / abs(wavelet).max()))
    graph = Graph("Time after the ray's", "s", "Amplitude", "", series)
    caption = "The sea floor's reflection, stacked along the line. It should end as an even peak."
    return Exhibit("Wavelet", caption, [graph])


def _difference(first: Response, second: Response, sea: Sea) -> float:
    """The RMS angle (radians) between two responses, in the heart of the band."""
    hertz = np.linspace(0.5, 1.3, 17) / sea.period
    return float(np.sqrt(np.mean(np.angle(first(hertz) * second(hertz).conj()) ** 2)))


def _spectrum(samples: Array, times: Array, hertz: Array) -> Array:
    return np.exp(-2j * np.pi * np.outer(hertz, times)) @ samples
