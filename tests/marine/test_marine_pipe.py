"""Marine steps in a pipe, where a program without parameters must still read its input."""

import subprocess
import sys

import numpy as np
from flat_sea import FlatSea

from tautomo import read, write_segy


def test_a_pipe_of_steps_writes_what_the_steps_write_one_by_one(run_program, tmp_path):
    shots = FlatSea(channels=28, length=1.5).shots(3)
    write_segy(tmp_path / "shots.sgy", shots)
    pipe = 'set -o pipefail; "$@" deswell data=shots.sgy | tee quiet.rsf | "$@" deghost > out.rsf'
    command = ["bash", "-c", pipe, "bash", sys.executable, "-m", "tautomo"]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True)
    log = run_program("deghost", stdin="quiet.rsf", stdout="alone.rsf", cwd=tmp_path).stderr
    piped = read(tmp_path / "out.rsf").data
    assert "ghost" in log and piped.shape == shots.data.shape
    assert piped.any() and not np.allclose(piped, read(tmp_path / "quiet.rsf").data)
    np.testing.assert_array_equal(piped, read(tmp_path / "alone.rsf").data)
