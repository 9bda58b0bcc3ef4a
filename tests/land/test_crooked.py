from dataclasses import replace

import numpy as np
import pytest

from tautomo.survey.bend import Bend
from tautomo.survey.frame import Frame, fit_frame

RADIUS = 3000.0


def arc(along):
    return 5e5 + 4e6j + RADIUS * np.exp(1j * (2.3 - along / RADIUS))


def spread(place):
    shots = np.repeat(np.arange(600.0, 4000, 50), 48)
    return place(shots), place(shots + np.tile(np.arange(-600, 600, 25.0), len(shots) // 48))


def frame_of(source, receiver):
    frame = fit_frame(source, receiver, None, "m")
    return replace(frame, bend=Bend.through(frame.project(source), frame.project(receiver)))


def test_distance_follows_a_bend_of_ninety_degrees():
    source, receiver = spread(arc)
    frame = Frame.of(frame_of(source, receiver).shifted(100).attrs())
    middle = frame.project((source + receiver) / 2)
    assert np.abs(middle.imag).max() < 15  # from a straight line they stray by 300 m
    shots = frame.project(np.unique(source))
    assert np.diff(np.sort(shots.real)) == pytest.approx(50, rel=0.01)
    assert frame.project(frame.on_map(shots.real)) == pytest.approx(shots.real, abs=0.01)


def test_a_line_that_only_wanders_stays_straight():
    assert frame_of(*spread(lambda x: x + 8j * np.sin(x / 40))).bend is None
