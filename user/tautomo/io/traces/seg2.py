"""SEG-2, the format of engineering seismographs (Pullan, 1990, Geophysics 55, 1260-1271)."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.traces.headers import KEYS, WORDS, Headers, Keys, TraceFile, decode
from tautomo.io.traces.segy_layout import MOST_SAMPLES
from tautomo.io.traces.stored import Stored

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}  # the first two bytes
_TRACE_MARK = 0x4422  # the first word of a trace's descriptor block
_FIXED = 32  # bytes of a descriptor block before its strings
_PACKED = 3  # four exponents of 4 bits, then four mantissas of 16
_SAMPLE_TYPES = {1: "i2", 2: "i4", _PACKED: "i2", 4: "f4", 5: "f8"}
# The unit in which each unit of length is handed on, and how many of it make one.
_UNITS = {"METER": ("m", 1.0), "METRE": ("m", 1.0), "FEET": ("ft", 1.0), "FOOT": ("ft", 1.0)}
_UNITS |= {"CENTI": ("m", 0.01), "INCH": ("ft", 1 / 12)}
# SEG-Y's trace codes, for the values of TRACE_TYPE and then of RECEIVER.
_TRACE_CODES = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5, "RADAR_DATA": 3}
_COMPONENTS = {"SH_HORIZONTAL_GEOPHONE": 13, "SV_HORIZONTAL_GEOPHONE": 14}
_NUMBERS = {
    "fldr": "SHOT_SEQUENCE_NUMBER",
    "tracf": "CHANNEL_NUMBER",
    "ep": "SOURCE_STATION_NUMBER",
    "cdp": "CDP_NUMBER",
}

Strings = dict[str, list[str]]  # the values of each keyword


@dataclass(frozen=True)
class _Trace:
    start: int  # byte of the first sample
    length: int
    format: int
    gain: float
    headers: dict[str, float]

    @property
    def size(self) -> int:
        if self.format == _PACKED:
            return 10 * math.ceil(self.length / 4)
        return self.length * int(_SAMPLE_TYPES[self.format][1])


@dataclass(frozen=True, eq=False)
class Seg2File(TraceFile):
    """One record, whose keywords stand in for SEG-Y's headers."""

    stored: Stored
    order: str
    listed: list[_Trace]

    def headers(self, keys: Keys = KEYS) -> Headers:
        if not keys.items() <= WORDS.items():
            raise InputError("SEG-2 has keywords, not header bytes; leave out bytes=")
        return {key: np.array([each.headers.get(key, 0) for each in self.listed]) for key in keys}

    def traces(self, numbers: Array) -> Array:
        samples, content = np.zeros((len(numbers), self.samples), np.float32), self.stored.mapped()
        for row, number in zip(samples, numbers, strict=True):
            trace = self.listed[number]
            stored = content[None, trace.start : trace.start + trace.size]
            words = decode(stored, self.order, _SAMPLE_TYPES[trace.format])[0]
            with np.errstate(over="ignore", invalid="ignore"):
                values = _unpack(words) if trace.format == _PACKED else words
                row[: trace.length] = values[: trace.length] * trace.gain
        return samples


def is_seg2(head: bytes) -> bool:
    """Whether a file's first eight bytes are SEG-2's mark, revision and room for its traces."""
    if head[:2] not in _ORDERS or len(head) < 8:
        return False
    revision, room, count = struct.unpack_from(_ORDERS[head[:2]] + "3H", head, 2)
    return revision < 256 and 0 < 4 * count <= room


def as_seg2(stored: Stored, record: int) -> Seg2File:
    """Read the descriptor blocks. `record` numbers the shot if the file does not."""
    content = stored.mapped().data
    order = _ORDERS[bytes(content[:2])]
    try:
        room, count = struct.unpack_from(order + "HH", content, 4)
        pointers = struct.unpack_from(f"{order}{count}I", content, _FIXED)
        common = _strings(content[_FIXED + room : min(pointers)], order)
        stated = "".join(common.get("UNITS", ()))
        unit, scale = next((_UNITS[name] for name in _UNITS if stated.startswith(name)), ("", 1))
        listed = [_trace(content, order, pointer, common, scale) for pointer in pointers]
    except struct.error:
        raise InputError("truncated within a SEG-2 descriptor block; copy it again") from None
    for channel, trace in enumerate(listed, 1):
        if trace.start + trace.size > stored.size:
            raise InputError(f"truncated: it ends within trace {channel} of {count}; copy it again")
        trace.headers.setdefault("fldr", record)
        trace.headers.setdefault("tracf", channel)
    samples = max(trace.length for trace in listed)
    return Seg2File(stored, order, listed, count=count, samples=samples, unit=unit)


def _trace(content: memoryview, order: str, start: int, common: Strings, scale: float) -> _Trace:
    mark, size, _, length, code = struct.unpack_from(order + "HHIIB", content, start)
    if mark != _TRACE_MARK or size < _FIXED or code not in _SAMPLE_TYPES or length > MOST_SAMPLES:
        raise InputError(f"the SEG-2 trace descriptor at byte {start} is damaged; copy it again")
    strings = common | _strings(content[start + _FIXED : start + size], order)

    def numbers(keyword: str, count: int = 1) -> list[float]:
        """The keyword's first values, and zeros for those that it lacks."""
        words = strings.get(keyword, [])[:count]
        try:
            values = [float(word.replace(",", ".")) for word in words]  # as Windows may write them
        except ValueError:
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise InputError(f"{keyword} is {' '.join(words)[:40]!r}; it must be a number")
        return values + [0.0] * (count - len(values))

    def word(keyword: str) -> str:
        return "".join(strings.get(keyword, [])[:1])

    headers = {key: numbers(name)[0] for key, name in _NUMBERS.items() if strings.get(name)}
    for end, keyword in (("s", "SOURCE_LOCATION"), ("g", "RECEIVER_LOCATION")):
        x, y, z = numbers(keyword, 3)
        place = (x * scale, y * scale, (z + numbers("DATUM")[0]) * scale)
        headers |= zip((f"{end}x", f"{end}y", f"{end}elev"), place, strict=True)
    statics = (1e3 * static for static in numbers("STATIC_CORRECTIONS", 3))
    headers |= zip(("sstat", "gstat", "tstat"), statics, strict=True)
    headers["dt"] = round(1e6 * numbers("SAMPLE_INTERVAL")[0], 3)
    headers["delrt"] = 1e3 * numbers("DELAY")[0]
    headers["trid"] = _TRACE_CODES.get(word("TRACE_TYPE")) or _COMPONENTS.get(word("RECEIVER"), 1)
    gain = (numbers("DESCALING_FACTOR")[0] or 1) / max(numbers("STACK")[0], 1)
    return _Trace(start + size, length, code, -gain if word("POLARITY") == "-1" else gain, headers)


def _strings(block: memoryview, order: str) -> Strings:
    """Each string is its own length in two bytes, a keyword, values, and a control character."""
    strings, place = {}, 0
    while place + 2 < len(block) and (size := struct.unpack_from(order + "H", block, place)[0]) > 1:
        text = bytes(max(byte, 32) for byte in block[place + 2 : place + size])
        keyword, *values = text.decode("l1").upper().split() or [""]
        strings[keyword] = values
        place += size
    return strings


def _unpack(words: Array) -> Array:
    """Samples from groups of five words. The mantissas are in one's complement."""
    groups = words.reshape(-1, 5).astype(np.int64)
    exponents = groups[:, :1] >> 4 * np.arange(4) & 15
    return ((groups[:, 1:] + (groups[:, 1:] < 0)) << exponents).ravel()
