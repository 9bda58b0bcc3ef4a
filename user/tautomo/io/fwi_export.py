"""A model in the files that waveform-inversion packages read, with a note of what they hold."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Field
from tautomo.core.units import from_si, metres_per
from tautomo.earth.model import EarthModel
from tautomo.io import rsf
from tautomo.io.atomic import atomic
from tautomo.io.traces.segy_export import write_segy
from tautomo.survey.frame import Frame

_SEGY = (".sgy", ".segy")
_LONGEST_SEGY_STEP = 32.767  # in 16 bits of thousandths; a longer one would be divided
_LAYOUTS = {
    ".npy": "NumPy float32 [x, z]",
    ".bin": "little-endian float32 [x, z], z fastest, no header",
    ".rsf": "RSF; axis 1 is z, axis 2 is x",
} | dict.fromkeys(_SEGY, "SEG-Y; a trace for each x")


@dataclass(frozen=True)
class Export:
    """A `model` bound for `path`, with lengths in `unit` and velocities in `vunit` a second."""

    model: EarthModel
    path: Path
    unit: str
    vunit: str

    def __post_init__(self) -> None:
        if self._suffix not in _LAYOUTS:
            raise InputError(f"{self.path}: end the name in one of {', '.join(_LAYOUTS)}")
        own = "ft" if self._frame.map_unit == "ft" else "m"
        if self._suffix in _SEGY and {self.unit, self.vunit} != {own}:
            raise InputError(
                f"{self.path}: SEG-Y has the line's own unit; give unit={own} vunit={own}, "
                "or another format"
            )
        if self._suffix in _SEGY and self.description["dz"] > _LONGEST_SEGY_STEP:
            raise InputError(
                f"{self.path}: SEG-Y holds no depth step over {_LONGEST_SEGY_STEP}; lower dz=, "
                "or give another format"
            )

    @property
    def files(self) -> dict[str, Path]:
        """By what each holds. The note is last."""
        thomsen = () if self.model.is_isotropic else ("epsilon", "delta")
        return (
            {"velocity": self.path}
            | {name: self.path.with_stem(f"{self.path.stem}-{name}") for name in thomsen}
            | {"note": self.path.with_name(f"{self.path.name}.json")}
        )

    @property
    def description(self) -> dict[str, Any]:
        """The layout, the grid and the units."""
        depth, distance = from_si(self.model.velocity, self.unit).axes
        lengths = {"dx": distance.d, "dz": depth.d, "x0": distance.o}
        lengths["datum"] = self._frame.datum / metres_per(self.unit)
        return (
            {"layout": _LAYOUTS[self._suffix], "nx": distance.n, "nz": depth.n}
            | {name: float(f"{length:.12g}") for name, length in lengths.items()}
            | {"unit": self.unit, "velocity_unit": f"{self.vunit}/s"}
        )

    def write(self, remarks: dict[str, Any]) -> None:
        """Write the fields, and then the note, which ends with the `remarks`."""
        model, files = self.model, self.files
        speeds = model.velocity.data / metres_per(self.vunit)
        fields = {"velocity": Field(speeds, model.axes, "Velocity", f"{self.vunit}/s")}
        if not model.is_isotropic:
            fields |= {"epsilon": model.epsilon, "delta": model.filled("delta")}
        axes = from_si(model.velocity, self.unit).axes
        with atomic(files["note"]) as note:
            files["note"].unlink(missing_ok=True)  # an old one must not describe new samples
            for name, field in fields.items():
                self._write(files[name], replace(field, axes=axes, attrs=self._frame.attrs()))
            names = {"files": {name: files[name].name for name in fields}}
            note.write_text(json.dumps(names | self.description | remarks, indent=1) + "\n")

    def _write(self, path: Path, field: Field) -> None:
        if self._suffix in (".rsf", *_SEGY):
            (rsf.write if self._suffix == ".rsf" else write_segy)(path, field)
            return
        samples = np.ascontiguousarray(field.data, "<f4")
        with atomic(path) as temporary, temporary.open("wb") as stream:
            if self._suffix == ".npy":
                np.save(stream, samples)
            else:
                stream.write(samples.data)

    @property
    def _suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def _frame(self) -> Frame:
        return Frame.of(self.model.velocity.attrs, self.model.unit)
