"""End, which closes a recipe or, with the keywords of Madagascar's rsf.tex, a paper."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from SCons.Script import SConscript

from tautomo.madagascar.recipes.build import Job, project
from tautomo.madagascar.recipes.gallery import view
from tautomo.madagascar.recipes.paper import Paper
from tautomo.madagascar.recipes.rules import job_of, step_of, steps

# Only SEGTeX's classes define \setfigdir. Any other gets their commonest macros from us.
_FIGURES = r"\ifdefined\setfigdir\setfigdir{Fig}\else\usepackage{tautomo-segtex}\fi"


def End(
    paper: str = "paper",
    *,
    test: str | None = None,
    lclass: str = "geophysics",
    options: str | None = None,
    use: str | Sequence[str] | None = None,
    include: str | None = None,
    resdir: str = "Fig",
    color: str = "",
    hires: str = "",
    scons: int = 1,
) -> None:
    """Close a recipe: add `view` and `test` for its figures and those of the recipes it read.

    `test` is a flow for `scons test` to run instead; `figs.test` still compares the figures.

    If PAPER.tex is only a body, as Madagascar's papers are, it is typeset in the class `lclass`
    with `options`, the packages in `use` and the further preamble `include`. The other keywords
    change nothing: figures are in Fig/, in colour and at full resolution.
    """
    book = project()
    tex = book.folder / f"{paper}.tex"
    if tex.is_file() and not book.file(tex.with_suffix(".pdf")).has_builder():
        text = re.sub(r"(?<!\\)%.*", "", tex.read_text(errors="replace"))
        whole = r"\documentclass" in text
        if options or use or include or color or hires or (r"\title" in text and not whole):
            _read_recipes(book.folder, text)
            Paper(paper, preamble="" if whole else _preamble(lclass, options, use, include))
            # SEGTeX has more ways to place a figure than Paper looks for.
            figures = [book.file(png.with_suffix(".pdf")) for png in book.captions]
            book.env.Depends(book.file(tex.with_suffix(".pdf")), figures)
    if book.folder != book.start:
        return
    page = book.start / "Fig" / "gallery.html"
    book.task("view", [], Job(partial(view, page), ""))
    book.env.Clean(book.env.fs.Top, book.file(page))
    if test is None:
        book.task("test", [book.task("figs.test", [])])
    else:
        book.task("test", [], job_of(step_of([], [], test, stdout=-1, stdin=0)))


def _read_recipes(folder: Path, text: str) -> None:
    """Read the recipes that a paper takes its figures from, unless that has been done."""
    for name in re.findall(r"\\inputdir\s*\{([^}]*)\}", text):
        recipe = (folder / name / "SConstruct").resolve()
        folders = {folder.resolve(), *(step.folder.resolve() for step in steps.values())}
        if recipe.is_file() and recipe.parent not in folders:
            SConscript(project().file(folder / name / recipe.name))


def _preamble(
    lclass: str, options: str | None, use: str | Sequence[str] | None, include: str | None
) -> str:
    finder = shutil.which("kpsewhich")
    installed = finder and subprocess.run([finder, f"{lclass}.cls"], capture_output=True).stdout
    lines = [rf"\documentclass[{options or '12pt'}]{{{lclass if installed else 'article'}}}"]
    for package in (
        re.findall(r"(?:\[[^]]*\]\s*)?[^,\s]+", use) if isinstance(use, str) else use or ()
    ):
        settings, bracket, name = package.rpartition("]")
        lines.append(rf"\usepackage{settings}{bracket}{{{name.strip()}}}")
    lines += [_FIGURES, include or ""]
    return "\n".join(lines)
