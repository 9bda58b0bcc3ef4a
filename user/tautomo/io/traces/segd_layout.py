"""Where the traces of a demultiplexed SEG-D file are, in revisions 0 to 3.1.

A file is a run of records. Each has general headers, a descriptor for each set of like channels,
headers of the recorder's own, the traces set by set, and trailers. Bytes count from 1, as in the
standard.
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.traces.segy_layout import MOST_SAMPLES, require_few
from tautomo.io.traces.stored import Stored

# The bits of a sample, by the format's code.
BITS = {8015: 20, 8022: 8, 8024: 16, 8036: 24, 8038: 32, 8042: 8, 8044: 16, 8048: 32}
BITS |= {8058: 32, 8080: 64}

_BLOCK, _TRACE_HEADER, _LABEL = 32, 20, 128  # bytes
_DESCRIPTOR_MARKS, _TRAILER_MARK = b"\x30\x31\x32", 0x70  # the last bytes of revision 3's blocks
_UNCOUNTED = 0xFFFFFFFF  # trailers


class Block(NamedTuple):
    """A header's bytes, and its place in the file, from 0."""

    content: bytes
    start: int

    def binary(self, first: int, last: int = 0, *, signed: bool = False) -> int:
        return int.from_bytes(self.content[first - 1 : last or first], signed=signed)

    def decimal(self, first: int, last: int = 0, *, overflow: int | None = None) -> int:
        """Two digits to a byte. All ones say that the number is kept elsewhere, as `overflow`."""
        digits = self.content[first - 1 : last or first].hex()
        if overflow is not None and not digits.strip("f"):
            return overflow
        if not digits.isdecimal():
            raise _damaged(self.start)
        return int(digits)


class Descriptor(NamedTuple):
    """What the channels of a set have in common. Times are in microseconds."""

    channels: int
    kind: int  # as revision 3 has it: 0x10 is seismic
    start: float
    interval: float
    samples: int
    gain: float  # to millivolts


class Record(NamedTuple):
    """`number` is the field record's, and `kind` is 8 for a normal one."""

    number: int
    format: int
    kind: int
    shotpoint: float
    revision: int


@dataclass(frozen=True)
class ChannelSet:
    """Traces of one length, with the byte of each one's first sample, from 0."""

    record: Record
    descriptor: Descriptor
    samples: int
    starts: Array
    edits: Array  # 1 or 2 if the recorder has zeroed the trace
    sensors: Array  # the standard's codes; 0 if unknown


def is_segd(head: bytes) -> bool:
    """Whether a file's first bytes are a tape label of SEG-D, or hold one of its format codes."""
    return bool(_label(head)) or head[2:4].hex() in map(str, BITS)


def sample_bytes(code: int, samples: int) -> int:
    """Samples of 20 bits come in whole groups of four."""
    return 10 * math.ceil(samples / 4) if code == 8015 else samples * BITS[code] // 8


def find_channel_sets(stored: Stored) -> list[ChannelSet]:
    """Those of every record, in the order of the file."""
    head = stored.read(0, _LABEL)
    is_blocked = _label(head) and head[9:15] == b"FIXREC" and head[19:29].strip().isdigit()
    tape_block = max(int(head[19:29]), 1) if is_blocked else 1
    sets: list[ChannelSet] = []
    place, count = _label(head), 0
    while True:
        if not is_segd(stored.read(place, 4)):  # a tape's blocks are padded to their size
            place += -place % tape_block
        if sets and not (stored.read(place, 4).strip(b"\0") or stored.mapped()[place:].any()):
            return sets
        found, place = _read_record(stored, place)
        sets += found
        count += sum(len(each.starts) for each in found)
        require_few(count)


def _read_record(stored: Stored, start: int) -> tuple[list[ChannelSet], int]:
    """The sets of the record that begins at a byte, and the byte after its end."""
    record, descriptors, first_trace, trailers = _read_headers(stored, start)
    # Where no trace header counts the samples, recorders differ on whether the end time has one.
    try:
        sets, place = _read_sets(stored, first_trace, record, descriptors, extra=1)
    except InputError as error:
        try:
            sets, place = _read_sets(stored, first_trace, record, descriptors, extra=0)
        except InputError:
            raise error from None
    if trailers == _UNCOUNTED:
        while (trailer := Block(stored.read(place, _BLOCK), place)).binary(32) == _TRAILER_MARK:
            place += _BLOCK * (1 + trailer.binary(5, 8))
        return sets, place
    return sets, place + _BLOCK * trailers


