"""The water in the model, picks on multiples, Radon, and the steps as programs."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from flat_sea import MARINE, FlatSea, middle_shot, processed, towed

from tautomo import Axis, Field, ImportOptions, InputError, read_line
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.water import with_water
from tautomo.io import rsf
from tautomo.io.signature import read_signature
from tautomo.mva.verdict import of_shallow_water
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.multiples import without_multiples
from tautomo.picking.radon import without_curved_events
from tautomo.processing.marine.bubble import Debubble
from tautomo.processing.survey import Survey
from tautomo.run.line import process_shots
from tautomo.survey.acquisition import Acquisition
from tautomo.survey.sea import Sea

SEA = FlatSea(channels=28, length=1.5)
DEPTH, DISTANCE = Axis(150, 0, 8.0, "Depth", "m"), Axis(40, 0, 25.0, "Distance", "m")
RAYS = Axis(24, 0, 2e-5, "Ray parameter", "s/m")


def model_of(profile):
    data = np.tile(profile, (DISTANCE.n, 1)).astype(np.float32)
    return EarthModel(Field(data, (DEPTH, DISTANCE), "Velocity", "m/s"))


def event(depth, moveout):
    centre = depth + moveout * (RAYS.values[:, None] / RAYS.last) ** 2
    phase = (np.pi * (DEPTH.values - centre) / 55) ** 2
    return np.tile((1 - 2 * phase) * np.exp(-phase), (DISTANCE.n, 1, 1)).astype(np.float32)


def migrated(data, floor=None, multiples=None):
    offsets, midpoints = Axis(100, 0, 25.0), Axis(200, -2000, 25.0)
    cmps = Field(np.ones((200, 100, 2)), (Axis(2, 0, 4.0), offsets, midpoints))
    recorded = replace(Acquisition.of(cmps), multiples=multiples)
    model = replace(model_of(np.full(DEPTH.n, 2000.0)), sea_floor=floor)
    return MigratedLine(Field(data, (DEPTH, RAYS, DISTANCE)), model, recorded)


def test_a_dipping_floor_is_moved_up_dip():
    midpoints, dip = np.arange(-500, 1500, 50.0), np.radians(12)
    reach = (400 + midpoints * np.tan(dip)) * np.cos(dip)
    sea = Sea(1500, 0.04, 25, midpoints, 0 * midpoints, 2 * reach / 1500, 0.0)
    inside = slice(5, 28)
    true = 400 + DISTANCE.values * np.tan(dip)
    assert sea.floor(DISTANCE).data[inside] == pytest.approx(true[inside], abs=0.5)
    assert sea.floor(Axis(9, -800, 25.0)).data[4] == pytest.approx(400 - 700 * np.tan(dip), abs=5)


def test_water_replaces_the_starts_own_and_keeps_the_floors_time():
    floor = Field(np.linspace(201, 399, DISTANCE.n), (DISTANCE,))
    model = with_water(model_of(np.where(DEPTH.values < 300, 1500, 1800)), floor, 1480, 8)
    slowness = 1 / model.velocity.data
    times = np.trapezoid(slowness, dx=DEPTH.d)
    assert times == pytest.approx(floor.data / 1480 + (DEPTH.last - floor.data) / 1800, abs=1e-5)
    assert model.sea_floor.data == pytest.approx(floor.data)


def test_picks_on_the_floor_and_on_multiples_are_distrusted():
    time = Axis(200, 0, 0.008)
    strength = np.tile(np.interp(time.values, [0.35, 0.38, 0.42, 0.45], [0, 3, 3, 0]), (40, 1))
    strength[:, 90:110] = 1.5
    floor = Field(np.full(DISTANCE.n, 200.0), (DISTANCE,))
    line = migrated(event(600, 0), floor, Field(strength, (time, DISTANCE)))
    z, one = np.array([200.0, 400, 600, 800]), np.ones(4)
    picks = without_multiples(Picks(one, 500 * one, z, 0 * one, one, 1e-4 * one, one, one), line)
    assert list(picks.z) == [600, 800] and picks.weight == pytest.approx([1, 0.5])


def test_radon_takes_a_curved_event_and_leaves_the_flat_one_that_it_crosses():
    primaries, multiple = event(300, 0) + event(700, -10), event(620, 170)
    clean = without_curved_events(migrated(primaries + multiple)).data
    assert np.linalg.norm(clean - primaries) < 0.3 * np.linalg.norm(multiple)
    untouched = without_curved_events(migrated(primaries)).data
    assert np.linalg.norm(untouched - primaries) < 0.02 * np.linalg.norm(primaries)


def test_steps_run_one_by_one_come_to_the_same_traces():
    shots, options = SEA.shots(3), ImportOptions(check=False)
    for step in (*MARINE[1:4], MARINE[-1]):
        shots = process_shots(shots, options, towed(step)).as_field()
    whole, piped = middle_shot(processed(SEA.shots(3))), shots.data[1, ::-1]
    assert np.corrcoef(whole[:12].ravel(), piped[:12].ravel())[0, 1] > 0.95
    line = read_line(shots, options)
    assert not [s.step for s in line.steps if s.applied and s.step in ("deghost", "srme")]
    assert 0 < line.timing_error < 0.003  # that of the program that made them zero phase
    assert line.sea.floor(line.cmps.axes[2]).data == pytest.approx(SEA.depth, abs=3)


def test_the_gathers_keep_the_sea_floor_and_basic_processing_does_nothing_new():
    line = read_line(SEA.shots(4), ImportOptions(check=False))
    trace = max(line.cmps.data[:, 4], key=lambda trace: abs(trace).max())
    time = np.hypot(2 * SEA.depth, 100) / SEA.velocity
    assert trace[:55].argmax() == round(time / SEA.dt) and 0 < line.timing_error < 0.003
    basic = read_line(SEA.shots(4), ImportOptions(check=False, process="basic"))
    assert basic.sea is None and basic.timing_error == 0


@pytest.mark.parametrize("choice", [{"process": "basic"}, {"zerophase": False, "srme": False}])
def test_a_raw_line_that_is_left_raw_is_in_doubt(choice):
    assert "raw marine line" in read_line(SEA.shots(3), ImportOptions(**choice)).doubt
    processed = replace(SEA, surface=False, zero_phase=True).shots(3)
    assert "raw" not in read_line(processed, ImportOptions(**choice)).doubt


def test_a_multiple_gives_the_wavelets_delay_where_there_is_no_direct_wave():
    found = [
        processed(replace(SEA, direct=False, lag=lag).shots(3), ()).get(Sea) for lag in (0, 0.08)
    ]
    assert found[1].delay - found[0].delay == pytest.approx(0.08, abs=0.006)


def test_gathers_lead_back_to_their_survey_until_they_are_changed_or_stored(tmp_path):
    line = read_line(SEA.shots(3), ImportOptions(check=False, srme=False))
    assert Survey.of(line.cmps).sea is line.sea is not None
    rsf.write(tmp_path / "cmps.rsf", line.cmps)
    copies = line.cmps.with_data(2 * line.cmps.data), pickle.loads(pickle.dumps(line.cmps))
    for lost in (*map(Survey.of, copies), read_line(tmp_path / "cmps.rsf")):
        assert lost.sea is None and lost.timing_error == line.timing_error > 0
        assert len(lost.warnings) == 1 and "Give the raw shots" in lost.warnings[0]


def test_a_program_writes_segy_that_reads_back(run_program, tmp_path):
    rsf.write(tmp_path / "shots.rsf", SEA.shots(3))
    log = run_program("debubble", "segy=out.sgy", stdin="shots.rsf", cwd=tmp_path).stderr
    assert "A bubble of" in log
    back = process_shots(tmp_path / "out.sgy", ImportOptions(check=False), towed()).data
    wanted = processed(SEA.shots(3), [Debubble])
    assert middle_shot(back) == pytest.approx(middle_shot(wanted), abs=1e-5)
    assert back.traces.heights.receiver == pytest.approx(-SEA.cable)


def test_a_signature_table(tmp_path):
    path = tmp_path / "gun.csv"
    path.write_text("time (ms),pressure (bar m)\n-2,0\n0,1\n2,-3\n4,0.5\n")
    signature = read_signature(path)
    assert signature.axes[0].values == pytest.approx([-0.002, 0, 0.002, 0.004])
    assert list(signature.data) == [0, 1, -3, 0.5]
    path.write_text("0 0\n0.002 1\n0.007 -3\n")
    with pytest.raises(InputError, match=r"gun.csv.*even steps"):
        read_signature(path)


@pytest.mark.slow
def test_the_field_shots(shared):
    options = ImportOptions(unit="m")
    data = process_shots(shared / "segy/viking_small.segy", options, towed(*MARINE)).data
    found = {record.step: record for record in data.records}
    assert "the notches agree" in found["deghost"].text and found["srme"].settings["share"] > 0.4
    assert 1470 < data.get(Sea).velocity < 1500 and data.get(Sea).times == pytest.approx(
        0.47, abs=0.01
    )


@pytest.mark.parametrize(("depth", "doubted"), [(80, True), (170, False)])
def test_a_floor_met_near_its_critical_angle_needs_a_signature(depth, doubted):
    offsets = np.full(DISTANCE.n, 125.0)
    sea = Sea(1500.0, 0.04, 25.0, DISTANCE.values, offsets, np.hypot(2 * depth, offsets) / 1500, 0)
    assert bool(of_shallow_water(sea, None)) == doubted
    assert not of_shallow_water(sea, "gun.rsf")


def test_a_late_direct_wave_is_not_taken_for_part_of_the_floor(shared):
    line = shared / "lines/shelf/shots.sgy"
    on_time, late = (
        process_shots(line, ImportOptions(t0=t0, check=False), towed()).data.get(Sea)
        for t0 in (0.0, 0.06)
    )
    assert late.times == pytest.approx(on_time.times, abs=0.002)
