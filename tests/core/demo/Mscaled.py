"""Scale the samples.

A program for the tests of the command line.
"""

import logging
import os
import signal
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from tautomo import InputError, cli
from tautomo.io.rsf import writer


@dataclass
class Faults:
    fault: Annotated[Literal["input", "memory", "interrupt", "kill"] | None, "How to fail"] = None


@cli.Streams(stdin="rsf", stdout="rsf")
def main(
    *,
    gain: Annotated[float, "Factor"] = 1.0,
    add: Annotated[Path | None, "File to add"] = None,
    faults: Faults,
):
    def blocks_that_fail(field, blocks=writer._blocks):
        for block in blocks(field):
            yield block
            fail(faults.fault)

    writer._blocks = blocks_that_fail
    field = cli.read_input()
    if add:
        field = field.with_data(field.data + cli.read_file(add, refuse_negative).data)
    logging.getLogger(__name__).info("gain is %g", gain)
    cli.write_output(field.with_data(gain * field.data))


def refuse_negative(field):
    if field.data.min() < 0:
        raise InputError("negative samples")
    return field


def fail(fault):
    if fault == "input":
        raise InputError("two\nlines")
    if fault == "memory":
        raise MemoryError
    if fault:
        os.kill(os.getpid(), signal.SIGINT if fault == "interrupt" else signal.SIGTERM)
