"""The vplot format, its lettering, and the pen that draws it."""

import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tautomo import InputError
from tautomo.madagascar.vplot import marks
from tautomo.madagascar.vplot.lettering import literal, outline
from tautomo.madagascar.vplot.marks import Box, Line, Raster, Style, Text
from tautomo.madagascar.vplot.pen import save
from tautomo.madagascar.vplot.reader import read_pages
from tautomo.madagascar.vplot.writer import write_pages

GREYS = np.repeat(np.arange(256, dtype="u1")[:, None], 3, axis=1)
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def command(letter, *numbers):
    return letter.encode() + struct.pack(f"<{len(numbers)}h", *numbers)


def text(string, align=(marks.LEFT, marks.BASE)):
    return Text(string, (0, 0), (1, 0), (0, 1), align, Style())


def test_commands_as_the_format_defines_them():
    raw = command("c", 6) + command("f", 10) + command("o", 600, 0) + command("m", 600, 0)
    raw += command("d", 1200, 300) + command("d", 100, 100) + b"[group\0]b"
    raw += command("T", 33, 90) + b"caf\xe9\0e" + command("L", 2, 0, 0, 600, 600)
    (line, label), (later,) = read_pages(raw)
    np.testing.assert_allclose(line.points, [(0, 0), (1, 0.5), (-5 / 6, 1 / 6)])
    assert line.style == Style((0, 0, 255), 0.05)  # the screen's yellow is blue on paper
    assert label.string == "café" and label.along == pytest.approx((0, 1))
    assert later.style == Style() and later.points[1].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("turns", "pixels"), [(0, [[7, 7, 9], [7, 7, 9]]), (1, [[7, 7], [7, 7], [9, 9]])]
)
def test_a_raster_in_runs(turns, pixels):
    raw = command("C", 263, 1, 2, 3) + command("R", turns, 256, 0, 0, 600, 1200, 3, 2)
    ((raster,),) = read_pages(raw + command("", 2, 2, 1) + b"\7" + command("", 1, 1) + b"\x09")
    assert raster.pixels.tolist() == pixels and raster.box == (0, 0, 1, 2)
    assert raster.palette[7].tolist() == [1, 2, 3]


@given(
    st.lists(st.tuples(st.floats(-50, 50), st.floats(-50, 50)), min_size=2),
    st.text(st.characters(exclude_characters="\0", exclude_categories=["Cs"])),
    st.tuples(*[st.integers(0, 255)] * 3),
    st.booleans(),
)
def test_what_is_written_is_read(points, string, colour, filled):
    style = Style(colour, 0.02, (0.1, 0.2), Box(-1, -2, 3, 4))
    raster = Raster(np.uint8([[0, 1, 255]]), GREYS, Box(0, 0, 2, 1), style)
    stream = io.BytesIO()
    write_pages(stream, [[Line(np.array(points), style, filled), text(string)], [raster]])
    (line, label), (picture,) = read_pages(stream.getvalue())
    np.testing.assert_allclose(line.points, points, atol=1e-3)
    assert (line.style, line.filled, label) == (style, filled, text(string))
    assert picture.palette[picture.pixels][0, :, 0].tolist() == [0, 1, 255]


@given(st.lists(st.tuples(st.sampled_from("ebSomdLAaMGTRrJFCcfswlvz["), st.binary(max_size=18))))
def test_any_bytes_are_read_or_refused_in_one_line(commands):
    try:
        pages = list(read_pages(b"".join(letter.encode() + rest for letter, rest in commands)))
    except InputError as error:
        assert "not a vplot file" in str(error)
    else:
        assert all(pages)


@pytest.mark.parametrize(
    "raw", [b"4.3-git\tsfspike", b"m\0", command("R", 0, 0, 0, 0, 1, 1, 32767, 32767)]
)
def test_a_header_a_cut_file_and_a_huge_raster_are_refused(raw):
    with pytest.raises(InputError, match="not a vplot file"):
        list(read_pages(raw))


def test_escapes_are_obeyed_and_nothing_else_is_markup():
    def ink(string, *align):
        return outline(text(string, *align)).get_extents()

    assert ink("H").height == pytest.approx(1, abs=0.01)
    assert ink(r"\s50 \^H").intervaly == pytest.approx([0.25, 0.75], abs=0.01)
    assert ink(r"\F10 q").bounds == ink("θ").bounds
    assert ink("H", (marks.CENTRE, marks.HALF)).get_points().sum() == pytest.approx(0, abs=0.02)
    assert ink(r"$\frac$").width > ink("frac").width + 2
    assert ink(literal(r"a\nb")).y0 > -0.3 > ink(r"a\nb").y0


def test_the_pen_keeps_order_clips_and_repeats_itself(tmp_path):
    red, left = Style(marks.PENS[5]), Style(clip=Box(0, 0, 1, 1))
    page = [Raster(np.uint8([[100], [200]]), GREYS, Box(0, 0, 2, 2), Style())]
    page += [Line(SQUARE * 9, left, True), Line(SQUARE + 1, red, True)]
    page += [Line(SQUARE[::-1] + 1, red, True)]
    for name in "ab":
        save([page], pdf=tmp_path / f"{name}.pdf", png=tmp_path / f"{name}.png")
    quarters = np.asarray(Image.open(tmp_path / "a.png"))[325::650, 325::650]
    assert quarters.tolist() == [[[100] * 3, [255, 0, 0]], [[0] * 3, [200] * 3]]
    for suffix in "pdf", "png":
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_a_movie_is_animated_and_an_empty_plot_refused(tmp_path):
    save([[Line(SQUARE * size, Style())] for size in (1, 2, 3)], png=tmp_path / "a.png")
    assert Image.open(tmp_path / "a.png").n_frames == 3
    with pytest.raises(InputError, match="empty"):
        save([[text(" ")]], png=tmp_path / "b.png")
