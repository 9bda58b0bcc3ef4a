"""Whether the earth under a line absorbs, and how well its mean loss 1/Q is known.

The beds have a colour of their own, which no measurement on one layer can tell from absorption.
So each layer is one sample, however long the line, and their scatter is the noise.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.special import ndtri, stdtr

from tautomo.absorption.beds import bed_time, slow_bodies
from tautomo.absorption.spectra import Losses, measure_losses
from tautomo.core.field import Array, Field
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.picking.migrated import MigratedLine
from tautomo.rays.tracing import NORMAL
from tautomo.signal.significance import critical_z

_FAN = np.array([1, 3, 5]) / 3  # times a stack's mean ray parameter: the middles of its thirds


class Slope(NamedTuple):
    """A fitted `value` and its standard `error`. Gaussian noise exceeds `z` as rarely."""

    value: float = 0.0
    error: float = np.inf
    z: float = 0.0

    @classmethod
    def fitted(cls, x: Array, y: Array, weight: Array, *, intercept: bool = False) -> Self:
        """Of y against x by weighted least squares, with Student's distribution."""
        freedom = np.count_nonzero(weight) - 1 - intercept
        if freedom < 1:
            return cls()
        if intercept:
            x, y = (each - np.average(each, weights=weight) for each in (x, y))
        if not (leverage := weight @ x**2):
            return cls()
        value = weight @ (x * y) / leverage
        error = np.sqrt(weight @ (y - value * x) ** 2 / (freedom * leverage))
        return cls(float(value), float(error), float(-ndtri(stdtr(freedom, -value / error))))


@dataclass(frozen=True)
class Evidence:
    """The `losses` of a line, and the two-way `times[entry, sample]` (s) of their rays in its rock.

    `beds` are those of `bed_time`. Layer 0 is the sea floor, if there is one. Its reflection has
    lost nothing, and shows the source's own spectrum.
    """

    line: MigratedLine
    beds: Array
    losses: Losses
    times: sparse.csr_array

    @classmethod
    def of(cls, line: MigratedLine, picks: Picks) -> Self:
        """From nearly flat gathers, and enough picks for an update."""
        model, beds = line.model, bed_time(line, picks)
        losses = measure_losses(line, beds)
        times = _ray_times(line, losses)
        used = times.sum(axis=1) > 0
        if not (model.sea_floor or model.water_bottom):
            used &= losses.layer > 0
        if model.salt:
            # A rough body scatters the high frequencies, whatever the rock's Q.
            used &= times @ model.salt.data.ravel() == 0
        in_rock = times[np.flatnonzero(used)] @ sparse.diags_array(model.rock().ravel())
        return cls(line, beds, losses.select(used), in_rock)

    @property
    def layer_means(self) -> sparse.csr_array:
        """The matrix [layer, entry] that takes each layer's weighted mean."""
        layer, weight = self.losses.layer, self.losses.weight
        shares = weight / np.bincount(layer, weight)[layer]
        shape = layer.max(initial=1) + 1, layer.size
        return sparse.csr_array((shares, (layer, np.arange(layer.size))), shape)

    @property
    def layer_weights(self) -> Array:
        """The sum of each layer's weights.

        The sea floor is one interface, and has only the colour that the beds under it add. So it
        weighs more than a layer, by its energy over twice theirs.
        """
        weights = np.bincount(self.losses.layer, self.losses.weight, 2)
        if weights[0] and weights[1:].any():
            dimming = self.layer_means @ self.losses.dimming
            under = dimming[np.flatnonzero(weights)[1]]
            energy = np.exp(2 * np.pi * (under - dimming[0]) / self.line.period)
            weights[0] = max(
                weights[0], energy / 2 * weights[1:].sum() / np.count_nonzero(weights[1:])
            )
        return weights

    @property
    def mean_loss(self) -> Slope:
        """1/Q, as the growth of t* with the time in the rock."""
        means = self.layer_means
        time, tstar = means @ self.times.sum(axis=1), means @ self.losses.tstar
        return Slope.fitted(time, tstar, self.layer_weights, intercept=True)

    @property
    def gas_loss(self) -> Slope:
        """1/Q in the model's slow bodies, over the share by which they are slow."""
        losses, local = self.losses, self.local_part()
        slow = slow_bodies(self.line, self.beds, self.line.velocity)
        expected, seen = local @ (self.times @ slow.ravel()), local @ losses.tstar
        # Each layer gives its own slope, as firmly as its rays cross the bodies.
        products, squares = (
            np.bincount(losses.layer, losses.weight * expected * each) for each in (seen, expected)
        )
        slopes = np.divide(products, squares, out=np.zeros(squares.size), where=squares > 0)
        return Slope.fitted(np.ones(slopes.size), slopes, squares)

    @property
    def stands_out(self) -> bool:
        """Whether the mean loss does, either alone or together with the shadows of slow bodies."""
        mean = self.mean_loss
        together = (mean.z + self.gas_loss.z) / np.sqrt(2)
        return mean.value > 0 and max(mean.z, together) > critical_z(trials=2)

    def local_part(self) -> sparse.csr_array:
        """The matrix that takes from each entry the mean of its layer round about.

        Beds change their colour over long distances. The mean is as wide as the widest slow body.
        """
        losses, blocks = self.losses, []
        for layer in np.unique(losses.layer):
            own = losses.select(losses.layer == layer)
            apart = np.abs(own.x[:, None] - own.x) / self.line.depth.last
            near = own.weight * np.maximum(1 - apart, 0)
            blocks.append(sparse.csr_array(np.eye(len(near)) - near / near.sum(axis=1)[:, None]))
        return sparse.block_diag(blocks, "csr") if blocks else sparse.csr_array((0, 0))


def depth_error(line: MigratedLine, picks: Picks) -> Field:
    """One standard deviation [distance, depth] (m) of the error that absorption leaves in depth.

    It is that of the loss which the gathers still show, compensated or not. Dispersion moves a
    reflection's envelope by t* / π.
    """
    left = max(Evidence.of(line, picks).mean_loss.value, 0.0)
    steps = np.diff(vertical_time(line.model).data, prepend=0)
    tstar = left * np.cumsum(steps * line.model.rock(), axis=-1)
    return Field(tstar / np.pi * line.rays.velocity.data / 2, line.grid, "Depth error", "m")


def _ray_times(line: MigratedLine, losses: Losses) -> sparse.csr_array:
    """The mean time (s) that each entry's ray pairs spend in each sample of the image's grid."""
    x, z, dip = (each[:, None] for each in (losses.x, losses.z, losses.dip))
    pairs = line.rays.pairs(x, z, dip, np.outer(losses.p, _FAN))
    entry = np.flatnonzero(pairs.emerged) // _FAN.size
    times = pairs.segments[pairs.emerged, :NORMAL, :, -1] / np.bincount(entry)[entry, None, None]
    column = np.rint(line.distance.index(pairs.path[pairs.emerged, :NORMAL])).astype(int)
    sample = column.clip(0, line.distance.n - 1) * line.depth.n + np.arange(line.depth.n)
    pair, _, _ = crossed = np.nonzero(times)
    shape = len(x), line.velocity.data.size
    return sparse.csr_array((times[crossed], (entry[pair], sample[crossed])), shape)
