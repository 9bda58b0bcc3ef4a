"""Finding the programs, and what each says of itself."""

import ast
import difflib
import gc
import inspect
import itertools
import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tautomo.cli import programs
from tautomo.cli.parameters import Parameter, declared
from tautomo.core.errors import InputError


@dataclass(frozen=True)
class Program:
    """The module of a program, under its `sf` name."""

    name: str
    module: ModuleType

    @property
    def text(self) -> str:
        """The manual's prose. Its first line is the summary."""
        return inspect.cleandoc(self.module.__doc__ or "")

    @property
    def parameters(self) -> list[Parameter]:
        """In the order declared."""
        return declared(self.module.main)

    @property
    def reads_stdin(self) -> bool:
        """Whether its source calls `cli.read_input`."""
        return "read_input(" in inspect.getsource(self.module)

    @property
    def writes_stdout(self) -> bool:
        """Whether its source calls `cli.write_output`."""
        return "write_output(" in inspect.getsource(self.module)

    def prepare(self) -> None:
        """Make the heavy imports with which its `main` opens, out of the garbage collector's sight.

        What they make lasts as long as the process. Searching it again and again for garbage,
        and once more at exit, would add half to their time.
        """
        main = ast.parse(inspect.getsource(self.module.main)).body[0]
        body = main.body if isinstance(main, ast.FunctionDef) else []
        opening = itertools.takewhile(lambda node: isinstance(node, ast.ImportFrom), body)
        code = compile(ast.Module(list(opening), []), self.name, "exec")
        known = len(sys.modules)
        gc.disable()
        try:
            exec(code, {"__package__": self.module.__package__})
            if len(sys.modules) > known:
                gc.freeze()
        finally:
            gc.enable()


def sources() -> dict[str, Path]:
    """The file of every program, by `sf` name."""
    paths = (path for folder in programs.__path__ for path in Path(folder).glob("M*.py"))
    return dict(sorted((f"sf{path.stem[1:]}", path) for path in paths))


def summaries() -> dict[str, str]:
    """The first line of every manual, found without importing the programs."""
    return {
        name: (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
        for name, path in sources().items()
    }


def load(name: str) -> Program:
    """The program of that `sf` name."""
    known = sources()
    if name not in known:
        nearest = difflib.get_close_matches(name, known, 1)
        remedy = f"did you mean {nearest[0]}?" if nearest else "python -m tautomo lists them"
        raise InputError(f"there is no program {name}; {remedy}")
    return Program(name, import_module(f"{programs.__name__}.{known[name].stem}"))
