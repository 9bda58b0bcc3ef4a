import numpy as np
import pytest

from tautomo.signal import significance
from tautomo.signal.significance import chance_level, critical_power, critical_z, is_gain


@pytest.fixture
def one_in_twenty(monkeypatch):
    """A rate that a few thousand tries can measure."""
    monkeypatch.setattr(significance, "FALSE_ALARM", 0.05)
    return pytest.approx(0.05, abs=0.015)


def test_noise_passes_each_test_at_the_stated_rate(one_in_twenty):
    noise = np.random.default_rng(0).normal(size=(2000, 10))
    assert np.mean(noise.max(axis=1) > critical_z(10)) == one_in_twenty
    assert np.mean([row[0] > chance_level(row[1:6]) for row in 3 + 2 * noise]) == one_in_twenty
    power = np.square(noise[:, :4]).sum(axis=1)
    assert np.mean(power > critical_power(freedom=4) * np.median(power)) == one_in_twenty
    assert np.mean([is_gain(row[:6]) for row in noise]) == one_in_twenty


def test_a_steady_gain_counts_and_a_lone_one_does_not():
    assert is_gain(np.array([1.0, 1.2, 0.9, 1.1, 0.8]))
    assert not is_gain(np.array([9.0, 0.0, 0.1, -0.1, 0.0]))
    assert not is_gain(np.array([9.0]))
    assert chance_level(np.array([0.0])) == np.inf
