"""SEG-D in every sample format and revision, and what damage to it comes to."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_segd import record
from recordings import BASE, assert_holds, recorded

from tautomo import InputError
from tautomo.core.remarks import Remarks
from tautomo.io.traces.files import open_files
from tautomo.io.traces.options import ReadingOptions
from tautomo.io.traces.segd import decode_samples

SEISMIC, TIME_BREAK = 0x10, 0x20
SAMPLES = np.random.default_rng(0).integers(-15, 16, (5, 12)) * 4.0  # exact in every format


def opened(folder, content):
    (folder / "shot.segd").write_bytes(content)
    (file,) = open_files([folder / "shot.segd"], ReadingOptions(), Remarks())
    return file.headers(), file.traces(np.arange(file.count))


@pytest.mark.parametrize(
    "code, stored, values",
    [
        (8015, "01f4 4000 bfff 7fff ffff", [0.5, -1, 32767, 0]),
        (8022, "08 18 97 7f ff", [0.5, 2, -2, 15360, 0]),
        (8024, "0800 97ff 7fff", [0.5, -2, 16380]),
        (8036, "000001 ffffff 800000", [1, -1, -(2**23)]),
        (8038, "00000102 fffffffe", [258, -2]),
        (8042, "10 30 b0 7f", [0.5, 8, -8, 3968]),
        (8044, "1000 b000 7fff", [0.5, -8, 4095.5]),
        (8048, "41100000 c276a000", [1, -118.625]),
        (8058, "3f800000 c0200000", [1, -2.5]),
        (8080, "c004000000000000", [-2.5]),
    ],
)
def test_the_bits_of_a_sample_mean_what_the_standard_says(code, stored, values):
    assert decode_samples(np.frombuffer(bytes.fromhex(stored), "u1")[None], code).tolist() == [
        values
    ]


@pytest.mark.parametrize("code", [8015, 8022, 8024, 8036, 8038, 8042, 8044, 8048, 8058, 8080])
@pytest.mark.parametrize("revision", range(4))
def test_records_in_turn_with_their_gain_delay_and_channels(tmp_path, code, revision):
    sets = [(TIME_BREAK, SAMPLES[:1]), (SEISMIC, SAMPLES[1:3]), (SEISMIC, SAMPLES[3:])]
    numbers = [7, 12345 if revision else 8]
    how = {"code": code, "revision": revision, "power": -2.0, "start": 40}
    headers, samples = opened(tmp_path, b"".join(record(n, sets, **how) for n in numbers))
    assert np.array_equal(samples, np.r_[SAMPLES, SAMPLES])
    assert headers["fldr"].tolist() == np.repeat(numbers, 5).tolist()
    assert headers["tracf"].tolist() == [1, 1, 2, 3, 4] * 2
    assert headers["trid"].tolist() == [4, 1, 1, 1, 1] * 2
    assert (set(headers["dt"]), set(headers["delrt"])) == ({8000}, {40})
    assert headers["ep"][0] == (1007 if revision else 0)


@pytest.mark.parametrize("beyond", [0, 1])
def test_uncounted_samples_end_at_the_end_time_or_before_it(tmp_path, beyond):
    content = record(1, [(SEISMIC, SAMPLES)], revision=1, counted=False, beyond=beyond, power=0.25)
    np.testing.assert_allclose(opened(tmp_path, content)[1], SAMPLES, rtol=1e-6)


def test_a_tape_label_padded_blocks_sensors_and_zeroed_traces(tmp_path):
    label = b"   1SD2.1FIXRECB1         512".ljust(128)
    one = record(1, [(SEISMIC, SAMPLES)], sensor=[1, 2, 3, 4, 2], edit=[0, 0, 3, 0, 2])
    one = (label + one).ljust(512 * 3, b"\0")
    test = record(2, [(SEISMIC, SAMPLES)], kind=2)
    headers, _ = opened(tmp_path, one + test + bytes(700))
    assert headers["trid"].tolist() == [11, 12, 14, 13, 2] + [3] * 5


def test_a_folder_of_shots_is_placed_by_a_table(tmp_path):
    for number in np.unique(BASE["fldr"]):
        sets = [(TIME_BREAK, BASE.samples[:2]), (SEISMIC, BASE.samples[BASE["fldr"] == number])]
        content = record(int(number), sets, code=8038)
        name, content = ("segd.gz", gzip.compress(content)) if number % 2 else ("SGD", content)
        (tmp_path / f"{number}.{name}").write_bytes(content)
    with pytest.raises(InputError, match="neither coordinates nor offsets.*geometry="):
        recorded(tmp_path)
    rows = np.c_[BASE["fldr"], BASE["tracf"], BASE["sx"] / 10, BASE["gx"] / 10]
    np.savetxt(tmp_path / "line.txt", rows, "%g", header="ffid channel sx(m) gx(m)")
    recording, said = recorded(tmp_path, geometry=tmp_path / "line.txt")
    assert_holds(recording)
    assert "24 auxiliary traces are left out" in said


def two_records(revision):
    sets = [(TIME_BREAK, SAMPLES[:1]), (SEISMIC, SAMPLES[1:])]
    return [record(number, sets, revision=revision, code=8015) for number in (101, 102)]


@given(st.integers(0, 3), st.floats(0, 1, exclude_max=True))
def test_a_truncated_file_gets_one_line_or_has_lost_no_part_of_a_record(
    tmp_path_factory, revision, share
):
    content = b"".join(two_records(revision))
    try:
        _, samples = opened(tmp_path_factory.getbasetemp(), content[: int(share * len(content))])
    except InputError as error:
        assert "\n" not in str(error) and "; " in str(error)
    else:
        assert np.array_equal(samples, np.r_[SAMPLES, SAMPLES][: 5 + 5 * (len(samples) > 5)])
        trailer = (0, 32, 32, 64)[revision]
        assert 0 <= len(content) * len(samples) // 10 - int(share * len(content)) <= trailer


@settings(max_examples=60)
@given(st.integers(0, 3), st.dictionaries(st.integers(0, 700), st.integers(0, 255), max_size=6))
def test_a_corrupt_file_is_read_or_gets_one_line(tmp_path_factory, revision, changes):
    content = bytearray(b"".join(two_records(revision)))
    for place, value in changes.items():
        content[place] = value
    try:
        headers, samples = opened(tmp_path_factory.getbasetemp(), content)
    except InputError as error:
        assert changes and "\n" not in str(error) and "; " in str(error)
    else:
        assert len(headers["fldr"]) == len(samples) <= 10
