"""What the lines around a table say of it: units, references, and values for all its rows."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.units import METRES, symbol
from tautomo.io.tables.numerals import parse_numbers
from tautomo.io.tables.table import Column, Table
from tautomo.io.tables.titles import UNITS

_LONGEST = 200  # characters of a remark that are searched: two and a half cards
_MOST = 50_000  # remarks: a heading for each function of a very long line

_DESCRIBING = re.compile(r"(units?|domain|type|reference)$", re.IGNORECASE)
_MOST_VALUES = 4  # of a column that describes the others: more are names of rock units

_LENGTH = r"k?m|ft|feet|met(?:er|re)s?"
_UNIT = re.compile(
    r"(?:\b(?:in|are|units?)\s+|[:=(\[,;\t]\s*)(?=([a-zμ]+(?:/[a-z]+)?)\b(?![-.]\w))"
)
_BEFORE_NUMBER = re.compile(r"[\s:=)\]]*-?\d")
# "Depths in feet 2019" speaks of the columns, and "Total depth in feet 9000" of its own number.
_OF_COLUMNS = re.compile(
    r"\W*(all )?(depths|times|velocities|distances|elevations|coordinates|lengths|values|units)"
    r"\W+((are|in) )*"
)
_SUBJECTS = {
    "map": r"\b(x|y|xy|coordinates?|eastings?|northings?|horizontal)\b",
    "distance": r"\b(distances?|horizontal)\b",
    "depth": r"\b(z|depths?|tvd\w*|md|vertical|elevations?)\b",
}
_ALL_LENGTHS = r"\b(units?|lengths?|all values|measurements?)\b"
_RIG = r"r?kb|kelly(?: bushing)?|rotary table|(?:drill|derrick|rig) floor|rt|df"
_SEA = r"a?msl|(?:mean )?sea[- ]?level"
_REFERENCES = {
    "tvd": rf"{_RIG}|tvdkb",
    "tvdss": rf"{_SEA}|sub-?sea|tvd ?ss|ss ?tvd",
    "tvdgl": "gl|ground",
    "tvdsrd": "srd|(?:seismic )?datum",
    "md": "md|measured depths?|along hole",
}
_LINK = r"(?:\b(?:below|from|to|are|is|in|as)\s+|[:=(]\s*)(?:(?:the|tvd)\s+)?"
# After a colon, alone in the next cell, or after a space if it has a digit: "Well tops" is no name.
_NAME = (
    r"(?:[ _]?name)?(?:\s*[:=][\s\"',;]*([^\"',;\t]*[^\s\"',;])"
    r"|\s*[,;\t]\s*([^,;\t]+)[\s,;]*$|\s+([^\s,;]*\d[^\s,;]*)[\s,;]*$)"
)
_FILLER = (
    rf"(?:[^\w\n-]|\b(?:elev(?:ation)?|height|value|coord(?:inate)?|above|from|is|at|of|{_SEA}|"
    rf"kelly bushing|kb|({_LENGTH}))\b|-(?=\w\D))*+"
)
_GAP = r"[ ,;\t(\[\"]*+"
# Thousands. A space may also part two numbers, so it groups only before a unit.
_GROUPED = (
    r"[1-9]\d{0,2}(?:(?:[,']\d{3})+(?:\.\d+)?|(?:\.\d{3})+,\d+|"
    rf"(?: \d{{3}})+(?:[.,]\d+)?(?= ?(?:{_LENGTH})\b))(?!\d)"
)
_VALUE = (
    rf"(-?(?>{_GROUPED}|\d+(?:[.,]\d+)?))(?![./:-]\d)(?:{_GAP}({_LENGTH})(?:{_SEA}|asl|ss)?\b)?+\b"
    rf"(?![)\]]*{_GAP}(?:m?s(?:ec)?\b|(?:m|ft)(?:tvd|md|r?kb|b?rt|agl)|"
    r"above (?:the )?(?:ground|gl|sea ?(?:bed|floor))|agl))"
)
_VALUES = {
    "kb": rf"\b(?:ekb|kbe|{_RIG}|well datum|ref(?:erence)?(?= elev))\b",
    "ground": r"(?:\b(?:e?gl|ground(?: level)?|air ?gap)|^\W*(?:surface |well )?elevation)\b",
    "srd": r"\b(?:srd|seismic(?: reference)? datum)\b",
    "datum": r"^\W*(?:final |processing )?datum\b",
    "x": r"\b(?:x|easting|xcoord)\b",
    "y": r"\b(?:y|northing|ycoord)\b",
}
_NUMBERS = {"cdp": "cdp|cmp", "shotpoint": "sp|shot ?point"}
_NAMES = {"well": "well", "horizon": "horizon|surface"}


def text_of(table: Table) -> str:
    """The remarks in lower case, one to a line, with what columns such as `unit` say."""
    lines = [line for _, line in _remarks(table)]
    for column in table.columns:
        if _DESCRIBING.search(column.title) and len(values := set(column.cells)) <= _MOST_VALUES:
            lines += [f"{column.title}: {value}" for value in sorted(values)]
    return "\n".join(lines).lower()


def stated_units(text: str) -> dict[str, str]:
    """The unit that the text gives to map, distance, depth, time, velocity and sonic columns.

    "vertical" is that of Z, which may be a length or a time.
    """
    found: dict[str, set[str]] = {}
    general: set[str] = set()
    for subject, unit in _units(text):
        named = [name for name, words in _SUBJECTS.items() if re.search(words, subject)]
        if unit in METRES:
            general |= {unit} if not named and re.search(_ALL_LENGTHS, subject) else set()
        elif unit in ("s", "ms"):
            timed = re.search(rf"\b(times?|twt|owt)\b|{_ALL_LENGTHS}", subject)
            named = ["vertical", "time"] if "depth" in named else ["time"] if timed else []
        else:
            named = ["sonic" if unit.startswith(("us", "s/")) else "velocity"]
        for name in named:
            found.setdefault(name, set()).add(unit)
    for name in _SUBJECTS if len(general) == 1 else ():
        found.setdefault(name, general)
    if lengths := found.get("depth"):
        found.setdefault("vertical", lengths)
    for name, units in found.items():
        if len(units) > 1:  # a unit that no column can take, so that only its use is refused
            found[name] = {" or ".join(sorted(units))}
    return {name: next(iter(units)) for name, units in found.items()}


def stated_meanings(text: str) -> dict[str, str]:
    """What the text makes of columns that are only titled depth, TVD or time."""
    meanings = {}
    subject = r"(?<!water )(?<!total )\b(?:depths?|tvd|z)\b[^\n,;\d]{0,40}?"
    found = [
        m for m, words in _REFERENCES.items() if re.search(rf"{subject}{_LINK}(?:{words})\b", text)
    ]
    if "md" in found:
        meanings["depth"] = "md"
    elif len(found) == 1:
        meanings = dict.fromkeys(("depth", "tvd"), found[0])
    legs = {
        name: re.search(rf"\b({name}t?|({words})[- ]?way)\b", text)
        for name, words in (("owt", "one|1"), ("twt", "two|2"))
    }
    if len(stated := [name for name, said in legs.items() if said]) == 1:
        meanings["time"] = stated[0]
    return meanings


def stated_domains(text: str) -> set[str]:
    """Whether the text says that a horizon is in "time", in "depth", in both or in neither."""
    text = re.sub(
        r"\bfrom (time|twt|depth)|\b(time|twt|depth)[- ](to\b|depth)|unit in depth", "", text
    )
    things = "(domain|horizons?|structure|surfaces?|maps?|picks?|grid)"
    return {
        domain
        for domain, words, alone in (
            ("time", "time", r"twtt?|owt|(two|one)[- ]way|milliseconds|(?<!\d )(?<!\d)ms(ec)?"),
            ("depth", "depth", r"tvd\w*|depth[- ]converted"),
        )
        if re.search(
            rf"\b((in|to|is|are) {words}|(domain|z|type)\W+{words}|{words}\W{things}|{alone})\b",
            text,
        )
    }


def stated_columns(table: Table) -> Iterator[Column]:
    """A column for each value that the remarks give. A row takes the last one above it."""
    remarks = _remarks(table)

    def found(pattern: str) -> tuple[list[re.Match[str]], list[int], list[int]]:
        search = re.compile(pattern, re.IGNORECASE).search
        hits = [
            (number, hit) for number, line in remarks if (hit := search(line.replace("_", " ")))
        ]
        lines = [number for number, _ in hits]
        return [hit for _, hit in hits], lines, _last_above(lines, table)

    for name, label in _VALUES.items():
        hits, lines, rows = found(rf"(?<!above )(?<!below )(?<!from ){label}{_FILLER}{_VALUE}")
        if hits:
            units = {symbol(hit[3] or hit[1] or "") for hit in hits}
            if len(units) > 1:
                raise InputError(f"the remarks give {name.upper()} in several units; use one")
            cells = (cell for column in table.columns for cell in column.cells)
            values = parse_numbers([hit[2] for hit in hits], lines, cells, continental=False)
            yield Column(name.upper(), units.pop(), [], values[rows], name)
    for name, label in _NUMBERS.items():
        hits, _, rows = found(
            rf"\b(?:{label}) ?(?:no\.?|number)?[\s:=#,;]*+(\d++(?:\.\d+)?)(?!\s*(-|to)\s*\d)"
        )
        if hits:
            yield Column(
                name.upper(), "", [], np.array([float(hit[1]) for hit in hits])[rows], name
            )
    for name, label in _NAMES.items():
        search = re.compile(rf"^\W*(?:{label}){_NAME}", re.IGNORECASE).search
        named = [
            (number, hit[1] or hit[2] or hit[3])
            for number, line in remarks
            if (hit := search(line))
        ]
        if named:
            rows = _last_above([number for number, _ in named], table)
            yield Column(name.title(), "", [named[row][1] for row in rows], None, name)


def _last_above(lines: list[int], table: Table) -> list[int]:
    """For each row, which of these lines is the last above it, or else the first."""
    return np.maximum(np.searchsorted(lines, table.lines) - 1, 0).tolist() if lines else []


def _remarks(table: Table) -> list[tuple[int, str]]:
    if len(table.remarks) > _MOST:
        raise InputError(f"it has over {_MOST:,} lines that are no rows of the table; delete them")
    # Word processors put in no-break spaces and true minus signs.
    return [
        (number, unicodedata.normalize("NFKC", line[:_LONGEST]).replace("−", "-"))
        for number, line in table.remarks
    ]


def _units(text: str) -> Iterator[tuple[str, str]]:
    """Each unit that stands without a number, and the words since the last one on its line."""
    for line in text.replace("_", " ").splitlines():
        start = 0
        for hit in _UNIT.finditer(line):
            if symbol(hit[1]) not in UNITS or re.search(r"\d\W*$", line[: hit.start(1)]):
                continue
            subject = line[start : hit.start(1)]
            if not _BEFORE_NUMBER.match(line, hit.end(1)) or _OF_COLUMNS.fullmatch(subject):
                yield subject, symbol(hit[1])
                start = hit.end(1)
