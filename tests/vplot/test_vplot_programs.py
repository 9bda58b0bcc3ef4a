"""grey, graph, wiggle and vppen: where they put things, alone and beside Madagascar's."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tautomo import Axis, Field, InputError, write
from tautomo.madagascar.vplot.curves import Wiggles, contour, graph, wiggle
from tautomo.madagascar.vplot.grey import Gain, grey
from tautomo.madagascar.vplot.marks import Line, Raster, Text
from tautomo.madagascar.vplot.options import FrameOptions, Panels, Pens
from tautomo.madagascar.vplot.reader import read_pages
from tautomo.madagascar.vplot.vppen import vppen
from tautomo.madagascar.vplot.writer import write_pages

AXES = Axis(3, 0, 0.5, "Time", "s"), Axis(2, 10, 5, "Offset")
FIELD = Field(np.float32([[-1, 0, 0.5], [1, 0.25, -0.5]]), AXES)
FRAME = pytest.approx([2.276, 1.28, 12.516, 8.96], abs=0.002)  # Madagascar's, in its inches
BLUE = (0, 0, 255)


def of_kind(page, kind):
    return [mark for mark in page if isinstance(mark, kind)]


def greys(field=FIELD, gain=None, **options):
    return list(grey(Panels(field), FrameOptions(**options), Gain(**gain or {})))


def curves(page):
    return [line for line in of_kind(page, Line) if line.style.colour == BLUE]


@pytest.mark.parametrize(
    ("options", "gain", "pixels"),
    [
        ({}, {}, [[0, 255], [128, 159], [191, 64]]),
        ({"xreverse": True, "yreverse": False}, {}, [[64, 191], [159, 128], [255, 0]]),
        ({"transp": False, "min1": 0.3}, {"polarity": True}, [[127, 64], [96, 191]]),
        ({}, {"allpos": True, "bias": -0.5, "clip": 1}, [[0, 255], [128, 191], [255, 0]]),
    ],
)
def test_grey_turns_and_scales(options, gain, pixels):
    (raster,) = of_kind(greys(gain=gain, **options)[0], Raster)
    assert raster.pixels.tolist() == pixels
    assert list(raster.box & raster.style.clip) == FRAME


def test_a_movie_takes_its_gain_from_the_first_live_panel_or_from_each():
    movie = Field(FIELD.data * np.float32([0, 1, 0.5])[:, None, None], (*AXES, Axis(3)))
    for panel, peaks in ("", [128, 255, 191]), ("each", [128, 255, 255]):
        pages = greys(movie, {"gainpanel": panel})
        assert [page[0].pixels.max() for page in pages] == peaks


def test_labels_and_the_scale_bar():
    (page,) = greys(gain={"color": "I"}, scalebar=True, barlabel="v", barunit="km/s", unit1="")
    assert {"Time", "Offset", "v (km/s)", "-1"} <= {text.string for text in of_kind(page, Text)}
    picture, bar = of_kind(page, Raster)
    assert bar.palette[bar.pixels[[0, -1], 0], 0].tolist() == [0, 255]  # the high end is on top
    assert picture.box.right < bar.box.left


def test_a_graph_lies_on_the_picture_that_shares_its_limits():
    pick = Field(np.float32([10, np.nan, 15, 15]), (Axis(4, 0, 1 / 3),))
    limits = {"min1": -0.25, "max1": 1.25, "min2": 7.5, "max2": 17.5}
    options = FrameOptions(transp=True, yreverse=True, scalebar=True, **limits)
    (line,) = curves(*graph(Panels(pick), options, Pens()))
    box = greys(scalebar=True)[0][0].box
    last_sample = np.add(box[:2], np.subtract(box[2:], box[:2]) * (3 / 4, 1 / 6))
    np.testing.assert_allclose(line.points[-1], last_sample)


def test_a_far_point_does_not_bend_its_line():
    field = Field(np.complex64([0, 1e4 + 2e4j]), (Axis(2),))
    options = FrameOptions(min1=0, max1=1, min2=0, max2=1, xinch=5, yinch=5)
    (line,) = curves(*graph(Panels(field), options, Pens()))
    across, up = np.diff(line.points, axis=0)[0]
    assert up == pytest.approx(2 * across) and up < 10


def test_wiggles_fill_their_positive_lobes_from_the_zero_crossings():
    options = FrameOptions(xll=0, xur=1, yll=10, yur=20, min2=10, max2=20)
    wiggles = Wiggles(clip=1, zplot=0.2, poly=True)
    (page,) = wiggle(Panels(FIELD), options, Pens(), wiggles)
    first, second = (line.points for line in curves(page) if line.filled)
    np.testing.assert_allclose(first, [(0.5, 10), (1, 10.5), (1, 10)])
    np.testing.assert_allclose(second, [(0, 15), (0, 16), (0.5, 15.25), (2 / 3, 15)])


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_dead_and_lone_samples_still_give_a_frame(value):
    panels, options = Panels(Field(np.float32([value]), (Axis(1),))), FrameOptions(scalebar=True)
    pages = [*grey(panels, options, Gain()), *graph(panels, options, Pens())]
    pages += wiggle(panels, options, Pens(), Wiggles(poly=True))
    for page in pages:
        assert np.isfinite(np.vstack([line.points for line in of_kind(page, Line)])).all()


@pytest.mark.parametrize(
    ("options", "gain", "fault"),
    [
        ({}, {"pclip": 0}, "no percentile"),
        ({}, {"gainpanel": "2"}, "1 to 1"),
        ({"format1": "%q"}, {}, "no format"),
        ({"d1num": 1e-9}, {}, "ticks"),
        ({"crowd": 0}, {}, "no room"),
    ],
)
def test_a_senseless_parameter_is_refused(options, gain, fault):
    with pytest.raises(InputError, match=fault):
        greys(gain=gain, **options)


def test_a_contour_crosses_between_the_samples():
    options = FrameOptions(transp=False, yreverse=False, xll=0, xur=1, yll=10, yur=15)
    ramp = FIELD.with_data(np.float32([[0, 1, 2], [0, 1, 2]]))
    (line,) = curves(*contour(Panels(ramp), options, Pens(), c=[0.5]))
    assert sorted(line.points.tolist()) == [[0.25, 10], [0.25, 15]]


def test_combinations():
    pages = 2 * greys()
    assert len(vppen(pages)) == 2
    assert [list(r.box) for r in of_kind(*vppen(pages, erase="o"), Raster)] == [FRAME] * 2
    (page,) = vppen(pages, gridnum=[2, 1], yscale=2)
    left, right = (raster.box for raster in of_kind(page, Raster))
    assert list(np.multiply(left, (2, 1, 2, 1))) == FRAME
    assert right.left - left.left == pytest.approx(13.653 / 2, abs=0.001)
    assert all(np.hypot(*text.along) == np.hypot(*text.up) for text in of_kind(page, Text))


@pytest.mark.skipif(not os.environ.get("RSFROOT"), reason="RSFROOT names no Madagascar")
@pytest.mark.parametrize(
    "line",
    [
        "grey scalebar=y color=j screenratio=0.5 crowd1=0.6",
        "grey transp=n yreverse=n allpos=y bias=-1 clip=2 scalebar=y bartype=h xll=1 yur=9",
        "graph transp=y yreverse=y max2=2 plotcol=6",
        "wiggle transp=y yreverse=y zplot=0.4 clip=1",
        "vppen gridnum=2,1 yscale=2 a.vpl a.vpl",
        "vppen gridnum=1,2 xscale=2 a.vpl a.vpl",
        "vppen gridnum=2,2 size=r a.vpl a.vpl a.vpl",
        "vppen erase=o xscale=0.5 xcenter=-2 ycenter=1 a.vpl",
    ],
)
def test_madagascar_puts_the_data_in_the_same_place(tmp_path, line):
    write(tmp_path / "a.rsf", FIELD)
    with (tmp_path / "a.vpl").open("wb") as stream:
        write_pages(stream, greys())
    name, *words = line.split()
    real = Path(os.environ["RSFROOT"], "bin", name if name == "vppen" else f"sf{name}")
    found = []
    for program in [real], [sys.executable, "-m", "tautomo.vplot", name]:
        with (tmp_path / "a.rsf").open("rb") as source:
            source = subprocess.DEVNULL if name == "vppen" else source
            raw = subprocess.check_output([*program, *words], stdin=source, cwd=tmp_path)
        (page,) = read_pages(raw)
        rasters = [raster for raster in of_kind(page, Raster) if raster.pixels.size == 6]
        places = [raster.box for raster in rasters] + [line.points for line in curves(page)]
        colours = [raster.palette[raster.pixels].ravel() for raster in rasters]
        found.append([np.hstack([0, *map(np.ravel, part)]) for part in (places, colours)])
    assert found[0][0].size > 1
    np.testing.assert_allclose(found[1][0], found[0][0], atol=0.005)
    np.testing.assert_allclose(found[1][1], found[0][1], atol=36 if "=j" in line else 3)
