"""The titles of a table's columns: in a row, in a numbered list, or in Petrel's header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from tautomo.core.errors import InputError
from tautomo.core.units import symbol

Row = tuple[int, list[str]]  # a line's number and its cells

UNITS = {"m", "km", "ft", "s", "ms", "m/s", "km/s", "ft/s", "s/m", "s/km", "s/ft", "us/m", "us/ft"}

_BRACKETED = re.compile(r"([^(\[]*+.*?)[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[\s_,/]+([a-zμ]+(?:[/_](?:s|sec|m|ft|f))?)", re.IGNORECASE)
_NUMBERED = re.compile(r"\W*(?:col(?:umn)?|field)?[\s:]*(\d{1,3})\s*[:.=)]\s*([^\W\d].*)", re.I)
_PETREL_TYPE = re.compile(r"(FLOAT|DOUBLE|INT|STRING|BOOL|DATE)\s*,\s*", re.IGNORECASE)
_LONGEST_TITLE = 200  # characters; anything longer is prose, and is not searched for a unit


@dataclass(frozen=True)
class Titles:
    """A title for each column, the units if they have a row of their own, and the lines used."""

    names: list[str]
    units: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def petrel_titles(lines: Sequence[str]) -> Titles | None:
    """The titles between BEGIN HEADER and END HEADER, one to a line."""
    bare = [line.strip(' \t,;"') for line in lines]
    marks = [line.upper() for line in bare]
    if "BEGIN HEADER" not in marks:
        return None
    begin = marks.index("BEGIN HEADER")
    if "END HEADER" not in marks[begin:]:
        raise InputError(f"line {begin + 1} begins a header that never ends; add END HEADER")
    end = marks.index("END HEADER", begin)
    names = [_PETREL_TYPE.sub("", line) for line in bare[begin + 1 : end] if line[:1] not in "#"]
    if not names:
        raise InputError(f"the header on line {begin + 1} names no columns; list them in it")
    return Titles(names, lines=list(range(begin + 1, end + 2)))


def find_titles(above: list[Row], body: list[Row], lines: Sequence[str], separator: str) -> Titles:
    """The titles among the rows `above` the body. They are empty if there are none."""
    widths = Counter(filled(cells) for _, cells in body)
    width = max(widths, key=lambda count: (widths[count], count))
    entries = [(n, entry) for n, _ in above if (entry := _NUMBERED.fullmatch(lines[n - 1].strip()))]
    if [int(entry[1]) for _, entry in entries] == list(range(1, width + 1)):
        below = _title_row([row for row in above if row[0] > entries[-1][0]], width, separator)
        listed = Titles(
            [entry[2].strip(",;\t") for _, entry in entries], [], [n for n, _ in entries]
        )
        return below if any(below.names) else listed
    found = _title_row(above, width, separator)
    if not any(found.names) and separator in " \t":  # titles spaced otherwise than the numbers
        for spacing in (r"\s*\t\s*|\s{2,}", r"\s+(?![(\[])"):
            rows = [(n, re.split(spacing, lines[n - 1].strip("#!%/ \t"))) for n, _ in above]
            if any((again := _title_row(rows, width, " ")).names):
                return again
    return found


def split_unit(title: str, unit: str) -> tuple[str, str]:
    """A title less its unit, and that unit, or else `unit`."""
    title = title.strip(" '\"")[:_LONGEST_TITLE]
    if parts := _BRACKETED.fullmatch(title):
        title, unit = parts[1], symbol(parts[2])
    elif (parts := _SUFFIXED.fullmatch(title)) and symbol(parts[2].replace("_", "/")) in UNITS:
        title, unit = parts[1], symbol(parts[2].replace("_", "/"))
    return title.strip(" _"), unit


def filled(cells: Sequence[str]) -> int:
    """The count of cells up to the last that holds anything."""
    return max((place for place, cell in enumerate(cells, 1) if cell), default=0)


def _title_row(above: list[Row], width: int, separator: str) -> Titles:
    units: list[str] = []
    used: list[int] = []
    for number, cells in reversed(above):
        bare = [symbol(cell.strip("()[] ")) for cell in cells]
        if not any(re.search(r"\w", cell) for cell in cells):
            continue  # a rule
        stated = [symbol(cell.split()[0]) in UNITS for cell in bare if cell not in ("", "-")]
        if not units and (all(stated) or sum(stated) > max(1, len(stated) / 2)):
            units, used = [cell.strip("-") for cell in bare], [number]
            if separator == " " and len(units) != width:
                raise InputError(
                    f"line {number} has {len(units)} units for {width} columns; "
                    "put each in its title, as in depth(m)"
                )
        elif filled(cells) == width or (filled(cells) > width and separator != " "):
            return Titles(cells[: filled(cells)], units, [*used, number])
    return Titles([""] * width, units, used)
