"""SEG-Y revision 2, varying lengths, compression and SEG-2, written here from their standards."""

import bz2
import gzip
import lzma
import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recordings import BASE, assert_holds, recorded, with_samples

from tautomo import InputError
from tautomo.io.traces.headers import decode
from tautomo.io.traces.line import check_sizes
from tautomo.io.traces.sections import open_section
from tautomo.io.traces.seg2 import as_seg2, is_seg2
from tautomo.io.traces.segy import as_segy
from tautomo.io.traces.stored import open_stored
from tautomo.io.traces.timing import stated_intervals
from tautomo.run.import_options import ImportOptions

in_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
STANZA = b"((Survey: Notes ver 1.0))\r\n".ljust(3200)


def revision_2(traces, order=">", *, extensions=0, padding=0, trailers=0, stated=None, **more):
    """A file of float traces, each numbered in bytes 9-12. `stated` is its count of trailers."""
    head = bytearray(b" " * 3200 + bytes(400))
    words = [(3221, "H", len(traces[0])), (3225, "h", 5), (3297, "I", 0x01020304), (3501, "B", 2)]
    words += [(3273, "d", 62.5), (3521, "Q", (3600 + padding) * bool(padding))]
    words += [
        (3529, "i", trailers if stated is None else stated),
        (3513, "Q", more.get("count", 0)),
    ]
    if more.get("minor"):
        words += [(3502, "B", 1), (3507, "H", extensions), (3509, "H", 17)]
    else:
        words += [(3507, "I", extensions)]
    for byte, kind, value in words:
        struct.pack_into(order + kind, head, byte - 1, value)
    body = b""
    for number, trace in enumerate(traces):
        own = 1 + number % extensions if more.get("uneven") and extensions else extensions
        header = bytearray(240 * (1 + own))
        struct.pack_into(order + "i", header, 8, number)
        struct.pack_into(order + "hi", header, 70, -10, 15)
        struct.pack_into(order + "HH", header, 114, len(trace), 62)
        if own:
            struct.pack_into(order + "d", header, 240 + 96, 1.5 + number)
            struct.pack_into(order + "H", header, 240 + 156, own)
            header[472:480] = b"SEG00001"
        body += header + np.asarray(trace, order + "f4").tobytes()
    return bytes(head) + bytes(padding) + body + STANZA * trailers


@in_a_folder
@given(
    lengths=st.lists(st.sampled_from([8, 9, 60, 68]), min_size=1, max_size=6),
    order=st.sampled_from("<>"),
    extensions=st.integers(0, 3),
    padding=st.sampled_from([0, 1, 3200, 4592]),
    trailers=st.integers(0, 2),
    counted=st.booleans(),
    minor=st.booleans(),
    uneven=st.booleans(),
)
def test_any_layout_of_revision_2(tmp_path, lengths, counted, **layout):
    traces = [np.arange(length) + 100.0 * number for number, length in enumerate(lengths)]
    (tmp_path / "a").write_bytes(revision_2(traces, stated=None if counted else -1, **layout))
    file = open_section(tmp_path / "a")
    padded = [np.pad(trace, (0, max(lengths) - len(trace))) for trace in traces]
    assert np.array_equal(file.traces(np.arange(file.count)), padded)
    headers, numbers = file.headers(), np.arange(len(traces))
    assert np.array_equal(headers["fldr"], numbers)
    assert headers["sx"] / 10 == pytest.approx(1.5 + numbers * bool(layout["extensions"]))
    assert stated_intervals([file], headers["dt"]) == {62.5}


def test_lengths_that_happen_to_add_up_to_whole_traces(tmp_path):
    traces = [np.full(length, 1.0 + length) for length in (60, 50, 70, 60)]
    (tmp_path / "a").write_bytes(revision_2(traces))
    assert open_section(tmp_path / "a").traces(np.arange(4))[:, 0].tolist() == [61, 51, 71, 61]


