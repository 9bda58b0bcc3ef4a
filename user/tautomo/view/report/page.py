"""The view's page. Templates escape every value, since users' files shape the summary."""

import base64
import hashlib
import json
import shlex
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tautomo.run.run import Run
from tautomo.view.report.packing import Part
from tautomo.view.report.paths import command_without_folders, without_folders
from tautomo.view.report.salt import summarize_salt

_HERE = Path(__file__).parent
# In the order in which they need each other. They are joined into one script.
_SCRIPTS = (
    "arrays.js",
    "colours.js",
    "panel.js",
    "printing.js",
    "source.js",
    "readout.js",
    "model.js",
    "figures.js",
)
# The first includes the others, which are named so that a recipe depends on them.
_TEMPLATES = ("report.html", "report.css", "model.html", "results.html", "processing.html")
# A step's name is that of its parameter, which is not always a word.
_HEADINGS = {"srme": "Surface multiples", "zerophase": "Zero phase"}


def render(
    run: Run,
    records: Part,
    figures: Collection[str],
    parts: dict[str, Part],
    own_scripts: list[Path],
    editor: Path | None = None,
) -> str:
    """The page, with these `parts` in it, and the `editor`'s template if it is served.

    `records` is from `record_parts`, and `figures` names those that `run_figures` gives.
    """
    library = [path.read_text("utf-8") for path in _bokeh()]
    own = [path.read_text("utf-8") for path in (*map(_HERE.joinpath, _SCRIPTS), *own_scripts)]
    scripts = [*library, "\n".join(['"use strict";', *own])]
    folders = [_HERE, editor.parent] if editor else [_HERE]
    pages = Environment(
        loader=FileSystemLoader(folders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=_private,
    )
    pages.filters.update(plain=_plain, rounded=_rounded, heading=_heading, quoted=shlex.quote)
    return pages.get_template(_TEMPLATES[0]).render(
        run=run,
        summary=run.summary,
        command=command_without_folders(run.summary["command"]),
        salt=summarize_salt(run),
        records=records,
        figures=figures,
        editor=editor and editor.name,
        parts=((name, _json(part)) for name, part in parts.items()),
        scripts=[Markup(script) for script in scripts],
        hashes=Markup(" ".join(map(_hash, scripts))),
    )


def _bokeh() -> list[Path]:
    """BokehJS, from the installed package. Importing that would take a second."""
    package = find_spec("bokeh")
    if not (package and package.origin):
        raise ModuleNotFoundError("bokeh, which tautomo requires, is not installed")
    folder = Path(package.origin).parent / "server/static/js"
    return [folder / f"{name}.min.js" for name in ("bokeh", "bokeh-api")]


def _private(value: Any) -> Any:
    """A value of a template or a part, with no folder of this machine in any of its text."""
    if isinstance(value, list):
        return [_private(each) for each in value]
    if isinstance(value, dict):
        return {key: each if key == "bytes" else _private(each) for key, each in value.items()}
    if isinstance(value, str) and not isinstance(value, Markup):
        return without_folders(value)
    return value


def _json(part: Part) -> Markup:
    text = json.dumps(_private(part), separators=(",", ":"), allow_nan=False)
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
