"""The runs of the accuracy benchmark: each line, and the ways in which sfmva is run on it."""

from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from families import stress
from families.classics import SHARED
from families.folders import NAMES, case_folder
from families.seeds import SEEDS

_STARTS = ("default", "no-start")
_IDEAL = (*_STARTS, "depth", "from-true")
# Case: its group and its variants. All but the anticline need ../shared.
_LINES = {
    "shale": ("realistic", ("default", "one-well", "no-wells")),
    "shelf": ("realistic", _STARTS),
    "bank": ("realistic", _STARTS),
    "hills": ("realistic", _STARTS),
    "salt": ("realistic", ("default",)),
    "overthrust": ("realistic", ("default",)),
    "basin": ("elastic", (*_STARTS, "uncompensated")),
    "ridge": ("elastic", _STARTS),
    "fold": ("elastic", ("default",)),
    "marmousi": ("elastic", ("default",)),
    "foothills": ("public", ("default",)),
    "sigsbee": ("public", ("default",)),
    "east-texas": ("field", ("default",)),
    "loma-blanca": ("field", ("default",)),
    "fontaines": ("refraction", ("default",)),
    "lens": ("ideal", _IDEAL),
    "anticline": ("ideal", _IDEAL),
    "marmousi2": ("ideal", ("default", "depth")),
}
_FAMILY_VARIANTS = {
    "isotropic": ("default", "depth"),
    "vti": ("default", "no-wells"),
    "marine": ("default", "unprocessed"),
    "land": ("default", "unprocessed"),
    "lenses": ("default",),
    "folded": ("default",),
    "lossy": ("default", "uncompensated"),
}
_STRESSES = ("slow-start", "fast-start", "half-offsets", "triple-noise")
# The first tuning earth and the first fresh one of each quick family, and the least clear salt.
_STRESSED = ("vti00", "vti08", "salt00", "salt02", "salt08", "folded00", "folded14")
_FAR_OFF = 0.3
LENS_BOUNDS = {"xmin": 4000.0, "xmax": 9000.0}
# Stacking velocities by two-way time (s), model-picked from semblance, and their unit of length.
STACKING = {
    "east-texas": ({0.51: 5500, 0.68: 6000, 0.94: 6700, 2.09: 9000}, "ft"),
    "loma-blanca": ({0.15: 248}, "m"),
}


class Run(NamedTuple):
    group: str
    role: str  # shared, tuning or reporting
    case: str
    variant: str

    @property
    def name(self) -> str:
        return f"{self.case}/{self.variant}"

    @property
    def is_possible(self) -> bool:
        return self.role != "shared" or self.case == "anticline" or SHARED.is_dir()

    @property
    def has_raw_sea_floor(self) -> bool:
        return self.group == "marine" or self.case in ("shelf", "bank")

    def matches(self, pattern: str) -> bool:
        """Whether `pattern`, a line or LINE/VARIANT with wildcards, asks for this run.

        A line is a case, a group or a role. A group leaves out its tuning earths.
        """
        line, _, variant = pattern.partition("/")
        named = fnmatch(self.case, line) or line == self.role
        grouped = line == self.group and self.role != "tuning"
        return (named or grouped) and fnmatch(self.variant, variant or "*")

    def folder(self, cache: Path) -> Path:
        """The case's files, which are modelled into `cache` if need be."""
        return case_folder(self.case, cache) if self.case in NAMES else SHARED / "lines" / self.case

    def parameters(self, case: Path, scratch: Path) -> list[str]:
        """What sfmva is told. Only the variant `from-true` sees the answer."""
        shots = next(case.glob("shots.sgy*"), case / "shots.sgy")
        given = {"data": shots, "vel": case / "start.rsf", "wells": case / "wells.csv"}
        words = {key: str(path) for key, path in given.items() if path.exists()}
        match self.variant:
            case "no-start":
                del words["vel"]
            case "no-wells":
                del words["wells"]
            case "one-well":
                words["wells"] = str(_first_well(given["wells"], scratch / "first-well.csv"))
            case "from-true":
                words["vel"] = str(case / "true.rsf")
            case "slow-start" | "fast-start":
                error = -_FAR_OFF if self.variant == "slow-start" else _FAR_OFF
                start, true = given["vel"], case / "true.rsf"
                words["vel"] = str(stress.scaled_start(start, true, scratch / "start.rsf", error))
            case "half-offsets":
                words["data"] = str(stress.half_the_offsets(given["data"], scratch / "shots.sgy"))
            case "triple-noise":
                words["data"] = str(stress.triple_the_noise(given["data"], scratch / "shots.sgy"))
            case "depth":
                words["domain"] = "depth"
            case "unprocessed":
                words["process"] = "basic"
            case "uncompensated":
                words["q"] = "none"
        if self.case == "east-texas":
            words["unit"] = "ft"  # which its file does not say
        return [f"{key}={value}" for key, value in words.items()]


def all_runs() -> Iterator[Run]:
    for case, (group, variants) in _LINES.items():
        yield from (Run(group, "shared", case, variant) for variant in variants)
    for case, (family, role, _) in SEEDS.items():
        variants = _FAMILY_VARIANTS[family] + _STRESSES * (case in _STRESSED)
        yield from (Run(family, role, case, variant) for variant in variants)


def _first_well(wells: Path, copy: Path) -> Path:
    titles, *rows = wells.read_text().splitlines(keepends=True)
    first = rows[0].split(",")[0]
    copy.write_text(titles + "".join(row for row in rows if row.split(",")[0] == first))
    return copy
