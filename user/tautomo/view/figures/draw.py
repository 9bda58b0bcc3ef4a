"""Drawing one field on one pair of axes, in the units that the field has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import METRES, symbol
from tautomo.view.figures.page import CURVE_COLOURS, PLAIN, caption_of, label_axis

Kind = Literal["image", "velocity", "difference", "magnitude", "semblance", "curves"]

# Perceptually uniform maps, but for seismic: grey with peaks in black, as on paper sections.
_COLOUR_MAPS = {"image": "gray_r", "velocity": "viridis", "semblance": "magma"}
_COLOUR_MAPS |= {"difference": "RdBu_r", "magnitude": "YlOrBr"}
_PERCENTILES = {"image": 99.5, "difference": 99.9, "magnitude": 99.5}  # so no spike sets a scale
_DOWNWARD_UNITS = {*METRES, "s", "ms", ""}
_MARKERS = "os^Dv"  # tell curves apart in black and white
_MOST_MARKED_SAMPLES = 30  # more markers than this hide their curve
_STARS_PER_PANEL = 24  # by eye: they follow a fold, and leave the image visible
_INK = {"gray_r": "#e8231a", "magma": "#00a2ff", "viridis": "white"}  # hues that each map lacks


@dataclass(frozen=True)
class Scale:
    """A matplotlib colour map, and the values at its ends."""

    colours: str
    low: float
    high: float


def kind_of(field: Field) -> Kind:
    """How a field is best shown, judged by its header and its signs."""
    if len(field.axes) == 1:
        return "curves"
    label = field.label.lower()
    if "semblance" in label:
        return "semblance"
    if label in ("delta", "eta", "epsilon"):
        return "velocity"
    if any(word in label for word in ("difference", "update", "error", "change")):
        return "difference"
    if (field.data < 0).any():
        return "difference" if field.unit else "image"
    if any(word in label for word in ("uncertainty", "coverage", "fold")):
        return "magnitude"
    return "velocity" if field.unit or field.data.all() else "image"


def scale_for(kind: Kind, fields: Sequence[Field], pclip: float | None = None) -> Scale:
    """One scale for all `fields`. If it holds zero, it ends at the percentile `pclip` of size."""
    values = np.concatenate([field.data[np.isfinite(field.data)] for field in fields], dtype=float)
    values = values[values != 0] if kind in _PERCENTILES else values  # mutes do not count
    if not values.size:
        values = np.ones(1)
    if kind in _PERCENTILES:
        high = float(np.percentile(np.abs(values), pclip or _PERCENTILES[kind]))
        return Scale(_COLOUR_MAPS[kind], 0 if kind == "magnitude" else -high, high)
    low, high = (0, max(values.max(), 1)) if kind == "semblance" else (values.min(), values.max())
    margin = 0 if high > low else 0.05 * abs(high) or 1
    return Scale(_COLOUR_MAPS[kind], float(low - margin), float(high + margin))


def draw_field(axes: Axes, field: Field, scale: Scale | None = None) -> AxesImage:
    """Show a 2-D field with axis 2 across; a depth or time on axis 1 runs down. NaN is blank."""
    scale = scale or scale_for(kind_of(field), [field])
    image = _show(axes, field, field.data.T, cmap=scale.colours, vmin=scale.low, vmax=scale.high)
    left, right, bottom, top = image.get_extent()
    downward = symbol(field.axes[0].unit) in _DOWNWARD_UNITS
    axes.set(xlim=sorted([left, right]), ylim=sorted([bottom, top], reverse=downward))
    axes.set_autoscale_on(False)
    label_axis(axes.yaxis, field.axes[0])
    label_axis(axes.xaxis, field.axes[1])
    return image


def draw_image_over(axes: Axes, image: Field, scale: Scale | None = None) -> None:
    """Lay a seismic image over what is drawn: peaks in black, troughs in faint white."""
    strength = np.nan_to_num(image.data.T / (scale or scale_for("image", [image])).high).clip(-1, 1)
    colours = np.empty((*strength.shape, 4))
    colours[..., :3] = (strength < 0)[..., None]
    colours[..., 3] = np.where(strength < 0, -0.45, 0.9) * strength
    _show(axes, image, colours)


def draw_horizons(axes: Axes, horizons: Field, *, stars: bool = False, **style: Any) -> None:
    """Draw curves [curve, distance] as lines, or as `*` marks. NaN leaves a gap."""
    x, depths = horizons.axes[0].values, np.atleast_2d(horizons.data).T
    if stars:
        left, right = axes.get_xlim()
        stride = max(round(abs((right - left) / horizons.axes[0].d) / _STARS_PER_PANEL), 1)
        x, depths = x[stride // 2 :: stride], depths[stride // 2 :: stride]
        style = {"linestyle": "", "marker": "*", "markersize": 4.5, "markeredgewidth": 0} | style
    overlay(axes, x, depths, **style)


def draw_rays(axes: Axes, x: Array, z: Array, **style: Any) -> None:
    """Draw paths x[..., point] and z[..., point]. NaN ends a path."""
    x, z = (part.reshape(-1, part.shape[-1]).T for part in (x, z))
    overlay(axes, x, z, **{"linewidth": 0.7} | style)


def moveout(p: Axis, depths: Array, curvatures: Array | float) -> Field:
    """Each reflector's curve z = depth + curvature p², for `draw_horizons` to put on a gather."""
    curves = depths[:, None] + np.outer(curvatures, p.values**2)
    return Field(curves, (p, Axis(len(depths))))


