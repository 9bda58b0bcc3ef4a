"""The data terms of the inverse problem: each kind of measurement, as equations in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.linalg import LinearOperator

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import positions, sample_at
from tautomo.earth.constraints import HeadWaves, Wells
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.rays.tracing import RayPairs
from tautomo.tomography.columns import nearest_column
from tautomo.tomography.domains import DepthDomain
from tautomo.tomography.operators import TraveltimeOperator

_ANCHOR = 0.1  # squared weight of the zero-offset time in the joint solve: a third of a pick's
CHECK_SHOT_ERROR = 1e-3  # s; first breaks are read to about a sample
# The expected size of a reflector's false moveout, in the picks' scatter, at this angle. The solver
# learns its true size.
_NUISANCE, _NUISANCE_APERTURE = 4.0, np.radians(50)
_MOST_CURVED = 120  # reflectors; the rest are too short to matter


@dataclass(frozen=True)
class Term:
    """Σ `operators[name]` @ change ≈ `misfit` (s), each row with its `weight` after any `mixing`.

    The sum is over the unknown fields that the term feels: "slowness", whose change is one of its
    logarithm, and "eta". An operator takes a flattened change[*lateral, level], and needs to offer
    only products.
    """

    operators: Mapping[str, LinearOperator]
    misfit: Array
    weight: Array
    mixing: csr_array | None

    def mix(self, rows: Array, *, adjoint: bool = False) -> Array:
        """The rows as the solver sees them."""
        if self.mixing is None:
            return rows
        mixing = self.mixing.T if adjoint else self.mixing
        return (mixing @ rows).astype(rows.dtype)


@dataclass(frozen=True)
class MoveoutTerm(Term):
    """A row for each of the measured `picks`. Weights run to 1: the solver finds their error.

    The operators are linearized about `slowness`. `aperture` (radians) is each ray pair's, and
    `sample_time` the two-way time (s) across a depth sample at the typical pick.
    """

    picks: Picks
    slowness: Field
    aperture: Array
    sample_time: float

    def nuisance_curvature(self) -> Array:
        """Shapes[row, k] of the false moveout that each whole reflector may have.

        Thin beds, and the remains of multiples and bubbles, bend an event with angle. Without these
        unknowns that would be flattened by slow and fast layers, or taken for η.
        """
        numbers, counts = np.unique(self.picks.reflector, return_counts=True)
        longest = numbers[np.argsort(-counts, kind="stable")[:_MOST_CURVED]]
        own = self.picks.reflector[:, None] == longest
        shapes = [own * bend[:, None] for bend in self.bends(2, 4).T]
        return np.float32(_NUISANCE) * np.hstack(shapes)

    def bends(self, *powers: int) -> Array:
        """Shapes[row, power] that grow as powers of the aperture's sine, to 1 at a wide angle."""
        sine = np.nan_to_num(np.sin(self.aperture) / np.sin(_NUISANCE_APERTURE))
        return np.asarray(sine[:, None] ** np.array(powers), np.float32)


def moveout_term(
    domain: DepthDomain, columns: Sequence[Axis], picks: Picks, *, joint: bool, eta: bool
) -> MoveoutTerm:
    """The picked moveout should vanish. `joint` frees the reflectors' positions, and `eta` η."""
    rays, picks = domain.rays(), picks.measured()
    pairs = rays.pairs_of(picks)
    operator = domain.operator(rays, pairs, columns, eta=eta)
    operators = {"slowness": operator.by_log_slowness()}
    if operator.by_eta is not None:
        operators["eta"] = operator.by_eta
    weight = picks.weight * pairs.emerged
    return MoveoutTerm(
        operators,
        misfit=np.nan_to_num(pairs.time_per_depth * picks.moveout),
        weight=weight,
        mixing=_free_reflectors(picks, pairs, weight) if joint else None,
        picks=picks,
        slowness=operator.slowness,
        aperture=pairs.aperture,
        sample_time=2 * rays.depth.d * float(np.median(pairs.slowness)),
    )


