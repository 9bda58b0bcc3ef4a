"""The trace headers and samples of a SEG-Y or SU file."""

import re
from dataclasses import dataclass, replace
from xml.etree import ElementTree

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.io.traces import headers as words
from tautomo.io.traces.headers import KEYS, TRACE_HEADER, WORDS, Headers, Keys, TraceFile, span
from tautomo.io.traces.segy_layout import EXTENSION_NAMES, IBM, IEEE, Index, Layout, find_traces
from tautomo.io.traces.stored import Stored

_HEADERS_PER_BLOCK = 8192  # each touches a page or more of the file: some tens of MB
_NOWHERE = (0, "")  # the place of a word that a file does not have
_SU_PRIVATE = {name: _NOWHERE for name, (byte, _) in WORDS.items() if byte > 180}  # plot settings

_PROBED, _FEWEST_VALUES = 32, 500  # traces; 500 IEEE words all pass for IBM once in 1e19
_UNNORMALIZED_IN_IEEE = (0.03, 0.2)  # around the one word in twelve that chance gives

# Words of revision 2's first header extension, where no scalar applies and 0 overrides nothing.
_DOUBLES = ("gelev", "gdepth", *words.ELEVATIONS[1:], *words.COORDINATES[:4], "offset")
_EXTENDED = {name: (33 + 8 * place, "f8") for place, name in enumerate(_DOUBLES)}
_EXTENDED |= {"dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8")}
_EXTENDED |= {"fldr": (17, "i8"), "cdp": (25, "i8")}

# The layout stanza's names for the words that are read, in the order of `KEYS`.
_LISTED = """ffid chan espnum cdp iline xline sp trctype offset dt sweeplen
    ed_scal co_scal sp_scal tm_scal coorunit corrflag trweight
    relev selev sdepth rdatum sdatum wdepthso wdepthrc sht_x sht_y rec_x rec_y cdp_x cdp_y
    shuphole shstat rcstat stapply lagtimea lagtimeb delay"""
_NAMES = dict(zip(_LISTED.split(), KEYS, strict=True))
_SCALED = dict.fromkeys(words.COORDINATES, "coor4") | dict.fromkeys(words.ELEVATIONS, "elev4")
_SCALED |= dict.fromkeys(words.TIMES, "time2") | {"sp": "spnum4"}
_PLAIN = {"int2": "i2", "int4": "i4", "uint2": "u2", "uint4": "u4"}
_REMEDY = "give bytes= with the place and type of each word that it moves, as in bytes=sx@181f4"


@dataclass(frozen=True, kw_only=True, eq=False)
class SegyFile(TraceFile):
    """A SEG-Y or SU file. It keeps the words in `moved` elsewhere than the standard does."""

    stored: Stored
    layout: Layout
    index: Index
    moved: Keys

    def headers(self, keys: Keys = KEYS) -> Headers:
        firsts = range(0, self.count, _HEADERS_PER_BLOCK)
        blocks = [self._block(self.index.header[n : n + _HEADERS_PER_BLOCK], keys) for n in firsts]
        return {name: np.concatenate([block[name] for block in blocks]) for name in keys}

    def traces(self, numbers: Array) -> Array:
        starts, lengths = self.index.data[numbers], self.index.length[numbers]
        samples = np.zeros((len(starts), self.samples), np.float32)
        for length in np.unique(lengths):
            chosen = lengths == length
            stored = self.stored.rows(starts[chosen], int(length) * self.layout.sample_size)
            with np.errstate(over="ignore"):
                samples[chosen, :length] = words.decode(stored, self.layout.order, self.layout.kind)
        return samples

    def with_format(self, code: int) -> "SegyFile":
        """The same file, with its samples read as another format of the same size."""
        return replace(self, layout=replace(self.layout, format=code))

    def float_format(self) -> int:
        """IBM or IEEE, by the bits: an IBM fraction begins with a zero digit only if it is zero."""
        numbers = np.linspace(0, self.count - 1, _PROBED).astype(int)
        bits = np.unique(self.with_format(IEEE).traces(numbers).view(np.uint32))
        bits = bits[bits & 0xFFFFFF != 0]
        if bits.size < _FEWEST_VALUES or not 0.25 < np.mean(bits >> 31) < 0.75:
            return self.layout.format
        share = np.mean(bits & 0xF00000 == 0)
        if _UNNORMALIZED_IN_IEEE[0] < share < _UNNORMALIZED_IN_IEEE[1]:
            return IEEE
        return self.layout.format if share else IBM

    def _block(self, starts: Array, keys: Keys) -> Headers:
        standard = [name for name in keys if keys[name] == WORDS.get(name)]
        moved = {name: self.moved[name] for name in standard if name in self.moved}
        stored = self.stored.rows(starts, TRACE_HEADER * (1 + bool(self.layout.extensions)))
        headers = self._fields(stored, {**keys, **moved})
        for name, value in self.layout.sweep:
            if name in standard and not headers[name].any():
                headers[name] += value
        if not self.layout.extensions:
            return headers
        extension = stored[:, TRACE_HEADER:]
        named = np.isin(extension[:, -8:].copy().view("S8")[:, 0], EXTENSION_NAMES)
        more = self._fields(extension * named[:, None], _EXTENDED)
        more["gelev"] = np.where(more["gelev"] == 0, -more["gdepth"], more["gelev"])
        for name, values in more.items():
            if name in standard and values.any():
                if name in (*words.ELEVATIONS, *words.COORDINATES):
                    scalar = headers["scalel" if name in words.ELEVATIONS else "scalco"]
                    values = values / words.factor(scalar)
                headers[name] = np.where(values != 0, np.nan_to_num(values), headers[name])
        return headers

    def _fields(self, stored: Array, keys: Keys) -> Headers:
        headers = {name: np.zeros(len(stored), np.int32) for name in keys}
        for name, (byte, kind) in keys.items():
            if (byte, kind) != _NOWHERE:
                word = stored[:, span(byte, kind)]
                headers[name] = words.decode(word, self.layout.order, kind)[:, 0].copy()
        return headers


