"""What all steps share: their effect, their two halves, and the mute of a split spread."""

import numpy as np
import pytest
from land_lines import RECEIVER, SHOT, SOURCE, TIME, Earth, run

from tautomo import ImportOptions
from tautomo.core.remarks import Remarks
from tautomo.processing.balance import Balance
from tautomo.processing.bandpass import BandPass
from tautomo.processing.cmps import make_cmps
from tautomo.processing.comparisons import Watch
from tautomo.processing.gain import Gain
from tautomo.processing.land.coupling import Coupling
from tautomo.processing.land.deconvolution import Deconvolve
from tautomo.processing.land.ground_roll import RemoveGroundRoll
from tautomo.processing.land.polarity import Polarity
from tautomo.processing.mute import DrawnMute
from tautomo.processing.sequence import Given, process


def test_steps_that_scale_or_shift_a_little_are_not_said_to_remove_energy():
    traces = Earth().traces()
    watch = Watch()
    data = process(traces, ImportOptions(refraction="n"), Remarks(), observe=watch)
    subtracts = {data.records[each.number].step: each.subtracts for each in watch.comparisons()}
    assert {step for step in subtracts if subtracts[step]} == {"ground roll", "mute", "band-pass"}
    assert {"polarity", "coupling", "statics", "balance", "residual statics"} <= set(subtracts)


@pytest.fixture(scope="module")
def shots():
    return run(Earth().traces(), Polarity, Coupling)


@pytest.mark.parametrize("step", [RemoveGroundRoll(), Deconvolve(), BandPass(), Gain(), Balance()])
def test_an_estimate_from_some_shots_serves_the_others(shots, step):
    held_out = SHOT % 2 == 1
    numbers = np.flatnonzero(held_out)
    unseen = shots.by_trace(np.multiply, np.where(held_out, np.nan, 1)[:, None].astype("f"))
    estimate = step.estimate(unseen.only(~held_out))
    judged = step.apply(shots.only(held_out), estimate).read(numbers).ravel()
    assert np.corrcoef(judged, step(shots).read(numbers).ravel())[0, 1] > 0.95


def test_each_side_of_a_split_spread_has_its_own_mute():
    offsets, times = np.array([-200.0, -100, 50, 150]), np.array([0.5, 0.3, 0.1, 0.15])
    options = ImportOptions(process="basic", statics=False)
    data = process(Earth().traces(), options, Remarks(), Given(mute=(offsets, times)))
    shot = np.flatnonzero(SHOT == 12)
    first = TIME.values[(data.read(shot) != 0).argmax(axis=1)]
    expected = np.interp((RECEIVER - SOURCE)[shot], [-300, -100, 50, 350], [0.7, 0.3, 0.1, 0.25])
    assert first == pytest.approx(expected, abs=1.01 * TIME.d)
    # The folded gathers keep all that either side keeps.
    gather = make_cmps(data)[0].data[80]
    assert TIME.values[(gather[25] != 0).argmax()] == pytest.approx(0.2, abs=2 * TIME.d)


@pytest.mark.parametrize(
    ("offsets", "times"),
    [([0, 500], [0.1, 0.35]), ([-500, -100], [0.35, 0.15]), ([-100, 200, 500], [0.15, 0.2, 0.35])],
)
def test_a_side_with_too_few_knots_follows_the_other(offsets, times):
    mute = DrawnMute.through(np.array(offsets, float), np.array(times), 0.04)
    assert mute.edge(np.array([-1000.0, 1000])) == pytest.approx(0.6)