def _read_headers(stored: Stored, start: int) -> tuple[Record, list[Descriptor], int, int]:
    """The record, its sets that have channels, its first trace's byte, and its trailer blocks."""
    first = _block(stored, start)
    if (code := first.decimal(3, 4)) not in BITS:
        raise _damaged(start)
    more = first.binary(12) >> 4
    second = _block(stored, start + _BLOCK) if more else Block(bytes(_BLOCK), start)
    revision = second.binary(11)
    if revision > 3:
        raise InputError(f"SEG-D revision {revision} is not read; convert it to SEG-Y")
    if first.decimal(28) > 1:
        raise InputError("its sampling changes within a record (scan types); convert it to SEG-Y")
    if revision == 3:
        more = second.binary(23, 24) if more == 15 else more
        skews = first.decimal(30, overflow=second.binary(9, 10))
        extended = first.decimal(31, overflow=second.binary(6, 8))
        external = first.decimal(32, overflow=second.binary(28, 30))
        trailers, size, source = second.binary(13, 16), 3 * _BLOCK, 3
    else:
        skews = first.decimal(30)
        extended = first.decimal(31, overflow=second.binary(6, 7))
        external = first.decimal(32, overflow=second.binary(8, 9))
        trailers, size, source = second.binary(13, 14), _BLOCK, 2
    general = [_block(stored, start + _BLOCK * n) for n in range(source, more + 1)]
    if revision == 3:  # its blocks come in any order, and these types describe a source
        general = [block for block in general if 0x15 <= block.binary(32) <= 0x1F]
    shotpoint = general[0].binary(9, 13, signed=True) / 65536 if general else 0.0
    number = first.decimal(1, 2, overflow=second.binary(1, 3))
    record = Record(number, code, first.binary(26) >> 4, shotpoint, revision)

    place, descriptors = start + _BLOCK * (1 + more), []
    for _ in range(first.decimal(29, overflow=second.binary(4, 5))):
        block = _block(stored, place, size)
        described = _described_3(block) if revision == 3 else _described(block, first.binary(23))
        descriptors += [described] if described.channels else []
        place += size
    if not descriptors:
        raise InputError(f"record {number} has no channels; leave it out, or copy it again")
    return record, descriptors, place + _BLOCK * (skews + extended + external), trailers


def _described(block: Block, scan: int) -> Descriptor:
    """Up to revision 2. The record's `scan` interval is in sixteenths of a millisecond."""
    if not scan:
        raise _damaged(block.start)
    interval = 62.5 * scan / 2 ** (block.binary(12) >> 4)
    start, end = 2000.0 * block.binary(3, 4), 2000.0 * block.binary(5, 6)
    exponent = (256 * (block.binary(8) & 0x7F) + block.binary(7)) / 1024
    gain = 2.0 ** (-exponent if block.binary(8) >> 7 else exponent)
    samples = round((end - start) / interval)
    return Descriptor(block.decimal(9, 10), block.binary(11) & 0xF0, start, interval, samples, gain)


def _described_3(block: Block) -> Descriptor:
    channels = block.binary(21, 23)
    gain = float(np.frombuffer(block.content, ">f4")[4])
    if channels and not (block.content[31::32] == _DESCRIPTOR_MARKS and math.isfinite(gain)):
        raise _damaged(block.start)
    start, interval = block.binary(5, 8, signed=True), block.binary(24, 26)
    return Descriptor(channels, block.binary(4), start, interval, block.binary(13, 16), gain or 1)


def _read_sets(
    stored: Stored, place: int, record: Record, descriptors: list[Descriptor], *, extra: int
) -> tuple[list[ChannelSet], int]:
    """The sets, and the byte after them. `extra` samples are added to a descriptor's count."""
    sets = []
    for descriptor in descriptors:
        header = _block(stored, place, _TRACE_HEADER)
        extensions = header.binary(10)
        samples = descriptor.samples
        if record.revision < 3:
            counted = extensions and _block(stored, place + _TRACE_HEADER).binary(8, 10)
            samples = counted or samples + extra
        number = header.decimal(1, 2, overflow=record.number)
        if number != record.number or not header.binary(3) or not 0 <= samples <= MOST_SAMPLES:
            raise _damaged(place)
        size = _TRACE_HEADER + _BLOCK * extensions
        stride = size + sample_bytes(record.format, samples)
        if place + stride * descriptor.channels > stored.size:
            raise InputError(f"truncated: it ends within record {record.number}; copy it again")
        starts = place + stride * np.arange(descriptor.channels)
        headers = stored.rows(starts, min(size, _TRACE_HEADER + _BLOCK))
        # Every trace of a set names the same record, scan type and set.
        if (unlike := (headers[:, :4] != headers[0, :4]).any(axis=1)).any():
            raise _damaged(starts[unlike.argmax()])
        edits = headers[:, 11].copy()
        sensors = headers[:, _TRACE_HEADER + 20].copy() if extensions else np.zeros_like(edits)
        sets.append(ChannelSet(record, descriptor, samples, starts + size, edits, sensors))
        place += stride * descriptor.channels
    return sets, place


def _block(stored: Stored, start: int, size: int = _BLOCK) -> Block:
    if start + size > stored.size:
        raise InputError(
            f"truncated: it ends within the SEG-D header at byte {start}; copy it again"
        )
    return Block(stored.read(start, size), start)


def _label(head: bytes) -> int:
    """The bytes that a tape label takes, if the file begins with one."""
    return _LABEL if re.match(rb"[ \d]{4}SD\d\.\d", head) else 0


def _damaged(place: int) -> InputError:
    return InputError(
        f"the SEG-D header at byte {place} is damaged, or not where the headers before it say; "
        "copy it again, or convert it to SEG-Y"
    )
