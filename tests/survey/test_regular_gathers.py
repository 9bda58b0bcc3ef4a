"""Binning, filling, muting and statics, against analytic traveltimes."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from made_lines import EVENTS, arrival, difference, ricker, synthetic, time_errors, towed

from tautomo import Axis, Field, InputError, read, write
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line


@pytest.fixture
def imported(tmp_path):
    return lambda shots, **options: read_line(
        shots.write(tmp_path / "a.sgy"), ImportOptions(**options)
    )


def worst_error(cmps, **window):
    return max(np.abs(time_errors(cmps, event, **window)).max() for event in EVENTS)


def test_every_cell_of_the_spread_is_filled_at_the_right_time(imported):
    line = imported(towed())
    time, offset, midpoint = line.cmps.axes
    assert (offset.o, offset.d, midpoint.o, midpoint.d) == (0, 50, 100, 25)
    assert float(line.cmps.attrs["min_offset"]) == 100
    assert line.fold.data.sum() == 30 * 24
    source = midpoint.values[:, None] - offset.values / 2
    live = line.cmps.data.any(axis=2)
    assert live[(source >= 50) & (source <= 1500)].all()
    assert not live[((source < 0) | (source > 1550)) & (offset.values > 300)].any()
    assert worst_error(line.cmps) < 0.0012


def test_filled_cells_keep_their_amplitude(imported):
    cmps = imported(towed(), balance=False, gain=0).cmps
    peaks = cmps.data[30:50, 2:20, 215:290].max(axis=2)
    assert np.ptp(peaks) < 0.15 * peaks.mean()


def test_lost_shots_are_bridged_but_a_long_gap_stays_empty(imported):
    shots = 50.0 * np.r_[1:9, 11:20, 34:50]
    cmps = imported(towed(shots)).cmps
    source = cmps.axes[2].values[:, None] - cmps.axes[1].values / 2
    live = cmps.data.any(axis=2)
    assert live[:, :-4][(source[:, :-4] > 400) & (source[:, :-4] < 550)].all()
    assert not live[(source > 1150) & (source < 1500)].any()
    assert worst_error(cmps) < 0.002


def test_uneven_shots_and_off_centre_offsets(imported):
    shots = 50.0 * np.arange(1, 31) + np.random.default_rng(2).uniform(-20, 20, 30)
    cmps = imported(towed(shots, 118 + 50.0 * np.arange(24))).cmps
    assert cmps.axes[1].d == pytest.approx(50, rel=1e-3)
    assert worst_error(cmps) < 0.0025  # half a midpoint step of dip is 1.25 ms


def test_a_split_spread_is_folded(imported):
    line = imported(synthetic(np.c_[25 + 100.0 * np.arange(15)], 50.0 * np.arange(30)))
    assert line.cmps.axes[1].o == 0 and line.fold.data.max() == 15
    assert worst_error(line.cmps) < 0.0015


def test_a_split_spread_given_by_cdp_and_unsigned_offset(imported):
    shots = synthetic(np.c_[100.0 * np.arange(15)], 50.0 * np.arange(30))
    numbers = (shots["sx"] + shots["gx"]) / 500
    cmps = imported(shots.having(sx=0, gx=0, cdp=numbers, offset=abs(shots["offset"]))).cmps
    assert difference(cmps, imported(shots).cmps) < 0.01


def test_unsigned_offsets_from_the_source_alone_are_warned_of(imported):
    assert "east of its source" in imported(towed().having(gx=0)).warnings[0]


def test_rounded_coordinates_do_not_bend_the_grid(imported):
    shots = towed(25.0 * np.arange(1, 41), 100 + 12.5 * np.arange(48))
    cmps = imported(shots.having(scalco=1, sx=shots["sx"] / 10, gx=shots["gx"] / 10)).cmps
    assert cmps.axes[2].d == pytest.approx(6.25, abs=0.001)


def test_chosen_bins(imported):
    cmps = imported(towed(), dmid=50, doff=100).cmps
    assert (cmps.axes[2].d, cmps.axes[1].d) == (50, 100)
    assert worst_error(cmps) < 0.004


@pytest.mark.parametrize("first", [(1500, 2000), (1800, 2300), (2400, 3500)])
def test_the_mute_takes_direct_and_head_waves_and_little_else(imported, first):
    cmps = imported(towed(first=first), balance=False, gain=0).cmps
    reflections = imported(towed(first=None), balance=False, gain=0, mute=False).cmps
    after = cmps.axes[0].values - cmps.axes[1].values[:, None] / first[0]
    assert not cmps.data[:, after < 0.03].any()
    scale = np.vdot(cmps.data, reflections.data) / np.vdot(cmps.data, cmps.data)
    kept = [each.data[:, after > 0.13] for each in (cmps, reflections)]
    assert np.linalg.norm(scale * kept[0] - kept[1]) < 0.15 * np.linalg.norm(kept[1])


def test_without_a_direct_wave_the_first_reflection_survives(imported):
    cmps = imported(towed(first=None)).cmps
    assert np.abs(time_errors(cmps, EVENTS[0])).max() < 0.0012


def test_a_given_mute(imported):
    cmps = imported(towed(), vmute=1000, tmute=0.2).cmps
    start = (cmps.data[35] != 0).argmax(axis=1) * 0.004
    assert start[3:] == pytest.approx(0.2 + cmps.axes[1].values[3:] / 1000, abs=0.005)


def test_gain_levels_the_events_and_leaves_quiet_zones_quiet(imported):
    trace = imported(towed()).cmps.data[35, 2]
    peaks = [trace[round(arrival(event, 975, 100) / 0.004)] for event in EVENTS]
    assert max(peaks) < 1.4 * min(peaks)
    assert np.abs(trace[400:]).max() < 0.03 * min(peaks)


def test_weak_shots_are_balanced(imported):
    shots = towed()
    weak = replace(shots, samples=shots.samples * np.c_[np.where(shots["fldr"] % 3, 1, 0.1)])
    found, wanted = (imported(each).cmps.data for each in (weak, shots))
    assert np.corrcoef(found.ravel(), wanted.ravel())[0, 1] > 0.99


def test_ground_roll_is_turned_down(imported):
    shots = towed()
    offset = np.c_[shots["offset"]]
    roll = 10 * np.exp(-offset / 300) * ricker(0.004 * np.arange(450) - 0.1 - offset / 350, 7)
    rolled = replace(shots, samples=shots.samples + roll)
    wanted = imported(shots).cmps.data[:, :10].ravel()

    def likeness(**options):
        return np.corrcoef(imported(rolled, **options).cmps.data[:, :10].ravel(), wanted)[0, 1]

    assert likeness(balance=False, band=[2, 60], groundroll="n") < 0.5
    assert likeness(process="basic") > 0.8 and likeness(decon="n") > 0.8


def test_statics_put_buried_shots_and_hills_on_the_datum(imported):
    flat = towed()
    source, receiver = flat["sx"] / 10, flat["gx"] / 10
    selev, gelev = (100 + 15 * np.sin(x / 200) for x in (source, receiver))
    uphole = 0.02 + 0.006 * np.cos(np.minimum([source, receiver], 1500) / 400)
    late = (selev - 20 - 90 + gelev - 20 - 90) / 1800 + uphole[1]
    heights = {"selev": 100 * selev, "gelev": 100 * gelev, "sdepth": 2000, "scalel": -100}
    hilly = towed(late=late).having(**heights, sut=1000 * uphole[0])
    line = imported(hilly, datum=90, vrepl=1800, refraction="n")
    assert float(line.cmps.attrs["datum"]) == 90
    assert worst_error(line.cmps) < 0.002
    assert worst_error(imported(hilly, statics=False).cmps) > 0.01
    assert line.receivers.elevation == pytest.approx(gelev, abs=0.01)


@pytest.mark.parametrize("given", ["selev", "gelev"])
def test_one_kind_of_elevation_serves_for_both(imported, given):
    line = imported(towed().having(**{given: 250}))
    assert line.frame.datum == 250
    assert worst_error(line.cmps) < 0.0012


@pytest.mark.parametrize("bad", [{"dt": 4}, {"tmute": 9}, {"band": [500, 900]}, {"datum": 1e7}])
def test_options_that_the_data_rule_out(imported, bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))}="):
        imported(towed().having(gelev=10), **bad)


def test_a_towed_spread_is_moved_to_sea_level(imported):
    line = imported(towed(late=-18 / 1800).having(sdepth=8, gelev=-10))
    assert line.frame.datum == 0
    assert worst_error(line.cmps) < 0.0015


def test_foreign_cmps_are_muted_on_their_own_grid():
    midpoint, offset = np.c_[500 + 30.0 * np.arange(20)], 80.0 * np.arange(-15, 16)
    samples = synthetic(midpoint - offset / 2, midpoint + offset / 2).samples.reshape(20, 31, -1)
    axes = Axis(450, 0, 0.004), Axis(31, -0.6, 0.04, "h", "km"), Axis(20, 0.5, 0.03, "CMP", "km")
    cmps = read_line(Field(samples, axes), ImportOptions(half=True)).cmps
    assert [(axis.n, axis.o, axis.d) for axis in cmps.axes[1:]] == [(16, 0, 80), (20, 500, 30)]
    assert not cmps.data[:, 10, :115].any()
    assert worst_error(cmps) < 0.0005


def test_threads_and_a_mapped_result_change_nothing(imported, monkeypatch, tmp_path):
    usual = imported(towed()).cmps
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    monkeypatch.setattr("tautomo.processing.workers._MOST_IN_MEMORY", 0)
    mapped = read_line(tmp_path / "a.sgy").cmps
    assert isinstance(mapped.data.base, np.memmap)
    assert difference(mapped, usual) == 0


@pytest.mark.slow
def test_memory_does_not_grow_with_the_samples(monkeypatch, tmp_path):
    monkeypatch.setattr("tautomo.processing.workers._MOST_IN_MEMORY", 0)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("tautomo.survey.traces._SAMPLES_PER_BLOCK", 100_000)
    monkeypatch.setattr("tautomo.survey.binning._SAMPLE_TRACES", 200)
    short, peaks = towed(), []
    for repeats in (5, 8):  # In shorter lines, the samples that steps estimate from still grow.
        shots = short.take(np.tile(np.arange(720), repeats))
        shift = 15000 * (np.arange(720 * repeats) // 720)
        path = shots.having(sx=shots["sx"] + shift, gx=shots["gx"] + shift).write(
            tmp_path / "a.sgy"
        )
        tracemalloc.start()
        read_line(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 0.5 * 3 * short.samples.nbytes


def test_stray_coordinates_are_refused_before_memory_is_taken(imported):
    shots = towed()
    far = 2e9 * (shots["fldr"] == 30)
    with pytest.raises(InputError, match="sources lie up to"):
        imported(shots.having(sx=shots["sx"] + far, gx=shots["gx"] + far))


@pytest.mark.parametrize(
    "bad", [{"dmid": 0}, {"band": [9]}, {"band": [60, 8]}, {"gain": -1}, {"dt": -1}]
)
def test_bad_options(bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))}="):
        ImportOptions(**bad)


def test_the_program_takes_modelled_shots_on_standard_input(run_program, imported, tmp_path):
    shots = towed()
    axes = (
        Axis(450, 0, 0.004, "Time", "s"),
        Axis(24, 100, 50, "Offset", "m"),
        Axis(30, 50, 50, "Shot", "m"),
    )
    write(tmp_path / "shots.rsf", Field(shots.samples.reshape(30, 24, -1), axes))
    result = run_program(
        "sfsegy2cmp", "gain=1.5", stdin="shots.rsf", stdout="cmps.rsf", cwd=tmp_path
    )
    assert "muted" in result.stderr
    assert difference(read(tmp_path / "cmps.rsf"), imported(shots, gain=1.5).cmps) < 1e-5
