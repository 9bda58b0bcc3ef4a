"""The robust, regularized solve, with the strength of the regularization taken from the data.

It minimizes  Σ ρ((G w - d) / noise) + Σ w² / variance.  ρ is Cauchy's norm, by reweighting.
Each group of weights has one variance, set to make the data most probable (MacKay, 1992).
It needs only products with G and its adjoint. Where G comes as matrices, it also forms the Hessian.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array
from tautomo.signal.robust import cauchy_weights, robust_deviation
from tautomo.tomography.hessian import Hessian
from tautomo.tomography.noise import PickNoise
from tautomo.tomography.posterior import Equations, Posterior

FIXED = 0  # the group of weights whose variance stays 1, and is not learned from the picks
NUISANCE = 1  # the group of the reflectors' false moveout, whose expected size is the scatter

_REWEIGHTINGS, _VARIANCE_UPDATES = 3, 2  # more did not change the tuning earths
_REWEIGHTED = 0.1  # a weight that would change by a smaller share is not worth the work
_OUTLIER = 2.5  # robust standard deviations at which a pick's weight is halved
# The linearization is good to this fraction of the moveout. Large moveout thus counts as noise
# and admits only the broadest functions: the solve goes from coarse to fine.
_NONLINEARITY = 0.1
_LARGEST_VARIANCE = 9.0  # three times the expected size


@dataclass(frozen=True)
class Solution:
    """The best `weights`, the `posterior` whose mean they are, and the picks' `scatter` (s)."""

    weights: Array
    posterior: Posterior
    scatter: float


def solve(
    picks: Equations, others: Sequence[Equations], group: Array, *, moveout: Array, noise: PickNoise
) -> Solution:
    """Fit the `picks`, whose weights are relative, and `others`, whose weights are in 1/s.

    Each unknown belongs to a `group`, and has an expected size of 1. The picks' errors are found
    from their residuals, starting with their present `moveout` (s).
    """
    explicit = all(isinstance(term.operator, np.ndarray) for term in (picks, *others))
    hessian = Hessian(picks, others) if explicit else None
    residual = moveout
    # Not a robust mean: moveout under a small part of the line is no outlier until a fit fails it.
    scatter = float(np.sqrt(np.mean((picks.weight * residual) ** 2)))
    nonlinear = _NONLINEARITY * scatter
    weights, relative = np.zeros(group.size), np.ones(group.size)
    robust, fitted = np.zeros(residual.size), 0.0
    for step in range(_REWEIGHTINGS * _VARIANCE_UPDATES):
        error = float(np.linalg.norm([scatter, nonlinear, noise.least]))
        if step % _VARIANCE_UPDATES == 0:
            cauchy = cauchy_weights(picks.weight * residual, _OUTLIER * error) ** 2
            robust = np.where(np.abs(cauchy - robust) > _REWEIGHTED * robust, cauchy, robust)
        precision = picks.weight**2 * robust
        variance = noise.variance(residual, np.sqrt(precision), fitted, nonlinear)
        terms = [replace(picks, weight=np.sqrt(precision / variance)), *others]
        expected = np.where(group == NUISANCE, np.hypot(scatter, noise.least), 1.0)
        gram = hessian.at(precision, variance) if hessian else None
        posterior = Posterior(terms, relative * expected**2, gram)
        weights = posterior.mean(guess=weights)
        residual = picks.residual(weights)
        scatter = robust_deviation(picks.weight * residual)
        if step + 1 < _REWEIGHTINGS * _VARIANCE_UPDATES:
            resolution = posterior.resolution()
            fitted = max(float(resolution.sum()), 0.0)
            relative = _likeliest_variance(weights / expected, relative, resolution, group)
    return Solution(weights, posterior, scatter)


def _likeliest_variance(weights: Array, variance: Array, resolution: Array, group: Array) -> Array:
    """The expected size counts for as much as one resolved weight."""
    energy = np.bincount(group, weights**2)
    resolved = np.maximum(np.bincount(group, resolution), 0)
    usual = np.bincount(group, variance) / np.maximum(np.bincount(group), 1)
    likeliest = (energy + np.sqrt(usual)) / (resolved + 1)
    likeliest[FIXED] = 1.0
    return np.minimum(likeliest[group], _LARGEST_VARIANCE)
