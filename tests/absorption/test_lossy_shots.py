"""Finite differences in rock that absorbs, against the analytic constant-Q pulse."""

import numpy as np
import pytest
from constant_q import misfit, ricker_spectrum, slowness_ratio
from scipy.special import hankel2

from tautomo import Axis, Field, model_shots
from tautomo.earth.materials import LEAST_Q
from tautomo.modeling.relaxation import GREATEST_LAG, Relaxation

FPEAK, SPEED = 12.0, 2000.0
TIME, OFFSETS = Axis(250, 0, 0.004), Axis(3, -813, 1007)
AXES = Axis(24, 0, 16, "Depth", "m"), Axis(80, 0, 20, "Distance", "m")
VELOCITY = Field(np.full((80, 24), SPEED, np.float32), AXES, unit="m/s")


def shoot(time=TIME, **rock):
    survey = {"shots": Axis(1, 805), "offsets": OFFSETS, "time": time, "fpeak": FPEAK}
    return model_shots(VELOCITY, **survey, **rock).data[0]


def exact(q, speed=SPEED):
    """The half derivative of a line source's wave."""
    f = 0.1 * np.arange(1, 500)
    k = 2 * np.pi * f / speed * slowness_ratio(f, q, FPEAK)
    spectra = -0.25j * hankel2(0, np.outer(np.abs(OFFSETS.values), k)) * np.sqrt(1j * f / FPEAK)
    waves = np.exp(2j * np.pi * np.outer(f, TIME.values))
    return 0.2 * (spectra * ricker_spectrum(f, FPEAK) @ waves).real


@pytest.mark.parametrize("q", [20, 100])
def test_the_direct_wave_is_the_constant_q_pulse(q):
    for found, wanted, lossless in zip(shoot(q=q), exact(q), exact(np.inf), strict=True):
        assert misfit(found, wanted) < 0.03 < misfit(found, lossless)


def test_vti_rock_absorbs_alike_along_its_beds():
    found, wanted = shoot(q=30, epsilon=0.2, delta=0.1), exact(30, SPEED * np.sqrt(1.4))
    lossless, elastic = shoot(epsilon=0.2, delta=0.1), exact(np.inf, SPEED * np.sqrt(1.4))
    kept = np.linalg.norm(found, axis=1) / np.linalg.norm(lossless, axis=1)
    expected = np.linalg.norm(wanted, axis=1) / np.linalg.norm(elastic, axis=1)
    assert kept == pytest.approx(expected, rel=0.03)


def test_the_lossiest_rock_is_stable_at_the_longest_step():
    assert all(Relaxation.fitted(1.0, 1 / steps).lag < GREATEST_LAG for steps in (16, 50, 5000))
    found = shoot(q=LEAST_Q, time=Axis(600, 0, 0.008), cell=12)
    assert np.abs(found[:, -100:]).max() < 1e-3 * np.abs(found).max()
