"""Real files are decoded, then imported or refused with a true reason."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import segyio
from made_lines import synthetic, towed

from tautomo import InputError
from tautomo.io.traces import segy_layout
from tautomo.io.traces.headers import KEYS, seconds
from tautomo.io.traces.sections import open_section
from tautomo.io.traces.timing import stated_intervals
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_line

VOLUME = "post-stack 3-D volume"
REASONS = {
    **{f"Format{code}{order}.sgy": VOLUME for code in (1, 2, 3, 5, 8) for order in ("lsb", "msb")},
    "cdp700.su": "single CMP gather",
    "delay-scalar.sgy": "one trace",
    "interval-neg-bin-pos-trace.sgy": "one trace",
    "interval-pos-bin-neg-trace.sgy": "one trace",
    "multi-text.sgy": "one trace",
    "shot-gather.sgy": "neither coordinates nor offsets",
    "small.sgy": VOLUME,
    "small.su": "post-stack",
    "small-lsb.su": "post-stack",
}


def assert_read_as_segyio_reads(path):
    found = open_section(path)
    opener = segyio.su.open if path.suffix == ".su" else segyio.open
    endian = "little" if "lsb" in path.name else "big"
    with opener(path, ignore_geometry=True, endian=endian) as file:
        assert np.array_equal(found.traces(np.arange(found.count)), file.trace.raw[:])
        for key in ("sx", "offset", "scalco", "cdp"):
            assert np.array_equal(found.headers()[key], file.attributes(KEYS[key][0])[:])


@pytest.mark.parametrize("code", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("order, endian", [("lsb", "little"), ("msb", "big")])
def test_a_volume_that_segyio_wrote_is_decoded_and_refused(tmp_path, code, order, endian):
    path, spec = tmp_path / f"{order}.sgy", segyio.spec()
    spec.ilines, spec.xlines, spec.samples = range(1, 5), range(20, 25), 4 * np.arange(30)
    spec.format, spec.endian, spec.sorting = code, endian, segyio.TraceSortingFormat.INLINE_SORTING
    with segyio.create(path, spec) as file:
        samples = np.random.default_rng(code).uniform(-100, 100, (20, 30)).astype(file.dtype)
        for number, (inline, crossline) in enumerate(product(spec.ilines, spec.xlines)):
            file.header[number] = {189: inline, 193: crossline, 21: number, 71: -10, 115: 30}
            file.trace[number] = samples[number]
    assert_read_as_segyio_reads(path)
    with pytest.raises(InputError, match=f"{path.name}: .*{VOLUME}"):
        read_line(path)


def test_files_of_other_programs_are_decoded_and_refused(shared):
    assert_read_as_segyio_reads(shared / "segy/viking_small.segy")
    for name, reason in REASONS.items():
        assert_read_as_segyio_reads(shared / "segy" / name)
        with pytest.raises(InputError, match=f"{name}: .*{reason}"):
            read_line(shared / "segy" / name)


@pytest.fixture(params=["made here", "by other programs"])
def odd_headers(request, tmp_path):
    if request.param != "made here":
        return request.getfixturevalue("shared") / "segy"
    trace = towed().take([0])
    delayed = replace(trace, headers=trace.headers | {"delrt": 10_000, (215, "i2"): -10})
    delayed.write(tmp_path / "delay-scalar.sgy")
    trace.write(tmp_path / "interval-neg-bin-pos-trace.sgy", interval=-2000)
    trace.having(dt=-4000).write(tmp_path / "interval-pos-bin-neg-trace.sgy", interval=2000)
    return tmp_path


def test_scaled_delay_and_negative_intervals(odd_headers):
    def opened(name):
        file = open_section(odd_headers / f"{name}.sgy")
        return [file], file.headers()["dt"]

    delayed = open_section(odd_headers / "delay-scalar.sgy").headers()
    assert seconds(delayed, "delrt") == pytest.approx([1.0])
    assert stated_intervals(*opened("interval-neg-bin-pos-trace")) == {4000}
    assert stated_intervals(*opened("interval-pos-bin-neg-trace")) == {2000}


def test_viking_is_imported_with_a_warning_of_its_fold(shared):
    line = read_line(shared / "segy/viking_small.segy")
    assert (line.cmps.axes[2].d, line.cmps.axes[1].d) == (12.5, 25)
    assert float(line.cmps.attrs["min_offset"]) == 262
    assert "fold is at most 4" in line.warnings[0]
    after_direct = line.cmps.axes[0].values - line.cmps.axes[1].values[:, None] / 1480
    assert not line.cmps.data[:, after_direct < 0.03].any()  # the wavelet is zero phase by now
    assert line.cmps.data[-4, 11, 110:590].all()


def test_east_texas_reports_its_scalar_and_unit_in_one_line(shared, run_program, tmp_path):
    data = f"data={shared}/lines/east-texas/shots.sgy"
    result = run_program("sfsegy2cmp", data, stdout="cmps.rsf", cwd=tmp_path, check=False)
    (message,) = result.stderr.splitlines()
    assert result.returncode == 1 and (tmp_path / "cmps.rsf").stat().st_size == 0
    assert "unit=ft" in message and "contradicts" in message and "scalco=1" in message


def stack_coherence(cmps):
    """The energy of the best brute stack from 0.4 to 2.3 s, over that of its traces."""
    time, offset, _ = cmps.axes
    rms = 0.3048 * np.interp(time.values, [0.51, 0.68, 0.94, 2.09], [5500, 6000, 6700, 9000])
    energies = []
    for scale in np.linspace(0.92, 1.08, 9):
        arrival = np.hypot(time.values, offset.values[:, None] / (scale * rms))[None, :, 200:1150]
        flat = np.take_along_axis(cmps.data, np.rint(arrival / time.d).astype(int), 2)
        energies.append((flat.sum(axis=1) ** 2).reshape(-1, 10, 95).sum(axis=(0, 2)))
    return np.max(energies, axis=0).sum() / (flat**2).sum()


@pytest.mark.slow
def test_east_texas(shared):
    def imported(**options):
        return read_line(shared / "lines/east-texas/shots.sgy", ImportOptions(unit="ft", **options))

    line, told = imported(), imported(scalco=1)
    assert np.array_equal(line.cmps.data, told.cmps.data)
    assert "scalco=1" in line.warnings[0] and not told.warnings
    assert "7 noisy" in " ".join(line.notes)
    assert "110 ft apart" in " ".join(line.notes) and " m/s" not in " ".join(line.notes)
    assert line.cmps.axes[2].d == pytest.approx(110 * 0.3048)
    assert line.frame.datum / 0.3048 == pytest.approx(300)  # above the highest ground
    for without in ({"statics": False}, {"residual": "n"}, {"process": "basic"}):
        assert stack_coherence(line.cmps) > 1.02 * stack_coherence(imported(**without).cmps)


@pytest.mark.parametrize("su", [False, True])
def test_truncated_files(tmp_path, su):
    path = towed().write(tmp_path / "cut", su=su)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match="truncated: it ends 1040 bytes after trace 719"):
        read_line(path)


@pytest.mark.parametrize(
    "content", [b"", b"%PDF-1.4 " * 900, bytes(5000), np.random.default_rng(0).bytes(9000)], ids=len
)
def test_other_files(tmp_path, content):
    (tmp_path / "a.sgy").write_bytes(content)
    with pytest.raises(InputError, match="not SEG-Y"):
        read_line(tmp_path / "a.sgy")


def test_a_file_of_too_many_traces_is_refused_unread(tmp_path):
    path = towed().write(tmp_path / "a.sgy")
    with path.open("r+b") as stream:
        stream.truncate(3600 + 2040 * (segy_layout.MOST_TRACES + 1))
    with pytest.raises(InputError, match="more than 20,000,000 traces"):
        read_line(path)
    path.unlink()


def refusal(shots, tmp_path):
    with pytest.raises(InputError) as error:
        read_line(shots.write(tmp_path / "a.sgy"))
    return str(error.value)


def test_3d_surveys(tmp_path):
    shots = towed()
    streamers = shots.having(gy=1000 * (shots["tracf"] % 2), offset=0)
    parallel_lines = shots.having(sy=4000 * (shots["fldr"] % 2), gy=4000 * (shots["fldr"] % 2))
    cross = shots.having(sx=5000, sy=shots["sx"] - 7000, offset=0)
    for survey in (streamers, parallel_lines, cross):
        assert "3-D survey" in refusal(survey, tmp_path)


def test_what_is_not_a_line_of_shots(tmp_path):
    shots = towed()
    stack = synthetic(25.0 * np.arange(50), 25.0 * np.arange(50))
    assert "post-stack" in refusal(stack, tmp_path)
    assert "single shot" in refusal(shots.take(shots["fldr"] == 3), tmp_path)
    assert "one trace" in refusal(shots.take([0]), tmp_path)
    assert "single CMP gather" in refusal(shots.take(shots["sx"] + shots["gx"] == 20000), tmp_path)
    assert "neither coordinates nor offsets" in refusal(
        shots.having(sx=0, gx=0, offset=0), tmp_path
    )
    assert "720 dead" in refusal(shots.having(trid=2), tmp_path)
