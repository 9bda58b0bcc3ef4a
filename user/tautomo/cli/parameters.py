"""Parameters: declared by the signature of a `main`, given as `key=value` words."""

import dataclasses
import difflib
import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from tautomo.core.errors import InputError, naming
from tautomo.io import words
from tautomo.io.text import decode

REQUIRED = inspect.Parameter.empty

_BOOLEANS = dict.fromkeys(("y", "yes", "true", "1"), True)
_BOOLEANS |= dict.fromkeys(("n", "no", "false", "0"), False)
_MOST_PAR_BYTES = 1 << 20  # far more than anyone types: a larger file is data


@dataclasses.dataclass(frozen=True)
class Output:
    """The meaning of a parameter that names a file for the program to write."""

    meaning: str


@dataclasses.dataclass(frozen=True)
class Parameter:
    """One `name=` of a program. `kind` is its type, less any `| None`."""

    name: str
    kind: Any
    meaning: str
    default: Any
    is_output: bool = False

    @property
    def is_group(self) -> bool:
        """Whether it is a dataclass, whose fields are the parameters."""
        return dataclasses.is_dataclass(self.kind)

    def convert(self, text: str) -> Any:
        """The value that `name=text` stands for."""
        try:
            return _convert(self.kind, text)
        except (ValueError, KeyError):
            raise InputError(
                f"{self.name}={text} is not valid; give {_wanted(self.kind)}"
            ) from None


def declared(function: Callable[..., Any]) -> list[Parameter]:
    """The parameters of a `main`, with those of its dataclass arguments in their places."""
    found: dict[str, Parameter] = {}
    for member in _members(function):
        group = declared(member.kind) if member.is_group else [member]
        for parameter in group:
            found.setdefault(parameter.name, parameter)
    return list(found.values())


def bind(function: Callable[..., Any], given: Mapping[str, str]) -> dict[str, Any]:
    """The keyword arguments of a `main`, or of a dataclass, for the words given."""
    arguments = {}
    for member in _members(function):
        if member.is_group:
            arguments[member.name] = member.kind(**bind(member.kind, given))
        elif member.name in given:
            arguments[member.name] = member.convert(given[member.name])
        elif member.default is REQUIRED:
            raise InputError(f"{member.name}= is required: {member.meaning}")
    return arguments


def gather(arguments: Iterable[str], *, strict: bool = True) -> dict[str, str]:
    """The last value of each key, with par=FILE read in its place.

    A word without `=` is an error if `strict`, and is otherwise passed over.
    """
    return dict(_pairs(arguments, strict, ()))


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    """Refuse a name that is not a parameter, and suggest the nearest that is."""
    for name in names:
        if name not in known:
            # Half the letters must match: difflib's own 0.6 misses a slip in a name of two.
            nearest = difflib.get_close_matches(name.lower().lstrip("-"), known, 1, 0.5)
            remedy = f"did you mean {nearest[0]}=?" if nearest else "--help lists them"
            raise InputError(f"there is no parameter {name}=; {remedy}")


def type_name(kind: Any) -> str:
    """A type as the manual shows it."""
    if get_origin(kind) is Literal:
        return "|".join(map(str, get_args(kind)))
    if get_origin(kind) is list:
        return type_name(get_args(kind)[0]) + _separator(kind) + "..."
    return {bool: "y|n", str: "text", Path: "path"}.get(kind, kind.__name__)


def spell(value: Any) -> str:
    """A value as it is typed after `name=`."""
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, list | tuple):
        return ("," if value and isinstance(value[0], int | float) else ":").join(map(spell, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _members(function: Callable[..., Any]) -> Iterator[Parameter]:
    hints = get_type_hints(function, include_extras=True)
    for name, entry in inspect.signature(function).parameters.items():
        if entry.kind is entry.POSITIONAL_ONLY:  # the input, which is no parameter
            continue
        kind, meaning = _without_none(hints[name]), ""
        if get_origin(kind) is Annotated:
            kind, meaning = get_args(kind)[:2]
        is_output = isinstance(meaning, Output)
        text = f"Output: {meaning.meaning}" if isinstance(meaning, Output) else meaning
        yield Parameter(name, _without_none(kind), text, entry.default, is_output)


def _without_none(kind: Any) -> Any:
    if get_origin(kind) in (Union, UnionType):
        (kind,) = (choice for choice in get_args(kind) if choice is not NoneType)
    return kind


def _pairs(
    arguments: Iterable[str], strict: bool, open_files: tuple[Path, ...]
) -> Iterator[tuple[str, str]]:
    for word in arguments:
        key, equals, value = word.partition("=")
        if len(value) > 1 and value[0] == value[-1] == '"':
            value = value[1:-1]
        if key == "par" and equals:
            yield from _file_pairs(Path(value), open_files)
        elif key and equals:
            yield key, value
        elif strict:
            raise InputError(f"{word!r} is not key=value; write parameters so, with no spaces")


def _file_pairs(path: Path, open_files: tuple[Path, ...]) -> list[tuple[str, str]]:
    with naming(path):
        if path.resolve() in open_files:
            raise InputError("this parameter file includes itself; remove its par=")
        with path.open("rb") as stream:
            raw = stream.read(_MOST_PAR_BYTES)
        text = decode(raw)
        if len(raw) == _MOST_PAR_BYTES or re.search(r"[\x00-\x08]", text):
            raise InputError("not a parameter file; give key=value words, saved as UTF-8")
        found = words.split_words(text)
        if any(word.startswith("=") for word in found):  # prose to Madagascar, but surely a slip
            raise InputError("a space stands before an =; write key=value with no spaces")
        return list(_pairs(found, False, (*open_files, path.resolve())))


def _convert(kind: Any, text: str) -> Any:
    if get_origin(kind) is Literal:
        return {str(choice): choice for choice in get_args(kind)}[text]
    if get_origin(kind) is list:
        return _convert_list(kind, text)
    if kind is bool:
        return _BOOLEANS[text.lower()]
    value = kind(text)
    if (kind is float and not math.isfinite(value)) or (kind is Path and not text):
        raise ValueError(text)
    return value.expanduser() if kind is Path and text.startswith("~/") else value


def _convert_list(kind: Any, text: str) -> list[Any]:
    (item_kind,) = get_args(kind)
    values = []
    for item in text.split(_separator(kind)):
        repeat = re.fullmatch(r"(\d{1,6})[x*](.+)", item) if item_kind in (int, float) else None
        count, item = repeat.groups() if repeat else (1, item)
        values += [_convert(item_kind, item)] * int(count)
    return values


def _separator(kind: Any) -> str:
    return "," if get_args(kind)[0] in (int, float, bool) else ":"


def _wanted(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return "one of " + ", ".join(map(str, get_args(kind)))
    if get_origin(kind) is list:
        return f"items joined by '{_separator(kind)}', each {_wanted(get_args(kind)[0])}"
    return {bool: "y or n", int: "a whole number", float: "a finite number"}.get(kind, "a name")
