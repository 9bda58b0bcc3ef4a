"""The stanza in which a SEG-Y file of revision 2 says where its trace header words are.

It is XML among the extended text headers, with entries such as
`<entry name="sht_x" byte="181" type="coor4"/>`.
"""

import re
from xml.etree import ElementTree

from tautomo.core.errors import InputError
from tautomo.io.traces.headers import COORDINATES, ELEVATIONS, KEYS, TIMES, TRACE_HEADER, Keys, span

NOWHERE = (0, "")  # the place of a word that a file does not have

# The stanza's names for the words that are read, in the order of `KEYS`.
_LISTED = """ffid chan espnum cdp iline xline sp trctype offset dt sweeplen
    ed_scal co_scal sp_scal tm_scal coorunit corrflag trweight
    relev selev sdepth rdatum sdatum wdepthso wdepthrc sht_x sht_y rec_x rec_y cdp_x cdp_y
    shuphole shstat rcstat stapply lagtimea lagtimeb delay"""
_NAMES = dict(zip(_LISTED.split(), KEYS, strict=True))
_SCALED = {"coor4": COORDINATES, "elev4": ELEVATIONS, "time2": TIMES, "spnum4": ("sp",)}
_PLAIN = {"int2": "i2", "int4": "i4", "uint2": "u2", "uint4": "u4"}
_REMEDY = "give bytes= with the place and type of each word that it moves, as in bytes=sx@181f4"


def stated_keys(headers: bytes) -> Keys:
    """The words that are moved, or displaced by those, by a file's headers before its traces."""
    entries = _entries(headers[3600:])
    stated = {
        _NAMES[name]: _place(name, byte, kind) for name, byte, kind in entries if name in _NAMES
    }
    taken = [span(*place) for place in stated.values()]
    for name, byte, _ in entries:
        if name not in _NAMES and byte in [KEYS[key][0] for key in KEYS if key not in stated]:
            raise InputError(f"its layout stanza puts {name!r} in byte {byte}; {_REMEDY}")
    for key in KEYS.keys() - stated.keys():
        own = span(*KEYS[key])
        if any(own.start < other.stop and other.start < own.stop for other in taken):
            stated[key] = NOWHERE
    return stated


def _entries(texts: bytes) -> list[tuple[str, int, str]]:
    """Each entry's name, byte and type. One in a vendor's extension has the byte 0."""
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


def _place(name: str, byte: int, stated: str) -> tuple[int, str]:
    """A word can be moved if its type leaves it under the scalar that the standard gives it."""
    key = _NAMES[name]
    scaled = [kind for kind, keys in _SCALED.items() if key in keys]
    kinds = {scaled[0]: KEYS[key][1]} if scaled else _PLAIN
    if stated not in kinds or byte < 1 or span(byte, kinds[stated]).stop > TRACE_HEADER:
        raise InputError(f"its layout stanza gives {name} another type or header; {_REMEDY}")
    return byte, kinds[stated]
