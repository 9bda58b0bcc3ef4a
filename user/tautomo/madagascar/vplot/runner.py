"""Runs one of the plotting programs."""

import difflib
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

from tautomo.cli import parameters
from tautomo.cli.dispatch import guarded
from tautomo.core.errors import InputError
from tautomo.madagascar import vplot

log = logging.getLogger("tautomo.vplot")

_NO_EFFECT = ("font", "verb", "vpstyle")  # there is one typeface, and one style of page


def run(name: str, arguments: Sequence[str]) -> None:
    """Run a program, and write the pages that it gives to standard output.

    Madagascar passes over unknown parameters, so its recipes hold many: here each is a warning.
    """
    program = import_module(f"tautomo.madagascar.vplot.{name}").main
    declared = {parameter.name: parameter.kind for parameter in parameters.declared(program)}
    given = {}
    for key, text in parameters.gather(arguments, strict=False).items():
        if key not in (*declared, *_NO_EFFECT):
            nearest = difflib.get_close_matches(key, declared, 1, 0.85)
            log.warning("ignoring %s=%s", key, f"; did you mean {nearest[0]}=?" if nearest else "")
        elif declared.get(key) is bool:
            given[key] = "y" if text.lower().startswith(("y", "t", "1")) else "n"
        elif declared.get(key) is str:
            given[key] = text
        elif text.strip(", "):
            given[key] = text.strip(", ")
    keywords = parameters.bind(program, given)
    if "files" in declared:
        keywords["files"] = [word for word in arguments if "=" not in word or word.endswith(".vpl")]
    if name != "pen" and sys.stdout.isatty():
        raise InputError("the output is a vplot file; send it to one with > FILE.vpl, or to a pipe")
    from tautomo.madagascar.vplot.writer import write_pages

    write_pages(sys.stdout.buffer, program(**keywords) or ())


def main() -> None:
    """Run what the command line names, or print the usage."""
    if len(sys.argv) < 2 or sys.argv[1] not in vplot.PROGRAMS:
        print(vplot.__doc__, end="")
        sys.exit(sys.argv[1:] not in ([], ["--help"], ["-h"]))
    sys.exit(guarded(sys.argv[1], lambda: run(sys.argv[1], sys.argv[2:])))
