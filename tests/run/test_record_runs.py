"""Every control of the records, through sfmva and from sfqc's page."""

import json
from pathlib import Path

import numpy as np
import pytest
from browser import launched
from browsing import View, sfqc
from made_lines import Shots, synthetic
from made_segd import record
from scipy.signal import chirp, fftconvolve, windows

import tautomo
from tautomo import Axis, Field

SOURCE = np.c_[50.0 * np.arange(1, 13)]
SHOTS = synthetic(SOURCE, SOURCE + 50.0 * np.arange(2, 18))
SWEEP = chirp(0.004 * np.arange(500), 2, 2.0, 90, phi=-90) * windows.tukey(500, 0.1)
QUICK = ("vel=start.rsf", "niter=0", "segy=n", "process=basic", "fmax=25", "np=8", "band=5,45")

browser = pytest.fixture(launched, scope="module", name="browser")


@pytest.fixture
def sfmva(any_sfmva):
    axes = Axis(61, 0, 25, "Depth", "m"), Axis(2, 0, 2000, "Distance", "m")
    tautomo.write("start.rsf", Field(np.full((2, 61), 2000.0), axes, "Velocity", "m/s"))
    return lambda *words, **how: any_sfmva(*QUICK, *words, **how)


def write_field_files():
    """Uncorrelated SEG-D with two sweeps at each place, four mishaps, and a second line beside."""
    Path("field").mkdir()
    pilot = np.pad(SWEEP, (0, 449))[None]
    rows = ["ffid,channel,sx (m),sy (m),gx (m),gy (m)"]
    for number in range(1, 29):
        shot = SHOTS.take(SHOTS["fldr"] == 1 + (number - 1) // 2 % 12)
        traces = fftconvolve(shot.samples, SWEEP[None])
        traces[4] *= -1
        if number == 6:
            traces[2] = 50 * np.random.default_rng(0).standard_normal(949)
        if number in (9, 10):
            traces = np.roll(traces, 10, axis=1)
        Path(f"field/{number}.segd").write_bytes(
            record(number, [(0x90, pilot), (0x10, traces)], dt=4000)
        )
        y = 500 * (number > 24)
        places = zip(shot["tracf"], shot["sx"] / 10, shot["gx"] / 10, strict=True)
        rows += [f"{number},{channel},{sx},{y},{gx},{y}" for channel, sx, gx in places]
    Path("field/99.segd").write_bytes(record(99, [(0x10, np.ones((16, 100)))], dt=2000))
    Path("geometry.csv").write_text("\n".join(rows))
    Path("edits.csv").write_text(
        "record,channel,action,shift (ms)\n,5,flip\n6,3,kill\n9-10,,shift,-40\n"
    )


def test_field_files_under_control_give_the_image_of_the_clean_line(sfmva):
    write_field_files()
    near = SHOTS.take(SHOTS["offset"] <= 700)
    klauder = np.correlate(SWEEP, SWEEP, "full") / np.sum(SWEEP**2)
    clean = fftconvolve(near.samples, klauder[None], "same", axes=1)[:, :301]
    Shots(clean, near.headers).write(Path("clean.sgy"))
    sfmva("data=clean.sgy", "zmax=1000", "dir=clean")
    controls = ["data=field", "geometry=geometry.csv", "edits=edits.csv", "records=1-28"]
    controls += ["corridor=0,0,2000,0,100", "offsets=0,700", "tmax=1.2", "zmax=1000", "dir=run"]
    log = sfmva(*controls)
    assert "correlated with the pilot" in log and "24 records are repeated blows at 12" in log
    image, wanted = (tautomo.read(f"{folder}/image.rsf") for folder in ("run", "clean"))
    assert image.axes == wanted.axes and image.axes[0].last == pytest.approx(1000)
    assert np.corrcoef(image.data.ravel(), wanted.data.ravel())[0, 1] > 0.99

    Path("edits.csv").write_text(Path("edits.csv").read_text().replace("-40", "-44"))
    assert "made with another edits=" in sfmva(*controls, status=1)


def test_a_changed_sweep_is_noticed_and_none_is_refused(sfmva):
    line = Shots(fftconvolve(SHOTS.samples, SWEEP[None]), SHOTS.headers)
    words = f"data={line.write(Path('raw.sgy'))}", "dir=run", "tmax=1", "vstack=n"
    (refusal,) = sfmva(*words, status=1).splitlines()
    assert "uncorrelated vibroseis" in refusal and not Path("run").exists()
    assert "zmax=5 is too near" in sfmva(*words, "sweep=2,90,2,0.1", "zmax=5", status=1)
    sweep = Field(SWEEP, (Axis(500, 0, 0.004, "Time", "s"),))
    tautomo.write("sweep.rsf", sweep)
    assert "correlated with the sweep in sweep.rsf" in sfmva(*words, "sweep=sweep.rsf", "zmax=700")
    tautomo.write("sweep.rsf", sweep.with_data(-SWEEP))
    assert "made with another sweep=" in sfmva(*words, "sweep=sweep.rsf", "zmax=700", status=1)


@pytest.mark.slow
def test_the_page_writes_a_table_and_limits_that_sfmva_goes_on_with(sfmva, browser):
    Path("mine.csv").write_text("record,action\n12,kill")
    sfmva(f"data={SHOTS.write(Path('line.sgy'))}", "edits=mine.csv", "dir=run")
    with sfqc("run") as (_, address), View(browser, address) as view:
        page, panel = view.page, "editing.shotPanel"
        assert "Killed channels 3 to 5 of record 1" in view.draw(
            "traces", panel, (255, 1), (345, 1)
        )
        assert page.evaluate("[...editing.shot.marks.kill.x]") == pytest.approx([250, 300, 350])
        page.select_option("#action", "flip"), page.select_option("#scope", "stations")
        assert "Flipped the station at x = 600 m" in view.draw("traces", panel, (600, 1))
        page.select_option("#action", "shift"), page.select_option("#scope", "records")
        page.fill("#last-record", "2"), page.fill("#shift", "9000"), page.click("#save")
        assert "more than the record's" in view.outcome()
        page.fill("#shift", "-8"), page.keyboard.press("Enter")
        assert "Shifted records 1 to 2 by -8 ms" in view.outcome()
        view.choose("limits")
        for name, value in (("greatest", "600"), ("tmax", "1.1"), ("zmax", "900")):
            page.fill(f"#{name}", value)
        page.click("#save")
        assert view.outcome().startswith("Saved") and not view.faults
    sfmva("par=run/edits/sfmva.par", "niter=0", "dir=next")
    notes = " ".join(json.loads(Path("next/summary.json").read_text())["notes"])
    assert "mine.csv kills 16 traces" in notes and "132 of 192 traces are chosen" in notes
    assert "trace-edits.csv kills 3 traces, flips 10 and shifts 32" in notes and "at 1.1 s" in notes
    assert tautomo.read("next/vel.rsf").axes[0].last == pytest.approx(900)
