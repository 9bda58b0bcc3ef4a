"""The command line of this recipe's scripts: file names, and numbers as name=value."""

import sys
from pathlib import Path

import numpy as np


def files() -> list[str]:
    """The file names, in order."""
    return [word for word in sys.argv[1:] if "=" not in word]


def distance(name: str) -> float:
    """A distance that was given in km, in m."""
    given = dict(word.split("=", 1) for word in sys.argv[1:] if "=" in word)
    return 1000 * float(given[name])


def scores() -> dict[str, np.ndarray]:
    """The tables scores-RUN.csv among the files, by run."""
    return {
        Path(name).stem.removeprefix("scores-"): np.genfromtxt(name, delimiter=",", names=True)
        for name in files()
        if name.startswith("scores-")
    }
