"""The rule for a LaTeX paper that places the figures of recipes."""

import os
import re
import shutil
import subprocess
import tempfile
import unicodedata
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from SCons.Script import COMMAND_LINE_TARGETS

from tautomo.core.errors import InputError
from tautomo.madagascar.recipes.build import Job, project, show

_STYLE = Path(__file__).with_name("tautomo.sty")
_NO_TEX = (
    "the paper needs pdflatex; on Debian, install texlive-latex-base, "
    "texlive-latex-recommended and texlive-fonts-recommended"
)
_COMMENT = re.compile(r"(?<!\\)%.*")
_USE = re.compile(
    r"\\(inputdir|plot|sideplot|input|include|includegraphics|bibliography|usepackage)"
    r"\s*(?:\[[^]]*\])?\s*\{([^}#\\]*)\}"
)
_ERROR = re.compile(r"^(?:.*:\d+: |! ).*", re.MULTILINE)
_UNDEFINED = re.compile(r"Warning: ((?:Reference|Citation) .* undefined|Label .* multiply defined)")
_SUFFIXES = {"bibliography": [".bib"], "usepackage": [".sty"]}
_MOST_PASSES = 5  # references settle in three; more means that they never will


def Paper(name: str = "paper", *, preamble: str = "") -> None:
    """Typeset NAME.tex as NAME.pdf, for plain `scons`, `scons pdf` and `scons read`.

    Call it after the recipes whose figures and generated files the paper uses. With a
    `preamble`, NAME.tex is only the document's body.
    """
    book = project()
    tex, pdf = (book.folder / f"{name}.{suffix}" for suffix in ("tex", "pdf"))
    if not shutil.which("pdflatex"):
        book.task("read", [book.task("pdf", [], Job(_refuse, ""))])
        if not COMMAND_LINE_TARGETS:
            print(f"Leaving out {pdf.name}: {_NO_TEX}")
        return
    used = _files_used(tex)
    captions = "".join(
        rf"\setresult{{caption.{png.stem}}}{{{''.join(map(_as_tex, caption))}}}"
        for png, caption in book.captions.items()
        if png.with_suffix(".pdf") in used
    )
    message = f"pdflatex {os.path.relpath(tex, book.start)}"
    job = Job(partial(_typeset, tex, pdf, captions, preamble), message, captions + preamble)
    paper = book.rule([pdf], [tex], job, {_STYLE, *used})
    book.task("pdf", paper)
    book.task("read", paper, Job(partial(show, pdf), ""))


def _refuse() -> None:
    raise InputError(_NO_TEX)


def _as_tex(character: str) -> str:
    """A character of plain text, as TeX must be given it."""
    if greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(character, "")):
        return rf"\ensuremath{{\{greek[1].lower().replace('lamda', 'lambda')}}}"
    if character in r"\{}<>|_^~":
        return rf"\texttt{{\symbol{{{ord(character)}}}}}"
    return rf"\{character}" if character in "#$%&" else character


def _files_used(paper: Path) -> set[Path]:
    """The figures, inputs, bibliographies and local styles that a paper names."""
    folder = figures = paper.parent
    files = set()
    for macro, name in _macros(paper, folder, frozenset()):
        if macro == "inputdir":
            figures = folder / name
        elif macro in ("plot", "sideplot"):
            files.add(figures / "Fig" / f"{name}.pdf")
        elif macro == "input":
            files.add(folder / name)
        else:  # these may also come from TeX's own folders
            ends = _SUFFIXES.get(macro, ["", ".pdf", ".png"])
            paths = (folder / f"{stem.strip()}{end}" for stem in name.split(",") for end in ends)
            files.update(path for path in paths if path.is_file() or _is_built(path))
    return {Path(os.path.normpath(path)) for path in files}


def _macros(tex: Path, folder: Path, outer: frozenset[Path]) -> Iterator[tuple[str, str]]:
    """Macros that name files, in reading order, with those of the inputs that a person wrote."""
    if tex in outer or not tex.is_file() or _is_built(tex):
        return
    text = _COMMENT.sub("", tex.read_text(encoding="utf-8", errors="replace"))
    for macro, name in _USE.findall(text):
        if macro in ("input", "include"):
            name = name if Path(name).suffix else f"{name}.tex"
            yield "input", name
            yield from _macros(folder / name, folder, outer | {tex})
        else:
            yield macro, name


def _is_built(path: Path) -> bool:
    return not path.is_dir() and project().file(path).has_builder()


def _typeset(tex: Path, pdf: Path, captions: str, preamble: str) -> None:
    """Run pdflatex until the references settle. Only a sound PDF leaves the scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "tautomo-captions.tex").write_text(captions, "utf-8", "replace")
        search = os.pathsep.join([str(tex.parent), str(_STYLE.parent), scratch, ""])
        aux = Path(scratch, f"{tex.stem}.aux")
        latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
        latex += ["-no-shell-escape", f"-output-directory={scratch}", tex.name]
        if preamble:
            whole = Path(scratch, "tautomo-whole.tex")
            body = rf"\begin{{document}}\input{{{tex.name}}}\end{{document}}"
            whole.write_text(f"{preamble}\n{body}", "utf-8")
            latex[-1:] = [f"-jobname={tex.stem}", whole.name]
        log = _run(latex, tex.parent, search)
        if rb"\bibdata" in aux.read_bytes():
            _run(["bibtex", aux.name], aux.parent, search)
            log = _run(latex, tex.parent, search)
        for _ in range(_MOST_PASSES):
            if "Rerun to get" in log or "No file" in log:
                log = _run(latex, tex.parent, search)
        if faults := _UNDEFINED.findall(log):
            raise InputError(f"{tex.name}: {'; '.join(dict.fromkeys(faults))}")
        shutil.move(aux.with_suffix(".pdf"), pdf)


def _run(command: list[str], folder: Path, search: str) -> str:
    environment = os.environ | {"max_print_line": "10000"}  # keeps each message on one line
    for name in ("TEXINPUTS", "BIBINPUTS", "BSTINPUTS"):
        environment[name] = search + os.environ.get(name, "")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    log = done.stdout.decode(errors="replace")
    if done.returncode:
        raise InputError(f"{command[0]}: {(_ERROR.findall(log) or [log.strip()])[0]}")
    return log
