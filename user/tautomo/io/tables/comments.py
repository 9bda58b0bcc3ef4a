"""The lines around a table: entries such as `KB = 32 m`, statements of units, and prose.

Prose is never interpreted. Where it mentions something that would change what a reader assumes
of a column, the reader refuses the table through `refuse_mention`, and asks for a clearer title.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.units import METRES, symbol
from tautomo.io.tables.numerals import is_numeral, parse_numbers
from tautomo.io.tables.table import Column, Table
from tautomo.io.tables.titles import UNITS, recognize, split_unit
from tautomo.io.text import require_decoded

_LONGEST = 200  # characters of a comment that are read: two and a half cards

_NUMBER_KEYS = ("kb", "ground", "srd", "datum", "x", "y", "cdp", "shotpoint")
_NAME_KEYS = ("well", "horizon")
_NUMBER_ENTRY = re.compile(
    r"(?P<key>[^\W\d][^\d:=]*?)[\s:=,;#]*+(?P<value>[-+]?\d++(?:[.,' ]\d++)*+)[\s,;(\[]*+"
    r"(?P<unit>(?:k?m|ft|feet|met(?:er|re)s?)(?=a?m?sl|\b))?\s*(?:(?:above )?(?:a?m?sl|sea level))?"
    r"[\s,;()\[\]]*+",
    re.IGNORECASE,
)
# Without a colon or a cell of its own, a name needs a digit: "Well tops" names no well.
_NAME_ENTRY = re.compile(r"([a-z _]+?)(?:\s*[:=,;\t][\s,;]*|\s+(?=\S*\d\S*$))([^,;\t]+)", re.I)

# The words of a statement such as "Depths in feet" or "Unit in X and Y direction: m".
_SUBJECTS = {
    "map": "x|y|xy|coordinates?|eastings?|northings?|horizontal",
    "distance": "distances?|horizontal",
    "depth": "z|depths?|tvd|tvdss|md|vertical|elevations?",
    "time": "times?|twt",
    "velocity": "velocity|velocities",
    "sonic": "sonic|dt",
}
_FILLER = "units?|in|is|are|of|all|and|values?|lengths?|given|direction|two|way"
# After a number, a unit belongs to that number.
_LENGTH_WORD = r"(?<![\d.] )(?<!/)\b(?:(?-i:m)|km|ft|feet|foot|(?:kilo)?met(?:er|re)s?)\b"


def with_entries(table: Table) -> Table:
    """The table with a column for each kind of entry, in which a row takes the last one above it.

    The comments that are left are those that were not wholly read.
    """
    entries: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    unread = {}
    for line, text in _comments(table).items():
        found = list(_entries(text))
        for meaning, value, unit in found:
            entries[meaning].append((line, value, unit))
        if not found or not all(meaning and value for meaning, value, _ in found):
            unread[line] = text
    columns = list(table.columns)
    for meaning in (*_NUMBER_KEYS, *_NAME_KEYS):
        held = any(column.name == meaning for column in table.columns)
        if not held and any(value for _, value, _ in entries[meaning]):
            columns.append(_column(meaning, entries[meaning], table))
    return replace(table, columns=columns, comments=unread)


def stated_units(table: Table) -> dict[str, str]:
    """The unit that comments state for "map", "distance", "depth", "time", "velocity" or "sonic".

    Statements that disagree give a unit that no column can take, so that using it is refused.
    """
    found: dict[str, set[str]] = defaultdict(set)
    for _, clause in _clauses(table):
        for subject, unit in _statement(clause):
            found[subject].add(unit)
    if "length" in found:
        found = dict.fromkeys(("map", "distance", "depth"), found.pop("length")) | found
    return {subject: " or ".join(sorted(units)) for subject, units in found.items()}


def refuse_mention(table: Table, words: str, column: Column, remedy: str) -> None:
    """Refuse to assume what a column holds, if a comment has any of the `words`, a pattern."""
    for line, clause in _clauses(table):
        if hit := re.search(words, clause, re.IGNORECASE):
            raise _contradicted(line, hit[0], column, remedy)


def require_no_other_unit(table: Table, column: Column, unit: str) -> None:
    """Refuse to assume a `unit` of length for a column, if prose mentions another."""
    for line, clause in _clauses(table):
        for word in re.findall(_LENGTH_WORD, clause, re.IGNORECASE):
            if symbol(word) != unit and not _statement(clause):
                remedy = "put its unit in the title, as in 'depth (ft)' or 'vrms (m/s)'"
                raise _contradicted(line, word, column, remedy)


def _contradicted(line: int, word: str, column: Column, remedy: str) -> InputError:
    return InputError(
        f"line {line} mentions {word!r}, and the title {column.title!r} does not; {remedy}"
    )


def _comments(table: Table) -> dict[int, str]:
    """Without their marks and quotes, and a word processor's spaces and minus signs."""
    comments = {}
    for line, text in table.comments.items():
        text = unicodedata.normalize("NFKC", text[:_LONGEST]).replace("−", "-").replace('"', "")
        comments[line] = text.lstrip("#!%/* \t,;").rstrip(" \t,;")
    return comments


