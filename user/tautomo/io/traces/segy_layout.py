"""Where the traces of a SEG-Y or SU file are. Byte numbers count from 1, as in SEG-Y revision 2.

The layout is worked out here because segyio must be told the byte order, takes all traces to be of
one length with one header, and cannot say why a file does not fit.
"""

import re
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from segyio import BinField, su

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.traces.headers import TRACE_HEADER
from tautomo.io.traces.stored import Stored

MOST_TRACES = 20_000_000  # whose headers and geometry take about 8 GB
MOST_SAMPLES = 1 << 20  # of a trace: 16 times what revision 1 can state

IBM, IEEE = 1, 5  # the standard's format codes, as are the keys below
_SAMPLE_TYPES = {IBM: "ibm", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"}
_SAMPLE_TYPES |= {10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"), bytes(8))  # in bytes 233-240

_TEXT, _FILE_HEADER, _TAPE_LABEL = 3200, 3600, 128  # bytes
IN_ORDER, _SWAPPED_IN_PAIRS = 0x01020304, b"\2\1\4\3"  # bytes 3297-3300
_SWEEP_BYTES = {"sfs": 3233, "sfe": 3235, "slen": 3237, "styp": 3239, "stat": 3243, "stae": 3245}
_SWEEP_BYTES |= {"corr": 3249}
_PROBES = 1024  # traces whose stated length is compared
_MOST_TEXTS = 1000  # records of text that are searched for their end: 3 MB


@dataclass(frozen=True)
class Layout:
    """What a file's headers say of its traces."""

    order: str  # numpy's "<" or ">"
    format: int
    start: int  # byte of the first trace, from 0
    end: int  # byte after the last
    samples: int  # of a trace that does not say otherwise
    extensions: int = 0  # further headers of a trace, likewise
    interval: float = 0  # microseconds, as a signed header holds them; 0 if unknown
    unit: str = ""
    polarity: int = 0
    sweep: tuple[tuple[str, int], ...] = ()  # the file's own values of these trace header words
    text: str = ""
    stated_count: int = 0
    is_su: bool = False

    @property
    def kind(self) -> str:
        return _SAMPLE_TYPES[self.format]

    @property
    def sample_size(self) -> int:
        return 4 if self.format == IBM else int(self.kind[1])

    @property
    def stride(self) -> int:
        """The bytes of a trace of the stated length, with its headers."""
        return TRACE_HEADER * (1 + self.extensions) + self.samples * self.sample_size


@dataclass(frozen=True)
class Index:
    """Each trace's first byte, first sample's byte and number of samples."""

    header: Array
    data: Array
    length: Array


def find_traces(stored: Stored) -> tuple[Layout, Index]:
    """The first reading of the file, as SEG-Y or SU in either byte order, that uses every byte."""
    named_su = ".su" in map(str.lower, stored.path.suffixes[-2:])
    readers = (_as_su, _as_segy) if named_su else (_as_segy, _as_su)
    layouts = list(dict.fromkeys(layout for reader in readers for layout in reader(stored)))
    fitting = [layout for layout in layouts if _count(layout)[0] and not _count(layout)[1]]
    for layout in layouts:
        if _one_length(stored, layout):
            if layout in fitting:
                return layout, _regular(layout)
        elif index := _walk(stored, layout):
            return layout, index
    if fitting:  # the lengths in the trace headers are not to be believed
        return fitting[0], _regular(fitting[0])
    if not layouts:
        raise InputError(_what_else(stored))
    count, spare = _count(layouts[0])
    if not _one_length(stored, layouts[0]):
        raise InputError(
            "truncated, or its traces are not as long as bytes 115-116 and 3221-3222 say; "
            "copy it again"
        )
    raise InputError(
        f"truncated: it ends {spare} bytes after trace {count}, with {layouts[0].samples} "
        "samples a trace; copy it again"
    )


def require_few(count: int) -> None:
    """Refuse more traces than memory should be asked to index."""
    if count > MOST_TRACES:
        raise InputError(f"there are more than {MOST_TRACES:,} traces; split the line")


def _as_segy(stored: Stored) -> Iterator[Layout]:
    """Each reading of the file as SEG-Y, likeliest first."""
    label = _TAPE_LABEL if re.match(rb"[ \d]{4}SY\d\.\d", stored.read(0, 9)) else 0
    head = stored.read(label, _FILE_HEADER)
    for order in "><" if len(head) == _FILE_HEADER else "":
        code = _word(head, BinField.Format, order + "h")
        if code not in _SAMPLE_TYPES:
            continue
        if head[3296:3300] == _SWAPPED_IN_PAIRS:
            raise InputError("its bytes are swapped in pairs (3297-3300); write it big-endian")
        plain = Layout(
            order,
            code,
            _after_texts(stored, label + _FILE_HEADER, _word(head, su.exth, order + "h")),
            stored.size,
            _word(head, su.hns, order + "H"),
            interval=_word(head, BinField.Interval, order + "h"),
            unit={1: "m", 2: "ft"}.get(_word(head, BinField.MeasurementSystem, order + "h"), ""),
            polarity=_word(head, su.polyt, order + "h"),
            sweep=tuple((key, _word(head, at, order + "h")) for key, at in _SWEEP_BYTES.items()),
            text=_decode(head[:_TEXT]),
        )
        # Before revision 2 these bytes were free, so without its mark they may hold anything.
        marked = _word(head, 3297, order + "I") == IN_ORDER
        readings = [*_revision_2(stored, head, plain)] if marked or 2 in head[3500:3502] else []
        if not (marked and readings):
            readings += [plain, replace(plain, start=label + _FILE_HEADER)]
        for layout in readings:
            in_trace = _word(stored.read(layout.start, TRACE_HEADER), su.ns, order + "H")
            for samples in filter(None, (layout.samples, in_trace)):
                yield replace(layout, samples=samples)


def _revision_2(stored: Stored, head: bytes, plain: Layout) -> Iterator[Layout]:
    samples, interval = struct.unpack_from(plain.order + "Id", head, 3268)
    count, start, trailers = struct.unpack_from(plain.order + "QQi", head, 3512)
    # Revision 2.1 halved the field of extensions, to make room for the kind of survey.
    extensions = _word(head, 3507, plain.order + ("H" if head[3500:3502] == b"\2\1" else "I"))
    if extensions >> 16:
        extensions = _word(head, 3507, plain.order + "H")
    if samples > MOST_SAMPLES or start > stored.size or 0 < start < _FILE_HEADER:
        return
    layout = replace(
        plain,
        start=start or plain.start,
        samples=samples or plain.samples,
        extensions=extensions,
        interval=interval if 0 < interval < np.inf else plain.interval,
        stated_count=count,
    )
    if trailers == -1:  # any number of them
        trailers = 0
        while trailers < _MOST_TEXTS and _is_text(stored, stored.size - (trailers + 1) * _TEXT):
            trailers += 1
    yield replace(layout, end=stored.size - _TEXT * max(trailers, 0))
    if count and (end := layout.start + count * layout.stride) < stored.size:
        yield replace(layout, end=end)  # what follows the stated traces is no part of the data


def _as_su(stored: Stored) -> Iterator[Layout]:
    """Each reading of the file as SU, which is traces of floats and nothing else."""
    head = stored.read(0, TRACE_HEADER)
    if len(head) < TRACE_HEADER or 0 not in head:
        return
    # A small count read in the wrong byte order is huge, which ranks the two orders.
    sizes = {order: np.abs(np.frombuffer(head, order + "i4", 7) / 1).sum() for order in "<>"}
    for order in sorted(sizes, key=sizes.__getitem__):
        if samples := _word(head, su.ns, order + "H"):
            layout = Layout(order, IEEE, 0, stored.size, samples, is_su=True)
            # A second trace must have the first one's length, or else its sample interval.
            first, second = (stored.read(start + su.ns - 1, 4) for start in (0, layout.stride))
            agrees = first[:2] == second[:2] or first[2:] == second[2:] != bytes(2)
            if agrees or _count(layout) == (1, 0):
                yield layout


def _count(layout: Layout) -> tuple[int, int]:
    """The whole traces, if they are of one length, and the bytes left over."""
    return divmod(max(layout.end - layout.start, 0), layout.stride)


def _regular(layout: Layout) -> Index:
    count = _count(layout)[0]
    require_few(count)
    header = layout.start + layout.stride * np.arange(count)
    data = header + TRACE_HEADER * (1 + layout.extensions)
    return Index(header, data, np.broadcast_to(layout.samples, count))


def _one_length(stored: Stored, layout: Layout) -> bool:
    """Whether the headers that traces of one length would have all state the same length."""
    count, spare = _count(layout)
    require_few(count if not spare else 0)
    count += spare >= TRACE_HEADER
    numbers = np.linspace(0, count - 1, min(count, _PROBES)).astype(int)
    stated = stored.rows(layout.start + layout.stride * numbers + su.ns - 1, 2)
    return bool((stated == stated[:1]).all()) and (count > 1 or not spare or count == 0)


def _walk(stored: Stored, layout: Layout) -> Index | None:
    """Traces as long as each one's header says, if they end where the file does."""
    content, found = stored.mapped().data, array("q")
    short, long = (struct.Struct(layout.order + kind).unpack_from for kind in "HI")
    place, size = layout.start, layout.sample_size
    while place + TRACE_HEADER * (1 + bool(layout.extensions)) <= layout.end:
        length, extensions = short(content, place + su.ns - 1)[0], layout.extensions
        extension = place + TRACE_HEADER
        if extensions and content[extension + 232 : extension + 240] in EXTENSION_NAMES:
            length = long(content, extension + 136)[0] or length
            extensions = short(content, extension + 156)[0] or extensions
        if not 0 < length <= MOST_SAMPLES:
            return None
        data = extension + TRACE_HEADER * extensions
        found.extend((place, data, length))
        require_few(len(found) // 3)
        place = data + length * size
    return Index(*np.reshape(found, (-1, 3)).T) if found and place == layout.end else None


def _after_texts(stored: Stored, start: int, count: int) -> int:
    """The byte after the extended text headers, whose count is -1 if a stanza ends them."""
    if count != -1:
        return start + _TEXT * max(count, 0)
    for place in range(start, min(stored.size, _MOST_TEXTS * _TEXT), _TEXT):
        record = stored.read(place, _TEXT)
        if any(re.search(r"(?i)end *text *\)\)", record.decode(code)) for code in ("cp037", "l1")):
            return place + _TEXT
    return start


def _is_text(stored: Stored, start: int) -> bool:
    text = _decode(stored.read(start, _TEXT)).rstrip("\0") if start >= _FILE_HEADER else ""
    return bool(re.fullmatch(r"[ -~\r\n\t\x85]+", text))


def _decode(text: bytes) -> str:
    """EBCDIC or ASCII, by whose blank is the commoner."""
    return text.decode("cp037" if text.count(0x40) > text.count(0x20) else "l1")


def _what_else(stored: Stored) -> str:
    if stored.read(0, 4) == b"PK\3\4" or stored.read(257, 5) == b"ustar":
        return "a zip or tar archive; unpack it, and give the files in it"
    if stored.path.suffix.lower() in (".sgd", ".segd"):
        return "not demultiplexed SEG-D, or cut off within its first header; convert it to SEG-Y"
    return (
        "not SEG-Y, SU, SEG-2, SEG-D or RSF, or cut off within its headers, or in a sample format "
        "other than integer, IBM or IEEE; write it again as SEG-Y"
    )


def _word(header: bytes, byte: int, kind: str) -> int:
    """The number at a byte of a header; 0 if the header is cut off before it."""
    whole = len(header) >= byte - 1 + struct.calcsize(kind)
    return struct.unpack_from(kind, header, byte - 1)[0] if whole else 0
