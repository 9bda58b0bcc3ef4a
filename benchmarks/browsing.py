"""Driving the view in headless Chromium as a user does, for its benchmark, tests and pictures."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 60_000  # ms, for a busy machine


def find_chromium():
    """Its path, or None."""
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    """The system's browser."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=find_chromium(), args=FLAGS)


@contextmanager
def sfqc(folder, *words, cwd=None):
    """A server's process and its address."""
    command = [sys.executable, "-m", "tautomo", "qc", f"dir={folder}", *words]
    with subprocess.Popen(command, cwd=cwd, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


class View:
    """A page that shows a run. `faults` are its errors, and `requests` all that it asked for.

    A panel is named by its JavaScript, as in "view.section". A report gets no network.
    """

    def __init__(self, browser, address, size=(1280, 900), **context):
        served, self.faults, self.requests = address.startswith("http"), [], []
        viewport = dict(zip(("width", "height"), size, strict=True))
        self.page = page = browser.new_page(viewport=viewport, offline=not served, **context)
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("request", lambda request: self.requests.append(request))
        page.goto(address)
        self.wait(f"window.{'editing' if served else 'view'} || !byId('fault').hidden")
        assert not self.faults, self.faults

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()

    def wait(self, condition, **how):
        """Until some JavaScript is true."""
        self.page.wait_for_function(f"() => {condition}", **how)

    def settle(self):
        """Until what has changed is drawn."""
        self.page.evaluate(
            "new Promise((r) => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )

    def pixel(self, panel, x, y):
        """Where a point of a panel is in the window, after scrolling to it."""
        return self.page.evaluate(
            f"""([x, y]) => {{
                const {{ el, frame }} = {panel}.view;
                el.scrollIntoView({{ block: "nearest" }});
                const {{ left, top }} = el.getBoundingClientRect();
                return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
            }}""",
            [float(x), float(y)],
        )

    def click(self, panel, *points):
        for point in points:
            self.page.mouse.click(*self.pixel(panel, *point))

    def reading(self, *point):
        """The readout's texts by their names, with the mouse at any `point` of the section."""
        if point:
            self.page.mouse.move(*self.pixel("view.section", *point))
        entries = self.page.locator("#readout > *").evaluate_all(
            "(all) => all.map((entry) => [...entry.childNodes].map((n) => n.textContent.trim()))"
        )
        return dict(entries)

    def zoom(self, panel, x, y, turn=300):
        """With Ctrl and the wheel."""
        self.page.mouse.move(*self.pixel(panel, x, y))
        start = self.page.evaluate(f"{panel}.x.ends[0]")
        self.page.keyboard.down("Control")
        self.page.mouse.wheel(0, -turn)
        self.wait(f"{panel}.x.ends[0] !== {start}")
        self.page.keyboard.up("Control")
        self.settle()

    def choose(self, tool):
        self.page.click(f"#tools [value={tool}]")

    def draw(self, tool, panel, *points):
        """Make an edit, and return what the page says of it."""
        self.choose(tool)
        self.wait(panel.removesuffix("Panel"))
        self.click(panel, *points)
        if tool != "delete":
            self.page.click("#save")
        return self.outcome()

    def outcome(self):
        """What the page says once the server has answered."""
        self.page.evaluate("editing.acting")
        return self.page.inner_text("#status")

    def go_on(self):
        """Press the button, and wait for the run's end."""
        self.page.click("#go")
        self.wait(
            "editing.state.job && editing.state.job.state !== 'running'",
            polling=200,
            timeout=20 * PATIENCE,
        )
