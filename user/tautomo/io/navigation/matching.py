"""Each trace's geometry from SPS or UKOOA P1/90 files."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from tautomo.core.errors import InputError
from tautomo.io.navigation.geometry_table import Geometry
from tautomo.io.navigation.p190 import Shot, read_p190
from tautomo.io.navigation.sps import Point, Relation, Station, Survey
from tautomo.io.traces.headers import Headers, channels, shotpoints


def from_sps(survey: Survey, headers: Headers) -> Geometry:
    """The relation records match traces by field record and channel."""
    parts = {"source (S)": survey.sources, "receiver (R)": survey.receivers}
    for name, part in (parts | {"relation (X)": survey.relations}).items():
        if not part:
            raise InputError(
                f"the SPS has no {name} records; give the three files one name but for the "
                "suffix, or give geometry= their folder or a pattern"
            )
    by_record = defaultdict(list)
    for relation in survey.relations:
        by_record[relation.record].append(relation)
    channel, rows = channels(headers), np.full((len(headers["fldr"]), 13), np.nan)
    order = np.argsort(headers["fldr"], kind="stable")
    records, starts = np.unique(headers["fldr"][order], return_index=True)
    for record, numbers in zip(records, np.split(order, starts[1:]), strict=True):
        known = _laid_out(survey, by_record[record], set(channel[numbers].tolist()))
        for number in numbers:
            rows[number] = known.get(channel[number], np.nan)
    sx, sy, selev, sdepth, uphole, swdep, gx, gy, gelev, burial, _, gwdep, shotpoint = rows.T
    lengths = {"sx": sx, "sy": sy, "gx": gx, "gy": gy}
    optional = {"selev": selev, "gelev": gelev - burial, "sdepth": sdepth}
    optional |= {"swdep": swdep, "gwdep": gwdep}
    lengths |= {key: values for key, values in optional.items() if np.nan_to_num(values).any()}
    others = {"ep": shotpoint}
    if np.nan_to_num(uphole).any():
        others["sut"] = uphole
    stated = {key: (survey.scale * each, survey.unit) for key, each in lengths.items()}
    return Geometry(stated, others, "SPS, by field record and channel")


def _laid_out(survey: Survey, relations: list[Relation], wanted: set[int]) -> dict[int, tuple]:
    """For a record's wanted channels: the source's point, the receiver's, and the shotpoint."""
    known: dict[int, tuple] = {}
    for relation in relations:
        source = _point(survey.sources, relation.source, "source")
        for channel, station in zip(relation.channels, _spread(survey, relation), strict=True):
            if channel in wanted:
                row = (
                    *source,
                    *_point(survey.receivers, station, "receiver"),
                    relation.source.point,
                )
                if known.setdefault(channel, row) != row:
                    raise InputError(
                        f"channel {channel} of record {relation.record} is laid out twice; "
                        "keep only this line's relation records"
                    )
    return known


def _spread(survey: Survey, relation: Relation) -> list[Station]:
    """The station of each channel: in even steps, or else those that were surveyed in between."""
    start, end, count = relation.start, relation.end, len(relation.channels)
    numbers = np.linspace(start.point, end.point, count).round(2).tolist()
    even = [Station(start.line, number, start.occasion) for number in numbers]
    if all(station in survey.receivers for station in even):
        return even
    low, high = sorted((start, end))
    listed = [each for each in survey.receivers if low <= each <= high and each[2] == start[2]]
    return sorted(listed, reverse=start > end) if len(listed) == count else even


def _point(points: dict[Station, Point], station: Station, what: str) -> Point:
    if station not in points:
        raise InputError(f"a relation needs {what} {station}, which has no record; add it")
    return points[station]


def from_p190(path: Path, headers: Headers) -> Geometry:
    """Shots are matched by shotpoint or else by field record, and groups by channel."""
    navigation = read_p190(path)
    lines = defaultdict(list)
    for shot in navigation.shots:
        lines[shot.line].append(shot)
    keys = {"shotpoint": shotpoints(headers), "field record": headers["fldr"]}
    matched = {
        (key, line): np.isin(numbers, [shot.number for shot in shots]).mean()
        for key, numbers in keys.items()
        for line, shots in lines.items()
        if np.ptp(numbers) > 0 or key != "shotpoint"
    }
    key, line = max(matched, key=matched.__getitem__)
    rivals = [name for name in lines if matched[key, name] > 0.8 * matched[key, line]]
    if len(rivals) > 1:
        raise InputError(f"lines {rivals[0]} and {rivals[1]} both have these shots; keep only one")
    shots = _by_number(lines[line])
    towed = any(shot.groups for shot in shots.values())
    rows = np.full((len(headers["fldr"]), 3), complex(np.nan, np.nan))
    for row, number, channel in zip(rows, keys[key].tolist(), channels(headers), strict=True):
        if (found := shots.get(number)) and (channel in found.groups or not towed):
            group, depth = found.groups.get(channel, (0, 0))
            row[:] = found.point, group, complex(found.water, depth)
    source, receiver, heights = rows.T
    (grid, scale), (height, rise) = navigation.grid, navigation.height
    how = f"P1/90 line {line}, by {key}"
    others = {"ep": keys[key]}
    if not all(shot.gridded for shot in shots.values()):
        if towed or any(shot.gridded for shot in shots.values()):
            raise InputError("some of its sources have no easting and northing; add them")
        return Geometry({}, others | {"sx": source.real, "sy": source.imag}, how, degrees=True)
    lengths = {"sx": (scale * source.real, grid), "sy": (scale * source.imag, grid)}
    if towed:  # without groups, the same columns may hold an elevation
        lengths |= {"gx": (scale * receiver.real, grid), "gy": (scale * receiver.imag, grid)}
        depths = {"swdep": heights.real, "gelev": -heights.imag}
        lengths |= {k: (rise * v, height) for k, v in depths.items() if np.nan_to_num(v).any()}
    return Geometry(lengths, others, how)


def _by_number(shots: list[Shot]) -> dict[int, Shot]:
    known: dict[int, Shot] = {}
    for shot in shots:
        if known.setdefault(shot.number, shot) != shot:
            raise InputError(f"shot {shot.number} has two source records; keep one")
    return known
