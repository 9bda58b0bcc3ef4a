"""The score of a model, against closed forms and the independent scorer."""

import runpy

import numpy as np
import pytest

from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.earth.scoring import depth_errors, score
from tautomo.io import rsf
from tautomo.modeling.layers import folded_horizons, layered_velocity

HORIZONS = folded_horizons(Axis(30, 0, 50, "Distance", "m"), [600, 980])
TRUE = layered_velocity(HORIZONS, Axis(101, 0, 10, "Depth", "m"), [2000] * 3)
FAST = TRUE.with_data(1.1 * TRUE.data)


def test_model_a_tenth_too_fast_is_a_tenth_too_deep_even_below_the_grid():
    np.testing.assert_allclose(depth_errors(FAST, TRUE, HORIZONS).data, 0.1 * HORIZONS.data, 1e-4)
    wanted = np.sqrt((60**2 + 98**2) / 2), 200
    assert score(FAST, TRUE, HORIZONS, 0, 1000) == pytest.approx(wanted, rel=1e-4)


def test_absent_horizon_is_left_out():
    partial = HORIZONS.with_data(HORIZONS.data * [[1], [np.nan]])
    assert score(FAST, TRUE, partial, 0, 1000).depth == pytest.approx(60, rel=1e-4)


def test_range_beside_the_model_is_refused():
    with pytest.raises(InputError, match="spans x = 0 to 1450 m"):
        score(FAST, TRUE, HORIZONS, 2000, 3000)


@pytest.mark.parametrize(
    ("case", "xmin", "xmax"),
    [
        ("models/anticline", 6000, 14000),
        ("lines/lens", 4000, 9000),
        ("models/marmousi2", 1500, 8500),
    ],
)
def test_agrees_with_the_independent_scorer(shared, case, xmin, xmax):
    files = [shared / case / f"{name}.rsf" for name in ("start", "true", "horizons")]
    wanted = runpy.run_path(shared / "score.py")["score"](*files, xmin, xmax)
    found = score(*map(rsf.read, files), xmin, xmax)
    assert found == pytest.approx((wanted["depth_m"], wanted["velocity_mps"]), abs=0.1)
