"""Where a text file keeps its table: the separator, the titles, the rows and the other lines."""

import csv
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from tautomo.core.errors import InputError
from tautomo.core.units import symbol
from tautomo.io.tables.numerals import is_missing, is_numeral
from tautomo.io.tables.titles import UNITS

log = logging.getLogger(__name__)

LINES_TRIED = 300  # to tell a file's layout: more than any preamble, and quick

_SEPARATORS = ("\t", ";", "|", ",", " ")  # where two fit equally, the earlier is meant
_COMMENT = re.compile(r"\s*((?:#(?!N/A|[A-Z/0]+[!?])|!|//|%)+\s?)(.*)")  # but not #N/A or #DIV/0!
# A line that heads a block of rows, as `CDP 1200` or `Well: A-1` does.
_HEADING = re.compile(
    r'[\s#!%/"]*+(cdp|cmp|sp|shot ?point|well|horizon|surface)[ _]?(no\.?|number|name)?'
    r'(\s*[:=][^,;|]++|[\s#]++\d+)[\s,;|"]*$',
    re.IGNORECASE,
)
# Between spaces, a cell is quoted, or is a word with any brackets that follow it.
_WORD = re.compile(r'"([^"]*)"|((?:[^ \t(\[]|[(\[][^)\]]*[)\]]?)+(?: [(\[][^)\]]*[)\]])?)')
_LISTED_TITLE = re.compile(r"\W*(?:col(?:umn)?|field)?[\s:]*(\d+)\s*[:.=)]\s*([^\W\d].*)", re.I)
_PETREL_TYPE = re.compile(r"(FLOAT|DOUBLE|INT|STRING|BOOL|DATE)\s*,\s*", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "mean", "average")


@dataclass(frozen=True)
class Row:
    """A line's cells, and the comment mark before them with any space after it."""

    line: int
    cells: list[str]
    mark: str = ""

    @property
    def width(self) -> int:
        """The count of cells up to the last that holds anything."""
        return max((place for place, cell in enumerate(self.cells, 1) if cell), default=0)

    @property
    def unmarked(self) -> "Row":
        """The row with its mark as a part of its first cell."""
        return Row(self.line, [self.mark + self.cells[0], *self.cells[1:]])

    @property
    def pattern(self) -> tuple[bool, ...]:
        """Which cells are numbers."""
        return tuple(map(is_numeral, self.cells))


@dataclass(frozen=True)
class Header:
    """Each column's title, or "", the units if they have a row of their own, and the lines used."""

    titles: list[str]
    units: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    dialect: str = ""


def find_table(text: Sequence[str]) -> tuple[Header, list[Row], str]:
    """The header, the rows with a cell for each title, and the separator."""
    petrel = _petrel_header(text[:LINES_TRIED])
    preamble = petrel.lines[-1] if petrel else 0
    marks, lines = [""] * len(text), [""] * len(text)
    for index, line in enumerate(text):
        if index >= preamble and not _HEADING.match(line):
            comment = _COMMENT.match(line)
            marks[index], lines[index] = comment.groups() if comment else ("", line)
    sample = [x for mark, x in zip(marks, lines, strict=True) if x and _may_be_row(mark, x)]
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample[:LINES_TRIED], separator))
    rows = [Row(n, cells, marks[n - 1]) for n, cells in _split(lines, separator) if any(cells)]
    above, body = _find_body(rows, titled=petrel is not None)
    header = petrel or _find_header(above, body, text, separator)
    return header, _rectangle(body, len(header.titles), text, separator), separator


def find_titled_table(
    text: Sequence[str], is_titles: Callable[[Sequence[str]], bool]
) -> tuple[Header, list[Row], str]:
    """As `find_table`, for titles that can be recognized. Every row below them is data."""
    tried = (
        (number, separator, _tidy(_cells(line.lstrip("#!%/ "), separator)))
        for number, line in enumerate(text[:LINES_TRIED], 1)
        for separator in _SEPARATORS
    )
    found = [each for each in tried if is_titles(each[2])]
    if not found:
        raise InputError("no row of titles is recognized; name the columns above the first row")
    # A sentence above the table may hold the same words, among others.
    start, separator, titles = min(found, key=lambda each: (each[1] == " ", len(each[2])))
    lines = [
        x if n > start and not _COMMENT.match(x.lstrip('"')) else "" for n, x in enumerate(text, 1)
    ]
    rows = [Row(n, cells) for n, cells in _split(lines, separator) if cells != titles]
    rows = [row for row in rows if re.search(r"\w", "".join(row.cells))]
    header = Header(titles, lines=[start])
    if rows and all(symbol(cell.strip("()[]- ")) in (*UNITS, "") for cell in rows[0].cells):
        units = rows.pop(0)
        header = Header(
            titles, [symbol(c.strip("()[]- ")) for c in units.cells], [start, units.line]
        )
    if not rows:
        raise InputError("it has titles, but no rows; add them, or leave it out")
    if separator == " ":  # the last cells of a row may be left out
        rows = [Row(row.line, row.cells + [""] * (len(titles) - len(row.cells))) for row in rows]
    return header, _rectangle(rows, len(titles), text, separator), separator


