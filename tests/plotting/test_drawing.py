"""What ends up on the axes."""

import matplotlib
import numpy as np
import pytest

from tautomo import Axis, Field, InputError
from tautomo.plotting import Panel, difference, draw_field, draw_panels, new_figure, render, window
from tautomo.view.figures.compose import Subject, compose_graphs, compose_pictures

DEPTH, DISTANCE = Axis(21, 0, 50, "Depth", "m"), Axis(11, 1000, 100, "Distance", "m")
HORIZON = Axis(2, 1, 1, "Horizon")


def velocity(top):
    return Field(np.tile(top + DEPTH.values, (11, 1)), (DEPTH, DISTANCE), "Velocity", "m/s")


def horizons(unit="m"):
    return Field(np.outer([0.2, 0.5], DISTANCE.values), (DISTANCE, HORIZON), "Depth", unit)


def gathers():
    p = Axis(5, -2e-4, 1e-4, "Ray parameter", "s/m")
    return Field(np.random.default_rng(0).normal(size=(11, 5, 21)), (DEPTH, p, DISTANCE))


@pytest.fixture
def figure():
    with new_figure(4, 2) as figure:
        yield figure


@pytest.mark.parametrize("depth", [DEPTH, Axis(21, 1000, -50, "Depth", "m")])
def test_depth_runs_downward_and_samples_lie_at_their_coordinates(figure, depth):
    spike = np.zeros((11, 21))
    spike[3, round(depth.index(200))] = 1
    axes = figure.subplots()
    image = draw_field(axes, Field(spike, (depth, DISTANCE)))
    assert axes.get_ylim() == (1025, -25)
    assert axes.get_ylabel() == "Depth (m)"
    x, y = axes.transData.transform((1300, 200))
    event = matplotlib.backend_bases.MouseEvent("motion_notify_event", figure.canvas, x, y)
    assert image.get_cursor_data(event) == 1


def test_like_panels_share_a_scale_and_a_bar(figure):
    change = difference(velocity(1500), velocity(1800))
    grid = draw_panels(figure, [Panel(velocity(1500)), Panel(velocity(1800)), Panel(change)])
    assert [axes.images[0].get_clim() for axes in grid] == [(1500, 2800), (1500, 2800), (-300, 300)]
    bars = [axes.get_ylabel() for axes in figure.axes if axes not in grid]
    assert bars == ["Velocity (m/s)", "Velocity difference (m/s)"]


def test_other_quantities_get_scales_and_bars_of_their_own(figure):
    ramp = velocity(0).data
    fields = [
        velocity(1500),
        Field(ramp + 5, (DEPTH, DISTANCE), "Velocity uncertainty", "m/s"),
        Field(ramp / 100, (DEPTH, DISTANCE), "Ray coverage"),
        Field(ramp / 1000 - 0.5, (DEPTH, DISTANCE), "Relative change"),
    ]
    grid = draw_panels(figure, [*map(Panel, fields)], pclip=100)
    limits = [axes.images[0].get_clim() for axes in grid]
    assert limits == [(1500, 2500), (0, 1005), (0, 10), (-0.5, 0.5)]
    assert len(figure.axes) == 8


def test_curvature_runs_upward_with_its_power_of_ten_in_the_unit(figure):
    curvature = Axis(21, -5e8, 5e7, "Curvature", "m^3/s^2")
    axes = figure.subplots()
    draw_field(axes, Field(np.ones((11, 21)), (curvature, DISTANCE), "Semblance"))
    render(figure, "png")
    assert not axes.yaxis_inverted()
    assert axes.get_ylabel() == "Curvature (10⁸ m³/s²)"
    assert axes.yaxis.get_major_formatter()(2e8) == "2"
    assert axes.yaxis.get_offset_text().get_text() == ""


@pytest.mark.parametrize("value", [0, 2000, np.nan])
def test_a_featureless_field_is_drawn(figure, value):
    image = draw_field(figure.subplots(), velocity(0).with_data(np.full((11, 21), value)))
    low, high = image.get_clim()
    assert low < high and not (value < low or value > high)


