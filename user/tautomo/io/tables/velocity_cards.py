"""Velocity functions as processing systems keep them, each as a table of CDP, time and velocity.

HANDVEL (Disco, Focus) and VFUNC (Echos): a card with the CDP, then cards of time and velocity
pairs, in free format or in fields of 8 columns. VELF (Western): the CDP in columns 6-15, left
blank to continue, and five pairs in fields of 5 from column 21; a SPNT card may give the place
instead. Seismic Unix: `cdp=` lists the places, and each has its own `tnmo=` and `vnmo=`.
Keywords: a line `CDP=` heads a line `TIME= VEL=` for each pick.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tautomo.core.errors import InputError
from tautomo.io.tables.layout import LINES_TRIED
from tautomo.io.tables.table import Column, Table

_CARD = re.compile(r"\s*(HANDVEL|VFUNC|VELF|SPNT)(?![A-Z_])(?=[\s,]*(?:[-+\d]|$))", re.IGNORECASE)
_LINE_CARD = re.compile(r"[\s*]*LINE\s+(\S.*)", re.IGNORECASE)
_DEFINE = re.compile(r"\*CALL\s+DEFINE\s+(\w+)", re.IGNORECASE)  # Disco's, with the key and a name
_MOST_PLACE_NUMBERS = 4  # a line, a CDP, X and Y: a card with more has its pairs on it
_EXTENDED_NUMBERS = 5  # Focus may follow the CDP with four more, which look like two pairs
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")
_SU_LIST = re.compile(
    r"""(?<![\w$])(cdp|tnmo|vnmo) *= *["']?((?:[^\s,"']*, *\n?\s*(?!\w+=))*+[^\s"']*)"""
)
_KEYWORD = re.compile(r"(\w+)\s*=\s*([^\s,;]*)")
_TIME_KEY, _VELOCITY_KEY = r"\b(t|t0|time|twt|owt|depth)\s*=", r"\bv\w*\s*=\s*\d"
_KEYWORD_PICK = re.compile(rf"(?!\s*[#!%/*])(?=.*{_TIME_KEY})(?=.*{_VELOCITY_KEY})", re.IGNORECASE)
_FIELD, _VELF_FIELD = 8, 5  # columns
_VELF_PAIRS = slice(20, 70)  # columns 71-80 are for the card's own number


@dataclass
class _Function:
    line: int
    place: list[float]
    survey_line: str = ""
    extended: bool = False  # its first card has as many numbers as Focus's extended one
    pairs: list[tuple[int, float, float]] = field(default_factory=list)  # line, time, velocity

    def add(self, line: int, numbers: Sequence[float]) -> None:
        if len(numbers) % 2:
            raise InputError(f"line {line} has a time without a velocity; give them in pairs")
        for time, velocity in zip(numbers[::2], numbers[1::2], strict=True):
            if time == velocity == 0:
                continue  # it fills the card
            if self.pairs and time <= self.pairs[-1][1]:
                raise InputError(
                    f"line {line}: the time {time:g} does not follow {self.pairs[-1][1]:g}; "
                    "give each function's pairs as time then velocity, in order of time"
                )
            self.pairs.append((line, time, velocity))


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
            pairs = _KEYWORD.findall(line)
            pick = picks.setdefault(number, dict(pairs))
            if len(pick) < len(pairs) or pick.keys() != picks[min(picks)].keys():
                raise InputError(
                    f"line {number} has other keywords than the first pick; correct it"
                )
        elif re.match(rf"\s*({_TIME_KEY}|{_VELOCITY_KEY})", line, re.IGNORECASE):
            raise InputError(f"line {number} has one keyword of a pick; give TIME= and VEL= on it")
        elif line:
            comments[number] = line
    keys = picks[min(picks)]
    columns = [Column(key, "", [pick[key] for pick in picks.values()]) for key in keys]
    return Table(columns, list(picks), " ", comments, "cards")


def _from_cards(lines: Sequence[str]) -> Table:
    functions: list[_Function] = []
    comments = {}
    key = defined = "CDP"
    survey_line = ""
    takes_pairs = False
    for number, line in enumerate(lines, 1):
        card = _CARD.match(line)
        name, rest = (card[1].upper(), line[card.end() :]) if card else ("", line)
        if name == "VELF":
            place, pairs = _velf(line.lstrip(), number)
            if place and functions and not functions[-1].pairs:
                functions.pop()  # a SPNT card, whose function has a CDP of its own
                key = "CDP"
            if not functions or (place and place != functions[-1].place):
                functions.append(_Function(number, place, survey_line))
            functions[-1].add(number, pairs)
        elif name:
            place = _numbers(rest.split()[0] if name == "SPNT" and rest.split() else rest, number)
            count = 1 if len(place) > _MOST_PLACE_NUMBERS else len(place)
            extended = len(place) == _EXTENDED_NUMBERS
            functions.append(_Function(number, place[:count], survey_line, extended))
            functions[-1].add(number, place[count:])
            key, takes_pairs = ("SPNT", False) if name == "SPNT" else (defined, True)
        elif call := _DEFINE.match(line):
            defined = "Shot" if call[1].upper() == "SHOT" else "CDP"
            comments[number] = line
        elif named := _LINE_CARD.match(line):
            survey_line = named[1].strip()
        elif functions and _holds_pairs(line):
            if not takes_pairs:
                raise InputError(f"line {number} has numbers but is no VELF card; correct it")
            if functions[-1].extended:
                raise InputError(
                    f"line {functions[-1].line} may go on with pairs, or with a line, a crossline, "
                    "X and Y; leave only the CDP on it"
                )
            functions[-1].add(number, _numbers(line, number))
        elif line.strip():
            comments[number] = line
    return _table(functions, key, comments)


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
    functions = []
    for place, (line, times), (_, speeds) in zip(places, lists["tnmo"], lists["vnmo"], strict=True):
        if len(times) != len(speeds):
            raise InputError(
                f"line {line}: tnmo= has {len(times)} values and its vnmo= {len(speeds)}; "
                "give as many of each"
            )
        functions.append(_Function(line, place))
        functions[-1].add(line, np.column_stack([times, speeds]).ravel().tolist())
    comments = {number: line for number, line in enumerate(lines, 1) if line.lstrip()[:1] == "#"}
    return _table(functions, "CDP", comments, velocity="Vrms")


def _table(
    functions: list[_Function], key: str, comments: dict[int, str], velocity: str = "Velocity"
) -> Table:
    for function in functions:
        if not function.pairs:
            raise InputError(f"the function on line {function.line} has no pairs; add or delete it")
    if not functions:
        raise InputError("it holds no velocity function; give times and velocities")
    counts = [len(function.pairs) for function in functions]
    lines, times, speeds = np.array([pair for each in functions for pair in each.pairs]).T
    names = np.repeat([function.survey_line for function in functions], counts).tolist()
    columns = [
        Column.of("Time", "", times),
        Column.of(velocity, "", speeds),
        Column("Line", "", names),
    ]
    if len(functions) > 1:
        columns.append(Column.of(key, "", np.repeat(_places(functions), counts)))
    return Table(columns, lines.astype(int).tolist(), " ", comments, "cards")


def _places(functions: list[_Function]) -> list[float]:
    """One number for each. Of an inline and a crossline, it is the one that changes."""
    seen: set[tuple[float, ...]] = set()
    for function in functions:
        if not function.place or len(function.place) != len(functions[0].place):
            raise InputError(f"line {function.line} lacks its function's CDP number; add it")
        if tuple(function.place) in seen:
            raise InputError(
                f"line {function.line} begins a second function at {function.place[-1]:g}; "
                "keep one, and only this line's functions"
            )
        seen.add(tuple(function.place))
    numbers = np.array([function.place for function in functions]).T
    changing = np.unique(numbers[np.ptp(numbers, axis=1) > 0], axis=0)
    if len(changing) > 1:
        raise InputError(
            "several of the numbers that place its functions change, as in a 3-D survey; "
            "keep this line's functions, each with its CDP number alone"
        )
    return changing[0].tolist()
