"""What a line's files say survives on its way out: headers, polarity and the map's unit."""

from dataclasses import replace

import numpy as np
import pytest
import segyio
from made_lines import synthetic
from pyproj import Proj
from recordings import BASE, assert_holds, on_map, recorded

from tautomo import Axis, Field, InputError, read, write, write_segy
from tautomo.earth.velocity import as_velocity
from tautomo.io.traces.rsf_shots import as_shot_gathers
from tautomo.io.traces.segy_export import write_traces
from tautomo.io.velocity import read_velocity

BYTES = sorted(segyio.tracefield.keys.values())
LIVE = BASE["trid"] == 1
MORE = {(1, "i4"): 7 + np.arange(len(LIVE)), (157, "i2"): 1997, (161, "i2"): BASE["fldr"] % 24}
MORE |= {"scalel": 1, (215, "i2"): 1}
LINE = replace(BASE, headers=BASE.headers | MORE).having(ep=900 - 2 * BASE["fldr"])


def words(path):
    """Headers[trace, word], as segyio reads them."""
    with segyio.open(path, ignore_geometry=True) as file:
        return np.array([file.attributes(byte)[:] for byte in BYTES]).T


def exported(folder, recording, live=LIVE, **changes):
    traces = replace(recording.traces, **changes)
    write_traces(folder / "out.sgy", traces, live, recording.frame, ["A note"])
    return folder / "out.sgy"


def piped(folder, recording, live=LIVE):
    write(folder / "pipe.rsf", as_shot_gathers(recording.traces, live, recording.frame))
    return read(folder / "pipe.rsf")


@pytest.mark.parametrize("order", "<>")
def test_every_word_passes_through(tmp_path, order):
    private = {(byte, "i2"): BASE["tracf"] ** 2 % 97 for byte in (31, 91, 119, 141, 213, 231)}
    line = replace(LINE, headers=LINE.headers | private).having(selev=-6, gelev=-10, cdpx=5)
    recording, _ = recorded(line.write(tmp_path / "in.sgy", order=order))
    out = exported(tmp_path, recording)
    assert np.array_equal(words(out), words(line.write(tmp_path / "big.sgy")))
    assert_holds(recorded(out)[0])


def test_only_the_words_whose_meaning_changed_are_changed(tmp_path):
    line = LINE.having(sdepth=60, gelev=-100, gwdep=3381, scalel=-10, delrt=16)
    recording, _ = recorded(line, tmp_path)
    level = replace(recording.traces.heights, depth=0.0 * LIVE, receiver=0.0 * LIVE)
    live = LIVE & (BASE["tracf"] != 3)
    out = exported(tmp_path, recording, live, heights=level, delay=0.0 * LIVE)
    wanted = line.having(sdepth=0, gelev=0, delrt=0, trid=np.where(live, 1, 2))
    assert np.array_equal(words(out), words(wanted.write(tmp_path / "wanted.sgy")))
    assert not recorded(out)[0].traces.read(np.flatnonzero(~live)).any()


def test_what_parameters_corrected_is_written_as_it_was_read(tmp_path):
    line = LINE.having(scalco=100, offset=0, dt=4000)
    recording, _ = recorded(line, tmp_path, scalco=-10, dt=31.25e-6, t0=-0.0005)
    back, said = recorded(exported(tmp_path, recording))
    assert_holds(back)
    assert back.traces.time.d == 31.25e-6 and back.traces.delay == pytest.approx(-0.0005)
    assert "!" not in said


def test_words_pass_through_a_pipe_and_a_window(tmp_path, caplog):
    recording, _ = recorded(LINE.having(gwdep=BASE["gx"] ** 2 % 89), tmp_path)
    shots = piped(tmp_path, recording)
    assert "cannot carry the headers tracl" not in caplog.text and "gwdep" in caplog.text
    second, _ = recorded(shots)
    live = shots.data.any(axis=2).ravel()
    shots = piped(tmp_path, second, live)
    wanted = words(LINE.write(tmp_path / "in.sgy"))[LIVE]

    def assert_passed(path, wanted):
        found = words(path)
        found = found[found[:, BYTES.index(29)] == 1]
        assert np.array_equal(found[found[:, 0].argsort()], wanted)

    assert_passed(exported(tmp_path, recorded(shots)[0], live), wanted)
    time, offset, shot = shots.axes
    window = (time, offset, replace(shot, n=shot.n - 2, o=shot.o + 2 * shot.d))
    write_segy(tmp_path / "out.sgy", replace(shots, data=shots.data[2:], axes=window))
    assert_passed(tmp_path / "out.sgy", wanted[wanted[:, BYTES.index(9)] > 102])


@pytest.mark.parametrize(("code", "sign", "written"), [(0, 1, 0), (1, -1, 2), (2, 1, 2)])
def test_polarity_is_read_and_written(tmp_path, code, sign, written):
    path = replace(LINE, samples=sign * LINE.samples).write(tmp_path / "in.sgy")
    content = bytearray(path.read_bytes())
    content[3257] = code
    path.write_bytes(content)
    recording, said = recorded(path)
    assert_holds(recording)
    assert ("turned over" in said) == (code == 1)
    assert_holds(recorded(path, ignore=["polyt"])[0], replace(LINE, samples=sign * LINE.samples))
    write_segy(tmp_path / "grid.sgy", piped(tmp_path, recording))
    for out in (exported(tmp_path, recording), tmp_path / "grid.sgy"):
        with segyio.open(out, ignore_geometry=True) as file:
            assert file.bin[3257] == written


