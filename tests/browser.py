"""Loading a page in headless Chromium."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from browsing import FLAGS, chromium, find_chromium


def launched():
    """The body of a module's fixture for Playwright's Chromium."""
    if not find_chromium():
        pytest.skip("Chromium is not installed")
    with chromium() as browser:
        yield browser


def load_page(page, *, script="", screenshot=None, size=(1200, 1600)):
    """The HTML of a file after it has loaded; the test is skipped without Chromium.

    The page is loaded from a copy in an empty folder, so it must be self-contained. `script` is
    JavaScript to run once it has loaded, which can leave what it finds in the document.
    """
    if not (browser := find_chromium()):
        pytest.skip("Chromium is not installed")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "page.html")
        probe = f"<script>addEventListener('load', () => {{{script}}})</script>" if script else ""
        copy.write_bytes(Path(page).read_bytes() + probe.encode())
        command = [browser, "--headless", *FLAGS, f"--user-data-dir={folder}/profile", "--dump-dom"]
        command.append("--window-size={},{}".format(*size))
        if screenshot:
            command.append(f"--screenshot={screenshot}")
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium does not start as root otherwise
        done = subprocess.run([*command, copy.as_uri()], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode()