def _may_be_row(mark: str, rest: str) -> bool:
    """Whether a line is no comment, or begins as the name of the well #1 Smith does."""
    return not mark or (mark == "#" and rest[:1].isdigit())


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r'\s#\s[^"]*$', "", line)  # a comment at the end of the row
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _fit(lines: list[str], separator: str) -> int:
    """How many lines split into cells with a number among them; for spaces, into as many cells."""
    widths: Counter[int] = Counter()
    for line in lines:
        cells = _tidy(_cells(line, separator))
        # In "0,5 1500,5" the commas are decimal, since splitting at them leaves "5 1500".
        if separator == "," and any(re.fullmatch(r"[\d.]+\s+[-+\d][-+\d\s.]*", c) for c in cells):
            continue
        if len(cells) > 1 and any(map(is_numeral, cells)):
            widths[len(cells) if separator == " " else 0] += 1
    return max(widths.values(), default=0)


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells. A spreadsheet's quoted cell may hold line breaks."""
    if separator == " ":
        yield from enumerate((_tidy(_cells(line, " ")) for line in lines), 1)
        return
    reader = csv.reader((line + " " for line in lines), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            wrapped = lines[first : reader.line_num]
            if any(re.match(r'[^"]*(\d[,;|\t]|[,;|\t]-?\d)', line) for line in wrapped):
                raise csv.Error  # the cell has swallowed a row
            yield first, _tidy(cells)
            first = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {first} leaves a quote open; close it or delete it") from None


def _tidy(cells: list[str]) -> list[str]:
    """Without padding, and without a comment that follows a number."""
    cells = [unicodedata.normalize("NFKC", cell).strip() for cell in cells]
    for place, cell in enumerate(cells):
        value, comment, _ = cell.partition(" # ")
        if comment and is_numeral(value.strip()):
            return [*cells[:place], value.strip()]
    return cells


def _find_body(rows: list[Row], *, titled: bool) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data, which begin at the first row like the later ones."""
    numeric = [row for row in rows if not row.mark and any(map(is_numeral, row.cells))]
    names = Counter(row.cells[0] for row in numeric)
    if len(numeric) < 2:  # every name may begin with #
        numeric = [row.unmarked for row in rows if _may_be_row(row.mark, row.cells[0])]
    patterns = [row.pattern for row in numeric[:LINES_TRIED] if any(row.pattern)]
    if not patterns:
        raise InputError("no rows of numbers were found; give a table with two or more columns")
    usual = Counter(reversed(patterns)).most_common(1)[0][0]
    data = [row.unmarked for row in rows if not _is_comment(row, usual, names)]
    first = next((row.line for row in data if titled or _fits(row, usual)), numeric[0].line)
    # Rows with numbers between the titles and the data are faulty data, and not more titles.
    above = [row for row in rows if row.line < first and not _fits(row, usual)]
    if named := [row.line for row in above if row.pattern == (False,) * len(usual)]:
        first = next((row.line for row in data if row.line > named[-1] and any(row.pattern)), first)
        above = [row for row in above if row.line < first]
    repeated = {tuple(row.cells) for row in above}
    body = [row for row in data if row.line >= first and tuple(row.cells) not in repeated]
    while len(body) > 1 and _is_footer(body[-1], names):
        log.info("line %d is a footer and is passed over", body.pop().line)
    return above, body or numeric


def _fits(row: Row, usual: tuple[bool, ...]) -> bool:
    """Whether a row has numbers, or null values, in the `usual` columns."""
    expected = [cell for cell, number in zip(row.cells, usual, strict=False) if number]
    present = [cell for cell in expected if not is_missing(cell)]
    return bool(present) and all(map(is_numeral, present))


def _is_comment(row: Row, usual: tuple[bool, ...], names: Counter[str]) -> bool:
    """Tell a comment from a row whose name begins like one. `names` begin the other rows."""
    name = row.cells[0]
    if not row.mark:  # a spreadsheet may have put a comment in quotes
        return bool(_COMMENT.match(name)) and not any(row.pattern)
    is_name = not (row.mark[-1].isspace() or name in names or (usual[0] and is_numeral(name)))
    fits = _fits(row, usual)
    mistyped = row.width == len(usual) and any(row.pattern[1:])
    if is_name and _may_be_row(row.mark, name) and (fits or mistyped):
        return False
    if is_name and fits:
        raise InputError(
            f"line {row.line} may be a comment, or a row named {row.mark + name[:40]!r}; "
            f"put a space after the {row.mark}, or put the name in double quotes"
        )
    if fits:
        log.info("line %d is a comment, so its row is left out", row.line)
    return True


def _is_footer(row: Row, names: Counter[str]) -> bool:
    """A total, unless other rows have the same name, or a line without a digit."""
    if row.cells[0].lower().strip(":") in _TOTALS:
        return names[row.cells[0]] < 2
    return not re.search(r"\d", "".join(row.cells))


def _rectangle(body: list[Row], width: int, text: Sequence[str], separator: str) -> list[Row]:
    """Rows of one width. Only a separator that shows empty cells may leave the last ones out."""
    rows, margin = [], len(text[body[0].line - 1])
    for row in body:
        cells, line = row.cells, text[row.line - 1]
        indent = len(line) - len(line.lstrip())
        if len(cells) >= width:
            margin = indent + len(cells[0])
        elif separator == " " and indent >= margin:
            cells = ["", *cells]  # ProMAX lists a function's CDP on its first row only
        if row.width > width or len(cells) < min(width, width if separator == " " else 2):
            raise InputError(
                f"line {row.line} has {row.width} values where the table has {width} columns; "
                "correct it, or start it with '# ' to leave it out"
            )
        rows.append(Row(row.line, (cells + [""] * width)[:width]))
    return rows


def _petrel_header(lines: Sequence[str]) -> Header | None:
    """The titles between BEGIN HEADER and END HEADER, one to a line."""
    bare = [line.strip(' \t,;"') for line in lines]
    marks = [line.upper() for line in bare]
    if "BEGIN HEADER" not in marks:
        return None
    begin = marks.index("BEGIN HEADER")
    end = marks.index("END HEADER", begin) if "END HEADER" in marks[begin:] else begin
    titles = [_PETREL_TYPE.sub("", line) for line in bare[begin + 1 : end] if line[:1] not in "#"]
    if not titles:
        raise InputError(f"line {begin + 1} begins a header; list the titles, then END HEADER")
    return Header(titles, lines=list(range(begin + 1, end + 2)), dialect="petrel")


def _find_header(above: list[Row], body: list[Row], text: Sequence[str], separator: str) -> Header:
    """A row of titles, or OpendTect's numbered list of them."""
    widths = Counter(row.width for row in body)
    width = max(widths, key=lambda count: (widths[count], count))
    if separator == " " and body[0].width == width + 1:  # the first row names its function
        width += 1
    found = (_LISTED_TITLE.fullmatch(text[row.line - 1].strip(' ,;\t"')) for row in above)
    listed = {row.line: entry for row, entry in zip(above, found, strict=True) if entry}
    if [int(entry[1]) for entry in listed.values()] == list(range(1, width + 1)):
        header = _title_row([row for row in above if row.line > max(listed)], width, separator)
        if any(header.titles):
            return header
        return Header([entry[2] for entry in listed.values()], [], list(listed), "opendtect")
    header = _title_row(above, width, separator)
    for spacing in (r"\s*\t\s*|\s{2,}", r"\s+(?![(\[])"):
        if not any(header.titles) and separator in " \t":  # titles spaced unlike the numbers
            rows = [
                Row(r.line, re.split(spacing, text[r.line - 1].strip("#!%/ \t"))) for r in above
            ]
            header = _title_row(rows, width, " ")
    if any(re.match(r'#\s*"', text[line - 1]) for line in header.lines):
        return Header(header.titles, header.units, header.lines, "opendtect")
    return header


def _title_row(above: list[Row], width: int, separator: str) -> Header:
    """The last row that is wide enough, with any row of units below it."""
    units: list[str] = []
    used: list[int] = []
    for row in reversed(above):
        if not re.search(r"\w", "".join(row.cells)):
            continue  # a rule
        bare = [symbol(cell.strip("()[]- ")) for cell in row.cells]
        known = [symbol(cell.split()[0]) in UNITS for cell in bare if cell]
        if not units and (all(known) or sum(known) > max(1, len(known) / 2)):
            units, used = bare, [row.line]
            if separator == " " and len(units) != width:
                raise InputError(
                    f"line {row.line} has {len(units)} units for {width} columns; "
                    "put each in its title, as in depth(m)"
                )
        elif row.width == width or (row.width > width and separator != " "):
            return Header(row.cells[: row.width], units, [row.line, *used])
    return Header([""] * width, units, used)
