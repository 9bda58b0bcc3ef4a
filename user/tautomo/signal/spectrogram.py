"""Traces as short overlapping spectra, and back."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from tautomo.core.field import Array, Axis

_OVERLAP = 4  # windows over each sample; squared Hann windows then add up to 3/2


@dataclass(frozen=True)
class Spectrogram:
    """Hann windows on the axis `time`, one every `hop` samples."""

    time: Axis
    hop: int

    @classmethod
    def of(cls, time: Axis, length: float) -> "Spectrogram":
        """With windows about `length` (s) long."""
        return cls(time, fft.next_fast_len(max(round(length / time.d / _OVERLAP), 2), real=True))

    @property
    def centres(self) -> Array:
        """The time (s) of each window."""
        count = -(-self.time.n // self.hop) + _OVERLAP - 1
        return self.time.o + self.time.d * self.hop * (np.arange(count) + 1 - _OVERLAP / 2)

    @property
    def frequencies(self) -> Array:
        return fft.rfftfreq(_OVERLAP * self.hop, self.time.d)

    def forward(self, samples: Array) -> Array:
        """Spectra[trace, window, frequency] of samples[trace, time]."""
        lead = (_OVERLAP - 1) * self.hop
        padded = np.pad(samples, ((0, 0), (lead, lead + -self.time.n % self.hop)))
        frames = sliding_window_view(padded, _OVERLAP * self.hop, axis=1)[:, :: self.hop]
        return fft.rfft(frames * self._window)

    def inverse(self, spectra: Array) -> Array:
        frames = fft.irfft(spectra, _OVERLAP * self.hop) * (self._window / np.float32(1.5))
        parts = frames.reshape(*frames.shape[:2], _OVERLAP, self.hop)
        count = parts.shape[1] - _OVERLAP + 1
        total = sum(parts[:, _OVERLAP - 1 - k :, k][:, :count] for k in range(_OVERLAP))
        return np.reshape(total, (len(spectra), -1))[:, : self.time.n]

    @property
    def _window(self) -> Array:
        return np.hanning(_OVERLAP * self.hop + 1)[:-1].astype(np.float32)