def draw_curves(
    axes: Axes, fields: Sequence[Field], legend: Sequence[str] = (), *, log: bool = False
) -> list[Line2D]:
    """Graph every trace of `fields` against axis 1. `legend` names the traces in order."""
    lines: list[Line2D] = []
    for field in fields:
        along = field.axes[0]
        for trace in field.data.reshape(-1, along.n):
            colour = CURVE_COLOURS[len(lines) % len(CURVE_COLOURS)]
            marker = _MARKERS[len(lines) % len(_MARKERS)] if along.n <= _MOST_MARKED_SAMPLES else ""
            lines += axes.plot(along.values, trace, color=colour, marker=marker, markersize=3.5)
    first = fields[0]
    axes.set_xlabel(caption_of(first.axes[0]), **PLAIN)
    axes.set_ylabel(caption_of(first), **PLAIN)
    axes.grid(True)
    if first.axes[0].d == 1 and not first.axes[0].unit:  # a count, such as iterations
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if log:
        _use_log_scale(axes)
    if legend:
        add_legend(axes, lines, legend)
    return lines


def add_legend(axes: Axes, lines: Sequence[Line2D], names: Sequence[str], **style: Any) -> None:
    """Name the first lines. The names are set last, as matplotlib 3.8 drops one like `_tau`."""
    named = lines[: len(names)]
    legend = axes.legend(named, [""] * len(named), **style)
    for text, name in zip(legend.get_texts(), names, strict=False):
        text.set(text=name, **PLAIN)


def overlay(axes: Axes, x: Array, y: Array, **style: Any) -> None:
    """Plot lines in a colour that stands out from the image beneath."""
    ink = _INK.get(axes.images[0].get_cmap().name, "black") if axes.images else "black"
    halo = [withStroke(linewidth=1.6, foreground=(0, 0, 0, 0.4))] if ink == "white" else []
    usual: dict[str, Any] = {"color": ink, "linewidth": 0.9, "path_effects": halo}
    axes.plot(x, y, **usual | style)


def _use_log_scale(axes: Axes) -> None:
    axes.set_yscale("log", nonpositive="mask")
    low, high = axes.get_ylim()
    if high < 1000 * low:  # too few powers of ten to read values by
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=10))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())


def _show(axes: Axes, field: Field, pixels: Array, **style: Any) -> AxesImage:
    (top, bottom), (left, right) = ((a.o - a.d / 2, a.last + a.d / 2) for a in field.axes)
    extent = left, right, bottom, top
    return axes.imshow(pixels, extent=extent, aspect="auto", interpolation="hanning", **style)
