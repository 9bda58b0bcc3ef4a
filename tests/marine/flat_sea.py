"""Exact shots over flat acoustic layers under a sea, summed over frequency and wavenumber."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import fft

from tautomo import Axis, Field, ImportOptions
from tautomo.core.remarks import Remarks
from tautomo.io.traces.line import read_recording
from tautomo.modeling.signatures import air_gun
from tautomo.processing.marine.bubble import Debubble
from tautomo.processing.marine.ghosts import Deghost
from tautomo.processing.marine.multiples import MarkFloorMultiples, RemoveMultiples
from tautomo.processing.marine.phase import ZeroPhase
from tautomo.processing.marine.swell import RemoveSwell
from tautomo.processing.sequence import Given, Kind, Selection, process
from tautomo.processing.workers import Workers

MARINE = (RemoveSwell, Deghost, Debubble, ZeroPhase, MarkFloorMultiples, RemoveMultiples)

# Thickness (m), velocity (m/s) and density of the layers below the floor.
LAYERS = ((137, 1750, 1.9), (211, 1900, 2.05), (93, 2150, 2.0), (178, 2000, 2.2), (262, 2400, 2.25))
BASEMENT = (2800, 2.4)


@dataclass(frozen=True)
class FlatSea:
    """A streamer line. With `surface` off the water goes up for ever."""

    depth: float = 220.0
    velocity: float = 1490.0
    gun: float = 7.0
    cable: float = 9.0
    bubble: float = 0.12
    fpeak: float = 20.0
    nearest: float = 100.0
    spacing: float = 25.0
    channels: int = 40
    dt: float = 0.008
    length: float = 1.8
    surface: bool = True
    direct: bool = True
    lag: float = 0.0  # of the source behind time zero
    zero_phase: bool = False
    layers: tuple = LAYERS

    @property
    def time(self):
        return Axis(round(self.length / self.dt), 0, self.dt, "Time", "s")

    @property
    def offsets(self):
        return self.nearest + self.spacing * np.arange(self.channels)

    def signature(self):
        signature = air_gun(self.fpeak, self.bubble)
        return replace(signature, axes=(replace(signature.axes[0], o=self.lag),))

    def primaries(self):
        """The shot [channel, time] that processing should come to, but for its spectrum."""
        ideal = {"surface": False, "direct": False, "zero_phase": True, "gun": 0, "cable": 0}
        return _shot(replace(self, **ideal))

    def shots(self, count=6, *, noise=0.001, header=None):
        """Shots 50 m apart. `header` gives other depths of gun and cable than the true."""
        shot = _shot(self)
        random = np.random.default_rng(1).standard_normal((count, *shot.shape))
        gun, cable = header or (self.gun, self.cable)
        axes = (
            self.time,
            Axis(self.channels, -self.nearest, -self.spacing, "Offset", "m"),
            Axis(count, 5000, 50, "Shot", "m"),
        )
        attrs = {"source_depth": str(gun), "receiver_depth": str(cable)}
        return Field((shot + noise * random).astype(np.float32), axes, attrs=attrs)


@cache
def _shot(sea):
    size, step = 2 * sea.time.n, sea.dt * 1100
    damping = 3 / sea.length  # which keeps guided waves from wrapping round
    omega = 2 * np.pi * fft.rfftfreq(size, sea.dt) - 1j * damping
    across = 2 * np.pi * fft.fftfreq(2 * round(sea.length * 1800 / step), step)[:, None]

    def vertical(velocity):
        return -1j * np.sqrt(across**2 - (omega / velocity) ** 2)

    reflection, below = 0, vertical(BASEMENT[0]) / BASEMENT[1]
    for thickness, velocity, density in (*sea.layers[::-1], (sea.depth, sea.velocity, 1.03)):
        kz = vertical(velocity)
        local = (kz / density - below) / (kz / density + below)
        reflection = (local + reflection) / (1 + local * reflection) * np.exp(-2j * kz * thickness)
        below = kz / density
    direct = np.exp(-1j * kz * abs(sea.gun - sea.cable))
    if sea.surface:
        direct = direct - np.exp(-1j * kz * (sea.gun + sea.cable))
        reflection *= -4 * np.sin(kz * sea.gun) * np.sin(kz * sea.cable) / (1 + reflection)
    else:
        reflection *= np.exp(1j * kz * (sea.gun + sea.cable))
    signature = sea.signature()
    wavelet = np.exp(-1j * np.outer(omega, signature.axes[0].values)) @ signature.data
    if sea.zero_phase:
        wavelet = (omega / (2 * np.pi * sea.fpeak)) ** 2 * np.exp(
            -((omega / (2 * np.pi * sea.fpeak)) ** 2)
        )
    taper = np.exp(-((across * step / 2.6) ** 12))
    # A line source's waves are half integrated, which the square root undoes.
    field = (reflection + sea.direct * direct) / (1j * kz) * wavelet * np.sqrt(1j * omega) * taper
    traces = fft.irfft(np.cos(np.outer(sea.offsets, across)) @ field, size)[:, : sea.time.n]
    traces *= np.exp(damping * sea.time.values)
    return traces / abs(traces[0]).max()


def towed(*steps):
    return Selection(Kind.TOWED, steps)


def processed(shots, steps=MARINE, *, signature=None, workers=None, **options):
    """The dataset after editing, the search for the sea and these steps."""
    options, remarks = ImportOptions(check=False, **options), Remarks()
    traces = read_recording(shots, options, remarks).traces
    given, only = Given(signature=signature), towed(*steps)
    return process(traces, options, remarks, given, workers or Workers(), only=only)


def middle_shot(data):
    shots = data.sorting.shots
    return data.traces.read(shots[len(shots) // 2])


def records(data):
    return {record.step: record for record in data.records}


def correlation(sea, shot, channels=16):
    """The correlation below the floor with the true primaries, given the shot's own spectrum."""
    start = np.maximum(2 * sea.depth / sea.velocity + 0.12, sea.offsets[:channels, None] / 800)
    gain = sea.time.values * (sea.time.values > start)
    ours, true = (fft.rfft(part[:channels] * gain) for part in (shot, sea.primaries()))
    window = np.hanning(21)
    ratio = [np.convolve((abs(part) ** 2).sum(0), window, "same") for part in (ours, true)]
    true = true * np.sqrt(ratio[0] / (ratio[1] + 1e-4 * ratio[1].max()))
    return np.vdot(ours, true).real / np.linalg.norm(ours) / np.linalg.norm(true)
