"""Finding the programs, and what each says of itself."""

import difflib
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal, TypeVar

from tautomo.cli import programs
from tautomo.cli.parameters import Parameter, declared
from tautomo.core.errors import InputError

Main = TypeVar("Main")


@dataclass(frozen=True, kw_only=True)
class Streams:
    """A decorator of `main`: the formats that it reads on stdin and writes on stdout.

    `unless` names a parameter whose file, when it is given, takes the place of stdout.
    """

    stdin: Literal["rsf"] | None = None
    stdout: Literal["rsf", "csv"] | None = None
    unless: str | None = None

    def __call__(self, main: Main) -> Main:
        vars(main)["streams"] = self
        return main


@dataclass(frozen=True)
class Subjects:
    """A decorator of `main`: the headings of its manual, each with what belongs under it.

    That is a list of parameters' names and of dataclasses of options. A parameter stands under the
    first heading that has it.
    """

    headings: Mapping[str, Sequence[str | type]]

    def __call__(self, main: Main) -> Main:
        vars(main)["subjects"] = self
        return main

    def sort(self, parameters: list[Parameter]) -> dict[str, list[Parameter]]:
        """The parameters by heading. Those that no heading has come last."""
        left = {parameter.name: parameter for parameter in parameters}
        groups = {}
        for heading, members in self.headings.items():
            names = []
            for member in members:
                if isinstance(member, str):
                    names.append(member)
                else:
                    names.extend(parameter.name for parameter in declared(member))
            groups[heading] = [left.pop(name) for name in names if name in left]
        if left:
            groups["Other parameters" if groups else "Parameters"] = list(left.values())
        return groups


@dataclass(frozen=True)
class Program:
    """The module of a program, under its `sf` name."""

    name: str
    module: ModuleType

    @property
    def text(self) -> str:
        """The manual's prose."""
        return inspect.cleandoc(self.module.__doc__ or "")

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0]

    @property
    def parameters(self) -> list[Parameter]:
        """In the order declared."""
        return declared(self.module.main)

    @property
    def subjects(self) -> dict[str, list[Parameter]]:
        """The parameters under the headings of the manual."""
        return getattr(self.module.main, "subjects", Subjects({})).sort(self.parameters)

    @property
    def inputs(self) -> list[Parameter]:
        """The parameters that name a file to read."""
        return [each for each in self.parameters if each.kind is Path and not each.is_output]

    @property
    def outputs(self) -> list[Parameter]:
        """The parameters that name a file to write."""
        return [each for each in self.parameters if each.is_output]

    @property
    def streams(self) -> Streams:
        """What its `main` declares of standard input and output."""
        return getattr(self.module.main, "streams", Streams())


def sources() -> dict[str, Path]:
    """The file of every program, by `sf` name."""
    paths = (path for folder in programs.__path__ for path in Path(folder).glob("M*.py"))
    return dict(sorted((f"sf{path.stem[1:]}", path) for path in paths))


def load(name: str) -> Program:
    """The program of that `sf` name. No other is imported, so it starts quickly."""
    known = sources()
    if name not in known:
        nearest = difflib.get_close_matches(name, known, 1)
        remedy = f"did you mean {nearest[0]}?" if nearest else "python -m tautomo lists them"
        raise InputError(f"there is no program {name}; {remedy}")
    return Program(name, import_module(f"{programs.__name__}.{known[name].stem}"))
