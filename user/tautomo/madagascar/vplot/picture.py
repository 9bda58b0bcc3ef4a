"""Make a plot of a PNG picture, so that sffigure's figures can be combined like any other."""

import io

import numpy as np
from PIL import Image, UnidentifiedImageError

from tautomo.cli import files
from tautomo.core.errors import InputError
from tautomo.madagascar.vplot.marks import SCREEN_HEIGHT, SCREEN_RATIO, Box, Page, Raster, Style


def main() -> list[Page]:
    """The picture, in vplot's 256 colours, fills the screen from its lower left corner."""
    try:
        image = Image.open(io.BytesIO(files.stdin().read())).convert("RGB").quantize()
    except UnidentifiedImageError:
        raise InputError(f"{files.stdin_name()}: not a picture; give a PNG file") from None
    palette = np.resize(np.array(image.getpalette(), np.uint8), (256, 3))
    scale = SCREEN_HEIGHT / max(image.height, image.width * SCREEN_RATIO)
    box = Box(0, 0, scale * image.width, scale * image.height)
    return [[Raster(np.asarray(image), palette, box, Style())]]
