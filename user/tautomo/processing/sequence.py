"""The processing sequence: a line is classified once, and that chooses its list of steps."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.core.remarks import Remarks
from tautomo.earth.materials import WATER
from tautomo.processing.antialias import AntiAlias
from tautomo.processing.balance import Balance
from tautomo.processing.bandpass import BandPass
from tautomo.processing.direct_wave import DirectWave, FindDirectWave
from tautomo.processing.early_arrivals import DoubtEarlyArrivals
from tautomo.processing.editing import Edit
from tautomo.processing.gain import Gain
from tautomo.processing.hum import RemoveHum
from tautomo.processing.land.arrivals import PickArrivals, Picked
from tautomo.processing.land.coupling import Coupling
from tautomo.processing.land.deconvolution import Deconvolve
from tautomo.processing.land.first_breaks import FirstBreaks, PickFirstBreaks
from tautomo.processing.land.ground_roll import RemoveGroundRoll
from tautomo.processing.land.polarity import Polarity
from tautomo.processing.land.reflections import FindReflections
from tautomo.processing.land.refraction_statics import RefractionStatics, RefractionTomography
from tautomo.processing.land.residual_statics import ResidualStatics
from tautomo.processing.land.spread import CheckSpread
from tautomo.processing.land.time_zero import FindTimeZero
from tautomo.processing.land.triggers import AlignShots
from tautomo.processing.marine.bubble import Debubble
from tautomo.processing.marine.detection import FindSea, has_tow_depth, no_sea
from tautomo.processing.marine.ghosts import Deghost
from tautomo.processing.marine.multiples import MarkFloorMultiples, RemoveMultiples
from tautomo.processing.marine.phase import ZeroPhase
from tautomo.processing.marine.swell import RemoveSwell
from tautomo.processing.marine.triggers import AlignTriggers
from tautomo.processing.marine.unprocessed import DoubtRawLine
from tautomo.processing.marine.water_arrivals import CheckWaterArrivals
from tautomo.processing.mixed_lines import require_one_line
from tautomo.processing.mute import TopMute
from tautomo.processing.options import SurveyOptions
from tautomo.processing.spread_side import ChooseSide
from tautomo.processing.statics import ElevationStatics
from tautomo.processing.step import Dataset, History, Step
from tautomo.processing.velocity_scan import FindVelocityRange
from tautomo.processing.workers import Workers
from tautomo.signal.nmo import VelocityRange
from tautomo.signal.onsets import period_of
from tautomo.survey.binning import Sorting
from tautomo.survey.sea import Sea
from tautomo.survey.traces import Traces

Observer = Callable[[Dataset, Dataset], None]  # a step's input and output
_ONE_SIDED = 0.1  # share of the traces that may lie on the other side of their shots


class Kind(Enum):
    TOWED = auto()  # raw shots under a sea surface; the dataset has a `Sea`
    LAND = auto()  # raw shots with clear first breaks; it has `FirstBreaks`
    PROCESSED = auto()  # all else, which needs only conditioning


class Given(NamedTuple):
    """What the user's files say beside the traces, in m and s."""

    history: History = History()
    signature: Field | None = None
    mute: tuple[Array, Array] | None = None  # its signed offsets and its times
    check: bool = True  # whether the geometry and time zero are tested against the traces
    timed: bool = False  # whether the user has given time zero


class Selection(NamedTuple):
    """The `steps` that one program runs, on a line of one `kind`.

    Marine steps pass any other line on unchanged, and land steps refuse it.
    """

    kind: Kind
    steps: tuple[type, ...]


