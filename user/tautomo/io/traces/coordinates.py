"""Coordinates in trace headers that are not plain lengths: floats, longitudes and latitudes."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.io.traces import headers as words
from tautomo.io.traces.headers import COORDINATES, KEYS, Headers, factor, points
from tautomo.survey.frame import crs_metres

ANGLES = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}  # bytes 89-90

_MOST_DISTORTION = 0.005  # of lengths by a projection; UTM keeps within 0.001
_FLOAT_BITS = (0x3D000000, 0x4C000000)  # IBM and IEEE floats of 0.03 to 3e7 lie between


def decode_coordinates(headers: Headers, remarks: Remarks) -> Headers:
    """Coordinates that all have the bits of floats, as the floats that fit the offsets."""
    used = [key for key in COORDINATES[:4] if headers[key].any()]
    used = used or [key for key in COORDINATES if headers[key].any()]
    keys = [key for key in (*COORDINATES, "offset") if _look_like_floats(headers[key])]
    if not used or not set(used) <= set(keys) or _fit_offsets(headers, *words.SCALARS):
        return headers
    for kind, name in (("ibm", "IBM"), ("f4", "IEEE")):
        read = headers | {key: words.as_floats(headers[key], kind) for key in keys}
        if _fit_offsets(read, *words.SCALARS):
            remarks.notes.append(
                f"The coordinates are {name} floats, as the offsets confirm (bytes=)."
            )
            return read
    raise InputError(
        "the coordinates have the bits of floats, and no offsets tell of which kind; give bytes="
        f"{':'.join(f'{key}@{KEYS[key][0]}ibm' for key in keys)}, or the same with f4 or i4"
    )


def angle_code(headers: Headers, remarks: Remarks) -> int:
    """The kind of angles that bytes 89-90 call the coordinates; 0 if they are lengths."""
    placed = np.any([points(headers, end) != 0 for end in ("s", "g", "cdp")], axis=0)
    codes = set(np.unique(headers["counit"][placed]).tolist())
    if not codes & ANGLES.keys():
        return 0
    if _fit_offsets(headers, headers["scalco"]):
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


def _look_like_floats(stored: Array) -> bool:
    if stored.dtype != np.int32 or not stored.any():
        return False
    bits = stored[stored != 0] & 0x7FFFFFFF
    return bool(_FLOAT_BITS[0] <= bits.min() and bits.max() < _FLOAT_BITS[1])


def _fit_offsets(headers: Headers, *scalars: Array | int) -> bool:
    """Whether the coordinates, as lengths with one of these scalars, give most of the offsets."""
    source, receiver = points(headers, "s"), points(headers, "g")
    offset = abs(headers["offset"].astype(float))
    known = (source != 0) & (receiver != 0) & (offset != 0)
    return bool(known.any()) and any(
        words.agreement((abs(receiver - source) * factor(scalar))[known], offset[known])
        > words.AGREED
        for scalar in scalars
    )
