"""Normal moveout: scanning for it, correcting it, and carrying a trace to a nearby offset.

A rough stacking velocity guides the last. An error in the guide weakens an interpolated event
but does not move it, because the errors of the traces on its two sides cancel.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.core.sinc import SINC_TABLE
from tautomo.runtime.jit import kernel
from tautomo.signal.tracking import best_path

_BELOW_DIRECT = 0.8  # a stacking velocity is seldom below the direct wave's, and never by more
_ABOVE_REFRACTED = 3.0  # nor so many times the mean velocity of the furthest first arrivals
SAME_OFFSET = 1e-6  # m: what rounding leaves between equal ones

_SCANNED, _FASTEST = 64, 6500 / 7000  # slownesses in the default range, and its share that is used
_RISE_COST = 0.02  # semblance that a step up in velocity must earn; 50 traces of noise have that
_FALL_COST = 0.06  # three times that of a rise: the guide may follow strong multiples
_TAPS, _PHASES = SINC_TABLE.shape[1], len(SINC_TABLE) - 1
_LEAD = _TAPS // 2 - 1  # taps before the sample below an arrival
_TAP_TABLE = np.pad(SINC_TABLE, ((0, 1), (0, 0))).ravel()  # zeros last, for beyond the record


class VelocityRange(NamedTuple):
    """The stacking velocities (m/s) that scans cover: by default from below water to basement."""

    slowest: float = 1200.0
    fastest: float = 7000.0

    @classmethod
    def around(cls, direct: float, furthest: float) -> Self:
        """For first arrivals with these velocities (m/s), near the source and on average."""
        rock = cls()
        slowest = min(float(f"{_BELOW_DIRECT * direct:.2g}"), rock.slowest)
        fastest = max(slowest * rock.ratio, float(f"{_ABOVE_REFRACTED * furthest:.2g}"))
        return cls(slowest, min(round(fastest, 6), rock.fastest))

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self:
        """Those in the header of CMP gathers."""
        if (entry := attrs.get("velocity_range")) is None:
            return cls()
        try:
            slowest, fastest = map(float, entry.split(","))
        except ValueError:
            slowest = fastest = 0.0
        if not 0 < 2 * slowest <= fastest < np.inf:
            raise InputError(f"velocity_range={entry} is no wide range; write it as 200,1200 (m/s)")
        return cls(slowest, fastest)

    def attrs(self) -> dict[str, str]:
        usual = self == VelocityRange()
        return {} if usual else {"velocity_range": f"{self.slowest:g},{self.fastest:g}"}

    @property
    def ratio(self) -> float:
        return self.fastest / self.slowest


class Interpolator:
    """Reads traces of `count` samples at `positions` [..., trace, time], which are in samples.

    It interpolates linearly. `inside` marks the positions within the record; the rest read zero.
    """

    def __init__(self, positions: Array, count: int) -> None:
        self.positions = positions
        self.inside = (positions >= 0) & (positions < count - 1)
        whole = np.floor(positions).clip(0, count - 2)
        self._share = positions - whole
        # One flat index is several times quicker than two.
        self._index = whole.astype(int) + count * np.arange(positions.shape[-2])[:, None]

    def __call__(self, samples: Array) -> Array:
        early = samples.take(self._index)
        late = samples.ravel()[1:].take(self._index)
        return self.inside * (early + self._share * (late - early))


def nmo(time: Axis, offsets: Array, slowness: Array) -> Interpolator:
    """The NMO correction of traces at `offsets` (m), with a stacking slowness (s/m) at each time.

    The traces and the result are on the axis `time`, which starts at zero.
    """
    lags = np.outer(offsets, slowness / time.d).astype(np.float32)
    return Interpolator(np.sqrt(np.arange(time.n, dtype=np.float32) ** 2 + lags**2), time.n)


def scan(
    samples: Array, offsets: Array, time: Axis, slownesses: Array, times: Array, stretch: float
) -> Array:
    """Coherent energy, total energy and live fold [3, slowness, zero-offset time] of a gather.

    Incoherent traces have no coherent energy. Arrivals after `stretch` times `times` are left out.
    A negative slowness stands for an event that curves upward.
    """
    sums = np.zeros((3, len(slownesses), len(times)))
    samples = np.ascontiguousarray(samples, np.float32)
    below = np.empty(len(times), np.uint32)
    share, values = np.empty((2, len(times)), np.float32)
    lags = np.outer(slownesses * abs(slownesses), (offsets / time.d) ** 2)
    rows = np.asarray(times / time.d, float)
    first = float(time.o / time.d)
    # Each time's latest arrival, in samples.
    latest = np.minimum(stretch * np.maximum(rows, 1) - first, np.nextafter(time.n - 1, 0))
    _scan(samples, lags, rows**2, first, latest, below, share, values, sums)
    sums[0] = sums[0] ** 2 - sums[1]
    return sums


def velocity_path(panel: Array, fall_cost: float, leap: int) -> Array:
    """The velocity's number at each time, through semblance[time, velocity].

    A fall costs more than a rise, to keep off multiples, and `leap` steps at once cost double.
    """
    rise = np.arange(panel.shape[1])[:, None] - np.arange(panel.shape[1])
    cost = np.maximum(_RISE_COST * rise, -fall_cost * rise) * (1 + abs(rise) / leap)
    return best_path(panel, cost)


def semblance(
    gathers: list[tuple[Array, Array]],
    time: Axis,
    period: float,
    velocities: VelocityRange,
    mapper: Callable[..., Iterable[Array]] = map,
) -> Array:
    """Semblance[time, slowness], a row each `period` / 2, over (samples, offsets) gathers."""
    times = time.values[:: max(1, int(period / 6 / time.d))]
    slownesses = _slownesses(velocities)

    def energies(gather: tuple[Array, Array]) -> Array:
        sums = scan(*gather, time, slownesses, times, time.n)
        sums[1] *= np.maximum(sums[2] - 1, len(gather[1]) / 2)  # low fold counts little
        return sums[:2]

    sums = sum(mapper(energies, gathers), np.zeros((2, len(slownesses), len(times))))
    coherent, total = uniform_filter1d(sums, 7, axis=2)[:, :, ::3]
    return (coherent / (total + 0.1 * total.mean() + 1e-30)).T


def pick_guide(panel: Array, time: Axis, velocities: VelocityRange) -> Array:
    """Stacking slowness (s/m) at every time: the smooth path of greatest semblance."""
    path = velocity_path(panel, _FALL_COST, leap=8)
    slowness = uniform_filter1d(_slownesses(velocities)[path], 5, mode="nearest")
    return np.interp(time.values, np.linspace(0, time.last, len(slowness)), slowness)


def _slownesses(velocities: VelocityRange) -> Array:
    """A wider range has more of them, so that fast rock is sampled as finely."""
    count = min(round(_SCANNED * velocities.ratio / VelocityRange().ratio), 4 * _SCANNED)
    return np.linspace(1 / velocities.slowest, 1 / (_FASTEST * velocities.fastest), count)


def moveout_rates(guide: Array, time: Axis, offsets: Array) -> Array:
    """d(t²)/d(offset²) of the event through each [offset, time], with t in samples."""
    rates = np.empty((len(offsets), time.n), np.float32)
    _rates(guide / time.d, time.values / time.d, offsets.astype(float), np.empty(time.n), rates)
    return rates


def regular_gather(
    samples: Array, offsets: Array, weights: Array, cells: Array, rates: Array
) -> Array:
    """Gather[cell, time]: traces moved to each cell's offset and summed by weights[cell, trace]."""
    gather = np.zeros(rates.shape, np.float32)
    length = rates.shape[1]
    padded = np.zeros((len(samples), length + _TAPS), np.float32)
    padded[:, _LEAD : _LEAD + length] = samples
    changes = offsets.astype(float) ** 2 - cells[:, None] ** 2
    changes[abs(offsets - cells[:, None]) <= SAME_OFFSET] = 0
    weights = np.ascontiguousarray(weights, np.float32)
    below, taps = np.empty((2, length), np.uint32)
    _move_and_sum(padded, changes, weights, rates, _TAP_TABLE, below, taps, gather)
    return gather


