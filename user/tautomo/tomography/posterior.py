"""The Gaussian posterior of a linear problem, known through products with its operators.

With G the operators, W their rows' weights and S the prior's standard deviations, every question
is a solve with A = I + S Gᵀ W² G S, by conjugate gradients.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack
from scipy.sparse.linalg import LinearOperator

from tautomo.core.field import Array

_TOLERANCE = 0.01  # of a solution, in standard deviations of the posterior
_MOST_ITERATIONS = 2000  # a line takes about 50
_PROBES = 16  # they give each resolution to within 0.125, and its sums far better


@dataclass(frozen=True)
class Equations:
    """`operator[row, unknown] @ unknowns ≈ data`, each row with its `weight`."""

    operator: LinearOperator | Array
    data: Array
    weight: Array

    def forward(self, unknowns: Array) -> Array:
        """W G times unknowns[unknown, k]."""
        return self.weight[:, None] * (self.operator @ unknowns.astype(self.operator.dtype))

    def residual(self, unknowns: Array) -> Array:
        """What unknowns[unknown] leave of the data, without the weights."""
        return self.data - self.operator @ unknowns.astype(self.operator.dtype)

    def adjoint(self, rows: Array) -> Array:
        """Gᵀ W times rows[row, k]."""
        return self.operator.T @ (self.weight[:, None] * rows).astype(self.operator.dtype)


@dataclass(frozen=True)
class Posterior:
    """Of unknowns with a prior mean of zero and this `variance`, given the `terms`.

    The terms' weights are the inverses of their standard errors. A small problem may supply
    its `hessian`, Gᵀ W² G. The Cholesky factor of A is then the preconditioner, with which one
    iteration is enough.
    """

    terms: Sequence[Equations]
    variance: Array
    hessian: Array | None = None

    def mean(self, guess: Array) -> Array:
        """The most probable unknowns. A near `guess` saves iterations, and rounding errors."""
        guess = guess[:, None]
        pull = -guess / self.variance[:, None]
        for term in self.terms:
            pull += term.adjoint((term.weight * term.data)[:, None] - term.forward(guess))
        return (guess + self._scale * self._solve(self._scale * pull))[:, 0]

    def response(self, errors: Array) -> Array:
        """How the mean[unknown, k] moves when errors[row, k] are added to the first term's data."""
        term = self.terms[0]
        return self._scale * self._solve(self._scale * term.adjoint(term.weight[:, None] * errors))

    def draws(self, count: int, random: np.random.Generator) -> Array:
        """Samples[unknown, draw] of the posterior, less its mean.

        Each solves the problem with noise for its data and a draw of the prior for its reference.
        """
        pull = random.normal(size=(self.variance.size, count))
        for term, own in zip(self.terms, random.spawn(len(self.terms)), strict=True):
            pull += self._scale * term.adjoint(own.normal(size=(term.data.size, count)))
        return self._scale * self._solve(pull)

    def resolution(self) -> Array:
        """The share of each unknown's prior variance that the data remove: the diagonal of I - A⁻¹.

        Without a Hessian it is estimated from random probes (Hutchinson, 1989).
        """
        if self.hessian is None:
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (self.variance.size, _PROBES))
            return 1 - np.mean(probes * self._solve(probes), axis=1)
        root = lapack.strtri(self._factor.astype(np.float32), overwrite_c=True)[0]
        return 1 - np.einsum("ij,ij->i", root, root)

    @property
    def _scale(self) -> Array:
        return np.sqrt(self.variance)[:, None]

    @cached_property
    def _factor(self) -> Array:
        """The upper triangle U with Uᵀ U = A. Unlike SciPy's, NumPy's lets other threads run."""
        system = self._scale * self.hessian
        system *= self._scale.T
        system[np.diag_indices_from(system)] += 1
        return np.linalg.cholesky(system).T

    def _product(self, vectors: Array) -> Array:
        """A times vectors[unknown, k]."""
        pull = sum(term.adjoint(term.forward(self._scale * vectors)) for term in self.terms)
        return vectors + self._scale * pull

    def _preconditioned(self, vectors: Array) -> Array:
        if self.hessian is None:
            return vectors
        return cho_solve((self._factor, False), vectors, check_finite=False)

    def _solve(self, pull: Array) -> Array:
        """A⁻¹ times pull[unknown, k], by block conjugate gradients (O'Leary, 1980).

        The columns share their search directions, so many take far fewer iterations than one.
        A has no eigenvalue under 1, so a residual's size bounds its error in standard deviations.
        """
        solution = np.zeros(pull.shape)
        residual = pull.astype(np.float64)
        directions = self._preconditioned(residual)
        for _ in range(_MOST_ITERATIONS):
            directions = np.linalg.qr(directions)[0]
            products = self._product(directions)
            curvature = directions.T @ products
            step = np.linalg.solve(curvature, directions.T @ residual)
            solution += directions @ step
            residual -= products @ step
            descent = self._preconditioned(residual)
            if np.sum(descent * residual, axis=0).max() < _TOLERANCE**2:
                return solution
            directions = descent - directions @ np.linalg.solve(curvature, products.T @ descent)
        raise np.linalg.LinAlgError("the tomography's conjugate gradients did not converge")
