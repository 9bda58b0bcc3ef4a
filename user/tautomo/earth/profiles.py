"""Velocity functions at scattered places, in depth or in time, put on one grid in depth."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import formatted
from tautomo.earth.dix import interval_velocity

_SAMPLES = 301  # on an axis that the input samples coarsely: 10 m over 3 km
_MOST_INVERTED = 40  # RMS functions; more would only repeat their neighbours
_DEEPEST = 100_000.0  # m: below the Moho
_BRIEFEST = 0.01  # s, one way to the bottom: less means km that were taken as m


@dataclass(frozen=True)
class Profile:
    """Velocities (m/s) at distance `x` (m), joined by lines, at rising depths (m) or times (s)."""

    x: float
    level: Array
    velocity: Array

    def as_layers(self) -> Self:
        """Each level as the top of a uniform layer. The last is as thick as the others' mean."""
        bottom = self.level[-1] + np.ptp(self.level) / max(len(self.level) - 1, 1)
        levels = np.repeat(np.r_[self.level, bottom], 2)[1:-1]
        return replace(self, level=levels, velocity=np.repeat(self.velocity, 2))


def grid_profiles(profiles: list[Profile], kind: str) -> Field:
    """Velocity[distance, depth] in m/s and m from "depth", "time" or "rms" profiles."""
    profiles = sorted(profiles, key=lambda profile: profile.x)
    if kind == "rms":
        kept = np.unique(np.linspace(0, len(profiles) - 1, _MOST_INVERTED).round().astype(int))
        end = max(profile.level[-1] for profile in profiles)
        profiles = [_interval(profiles[number], end) for number in kept]
    if kind != "depth":
        profiles = [_to_depth(profile) for profile in profiles]
    deepest = max((profile.level for profile in profiles), key=lambda level: level[-1])
    if not _BRIEFEST * min(each.velocity.min() for each in profiles) <= deepest[-1] <= _DEEPEST:
        raise InputError(
            f"it ends at a depth of {formatted(deepest[-1])}; check its depths, and state their "
            "unit, as in a column named 'depth (m)'"
        )
    depth = _axis(np.union1d(deepest[deepest > 0], 0.0), "Depth", least=50)
    columns = np.array([np.interp(depth.values, each.level, each.velocity) for each in profiles])
    places = np.array([profile.x for profile in profiles])
    distance = _axis(places, "Distance", least=1)
    index = np.interp(distance.values, places, np.arange(len(places)))
    below, above = np.floor(index).astype(int), np.ceil(index).astype(int)
    share = (index - below)[:, None]
    velocity = 1 / ((1 - share) / columns[below] + share / columns[above])
    return Field(velocity.astype(np.float32), (depth, distance), "Velocity", "m/s")


def _axis(points: Array, label: str, least: int) -> Axis:
    """The points' own axis if they are `least` or more and evenly spaced, or else a fine one."""
    if len(points) == 1:
        return Axis(1, float(points[0]), 1.0, label, "m")
    steps = np.diff(points)
    # Printed coordinates are rounded, so steps that differ by a 20th count as even.
    regular = len(points) >= least and np.ptp(steps) < 0.05 * steps.mean()
    count = len(points) if regular else max(len(points), _SAMPLES)
    return Axis(count, float(points[0]), float(np.ptp(points)) / (count - 1), label, "m")


def _interval(profile: Profile, end: float) -> Profile:
    """Interval velocities in time from RMS ones. They go on one pick's worth below `end` (s)."""
    if (np.diff(profile.level) <= 0).any():
        place = formatted(profile.x, digits=6)
        raise InputError(f"two RMS velocities share a time at x = {place}; keep one")
    stride = 1 + len(profile.level) // _SAMPLES
    picks = profile.level[::-stride][::-1]
    times = np.union1d(picks, np.linspace(0, picks[-1], _SAMPLES))
    rms = np.interp(times, profile.level, profile.velocity)
    velocity = interval_velocity(times, rms, np.isin(times, picks))
    bottom = end * (1 + 1 / len(picks))  # so that the last reflector lies inside the model
    return Profile(profile.x, np.r_[times, bottom], np.r_[velocity, velocity[-1]])


def _to_depth(profile: Profile) -> Profile:
    velocity = np.r_[profile.velocity[0], profile.velocity]
    depth = np.cumsum(np.diff(profile.level, prepend=0) * (velocity[1:] + velocity[:-1]) / 4)
    return replace(profile, level=depth)
