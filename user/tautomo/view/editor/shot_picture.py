"""The traces of one shot as a panel, each at its receiver and scaled on its own."""

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import from_si
from tautomo.survey.traces import Traces
from tautomo.view.report import packing
from tautomo.view.report.exhibits import picture
from tautomo.view.report.packing import Part

_CLIP = 90  # percentile of each trace: first breaks are weaker than what follows them
_MOST_COLUMNS = 2000  # of a shot with a long gap in its spread


def shot_picture(traces: Traces, numbers: Array, start: float, end: float, unit: str) -> Part:
    """Of the times from `start` to `end` (s), with lengths in `unit`. Dead traces are blank."""
    receivers = traces.receiver[numbers]
    count = round((end - start) / traces.time.d)
    time = Axis(int(np.clip(count, 2, traces.time.n)), start, traces.time.d, "Time", "s")
    steps = np.diff(np.unique(receivers))
    step = max(np.median(steps), np.ptp(receivers) / _MOST_COLUMNS) if steps.size else 1.0
    across = Axis(round(np.ptp(receivers) / step) + 1, receivers.min(), step, "Receiver", "m")
    data = np.zeros((across.n, time.n), np.float32)
    samples = np.nan_to_num(traces.read(numbers)) * ~traces.dead[numbers, None]
    for x, own, trace in zip(receivers, traces.times(numbers), samples, strict=True):
        trace = np.interp(time.values, own, trace, 0, 0)
        data[round(across.index(x))] = trace / packing.clip_of(trace, _CLIP)
    shown = from_si(Field(data, (time, across)), unit)
    return picture(shown, packing.amplitudes(shown, 127))
