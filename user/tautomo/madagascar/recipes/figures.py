"""Plot and Result: a recipe's figures, and the targets that show, lock and compare them."""

import os
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from SCons.Node.FS import File

from tautomo.madagascar.recipes import locks
from tautomo.madagascar.recipes.build import Job, project, show
from tautomo.madagascar.recipes.names import Names, by_position, paths_of
from tautomo.madagascar.recipes.programs import Call
from tautomo.madagascar.recipes.rules import Flow, explained, job_of, step_of, steps

# vppen's parameters for each of Madagascar's combinations of n plots.
_COMBINATIONS = {
    "SideBySideAniso": "gridnum={n},1 yscale={n}",
    "OverUnderAniso": "gridnum=1,{n} xscale={n}",
    "SideBySideIso": "gridnum={n},1 size=r",
    "OverUnderIso": "gridnum=1,{n} size=r",
    "TwoRows": "gridnum={half},2 size=r",
    "TwoColumns": "gridnum=2,{half} size=r",
    "Overlay": "erase=o",
    "Movie": "",
}
_PEN = "python -m tautomo.vplot pen"
_FILES = " pdf=${TARGETS[0]} png=${TARGETS[1]}"


def Plot(
    target: Names,
    source: Names,
    flow: str | None = None,
    suffix: str = ".vpl",
    vppen: str | None = None,
    view: int | None = None,
    **keywords: Any,
) -> list[File]:
    """Make NAME.vpl, for another Plot or a Result to combine; given two arguments, from NAME.rsf.

    The flow ends in a plotting program, or is the name of a combination, such as "Overlay", with
    further parameters in `vppen`. With `view`, `scons NAME.view` opens it. The rest is as for Flow.
    """
    if not flow:
        source, flow = target, str(source)
    targets = paths_of(target, suffix)
    if flow in (*_COMBINATIONS, "Annotate"):
        count = len(paths_of(source))
        keywords |= {"src_suffix": ".vpl", "stdin": 0}
        if flow == "Annotate":
            flow, keywords["stdout"] = "vpannotate batch=y text=${SOURCES[1]} $SOURCE $TARGET", -1
        else:
            layout = _COMBINATIONS[flow].format(n=count, half=(count + 1) // 2)
            flow = " ".join(filter(None, ["vppen vpstyle=n", layout, vppen, "$SOURCES"]))
    elif suffix == ".vpl" and _last_call(targets, source, flow, keywords).name == "sffigure":
        png = targets[0].with_suffix(".vpl.png")
        keywords["stdout"] = -1
        Flow([png], source, flow.strip() + " png=$TARGET", **keywords)
        source, flow, keywords = [png], "python -m tautomo.vplot picture", {}
    nodes = Flow(targets, source, flow, **keywords)
    if view and suffix == ".vpl":
        pdf = targets[0].with_suffix(".vpl.pdf")
        draw = job_of(step_of([pdf], targets[:1], _PEN + " pdf=$TARGET", stdin=1, stdout=-1))
        project().task(f"{targets[0].stem}.view", nodes, draw)
        project().task(f"{targets[0].stem}.view", [], Job(partial(show, pdf), ""))
        project().env.Clean(nodes, project().file(pdf))
    return nodes


def Result(
    name: str,
    source: Names,
    flow: str | None = None,
    stdin: int = 1,
    *,
    caption: str = "",
    suffix: str = ".vpl",
    **keywords: Any,
) -> list[File]:
    """Make Fig/NAME.pdf and Fig/NAME.png, and the targets NAME.view, NAME.lock and NAME.test.

    The flow is one that Plot takes, and then makes Fig/NAME.vpl first, or it ends in sffigure or a
    figure script, to which pdf= and png= are added. Given only a name and a flow, the source is
    NAME.rsf. The caption serves the gallery and the paper.
    """
    if not flow:
        source, flow = [name], str(source)
    book, keywords = project(), keywords | {"stdin": stdin}
    name = name.removesuffix(suffix)
    pdf, png, plot = (book.folder / "Fig" / f"{name}{end}" for end in (".pdf", ".png", suffix))
    last = _last_call([plot], source, flow, keywords)
    if last.name == "sfmatplotlib":
        nodes = Flow([pdf], source, f"{flow} format=pdf", **keywords)
        nodes += Flow([png], source, f"{flow} format=png", **keywords)
    elif suffix != ".vpl":
        nodes = Flow([plot], source, flow, **keywords)
        if plot == pdf and shutil.which("pdftoppm"):
            nodes += Flow([png], [pdf], "pdftoppm -png -singlefile -scale-to 1300 -")
    elif _writes_vplot(last, paths_of(source)):
        Flow([pdf, png], Plot([plot], source, flow, **keywords), _PEN + _FILES, stdout=-1)
        nodes = [*map(book.file, (plot, pdf, png))]
    else:
        keywords["stdout"] = -1
        nodes = Flow([pdf, png], source, flow.strip() + _FILES, **keywords)
    book.task(f"{name}.view", nodes, Job(partial(show, pdf if pdf in steps else plot), ""))
    book.task("view", nodes)
    if png in steps:
        book.captions[png] = " ".join(caption.split())
        _add_locks(name, png, nodes)
    return nodes


def _last_call(targets: list[Path], source: Names, flow: str, keywords: dict[str, Any]) -> Call:
    if flow in (*_COMBINATIONS, "Annotate"):
        flow = "vppen"
    with explained(targets):
        # Only the program is wanted, and a flow may name targets that are added later.
        flow = re.sub(r"\$\{TARGETS\[\d+\]", "${TARGET", by_position(flow, SOURCES=source))
    prefix = keywords.get("prefix", "sf") if keywords.get("rsfflow", 1) else None
    sources = paths_of(source, keywords.get("src_suffix", ".rsf"))
    return step_of(targets, sources, flow, stdin=0, stdout=-1, prefix=prefix).command.calls[-1]


def _writes_vplot(last: Call, sources: list[Path]) -> bool:
    """Whether a flow's plot comes on its standard output, where ours go to pdf= and png=."""
    if last.maker == "other":
        named_so = re.fullmatch(r"(sf|vp)\w+|.*\.exe", Path(last.name).name)
        return bool(named_so) or any(path.suffix == ".vpl" for path in sources)
    return last.maker in ("madagascar", "vplot")


def _add_locks(name: str, png: Path, nodes: list[File]) -> None:
    book = project()
    # book/tau/anticline is locked in figs/tau/anticline.
    recipe = os.path.relpath(book.folder, book.root).removeprefix(f"book{os.sep}")
    locked = book.root / "figs" / recipe / f"{name}.png"
    files = os.path.relpath(png, book.start), os.path.relpath(locked, book.start)
    lock = Job(partial(locks.lock, png, locked), "Locking {} as {}".format(*files))
    test = Job(partial(locks.compare, png, locked), "Comparing {} with {}".format(*files))
    book.task("lock", [book.task(f"{name}.lock", nodes, lock)])
    book.task("figs.test", [book.task(f"{name}.test", nodes, test)])
