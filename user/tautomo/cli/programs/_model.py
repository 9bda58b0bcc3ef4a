"""The earth model of a program that takes delta= and eta= beside its velocity."""

from pathlib import Path

from tautomo import cli
from tautomo.earth.model import EarthModel
from tautomo.io.options import ThomsenOptions


def anisotropic(model: EarthModel, thomsen: ThomsenOptions) -> EarthModel:
    """The model with the δ and η that are given, if any."""
    given = [text for text in (thomsen.delta, thomsen.eta) if text is not None]
    if not given:
        return model
    from tautomo.io.thomsen import read_thomsen
    from tautomo.survey.frame import Frame

    cli.protect(*filter(Path.is_file, map(Path, given)))
    return model.with_anisotropy(*read_thomsen(thomsen, Frame.of(model.velocity.attrs), model.unit))
