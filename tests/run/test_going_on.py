"""sfqc in a browser: correcting a run, and going on from it."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from browser import launched
from browsing import View, sfqc

import tautomo

browser = pytest.fixture(launched, scope="module", name="browser")


@pytest.fixture
def old(tmp_path):
    """A tiny run of format 1, in run/, with its inputs."""
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"), tmp_path)
    return tmp_path / "run"


@pytest.mark.slow
def test_keys_double_clicks_and_an_unsaved_sketch_do_no_harm(browser, old):
    picks = tautomo.read_picks(old / "picks.csv").measured()
    with sfqc(old) as (_, address), View(browser, address) as view:
        page, saved = view.page, view.page.locator("#saved summary")
        view.choose("reject")
        for key in ("ArrowLeft", "ArrowUp", "ArrowRight"):
            page.keyboard.press(key)
        view.wait("view.shown.iteration === 1 && view.iteration === 1")
        assert page.inner_text("#tools [aria-pressed=true]") == "Reject a region"

        for corner in ((100, 20), (300, 20), (300, 100)):
            page.mouse.dblclick(*view.pixel("view.section", *corner))
        assert page.evaluate("editing.points.length") == 3
        page.click("#go")
        assert "the sketch is not saved" in view.outcome() and not old.with_name("run-2").exists()
        page.evaluate("byId('save').click(), byId('save').click()")
        assert view.outcome().startswith("Saved") and saved.inner_text() == "1 saved edit"

        view.choose("delete")
        row = len(picks) // 4
        page.mouse.dblclick(*view.pixel("view.section", picks.x[row], picks.z[row]))
        assert view.outcome().startswith("Saved") and saved.inner_text() == "2 saved edits"
        outline = page.evaluate(
            """view.section.plot.renderers.find(
                (each) => each.data_source === view.section.sources.get("regions")
            ).glyph.line_color.value"""
        )
        assert outline == "black"  # picks are red
        page.dblclick("#undo")
        assert view.outcome() == "Undone." and saved.inner_text() == "1 saved edit"

        page.set_viewport_size({"width": 390, "height": 800})
        view.wait("document.documentElement.scrollWidth <= 390")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#printed-model svg path").count() and not view.faults


@pytest.mark.slow
def test_an_old_run_is_edited_in_two_tabs_and_goes_on_as_the_command_line_does(
    browser, old, any_sfmva
):
    def contents():
        files = (path for path in old.rglob("*.*") if "edits" not in path.parts)
        return {path: path.read_bytes() for path in files}

    picks, earlier = tautomo.read_picks(old / "picks.csv").measured(), contents()
    deep = picks.select(picks.reflector == picks.reflector[picks.z.argmax()])
    point = deep.x[len(deep) // 2], deep.z[len(deep) // 2]
    with (
        sfqc(old, cwd="/") as (_, address),
        View(browser, address) as one,
        View(browser, address) as two,
    ):
        two.page.evaluate("addEventListener('focus', (e) => e.stopImmediatePropagation(), true)")
        assert one.draw("delete", "view.section", point).startswith("Saved. Deleted the reflector")
        drawn = one.page.evaluate("[...view.section.sources.get('picks').data.y]")
        assert 0 < max(drawn) < deep.z.min() - 50

        corners = (100, 20), (300, 20), (300, 100)
        assert "another tab has changed the edits" in two.draw("reject", "view.section", *corners)
        assert two.page.inner_text("#saved summary") == "1 saved edit"
        two.page.click("#save")  # its sketch is not lost
        assert two.outcome().startswith("Saved. Rejected a region")
        two.page.click("#undo")
        assert two.outcome() == "Undone."

        two.requests.clear()
        two.page.evaluate("view.distance.show([600, 900])")
        two.wait("view.shown.image.across.n === 7 && view.shown.image.across.o === 600")
        two.go_on()
        assert two.page.inner_text("#job-state") == "run-2 has finished."
        assert "iteration 1: flatness" in two.page.inner_text("#log")
        two.page.click("#result")
        two.wait("window.editing")
        assert "run-2" in two.page.inner_text("h1")
        assert two.page.evaluate("editing.state.regions.x.length") > 10  # it stays rejected
        assert not one.faults + two.faults
        origin = address.partition("/0/")[0]
        assert all(r.url.startswith((origin, "data:")) for r in one.requests + two.requests)

    any_sfmva("par=run/edits/sfmva.par", "dir=again")
    first, by_button, by_command = (
        tautomo.read(f"{name}/vel.rsf").data for name in ("run/iter01", "run-2", "again")
    )
    np.testing.assert_allclose(by_button, by_command, rtol=1e-5)
    assert np.abs(by_button - first).max() > 5
    assert tautomo.read_picks("run-2/picks.csv").measured().z.max() < deep.z.min() - 50
    assert contents() == earlier


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, words", [("east-texas", ["unit=ft", "fmax=25"]), ("hills", ["fmax=15"])]
)
def test_a_land_line_goes_on_with_only_a_region_rejected(browser, shared, any_sfmva, name, words):
    line = shared / "lines" / name
    inputs = f"data={line / 'shots.sgy'}", f"vel={line / 'start.rsf'}"
    any_sfmva(*inputs, *words, "niter=1", "segy=n", "dir=run", report=True)
    run = tautomo.open_run("run")
    picks = run.picks.measured()
    (left, right), (top, bottom) = (np.quantile(each, [0.3, 0.6]) for each in (picks.x, picks.z))
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) / run.metres

    def within(picks):
        """Well inside, since the region moves with the image."""
        x, z = (picks.x - left) / (right - left), (picks.z - top) / (bottom - top)
        return np.count_nonzero((abs(x - 0.5) < 0.3) & (abs(z - 0.5) < 0.3))

    with sfqc("run") as (_, address), View(browser, address) as view:
        assert view.draw("reject", "view.section", *corners).startswith("Saved. Rejected a region")
        view.go_on()
        assert view.page.inner_text("#job-state") == "run-2 has finished.", view.page.inner_text(
            "#log"
        )
        assert not view.faults
    after = tautomo.open_run("run-2")
    assert within(picks) > 0 and within(after.picks.measured()) == 0
    start, end = after.stored("vel", 0), run.stored("vel", run.last)
    assert start.axes == pytest.approx(end.axes)
    np.testing.assert_allclose(start.data, end.data, rtol=0.02)