# The kernels find all the arrivals on a trace in one loop, which is vectorized, and look the
# samples up in another, which cannot be. Unsigned indices spare the test for a negative one.


@kernel
def _scan(
    data: Array,
    lags: Array,
    squares: Array,
    first: float,
    latest: Array,
    below: Array,
    share: Array,
    values: Array,
    sums: Array,
) -> None:
    """Stack, energy and fold along arrivals of sqrt(squares[time] + lags[slowness, trace])."""
    reach = (data.shape[1] + first) ** 2
    for scanned in range(len(lags)):
        for trace in range(len(data)):
            lag, count = lags[scanned, trace], len(squares)
            while count > 0 and squares[count - 1] + lag > reach:
                count -= 1
            for row in range(count):
                arrival = np.sqrt(max(squares[row] + lag, 0.0)) - first
                inside = (arrival <= latest[row]) & (arrival >= 0)
                whole = np.int32(arrival if inside else 0.0)
                below[row], share[row] = whole, arrival - whole if inside else -1.0
            for row in range(count):
                early = data[trace, below[row]]
                late = data[trace, np.uint64(below[row]) + np.uint64(1)]
                values[row] = early + share[row] * (late - early)
            for row in range(count):
                value = np.float64(values[row]) if share[row] >= 0 else 0.0
                sums[0, scanned, row] += value
                sums[1, scanned, row] += value * value
                sums[2, scanned, row] += 1.0 if value != 0 else 0.0


