"""Editing, choosing, summing and correlating the field records as they are read."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_lines import Shots, synthetic
from recordings import BASE, assert_holds, on_map, recorded, with_samples
from scipy.signal import chirp, fftconvolve

import tautomo
from tautomo import Axis, Field, InputError
from tautomo.io.tables.trace_edits import read_trace_edits

RECORD, CHANNEL = BASE["fldr"], BASE["tracf"]
SOURCE = np.c_[100.0 * np.arange(1, 5)]
LAND = synthetic(SOURCE, SOURCE + 25.0 * np.arange(1, 25), noise=0.02)
SWEEP = chirp(0.004 * np.arange(750), 3, 3.0, 80, phi=-90)


def samples_of(recording):
    return recording.traces.read(np.arange(len(recording.source)))


def edited(folder, text, line=BASE, **options):
    (folder / "edits.csv").write_text(text)
    return recorded(line, folder, edits=folder / "edits.csv", **options)


def joined(*parts):
    keys = {key for part in parts for key in part.headers}
    headers = {key: np.concatenate([part[key] for part in parts]) for key in keys}
    return Shots(np.concatenate([part.samples for part in parts]), headers)


@pytest.mark.parametrize(
    "text",
    [
        "record,channel,receiver (m),action,shift (ms),why\n101-102,3 to 5,,kill\n105,,,Kill\n"
        ",,2500,flip,,mud\n103,,,reverse\n# 104,,,kill\n104,*,,shift,-12\n104,1,,,4.5\n",
        "Edits of the line\nFFID  Chan  Receiver(ft)  Action  Shift(s)\n101..102 3-5 * kill\n"
        "105 * * kill\n* * 8202 flip\n103 * * flip\n104 * * shift -0.012\n104 1 * shift .0045\n",
    ],
)
def test_a_table_kills_flips_and_shifts(tmp_path, text):
    recording, said = edited(tmp_path, text)
    killed = (RECORD == 105) | ((RECORD <= 102) & (CHANNEL >= 3) & (CHANNEL <= 5))
    sign = np.where((BASE["gx"] == 25000) != (RECORD == 103), -1, 1)
    assert np.array_equal(recording.traces.dead, killed | (BASE["trid"] == 2))
    assert np.array_equal(samples_of(recording), sign[:, None] * BASE.samples)
    late = (RECORD == 104) * (-0.012 + 0.0045 * (CHANNEL == 1))
    np.testing.assert_allclose(recording.traces.delay, late)
    assert f"kills 38 traces, flips {np.sum(sign < 0)} and shifts 32" in said


@pytest.mark.parametrize(
    "text, fault",
    [
        ("record,action\n101,kill\n999,kill", "line 3 fits no trace.*records 101 to 113"),
        ("record,action\n101,mute", "line 2 has an unknown action"),
        ("record,action\n101,shift", "line 2 has no action or no shift"),
        ("record,shift\n101,8", "no known unit"),
        ("record,shift (s)\n101,8", "more than the record's"),
        ("record,channel,action\n,,kill", "line 2 names no trace"),
        ("record,channel,action\n101,6-Jan,kill", "line 2: '6-Jan' is no number"),
        ("record,channel,action\n101,#N/A,kill", "line 2 has no usable channel"),
        ("record,station,action\n101,7,kill", "'station' is not understood"),
        ("receiver,action\n7,kill", "needs a unit"),
        ("101,7,kill", "no row of titles"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"edits.csv: .*{fault}"):
        edited(tmp_path, text)


CELLS = st.sampled_from(["", "*", "7", "3-9", "-5", "1,5", "2.5", "kill", "flip", '"', "#", "9 ms"])


@given(st.lists(st.lists(CELLS, max_size=6), max_size=4), st.sampled_from(",;\t "))
def test_any_table_is_read_or_gets_one_line(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "any-edits.csv"
    titles = ["record", "channel", "action", "shift(ms)"]
    path.write_text("\n".join(separator.join(row) for row in [titles, *rows]))
    try:
        edits = read_trace_edits(path)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(np.isfinite([edit.shift, *sum(edit.keys.values(), ())]).all() for edit in edits)


def test_records_offsets_and_times_are_chosen_with_their_headers(tmp_path):
    text = "record,action\n104,kill"
    recording, said = edited(tmp_path, text, records="-103,110-", offsets=[200, 900], tmax=0.8)
    chosen = ((RECORD <= 103) | (RECORD >= 110)) & (abs(BASE["offset"] + 550) <= 350)
    assert_holds(recording, with_samples(BASE, BASE.samples[:, :101]).take(chosen))
    assert np.array_equal(recording.traces.headers.read()["tracf"], CHANNEL[chosen])
    assert "1 of its rows fit none" in said
    for options in ({"records": "7"}, {"offsets": [0, 10]}, {"corridor": [0, 9, 9, 9, 1]}):
        with pytest.raises(InputError, match="leaves no trace, as the"):
            recorded(BASE, tmp_path, **options)


def test_a_corridor_cuts_a_line_from_a_survey(tmp_path):
    def beside(distance):
        source, receiver = (on_map(BASE[key] / 10 + 1j * distance) * 10 for key in ("sx", "gx"))
        ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
        return BASE.having(fldr=RECORD + distance, **ends)

    survey = joined(beside(0), with_samples(beside(300), -BASE.samples))
    with pytest.raises(InputError, match="3-D survey.*corridor="):
        recorded(survey, tmp_path)
    corners = [part for x in (0, 2000 + 20j, 3320) for part in (on_map(x).real, on_map(x).imag)]
    recording, _ = recorded(survey, tmp_path, corridor=[*corners, 100])
    assert_holds(recording, BASE.take(BASE["sx"] <= 33200), mapped=True, metres=0.2)


def test_rsf_gathers_are_counted_as_the_file_has_them(tmp_path):
    axes = Axis(450, 0, 0.004, "Time", "s"), Axis(24, 600, -25, "Offset", "m")
    shots = Field(LAND.samples.reshape(4, 24, -1)[:, ::-1], (*axes, Axis(4, 100, 100, "Shot", "m")))
    traces = edited(tmp_path, "shot,trace,action\n3,1,kill", shots, records="2-4")[0].traces
    assert (traces.source[traces.dead].tolist(), traces.offset[traces.dead].tolist()) == (
        [300],
        [600],
    )
    assert traces.source.min() == 200


def blows(*kinds, noise=0.05):
    """A record at each place for each kind: its sign, or 0 for a misfire, and how late it is."""
    rng, parts = np.random.default_rng(2), []
    for number, (sign, late) in enumerate(kinds):
        one = synthetic(SOURCE, SOURCE + 25.0 * np.arange(1, 25), noise=0, late=late)
        samples = sign * one.samples + noise * rng.standard_normal(one.samples.shape)
        parts.append(with_samples(one, samples).having(fldr=10 * one["fldr"] + number))
    return joined(*parts)


def test_repeated_blows_are_aligned_turned_and_summed_but_a_misfire_is_not(tmp_path):
    line = blows((0, 0), (1, 0.03), (-1, 0), (1, 0), (-1, -0.011))
    recording, said = recorded(line, tmp_path)
    traces, is_sum = recording.traces, recording.labels["record"] % 10 == 1
    assert (len(is_sum), is_sum.sum()) == (192, 96)
    np.testing.assert_allclose(traces.delay[is_sum], -0.03, atol=3e-4)
    residue = (samples_of(recording)[is_sum] - blows((1, 0.03), noise=0).samples)[:, 20:-20]
    assert np.median(abs(residue)) / 0.6745 == pytest.approx(0.05 / np.sqrt(4), rel=0.1)
    assert "16 records are repeated blows at 4 places" in said and "up to 30 ms" in said
    assert "!Record(s) 12, 14, 22, 24, 32, 34, 42, 44 have the opposite polarity" in said
    assert "!Record(s) 10, 20, 30, 40 share a source's place" in said


def test_blows_can_be_summed_as_the_table_leaves_them_or_not_at_all(tmp_path):
    line = blows((1, 0), (-1, 0))
    first, second = np.split(line.samples, 2)
    text = "record,action\n11,flip\n20,kill"
    recording, _ = edited(tmp_path, text, line, vstack="y")
    record = line["fldr"][:96, None]
    wanted = np.where(record == 20, second, (first + np.where(record == 10, -1, 1) * second) / 2)
    assert_holds(recording, with_samples(LAND, wanted))
    assert len(recorded(line, tmp_path, vstack="n")[0].source) == 192


def test_a_second_line_at_the_same_places_is_not_summed_into_the_first(tmp_path):
    recording, said = recorded(joined(LAND, LAND.having(fldr=LAND["fldr"] + 100)), tmp_path)
    assert len(recording.source) == 192 and "shot at another time" in said


def vibrated(sweep=SWEEP, line=LAND):
    samples = fftconvolve(line.samples, sweep[None])
    return with_samples(line, samples + np.random.default_rng(3).normal(0, 0.3, samples.shape))


def with_pilots(line, pilot=SWEEP, **headers):
    """Each record's own, and the sign of the sweep alternates."""
    sign = (-1) ** line["fldr"][:, None]
    pilots = line.take(line["tracf"] == 1).having(**headers)
    traces = np.pad(pilot, (0, line.samples.shape[1] - len(pilot))) * sign[line["tracf"] == 1]
    return joined(with_samples(pilots, traces), with_samples(line, sign * line.samples))


