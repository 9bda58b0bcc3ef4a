"""The `key=value` grammar shared by RSF headers and parameter files."""

import re
from collections.abc import Mapping

from tautomo.core.errors import InputError

_WORD = re.compile(r'(?:[^\s"]+|"[^"\r\n]*"?)+')
_KEY = re.compile(r'[^\s="\x00-\x1f]+')
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBERS = re.compile(rf"{_NUMBER}(?:,{_NUMBER})*")


def split_words(text: str) -> list[str]:
    """Words between white space, with the double quotes that protect spaces removed."""
    words = _WORD.findall(text)
    for word in words:
        if word.count('"') % 2 and "=" in word:
            raise InputError(f"a quote is left open in {word[:60]!r}; close it on the same line")
    return [word.replace('"', "") for word in words]


def parse(text: str) -> dict[str, str]:
    """The last value of each key. Words without `=` are prose."""
    pairs = (word.partition("=") for word in split_words(text))
    return {key: value for key, equals, value in pairs if equals and _KEY.fullmatch(key)}


def format_lines(entries: Mapping[str, object]) -> str:
    """One `key=value` line for each entry. Text is quoted and numbers are not.

    The grammar has no escapes, so a double quote in a value becomes a single one and a control
    character becomes a space.
    """
    lines = []
    for key, value in entries.items():
        if not _KEY.fullmatch(key):
            raise InputError(f"{key!r} cannot be a header key; use letters, digits and _")
        text = re.sub(r"[\x00-\x1f\x7f]", " ", str(value)).replace('"', "'")
        lines.append(f"\t{key}={text}\n" if _NUMBERS.fullmatch(text) else f'\t{key}="{text}"\n')
    return "".join(lines)
