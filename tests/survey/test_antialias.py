"""The high cut on steep arrivals, on shots drawn from formulas."""

import numpy as np
import pytest

from tautomo import Axis, Field, ImportOptions, read_line

TIME, SHOTS = Axis(300, 0, 0.008, "Time", "s"), Axis(24, 0, 50, "Shot", "m")


def shots(spacing):
    """A direct wave, a loud sea floor's reflection that closes in on it, and a deep reflection."""
    offset = Axis(round(2500 / spacing), 100, spacing, "Offset", "m")
    x, gather = offset.values[:, None], 0.0
    for zero, velocity, size in ((0, 1500, 1.0), (0.7, 1500, x / 500), (1.8, 2600, 0.3)):
        u = (np.pi * 18 * (TIME.values - np.hypot(zero, x / velocity))) ** 2
        gather = gather + size * (1 - 2 * u) * np.exp(-u)
    return Field(np.tile(np.float32(gather), (SHOTS.n, 1, 1)), (TIME, offset, SHOTS))


def high_share(cmps, offset, time):
    trace = cmps.data[len(cmps.data) // 2, round(cmps.axes[1].index(offset))]
    window = trace * np.exp(-(((cmps.axes[0].values - time) / 0.07) ** 2))
    power = np.abs(np.fft.rfft(window)) ** 2
    return power[np.fft.rfftfreq(trace.size, TIME.d) > 28].sum() / power.sum()


def test_only_the_steep_arrival_loses_its_aliased_frequencies():
    options = {"gain": 0, "balance": False, "marine": False}
    cut, whole = (
        read_line(shots(50), ImportOptions(antialias=a, **options)) for a in (True, False)
    )
    floor, deep = (1700, np.hypot(0.7, 1700 / 1500)), (1700, np.hypot(1.8, 1700 / 2600))
    assert high_share(cut.cmps, *floor) < high_share(whole.cmps, *floor) / 20
    assert high_share(cut.cmps, *deep) == pytest.approx(high_share(whole.cmps, *deep), rel=0.02)


def test_close_offsets_need_no_cut():
    notes = read_line(shots(12.5), ImportOptions(marine=False)).notes
    assert any(note.startswith("No anti-alias filter: the steep") for note in notes)


def test_a_drawn_mute_does_not_turn_the_cut_off(tmp_path):
    (tmp_path / "mute.csv").write_text("offset (m),time (s)\n0,0.06\n1500,1.06\n")
    options = ImportOptions(gain=0, balance=False, marine=False, topmute=tmp_path / "mute.csv")
    assert any("Steep arrivals are cut" in note for note in read_line(shots(50), options).notes)
