"""The line on the map along which distance is measured."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per, symbol
from tautomo.survey.bend import Bend
from tautomo.survey.numbering import Numbering
from tautomo.survey.traces import GREATEST_HEIGHT

_SIDE_BY_SIDE = 15.0  # m: less than any two streamers or receiver lines are apart
_WIDEST, _WIDE = 0.35, 0.1  # sines of 20 and 6 degrees of feathering: refused, warned of
_NUMBERINGS = ("cdps", "shots", "shotpoints")


@dataclass(frozen=True)
class Frame:
    """Distance 0 is at the map point `origin`, X + iY in m, and grows towards `azimuth`.

    The azimuth is in degrees clockwise from north. `unit` is that of the survey's own numbers.
    Depth 0 is `datum` m above sea level. `cdps` places the line's CDP numbers; `shots` and
    `shotpoints` place its sources by field record and by shotpoint. `crs` names the map
    projection, if it was chosen on import. On a crooked line, distance follows the `bend`.
    `polarity` is SEG-Y's code: 2 if a rise of pressure is known to be positive, and else 0.
    """

    origin: complex = 0j
    azimuth: float = 90.0
    unit: str = "m"
    datum: float = 0.0
    cdps: Numbering | None = None
    shots: Numbering | None = None
    shotpoints: Numbering | None = None
    crs: str = ""
    bend: Bend | None = None
    polarity: int = 0

    @property
    def metres(self) -> float:
        """Metres in the survey's unit."""
        return metres_per(self.unit)

    @property
    def map_unit(self) -> str:
        """The unit of map coordinates in files: that of the projection, or else the survey's."""
        if not self.crs:
            return self.unit
        return "ft" if abs(crs_metres(self.crs) / metres_per("ft") - 1) < 1e-3 else "m"

    def map_metres(self, stated: str = "") -> float:
        """Metres in the unit of map coordinates that are in `stated`, by default `map_unit`.

        A projection's foot may be the US survey foot, which moves a point by several metres.
        """
        unit = symbol(stated) or self.map_unit
        if self.crs and unit == self.map_unit:
            return crs_metres(self.crs)
        return metres_per(unit)

    def coordinates(self, distance: Array) -> Array:
        """X + iY in `map_unit`, as files and pages give them, at distances (m) along the line."""
        return self.on_map(distance) / self.map_metres()

    def project(self, points: Array) -> Array:
        """Map points (m) as distance along the line + i distance to its left."""
        straight = (points - self.origin) / self._direction
        return self.bend.project(straight) if self.bend else straight

    def on_map(self, distance: Array) -> Array:
        """The map points (m) at distances along the line."""
        return self.origin + (self.bend.at(distance) if self.bend else distance) * self._direction

    def shifted(self, distance: float) -> "Frame":
        """The same line, with `distance` (m) added to every distance along it."""
        moved = {
            name: replace(known, distances=tuple(x + distance for x in known.distances))
            for name in _NUMBERINGS
            if (known := getattr(self, name))
        }
        origin, bend = self.origin - distance * self._direction, self.bend
        return replace(self, origin=origin, bend=bend and bend.shifted(distance), **moved)

    def attrs(self) -> dict[str, str]:
        """Header entries, which results inherit. The origin is in `unit`, all else in m."""
        origin = self.origin / self.metres
        optional = {name: getattr(self, name) for name in (*_NUMBERINGS, "crs", "polarity")}
        return (
            (self.bend.attrs() if self.bend else {})
            | {
                "line_x": f"{origin.real:.4f}",
                "line_y": f"{origin.imag:.4f}",
                "line_azimuth": f"{self.azimuth:.8f}",
                "line_unit": self.unit,
                "datum": f"{self.datum:.3f}",
            }
            | {f"line_{name}": str(value) for name, value in optional.items() if value}
        )

    @classmethod
    def of(cls, attrs: Mapping[str, str], unit: str = "m") -> "Frame":
        """The frame in a header. Without one, distance is X, in `unit`."""
        unit = attrs.get("line_unit", unit)
        try:
            x, y, datum = (float(attrs.get(key, 0)) for key in ("line_x", "line_y", "datum"))
            azimuth = float(attrs.get("line_azimuth", 90))
            if not (np.isfinite([x, y, azimuth]).all() and abs(datum) <= GREATEST_HEIGHT):
                raise ValueError("it is no place on earth")
            texts = (attrs.get(f"line_{name}") for name in _NUMBERINGS)
            cdps, shots, shotpoints = (Numbering.parse(text) if text else None for text in texts)
            origin, crs = complex(x, y) * metres_per(unit), attrs.get("line_crs", "")
            bend, polarity = Bend.of(attrs), int(attrs.get("line_polarity", 0))
            return cls(origin, azimuth, unit, datum, cdps, shots, shotpoints, crs, bend, polarity)
        except ValueError as error:
            raise InputError(f"datum= or a line_ entry of the header is wrong ({error})") from None

    @property
    def _direction(self) -> complex:
        return complex(np.exp(1j * np.radians(90 - self.azimuth)))


