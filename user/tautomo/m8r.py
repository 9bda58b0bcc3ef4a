"""Run a Python program written for Madagascar's `m8r` or `rsf.api`, with or without Madagascar.

usage: python -m tautomo.m8r PROGRAM.py [key=value ...] < in.rsf > out.rsf
"""

import runpy
import sys
from pathlib import Path
from types import ModuleType

from tautomo.cli.dispatch import guarded
from tautomo.core.errors import InputError
from tautomo.madagascar.m8r import api


def _run(program: str, arguments: list[str]) -> None:
    """Run a file as `python PROGRAM` would."""
    if not Path(program).is_file():
        raise InputError(f"{program}: no such file; give the path of a Python program")
    sys.argv = [program, *arguments]
    if not sys.flags.safe_path:
        sys.path[0] = str(Path(program).resolve().parent)
    _lend_api()
    try:
        runpy.run_path(program, run_name="__main__")
    except SystemExit as stop:
        if stop.code:
            raise
    api.close_outputs()


def _lend_api() -> None:
    """Madagascar installs one module under two names. Where it is absent, ours takes them."""
    try:
        import m8r
    except ImportError:
        m8r = sys.modules["m8r"] = api
    try:
        import rsf.api  # noqa: F401
    except ImportError:
        package = sys.modules.setdefault("rsf", ModuleType("rsf"))
        vars(package)["api"] = sys.modules["rsf.api"] = m8r


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] in ("--help", "-h"):
        print(__doc__, end="")
    else:
        sys.exit(guarded(Path(sys.argv[1]).name, lambda: _run(sys.argv[1], sys.argv[2:])))
