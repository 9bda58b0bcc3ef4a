"""Text tables as spreadsheets and interpretation tools save them.

The reader finds the encoding, the separator, the header row and the style of the numbers.
Whatever it cannot settle is an error that names the line.
"""

import csv
import logging
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.io.tables.numerals import is_missing, is_numeral, parse_numbers
from tautomo.io.tables.titles import Row, filled, find_titles, petrel_titles, split_unit
from tautomo.io.text import join_wrapped_cells, read_lines

log = logging.getLogger(__name__)

LINES_TRIED = 300  # to tell a file's layout: more than any preamble, and quick

_SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit equally, the earlier is meant
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|!|//|%)+')
# A line that heads a block of rows, as `CDP 1200` or `Well: A-1` does.
_HEADING = re.compile(
    r"[\s#!%/]*+(cdp|cmp|sp|shot ?point|well|horizon|surface)[ _]?(no\.?|number|name)?"
    r"(\s*[:=][^,;|]++|[\s#]++\d+)[\s,;|]*$",
    re.IGNORECASE,
)
_REMARK = re.compile(r"\s#\s")  # at the end of a row
_WORD = re.compile(r'"([^"]*)"|((?:[^ \t(\[]|[(\[][^)\]]*[)\]]?)+(?: [(\[][^)\]]*[)\]])?)')
_QUANTITY = re.compile(r"(.*[\d.]) ?((?:k?m|ft)(?:/s)?|m?s)")
_TOTALS = ("total", "totals", "sum", "mean", "average")


@dataclass(frozen=True)
class Column:
    """A column's title as written, less its unit, and its cells as text or else its `values`."""

    title: str
    unit: str
    cells: list[str]
    values: Array | None = None
    meaning: str = ""  # the usual name of what it holds, where a reader has recognized that

    @classmethod
    def of(cls, title: str, unit: str, values: Array) -> "Column":
        """A column of numbers that are parsed already."""
        return cls(title, unit, [], values)

    @property
    def name(self) -> str:
        """Its meaning, or else its title made `plain`."""
        return self.meaning or plain(self.title)


@dataclass(frozen=True)
class Table:
    """Columns, whose titles are empty if the file has none, and the line of each row.

    `remarks` are the other lines, by number. `dialect` names the format if it is a known one.
    """

    columns: list[Column]
    lines: list[int]
    separator: str
    remarks: list[tuple[int, str]] = field(default_factory=list)
    dialect: str = ""

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that is there. See `Column.name`."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            if len(found) > 1:
                titles = " and ".join(repr(column.title) for column in found[:2])
                raise InputError(f"the columns {titles} both give the {name}; keep one")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> Column:
        """Like `find`, but its absence is an error."""
        column = self.find(*names)
        if column is None:
            raise self.lacks(*names[:3])
        return column

    def lacks(self, *names: str) -> InputError:
        """The error for a column that should have one of these names."""
        titles = ", ".join(column.title for column in self.columns if column.title) or "none"
        return InputError(
            f"no column is named {' or '.join(names)} (found: {titles[:120]}); "
            "name it in a row above the numbers"
        )

    def titled(self, *titles: str) -> "Table":
        """The table with these titles if it has none, and that many columns."""
        if any(column.title for column in self.columns) or len(titles) != len(self.columns):
            return self
        pairs = zip(self.columns, titles, strict=True)
        return replace(self, columns=[replace(column, title=title) for column, title in pairs])

    def numbers(self, column: Column) -> Array:
        """A column's values, with NaN for empty cells and null values such as -999.25."""
        if column.values is not None:
            return column.values
        everything = (cell for other in self.columns for cell in other.cells)
        return parse_numbers(
            column.cells, self.lines, everything, continental=self.separator == ";"
        )

    def complete(self, column: Column) -> Array:
        """Like `numbers`, but a missing value is an error."""
        values = self.numbers(column)
        if np.isnan(values).any():
            raise InputError(
                f"line {self.lines[np.isnan(values).argmax()]} has no {column.title or 'value'}; "
                "fill it in or delete the line"
            )
        return values


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a table with at least one column of numbers."""
    with naming(path):
        return parse_table(read_lines(Path(path)))


def parse_table(text: Sequence[str]) -> Table:
    """The table in the lines of a file."""
    text = join_wrapped_cells(text)
    petrel = petrel_titles(text[:LINES_TRIED])
    preamble = petrel.lines[-1] if petrel else 0
    lines = ["" if n < preamble or _HEADING.match(line) else line for n, line in enumerate(text)]
    separator = max(_SEPARATORS, key=lambda separator: _fit(lines, separator))
    rows = [(number, _split(line, separator)) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if any(row[1])]
    data = [row for row in rows if not _COMMENT.match(lines[row[0] - 1])]
    above, body = ([], data) if petrel and data else _find_body(rows, data)
    titles = petrel or find_titles(above, body, lines, separator)
    cells = zip(*_rectangle(body, len(titles.names), separator), strict=True)
    units = titles.units + [""] * len(titles.names)
    columns = [
        _without_units(Column(*split_unit(title, unit), list(values)))
        for title, unit, values in zip(titles.names, units, cells, strict=False)
        if title or any(values)
    ]
    numbers = [number for number, _ in body]
    repeated = {text[number - 1] for number in titles.lines}
    used = set(numbers)
    remarks = [(n, x) for n, x in enumerate(text, 1) if n not in used and x and x not in repeated]
    quoted = any(re.match(r'#\s*("|1: ?(LineName|X)\b)', line) for line in repeated)
    dialect = "petrel" if petrel else "opendtect" if quoted else ""
    return Table(columns, numbers, separator, remarks, dialect)


def plain(name: str) -> str:
    """A name in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def _without_units(column: Column) -> Column:
    """A unit that is typed beside every number is the column's, unless its title has another."""
    units, cells = {column.unit} - {""}, []
    for cell in column.cells:
        if (parts := _QUANTITY.fullmatch(cell)) and is_numeral(parts[1]):
            units.add(parts[2])
            cells.append(parts[1])
        elif is_missing(cell):
            cells.append(cell)
        else:
            return column
    return replace(column, unit=units.pop(), cells=cells) if len(units) == 1 else column


