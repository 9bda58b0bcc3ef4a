"""The view's page. Templates escape every value, since users' files shape the summary."""

import base64
import hashlib
import json
import re
import shlex
from collections.abc import Collection
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tautomo.run.run import Run
from tautomo.view.report.packing import Part

_HERE = Path(__file__).parent
# BokehJS is read from the installed package, since importing that would take a second.
_BOKEH = ("bokeh/server/static/js/bokeh.min.js", "bokeh/server/static/js/bokeh-api.min.js")
# They are joined into one script, in the order in which they need each other.
_SCRIPTS = ["arrays.js", "colours.js", "panel.js", "printing.js"]
_SCRIPTS += ["readout.js", "model.js", "figures.js"]
# The first includes the others, which are named so that a recipe depends on them.
_TEMPLATES = ["report.html", "report.css", "model.html", "results.html", "processing.html"]
_TEMPLATES += ["refraction.html"]
# A step's name is that of its parameter, which is not always a word.
_HEADINGS = {"srme": "Surface multiples", "zerophase": "Zero phase"}


def render(
    run: Run,
    records: Part,
    figures: Collection[str],
    parts: dict[str, Part],
    editor: Path | None = None,
) -> str:
    """The page, with these `parts` in it. sfqc gives the folder of its `editor` instead.

    `records` is from `record_parts`, and `figures` names those that `run_figures` gives.
    """
    scripts = [Path(str(distribution("bokeh").locate_file(n))).read_text("utf-8") for n in _BOKEH]
    own = [(_HERE / name).read_text("utf-8") for name in _SCRIPTS]
    if editor:
        names = ("served.js", "records.js", "editor.js")
        own += [(editor / name).read_text("utf-8") for name in names]
    else:
        own.append("start(new Source());")
    scripts.append("\n".join(['"use strict";', *own]))
    private = partial(_without, _private_folders(run))
    pages = Environment(
        loader=FileSystemLoader([_HERE, editor or _HERE]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=private,
    )
    pages.filters.update(plain=_plain, rounded=_rounded, heading=_heading, quoted=shlex.quote)
    return pages.get_template(_TEMPLATES[0]).render(
        run=run,
        summary=run.summary,
        command=shlex.join(private(_command(run))),
        salt=_salt(run),
        records=records,
        figures=figures,
        editor=editor,
        parts=((name, _json(private(part))) for name, part in parts.items()),
        scripts=[Markup(script) for script in scripts],
        hashes=Markup(" ".join(map(_hash, scripts))),
    )


def _command(run: Run) -> list[str]:
    """The words that make this run, with its files named as they were given."""
    files = {name: ",".join(file["given"]) for name, file in run.manifest["files"].items()}
    words = run.origin().words | files | {"dir": run.path.resolve().name}
    return ["sfmva", *map("=".join, words.items())]


def _private_folders(run: Run) -> re.Pattern[str]:
    """Matches the folders of the run and its inputs, which a page that is mailed must not name."""
    given = [Path(name) for file in run.manifest["files"].values() for name in file["given"]]
    paths = [*given, run.path, run.path.resolve()]
    outside = {path.parent for path in paths if path.parts[:1] in (("/",), ("..",))}
    folders = sorted((f"{folder}/" for folder in outside), key=len, reverse=True)
    return re.compile("|".join(map(re.escape, folders)))


def _without(folders: re.Pattern[str], value: Any) -> Any:
    """A value of a template or a part, with dots in place of those folders in all its text."""
    if isinstance(value, list):
        return [_without(folders, each) for each in value]
    if isinstance(value, dict) and "bytes" not in value:
        return {key: _without(folders, each) for key, each in value.items()}
    if isinstance(value, str) and not isinstance(value, Markup):
        return folders.sub(".../", value)
    return value


def _salt(run: Run) -> Part | None:
    """Any salt's velocity and extent, and the median errors (1σ) where rays pass under it."""
    share = run.result("salt")
    if share is None or not (inside := share.data >= 0.5).any():
        return None
    distances = share.axes[1].values[inside.any(axis=-1)]
    salt = {"velocity": np.median(run.velocity.data[inside]), "distances": distances}
    under = np.logical_or.accumulate(inside, axis=-1) & ~inside
    if run.has("coverage.rsf") and (lit := under & (run["coverage"].data > 0)).any():
        salt["errors"] = {key: np.median(run[f"{key}-error"].data[lit]) for key in ("depth", "vel")}
    return salt


def _json(part: Part) -> Markup:
    text = json.dumps(part, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", r"\u003c"))


def _hash(script: str) -> str:
    """By which the page's policy lets this script run, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _heading(step: str) -> str:
    return _HEADINGS.get(step, step.capitalize())


def _plain(value: Any) -> str:
    """As it would be typed after `name=`."""
    if isinstance(value, bool):
        return "y" if value else "n"
    if value is None:
        return "–"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _rounded(value: float | None, digits: int = 2) -> str:
    """To so many significant digits, without an exponent."""
    if value is None:
        return "–"
    return np.format_float_positional(value, digits, fractional=False, trim="-")
