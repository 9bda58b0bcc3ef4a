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
from tautomo.tomography.posterior import Equations, Posterior

FIXED = 0  # the group of weights whose variance stays 1, and is not learned from the picks
# The group of the reflectors' nuisance curvatures. They explain blocky layers as well as real
# steps do, so they are admitted only as far as the picks scatter.
NUISANCE = 1
# Their expected size is 1 where the picks scatter by this many least errors, and has this limit.
_NUISANCE_SCATTER, _LARGEST_NUISANCE = 4.0, 1.5  # chosen on the tuning earths

_REWEIGHTINGS, _VARIANCE_UPDATES = 3, 2  # more did not change the tuning earths
_REWEIGHTED = 0.1  # a weight that would change by a smaller share is not worth the work
_OUTLIER = 2.5  # robust standard deviations at which a pick's weight is halved
# The linearization is good to this fraction of the moveout. Large moveout thus counts as noise
# and admits only the broadest functions: the solve goes from coarse to fine.
_NONLINEARITY = 0.15
_PRIOR_WEIGHT = 1.0  # how many weights' worth of evidence the expected sizes count for
_LARGEST_VARIANCE = 9.0  # three times the expected size


@dataclass(frozen=True)
class Solution:
    """The best `weights`, the `posterior` whose mean they are, and the picks' `scatter` (s)."""

    weights: Array
    posterior: Posterior
    scatter: float


def solve(
    picks: Equations,
    others: Sequence[Equations],
    group: Array,
    *,
    moveout: Array,
    least_error: float,
    correlation: float,
) -> Solution:
    """Fit the `picks`, whose weights are relative, and `others`, whose weights are in 1/s.

    Each unknown has an expected size of 1, and belongs to a `group`. The picks' errors are found
    from their scatter, starting with their present `moveout` (s). None is believed to better than
    `least_error` (s), and `correlation` is the number of them that share one error.
    """
    explicit = all(isinstance(term.operator, np.ndarray) for term in (picks, *others))
    hessian = Hessian(picks, others) if explicit else None
    residual = picks.weight * moveout
    # Not a robust mean: moveout under a small part of the line is no outlier until a fit fails it.
    scatter = float(np.sqrt(np.mean(residual**2)))
    irreducible = np.hypot(_NONLINEARITY * scatter, least_error)
    weights, variance = np.zeros(group.size), np.ones(group.size)
    robust = np.zeros(residual.size)
    for step in range(_REWEIGHTINGS * _VARIANCE_UPDATES):
        error = np.hypot(scatter, irreducible)
        if step % _VARIANCE_UPDATES == 0:
            cauchy = cauchy_weights(residual, _OUTLIER * error) ** 2
            robust = np.where(np.abs(cauchy - robust) > _REWEIGHTED * robust, cauchy, robust)
        precision = picks.weight**2 * robust
        noise = correlation * error**2
        terms = [replace(picks, weight=np.sqrt(precision / noise)), *others]
        posterior = Posterior(terms, variance, hessian.at(precision, noise) if hessian else None)
        weights = posterior.mean(guess=weights)
        residual = picks.weight * picks.data - picks.forward(weights[:, None])[:, 0]
        scatter = float(robust_deviation(residual))
        if step + 1 < _REWEIGHTINGS * _VARIANCE_UPDATES:
            likeliest = _likeliest_variance(weights, posterior, group)
            variance = np.minimum(likeliest, _largest_variance(group, scatter / least_error))
    return Solution(weights, posterior, scatter)


def _likeliest_variance(weights: Array, posterior: Posterior, group: Array) -> Array:
    energy = np.bincount(group, weights**2)
    resolved = np.maximum(np.bincount(group, posterior.resolution()), 0)
    usual = np.bincount(group, posterior.variance) / np.maximum(np.bincount(group), 1)
    likeliest = (energy + _PRIOR_WEIGHT * np.sqrt(usual)) / (resolved + _PRIOR_WEIGHT)
    likeliest[FIXED] = 1.0
    return likeliest[group]


def _largest_variance(group: Array, scatter: float) -> Array:
    """Of each weight, where the picks `scatter` by so many times the least error of one."""
    nuisance = min((scatter / _NUISANCE_SCATTER) ** 2, _LARGEST_NUISANCE)
    return np.where(group == NUISANCE, nuisance**2, _LARGEST_VARIANCE)
