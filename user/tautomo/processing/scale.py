"""The range of velocities to scan, from the first arrivals."""

from dataclasses import replace

import numpy as np

from tautomo.processing.step import Flow
from tautomo.signal.onsets import first_arrivals
from tautomo.signal.velocity_range import VelocityRange


def find_velocities(flow: Flow) -> Flow:
    traces, given, length = flow.traces, flow.options.vscan, flow.remarks.rough_length
    if given:
        found = VelocityRange(*given)
    elif (land := flow.land) and "weathering" in land.signs:
        rock = 1 / land.layers.slowness_at(float(traces.offset.max()))
        found = VelocityRange.around(float(np.sqrt(rock / land.layers.slowness[0])), rock)
    elif flow.direct:
        far = flow.sorting.sample_of(0.8, 1)
        times = first_arrivals(traces.read(far), traces.time, flow.period) + traces.delay[far]
        furthest = float(np.median(traces.offset[far] / np.maximum(times, flow.period)))
        found = VelocityRange.around(flow.direct.velocity, furthest)
    else:
        return flow
    if found != flow.velocities:
        flow.remarks.notes.append(
            f"Stacking velocities are sought from {length(found.slowest)}/s to "
            f"{length(found.fastest)}/s (vscan=)."
        )
    return replace(flow, velocities=found)
