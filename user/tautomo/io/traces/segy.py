"""The trace headers and samples of a SEG-Y or SU file."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array
from tautomo.io.traces.headers import (
    COORDINATES,
    ELEVATIONS,
    KEYS,
    TRACE_HEADER,
    WORDS,
    Headers,
    Keys,
    TraceFile,
    decode,
    factor,
    span,
)
from tautomo.io.traces.segy_layout import (
    EXTENSION_NAMES,
    IBM,
    SAMPLE_TYPES,
    Index,
    Layout,
    find_traces,
)
from tautomo.io.traces.segy_stanza import NOWHERE, stated_keys
from tautomo.io.traces.stored import Stored

# Words of revision 2's first header extension, where no scalar applies and 0 overrides nothing.
_DOUBLES = ("gelev", "gdepth", *ELEVATIONS[1:], *COORDINATES[:4], "offset")  # in a row from byte 33
_EXTENDED = {name: (33 + 8 * place, "f8") for place, name in enumerate(_DOUBLES)}
_EXTENDED |= {"dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8")}
_EXTENDED |= {"fldr": (17, "i8"), "cdp": (25, "i8")}
_HEADERS_PER_BLOCK = 8192  # each touches a page or more of the file: some tens of MB
_SU_PRIVATE = {name: NOWHERE for name, (byte, _) in WORDS.items() if byte > 180}  # plot settings


@dataclass(frozen=True, kw_only=True, eq=False)
class SegyFile(TraceFile):
    """A SEG-Y or SU file. It keeps the words in `moved` elsewhere than the standard does."""

    stored: Stored
    layout: Layout
    index: Index
    format: int
    moved: Keys

    def headers(self, keys: Keys = KEYS) -> Headers:
        firsts = range(0, self.count, _HEADERS_PER_BLOCK)
        blocks = [self._block(self.index.header[n : n + _HEADERS_PER_BLOCK], keys) for n in firsts]
        return {name: np.concatenate([block[name] for block in blocks]) for name in keys}

    def traces(self, numbers: Array) -> Array:
        starts, lengths = self.index.data[numbers], self.index.length[numbers]
        kind = "ibm" if self.format == IBM else SAMPLE_TYPES[self.format]

        def read(starts: Array, length: int) -> Array:
            stored = self.stored.rows(starts, length * self.layout.sample_size)
            with np.errstate(over="ignore"):
                return decode(stored, self.layout.order, kind).astype(np.float32, copy=False)

        if len(starts) and (lengths == self.samples).all():
            return read(starts, self.samples)
        samples = np.zeros((len(starts), self.samples), np.float32)
        for length in np.unique(lengths):
            chosen = lengths == length
            samples[chosen, :length] = read(starts[chosen], int(length))
        return samples

    def _block(self, starts: Array, keys: Keys) -> Headers:
        standard = [name for name in keys if keys[name] == WORDS.get(name)]
        moved = {name: self.moved[name] for name in standard if name in self.moved}
        stored = self.stored.rows(starts, TRACE_HEADER * (1 + bool(self.layout.extensions)))
        headers = self._fields(stored, {**keys, **moved})
        if not self.layout.extensions:
            return headers
        extension = stored[:, TRACE_HEADER:]
        named = np.isin(extension[:, -8:].copy().view("S8")[:, 0], EXTENSION_NAMES)
        more = self._fields(extension * named[:, None], _EXTENDED)
        more["gelev"] = np.where(more["gelev"] == 0, -more["gdepth"], more["gelev"])
        for name, values in more.items():
            if name in standard and values.any():
                if name in (*ELEVATIONS, *COORDINATES):
                    values = values / factor(headers["scalel" if name in ELEVATIONS else "scalco"])
                headers[name] = np.where(values != 0, np.nan_to_num(values), headers[name])
        return headers

    def _fields(self, stored: Array, keys: Keys) -> Headers:
        headers = {name: np.zeros(len(stored), np.int32) for name in keys}
        for name, (byte, kind) in keys.items():
            if (byte, kind) != NOWHERE:
                word = stored[:, span(byte, kind)]
                headers[name] = decode(word, self.layout.order, kind)[:, 0].copy()
        return headers


def as_segy(stored: Stored, *, stanza: bool = True) -> SegyFile:
    """Work out a file's kind, byte order and layout. Without `stanza`, its words are standard."""
    layout, index = find_traces(stored)
    moved = stated_keys(stored.read(0, layout.start)) if stanza else {}
    return SegyFile(
        count=len(index.header),
        samples=int(index.length.max()),
        interval=layout.interval,
        unit=layout.unit,
        polarity=layout.polarity,
        stored=stored,
        layout=layout,
        index=index,
        format=layout.format,
        moved=_SU_PRIVATE if layout.is_su else moved,
    )
