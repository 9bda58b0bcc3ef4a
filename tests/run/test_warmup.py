"""The second process that compiles for a first run."""

from unittest.mock import Mock

import numpy as np
import pytest

from tautomo.run import warmup
from tautomo.runtime import compiling


def test_the_toy_line_is_picked_and_solved():
    """Its process is silent, so nothing else would show that it had stopped working."""
    np.testing.assert_allclose(warmup.warm_up().data, 2000, rtol=0.01)


@pytest.mark.parametrize("threads, cap, count", [("2", None, 1), ("1", None, 0), ("2", "2GB", 0)])
def test_it_starts_once_where_there_is_room_and_ends_with_the_run(monkeypatch, threads, cap, count):
    monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
    monkeypatch.setattr(warmup.memory, "available", lambda: 8e9)
    monkeypatch.setattr(warmup, "subprocess", processes := Mock())
    with pytest.raises(KeyboardInterrupt), warmup.warming_up(cap):
        assert not processes.Popen.called
        for callback in 2 * compiling._callbacks:
            callback()
        raise KeyboardInterrupt
    assert processes.Popen.call_count == processes.Popen.return_value.kill.call_count == count
