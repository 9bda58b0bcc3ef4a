"""The problem solved again on each of two disjoint halves of the reflectors.

A reflector's picks share their errors, so only a whole reflector can be held out.
"""

from dataclasses import replace

import numpy as np

from tautomo.core.field import Array
from tautomo.earth.picks import Picks
from tautomo.tomography.hessian import gram
from tautomo.tomography.posterior import Posterior


def alternate_reflectors(picks: Picks) -> Array:
    """Which picks lie on the first, third, fifth... reflector from the top."""
    _, reflector = np.unique(picks.reflector, return_inverse=True)
    depth = np.bincount(reflector, picks.z) / np.bincount(reflector)
    return (np.argsort(np.argsort(depth)) % 2 == 0)[reflector]


def without(posterior: Posterior, rows: Array) -> Posterior:
    """The posterior without these rows of its first term."""
    picks, *others = posterior.terms
    hessian = posterior.hessian
    if hessian is not None:
        hessian = hessian - gram(picks.operator, rows * picks.weight**2)
    terms = [replace(picks, weight=picks.weight * ~rows), *others]
    return Posterior(terms, posterior.variance, hessian)
