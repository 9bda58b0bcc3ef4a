"""What a program needs: its parameters, its files, and one line for whatever goes wrong.

A program is a module `tautomo.cli.programs.M<name>`. Its docstring is its manual, and the keyword
arguments of its `main`, each `Annotated[type, "meaning"]`, are its parameters. The meaning of a
file to write is an `Output`. The decorator `Streams` says what is on stdin and stdout, and
`Subjects` sorts a long list of parameters under headings.
"""

from tautomo.cli.dispatch import run
from tautomo.cli.files import (
    protect,
    read_file,
    read_horizons,
    read_input,
    require_unused,
    write_file,
    write_output,
)
from tautomo.cli.parameters import Output
from tautomo.cli.program import Streams, Subjects
from tautomo.core.errors import naming

__all__ = [
    "Output",
    "Streams",
    "Subjects",
    "naming",
    "protect",
    "read_file",
    "read_horizons",
    "read_input",
    "require_unused",
    "run",
    "write_file",
    "write_output",
]
