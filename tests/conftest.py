"""Fixtures for all tests."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Samples must stay in each test's own folder.
os.environ.pop("DATAPATH", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of test data beside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the test data folder ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def run_program():
    """Run `sfNAME args < stdin > stdout` as a process, with or without the prefix in `name`.

    The result's stderr is text. Its stdout is text too, unless it went to a file.
    """

    def run(name, *args, stdin=None, stdout=None, cwd=None, check=True):
        folder = Path(cwd or ".")
        with ExitStack() as files:
            result = subprocess.run(
                [sys.executable, "-m", "tautomo", name, *map(str, args)],
                stdin=files.enter_context((folder / (stdin or os.devnull)).open("rb")),
                stdout=files.enter_context((folder / stdout).open("wb"))
                if stdout
                else subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=cwd,
                text=True,
                errors="replace",
            )
        assert not (check and result.returncode), f"{name} failed:\n{result.stderr}"
        return result

    return run
