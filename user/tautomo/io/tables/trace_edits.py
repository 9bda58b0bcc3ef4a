"""A table that kills, flips or shifts traces. Each row acts on the traces that all its keys fit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array
from tautomo.core.units import METRES
from tautomo.io.tables.numerals import is_missing, is_numeral
from tautomo.io.tables.table import SECONDS, Column, Table, parse_table
from tautomo.io.tables.titles import plain, split_unit
from tautomo.io.text import read_lines

ACTIONS = ("kill", "flip", "shift")

_NUMBER = "s?(no|nr|num|number|id)?"
_PLACE = "(x|position|distance)?"
_NUMBERS = {
    "record": f"(ffid|fldr|(field)?(record|file)|shot){_NUMBER}",
    "shotpoint": f"(sp|ep|(shot|source)point){_NUMBER}",
    "channel": f"(channel|chan|ch|tracf|trace){_NUMBER}",
}
_LENGTHS = {
    "source": f"(source|shot){_PLACE}",
    "receiver": f"(receiver|geophone|group){_PLACE}",
    "offset": "offsets?",
}
_ACTION, _SHIFT = "action|edit|operation", "(time)?(shift|static)"
_VERBS = {
    "kill": "k|kill(ed)?|dead|omit|delete",
    "flip": "f|flip(ped)?|r|reversed?|invert(ed)?",
    "shift": "s|shift(ed)?|static",
}
_EVERY = ("*", "all")
_RANGE = re.compile(r"(.*?\d) ?(?:[-–—]|to|\.\.) ?([-−]?\d.*)")
_SAME_PLACE = 0.25  # of the distance to the next station
_PRINTED = 0.005  # m: what a printed position may be off by


class TraceEdit(NamedTuple):
    """`keys` hold the least and the greatest value, with lengths in m. `shift` (s) is a delay."""

    keys: Mapping[str, tuple[float, float]]
    action: str
    shift: float = 0.0
    line: int = 0  # in its file


@dataclass(frozen=True)
class Effects:
    """What edits do to each trace. Shifts (s) add up, and two flips undo each other."""

    killed: Array
    sign: Array
    shift: Array
    idle: tuple[TraceEdit, ...]  # those that fit no trace


def read_trace_edits(path: Path) -> list[TraceEdit]:
    """The rows of a table with titles such as record, channel, action and shift (ms)."""
    with naming(path):
        table = parse_table(read_lines(path), is_titles=_are_titles)
        table = replace(table, columns=[_recognized(table, each) for each in table.columns])
        keys = {name: table.find(name) for name in (*_NUMBERS, *_LENGTHS)}
        ranges = {name: _ranges(table, column) for name, column in keys.items() if column}
        if not ranges:
            raise table.lacks("record", "channel", "receiver (m)")
        cells = np.array([column.cells for column in keys.values() if column])
        table.refuse((cells == "").all(axis=0), "names no trace; fill in a key, or * for all")
        shifts = np.zeros(len(table.lines))
        if (column := table.find("shift")) and any(column.cells):
            shifts = table.in_si("shift", SECONDS, complete=False)
        actions = _actions(table)
        lacking = (actions == "shift") & (np.isnan(shifts) | (column is None))
        table.refuse(lacking, "has no action or no shift; give kill or flip, or a shift (ms)")
    return [
        TraceEdit(
            {name: tuple(own[row]) for name, own in ranges.items() if np.isfinite(own[row, 0])},
            str(actions[row]),
            float(np.nan_to_num(shifts[row])),
            line,
        )
        for row, line in enumerate(table.lines)
    ]


def effects_of(edits: Sequence[TraceEdit], values: Mapping[str, Array]) -> Effects:
    """`values` hold each trace's value of every key, with lengths in m."""
    count = len(values["record"])
    used = {name for edit in edits for name in edit.keys}
    orders = {name: np.argsort(values[name], kind="stable") for name in used}
    ranked = {name: values[name][order].astype(float) for name, order in orders.items()}
    margins = {name: _margin(ranked[name]) if name in _LENGTHS else 0.0 for name in used}
    killed, sign, shift = np.zeros(count, bool), np.ones(count, np.float32), np.zeros(count)
    idle = []
    for edit in edits:
        chosen = None
        for name, (least, greatest) in edit.keys.items():
            least, greatest = least - margins[name], greatest + margins[name]
            if chosen is None:
                first = np.searchsorted(ranked[name], least)
                chosen = orders[name][first : np.searchsorted(ranked[name], greatest, "right")]
            else:
                chosen = chosen[
                    (least <= values[name][chosen]) & (values[name][chosen] <= greatest)
                ]
        chosen = np.arange(count) if chosen is None else chosen
        if not len(chosen):
            idle.append(edit)
        killed[chosen] |= edit.action == "kill"
        sign[chosen] *= -1 if edit.action == "flip" else 1
        shift[chosen] += edit.shift
    return Effects(killed, sign, shift, tuple(idle))


