"""What kind of line the traces are, which chooses their steps."""

from enum import Enum, auto

import numpy as np

from tautomo.processing.dataset import Dataset
from tautomo.processing.direct_wave import DirectWave, FindDirectWave
from tautomo.processing.land.deconvolution import Deconvolve
from tautomo.processing.land.first_breaks import FirstBreaks, PickFirstBreaks
from tautomo.processing.marine.detection import FindSea, has_tow_depth, is_water, no_sea
from tautomo.processing.marine.ghosts import Deghost
from tautomo.processing.marine.phase import ZeroPhase
from tautomo.processing.options import SurveyOptions
from tautomo.processing.record import History
from tautomo.survey.sea import Sea

_ONE_SIDED = 0.1  # share of the traces that may lie on the other side of their shots


class Kind(Enum):
    TOWED = auto()  # raw shots under a sea surface; the dataset has a `Sea`
    LAND = auto()  # raw shots with clear first breaks; it has `FirstBreaks`
    PROCESSED = auto()  # all else, which needs only conditioning


def classify(
    data: Dataset, options: SurveyOptions, history: History, *, land: bool = True
) -> tuple[Kind, Dataset]:
    """The kind, and the dataset with the findings and records that show it.

    Without `land`, only a sea is sought, and other traces come back as they were.
    """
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
        data = PickFirstBreaks(options.source, Deconvolve.name in history.steps)(data)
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
        in_water = direct is not None and is_water(direct.mute.velocity)
    return in_water and _is_one_sided(data)


def _is_one_sided(data: Dataset) -> bool:
    ahead = np.mean((data.traces.receiver > data.traces.source)[data.sorting.live])
    return bool(min(ahead, 1 - ahead) < _ONE_SIDED)
