"""UKOOA P1/90, the post-plot positions of a survey's shots and receiver groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tautomo.core.errors import InputError, naming
from tautomo.io.navigation.cards import Card, read_cards, stated_unit

_OTHER_POSITIONS = "GQATCVEZ"  # land groups, bins, antenna, tail buoy, midpoint, vessel, and so on
_GROUP_WIDTH, _GROUPS_PER_CARD = 26, 3
_ANGLES = re.compile(r".{25}[ \d.]{9}[NS][ \d.]{10}[EW]")


@dataclass
class Shot:
    """A source record, with the receiver records that follow it."""

    line: str
    number: int
    point: complex  # easting + i northing or, if not `gridded`, longitude + i latitude in degrees
    gridded: bool
    water: float  # or the elevation, on land; 0 if blank
    groups: dict[int, tuple[complex, float]] = field(default_factory=dict)  # point, cable depth


@dataclass(frozen=True)
class Navigation:
    """The shots, and for their positions and their depths a unit and how many of it make one."""

    shots: list[Shot]
    grid: tuple[str, float]
    height: tuple[str, float]


def is_p190(cards: Sequence[Card]) -> bool:
    """Whether a file's first cards have P1/90's headers, or a source record in its columns."""
    if any(card.text.startswith(("H0100", "H2000")) for card in cards):
        return True
    return any(
        card.kind == "S" and (_ANGLES.match(card.text) or _only_gridded(card))
        for card in cards[:50]
    )


def read_p190(path: Path) -> Navigation:
    """Every source in a file, of whatever line."""
    with naming(path):
        cards = read_cards(path)
        headers = {card.word(2, 5): card.text[32:] for card in cards if card.kind == "H"}
        grads = headers.get("2002", "").startswith("2")
        shots: list[Shot] = []
        streamers = set()
        for card in cards:
            if card.kind == "S":
                shots.append(_shot(card, grads))
            elif card.kind == "R" and shots:
                streamers.add(card.word(80, 80) or "1")
                if len(streamers) > 1:
                    raise InputError("it has several streamers, as a 3-D survey does; keep one")
                _add_groups(shots[-1], card)
            elif card.kind not in f"H{_OTHER_POSITIONS}":
                raise InputError(f"line {card.line} is no P1/90 record of a shot; delete it")
        if not shots:
            raise InputError("it has no source records (S); give the P1/90 file that does")
        grid, height = (_unit(headers.get(code, "")) for code in ("2000", "2001"))
        return Navigation(shots, grid, height if height[0] else grid)


def _only_gridded(card: Card) -> bool:
    return bool(re.match(r".{19}[ \d]{5}\d {21}[-\d. ]{8}\d[-\d. ]{8}\d", card.text))


def _unit(text: str) -> tuple[str, float]:
    """A header of a code, 1 for metres and 2 for all else, a name and a factor to metres."""
    name, factor = re.fullmatch(r"\s*[12]?(\D*)(.*)", text).groups()  # type: ignore[union-attr]
    unit = stated_unit(name, factor)
    return ("m", 1.0) if not unit[0] and text.lstrip().startswith("1") else unit


def _shot(card: Card, grads: bool) -> Shot:
    gridded = bool(card.word(47, 64)) or not _ANGLES.match(card.text)
    if gridded:
        point = complex(card.coordinate(47, 55), card.coordinate(56, 64))
    else:
        point = complex(_angle(card, 36, 46, grads), _angle(card, 26, 35, grads))
    return Shot(card.word(2, 13), int(card.number(20, 25)), point, gridded, card.number(65, 70, 0))


def _angle(card: Card, first: int, last: int, grads: bool) -> float:
    """Degrees from degrees, minutes and seconds, or grads, and a hemisphere in the last column."""
    if grads:
        size = 0.9 * card.number(first, last - 1)
    else:
        seconds = card.number(last - 5, last - 1) + 60 * card.number(last - 7, last - 6, 0)
        size = card.number(first, last - 8, 0) + seconds / 3600
    return -size if card.word(last, last) in "SW" else size


def _add_groups(shot: Shot, card: Card) -> None:
    for at in range(2, _GROUP_WIDTH * _GROUPS_PER_CARD, _GROUP_WIDTH):
        if card.word(at, at + _GROUP_WIDTH - 1):
            point = complex(card.coordinate(at + 4, at + 12), card.coordinate(at + 13, at + 21))
            group = (point, abs(card.number(at + 22, at + 25, 0)))
            number = int(card.number(at, at + 3))
            if shot.groups.setdefault(number, group) != group:
                raise InputError(
                    f"line {card.line} gives group {number} of shot {shot.number} a second place; "
                    "keep one, or restore the source record before it"
                )
