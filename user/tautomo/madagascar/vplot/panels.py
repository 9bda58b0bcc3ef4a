"""An RSF input as the plotting programs see it: a movie of 2-D panels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tautomo.cli import files
from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis, Field
from tautomo.io.rsf import header, reader, redirect
from tautomo.madagascar.vplot.lettering import literal


@dataclass(frozen=True)
class Panels:
    """`data[panel, axis 2, axis 1]`. `title` is the header's, or else the file's name."""

    data: Array
    axes: tuple[Axis, Axis, Axis]
    field: Field
    title: str


def panels_of(field: Field, name: str = "") -> Panels:
    """A field of any rank. Axes past the third go on with the movie."""
    first, second, third = (*field.axes, Axis(1), Axis(1))[:3]
    data = field.data.reshape(-1, second.n, first.n)
    return Panels(data, (first, second, third), field, field.attrs.get("title", literal(name)))


def read_panels(*, real: bool = True) -> Panels:
    """Standard input."""
    name = files.stdin_name()
    with naming(name):
        keys = {"n2": "1"} | header.read_keys(files.stdin())  # a graph of one curve has label2 too
        path = redirect.path_of(files.stdin())
        field = header.field_of(keys, reader.read_samples(keys, files.stdin(), path)[0])
        if real and np.iscomplexobj(field.data):
            raise InputError("complex samples; plot their real part or their magnitude")
    return panels_of(field, Path(name).stem if path else "")


def clip_of(samples: Array, pclip: float) -> float:
    """The magnitude that `pclip` percent of the finite samples are within, or else the largest."""
    sizes = np.abs(samples[np.isfinite(samples)])
    return float(np.percentile(sizes, pclip, method="higher") or sizes.max()) if sizes.size else 0.0
