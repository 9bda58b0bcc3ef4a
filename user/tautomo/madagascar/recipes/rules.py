"""Flow, with the arguments and behaviour that it has in Madagascar."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from SCons.Errors import UserError
from SCons.Node.FS import File
from SCons.Script import GetOption

from tautomo.core.errors import InputError
from tautomo.io.rsf.redirect import tag_of
from tautomo.madagascar.recipes import madagascar
from tautomo.madagascar.recipes.build import Job, project
from tautomo.madagascar.recipes.flow import Step, is_rsf
from tautomo.madagascar.recipes.names import Names, by_position, paths_of, typed
from tautomo.madagascar.recipes.samples import datapath, samples_file, samples_node
from tautomo.madagascar.recipes.shell import parse_flow, split_steps

steps: dict[Path, Step] = {}  # by target


def Flow(
    target: Names,
    source: Names,
    flow: str,
    stdout: int = 1,
    stdin: int = 1,
    *,
    rsfflow: int = 1,
    suffix: str = ".rsf",
    prefix: str = "sf",
    src_suffix: str = ".rsf",
    split: Sequence[Any] = (),
    reduce: str = "cat",
    jobmult: int = 1,
    np: int = 1,
    workdir: str | None = None,
    local: int = 0,
    noderotate: int = 1,
    wall: str = "",
) -> list[File]:
    """Make `target` by running `< first source  flow  > first target` in the recipe's folder.

    A name without a dot gets `.rsf`. The flow names the other files as ${SOURCES[1]} and
    ${TARGETS[1]}, or as ${vel} where they come as a dict with the key "vel". stdin=0 drops the
    `<`; stdout=0 discards the output, and -1 drops the `>`. docs/madagascar.md has the keywords,
    of which `local`, `noderotate` and `wall` change nothing: every flow runs on this machine.
    """
    if not flow:
        return []
    targets, sources = paths_of(target, suffix), paths_of(source, src_suffix)
    with explained(targets):
        flow = by_position(flow, SOURCES=source, TARGETS=target)
    how: dict[str, Any] = {"stdout": stdout, "stdin": stdin, "np": np, "workdir": workdir}
    how["prefix"] = prefix if rsfflow else None
    if split and sources and rsfflow:
        axis, length = split[0], split[1] if split[1:] else 1
        which = split[2] if split[2:] else range(len(sources))
        jobs = GetOption("num_jobs")
        if length == "omp":
            flow = _threaded(flow, axis, which, reduce)
        elif length != "mpi" and min(jobs, int(length)) > 1 and madagascar.program("window"):
            cuts = _windows(axis, int(length), min(jobs * jobmult, int(length)))
            reduce += "" if "axis=" in reduce else f" axis={axis}"
            return _in_parts(targets, sources, flow, cuts, which, reduce, how)
    return _declare(step_of(targets, sources, flow, **how))


def step_of(
    targets: list[Path], sources: list[Path], flow: str, workdir: str | None = None, **how: Any
) -> Step:
    """A flow of the recipe being read. `how` goes to `parse_flow`."""
    book = project()
    folder = book.folder / (workdir or "")
    inputs, outputs = ([typed(path, folder) for path in paths] for paths in (sources, targets))
    prefix = datapath(book.folder)
    with explained(targets):
        if how["stdout"] > 0 and not targets:
            raise InputError(f"the flow {flow!r} has no target; name one")
        if set(targets) & set(sources):
            raise InputError("a target is a source too; give it another name")
        command = parse_flow(flow, folder, inputs, outputs, **how)
    if command.needs_madagascar and folder != book.start:
        # Its programs take a relative in= from where they run, which is not here for all readers.
        prefix = os.path.join(book.folder, prefix.removeprefix("./"))  # noqa: PTH118 (keeps a /)
    elsewhere = how["stdout"] > 0 and is_rsf(targets[0]) and targets[0].parent != folder
    if elsewhere and command.calls[-1].maker == "madagascar" and "out=" not in flow:
        # Or it would leave a file with a new random name on every run.
        samples = book.folder / f"{prefix}{command.calls[-1].name}{tag_of(targets[0])}"
        flow += f" --out={shlex.quote(str(samples))}".replace("$", "$$")
        command = replace(command, script=parse_flow(flow, folder, inputs, outputs, **how).script)
    return Step(command, folder, sources, targets, prefix)


def job_of(step: Step) -> Job:
    """What runs a step, printed as a user would type it."""
    folder, text = os.path.relpath(step.folder, project().start), step.command.text
    return Job(step.run, text if folder == "." else f"cd {shlex.quote(folder)}; {text}", text)


@contextmanager
def explained(targets: Sequence[Path]) -> Iterator[None]:
    """Have SCons report a fault of the recipe in one line, with the targets that it concerns."""
    try:
        yield
    except InputError as error:
        names = " ".join(typed(path, project().folder) for path in targets)
        raise UserError(f"{names}: {error}") from None


def _declare(step: Step) -> list[File]:
    book = project()
    nodes = book.rule(step.targets, step.input_files, job_of(step), step.command.programs)
    book.env.Depends(nodes, [samples_node(path) for path in step.input_files if is_rsf(path)])
    book.env.Clean(nodes, [*map(book.file, step.data_files)])
    if any(is_rsf(path) and path.exists() and not samples_file(path) for path in step.targets):
        book.env.AlwaysBuild(nodes)
    steps.update(dict.fromkeys(step.targets, step))
    return nodes


def _in_parts(
    targets: list[Path],
    sources: list[Path],
    flow: str,
    cuts: Iterator[str],
    which: Sequence[int],
    reduce: str,
    how: dict[str, Any],
) -> list[File]:
    made = []
    for part, cut in enumerate(cuts):
        inputs = list(sources)
        for number in (number for number in which if is_rsf(sources[number])):
            inputs[number] = targets[0].with_stem(f"{targets[0].stem}__{part}_{number}")
            Flow([inputs[number]], [sources[number]], cut)
        made.append([path.with_stem(f"{path.stem}__{part}") for path in targets])
        _declare(step_of(made[-1], inputs, flow, **how))
    joins = zip(targets, zip(*made, strict=True), strict=True)
    return [node for one, parts in joins for node in Flow(one, parts, f"{reduce} ${{SOURCES[1:]}}")]


def _threaded(flow: str, axis: int, which: Sequence[int], reduce: str) -> str:
    """The flow with each of Madagascar's programs under sfomp, which splits as it runs."""
    if not (madagascar.program("omp") and madagascar.settings().get("OMP")):
        return flow
    along = re.search(r"axis=(\d)", reduce)
    join = " join=0" if reduce.startswith("add") else f" join={along[1]}" if along else ""
    # sfomp splits the files of the parameters that are marked with an underscore.
    marked = re.compile(rf"(?<!\S)(?=\w+=\$\{{SOURCES\[(?:{'|'.join(map(str, which))})\]\}})")
    parts, operators = split_steps(flow)
    for number, step in enumerate(parts):
        if step and madagascar.program(step.split()[0]):
            parts[number] = f"omp split={axis}{join} {marked.sub('_', step)}"
    return " ".join(f"{step} {end}" for step, end in zip(parts, [*operators, ""], strict=True))


def _windows(axis: int, length: int, parts: int) -> Iterator[str]:
    """The flows that cut an axis into parts. The last takes the rest, however long that is."""
    for part in range(parts):
        first, stop = (length * end // parts for end in (part, part + 1))
        count = f" n{axis}={stop - first}" if part < parts - 1 else ""
        yield f"window f{axis}={first}{count} squeeze=n"
