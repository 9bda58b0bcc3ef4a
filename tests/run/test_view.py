"""report.html, as a user drives it in a browser that has no network."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browser import launched
from browsing import PATIENCE, View
from scipy.signal import resample

import tautomo
from tautomo import Axis, Field
from tautomo.core.resample import sample
from tautomo.core.units import from_si
from tautomo.earth.constraints import NO_WELLS, Wells
from tautomo.earth.near_surface import FloatingDatum
from tautomo.view.report.packing import repacked
from tautomo.view.report.records import well_parts
from tautomo.view.report.writing import report_page

MARKUP = "<img src=x onerror=alert(1)><b id=injected>$$x_{$$ &amp;"
SCRIPT = "</script><script>alert(1)</script>"

browser = pytest.fixture(launched, scope="module", name="browser")


@pytest.fixture(scope="module")
def opened(browser, line):
    with View(browser, (line / "run/report.html").as_uri()) as view:
        yield view


@pytest.fixture
def report(opened):
    """The tutorial's report, as it opens."""
    yield opened
    opened.page.evaluate(
        """async () => {
            document.querySelector(".controls").reset();
            view.distance.show(), view.vertical.span(view.outline.depth.toReversed());
            await view.load();
        }"""
    )
    assert not opened.faults
    assert {request.url.partition(":")[0] for request in opened.requests} <= {"file", "data"}


def readout(view, x, y):
    """The numbers under the pointer, by their names."""
    readings = view.reading(x, y).items()
    return {name: [float(n) for n in re.findall(r"-?[\d.]+", text)] for name, text in readings}


def painted(view, panel, column=0.5):
    """The RGB [row, 3] that a panel has painted down one column, and each row's coordinate."""
    pixels, rows = view.page.evaluate(
        f"""(share) => {{
            const [image] = {panel}.picture.data.image, [rows, columns] = image.shape;
            const at = Math.floor(share * columns), ys = [...{panel}.y.pixels(rows)];
            return [ys.map((_, row) => image[row * columns + at]), ys];
        }}""",
        column,
    )
    return np.array(pixels, "<u4")[:, None].view(np.uint8)[:, :3].astype(float), np.array(rows)


def likeness(view, panel, trace, axis, column=0.5):
    """The correlation of the painted blackness with a trace, whose gain is evened out in parts."""
    colours, rows = painted(view, panel, column)
    fine = np.interp(rows, axis.o + axis.d / 8 * np.arange(8 * axis.n), resample(trace, 8 * axis.n))
    parts = zip(np.array_split(119 - colours[:, 0], 4), np.array_split(fine, 4), strict=True)
    return np.median([np.corrcoef(*pair)[0, 1] for pair in parts])


def test_it_opens_on_the_verdict_the_image_and_what_to_do_next(report, line):
    page, summary = report.page, json.loads((line / "run/summary.json").read_text())
    for part in (".verdict h2", "#next", "#section", "#gather"):
        box = page.locator(part).bounding_box()
        assert box["y"] >= 0 and box["y"] + box["height"] <= page.viewport_size["height"]
    assert "sfqc dir=run" in page.inner_text("#next")
    text = " ".join(page.inner_text("body").split())
    for wanted in ("Converged", "What was removed holds", summary["command"], *summary["notes"]):
        assert wanted in text
    written = {path.name for path in line.glob("run/*.*")} - {
        "report.html",
        "run.json",
        "records.json",
        ".lock",
    }
    assert set(page.locator(".files a").all_inner_texts()) == written


