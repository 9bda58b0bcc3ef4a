"""What the report shows of a processing step is what the step did."""

import gzip
from base64 import b64decode
from dataclasses import replace

import numpy as np
import pytest

from tautomo import Axis, Field
from tautomo.core.exhibit import Graph, Series
from tautomo.core.remarks import Remarks
from tautomo.processing.comparisons import Watch
from tautomo.processing.statics import Datum
from tautomo.processing.step import Dataset, Effect, Record
from tautomo.processing.workers import Workers
from tautomo.signal.nmo import VelocityRange
from tautomo.signal.spectra import Bandwidth
from tautomo.survey.binning import Sorting
from tautomo.survey.traces import traces_of_gathers
from tautomo.view.report import exhibits

TIME, OFFSET = Axis(250, 0, 0.004, "Time", "s"), Axis(16, 50, 50, "Offset", "m")
HUM = 0.5 * np.sin(2 * np.pi * 60 * TIME.values, dtype=np.float32)


def reflection(zero_offset):
    times = TIME.values - np.hypot(zero_offset, OFFSET.values[:, None] / 2000)
    return (1 - 2 * (square := (np.pi * 25 * times) ** 2)) * np.exp(-square)


def comparisons(*steps):
    """Each step is a name, an effect, and a function from one dataset to the next."""
    record = reflection(0.4) - 0.5 * reflection(0.7) + HUM
    shots = Field(np.tile(record, (12, 1, 1)), (TIME, OFFSET, Axis(12, 0, 50, "Shot", "m")))
    traces, watch = traces_of_gathers(shots, source_lag=0), Watch()
    sorting = Sorting(traces, ~traces.dead, (None, None))
    findings = Bandwidth(0.04, 5, 80), VelocityRange()
    data = Dataset(traces, sorting, TIME, Remarks(), Workers(), findings=findings)
    for name, effect, change in steps:
        records = (*data.records, Record(name, True, "", {}, effect=effect))
        before, data = data, replace(change(data), records=records)
        watch(before, data)
    return {data.records[each.number].step: each for each in watch.comparisons()}


def delayed(seconds):
    return lambda data: data.with_traces(delay=data.traces.delay + seconds).with_finding(
        Datum(50.0, 2000.0)
    )


@pytest.fixture(scope="module")
def compared():
    return comparisons(
        ("hum", Effect.REMOVES, lambda data: data.by_trace(lambda samples: samples - HUM)),
        ("picks", Effect.MEASURES, lambda data: data),
        ("gain", Effect.SCALES, lambda data: data.by_trace(lambda samples: 7 * samples)),
        ("statics", Effect.SHIFTS, delayed(0.05)),
    )


def test_what_is_subtracted_is_shown_alone(compared):
    assert list(compared) == ["hum", "gain", "statics"]
    hum = compared["hum"]
    assert hum.subtracts and 0.5 < hum.share_removed < 1
    assert hum.shot.removed.axes[1] == OFFSET
    np.testing.assert_allclose(hum.shot.removed.data - hum.shot.removed.data[0], 0, atol=1e-4)
    before, after, removed = (curve.axes[0].values[curve.data.argmax()] for curve in hum.spectrum)
    assert (before, removed) == (60, 60) and after == pytest.approx(25, abs=4)


def test_the_stack_and_the_autocorrelation_put_events_where_they_are(compared):
    stack, lags = compared["hum"].stack.after, compared["hum"].autocorrelation.after
    middle = stack.data[len(stack.data) // 2]
    assert TIME.values[[middle.argmax(), middle.argmin()]] == pytest.approx([0.4, 0.7], abs=0.005)
    assert lags.data[:, 0] == pytest.approx(1)
    assert lags.axes[0].values[25 + lags.data[0, 25:].argmin()] == pytest.approx(0.3, abs=0.005)


def test_a_change_of_scale_removes_nothing_and_a_static_moves_the_shot(compared):
    louder, delay = compared["gain"], compared["statics"]
    assert not louder.subtracts and louder.share_removed < 1e-6
    assert not delay.subtracts
    before, after = (TIME.values[shot.data[0].argmax()] for shot in delay.shot[:2])
    assert after - before == pytest.approx(0.05, abs=0.003)


def test_a_static_does_not_ring_behind_a_loud_start_of_the_record():
    def loud_start(samples):
        samples -= HUM
        samples[:, 0] += 1000
        return samples

    found = comparisons(
        ("source", Effect.RESHAPES, lambda data: data.by_trace(loud_start)),
        ("statics", Effect.SHIFTS, delayed(10.5 * TIME.d)),
    )
    trace = found["statics"].shot.after.data[0]
    assert abs(trace[25:80]).max() < 0.01 * abs(trace[100:125]).max()


def test_a_trace_that_is_set_aside_and_taken_back_was_not_removed():
    channel = np.tile(np.arange(OFFSET.n), 12)
    found = comparisons(
        ("edit", Effect.REMOVES, lambda data: data.only(~np.isin(channel, [3, 5]))),
        ("mend", Effect.REMOVES, lambda data: data.only(channel != 3)),
    )
    assert np.flatnonzero(found["edit"].shot.removed.data.any(axis=1)).tolist() == [3]
    assert list(found) == ["edit"]


def test_an_exhibit_is_in_the_lines_unit():
    statics = Series("$x_{$", np.array([0, 304.8]), np.array([0.004, -0.012]), points=True)
    graph = Graph("Distance", "m", "Static", "s", [statics], "$y_{$", down=True)
    model = Field(np.full((4, 3), 914.4), (Axis(3, unit="m"), Axis(4, unit="m")), unit="m/s")
    curves, picture = exhibits.figure_of([graph, model], "ft")["panels"]
    points = np.frombuffer(gzip.decompress(b64decode(curves["series"][0]["curve"]["bytes"])), "<f4")
    assert sorted(points.reshape(2, 2).T.tolist()) == [[0, 4], [1000, -12]]
    assert (curves["x"]["label"], curves["y"]["label"]) == ("Distance (ft)", "Static (ms)")
    assert curves["y"]["ends"][0] > 4 and curves["y"]["ends"][1] < -12
    assert picture["scale"]["unit"] == "ft/s" and picture["scale"]["ends"] == pytest.approx(
        [3000] * 2
    )
