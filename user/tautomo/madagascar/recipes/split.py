"""Flow(split=): one flow as several, each on a part of its input."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from tautomo.madagascar.recipes import madagascar
from tautomo.madagascar.recipes.shell import split_steps


def threaded(flow: str, axis: int, which: Collection[int], reduce: str) -> str:
    """The flow with each of Madagascar's programs under sfomp, which splits as it runs."""
    if not (madagascar.program("omp") and madagascar.settings().get("OMP")):
        return flow
    along = re.search(r"axis=(\d)", reduce)
    join = " join=0" if reduce.startswith("add") else f" join={along[1]}" if along else ""
    # sfomp splits the files of the parameters that are marked with an underscore.
    marked = re.compile(rf"(?<!\S)(?=\w+=\$\{{SOURCES\[(?:{'|'.join(map(str, which))})\]\}})")
    steps, operators = split_steps(flow)
    for number, step in enumerate(steps):
        if step and madagascar.program(step.split()[0]):
            steps[number] = f"omp split={axis}{join} {marked.sub('_', step)}"
    return " ".join(f"{step} {end}" for step, end in zip(steps, [*operators, ""], strict=True))


def windows(axis: int, length: int, parts: int) -> Iterator[str]:
    """The flows that cut an axis into parts. The last takes the rest, however long that is."""
    for part in range(parts):
        first, stop = (length * end // parts for end in (part, part + 1))
        count = f" n{axis}={stop - first}" if part < parts - 1 else ""
        yield f"window f{axis}={first}{count} squeeze=n"


def part_names(paths: Sequence[Path], tag: str) -> list[Path]:
    """The files that stand for `paths` in one part."""
    return [path.with_name(f"{path.stem}__{tag}{path.suffix}") for path in paths]
