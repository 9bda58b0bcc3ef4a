"""A smooth curve through the midpoints of a crooked line, and distance along it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from tautomo.core.field import Array
from tautomo.core.listing import listed, unlisted

_SMOOTHING = 0.25  # of the longest offset, as a Gaussian width: migration takes it to be straight
_MOST_NODES, _PIECES = 200, 32  # a curve is followed in so many straight pieces from node to node
_FAINT = 0.02  # of the longest offset: midpoints so close to a straight line need no curve


@dataclass(frozen=True)
class Bend:
    """A spline through `nodes` (m), given along + i across a straight line.

    Distance along the curve equals that along the straight line at the first node.
    """

    nodes: tuple[complex, ...]

    @classmethod
    def through(cls, source: Array, receiver: Array, *, always: bool = False) -> Self | None:
        """Through the midpoints of pairs of such points, unless a straight line will do."""
        if not np.ptp(np.r_[source, receiver].imag) > 0:
            return None
        longest = float(np.abs(receiver - source).max())
        middle = ((source + receiver) / 2)[:: len(source) // 20_000 | 1]
        ends = np.r_[source.real, receiver.real]
        count = int(np.clip(np.ptp(ends) / (_SMOOTHING * longest) + 2, 4, _MOST_NODES))
        along = np.linspace(ends.min(), ends.max(), count)
        width = max(_SMOOTHING * longest, along[1] - along[0])
        across = [_local_line(middle, x, width) for x in along]
        bend = cls(tuple(np.round(along + 1j * np.array(across), 3)))
        straight, curved = (np.mean(z.imag**2) for z in (middle, bend.project(middle)))
        # A curve is worth having if it explains most of the midpoints' variance across the line.
        needed = straight > (_FAINT * longest) ** 2 and curved < straight / 2
        return bend if needed or always else None

    def project(self, points: Array) -> Array:
        """Points as distance along the curve + i distance to its left."""
        corners, distance, heading = self._pieces
        flat = np.ravel(points)
        known = np.nan_to_num(flat)
        piece = KDTree(np.c_[corners.real, corners.imag]).query(np.c_[known.real, known.imag])[1]
        return np.reshape(
            distance[piece] + (flat - corners[piece]) / heading[piece], np.shape(points)
        )

    def at(self, along: Array) -> Array:
        """The points at distances along the curve, which runs straight on beyond its ends."""
        corners, distance, heading = self._pieces
        piece = np.clip(np.searchsorted(distance, along) - 1, 0, len(distance) - 1)
        return corners[piece] + (along - distance[piece]) * heading[piece]

    def shifted(self, distance: float) -> "Bend":
        return Bend(tuple(node + distance for node in self.nodes))

    def attrs(self) -> dict[str, str]:
        return listed("line_bend", np.array(self.nodes).view(float), "{:.3f}")

    @classmethod
    def of(cls, attrs: Mapping[str, str]) -> Self | None:
        numbers = unlisted("line_bend", attrs)
        return cls(tuple(numbers.view(complex))) if len(numbers) else None

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Where each piece starts, as a point and as a distance, and its direction."""
        nodes = np.array(self.nodes)
        along = np.linspace(nodes[0].real, nodes[-1].real, _PIECES * len(nodes))
        points = along + 1j * CubicSpline(nodes.real, nodes.imag, bc_type="natural")(along)
        steps = np.diff(points)
        return points[:-1], along[0] + np.cumsum(abs(steps)) - abs(steps), steps / abs(steps)


def _local_line(points: Array, x: float, width: float) -> float:
    """At `x`, the straight line that fits the points around it. A mean would flatten the ends."""
    apart = ((points.real - x) / width) ** 2
    nearest = np.quantile(apart, 0.02)  # beyond the ends, and in gaps, it reaches further
    weight = np.exp(-apart / (4 + nearest))
    return float(np.polyfit(points.real - x, points.imag, 1, w=weight)[1])
