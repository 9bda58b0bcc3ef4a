"""Coordinates that are not whole numbers of a length: floats, and longitudes with latitudes."""

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array
from tautomo.core.remarks import Remarks
from tautomo.core.units import metres_per
from tautomo.io.traces import segy
from tautomo.io.traces.segy import COORDINATES, KEYS, SCALARS, Headers, factor

_ANGLES = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}  # bytes 89-90
_SCALES = 10.0 ** -np.arange(8)  # writers go beyond the standard's scalars to keep their decimals
_FLOAT_BITS = (0x3D000000, 0x4C000000)  # IBM and IEEE floats of 0.03 to 3e7 lie between
_METRES_PER_DEGREE = 111_200.0  # on the sphere, within 0.6% anywhere: enough to tell readings apart
_MOST_DISTORTION = 0.005  # of lengths by a projection; UTM keeps within 0.001
_AGREED = 0.8  # of the traces
_COMPARED = 2000  # traces
_ROLES = {"s": "source", "g": "receiver", "cdp": "midpoint"}


def agreement(distance: Array, offset: Array, rounding: Array | float = 0.0) -> float:
    """The share of the distances that are their offsets, to 5% and the rounding of both."""
    return float(np.mean(np.abs(distance - offset) <= 0.05 * offset + 1 + rounding))


def decode_floats(headers: Headers, typed: bool, remarks: Remarks) -> Headers:
    """Integer coordinates that all have the bits of floats, as the floats that fit the offsets."""
    keys = [key for key in COORDINATES[:4] if headers[key].any()]
    keys = keys or [key for key in COORDINATES if headers[key].any()]
    if typed or not keys or not all(_look_like_floats(headers[key]) for key in keys):
        return headers
    keys = [key for key in (*COORDINATES, "offset") if _look_like_floats(headers[key])]
    for kind, name in (("", ""), ("ibm", "IBM"), ("f4", "IEEE")):
        read = headers | {key: segy.as_floats(headers[key], kind) for key in keys if kind}
        if pairs := _pairs(read):
            source, receiver, offset, _ = pairs
            distance = np.abs(receiver - source)
            if max(agreement(distance * factor(each), offset) for each in SCALARS) > _AGREED:
                if kind:
                    remarks.notes.append(
                        f"The coordinates are {name} floats, as the offsets confirm (bytes=)."
                    )
                return read
    if np.isin(headers["counit"], list(_ANGLES)).any():
        return headers
    raise InputError(
        "the coordinates have the bits of floats, and no offsets tell of which kind; give bytes="
        f"{':'.join(f'{key}@{KEYS[key][0]}ibm' for key in keys)}, or the same with f4 or i4"
    )


def _look_like_floats(words: Array) -> bool:
    if words.dtype != np.int32 or not words.any():
        return False
    bits = words[words != 0] & 0x7FFFFFFF
    return bool(_FLOAT_BITS[0] <= bits.min() and bits.max() < _FLOAT_BITS[1])


def project_angles(
    headers: Headers,
    code: int | None,
    scalco: int | None,
    crs: str | None,
    unit: str,
    remarks: Remarks,
) -> tuple[Headers, str, str] | None:
    """Headers with map coordinates, unscaled, with their unit and projection; None for lengths.

    `code` and `scalco` overrule the headers. Offsets, where they can, confirm or correct both.
    """
    present = {end: points for end in _ROLES if (points := segy.points(headers, end)).any()}
    if not present or code == 1:
        return None
    placed = np.any([points != 0 for points in present.values()], axis=0)
    codes = np.unique(headers["counit"][placed]) if code is None else np.array([code])
    if len(codes) > 1 and np.isin(codes, list(_ANGLES)).any():
        raise InputError("its coordinates differ in unit (bytes 89-90); settle that with counit=")
    stated, scale = int(codes[0]), factor(headers["scalco"] if scalco is None else scalco)
    if pairs := _pairs(headers if scalco is None else headers | {"scalco": np.array(scalco)}):
        reading = _by_offsets(pairs, stated, code is not None, scalco is not None, unit)
        if reading is None:
            if stated in _ANGLES:
                remarks.notes.append(
                    f"Bytes 89-90 say {_ANGLES[stated]}, but the offsets show that the "
                    "coordinates are lengths (counit=)."
                )
            return None
        kind, found, unit = reading
        if (kind, found) != (stated, None):
            remarks.warnings.append(
                f"The offsets show that the coordinates are {_ANGLES[kind]}"
                f"{f' times {1 / found:g}' if found else ''}, which the headers do not say "
                "(counit=, scalco=)."
            )
        stated, scale = kind, scale if found is None else np.array(found)
    elif stated not in _ANGLES:
        return None
    degrees = {end: _degrees(points * scale, stated) for end, points in present.items()}
    if "s" in present and "g" in present:
        degrees = {
            end: points for end, points in degrees.items() if _on_earth(points) or end != "cdp"
        }
    if not all(map(_on_earth, degrees.values())) or not (pairs or _believable(degrees, headers)):
        raise InputError(
            f"bytes 89-90 say that the coordinates are {_ANGLES[stated]}, but they are no "
            "longitudes and latitudes of one line; correct scalco=, or give counit=1 for lengths"
        )
    metres, name = _project(degrees, crs)
    unit = unit or "m"
    new = dict.fromkeys(COORDINATES, np.zeros(len(placed)))
    for end, points in metres.items():
        new |= {
            f"{end}x": points.real / metres_per(unit),
            f"{end}y": points.imag / metres_per(unit),
        }
    remarks.notes.append(f"Coordinates in {_ANGLES[stated]} are projected to {name} (crs=).")
    return headers | new, unit, name


