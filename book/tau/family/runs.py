"""The runs of the seeded family, from the table on standard input."""

import csv
import sys
from collections import defaultdict

import numpy as np

DOMAINS = ("tau", "depth")

Runs = dict[tuple[str, str], list[dict[str, str]]]


def read_runs() -> Runs:
    """The rows of each domain and earth, in order of iteration."""
    runs: Runs = defaultdict(list)
    for row in sorted(csv.DictReader(sys.stdin), key=lambda row: int(row["iteration"])):
        if row["case"].startswith("earth"):
            runs[row["domain"], row["case"]].append(row)
    return dict(runs)


def measure(runs: Runs, column: str) -> np.ndarray:
    """A column as [domain, earth, iteration]. A run that has stopped keeps its last value."""
    earths = sorted({earth for _, earth in runs})
    longest = max(map(len, runs.values()))

    def padded(rows: list[dict[str, str]]) -> np.ndarray:
        return np.pad(
            [float(row[column] or "nan") for row in rows], (0, longest - len(rows)), "edge"
        )

    return np.array([[padded(runs[domain, earth]) for earth in earths] for domain in DOMAINS])