@kernel
def _rates(guide: Array, times: Array, offsets: Array, arrivals: Array, rates: Array) -> None:
    """Where hyperbolas cross, the deepest counts. Times are in samples."""
    count = len(times)
    for row in range(len(offsets)):
        for at in range(count):
            arrivals[at] = np.sqrt(times[at] ** 2 + (offsets[row] * guide[at]) ** 2)
        event, following = count - 1, arrivals[count - 1]
        for sample in range(count - 1, -1, -1):
            while event >= 0 and arrivals[np.uint64(event)] > times[sample]:
                event, following = event - 1, min(following, arrivals[np.uint64(event)])
            early, late = np.uint64(max(event, 0)), np.uint64(min(event + 1, count - 1))
            rate = guide[early] ** 2
            if early != late:
                share = (times[sample] - arrivals[early]) / (following - arrivals[early])
                rate += share * (guide[late] ** 2 - rate)
            rates[row, sample] = rate


@kernel
def _move_and_sum(
    padded: Array,
    changes: Array,
    weights: Array,
    rates: Array,
    table: Array,
    below: Array,
    taps: Array,
    gather: Array,
) -> None:
    length = gather.shape[1]
    for cell in range(len(gather)):
        for trace in range(len(padded)):
            weight, change = weights[cell, trace], changes[cell, trace]
            if weight == 0:
                continue
            if change == 0:
                for sample in range(length):
                    gather[cell, sample] += weight * padded[trace, np.uint64(sample + _LEAD)]
                continue
            for sample in range(length):
                square = np.float64(np.int32(sample)) ** 2 + change * rates[cell, sample]
                arrival = np.sqrt(square if square > 0 else 0.0)
                inside = arrival < length
                whole = np.int32(arrival if inside else 0.0)
                phase = np.int32((arrival - whole) * _PHASES + 0.5 if inside else _PHASES + 1.0)
                below[sample], taps[sample] = whole, phase * _TAPS
            for sample in range(length):
                value, at, row = np.float32(0), np.uint64(below[sample]), np.uint64(taps[sample])
                for tap in range(_TAPS):
                    value += table[row + np.uint64(tap)] * padded[trace, at + np.uint64(tap)]
                gather[cell, sample] += weight * value
