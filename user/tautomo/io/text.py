"""The lines of a text file in Unicode."""

import json
import re
from pathlib import Path

from tautomo.core.errors import InputError

_MOST_BYTES, _MOST_LINES = 100 << 20, 2_000_000  # which take a minute to parse
_LONGEST_LINE = 100_000  # characters: ten thousand numbers
_NOT_UTF8 = "is not UTF-8 text; save the file as UTF-8 (in a spreadsheet, as CSV UTF-8)"


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, told apart as in JSON. Any other byte becomes U+FFFD.

    A degree sign from another encoding then does no harm in a comment. Text that matters, such as
    a name, must pass `require_decoded`.
    """
    return raw.decode(json.detect_encoding(raw), errors="replace")


def require_decoded(text: str, line: int) -> None:
    """Refuse text from this line of a file if `decode` could not read all of it."""
    if "\ufffd" in text:
        raise InputError(f"line {line}: {text[:40]!r} {_NOT_UTF8}")


def read_lines(path: Path) -> list[str]:
    """The lines of a text file. One that is too large or is not text is refused unparsed."""
    if not path.is_file():
        raise InputError("no such file; check its name and folder")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"a table may hold {_MOST_BYTES >> 20} MB; thin it out")
    text = re.sub("[\ufeff\u200b]", "", decode(path.read_bytes())).rstrip("\0\x1a")
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"line {line} {_NOT_UTF8}")
    if max(text.count("\n"), text.count("\r")) > _MOST_LINES:
        raise InputError(f"a table may have {_MOST_LINES:,} lines; thin it out")
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"a line has over {_LONGEST_LINE:,} characters; give a table, a row a line"
        )
    return lines
