"""`python -m tautomo` lists the programs; `python -m tautomo NAME key=value ...` runs one."""

import sys

from tautomo.cli.dispatch import run_package

if __name__ == "__main__":
    sys.exit(run_package(sys.argv[1:]))
