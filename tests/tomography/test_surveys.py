"""The operators, the update and the well tie with two lateral axes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import griddata
from test_operators import retraced_time

from tautomo import (
    Axis,
    Field,
    InputError,
    Knowledge,
    Method,
    Picks,
    RayModel,
    Wells,
    depth_operator,
    tau_operator,
    update_velocity,
    vertical_time,
)
from tautomo.core.resample import positions, sample_at
from tautomo.earth.dips import dip_of
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_model, other_axis
from tautomo.tomography import problem, windows
from tautomo.tomography.layering import find_layering
from tautomo.tomography.update import Inversion
from tautomo.tomography.well_tie import tie_depths

DEPTH = Axis(51, 0, 20, "Depth", "m")
LATERAL = (Axis(61, 0, 50, "Distance", "m"), Axis(41, 100, 60, "Crossline distance", "m"))
AXES = (DEPTH, *LATERAL)
Y, X, Z = np.meshgrid(LATERAL[1].values, LATERAL[0].values, DEPTH.values, indexing="ij")
DOMAINS = ("tau", "depth")


def cube(values):
    return Field(np.float32(values + 0 * Z), AXES, unit="m/s")


def blob(x, y, z, width, height):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / width**2 - ((Z - z) / height) ** 2)


ISOTROPIC = EarthModel(
    cube(1800 + 0.5 * Z + 0.1 * X - 0.15 * Y + 200 * blob(1400, 1200, 400, 700, 400))
)
MODELS = {
    "isotropic": ISOTROPIC,
    "vti": replace(ISOTROPIC, delta=cube(0.03 + Z / 2e4), eta=cube(0.08 + Z / 3e4 + Y / 1e5)),
}
TAU = other_axis(ISOTROPIC.velocity)
# Position, depth, dip and ray parameter. Neither the dips nor the rays lie along an axis.
POINTS = [
    ((1300, 1100), 800, (0.25, -0.2), (3e-4, 2.5e-4)),
    ((1600, 1400), 850, (-0.15, 0.25), (-1.5e-4, 4e-4)),
    ((1450, 1250), 700, (0.1, 0.3), (4e-4, -1e-4)),
]


@cache
def operator(earth, domain):
    rays = RayModel(MODELS[earth], smooth=False, tau=domain == "tau")
    pairs = rays.trace(*(np.array(part, float) for part in zip(*POINTS, strict=True)))
    if domain == "tau":
        return tau_operator(rays, pairs, LATERAL, TAU, eta=True)
    return depth_operator(rays, pairs, LATERAL, eta=True)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("earth", MODELS)
def test_dot_products(earth, domain):
    random = np.random.default_rng(1)
    for linear in (operator(earth, domain), operator(earth, domain).by_eta):
        change, times = (random.normal(size=size) for size in linear.shape[::-1])
        assert times @ (linear @ change) == pytest.approx((linear.H @ times) @ change, rel=1e-9)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize(
    ("earth", "unknown"), [("isotropic", "slowness"), ("vti", "slowness"), ("vti", "eta")]
)
def test_operators_match_finite_differences(earth, unknown, domain):
    model = map_model(MODELS[earth], TAU) if domain == "tau" else MODELS[earth]
    down = np.linspace(0, 1, model.depth.n)
    shape = blob(1700, 1000, 0, 600, 1)[..., :1] * np.exp(-(((down - 0.35) / 0.25) ** 2))
    change = shape * (4e-6 if unknown == "slowness" else 0.02)

    def perturbed(sign):
        if unknown == "eta":
            changed = replace(model, eta=model.eta.with_data(model.eta.data + sign * change))
        else:
            slowness = 1 / model.velocity.data + sign * change
            changed = replace(model, velocity=model.velocity.with_data(1 / slowness))
        return RayModel(map_model(changed, DEPTH) if domain == "tau" else changed, smooth=False)

    rays, more, less = RayModel(MODELS[earth], smooth=False), perturbed(1), perturbed(-1)
    expected = [(retraced_time(rays, more, q) - retraced_time(rays, less, q)) / 2 for q in POINTS]
    linear = operator(earth, domain).by_eta if unknown == "eta" else operator(earth, domain)
    assert np.linalg.norm(linear @ change.ravel() - expected) < 0.02 * np.linalg.norm(expected)


BACKGROUND = 2000.0
ANOMALY = -120 * blob(1700, 1100, 400, 550, 220)
GATHERS = (Axis(13, 300, 200), Axis(10, 400, 200))
RAY_PARAMETERS = [(0, 0), *(p * np.array(way) for p in (3e-4, 6e-4) for way in ((1, 0), (0, 1)))]


def migrated(rays, depth, p):
    """Depth and ray parameter [y, x, 3] of a flat reflector's event in the background's gathers.

    Both legs of each true ray pair sink straight down until t = p·h, as in a slant stack.
    """
    feet = positions([Axis(30, 50, 100), Axis(24, 150, 100)]).reshape(-1, 2)
    pairs = rays.trace(feet, np.full(len(feet), depth), 0 * feet, p + 0 * feet)
    ends, heading = pairs.emergence[:, :2], np.float64(pairs.segments[:, :2, 0, :2])
    vertical = np.sqrt(BACKGROUND**-2 - np.sum(heading**2, axis=-1))
    drift = heading / vertical[..., None]
    p = heading[:, 1] - heading[:, 0]
    intercept = pairs.two_way_time - np.sum(p * (ends[:, 1] - ends[:, 0]), axis=1) / 2
    per_metre = np.sum(BACKGROUND**-2 / vertical, axis=1)
    z = intercept / (per_metre - np.sum(p * (drift[:, 1] - drift[:, 0]), axis=1) / 2)
    image = np.mean(ends - z[:, None, None] * drift, axis=1)
    return griddata(image, np.column_stack([z, p]), positions(GATHERS), method="cubic")


@cache
def exact_picks():
    rays = RayModel(cube(BACKGROUND + ANOMALY), smooth=False)
    position = positions(GATHERS).reshape(-1, 2)
    one, parts = np.ones(len(position)), []
    for number, depth in enumerate((150.0, 400.0, 650.0, 900.0)):
        events = [migrated(rays, depth, p) for p in RAY_PARAMETERS]
        z = events[0][..., 0]
        dip = dip_of(np.stack(np.gradient(z, 200)[::-1], axis=-1)).reshape(-1, 2)
        for event in events:
            p, moveout = event[..., 1:].reshape(-1, 2), (event[..., 0] - z).ravel()
            parts.append((number * one, position, z.ravel(), dip, one, p, moveout, one))
    return Picks(*map(np.concatenate, zip(*parts, strict=True)))


def left_of_the_anomaly(velocity):
    """The RMS error under the gathers, as a share of the start's."""
    lit = np.s_[5:-5, 6:-6, :44]
    return np.linalg.norm((velocity.data - BACKGROUND - ANOMALY)[lit]) / np.linalg.norm(
        ANOMALY[lit]
    )