def process(
    traces: Traces,
    options: SurveyOptions,
    remarks: Remarks,
    given: Given = Given(),  # noqa: B008 (immutable)
    workers: Workers = Workers(),  # noqa: B008
    *,
    only: Selection | None = None,
    observe: Observer | None = None,
) -> Dataset:
    """Edit the traces, classify the line and run its steps. Lengths are in m, in `options` too."""
    sorting = Sorting(traces, traces.offset >= 0, (options.dmid, options.doff))
    data = Dataset(traces, sorting, traces.record_time, remarks, workers)
    data = _run([Edit(options.edit)], data, observe)
    if options.process == "basic":
        raw = DoubtRawLine("process=basic").only_if(_may_be_raw(data, options, given))
        steps: list[Step] = [raw, FindDirectWave(), *_conditioning(options, given)]
        return _run(steps, data.with_finding(VelocityRange()), observe)
    if only is None:
        data = _run([RemoveHum().only_if(options.hum)], data, observe)
        if given.check:
            data = _run(_field_checks(data, options, given), data, observe)
    land = only is None or only.kind is Kind.LAND
    kind, data = _classify(data, options, given, land=land)
    if only is None and given.check and kind is not Kind.TOWED:
        data = DoubtEarlyArrivals()(data)
    sequences = {Kind.TOWED: _towed, Kind.LAND: _land, Kind.PROCESSED: _processed}
    steps = sequences[kind](options, given)
    if only:
        if only.kind is Kind.LAND and kind is not Kind.LAND:
            raise InputError(
                "these are not land shots with clear first breaks; give the raw, unmuted records"
            )
        steps = [step for step in steps if isinstance(step, only.steps)]
    return _run(steps, data, observe)


def _run(steps: Iterable[Step], data: Dataset, observe: Observer | None) -> Dataset:
    for step in steps:
        after = step(data)
        if observe:
            observe(data, after)
        data = after
    return data


def _field_checks(data: Dataset, options: SurveyOptions, given: Given) -> list[Step]:
    """Refuse two lines in one, and give the steps that mend one line's geometry and times."""
    period = period_of(data.traces, data.sorting.nearest)
    require_one_line(data, period)
    if not _is_one_sided(data):
        return []
    towed = options.marine is not False and not _not_a_streamer(data)
    as_recorded = not {Deghost.name, ZeroPhase.name} & set(given.history.steps)
    return [
        AlignTriggers(period).only_if(towed),
        ChooseSide(period),
        CheckWaterArrivals(given.timed, options.vwater).only_if(towed and as_recorded),
    ]


def _may_be_raw(data: Dataset, options: SurveyOptions, given: Given) -> bool:
    """Whether the line is to be tested for a marine wavelet that was never converted."""
    towed = options.marine is not False and not _not_a_streamer(data)
    return given.check and towed and ZeroPhase.name not in given.history.steps


def _towed(options: SurveyOptions, given: Given) -> list[Step]:
    def once(step: Step, wanted: bool, work: str) -> Step:
        step = step.only_if(wanted, f"No {work} ({step.name}=n).")
        done = step.name in given.history.steps
        return step.only_if(not done, f"No {work}: the program that wrote the traces did it.")

    debubble = once(Debubble(), options.debubble, "debubble").only_if(
        not (given.signature and options.zerophase),
        "No debubble of its own: the signature's inverse does it.",
    )
    return [
        # Swell goes before the ghosts, whose removal lifts the low frequencies.
        once(RemoveSwell(), options.swell, "swell filter"),
        once(Deghost(options.gundepth, options.cabledepth), options.deghost, "deghosting"),
        debubble,
        once(ZeroPhase(given.signature), options.zerophase, "conversion to zero phase"),
        DoubtRawLine("zerophase=n").only_if(given.check and not options.zerophase),
        MarkFloorMultiples(),
        # Multiples go before the mute and the gain, since they are predicted from true amplitudes.
        once(RemoveMultiples(), options.srme, "multiple removal"),
        FindDirectWave(),
        *_processed(options, given),
    ]


