"""A small land line whose every arrival is known: weathering on rock of one velocity."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.signal import butter, sosfreqz

from tautomo.core.field import Axis
from tautomo.core.remarks import Remarks
from tautomo.processing.sequence import Given, Kind, Selection, process
from tautomo.run.import_options import ImportOptions
from tautomo.survey.traces import Heights, Traces

SOIL, ROCK, STATION = 700.0, 2000.0, 10.0
TIME, SIZE = Axis(200, 0, 0.004), 512
HERTZ = fft.rfftfreq(SIZE, TIME.d)
CAUSAL = sosfreqz(butter(2, (15, 55), "band", fs=1 / TIME.d, output="sos"), HERTZ, fs=1 / TIME.d)[1]
REFLECTORS = {-150.0: 1.0, -230.0: -0.8, -345.0: 0.9, -410.0: -1.0, -520.0: 0.8}  # by elevation

SHOT, CHANNEL = np.divmod(np.arange(24 * 60), 60)
SOURCE = 305.0 + 2 * STATION * SHOT
PEG = 2 * SHOT + CHANNEL + 1
RECEIVER = STATION * PEG
OFFSET = np.abs(RECEIVER - SOURCE)


@dataclass(frozen=True)
class Earth:
    """Each fault of land data can be left out."""

    relief: float = 8.0
    delay: float = 0.002  # s RMS, at each receiver
    coupling: float = 0.3
    roll: float = 30.0
    reversed_peg: int = 50
    causal: bool = True
    reflectivity: float = 0.1

    def elevation(self, x):
        return 50 + self.relief * np.sin(x / 110)

    def thickness(self, x):
        return 16 + 3 * np.cos(x / 70)

    @cached_property
    def delays(self):
        return self.delay * np.random.default_rng(1).normal(size=PEG.max() + 1)[PEG]

    @cached_property
    def gains(self):
        gains = np.exp(self.coupling * np.random.default_rng(2).normal(size=PEG.max() + 1))
        return gains[PEG] * np.where(self.reversed_peg == PEG, -1, 1)

    @cached_property
    def head_wave(self):
        crossing = (self.thickness(SOURCE) + self.thickness(RECEIVER)) * np.sqrt(
            SOIL**-2 - ROCK**-2
        )
        return OFFSET / ROCK + crossing + self.delays

    @property
    def first_breaks(self):
        return np.minimum(self.head_wave, OFFSET / SOIL + self.delays)

    def reflection(self, level):
        """Its time, with rays that are vertical in the weathering."""
        soil = self.thickness(SOURCE) + self.thickness(RECEIVER)
        rock = self.elevation(SOURCE) + self.elevation(RECEIVER) - soil - 2 * level
        return np.hypot(rock, OFFSET) / ROCK + soil / SOIL + self.delays

    @cached_property
    def samples(self):
        def at(time):
            return np.exp(-2j * np.pi * HERTZ * time[:, None])

        body = sum(size * at(self.reflection(level)) for level, size in REFLECTORS.items())
        body *= self.reflectivity
        body += 0.5 * at(self.first_breaks)
        # Dispersive, and aliased above 12 Hz.
        lag = np.outer(OFFSET, HERTZ / (230 + 130 * np.exp(-HERTZ / 12))) + 0.08 * HERTZ
        roll = self.roll * 0.1 * np.exp(-(((HERTZ - 14) / 5) ** 2) - 2j * np.pi * lag)
        spectra = body * (CAUSAL if self.causal else np.abs(CAUSAL)) + roll
        samples = fft.irfft(spectra)[:, : TIME.n] * self.gains[:, None]
        return (samples + 3e-4 * np.random.default_rng(3).normal(size=samples.shape)).astype("f")

    def traces(self, **changes):
        none = np.zeros(len(SHOT))
        heights = Heights(self.elevation(SOURCE), self.elevation(RECEIVER), none, none)
        read = lambda numbers: self.samples[numbers]  # noqa: E731
        whole = Traces(read, TIME, SOURCE, RECEIVER, OFFSET, SHOT, none > 0, none, heights)
        return replace(whole, **changes)


def run(traces, *steps, check=False, **options):
    """The dataset after the first breaks and `steps`, or after every step if none is named."""
    only = Selection(Kind.LAND, steps) if steps else None
    return process(traces, ImportOptions(**options), Remarks(), Given(check=check), only=only)


def record(data, step):
    return next(record for record in data.records if record.step == step)
