"""Scratch rows, changes made as traces are read, and quick forms of slow library calls."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from tautomo import Axis
from tautomo.core.rows import Rows
from tautomo.io.traces import stored
from tautomo.processing.lazy import LazyTraces, Operation
from tautomo.signal.direct_wave import Mute
from tautomo.signal.filters import analytic, upsampled
from tautomo.signal.nmo import moveout_rates
from tautomo.signal.robust import row_quantiles

SAMPLES = np.random.default_rng(0).standard_normal((9, 50), np.float32)
NUMBERS = np.array([7, 2, 3, 2, 8, 0])
TIME = Axis(50, -0.02, 0.008)


@pytest.mark.parametrize("on_disk", [False, True])
def test_rows_are_read_in_any_order(on_disk):
    rows = Rows(SAMPLES.shape, np.float32, on_disk=on_disk)
    rows.write(1, SAMPLES[1:])
    assert np.array_equal(rows.read(NUMBERS), SAMPLES[NUMBERS] * (NUMBERS > 0)[:, None])
    assert np.array_equal(rows.whole()[1:], SAMPLES[1:])
    rows.add(2, SAMPLES[2:5])
    assert np.array_equal(rows.whole()[1:6], SAMPLES[1:6] * [[1], [2], [2], [2], [1]])


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs Linux")
def test_shared_rows_travel_by_reference_while_their_file_lasts():
    rows = Rows(SAMPLES.shape, np.float32, on_disk=False, shared=True)
    shared = pickle.loads(pickle.dumps(rows.for_task(NUMBERS)))
    shared.rows.write(0, SAMPLES)
    assert np.array_equal(shared, SAMPLES[NUMBERS])
    assert np.array_equal(rows.whole(), SAMPLES)
    del rows
    successor = Rows((1,), np.float32, on_disk=True)
    with pytest.raises(FileNotFoundError):
        shared.rows.write(0, SAMPLES)
    assert not successor.whole().any()


def test_a_file_is_mapped_a_stretch_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_MAPPED_AT_ONCE", 500)
    SAMPLES.tofile(tmp_path / "file")
    rows = stored.open_stored(tmp_path / "file").rows(200 * NUMBERS, 200)
    assert np.array_equal(rows.view(np.float32), SAMPLES[NUMBERS])


def test_a_batch_takes_its_operations_along():
    column = np.arange(9, dtype=np.float32)[:, None]
    first = LazyTraces(SAMPLES.__getitem__).then(Operation(np.negative, ()))
    second = first.then(Operation(np.add, (column,)))
    batch = pickle.loads(pickle.dumps(second.batch(NUMBERS)))
    assert np.array_equal(batch.compute(), (column - SAMPLES)[NUMBERS])
    assert np.array_equal(batch.samples, SAMPLES[NUMBERS])
    assert len(second.since(first)) == 1 and first.since(second) is None


@pytest.mark.parametrize("count", [49, 50])
def test_quick_filters_equal_the_libraries(count):
    samples = SAMPLES[:, :count]
    for ours, theirs in [
        (row_quantiles(samples, 0.5), np.median(samples, axis=1)),
        (analytic(samples), signal.hilbert(samples)),
        (upsampled(samples, 4), signal.resample(samples, 4 * count, axis=1)),
    ]:
        assert ours == pytest.approx(theirs, abs=1e-5)


def test_a_mute_is_the_same_if_only_its_taper_is_worked_out():
    mute, offsets, delay = Mute(1500, -0.1, 0.03), np.arange(9) * 110.0, SAMPLES[:, 0] / 50
    rise = ((TIME.values + (delay + 0.1 - offsets / 1500)[:, None]) / 0.03).clip(0, 1)
    assert mute.on(offsets, TIME, delay) == pytest.approx(rise**2 * (3 - 2 * rise), abs=1e-6)


def test_where_hyperbolas_cross_the_deepest_gives_the_rate():
    time, guide = Axis(50, 0, 0.008), 1 / (2000 + 300 * SAMPLES[0].astype(float))
    deepest = np.minimum.accumulate(np.hypot(time.values, 400 * guide)[::-1])[::-1]
    expected = np.interp(time.values, deepest, (guide / time.d) ** 2)
    assert moveout_rates(guide, time, np.array([400.0]))[0] == pytest.approx(expected, rel=1e-5)
