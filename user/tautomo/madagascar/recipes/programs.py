"""Which program a step of a flow means, how to run it, and the code that it is made of."""

import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tautomo.madagascar.recipes import madagascar
from tautomo.madagascar.recipes.imports import PACKAGE, program_files

QUOTED = r"""'[^']*'|"(?:\\.|[^"\\])*"|\\."""  # the three ways in which bash quotes
_FIRST_WORD = re.compile(rf"((?:{QUOTED}|[^\s<>])*)(.*)")
_PYTHON = shlex.quote(sys.executable)  # the one that runs scons, and so has this package
# Madagascar's programs whose first argument without an = is another program.
_WRAPPER = re.compile(r"sf(?:c?(?:conjgrad|dottest)(?:mpi)?|omp|mpi)")
_WRAPPED = re.compile(rf"((?:\s+[^\s=]+=(?:{QUOTED}|\S)*)*\s+)([^\s=]+)(?!\S)(.*)")
_STAND_INS = ("contour", "graph", "grey", "vppen", "wiggle")  # `python -m tautomo.vplot` has these


@dataclass(frozen=True)
class Call:
    """`text` is what a user would type, `script` what bash runs, `files` the code that it needs."""

    name: str
    maker: Literal["tautomo", "madagascar", "vplot", "python", "other"]
    text: str
    script: str
    files: frozenset[Path] = frozenset()


def resolve(step: str, folder: Path, prefix: str | None = "sf", np: int = 1) -> Call:
    """One step, whose first word is our program, Madagascar's, a Python script or any other.

    With no `prefix`, a program goes only by its whole name. `np` is for Madagascar's MPI programs.
    """
    word, arguments = _FIRST_WORD.findall(step)[0]
    program = "".join(shlex.split(word))
    name = program.removeprefix("sf")
    short = name.isidentifier() and (prefix == "sf" or name != program)
    module = PACKAGE / "cli" / "programs" / f"M{name}.py"
    if short and module.is_file():
        # -P keeps the recipe's folder off the module path, where a signal.py would hide Python's.
        script = f"{_PYTHON} -P -m tautomo {name}{arguments}"
        files = program_files(PACKAGE / "__main__.py") | program_files(module)
        return Call(f"sf{name}", "tautomo", f"sf{name}{arguments}", script, files)
    if binary := madagascar.program(program, prefix):
        return _madagascars(binary, arguments, prefix, np)
    if program == "vppen" or (short and name in _STAND_INS):
        return _vplots(name, arguments, step if name == "vppen" else f"sf{name}{arguments}")
    if program.endswith(".py"):
        files = program_files(PACKAGE / "m8r.py") | _script_files(folder / program)
        return Call(program, "python", step, f"{_PYTHON} -m tautomo.m8r {step}", files)
    if program in ("python", "python3"):
        if own := re.fullmatch(r" -m tautomo\.vplot (\w+)(.*)", arguments):
            return _vplots(own[1], own[2], step)
        first = "".join(shlex.split(arguments)[:1])
        files = _script_files(folder / first) if first.endswith(".py") else frozenset()
        return Call(program, "python", step, madagascar.for_python() + _PYTHON + arguments, files)
    if program.endswith(".exe") and "/" not in program and not shutil.which(program):
        return resolve(f"./{step}", folder)
    local = "/" in program and (folder / program).is_file()
    script = madagascar.for_python() + step if program.endswith(".exe") else step  # may be Python
    return Call(program, "other", step, script, frozenset([folder / program] if local else []))


def _madagascars(binary: Path, arguments: str, prefix: str | None, np: int) -> Call:
    text, script, files = arguments, arguments, {binary}
    if _WRAPPER.fullmatch(binary.name) and (parts := _WRAPPED.fullmatch(arguments)):
        before, word, after = parts.groups()
        if inner := madagascar.program(word, prefix):
            text, script = before + inner.name + after, before + shlex.quote(str(inner)) + after
            files.add(inner)
        elif re.fullmatch(r"[^/]+\.exe", word):
            text = script = f"{before}./{word}{after}"
    many = f"mpirun -np {np} " if binary.name.startswith("sfmpi") and shutil.which("mpirun") else ""
    script = (many + shlex.quote(str(binary)) if many else madagascar.launcher(binary)) + script
    return Call(binary.name, "madagascar", many + binary.name + text, script, frozenset(files))


def _vplots(name: str, arguments: str, text: str) -> Call:
    files = program_files(PACKAGE / "vplot.py")
    return Call(name, "vplot", text, f"{_PYTHON} -P -m tautomo.vplot {name}{arguments}", files)


def _script_files(script: Path) -> frozenset[Path]:
    return program_files(script, script.parent)
