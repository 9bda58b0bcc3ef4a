"""Whether a line's reflections still have their moveout."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.field import Array
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import loudness
from tautomo.signal.nmo import Interpolator
from tautomo.signal.onsets import normalized
from tautomo.survey.traces import Traces

FASTEST = 7500.0  # m/s: no RMS velocity in the crust reaches it

_PLACES = (0.5, 0.3, 0.7, 0.4, 0.6, 0.2, 0.8)  # of the way along the line, where the fold is full
_FOLD = 32  # traces in a gather, whose noise then has a semblance of 0.03
_ENOUGH = 12  # events with moveout, among hardly any without, to look no further
_SLOWEST = 1300.0  # m/s; slower lines show no event at all, rather than flat ones
_SCANNED = 36  # slownesses, of which a third are of events that curve upward
_RESOLVED = 4000.0  # m/s: an event counts if this velocity would bend it by a quarter period
_COHERENT = 0.35  # semblance; the best of the scan through noise reaches 0.2
_FEWEST_TRACES = 8


def stacking_slownesses(traces: Traces, period: float) -> Array:
    """The best stacking slowness (s/m) of each clear event in a few CMP gathers.

    It is negative for an event that curves upward, as one does after too slow an NMO.
    """
    live = np.flatnonzero(~traces.dead)
    found = np.zeros(0)
    if len(live) < _FEWEST_TRACES:
        return found

    def scan(share: float) -> Array:
        away = np.abs(traces.midpoint[live] - np.quantile(traces.midpoint[live], share))
        near = live[away <= np.partition(away, min(_FOLD, len(live)) - 1)[:_FOLD].max()]
        near = near[np.argsort(traces.offset[near], kind="stable")]
        return _scan(traces, near[:: -(-len(near) // (2 * _FOLD))], period)

    pairs = (_PLACES[first : first + 2] for first in range(0, len(_PLACES), 2))  # few are needed
    for slownesses in (each for pair in pairs for each in list(thread_map(scan, pair))):
        found = np.append(found, slownesses)
        curved = np.sum(found > 1 / _RESOLVED)
        if curved >= _ENOUGH and curved > 0.9 * len(found):
            break
    return found


def _scan(traces: Traces, numbers: Array, period: float) -> Array:
    time, offset = traces.time, traces.offset[numbers]
    samples = normalized(traces, numbers, period)
    level = loudness(samples, period / time.d)
    live = level > 1e-3 * level.mean(axis=1, keepdims=True)  # not muted
    samples = np.divide(samples, level, out=np.zeros_like(samples), where=live)
    slowness = (np.arange(_SCANNED) - _SCANNED // 3) / (2 * _SCANNED // 3 - 1) / _SLOWEST
    step = max(period / 5, time.d)
    zero = np.arange(2 * period, traces.record_time.last, step)
    squares = zero**2 + (slowness * np.abs(slowness))[:, None, None] * offset[:, None] ** 2
    positions = time.index(np.sqrt(np.maximum(squares, 0)) - traces.delay[numbers, None])
    values = Interpolator(positions, time.n)(samples) * (positions > 0)  # [slowness, trace, time]
    count = np.count_nonzero(values, axis=1)
    window = 2 * int(period / step) + 1
    stack = uniform_filter1d(values.sum(axis=1) ** 2, window)
    energy = uniform_filter1d(np.maximum(count, _FEWEST_TRACES) * (values**2).sum(axis=1), window)
    semblance = stack / np.maximum(energy, 1e-3)
    best = semblance.argmax(axis=0)
    times = np.arange(len(zero))
    present = values[best, :, times] != 0
    bend = np.hypot(zero[:, None], offset / _RESOLVED)
    reach = np.where(present, bend, 0).max(axis=1) - np.where(present, bend, np.inf).min(axis=1)
    clear = semblance[best, times] > _COHERENT + 1 / np.maximum(count[best, times], 1)
    clear &= (reach > period / 4) & (count[best, times] >= _FEWEST_TRACES)
    return slowness[best[clear]][:: window // 2]
