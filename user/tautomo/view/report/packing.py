"""Arrays as small JSON values. arrays.js unpacks them."""

import base64
import json
import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from tautomo.core.field import Array, Axis, Field

Part = dict[str, Any]  # what the page asks for by one name

LEVELS = 47  # the RMS error at a typical amplitude is then under 1% of the grey scale

_LOUDEST = 4.0  # clips: the gain can be turned down by this factor before amplitudes saturate
_STEPS, _ABSENT = 8000, -1  # of a smooth field's range, so that differences fit 16 bits; NaN's code
_GZIP = 16 + zlib.MAX_WBITS  # the one container that BokehJS unpacks


def amplitudes(field: Field, levels: int = LEVELS) -> Part:
    """Seismic [across, down], scaled to clip at one, in `levels` steps of its square root."""
    data = np.nan_to_num(field.data).astype(np.float32, copy=False)
    root = np.sqrt(np.minimum(np.abs(data), _LOUDEST) * np.float32(levels**2 / _LOUDEST))
    codes = np.rint(np.copysign(root, data)).astype(np.int8)
    return {"form": "amplitudes", "step": _LOUDEST / levels**2, **_grid(field, codes)}


def values(field: Field) -> Part:
    """A smooth field [across, down], in 8,000 steps of its range: under 0.5 m/s of a velocity."""
    data = field.data.astype(np.float32, copy=False)
    known = np.isfinite(data)
    low, high = range_of(data)
    step = (high - low) / _STEPS or 1.0
    codes = np.where(known, np.rint((data - low) / step), _ABSENT).astype(np.int16)
    # Differences both ways are small, and so compress well, once the sign is in the lowest bit.
    changes: Array = np.diff(np.diff(np.pad(codes, ((1, 0), (1, 0))), axis=0), axis=1).ravel()
    planes = ((changes << 1) ^ (changes >> 15)).astype("<u2")[:, None].view(np.uint8).T
    return {"form": "values", "low": low, "step": step, **_grid(field, planes)}


def curve(x: Array, y: Array) -> Part:
    """Points, or a line in which NaN leaves a gap."""
    return {"form": "curve", "bytes": _text(np.array([x, y], "<f4"))}


def thinned(field: Field, most: int) -> Field:
    """Every so many traces of a 2-D field, so that it has at most about `most` samples."""
    return columns(field, slice(None, None, math.ceil(field.data.size / most)))


def columns(field: Field, which: slice) -> Field:
    """Some of the traces of a 2-D field."""
    down, across = field.axes
    chosen = range(across.n)[which]
    first = across.o + chosen.start * across.d
    across = replace(across, n=len(chosen), o=first, d=chosen.step * across.d)
    return replace(field, data=field.data[which], axes=(down, across))


def range_of(data: Array) -> tuple[float, float]:
    """The least and the greatest finite value, or zeros if there is none."""
    known = data[np.isfinite(data)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)


def clip_of(data: Array, percentile: float) -> float:
    """A percentile of the size of the samples. Muted ones do not count."""
    sizes = np.abs(data[np.isfinite(data) & (data != 0)])
    return float(np.percentile(sizes, percentile)) if sizes.size else 1.0


def extent(axis: Axis) -> list[float]:
    """From the outer edge of the first sample's cell to that of the last."""
    return [float(axis.o - axis.d / 2), float(axis.last + axis.d / 2)]


def repacked(parts: dict[str, Part]) -> dict[str, Part]:
    """Parts of release 0.1, which kept their bytes in zlib's container, as they are packed now."""

    def renewed(part: Part) -> Part:
        if "bytes" in part:
            content = zlib.decompress(base64.b64decode(part["bytes"]))
            part["bytes"] = _text(np.frombuffer(content, np.uint8))
        return part

    return json.loads(json.dumps(parts), object_hook=renewed)


def _grid(field: Field, codes: Array) -> Part:
    down, across = ({"n": int(a.n), "o": float(a.o), "d": float(a.d)} for a in field.axes)
    return {"down": down, "across": across, "bytes": _text(codes)}


def _text(array: Array) -> str:
    # Noise has no repeats to search for, and not searching is several times quicker.
    packer = zlib.compressobj(wbits=_GZIP, strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(array.tobytes()) + packer.flush()).decode()
