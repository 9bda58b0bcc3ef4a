"""δ from wells, in an earth whose dipping formations differ in δ alone."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tautomo import Axis, Field, Knowledge, Picks, Wells, vertical_time
from tautomo.core.resample import sample
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_model
from tautomo.mva.verdict import of_depth_tie
from tautomo.tomography.well_checks import plausible_wells
from tautomo.tomography.well_tie import tie_depths

DEPTH, DISTANCE = Axis(121, 0, 20, "Depth", "m"), Axis(81, 0, 100, "Distance", "m")
Z, X = np.meshgrid(DEPTH.values, DISTANCE.values)
TAU = Axis(250, 0, 0.008, "Time", "s")


def top(number, x):
    """Of a formation, in the depth of the focusing model."""
    return 600 * number + (200 * np.cos(x / 1300) if number else 0)


FOCUSING = EarthModel(Field(np.float32(1900 + 0.5 * Z), (DEPTH, DISTANCE), "Velocity", "m/s"))
SHALY = FOCUSING.with_anisotropy(None, 0.07)
DELTA = 0.02 + 0.13 * (top(1, X) < Z) - 0.1 * (top(2, X) < Z)
TRUE_DEPTH = Field(np.cumsum((1 + 2 * DELTA) ** -0.5, axis=1) * 20 - 20, FOCUSING.axes)


def picks():
    number, x = (part.ravel() for part in np.meshgrid([1, 2, 3], DISTANCE.values, indexing="ij"))
    z, dip = 600 * number + 200 * np.cos(x / 1300), np.arctan(-np.sin(x / 1300) / 6.5)
    return Picks(number, x, z, dip, 1 + 0 * x, 0 * x, 0 * x, 0 * x)


def wells(*places, depth=TRUE_DEPTH):
    x, z = (a.ravel() for a in np.meshgrid(places, np.arange(200.0, 2000, 100), indexing="ij"))
    time = sample(vertical_time(FOCUSING), z, x) + np.random.default_rng(0).normal(0, 1e-3, x.size)
    names = np.repeat(list("ABC")[: len(places)], x.size // len(places))
    return Wells(x, sample(depth, z, x), time, np.zeros(x.size, int), names)


def tie(given, model=SHALY, hold=False):
    return tie_depths(model, picks(), Knowledge(wells=given), hold=hold)


def depth_error(model):
    """How much too deep (m) the model puts the focusing model's times, down to 1800 m."""
    pairs = zip(vertical_time(FOCUSING).data, vertical_time(model).data, strict=True)
    return (np.array([np.interp(*taus, DEPTH.values) for taus in pairs]) - TRUE_DEPTH.data)[:, :90]


def test_one_well_ties_the_whole_line_along_the_layers():
    tied = tie(wells(1000))
    assert np.abs(depth_error(FOCUSING)).max() > 100
    assert np.abs(depth_error(tied.model)).max() < 12
    assert (tied.source, of_depth_tie(tied)) == ("wells", [])
    band = tied.errors[1].data[:, 80]
    assert band[10] < 4 < 10 < band[70]


def test_the_tie_leaves_the_focusing_model_as_it_was():
    before, after = (map_model(model, TAU) for model in (SHALY, tie(wells(1000, 6000)).model))
    assert after.vnmo.data[:, :220] == pytest.approx(before.vnmo.data[:, :220], rel=0.007)  # a cell
    assert after.eta.data == pytest.approx(before.eta.data, abs=1e-4)


def test_misties_are_given_before_after_and_left_out():
    for well in tie(wells(1000, 4000, 6500)).wells:
        assert well.before.max() > 100
        assert np.abs(well.after).max() < 5 > np.abs(well.left_out).mean()
        assert np.abs(well.left_out).mean() > np.abs(well.after).mean()


def test_a_sonic_log_needs_no_time_zero():
    log = wells(1000)
    log = replace(log, sonic=np.ones(log.x.size, bool))
    models = [tie(replace(log, time=log.time + lag)).model for lag in (0, 0.07)]
    assert models[1].velocity.data == pytest.approx(models[0].velocity.data, rel=1e-3)
    assert np.abs(depth_error(models[1])).max() < 25


