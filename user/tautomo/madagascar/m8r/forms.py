"""Writing samples as text or big-endian, which only programs written for m8r ask for."""

import hashlib
import os
import sys
from pathlib import Path

from tautomo.cli import files
from tautomo.core.field import Array, Field
from tautomo.io import ownership, words
from tautomo.io.atomic import atomic
from tautomo.io.rsf import header


def write_in_form(path: Path | None, field: Field, form: str) -> None:
    """Write a field in the form "ascii" or "xdr", to a file or else to standard output.

    The samples of a named file go beside it, where a text can be read by other tools.
    """
    kind = header.stored_type(field)
    samples = _encoded(field.data, form)
    name = f"{path.absolute()}@" if path else files.redirection.samples_name()
    keys = header.keys_of(field) | {"data_format": f"{form}_{kind}"}
    keys |= {"digest": f"sha256:{hashlib.sha256(samples).hexdigest()[:32]}"}
    keys |= {"in": name or header.PACKED} | ({"esize": 0} if form == "ascii" else {})
    text = os.fsencode(words.format_lines(keys))
    if name:
        with ownership.writing_as(ownership.STDOUT), atomic(name) as temporary:
            temporary.write_bytes(samples)
            ownership.record(Path(name), temporary)
    if path:
        with atomic(path) as temporary:
            temporary.write_bytes(text)
    else:
        sys.stdout.buffer.write(text if name else text + b"\n" + header.SEPARATOR + samples)


def _encoded(data: Array, form: str) -> bytes:
    if form == "xdr" or data.itemsize == 1:  # one-byte types are raw characters in any form
        return data.astype(data.dtype.newbyteorder(">")).tobytes()
    spell = (lambda z: f"{z.real!s} {z.imag!s}i") if data.dtype.kind == "c" else str
    traces = data.reshape(-1, data.shape[-1])
    return "".join(" ".join(map(spell, trace)) + "\n" for trace in traces).encode()
