"""A model on a grid, from SEG-Y or SU: its vertical axis, and where its traces lie."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError, naming
from tautomo.core.field import Array, Axis
from tautomo.core.units import formatted, metres_per
from tautomo.io.tables import lateral
from tautomo.io.traces.coordinates import ANGLES
from tautomo.io.traces.headers import KEYS, Headers, factor, points, seconds
from tautomo.io.traces.segy import SegyFile, as_segy
from tautomo.io.traces.stored import open_stored
from tautomo.io.traces.timing import stated_intervals
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

MOST_SAMPLES = 200_000_000  # 800 MB; a 100 km line on a 5 m grid has a fifth of that

_SU_GRID = {"d1": (181, "f4"), "f1": (185, "f4"), "d2": (189, "f4"), "f2": (193, "f4")}
_SU_DEPTH_SECTION = 130  # Seismic Unix's trace code
_FINEST_STEP = 500  # thousandths: a depth step under half a metre or foot is in whole units
_BARE_FORMATS = {"<f4": "native_float", ">f4": "xdr_float", "<f8": "native_double"}
_VELOCITIES = (0.1, 30_000.0)  # from soil in km/s to the mantle in ft/s


@dataclass(frozen=True)
class Section:
    """Values[trace, sample] and their headers."""

    file: SegyFile
    headers: Headers
    values: Array

    @property
    def text(self) -> str:
        """The text header, with a card to a line."""
        return "\n".join(re.findall(".{1,80}", self.file.layout.text))

    @property
    def entries(self) -> dict[str, str]:
        """The `key=value` words of the text, as `write_segy` leaves them."""
        return dict(re.findall(r"(\w+)=(\S+)", self.text))

    @property
    def domain(self) -> str:
        """Either "depth" or "time" if the headers state it beyond doubt, or else empty."""
        if "unit1" in self.entries:
            return "time" if self.entries["unit1"] == "s" else "depth"
        if self.file.layout.is_su and self.headers["trid"][0] == _SU_DEPTH_SECTION:
            return "depth"
        return ""

    @property
    def interval(self) -> float:
        """The sample interval as the headers hold it: in microseconds, or as a depth step."""
        intervals = stated_intervals([self.file], self.headers["dt"])
        if len(intervals) != 1:
            raise InputError("its headers give no single sample interval; give it with vstep=")
        return intervals.pop()

    def vertical(self, *, in_depth: bool, step: float | None = None) -> Axis:
        """In s, or in the file's unit of length. `step` overrules the headers'."""
        starts = seconds(self.headers, "delrt") * (1000 if in_depth else 1)
        if np.ptp(starts):
            raise InputError(
                "its traces start at different levels (bytes 109-110); pad them to one"
            )
        start, count = float(starts[0]), self.file.samples
        if self.file.layout.is_su and self.headers["d1"][0] > 0:
            start, step = float(self.headers["f1"][0]), step or float(self.headers["d1"][0])
        if step is not None:
            return Axis(count, start, step)
        with suppress(KeyError, ValueError):  # our own exports give the axis to more digits
            return Axis(count, float(self.entries["o1"]), float(self.entries["d1"]))
        if in_depth:
            step = self.interval / 1000 if self.interval >= _FINEST_STEP else self.interval
        else:
            step = self.interval / 1e6
        log.info("the model's samples are taken to be %g apart (vstep=)", step)
        return Axis(count, start, step)

    def placed(self, frame: Frame | None, unit: str) -> tuple[Array, Array]:
        """Each trace's distance (m), and the traces. `unit` is that of the file's lengths."""
        headers, frame = self.headers, frame or Frame.of(self.entries, unit)
        where, numbered = self._mapped(frame), np.ptp(headers["cdp"]) > 0
        if where is None and self.file.layout.is_su:
            first, step = float(headers["f2"][0]), float(headers["d2"][0])
            if step != 0 and not (numbered and step == 1):
                return (first + step * np.arange(self.file.count)) * metres_per(unit), self.values
        if where is None and (self.values == self.values[0]).all():
            return np.zeros(1), self.values[:1]
        cdps, numbers = frame.cdps, headers["cdp"]
        off_map = where is None or abs(where.imag).min() > lateral.FAR
        if off_map and cdps and numbers.min() <= cdps.last and numbers.max() >= cdps.first:
            log.info("the model is placed by its CDP numbers")
            where = cdps.distance(numbers) + 0j
        if where is None or len(np.unique(where.real.round(2))) < len(where):
            raise InputError(
                "its traces do not have one place each along the line; give a 2-D section with "
                "CDP X and Y in bytes 181 and 185, or the line's CDP numbers in bytes 21-24"
            )
        if (beside := float(np.median(abs(where.imag)))) > lateral.FAR:
            log.warning(
                "warning: a model lies %s beside the line, and is projected on it",
                formatted(beside, "m"),
            )
        return where.real, self.values

    def _mapped(self, frame: Frame) -> Array | None:
        """Distance along the line + i beside it (m), by the first coordinates that vary."""
        if np.isin(self.headers["counit"], list(ANGLES)).any():
            return None
        scale = factor(self.headers["scalco"]) * frame.map_metres(self.file.unit)
        for end in ("cdp", "s", "g"):
            own = points(self.headers, end) * scale
            if (own != own[0]).any():
                return lateral.locate(own, frame)
        return None


def open_section(path: Path) -> SegyFile:
    """The layout of a SEG-Y or SU file that is small enough to be a model."""
    with naming(path):
        file = as_segy(open_stored(path))
    if file.count * file.samples > MOST_SAMPLES:
        raise InputError(f"a model may have {MOST_SAMPLES:,} samples; give a coarser one")
    return file


def read_section(path: Path) -> Section:
    """A SEG-Y or SU file of one trace to a place."""
    file = open_section(path)
    headers = file.headers({**KEYS, **_SU_GRID} if file.layout.is_su else KEYS)
    return Section(file, headers, file.traces(np.arange(file.count)))


def refuse_bare_floats(path: Path) -> None:
    """Refuse velocities that have no header, which nothing could put on a grid."""
    if not path.is_file():
        return
    with path.open("rb") as stream:
        head = stream.read(4000)  # past a SEG-Y file's headers, which hold zeros
    for stored, form in _BARE_FORMATS.items() if len(head) >= 64 and not head.isascii() else ():
        values = np.frombuffer(head[: len(head) // 8 * 8], stored)
        if ((values > _VELOCITIES[0]) & (values < _VELOCITIES[1])).all():
            raise InputError(
                "raw binary with no header; describe it in an RSF file, as in: n1=DEPTHS d1=STEP "
                f'n2=TRACES d2=STEP unit1=m data_format={form} in="{path.name}"'
            )
