"""How the half aperture and the dip set the take-off angles of a ray pair."""

from pencil import GUIDE, NORMAL, PAIR, angle, arrow, heading, label, line, reflector, sheets

from tautomo.plotting import result

DIP, APERTURE = 18, 38

with result(3.5, 2.7) as figure:
    (axes,) = sheets(figure, -0.75 - 0.42j, 1.25 + 1.2j)
    along = heading(90 + DIP)
    reflector(axes, [-2 * along, 2 * along])
    label(axes, -0.42 * along - 0.09j, "reflector", rotation=-DIP)

    line(axes, [1.02j, 0, 1.1], GUIDE, linewidth=0.7, linestyle=":")
    line(axes, [0, heading(DIP)], NORMAL, dashes=(4, 2))
    label(axes, 1.08 * heading(DIP), "normal", NORMAL)
    angle(axes, 0, 0, DIP, 0.72, r"$\phi$", "black")
    angle(axes, 0, 90, 90 + DIP, 0.72, r"$\phi$", "black")

    for side, sign, radius in ((-1, "-", 0.36), (1, "+", 0.41)):
        take_off = DIP + side * APERTURE
        arrow(axes, 0, heading(take_off), PAIR)
        line(
            axes,
            radius * heading([DIP + side * step for step in range(APERTURE + 1)]),
            PAIR,
            lw=0.7,
        )
        label(
            axes, (radius + 0.08) * heading(DIP + side * 0.7 * APERTURE), r"$\theta$", PAIR, size=10
        )
        label(axes, 1.12 * heading(take_off), rf"$\phi {sign} \theta$", PAIR, size=10)
    line(axes, [0], marker="o", markersize=3.5)
