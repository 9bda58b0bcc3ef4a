"""Migration and the whole run on the analytic reflections of a layered VTI earth."""

import json
from functools import cache

import numpy as np
import pytest
from kept import Kept

import tautomo
from tautomo import (
    AnalysisOptions,
    Axis,
    Field,
    InputError,
    MigrationOptions,
    VelocityAnalysis,
    analyze,
)
from tautomo.cli import parameters
from tautomo.core.resample import sample
from tautomo.earth.vti import ray_slope, vertical_factor
from tautomo.io.tables.regions import read_corners
from tautomo.view.editor.session import EditSession

DEPTH, MIDPOINT = Axis(61, 0, 20, "Depth", "m"), Axis(48, 0, 100, "Midpoint", "m")
OFFSET, TIME = Axis(33, 0, 80, "Offset", "m"), Axis(150, 0, 0.016, "Time", "s")
REFLECTORS, DELTA, ETA = (300, 560, 820, 1080), 0.12, 0.1


def speed(z):
    return 1900 + 0.3 * z


def model(factor=1.0):
    return Field(
        np.float32(np.tile(factor * speed(DEPTH.values), (48, 1))), (DEPTH, MIDPOINT), unit="m/s"
    )


@cache
def cmps():
    gather = np.zeros((OFFSET.n, TIME.n), np.float32)
    for depth in REFLECTORS:
        vertical = speed(np.arange(1, depth, 2))
        vnmo = vertical * np.sqrt(1 + 2 * DELTA)
        px = np.linspace(0, 0.999 / np.sqrt(1 + 2 * ETA), 400) / vnmo.max()
        offset = 4 * ray_slope(np.outer(px, vnmo), ETA) @ (vnmo / vertical)
        time = 4 * vertical_factor(np.outer(px, vnmo), ETA) @ (1 / vertical) + px * offset
        square = (np.pi * 9 * (TIME.values - np.interp(OFFSET.values, offset, time)[:, None])) ** 2
        gather += (1 - 2 * square) * np.exp(-np.minimum(square, 50))
    return Field(np.tile(gather, (48, 1, 1)), (TIME, OFFSET, MIDPOINT), attrs={"conditioned": "y"})


def test_a_vti_migration_is_flat_at_the_true_depth_out_to_wide_angles():
    rays, depth = Axis(5, 0, 1.5e-4), Axis(201, 460, 1)  # to 52° from the horizontal velocity

    def depths(**thomsen):
        gather = tautomo.migrate(cmps(), model(), rays=rays, depth=depth, **thomsen).data[24]
        return depth.values[gather.argmax(axis=1)]

    assert depths(delta=DELTA, eta=ETA) == pytest.approx(560, abs=3)
    assert depths(delta=DELTA)[-1] < 545


def test_anisotropy_that_varies_along_the_line_is_blended():
    rays, depth = Axis(5, 0, 1.5e-4), Axis(201, 460, 1)
    ramp = np.interp(MIDPOINT.values, (0, 800, 4000, 4700), (0, 1, 1, 1.6))[:, None]
    delta, eta = (Field(size * ramp, (Axis(1, unit="m"), MIDPOINT)) for size in (DELTA, ETA))
    gather = tautomo.migrate(cmps(), model(), rays=rays, depth=depth, delta=delta, eta=eta).data[24]
    assert depth.values[gather.argmax(axis=1)] == pytest.approx(560, abs=3)


@pytest.fixture(scope="module")
def run(tmp_path_factory, run_program):
    folder = tmp_path_factory.mktemp("vti")
    tautomo.write(folder / "cmps.rsf", cmps())
    tautomo.write(folder / "start.rsf", model(1.06))
    z = np.arange(200, 1101, 150)
    rows = [f"<b>,2400,{at},{2e3 / 0.3 * np.log(speed(at) / 1900):.1f}\n" for at in z]
    (folder / "wells.csv").write_text("well,x (m),depth (m),TWT (ms)\n" + "".join(rows))
    files = {"data": "cmps.rsf", "vel": "start.rsf", "wells": "wells.csv", "dir": "run"}
    words = [f"{key}={folder / name}" for key, name in files.items()]
    run_program("mva", *words, "segy=n", "np=24", "fmax=16")
    return folder / "run"


