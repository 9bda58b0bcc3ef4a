"""Velocity functions as processing systems keep them, each as a table of CDP, time and velocity.

HANDVEL (Disco, Focus) and VFUNC (Echos): a card with the CDP, then cards of time and velocity
pairs, in free format or in fields of 8 columns. VELF (Western): the CDP in columns 6-15, left
blank to continue, and five pairs in fields of 5 from column 21; a SPNT card may give the place
instead. Seismic Unix: `cdp=` lists the places, and each has its own `tnmo=` and `vnmo=`.
Keywords: a line `CDP=` heads a line `TIME= VEL=` for each pick.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.io.tables.layout import LINES_TRIED
from tautomo.io.tables.table import Column, Table

_CARD = re.compile(r"\s*(HANDVEL|VFUNC|VELF|SPNT)(?![A-Z_])(?=[\s,]*(?:[-+\d]|$))", re.IGNORECASE)
_LINE_CARD = re.compile(r"[\s*]*LINE\s+(\S.*)", re.IGNORECASE)
_BY_SHOT = re.compile(r"\*CALL\s+DEFINE\s+SHOT", re.IGNORECASE)  # Disco's name for the key
_MOST_PLACE_NUMBERS = 4  # a line, a CDP, X and Y: a card with more has its pairs on it
_EXTENDED_NUMBERS = 5  # Focus may follow the CDP with four more, which look like two pairs
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")
_SU_LIST = re.compile(
    r"""(?<![\w$])(cdp|tnmo|vnmo) *= *["']?((?:[^\s,"']*, *\n?\s*(?!\w+=))*+[^\s"']*)"""
)
_KEYWORD = re.compile(r"\b(\w++)\s*=([^=]*?)(?=\b\w++\s*=|[#!]|$)")
_TIME_KEY, _VELOCITY_KEY = r"\b(t|t0|time|twt|owt|depth)\s*=", r"\bv\w*\s*=\s*\d"
_KEYWORD_PICK = re.compile(rf"(?!\s*[#!%/*])(?=.*{_TIME_KEY})(?=.*{_VELOCITY_KEY})", re.IGNORECASE)
_FIELD, _VELF_FIELD = 8, 5  # columns
_VELF_PAIRS = slice(20, 70)  # columns 71-80 are for the card's own number

# The line, the numbers that place the function, the time and the velocity.
Pick = tuple[int, list[float], float, float]


def parse_cards(lines: Sequence[str]) -> Table | None:
    """The functions in these lines, or None if they are in none of these formats."""
    head = lines[:LINES_TRIED]
    if any(map(_CARD.match, head)):
        return _from_cards(lines)
    if any(
        re.search(r"\b[tv]nmo *= *[\"']?[\d.]", line.partition("#")[0].lower()) for line in head
    ):
        return _from_su(lines)
    if any(map(_KEYWORD_PICK.match, head)):
        return _from_keywords(lines)
    return None


def _from_keywords(lines: Sequence[str]) -> Table:
    """A row for each line that has a pick. The lines between, such as CDP=1200, are comments."""
    picks: dict[int, dict[str, str]] = {}
    comments = {}
    for number, line in enumerate(lines, 1):
        if _KEYWORD_PICK.match(line):
            pairs = [(key, value.strip(" \t,;")) for key, value in _KEYWORD.findall(line)]
            pick = picks.setdefault(number, dict(pairs))
            listed = len(pick) < len(pairs) or any("," in value for value in pick.values())
            if listed or pick.keys() != picks[min(picks)].keys():
                raise InputError(
                    f"line {number} is no single pick; give each pick a line, with the same "
                    "keywords and with decimal points"
                )
        elif re.match(rf"\s*({_TIME_KEY}|{_VELOCITY_KEY})", line, re.IGNORECASE):
            raise InputError(f"line {number} has one keyword of a pick; give TIME= and VEL= on it")
        elif line:
            comments[number] = line
    keys = picks[min(picks)]
    columns = [Column(key, "", [pick[key] for pick in picks.values()]) for key in keys]
    return Table(columns, list(picks), " ", comments, "cards")


def _from_cards(lines: Sequence[str]) -> Table:
    if len({card[1].strip() for card in map(_LINE_CARD.match, lines) if card}) > 1:
        raise InputError("it has several LINE cards; keep this line's functions")
    key = "Shot" if any(map(_BY_SHOT.match, lines)) else "CDP"
    picks: list[Pick] = []
    place: list[float] = []
    comments = {}
    heading, extended = 0, False  # the last HANDVEL or VFUNC card's line, and its kind
    for number, line in enumerate(lines, 1):
        card = _CARD.match(line)
        name = card[1].upper() if card else ""
        rest = line[card.end() :] if card else line
        numbers: list[float] = []
        if name == "VELF":
            cdp, numbers = _velf(line.lstrip(), number)
            if cdp:
                place, key = cdp, "CDP"
        elif name == "SPNT":
            place, key = _numbers(" ".join(rest.split()[:1]), number), "SPNT"
        elif name:
            numbers = _numbers(rest, number)
            heading, extended = number, len(numbers) == _EXTENDED_NUMBERS
            count = 1 if len(numbers) > _MOST_PLACE_NUMBERS else len(numbers)
            place, numbers = numbers[:count], numbers[count:]
        elif (picks or place or heading) and _holds_pairs(line):
            if extended:
                raise InputError(
                    f"line {heading} may go on with pairs, or with a line, a crossline, X and Y; "
                    "leave only the CDP on it"
                )
            numbers = _numbers(line, number)
        elif line.strip():
            comments[number] = line
        if len(numbers) % 2:
            raise InputError(f"line {number} has a time without a velocity; give them in pairs")
        pairs = zip(numbers[::2], numbers[1::2], strict=True)
        picks += [(number, place, *pair) for pair in pairs if any(pair)]  # zeros fill a card
    return _table(picks, key, "Velocity", comments)


def _holds_pairs(line: str) -> bool:
    """Whether a line is meant as numbers, even if one of them is mistyped."""
    words = line.replace(",", " ").split()
    if not words or words[0][0] in "*#!%/":
        return False
    return words[0][0].isdigit() or 2 * sum(bool(re.search(r"\d", w)) for w in words) > len(words)


def _numbers(text: str, line: int) -> list[float]:
    text = re.split("[#!]", text)[0]
    words = text.replace(",", " ").split()
    fields = [cell for cell in _fields(text, _FIELD) if cell.strip()]
    run_together = any(len(word) > _FIELD and word.count(".") != 1 for word in words)
    if (run_together or len(words) % 2) and all(_NUMBER.fullmatch(c.strip()) for c in fields):
        words = fields if run_together or all(len(cell) == _FIELD for cell in fields) else words
    for word in words:
        if not _NUMBER.fullmatch(word.strip()):
            raise InputError(f"line {line}: {word[:40]!r} is no number; correct it")
    return [float(word) for word in words]


def _velf(line: str, number: int) -> tuple[list[float], list[float]]:
    """A card's place, which is empty if it continues the last, and its times and velocities."""
    fields = _fields(line[_VELF_PAIRS], _VELF_FIELD)
    aligned = all(re.fullmatch(r" *\d+\.?", cell) and len(cell) == _VELF_FIELD for cell in fields)
    if fields and aligned and len(fields) % 2 == 0 and not line[15:20].strip() and "\t" not in line:
        return _numbers(line[4:15], number), [float(cell) for cell in fields]
    numbers = _numbers(" ".join(line[4:].split()), number)
    return numbers[: len(numbers) % 2], numbers[len(numbers) % 2 :]


