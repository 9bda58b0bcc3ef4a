"""Refraction tomography: the velocity under the ground, and a delay at each station.

    time = ∫ slowness along the quickest path + the source's delay + the receiver's

is fitted by reweighted Gauss-Newton steps in log slowness, from flat layers. The delays take up
what changes from one station to the next, which no mesh could hold.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsmr

from tautomo.core.field import Array
from tautomo.processing.land.refraction.mesh import Mesh, Pairs
from tautomo.signal.layers import Layers, fit_layers, too_late
from tautomo.signal.robust import cauchy_weights, robust_deviation

_DEEPEST = 0.25  # of the longest offset; diving waves turn above that in any usual gradient
_ITERATIONS, _SOLVER_STEPS = 5, 50
_LEAST_ERROR, _LARGEST_ERROR = 0.03, 0.1  # periods; a larger misfit is the model's fault
_OUTLIER = 2.5  # standard deviations at which a pick's weight is halved
_DELAY = 0.1  # periods: the expected size of a station's delay
_SHARED_DELAY = 8  # stations
_PICKS_PER_ERROR = 4.0  # neighbouring picks share their errors
# Expected departures from the flat layers, in log slowness: overall, and from node to node.
_DEPARTURE, _ALONG, _DOWN = 1.0, 0.03, 0.1
_LONGEST_STEP = 0.4  # in log slowness
_STEPS = (1.0, 0.4, 0.15)  # shares of a step that are tried in turn


class Arrivals(NamedTuple):
    """First breaks: their `time`s (s), and the numbers of their `ends`' stations [2, arrival]."""

    pairs: Pairs
    time: Array
    ends: Array

    def select(self, chosen: Array) -> "Arrivals":
        return Arrivals(self.pairs.select(chosen), self.time[chosen], self.ends[:, chosen])

    def first(self, period: float) -> "Arrivals":
        """Those that are not later than a first arrival of this `period` (s) can be."""
        late = too_late(self.pairs.offset, self.time, period, self.ends)
        return self.select(~late | (self.pairs.offset <= self.pairs.depth))


@dataclass(frozen=True)
class Refraction:
    """`slowness[distance, depth]` (s/m) on the `mesh`, and each station's `delay` (s).

    `misfit` is each arrival's time less the model's, `error` their robust standard deviation (s),
    and `reach` the depth (m) above which nine paths in ten stay. `rock` is the velocity (m/s)
    of the usual refractor. `paths` are those of the arrivals' `pairs`, as `Mesh.paths` gives them.
    """

    mesh: Mesh
    slowness: Array
    delay: Array
    misfit: Array
    error: float
    reach: float
    rock: float
    pairs: Pairs
    paths: sparse.csr_array


def invert(
    arrivals: Arrivals,
    x: Array,
    elevation: Array,
    spacing: float,
    period: float,
    detail: float = 1.0,
) -> Refraction:
    """The ground under stations at distances `x` (m), which are about `spacing` apart.

    `period` (s) is that of the first arrivals. With more `detail`, the velocity takes up more of
    what changes along the line, and the stations' delays less.
    """
    return _invert(arrivals, _start(arrivals, period), x, elevation, spacing, period, detail)


def _invert(
    arrivals: Arrivals,
    layers: Layers,
    x: Array,
    elevation: Array,
    spacing: float,
    period: float,
    detail: float = 1.0,
) -> Refraction:
    pairs = arrivals.pairs
    count = len(arrivals.time)
    bottom = max(_DEEPEST * pairs.offset.max(), 2 * pairs.depth.max())
    mesh = Mesh.under(x, elevation, spacing, bottom)
    edges = np.r_[0, (mesh.depths[1:] + mesh.depths[:-1]) / 2, mesh.depths[-1]]
    start = np.tile(np.log(layers.means(edges)), mesh.distance.n)
    numbers = (np.tile(np.arange(count), 2), arrivals.ends.ravel())
    stations = sparse.csr_array((np.ones(2 * count), numbers), (count, len(x)))
    delays = _delay_penalty(x, arrivals.ends, spacing) * detail / (_DELAY * period)
    penalty = sparse.block_diag([_roughness(mesh, detail), delays], format="csr")

    def forward_model(unknowns: Array) -> tuple[Array, sparse.csr_array, Array]:
        slowness = np.exp(start + unknowns[: start.size])
        paths = mesh.paths(slowness.reshape(mesh.shape), pairs)
        return slowness, paths, arrivals.time - paths @ slowness - stations @ unknowns[start.size :]

    unknowns = np.zeros(start.size + len(x))
    slowness, paths, misfit = forward_model(unknowns)
    for _ in range(_ITERATIONS):
        error = _pick_error(misfit, period)
        trusted = min(error, _LARGEST_ERROR * period) * np.sqrt(_PICKS_PER_ERROR)
        weight = cauchy_weights(misfit, _OUTLIER * error) / trusted
        wanted = np.r_[weight * misfit, -penalty @ unknowns]
        step = _solve(weight, paths, slowness, stations, penalty, wanted)
        step = np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        for share in (*_STEPS, 0.0):  # paths move to wherever a step has made the ground faster
            del paths  # they are most of a long line's memory
            trial = unknowns + share * step
            slowness, paths, misfit = forward_model(trial)
            if np.linalg.norm(np.r_[weight * misfit, penalty @ trial]) < np.linalg.norm(wanted):
                break
        unknowns = trial
        if not share:
            break
    rows = np.append((paths.indices % mesh.shape[1]).astype(np.uint8), np.uint8(0))
    lowest = np.maximum.reduceat(rows, paths.indptr[:-1]).astype(int)
    reach = float(np.quantile(mesh.depths[np.maximum(lowest - 1, 1)], 0.9))
    delay = unknowns[start.size :]
    error = _pick_error(misfit, period)
    below = layers.slowness[np.searchsorted(layers.top, np.median(pairs.depth), "right") - 1]
    rock = 1 / min(layers.slowness_at(float(pairs.offset.max()) / 2), float(below))
    slowness = slowness.reshape(mesh.shape)
    return Refraction(mesh, slowness, delay, misfit, error, reach, rock, pairs, paths)