@pytest.mark.parametrize(("su", "order"), [(False, ">"), (True, "<"), (True, ">")])
def test_later_shots_of_another_length(tmp_path, su, order):
    early = BASE["fldr"] < 104
    first = BASE.take(early).write(tmp_path / "a", su=su, order=order).read_bytes()
    rest = with_samples(BASE, BASE.samples[:, :150]).take(~early)
    (tmp_path / "a").write_bytes(
        first + rest.write(tmp_path / "b", su=True, order=order).read_bytes()
    )
    cut = with_samples(BASE, BASE.samples * (early[:, None] | (np.arange(200) < 150)))
    assert_holds(recorded(tmp_path / "a", unit="m")[0], cut)


def test_a_tape_label_and_rubbish_where_revision_2_has_its_fields(tmp_path):
    content = bytearray(BASE.write(tmp_path / "a").read_bytes())
    content[3260:3500], content[3500], content[3506:3600] = b"\7" * 240, 2, b"\3" * 94
    (tmp_path / "a").write_bytes(b"   1SY1.0RECORD".ljust(128) + content)
    assert_holds(recorded(tmp_path / "a")[0])


@pytest.mark.parametrize("order", "<>")
def test_three_byte_integers(order):
    values, ending = [-(2**23), -1, 0, 70000], "big" if order == ">" else "little"
    stored = b"".join(value.to_bytes(3, ending, signed=True) for value in values)
    assert decode(np.frombuffer(stored, np.uint8)[None], order, "i3").tolist() == [values]


def test_an_interval_beyond_the_signed_header(tmp_path):
    assert recorded(BASE.having(dt=40000 - 65536), tmp_path)[0].traces.time.d == 0.04
    with pytest.raises(InputError, match="8 and 40 ms"):
        recorded(BASE.having(dt=40000 - 65536).write(tmp_path / "a", interval=8000))


def test_what_follows_the_stated_traces_is_passed_over(tmp_path):
    (tmp_path / "a").write_bytes(revision_2([np.ones(9)] * 3, count=3) + bytes(range(77)))
    assert open_section(tmp_path / "a").count == 3


def test_missing_traces_and_swapped_pairs_are_told(tmp_path):
    content = bytearray(BASE.write(tmp_path / "a").read_bytes())
    content[3500] = 2
    struct.pack_into(">Q", content, 3512, 999)
    (tmp_path / "a").write_bytes(content)
    assert "384 of the 999 traces" in recorded(tmp_path / "a")[1]
    content[3296:3300] = b"\2\1\4\3"
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="swapped in pairs"):
        recorded(tmp_path / "a")


@pytest.mark.parametrize(("module", "suffix"), [(gzip, "gz"), (bz2, "bz2"), (lzma, "xz")])
def test_a_folder_of_compressed_shots(tmp_path, module, suffix):
    few = BASE.take(BASE["fldr"] < 104)
    for shot in np.unique(few["fldr"]):
        path = few.take(few["fldr"] == shot).write(tmp_path / f"{shot}.sgy")
        packed = path.with_name(f"{path.name}.{suffix}")
        packed.write_bytes(module.compress(path.read_bytes()))
        if shot > 101:  # the first stays beside its copy
            path.unlink()
    assert_holds(recorded(tmp_path)[0], few)
    packed.write_bytes(packed.read_bytes()[:-40])
    with pytest.raises(InputError, match=f"103.sgy.{suffix}: .*truncated or damaged"):
        recorded(tmp_path)


def test_limits_on_size(tmp_path):
    (tmp_path / "a.sgy.gz").write_bytes(gzip.compress(bytes(1 << 20)) * 70)
    with pytest.raises(InputError, match="expands more than 100 times"):
        recorded(tmp_path / "a.sgy.gz")
    with (tmp_path / "line.p190").open("wb") as file:
        file.truncate(101 << 20)
    with pytest.raises(InputError, match="line.p190: .*100 MB"):
        check_sizes([BASE.write(tmp_path / "a")], ImportOptions(geometry=tmp_path / "line.p190"))