@pytest.mark.parametrize("domain", DOMAINS)
def test_one_smooth_update_recovers_an_anomaly(domain):
    velocity = update_velocity(cube(BACKGROUND), exact_picks(), method=Method(domain, "smooth"))
    assert left_of_the_anomaly(velocity) < 0.3
    slowest = np.unravel_index(velocity.data.argmin(), Z.shape)
    assert (X[slowest], Y[slowest], Z[slowest]) == pytest.approx((1700, 1100, 400), abs=100)


@pytest.mark.parametrize("domain", DOMAINS)
def test_one_steered_update_recovers_the_anomaly_in_each_layer(domain):
    """Steering may put steps at the reflectors, which only fix the time across each layer."""
    velocity = update_velocity(cube(BACKGROUND), exact_picks(), method=Method(domain))
    found, true, start = (
        vertical_time(EarthModel(each)).data[5:-5, 6:-6, [20, 32, 45]]
        for each in (velocity, cube(BACKGROUND + ANOMALY), cube(BACKGROUND))
    )
    assert np.linalg.norm(found - true) < 0.15 * np.linalg.norm(start - true)


def test_a_survey_too_large_to_factorize_gets_the_same_update(monkeypatch):
    picks = exact_picks().thinned(10)
    factorized = update_velocity(cube(BACKGROUND), picks)
    monkeypatch.setattr(problem, "_MOST_FACTORIZED", 0)
    assert 0 < np.abs(update_velocity(cube(BACKGROUND), picks).data - factorized.data).max() < 5


def test_windows_along_both_axes_leave_no_seams(monkeypatch):
    monkeypatch.setattr(windows, "_WINDOW", 7)
    monkeypatch.setattr(windows, "_OVERLAPS", 0)
    monkeypatch.setattr(windows, "_OVERLAP", 0.7)
    assert len(windows.windows_over(LATERAL, exact_picks())) == 4
    method = Method(regularization="smooth")
    assert (
        left_of_the_anomaly(update_velocity(cube(BACKGROUND), exact_picks(), method=method)) < 0.4
    )


