"""Reading a line without processing it, and comparing what was read with what was written."""

from dataclasses import replace

import numpy as np
from made_lines import Shots, streamer

from tautomo import Field
from tautomo.core.remarks import Remarks
from tautomo.io.names import line_files
from tautomo.run.import_options import ImportOptions
from tautomo.run.line import read_checked

BASE = streamer()
UNPLACED = BASE.having(sx=0, gx=0, offset=0, cdp=0)
CORNER, HEADING = 512_000 + 6_701_000j, np.exp(1j * np.radians(30))  # in UTM zone 31 north


def on_map(distance):
    return np.round(CORNER + distance * HEADING, 1)


def recorded(data, folder=None, *, text="", check=False, **options):
    """The recording, and what was said of it. Warnings begin with "!"."""
    if isinstance(data, Shots):
        data = data.write(folder / "line.sgy", text=text)
    remarks = Remarks()
    source = data if isinstance(data, Field) else line_files(data)
    recording = read_checked(source, ImportOptions(check=check, **options), remarks)
    return recording, " ".join(remarks.notes + [f"!{each}" for each in remarks.warnings])


def assert_holds(recording, shots=BASE, *, mapped=False, metres=0.01, scaled=False):
    """The live traces are those of `shots`, in any order, at their places."""
    traces = recording.traces
    samples = traces.read(np.arange(len(traces.offset)))
    live, wanted = samples.any(axis=1) & ~traces.dead, shots.take(shots.samples.any(axis=1))
    found = np.flatnonzero(live)[np.lexsort((traces.receiver[live], traces.source[live].round()))]
    wanted = wanted.take(np.lexsort((wanted["gx"], wanted["sx"])))
    assert len(found) == len(wanted.samples)
    for points, key in ((recording.source, "sx"), (recording.receiver, "gx")):
        places = on_map(wanted[key] / 10) if mapped else wanted[key] / 10
        assert np.abs(points[found] - places).max() < metres
    scale = np.abs(wanted.samples).max() / np.abs(samples).max() if scaled else 1
    np.testing.assert_allclose(scale * samples[found], wanted.samples, rtol=1e-5, atol=1e-3)


def with_samples(shots, samples):
    return replace(shots, samples=samples)
