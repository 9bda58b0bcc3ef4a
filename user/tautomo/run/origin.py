"""The parameters that made a run, with its input files found where they are now."""

import os
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from tautomo.core.errors import InputError
from tautomo.run.identity import files_of, size
from tautomo.run.manifest import InputFile, Manifest, names_in

Options = TypeVar("Options")


@dataclass(frozen=True)
class Origin:
    """sfmva's `parameters` that are not the default, but for dir=. Files are absolute Paths.

    `base` is the folder where sfmva was run. If the line is `lost`, that says why the run cannot
    go on.
    """

    base: Path
    parameters: dict[str, Any]
    lost: str = ""

    @property
    def words(self) -> dict[str, str]:
        """The parameters as they are typed in the `base` folder."""
        return {name: self._typed(value) for name, value in self.parameters.items()}

    @property
    def files(self) -> list[Path]:
        """The input files that are there."""
        found = []
        for name, value in self.parameters.items():
            if isinstance(value, Path):
                with suppress(InputError, OSError):
                    found += files_of(value, name)
        return found

    def options(self, kind: type[Options]) -> Options:
        """The run's dataclass of options of that kind."""
        names = {option.name for option in fields(kind)}  # type: ignore[arg-type]
        return kind(**{name: value for name, value in self.parameters.items() if name in names})

    def name(self, path: Path) -> str:
        """A file as a parameter gives it."""
        if path.is_relative_to(self.base):
            return os.path.relpath(path, self.base)
        return str(path)

    def require_line(self) -> None:
        """Refuse what needs the line, if that is lost."""
        if self.lost:
            raise InputError(self.lost)

    def _typed(self, value: Any) -> str:
        if isinstance(value, Path):
            return ",".join(self.name(Path(each)) for each in names_in(value))
        if isinstance(value, bool):
            return "y" if value else "n"
        if isinstance(value, list):
            separator = ":" if any(isinstance(each, str) for each in value) else ","
            return separator.join(map(self._typed, value))
        return str(value)


def find_origin(folder: Path, manifest: Manifest, data: Path | None = None) -> Origin:
    """Look for the input files of the run in `folder`. `data` is its line, if that has moved.

    A file is sought where it lay from the run's folder, and then under the name that was given.
    """
    folder = folder.resolve()
    line = manifest["files"]["data"]
    bases = [(folder / manifest["directory"]).resolve(), Path.cwd(), folder.parent]
    bases = [base for base in bases if base.is_dir()]
    base = next((each for each in bases if is_line(joined(each, line["given"]), line)), bases[0])

    found = {}
    for name, file in manifest["files"].items():
        places = [joined(folder, file["paths"]), joined(base, file["given"])]
        if name == "data":
            there = [place for place in places if is_line(place, line)]
        else:
            there = [place for place in places if _size(place, name) is not None]
        found[name] = there[0] if there else places[-1]
    if data:
        found["data"] = joined(Path.cwd(), names_in(data))
        if not is_line(found["data"], line):
            raise InputError(f"{data}: not the line that this run was made from; check its name")

    lost = ""
    if not is_line(found["data"], line):
        lost = (
            f"the run's line, {','.join(line['given']) or 'data='}, is not found; start sfqc in "
            "the folder where sfmva was run, or give it data="
        )
    elif unnamed := [name for name, path in found.items() if path == Path()]:
        lost = (
            f"the file of the run's {unnamed[0]}= was named in a par= file, which is not found; "
            "start sfqc in the folder where sfmva was run"
        )
    named = {name: path for name, path in found.items() if path != Path()}
    return Origin(base, named | manifest["parameters"], lost)


def joined(folder: Path, names: list[str]) -> Path:
    """Names that hold in an absolute `folder`, as one parameter's value that holds anywhere."""
    return Path(",".join(os.path.normpath(folder / name) for name in names))


def is_line(value: Path, line: InputFile) -> bool:
    """Whether the files that a value names are there, and have the size of a run's line."""
    found = _size(value, "data")
    return found is not None and line["size"] in (None, found)


def _size(value: Path, parameter: str) -> int | None:
    if value == Path():
        return None
    try:
        return size(value, parameter)
    except (InputError, OSError):
        return None
