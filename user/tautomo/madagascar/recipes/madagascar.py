"""The Madagascar that RSFROOT names, if there is one."""

import os
import runpy
import shlex
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any


def root() -> Path | None:
    """Where it is installed."""
    return Path(os.environ["RSFROOT"]).absolute() if os.environ.get("RSFROOT") else None


def program(word: str, prefix: str | None = "sf") -> Path | None:
    """The program that a flow's word means: with `prefix` in front, or else as it stands."""
    if not (top := root()) or not word.replace("-", "_").isidentifier():
        return None
    names = [word] if prefix is None else [prefix + word.removeprefix(prefix), word]
    return next((top / "bin" / name for name in names if (top / "bin" / name).is_file()), None)


def launcher(binary: Path) -> str:
    """How the shell starts a program. Some are written in Python."""
    return (for_python() if _is_script(binary) else "") + shlex.quote(str(binary))


def for_python() -> str:
    """What goes before a command to let it import Madagascar's modules, as env.sh would."""
    if not (modules := _modules()):
        return ""
    places = {"PYTHONPATH": modules, "LD_LIBRARY_PATH": Path(str(root()), "lib")}
    return "".join(f'{n}="${{{n}:+${n}:}}"{shlex.quote(str(p))} ' for n, p in places.items())


@cache
def settings() -> dict[str, Any]:
    """The compilers, flags and libraries that it was configured with."""
    file = (root() or Path(os.devnull)) / "share" / "madagascar" / "etc" / "config.py"
    found = runpy.run_path(str(file)) if file.is_file() else {}
    return {key: value for key, value in found.items() if key.isupper() and key != "ENV"}


def lend(proj: ModuleType) -> None:
    """Let a recipe find Madagascar's programs and modules, and have those get `proj` as rsf.proj.

    Its shared recipes (fdmod, rsf.gallery...) declare flows too, which must join the same build.
    """
    if top := root():
        os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), str(top / "bin")])
        sys.path.append(os.path.abspath("../../../Recipes"))  # noqa: PTH100 (its book's own)
        if modules := _modules():
            sys.path += [str(modules), str(modules / "rsf" / "recipes")]
    if "rsf.proj" not in sys.modules:
        try:
            import rsf
        except ImportError:
            rsf = sys.modules["rsf"] = ModuleType("rsf")
        rsf.proj = sys.modules["rsf.proj"] = proj


@cache
def _is_script(binary: Path) -> bool:
    with binary.open("rb") as stream:
        return stream.read(2) == b"#!"


@cache
def _modules() -> Path | None:
    top = root() or Path(os.devnull)
    patterns = (f"{local}lib*/python*/*-packages/rsf" for local in ("", "local/"))
    return next((package.parent for pattern in patterns for package in top.glob(pattern)), None)
