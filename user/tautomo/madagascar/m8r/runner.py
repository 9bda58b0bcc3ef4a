"""Runs the program, lending it our `api` module only if Madagascar's module is absent."""

import runpy
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from tautomo.cli.dispatch import guarded
from tautomo.core.errors import InputError
from tautomo.madagascar import m8r
from tautomo.madagascar.m8r import api

_NAMES = ("m8r", "rsf.api")  # Madagascar installs the one module under both


def run(program: str, arguments: list[str]) -> None:
    """Run a file as `python PROGRAM` would."""
    if not Path(program).is_file():
        raise InputError(f"{program}: no such file; give the path of a Python program")
    sys.argv = [program, *arguments]
    if not sys.flags.safe_path:
        sys.path[0] = str(Path(program).resolve().parent)
    real = [name for name in _NAMES if _exists(name)]
    for name in set(_NAMES) - set(real):
        _provide(name, import_module(real[0]) if real else api)
    try:
        runpy.run_path(program, run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise
    api.close_outputs()


def _exists(name: str) -> bool:
    try:
        return find_spec(name) is not None
    except ModuleNotFoundError:  # its package is absent
        return False


def _provide(name: str, module: ModuleType) -> None:
    sys.modules[name] = module
    package, _, member = name.rpartition(".")
    if package:
        parent = import_module(package) if _exists(package) else ModuleType(package)
        setattr(sys.modules.setdefault(package, parent), member, module)


def main() -> None:
    """Run what the command line names, or print the usage."""
    if len(sys.argv) < 2 or sys.argv[1] in ("--help", "-h"):
        print(m8r.__doc__, end="")
    else:
        sys.exit(guarded(Path(sys.argv[1]).name, lambda: run(sys.argv[1], sys.argv[2:])))
