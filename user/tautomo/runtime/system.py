"""The operating systems that the programs run on."""

import sys

_SUPPORTED = ("linux", "darwin")


def require_supported() -> None:
    """On any other system, end the process with one line."""
    if sys.platform not in _SUPPORTED:
        sys.exit("tautomo runs on Linux and macOS only; on Windows, install it in WSL")