@pytest.mark.parametrize(
    ("unit", "crs", "system"),
    [
        ("m", "EPSG:2277", 2),
        ("ft", "EPSG:2277", 2),
        ("m", "+proj=utm +zone=14 +units=ft", 2),
        ("ft", None, 1),
    ],
)
def test_coordinates_are_in_the_unit_of_the_named_projection(tmp_path, unit, crs, system):
    """Texas Central is in US survey feet, and its northings are ten million of them."""
    seconds = {}
    for end in "sg":
        place = on_map(BASE[f"{end}x"] / 10) - 3_300_000j
        east, north = Proj("EPSG:32614")(place.real, place.imag, inverse=True)
        seconds |= {f"{end}x": np.rint(3.6e6 * east), f"{end}y": np.rint(3.6e6 * north)}
    line = LINE.having(**seconds, counit=2, scalco=-1000, offset=0)
    recording, _ = recorded(line, tmp_path, unit=unit, crs=crs)
    frame, distance = recording.frame, recording.traces.source[[0, 32]]
    wanted = Proj(frame.crs)(seconds["sx"][[0, 32]] / 3.6e6, seconds["sy"][[0, 32]] / 3.6e6)
    axes = (Axis(9, 0, 5, "Depth", "m"), Axis(2, distance[0], np.ptp(distance), "Distance", "m"))
    model = Field(np.float32([[2000] * 9, [2100] * 9]), axes, "Velocity", "m/s", frame.attrs())
    write_segy(tmp_path / "v.sgy", model)
    for path, rows in ((exported(tmp_path, recording), [0, 32]), (tmp_path / "v.sgy", [0, 1])):
        with segyio.open(path, ignore_geometry=True) as file:
            found = [file.attributes(byte)[:][rows] / -file.header[0][71] for byte in (73, 77)]
            assert np.allclose(found, wanted, rtol=0, atol=0.2) and file.bin[3255] == system
            assert frame.crs.encode() in file.text[0]
    back = as_velocity(read_velocity(tmp_path / "v.sgy", frame=frame))
    assert back.axes[1].o == pytest.approx(distance[0], abs=0.02)
    assert back.axes[0].last == pytest.approx(40, abs=0.01)


def test_no_scalar_of_zero_is_written(tmp_path):
    recording, _ = recorded(BASE.having(selev=-6, gelev=-10, scalel=0), tmp_path)
    found = words(exported(tmp_path, recording))
    assert [set(found[:, BYTES.index(byte)]) for byte in (41, 69)] == [{-10}, {1}]
    axes = (Axis(9, 0, 5, "Depth", "m"), Axis(2, 0, 25, "Distance", "m"))
    write_segy(tmp_path / "image.sgy", Field(np.ones((2, 9), np.float32), axes))
    assert words(tmp_path / "image.sgy")[:, [BYTES.index(b) for b in (69, 71, 201, 215)]].all()


def test_a_step_keeps_the_numbers_of_records_with_gaps(tmp_path, run_program):
    records = np.delete(np.arange(101, 261), [10, 11, 90])
    source = np.c_[50.0 * records]
    line = synthetic(source, source - 50.0 * np.arange(3, 11), first=(1500.0, 2300.0))
    line = line.having(fldr=np.repeat(records, 8), tracf=9 - line["tracf"])
    line = line.having(ep=2 * line["fldr"] + 800, cdp=(line["sx"] + line["gx"]) // 500)
    raw = line.write(tmp_path / "shots.sgy").read_bytes()
    run_program("deswell", "data=shots.sgy", "segy=out.sgy", "marine=y", cwd=tmp_path)
    found = words(tmp_path / "out.sgy")
    for byte, key in ((9, "fldr"), (13, "tracf"), (17, "ep"), (21, "cdp")):
        assert np.array_equal(found[:, BYTES.index(byte)], line[key])
    write(
        tmp_path / "shots.rsf", piped(tmp_path, recorded(tmp_path / "out.sgy")[0], line["trid"] > 0)
    )
    result = run_program("rsf2segy", "segy=shots.sgy", stdin="shots.rsf", cwd=tmp_path, check=False)
    assert result.returncode == 1 and (tmp_path / "shots.sgy").read_bytes() == raw


def test_times_keep_their_scalar_through_a_pipe(tmp_path):
    line = replace(LINE, headers=LINE.headers | {(215, "i2"): -10}).having(sstat=125, delrt=160)
    write_segy(tmp_path / "out.sgy", piped(tmp_path, recorded(line, tmp_path)[0]))
    first = dict(zip(BYTES, words(tmp_path / "out.sgy")[0], strict=True))
    assert (first[99] / -first[215], first[109] / -first[215]) == (12.5, 16)


def test_receiver_positions_are_not_exported_as_offsets(tmp_path):
    axes = (Axis(9, 0, 0.004, "Time", "s"), Axis(3, 0, 25, "Receiver", "m"))
    shots = Field(np.ones((2, 3, 9), np.float32), (*axes, Axis(2, 0, 50, "Shot", "m")))
    with pytest.raises(InputError, match="receiver positions"):
        write_segy(tmp_path / "out.sgy", shots)
