"""`python -m tautomo`, with the programs of this folder added."""

import signal
import sys
from pathlib import Path

from tautomo.cli import programs
from tautomo.cli.dispatch import run_package

signal.signal(signal.SIGINT, signal.default_int_handler)  # even if the tests run in the background
programs.__path__.append(str(Path(__file__).parent))
sys.exit(run_package(sys.argv[1:]))
