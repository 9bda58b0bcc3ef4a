"""Plots made of pixels: of samples, as Madagascar's sfgrey draws them, and of a picture."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from PIL import Image

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.madagascar.vplot.frame import SECTION, Frame, Span
from tautomo.madagascar.vplot.marks import SCREEN_HEIGHT, SCREEN_RATIO, Box, Page, Raster, Style
from tautomo.madagascar.vplot.options import FrameOptions, Panels, clip_of

log = logging.getLogger(__name__)

# Madagascar's color=, from low values to high: a matplotlib map, or evenly spaced colours.
_SCHEMES: dict[str, str | tuple[str, ...]] = {
    "a": "hsv",
    "b": "bone",
    "c": "cool",
    "e": ("red", "white", "blue"),
    "f": "flag",
    "g": ("red", "white", "black"),
    "h": "hot",
    "i": "gray",
    "j": "jet",
    "l": "copper",
    "p": "pink",
    "t": ("green", "yellow", "yellow", "darkred"),
    "w": ("green", "yellow", "red", "black", "magenta", "blue", "green"),
    "x": "cubehelix",
    "lb": ("steelblue", "whitesmoke", "saddlebrown"),
    "owb": ("chocolate", "whitesmoke", "black"),
    "rwb": ("darkred", "whitesmoke", "black"),
    "seismic": ("darkred", "gold", "whitesmoke", "slategray", "black"),
    "spectral": "nipy_spectral",
}


@dataclass(frozen=True)
class Gain:
    """The colours span `bias` ± `clip` or, with `allpos`, from `bias` up by `clip`.

    Without `clip`, it is the percentile `pclip` of the panel that `gainpanel` names: a number
    from 1, "all" or "each". By default that is the first panel that is not constant.
    """

    clip: float | None = None
    pclip: float = 99
    bias: float = 0
    mean: bool = False
    allpos: bool = False
    polarity: bool = False
    gpow: float = 1
    gainpanel: str = ""
    color: str = "i"

    def measure(self, samples: Array) -> tuple[float, float]:
        """The bias and clip for these samples."""
        finite = samples[np.isfinite(samples)].astype(float)
        bias = finite.mean() if self.mean and finite.size and self.clip is None else self.bias
        return bias, clip_of(finite - bias, self.pclip) if self.clip is None else self.clip

    def levels(self, samples: Array, bias: float, clip: float) -> Array:
        """Each sample's place in the palette."""
        with np.errstate(over="ignore"):
            scaled = np.nan_to_num((samples - np.float64(bias)) / max(clip, 1e-300)).clip(-1, 1)
        if not self.allpos:
            scaled = (
                1 + np.sign(scaled) * np.abs(scaled) ** (self.gpow if self.gpow > 0 else 1)
            ) / 2
        levels = np.rint(255 * scaled.clip(0, 1)).astype(np.uint8)
        return 255 - levels if self.polarity else levels


def grey(panels: Panels, /, options: FrameOptions, gain: Gain) -> Iterator[Page]:
    """One page for each panel. Bytes, as sfbyte makes them, are levels already."""
    frame = Frame(options, SECTION, panels, *map(_edges, panels.axes[:2]))
    colours, shared = _palette(gain.color), _shared_gain(panels.data, gain)
    for number, panel in enumerate(panels.data):
        bias, clip = shared or gain.measure(panel)
        ready = panel.dtype == np.uint8
        page: Page = [*_raster(frame, panel if ready else gain.levels(panel, bias, clip), colours)]
        page += frame.marks(number)
        finite = panel[np.isfinite(panel)] if np.isfinite(panel).any() else np.zeros(1)
        low = float(finite.min()) if options.minval is None else options.minval
        high = float(finite.max()) if options.maxval is None else options.maxval
        ramp = np.linspace(low, high, len(colours))
        levels = ramp.clip(0, 255).astype(np.uint8) if ready else gain.levels(ramp, bias, clip)
        yield [*page, *frame.scale_bar(low, high, levels, colours)]


def picture(image: Image.Image, /) -> list[Page]:
    """A picture, in vplot's 256 colours, that fills the screen from its lower left corner."""
    image = image.convert("RGB").quantize()
    palette = np.resize(np.array(image.getpalette(), np.uint8), (256, 3))
    scale = SCREEN_HEIGHT / max(image.height, image.width * SCREEN_RATIO)
    box = Box(0, 0, scale * image.width, scale * image.height)
    return [[Raster(np.asarray(image), palette, box, Style())]]


def _palette(name: str) -> Array:
    """Bytes [256, 3]. A capital letter reverses a scheme, and a C after it marks clipping."""
    letter = name[:1].lower()
    whole = name in _SCHEMES or name in colormaps
    if not whole and (letter not in _SCHEMES or name[1:] not in ("", "C")):
        log.warning("color=%s is unknown; taking %s", name, letter if letter in _SCHEMES else "i")
    scheme = _SCHEMES.get(name, name) if whole else _SCHEMES.get(letter, "gray")
    named = isinstance(scheme, str)
    ramp = colormaps[scheme] if named else LinearSegmentedColormap.from_list(name, scheme)  # type: ignore
    colours = ramp(np.linspace(0, 1, 256), bytes=True)[:, :3]
    if not whole and name[1:2] == "C":
        colours[[0, 1, -2, -1]] = 255, 0, 0
    return colours[::-1] if not whole and name[:1].isupper() else colours


def _edges(axis: Axis) -> Span:
    return axis.o - axis.d / 2, axis.last + axis.d / 2


def _shared_gain(data: Array, gain: Gain) -> tuple[float, float] | None:
    choice = gain.gainpanel
    if choice.startswith("e"):
        return None
    if choice.startswith("a"):
        return gain.measure(data)
    if choice and not (choice.isdecimal() and 1 <= int(choice) <= len(data)):
        raise InputError(f"gainpanel={choice} is no panel; give all, each, or 1 to {len(data)}")
    found = map(gain.measure, data[int(choice or 1) - 1 :])
    return next((pair for pair in found if pair[1] > 0), (gain.bias, 1.0))


def _raster(frame: Frame, levels: Array, colours: Array) -> Iterator[Raster]:
    """The samples that reach into the frame, turned as they lie on the screen."""
    corners = frame.place(*map(_edges, frame.panels.axes[:2]))
    pixels = levels if frame.transp else levels.T  # [across, up]
    spans = []
    for side, (start, end) in enumerate(corners.T):
        pixels = np.flip(pixels, side) if start > end else pixels
        edges = np.linspace(min(start, end), max(start, end), pixels.shape[side] + 1)
        inside = np.flatnonzero((edges[1:] > frame.box[side]) & (edges[:-1] < frame.box[side + 2]))
        if not inside.size:
            return
        pixels = pixels.take(inside, side)
        spans.append((edges[inside[0]], edges[inside[-1] + 1]))
    yield Raster(pixels.T[::-1], colours, Box(*np.ravel(spans, "F")), Style(clip=frame.box))
