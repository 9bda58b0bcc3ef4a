"""Migration with a wide angle=, against analytic images."""

from dataclasses import replace

import numpy as np
import pytest
from reflections import misfit, model, plane, record, small_line
from scipy.signal import resample

from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.earth.model import as_model
from tautomo.imaging.pspi.accuracy import accuracy_for
from tautomo.imaging.pspi.filters import PhaseShifts
from tautomo.imaging.pspi.migration import Pspi, migrate
from tautomo.signal.spectra import Band

TIME, DEPTH = Axis(110, 0, 0.016, "Time", "s"), Axis(31, 0, 10, "Depth", "m")
ZERO = Axis(1, 0, 1e-5)


def test_a_bed_that_dips_75_degrees_is_in_place_only_when_asked_for():
    offset, midpoint = Axis(36, 0, 80, "Offset", "m"), Axis(100, 0, 24, "Midpoint", "m")
    cmps = record(plane(200, 2000, 75, at=400), time=TIME, offset=offset, midpoint=midpoint)
    outcrop = 400 - 200 / np.tan(np.radians(75))
    nearer_end = midpoint.values[:, None] - offset.values / 2
    cmps.data[:] *= np.clip((nearer_end - outcrop) / 50, 0, 1)[..., None]

    def sideways_error(angle):
        image = migrate(cmps, model(2000, DEPTH), rays=ZERO, fmin=3, fmax=20, angle=angle)
        metres = resample(image.data[:, 0, 10:], round(midpoint.n * midpoint.d))[:800]
        return np.abs(metres.argmax(axis=0) - outcrop - DEPTH.values[10:] / np.tan(np.radians(75)))

    assert sideways_error(75).max() < 4
    assert sideways_error(60).max() > 15


@pytest.mark.parametrize(("angle", "delta", "eta"), [(65, 0, 0), (70, 0, 0), (75, 0.1, 0.15)])
def test_the_filters_follow_the_exact_phase_out_to_their_angle(angle, delta, eta):
    accuracy, k, aspect = accuracy_for(angle), np.array([1.4, 2.0, 2.6]), 0.8  # radians a cell
    taps = PhaseShifts(k[0], k[-1], aspect, accuracy, delta, eta)(k)
    sines = np.sin(np.radians(np.arange(angle + 1)))[:, None]
    response = 2 * np.sum(taps * np.cos((sines * k)[..., None] * np.arange(taps.shape[1])), axis=-1)
    nmo = sines**2 / (1 + 2 * eta)  # (NMO velocity * horizontal slowness)²
    cosines = np.sqrt(1 - nmo / (1 - 2 * eta * nmo))
    exact = np.exp(1j * aspect * k * np.sqrt((1 + 2 * delta) * (1 + 2 * eta)) * (cosines - 1))
    in_a_wavelength = np.abs(response - exact) * 2 * np.pi / (aspect * k)
    assert in_a_wavelength.max() < 0.02


def test_a_wide_angle_holds_down_to_its_depth_and_the_image_goes_on_below():
    cmps, velocity = small_line()
    wide = Pspi(Band(7, 10, 13), Axis(6, 0, 1.5e-4), 16, None, None, angle=75)
    everywhere = wide.migrate(cmps, as_model(velocity)).data
    above = replace(wide, angle_depth=150).migrate(cmps, as_model(velocity)).data
    assert misfit(above[..., :16], everywhere[..., :16]) < 1e-3
    assert 1e-3 < misfit(above, everywhere) < 0.05


@pytest.mark.parametrize("angle", [0, 76, np.nan])
def test_an_angle_out_of_reach_is_refused(angle):
    with pytest.raises(InputError, match="at most 75"):
        migrate(*small_line(), angle=angle)
