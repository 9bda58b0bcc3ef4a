"""What it takes to follow waves out to an angle from the vertical."""

from dataclasses import dataclass

from tautomo.core.errors import InputError


@dataclass(frozen=True)
class Accuracy:
    """The operator for waves within `angle` (degrees) of the vertical.

    Filters are `refinement` times as long as the shortest, and have as many times the references,
    since the phase of a steep wave bends sharply with slowness. Their fit weights the error of a
    wave by `stopband` ** (sine ** `sharpness`), and that of evanescent waves by `stopband`.

    A step is cut into `substeps`, and the tables of filters are as much denser. Between steps, the
    image is taken to have about `carrier` times the vertical wavenumber of a flat event: dip
    lowers it.
    """

    angle: float
    refinement: int
    sharpness: int
    stopband: float
    substeps: int
    carrier: float


# The weights were chosen by comparison with plain PSPI. A long filter needs a heavier stopband,
# or it lets waves live on that have turned horizontal.
STANDARD = Accuracy(60, refinement=1, sharpness=14, stopband=5e-4, substeps=1, carrier=0.92)
_CHOICES = (
    STANDARD,
    Accuracy(65, refinement=2, sharpness=48, stopband=0.02, substeps=2, carrier=0.75),
    Accuracy(70, refinement=3, sharpness=72, stopband=0.025, substeps=2, carrier=0.7),
    Accuracy(75, refinement=4, sharpness=96, stopband=0.015, substeps=2, carrier=0.7),
)


def accuracy_for(angle: float) -> Accuracy:
    """The cheapest operator that reaches `angle` (degrees)."""
    if not 0 < angle <= _CHOICES[-1].angle:
        raise InputError(
            f"angle={angle:g}; give the widest angle from the vertical in degrees, "
            f"at most {_CHOICES[-1].angle:g}"
        )
    return next(choice for choice in _CHOICES if angle <= choice.angle)
