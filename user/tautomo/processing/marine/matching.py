"""How predicted multiples differ from the recorded ones, over a whole line.

A prediction joins two recorded paths, so it holds the wavelet once too often. The difference
therefore gives the wavelet itself: its phase, its sign and its time zero.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from tautomo.core.field import Array
from tautomo.core.rows import Rows
from tautomo.processing.lazy import Batch
from tautomo.processing.marine.near_traces import FINE
from tautomo.processing.marine.srme import Prediction, Predictor
from tautomo.signal.filters import envelope
from tautomo.signal.robust import row_quantiles
from tautomo.signal.significance import critical_power
from tautomo.survey.sea import Sea

_MATCHED = 40  # shots from which the line's filter is found
_STEEP = 0.55  # offset over the distance run in water, beyond which waves are near critical
_AGC_WINDOW = 12.0  # periods over which amplitudes are evened, so that no one event decides
# A prediction is also like the primaries themselves, a floor time later. So the wavelet's length
# (a Gaussian's deviation) and its distance from the delay found so far are each held to a number
# of periods, and to a share of that time.
_LENGTH, _FARTHEST = (1.6, 0.22), (3.0, 0.4)
_PRIOR = 0.1  # of the best coherence; where there is less, the phase goes on straight


class Match(NamedTuple):
    """Sums at each frequency (Hz) of prediction times conjugate data, and of their powers."""

    frequency: Array
    cross: Array
    predicted: Array
    recorded: Array
    sea: Sea

    @classmethod
    def of(cls, predictor: Predictor, multiples: Rows, numbers: range) -> "Match":
        """Of some of these shots with their predicted `multiples`. There must be one at least."""
        data = predictor.data
        chosen = numbers[:: -(-len(numbers) // _MATCHED)]

        def prepare(number: int) -> partial[Array]:
            batch = data.batch(predictor.shots[number])
            return partial(_sums, batch, predictor.of_shot(multiples, number))

        sums = sum(data.workers.map(prepare, chosen, "matching multiples"), np.zeros(1))
        frequency = fft.rfftfreq(predictor.grid.size, data.time.d)
        return cls(frequency, sums[0], sums[1].real, sums[2].real, predictor.sea)

    @property
    def coherence(self) -> Array:
        """At each frequency; its angle is the wavelet's phase."""
        powers = self._smooth(self.predicted) * self._smooth(self.recorded)
        return self.cross / np.sqrt(powers + 1e-6 * powers.max() + 1e-300)

    @property
    def is_significant(self) -> bool:
        """Whether the prediction matches the data better than it does when shifted in time."""
        lags, fit = self._by_lag()
        shifted = abs(fit[abs(lags) < lags.max() / 2])  # At longer lags the traces hardly overlap.
        trials = 2 * round(_FARTHEST[0])  # a lag in each period that is searched
        return bool(abs(self.line()[1]) ** 2 > critical_power(trials) * np.median(shifted) ** 2)

    def line(self) -> tuple[float, complex]:
        """The wavelet's delay (s), and the mean coherence once that is taken out."""
        lags, fit = self._by_lag()
        best = np.argmax(abs(fit) * (abs(lags - self.sea.delay) < self._span(_FARTHEST)))
        return float(lags[best]), complex(fit[best])

    def phase(self) -> Callable[[Array], Array]:
        """The wavelet's spectrum at any frequencies (Hz), with an amplitude of one."""
        delay, mean = self.line()
        bent = self._smooth(self.coherence * np.exp(2j * np.pi * self.frequency * delay)) / mean
        angle = np.unwrap(np.angle(bent + _PRIOR * abs(bent).max())) + np.angle(mean)
        return lambda hertz: np.exp(
            1j * (np.interp(hertz, self.frequency, angle) - 2 * np.pi * hertz * delay)
        )

    def filter(self) -> Array:
        """The response at `frequency` that best turns the prediction into the multiples."""
        wavelet = self.phase()(self.frequency)
        power = self._smooth(self.predicted)
        shared = self._smooth((self.cross / wavelet).real).clip(0)
        return shared / (power + 1e-4 * power.max() + 1e-300) / wavelet

    def _by_lag(self) -> tuple[Array, Array]:
        """Delays (s), and the mean coherence with each of them taken out."""
        weights = np.sqrt(self._smooth(self.recorded))
        size = 2 * FINE * (len(weights) - 1)
        fit = size * fft.ifft(self.coherence * weights, size) / (weights.sum() + 1e-300)
        return fft.fftfreq(size, self.frequency[1]), fit

    def _smooth(self, spectrum: Array) -> Array:
        width = 1 / (2 * np.pi * self._span(_LENGTH) * self.frequency[1])
        return gaussian_filter1d(spectrum, width)

    def _span(self, limits: tuple[float, float]) -> float:
        periods, share = limits
        floor = share * float(np.median(self.sea.times))
        return float(np.clip(floor, self.sea.period / 3, periods * self.sea.period))


def _sums(batch: Batch, prediction: Prediction) -> Array:
    """One shot's part of a `Match`."""
    samples = batch.compute()
    shot = prediction.shot()
    size = prediction.grid.size
    first = np.hypot(2 * shot.floor, shot.offsets / shot.velocity) - 2 * shot.period
    start = np.maximum(first, shot.offsets / (_STEEP * shot.velocity))
    weights = np.clip((shot.time.values - start[:, None]) / shot.period, 0, 1, dtype=np.float32)
    level = envelope(samples, _AGC_WINDOW * shot.period / shot.time.d)
    weights /= level + 0.1 * row_quantiles(level.ravel(), 0.5) + 1e-30
    recorded, model = (
        fft.rfft(each * weights, size).astype(complex) for each in (samples, shot.samples)
    )
    pairs = (recorded, model), (model, model), (recorded, recorded)
    return np.array([np.einsum("tf,tf->f", one.conj(), other) for one, other in pairs])
