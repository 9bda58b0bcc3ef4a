"""Migration of analytic constant-Q pulses, against that of the lossless ones."""

from dataclasses import replace

import numpy as np
import pytest
from constant_q import misfit, ricker_spectrum, slowness_ratio

from tautomo import Axis, Field, migrate
from tautomo.core.errors import InputError
from tautomo.earth.model import as_model
from tautomo.imaging.pspi.accuracy import STANDARD
from tautomo.imaging.pspi.compensation import signal_to_noise
from tautomo.imaging.pspi.filters import PhaseShifts
from tautomo.imaging.pspi.migration import Pspi
from tautomo.io import rsf
from tautomo.io.thomsen import read_q
from tautomo.signal.spectra import Band

SPEED, BED, BAND = 2000.0, 600.0, Band(3.0, 15.0, 36.0)
TIME, OFFSET = Axis(140, 0, 0.008, "Time", "s"), Axis(25, 0, 50, "Offset", "m")
MIDPOINT, DEPTH = Axis(96, 0, 25, "Midpoint", "m"), Axis(81, 0, 10, "Depth", "m")
RAYS = Axis(4, 0, np.sin(np.radians(15)) / 3000)  # to half an aperture of 15 degrees
VELOCITY = Field(np.full((MIDPOINT.n, DEPTH.n), SPEED, np.float32), (DEPTH, MIDPOINT), unit="m/s")
NOISE = np.random.default_rng(0).normal(size=(MIDPOINT.n, OFFSET.n, TIME.n)).astype(np.float32)


def gathers_of(samples):
    shape = MIDPOINT.n, OFFSET.n, TIME.n
    return Field(np.broadcast_to(samples, shape).astype(np.float32), (TIME, OFFSET, MIDPOINT))


def reflection(q):
    f = 0.25 * np.arange(1, 240)
    delays = np.outer(np.hypot(2 * BED, OFFSET.values) / SPEED, slowness_ratio(f, q, BAND.fpeak))
    spectra = ricker_spectrum(f, BAND.fpeak) * np.exp(-2j * np.pi * f * delays)
    return gathers_of(0.5 * (spectra @ np.exp(2j * np.pi * np.outer(f, TIME.values))).real)


def migrated(cmps, q=None):
    """The gathers [midpoint, ray parameter, depth] away from the line's ends."""
    model = as_model(VELOCITY).with_absorption(q)
    return Pspi(BAND, RAYS, 16, None, None).migrate(cmps, model).data[36:60]


@pytest.fixture(scope="module")
def lossless():
    return migrated(reflection(np.inf))


def test_phase_and_amplitude_come_back(lossless):
    assert misfit(migrated(reflection(30)), lossless) > 0.6
    assert misfit(migrated(reflection(30), 30), lossless) < 0.05


def test_only_waves_that_crossed_a_lossy_body_gain(lossless):
    left = np.where(MIDPOINT.values[:, None] < 1200, 30.0, 1e4) * np.ones(DEPTH.n)
    found = migrated(reflection(np.inf), Field(left, VELOCITY.axes))
    gains = np.linalg.norm(found[:, 0], axis=1) / np.linalg.norm(lossless[:, 0], axis=1)
    assert gains[0] > 2.5
    assert gains[-1] == pytest.approx(1, abs=0.1)


def test_traces_that_have_had_a_gain_keep_their_level_at_the_dominant_frequency(lossless):
    gained = replace(reflection(30), attrs={"processing": "gain"})
    left = np.exp(-np.pi * BAND.fpeak * (2 * DEPTH.values / SPEED) / 30)
    assert misfit(migrated(gained, 30), left * lossless) < 0.05


def test_the_gain_stops_at_the_measured_signal_to_noise_ratio():
    signal = reflection(np.inf).data
    ratios = [
        signal_to_noise(gathers_of(signal + level * NOISE), BAND, 1 / SPEED)
        for level in (0.01, 0.02)
    ]
    assert ratios[0] / ratios[1] == pytest.approx(2, rel=0.1)
    noisy = gathers_of(signal + 0.05 * NOISE)
    below = np.s_[..., 72:]  # where the bed has no image, and Q asks for over 40 dB
    gain = np.linalg.norm(migrated(noisy, 8)[below]) / np.linalg.norm(migrated(noisy)[below])
    assert gain == pytest.approx(signal_to_noise(noisy, BAND, 1 / SPEED), rel=0.25)


@pytest.mark.parametrize("q", [20, 80])
def test_evanescent_waves_lose_more_in_a_step_than_it_gains(q):
    k, aspect = np.linspace(0.8, 2.8, 21), 1.65  # in radians a cell, and in cells
    taps = PhaseShifts(k[0], k[-1], aspect, STANDARD, 0.0, 0.0, 1 / q)(k)
    kx = np.linspace(0, np.pi, 500)
    response = np.abs(taps @ (2 * np.cos(np.outer(np.arange(taps.shape[1]), kx))))
    compensated = response * np.exp(aspect * k / (2 * q))[:, None]
    assert compensated[kx > 1.02 * k[:, None]].max() < 1.001
    assert response[kx < 0.8 * k[:, None]] == pytest.approx(1, abs=0.01)


def test_sfpspi_takes_a_file_of_q(run_program, tmp_path):
    cmps, q = reflection(30), Field(np.full(DEPTH.n, 30, np.float32), (DEPTH,), "Q")
    for name, field in {"cmps": cmps, "vel": VELOCITY, "q": q}.items():
        rsf.write(tmp_path / f"{name}.rsf", field)
    words = "vel=vel.rsf", "q=q.rsf", "np=4", f"dp={RAYS.d}"
    run_program("pspi", *words, stdin="cmps.rsf", stdout="out.rsf", cwd=tmp_path)
    wanted = migrate(cmps, VELOCITY, rays=RAYS, q=30).data
    assert misfit(rsf.read(tmp_path / "out.rsf").data, wanted) < 1e-4


@pytest.mark.parametrize(
    ("given", "fault"),
    [("0.0125", "not 1/Q"), ("0", "no rock"), ("-80", "no rock"), ("80%", "no such file")],
)
def test_an_impossible_q_is_refused(given, fault):
    with pytest.raises(InputError, match=fault):
        read_q(given)


def test_a_velocity_is_not_taken_for_q(tmp_path):
    rsf.write(tmp_path / "vel.rsf", VELOCITY)
    with pytest.raises(InputError, match="it holds m/s"):
        read_q(str(tmp_path / "vel.rsf"))
    assert read_q("none") is None