@cache
def crs_metres(name: str) -> float:
    """Metres in the unit of a map projection, such as EPSG:2277."""
    from pyproj import CRS  # slow to load, and most lines name no projection
    from pyproj.exceptions import CRSError

    with suppress(CRSError):
        if (crs := CRS(name)).is_projected:
            return crs.axis_info[0].unit_conversion_factor
    raise InputError(f"crs={name} is no map projection; give one such as crs=EPSG:32631")


def fit_frame(source: Array, receiver: Array, start: float | None, unit: str) -> Frame:
    """The line through map points (m), with its western end at distance `start` (m).

    By default a line of constant Y keeps X as distance, and any other starts at zero.
    """
    points = np.unique(np.concatenate([source, receiver]))
    if np.ptp(points.imag) == 0:
        west = 0.0 if start is None else points.real.min() - start
        return Frame(complex(west, points.imag[0]), 90.0, unit)
    centre = complex(points.mean())
    # Squaring doubles each point's bearing from the centre, so the line's two ends agree.
    bearing = np.degrees(np.angle(((points - centre) ** 2).sum())) / 2
    centred = Frame(centre, round(90 - float(bearing), 8) % 180, unit)
    west = centred.project(points).real.min() - (start or 0.0)
    return Frame(complex(centred.on_map(west)), centred.azimuth, unit)


def require_line(
    source: Array, receiver: Array, shot: Array, remarks: Remarks, middle: Array | None = None
) -> None:
    """Refuse a 3-D survey and warn of a crooked line. Positions are from `Frame.project`.

    The `middle` of each pair is given if the frame is bent.
    """
    offset = receiver - source
    width = np.quantile(abs(offset.imag), 0.9) / np.quantile(abs(offset), 0.9)
    shots = np.unique(source)
    if width > _WIDEST or _side_by_side(receiver, shot) or _side_by_side(shots, 0 * shots.real):
        span = np.ptp(np.concatenate([source, receiver]).imag)
        raise InputError(
            f"the sources and receivers cover a strip {span:.0f} m wide, so this is a 3-D survey "
            "or a very crooked line; cut one nearly straight 2-D line from it with corridor="
        )
    stray = np.abs(((source + receiver) / 2 if middle is None else middle).imag)
    course = "a straight line" if middle is None else "a smooth curve, along which distance runs"
    # Headers round coordinates to a metre, so less than that is no bend.
    if middle is not None or width > _WIDE or stray.max() > 1:
        remark = remarks.warnings if width > _WIDE else remarks.notes
        remark.append(
            f"The line is crooked: midpoints lie up to {remarks.rough_length(stray.max())}, "
            f"and half of them within {remarks.rough_length(np.median(stray))}, beside {course} "
            "(crooked=). They are projected on it and keep their true offsets; dip across the line "
            "is ignored."
        )


def _side_by_side(points: Array, group: Array) -> bool:
    """Whether a group's points, taken in order along the line, mostly step across it."""
    order = np.lexsort((points.real, group))
    steps = np.diff(points[order])[np.diff(group[order]) == 0]
    jumps = abs(steps.imag) > np.maximum(_SIDE_BY_SIDE, abs(steps.real))
    return bool(jumps.sum() > (~jumps).sum() + 2)  # One stray point makes two jumps.
