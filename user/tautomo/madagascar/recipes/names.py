"""From the names that a recipe gives to the files that they mean."""

import os
import re
from collections import UserList
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from SCons.Node.FS import Base

from tautomo.core.errors import InputError
from tautomo.madagascar.recipes.build import project

# File names with spaces between them; a list of names, paths or nodes; or a dict of such.
Names = str | os.PathLike[str] | Iterable[Any] | None


def paths_of(names: Names, suffix: str = ".rsf") -> list[Path]:
    """The files, with `suffix` for each name that has no dot.

    Madagascar's ./name, for a file that has no suffix, means that file if it is there or is built.
    """
    if isinstance(names, str):
        names = names.split()
    elif isinstance(names, os.PathLike | Base):
        names = [names]
    elif isinstance(names, Mapping):
        names = [paths_of(files, suffix) for files in names.values()]
    paths = []
    for name in names or ():
        if isinstance(name, list | UserList):  # as Flow and SCons's builders return
            paths += paths_of(name, suffix)
        else:
            path = Path(os.path.normpath(project().folder / getattr(name, "abspath", name)))
            bare = isinstance(name, str) and "." not in path.name
            if bare and "." in name and not path.is_dir():
                bare = not (path.is_file() or project().file(path).has_builder())
            paths.append(path.with_name(path.name + suffix) if bare else path)
    return paths


def typed(path: Path, folder: Path) -> str:
    """A file's name in a command: relative within the book, so that the book can be moved."""
    return os.path.relpath(path, folder) if path.is_relative_to(project().root) else str(path)


def by_position(flow: str, **roles: Names) -> str:
    """Put ${SOURCES[1:2]} and the like for each ${key} of the files that came as a dict."""
    places: dict[str, str] = {}
    for role, names in roles.items():
        stop = 0
        for key, files in names.items() if isinstance(names, Mapping) else ():
            start, stop = stop, stop + len(paths_of(files))
            if key in places:
                raise InputError(f"{key} names both a source and a target; rename one")
            places[key] = f"${{{role}[{start}:{stop}]}}"
    keys = re.compile(r"\$\$|\$\{(?!(?:SOURCE|TARGET)S?\})([\w-]+)\}")
    if places and (unknown := set(keys.findall(flow)) - {"", *places}):
        raise InputError(f"the flow has no file ${{{min(unknown)}}}; use {' or '.join(places)}")
    return keys.sub(lambda match: places.get(match[1], match[0]), flow)
