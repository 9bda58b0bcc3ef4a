"""Surface-consistent residual statics, by maximizing the power of the stack (Ronen and Claerbout).

Each station in turn takes the shift at which its traces, corrected for moveout, best match the
stack of their neighbours. Shifts that change slowly along the line cannot be told from structure,
and are left to the first breaks.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse
from scipy.ndimage import convolve1d

from tautomo.core import mapped
from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.earth.dix import rms_velocity
from tautomo.processing.cmps import line_semblance, make_cmps
from tautomo.processing.land.first_breaks import FirstBreaks, by_station
from tautomo.processing.land.ground_roll import GroundRoll
from tautomo.processing.mute import MuteWeights
from tautomo.processing.step import Dataset, Effect, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import filtered, frequencies, loudness, phase_shift, phasor
from tautomo.signal.nmo import VelocityRange, nmo, pick_guide, semblance
from tautomo.signal.significance import is_gain
from tautomo.survey.stations import Stations

log = logging.getLogger(__name__)

_STRETCH = 1.3  # arrival time over zero-offset time
_MIX = np.array([0.25, 0.5, 1, 0.5, 0.25], np.float32)  # CMPs in a pilot, which ties odd to even
_BAND = (0.4, 1.7)  # of the dominant frequency
_LAGS = np.linspace(-0.45, 0.45, 91)  # periods: short of the next cycle
_ROUNDS = 4
_SLOW = 0.25  # of the longest offset: the Gaussian width of what is taken as structure
_ROUGH = 0.012  # periods from one station to the next, at least

Guide = Callable[[list[Array]], Array]  # some neighbouring CMPs' traces -> stacking slowness (s/m)


@dataclass(frozen=True)
class _Flattened:
    """Spectra[trace, frequency] of the traces `numbers`, corrected for moveout, and their CMPs."""

    spectra: Array
    omega: Array
    numbers: Array
    cmp: Array

    def shifted(self, rows: slice, shift: Array) -> Array:
        own = shift[self.numbers[rows]]
        spectra = self.spectra[rows].copy()
        if own.any():
            spectra *= phasor(np.outer(own, -self.omega))
        mapped.release(self.spectra[rows])
        return spectra

    @property
    def blocks(self) -> list[slice]:
        size = max(mapped.PIECE_BYTES // self.spectra[0].nbytes, 1)
        return [slice(first, first + size) for first in range(0, len(self.spectra), size)]

    def stack(self, shift: Array) -> Array:
        """[cmp, frequency], with every trace delayed by its `shift` (s)."""
        stack = np.zeros((self.cmp.max() + 1, len(self.omega)), np.complex64)
        for rows in self.blocks:
            _add(stack, self.cmp[rows], self.shifted(rows, shift))
        return stack

    def lags(self, shift: Array, group: Array, count: int, period: float) -> Array:
        """The further delay (s) at which the traces of each of `count` groups match the rest."""
        pilot = convolve1d(self.stack(shift), _MIX, axis=0, mode="constant")
        cross = np.zeros((count, len(self.omega)), np.complex64)
        for rows in self.blocks:
            own = self.shifted(rows, shift)
            others = pilot[self.cmp[rows]] - own
            _add(cross, group[self.numbers[rows]], others * own.conj())
        match = (cross @ np.exp(1j * np.outer(self.omega, _LAGS * period))).real
        best = match.argmax(axis=1)
        return np.where((best > 0) & (best < len(_LAGS) - 1), _LAGS[best] * period, 0)


class Residuals(NamedTuple):
    """Each station's delay (s), their RMS `size`, and the `gain` in the stack's power."""

    by_station: Array
    size: float
    gain: float


@dataclass(frozen=True)
class ResidualStatics(Step[Residuals]):
    name = "residual statics"
    effect = Effect.SHIFTS

    always: bool = False  # even if none are evident
    velocity: Field | None = None  # a model that gives the moveout, which is else scanned for

    def estimate(self, data: Dataset) -> Residuals | Skip:
        stations = data.get(FirstBreaks).stations
        guide = _modeled(data, self.velocity) if self.velocity else _scanned(data)
        flat = _flatten(data, guide)
        if not (self.always or _are_evident(flat, stations, data)):
            why = "the reflections show no delays of single stations"
            return Skip(f"No residual statics: {why} (residual=).")
        statics = np.zeros(len(stations.x))
        fold = stations.sums(1, flat.numbers)
        for _ in range(_ROUNDS):
            for ends in (stations.receiver, stations.source):
                statics += flat.lags(stations.of_traces(statics), ends, len(statics), data.period)
            statics -= stations.trend(statics, fold, _SLOW * data.sorting.bins.offset.last)
        shift = stations.of_traces(statics)
        before = np.sum(np.abs(flat.stack(0 * shift)) ** 2, dtype=float)
        gain = float(np.sum(np.abs(flat.stack(shift)) ** 2, dtype=float) / before - 1)
        return Residuals(statics, float(np.sqrt(np.average(statics**2, weights=fold))), gain)

    def apply(self, data: Dataset, found: Residuals) -> Dataset:
        stations = data.get(FirstBreaks).stations
        hertz = frequencies(data.time)
        live = MuteWeights.of(data)

        def shifted(samples: Array, delay: Array, offsets: Array) -> Array:
            return filtered(samples, phase_shift(hertz, delay)) * (live(offsets) > 0)

        data = data.by_trace(shifted, stations.of_traces(found.by_station), data.signed_offset)
        graph = by_station(stations, found.by_station, "Static", "s")
        return self.applied(
            data.with_finding(found),
            f"Residual statics of {1e3 * found.size:.2g} ms RMS raise the stack's power by "
            f"{found.gain:.0%} (residual=).",
            exhibits=(Exhibit("Residual statics", "A positive static is a delay.", (graph,)),),
            size=found.size,
            gain=found.gain,
        )


def may_have_statics(data: Dataset) -> bool:
    """Whether processed `data` show the kind of ground that makes statics."""
    if (breaks := data.find(FirstBreaks)) is None:
        return False
    return bool(breaks.needs_statics or data.find(GroundRoll) or data.find(Residuals))


def renewed_gathers(data: Dataset, cmps: Field, velocity: Field) -> Field | None:
    """The `cmps` of processed `data`, made again if the `velocity` shows that statics are left."""
    data = ResidualStatics(velocity=velocity)(data)
    if not data.records[-1].applied:
        log.info("with the model's moveout, no further residual statics are found")
        return None
    log.info("with the model's moveout: %s", data.records[-1].text)
    silent = replace(data.remarks, notes=[], warnings=[])
    return cmps.with_data(make_cmps(replace(data, remarks=silent))[0].data)


def _are_evident(flat: _Flattened, stations: Stations, data: Dataset) -> bool:
    """Whether a station's near and far traces agree on how it differs from its neighbours."""
    count = len(stations.x)
    offset = data.traces.offset
    far = offset > np.median(offset[flat.numbers]) / 2
    halves = sum(
        flat.lags(0 * offset, 2 * ends + far, 2 * count, data.period).reshape(count, 2)
        for ends in (stations.source, stations.receiver)
    )
    near_steps, far_steps = np.diff(halves, axis=0)[np.diff(halves, axis=0).all(axis=1)].T
    return is_gain(near_steps * far_steps - 2 * (_ROUGH * data.period) ** 2)