def _pick_error(misfit: Array, period: float) -> float:
    """A standard deviation that ignores outliers."""
    return max(robust_deviation(misfit), _LEAST_ERROR * period)


def from_upholes(
    arrivals: Arrivals, x: Array, elevation: Array, spacing: float, period: float
) -> Refraction | None:
    """As `invert`, but only down to the shots and from the times up their holes, if any."""
    if not (vertical := arrivals.pairs.offset < arrivals.pairs.depth).any():
        return None
    layers, sharp = _start(arrivals, period), period / 4  # so near the shot, a break is sharp
    found = _invert(arrivals.select(vertical), layers, x, elevation, spacing, sharp)
    # What the smooth model leaves is weathering too, which delays the receivers but not the shots.
    left = arrivals.time[vertical] - found.paths @ found.slowness.ravel()
    holes, hole = np.unique(found.pairs.source, return_inverse=True)
    delay = np.interp(x, holes, np.bincount(hole, left) / np.bincount(hole))
    delay[arrivals.ends[0]] = 0
    return replace(found, delay=delay, reach=float(np.median(found.pairs.depth)))


def flat_layers(arrivals: Arrivals, period: float) -> Layers:
    """Those that give the arrivals' usual times, as if the shots were on the ground."""
    across = arrivals.pairs.offset > arrivals.pairs.depth
    return fit_layers(arrivals.pairs.offset[across], arrivals.time[across], _LEAST_ERROR * period)


def _start(arrivals: Arrivals, period: float) -> Layers:
    """Flat layers, with the weathering that uphole times show above buried shots."""
    pairs = arrivals.pairs
    layers = flat_layers(arrivals, period)
    across = pairs.offset >= pairs.depth
    if across.all() or not (hole := float(np.median(pairs.depth))):
        return layers
    uphole = np.median((arrivals.time / np.hypot(pairs.offset, pairs.depth + 1e-9))[~across]) * hole
    below = np.r_[layers.top[1:], np.inf] > hole
    rock = layers.slowness[below]
    # The weathering is taken to fill half of the hole.
    weathering = max(2 * uphole / hole - rock[0], rock[0])
    return Layers(np.r_[0, hole / 2, layers.top[below][1:]], np.r_[weathering, rock])


def _delay_penalty(x: Array, ends: Array, spacing: float) -> sparse.csr_array:
    """Each delay, and the mean of its neighbours': what they share belongs in the velocity."""
    kind = np.isin(np.arange(len(x)), ends[0])
    place = (x - x.min()) / (_SHARED_DELAY * spacing)
    left = 2 * place.astype(int) + kind
    shares = np.r_[1 - place % 1, place % 1]
    nodes = np.r_[left, left + 2]
    sums = sparse.csr_array((shares, (nodes, np.tile(np.arange(len(x)), 2))))
    return sparse.csr_array(sparse.vstack([sparse.eye_array(len(x)), sums]))


def _roughness(mesh: Mesh, detail: float) -> sparse.csr_array:
    """Departures from the flat layers, over their expected sizes. Depth makes them smoother."""
    columns, rows = mesh.shape
    height = np.gradient(mesh.depths) / mesh.distance.d

    def differences(count: int) -> sparse.dia_array:
        return sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)

    along = sparse.kron(differences(columns), sparse.diags_array(np.sqrt(height / height[0])))
    down = sparse.kron(sparse.eye_array(columns), differences(rows))
    size = sparse.eye_array(columns * rows)
    return sparse.csr_array(
        sparse.vstack([along / (detail * _ALONG), down / _DOWN, size / _DEPARTURE])
    )


def _solve(
    weight: Array,
    paths: sparse.csr_array,
    slowness: Array,
    stations: sparse.csr_array,
    penalty: sparse.csr_array,
    data: Array,
) -> Array:
    """Least squares for [weight * [paths * slowness, stations], penalty], which is never formed.

    The columns are scaled to one length, so that few steps suffice.
    """
    nodes, count = len(slowness), len(weight)
    squares = sparse.csr_array((paths.data**2, paths.indices, paths.indptr), paths.shape)
    lengths = np.r_[(weight**2).astype(np.float32) @ squares * slowness**2, weight**2 @ stations]
    scale = 1 / np.sqrt(lengths + penalty.power(2).sum(axis=0))
    del squares
    from_paths, from_stations, from_penalty = paths.T, stations.T, penalty.T

    def forward(model: Array) -> Array:
        model = scale * model
        times = paths @ (slowness * model[:nodes]).astype(np.float32) + stations @ model[nodes:]
        return np.concatenate([weight * times, penalty @ model])

    def adjoint(data: Array) -> Array:
        times = weight * data[:count]
        model = [slowness * (from_paths @ times.astype(np.float32)), from_stations @ times]
        return scale * (np.concatenate(model) + from_penalty @ data[count:])

    operator = LinearOperator((len(data), len(scale)), forward, adjoint, dtype=float)
    return scale * lsmr(operator, data, maxiter=_SOLVER_STEPS)[0]