def test_picked_moveout_over_gathers(figure):
    curvature = horizons("m^3/s^2").with_data(np.full((2, 11), -1e9))
    cube = gathers()
    compose_pictures(figure, [Subject(cube, lines=horizons(), curvature=curvature)], x=[1190, 2000])
    first = figure.axes[0]
    assert [axes.get_title() for axes in figure.axes] == ["x = 1200 m", "x = 2000 m"]
    assert np.array_equal(first.images[0].get_array(), cube.data[2].T)
    assert first.lines[1].get_ydata() == pytest.approx([560, 590, 600, 590, 560])


def test_a_pick_is_a_point_in_a_scan_over_depth(figure):
    curvature = horizons("m^3/s^2").with_data(np.full((2, 11), -1e9))
    axes = DEPTH, Axis(5, -2e9, 1e9, "Curvature", "m^3/s^2"), DISTANCE
    scan = Field(np.ones((11, 5, 21)), axes, "Semblance")
    compose_pictures(figure, [Subject(scan, lines=horizons(), curvature=curvature)], x=[1000])
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[-1e9, 200], [-1e9, 500]]


def test_each_horizons_panel_gets_its_own_pick(figure):
    scan = Field(np.ones((2, 11, 21)), (DEPTH, DISTANCE, HORIZON), "Semblance")
    compose_pictures(figure, [Subject(scan, lines=horizons())])
    (pick,) = figure.axes[1].lines
    assert np.array_equal(pick.get_ydata(), horizons().data[1])


def test_each_horizons_panel_spans_only_what_was_scanned(figure):
    scan = np.ones((2, 11, 21))
    scan[0, :, 5:] = 0
    compose_pictures(figure, [Subject(Field(scan, (DEPTH, DISTANCE, HORIZON), "Semblance"))])
    assert [axes.get_ylim() for axes in figure.axes[:2]] == [(225, -25), (1025, -25)]
    assert figure.axes[1].yaxis.get_tick_params()["labelleft"]


def test_the_section_of_gathers_is_at_zero_ray_parameter(figure):
    compose_pictures(figure, [Subject(gathers(), "section", stars=horizons())])
    assert np.array_equal(figure.axes[0].images[0].get_array(), gathers().data[:, 2].T)
    assert figure.axes[0].lines[0].get_marker() == "*"


def test_a_profile_beside_a_picture_is_spread_along_its_line(figure):
    profile = Field(velocity(1500).data[0], (DEPTH,), "Velocity", "m/s")
    compose_pictures(figure, [Subject(profile), Subject(velocity(1500))])
    left, right = (axes.images[0] for axes in figure.axes[:2])
    assert left.get_extent() == right.get_extent()
    assert np.array_equal(left.get_array(), right.get_array())


def test_horizons_in_depth_are_refused_over_time(figure):
    in_tau = Field(velocity(1500).data, (Axis(21, 0, 0.1, "Vertical time", "s"), DISTANCE))
    with pytest.raises(InputError, match="lines= is in m"):
        compose_pictures(figure, [Subject(in_tau, lines=horizons())])


def test_curves_of_one_quantity_share_a_graph(figure):
    steps = (Axis(3, 0, 1, "Iteration"),)
    curves = [Subject(Field(np.ones(3), steps, label)) for label in ("Error", "Moveout", "Error")]
    compose_graphs(figure, curves, legend=["_tau", "depth"], log=True)
    assert [len(axes.lines) for axes in figure.axes] == [2, 1]
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == ["_tau", "depth"]
    assert figure.axes[1].get_yscale() == "log"


def test_windows():
    part = window(velocity(0), (100, 200), (None, 1150))
    assert part.data.tolist() == [[100, 150, 200]] * 2
    assert part.axes[0].o == 100
    with pytest.raises(InputError, match="misses axis 2"):
        window(velocity(0), (None, None), (0, 10))


def test_header_text_stays_text_and_output_is_repeatable():
    markup = r"$\notacommand{$"
    field = Field(velocity(1).data, (Axis(21, 0, 1, markup), Axis(11, 0, 1, markup)), markup)

    def files():
        with new_figure(3, 2) as figure:
            draw_panels(figure, [Panel(field, markup)])
            return render(figure, "png"), render(figure, "pdf")

    first = files()
    with matplotlib.rc_context({"font.size": 30}):
        assert files() == first
    assert b"CreationDate" not in first[1]
