"""Text in the fixed columns of 80-character cards, as navigation formats keep it."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from tautomo.core.errors import InputError
from tautomo.io.text import decode

MOST_BYTES = 100 << 20  # over a million cards: the navigation of several long lines

_WIDTH = 80
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_FEET = re.compile(r"FEET|FOOT|\bFT")


@dataclass(frozen=True)
class Card:
    """A line of a file. Columns count from 1 and include both ends, as the standards give them."""

    text: str
    line: int

    @property
    def kind(self) -> str:
        return self.text[0]

    def word(self, first: int, last: int) -> str:
        return self.text[first - 1 : last].strip()

    def number(self, first: int, last: int, blank: float | None = None) -> float:
        """The number in these columns, or `blank` if that is given and they are empty."""
        word = self.word(first, last)
        if not word and blank is not None:
            return blank
        if not _NUMBER.fullmatch(word) or len(self.text) < last:
            raise self._misplaced(first, last)
        return float(word)

    def coordinate(self, first: int, last: int) -> float:
        """A number set to the right. One that is not has slipped, and may have lost a digit."""
        if not self.word(last, last):
            raise self._misplaced(first, last)
        return self.number(first, last)

    def _misplaced(self, first: int, last: int) -> InputError:
        return InputError(
            f"line {self.line} has {self.word(first, last)!r} in columns {first}-{last}, where a "
            "number should fill them to the right; restore the line's columns"
        )


def require_small(path: Path) -> None:
    """Refuse a file of geometry that would take minutes to parse."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"a file of geometry may hold {MOST_BYTES >> 20} MB; give only this line's"
        )


def read_cards(path: Path) -> list[Card]:
    """The lines that are not blank. Cards from tape may be EBCDIC, and have no ends of line."""
    require_small(path)
    return _cards(path.read_bytes())


def first_cards(path: Path) -> list[Card]:
    """Enough whole lines to tell a file's format: headers run to a few hundred."""
    size = 2000 * _WIDTH
    with path.open("rb") as file:
        head = file.read(size)
    return _cards(head)[: -1 if len(head) == size else None]


def stated_unit(name: str, factor: str) -> tuple[str, float]:
    """A header's unit of length as "m", "ft" or "", and how many of that make one of its own."""
    numbers = [float(word[0]) for word in _NUMBER.finditer(factor.replace(",", "."))]
    named = "ft" if _FEET.search(name.upper()) else "m" if re.search(r"(?i)met|^m\b", name) else ""
    if not numbers or numbers[-1] <= 0:
        if not named and re.search(r"(?i)yard|link|chain", name):
            raise InputError(f"its unit, {name.strip()!r}, has no factor to metres; add that")
        return named, 1.0
    # Every country's foot is within 0.01% of the international one, and stays a foot on its map.
    unit = "ft" if math.isclose(numbers[-1], 0.3048, rel_tol=1e-4) else "m"
    if named and named != unit:
        raise InputError(f"its unit, {name.strip()!r}, contradicts its factor; correct one of them")
    return unit, 1.0 if unit == "ft" else numbers[-1]


def _cards(raw: bytes) -> list[Card]:
    text = raw.decode("cp037") if raw.count(0x40) > len(raw) / 10 else decode(raw)
    lines = re.split(r"\r\r\n|\r\n|[\r\n\x85]", text.rstrip("\0\x1a"))
    if len(lines[0]) > 2 * _WIDTH and not any(lines[1:]):
        lines = [lines[0][start : start + _WIDTH] for start in range(0, len(lines[0]), _WIDTH)]
    lines = [line.expandtabs().replace("\xa0", " ") for line in lines]
    return [Card(line, number) for number, line in enumerate(lines, 1) if line.strip()]