def assert_correlated(recording):
    """The sweep's band holds the whole wavelet, so correlation gives the impulsive records back."""
    found, wanted = samples_of(recording)[:, :440], LAND.samples[:, :440]
    assert np.corrcoef(found.ravel(), wanted.ravel())[0, 1] > 0.995
    assert abs(recording.traces.time.n - 450) <= 2 and not recording.traces.delay.any()
    assert set(recording.traces.headers.read()["corr"]) == {2}


def test_records_are_correlated_with_a_pilot_a_file_or_the_numbers_of_their_sweep(tmp_path):
    line = vibrated()
    for code in (6, 9):  # marked as a sweep, and as some other auxiliary channel
        recording, said = recorded(with_pilots(line, trid=code).having(delrt=20), tmp_path)
        assert_correlated(recording)
        assert "correlated with the pilot in channel 1" in said
    assert_correlated(recorded(with_pilots(line, tracf=25), tmp_path, pilot=25)[0])
    stated = {(127, "i2"): 3, (129, "i2"): 80, "slen": 3000}
    recording, said = recorded(Shots(line.samples, line.headers | stated), tmp_path)
    assert_correlated(recording)
    assert "!The sweep is taken to begin as a sine" in said
    Shots(SWEEP[None], {"dt": 4000}).write(tmp_path / "sweep.sgy")
    tautomo.write(tmp_path / "sweep.rsf", Field(SWEEP, (Axis(750, 0, 4, "Time", "ms"),)))
    for sweep in ("3,80,3", tmp_path / "sweep.sgy", tmp_path / "sweep.rsf"):
        assert_correlated(recorded(line, tmp_path, sweep=sweep)[0])
    assert_correlated(
        recorded(with_samples(line, -line.samples), tmp_path, sweep="3,80,3,0,180")[0]
    )


