"""Running one flow."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from SCons.Script import GetOption

from tautomo.core.errors import InputError
from tautomo.io.ownership import RECORD
from tautomo.io.rsf.redirect import tag_of
from tautomo.madagascar.recipes.samples import samples_file
from tautomo.madagascar.recipes.shell import Command
from tautomo.runtime.jit import thread_count

_NOT_FOUND = 127  # bash's status for a command that it cannot find
_REMEDY = "; if the missing program is Madagascar's, set RSFROOT to a Madagascar that has it"


@dataclass(frozen=True)
class Step:
    """A command that makes `targets` from `sources`, with data files under `datapath`."""

    command: Command
    folder: Path
    sources: Sequence[Path]
    targets: Sequence[Path]
    datapath: str

    @property
    def input_files(self) -> list[Path]:
        """The sources, with the files in a folder standing for it."""
        groups = (sorted(path.iterdir()) if path.is_dir() else [path] for path in self.sources)
        files = [path for group in groups for path in group if not path.is_dir()]
        return [path for path in files if not path.name.startswith(RECORD)]

    @property
    def data_files(self) -> list[Path]:
        """Where programs may put the targets' samples. Files elsewhere are never removed."""
        places = [Path(f"{target}@") for target in self.targets]
        for target in self.targets:
            if target.parent == self.folder:
                places.append(self.folder / f"{self.datapath}{target.name}@")
            elif is_rsf(target):
                samples = samples_file(target)
                places += [samples] if samples and samples.name.endswith(tag_of(target)) else []
        return [place for place in dict.fromkeys(places) if place not in self.sources]

    def run(self) -> None:
        """Make every target, or leave none."""
        try:
            for folder in self.folder, (self.folder / f"{self.datapath}@").parent:
                folder.mkdir(parents=True, exist_ok=True)
            for path in self.data_files:  # as SCons has removed their headers
                path.unlink(missing_ok=True)
            status = subprocess.call(
                ["bash", "-o", "pipefail", "-c", self.command.script],
                cwd=self.folder,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
            )
            if status:
                remedy = _REMEDY if status == _NOT_FOUND else ""
                raise InputError(f"the flow failed with status {status}{remedy}")
            # Madagascar's recipes name targets that only stand for a check, or that hold text.
            for target in () if self.command.needs_madagascar else self.targets:
                _require_made(target)
        except BaseException:
            for path in (*self.targets, *self.data_files):
                path.unlink(missing_ok=True)
            raise

    def _environment(self) -> dict[str, str]:
        environment = os.environ | {"DATAPATH": self.datapath}
        search = [str(Path(sys.executable).parent), *os.get_exec_path()]
        environment["PATH"] = os.pathsep.join(search)
        if (jobs := GetOption("num_jobs")) > 1:
            cores = thread_count()
            environment["OMP_NUM_THREADS"] = str(max(cores // jobs, 1))  # BLAS heeds it too
            # Our own threads sleep when idle. Twice the share takes up the cores that other
            # flows leave unused, because they are serial or wait for this one.
            environment["NUMBA_NUM_THREADS"] = str(max(2 * cores // jobs, 1))
        return environment


def is_rsf(path: Path) -> bool:
    """Whether a file is named as an RSF header."""
    return path.suffix == ".rsf"


def _require_made(target: Path) -> None:
    if not target.exists():
        raise InputError(f"the flow did not write {target.name}; pass that name to its program")
    if is_rsf(target) and not samples_file(target):
        raise InputError(f"the flow wrote no RSF file to {target.name}; check its last program")