def test_without_wells_delta_is_eta_and_the_band_says_so():
    tied = tie(Knowledge().wells)
    assert tied.model.delta.data == pytest.approx(0.07, abs=1e-4)
    assert np.all(np.abs(depth_error(tied.model))[:, 5:] < 2 * tied.errors[1].data[:, 5:90])
    assert "not tied to any well" in of_depth_tie(tied)[0]


def test_wells_alone_show_an_elliptic_earth():
    tied = tie(wells(1000, 6000), FOCUSING)
    assert tied.model.eta is None and np.abs(depth_error(tied.model)).max() < 12


def test_right_wells_leave_an_isotropic_earth_alone():
    tied = tie(wells(1000, 6000, depth=Field(Z, FOCUSING.axes)), FOCUSING)
    assert tied.model.is_isotropic
    assert np.abs(tied.model.velocity.data - FOCUSING.velocity.data)[:, :-1].max() < 8


def test_a_given_delta_is_held_and_its_wells_are_checked():
    held = FOCUSING.with_anisotropy(0.0, None)
    tied = tie(wells(1000), held, hold=True)
    assert tied.model is held and "misses the two-way times of A" in of_depth_tie(tied)[0]


@pytest.mark.parametrize("shift", [25, -15])
def test_a_datum_is_tested_against_the_sea_floor(shift):
    floor = Field(np.full(DISTANCE.n, 150.0), (DISTANCE,))
    given = wells(1000, depth=Field(Z + shift, FOCUSING.axes))
    tied = tie(given, replace(FOCUSING, sea_floor=floor))
    assert tied.model.is_isotropic and "check its datum" in tied.wells[0].fault
    size, side = re.search(r"about (\d+) m too (\w+)", tied.wells[0].fault).groups()
    assert {"deep": 1, "shallow": -1}[side] * int(size) == pytest.approx(shift, abs=3)


@pytest.mark.parametrize(("x", "z"), [(1000, 300), (1050, 1900), (6000, 1000)])
def test_a_wrong_marker_does_not_outweigh_a_well_of_many_levels(x, z):
    x, z = np.r_[float(x)], np.r_[float(z)]
    time, depth = (sample(each, z, x) for each in (vertical_time(FOCUSING), TRUE_DEPTH))
    marker = Wells(x, depth + 30, time, np.r_[0], np.r_[["M"]])
    faults = [well.fault for well in tie(Wells.joined([wells(1000, 6000), marker])).wells]
    assert faults[:2] == [None, None] and "too deep" in faults[2]


def spoiled(slip, places=(1000, 6000)):
    given = wells(*places)
    scale, factor, shift = np.where((given.name == "B")[:, None], slip, (1, 1, 0)).T
    return replace(given, depth=given.depth * scale + shift, time=given.time * factor)


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ((1, 0.5, 0), "one-way times called two-way"),
        ((1, 2, 0), "two-way times called one-way"),
        ((3.281, 1, 0), "feet called metres"),
        ((0.3048, 1, 0), "metres called feet"),
        ((1, 1e-3, 0), "check its units"),
        ((1, 1, 30), "too deep; check its datum"),
        ((1, 1, -120), "too shallow; check its datum"),
    ],
)
def test_a_wrong_well_is_named_and_left_out(slip, words):
    tied = tie(spoiled(slip))
    (warning,) = of_depth_tie(tied)
    assert warning.startswith("B is not used") and words in warning
    assert np.abs(depth_error(tied.model)).max() < 12


def test_a_false_gradient_above_the_first_reflector_is_no_fault_of_the_well():
    false = 1 + 0.35 * (Z / top(1, X) - 0.5) * (top(1, X) > Z)
    model = replace(
        SHALY, velocity=SHALY.velocity.with_data(np.float32(SHALY.velocity.data * false))
    )
    assert tie(wells(1000), model).wells[0].fault is None


def test_a_well_that_only_its_neighbours_contradict_is_named():
    (warning,) = of_depth_tie(tie(spoiled((1.06, 1, 0), (1000, 2000, 3000))))
    assert warning.startswith("B is not used. It contradicts A and C")


def test_wells_that_set_the_velocity_are_checked_against_the_start():
    assert set(plausible_wells(spoiled((1, 0.5, 0)), FOCUSING).name) == {"A"}