def test_the_readout_gives_the_files_values_in_depth_and_in_time(report, line):
    vel, of_vel, of_depth = (
        tautomo.read(line / f"run/{name}.rsf") for name in ("vel", "vel-error", "depth-error")
    )
    taus = tautomo.vertical_time(vel)
    for domain, column, row in (("depth", 40, 20), ("depth", 80, 45), ("time", 100, 30)):
        report.page.select_option("#domain", domain)
        report.settle()
        x, z, tau = vel.axes[1].values[column], vel.axes[0].values[row], taus.data[column, row]
        read = readout(report, x, tau if domain == "time" else z)
        assert read["Distance"] == pytest.approx([x], abs=5)
        assert read["Depth"][0] == pytest.approx(z, abs=4)
        assert read["Time"] == pytest.approx([tau], abs=0.004)
        assert read["Velocity"][0] == pytest.approx(vel.data[column, row], abs=0.7)
        errors = [field.data[column, row] for field in (of_vel, of_depth)]
        assert [read["Velocity"][1], read["Depth"][1]] == pytest.approx(errors, rel=0.06)
    in_tau = tautomo.read(line / "run/image-tau.rsf")
    report.page.fill("#opacity", "0")
    report.page.uncheck("#shading")
    assert (
        likeness(report, "view.section", in_tau.data[len(in_tau.data) // 2], in_tau.axes[0]) > 0.9
    )
    report.page.select_option("#domain", "depth")
    assert report.page.evaluate("view.gather.plot.y_range.start") > vel.axes[0].last


def test_zoom_and_pan_move_all_panels_and_repaint_the_image(report, line):
    def limits(axis, *panels):
        script = "[{0}.start, {0}.end]".format
        return [report.page.evaluate(script(f"view.{each}.plot.{axis}_range")) for each in panels]

    (whole,), image = limits("x", "section"), tautomo.read(line / "run/image.rsf")
    report.zoom("view.section", 1500, 600)
    zoomed, twin = limits("x", "section", "map")
    assert zoomed == twin and np.ptp(zoomed) < 0.7 * np.ptp(whole) and zoomed[0] < 1500 < zoomed[1]
    down, *others = limits("y", "section", "map", "gather", "profile")
    assert others == [down] * 3 and 0 < down[1] < 600 < down[0] < 1200

    gather, mouse = report.page.inner_text(".place"), report.page.mouse
    start, end = (report.pixel("view.section", x, 600) for x in (1900, 1500))
    mouse.move(*start), mouse.down(), mouse.move(*end, steps=3), mouse.up()
    report.settle()
    (panned,) = limits("x", "map")
    assert np.subtract(panned, zoomed) == pytest.approx([400, 400], abs=20)
    assert report.page.inner_text(".place") == gather  # a drag is no click
    report.page.fill("#opacity", "0")
    trace = image.data[round(image.axes[1].index(np.mean(panned)))]
    assert likeness(report, "view.section", trace, image.axes[0]) > 0.9
    report.page.fill("#gain", "-2")
    weak = painted(report, "view.section")[0].std()
    report.page.fill("#gain", "0")
    assert painted(report, "view.section")[0].std() > 3 * weak


def test_a_click_shows_that_gather_with_its_picks(report, line):
    gathers, picks = (
        tautomo.read(line / "run/gathers.rsf"),
        tautomo.read_picks(line / "run/picks.csv"),
    )
    (depth, _, distance), picks = gathers.axes, picks.measured()
    x = picks.x[np.abs(picks.x - 1500).argmin()]
    report.click("view.section", (x, 900))
    report.wait(f"view.here.x === {x}")
    assert report.page.inner_text(".place") == f"{x:g} m"
    here, elsewhere = (
        likeness(report, "view.gather", gathers.data[round(distance.index(at)), 0], depth, 0)
        for at in (x, 2000)
    )
    assert here > 0.95 and elsewhere < 0.7
    drawn = report.page.evaluate(
        "['x', 'y'].map((k) => [...view.gather.sources.get('picks').data[k]])"
    )
    drawn, own = np.array(drawn, float), picks.select(picks.x == x)
    wanted = np.array([1000 * own.p, own.z + own.moveout])
    assert np.sort(drawn[:, drawn[0] > 0]) == pytest.approx(np.sort(wanted), rel=1e-5)


def test_the_slider_and_the_keys_step_through_the_iterations(report, line):
    def shows(number):
        report.wait(f"view.shown.iteration === {number}")
        assert report.page.inner_text("#caption").strip().startswith(f"Iteration {number}")
        vel = tautomo.read(line / f"run/iter{number:02d}/vel.rsf")
        x, z = vel.axes[1].values[80], vel.axes[0].values[45]
        assert readout(report, x, z)["Velocity"] == pytest.approx([vel.data[80, 45]], abs=0.7)
        return painted(report, "view.gather", 0.4)[0]

    report.page.fill("#iteration", "0")
    start = shows(0)
    report.page.click("h1")
    report.page.keyboard.press("ArrowRight")
    assert not np.array_equal(shows(1), start)
    before = report.page.inner_text("#readout")
    report.page.keyboard.press("ArrowLeft")  # with the pointer still
    report.wait("view.shown.iteration === 0")
    assert report.page.inner_text("#readout") not in (before, "")
    report.page.click("#later")
    report.page.click("#earlier")
    assert np.array_equal(shows(0), start)


def test_what_is_not_measured_is_hatched(report, line):
    measured = tautomo.read(line / "run/measured.rsf")
    hatched, depths = painted(report, "view.section")
    report.page.uncheck("#shading")
    paler = (hatched - painted(report, "view.section")[0]).sum(axis=1) > 0
    trust = sample(measured, depths, np.mean(measured.axes[1].values[[0, -1]]))
    assert (trust < 0.1).any() and paler[trust < 0.1].mean() > 0.9
    assert (trust > 0.999).any() and paler[trust > 0.999].mean() < 0.1
    assert "Not measured" in readout(report, 2000, depths[trust < 0.1].mean())


def test_a_step_flips_and_every_figure_has_its_units(report):
    page = report.page
    for each in page.locator("figure").all():
        each.scroll_into_view_if_needed()
        each.locator("xpath=self::*[contains(@class, 'drawn')]").wait_for()
    panels = "[...document.querySelectorAll('.plot')].map((box) => box.panel)"
    figure = page.locator("section:has(> h3:text-is('Mute')) .change")
    panel = f"{panels}.find((p) => p.box.closest('.step')?.innerText.startsWith('Mute'))"
    after, times = painted(report, panel, 0.8)
    figure.locator(".plot").first.click()
    before = painted(report, panel, 0.8)[0]
    assert figure.locator(".title").first.inner_text() == "Shot, before"
    assert np.ptp(after[times < 0.7]) < 5 and np.ptp(before[times < 0.7]) > 200

    labels = page.evaluate(f"{panels}.flatMap((p) => p.axes.map((a) => a.axis_label.text))")
    counts = {"Iteration", "Flatness", "Picks", "Fold", "Channel", "Amplitude"}
    assert len(labels) > 30 and all(re.search(r"\(.+\)$", each) for each in set(labels) - counts)


def test_the_keys_of_a_flip_and_keys_far_down_the_page_leave_the_model_alone(report):
    page, last = report.page, report.page.input_value("#iteration")
    flip = page.locator(".flip").first
    flip.locator("label", has_text="After").click()
    page.keyboard.press("ArrowLeft")
    assert flip.locator(":checked").input_value() == "before"
    page.click("h2#files")
    page.keyboard.press("ArrowLeft")
    assert page.input_value("#iteration") == last


def test_only_a_step_that_removes_says_what_it_removed(report, line):
    steps = json.loads((line / "run/summary.json").read_text())["processing"]
    said = {}
    for number, step in enumerate(steps, 1):
        if (figure := report.page.locator(f"#step{number} .change")).count():
            said[step["step"]] = "removed" in figure.inner_text().lower()
    assert said["mute"] and said["band-pass"] and not (said["gain"] or said["balance"])


def test_every_colour_scale_is_even_in_lightness(report):
    scales = report.page.evaluate(
        "[...Object.values(PALETTES), [...GREYS].map((g) => g * 0x1010100)]"
    )
    rgb = np.array(scales, ">u4")[..., None].view(np.uint8)[..., :3] / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    light = linear @ [0.2126, 0.7152, 0.0722]
    for lightness in np.where(light > 0.008856, 116 * np.cbrt(light) - 16, 903.3 * light):
        assert np.ptp(lightness) > 70 and len(set(np.sign(np.diff(lightness[::4])))) == 1
        # Magma is even in CAM02-UCS, from which CIELAB's lightness departs by this much.
        assert lightness == pytest.approx(np.linspace(*lightness[[0, -1]], 256), abs=6)


@pytest.fixture
def old(tmp_path):
    """A tiny run of format 1, in run/, with its inputs."""
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"), tmp_path)
    return tmp_path / "run"


def test_names_stay_text_and_lengths_are_in_feet_without_any_picks(browser, old, any_sfmva):
    for name, new in (("start", "start"), ("cmps", MARKUP)):
        field = from_si(tautomo.read(f"{name}.rsf"), "ft")
        attrs = {**field.attrs, "line_unit": "ft", "title": SCRIPT}
        tautomo.write(f"{new}.rsf", replace(field, label=MARKUP, attrs=attrs))
    Path("deep.csv").write_text("distance (ft),depth (ft)\n0,6000\n9000,6000\n")  # below the model
    Path("well.csv").write_text(f"well,distance (ft),depth (ft),TWT (s)\n{SCRIPT},3000,1000,0.3\n")
    words = (f"data={MARKUP}.rsf", "vel=start.rsf", "horizons=deep.csv", "wells=well.csv", "np=16")
    log = any_sfmva(*words, f"dir={MARKUP}", report=True)
    assert "too few picks" in log and " ft" in log and not re.search(r"\d (s/)?m\b", log)

    with View(browser, Path(MARKUP, "report.html").resolve().as_uri()) as view:
        page, text = view.page, view.page.inner_text("body")
        assert not page.locator("img, #injected").count()
        assert f"analysis {MARKUP}" in text and f"data={MARKUP}.rsf" in text
        assert text.index("Not updated") < text.index("too few picks") < text.index("Iteration 0")
        assert page.evaluate("view.section.sources.get('names').data.text") == [SCRIPT]
        assert page.evaluate("view.section.sources.get('levels').data.y[0]") == 1000
        axes = "[view.section, view.gather, view.profile].flatMap((p) => p.axes)"
        assert set(page.evaluate(f"{axes}.map((axis) => axis.axis_label.text)")) == {
            *("Distance (ft)", "Depth (ft)", "Ray parameter (ms/ft)", "Velocity (ft/s)")
        }
        assert "Not measured" in readout(view, 3000, 500) and not view.faults


def written(run, wells=NO_WELLS):
    """The address of a new report of an old run, with these wells."""
    records = {"records": {"checks": [], "depths": [], "steps": []}} | repacked(run.records)
    records["records"]["wells"] = well_parts(wells, run.metres)
    path = run.path.with_name("new.html")
    path.write_text(report_page(run, records))
    return path.resolve().as_uri()


@pytest.fixture
def salted(tmp_path):
    """A small marine run of release 0.1, with a well, salt at its foot and a Radon filter."""
    shutil.unpack_archive(Path(__file__).with_name("format2.zip"), tmp_path)
    run = tautomo.open_run(tmp_path / "run")
    run.summary["radon"] = True
    return run


def assert_laid_out(page, width):
    """Nothing scrolls sideways, the section is wide, and every tool shows, uncovered."""
    measure = """() => {
        if (!window.view) return false;
        const boxes = (element) => element.matches(".bk-tool-icon")
            ? [element.getBoundingClientRect().toJSON()].filter((box) => box.width)
            : [...(element.shadowRoot ?? element).children].flatMap(boxes);
        const found = [["section", "caption"], ["map", "map-title"]].map(([plot, title]) => {
            const range = document.createRange();
            range.selectNodeContents(byId(title));
            return [range.getBoundingClientRect().toJSON(), boxes(byId(plot))];
        });
        const fits = Math.abs(view.section.view.bbox.width - byId("section").clientWidth) <= 1;
        return fits && found.every(([, tools]) => tools.length === 7) && found;
    }"""
    for text, tools in page.wait_for_function(measure).json_value():
        assert all(text["right"] <= tool["x"] or text["bottom"] <= tool["y"] for tool in tools)
    page.wait_for_function(f"() => document.documentElement.scrollWidth <= {width}")
    assert page.evaluate("view.section.width") > 0.55 * width


@pytest.mark.slow
def test_it_is_laid_out_for_any_window_and_prints_whole_at_once(browser, salted, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    address, printed = written(salted), []
    for width in (390, 720, 1366):
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.set_default_timeout(PATIENCE)
        page.goto(address)
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
        figures = page.locator("figure").count()
        assert page.locator("figure:has(.printed svg)").count() == figures > 8
        assert_laid_out(page, width)
        if width > 1024:
            page.set_viewport_size({"width": 1024, "height": 800})
            assert_laid_out(page, 1024)
        page.close()
        command = ["pdftotext", tmp_path / "report.pdf", "-"]
        printed.append(subprocess.check_output(command, text=True).split("\f"))
    assert printed[0] == printed[1] == printed[2]
    assert all(
        part in printed[0][0] for part in ("(final)", "Depth (m)", "Distance (m)", "Gather at")
    )
    for title in ("Depth uncertainty", "Velocity uncertainty", "Ray coverage", "η", "δ"):
        assert f"Final model: {title}" in "".join(printed[0])
    assert "Gathers, removed" in "".join(printed[0])


def test_a_printed_section_has_the_colours_of_its_scale_the_right_way_up(report, line):
    report.page.uncheck("#shading")
    report.page.evaluate("view.print()")
    ends = report.page.evaluate("view.outline.scales.vel.ends")
    bar, picture = (
        np.reshape(column, (-1, 4))[:, :3]
        for column in report.page.evaluate(
            """[...document.querySelectorAll("#printed-model > :nth-child(3) canvas")]
            .map((c) => [...c.getContext("2d").getImageData(c.width >> 1, 0, 1, c.height).data])"""
        )
    )
    shown = np.interp(abs(picture[:, None] - bar).sum(axis=2).argmin(axis=1), [0, 255], ends)
    vel = tautomo.read(line / "run/vel.rsf").data
    trace = vel[len(vel) // 2]
    wanted = np.interp(np.linspace(0, 1, len(shown)), np.linspace(0, 1, len(trace)), trace)
    assert np.median(abs(shown - wanted)) < 0.02 * np.ptp(ends)
    flips = report.page.locator("#printed-model > :nth-child(3) canvas")
    assert flips.evaluate_all("(all) => all.map((c) => c.style.transform)") == ["scaleY(-1)", ""]


def test_salt_radon_and_a_mistie_show(browser, salted):
    share = salted["salt"].data
    share[:], share[10:30, 20:30] = 0, 1
    salted["coverage"].data[:] = 1
    salted["depth-error"].data[:] = 4
    salted["depth-error"].data[10:30, 30:] = 17
    model_time = float(sample(tautomo.vertical_time(salted.velocity), 400.0, 800.0))
    wells = Wells(*np.array([[800.0], [400], [model_time + 0.05]]), np.zeros(1, int))
    with View(browser, written(salted, wells)) as view:
        page = view.page
        verdict = " ".join(page.inner_text(".verdict").split())
        assert (
            "from 475 to 950 m" in verdict
            and "Under it, depths are typically good to ± 17 m" in verdict
        )

        page.select_option("#domain", "time")
        level, modelled = (
            page.evaluate(f"view.section.sources.get('{name}').data.y[0]")
            for name in ("levels", "modelled")
        )
        assert (level, modelled) == pytest.approx((model_time + 0.05, model_time), abs=1e-3)
        assert "held" in view.reading(800, 0.1)["Velocity"]  # in the water

        # The last iteration is from before the tie in depth, which must not count as removed.
        for states in page.evaluate(
            "view.source.now('radon').panels.map(({ states }) => ['before', 'removed'].map("
            "(name) => states[name].data.reduce((sum, value) => sum + value ** 2, 0)))"
        ):
            assert 0 < states[1] < 0.1 * states[0]
        assert not view.faults


def test_a_finger_reads_a_shallow_land_line_finely_and_no_velocity_in_the_air(browser, old):
    ground = FloatingDatum(Field(np.full(2, 1.5), (Axis(2, 0, 20),)), 200.0)
    for path in old.glob("iter*/*.rsf"):
        field = tautomo.read(path)
        axes = [
            replace(a, o=0.0108 * a.o, d=0.0108 * a.d) if a.unit == "m" else a for a in field.axes
        ]
        attrs = {**field.attrs, **ground.attrs(), "datum": "600"}
        tautomo.write(path, replace(field, data=field.data / 10, axes=tuple(axes), attrs=attrs))
    with View(browser, written(tautomo.open_run(old)), (390, 800), has_touch=True) as view:
        view.page.touchscreen.tap(*view.pixel("view.section", 9, 4.32))
        rock = view.reading()
        assert re.fullmatch(r"4\.\d\d m", rock["Depth"]) and re.fullmatch(
            r"0\.\d{4,} s", rock["Time"]
        )
        assert float(rock["Elevation"].split()[0]) == pytest.approx(595.68, abs=0.05)
        assert view.page.evaluate("view.section.width") > 280

        view.page.touchscreen.tap(*view.pixel("view.section", 9, 0.7))
        assert "Above the ground" in view.reading() and "Velocity" not in view.reading()
        colours, depths = painted(view, "view.section")
        assert not colours[depths < 1.45].any() and colours[depths > 1.55].any(axis=1).all()
        assert view.page.evaluate("view.section.sources.get('ground').data.y[3]") == 1.5
        assert "600 m datum" in view.page.evaluate("view.section.axes[1].axis_label.text")


def test_the_page_holds_no_folder_of_this_machine(salted, tmp_path):
    private = tmp_path / "Acme's bid" / "line 7, north"
    given = {
        "data": [f"{private}/a.sgy"],
        "wells": ["/gone/client/w.csv", "../client/v.csv"],
        "floor": ["tables/floor.csv"],
    }
    for name, names in given.items():
        salted.manifest["files"][name] = {"given": names, "paths": names, "size": None}
    salted.summary["warnings"] = [f"{private}/a.sgy: muted at offset / 1500 m/s ({private}/b.sps)"]
    salted.summary["notes"] = [f"{salted.path}/iter01 is read"]
    checks = [{"part": "check", "title": f"{private}/c.csv", "caption": ""}]
    records = {"checks": checks, "depths": [], "steps": [], "wells": []}
    page = report_page(salted, {"records": records, "check": {"title": f"{private}/d.csv"}})
    own = page[: page.index("<script>")]
    assert not re.search(f"{tmp_path.name}|Acme|north|client|{tmp_path.parts[1]}/p", own)
    for word in ("data=.../a.sgy", "wells=.../w.csv,.../v.csv", "floor=tables/floor.csv"):
        assert f" {word} " in own
    assert ".../a.sgy: muted at offset / 1500 m/s (.../b.sps)" in own
