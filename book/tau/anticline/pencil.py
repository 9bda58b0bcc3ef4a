"""Strokes for the drawings. Points are complex, x + iy with y upward; angles are in degrees."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

PAIR, NORMAL, GUIDE, ROCK = "#0072b2", "#d55e00", "0.45", "0.9"


def heading(angle: ArrayLike) -> np.ndarray:
    """The unit vector at `angle` clockwise from straight up."""
    return 1j * np.exp(-1j * np.radians(angle))


def sheets(figure: Figure, corner: complex, opposite: complex, count: int = 1) -> list[Axes]:
    """Blank axes side by side, on which angles are true."""
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.set(xlim=(corner.real, opposite.real), ylim=(corner.imag, opposite.imag), aspect=1)
        axes.set_axis_off()
    return row


def line(axes: Axes, points: ArrayLike, color: str = "black", **style: object) -> None:
    """Join points."""
    axes.plot(np.real(points), np.imag(points), color=color, **style)


def reflector(axes: Axes, points: ArrayLike) -> None:
    """A heavy line with rock below it."""
    axes.fill_between(np.real(points), np.imag(points), axes.get_ylim()[0], color=ROCK, lw=0)
    line(axes, points, linewidth=1.6)


def arrow(axes: Axes, tail: complex, head: complex, color: str, ends: str = "-|>") -> None:
    """A straight arrow."""
    style = {"arrowstyle": ends, "color": color, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.1}
    axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=style)


def label(axes: Axes, point: complex, text: str, color: str = "black", **style: object) -> None:
    """Text centred on a point."""
    axes.text(point.real, point.imag, text, color=color, **{"ha": "center", "va": "center"} | style)


def angle(
    axes: Axes, vertex: complex, first: float, last: float, radius: float, text: str, color: str
) -> None:
    """An arc between two headings, with its name outside it."""
    line(axes, vertex + radius * heading(np.linspace(first, last)), color, linewidth=0.7)
    label(axes, vertex + (radius + 0.07) * heading((first + last) / 2), text, color, size=10)
