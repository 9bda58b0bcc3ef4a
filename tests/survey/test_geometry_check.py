"""A geometry that the first arrivals or the moveout contradict is refused, and no other."""

import numpy as np
import pytest
from made_lines import ricker, synthetic
from recordings import BASE, assert_holds, recorded, with_samples

from tautomo import InputError

SOURCES = np.c_[1000 + 100.0 * np.arange(12)]
FIXED = synthetic(SOURCES, 925 + 50.0 * np.arange(26))
DENSE = np.c_[1000 + 50.0 * np.arange(24)]
SPREAD = DENSE + 50.0 * np.delete(np.arange(-12, 13), 12)


def ground(x):
    return 0.04 * np.sin(x / 130)


SPLIT = synthetic(DENSE, SPREAD, late=(0.08 + ground(DENSE) + ground(SPREAD)).ravel())


def turned(line, shots=None):
    """The traces of these shots, or of all, in the opposite order under the same headers."""
    rows = np.arange(len(line.samples)).reshape(-1, line["tracf"].max())
    chosen = slice(None) if shots is None else shots
    rows[chosen] = rows[chosen, ::-1]
    return with_samples(line, line.samples[rows.ravel()]).having(trid=line["trid"][rows.ravel()])


def moved(line, **coordinates):
    return line.having(**coordinates, offset=0)


def after_nmo(line, error=1.0, stretch=1.5):
    zero = line["dt"][0] / 1e6 * np.arange(line.samples.shape[1])
    velocity = error * np.interp(zero, [0.75, 1.15, 1.55], [1900, 2200, 2600])
    times = np.hypot(zero, line["offset"][:, None] / velocity)
    flat = [
        np.interp(t, zero, trace, right=0) for t, trace in zip(times, line.samples, strict=True)
    ]
    return with_samples(line, flat * (times < stretch * zero))


def deep_water():
    """No direct wave, and a sea floor so steep that it comes earlier with offset."""
    line = synthetic(SOURCES, SOURCES + 12.5 * np.arange(8, 32), first=None)
    floor = np.hypot(1.9 - 3e-4 * (line["sx"] + line["gx"]) / 20, line["offset"] / 1500)
    return with_samples(line, ricker(0.004 * np.arange(450) - floor[:, None]))


RIGHT = {
    "streamer": BASE,
    "soil": BASE.having(sx=BASE["sx"] // 10, gx=BASE["gx"] // 10, offset=0),
    "fixed": FIXED,
    "split": SPLIT,
    "muted": synthetic(DENSE, SPREAD, first=None),
    "noise": with_samples(FIXED, np.random.default_rng(0).standard_normal(FIXED.samples.shape)),
    "deep": deep_water(),
}
WRONG = {
    "reversed": (turned(BASE), "earlier with offset.*reverse=y"),
    "half reversed": (turned(BASE, slice(5)), "5 of 12 .* geometry="),
    "fixed reversed": (turned(FIXED), "reverse order"),
    "split reversed": (turned(SPLIT), "reciprocal.*reverse=y"),
    "rolling as fixed": (moved(BASE, gx=BASE["gx"] - BASE["sx"] + 30000), "rolls with the shots"),
    "fixed as rolling": (moved(FIXED, gx=FIXED["gx"] + FIXED["sx"] - 10000), "spread is fixed"),
    "displaced": (moved(FIXED, sx=FIXED["sx"] + 2000), "start at an offset of -(19|20)"),
    "shuffled": (
        with_samples(BASE, np.random.default_rng(0).permutation(BASE.samples)),
        "do not follow offset",
    ),
    "too long": (moved(FIXED, scalco=1), "too large|faster than in any rock"),
    "nmo": (after_nmo(BASE), "NMO"),
    "nmo unmuted": (after_nmo(BASE, stretch=99), "NMO"),
    "nmo too slow": (after_nmo(BASE, 0.95), "NMO"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_geometries_pass_in_silence(tmp_path, name):
    recording, said = recorded(RIGHT[name], tmp_path, check=True)
    assert_holds(recording, RIGHT[name])
    assert "!" not in said and ("cannot confirm" in said) == (name in ("muted", "noise", "deep"))


@pytest.mark.parametrize("name", WRONG)
def test_contradictions_are_refused_unless_overruled(tmp_path, name):
    line, message = WRONG[name]
    with pytest.raises(InputError, match=f"({message}).*check=n"):
        recorded(line, tmp_path, check=True)
    assert not recorded(line, tmp_path, check=False)[0].checks


@pytest.mark.parametrize("line", [BASE, SPLIT])
def test_reversed_channels_are_turned_on_request(tmp_path, line):
    assert_holds(recorded(turned(line), tmp_path, check=True, reverse=True)[0], line)


def test_a_few_wrong_shots_are_left_out_and_shown(tmp_path):
    halved = BASE["gx"] - (BASE["gx"] - BASE["sx"]) // 2 * (BASE["fldr"] == 110)
    line = moved(turned(BASE, [3]), gx=halved)
    recording, said = recorded(line, tmp_path, check=True)
    assert_holds(recording, BASE.take(~np.isin(BASE["fldr"], (104, 110))))
    assert "!2 shot(s) are left out" in said and "x = 3150 m" in said
    picked, left_out, median = recording.checks[0].panels[0].series
    assert len(left_out.x) < len(picked.x) / 4
    assert median.y[-6:] == pytest.approx(-median.x[-6:] / 1500, abs=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "bank",
        "east-texas",
        "fontaines",
        "hills",
        "lens",
        "loma-blanca",
        "overthrust",
        "salt",
        "shale",
        "shelf",
    ],
)
def test_no_false_alarm_on_outside_lines(shared, name):
    options = {"unit": "ft", "scalco": 1} if name == "east-texas" else {}
    said = recorded(shared / "lines" / name / "shots.sgy", check=True, **options)[1]
    assert "!" not in said and "lie within" in said