def _split(line: str, separator: str) -> list[str]:
    if comment := _COMMENT.match(line):
        line = '"' * comment[0].count('"') + line[comment.end() :]
    elif remark := _REMARK.search(line, line.rfind('"') + 1):
        line = line[: remark.start()]
    if separator == " ":
        cells = [quoted or word for quoted, word in _WORD.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [unicodedata.normalize("NFKC", cell).strip() for cell in cells]


def _fit(lines: list[str], separator: str) -> int:
    """How many lines split into the commonest count of cells, with a number among them."""
    widths: Counter[int] = Counter()
    for line in lines[:LINES_TRIED]:
        cells = [] if _COMMENT.match(line) else _split(line, separator)
        # In "0,5 1500,5" the commas are decimal, since splitting at them leaves "5 1500".
        joined = separator == "," and any(
            re.fullmatch(r"[\d.]+\s+[-+\d][-+\d\s.]*", c) for c in cells
        )
        if len(cells) > 1 and any(map(is_numeral, cells)) and not joined:
            widths[len(cells) if separator == " " else 0] += 1
    return max(widths.values(), default=0)


def _find_body(rows: list[Row], data: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data, which start at the first row like the later ones."""
    patterns = [tuple(map(is_numeral, cells)) for _, cells in data]
    numeric = [pattern for pattern in patterns if any(pattern)]
    if not numeric:
        raise InputError("no rows of numbers were found; give a table with two or more columns")
    usual = Counter(reversed(numeric)).most_common(1)[0][0]

    def is_data(cells: list[str]) -> bool:
        expected = [cell for cell, number in zip(cells, usual, strict=False) if number]
        numerals = list(filter(is_numeral, expected))
        # Titles may be whole numbers, but a row of fractions is data even with a fault in it.
        fractions = sum(bool(re.search(r"[.,]\d", cell)) for cell in numerals)
        if len(cells) == len(usual) and fractions > 1 and 2 * len(numerals) > len(expected):
            return True
        return bool(numerals) and all(is_numeral(c) or is_missing(c) for c in expected)

    start = next(place for place, (_, cells) in enumerate(data) if is_data(cells))
    # Rows with numbers between the titles and the data are faulty data, not more titles.
    named = [p for p in range(start) if len(patterns[p]) == len(usual) and not any(patterns[p])]
    if named:
        start = next(place for place in range(named[-1], start + 1) if any(patterns[place]))
    above = [row for row in rows if row[0] < data[start][0]]
    headings = {tuple(cells) for _, cells in above if not all(map(is_numeral, cells))}
    body = [row for row in data[start:] if tuple(row[1]) not in headings]
    while len(body) > 1 and _is_footer(body[-1][1]):
        log.info("line %d is a footer and is passed over", body.pop()[0])
    return above, body or data[start:]


def _is_footer(cells: list[str]) -> bool:
    return cells[0].lower().strip(":") in _TOTALS or not any(re.search(r"\d", c) for c in cells)


def _rectangle(body: list[Row], width: int, separator: str) -> list[list[str]]:
    """Rows of one width. Only a separator that shows empty cells may leave the last ones out."""
    for number, cells in body:
        if filled(cells) > width or (len(cells) < width and (separator == " " or len(cells) < 2)):
            raise InputError(
                f"line {number} has {filled(cells)} values where the table has {width} columns; "
                "correct it, or start it with # to leave it out"
            )
    return [(cells + [""] * width)[:width] for _, cells in body]
