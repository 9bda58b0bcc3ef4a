"""Numbers as people write them: decimal commas, grouped thousands, null values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array

_MISSING = {"", "-", "--", "*", "na", "n/a", "#n/a", "nan", "null", "none", "undef", "undefined"}
_MISSING |= {"udf"}  # OpendTect's
# LAS's usual -999.25, and its kin in exports from interpretation software.
_NULLS = (-999.0, -999.25, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, -999999.0)
_HUGE = 1e29  # and beyond is null too: OpendTect and ZMAP write 1e30
_BLANKS = "'’ "  # that group thousands in either style


def _style(decimal: str, group: str) -> re.Pattern[str]:
    # One number has one mark of grouping, so the comma of "1 000,000" is decimal.
    whole = rf"(?:[1-9]\d{{0,2}}([{group}{_BLANKS}])\d{{3}}(?:\1\d{{3}})*|\d+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


def is_numeral(cell: str) -> bool:
    """Whether text is a number with either decimal mark."""
    return bool(_STYLES["."].fullmatch(cell) or _STYLES[","].fullmatch(cell))


def whole_number(cell: str) -> int | None:
    """The count that text such as 2 or 2.0 gives, or None."""
    whole = re.fullmatch(r"(\d{1,9})([.,]0*)?", cell, re.ASCII)
    return int(whole[1]) if whole else None


def is_missing(cell: str) -> bool:
    """Whether text stands for no value."""
    return cell.lower() in _MISSING


def parse_numbers(
    cells: Sequence[str], lines: Sequence[int], context: Iterable[str], *, continental: bool
) -> Array:
    """The values of a column whose cells are on `lines`; NaN where they are missing or null.

    Whether 1,500 is large or small is settled by the column, or else by the table's other cells
    in `context`. Failing those a point is decimal, unless the table is `continental` or the
    column also holds whole hundreds.
    """
    present = [
        (cell, line) for cell, line in zip(cells, lines, strict=True) if not is_missing(cell)
    ]
    marks = set(_STYLES)
    for cell, line in present:
        fitting = _marks(cell)
        if not fitting & marks:
            fault = "has another decimal mark than the lines above" if fitting else "is no number"
            raise InputError(f"line {line}: {cell[:40]!r} {fault}; correct it")
        marks &= fitting
    doubtful = [(cell, line) for cell, line in present if "," in cell or "." in cell]
    if len(marks) == 2 and doubtful:
        hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
        marks = {_settle(*doubtful[0], context, grouped=continental or hundreds)}
    mark = max(marks)
    return without_nulls(np.array([np.nan if is_missing(c) else _value(c, mark) for c in cells]))


def without_nulls(values: Array) -> Array:
    """The values, with NaN for those that stand for none."""
    return np.where(np.isin(values, _NULLS) | (np.abs(values) >= _HUGE), np.nan, values)


def _marks(cell: str) -> set[str]:
    return {mark for mark, style in _STYLES.items() if style.fullmatch(cell)}


def _settle(cell: str, line: int, context: Iterable[str], *, grouped: bool) -> str:
    """The decimal mark of a column in which every mark is followed by three digits."""
    shown = {mark for other in context if len(marks := _marks(other)) == 1 for mark in marks}
    if len(shown) == 1:
        return shown.pop()
    if not shown and "." in cell and not grouped:
        return "."
    raise InputError(
        f"line {line}: {cell!r} may have a decimal mark or grouped thousands; "
        "save the table as comma-separated values with decimal points and no grouping"
    )


def _value(cell: str, mark: str) -> float:
    digits = re.sub(rf"[{'.' if mark == ',' else ','}{_BLANKS}]", "", cell)
    return float(digits.translate(str.maketrans(",−dD", ".-ee")))
