"""Q from the losses along rays: a loss 1/Q for each bed, and more in slow bodies such as gas.

Spectra alone place a cloud poorly, since beds change their colour sideways as much as its shadow
does. The velocity gives its outline, and the dimming and reddening under it give its loss.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import lsqr

from tautomo.absorption.beds import slow_bodies
from tautomo.absorption.evidence import Evidence
from tautomo.absorption.spectra import CELL, LAYER
from tautomo.core.field import Array, Field
from tautomo.earth.materials import LEAST_Q, LOSSLESS

# Standard deviations before the data are seen.
_OF_BEDS = 0.5  # of a formation's loss, as a share of the mean: Q spans about 40 to 200
_OF_GAS = 1.0  # of a body's loss over its slowing: gas that slows rock by 5% gives a Q near 20
_KNOTS = 2  # layers, or cells, from one unknown to the next: the least that they can resolve


def estimate_q(evidence: Evidence, velocity: Field) -> Field:
    """Q on the image's grid, where it `stands_out`. The `velocity` shows the slow bodies."""
    line, losses = evidence.line, evidence.losses
    bodies = _of_bodies(evidence, velocity)
    rest = replace(losses, tstar=losses.tstar - evidence.times @ bodies.ravel())
    loss = line.model.rock() * (bodies + _of_beds(replace(evidence, losses=rest)))
    return Field(1 / loss.clip(1 / LOSSLESS, 1 / LEAST_Q).astype(np.float32), line.grid, "Q")


def _of_beds(evidence: Evidence) -> Array:
    """The loss [distance, depth]: its mean, and as much of each bed's departure as is not noise."""
    mean, means, weight = evidence.mean_loss.value, evidence.layer_means, evidence.layer_weights
    times = means @ evidence.times
    basis = _OF_BEDS * mean * _hats(evidence.beds.clip(0), _KNOTS * LAYER * evidence.line.period)
    operator = (times @ basis).toarray()
    misfit = means @ evidence.losses.tstar - mean * times.sum(axis=1)
    # The source's spectrum adds an unknown constant.
    misfit -= np.average(misfit, weights=weight)
    operator -= np.average(operator, axis=0, weights=weight)
    scale = _over_noise(misfit, weight)
    departure = basis @ lsqr(scale[:, None] * operator, scale * misfit, damp=1)[0]
    return mean + departure.reshape(evidence.beds.shape)


def _of_bodies(evidence: Evidence, velocity: Field) -> Array:
    """The further loss [distance, depth] of slow bodies. One that casts no shadow has none."""
    line, losses, local = evidence.line, evidence.losses, evidence.local_part()
    spacing = _KNOTS * CELL * line.wavelength.data.mean()
    hats = sparse.kron(*(_hats(axis.values - axis.o, spacing) for axis in line.grid[::-1]))
    slow = slow_bodies(line, evidence.beds, velocity)
    basis = sparse.diags_array(_OF_GAS * slow.ravel()) @ hats
    operator = local @ (evidence.times @ basis)
    rows, wanted = [], []
    for measure in (losses.tstar, losses.dimming):
        scale = _over_noise(local @ measure, losses.weight)
        rows.append(sparse.diags_array(scale) @ operator)
        wanted.append(scale * (local @ measure))
    found = lsqr(sparse.vstack(rows), np.concatenate(wanted), damp=1)[0]
    return (basis @ found.clip(0)).reshape(slow.shape)


def _over_noise(misfit: Array, weight: Array) -> Array:
    """One over each misfit's standard deviation, if all are noise and have these weights."""
    return np.sqrt(weight * np.count_nonzero(weight) / (weight @ misfit**2))


def _hats(coordinate: Array, spacing: float) -> sparse.csr_array:
    """The matrix [sample, knot] that interpolates linearly between knots from zero up."""
    knots = spacing * np.arange(-1, coordinate.max() // spacing + 3)
    return BSpline.design_matrix(coordinate.ravel(), knots, 1)
