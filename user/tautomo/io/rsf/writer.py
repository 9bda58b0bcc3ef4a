"""Writing RSF files and streams.

A header holds a digest of its samples, so that SCons sees new samples as a new header, and no
date, so that it sees the same result as the same header.
"""

import hashlib
import os
from collections.abc import Iterator
from typing import IO

import numpy as np

from tautomo import __version__
from tautomo.core.errors import naming
from tautomo.core.field import Array, Field
from tautomo.core.mapped import PIECE_BYTES, release
from tautomo.io import words
from tautomo.io.atomic import atomic
from tautomo.io.rsf import header

_ALIGNMENT = 16  # bytes, a multiple of every type's size: packed samples can be mapped in place


def write(path: str | os.PathLike[str], field: Field) -> None:
    """Write a field as one RSF file, header and samples together, which can be moved freely.

    Samples are stored in 32 bits unless `field.attrs["precision"]` is "double", as it is in a
    field read from a 64-bit file.
    """
    with naming(path), atomic(path) as temporary, temporary.open("wb") as stream:
        write_packed(stream, field)


def write_packed(stream: IO[bytes], field: Field, program: str = "") -> None:
    """Write the header, then the samples."""
    stream.write(format_header(field, write_samples(None, field), header.PACKED, program))
    stream.writelines(block.data for block in _blocks(field))


def write_samples(stream: IO[bytes] | None, field: Field) -> str:
    """Write the bare samples, if there is a stream, and return their digest (128 bits of it)."""
    digest = hashlib.sha256()
    for block in _blocks(field):
        digest.update(block.data)
        if stream:
            stream.write(block.data)
    return f"sha256:{digest.hexdigest()[:32]}"


def format_header(field: Field, digest: str, source: str, program: str) -> bytes:
    """The header of samples that are in the file `source`, or that follow it."""
    entries = header.keys_of(field) | {"digest": digest}
    text = f"tautomo-{__version__}\t{program}\n\n{words.format_lines(entries)}"
    start, end = text.encode(errors="replace"), b'\tin="%s"\n' % os.fsencode(source)
    if source != header.PACKED:
        return start + end
    end += b"\n" + header.SEPARATOR
    return start + b" " * (-len(start + end) % _ALIGNMENT) + end


def _blocks(field: Field) -> Iterator[Array]:
    for block in _split(field.data, header.TYPES[header.stored_type(field)]):
        yield block
        release(field.data)


def _split(panel: Array, dtype: np.dtype) -> Iterator[Array]:
    """Contiguous pieces in the stored type, small enough that converting them costs no memory."""
    if panel.size * dtype.itemsize <= PIECE_BYTES:
        yield np.ascontiguousarray(panel, dtype)
    elif len(panel) == 1:
        yield from _split(panel[0], dtype)
    else:
        for half in np.array_split(panel, 2):
            yield from _split(half, dtype)
