"""Text from bytes in any encoding that editors and spreadsheets save."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from tautomo.core.errors import InputError

MOST_BYTES, MOST_LINES = 100 << 20, 2_000_000  # which take a minute to parse
_LONGEST_LINE = 100_000  # characters: ten thousand numbers

WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark begins the same way
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows' code pages for other scripts than Latin. All keep ASCII's digits and separators.
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_OTHER_SCRIPTS += ["cp866", "koi8_r"]  # of older Russian well logs
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")  # accented Latin letters come in shorter runs
_OPENED = re.compile(r'(?:^|[,;\t])"[^\s",;][^"]*$')
# The rest of a cell. With a cell that is a number it is a row, after a quote left open.
_CONTINUED = re.compile(r'(?![^"]*(?:\d[,;\t]|[,;\t]-?\d))[^"]*(?:$|[^\s",;] ?"(?:$|[,;\t]))')
_MOST_WRAPS = 50  # in one row: a break in each title of a wide table


def decode(raw: bytes) -> str:
    """Unicode if it is that, else Windows Latin-1. Only whole words of another script are
    worth a statistical guess, which a stray µ or ° in a short file would mislead.
    """
    encoding = next((name for mark, name in WIDE_MARKS.items() if raw.startswith(mark)), "utf-8")
    even, odd = raw[::2].count(0), raw[1::2].count(0)
    if encoding == "utf-8" and abs(odd - even) > 1 + len(raw) / 3:  # every other byte is zero
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return raw.decode(encoding).replace("\ufeff", "")
    except UnicodeDecodeError:
        if _FOREIGN_WORD.search(raw) and b"\0" not in raw:
            from charset_normalizer import from_bytes

            if guess := from_bytes(raw, cp_isolation=_OTHER_SCRIPTS).best():
                return str(guess)
        return raw.decode("cp1252", errors="replace")


def read_lines(path: Path) -> list[str]:
    """The lines of a text file. One that is too large or is not text is refused unparsed."""
    if not path.is_file():
        raise InputError("no such file; check its name and folder")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"a table may hold {MOST_BYTES >> 20} MB; thin it out")
    text = decode(path.read_bytes()).replace("\u200b", "").rstrip("\0\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError("not a text table; save it as CSV")
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(f"a table may have {MOST_LINES:,} lines; thin it out")
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"a line has over {_LONGEST_LINE:,} characters; give a table, a row a line"
        )
    return lines


def join_wrapped_cells(lines: Sequence[str]) -> list[str]:
    """With each row on its first line, where a spreadsheet's quoted cells hold line breaks."""
    joined = list(lines)
    for first, row in enumerate(joined):
        if not row.count('"') % 2:
            continue
        for last in range(first + 1, min(first + _MOST_WRAPS, len(joined))):
            if not (_OPENED.search(row) and _CONTINUED.match(joined[last])):
                break
            row += " " + joined[last]
            if not row.count('"') % 2:
                joined[first : last + 1] = [row] + [""] * (last - first)
                break
    return joined
