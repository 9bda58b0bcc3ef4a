"""Keeping the folders of the user's machine out of a page that may be mailed."""

import os
import re
import shlex

_OMITTED = "…/"
# A path that leads out of the current folder, as far as its first slash.
_START = re.compile(r"""(?<![^\s"'=,(])(?:~|(?:\./)?\.\.)?/+""")
_PLAIN_FOLDERS = re.compile(r"(?:[^\s/,]+/+)*")


def without_folders(text: str) -> str:
    """The text with only the last name of each path that leads out of the current folder."""
    kept, position = "", 0
    while start := _START.search(text, position):
        end = _end_of_folders(text, start)
        is_bare_slash = text[start.start() : end] == "/"
        kept += text[position : start.start()]
        kept += "/" if is_bare_slash else _OMITTED
        position = end
    return kept + text[position:]


def command_without_folders(command: str) -> str:
    """Likewise for a command line, whose quoting would hide where a path ends."""
    words = [without_folders(word) for word in shlex.split(command)]
    return " ".join(word if _needs_no_quotes(word) else shlex.quote(word) for word in words)


def _end_of_folders(text: str, start: re.Match[str]) -> int:
    """A folder's name may hold spaces, and then only the file system can tell where it ends."""
    end = start.end()
    for slash in re.finditer("/", text[end:]):
        longer = start.end() + slash.end()
        if os.path.isdir(os.path.expanduser(text[start.start() : longer])):  # noqa: PTH111, PTH112
            end = longer
    plain = _PLAIN_FOLDERS.match(text, end)
    return plain.end() if plain else end


def _needs_no_quotes(word: str) -> bool:
    plain = word.replace(_OMITTED, "")
    return shlex.quote(plain) == plain