def test_a_vz_is_spread_along_both_axes():
    start = Field(np.full(DEPTH.n, BACKGROUND), (DEPTH,), unit="m/s")
    velocity = update_velocity(start, exact_picks())
    assert [(axis.o, axis.last) for axis in velocity.axes[1:]] == [(300, 2700), (400, 2200)]
    assert sample_at(velocity, 400, np.array([1700, 1100])) < BACKGROUND - 80


def test_the_uncertainty_is_low_only_where_there_are_rays():
    picks = exact_picks()
    picks, start = picks.select(picks.position[:, 1] < 1100), EarthModel(cube(BACKGROUND))
    inversion = Inversion.of(start, start, picks, Method(), Knowledge())
    errors = replace(inversion, coarseness=0.5).assess()  # fine enough for the checkerboard
    lit, dark = np.s_[6:14, 10:50, 5:40], np.s_[36:, 10:50, 5:40]
    assert errors.coverage.data[lit].min() > 0 == errors.coverage.data[dark].max()
    assert errors.depth_error.data[dark].mean() > 2 * errors.depth_error.data[lit].mean()
    pattern, recovered = errors.checkerboard.data[lit], errors.recovered.data[lit]
    assert np.corrcoef(pattern.ravel(), recovered.ravel())[0, 1] > 0.4


def test_a_check_shot_is_honoured_at_its_own_x_and_y():
    picks = exact_picks().thinned(4)
    vague = replace(picks, moveout=np.random.default_rng(1).normal(0, 25, len(picks)))
    x, y = np.array([730.0, 730]), np.array([650.0, 1950])
    wells = Wells(x, np.full(2, 700.0), np.array([0.69, 0.71]), np.zeros(2, int), y=y)
    velocity = update_velocity(cube(BACKGROUND), vague, knowledge=Knowledge(wells=wells))
    times = sample_at(vertical_time(velocity), wells.depth, wells.position(2))
    assert times == pytest.approx(wells.time, abs=0.002)
    with pytest.raises(InputError, match="wells must have x and y"):
        update_velocity(cube(BACKGROUND), vague, knowledge=Knowledge(wells=replace(wells, y=None)))


def fold(position):
    return 80 * np.sin(position[..., 0] / 700) * np.cos(position[..., 1] / 600)


def folded_picks(*pieces):
    """Markers of reflectors that follow the fold, each with its depth and a test of position."""
    everywhere, parts = positions([Axis(21, 0, 150), Axis(17, 100, 150)]).reshape(-1, 2), []
    for number, (depth, where) in enumerate(pieces):
        at = everywhere[where(*everywhere.T)]
        slope = np.stack([fold(at + step) - fold(at - step) for step in np.eye(2) / 2], axis=-1)
        one = np.ones(len(at))
        parts.append((number * one, at, depth + fold(at), dip_of(slope), one, 0 * at, 0 * one, one))
    return Picks(*map(np.concatenate, zip(*parts, strict=True)))


def whole(x, y):
    return x >= 0


def test_patches_of_a_reflector_become_one_surface_along_its_neighbours():
    patches = [
        (500, lambda x, y: x + y < 1500),
        (500, lambda x, y: np.hypot(x - 2200, y - 1800) < 500),
    ]
    surfaces = find_layering(folded_picks((250, whole), *patches, (800, whole)), LATERAL, 150).depth
    expected = np.add.outer([250, 500, 800], fold(positions(LATERAL)))
    assert surfaces == pytest.approx(expected, abs=1)


def test_one_well_ties_the_whole_survey_along_the_layers():
    focusing = EarthModel(cube(1900 + 0.5 * Z))
    below = Z - fold(positions(LATERAL))[..., None]
    delta = 0.02 + 0.2 * (below > 250) - 0.18 * (below > 550)
    true_depth = Field(np.cumsum((1 + 2 * delta) ** -0.5, axis=-1) * DEPTH.d - DEPTH.d, AXES)
    z, tau = np.arange(50.0, 900, 50), vertical_time(focusing)
    at = np.tile([1100.0, 400], (z.size, 1))
    depth, time = sample_at(true_depth, z, at), sample_at(tau, z, at)
    wells = Wells(at[:, 0], depth, time, np.zeros(z.size, int), y=at[:, 1])
    picks = folded_picks((250, whole), (550, whole), (850, whole))
    tied = tie_depths(focusing, picks, Knowledge(wells=wells), hold=False)
    lag = sample_at(vertical_time(tied.model), true_depth.data, np.stack([X, Y], -1)) - tau.data
    assert np.abs(Z - true_depth.data).max() > 50
    assert np.abs(lag * focusing.velocity.data / 2)[..., :42].max() < 8
    band = tied.errors[1].data[..., 40]
    assert band[5, 22] < band[40, 22] / 2
