"""The tomographic operators: how a change of slowness changes the moveout of ray pairs.

Both have the form  Δt = A δs + B ∫0..τ (δs / s²) dτ',  with A and B sparse. In depth there is
no B. In tau, B carries the part of δσ that reaches up the whole column above a ray.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import map_velocity
from tautomo.rays.tracing import RayModel, RayPairs
from tautomo.runtime.jit import kernel, thread_map
from tautomo.tomography.basis import Basis
from tautomo.tomography.segments import sparse_rows

_ROWS_PER_TASK = 64  # their responses stay in the processor's cache


class TraveltimeOperator(LinearOperator):
    """Two-way time errors (s), one per ray pair, from δs[*lateral, depth or tau] (s/m), flattened.

    `slowness` is the model it is linearized about, on the grid of δs; with anisotropy both are
    vertical slownesses. `by_eta`, if it was asked for, gives the errors from δη on that grid.
    A `relative` operator takes δs / s in place of δs.
    """

    def __init__(
        self,
        slowness: Field,
        local: csr_array,
        column: csr_array | None = None,
        by_eta: csr_array | None = None,
        *,
        relative: bool = False,
    ) -> None:
        super().__init__(np.float64, local.shape)
        self.slowness = slowness
        self.by_eta = None if by_eta is None else TraveltimeOperator(slowness, by_eta)
        self._local, self._column = local, column
        vertical = slowness.axes[0]
        by_column = slowness.data.reshape(-1, vertical.n, 1)
        self._integrand = vertical.d / by_column.astype(np.float64) ** 2
        scale = by_column if relative else np.ones_like(by_column)
        self._scale = scale.astype(np.float32).reshape(-1, 1)

    def by_log_slowness(self) -> "TraveltimeOperator":
        """The same time errors, from a change of the slowness's logarithm."""
        return TraveltimeOperator(self.slowness, self._local, self._column, relative=True)

    def _matmat(self, changes: Array) -> Array:
        changes = self._scale * changes
        times = self._local @ changes
        if self._column is not None:
            terms = self._integrand * changes.reshape(*self._integrand.shape[:2], -1)
            integral = np.cumsum(terms, axis=1) - (terms + terms[:, :1]) / 2
            times += self._column @ integral.reshape(changes.shape).astype(changes.dtype)
        return times

    def _rmatmat(self, times: Array) -> Array:
        changes = self._local.T @ times
        if self._column is not None:
            integral = (self._column.T @ times).reshape(*self._integrand.shape[:2], -1)
            from_below = np.cumsum(integral[:, ::-1], axis=1)[:, ::-1]
            terms = from_below - integral / 2
            terms[:, 0] -= from_below[:, 0] / 2
            changes += (self._integrand * terms).reshape(changes.shape)
        return self._scale * changes

    def _rmatvec(self, times: Array) -> Array:
        return self._rmatmat(times.reshape(-1, 1))

    def multiply_basis(self, basis: Basis, out: Array) -> None:
        """Fill out[row, function] with the matrix of this operator times a basis.

        It goes row by row, which is far quicker than a product for each function.
        """
        local, nodes = self._local, basis.nodes
        shares = nodes.data * np.repeat(self._scale[:, 0], np.diff(nodes.indptr))
        column = np.empty(0, np.float32) if self._column is None else self._column.data
        entries = (local.indices, local.data, column)
        interpolation = (nodes.indptr, nodes.indices, shares)

        def fill(first: int) -> None:
            starts = local.indptr[first : first + _ROWS_PER_TASK + 1]
            responses = np.zeros((starts.size - 1, nodes.shape[1]), np.float32)
            _project(starts, entries, self._integrand[..., 0], interpolation, responses)
            out[first : first + _ROWS_PER_TASK] = basis.gather(responses)

        list(thread_map(fill, range(0, len(out), _ROWS_PER_TASK)))


