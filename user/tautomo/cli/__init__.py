"""What a program needs: its parameters, its files, and one line for whatever goes wrong.

A program is a module `tautomo.cli.programs.M<name>`. Its docstring is its manual, and the keyword
arguments of its `main`, each `Annotated[type, "meaning"]`, are its parameters. The meaning of a
file to write is an `Output`. The decorator `Streams` says what is on stdin and stdout, and
`Subjects` sorts a long list of parameters under headings.
"""

from tautomo.cli.dispatch import run
from tautomo.cli.files import read_file, read_input, write_file, write_output
from tautomo.cli.parameters import Output
from tautomo.cli.program import Streams, Subjects

__all__ = ["Output", "Streams", "Subjects", "run"]
__all__ += ["read_file", "read_input", "write_file", "write_output"]
