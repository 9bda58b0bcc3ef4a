"""True depth from focusing depth, by kriging along the layers.

A model with δ = 0 has the NMO velocity for its vertical one. The true depth of its depth z is
∫0..z f dz, where f = 1 / sqrt(1 + 2δ). So wells are linear in f, which is taken as a Gaussian
field: a profile through the layers that the whole line shares, and a weaker one that changes
along the line.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample, sample

# Standard deviations of f, and so nearly of δ: over the whole column, and from layer to layer.
# Published δ of sands and shales lie mostly between 0 and 0.15.
DELTA_ERROR, _BY_LAYER = 0.04, 0.035
# The same for its change along the line, which includes the focusing velocity's own error.
_LOCAL, _LOCAL_BY_LAYER = 0.005, 0.012
# Correlation lengths, in depths of the deepest reflector: a formation, and about a spread.
_THICKNESS, _REACH = 0.1, 1.5
_NODES = 60  # through the layers: several to a formation
_COLUMNS = 40  # at which errors are worked out; they change slowly


@dataclass(frozen=True)
class Ties:
    """Rows of wells: at distance `x`, the focusing depth `z` is truly at `depth` (m).

    `noise[row, row]` (m²) is the covariance of their errors.
    """

    x: Array
    z: Array
    depth: Array
    noise: Array

    def __len__(self) -> int:
        return self.z.size

    def select(self, rows: Array) -> "Ties":
        """Those in a mask."""
        return Ties(self.x[rows], self.z[rows], self.depth[rows], self.noise[np.ix_(rows, rows)])


def true_depth(ratio: Field) -> Field:
    """Of each sample (m) of an f[distance, depth] that begins at depth 0."""
    return ratio.with_data(cumulative_trapezoid(ratio.data, dx=ratio.axes[0].d, initial=0))


class Stretch:
    """What is expected of f: `expected[distance, depth]` (axes in m), and how it may depart.

    `layer` is each cell's place in the layering, from 0 at the surface to 1 at the deepest
    reflector, whose mean depth is `bottom` (m). Departures are scaled by `rock`.
    """

    def __init__(self, expected: Field, layer: Array, rock: Array, bottom: float) -> None:
        self.expected, self._rock, self._bottom = expected, rock, bottom
        self._node = np.clip(layer, 0, 1) * (_NODES - 1)
        places = np.linspace(0, 1, _NODES)
        alike = np.exp(-np.abs(places[:, None] - places) / _THICKNESS)
        self._shared = DELTA_ERROR**2 + _BY_LAYER**2 * alike
        self._local = _LOCAL**2 + _LOCAL_BY_LAYER**2 * alike

    def without_delta(self) -> "Stretch":
        """For an isotropic earth, whose misties are only the focusing velocity's own errors."""
        isotropic = copy(self)
        isotropic._shared = 0 * self._shared
        return isotropic

    def misfit(self, ties: Ties, ratio: Field | None = None) -> Array:
        """How much too deep (m) an f, by default the expected one, puts each row."""
        return sample(true_depth(ratio or self.expected), ties.z, ties.x) - ties.depth

    def covariance(self, ties: Ties) -> Array:
        """Of the rows' true depths (m²), without their noise."""
        above = self._above(ties)
        shared, local = (above @ part @ above.T for part in (self._shared, self._local))
        return shared + local * self._nearness(ties.x[:, None] - ties.x)

    def ratio(self, ties: Ties, scale: float) -> Field:
        """The likeliest f, if it departs from the expected one `scale` times as much as usual."""
        whole = self.covariance(ties) + ties.noise / scale**2
        pull = self._above(ties) * np.linalg.solve(whole, -self.misfit(ties))[:, None]
        nearness = self._nearness(self.expected.axes[1].values[:, None] - ties.x)
        nodes = pull.sum(axis=0) @ self._shared + nearness @ pull @ self._local
        return self.expected.with_data(self.expected.data + self._spread(nodes))

    def errors(self, ties: Ties, scale: float) -> tuple[Field, Field]:
        """Standard deviations of f and of true depth (m), on the focusing model's grid."""
        depth, distance = self.expected.axes
        step = max(distance.n // _COLUMNS, 1)
        columns = Axis((distance.n - 1) // step + 1, distance.o, step * distance.d)
        above, whole = self._above(ties), self.covariance(ties) + ties.noise / scale**2
        inverse, variances = np.linalg.inv(whole), []
        for x in columns.values:
            cross = above @ self._shared + self._nearness(ties.x - x)[:, None] * above @ self._local
            left = self._shared + self._local - cross.T @ inverse @ cross
            shares = self._shares(x)
            parts = shares, cumulative_trapezoid(shares, dx=depth.d, axis=0, initial=0)
            variances.append([np.sum(part @ left * part, axis=1) for part in parts])
        ratio, shift = (
            resample(Field(scale * np.sqrt(part.clip(0)), (depth, columns)), depth, distance)
            for part in np.swapaxes(variances, 0, 1)
        )
        return ratio, shift

    def _nearness(self, apart: Array) -> Array:
        """Matérn's correlation of order 3/2."""
        scaled = np.sqrt(3) * np.abs(apart) / (_REACH * self._bottom)
        return (1 + scaled) * np.exp(-scaled)

    def _shares(self, x: float) -> Array:
        """Of the nodes in the cells [depth, node] of the column nearest `x`."""
        column = round(self.expected.axes[1].index(x))
        hats = np.maximum(1 - np.abs(self._node[column, :, None] - np.arange(_NODES)), 0)
        return hats * self._rock[column, :, None]

    def _above(self, ties: Ties) -> Array:
        """The thickness (m) of each node's rock above each row: [row, node]."""
        depth = self.expected.axes[0]
        levels = np.arange(depth.n)
        cells = np.clip(depth.index(ties.z)[:, None] - levels + 0.5, 0, 1) - 0.5 * (levels == 0)
        rows = [own @ self._shares(x) for x, own in zip(ties.x, cells * depth.d, strict=True)]
        return np.reshape(rows, (-1, _NODES))

    def _spread(self, nodes: Array) -> Array:
        """From nodes[distance, node] to the cells."""
        columns = zip(self._node, nodes, strict=True)
        return self._rock * [np.interp(node, np.arange(_NODES), own) for node, own in columns]
