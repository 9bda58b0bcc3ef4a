"""A body in an earth model, and the path finder that outlines it."""

import numpy as np
import pytest

from tautomo import Axis, Field, InputError, layered_velocity, vertical_time
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.salt import Salt, sediments_of
from tautomo.earth.salt_known import KnownSalt, salt_in
from tautomo.modeling.layers import folded_horizons
from tautomo.picking.paths import best_stretch
from tautomo.tomography.uncertainty import SIZES
from tautomo.tomography.unresolved import misplaced_salt, misplaced_structure

DEPTH, DISTANCE = Axis(101, 0, 15, "Depth", "m"), Axis(81, 0, 25, "Distance", "m")
LENS = np.where(
    abs(DISTANCE.values - 1000) < 600, 1 - ((DISTANCE.values - 1000) / 600) ** 2, np.nan
)
BODY = Salt(DISTANCE, 703 - 250 * LENS, 703 + 150 * LENS, 4500.0)


def sediments(velocity=2000.0, gradient=0.0):
    data = np.tile(velocity + gradient * DEPTH.values, (DISTANCE.n, 1))
    return EarthModel(Field(data.astype(np.float32), (DEPTH, DISTANCE), "Velocity", "m/s"))


def row(depths):
    return Field(np.asarray(depths)[None], (DISTANCE, Axis(1, 1, 1, "Horizon")), "Depth", "m")


def test_a_body_between_samples_keeps_its_vertical_time():
    times = vertical_time(BODY.within(sediments())).data[:, -1]
    gained = 2 * BODY.thickness * (1 / 2000 - 1 / 4500)
    np.testing.assert_allclose(times, 2 * DEPTH.last / 2000 - gained, atol=1e-5)


def test_a_body_is_read_back_and_taken_out():
    model = BODY.within(sediments())
    held, thick = Salt.held_by(model, model.salt), BODY.thickness > 2 * DEPTH.d
    np.testing.assert_allclose(held.outline.data[:, thick], BODY.outline.data[:, thick], atol=0.01)
    assert held.velocity == pytest.approx(4500)
    np.testing.assert_allclose(sediments_of(model).velocity.data, 2000, rtol=1e-6)


def test_a_carried_body_keeps_the_times_of_its_top_and_base():
    moved = BODY.carried(BODY.within(sediments()), sediments(2200), 4000)
    assert moved.top[40] == pytest.approx(1.1 * BODY.top[40], abs=3)
    assert moved.thickness[40] == pytest.approx(BODY.thickness[40] * 4000 / 4500, abs=DEPTH.d)


def test_a_body_in_a_start_is_recognized_unless_it_is_fixed():
    model = BODY.within(sediments(gradient=0.5))
    plain = EarthModel(model.velocity)
    assert salt_in(plain).data.sum() == pytest.approx(model.salt.data.sum(), rel=0.02)
    assert salt_in(plain, fixed=model.salt) is None


@pytest.mark.parametrize("layers", [[2000, 2500, 2200], [1500, 2400, 3500], [2000, 2000, 4500]])
def test_ordinary_layers_and_a_basement_are_no_body(layers):
    flat = folded_horizons(DISTANCE, [500, 1000])
    assert salt_in(EarthModel(layered_velocity(flat, DEPTH, layers))) is None


def test_a_given_top_replaces_that_of_the_start():
    start = EarthModel(BODY.within(sediments()).velocity)
    model = KnownSalt(top=row(BODY.top + 60), velocity=4300).placed_in(start, None)
    held = Salt.held_by(model, model.salt)
    assert (held.top[40], held.base[40]) == pytest.approx((BODY.top[40] + 60, BODY.base[40]), abs=2)
    assert model.velocity.data.max() == pytest.approx(4300)
    assert model.velocity.data[40, round(DEPTH.index(BODY.top[40] + 20))] == pytest.approx(2000)


@pytest.mark.parametrize(
    ("known", "fault"),
    [({"base": BODY.base}, "needs salttop="), ({"top": BODY.base, "base": BODY.top}, "nowhere")],
)
def test_surfaces_that_make_no_body_are_refused(known, fault):
    with pytest.raises(InputError, match=fault):
        KnownSalt(**{name: row(depths) for name, depths in known.items()}).placed_in(
            sediments(), None
        )


def test_the_best_path_begins_and_ends_with_its_event():
    score, levels = np.full((30, 20), -1.0), 3 + np.arange(12)
    score[np.arange(8, 20), levels] = 1
    first, found = best_stretch(score, 2, 0.3)
    assert (first, found.tolist()) == (8, levels.tolist())
    assert best_stretch(score, 2, 0.3, whole=True)[1][8:20].tolist() == levels.tolist()


def test_depth_is_uncertain_only_under_salt_and_under_dipping_contrasts():
    flat = sediments(gradient=0.5)
    assert not misplaced_structure(flat, None, 100)[0].any()
    model = BODY.within(flat)
    error = SIZES["salt"] * misplaced_salt(
        model.salt, model.velocity.with_data(model.velocity.data / 25)
    )
    assert error[40, -1] > 5 > 1 > max(error[10, 5], error[0, -1] / 4)
    step = DEPTH.values > 500 + 0.5 * DISTANCE.values[:, None] / 2
    dipping = EarthModel(flat.velocity.with_data(np.where(step, 3000.0, 2000.0)))
    error = SIZES["misplaced structure"] * misplaced_structure(dipping, None, 100)[0]
    assert error[40, -1] > 5 > 0.5 > error[40, 20]


def test_a_second_body_needs_a_base_of_its_own():
    depth, distance = Axis(80, 0, 10, "Depth", "m"), Axis(60, 0, 50, "Distance", "m")
    start = as_model(Field(np.full((60, 80), 2000, "f"), (depth, distance), unit="m/s"))
    left, right = distance.values < 1000, distance.values > 2000

    def surface(*pieces):
        depths = np.select(*zip(*pieces, strict=True), np.nan)
        return Field(depths[None], (distance, Axis(1, 1)), unit="m")

    top = surface((left, 200), (right, 500))
    with pytest.raises(InputError, match="2050 to 2950 m has no base; give saltbase="):
        KnownSalt(top=top, base=surface((left, 400))).placed_in(start, None)
    both = KnownSalt(top=top, base=surface((left, 400), (right, 650))).placed_in(start, None)
    assert both.salt.data.sum(axis=1)[[5, 30, 50]] * 10 == pytest.approx([200, 0, 150])
