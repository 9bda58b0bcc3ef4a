"""`python -m tautomo`, with the programs of this folder added."""

import sys
from pathlib import Path

from tautomo import programs
from tautomo.cli.dispatch import run_package

programs.__path__.append(str(Path(__file__).parent))
sys.exit(run_package(sys.argv[1:]))
