"""Run every shell command that the README, the docs and the manuals show, and check its files.

    python .ci/commands.py [--list] [SOURCE ...]

A source is a page, such as steps.md, or a program, such as sfmva. Each works in a folder of its
own, in order. An input that the source has not made comes from .ci/stock.py.
"""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import segyio
from PIL import Image
from stock import Stock, bash, names_in, write_recipe

import tautomo
from tautomo.cli import program
from tautomo.madagascar.vplot.reader import read_pages
from tautomo.runtime.jit import thread_count

ROOT = Path(__file__).resolve().parents[1]

# What is not run here, as a pattern for "source: command", and why.
ELSEWHERE = {
    r"^tutorial\.md: ": ".ci/tutorial.py runs that page, in a browser too",
    r": \./sconsw( test)?$|: pip install": ".ci/run and .ci/installed run it",
    r": \./sconsw (view|read|lock)$": "that target is run here on a small recipe, not on the book",
    r": scons manual$": "it rewrites the checkout; tests/recipes checks the tables that it fills",
    r": scons \w+\.run|: python benchmarks/": "NOT RUN: hours of work, or other packages",
    r": ssh ": "NOT RUN: it needs a second machine",
    r"=$|=DIR\b": "it is only the form of a command",
}
# What scons is to leave, by the command's last word. Any other command must print something.
SCONS_OUTPUTS = {
    "scons": "Fig/NAME.png",
    "4": "Fig/NAME.png",
    "NAME.view": "Fig/NAME.pdf",
    "view": "Fig/gallery.html",
    "lock": "figs/NAME.png",
    "pdf": "paper.pdf",
    "read": "paper.pdf",
}
# These lines take minutes to model, so a few of their shots stand for them.
FEWER_SHOTS = ("modeling.md", "sffdshots")
# Madagascar's programs are absent, so the pipe passes through.
PRELUDE = "sfsmooth() { cat; }\n"

COMMAND = r"(?:\.venv/bin/)?(?:sf[a-z0-9]+|python3?|scons|\./sconsw|pip|ssh) "
IN_PROSE = re.compile(rf"`({COMMAND}[^`]*|scons)`|^ {{4}}({COMMAND}(?:.*\\\n)*.*)", re.M)
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.S | re.M)
# A line, with those that continue it and any here-document.
LOGICAL_LINE = re.compile(r"(?:.*\\\n)*(?:.*<<'?(\w+)'?\n(?s:.*?)^\1|.+)$", re.M)


def commands_in(text):
    """Those of a page or a manual, in order: in shell fences, on indented lines, and in prose."""
    parts = FENCE.split(text)
    for prose, language, block in zip(
        parts[::3], [*parts[1::3], ""], [*parts[2::3], ""], strict=True
    ):
        for inline, indented in IN_PROSE.findall(prose):
            yield indented or inline.replace("\n", " ").replace(r"\|", "|")
        for line in LOGICAL_LINE.finditer(block):
            is_shell = language in ("sh", "bash", "shell", "console")
            if is_shell or (language != "python" and re.match(COMMAND, line[0])):
                yield re.sub(r"\s+# .*$", "", line[0].strip()).removeprefix(".venv/bin/")


def sources():
    """The text of each page and each manual."""
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    texts = {page.name: page.read_text() for page in pages if page.name != "programs.md"}
    return texts | {name: program.load(name).text for name in program.sources()}


def excuse(source, command):
    """Why a command is not run here, or None."""
    for pattern, why in ELSEWHERE.items():
        if re.search(pattern, f"{source}: {command}"):
            return why
    return None


def outputs_of(command):
    """The files and folders that a command is to write."""
    names = re.findall(r"(?<!\S)> *([^\s<>|=]+)", command.partition("<<")[0])
    for step in command.split(" | "):
        name = step.split()[0]
        keys = {"sfmva": ["dir"], "sffwistart": ["model"], "python": ["pdf", "png"]}.get(name, [])
        if name in program.sources():
            keys += [parameter.name for parameter in program.load(name).outputs]
        names += [value for key, value in re.findall(r"(\w+)=(\S+)", step) if key in keys]
    if command.startswith("scons") and (last := command.split()[-1]) in SCONS_OUTPUTS:
        names.append(SCONS_OUTPUTS[last])
    return names


