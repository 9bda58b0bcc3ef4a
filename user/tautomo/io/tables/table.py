"""A table as text: its columns, the line of each row, and the comments around it."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.io.tables.layout import find_table, find_titled_table
from tautomo.io.tables.numerals import is_missing, is_numeral, parse_numbers
from tautomo.io.tables.titles import plain, split_unit
from tautomo.io.text import read_lines, require_decoded

SECONDS = {"s": 1.0, "ms": 1e-3}

_QUANTITY = re.compile(r"(.*[\d.]) ?((?:k?m|ft)(?:/s)?|m?s)")


@dataclass(frozen=True)
class Column:
    """A column's title as written, less its unit, and its cells as text or else its `values`."""

    title: str
    unit: str = ""
    cells: list[str] = field(default_factory=list)
    values: Array | None = None
    meaning: str = ""  # the usual name of what it holds, where a reader has recognized that

    @property
    def name(self) -> str:
        """Its meaning, or else its title made `plain`."""
        return self.meaning or plain(self.title)


@dataclass(frozen=True)
class Table:
    """Columns, whose titles are empty if the file has none, and the line of each row.

    `comments` are the other lines, by number. `dialect` names the format if it is a known one.
    """

    columns: list[Column]
    lines: list[int]
    separator: str = " "
    comments: dict[int, str] = field(default_factory=dict)
    dialect: str = ""
    title_line: int = 0  # 0 where the file has no titles

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that is there. See `Column.name`."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            if len(found) > 1:
                titles = " and ".join(repr(column.title) for column in found[:2])
                raise InputError(f"the columns {titles} both give the {name}; keep one")
            if found:
                return self.decoded(found[0])
        return None

    def decoded(self, column: Column) -> Column:
        """The column, unless some of its text was not UTF-8."""
        require_decoded(f"{column.title} {column.unit}".strip(), self.title_line)
        if not "".join(column.cells).isascii():
            for cell, line in zip(column.cells, self.lines, strict=True):
                require_decoded(cell, line)
        return column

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

    @property
    def untitled(self) -> list[Column]:
        """The file's columns, if it has no titles. Those from its comments follow them."""
        return [] if self.title_line else [column for column in self.columns if not column.title]

    def titled(self, *titles: str) -> "Table":
        """The table with these titles if it has none, and that many columns."""
        if len(self.untitled) != len(titles):
            return self
        pairs = zip(self.untitled, titles, strict=True)
        columns = [replace(column, title=title) for column, title in pairs]
        return replace(self, columns=columns + self.columns[len(titles) :])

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
        fault = f"has no {column.title or 'value'}; fill it in or delete the line"
        self.refuse(np.isnan(values), fault)
        return values

    def in_si(self, name: str, units: dict[str, float], *, complete: bool = True) -> Array:
        """A column whose title states one of the `units`, times that unit's size in m or s."""
        column = self.require(name)
        if column.unit not in units:
            title = f"{name} ({next(iter(units))})"
            raise InputError(f"the column {name} has no known unit; title it as in '{title}'")
        return (self.complete(column) if complete else self.numbers(column)) * units[column.unit]

    def refuse(self, rows: Array, fault: str) -> None:
        """Name the line of the first row that is true in `rows`, with its fault and remedy."""
        if rows.any():
            raise InputError(f"line {self.lines[rows.argmax()]} {fault}")

    def require_format(self, newest: int) -> None:
        """Refuse a table of a later release. Its column `format` may be lost, or have gaps."""
        column = self.find("format")
        if column and np.any((version := self.numbers(column)) > newest):
            raise InputError(
                f"it has format {np.nanmax(version):g}, and this version reads up to {newest}; "
                "upgrade tautomo"
            )


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a table with at least one column of numbers."""
    with naming(path):
        return parse_table(read_lines(Path(path)))


def parse_table(
    text: Sequence[str], is_titles: Callable[[Sequence[str]], bool] | None = None
) -> Table:
    """The table in the lines of a file. With `is_titles`, its rows need not hold numbers."""
    header, rows, separator = find_titled_table(text, is_titles) if is_titles else find_table(text)
    units = header.units + [""] * len(header.titles)
    columns = []
    for place, title in enumerate(header.titles):
        cells = [row.cells[place] for row in rows]
        if title or any(cells):
            columns.append(_without_units(Column(*split_unit(title, units[place]), cells)))
    lines = [row.line for row in rows]
    used = set(lines)
    titles = {text[line - 1] for line in header.lines}  # blocks of rows may repeat them
    comments = {n: x for n, x in enumerate(text, 1) if x and n not in used and x not in titles}
    title_line = header.lines[0] if any(header.titles) else 0
    return Table(columns, lines, separator, comments, header.dialect, title_line)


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
