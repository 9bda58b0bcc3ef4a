"""The colour schemes that Madagascar's color= names."""

import logging

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap

from tautomo.core.field import Array

log = logging.getLogger(__name__)

# From low values to high: the name of a matplotlib map, or evenly spaced colours.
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


def palette(name: str) -> Array:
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
