"""True depth from focusing depth, by kriging along the layers.

A model with δ = 0 has the NMO velocity for its vertical one. The true depth of its depth z is
∫0..z f dz, where f = 1 / sqrt(1 + 2δ). So wells are linear in f, which is taken as a Gaussian
field: a profile through the layers that the whole model shares, and a weaker one that changes
along them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from tautomo.core.field import Array, Field
from tautomo.core.resample import positions, resample, sample_at
from tautomo.tomography.columns import decimated, interpolate_columns, nearest_column, shape_of

# Standard deviations of f, and so nearly of δ: over the whole column, and from layer to layer.
# Published δ of sands and shales lie mostly between 0 and 0.15.
DELTA_ERROR, _BY_LAYER = 0.04, 0.035
# The same for its change along the layers, which includes the focusing velocity's own error.
_LOCAL, _LOCAL_BY_LAYER = 0.005, 0.012
# Correlation lengths, in depths of the deepest reflector: a formation, and about a spread.
_THICKNESS, _REACH = 0.1, 1.5
_PLACES = np.linspace(0, 1, 60)  # of the nodes through the layers: several to a formation
_COLUMNS = 40  # along each axis, at which errors are worked out; they change slowly


@dataclass(frozen=True)
class Ties:
    """Rows of wells: at `position[row, lateral axis]`, the focusing depth `z` is truly at `depth`.

    All are in m. `noise[row, row]` (m²) is the covariance of their errors.
    """

    position: Array
    z: Array
    depth: Array
    noise: Array

    def __len__(self) -> int:
        return self.z.size

    def select(self, rows: Array) -> "Ties":
        """Those in a mask."""
        noise = self.noise[np.ix_(rows, rows)]
        return Ties(self.position[rows], self.z[rows], self.depth[rows], noise)


class Sizes(NamedTuple):
    """Factors on the rows' own errors and on δ's, and the `covariance` (m²) of the misfits then."""

    noise: float
    scale: float
    covariance: Array


def negative_log_likelihood(misfit: Array, covariance: Array) -> float:
    """Of Gaussian misfits, but for a constant."""
    squares = misfit @ np.linalg.solve(covariance, misfit)
    return float(squares + np.linalg.slogdet(covariance)[1]) / 2


def true_depth(ratio: Field) -> Field:
    """Of each sample (m) of an f[*lateral, depth] that begins at depth 0."""
    return ratio.with_data(cumulative_trapezoid(ratio.data, dx=ratio.axes[0].d, initial=0))


@dataclass(frozen=True)
class Stretch:
    """What is expected of f: `expected[*lateral, depth]` (axes in m), and how it may depart.

    `layer` is each cell's place in the layering, from 0 at the surface to 1 at the deepest
    reflector, whose mean depth is `bottom` (m). Departures are scaled by `rock`. In an `isotropic`
    earth they are only the focusing velocity's own errors.
    """

    expected: Field
    layer: Array
    rock: Array
    bottom: float
    isotropic: bool = False

    def misfit(self, ties: Ties, ratio: Field | None = None) -> Array:
        """How much too deep (m) an f, by default the expected one, puts each row."""
        return sample_at(true_depth(ratio or self.expected), ties.z, ties.position) - ties.depth

    def covariance(self, ties: Ties) -> Array:
        """Of the rows' true depths (m²), without their noise."""
        above = self._above(ties)
        shared, local = (above @ part @ above.T for part in self._covariances())
        return shared + local * self._correlation(ties.position, ties)

    def likeliest_sizes(
        self, ties: Ties, scales: Sequence[float], more: Array | float = 0
    ) -> Sizes:
        """Those that make the wells most probable, if their errors have `more` covariance (m²)."""
        misfit, prior = self.misfit(ties), self.covariance(ties)
        own = np.diag(1 / np.diag(np.linalg.inv(ties.noise)))
        tried = (
            Sizes(noise, scale, ties.noise + more + (noise**2 - 1) * own + scale**2 * prior)
            for noise, scale in product((1, 2, 4, 8), scales)
        )
        return min(tried, key=lambda sizes: negative_log_likelihood(misfit, sizes.covariance))

    def ratio(self, ties: Ties, scale: float) -> Field:
        """The likeliest f, if it departs from the expected one `scale` times as much as usual."""
        shared, local = self._covariances()
        total = self.covariance(ties) + ties.noise / scale**2
        pull = self._above(ties) * np.linalg.solve(total, -self.misfit(ties))[:, None]
        correlation = self._correlation(positions(self.expected.axes[1:]), ties)
        nodes = pull.sum(axis=0) @ shared + correlation @ pull @ local
        departure = self.rock * interpolate_columns(self.layer, _PLACES, nodes)
        return self.expected.with_data(self.expected.data + departure)

    def errors(self, ties: Ties, scale: float) -> tuple[Field, Field]:
        """Standard deviations of f and of true depth (m), on the focusing model's grid."""
        depth, *lateral = self.expected.axes
        columns = [decimated(axis, max(axis.n // _COLUMNS, 1)) for axis in lateral]
        places = positions(columns).reshape(-1, len(columns))
        shared, local = self._covariances()
        above = self._above(ties)
        inverse = np.linalg.inv(self.covariance(ties) + ties.noise / scale**2)
        of_ratio, of_depth = [], []
        for position, column in zip(places, nearest_column(lateral, places), strict=True):
            cross = above @ shared + self._correlation(position, ties)[:, None] * above @ local
            left = shared + local - cross.T @ inverse @ cross
            shares = self._shares(column)
            thickness = cumulative_trapezoid(shares, dx=depth.d, axis=0, initial=0)
            of_ratio.append(np.sum(shares @ left * shares, axis=1))
            of_depth.append(np.sum(thickness @ left * thickness, axis=1))

        def deviation(variances: list[Array]) -> Field:
            values = scale * np.sqrt(np.maximum(variances, 0)).reshape(*shape_of(columns), -1)
            return resample(Field(values, (depth, *columns)), depth, *lateral)

        return deviation(of_ratio), deviation(of_depth)

    def _covariances(self) -> tuple[Array, Array]:
        """Between the nodes: of the profile that all columns share, and of a column's own."""
        correlation = np.exp(-np.abs(_PLACES[:, None] - _PLACES) / _THICKNESS)
        shared = DELTA_ERROR**2 + _BY_LAYER**2 * correlation
        local = _LOCAL**2 + _LOCAL_BY_LAYER**2 * correlation
        return np.zeros_like(shared) if self.isotropic else shared, local

    def _correlation(self, position: Array, ties: Ties) -> Array:
        """Matérn's of order 3/2, [..., row], between position[..., lateral axis] and each row."""
        apart = np.linalg.norm(position[..., None, :] - ties.position, axis=-1)
        scaled = np.sqrt(3) * apart / (_REACH * self.bottom)
        return (1 + scaled) * np.exp(-scaled)

    def _shares(self, column: int) -> Array:
        """Of the nodes in the cells [depth, node] of the column with that number."""
        own = np.unravel_index(column, self.layer.shape[:-1])
        apart = np.abs(np.clip(self.layer[own], 0, 1)[:, None] - _PLACES) / _PLACES[1]
        return np.maximum(1 - apart, 0) * self.rock[own][:, None]

    def _above(self, ties: Ties) -> Array:
        """The thickness (m) of each node's rock above each row: [row, node]."""
        depth, *lateral = self.expected.axes
        levels = np.arange(depth.n)
        cells = np.clip(depth.index(ties.z)[:, None] - levels + 0.5, 0, 1) - 0.5 * (levels == 0)
        rows = zip(cells * depth.d, nearest_column(lateral, ties.position), strict=True)
        return np.reshape([own @ self._shares(column) for own, column in rows], (-1, _PLACES.size))