def _modeled(data: Dataset, velocity: Field) -> Guide:
    def guide(gathers: list[Array]) -> Array:
        middle = gathers[len(gathers) // 2][0]
        times, rms = rms_velocity(velocity, float(data.traces.midpoint[middle]))
        return 1 / np.interp(data.time.values, times, rms)

    return guide


def _scanned(data: Dataset) -> Guide:
    velocities = data.get(VelocityRange)

    def scan(gathers: list[Array]) -> Array:
        pairs = [(data.traces.read(numbers), data.traces.offset[numbers]) for numbers in gathers]
        return semblance(pairs, data.time, data.period, velocities)

    line = line_semblance(data)
    return lambda gathers: pick_guide(
        scan(gathers[:: len(gathers) // 4 + 1]) + line, data.time, velocities
    )


def _flatten(data: Dataset, guide: Guide) -> _Flattened:
    time, traces, bins = data.time, data.traces, data.sorting.bins
    gathers = [numbers for numbers in data.sorting.members if len(numbers)]
    numbers = np.concatenate(gathers)
    starts = np.cumsum([0, *map(len, gathers)])
    size = fft.next_fast_len(time.n, real=True)
    hertz = fft.rfftfreq(size, time.d)
    band = slice(*np.searchsorted(hertz, np.array(_BAND) / data.period))
    spectra = data.workers.zeros((len(numbers), len(hertz[band])), np.complex64)
    width = max(round(_SLOW * bins.offset.last / bins.midpoint.d), 8)

    def flatten(first: int) -> None:
        block = gathers[first : first + width]
        slowness = guide(block)
        for own in traces.blocks(np.arange(starts[first], starts[first + len(block)])):
            samples = traces.read(numbers[own])
            level = loudness(samples, 2 * data.period / time.d)
            samples /= level + 0.3 * level.mean(axis=1, keepdims=True) + 1e-30
            correction = nmo(time, traces.offset[numbers[own]], slowness)
            corrected = correction(samples) * (
                correction.positions < _STRETCH * np.arange(time.n, dtype="f")
            )
            spectra[own] = fft.rfft(corrected, size)[:, band]
            mapped.release(spectra[own[0] : own[-1] + 1])

    list(thread_map(flatten, range(0, len(gathers), width)))
    return _Flattened(spectra, 2 * np.pi * hertz[band], numbers, bins.cmp[numbers])


def _add(sums: Array, group: Array, rows: Array) -> None:
    """Add each of the `rows` to its group's sum, and touch no other."""
    groups, member = np.unique(group, return_inverse=True)
    ones = np.ones(len(group), np.float32)
    sums[groups] += sparse.csr_array((ones, (member, np.arange(len(group))))) @ rows
