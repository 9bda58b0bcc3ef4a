"""The mean η above the picks, and how well a fit knows it."""

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample_at
from tautomo.tomography.problem import Fit

_DRAWS = 32  # they give the deviation to within an eighth


def mean_eta(fit: Fit) -> tuple[float, float]:
    """Over the rock above each pick, and then over the picks; and its standard deviation."""
    problem, solution = fit.problem, fit.solution
    prior, model, picks = problem.prior, problem.domain.current, problem.moveout.picks
    draws = solution.posterior.draws(_DRAWS, np.random.default_rng(0))
    basis = prior.unknowns["eta"].basis(prior.every)
    fields = basis @ np.column_stack([solution.weights, draws])[prior.spans["eta"]]
    fields = problem.domain.to_depth(fields.reshape(*basis.grid, -1), prior.columns)
    rock = model.rock()[prior.every]
    thickness = np.maximum(np.cumsum(rock, axis=-1), 1e-9)

    def mean(eta: Array) -> float:
        above = Field(np.cumsum(eta * rock, axis=-1) / thickness, (model.depth, *prior.columns))
        return float(np.average(sample_at(above, picks.z, picks.position), weights=picks.weight))

    best, *departures = map(mean, np.moveaxis(fields, -1, 0))
    return best, float(np.sqrt(np.mean(np.square(departures))))
