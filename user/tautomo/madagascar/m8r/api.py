"""`Par`, `Input`, `Output` and `File`, as programs for Madagascar's Python interface use them."""

import hashlib
import logging
import os
import sys
import tempfile
from collections import ChainMap
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.cli import files
from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.io import ownership, words
from tautomo.io.atomic import atomic
from tautomo.io.rsf import header, redirect, writer
from tautomo.madagascar.m8r.tables import Header, Par

__all__ = ["File", "Input", "Output", "Par"]

log = logging.getLogger(__name__)

_stdin_keys: dict[str, str] = {}  # what every Output inherits
_open_outputs: list["Output"] = []


class Input(Header):
    """Standard input, or the file that the parameter `tag` names, or else the file `tag`.

    It can be indexed and sliced as an array of its `shape`, whatever `read` has taken so far.
    """

    def __init__(self, tag: Any = "in") -> None:
        self.tag = str(tag)
        path = None if self.tag == "in" else Path(Par().string(self.tag, self.tag))
        self._name = path or files.stdin_name()
        keys, self._samples = files.read_entries(path)
        super().__init__(dict(keys))
        self._place = 0  # in bytes, since the type may change
        if not path:
            _stdin_keys.update(keys, data_format=f"native_{self.type}")

    def read(self, data: Array | None = None, shape: Any = None, datatype: Any = None) -> Array:
        """Fill `data`, or a new array of `shape`, with the next samples. With neither, give all."""
        if data is None or not len(data):
            if shape is None:
                return np.array(self._flat(), datatype).reshape(self.shape())
            data = np.empty(shape, datatype or self.datatype)
        samples = self._flat()[self._place // self._flat().itemsize :][: data.size]
        if samples.size < data.size:
            raise InputError(f"{self._name}: the program reads past its {self.size()} samples")
        data[...] = samples.reshape(data.shape)
        self._place += samples.nbytes
        return data

    def setformat(self, format: str) -> None:
        """Take the same bytes for another type, such as complex samples for pairs of floats."""
        native = self.form == "native" and format.startswith("native_")
        if not native and format != f"{self.form}_{self.type}":
            raise InputError(f"{self._name}: cannot be read as {format}; correct its data_format=")
        super().setformat(format)

    def tell(self) -> int:
        """The bytes of samples read so far."""
        return self._place

    def bytes(self) -> int:
        """The bytes of all the samples."""
        return self._samples.nbytes

    def close(self) -> None:
        """Nothing is held open."""

    def _flat(self) -> Array:
        return self._samples.view(self.datatype)

    @cached_property
    def _array(self) -> Array:
        return self._flat().reshape(self.shape())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._array, dtype)

    def __getitem__(self, index: Any) -> Any:
        part = self._array[index]  # of a large file, which is mapped read-only, only this is read
        return part.copy() if isinstance(part, np.ndarray) and not part.flags.writeable else part

    def __setitem__(self, index: Any, value: Any) -> None:
        """Change the array in memory. The file stays as it is."""
        if not self._array.flags.writeable:
            self._array = np.array(self._array)
        self._array[index] = value

    def __len__(self) -> int:
        return self.size()

    def __str__(self) -> str:
        return self.tag


class File(Input):
    """An RSF file by its name, or one made of an array: as `name`, or else for this run only."""

    def __init__(self, tag: Any, temp: bool = False, name: str = "") -> None:
        if isinstance(tag, np.ndarray | list):
            if not name:
                self._folder = tempfile.TemporaryDirectory()
            data, tag = np.asarray(tag), name or Path(self._folder.name, "array.rsf")
            writer.write(tag, Field(data, tuple(Axis(n) for n in reversed(data.shape))))
        super().__init__(tag)


class Output(Header):
    """Standard output, or a file found as for `Input`. It appears, whole, when it is closed."""

    def __init__(self, tag: str = "out", data_format: str | None = None) -> None:
        par, self.tag = Par(), tag
        self._path = None if tag == "out" else Path(par.string(tag, tag))
        super().__init__(ChainMap({}, _stdin_keys, {"data_format": "native_float"}))
        if data_format:
            self.setformat(data_format)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        files.redirection.program = Path(sys.argv[0]).stem
        files.redirection.out = par.string("--out")  # out= may well be the program's own
        files.redirection.datapath = par.string("datapath")
        _open_outputs.append(self)

    def write(self, data: Any) -> None:
        """Append samples, in C order, cast to the file's type. Choose that type first."""
        if np.iscomplexobj(data) and self.type != "complex":
            raise InputError("complex samples for a real output; call settype('complex') first")
        self.settype(self.type)
        self._spool.write(np.ascontiguousarray(data, self.datatype).data)

    def tell(self) -> int:
        """The bytes of samples written so far."""
        return self._spool.tell()

    def close(self) -> None:
        """Write the file, unless nothing was written to it."""
        if self not in _open_outputs:
            return
        _open_outputs.remove(self)
        with self._spool, naming(self._path or "standard output"):
            if not self._spool.tell():
                return
            field = header.field_of(self._keys, self._written())
            if self._path and redirect.is_among(self._path, files.redirection.inputs):
                raise InputError("an input too; write to another file")
            if self.form != "native":
                _write_in_form(self._path, field, self.form)
            elif self._path:
                writer.write(self._path, field)
            else:
                files.write_output(field)

    def _written(self) -> Array:
        self._spool.flush()
        samples, count = np.memmap(self._spool, self.datatype, "r"), self.size()
        fault = f"the program wrote {samples.size} samples but the n's it put ask for {count}"
        if samples.size < count:
            raise InputError(f"{fault}; put the n's that it writes")
        if samples.size > count:
            log.warning("%s; the rest are dropped", fault)
        return samples[:count]


def close_outputs() -> None:
    """Close what the program left open."""
    for output in list(_open_outputs):
        output.close()


def _write_in_form(path: Path | None, field: Field, form: str) -> None:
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
