"""Land lines as recorded: hills, weathering, uneven stations, ground roll and a causal wavelet.

The ground does not reflect. Ground roll and the air wave are added, not modelled elastically.
"""

from dataclasses import replace

import numpy as np
from segyio import TraceField

from families import geology
from families.recording import Case, Recording
from tautomo import Axis, Field, model_shots
from tautomo.core.field import Array
from tautomo.modeling.signatures import air_gun

_LENGTH, _DEPTH, _DATUM = 5400.0, 1650.0, 500.0  # m; the datum is the elevation of depth zero
_STATION, _SIDE = 24.0, 66  # m apart, and live on each side of a shot
_SHOTS = Axis(68, 12.5 * _STATION, 3 * _STATION)
_TIME, _FPEAK, _CELL = Axis(226, 0, 0.008), 16.0, 8.0
_WINDOW = {"xmin": 1400, "xmax": 4000, "zmin": 400, "zmax": 1450}
_CROOKED, _VIBROSEIS = (1, 4, 11, 17), (1, 5, 10, 16)  # seeds
_SWEEP = (8, 40)  # Hz
_DENSE = 12  # traces modelled to a station on a crooked line, from which to take true offsets
_AIR = 335.0  # m/s


def make(seed: int, random: np.random.Generator) -> Case:
    distance = geology.distance_axis(_LENGTH)
    x, relief = distance.values, random.uniform(50, 120)
    ground = 15 + relief * (0.5 + geology.undulation(random, x, 900, 4500))
    thickness = random.uniform(22, 34) * (1 + geology.undulation(random, x, 300, 1800))
    section = geology.deposit(random, seed, distance, ground + thickness, _DEPTH, draped=False)
    velocity, density = geology.rocks(random, section, random.uniform(2000, 2400))
    soil = random.uniform(1020, 1150) * (1 + 0.1 * geology.undulation(random, x, 800, 3000))
    trend = geology.wrong_trend(section, velocity, geology.start_error(random, seed))
    start = section.field(trend.mean(axis=0), trend.mean(axis=0), "Velocity", "m/s")
    models = {
        "true": section.field(velocity, soil[:, None], "Velocity", "m/s"),
        "density": section.field(density, 1.8, "Density", "g/cc"),
        "horizons": section.horizons(ground),
        "start": replace(start, data=start.data[0], axes=start.axes[:1]),
        "signature": _klauder() if seed in _VIBROSEIS else air_gun(_FPEAK, bubble=0),
    }

    stations = np.rint(_SHOTS.values[:, None] / _STATION + np.arange(0.5 - _SIDE, _SIDE)).astype(
        int
    )
    bends = 260 * geology.undulation(random, x, 1500, 3500) * (seed in _CROOKED)
    source, receiver = (
        along + 1j * np.interp(along, x, bends)
        for along in (_SHOTS.values[:, None], _STATION * stations)
    )
    offsets = np.abs(receiver - source) * np.sign((receiver - source).real)
    samples = _reflections(models, offsets, seed, random.uniform(0.1, 0.3))
    samples += _surface_waves(samples, np.abs(offsets), random)
    count = round(_LENGTH / _STATION) + 1
    reversed_station = int(random.integers(count // 3, 2 * count // 3))
    delay, gain = random.uniform(0.002, 0.005), 0.25
    samples = _uneven(samples, stations.clip(0, count - 1), reversed_station, delay, gain, random)
    sweep = {
        TraceField.Correlated: 2,
        TraceField.SweepFrequencyStart: _SWEEP[0],
        TraceField.SweepFrequencyEnd: _SWEEP[1],
        TraceField.SweepType: 1,
    }
    recording = Recording(
        samples,
        _TIME,
        source,
        receiver,
        *(_DATUM - np.interp(points.real, x, ground) for points in (source, receiver)),
        laid=(stations >= 0) & (stations < count),
        headers=sweep if seed in _VIBROSEIS else {},
    )
    facts = {
        "source": "vibroseis" if seed in _VIBROSEIS else "impulsive",
        "bends_m": round(float(np.ptp(bends))),
        "relief_m": round(relief),
        "weathering_m": round(thickness.mean()),
        "weathering_mps": round(soil.mean()),
        "station_delay_s": round(delay, 4),
        "reversed_x_m": reversed_station * _STATION,
    }
    return Case(recording, models, _WINDOW, facts, datum=_DATUM)


def _klauder() -> Field:
    """A tapered linear sweep's autocorrelation, through a 6 Hz geophone, which is causal."""
    from scipy.signal import butter, chirp, correlate, sosfilt
    from scipy.signal.windows import tukey

    dt, length, half = 0.002, 6.0, 125
    times = np.arange(0, length, dt)
    sweep = chirp(times, _SWEEP[0], length, _SWEEP[1]) * tukey(times.size, 0.25)
    wavelet = sosfilt(butter(2, 6, "highpass", output="sos", fs=1 / dt), correlate(sweep, sweep))
    kept = wavelet[times.size - 1 - half : times.size + half] * tukey(2 * half + 1, 0.5)
    time = Axis(kept.size, -half * dt, dt, "Time", "s")
    return Field((kept / kept.max()).astype(np.float32), (time,), "Velocity of the ground")


def _reflections(models: dict[str, Field], offsets: Array, seed: int, noise: float) -> Array:
    """Traces [shot, channel, time] at signed offsets.

    The earth does not vary across the line. A receiver beside it gets the trace of one on it at
    the same offset, which is exact for flat beds.
    """
    step = _STATION / (_DENSE if seed in _CROOKED else 1)
    modelled = Axis(round(np.ptp(offsets) / step) + 1, offsets.min(), step)
    shots = model_shots(
        models["true"],
        density=models["density"],
        ground=models["horizons"],
        signature=models["signature"],
        shots=_SHOTS,
        offsets=modelled,
        time=_TIME,
        fpeak=_FPEAK,
        cell=_CELL,
        aperture=300,
        noise=noise,
        seed=seed,
    )
    nearest = np.rint(modelled.index(offsets)).astype(int)
    return np.take_along_axis(shots.data, nearest[..., None], axis=1)


def _surface_waves(samples: Array, offsets: Array, random: np.random.Generator) -> Array:
    """Dispersive ground roll, aliased at its upper frequencies, and a weaker air wave."""
    padded = 4 * _TIME.n  # the slowest waves reach the far channels long after the record's end
    f, h = np.fft.rfftfreq(padded, _TIME.d), offsets[..., None]
    slowest, peak, quality = random.uniform([330, 8, 15], [450, 11, 25])
    phase_velocity = slowest * (1 + 0.9 / (1 + (f / peak) ** 2))
    roll, air = (
        (f / peak) ** 3 * np.exp(-1.5 * (f / peak) ** 2),
        0.03 * (f / (1.6 * _FPEAK)) ** 4 * np.exp(-2 * (f / (1.6 * _FPEAK)) ** 2),
    )
    # The imaginary part of a delay absorbs. The roll's wavelet is a period long, and starts at 0.
    spectra = roll * np.exp(
        -2j * np.pi * f * (h / phase_velocity * (1 - 0.5j / quality) + 1 / peak)
    )
    spectra += air * np.exp(-2j * np.pi * f * h / _AIR * (1 - 0.004j))
    noise = np.fft.irfft(spectra / np.sqrt(h + _STATION), padded)[..., : _TIME.n]
    # At 400 m it peaks at 50 to 120 times the RMS of the reflections that it covers.
    near, late = np.abs(offsets - 400) < 50, _TIME.values > 0.6
    covered = np.median(samples[near][:, late].std(axis=1))
    return noise * random.uniform(50, 120) * covered / np.abs(noise[near]).max(axis=1).mean()


def _uneven(
    samples: Array,
    stations: Array,
    reversed_station: int,
    delay: float,
    gain: float,
    random: np.random.Generator,
) -> Array:
    """Give each shot and station a delay (s) and a log gain, with these standard deviations."""
    of_shots = random.standard_normal((2, len(samples), 1))
    lag, coupling = of_shots + random.standard_normal((2, stations.max() + 1))[:, stations]
    scale = np.exp(gain * coupling) * np.where(stations == reversed_station, -1, 1)
    padded = 2 * _TIME.n
    shift = np.exp(-2j * np.pi * np.fft.rfftfreq(padded, _TIME.d) * delay * lag[..., None])
    shifted = np.fft.irfft(np.fft.rfft(samples, padded) * shift, padded)[..., : _TIME.n]
    return shifted * scale[..., None]
