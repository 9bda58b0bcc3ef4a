"""The sample interval, and the time from the shot to each trace's first sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.headers import Headers, TraceFile, seconds, stated_delay
from tautomo.signal.onsets import pick_onsets
from tautomo.survey.traces import LATEST_START, Traces

_MOST_STRAY = 0.2  # of the traces: more are no accident


def stated_intervals(files: Sequence[TraceFile], in_traces: Array) -> set[float]:
    """The sample intervals (microseconds) in the file headers and the trace headers.

    Sixteen bits that read as negative are an interval over 32,767 if that is round, or if it is
    the only one and they are not. A whole number gives way to the fraction it is rounded from.
    """
    values = {float(value) for value in (*(f.interval for f in files), *np.unique(in_traces))}
    unsigned = {value + 65536 for value in values if value < 0 and value % 50}
    values |= {value for value in unsigned if value % 100 == 0 or max(values) <= 0}
    exact = [value for value in values if value % 1]
    rounded = {whole for value in exact for whole in (np.floor(value), np.ceil(value))}
    return {value for value in values - rounded if value > 0}


def sample_interval(files: Sequence[TraceFile], headers: Headers) -> float:
    """The one interval (s) that the headers state."""
    stated = stated_intervals(files, headers["dt"])
    if len(stated) == 1:
        return stated.pop() / 1e6
    values = " and ".join(f"{value / 1000:g}" for value in sorted(stated)[:3])
    # Headers that differ within a record are faulty. Records that differ were sampled so.
    rows = np.unique(np.c_[headers["file"], headers["fldr"], headers["dt"]], axis=0)
    records_agree = len(np.unique(rows[:, :2], axis=0)) == len(rows)
    between_files = len(stated_intervals(files, np.zeros(0))) > 1
    if records_agree and (between_files or len(stated_intervals([], rows[:, 2])) > 1):
        raise InputError(
            f"its records are sampled at {values} ms; resample them to one interval, "
            "or give only the records of one"
        )
    fault = f"is given as {values} ms" if stated else "is in no header"
    raise InputError(f"the sample interval {fault}; give the right one in seconds with dt=")


def with_delays(traces: Traces, headers: Headers, start: float | None, remarks: Remarks) -> Traces:
    """The traces with the delays that their headers give. `start` is axis 1's origin (s) in RSF.

    Programs disagree on the lags, and on RSF's axis, so the first arrivals must confirm those.
    """
    plain, delay = seconds(headers, "delrt"), stated_delay(headers)
    origin, remedy = "the lag times (bytes 105-108)", "t0=, or ignore=laga:lagb"
    if start is not None and abs(start - plain[0]) > traces.time.d / 100:
        # sfsegyread copies the first delay to the axis, which windowing then moves.
        delay = start + plain - plain[0]
        origin, remedy = "axis 1, against the trace headers", "t0="
    traces = _without_strays(replace(traces, delay=delay), remarks)
    if not np.array_equal(delay, plain):
        first = f"first sample is at {1e3 * np.median(delay):zg} ms by {origin}"
        onsets = pick_onsets(traces)
        # A pick is the crest of the wavelet: at its start if it is zero phase, else a period later.
        periods = onsets.line()[1] / onsets.period
        if np.isnan(periods):
            remarks.warnings.append(f"The {first}, which no first arrivals confirm (t0=).")
        elif -0.5 < periods < 1.25:
            remarks.notes.append(f"The {first}, as the first arrivals confirm (t0=).")
        else:
            raise InputError(f"the {first}, which the first arrivals contradict; give {remedy}")
    return traces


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
            "105-110, scaled by 215-216); give the time of the first sample with t0="
        )
    remarks.warnings.append(
        f"{stray.sum()} trace(s) are left out, as their delay (bytes 105-110) reaches {worst:g} s, "
        "far from the others' (t0=)."
    )
    delay = np.where(stray, np.median(traces.delay[~stray]), traces.delay)
    return replace(traces, delay=delay, dead=traces.dead | stray)