def _land(options: SurveyOptions, given: Given) -> list[Step]:
    return [
        Polarity(options.polarity),
        # Stations are evened out before any trace is called loud.
        Coupling(always=options.coupling == "y").only_if(
            options.coupling != "n", "No surface-consistent amplitudes (coupling=n)."
        ),
        # Ground roll goes before the wavelet is estimated, whose spectrum it would hide.
        RemoveGroundRoll(always=options.groundroll == "y").only_if(
            options.groundroll != "n", "No ground roll is removed (groundroll=n)."
        ),
        Deconvolve(always=options.decon == "y")
        .only_if(options.decon != "n", "No deconvolution (decon=n).")
        .only_if(Deconvolve.name not in given.history.steps, "The traces are deconvolved already."),
        RefractionTomography(always=options.refraction == "y").only_if(
            options.statics and options.refraction != "n",
            "No refraction tomography (refraction=n or statics=n).",
        ),
        # Statics come after those steps, which use the times of the recording.
        RefractionStatics(options.datum, options.vrepl, options.floating).only_if(options.statics),
        *_processed(options, given),
        _Store().only_if(options.residual_statics),
        ResidualStatics(always=options.residual == "y").only_if(
            options.residual_statics, "No residual statics (residual=n or statics=n)."
        ),
        FindReflections(options.reflections == "n").only_if(options.reflections != "y"),
    ]


def _processed(options: SurveyOptions, given: Given) -> list[Step]:
    return [
        FindVelocityRange(options.vscan),
        *_conditioning(options, given),
        AntiAlias().only_if(options.antialias, "No anti-alias filter (antialias=n)."),
    ]


def _conditioning(options: SurveyOptions, given: Given) -> list[Step]:
    return [
        ElevationStatics(options.datum, options.vrepl).only_if(
            options.statics, "No statics (statics=n): depth 0 is the level of the spread."
        ),
        # The mute comes before any filter, which would smear the direct wave past it.
        TopMute(options.vmute, options.tmute, given.mute).only_if(
            options.mute, "No mute (mute=n)."
        ),
        BandPass(options.band),  # From here on the traces are on the dataset's time axis.
        Gain(options.gain),
        Balance().only_if(options.balance, "No balance (balance=n)."),
    ]


class _Store(Step[None]):
    """Compute the traces once, for steps that read them several times."""

    def estimate(self, data: Dataset) -> None:
        return None

    def apply(self, data: Dataset, _: None) -> Dataset:
        return data.stored()


def _classify(
    data: Dataset, options: SurveyOptions, given: Given, *, land: bool = True
) -> tuple[Kind, Dataset]:
    """The kind, and the dataset with the findings and records that show it.

    Without `land`, only a sea is sought, and other traces come back as they were.
    """
    history = given.history
    search = FindSea(
        certain=bool(options.marine or history.water_velocity),
        velocity=options.vwater or history.water_velocity,
        deghosted=Deghost.name in history.steps,
        zero_phase=ZeroPhase.name in history.steps,
    )
    if options.marine is False:
        data = search.skipped(data, no_sea("marine=n").why)
    elif not search.certain and (why := _not_a_streamer(data)):
        data = search.skipped(data, no_sea(why).why)
    else:
        data = search(data)
    if data.find(Sea):
        return Kind.TOWED, data
    if not land:
        return Kind.PROCESSED, data
    data = FindDirectWave()(data)
    if not _trails_through_water(data):
        data = PickArrivals(options.source, Deconvolve.name in history.steps)(data)
    if data.find(Picked):
        timed = given.timed or data.traces.datum is not None
        if given.check:
            data = _run([AlignShots(), CheckSpread(), FindTimeZero(timed)], data, None)
        data = PickFirstBreaks()(data)
    return (Kind.LAND if data.find(FirstBreaks) else Kind.PROCESSED), data


def _not_a_streamer(data: Dataset) -> str | None:
    """Why the geometry is not that of a streamer, if it is not."""
    heights = data.traces.heights
    if has_tow_depth(data):
        return None
    if heights and not heights.towed:
        return "the elevations are those of a land line"
    if not _is_one_sided(data):
        return "the spread lies on both sides of the shots"
    return None


def _trails_through_water(data: Dataset) -> bool:
    """Whether it is a marine line, though its ghosts and multiples are gone or were never there."""
    heights = data.traces.heights
    direct = data.find(DirectWave)
    if heights and heights.receiver.any():
        in_water = heights.towed
    else:
        in_water = direct is not None and WATER.admits(direct.mute.velocity)
    return in_water and _is_one_sided(data)


def _is_one_sided(data: Dataset) -> bool:
    ahead = np.mean((data.traces.receiver > data.traces.source)[data.sorting.live])
    return bool(min(ahead, 1 - ahead) < _ONE_SIDED)
