"""Mishaps of timing and geometry on a land line, and first breaks that survive bad traces."""

from dataclasses import replace

import numpy as np
import pytest
from land_lines import CHANNEL, OFFSET, RECEIVER, SHOT, SOURCE, TIME, Earth, record, run

from tautomo import ImportOptions
from tautomo.core.remarks import Remarks
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.land.polarity import Polarity
from tautomo.processing.sequence import Given, Kind, Selection, process
from tautomo.processing.step import History

EARTH = Earth(roll=0)
SIGNED = RECEIVER - SOURCE


def picked(traces):
    return run(traces, Polarity, check=True)


def doubt(data):
    return History().then(data.records, 0).doubt


def right_share(data):
    return np.mean((np.abs(data.traces.first_break - EARTH.first_breaks) < TIME.d)[OFFSET > 60])


def test_a_sound_line_is_left_as_it_is():
    data = picked(EARTH.traces())
    assert not data.traces.delay.any()
    assert not doubt(data)


@pytest.mark.parametrize("dead", [OFFSET < 0, SIGNED < 0], ids=["split", "end-on"])
def test_mistriggered_shots_are_named_and_corrected(dead):
    late = 0.07 * np.isin(SHOT, [5, 6, 7]) - 0.03 * (SHOT == 20)
    data = picked(EARTH.traces(delay=late, dead=dead))
    assert record(data, "triggers").settings["shots"] == [6, 7, 8, 21]
    assert "the 21st (x = 705 m) " in record(data, "triggers").text
    assert np.abs(data.traces.delay).max() < TIME.d
    assert not doubt(data)


@pytest.mark.parametrize("as_shot", [True, False])
def test_given_picks_may_be_of_the_corrected_records_or_not(as_shot):
    late = 0.07 * (SHOT == 9)
    data = picked(EARTH.traces(delay=late, first_break=EARTH.first_breaks + as_shot * late))
    assert np.nanmax(np.abs(data.traces.first_break - EARTH.first_breaks)) < TIME.d / 2


@pytest.mark.parametrize("late", [0.03, -0.04])
def test_time_zero_is_corrected(late):
    data = picked(EARTH.traces(delay=np.full(len(SHOT), late)))
    assert data.get(FirstBreaks).causal
    assert record(data, "time zero").settings["late"] == pytest.approx(late, abs=TIME.d)
    assert right_share(data) > 0.9
    assert not doubt(data), "the two sides of the spread confirm the near offset"


def test_one_side_cannot_tell_time_zero_from_the_near_offset():
    traces = EARTH.traces(delay=np.full(len(SHOT), -0.04), dead=SIGNED < 0)
    assert "near offset" in doubt(picked(traces))
    only = Selection(Kind.LAND, ())
    assert not doubt(process(traces, ImportOptions(), Remarks(), Given(timed=True), only=only))


@pytest.mark.parametrize(
    ("stated", "fault"),
    [
        (SIGNED + 20 * np.sign(SIGNED), "the offsets are 20 m too long"),
        (1.1 * SIGNED, "the group interval is 10% too long"),
        (SIGNED + 10, "too long up the line"),
    ],
)
def test_wrong_offsets_are_doubted(stated, fault):
    assert fault in doubt(picked(EARTH.traces(receiver=SOURCE + stated, offset=np.abs(stated))))


def test_a_burst_is_passed_over_and_noise_is_not_picked():
    random = np.random.default_rng(0)
    samples = EARTH.samples.copy()
    burst = np.isin(CHANNEL, [3, 4, 5, 6, 7]) & (SHOT % 3 == 0)
    samples[burst, 5:10] += 0.1 * random.normal(size=(burst.sum(), 5))
    silent = (CHANNEL == 50) & (SHOT % 2 == 0)
    samples[silent] = 0.01 * random.normal(size=(silent.sum(), TIME.n))
    data = run(replace(EARTH.traces(), read=lambda numbers: samples[numbers]), Polarity, edit=False)
    assert np.abs(data.traces.first_break - EARTH.first_breaks)[burst].max() < TIME.d
    assert np.isnan(data.traces.first_break[silent]).mean() > 0.7
