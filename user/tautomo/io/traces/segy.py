"""The trace headers and samples of SEG-Y and SU. segyio names the bytes and converts IBM floats."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import segyio
import segyio._segyio  # segyio.tools.native uses it without loading it
from segyio import TraceField, su

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.io.traces.segy_layout import (
    EXTENSION_NAMES,
    IBM,
    SAMPLE_TYPES,
    TRACE_HEADER,
    Index,
    Layout,
    find_traces,
)
from tautomo.io.traces.stored import Stored, open_stored

ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")  # scaled by scalel
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")  # scaled by scalco
TIMES = ("sut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt")  # ms, scaled by scalti

# The trace headers that are read, by Seismic Unix's names: first byte, counted from 1, and type.
_WORDS = ("fldr", "tracf", "ep", "cdp", "offset", "iline", "xline", "sp", *ELEVATIONS, *COORDINATES)
_HALF_WORDS = ("trid", "scalel", "scalco", "counit", "dt", "corr", "slen", "trwf", *TIMES)
KEYS = {name: (getattr(su, name), "i4") for name in _WORDS}
KEYS |= {name: (getattr(su, name), "i2") for name in _HALF_WORDS}
KEYS["scalsp"] = (TraceField.ShotPointScalar, "i2")
KEYS["scalti"] = (TraceField.ScalarTraceHeader, "i2")
SCALARS = (1, 10, 100, 1000, 10000, -10, -100, -1000, -10000)  # all that the standard allows

# The same in revision 2's first header extension, where no scalar applies and 0 overrides nothing.
_DOUBLES = ("gelev", "gdepth", *ELEVATIONS[1:], *COORDINATES[:4], "offset")  # in a row from byte 33
_EXTENDED = {name: (33 + 8 * place, "f8") for place, name in enumerate(_DOUBLES)}
_EXTENDED |= {"dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8")}
_EXTENDED |= {"fldr": (17, "i8"), "cdp": (25, "i8")}
_HEADERS_PER_BLOCK = 8192  # each touches a page or more of the file: some tens of MB

Headers = dict[str, Array]
Keys = Mapping[str, tuple[int, str]]


class TraceFile(Protocol):
    """Traces with SEG-Y's headers, in whatever format they are stored."""

    @property
    def samples(self) -> int:
        """Of the longest trace."""

    @property
    def count(self) -> int: ...

    @property
    def interval(self) -> float:
        """In microseconds, as a signed header holds them; 0 if the file as a whole states none."""

    @property
    def unit(self) -> str:
        """Of length: "m", "ft" or, if it is not stated, ""."""

    @property
    def text(self) -> str: ...

    def headers(self, keys: Keys = KEYS) -> Headers:
        """One value a trace for each key, unscaled."""

    def traces(self, numbers: Array) -> Array:
        """Samples[trace, time] as float32. Short traces are padded with zeros."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SegyFile(Layout):
    """A SEG-Y or SU file, as a `TraceFile`."""

    stored: Stored
    index: Index

    @property
    def path(self) -> Path:
        return self.stored.path

    @property
    def count(self) -> int:
        return len(self.index.header)

    def headers(self, keys: Keys = KEYS) -> Headers:
        firsts = range(0, self.count, _HEADERS_PER_BLOCK)
        blocks = [self._block(self.index.header[n : n + _HEADERS_PER_BLOCK], keys) for n in firsts]
        headers = {name: np.concatenate([block[name] for block in blocks]) for name in keys}
        if self.is_su:  # it keeps plot settings in these bytes
            for name in keys:
                if keys[name] == KEYS.get(name) and keys[name][0] >= su.cdpx:
                    headers[name][:] = 0
        return headers

    def traces(self, numbers: Array) -> Array:
        starts, lengths = self.index.data[numbers], self.index.length[numbers]
        kind = "ibm" if self.format == IBM else SAMPLE_TYPES[self.format]

        def read(starts: Array, length: int) -> Array:
            stored = self.stored.rows(starts, length * self.sample_size)
            with np.errstate(over="ignore"):
                return decode(stored, self.order, kind).astype(np.float32, copy=False)

        if len(starts) and (lengths == self.samples).all():
            return read(starts, self.samples)
        samples = np.zeros((len(starts), self.samples), np.float32)
        for length in np.unique(lengths):
            chosen = lengths == length
            samples[chosen, :length] = read(starts[chosen], int(length))
        return samples

    def _block(self, starts: Array, keys: Keys) -> Headers:
        stored = self.stored.rows(starts, TRACE_HEADER * (1 + bool(self.extensions)))
        headers = _fields(stored, self.order, keys)
        if self.extensions:
            extension = stored[:, TRACE_HEADER:]
            named = np.isin(extension[:, -8:].copy().view("S8")[:, 0], EXTENSION_NAMES)
            more = _fields(extension * named[:, None], self.order, _EXTENDED)
            more["gelev"] = np.where(more["gelev"] == 0, -more["gdepth"], more["gelev"])
            scalars = _fields(stored, self.order, {key: KEYS[key] for key in ("scalel", "scalco")})
            for name, values in more.items():
                if values.any() and name in keys and keys[name] == KEYS[name]:
                    if name in (*ELEVATIONS, *COORDINATES):
                        values = values / factor(
                            scalars["scalel" if name in ELEVATIONS else "scalco"]
                        )
                    headers[name] = np.where(values != 0, np.nan_to_num(values), headers[name])
        return headers


def open_segy(path: Path) -> SegyFile:
    """Work out a file's kind, byte order and layout from its content."""
    with naming(path):
        return as_segy(open_stored(path))


