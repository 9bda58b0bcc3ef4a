"""Each processing step on ten times a marine and a land line, under one cap on memory."""

import argparse
import logging
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import segyio
from families.folders import case_folder
from threadpoolctl import threadpool_limits

from tautomo import ImportOptions, MigrationOptions
from tautomo.processing.comparisons import Watch
from tautomo.processing.step import Step
from tautomo.run import line
from tautomo.runtime.memory import parse_size

CAP = "500MB"  # the long lines' scratch is several times that, and the libraries take 200 MB
COPIES, TARGET = 10, 11
_SHOTS = 60  # of the short line, at most
_MEASURABLE = 0.03  # s on the short line; a quicker step's ratio is noise
_HEAD = 3600  # bytes before the first trace


def end_to_end(source: Path, target: Path, copies: int, *, towed: bool) -> None:
    """Copies of a line's first shots. On land they do not overlap, as their ground would differ."""
    with segyio.open(source, ignore_geometry=True) as file:
        count = file.tracecount
    # A SEG-Y trace is whole 4-byte words, and so are the headers that change.
    words = np.fromfile(source, ">i4", offset=_HEAD).reshape(count, -1)
    record, sx, gx, cdpx = (getattr(segyio.su, key) // 4 for key in ("fldr", "sx", "gx", "cdpx"))
    words = words[np.isin(words[:, record], np.unique(words[:, record])[:_SHOTS])]
    shots, stations = (
        np.unique(np.concatenate([words[:, x] + 1j * words[:, x + 1] for x in columns]))
        for columns in ([sx], [sx, gx])
    )
    step = (shots[-1] - shots[0]) / (len(shots) - 1)
    shift = step * (len(shots) if towed else np.ceil(abs((stations[-1] - stations[0]) / step)) + 1)
    with source.open("rb") as original, target.open("wb") as file:
        file.write(original.read(_HEAD))
        for copy in range(copies):
            moved = words.copy()
            moved[:, record] += copy * words[:, record].max()
            for x in (x for x in (sx, gx, cdpx) if words[:, x].any()):
                moved[:, x : x + 2] += [round(copy * shift.real), round(copy * shift.imag)]
            moved.tofile(file)


def measure(warm_up: Path, path: Path) -> tuple[dict[str, float], int]:
    """Each step's CPU time (s), and this process's peak memory (bytes)."""
    seconds: dict[str, float] = defaultdict(float)

    def timed(function: Callable[..., Any], name: str = "") -> Callable[..., Any]:
        """A step's time goes under the name of its class."""

        def run(*given: Any) -> Any:
            start, outcome = time.process_time(), function(*given)
            seconds[name or type(given[0]).__name__] += time.process_time() - start
            return outcome

        return run

    logging.disable(logging.WARNING)
    parts = [(line, "read_checked"), (line, "make_cmps"), (Watch, "comparisons")]
    with threadpool_limits(1), ExitStack() as patches:
        patches.enter_context(patch.object(Step, "__call__", timed(Step.__call__)))
        for owner, name in parts:
            patches.enter_context(patch.object(owner, name, timed(getattr(owner, name), name)))
        for each in (warm_up, path):
            seconds.clear()
            timed(line.read_watched, "all")(each, ImportOptions(), MigrationOptions(memory=CAP))
    # Unlike ru_maxrss, this does not count what the parent held.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return dict(seconds), 1024 * int(peak)


def compare(name: str, source: Path, *, towed: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{copies}.sgy" for copies in (1, COPIES)]
        results = []
        for path, copies in zip(paths, (1, COPIES), strict=True):
            end_to_end(source, path, copies, towed=towed)
            with ProcessPoolExecutor(1, get_context("spawn")) as child:
                results.append(child.submit(measure, paths[0], path).result())
    (short, least), (long, peak) = results
    print(
        f"processing ten times {name} with memory={CAP}: {peak / parse_size(CAP):.2f} of the cap "
        f"({least / parse_size(CAP):.2f} for one), and times the CPU time (target {TARGET}):"
    )
    for step, seconds in short.items():
        if max(seconds, long[step] / TARGET) >= _MEASURABLE:
            print(f"  {step:<22}{long[step] / seconds:5.1f}x  {seconds:6.2f} s, {long[step]:.2f} s")


def main(cache: Path) -> None:
    for name, towed in (("marine00", True), ("land00", False)):
        compare(name, case_folder(name, cache) / "shots.sgy", towed=towed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    cases = Path(__file__).resolve().parent / "cases"
    parser.add_argument("--cases", type=Path, default=cases, help="keeps modelled data")
    main(parser.parse_args().cases)
