"""Reading the inputs that several programs take."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tautomo.cli.files import protect, read_file
from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import METRES, set_message_unit, symbol
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel, as_model
from tautomo.io.names import is_rsf
from tautomo.io.options import ThomsenOptions
from tautomo.survey.gathers import as_cmps

Half = Annotated[bool | None, "Axis 2 of the CMPs is half-offset; from its label if omitted"]


def read_cmps(path: Path | None, half: bool | None) -> Field:
    """CMP gathers from a file, or else from standard input."""
    return read_file(path, lambda field: as_cmps(field, half=half))


def read_model(path: Path | None, thomsen: ThomsenOptions, q: str = "none") -> EarthModel:
    """The velocity in a file, or else on standard input, with any δ, η and Q that are given.

    Messages give lengths in its unit from here on.
    """
    model = read_file(path, as_model)
    set_message_unit(model.unit)
    given = [text for text in (thomsen.delta, thomsen.eta, q) if text is not None]
    if given == [q] == ["none"]:
        return model
    from tautomo.io.thomsen import read_q, read_thomsen
    from tautomo.survey.frame import Frame

    protect(*filter(Path.is_file, map(Path, given)))
    frame = Frame.of(model.velocity.attrs)
    model = model.with_anisotropy(*read_thomsen(thomsen, frame, model.unit))
    return model.with_absorption(read_q(q, frame, model.unit))


def read_horizons(path: Path, section: Field) -> Field:
    """Depths[horizon, distance] (m) from RSF or a table, such as a run's horizons.csv.

    A table is placed along the last axis of `section`, and by the map position in its header.
    """
    from tautomo.io import horizons
    from tautomo.survey.frame import Frame

    if is_rsf(path):
        return read_file(path, as_horizons)
    line = section.axes[-1]
    unit = symbol(line.unit)
    if len(section.axes) < 2 or line.n < 2 or unit not in METRES:
        raise InputError(f"{path}: the input has no distances to place this table at; give RSF")
    in_metres = replace(line, o=line.o * METRES[unit], d=line.d * METRES[unit], unit="m")
    return horizons.read_horizons(path, in_metres, Frame.of(section.attrs, unit))
