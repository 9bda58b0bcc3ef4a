"""From the text of a flow to a shell command."""

import logging
import os
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tautomo.core.errors import InputError
from tautomo.madagascar.recipes.programs import QUOTED, Call, resolve

log = logging.getLogger(__name__)

_PARTS: dict[str, Callable[[Path, Path], str]] = {  # of a file's name in a folder, as in SCons
    "abspath": lambda path, folder: os.path.normpath(folder / path),
    "base": lambda path, _: str(path.with_suffix("")),
    "dir": lambda path, _: str(path.parent),
    "file": lambda path, _: path.name,
    "filebase": lambda path, _: path.stem,
    "suffix": lambda path, _: path.suffix,
}
_FILES = re.compile(  # SCons's spellings of a rule's files
    r"\$\$|\$(?P<brace>\{)?(?P<role>SOURCE|TARGET)"
    r"(?P<all>S(?:\[ *(?P<index>-?\d+|-?\d* *: *-?\d*) *\])?)?"
    rf"(?(brace)(?:\.(?P<part>{'|'.join(_PARTS)}))?\}}|\b)"
)


@dataclass(frozen=True)
class Command:
    """`text` is what a user would type, and `script` what bash runs."""

    text: str
    script: str
    calls: Sequence[Call]

    @property
    def programs(self) -> frozenset[Path]:
        """The code that it needs."""
        return frozenset().union(*(call.files for call in self.calls))

    @property
    def needs_madagascar(self) -> bool:
        """Whether any of its programs is Madagascar's."""
        return any(call.maker == "madagascar" for call in self.calls)


def parse_flow(
    flow: str,
    folder: Path,
    sources: Sequence[str],
    targets: Sequence[str],
    *,
    stdin: int,
    stdout: int,
    prefix: str | None = "sf",
    np: int = 1,
) -> Command:
    """The command of a flow that runs in `folder`; file names are relative to it."""
    flow = re.sub(r"\s*\n\s*", " ", flow.strip())
    if _open_quote(flow):
        raise InputError(f"the flow {flow!r} leaves a quote open; close it")
    steps, operators = split_steps(flow)
    if not all(steps):
        raise InputError(f"the flow {flow!r} has an empty step; remove the stray | or &&")
    theirs = sum(resolve(step, folder, prefix).maker == "madagascar" for step in steps)
    files = {"SOURCE": sources, "TARGET": targets}
    calls = [resolve(_expand(step, files, folder, theirs), folder, prefix, np) for step in steps]
    source = shlex.quote(sources[0]) if sources and stdin else ""
    target = "" if stdout < 0 else shlex.quote(targets[0] if stdout else os.devnull)
    before = f"< {source} " if source else ""
    after = f" > {target}" if target else ""
    if calls[-1].maker == "madagascar" and re.match(r"sfmpi|sfc?conjgradmpi", calls[-1].name):
        # MPI gives its processes no standard streams.
        before = ""
        if stdout > 0:
            after = f" --output={target}"
        if source:
            after += f" --input={source}"
    text, script = [], []
    for previous, call, operator in zip(["", *operators], calls, [*operators, ""], strict=True):
        end = "" if operator else after
        run = before + call.script + end
        if previous == "|":  # a step that reads only a part must not break its pipe
            run = f"{{ {run} && command -p cat > {os.devnull}; }}"
        text += [before + call.text + end, operator]
        script += [run, operator]
        before = ""
    return Command(" ".join(text).strip(), " ".join(script), calls)


def split_steps(flow: str) -> tuple[list[str], list[str]]:
    """The steps of a flow, and the operators between them."""
    steps, operators, start = [], [], 0
    for match in re.finditer(rf"{QUOTED}|`[^`]*`|\$\([^)]*\)|(&&|\|\|?)", flow):
        if match[1]:
            steps.append(flow[start : match.start()].strip())
            operators.append(match[1])
            start = match.end()
    return [*steps, flow[start:].strip()], operators


def _expand(step: str, files: dict[str, Sequence[str]], folder: Path, theirs: int) -> str:
    """Put file names for $SOURCE, ${TARGETS[1]} and the like, so that they stay text.

    Madagascar counts a flow's programs as its last sources, so its recipes write ${SOURCES[1:-1]}
    for all the files but the first. `theirs` is how many such programs there are. It lets an
    index past the end pass, too, so there that is only a warning.
    """

    def substitute(match: re.Match[str]) -> str:
        if not match["role"]:
            return "$"
        index = (match["index"] or (":" if match["all"] else "0")).replace(" ", "")
        names = files[match["role"]]
        if ":" in index:
            start, stop = (int(bound) if bound else None for bound in index.split(":"))
            if stop and stop < 0 and match["role"] == "SOURCE":
                stop = min(stop + theirs, 0) or None
            names = names[start:stop]
        elif -len(names) <= int(index) < len(names):
            names = [names[int(index)]]
        else:
            fault = f"the flow uses {match[0]} but has {len(names)} {match['role'].lower()}s"
            if not theirs:
                raise InputError(f"{fault}; list it")
            log.warning("%s: %s; leaving it out", " ".join(files["TARGET"]), fault)
            names = []
        if match["part"]:
            names = [_PARTS[match["part"]](Path(name), folder) for name in names]
        words = shlex.join(names)
        quote = _open_quote(step[: match.start()])
        if quote and words != " ".join(names):
            return quote + shlex.quote(" ".join(names)) + quote
        return words

    return _FILES.sub(substitute, step)


def _open_quote(text: str) -> str:
    """The quotation mark that is still open at the end of `text`, if any."""
    return "".join(re.findall(rf"""{QUOTED}|(['"])""", text))[:1]