def _margin(ranked: Array) -> float:
    """How far (m) a typed position may be from the one that it means."""
    steps = np.diff(np.unique(ranked.round(2)))
    return max(_SAME_PLACE * float(steps.min()), _PRINTED) if len(steps) else _PRINTED


def _are_titles(cells: Sequence[str]) -> bool:
    meanings = {_meaning(*split_unit(cell, "")) for cell in cells}
    return bool(meanings & {"action", "shift"}) and bool(meanings & {*_NUMBERS, *_LENGTHS})


def _meaning(title: str, unit: str) -> str:
    """A shot with a unit of length is a place, and else a record."""
    keys = _LENGTHS | _NUMBERS if unit in METRES else _NUMBERS | _LENGTHS
    titles = keys | {"action": _ACTION, "shift": _SHIFT}
    return next((name for name, own in titles.items() if re.fullmatch(own, plain(title))), "")


def _recognized(table: Table, column: Column) -> Column:
    """A column of numbers that was passed over would widen every edit, so it is refused."""
    meaning = _meaning(column.title, column.unit)
    filled = [cell for cell in column.cells if cell]
    are_numbers = filled and all(is_numeral(end) for cell in filled for end in _split(cell))
    if column.title and are_numbers and not meaning:
        raise InputError(
            f"line {table.title_line}: the column {column.title!r} is not understood; delete it, "
            "or title it record, shotpoint, channel, source (m), receiver (m) or offset (m)"
        )
    return replace(column, meaning=meaning)


def _split(cell: str) -> tuple[str, str]:
    """The two ends of a range such as 12-17, or one number twice."""
    ends = _RANGE.fullmatch(cell)
    return (ends[1], ends[2]) if ends else (cell, cell)


def _ranges(table: Table, column: Column) -> Array:
    """[row, (least, greatest)] in m if they are lengths, and NaN where any value will do."""
    is_open = np.array([not cell or cell.lower() in _EVERY for cell in column.cells])
    cells = [("", "") if any_ else _split(c) for c, any_ in zip(column.cells, is_open, strict=True)]
    ends = [replace(column, cells=list(each)) for each in zip(*cells, strict=True)]
    ranges = np.sort(np.transpose([table.numbers(each) for each in ends]))
    unclear = np.isnan(ranges).any(axis=1) & ~is_open
    if column.name in ("record", "channel"):
        unclear |= (ranges % 1 > 0).any(axis=1)
    table.refuse(unclear, f"has no usable {column.name}; give a number, a range as in 3-7, or *")
    if column.name in _NUMBERS or is_open.all():
        return ranges
    if column.unit not in METRES:
        raise InputError(
            f"the column {column.title} is distance along the line, and needs a unit; "
            f"title it as in '{column.name} (m)'"
        )
    return ranges * METRES[column.unit]


def _actions(table: Table) -> Array:
    """A row without one is a shift."""
    column = table.find("action")
    actions = []
    for cell in column.cells if column else [""] * len(table.lines):
        word = "shift" if is_missing(cell) else cell.lower()
        actions.append(next((name for name, own in _VERBS.items() if re.fullmatch(own, word)), ""))
    table.refuse(np.array(actions) == "", "has an unknown action; give kill, flip or shift")
    return np.array(actions)
