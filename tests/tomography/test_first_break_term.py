import numpy as np
import pytest

from tautomo.core.field import Axis, Field
from tautomo.earth.model import EarthModel
from tautomo.processing.land.refraction.datum import floating_datum, smoothed
from tautomo.processing.land.refraction.inversion import Arrivals, invert
from tautomo.processing.land.refraction.mesh import Pairs
from tautomo.tomography.domains import DepthDomain
from tautomo.tomography.terms import first_break_term


def test_the_misfit_of_a_wrong_model_is_what_the_operator_predicts():
    x = np.arange(0.0, 1000, 25)
    source, receiver = (a.ravel() for a in np.meshgrid(x[::4], x))
    offset = np.abs(receiver - source)
    diving = 2 * np.arcsinh(3 * offset / 2 / 1500) / 3  # in 1500 m/s + 3 z
    ends = np.array([source // 100, 10 + receiver // 25], int)
    arrivals = Arrivals(Pairs(source, 0 * source, receiver, offset), diving, ends).select(
        offset > 0
    )
    stations = np.r_[x[::4], x]
    found = invert(arrivals, stations, 0 * stations, 25.0, 0.03)
    waves = smoothed(found, floating_datum(stations, 0 * stations, 0, 2000, 50)).head_waves

    axes = (Axis(61, 0, 5, "Depth", "m"), Axis(41, 0, 25, "Distance", "m"))
    true = np.tile(1500 + 3 * axes[0].values, (41, 1))

    def term(velocity):
        model = EarthModel(Field(velocity, axes, unit="m/s"))
        return first_break_term(DepthDomain(model), Field(1 / velocity, axes), waves)

    right, fast = term(true), term(1.1 * true)
    assert np.abs(right.misfit * right.weight).max() < 1 < (fast.misfit * fast.weight).min()
    change = np.full(true.size, 0.1)
    assert fast.operators["slowness"] @ change == pytest.approx(
        fast.misfit - right.misfit, rel=0.01
    )