def depth_operator(
    model: RayModel,
    pairs: RayPairs,
    distance: Axis | Sequence[Axis],
    *,
    reflector_term: bool = True,
    eta: bool = False,
) -> TraveltimeOperator:
    """Δt = ∫pair δs dl - 2 cosθ ∫normal δs dl, for δs at fixed depth.

    δs has the model's depth samples and the given `distance` samples: an axis for a line, or the
    axes x and y. `eta` adds `by_eta`.
    """
    velocity = _velocity_under(model, distance)
    local, _, *by_eta = sparse_rows(
        model, pairs, velocity, reflector=reflector_term, mapping=False, eta=eta
    )
    return TraveltimeOperator(velocity.with_data(1 / velocity.data), local, None, *by_eta)


def tau_operator(
    model: RayModel,
    pairs: RayPairs,
    distance: Axis | Sequence[Axis],
    tau: Axis,
    *,
    reflector_term: bool = True,
    sigma_term: bool = True,
    eta: bool = False,
) -> TraveltimeOperator:
    """The same time errors for δs at fixed tau, on the axes `tau` and `distance`.

    In isotropic rock a segment's time changes by (|dx|² / dl) δs - (dz / 2 dl) dx·δσ, where
    δσ = (σ / s) δs + s ∫0..τ ∇(δs / s²) dτ'.
    """
    velocity = map_velocity(EarthModel(_velocity_under(model, distance)), tau)
    rows = sparse_rows(
        model, pairs, velocity, reflector=reflector_term, mapping=sigma_term, eta=eta
    )
    return TraveltimeOperator(velocity.with_data(1 / velocity.data), *rows)


def ray_density(model: RayModel, pairs: RayPairs, lateral: Sequence[Axis], weight: Array) -> Field:
    """Weighted length of the pairs' legs in each cell[*lateral, depth], over the cell's height."""
    operator = depth_operator(model, pairs, lateral, reflector_term=False)
    length = operator.rmatvec(weight.astype(np.float32)).reshape(operator.slowness.data.shape)
    return Field(length / np.float32(model.depth.d), operator.slowness.axes, "Ray coverage")


def _velocity_under(model: RayModel, distance: Axis | Sequence[Axis]) -> Field:
    lateral = [distance] if isinstance(distance, Axis) else distance
    return resample(model.velocity, model.depth, *lateral)


@kernel
def _project(
    starts: Array,
    entries: tuple[Array, Array, Array],
    integrand: Array,
    interpolation: tuple[Array, Array, Array],
    out: Array,
) -> None:
    """Form each row as the adjoint would, and multiply it by a sparse `interpolation`.

    Each column is visited only from the deepest cell that the row touches. Indices are unsigned,
    which spares a test for negative ones.
    """
    cells, local, column = entries
    node_starts, nodes, shares = interpolation
    columns, height = integrand.shape
    row_local, row_column = np.zeros(integrand.size), np.zeros(integrand.size)
    touched = np.zeros(columns, np.uint32)  # levels, from the top
    for row in range(starts.size - 1):
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            number = np.uint32(cells[entry])
            row_local[number] += local[entry]
            if column.size:
                row_column[number] += column[entry]
            own, level = number // np.uint32(height), number % np.uint32(height)
            touched[own] = max(touched[own], level + np.uint32(1))
        for i in range(columns):
            from_below = 0.0
            for k in range(np.int64(touched[i]) - 1, -1, -1):
                cell = np.uint64(i * height + k)
                reach = from_below + row_column[cell] / 2 if k else from_below / 2
                value = np.float32(row_local[cell] + integrand[i, k] * reach)
                from_below += row_column[cell]
                row_local[cell] = row_column[cell] = 0.0
                if value != 0:
                    start, stop = node_starts[cell], node_starts[cell + np.uint64(1)]
                    for item in range(np.uint64(start), np.uint64(stop)):
                        out[row, np.uint32(nodes[item])] += value * shares[item]
            touched[i] = 0
