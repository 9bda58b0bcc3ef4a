"""A reflector moved by dr along its normal lengthens each leg by dr cos(theta)."""

import numpy as np
from pencil import GUIDE, NORMAL, PAIR, angle, arrow, heading, label, line, reflector, sheets

from tautomo.plotting import result

APERTURE, SHIFT = 42, 0.6

with result(3.5, 2.5) as figure:
    (axes,) = sheets(figure, -1.15 - 0.85j, 1.15 + 0.72j)
    moved = -1j * SHIFT
    line(axes, [-2, 2], GUIDE, dashes=(4, 2))
    label(axes, -1.13 + 0.07j, "before", GUIDE, ha="left")
    reflector(axes, [moved - 2, moved + 2])
    label(axes, moved - 1.13 + 0.07j, "after", ha="left")
    line(axes, [moved, 0.55j], GUIDE, linewidth=0.7, linestyle=":")
    arrow(axes, 0.98 + 0j, 0.98 + moved, "black", "<|-|>")
    label(axes, 1.07 + moved / 2, "$dr$", size=10)

    for side in (-1, 1):
        leg = heading(side * APERTURE)
        front = moved + SHIFT * np.cos(np.radians(APERTURE)) * leg  # abreast of the old point
        line(axes, [0, 0.85 * leg], GUIDE)
        line(axes, [front, front + 0.85 * leg], PAIR)
        line(axes, [moved, front], NORMAL, linewidth=2.4, solid_capstyle="butt")
        line(axes, [0, front], GUIDE, linewidth=0.7)
        across = -front / abs(front)
        line(axes, front + 0.06 * np.array([across, across + leg, leg]), GUIDE, linewidth=0.7)
        label(axes, (moved + front) / 2 + side * 0.28 - 0.03j, r"$dr\,\cos\theta$", NORMAL, size=10)
    angle(axes, moved, 0, APERTURE, 0.2, r"$\theta$", "black")
    angle(axes, 0, 0, APERTURE, 0.2, r"$\theta$", GUIDE)