@pytest.mark.parametrize("method", ["linear", "logarithmic"])
@pytest.mark.parametrize("band", [(6, 70), (70, 6)])
def test_uncorrelated_records_without_their_sweep_are_refused(tmp_path, method, band):
    line = vibrated(chirp(0.004 * np.arange(750), band[0], 3.0, band[1], method))
    with pytest.raises(InputError, match="uncorrelated vibroseis.*sweep=.*pilot="):
        recorded(line, tmp_path)
    assert recorded(line, tmp_path, correlate="n")[0].traces.time.n == 1199


def test_a_wrong_sweep_is_refused_and_nothing_is_correlated_twice(tmp_path):
    with pytest.raises(InputError, match="is not the sweep of these records"):
        recorded(vibrated(), tmp_path, sweep="3,80,2.5")
    with pytest.raises(InputError, match="correlated already"):
        recorded(LAND, tmp_path, sweep="3,80,1")
    for pilot in (SWEEP[:400], np.correlate(SWEEP, SWEEP, "same")[300:600]):
        recording, _ = recorded(with_pilots(LAND, pilot, trid=6), tmp_path)
        assert np.array_equal(abs(samples_of(recording)), abs(LAND.samples))


def test_dispersed_ground_roll_is_no_sweep(tmp_path):
    hertz, offset = np.fft.rfftfreq(450, 0.004), LAND["offset"][:, None] + 100
    cycles = offset * (hertz / 900 + hertz**2 / 15000)
    roll = np.fft.irfft(np.exp(-2j * np.pi * cycles - ((hertz - 18) / 10) ** 2))
    line = with_samples(LAND, roll).having(gx=LAND["gx"] + 1000, offset=offset[:, 0])
    assert not recorded(line, tmp_path)[0].correlated
