"""Reading RSF: the sample files, broken files, and where the samples are sought."""

import json
import shutil
import tracemalloc

import numpy as np
import pytest

from tautomo import Axis, InputError, read, write
from tautomo.io.rsf import reader

HEADER = 'n1=3 d1=0.5 label1="Tiefe ü" data_format="native_float" in="./a.rsf@"\n'
TYPES = {"uchar": "u1", "short": "i2", "int": "i4", "long": "i8"}
TYPES |= {"float": "f4", "double": "f8", "complex": "c8"}


def make(folder, header=HEADER, samples=(1, 2, 3), encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / "a.rsf").write_bytes(header.encode(encoding))
    np.array(samples, "f4").tofile(folder / "a.rsf@")
    return folder / "a.rsf"


@pytest.fixture(params=[reader.MAPPED_BYTES, 1], ids=["loaded", "mapped"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(reader, "MAPPED_BYTES", request.param)


@pytest.mark.parametrize("form", ["native", "xdr", "ascii"])
@pytest.mark.parametrize("packed", [False, True])
def test_every_type_in_every_form(tmp_path, either_way, form, packed):
    history = 'sfspike\tn1=9 d1=2 label1="Time" in="stdin"\r\n\r\nsfwindow\r\n\tn1=3 n2=2 d1=-0.5 '
    for name, dtype in TYPES.items():
        values = (np.arange(6) * (1.5 - 2j if name == "complex" else 21)).astype(dtype)
        if form == "ascii" and name != "uchar":  # whose bytes are text as they stand
            words = (f"{v.real:g} {v.imag:g}i" if name == "complex" else f"{v:g}" for v in values)
            samples = " ".join(words).encode()
        else:
            samples = values.astype(f"{'>' if form == 'xdr' else '='}{dtype}").tobytes()
        place = "stdin" if packed else "./a.rsf@"
        header = f'{history} label2="Offset (h = 0)" data_format="{form}_{name}" in="{place}"\n'
        (tmp_path / "a.rsf").write_bytes(header.encode() + (b"\f\f\4" + samples) * packed)
        (tmp_path / "a.rsf@").write_bytes(b"" if packed else samples)
        original = read(tmp_path / "a.rsf")
        write(tmp_path / "b.rsf", original)
        for field in original, read(tmp_path / "b.rsf"):
            assert field.axes == (Axis(3, 0, -0.5, "Time"), Axis(2, label="Offset (h = 0)"))
            assert field.data.dtype == dtype and field.data.flags.aligned, name
            np.testing.assert_array_equal(field.data.ravel(), values, name)


def test_madagascars_files_read_as_expected_and_survive_writing(shared, tmp_path, either_way):
    cases = json.loads((shared / "rsf/expected.json").read_text())
    assert cases
    for name, case in cases.items():
        original = read(shared / "rsf" / name)
        write(tmp_path / name, original)
        values = np.array(case["values"])
        values = values @ [1, 1j] if values.ndim == 2 else values
        columns = zip(*(case[key] for key in ("shape", "o", "d", "labels", "units")), strict=True)
        axes = [(n, o or 0, d or 1, label or "", unit or "") for n, o, d, label, unit in columns]
        for field in original, read(tmp_path / name):
            assert [(a.n, a.o, a.d, a.label, a.unit) for a in field.axes] == axes, name
            assert field.data.dtype == case["dtype"], name
            assert field.data.flags.aligned, name
            np.testing.assert_array_equal(field.data.ravel(), values.astype(case["dtype"]), name)


@pytest.mark.parametrize(
    ("header", "fault"),
    [
        (f"{HEADER} n2=4", "only 3 of its 12 samples"),
        (f"{HEADER} in=gone.rsf@", "are missing"),
        (HEADER.partition(" in=")[0], "no in="),
        (f"{HEADER} n1=0", "n1=0"),
    ],
)
def test_broken_files_are_refused(tmp_path, header, fault):
    with pytest.raises(InputError, match=rf"^\S*a.rsf: .*{fault}.*$"):
        read(make(tmp_path, header))


@pytest.mark.parametrize(
    ("addition", "fault"),
    [
        ("n1=2.5", "n1=2.5"),
        ("n2=-1", "n2=-1"),
        ("d1=0,5", "d1=0,5"),
        ("o1=nan", "o1=nan"),
        ('label1="open\nn1=2"', "quote is left open"),
        ("data_format=native_half", "native_half.* is unknown"),
        ("n2=1000000000 n3=1000000000", "only 3 of its"),
        ("data_format=ascii_float n1=1", "bad ASCII samples"),
        ("in=stdin", "only 0 of its 3"),
        ("\0\0\0", "binary data"),
    ],
)
def test_faults_in_a_header_are_named(tmp_path, addition, fault):
    with pytest.raises(InputError, match=fault):
        read(make(tmp_path, HEADER + addition))


def test_what_is_no_header_is_named(tmp_path):
    for path, fault in {
        tmp_path: "a folder",
        tmp_path / "absent.rsf": "no such file",
        make(tmp_path / "empty", ""): "empty",
        make(tmp_path / "prose", "Dear reader"): "no n1=",
        make(tmp_path / "bare", "n1=3 in=a.rsf@"): "no data_format=",
    }.items():
        with pytest.raises(InputError, match=f": {fault}"):
            read(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_headers_saved_by_editors(tmp_path, encoding):
    (axis,) = read(make(tmp_path, encoding=encoding)).axes
    assert (axis.n, axis.d, axis.label) == (3, 0.5, "Tiefe ü")


def test_headers_in_other_encodings(tmp_path):
    (axis,) = read(make(tmp_path, encoding="latin-1")).axes
    assert (axis.n, axis.d, axis.label[:5]) == (3, 0.5, "Tiefe")
    for encoding in "utf-16", "utf-32":
        with pytest.raises(InputError, match="saved as UTF-8"):
            read(make(tmp_path, encoding=encoding))


def test_grammar(tmp_path):
    field = read(make(tmp_path, HEADER + 'o1 = 5 # n1=2\rn3=1 title="a = b" size 3.5" disk\n'))
    assert field.data.shape == (1, 1, 2)
    assert field.axes[0].o == 0
    assert field.attrs == {"title": "a = b"}


def test_esize_zero_means_ascii(tmp_path):
    (tmp_path / "v.txt").write_text("1.5 2\n-3e2\n")
    assert read(make(tmp_path, "n1=3 esize=0 in=v.txt")).data.tolist() == [1.5, 2, -300]


def test_a_copied_folder_reads_its_own_samples(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(make(tmp_path / "original").parent)
    assert read(make(tmp_path / "copy", samples=(7, 8, 9))).data.tolist() == [7, 8, 9]
    assert not caplog.text


def test_samples_from_the_current_folder_are_read_but_not_silently(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(make(tmp_path / "original").parent)
    assert read(shutil.copy("a.rsf", tmp_path)).data.tolist() == [1, 2, 3]
    assert str(tmp_path / "original/a.rsf@") in caplog.text


def test_an_absolute_name_after_copying_and_moving(tmp_path, caplog):
    absolute = f'{HEADER} in="{tmp_path}/original/a.rsf@"'
    original = make(tmp_path / "original", absolute)
    copy = make(tmp_path / "copy", absolute, (7, 8, 9))
    assert read(original).data[0] == 1 and not caplog.text
    assert read(copy).data[0] == 1 and "could mean another file" in caplog.text
    shutil.rmtree(original.parent)
    assert read(copy).data[0] == 7


@pytest.mark.parametrize("form", ["native", "xdr"])
def test_a_large_file_stays_on_disk_and_unchanged(tmp_path, monkeypatch, form):
    monkeypatch.setattr(reader, "MAPPED_BYTES", 1 << 20)
    path = make(tmp_path, f"{HEADER} n1={1 << 20} data_format={form}_float", np.zeros(1 << 20))
    tracemalloc.start()
    field = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < field.data.nbytes / 4
    assert not field.data.flags.writeable
