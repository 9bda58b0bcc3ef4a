"""The plotting program, and the comparison of its figures with locked ones."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tautomo import Axis, Field, InputError, write
from tautomo.core.units import from_si
from tautomo.io.horizons import write_horizons
from tautomo.madagascar.recipes.locks import compare, lock
from tautomo.plotting import Panel, draw_panels, new_figure, render

AXES = Axis(50, 0, 20, "Depth", "m"), Axis(80, 0, 25, "Distance", "m")


def model(depth=500, middle=2500, scale=1):
    z = AXES[0].values + np.zeros((80, 1))
    layers = np.select([z < 200, z < depth], [2000, middle], 3500)
    return Field(np.float32(scale * layers), AXES, "Velocity", "m/s")


def test_files_in_other_units_are_converted(tmp_path, run_program):
    write(tmp_path / "vel.rsf", model())
    write(tmp_path / "feet.rsf", from_si(model(), "ft"))
    write(tmp_path / "line.rsf", Field(np.full(80, 250.0), AXES[1:], "Depth", "m"))
    options = ["more=feet.rsf", "unit=km", "lines=:line.rsf", "max1=0.5", "pdf=a.pdf", "png=a.png"]
    run_program("figure", *options, stdin="vel.rsf", cwd=tmp_path)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    pixels = np.asarray(Image.open(tmp_path / "a.png").convert("RGB"), int)
    left, right = pixels[60:380, 300], pixels[60:380, 900]
    (overlaid,) = np.nonzero(np.abs(left - right).max(axis=1) > 50)
    assert 0 < len(overlaid) < 8
    assert 60 + overlaid.mean() == pytest.approx(215, abs=20)  # halfway down the window


def test_a_runs_table_of_horizons_is_drawn_as_its_rsf_is(tmp_path, run_program):
    place = {"line_x": "500000", "line_y": "6000000", "line_azimuth": "30"}
    depths = np.array([300 + AXES[1].values / 10, np.full(80, 700.0)])
    depths[1, 30:50] = np.nan
    horizons = Field(depths, (AXES[1], Axis(2, 1, 1, "Horizon")), "Depth", "m", place)
    write(tmp_path / "vel.rsf", from_si(replace(model(), attrs=place), "km"))
    write(tmp_path / "horizons.rsf", horizons)
    write_horizons(tmp_path / "horizons.csv", from_si(horizons, "km"))
    pictures = []
    for name in "horizons.rsf", "horizons.csv":
        run_program("figure", f"lines={name}", "png=a.png", stdin="vel.rsf", cwd=tmp_path)
        pictures.append(np.asarray(Image.open(tmp_path / "a.png"), int))
    assert np.abs(pictures[0] - pictures[1]).max() < 5


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["title=x"], "give pdf=FILE or png=FILE"),
        (["png=a.png", "limits=3,1"], "limits="),
        (["png=a.png", "titles=a:b"], "titles= has 2 items for 1 fields"),
    ],
)
def test_bad_options_get_one_line(tmp_path, run_program, options, fault):
    write(tmp_path / "vel.rsf", model())
    done = run_program("figure", *options, stdin="vel.rsf", cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert fault in done.stderr and done.stderr.count("\n") == 1
    assert not (tmp_path / "a.png").exists()


def picture(path, field, dpi=None):
    with new_figure() as figure:
        draw_panels(figure, [Panel(field)])
        path.write_bytes(render(figure, "png", dpi))
    return path


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    path = tmp_path_factory.mktemp("figs") / "locked.png"
    lock(picture(path.with_name("first.png"), model()), path)
    return path


def test_a_lock_forgives_rounding_and_antialiasing(tmp_path, locked):
    noise = 1 + 1e-4 * np.random.default_rng(0).normal(size=(80, 50))
    path = picture(tmp_path / "new.png", model(scale=noise))
    compare(path, locked)
    with Image.open(path) as image:
        shift = (1, 0, 0.25, 0, 1, 0.25)
        moved = image.transform(
            image.size, Image.Transform.AFFINE, shift, Image.Resampling.BILINEAR, fillcolor="white"
        )
    moved.save(path)
    compare(path, locked)


def test_a_lock_lets_a_line_move_by_a_pixel_and_no_further(tmp_path):
    def line_at(row):
        pixels = np.full((100, 100, 3), 255, np.uint8)
        pixels[row : row + 2] = 0
        Image.fromarray(pixels).save(path := tmp_path / f"{row}.png")
        return path

    lock(line_at(50), locked := tmp_path / "locked.png")
    compare(line_at(51), locked)
    with pytest.raises(InputError, match="differs from"):
        compare(line_at(54), locked)


@pytest.mark.parametrize("change", [{"depth": 520}, {"middle": 2550}, {"scale": 1.02}])
def test_a_lock_notices_a_small_change_of_model(tmp_path, locked, change):
    with pytest.raises(InputError, match="differs from"):
        compare(picture(tmp_path / "new.png", model(**change)), locked)
