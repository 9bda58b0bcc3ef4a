"""Longitudes and latitudes in the trace headers, projected to a map."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces.headers import Headers, factor, fit_offsets, points
from tautomo.survey.frame import crs_metres

ANGLES = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}  # bytes 89-90

_MOST_DISTORTION = 0.005  # of lengths by a projection; UTM keeps within 0.001


def angle_code(headers: Headers, remarks: Remarks) -> int:
    """The kind of angles that bytes 89-90 call the coordinates; 0 if they are lengths."""
    placed = np.any([points(headers, end) != 0 for end in ("s", "g", "cdp")], axis=0)
    codes = set(np.unique(headers["counit"][placed]).tolist())
    if not codes & ANGLES.keys():
        return 0
    if fit_offsets(headers, headers["scalco"]):
        remarks.notes.append(
            "Bytes 89-90 say angles, but the offsets show the coordinates to be lengths (counit=)."
        )
        return 0
    if len(codes) > 1:
        raise InputError("its coordinates differ in unit (bytes 89-90); settle that with counit=")
    return codes.pop()


def project(
    headers: Headers, code: int, crs: str | None, metres: float, remarks: Remarks
) -> tuple[Headers, str]:
    """Headers with map coordinates in a unit of so many `metres`, and the projection's name.

    The default is the line's UTM zone on WGS 84. A point at zero is unknown, and stays so.
    """
    from pyproj import Proj  # slow to load

    both = points(headers, "s").any() and points(headers, "g").any()
    ends = ("s", "g") if both else ("s", "g", "cdp")
    degrees = _degrees(np.array([points(headers, end) for end in ends]), headers["scalco"], code)
    known = degrees[degrees != 0]
    mistaken = InputError(
        f"bytes 89-90 say that the coordinates are {ANGLES[code]}, but they are no "
        "longitudes and latitudes of one line; correct scalco=, or give counit=1 for lengths"
    )
    if abs(known.real).max() > 360 or not 0 < abs(known.imag).max() <= 90:
        raise mistaken
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(known.real)).mean()))
    latitude = float(np.median(known.imag))
    zone = int((longitude + 180) // 6) % 60 + 1
    name = crs or f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
    scale, projection = crs_metres(name), Proj(name)
    local = projection.get_factors(longitude, latitude)
    if not max(abs(local.meridional_scale - 1), abs(local.parallel_scale - 1)) < _MOST_DISTORTION:
        raise InputError(
            f"{name} distorts lengths at {longitude:.1f} E, {latitude:.1f} N; "
            "give crs= a projection made for that place"
        )
    east, north = projection(degrees.real, degrees.imag)
    mapped = np.where(degrees != 0, east + 1j * north, 0) * scale / metres
    # Lengths that are read as angles put the stations further apart than a spread allows.
    steps = abs(np.diff(np.unique(mapped[degrees != 0])))
    if not both and len(steps) and 0 < abs(headers["offset"]).max() < 3 * np.median(steps):
        raise mistaken
    new = {"scalco": np.ones(mapped.shape[1], int)}
    for end, own in zip(ends, mapped, strict=True):
        new |= {f"{end}x": own.real, f"{end}y": own.imag}
    remarks.notes.append(f"Coordinates in {ANGLES[code]} are projected to {name} (crs=).")
    return headers | new, name


def _degrees(stored: Array, scalar: Array, code: int) -> Array:
    """Longitude + i latitude. Code 4 packs them as DDDMMSS.ss."""

    def unpack(packed: Array) -> Array:
        rest, seconds = np.divmod(np.abs(packed).round(6), 100)
        degrees, minutes = np.divmod(rest, 100)
        valid = (minutes < 60) & (seconds <= 60)
        return np.where(valid, np.sign(packed) * (degrees + minutes / 60 + seconds / 3600), 999)

    angles = stored * factor(scalar)
    if code == 4:
        return unpack(angles.real) + 1j * unpack(angles.imag)
    return angles / 3600 if code == 2 else angles
