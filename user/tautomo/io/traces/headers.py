"""SEG-Y's trace header words, by Seismic Unix's names, in which every format hands on its own."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import segyio._segyio  # segyio.tools.native uses it without loading it
import segyio.su.words

from tautomo.core.errors import InputError
from tautomo.core.field import Array

Headers = dict[str, Array]  # one value a trace for each word, unscaled
Keys = Mapping[str, tuple[int, str]]  # each word's first byte, counted from 1, and its type

TRACE_HEADER = 240  # bytes
AGREED = 0.8  # the share of the traces whose offsets must confirm their coordinates
LIVE, DEAD, SWEEP = 1, 2, 6  # trace codes
SCALARS = (1, 10, 100, 1000, 10000, -10, -100, -1000, -10000)  # all that the standard allows

ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")  # scaled by scalel
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")  # scaled by scalco
TIMES = ("sut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt")  # ms, scaled by scalti


def _standard_words() -> Keys:
    names = {byte: name for name, byte in vars(segyio.su.words).items() if isinstance(byte, int)}
    names[215] = "scalti"
    starts = sorted(byte for byte in names if byte <= TRACE_HEADER)
    sizes = np.diff(starts, append=TRACE_HEADER + 1)
    return {names[byte]: (byte, f"i{size}") for byte, size in zip(starts, sizes, strict=True)}


WORDS = _standard_words()  # all 91, in the order of their bytes
_NUMBERS = ("fldr", "tracf", "ep", "cdp", "iline", "xline", "sp", "trid", "offset", "dt", "slen")
_CODES = ("scalel", "scalco", "scalsp", "scalti", "counit", "corr", "trwf")
KEYS = {name: WORDS[name] for name in (*_NUMBERS, *_CODES, *ELEVATIONS, *COORDINATES, *TIMES)}


@dataclass(frozen=True, kw_only=True, eq=False)
class TraceFile(ABC):
    """Traces with SEG-Y's headers, in whatever format they are stored."""

    count: int
    samples: int  # of the longest trace
    interval: float = 0  # microseconds, as a signed header holds them; 0 if the file states none
    start: float | None = None  # the time (s) of the first sample, if an axis states it
    unit: str = ""  # of length: "m" or "ft", if it is stated
    polarity: int = 0  # a rise of pressure is 1: negative, 2: positive, 0: not stated

    @abstractmethod
    def headers(self, keys: Keys = KEYS) -> Headers:
        """The values of these words."""

    @abstractmethod
    def traces(self, numbers: Array) -> Array:
        """Samples[trace, time] as float32. Short traces are padded with zeros."""


def decode(stored: Array, order: str, kind: str) -> Array:
    """Bytes[row, byte] as numbers[row, word] of a numpy type, of "i3" or "u3", or of "ibm"."""
    stored = np.ascontiguousarray(stored)
    if kind == "ibm":
        words = stored.view(order + "u4").astype(">u4").view(np.float32)
        return segyio.tools.native(words, copy=False)
    if kind[1] == "3":  # a fourth, least significant byte is added, and shifted away
        pad = (0, 1) if order == ">" else (1, 0)
        words = np.pad(stored.reshape(len(stored), -1, 3), ((0, 0), (0, 0), pad))
        return words.view(f"{order}{kind[0]}4")[..., 0] >> 8
    return stored.view(order + kind).astype(kind, copy=False)


def as_floats(words: Array, kind: str) -> Array:
    """Headers that were read as 32-bit integers, as the floats of `kind` with the same bits."""
    return decode(words.astype(">i4").view(np.uint8)[None], ">", kind)[0]


def span(byte: int, kind: str) -> slice:
    """The bytes of a word in its header, counted from 0."""
    return slice(byte - 1, byte - 1 + (4 if kind == "ibm" else int(kind[1])))


def moved_keys(entries: Sequence[str]) -> Keys:
    """The places that entries such as `sx@181` or `offset@233f4` give their words."""
    keys = {}
    for entry in entries:
        parts = re.fullmatch(r"(\w+)@(\d+)([iu][24]|f[48]|ibm)?", entry)
        if not parts or parts[1] not in KEYS:
            raise InputError(
                f"bytes={entry} is not KEY@BYTE, as in bytes=sx@181:gx@185; "
                f"the keys are {', '.join(KEYS)}"
            )
        byte, kind = int(parts[2]), parts[3] or KEYS[parts[1]][1]
        if byte < 1 or span(byte, kind).stop > TRACE_HEADER:
            raise InputError(f"bytes={entry} lies outside the trace header; count from 1 to 240")
        keys[parts[1]] = (byte, kind)
    return keys


def take(headers: Headers, chosen: Array) -> Headers:
    """The headers of the traces in a mask."""
    return headers if chosen.all() else {key: values[chosen] for key, values in headers.items()}


def factor(scalar: Array | int) -> Array:
    """What a SEG-Y scalar multiplies by: a negative one divides, and zero means one."""
    size = np.maximum(np.abs(np.asarray(scalar, float)), 1)
    return np.where(np.asarray(scalar) < 0, 1 / size, size)


def points(headers: Headers, prefix: str) -> Array:
    """The unscaled coordinates X + iY of sources ("s"), receivers ("g") or midpoints ("cdp")."""
    x = np.nan_to_num(headers[f"{prefix}x"].astype(float), posinf=0, neginf=0)
    y = np.nan_to_num(headers[f"{prefix}y"].astype(float), posinf=0, neginf=0)
    return x + 1j * y


def time_factor(headers: Headers) -> Array:
    """The scale of the times. Bytes 215-216 were free before revision 1, and may hold anything."""
    return factor(np.where(np.isin(headers["scalti"], SCALARS), headers["scalti"], 1))


def seconds(headers: Headers, key: str) -> Array:
    """A header in milliseconds, scaled, in seconds."""
    return headers[key] * time_factor(headers) / 1000


def stated_delay(headers: Headers) -> Array:
    """The time (s) of each first sample by the standard: the delay, less lags A and B.

    Some programs write the delay as a lag too, with the other sign. It then counts once.
    """
    delay = seconds(headers, "delrt")
    lag = seconds(headers, "laga") + seconds(headers, "lagb")
    return delay if np.allclose(lag, -delay) else delay - lag


def channels(headers: Headers) -> Array:
    """Each trace's channel: bytes 13-16 or, if they are all zero, its place in its record."""
    if headers["tracf"].any():
        return headers["tracf"]
    order = np.argsort(headers["fldr"], kind="stable")
    place = np.arange(len(order)) - np.searchsorted(headers["fldr"][order], headers["fldr"][order])
    return 1 + place[np.argsort(order)]


def shotpoints(headers: Headers) -> Array:
    """Each trace's shotpoint: bytes 17-20 or, if they are all zero, bytes 197-202."""
    return headers["ep"] if headers["ep"].any() else headers["sp"] * factor(headers["scalsp"])


def first_trace(headers: Headers, chosen: Array) -> str:
    """What a message calls the first trace in a mask."""
    number = chosen.argmax()
    return f"channel {channels(headers)[number]:g} of record {headers['fldr'][number]:.12g}"


def agreement(distance: Array, offset: Array, rounding: Array | float = 0.0) -> float:
    """The share of the distances that are their offsets, to 5% and the rounding of both."""
    return float(np.mean(np.abs(distance - offset) <= 0.05 * offset + 1 + rounding))
