"""The SEG's Shell Processing Support format for land surveys, revisions 0 and 2.1."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tautomo.core.errors import InputError, naming
from tautomo.io.navigation.cards import Card, read_cards, stated_unit

Span = tuple[int, int]  # first and last column

# The columns in revision 2.1, and in revision 0.
_REVISIONS = ("2.1", "0")
_COLUMNS = {
    "line": ((2, 11), (2, 17)),
    "point": ((12, 21), (18, 25)),
    "index": ((24, 24), (26, 26)),
    "depth": ((31, 34), (33, 36)),
    "uphole": ((39, 40), (41, 42)),
    "water": ((41, 46), (43, 46)),
    "record": ((8, 15), (8, 11)),
    "source line": ((18, 27), (14, 29)),
    "source point": ((28, 37), (30, 37)),
    "first channel": ((39, 43), (39, 42)),
    "last channel": ((44, 48), (43, 46)),
    "channel step": ((49, 49), (47, 47)),
    "receiver line": ((50, 59), (48, 63)),
    "first receiver": ((60, 69), (64, 71)),
    "last receiver": ((70, 79), (72, 79)),
}
_SPANS = {
    revision: {name: spans[place] for name, spans in _COLUMNS.items()}
    for place, revision in enumerate(_REVISIONS)
}
_EASTING, _NORTHING, _ELEVATION = (47, 55), (56, 65), (66, 71)  # in both revisions
_SOURCE_INDEX, _RECEIVER_INDEX = (38, 38), (80, 80)


class Station(NamedTuple):
    """What names a point. The index counts the times that it was moved or shot again."""

    line: str
    point: float
    occasion: int

    def __str__(self) -> str:
        return f"point {self.point:.12g} of line {self.line} (index {self.occasion})"


class Point(NamedTuple):
    """Lengths in the survey's unit, and the uphole time in ms; 0 where they are blank."""

    x: float
    y: float
    elevation: float
    depth: float
    uphole: float
    water: float


class Relation(NamedTuple):
    """In a record of `source`, `channels` were laid from the receiver `start` to `end`."""

    record: int
    source: Station
    channels: range
    start: Station
    end: Station


@dataclass
class Survey:
    """The content of a set of files. One length in them is `scale` of `unit`, "" if unstated."""

    sources: dict[Station, Point] = field(default_factory=dict)
    receivers: dict[Station, Point] = field(default_factory=dict)
    relations: list[Relation] = field(default_factory=list)
    unit: str = ""
    scale: float = 1.0


def is_sps(cards: Sequence[Card]) -> bool:
    """Whether a file's first cards have SPS's first header, or a record in its columns."""
    if any(card.text.startswith("H00") and "SPS" in card.text.upper() for card in cards):
        return True
    records = [card for card in cards if card.kind not in "HC"][:1]
    return bool(records) and records[0].kind in "SRX" and bool(_fitting(records[0], "2.1"))


def read_sps(paths: Sequence[Path]) -> Survey:
    """Source, receiver and relation records, however they are shared among the files."""
    survey, units = Survey(), set()
    for path in paths:
        with naming(path):
            cards = read_cards(path)
            headers = {_header_type(card): card.text[32:] for card in cards if card.kind == "H"}
            units.add(stated_unit(headers.get("20", ""), headers.get("201", "")))
            records = [
                card for card in cards if card.kind not in "HC" and card.word(1, 80) != "EOF"
            ]
            stated = "0" if "SPS001" in headers.get("00", "").replace(" ", "").upper() else "2.1"
            revision = (_fitting(records[0], stated) or stated) if records else stated
            for card in records:
                _add(survey, card, revision)
    if len(units := units - {("", 1.0)}) > 1:
        raise InputError("the SPS files state different units (H20, H201); correct them")
    survey.unit, survey.scale = units.pop() if units else ("", 1.0)
    return survey


def _header_type(card: Card) -> str:
    """Two digits and a modifier, which some programs write as 0 where there is none."""
    return card.word(2, 3) + card.word(4, 4).strip("0")


def _fitting(card: Card, likelier: str) -> str:
    """The revision in whose columns a record can be read, or "". Headers often name the other."""
    likelier = "0" if _marked_as_old(card) else likelier
    for revision in sorted(_REVISIONS, key=lambda each: each != likelier):
        try:
            _add(Survey(), card, revision)
        except InputError:
            continue
        return revision
    return ""


def _marked_as_old(card: Card) -> bool:
    """Revision 0's columns can hold numbers for 2.1 too, but not its blanks and letters."""
    if card.kind == "X":
        return not card.word(18, 27)  # the source's line in 2.1
    return bool(card.word(22, 23)) or card.word(27, 27).isalpha()  # 2.1's gap; 0's point code


def _add(survey: Survey, card: Card, revision: str) -> None:
    at = _SPANS[revision]
    if card.kind == "X":
        survey.relations.append(_relation(card, at))
    elif card.kind in "SR":
        points = survey.sources if card.kind == "S" else survey.receivers
        station = _station(card, at["line"], at["point"], at["index"])
        optional = (_ELEVATION, at["depth"], at["uphole"], at["water"])
        rest = (card.number(*span, 0) for span in optional)
        point = Point(card.coordinate(*_EASTING), card.coordinate(*_NORTHING), *rest)
        if points.setdefault(station, point) != point:
            raise InputError(f"line {card.line} gives {station} a second place; keep one")
    else:
        raise InputError(f"line {card.line} is no SPS record (H, C, S, R or X); delete it")


def _relation(card: Card, at: dict[str, Span]) -> Relation:
    first = int(card.number(*at["first channel"]))
    last = int(card.number(*at["last channel"]))
    step = int(card.number(*at["channel step"], 1)) or 1
    return Relation(
        int(card.number(*at["record"])),
        _station(card, at["source line"], at["source point"], _SOURCE_INDEX),
        range(first, last + 1, step) if first <= last else range(first, last - 1, -step),
        _station(card, at["receiver line"], at["first receiver"], _RECEIVER_INDEX),
        _station(card, at["receiver line"], at["last receiver"], _RECEIVER_INDEX),
    )


def _station(card: Card, line: Span, point: Span, index: Span) -> Station:
    name = card.word(*line)
    if name.replace(".", "", 1).isdecimal():  # 7 and 7.00 are one line
        name = f"{float(name):.12g}"
    return Station(name, card.number(*point), int(card.number(*index, 1)) or 1)