def seg2(traces, strings, order="<", code=4, common=("UNITS METERS",), end=b"\0"):
    def block(texts):
        ended = [text.encode() + end for text in texts]
        body = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in ended) + bytes(2)
        return body + bytes(-len(body) % 4)

    def packed(trace):
        groups = np.reshape(np.pad(trace, (0, -len(trace) % 4)), (-1, 4)).astype(int)
        exponents = np.where(groups % 4 == 0, 2, 0)
        mantissas = (groups >> exponents) - (groups < 0)
        words = np.c_[(exponents << 4 * np.arange(4)).sum(axis=1), mantissas]
        return words.astype(order + "i2").tobytes()

    parts = []
    for trace, texts in zip(traces, strings, strict=True):
        kind = order + {1: "i2", 2: "i4", 3: "i2", 4: "f4", 5: "f8"}[code]
        data, words = (
            packed(trace) if code == 3 else np.asarray(trace, kind).tobytes(),
            block(texts),
        )
        sizes = struct.pack(
            order + "HHIIB19x", 0x4422, 32 + len(words), len(data), len(trace), code
        )
        parts.append(sizes + words + data)
    room, words = 4 * len(parts) + 8, block(common)
    pointers = 32 + room + len(words) + np.cumsum([0, *map(len, parts[:-1])])
    head = struct.pack(order + "4HB23x", 0x3A55, 1, room, len(parts), len(end))
    return head + pointers.astype(order + "u4").tobytes() + bytes(8) + words + b"".join(parts)


@in_a_folder
@given(
    traces=st.lists(st.lists(st.integers(-32000, 32000), min_size=1, max_size=9), min_size=1),
    order=st.sampled_from("<>"),
    code=st.integers(1, 5),
    end=st.sampled_from([b"\0", b"\r\n", b"\x03"]),
)
def test_any_seg2_record(tmp_path, traces, order, code, end):
    strings = [
        [f"receiver_location\t{n},5 2 -3", "DATUM 10", "DELAY -1E-2"] for n in range(len(traces))
    ]
    (tmp_path / "a").write_bytes(seg2(traces, strings, order, code, ["UNITS FEET"], end))
    file = as_seg2(open_stored(tmp_path / "a"), 7)
    padded = [trace + [0] * (file.samples - len(trace)) for trace in traces]
    assert file.traces(np.arange(file.count)).tolist() == padded and file.unit == "ft"
    last = {key: values[-1] for key, values in file.headers().items()}
    wanted = {"gx": len(traces) - 0.5, "gy": 2, "gelev": 7, "delrt": -10, "fldr": 7}
    assert wanted.items() <= last.items()


def test_a_folder_of_seg2_records(tmp_path):
    for shot in np.unique(BASE["fldr"]):
        one = BASE.take(BASE["fldr"] == shot)
        gain = 1 + np.arange(32) % 3
        strings = [
            [f"SOURCE_LOCATION {10 * source}", f"RECEIVER_LOCATION {10 * receiver}"]
            + ["SAMPLE_INTERVAL 0.008", f"DESCALING_FACTOR {2 / each}", "STACK 2"]
            for source, receiver, each in zip(one["sx"], one["gx"], gain, strict=True)
        ]
        content = seg2(one.samples * gain[:, None], strings, common=["UNITS CENTIMETERS"])
        (tmp_path / f"{shot}.DAT").write_bytes(content)
    (tmp_path / "notes.dat").write_text("observer's log")
    recording, _ = recorded(tmp_path)
    assert_holds(recording)
    assert recording.frame.shots.distance(np.array([103])) == pytest.approx(3100)


