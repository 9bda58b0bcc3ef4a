"""Reading RSF files and streams."""

import logging
import math
import os
import stat
import tempfile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Field
from tautomo.io import text
from tautomo.io.rsf import header

log = logging.getLogger(__name__)

MAPPED_BYTES = 32 << 20  # larger samples stay on disk; this is a third of a program's own size


def read(path: str | os.PathLike[str]) -> Field:
    """Read an RSF file. The last index of `.data` is axis 1.

    Samples of 32 MiB or more are memory-mapped and read-only; copy them to change them.
    """
    return read_with_source(Path(path))[0]


def read_with_source(path: Path) -> tuple[Field, Path | None]:
    """The field in a file, and the file that held its samples if that is another."""
    with naming(path), opened(path) as stream:
        return read_stream(stream, path)


def opened(path: Path) -> BinaryIO:
    """A header file, open for reading."""
    if path.is_dir():
        raise InputError("a folder; give the .rsf file in it")
    if not path.exists():
        raise InputError("no such file; check its name and folder")
    return path.open("rb")


def read_stream(stream: BinaryIO, path: Path | None) -> tuple[Field, Path | None]:
    """Like `read_with_source`, from an open file or pipe, whose `path` may be unknown."""
    keys = header.read_keys(stream)
    samples, source = read_samples(keys, stream, path)
    return header.field_of(keys, samples), source


def read_samples(
    keys: header.Keys, stream: BinaryIO, path: Path | None
) -> tuple[Array, Path | None]:
    """The flat samples of a header just read from `stream`, and their file if it is another."""
    count = math.prod(axis.n for axis in header.axes_of(keys))
    form, kind = header.format_of(keys)
    if not keys.get("in"):
        raise InputError('no in= in the header; add in="FILE" to say where the samples are')
    if keys["in"] == header.PACKED:
        return _decode(stream, form, kind, count), None
    source = _locate(keys["in"], path)
    with source.open("rb") as samples:
        return _decode(samples, form, kind, count), source


def _locate(name: str, path: Path | None) -> Path:
    """The file that in= names.

    Madagascar opens a relative name from the current folder. Here the header's folder comes
    first, so that a copied folder reads its own samples wherever the reader stands.
    """
    stated = Path(name)
    folder = path.resolve().parent if path else Path.cwd()
    beside = folder / stated.name
    found = [place for place in (folder / stated, stated, beside) if place.is_file()]
    if not found:
        raise InputError(f"its samples, in={name!r}, are missing; restore that file or correct in=")
    if found[0] != folder / stated or (beside in found and not beside.samefile(found[0])):
        log.warning("%s: in=%r could mean another file; read %s", path, name, found[0].absolute())
    return found[0]


def _decode(stream: BinaryIO, form: str, kind: str, count: int) -> Array:
    dtype = header.TYPES[kind]
    if form == "ascii" and dtype.itemsize > 1:  # one-byte types are stored as raw characters
        return _parse_ascii(stream, dtype, count)
    stored = dtype.newbyteorder(">") if form == "xdr" else dtype
    size = count * dtype.itemsize
    status = os.fstat(stream.fileno())
    on_disk = stat.S_ISREG(status.st_mode)
    if on_disk:
        _require_all((status.st_size - stream.tell()) // dtype.itemsize, count)
    if size < MAPPED_BYTES:
        return _read_binary(stream, stored, 0, count, count)
    if on_disk and stored.isnative and stream.tell() % dtype.alignment == 0:
        return _map(stream, dtype, count)
    with tempfile.TemporaryFile() as spool:
        step = max(MAPPED_BYTES // dtype.itemsize // 8, 1)
        for done in range(0, count, step):
            spool.write(_read_binary(stream, stored, done, min(step, count - done), count).data)
        spool.seek(0)
        return _map(spool, dtype, count)


def _read_binary(stream: BinaryIO, stored: np.dtype, done: int, step: int, count: int) -> Array:
    raw = stream.read(step * stored.itemsize)
    if len(raw) < step * stored.itemsize:
        _require_all(done + len(raw) // stored.itemsize, count)
    return np.frombuffer(raw, stored).astype(stored.newbyteorder("="))


def _map(stream: Any, dtype: np.dtype, count: int) -> Array:
    return np.asarray(np.memmap(stream, dtype, "r", stream.tell(), (count,)))


def _parse_ascii(stream: BinaryIO, dtype: np.dtype, count: int) -> Array:
    numerals = text.decode(stream.read()).split()
    parts = 2 if dtype.kind == "c" else 1
    _require_all(len(numerals) // parts, count)
    numerals = numerals[: parts * count]
    try:
        if dtype.kind == "c":
            return np.array([word.removesuffix("i") for word in numerals], np.float32).view(dtype)
        return np.array(numerals, dtype)
    except (ValueError, OverflowError) as error:
        raise InputError(f"bad ASCII samples ({error}); correct them or data_format=") from None


def _require_all(present: int, count: int) -> None:
    if present < count:
        raise InputError(
            f"only {present} of its {count} samples are there; "
            "make the file again or correct the n's in its header"
        )