def _pairs(headers: Headers) -> tuple[Array, Array, Array, Array] | None:
    """Source, receiver, offset and stated scale of a sample of the traces that have them all."""
    source, receiver = segy.points(headers, "s"), segy.points(headers, "g")
    offset = np.abs(headers["offset"].astype(float))
    known = np.flatnonzero((source != receiver) & (source != 0) & (receiver != 0) & (offset > 0))
    known = known[:: 1 + len(known) // _COMPARED]
    scale = np.broadcast_to(factor(headers["scalco"]), len(offset))
    return (source[known], receiver[known], offset[known], scale[known]) if len(known) else None


def _by_offsets(
    pairs: tuple[Array, Array, Array, Array], stated: int, sure: bool, scaled: bool, unit: str
) -> tuple[int, float | None, str] | None:
    """The code, the scale unless it is the stated one, and the offsets' unit; None for lengths."""
    source, receiver, offset, scale = pairs
    distance = np.abs(receiver - source)
    as_lengths = max(
        agreement(distance * each, offset, each) for each in (scale, *map(factor, SCALARS))
    )
    if stated not in _ANGLES and as_lengths > _AGREED:
        return None
    fits = {}
    for kind in sorted([stated] if sure else _ANGLES, key=lambda each: each != stated):
        for found in (None, *(() if scaled else _SCALES)):
            one, other = (_degrees(each * (found or scale), kind) for each in (source, receiver))
            if _on_earth(one) and _on_earth(other):
                for length in [unit] if unit else ["m", "ft"]:
                    apart = _apart(one, other) / metres_per(length)
                    fits[kind, found, length] = agreement(apart, offset)
    best = max(fits, key=fits.__getitem__, default=None)
    if best and fits[best] > _AGREED:
        return best
    if not sure and (stated not in _ANGLES or as_lengths > _AGREED):
        return None
    return stated, None, unit


def _degrees(points: Array, code: int) -> Array:
    """Longitude + i latitude. Code 4 packs them as DDDMMSS.ss."""

    def unpack(packed: Array) -> Array:
        rest, seconds = np.divmod(np.abs(packed).round(6), 100)
        degrees, minutes = np.divmod(rest, 100)
        valid = (minutes < 60) & (seconds <= 60)
        return np.where(valid, np.sign(packed) * (degrees + minutes / 60 + seconds / 3600), 999)

    if code == 4:
        return unpack(points.real) + 1j * unpack(points.imag)
    return points / 3600 if code == 2 else points


def _on_earth(degrees: Array) -> bool:
    return bool(np.abs(degrees.real).max() <= 360 and np.abs(degrees.imag).max() <= 90)


def _apart(one: Array, other: Array) -> Array:
    """Metres between neighbouring points."""
    east = ((other.real - one.real + 180) % 360 - 180) * np.cos(np.radians(one.imag))
    return _METRES_PER_DEGREE * np.hypot(east, other.imag - one.imag)


def _believable(degrees: dict[str, Array], headers: Headers) -> bool:
    """Whether stations follow each other within a small part of the spread, as a line's do."""
    if "s" in degrees and "g" in degrees:
        return bool(degrees["s"].imag.any())  # a line on the equator is a column of distances
    points = np.unique(next(iter(degrees.values())))
    if len(points) < 2 or not headers["offset"].any():
        return True  # and is refused for that
    return bool(np.median(_apart(points[:-1], points[1:])) < np.abs(headers["offset"]).max() / 3)


def _project(degrees: dict[str, Array], name: str | None) -> tuple[dict[str, Array], str]:
    """Map points (m), by default in the line's UTM zone on WGS 84, and the projection's name."""
    from pyproj import CRS, Proj
    from pyproj.exceptions import ProjError

    known = np.concatenate([points[points != 0] for points in degrees.values()])
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(known.real)).mean()))
    latitude = float(np.median(known.imag))
    zone = int((longitude + 180) // 6) % 60 + 1
    name = name or f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
    try:
        crs = CRS(name)
        projection = Proj(crs, preserve_units=False)
        local = projection.get_factors(longitude, latitude) if crs.is_projected else None
    except ProjError:
        local = None
    if local is None:
        raise InputError(f"crs={name} is no map projection; give one such as crs=EPSG:32631")
    if (
        not np.abs(np.array([local.meridional_scale, local.parallel_scale]) - 1).max()
        < _MOST_DISTORTION
    ):
        raise InputError(
            f"{name} distorts lengths at {longitude:.1f} E, {latitude:.1f} N; "
            "give crs= a projection made for that place"
        )
    metres = {}
    for end, points in degrees.items():
        east, north = projection(points.real, points.imag)
        metres[end] = np.where(points != 0, east + 1j * north, 0)  # zero still means unknown
    return metres, name
