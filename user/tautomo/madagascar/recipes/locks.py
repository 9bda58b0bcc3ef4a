"""Locked figures: small copies to keep under version control, and to compare new ones with."""

from pathlib import Path

import numpy as np
import scipy  # which loads its subpackages on first use: recipes import this on every run
from PIL import Image

from tautomo.core.errors import InputError
from tautomo.core.field import Array

_REDUCTION = 0.6
_LEVEL_STEP = 4  # coarser colours compress better

# Blur (pixels) and the largest difference (levels of 255) allowed after it. The first notices a
# changed label or a moved line, the second a faint change over a wide area. Another instruction
# set moves the book's figures by up to 9 and 2.5.
_SHARP, _FAINT = (1.5, 20.0), (10.0, 4.0)


def lock(figure: Path, locked: Path) -> None:
    """Keep a small copy of a PNG figure."""
    small = _read(figure, _REDUCTION).point(
        lambda level: min(round(level / _LEVEL_STEP) * _LEVEL_STEP, 255)
    )
    locked.parent.mkdir(parents=True, exist_ok=True)
    small.save(locked, optimize=True)


def compare(figure: Path, locked: Path) -> None:
    """Refuse a PNG figure that differs from its locked copy by more than rounding."""
    remedy = f"if the figure is right, run scons {figure.stem}.lock"
    if not locked.is_file():
        raise InputError(f"there is no locked figure {locked}; {remedy}")
    new, old = (
        np.asarray(image, np.float32) for image in (_read(figure, _REDUCTION), _read(locked))
    )
    if new.shape != old.shape:
        raise InputError(f"{figure.name} has another shape than {locked}; {remedy}")
    unmatched = np.maximum(_unmatched(new, old), _unmatched(old, new))
    for change, (blur, tolerance) in ((unmatched, _SHARP), (new - old, _FAINT)):
        difference = np.abs(scipy.ndimage.gaussian_filter(change, (blur, blur, 0))).max()
        if difference > tolerance:
            raise InputError(
                f"{figure.name} differs from {locked} by {difference:.0f} colour levels, "
                f"where {tolerance:.0f} are allowed; {remedy}"
            )


def _unmatched(image: Array, other: Array) -> Array:
    """How far each level lies outside those of `other` within a pixel: rounding moves lines so."""
    above = image - scipy.ndimage.maximum_filter(other, (3, 3, 1))
    below = scipy.ndimage.minimum_filter(other, (3, 3, 1)) - image
    return np.maximum(above, below).clip(0)


def _read(path: Path, scale: float = 1.0) -> Image.Image:
    with Image.open(path) as image:
        size = round(image.width * scale), round(image.height * scale)
        return image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
