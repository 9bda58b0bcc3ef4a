"""A user's table, log or cards, with each column named by what it holds."""

from dataclasses import replace
from pathlib import Path

from tautomo.core.errors import naming
from tautomo.io.names import Name
from tautomo.io.tables.comments import stated_units, with_entries
from tautomo.io.tables.las import parse_las
from tautomo.io.tables.table import Column, Table, parse_table
from tautomo.io.tables.titles import recognize
from tautomo.io.tables.velocity_cards import parse_cards
from tautomo.io.text import read_lines

# The columns that each subject of `stated_units` stands for.
_SUBJECTS = {
    "map": ("x", "y"),
    "distance": ("distance", "midpoint", "x"),
    "depth": ("depth", "z", "top", "md", "tvd", "tvdss", "tvdsrd", "tvdgl", "elevation", "kb"),
    "time": ("twt", "twt auto", "owt", "time"),
    "velocity": ("vrms", "vint", "vavg", "velocity"),
    "sonic": ("sonic",),
}


def read_columns(path: Name) -> Table:
    """A table, a LAS log or velocity cards, whose columns have a meaning and a unit if known.

    Entries in the comments, such as `KB = 32 m` or a block's `CDP 1200`, are further columns.
    """
    with naming(path):
        lines = read_lines(Path(path))
        table = parse_las(lines) or parse_cards(lines) or parse_table(lines)
        units = stated_units(table)
        columns = [_recognized(column, units) for column in table.columns]
        return with_entries(replace(table, columns=columns))


def _recognized(column: Column, units: dict[str, str]) -> Column:
    meaning, unit = recognize(column.title, column.unit)
    subjects = [subject for subject, meanings in _SUBJECTS.items() if meaning in meanings]
    if meaning in ("", "top", "z"):  # a horizon may be in depth or in time
        subjects = ["depth", "time"]
    stated = next((units[subject] for subject in subjects if subject in units), "")
    return replace(column, meaning=meaning, unit=unit or stated)
