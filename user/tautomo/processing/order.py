"""The order of the steps."""

from collections.abc import Iterable
from typing import Any

from tautomo.core.remarks import Remarks
from tautomo.processing import antialias, balance, bandpass, editing, gain, mute, scale, statics
from tautomo.processing.land import order as land
from tautomo.processing.marine import bubble, ghosts, multiples, phase, swell, water
from tautomo.processing.options import SurveyOptions
from tautomo.processing.step import Flow, Observer, Step
from tautomo.survey.binning import Sorting
from tautomo.survey.traces import Traces

BASIC: tuple[Step, ...] = (
    editing.edit,
    mute.find_direct_wave,
    statics.to_datum,
    mute.mute,  # before any filter, which would smear the direct wave past it
    bandpass.band_pass,  # from here on the traces are on the flow's time axis
    gain.gain,
    balance.balance,
)

MARINE: tuple[Step, ...] = (
    water.find_sea,
    swell.remove_swell,  # before the ghosts, whose removal lifts the low frequencies
    ghosts.deghost,
    bubble.debubble,
    phase.to_zero_phase,
    multiples.note_floor_multiples,
    multiples.remove_multiples,  # before the mute and the gain: it needs true amplitudes
)

STEPS: tuple[Step, ...] = (
    editing.edit,
    *MARINE,
    mute.find_direct_wave,
    *land.ON_SHOTS,
    scale.find_velocities,
    statics.to_datum,
    mute.mute,
    bandpass.band_pass,
    gain.gain,
    balance.balance,
    antialias.antialias,
    *land.ON_GATHERS,
)


def process(
    traces: Traces,
    options: SurveyOptions,
    remarks: Remarks,
    *,
    steps: Iterable[Step] | None = None,
    observe: Observer | None = None,
    **given: Any,
) -> Flow:
    """Run `steps`, or all that `options` ask for, on a `Flow` with the `given` fields.

    Lengths are in m, in `options` too.
    """
    sorting = Sorting(traces, traces.offset >= 0, (options.dmid, options.doff))
    flow = Flow(traces, sorting, traces.record_time, options, remarks, **given)
    for step in steps or (BASIC if options.process == "basic" else STEPS):
        before, flow = flow, step(flow)
        changed = flow.traces is not before.traces or flow.sorting is not before.sorting
        for record in flow.records[len(before.records) :]:
            if observe and record.applied and changed:
                observe(record, before, flow)
    return flow
