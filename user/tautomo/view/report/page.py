"""The view's page. Templates escape every value, since users' files shape the summary."""

import base64
import hashlib
import json
import re
import shlex
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tautomo.view.report.finished import FinishedRun
from tautomo.view.report.packing import Part

_HERE = Path(__file__).parent
# In the order in which they need each other. They are joined into one script.
_SCRIPTS = ("arrays.js", "colours.js", "panel.js", "source.js", "model.js", "figures.js")
# The first includes the others, which are named so that a recipe depends on them.
_TEMPLATES = ("report.html", "report.css", "model.html", "results.html", "processing.html")
_PART = re.compile(
    rb'^<script type="application/json" data-part="(record[s/\d]+)">(.*)</script>$', re.M
)
# A step's name is that of its parameter, which is not always a word.
_HEADINGS = {"srme": "Surface multiples", "zerophase": "Zero phase"}


def render(
    run: FinishedRun,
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
    )
    pages.filters.update(plain=_plain, rounded=_rounded, heading=_heading, quoted=shlex.quote)
    return pages.get_template(_TEMPLATES[0]).render(
        run=run,
        summary=run.summary,
        records=records,
        figures=figures,
        editor=editor and editor.name,
        parts=((name, _json(part)) for name, part in parts.items()),
        scripts=[Markup(script) for script in scripts],
        hashes=Markup(" ".join(map(_hash, scripts))),
    )


def recorded_parts(report: Path) -> dict[str, bytes]:
    """The JSON of what `record_parts` put in a report; none if an early release wrote it."""
    text = report.read_bytes() if report.is_file() else b""
    return {name.decode(): part for name, part in _PART.findall(text)}


def _bokeh() -> list[Path]:
    """BokehJS, from the installed package. Importing that would take a second."""
    package = find_spec("bokeh")
    if not (package and package.origin):
        raise ModuleNotFoundError("bokeh, which tautomo requires, is not installed")
    folder = Path(package.origin).parent / "server/static/js"
    return [folder / f"{name}.min.js" for name in ("bokeh", "bokeh-api")]


def _json(part: Part) -> Markup:
    return Markup(json.dumps(part, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"))


def _hash(script: str) -> str:
    """By which the page's policy lets this script run, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _heading(step: str) -> str:
    return _HEADINGS.get(step, step.capitalize())


def _plain(value: Any) -> str:
    """As it would be typed after `name=`."""
    if isinstance(value, bool):
        return "y" if value else "n"
    return "–" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _rounded(value: float | None) -> str:
    """To two significant digits, without an exponent."""
    return "–" if value is None else np.format_float_positional(value, 2, True, False, "-")