def as_segy(stored: Stored, *, stanza: bool = True) -> SegyFile:
    """Work out a file's kind, byte order and layout. Without `stanza`, its words are standard."""
    layout, index = find_traces(stored)
    moved = _moved_by(_stanza(stored.read(0, layout.start)[3600:])) if stanza else {}
    return SegyFile(
        count=len(index.header),
        samples=int(index.length.max()),
        interval=layout.interval,
        unit=layout.unit,
        polarity=layout.polarity,
        stored=stored,
        layout=layout,
        index=index,
        moved=_SU_PRIVATE if layout.is_su else moved,
    )


def _stanza(texts: bytes) -> list[tuple[str, int, str]]:
    """The name, byte and type in each `<entry name="sht_x" byte="181" type="coor4"/>`.

    Revision 2 keeps this XML among the extended text headers. A vendor's extension has the byte 0.
    """
    text = texts.decode("l1") + texts.decode("cp037")
    if not re.search(r"(?i)\(\( *SEG *: *(layout|trace *header)|<segy-layout", text):
        return []
    found = re.search(r"(?s)<segy-layout.*</segy-layout>", text)
    try:
        root = ElementTree.fromstring(found[0] if found else "")
        own = [(entry, int(entry.get("byte", ""))) for entry in root.findall("entry")]
    except (ElementTree.ParseError, ValueError):
        raise InputError(f"its layout stanza cannot be read; {_REMEDY}") from None
    for extension in root.findall("extension"):
        if extension.get("name") != "SEG00001":
            own += [(entry, 0) for entry in extension.findall("entry")]
    return [(each.get("name", "").lower(), byte, each.get("type", "")) for each, byte in own]


def _moved_by(entries: list[tuple[str, int, str]]) -> Keys:
    """The places of the words that a layout stanza moves, and of those that they displace."""
    moved = {}
    for name, byte, stated in entries:
        if key := _NAMES.get(name):
            # Another type would take the word from under the scalar that the standard gives it.
            kinds = {_SCALED[key]: KEYS[key][1]} if key in _SCALED else _PLAIN
            if stated not in kinds or byte < 1 or span(byte, kinds[stated]).stop > TRACE_HEADER:
                raise InputError(
                    f"its layout stanza gives {name} another type or header; {_REMEDY}"
                )
            moved[key] = byte, kinds[stated]
    unmoved = {key: span(*place) for key, place in KEYS.items() if key not in moved}
    for name, byte, _ in entries:
        if name not in _NAMES and any(own.start == byte - 1 for own in unmoved.values()):
            raise InputError(f"its layout stanza puts {name!r} in byte {byte}; {_REMEDY}")
    taken = [span(*place) for place in moved.values()]
    for key, own in unmoved.items():
        if any(own.start < other.stop and other.start < own.stop for other in taken):
            moved[key] = _NOWHERE
    return moved
