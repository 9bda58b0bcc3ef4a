"""Stand-ins for Madagascar's plotting programs.

usage: python -m tautomo.vplot PROGRAM [key=value ...]

grey, graph, wiggle, contour    < in.rsf > out.vpl
vppen                           a.vpl b.vpl ... > out.vpl
picture                         < in.png > out.vpl
pen                             < in.vpl pdf=FILE png=FILE
"""

import difflib
import io
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

from tautomo.cli import files, parameters
from tautomo.cli.dispatch import guarded
from tautomo.core.errors import InputError, naming
from tautomo.io.rsf.header import field_of
from tautomo.madagascar.vplot.curves import contour, graph, wiggle
from tautomo.madagascar.vplot.grey import grey, picture
from tautomo.madagascar.vplot.lettering import literal
from tautomo.madagascar.vplot.marks import Page
from tautomo.madagascar.vplot.options import Panels
from tautomo.madagascar.vplot.reader import read_pages
from tautomo.madagascar.vplot.vppen import vppen
from tautomo.madagascar.vplot.writer import write_pages

log = logging.getLogger("tautomo.vplot")

_PLOTS: dict[str, Any] = {p.__name__: p for p in (contour, graph, grey, picture, vppen, wiggle)}
_NO_EFFECT = ("font", "verb", "vpstyle")  # there is one typeface, and one style of page


def _run(name: str, arguments: Sequence[str]) -> None:
    if name == "pen":
        from tautomo.madagascar.vplot.pen import save  # matplotlib's figures are slow to import

        save(_read_plot(), **_keywords(save, arguments))
        return
    keywords = _keywords(_PLOTS[name], arguments)
    if sys.stdout.isatty():
        raise InputError("the output is a vplot file; send it to one with > FILE.vpl, or to a pipe")
    source: Any
    if name == "vppen":
        names = [word for word in arguments if "=" not in word or word.endswith(".vpl")]
        source = [page for name in names or [""] for page in _read_plot(name)]
    elif name == "picture":
        source = _read_picture()
    else:
        source = _read_panels(real=name != "graph")
    write_pages(sys.stdout.buffer, _PLOTS[name](source, **keywords))


def _keywords(program: Callable[..., Any], arguments: Sequence[str]) -> dict[str, Any]:
    """Madagascar passes over unknown parameters, so its recipes hold many. Each gets a warning."""
    declared = {parameter.name: parameter.kind for parameter in parameters.declared(program)}
    given = {}
    for key, text in parameters.gather(arguments, strict=False).items():
        if key not in (*declared, *_NO_EFFECT):
            nearest = difflib.get_close_matches(key, declared, 1, 0.85)
            log.warning("ignoring %s=%s", key, f"; did you mean {nearest[0]}=?" if nearest else "")
        elif declared.get(key) is bool:
            given[key] = "y" if text.lower().startswith(("y", "t", "1")) else "n"
        elif declared.get(key) is str:
            given[key] = text
        elif text.strip(", "):
            given[key] = text.strip(", ")
    return parameters.bind(program, given)


def _read_plot(name: str = "") -> list[Page]:
    """The pages of a file, or else of standard input."""
    with naming(name or files.stdin_name()):
        return list(read_pages(Path(name).read_bytes() if name else files.stdin().read()))


def _read_picture() -> Image.Image:
    try:
        return Image.open(io.BytesIO(files.stdin().read()))
    except UnidentifiedImageError:
        raise InputError(f"{files.stdin_name()}: not a picture; give a PNG file") from None


def _read_panels(*, real: bool) -> Panels:
    name = files.stdin_name()
    keys, samples = files.read_entries(None)
    with naming(name):
        if real and np.iscomplexobj(samples):
            raise InputError("complex samples; plot their real part or their magnitude")
        field = field_of({"n2": "1", **keys}, samples)  # a graph of one curve has label2 too
    return Panels(field, literal(Path(name).stem) if Path(name).is_file() else "")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in (*_PLOTS, "pen"):
        print(__doc__, end="")
        sys.exit(sys.argv[1:] not in ([], ["--help"], ["-h"]))
    sys.exit(guarded(sys.argv[1], lambda: _run(sys.argv[1], sys.argv[2:])))
