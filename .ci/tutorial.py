"""Follow docs/tutorial.md, in a browser too, check what it says, and execute docs/example.ipynb.

    python .ci/tutorial.py [--pictures] [FOLDER]

--pictures renews docs/pictures. FOLDER is a new or empty one to work in, and is kept.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient

import tautomo

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "benchmarks"))
from browsing import View, chromium, sfqc  # noqa: E402

DOCS = ROOT / "docs"
WINDOW = (1400, 860)
CORNERS = (250, 240), (3900, 240), (3900, 330), (250, 330)


def run_blocks(language, *shell):
    """Run the page's blocks of one language, and return what they print."""
    blocks = re.findall(
        rf"^```{language}\n(.*?)^```", (DOCS / "tutorial.md").read_text(), re.S | re.M
    )
    return subprocess.check_output([*shell, "".join(blocks)], stdin=subprocess.DEVNULL, text=True)


def use_the_view(pictures):
    def picture(name, shown):
        if pictures:
            view.page.evaluate("document.activeElement.blur()")
            view.settle()
            shown.screenshot(path=DOCS / f"pictures/{name}.jpg", quality=88)

    with chromium() as browser:
        with View(browser, Path("run/report.html").resolve().as_uri(), WINDOW) as view:
            view.click("view.section", (2600, 780))
            picture("report", view.page)
            step = view.page.locator("section:has(> h3:text-is('Surface multiples')) .change")
            step.scroll_into_view_if_needed()
            step.locator("xpath=self::*[contains(@class, 'drawn')]").wait_for()
            step.locator("label:has([value=removed])").click()
            picture("multiples", step)
        with sfqc("run") as (_, address), View(browser, address, (WINDOW[0], 1000)) as view:
            assert view.draw("reject", "view.section", *CORNERS).startswith("Saved")
            view.go_on()
            state = view.page.inner_text("#job-state")
            assert state == "run-2 has finished.", view.page.inner_text("#log")
            view.page.evaluate("scrollTo(0, document.querySelector('#editor').offsetTop - 10)")
            view.page.set_viewport_size({"width": WINDOW[0], "height": WINDOW[1]})
            view.page.wait_for_timeout(1000 * pictures)
            picture("sfqc", view.page)


def main(folder, pictures):
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run_blocks("sh", "bash", "-euo", "pipefail", "-c")
    use_the_view(pictures)
    (again,) = re.findall(r"`(sfmva par=[^`]*)`", (DOCS / "tutorial.md").read_text())
    subprocess.run(again.split(), check=True)
    assert np.allclose(tautomo.read("again/vel.rsf").data, tautomo.read("run-2/vel.rsf").data)
    print(printed := run_blocks("python", sys.executable, "-c"), end="")
    start, *tied = map(int, re.findall(r"depth error (\d+) m", printed))
    assert f"reflectors {start} m wrong" in (DOCS / "tutorial.md").read_text() and max(tied) < 5
    for name, has_false_picks in (("run", True), ("run-2", False)):
        run = tautomo.open_run(name)
        assert run.summary["converged"] and run.summary["depths"]["source"] == "wells"
        depths = run.picks.measured().z
        assert ((depths > 250) & (depths < 320)).any() == has_false_picks

    notebook = NotebookClient(nbformat.read(DOCS / "example.ipynb", 4), timeout=300).execute()
    nbformat.write(notebook, "example.ipynb")
    shown = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", ())]
    # A notebook shows a thing's HTML, if it has any, in place of its picture.
    assert sum("image/png" in data and "text/html" not in data for data in shown) == 4


if __name__ == "__main__":
    named = [word for word in sys.argv[1:] if word != "--pictures"]
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(named[0] if named else scratch), "--pictures" in sys.argv)
