"""Prestack RSF as Madagascar's programs leave it."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import segyio
from made_lines import synthetic
from recordings import assert_holds, recorded, with_samples

from tautomo import Axis, Field, InputError, write
from tautomo.run.identity import digest
from tautomo.survey.gathers import as_cmps

SOURCES = np.c_[2000 + 50.0 * np.arange(16)]
LINE = synthetic(SOURCES, SOURCES + 50.0 * np.arange(2, 26), noise=0.02)
LINE = with_samples(LINE, LINE.samples[:, ::2]).having(dt=8000)
CUBE = LINE.samples.reshape(16, 24, -1)
TIME, OFFSET = Axis(225, 0, 0.008, "Time", "s"), Axis(24, 100, 50, "Offset", "m")
SHOT = Axis(16, 2000, 50, "Shot", "m")


def shots(across="Offset", along="Shot"):
    return Field(CUBE, (TIME, replace(OFFSET, label=across), replace(SHOT, label=along)))


def by_receiver(label="Receiver"):
    data = np.array([np.pad(shot, ((n, 15 - n), (0, 0))) for n, shot in enumerate(CUBE)])
    return Field(data, (TIME, Axis(39, 2.1, 0.05, label, "km"), SHOT))


def transposed(field, order):
    data = field.data.transpose([2 - number for number in order[::-1]])
    return Field(data, tuple(field.axes[number] for number in order))


@pytest.mark.parametrize("label", ["sx", "Xs", "Source X", "src", "SP", "shot_x", "s"])
def test_names_of_shots(label):
    assert_holds(recorded(shots(along=label))[0], LINE)
    with pytest.raises(InputError, match="axis 3"):
        as_cmps(shots(along=label))


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_axes_in_any_order(order):
    for field in (shots(), by_receiver()):
        assert_holds(recorded(transposed(field, order))[0], LINE)


def test_axes_of_one_sample_are_passed_over():
    field = Field(CUBE[:, None], (TIME, OFFSET, Axis(1, label="hy"), SHOT))
    assert_holds(recorded(field)[0], LINE)


@pytest.mark.parametrize("label", ["", "Distance", "x"])
def test_an_axis_that_may_be_shots_or_midpoints(label):
    with pytest.raises(InputError, match="shots or midpoints.*axes="):
        recorded(shots(along=label), check=True)
    assert_holds(recorded(shots(along=label), axes=["time,offset,shot"])[0], LINE)
    told = recorded(shots(), axes=["time", "offset", "midpoint"])[0]
    assert set(told.traces.midpoint) == set(SHOT.values)


def test_positions_or_offsets_are_told_by_a_label_or_a_parameter():
    assert_holds(recorded(by_receiver("gx"))[0], LINE)
    assert_holds(recorded(by_receiver(), half=False)[0], LINE)
    assert_holds(recorded(by_receiver(""), axes=["time,receiver,shot"])[0], LINE)
    assert_holds(recorded(shots("Distance"), half=False)[0], LINE)
    for field, options, message in (
        (by_receiver(), {"half": True}, "positions, not offsets"),
        (by_receiver("Distance"), {}, "axes="),
        (shots("Distance"), {}, "axes="),
        (shots("Receiver"), {"check": True}, "spread rolls"),
        (by_receiver("Offset"), {"check": True}, "spread is fixed.*axes="),
    ):
        with pytest.raises(InputError, match=message):
            recorded(field, **options)


def test_half_offset_under_a_plain_label():
    marine = synthetic(SOURCES, SOURCES + OFFSET.values, first=(1500, 2300))
    axes = (Axis(450, 0, 0.004), Axis(24, 50, 25, "Offset", "m"), SHOT)
    field = Field(marine.samples.reshape(16, 24, -1), axes)
    with pytest.raises(InputError, match="half=y"):
        recorded(field, check=True)
    assert_holds(recorded(field, check=True, half=True)[0], marine)


def test_receiver_gathers():
    traces = recorded(shots(along="Receiver"))[0].traces
    assert set(traces.receiver) == set(SHOT.values) and traces.source.min() == 2000 - 1250


def test_numbers_are_no_positions():
    for label in ("Shot", "CDP"):
        counted = Field(CUBE, (TIME, OFFSET, Axis(16, 1, 1, label)))
        with pytest.raises(InputError, match="counts in ones"):
            recorded(counted)
    assert recorded(counted, dmid=25)[0].cmp_step == 25


@pytest.mark.parametrize(
    ("field", "fault"),
    [
        (replace(shots(), attrs={"datum": "2e9"}), "datum="),
        (replace(shots(), attrs={"line_x": "nan"}), "line_"),
        (replace(shots(), attrs={"receiver_depth": "2e9"}), "receiver_depth="),
        (Field(CUBE, (TIME, replace(OFFSET, o=2e9), SHOT)), "longest offset"),
        (Field(CUBE, (TIME, OFFSET, replace(SHOT, d=2e9))), "sources lie up to"),
    ],
)
def test_an_absurd_entry_is_refused_by_the_reader(field, fault):
    with pytest.raises(InputError, match=fault):
        recorded(field)


def sorted_to_cmps(every, half):
    """Every so many shots as sfshot2cmp sorts them, and those shots."""
    cube, period = CUBE[::every], 2 * every
    data = np.zeros((len(cube) * period + 23, 24 // period, 225), np.float32)
    shot, channel = np.divmod(np.arange(len(cube) * 24), 24)
    data[shot * period + channel, channel // period] = cube[shot, channel]
    offset = Axis(24 // period, 100 / (1 + half), 50 * period / (1 + half), "Offset", "m")
    field = Field(data, (TIME, offset, Axis(len(data), 2050, 25, "Midpoint", "m")))
    return field, LINE.take((LINE["fldr"] - 1) % every == 0)


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize("half", [False, True])
@pytest.mark.parametrize("marked", [False, True])
def test_staggered_offsets(every, half, marked):
    field, line = sorted_to_cmps(every, half)
    field = replace(field, attrs={"CDPtype": str(2 * every)} if marked else {})
    recording, _ = recorded(field)
    assert_holds(recording, line)
    assert recording.offset_step == 50
    midpoints = replace(field.axes[2], n=field.axes[2].n - 1, o=2075)
    windowed = replace(field, data=field.data[1:], axes=(*field.axes[:2], midpoints))
    assert_holds(recorded(windowed)[0], line.take(slice(1, None)))


def test_regular_offsets_are_not_taken_for_staggered():
    midpoints, offsets = np.c_[2000 + 25.0 * np.arange(20)], 100.0 * np.arange(1, 13)
    line = synthetic(midpoints - offsets / 2, midpoints + offsets / 2, noise=0.1)
    axes = (Axis(450, 0, 0.004), Axis(12, 100, 100, "Offset", "m"), Axis(20, 2000, 25, "CMP", "m"))
    recording, said = recorded(Field(line.samples.reshape(20, 12, -1), axes))
    assert_holds(recording, line)
    assert "stagger" not in said
    marked = replace(sorted_to_cmps(1, False)[0], attrs={"CDPtype": "2"})
    assert len(set(recorded(marked, stagger=1)[0].traces.offset)) == 12
    with pytest.raises(InputError, match="staggered"):
        as_cmps(marked)


def segyread(folder, line, start=0.0, **attrs):
    with segyio.open(line.write(folder / "a.sgy"), ignore_geometry=True) as file:
        table = np.array([file.attributes(b)[:] for b in sorted(segyio.tracefield.keys.values())]).T
    write(folder / "tfile.rsf", Field(table, (Axis(91), Axis(len(table)))))
    axes = (Axis(line.samples.shape[1], start, 0.008, "Time", "s"), Axis(len(table), label="Trace"))
    write(folder / "line.rsf", Field(line.samples, axes, attrs=attrs))
    return folder / "line.rsf"


def test_traces_with_a_table_of_headers(tmp_path):
    path = segyread(tmp_path, LINE.having(dt=4000), head="/moved/away/tfile.rsf")
    recording, _ = recorded(path)
    assert_holds(recording, LINE)
    assert recording.traces.time.d == 0.008
    before = digest(path, "data")
    segyread(tmp_path, LINE.having(gelev=1), head="/moved/away/tfile.rsf")
    assert digest(path, "data") != before
    with pytest.raises(InputError, match="tfile="):
        recorded(segyread(tmp_path, LINE))
    assert_holds(recorded(path, tfile=tmp_path / "tfile.rsf")[0], LINE)
    fewer = Field(LINE.samples[:48], (TIME, Axis(48)))
    with pytest.raises(InputError, match="48 traces have 384 headers"):
        recorded(fewer, tfile=tmp_path / "tfile.rsf")


@pytest.mark.parametrize(("axis", "early"), [(-0.096, 12), (0, 0), (-0.04, 5)])
def test_a_delay_in_both_the_axis_and_the_table_counts_once(tmp_path, axis, early):
    line = with_samples(LINE, np.pad(LINE.samples, ((0, 0), (early, 0)))).having(delrt=-96)
    traces = recorded(segyread(tmp_path, line, axis, head="tfile.rsf"))[0].traces
    assert traces.time.o + traces.delay == pytest.approx(-0.008 * early)


def test_an_axis_that_the_table_and_the_first_arrivals_contradict(tmp_path):
    line = with_samples(LINE, np.pad(LINE.samples, ((0, 0), (12, 0)))).having(delrt=-96)
    with pytest.raises(InputError, match="axis 1.*t0="):
        recorded(segyread(tmp_path, line, 0.0, head="tfile.rsf"))
