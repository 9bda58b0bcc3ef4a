import numpy as np
import pytest

from tautomo.core.field import Axis
from tautomo.processing.land.ground_roll import Spectrogram
from tautomo.processing.land.refraction.mesh import Mesh, Pairs
from tautomo.signal.layers import Layers, fit_layers, too_late

X = np.arange(0.0, 1001, 10)
FLAT = Mesh.under(X, 0 * X, 10.0, 300.0)


def pairs(source, receiver, depth=0.0, beside=0.0):
    source, receiver, depth = np.broadcast_arrays(source, receiver, depth)
    return Pairs(source, depth, receiver, np.hypot(receiver - source, beside))


def times(mesh, slowness, ends):
    slowness = np.broadcast_to(slowness, mesh.shape).copy()
    return mesh.paths(slowness, ends) @ slowness.ravel()


@pytest.mark.parametrize("depth", [0.0, 23.0])
def test_diving_waves_in_a_gradient(depth):
    ends = pairs(400.0, X[np.abs(X - 400) > 40], depth)
    squared = (ends.offset**2 + depth**2) / (1000 * (1000 + 4 * depth))
    true = np.arccosh(1 + 16 * squared / 2) / 4
    assert times(FLAT, 1 / (1000 + 4 * FLAT.depths), ends) == pytest.approx(true, rel=0.02)


def test_waves_go_through_a_hill_and_round_a_valley():
    slope = 0.2 * np.abs(X - 500)
    hill, valley = (Mesh.under(X, sign * slope, 10.0, 300.0) for sign in (-1, 1))
    ends = pairs([100.0], [900.0])
    assert times(hill, 1.0, ends) == pytest.approx(800, rel=0.003)
    assert times(valley, 1.0, ends) == pytest.approx(2 * np.hypot(400, 80), rel=0.003)


def test_a_crooked_pair_keeps_its_true_offset():
    assert times(FLAT, 1.0, pairs([103.0], [403.0], beside=400.0)) == pytest.approx(500)


def test_path_lengths_are_the_derivative_of_the_times():
    slowness, ends = np.tile(1 / (1000 + 4 * FLAT.depths), (len(X), 1)), pairs(0.0, X[30:])
    change = 1e-3 * slowness * np.sin(X / 200)[:, None]
    found = times(FLAT, slowness + change, ends) - times(FLAT, slowness, ends)
    assert found == pytest.approx(FLAT.paths(slowness, ends) @ change.ravel(), abs=1e-5)


def test_layers_are_found_across_a_gap_and_despite_the_direct_wave():
    true, offset = Layers(np.array([0, 20.0]), 1 / np.array([600, 2000])), np.repeat(X[1:], 5)
    offset = offset[(offset < 25) | (offset > 90)]
    picked = np.where(offset < 200, offset / 600, true.times(offset))
    first = ~too_late(offset, picked, 0.03)
    found = fit_layers(offset[first], picked[first], 0.001)
    depths = np.array([0, 40.0])
    assert found.means(depths) == pytest.approx(true.means(depths), rel=0.05)


def test_a_spectrogram_gives_its_traces_back():
    frames = Spectrogram.of(Axis(101, 0, 0.004), 0.1)
    samples = np.random.default_rng(0).normal(size=(3, 101)).astype("f")
    assert frames.inverse(frames.forward(samples)) == pytest.approx(samples, abs=1e-5)
