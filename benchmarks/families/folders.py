"""The folder of a modelled case, which is made on first use and then kept."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
from filelock import FileLock

from families import classics, full_size, hard, isotropic, land, lossy, marine, vti
from families.recording import write_case
from families.seeds import SEEDS

_REALISTIC = {
    "vti": vti.make,
    "marine": marine.make,
    "land": land.make,
    "lenses": hard.salt,
    "folded": hard.folded,
    "lossy": lossy.make,
}
_SINGLE = {
    "anticline": classics.anticline,
    "marmousi2": classics.marmousi2,
    "viking-ideal": partial(full_size.line, raw=False),
    "viking-raw": partial(full_size.line, raw=True),
}
NAMES = (*_SINGLE, *SEEDS)


def case_folder(name: str, cache: Path) -> Path:
    """The case's folder in `cache`. It appears whole or not at all; remove it to model it anew."""
    folder, unfinished = cache / name, cache / f".{name}.partial"
    cache.mkdir(parents=True, exist_ok=True)
    with FileLock(cache / f".{name}.lock"):
        if not folder.exists():
            shutil.rmtree(unfinished, ignore_errors=True)
            unfinished.mkdir()
            _write(name, unfinished)
            unfinished.rename(folder)
    return folder


def _write(name: str, folder: Path) -> None:
    random = np.random.default_rng(0)
    if name in _SINGLE:
        case = _SINGLE[name]()
    elif (seed := SEEDS[name]).family in _REALISTIC:
        random = np.random.default_rng([list(_REALISTIC).index(seed.family), seed.number])
        case = _REALISTIC[seed.family](seed.number, random)
    else:
        case = isotropic.make(seed.number)
    write_case(case, folder, random)
