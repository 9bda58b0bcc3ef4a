"""sfmva on a small line over a lens of salt, modeled by finite differences."""

import shutil

import numpy as np
import pytest

from tautomo import Axis, Field, layered_velocity, model_shots, read, read_line, write
from tautomo.core.resample import sample
from tautomo.io.horizons import read_horizons
from tautomo.modeling.layers import folded_horizons

DEPTH, DISTANCE = Axis(71, 0, 20, "Depth", "m"), Axis(126, 0, 40, "Distance", "m")
CREST, TOP, BASE, SALT = 2500, 500, 1000, 4400
WORDS = ("np=24", "segy=n", "anisotropy=none")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("salt")
    depths, rise = [300, 800, 800, 1250], [0, 800 - TOP, 800 - BASE, 0]
    horizons = folded_horizons(DISTANCE, depths, rise=rise, center=CREST, width=3400)
    true = layered_velocity(horizons, DEPTH, [1700, 2050, SALT, 2200, 2500])
    survey = {"shots": Axis(46, 400, 80), "offsets": Axis(26, 0, 80), "time": Axis(150, 0, 0.012)}
    write(folder / "cmps.rsf", read_line(model_shots(true, **survey, fpeak=9)).cmps)
    start = np.float32(1650 + 0.4 * DEPTH.values)
    write(folder / "start.rsf", Field(start, (DEPTH,), "Velocity", "m/s"))
    return folder


def at_crest(path):
    return float(read_horizons(path, Axis(1, CREST, 1)).data[0, 0])


def test_the_body_is_built_resumed_and_corrected(inputs, any_sfmva, tmp_path):
    data, start = f"data={inputs / 'cmps.rsf'}", f"vel={inputs / 'start.rsf'}"
    log = any_sfmva(data, start, *WORDS, "dir=run", "niter=3")
    assert "taken as salt (salt=)" in log and "slower than the rock above" not in log
    found = read("run/vel.rsf").data
    assert at_crest("run/salt-top.csv") == pytest.approx(TOP, abs=20)
    assert at_crest("run/salt-base.csv") == pytest.approx(BASE, abs=40)
    assert found[len(found) // 2, -1] < 3000
    assert found.max() == pytest.approx(SALT, rel=0.07)

    for name in ("iter01", "iter02", "iter03"):  # back to before the flood
        shutil.rmtree(tmp_path / "run" / name, ignore_errors=True)
    any_sfmva(data, start, *WORDS, "dir=run", "niter=3")
    np.testing.assert_allclose(read("run/vel.rsf").data, found, rtol=1e-3)

    (tmp_path / "base.csv").write_text("x (m),depth (m)\n1500,900\n3500,900\n")
    given = ("vel=run/vel.rsf", "saltbase=base.csv", "vsalt=4200", "dir=edited", "niter=1")
    any_sfmva(data, *WORDS, *given)
    thickness = at_crest("edited/salt-base.csv") - at_crest("edited/salt-top.csv")
    assert thickness == pytest.approx(900 - at_crest("run/salt-top.csv"), abs=10)
    assert sample(read("edited/vel.rsf"), np.array(700), np.array(CREST)) == pytest.approx(4200)


def test_a_body_is_not_sought_where_the_user_rules_it_out(inputs, any_sfmva):
    words = (f"data={inputs / 'cmps.rsf'}", f"vel={inputs / 'start.rsf'}", *WORDS, "niter=0")
    assert "taken as salt" in any_sfmva(*words, "dir=seen")
    assert "taken as salt" not in any_sfmva(*words, "dir=off", "salt=n")
    assert "taken as salt" not in any_sfmva(*words, "dir=held", "zfix=1100")


@pytest.mark.parametrize(
    ("words", "fault"),
    [(("salt=n", "vsalt=4500"), "contradicts"), (("vsalt=4.5",), "give it in m/s")],
)
def test_bad_salt_parameters_get_one_line(inputs, any_sfmva, words, fault):
    files = (f"data={inputs / 'cmps.rsf'}", f"vel={inputs / 'start.rsf'}", "dir=run")
    assert fault in any_sfmva(*files, *words, status=1)