def _fields(text: str, width: int) -> list[str]:
    text = text.rstrip()
    return [text[start : start + width] for start in range(0, len(text), width)]


def _from_su(lines: Sequence[str]) -> Table:
    text = "\n".join(line.partition("#")[0].rstrip("\\ \t") for line in lines).lower()
    lists: dict[str, list[tuple[int, list[float]]]] = {"cdp": [], "tnmo": [], "vnmo": []}
    line, counted = 1, 0
    for entry in _SU_LIST.finditer(text):
        line, counted = line + text.count("\n", counted, entry.start()), entry.start()
        if re.match(r"[\s,]+[-+.\d]+(?![\d>])", text[entry.end() : entry.end() + 80]):
            raise InputError(f"line {line}: the values of {entry[1]}= need commas between them")
        lists[entry[1]].append((line, _numbers(" ".join(entry[2].split()), line)))
    places = [[cdp] for _, cdps in lists["cdp"] for cdp in cdps] or [[]]
    if not len(places) == len(lists["tnmo"]) == len(lists["vnmo"]):
        raise InputError(
            f"it has {len(places) * bool(lists['cdp'])} numbers in cdp=, {len(lists['tnmo'])} "
            f"tnmo= and {len(lists['vnmo'])} vnmo=; give one tnmo= and one vnmo= for each CDP"
        )
    picks: list[Pick] = []
    for place, (line, times), (_, speeds) in zip(places, lists["tnmo"], lists["vnmo"], strict=True):
        if len(times) != len(speeds):
            raise InputError(
                f"line {line}: tnmo= has {len(times)} values and its vnmo= {len(speeds)}; "
                "give as many of each"
            )
        picks += [(line, place, *pair) for pair in zip(times, speeds, strict=True)]
    comments = {number: line for number, line in enumerate(lines, 1) if line.lstrip()[:1] == "#"}
    return _table(picks, "CDP", "Vrms", comments)


def _table(picks: list[Pick], key: str, velocity: str, comments: dict[int, str]) -> Table:
    """Of an inline and a crossline, the one that changes is the function's `key`."""
    if not picks:
        raise InputError("it holds no velocity function; give times and velocities")
    lines, places, times, speeds = zip(*picks, strict=True)
    columns = [Column("Time", values=np.array(times)), Column(velocity, values=np.array(speeds))]
    table = Table(columns, list(lines), " ", comments, "cards")
    counts = np.array([len(place) for place in places])
    table.refuse(counts < counts.max(), "lacks its function's CDP number; add it")
    numbers = np.array(places).T
    table.refuse(
        np.r_[False, (np.diff(times) <= 0) & ~np.diff(numbers).any(axis=0)],
        "goes back in time; give one function at each place, with its pairs in order of time",
    )
    changing = np.unique(numbers[np.ptp(numbers, axis=1) > 0], axis=0)
    if len(changing) > 1:
        raise InputError(
            "several of the numbers that place its functions change, as in a 3-D survey; "
            "keep this line's functions, each with its CDP number alone"
        )
    return replace(table, columns=columns + [Column(key, values=row) for row in changing])