def _clauses(table: Table) -> Iterator[tuple[int, str]]:
    """The parts of each comment, and the cells of columns such as `unit`, with their lines."""
    for line, text in _comments(table).items():
        for clause in re.split(r"[,;](?=[^,;]*\w\W+\w)", text.replace("_", " ")):
            yield line, clause
    for column in table.columns:
        if re.search(r"(units?|domain|type|reference)$", column.title, re.IGNORECASE):
            for cell, row in zip(*np.unique(column.cells, return_index=True), strict=True):
                yield table.lines[row], f"{column.title}: {cell}"


def _statement(clause: str) -> list[tuple[str, str]]:
    """The subjects and the unit of a clause that states a unit and says nothing else."""
    words = re.findall(r"[\w/]+", clause.lower().replace(" per ", "/"))
    units = {symbol(word) for word in words} & UNITS
    words = [word for word in words if symbol(word) not in UNITS]
    known = "|".join([_FILLER, *_SUBJECTS.values()])
    if len(units) != 1 or not words or not all(re.fullmatch(known, word) for word in words):
        return []
    unit = units.pop()
    subjects = [s for s, own in _SUBJECTS.items() if any(re.fullmatch(own, w) for w in words)]
    if unit in METRES:
        return [(subject, unit) for subject in subjects or ["length"]]
    if unit in ("s", "ms"):  # OpendTect and Petrel call a time Z or depth
        return [("time", unit), ("depth", unit)] if "depth" in subjects else [("time", unit)]
    return [("velocity" if unit.endswith("/s") else "sonic", unit)]


def _entries(text: str) -> Iterator[tuple[str, str, str]]:
    """The meaning, value and unit of each entry in a comment. What is not understood is ""."""
    named = _NAME_ENTRY.fullmatch(text)
    if named and (meaning := recognize(named[1], "")[0]) in _NAME_KEYS:
        yield meaning, named[2], ""
        return
    found = list(_NUMBER_ENTRY.finditer(text))
    if "".join(entry[0] for entry in found) != text:
        # The rows below must not take the value of an earlier entry in its place.
        yield _key(re.split("[:=]", text)[0])[0], "", ""
        return
    for entry in found:
        meaning, unit = _key(entry["key"])
        value = entry["value"] if is_numeral(entry["value"]) else ""
        yield meaning, value, symbol(entry["unit"] or unit)


def _key(text: str) -> tuple[str, str]:
    meaning, unit = recognize(*split_unit(text, ""))
    meaning = "ground" if meaning == "elevation" else meaning
    return (meaning, unit) if meaning in _NUMBER_KEYS and unit in ("", *METRES) else ("", "")


def _column(meaning: str, entries: list[tuple[int, str, str]], table: Table) -> Column:
    lines, values, _ = zip(*entries, strict=True)
    rows = np.maximum(np.searchsorted(lines, table.lines) - 1, 0)
    if meaning in _NAME_KEYS:
        for name, line in zip(values, lines, strict=True):
            require_decoded(name, line)
        return Column(meaning.title(), "", [values[row] for row in rows], None, meaning)
    units = {unit for _, value, unit in entries if value}
    if len(units) > 1:
        raise InputError(f"the comments give {meaning.upper()} in several units; use one")
    cells = (cell for column in table.columns for cell in column.cells)
    numbers = parse_numbers(values, lines, cells, continental=False)
    return Column(meaning.upper(), units.pop(), [], numbers[rows], meaning)
