"""The figure of each processing step: the traces before it and after it, and the difference."""

import math
from dataclasses import replace

from scipy.signal import resample_poly

from tautomo.core.exhibit import Comparison, Graph, Series
from tautomo.core.field import Field
from tautomo.core.units import from_si
from tautomo.view.report import packing
from tautomo.view.report.exhibits import figure_of, picture
from tautomo.view.report.packing import Part

# What the difference is called, by the step's effect. After a shift or a gain it means nothing.
_DIFFERENCES = {"removes": "Removed", "reshapes": "Difference"}

# These affect only the display, and were chosen by eye.
_SHOT_CLIP, _STACK_CLIP = 94, 98  # percentiles; first arrivals fill more of a shot
_LAG_CLIP = 0.4  # of zero lag: a bubble or a multiple stands out
_DECIBELS = [-60, 5]
_MOST_TIMES = 800  # twice a panel's pixels
_MOST_SAMPLES = 7_000_000  # in the figures of all steps, which the report's size allows


def comparison(step: Comparison, effect: str, unit: str, count: int) -> Part:
    """A shot, the stack and autocorrelations to flip through, and spectra; one of `count` such."""
    titles = {"before": "Before", "after": "After"}
    if effect in _DIFFERENCES:
        titles["removed"] = _DIFFERENCES[effect]
    views = {
        "Shot": (step.shot, packing.clip_of(step.shot.after.data, _SHOT_CLIP)),
        "Stack": (step.stack, packing.clip_of(step.stack.after.data, _STACK_CLIP)),
        "Autocorrelation": (step.autocorrelation, _LAG_CLIP),
    }
    coarser = math.ceil(step.shot.after.axes[0].n / _MOST_TIMES)
    size = sum(field.data.size for change, _ in views.values() for field in change) / coarser
    stride = math.ceil(count * size / _MOST_SAMPLES)

    def packed(field: Field, clip: float) -> Part:
        field = packing.columns(from_si(field, unit), slice(None, None, stride))
        time, across = field.axes
        data = resample_poly(field.data / clip, 1, coarser, axis=1)
        time = replace(time, n=data.shape[1], d=coarser * time.d)
        return packing.amplitudes(Field(data, (time, across)))

    panels = []
    for title, (change, clip) in views.items():
        states = {state: packed(getattr(change, state), clip) for state in titles}
        panels.append(picture(from_si(change.after, unit), {}, title) | {"states": states})
    hertz = step.spectrum.after.axes[0].values
    series = [Series(titles[state], hertz, getattr(step.spectrum, state).data) for state in titles]
    graph = Graph("Frequency", "Hz", "Power", "dB", series, "Spectrum")
    (spectra,) = figure_of([graph], unit)["panels"]
    spectra["y"]["ends"] = _DECIBELS
    return {"panels": [*panels, spectra]}