@in_a_folder
@given(
    is_segy=st.booleans(),
    damage=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), max_size=8),
    kept=st.sampled_from([1, 1, 0.97, 0.5, 0]),
)
def test_damaged_files_are_read_or_refused_in_one_line(tmp_path, is_segy, damage, kept):
    traces = [np.arange(12.0)] * 3
    content = revision_2(traces, extensions=1) if is_segy else seg2(traces, [["DELAY 0.1"]] * 3)
    content, start = bytearray(content), 3200 * is_segy
    for place, byte in damage:
        content[start + int(place * (len(content) - start - 1))] = byte
    (tmp_path / "a").write_bytes(content[: int(kept * len(content))])
    stored = open_stored(tmp_path / "a")
    with suppress(InputError):
        file = as_seg2(stored, 1) if is_seg2(stored.read(0, 8)) else as_segy(stored)
        assert file.traces(np.arange(file.count)).shape == (len(file.headers()["sx"]), file.samples)
        assert kept == 1 or is_segy  # which may happen to end between two traces


def save_records(folder, interval_of):
    for shot in (101, 102, 103):
        one = BASE.take(BASE["fldr"] == shot)
        common = ["UNITS METERS", f"SAMPLE_INTERVAL {interval_of(shot)}"]
        strings = [
            [f"SOURCE_LOCATION {source / 10}", f"RECEIVER_LOCATION {receiver / 10}"]
            for source, receiver in zip(one["sx"], one["gx"], strict=True)
        ]
        (folder / f"{shot}.sg2").write_bytes(seg2(one.samples, strings, common=common))


@pytest.mark.parametrize("interval", [31.25e-6, 20.833e-6, 10e-6])
def test_the_intervals_of_engineering_seismographs(tmp_path, interval):
    save_records(tmp_path, lambda shot: interval)
    assert recorded(tmp_path)[0].traces.time.d == pytest.approx(interval)


def test_records_at_two_intervals_have_no_one_dt(tmp_path):
    save_records(tmp_path, lambda shot: 0.008 if shot < 103 else 0.004)
    joined = BASE.having(dt=np.where(BASE["fldr"] < 103, 8000, 4000)).write(tmp_path / "a")
    for data in (tmp_path, joined):
        with pytest.raises(InputError, match="4 and 8 ms; resample[^=]*$"):
            recorded(data)
    with pytest.raises(InputError, match="dt="):
        recorded(BASE.having(dt=np.where(BASE["tracf"] == 5, 4000, 8000)), tmp_path)


def with_stanza(folder, line, entries, code="ascii"):
    content = line.write(folder / "a", extended=2).read_bytes()
    listed = "".join(f'<entry name="{n}" byte="{b}" type="{t}"/>\r\n' for n, b, t in entries)
    text = f'((SEG:Layout:text/xml))\r\n<segy-layout name="ours">{listed}</segy-layout>'
    (folder / "a").write_bytes(content[:3600] + text.ljust(6400).encode(code) + content[10000:])
    return folder / "a"


@pytest.mark.parametrize("code", ["ascii", "cp037"])
def test_words_are_read_where_the_layout_stanza_puts_them(tmp_path, code):
    line = BASE.having(sx=BASE["gx"], gx=0, cdpx=BASE["sx"])
    entries = [("sht_x", 181, "coor4"), ("rec_x", 73, "coor4"), ("vstack", 31, "int2")]
    path = with_stanza(tmp_path, line, entries, code)
    assert_holds(recorded(path)[0])
    assert not open_section(path).headers()["cdpx"].any()


@pytest.mark.parametrize(
    "entry", [("sht_x", 181, "ieee32"), ("source_x", 181, "coor4"), ("sht_x", "<", "coor4")]
)
def test_a_layout_stanza_that_is_not_understood(tmp_path, entry):
    path = with_stanza(tmp_path, BASE.having(sx=7, cdpx=BASE["sx"]), [entry])
    with pytest.raises(InputError, match="layout stanza.*bytes="):
        recorded(path)
    assert_holds(recorded(path, bytes=["sx@181"])[0])
