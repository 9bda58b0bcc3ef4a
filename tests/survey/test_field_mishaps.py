"""The mishaps of field work are measured on the traces, and mended where those settle them."""

from dataclasses import replace

import numpy as np
import pytest
from made_lines import Shots, ricker

from tautomo import Axis, ImportOptions, InputError, read_line
from tautomo.processing.hum import hum_frequencies, without_hum

TIME = Axis(300, 0, 0.004, "Time", "s")
SOURCES, CHANNELS = 2000 + 25.0 * np.arange(80), 100 + 25.0 * np.arange(32)


def streamer(*, late=0.0, seed=0, water=0.4):
    """A cable that trails to the west, over a flat sea floor and beds that rise and fall."""
    source, offset = (each.ravel() for each in np.meshgrid(SOURCES, CHANNELS, indexing="ij"))
    midpoint, random = source - offset / 2, np.random.default_rng(seed)
    waves = [(60 / np.sqrt(offset), offset / 1500), (0.5, np.hypot(water, offset / 1500))]
    for time in np.sort(random.uniform(0.55, 1.05, 6)):
        relief = 0.02 * np.sin(midpoint / 200 + random.uniform(0, 7))
        waves.append((random.choice([-0.3, 0.3]), np.hypot(time + relief, offset / 1700)))
    samples = sum(
        np.c_[size + 0 * at] * ricker(TIME.values - np.c_[at + late]) for size, at in waves
    )
    samples += 0.005 * random.standard_normal(samples.shape)
    shot = np.repeat(np.arange(len(SOURCES)), len(CHANNELS))
    line = Shots(np.float32(samples), {"fldr": 1 + shot, "trid": 1, "dt": 4000, "scalco": -10})
    return with_offsets(line.having(sx=10 * source), -offset)


def with_offsets(line, signed):
    return line.having(offset=signed, gx=line["sx"] + 10 * signed)


LINE = streamer()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(line, **options):
        path = line.write(tmp_path_factory.mktemp("line") / "line.sgy")
        return read_line(path, ImportOptions(band=[4, 50], gain=0, **options))

    return read


@pytest.fixture(scope="module")
def clean(read):
    return read(LINE)


def applied(survey):
    return {record.step for record in survey.steps if record.applied}


def assert_alike(survey, clean, within=0.05):
    assert survey.cmps.data.shape == clean.cmps.data.shape
    assert survey.cmps.axes[2].o == pytest.approx(clean.cmps.axes[2].o, abs=1)
    assert np.linalg.norm(survey.cmps.data - clean.cmps.data) < within * np.linalg.norm(
        clean.cmps.data
    )
    assert survey.receivers.x == pytest.approx(clean.receivers.x, abs=1)


def test_a_sound_line_is_confirmed_and_left_alone(clean):
    assert not applied(clean) & {"hum", "triggers", "side", "time-zero"}
    assert not clean.warnings and not clean.doubt
    assert clean.timing_error == clean.scale_error == 0
    assert any("confirms time zero" in record.text for record in clean.steps)


@pytest.mark.parametrize("late", [0.03, -0.024, 0.3])
def test_a_wrong_time_zero_is_corrected(read, clean, late):
    survey = read(streamer(late=late))
    (record,) = (each for each in survey.steps if each.step == "time-zero")
    assert record.settings["late"] == pytest.approx(late, abs=0.001)
    count = min(survey.cmps.axes[0].n, TIME.n - round(late / TIME.d)) - 10
    one, other = (each.cmps.data[..., :count].ravel() for each in (survey, clean))
    assert np.corrcoef(one, other)[0, 1] > 0.97


@pytest.mark.parametrize("error", [50, -25])
def test_a_wrong_near_offset_is_corrected(read, clean, error):
    survey = read(with_offsets(LINE, LINE["offset"] - error))
    assert f"{abs(error)} m too {'long' if error > 0 else 'short'}" in survey.warnings[0]
    assert_alike(survey, clean)


def test_a_cable_on_the_wrong_side_is_moved(read, clean):
    survey = read(with_offsets(LINE, -LINE["offset"]))
    assert "other side" in survey.warnings[0]
    assert_alike(survey, clean)


@pytest.mark.parametrize("shots", [range(5, 80, 9), range(20, 45)], ids=["single", "a long run"])
def test_late_shots_are_shifted(read, clean, shots):
    survey = read(streamer(late=0.032 * np.isin(LINE["fldr"], shots)))
    assert "triggers" in applied(survey)
    assert_alike(survey, clean, 0.1)


def test_a_ridge_on_the_sea_floor_is_no_trigger(read):
    peak = 0.008 * np.maximum(8 - abs(LINE["fldr"] - 40), 0)
    assert "triggers" not in applied(read(streamer(late=-peak)))


