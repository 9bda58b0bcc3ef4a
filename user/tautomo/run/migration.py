"""Folders of formats 1 and 2, read as if they had today's. Nothing here changes a folder.

They kept their files' names only in the command line, their records only in report.html, and a
digest of only four results.
"""

import json
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import to_si
from tautomo.earth.model import EarthModel
from tautomo.earth.near_surface import FloatingDatum
from tautomo.earth.water_bottom import water_bottom_of
from tautomo.io import text, words
from tautomo.run.manifest import InputFile, Manifest, damaged, names_in, read_json
from tautomo.run.origin import is_line, joined

# Earlier releases guessed these where a file did not say. Going on may need them, so an old folder
# takes them though it was begun without.
ONCE_GUESSED = ("vtype", "vunit", "vstep", "htype", "wellzero", "towed")
MEASURES = {"format": 2, "migration": "full"}  # what an old measures.json may leave out

_FORMAT_1 = (
    *("vel.rsf", "image.rsf", "gathers.rsf", "vel.sgy", "image.sgy", "gathers.sgy"),
    *("picks.csv", "horizons.csv", "fold.rsf", "stations.csv", "coverage.rsf"),
    *("vel-error.rsf", "depth-error.rsf", "checkerboard.rsf", "recovered.rsf"),
)
_FORMAT_2 = (
    *_FORMAT_1,
    *("sea-floor.rsf", "first-breaks.csv", "image-tau.rsf", "measured.rsf"),
    *("vnmo.rsf", "eta.rsf", "delta.rsf", "epsilon.rsf"),
    *("salt.rsf", "salt-top.csv", "salt-base.csv"),
)
_RESULTS = {1: _FORMAT_1, 2: _FORMAT_2}
_DIGEST = re.compile(r"[0-9a-f]{64}")
_RECORD = re.compile(
    rb'^<script type="application/json" data-part="(record[s/\d]+)">(.*)</script>$', re.MULTILINE
)


def summary(folder: Path, stored: dict[str, Any]) -> dict[str, Any]:
    """An old summary.json, with the keys that came after it."""
    there = [name for name in _RESULTS[stored["format"]] if (folder / name).is_file()]
    later = {
        "depths": {"anisotropy": "none", "source": "isotropy", "wells": []},
        "processing": [],
        "files": dict.fromkeys(there, ""),
    }
    return later | stored


def records(folder: Path) -> dict[str, Any]:
    """Those in an old report.html. The earliest reports have none."""
    report = folder / "report.html"
    page = report.read_bytes() if report.is_file() else b""
    return {name.decode(): json.loads(part) for name, part in _RECORD.findall(page)}


def model(stored: EarthModel, sea_floor: Field | None) -> EarthModel:
    """An old model with its top, of which an iteration had no file.

    The ground is in the velocity's header. The `sea_floor` is the run's, which no update moves.
    """
    if sea_floor:
        return replace(stored, sea_floor=to_si(sea_floor))
    if floating := FloatingDatum.of(stored.velocity.attrs):
        return replace(stored, ground=floating.depth)
    return replace(stored, water_bottom=water_bottom_of(stored.velocity))


def manifest(folder: Path, stored: dict[str, Any]) -> Manifest:
    """From an old run.json, and from the summary beside it if the run has finished."""
    inputs = stored.get("inputs")
    is_ours = stored["format"] in _RESULTS and stored.keys() <= {"format", "inputs", "sizes"}
    if not (is_ours and isinstance(inputs, dict) and _is_digest(inputs.get("data"))):
        raise damaged(folder / "run.json")
    ending = {}
    if (folder / "summary.json").exists():
        ending = read_json(folder / "summary.json", "command", "digests")

    sizes = stored.get("sizes", {})
    command = shlex.split(ending.get("command", ""))
    base, given = _where_run(folder.resolve(), command, sizes.get("data"))
    parameters, files = _incidental(given), {}
    for name, value in inputs.items():
        if _is_digest(value):
            files[name] = _file(folder.resolve(), base, given.get(name), sizes.get(name), value)
        else:
            parameters[name] = value

    # vel.rsf was written first and removed last. After it, any result of a killed run may be there.
    names = []
    if ending or (folder / "vel.rsf").exists():
        names = [*ending.get("files", _RESULTS[stored["format"]]), "report.html", "summary.json"]
    digests = ending.get("digests", {})
    return {
        "format": stored["format"],
        "parameters": parameters,
        "files": files,
        "directory": os.path.relpath(base, folder.resolve()),
        "written": {name: digests.get(name) for name in names if (folder / name).exists()},
    }


def _where_run(folder: Path, command: list[str], size: int | None) -> tuple[Path, dict[str, str]]:
    """The folder in which a command finds its line, or else the likeliest, and its words there."""
    typed = dict(_pairs(command, folder.parent))
    depth = len(Path(typed.get("dir", folder.name)).parts)
    bases = [*[folder, *folder.parents][depth : depth + 1], Path.cwd(), folder.parent]
    for base in bases:
        given = dict(_pairs(command, base))
        line = _file(folder, base, given.get("data"), size, "")
        if is_line(joined(base, line["given"]), line):
            return base, given
    return bases[0], dict(_pairs(command, bases[0]))


def _pairs(
    command: list[str], base: Path, reading: tuple[str, ...] = ()
) -> Iterator[tuple[str, str]]:
    """Each name and value, with those of any par= file that is still found from `base`."""
    for word in command:
        name, _, value = word.partition("=")
        value = value.strip('"')
        if value.startswith("~/"):
            value = str(Path(value).expanduser())
        if name != "par":
            yield name, value
        elif value not in reading:
            with suppress(OSError, InputError):
                inner = words.split_words(text.decode((base / value).read_bytes()))
                yield from _pairs(inner, base, (*reading, value))


def _file(folder: Path, base: Path, value: str | None, size: int | None, digest: str) -> InputFile:
    given = []
    if value:
        given = [value] if len(names_in(base / value)) == 1 else value.split(",")
    paths = [os.path.relpath(base / name, folder) for name in given]
    return {"given": given, "paths": paths, "size": size, "digest": digest}


def _incidental(given: dict[str, str]) -> dict[str, Any]:
    """The parameters that an old run.json left out, since no iteration depends on them."""
    found: dict[str, Any] = {name: given[name] for name in ("memory", "cluster") if name in given}
    if given.get("niter", "").isdecimal():
        found["niter"] = int(given["niter"])
    if given.get("segy", "").lower() in ("n", "no", "false", "0"):
        found["segy"] = False
    return found


def _is_digest(value: Any) -> bool:
    return isinstance(value, str) and _DIGEST.fullmatch(value) is not None
