"""The operator's two parts: the pair from source to receiver, and the normal ray."""

import numpy as np
from matplotlib.axes import Axes
from pencil import GUIDE, NORMAL, PAIR, angle, arrow, heading, label, line, reflector, sheets

from tautomo.plotting import result

DIP, APERTURE = 12, 36
POINT = -1j  # of reflection; the surface is at y = 0
CEILING = 1.5  # the height at which the velocity, linear in depth, would vanish
CELL = 0.125
LEFT, RIGHT, BOTTOM = -0.875, 1.25, -1.375


def ray(take_off: float) -> np.ndarray:
    """From the reflection point up to the surface: a circle's arc, by Snell's law."""
    radius = (CEILING - POINT.imag) / np.sin(np.radians(take_off))
    angles = np.linspace(np.radians(take_off), np.arcsin(CEILING / radius), 400)
    return POINT + radius * (np.exp(-1j * angles) - np.exp(-1j * angles[0]))


def earth(axes: Axes, crossed: np.ndarray, color: str) -> None:
    """The model's cells, tinted where `crossed`, above the reflector."""
    x, y = np.arange(LEFT, RIGHT + CELL / 2, CELL), np.arange(BOTTOM, CELL / 2, CELL)
    axes.vlines(x, BOTTOM, 0, "0.85", linewidth=0.4, zorder=0)
    axes.hlines(y, LEFT, RIGHT, "0.85", linewidth=0.4, zorder=0)
    inner = crossed[1:-1] / CELL
    for corner in np.unique(np.floor(inner.real) + 1j * np.floor(inner.imag)):
        square = CELL * (corner + np.array([0, 1, 1 + 1j, 1j]))
        axes.fill(square.real, square.imag, color=color, alpha=0.18, linewidth=0, zorder=0)
    reflector(axes, POINT + heading(90 + DIP) * np.array([-2, 2]))
    line(axes, [LEFT, RIGHT], linewidth=0.8)
    label(axes, POINT - 0.2j, "reflection point")
    line(axes, [POINT], marker="o", markersize=3.5, zorder=3)


source, receiver, normal = ray(DIP - APERTURE), ray(DIP + APERTURE), ray(DIP)
pair = np.concatenate([source[::-1], receiver])

with result(6.5, 2.75) as figure:
    left, right = sheets(figure, LEFT + 1j * BOTTOM, RIGHT + 0.2j, 2)

    left.set_title(r"Along the pair:  $\int \delta s\, dl$")
    earth(left, np.concatenate([source[:-1], receiver]), PAIR)
    line(left, pair, PAIR)
    line(left, normal[:200], GUIDE, linewidth=0.7, dashes=(4, 2))
    arrow(left, source[260], source[240], PAIR)
    arrow(left, receiver[240], receiver[260], PAIR)
    for side, leg, name, marker in ((-1, source, "source", "*"), (1, receiver, "receiver", "v")):
        angle(left, POINT, DIP, DIP + side * APERTURE, 0.27 + 0.02 * side, r"$\theta$", "black")
        line(left, [leg[-1] + 0.03j], PAIR, marker=marker, markersize=7)
        label(left, leg[-1] + 0.14j, name)

    right.set_title(r"Along the normal ray:  $-2\cos\theta \int \delta s\, dl$")
    earth(right, normal, NORMAL)
    line(right, pair, GUIDE, linewidth=0.7, dashes=(4, 2))
    line(right, normal, NORMAL)
    line(right, POINT + 0.08 * heading(DIP) * np.array([1, 1 - 1j, -1j]), linewidth=0.7)
    line(right, [normal[-1] + 0.03j], NORMAL, marker="o", markersize=4)
    label(right, normal[-1] + 0.14j, "zero offset")