def check(path):
    """Fail unless a result opens as what its name says, and holds something."""
    match path.suffix:
        case "" if path.is_dir():
            assert tautomo.open_run(path).summary["files"]
            for name in "vel.rsf", "image.rsf", "picks.csv", "report.html":
                check(path / name)
        case ".rsf":
            assert np.nan_to_num(tautomo.read(path).data).any()
        case ".npy":
            assert np.load(path).all()
        case ".sgy":
            with segyio.open(path, ignore_geometry=True) as file:
                assert file.trace.raw[:].any()
        case ".csv":
            lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
            titles, *rows = csv.reader(lines)
            assert rows and len(titles) > 1 and all(len(row) == len(titles) for row in rows)
        case ".png":
            with Image.open(path) as picture:
                assert np.asarray(picture).std()
        case ".pdf":
            assert path.read_bytes().startswith(b"%PDF")
        case ".vpl":
            assert any(read_pages(path.read_bytes()))
        case ".md":
            assert all(f"## {name}" in path.read_text() for name in program.sources())
        case ".html":
            assert "</html>" in path.read_text()
        case _:
            raise AssertionError(f"there is no check for {path.name}; add one here")


def serve(command, folder):
    """Start sfqc, load its page, save an edit, and stop it."""
    words = shlex.split(command)
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            ask = build_opener(ProxyHandler({})).open
            assert b"</html>" in ask(address).read()
            edit = b'{"kind": "reject", "points": [[0, 0], [500, 0], [0, 700]]}'
            ask(f"{address}edit", b'{"revision": 0, "edit": %s}' % edit)
        finally:
            server.terminate()
    assert any(folder.glob("*/edits/reject.csv"))


def follow(source, commands, folder, stock):
    """Run a source's commands, and return how many failed."""
    (folder / "docs").mkdir(parents=True)
    prelude, lent, failures = PRELUDE, set(), 0
    for command in commands:
        if re.fullmatch(r"\w+=(\S*|\".*\")", command):
            prelude += f"{command}\n"
            continue
        began, outputs = time.monotonic(), outputs_of(command)
        try:
            for name in outputs:
                if (folder / name).is_dir():  # a page's runs into one folder are alternatives
                    shutil.rmtree(folder / name)
                elif name in lent:
                    (folder / name).unlink()
                lent.discard(name)
            inputs = names_in(command) - set(outputs)
            if command.startswith("scons data="):
                shutil.copy(ROOT / "book/line/SConstruct", folder)
            elif command.startswith("scons"):
                write_recipe(folder)
            lent |= stock.lend(inputs, folder)
            if command.startswith("sfqc"):
                serve(command, folder)
            else:
                small = re.sub(r"\bns=\d+", "ns=8", command) if source in FEWER_SHOTS else command
                printed = bash(prelude + small, folder)
                assert outputs or printed, "it wrote nothing"
            for name in outputs:
                check(folder / name)
            verdict = "ok"
        except Exception as error:
            verdict = f"FAILED with {type(error).__name__}: {error}"
            failures += 1
        print(f"{source}: {command}\n    {time.monotonic() - began:.0f} s, {verdict}", flush=True)
    return failures


def main(arguments):
    texts = sources()
    chosen = [word for word in arguments if word != "--list"] or list(texts)
    work = {}
    for source in chosen:
        for command in dict.fromkeys(commands_in(texts[source])):
            why = excuse(source, command)
            if "--list" in arguments:
                print(f"{source}: {command}" + (f"\n    not here: {why}" if why else ""))
            elif not why:
                work.setdefault(source, []).append(command)
    jobs = thread_count()
    os.environ["NUMBA_NUM_THREADS"] = "1"
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for name in "DATAPATH", "DISPLAY", "WAYLAND_DISPLAY":
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(jobs) as pool:
        stocks = Stock.all(Path(scratch))

        def run(source):
            stock = stocks[Stock.kind_for(source, texts[source])]
            return follow(source, work[source], Path(scratch, source), stock)

        failures = sum(pool.map(run, work))
    sys.exit(f"{failures} commands failed" if failures else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