def test_a_run_finds_eta_and_the_well_sets_delta(run):
    names = ("vel", "vnmo", "eta", "delta", "epsilon")
    vel, vnmo, eta, delta, epsilon = (tautomo.read(run / f"{name}.rsf") for name in names)
    lit, z = np.s_[18:30, 5:40], vel.axes[0].values
    assert np.mean((vel.data / speed(z))[lit]) == pytest.approx(1, abs=0.005)
    assert (eta.data[lit].mean(), delta.data[lit].mean()) == pytest.approx((ETA, DELTA), abs=0.04)
    assert vnmo.data == pytest.approx(vel.data * np.sqrt(1 + 2 * delta.data), rel=1e-5)
    assert eta.data == pytest.approx((epsilon.data - delta.data) / (1 + 2 * delta.data), abs=1e-5)
    image, in_tau = (tautomo.read(run / name) for name in ("image.rsf", "image-tau.rsf"))
    near = np.abs(z - 820) < 100
    assert z[near][image.data[24, near].argmax()] == pytest.approx(820, abs=12)
    assert in_tau.axes[0].unit == "s"


def test_the_summary_and_the_report_give_the_mistie(run):
    summary = json.loads((run / "summary.json").read_text())
    (well,) = summary["depths"]["wells"]
    assert summary["converged"] and well["before"] > 50 and well["after"] < 3
    shown = tautomo.open_run(run)
    assert np.array_equal(shown.velocity.data, tautomo.read(run / "vel.rsf").data)
    assert np.nanmin(np.abs(shown.horizons(shown.last).data[:, 24] - 820)) < 12
    assert "<td>&lt;b&gt;" in (run / "report.html").read_text()


def test_edits_of_a_tied_run_go_on_from_before_the_tie_at_their_vertical_times(run):
    shown = tautomo.open_run(run)
    session, before = EditSession(shown, shown.origin()), shown.iteration(shown.last)
    session.edit(0, {"kind": "delete", "points": [[2400, 820]]})
    words = parameters.gather([f"par={run}/edits/sfmva.par"])
    assert [(session.origin.base / words[k]).parent for k in ("vel", "eta")] == [before] * 2
    assert "delta" not in words and words["wells"].endswith("wells.csv")

    def times(picks, folder):
        tau = tautomo.vertical_time(tautomo.read(folder / "vel.rsf"))
        return sample(tau, picks.z + picks.moveout, picks.x)

    final, saved = (tautomo.read_picks(folder / "picks.csv") for folder in (run, run / "edits"))
    kept = np.isin(final.reflector, saved.reflector)
    inside = saved.z < DEPTH.last - 50
    assert times(saved, before)[inside] == pytest.approx(times(final, run)[kept][inside], abs=2e-4)
    (band,) = read_corners(run / "edits/reject.csv")
    assert np.median(final.z[~kept]) == pytest.approx(820, abs=12)
    assert np.median(band[:, 1]) == pytest.approx(820 * np.sqrt(1 + 2 * DELTA), abs=25)


def test_a_tied_outcome_is_not_tied_twice():
    options = AnalysisOptions(niter=1, eta=ETA, migration=MigrationOptions(np=16, fmax=14))
    kept = Kept()
    first, again = (analyze(cmps(), model(1.1), options, checkpoints=kept) for _ in range(2))
    assert first.tie.source == "prior"
    assert np.array_equal(again.velocity.data, first.velocity.data)


def test_impossible_anisotropy_is_refused():
    with pytest.raises(InputError, match="no rock has such a delta"):
        VelocityAnalysis(cmps(), model(), delta=12).run()
    with pytest.raises(InputError, match="anisotropy=none contradicts"):
        VelocityAnalysis(cmps(), model(), anisotropy="none", eta=0.1).run()
