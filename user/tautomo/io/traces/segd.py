"""SEG-D, the format of field recorders. It places nothing, so the line needs a geometry file."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.traces.headers import (
    DEAD,
    KEYS,
    LIVE,
    SWEEP,
    WORDS,
    Headers,
    Keys,
    TraceFile,
    decode,
)
from tautomo.io.traces.segd_layout import BITS, ChannelSet, find_channel_sets, sample_bytes
from tautomo.io.traces.stored import Stored

_SEISMIC = 0x10  # a kind of channel
_TEST_RECORDS = (2, 4, 6)
_ZEROED = (1, 2)  # in a trace's byte of edits
_DUMMY = 3  # SEG-Y's trace code, which stands for every other auxiliary channel
# SEG-Y's trace codes, by the kind of channel, and for a seismic one by its sensor.
_AUXILIARY = {0x20: 4, 0x30: 5, 0x96: SWEEP, 0x98: SWEEP, 0xB0: SWEEP}
_COMPONENTS = {1: 11, 2: 12, 3: 14, 4: 13, 5: 13, 6: 12, 7: 14, 8: 13, 9: 13}
_PLAIN = {8036: "i3", 8038: "i4", 8048: "ibm", 8058: "f4", 8080: "f8"}
_QUATERNARY = (8022, 8024)


@dataclass(frozen=True, eq=False)
class SegdFile(TraceFile):
    """One record or many. `firsts` are the numbers of the sets' first traces."""

    stored: Stored
    sets: list[ChannelSet]
    firsts: Array

    def headers(self, keys: Keys = KEYS) -> Headers:
        if not keys.items() <= WORDS.items():
            raise InputError("SEG-D has none of SEG-Y's header bytes; leave out bytes=")

        def by_set(values: list[float]) -> Array:
            return np.repeat(values, [len(each.starts) for each in self.sets])

        known = {
            "fldr": by_set([each.record.number for each in self.sets]),
            "ep": by_set([each.record.shotpoint for each in self.sets]),
            "dt": by_set([each.descriptor.interval for each in self.sets]),
            "delrt": by_set([each.descriptor.start / 1000 for each in self.sets]),
            "tracf": _channels(self.sets),
            "trid": np.concatenate([_trace_codes(each) for each in self.sets]),
        }
        return {key: known.get(key, np.zeros(self.count, np.int32)) for key in keys}

    def traces(self, numbers: Array) -> Array:
        samples = np.zeros((len(numbers), self.samples), np.float32)
        member = np.searchsorted(self.firsts, numbers, side="right") - 1
        for index in np.unique(member):
            chosen, own = member == index, self.sets[index]
            if not (length := min(own.samples, self.samples)):
                continue
            starts = own.starts[numbers[chosen] - self.firsts[index]]
            stored = self.stored.rows(starts, sample_bytes(own.record.format, length))
            with np.errstate(over="ignore", invalid="ignore"):
                values = decode_samples(stored, own.record.format)
                samples[chosen, :length] = values[:, :length] * own.descriptor.gain
        return samples


def as_segd(stored: Stored) -> SegdFile:
    """Read the headers of every record. An auxiliary trace is cut to the seismic ones' length."""
    sets = find_channel_sets(stored)
    ends = np.cumsum([len(each.starts) for each in sets])
    seismic = [each for each in sets if each.descriptor.kind == _SEISMIC]
    samples = max(each.samples for each in seismic or sets)
    return SegdFile(stored, sets, np.r_[0, ends[:-1]], count=int(ends[-1]), samples=samples)


def decode_samples(stored: Array, code: int) -> Array:
    """Bytes[trace, byte] as numbers[trace, time], before the channels' gain."""
    if code in _PLAIN:
        return decode(stored, ">", _PLAIN[code])
    if code == 8015:  # four binary exponents, then four fractions in one's complement
        groups = decode(stored, ">", "i2").reshape(len(stored), -1, 5).astype(np.int32)
        exponents = groups[..., :1] >> np.array([12, 8, 4, 0]) & 15
        fractions = groups[..., 1:] + (groups[..., 1:] < 0)
        return np.ldexp(fractions, exponents - 15).reshape(len(stored), -1)
    # A sign, then three bits of a power of 4 or two of a power of 16, then a fraction.
    bits = BITS[code]
    words = decode(stored, ">", f"u{bits // 8}").astype(np.int32)
    negative = words >> bits - 1 == 1
    if code in _QUATERNARY:  # the fraction is in one's complement
        width = bits - 4
        exponents = 2 * (words >> width & 7)
        fractions = np.where(negative, ~words, words) & (1 << width) - 1
    else:
        width = bits - 3
        exponents = 4 * (words >> width & 3)
        fractions = words & (1 << width) - 1
    return np.ldexp(np.where(negative, -fractions, fractions), exponents - width)


def _channels(sets: list[ChannelSet]) -> Array:
    """Seismic channels count through a record's sets, as in SPS. So do the others, apart."""
    numbers, record = [], None
    for each in sets:
        if each.record is not record:
            record, counts = each.record, {True: 0, False: 0}
        is_seismic = each.descriptor.kind == _SEISMIC
        numbers.append(counts[is_seismic] + 1 + np.arange(len(each.starts)))
        counts[is_seismic] += len(each.starts)
    return np.concatenate(numbers)


def _trace_codes(own: ChannelSet) -> Array:
    if own.record.kind in _TEST_RECORDS:
        return np.full(len(own.starts), _DUMMY)
    if own.descriptor.kind != _SEISMIC:
        return np.full(len(own.starts), _AUXILIARY.get(own.descriptor.kind, _DUMMY))
    codes = [_COMPONENTS.get(sensor, LIVE) for sensor in own.sensors.tolist()]
    return np.where(np.isin(own.edits, _ZEROED), DEAD, codes)
