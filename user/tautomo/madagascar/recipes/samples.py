"""The samples behind RSF headers, which SCons would otherwise not see."""

from functools import cache
from pathlib import Path

from SCons.Node.Python import Value

from tautomo.core.errors import InputError
from tautomo.io.rsf import header
from tautomo.io.rsf.redirect import find_datapath
from tautomo.madagascar.recipes.build import project

_FOLDERS_KEPT = 3  # Madagascar's book/chapter/project, so that both find the same samples


class _Samples(Value):
    """A node that changes with the samples of a header. It is read once the header is built."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"samples of {path.name}")
        self._path = path
        self.add_dependency([project().file(path)])

    def get_text_contents(self) -> str:
        file = samples_file(self._path)
        return project().signatures.digest(file) if file and file != self._path else ""


@cache
def samples_node(path: Path) -> Value:
    """What a target must depend on to follow the samples of the header `path`."""
    return _Samples(path)


def samples_file(path: Path) -> Path | None:
    """The file with a header's samples, or None if the header or the samples are lost."""
    try:
        with path.open("rb") as stream:
            name = header.read_keys(stream)["in"]
    except (OSError, InputError, KeyError):
        return None
    if name == header.PACKED:
        return path
    folders = (path.parent, *path.parents[1:2])  # a step that writes sub/a.rsf runs above sub
    places = (*(folder / name for folder in folders), path.with_name(Path(name).name or "@"))
    return next((place for place in places if place.is_file()), None)


@cache
def datapath(folder: Path) -> str:
    """The prefix of the data files of the recipe in `folder`, the current folder.

    Recipes that share a DATAPATH each get the last three names of their folder below it.
    """
    prefix = find_datapath() or "./"
    if not Path(prefix).is_absolute() or (folder / ".datapath").is_file():
        return prefix
    return f"{Path(prefix, *folder.parts[1:][-_FOLDERS_KEPT:])}/"