def as_segy(stored: Stored) -> SegyFile:
    """The same for bytes that are open already."""
    layout, index = find_traces(stored)
    stated: dict[str, Any] = vars(layout) | {"samples": int(index.length.max())}
    return SegyFile(**stated, stored=stored, index=index)


def decode(stored: Array, order: str, kind: str) -> Array:
    """Bytes[row, byte] as numbers[row, word] of a numpy type, of "i3" or "u3", or of "ibm"."""
    stored = np.ascontiguousarray(stored)
    if kind == "ibm":
        words = stored.view(order + "u4").astype(">u4").view(np.float32)
        return segyio.tools.native(words, IBM, copy=False)
    if kind[1] == "3":  # a fourth, least significant byte is added, and shifted away
        pad = (0, 1) if order == ">" else (1, 0)
        words = np.pad(stored.reshape(len(stored), -1, 3), ((0, 0), (0, 0), pad))
        return words.view(f"{order}{kind[0]}4")[..., 0] >> 8
    return stored.view(order + kind).astype(kind, copy=False)


def as_floats(words: Array, kind: str) -> Array:
    """Headers that were read as 32-bit integers, as the floats of `kind` with the same bits."""
    return decode(words.astype(">i4").view(np.uint8)[None], ">", kind)[0]


def _fields(stored: Array, order: str, keys: Keys) -> Headers:
    return {
        name: decode(stored[:, byte - 1 : byte - 1 + _size(kind)], order, kind)[:, 0].copy()
        for name, (byte, kind) in keys.items()
    }


def _size(kind: str) -> int:
    return 4 if kind == "ibm" else int(kind[1])


def moved_keys(entries: Sequence[str]) -> Keys:
    """KEYS with entries such as `sx@181` or `offset@233f4` moved to other bytes."""
    keys = dict(KEYS)
    for entry in entries:
        parts = re.fullmatch(r"(\w+)@(\d+)([iu][24]|f[48]|ibm)?", entry)
        if not parts or parts[1] not in KEYS:
            raise InputError(
                f"bytes={entry} is not KEY@BYTE, as in bytes=sx@181:gx@185; "
                f"the keys are {', '.join(KEYS)}"
            )
        byte, kind = int(parts[2]), parts[3] or KEYS[parts[1]][1]
        if not 1 <= byte <= TRACE_HEADER + 1 - _size(kind):
            raise InputError(f"bytes={entry} lies outside the trace header; count from 1 to 240")
        keys[parts[1]] = (byte, kind)
    return keys


def factor(scalar: Array | int) -> Array:
    """What a SEG-Y scalar multiplies by: a negative one divides, and zero means one."""
    size = np.maximum(np.abs(np.asarray(scalar, float)), 1)
    return np.where(np.asarray(scalar) < 0, 1 / size, size)


def points(headers: Headers, prefix: str) -> Array:
    """The unscaled coordinates X + iY of sources ("s"), receivers ("g") or midpoints ("cdp")."""
    x, y = (
        np.nan_to_num(headers[prefix + axis].astype(float), posinf=0, neginf=0) for axis in "xy"
    )
    return x + 1j * y


def seconds(headers: Headers, key: str) -> Array:
    """A header in milliseconds, scaled, in seconds."""
    scalar = np.where(np.isin(headers["scalti"], SCALARS), headers["scalti"], 1)
    return headers[key] * factor(scalar) / 1000


def stated_intervals(files: Sequence[TraceFile], headers: Headers) -> set[float]:
    """The sample intervals (microseconds) in the file headers and the trace headers.

    Sixteen bits that read as negative are an interval over 32,767 if that is round, or if it is
    the only one and they are not. A whole number gives way to the fraction it is rounded from.
    """
    values = {float(value) for value in (*(f.interval for f in files), *np.unique(headers["dt"]))}
    unsigned = {value + 65536 for value in values if value < 0 and value % 50}
    values |= {value for value in unsigned if value % 100 == 0 or max(values) <= 0}
    exact = [value for value in values if value % 1]
    rounded = {whole for value in exact for whole in (np.floor(value), np.ceil(value))}
    return {value for value in values - rounded if value > 0}
