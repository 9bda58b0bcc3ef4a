"""Whether a line's reflections still have their moveout."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tautomo.core.field import Array
from tautomo.runtime.jit import thread_map
from tautomo.signal.filters import advanced
from tautomo.signal.nmo import VelocityRange, scan
from tautomo.signal.onsets import IN_PHASE, with_agc
from tautomo.signal.significance import is_gain
from tautomo.survey.traces import Traces

_GATHERS = 16
_FOLD = 32  # traces in a gather, whose noise then has a semblance of 0.03
_SCANNED = 24  # slownesses of events that curve downward; half as many curve upward


def lacks_moveout(traces: Traces, period: float, fastest: float) -> bool:
    """Whether most events stack better without moveout than at any velocity up to `fastest` (m/s).

    Events that curve upward, as they do after too slow an NMO, count as having none.
    """
    live = np.flatnonzero(~traces.dead)
    live = live[np.argsort(traces.midpoint[live], kind="stable")]
    # Gathers share no trace, so that each is a trial of its own.
    gathers = np.array_split(live, max(len(live) // _FOLD, 1))
    # Those at the ends of the line hold only a part of the offsets.
    gathers = gathers[len(gathers) // 6 : len(gathers) - len(gathers) // 6]
    gathers = gathers[:: -(-len(gathers) // _GATHERS)]
    possible = np.linspace(1 / fastest, 1 / VelocityRange().slowest, _SCANNED)
    slownesses = np.r_[possible, 0, possible[0] / 2, -possible[: _SCANNED // 2]]

    step = max(period / 5, traces.time.d)
    times = np.arange(step, max(traces.record_time.last, 3 * step), step)

    def flatness(numbers: Array) -> Array:
        """Whether each of a gather's events is flat."""
        panel, chance = _semblance(traces, numbers, slownesses, times, period)
        flat, curved = panel[_SCANNED:].max(axis=0), panel[:_SCANNED].max(axis=0)
        best = np.maximum(flat, curved)
        events = best == maximum_filter1d(best, 4 * int(period / step) + 1)
        events &= abs(flat - curved) > chance
        # Where even half that velocity bends an event by under a quarter period, a dip could win.
        arrivals = np.hypot(times[:, None], 2 * traces.offset[numbers] / fastest)
        events &= np.ptp(arrivals, axis=1) > IN_PHASE * period
        return (flat > curved)[events]

    if len(live) == 0:
        return False
    flat = np.concatenate(list(thread_map(flatness, gathers)))
    return is_gain(flat) and bool(flat.mean() > 0.5)


def _semblance(
    traces: Traces, numbers: Array, slownesses: Array, times: Array, period: float
) -> tuple[Array, float]:
    """Semblance[slowness, time] of one gather, and the most that it has with random polarities."""
    samples = with_agc(traces, numbers, period)
    delay = traces.delay[numbers]
    if np.ptp(delay):
        samples = advanced(samples, traces.time.d, delay.min() - delay)
    time = replace(traces.time, o=traces.time.o + float(delay.min()))

    def of(gather: Array) -> Array:
        sums = scan(gather, traces.offset[numbers], time, slownesses, times, time.n)
        coherent, total = uniform_filter1d(sums[:2], 2 * int(period / times[0]) + 1)
        # Muted traces count as incoherent ones.
        return coherent / (len(numbers) * (total + total.mean()) + 1e-30)

    signs = np.random.default_rng(0).choice(np.array([-1, 1], "f"), (len(numbers), 1))
    return of(samples), float(of(signs * samples).max())