def muted(line):
    behind = TIME.values > np.c_[abs(line["offset"]) / 1500 + 0.01]
    return replace(line, samples=line.samples * behind)


def test_what_a_mute_leaves_of_the_direct_wave_tells_nothing(read):
    survey = read(muted(LINE))
    assert "time-zero" not in applied(survey) and not survey.doubt
    assert survey.direct_velocity == pytest.approx(1500, abs=15) and not survey.scale_error


def test_without_a_direct_wave_the_sea_floor_shows_a_wrong_near_offset(read):
    survey = read(with_offsets(muted(LINE), LINE["offset"] - 25))
    assert survey.scale_error > 0.03 and any("sea floor's moveout" in n for n in survey.notes)


def test_a_time_zero_too_small_to_correct_counts_in_the_band(read):
    assert read(streamer(late=0.006)).timing_error == pytest.approx(0.006, rel=0.2)


def test_check_n_leaves_the_headers_as_they_are(read):
    survey = read(with_offsets(streamer(late=0.03), -LINE["offset"]), check=False)
    assert not applied(survey) & {"side", "time-zero"}
    assert np.all(survey.receivers.x > survey.sources.x)


def test_a_fault_that_the_data_do_not_settle_is_a_doubt_that_the_gathers_keep(read):
    survey = read(with_offsets(streamer(late=0.03), LINE["offset"] + 45))
    assert "time-zero" not in applied(survey)
    assert "Either time zero is wrong" in survey.doubt
    assert read_line(replace(survey.cmps)).doubt == survey.doubt


def test_a_record_that_begins_after_the_direct_wave_is_in_doubt(read):
    assert "before time zero" in read(LINE.having(delrt=-200)).doubt


def test_a_given_time_zero_is_never_changed(read):
    survey = read(streamer(late=0.03), t0=0.0)
    assert "time-zero" not in applied(survey) and "30 ms" in survey.doubt


def test_a_wrong_group_interval_shows_in_the_direct_wave(read):
    survey = read(with_offsets(LINE, -100 + 1.12 * (LINE["offset"] + 100)))
    assert survey.direct_velocity == pytest.approx(1.12 * 1500, rel=0.005)


def test_a_slightly_wrong_group_interval_counts_in_the_band_unless_the_water_is_known(read):
    line = with_offsets(LINE, 1.04 * LINE["offset"])
    survey = read(line)
    assert survey.scale_error == pytest.approx(0.04, rel=0.2) and not survey.doubt
    assert read_line(replace(survey.cmps)).scale_error == survey.scale_error
    assert not read(line, vwater=1560).scale_error


def test_two_lines_at_the_same_distances_are_refused(read):
    samples = np.concatenate([LINE.samples, streamer(seed=5, water=0.3).samples])
    headers = {key: np.tile(LINE[key], 2) for key in LINE.headers}
    both = Shots(samples, headers | {"fldr": np.r_[LINE["fldr"], 1000 + LINE["fldr"]]})
    with pytest.raises(InputError, match="two lines"):
        read(both)


def test_agc_is_recognized_and_the_direct_wave_is_still_muted(read):
    level = np.sqrt([np.convolve(trace**2, np.ones(101), "same") for trace in LINE.samples])
    gained = replace(LINE, samples=LINE.samples / level)
    assert "AGC" in read(gained.having(sdepth=6, gelev=-8)).doubt
    survey = read(gained)
    assert not survey.doubt
    assert any("AGC" in note for note in survey.notes)
    (mute,) = (record.settings for record in survey.steps if record.step == "mute")
    edge = mute["start"] + CHANNELS / mute["velocity"]
    assert edge - CHANNELS / 1500 == pytest.approx(0.05, abs=0.02), "about a period behind it"


def test_hum_near_the_nyquist_frequency_is_subtracted():
    time = Axis(400, 0, 0.008)
    hum = np.sin(2 * np.pi * 60 * time.values + np.c_[0:6])
    assert np.std(without_hum(hum, [60.0], time)) < 0.01


@pytest.mark.parametrize("mains", [50.0, 60.0])
def test_hum_and_its_harmonic_are_found_and_subtracted(mains):
    time, random = Axis(1000, 0, 0.002), np.random.default_rng(0)
    signal = 50 * ricker(time.values - 0.5, 30) + 0.05 * random.standard_normal((40, time.n))
    phase = 2 * np.pi * (mains + 0.05) * time.values + random.uniform(0, 7, (40, 1))
    hum = np.sin(phase) + 0.3 * np.sin(3 * phase)
    assert hum_frequencies(signal, time) == []
    found = hum_frequencies(signal + hum, time)
    assert found == [mains, 3 * mains]
    assert np.std(without_hum(signal + hum, found, time) - signal) < 0.1 * np.std(hum)
