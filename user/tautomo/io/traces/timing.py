"""The sample interval, and the time from the shot to each trace's first sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces import segy
from tautomo.io.traces.segy import Headers, TraceFile
from tautomo.survey.onsets import pick_onsets
from tautomo.survey.traces import LATEST_START, Traces

_MOST_STRAY = 0.2  # of the traces: more are no accident


def sample_interval(files: Sequence[TraceFile], headers: Headers) -> float:
    """The one interval (s) that the headers state."""
    stated = segy.stated_intervals(files, headers)
    if len(stated) != 1:
        values = " and ".join(f"{value / 1000:g}" for value in sorted(stated)[:3])
        fault = f"is given as {values} ms" if stated else "is in no header"
        raise InputError(f"the sample interval {fault}; give the right one in seconds with dt=")
    return stated.pop() / 1e6


def with_delays(traces: Traces, headers: Headers, start: float | None, remarks: Remarks) -> Traces:
    """The traces with the delays that their headers give. `start` is axis 1's origin (s) in RSF.

    Lag A runs from the first sample to the time break, and lag B from there to the shot. Programs
    disagree on their use, so the first arrivals choose among the readings, the standard's first.
    """
    delay = segy.seconds(headers, "delrt")
    lag = segy.seconds(headers, "laga") + segy.seconds(headers, "lagb")
    if start is not None and abs(start - delay[0]) > traces.time.d / 100:
        # sfsegyread copies the first delay to the axis, which windowing then moves.
        readings = {"axis 1": start + delay - delay[0], "the delay in the trace headers": delay}
        readings = readings if start else dict(reversed(readings.items()))
    elif not lag.any() or np.allclose(lag, -delay):  # some programs write both, to be safe
        return _without_strays(replace(traces, delay=delay), remarks)
    elif not delay.any():
        readings = {"the lag times (bytes 105-108)": -lag, "the delay (bytes 109-110)": delay}
        readings["the lag times, with the other sign"] = lag
    else:
        readings = {"the delay (bytes 109-110)": np.where(delay != 0, delay, -lag)}
        readings["the delay less the lag times (bytes 105-110)"] = delay - lag
    onsets = pick_onsets(traces)
    # A pick is the crest of the wavelet: at its start if it is zero phase, else a period later.
    fitting = [
        name
        for name, each in readings.items()
        if -0.5 < onsets.line(replace(traces, delay=each))[1] / onsets.period < 1.25
    ]
    name = next(iter(fitting or readings))
    plain = fitting[:1] == list(readings)[:1]
    (remarks.notes if plain else remarks.warnings).append(
        f"The first sample is at {1e3 * np.median(readings[name]):zg} ms, by {name}. The headers "
        f"can be read otherwise, {'but' if fitting else 'and'} the first arrivals "
        f"{'fit this' if fitting else 'do not settle it'} (t0=)."
    )
    return _without_strays(replace(traces, delay=readings[name]), remarks)


def _without_strays(traces: Traces, remarks: Remarks) -> Traces:
    """Traces that share no time with the rest of the line are marked as dead."""
    known = np.unique(traces.delay)
    length = traces.time.n * traces.time.d
    run = np.cumsum(np.diff(known, prepend=known[0]) > length)[np.searchsorted(known, traces.delay)]
    stray: Array = (run != np.bincount(run).argmax()) | (np.abs(traces.delay) > LATEST_START)
    if not stray.any():
        return traces
    worst = traces.delay[stray][np.abs(traces.delay[stray]).argmax()]
    if stray.mean() > _MOST_STRAY:
        raise InputError(
            f"{stray.sum()} traces start at times such as {worst:g} s, by their delay (bytes "
            "109-110, scaled by 215-216); give the time of the first sample with t0="
        )
    remarks.warnings.append(
        f"{stray.sum()} trace(s) are left out, as their delay (bytes 109-110) reaches {worst:g} s, "
        "far from the others' (t0=)."
    )
    delay = np.where(stray, np.median(traces.delay[~stray]), traces.delay)
    return replace(traces, delay=delay, dead=traces.dead | stray)
