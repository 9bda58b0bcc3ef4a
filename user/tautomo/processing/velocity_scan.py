"""The range of velocities to scan, from the first arrivals."""

from dataclasses import dataclass

import numpy as np

from tautomo.processing.direct_wave import DirectWave
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.step import Dataset, Step
from tautomo.signal.nmo import VelocityRange
from tautomo.signal.onsets import first_arrivals


@dataclass(frozen=True)
class FindVelocityRange(Step[VelocityRange]):
    given: list[float] | None = None

    def estimate(self, data: Dataset) -> VelocityRange:
        if self.given:
            return VelocityRange(*self.given)
        traces = data.traces
        if (breaks := data.find(FirstBreaks)) and breaks.weathered:
            rock = 1 / breaks.layers.slowness_at(float(traces.offset.max()))
            return VelocityRange.around(float(np.sqrt(rock / breaks.layers.slowness[0])), rock)
        if direct := data.find(DirectWave):
            far = data.sorting.sample_of(0.8, 1)
            times = first_arrivals(traces.read(far), traces.time, data.period) + traces.delay[far]
            furthest = float(np.median(traces.offset[far] / np.maximum(times, data.period)))
            return VelocityRange.around(direct.mute.velocity, furthest)
        return VelocityRange()

    def apply(self, data: Dataset, found: VelocityRange) -> Dataset:
        if found != VelocityRange():
            length = data.remarks.rough_length
            data.remarks.notes.append(
                f"Stacking velocities are sought from {length(found.slowest)}/s to "
                f"{length(found.fastest)}/s (vscan=)."
            )
        return data.with_finding(found)
