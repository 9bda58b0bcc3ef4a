"""A run that is cut short goes on to the same model, and no folder is mixed or overwritten."""

import errno
import fcntl
import json
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import tautomo


def command(line, *words):
    inputs = [f"data={line / 'shots.sgy'}", f"vel={line / 'start.rsf'}"]
    return [sys.executable, "-m", "tautomo", "sfmva", *inputs, "dir=run", *words]


def limit_files(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def assert_same_results(folder, reference):
    for name in ("vel.rsf", "image.rsf", "vel-error.rsf"):
        found, wanted = (tautomo.read(where / name).data for where in (folder, reference))
        np.testing.assert_allclose(found, wanted, atol=1e-5 * np.abs(wanted).max())
    found, wanted = (json.loads((f / "summary.json").read_text()) for f in (folder, reference))
    assert (found["updates"], found["stop"]) == (wanted["updates"], wanted["stop"])
    assert not list(folder.glob(".partial-*"))


@pytest.fixture
def finished(line, tmp_path):
    return Path(shutil.copytree(line / "run", tmp_path / "run"))


@pytest.mark.slow
def test_a_run_killed_again_and_again_ends_with_the_same_model(tmp_path, any_sfmva):
    shutil.unpack_archive(Path(__file__).with_name("format1.zip"))  # for its tiny line
    words = ["data=cmps.rsf", "vel=start.rsf", "np=16", "segy=n", "niter=2"]
    any_sfmva(*words, "dir=whole")
    folder = tmp_path / "cut"
    program = [sys.executable, "-m", "tautomo", "sfmva", *words, "dir=cut"]
    # While the first iteration is being stored, between two, and among the results.
    for moment, ending, status in (
        ([".partial-sfmva/vel.rsf", "iter00"], signal.SIGKILL, -signal.SIGKILL),
        (["iter01"], signal.SIGTERM, 130),
        ([".partial-sfmva/fold.rsf", "image.rsf"], signal.SIGKILL, -signal.SIGKILL),
    ):
        with subprocess.Popen(program, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not any((folder / name).exists() for name in moment):
                time.sleep(0.005)
            process.send_signal(ending)
        assert process.returncode == status
        assert not (folder / "summary.json").exists()
    log = any_sfmva(*words, "dir=cut")
    assert "going on" in log and "iteration 1:" not in log
    assert_same_results(folder, tmp_path / "whole")


@pytest.mark.slow
def test_a_run_out_of_disk_goes_on_after_a_move_and_with_a_larger_niter(line, tmp_path, sfmva):
    limit = limit_files(1_000_000)  # more than any file of an iteration, less than the gathers
    full = subprocess.run(
        command(line, "niter=1"), cwd=tmp_path, preexec_fn=limit, capture_output=True
    )
    assert full.returncode == 1
    assert full.stderr.splitlines()[-1].startswith(b"sfmva: run/gathers.rsf: file too large")
    assert not {"gathers.rsf", "summary.json"} & {path.name for path in tmp_path.glob("run/*")}

    moved = (tmp_path / "run").rename(tmp_path / "moved run")
    shutil.copy(line / "shots.sgy", "renamed.sgy")
    assert "larger niter=" in sfmva("data=renamed.sgy", "dir=moved run", "niter=1")
    log = sfmva("dir=moved run")
    assert "iteration 2:" in log and "iteration 1:" not in log
    assert_same_results(moved, line / "run")


def test_a_disk_that_fills_within_the_first_iteration_leaves_nothing(sfmva, tmp_path):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tautomo.run.iterations.write_picks", fail)
        patch.setattr("os.dup2", lambda *_: None)  # or the program closes the tests' own output
        log = sfmva(status=1)
    assert log.endswith("free some space and run again\n")
    assert not list(tmp_path.iterdir())


def test_a_segy_file_that_lacks_its_last_bytes_is_not_kept(line, tmp_path):
    with (line / "run/vel.rsf").open("rb") as velocity:
        full = subprocess.run(
            [sys.executable, "-m", "tautomo", "sfrsf2segy", "segy=vel.sgy"],
            stdin=velocity,
            cwd=tmp_path,
            preexec_fn=limit_files((line / "run/vel.sgy").stat().st_size - 10),
            capture_output=True,
        )
    assert (full.returncode, full.stderr.count(b"\n")) == (1, 1)
    assert not list(tmp_path.iterdir())


def test_a_folder_from_other_inputs_is_refused(line, finished, refusal):
    assert "made with another domain=" in refusal("domain=depth")
    assert "made with another vel=" in refusal("vel=run/vel.rsf")
    shots = bytearray((line / "shots.sgy").read_bytes())
    shots[-1] ^= 1
    Path("shots.sgy").write_bytes(shots)
    assert "made with another data=" in refusal("data=shots.sgy")


def test_a_file_of_another_size_is_refused_unread(line, finished, refusal, monkeypatch):
    Path("shorter.sgy").write_bytes((line / "shots.sgy").read_bytes()[: -240 - 4 * 176])
    monkeypatch.setattr("hashlib.file_digest", lambda *_: pytest.fail("a file was hashed"))
    assert "made with another data=" in refusal("data=shorter.sgy")


def test_a_folder_in_use_is_refused(finished, refusal):
    with (finished / ".lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "in use by another run" in refusal()


@pytest.mark.parametrize(
    "name, content, fault",
    [
        ("run/vel.rsf", "mine", "run/vel.rsf: it would be overwritten"),
        ("run/iter03/notes.txt", "mine", "run/iter03: it would be overwritten"),
        ("run/run.json", '{"tool": "another"}', "not written by sfmva"),
        ("run/run.json", "[1, 2", "damaged"),
        ("run/run.json", '{"format": 4}', "upgrade tautomo"),
        ("run", "a file", "run: not a folder"),
    ],
)
def test_a_folder_that_is_not_this_runs_is_refused(refusal, name, content, fault):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(content)
    assert fault in refusal()


def test_picks_edited_in_place_are_not_overwritten(finished, refusal):
    table = finished / "picks.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-5]))
    assert "picks.csv: it has been edited" in refusal()


def test_a_gap_in_the_iterations_is_refused(finished, refusal):
    shutil.rmtree(finished / "iter01")
    assert "iter01: missing" in refusal()
