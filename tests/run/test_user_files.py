"""The user's units, coordinates, picks and knowledge reach the loop and its results."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio

import tautomo
from tautomo.core.units import METRES, from_si, to_si
from tautomo.earth.tau import vertical_time
from tautomo.io.tables.picks import read_picks


@pytest.mark.parametrize("unit", ["km", "ft"])
def test_results_take_the_units_of_the_velocity(line, sfmva, unit):
    tautomo.write("start.rsf", from_si(tautomo.read(line / "start.rsf"), unit))
    log = sfmva("vel=start.rsf", "niter=1")
    assert f"s/{unit} apart" in log and not re.search(r"\d (s/)?m\b", log.partition("ray param")[2])
    for path in Path("run").rglob("*.rsf"):
        field = tautomo.read(path)
        units = {field.unit, *(axis.unit for axis in field.axes)}
        assert unit in units and units <= {"", "s", unit, f"{unit}/s", f"s/{unit}"}, path
    for name in ("picks.csv", "horizons.csv", "stations.csv"):
        assert f"({unit})" in Path("run", name).read_text().splitlines()[0]
    found, wanted = to_si(tautomo.read("run/vel.rsf")), tautomo.read(line / "run/iter01/vel.rsf")
    assert np.median(np.abs(found.data / wanted.data - 1)) < 0.005
    found, wanted = (
        json.loads((folder / "run/summary.json").read_text())["iterations"][0]["moveout_median"]
        for folder in (Path(), line)
    )
    assert found * METRES[unit] == pytest.approx(wanted, rel=0.02)


def test_segy_results_lie_where_the_line_does(line, sfmva):
    origin, direction = 431_000 + 6_712_000j, np.exp(0.6j)
    with segyio.open(shutil.copy(line / "shots.sgy", "utm.sgy"), "r+", ignore_geometry=True) as f:
        for header in f.header:
            scale = header[71] if header[71] > 0 else -1 / header[71]
            for byte in (73, 81, 181):
                point = 100 * (origin + direction * scale * header[byte])
                header.update({byte: round(point.real), byte + 4: round(point.imag)})
            header[71] = -100
    sfmva("data=utm.sgy", "niter=0", "segy=y")
    for name in ("vel", "image", "gathers"):
        field = tautomo.read(f"run/{name}.rsf")
        with segyio.open(f"run/{name}.sgy", ignore_geometry=True) as f:
            points = (f.attributes(181)[:] + 1j * f.attributes(185)[:]) / -f.attributes(71)[:]
            assert np.array_equal(f.trace.raw[:].ravel(), field.data.ravel())
        wanted = origin + direction * field.axes[-1].values
        assert np.abs(points.reshape(wanted.size, -1) - wanted[:, None]).max() < 0.5


def test_edited_picks_steer_the_next_update(line, sfmva, run_program):
    """Events that are said to curve upward must raise the velocity, against the data."""
    with (line / "run/picks.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if float(row["x (m)"]) > 500]
    with Path("edited.csv").open("w", encoding="utf-8-sig", newline="") as stream:
        sheet = csv.writer(stream, delimiter=";")
        sheet.writerow(rows[0])
        for row in rows:
            sine = float(row["p (s/m)"]) * 1100
            row["moveout (m)"] = f"{-0.05 * float(row['z (m)']) * sine**2:.1f}"
            sheet.writerow(cell.replace(".", ",") for cell in row.values())
    model = line / "run/vel.rsf"
    sfmva(f"vel={model}", "picks=edited.csv", "niter=1")
    errors = ("verror=verror.rsf", "zerror=zerror.rsf")
    run_program("sftomostep", "picks=edited.csv", *errors, stdin=model, stdout="step.rsf")
    assert [tautomo.read(f"{name}error.rsf").unit for name in "vz"] == ["m/s", "m"]

    before, by_loop, by_step = (tautomo.read(f).data for f in (model, "run/vel.rsf", "step.rsf"))
    assert len(read_picks("run/iter00/picks.csv")) == len(rows)
    assert 1.02 < np.mean((by_loop / before)[40:90, :70]) < 1.08
    assert np.median(np.abs(by_step / by_loop - 1)) < 0.005


def test_horizons_wells_and_a_fixed_layer_reach_the_loop(line, sfmva):
    Path("horizons.csv").write_text("distance,top,base\n400,240,690\n2800,240,690\n")
    depth, time = 600, 0.575  # the true earth takes 0.599 s
    Path("wells.csv").write_text(f"distance (m),depth (m),TWT (s)\n1000,{depth},{time}\n")
    sfmva("horizons=horizons.csv", "wells=wells.csv", "zfix=100", "niter=1")

    picks = read_picks("run/picks.csv")
    assert np.unique(picks.reflector).size == 2
    assert 400 <= picks.x.min() < picks.x.max() <= 2800
    start, found = (tautomo.read(f"run/{name}") for name in ("iter00/vel.rsf", "vel.rsf"))
    above = found.axes[0].values < 100
    np.testing.assert_allclose(found.data[:, above], start.data[:, above], 1e-6)
    times = vertical_time(found).data[round(found.axes[1].index(1000))]
    assert np.interp(depth, found.axes[0].values, times) == pytest.approx(time, abs=0.008)


def summary():
    return json.loads(Path("run/summary.json").read_text())


def test_a_fixed_layer_does_not_count_as_certainty(sfmva):
    sfmva("zfix=600", "niter=0")
    assert summary()["uncertainty"]["velocity"] > 10
    pattern = tautomo.read("run/checkerboard.rsf")
    assert pattern.data.any() and not pattern.data[:, pattern.axes[0].values < 580].any()


def test_a_fixed_layer_over_every_reflector_is_warned_of(sfmva):
    assert "nothing was measured" in sfmva("zfix=1170", "niter=0")


def test_wells_in_one_way_time_or_off_the_line_are_warned_of(sfmva):
    rows = "1500,400,210\n1500,650,315\n90000,400,420\n"
    Path("wells.csv").write_text(f"x,depth (m),TWT (ms)\n{rows}")
    sfmva("wells=wells.csv", "niter=0")
    warnings = " ".join(summary()["warnings"])
    assert "1 of 3 well depths lie outside" in warnings
    assert "well at 1500 m is not used" in warnings and "one-way times" in warnings


@pytest.mark.parametrize("model", ["iter00", "."])
@pytest.mark.parametrize("picks", ["iter00", "."])
def test_picks_of_another_velocity_are_warned_of(line, sfmva, model, picks):
    run = line / "run"
    log = sfmva(f"vel={run / model / 'vel.rsf'}", f"picks={run / picks / 'picks.csv'}", "niter=0")
    assert ("another velocity" in log) == (model != picks)
