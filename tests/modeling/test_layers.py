"""The layered-model builder, and the programs that make a line from nothing."""

import numpy as np
import pytest

from tautomo.core.errors import InputError
from tautomo.core.field import Axis
from tautomo.io import rsf
from tautomo.modeling.layers import folded_horizons, layered_velocity

DEPTH = Axis(101, 0, 10, "Depth", "m")
DISTANCE = Axis(41, 0, 25, "Distance", "m")
FLANK = "unit=km nz=251 dz=0.016 v=1.8,2.2,2.0,2.7,3.0,3.4,3.9 depths=0.5,1.4,1.8,2.3,2.8,3.5"
FOLD = "nx=640 dx=0.032 rise=0,0.65,0.65,0.65,0.6,0 center=10 width=8"


def test_vertical_time_is_exact_wherever_the_interface_falls():
    horizons = folded_horizons(DISTANCE, [500], slopes=[0.137])
    velocity = layered_velocity(horizons, DEPTH, [2000, 3000])
    top, base = -5, 1005
    wanted = (horizons.data[0] - top) / 2000 + (base - horizons.data[0]) / 3000
    np.testing.assert_allclose((10 / velocity.data).sum(axis=1)[1:-1], wanted[1:-1], rtol=1e-5)


def test_gradient_starts_at_the_top_of_its_layer():
    velocity = layered_velocity(folded_horizons(DISTANCE, [305]), DEPTH, [1500, 2000], [0.2, 0.5])
    z = DEPTH.values
    wanted = np.where(z < 305, 1500 + 0.2 * z, 2000 + 0.5 * (z - 305))
    np.testing.assert_allclose(velocity.data[7], wanted, rtol=1e-5)


def test_upper_interface_cuts_off_a_lower_one():
    horizons = folded_horizons(DISTANCE, [305, 505], rise=[0, 400])
    crest = layered_velocity(horizons, DEPTH, [1500, 2000, 3000]).data[20]
    np.testing.assert_allclose(crest, np.where(DEPTH.values < 305, 1500, 3000), rtol=1e-5)


@pytest.mark.parametrize(
    ("velocities", "gradients", "message"),
    [([2000], None, "1 given for 2 layers"), ([2000, 2500], [0, -9], "layer 2 falls")],
)
def test_bad_layers_are_refused(velocities, gradients, message):
    with pytest.raises(InputError, match=message):
        layered_velocity(folded_horizons(DISTANCE, [500]), DEPTH, velocities, gradients)


def test_anticline_and_its_start_equal_the_reference(shared, run_program, tmp_path):
    arguments = [*FLANK.split(), *FOLD.split(), "horizons=horizons.rsf"]
    run_program("layers", *arguments, stdout="true.rsf", cwd=tmp_path)
    run_program("layers", *FLANK.split(), stdout="start.rsf", cwd=tmp_path)
    for name, tolerance in [("true", 0.02), ("start", 1e-5), ("horizons", 1e-5)]:
        ours = rsf.read(tmp_path / f"{name}.rsf")
        reference = rsf.read(shared / "models" / "anticline" / f"{name}.rsf")
        assert (ours.unit, ours.axes[0]) == (reference.unit, reference.axes[0])
        np.testing.assert_allclose(ours.data.squeeze(), reference.data, rtol=tolerance)


def test_programs_model_a_density_reflection_in_feet(run_program, tmp_path):
    grid = ["unit=ft", "nz=60", "dz=50", "nx=40", "v=6000,6000"]
    run_program("layers", *grid, "depths=1800", "horizons=h.rsf", stdout="a.rsf", cwd=tmp_path)
    layers = ["interfaces=h.rsf", "rho=2,2.5", "density=rho.rsf"]
    run_program("layers", *grid, *layers, stdout="vel.rsf", cwd=tmp_path)
    survey = "ns=2 ds=100 s0=500 nh=3 dh=200 h0=-200 nt=200 dt=0.004 fpeak=12 density=rho.rsf"
    run_program("fdshots", *survey.split(), stdin="vel.rsf", stdout="shots.rsf", cwd=tmp_path)
    shots = rsf.read(tmp_path / "shots.rsf")
    assert [(axis.label, axis.unit) for axis in shots.axes] == [
        ("Time", "s"),
        ("Offset", "ft"),
        ("Shot", "ft"),
    ]
    assert shots.axes[1].values == pytest.approx([-200, 0, 200])
    assert 100 + shots.data[0, 1, 100:].argmax() == 150  # 2 x 1800 ft / 6000 ft/s


def test_horizons_do_not_overwrite_the_interfaces(run_program, tmp_path):
    rsf.write(tmp_path / "h.rsf", folded_horizons(DISTANCE, [500]))
    arguments = ["nz=60", "dz=10", "v=2000,3000", "interfaces=h.rsf", "horizons=./h.rsf"]
    result = run_program("layers", *arguments, cwd=tmp_path, check=False)
    assert result.returncode == 1
    assert rsf.read(tmp_path / "h.rsf").axes[0].n == DISTANCE.n
