"""A model on a grid, from SEG-Y or SU: its vertical axis, and where its traces lie."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis
from tautomo.core.units import METRES, metres_per, spoken
from tautomo.io.tables import places
from tautomo.io.tables.numerals import is_numeral
from tautomo.io.tables.table import Column, Table
from tautomo.io.traces import segy
from tautomo.io.velocity_type import stated_step
from tautomo.survey.frame import Frame

log = logging.getLogger(__name__)

MOST_SAMPLES = 200_000_000  # 800 MB; a 100 km line on a 5 m grid has a fifth of that

_SU_GRID = {"d1": (181, "f4"), "f1": (185, "f4"), "d2": (189, "f4"), "f2": (193, "f4")}
_SU_DEPTH_SECTION = 130  # Seismic Unix's trace code
_ANGLES = (2, 3, 4)  # in bytes 89-90: seconds of arc, degrees, and degrees with minutes
_FINEST_STEP = 500  # thousandths: a depth step under half a metre or foot is in whole units
_CARD = 80  # characters of a text header's line
_BARE_FORMATS = {"<f4": "native_float", ">f4": "xdr_float", "<f8": "native_double"}
_VELOCITIES = (0.1, 30_000.0)  # from soil in km/s to the mantle in ft/s


@dataclass(frozen=True)
class Section:
    """Values[trace, sample], their headers, and the text header with a card to a line."""

    file: segy.SegyFile
    headers: segy.Headers
    values: Array
    text: str

    @property
    def entries(self) -> dict[str, str]:
        """The `key=value` words of the text, as `write_segy` leaves them."""
        return dict(re.findall(r"(\w+)=(\S+)", self.text))

    @property
    def domain(self) -> str:
        """Either "depth" or "time" if the headers state it beyond doubt, or else empty."""
        if "unit1" in self.entries:
            return "time" if self.entries["unit1"] == "s" else "depth"
        return "depth" if self.file.is_su and self.headers["trid"][0] == _SU_DEPTH_SECTION else ""

    @property
    def length_unit(self) -> str:
        """That of a depth step in the text, or else the binary header's, if any."""
        stated = stated_step(self.text)
        return stated[1] if stated and stated[1] in METRES else self.file.unit

    def vertical(self, *, in_depth: bool, step: float | None = None) -> Axis:
        """In s, or in the file's unit of length. `step` overrules the headers'."""
        starts = segy.seconds(self.headers, "delrt") * (1000 if in_depth else 1)
        if np.ptp(starts):
            raise InputError(
                "its traces start at different levels (bytes 109-110); pad them to one"
            )
        start, count, entries = float(starts[0]), self.file.samples, self.entries
        if self.file.is_su and self.headers["d1"][0] > 0:
            start, step = float(self.headers["f1"][0]), step or float(self.headers["d1"][0])
        if step is not None:
            return Axis(count, start, step)
        if all(is_numeral(entries.get(key, "")) for key in ("o1", "d1")):
            return Axis(count, float(entries["o1"]), float(entries["d1"]))
        step = self._step(in_depth)
        log.info("the model's samples are taken to be %g apart (vstep=)", step)
        return Axis(count, start, step)

    def placed(self, frame: Frame | None, unit: str) -> tuple[Array, Array]:
        """Each trace's distance (m), and the traces. `unit` is that of the file's lengths."""
        headers, frame = self.headers, frame or Frame.of(self.entries, unit)
        columns, on_line = [], False
        found = (segy.points(headers, prefix) for prefix in ("cdp", "s", "g"))
        points = next((each for each in found if (each != each[0]).any()), None)
        if points is not None and not np.isin(headers["counit"], _ANGLES).any():
            points = (
                points * segy.factor(headers["scalco"]) * metres_per(self.file.unit or frame.unit)
            )
            columns = [Column.of("x", "m", points.real), Column.of("y", "m", points.imag)]
            on_line = abs(places.locate(points, frame).imag).min() <= places.FAR
        numbered = np.ptp(headers["cdp"]) > 0
        if not columns and self.file.is_su and headers["d2"][0] not in (0, *[1] * int(numbered)):
            along = float(headers["f2"][0]) + float(headers["d2"][0]) * np.arange(self.file.count)
            return along * metres_per(unit), self.values
        if not columns and (self.values == self.values[0]).all():
            return np.zeros(1), self.values[:1]
        if numbered and not on_line:
            columns.append(Column.of("CDP", "", headers["cdp"].astype(float)))
        rows = list(range(1, self.file.count + 1))
        where = places.read_places(Table(columns, rows, " "), frame, unit)
        if where is None or len(np.unique(where.real.round(2))) < len(where):
            raise InputError(
                "its traces do not have one place each along the line; give a 2-D section with "
                "CDP X and Y in bytes 181 and 185, or the line's CDP numbers in bytes 21-24"
            )
        if (beside := float(np.median(abs(where.imag)))) > places.FAR:
            log.warning(
                "warning: a model lies %s beside the line, and is projected on it",
                spoken(beside, "m"),
            )
        return where.real, self.values

    def _step(self, in_depth: bool) -> float:
        intervals = segy.stated_intervals([self.file], self.headers)
        stated = stated_step(self.text)
        if stated and (stated[1] in METRES) == in_depth:
            step = stated[0] * {"ms": 1e-3, "us": 1e-6}.get(stated[1], 1)
            powers = np.log10(np.array(list(intervals)) / step) if step else np.array([0.5])
            if abs(powers - powers.round()).max(initial=0) < 0.01:  # the same digits, to 2%
                return step
            raise InputError(
                f"its text gives a sample interval of {stated[0]:g} {stated[1]}, which its headers "
                "contradict; give it with vstep="
            )
        if len(intervals) != 1:
            raise InputError("its headers give no single sample interval; give it with vstep=")
        stored = intervals.pop()
        return stored / (1e6 if not in_depth else 1000 if stored >= _FINEST_STEP else 1)


def open_section(path: Path) -> segy.SegyFile:
    """The layout of a SEG-Y or SU file that is small enough to be a model."""
    file = segy.open_segy(path)
    if file.count * file.samples > MOST_SAMPLES:
        raise InputError(f"a model may have {MOST_SAMPLES:,} samples; give a coarser one")
    return file


def read_section(path: Path) -> Section:
    """A SEG-Y or SU file of one trace to a place."""
    file = open_section(path)
    headers = file.headers() | (file.headers(_SU_GRID) if file.is_su else {})
    cards = (
        file.text.splitlines()
        if "\n" in file.text.strip()
        else re.findall(f".{{1,{_CARD}}}", file.text)
    )
    return Section(file, headers, file.traces(np.arange(file.count)), "\n".join(cards))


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