def well_term(domain: DepthDomain, slowness: Field, wells: Wells) -> Term | None:
    """The vertical time to each check shot and marker is the one measured. Weights are in 1/s.

    `slowness[*lateral, level]` is that of the moveout's term.
    """
    wells = wells.select(wells.within(domain.current.velocity) & np.isfinite(wells.time))
    if not len(wells):
        return None
    vertical, *columns = slowness.axes
    position = wells.position(len(columns))
    level, levels = domain.level(position, wells.depth), np.arange(vertical.n)
    above = np.clip(level[:, None] - levels + 0.5, 0, 1) - 0.5 * (levels == 0)
    down = above * domain.vertical_time_weights(
        sample_at(slowness, vertical.values, position[:, None]),
        sample_at(slowness, level * vertical.d, position),
    )
    nodes = positions(columns).reshape(-1, len(columns))
    apart = np.clip(position, nodes[0], nodes[-1])[:, None] - nodes
    across = np.maximum(1 - np.abs(apart) / [axis.d for axis in columns], 0).prod(axis=-1)
    row, column = np.nonzero(across)
    shares = across[row, column, None] * down[row]
    cells = column[:, None] * vertical.n + levels
    entries = (shares.ravel(), (np.repeat(row, vertical.n), cells.ravel()))
    matrix = csr_array(entries, (len(wells), slowness.data.size))
    misfit = wells.time - sample_at(vertical_time(domain.current), wells.depth, position)
    return _time_term(slowness, matrix, misfit, np.full(len(wells), CHECK_SHOT_ERROR))


def first_break_term(domain: DepthDomain, slowness: Field, waves: HeadWaves | None) -> Term | None:
    """The time along each path is the one measured. Weights are in 1/s.

    `slowness[*lateral, level]` is that of the moveout's term. By Fermat's principle the paths
    need not follow a small change of the model, and the weathering above them is held.
    """
    if waves is None:
        return None
    vertical, *columns = slowness.axes
    position = waves.position(len(columns))
    before = position < [axis.o for axis in columns]
    after = position > [axis.last + axis.d for axis in columns]
    rows = np.flatnonzero(abs(waves.lengths) @ (before | after).any(axis=1) == 0)
    if not rows.size:
        return None
    lengths = waves.lengths[rows]
    times = lengths @ (1 / sample_at(domain.current.velocity, waves.z, position))
    level = np.clip(domain.level(position, waves.z), 0, vertical.n - 1.001)
    cell = nearest_column(columns, position) * vertical.n + level.astype(int)
    point = np.arange(level.size)
    shares = (np.r_[1 - level % 1, level % 1], (np.r_[point, point], np.r_[cell, cell + 1]))
    matrix = lengths @ csr_array(shares, (point.size, slowness.data.size))
    return _time_term(slowness, matrix, waves.time[rows] - times, waves.error[rows])


def _time_term(slowness: Field, matrix: csr_array, misfit: Array, error: Array) -> Term:
    """The term of times that change by `matrix` @ δs, and are measured to within `error` (s)."""
    rows = (matrix.data.astype(np.float32), np.int32(matrix.indices), np.int32(matrix.indptr))
    operator = TraveltimeOperator(slowness, csr_array(rows, matrix.shape), relative=True)
    return Term({"slowness": operator}, misfit, 1 / error, None)


def _free_reflectors(picks: Picks, pairs: RayPairs, weight: Array) -> csr_array:
    """Eliminate each point's displacement along its normal from that point's equations.

    It is an unknown, held only loosely to the value that keeps the zero-offset time.
    """
    point, rows = picks.point_numbers(), np.arange(len(picks))
    displacement = csr_array((np.nan_to_num(np.cos(pairs.aperture)), (rows, point)))
    fit = displacement.T @ diags_array(weight**2)
    norm = (fit @ displacement).diagonal() + 1e-12
    removed = 1 - np.sqrt(_ANCHOR / (_ANCHOR + norm))
    return csr_array(eye_array(rows.size) - displacement @ diags_array(removed / norm) @ fit)
