"""The linearized problem of one iteration, on one window of the model: data terms and a prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from tautomo.core.field import Array, Field
from tautomo.earth.constraints import Constraints
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import sediments_of
from tautomo.tomography.basis import Basis
from tautomo.tomography.domains import DOMAINS, DepthDomain
from tautomo.tomography.layering import continue_downward
from tautomo.tomography.noise import PickNoise
from tautomo.tomography.operators import TraveltimeOperator
from tautomo.tomography.options import Method
from tautomo.tomography.posterior import Equations
from tautomo.tomography.regularization import Prior, prior_around
from tautomo.tomography.solver import FIXED, NUISANCE, Solution, solve
from tautomo.tomography.terms import MoveoutTerm, Term, first_break_term, moveout_term, well_term

_PICK_ERROR = 0.015  # depth samples; the peak of an event is found no better without noise
_LARGEST_CHANGE = 0.5  # in log slowness; the linearization means nothing beyond it
_ETA_RANGE = (0.0, 0.4)  # layering cannot make it negative, and few shales exceed this
# Up to so many functions, the operators are multiplied out and the solver factorizes their
# Hessian, which takes 200 MB. On a line that is ten times as quick as products alone.
_MOST_FACTORIZED = 5000


@dataclass(frozen=True)
class Problem:
    """The `moveout`, the `others` whose errors are known, and what is expected of the model."""

    domain: DepthDomain
    moveout: MoveoutTerm
    others: list[Term]
    prior: Prior
    constraints: Constraints
    nuisance_curvature: bool  # whether each reflector may have false moveout of its own
    correlation: float | None  # how many picks share one error, unless that is to be measured
    shared_moveout: float = 0.0  # the expected size (s) of false moveout that all reflectors share

    @classmethod
    def around(
        cls,
        model: EarthModel,
        start: EarthModel,
        picks: Picks,
        method: Method,
        known: Constraints,
        *,
        eta: bool = False,
        coarseness: float = 1.0,
    ) -> Self:
        """`start`, and the fixed region in `known`, are on the model's grid. `eta` frees η.

        The functions are `coarseness` times as broad as the picks allow.
        """
        domain = DOMAINS[method.domain](model)
        prior = prior_around(
            domain, start, picks, known.fixed, method, coarseness=coarseness, eta=eta
        )
        moveout = moveout_term(domain, prior.columns, picks, joint=method.joint, eta=eta)
        wells = well_term(domain, moveout.slowness, known.wells)
        first_breaks = first_break_term(domain, moveout.slowness, known.head_waves)
        others = [term for term in (wells, first_breaks) if term is not None]
        # Without nuisance curvatures, η would turn the bends of thin beds into layers.
        nuisance = eta or bool(method.bends)
        return cls(domain, moveout, others, prior, known, nuisance, method.alike)

    def solve(self) -> "Fit":
        """The best model within the bounds."""
        fit, slowness = self._solve_freely(), self.prior.unknowns["slowness"]
        bounds = -np.log([self.constraints.vmax, self.constraints.vmin])
        bounded = np.clip(fit.log_slowness, *bounds.tolist())
        outside = slowness.free & (bounded != fit.log_slowness)
        if not outside.any():
            return fit
        del fit  # its equations are large
        # Those cells are held at their bound, and the others make up for it.
        held = {**self.prior.unknowns, "slowness": slowness.holding(outside, bounded)}
        return replace(self, prior=replace(self.prior, unknowns=held))._solve_freely()

    def _solve_freely(self) -> "Fit":
        prior, moveout = self.prior, self.moveout
        nuisance, nuisance_group = self._nuisance()
        bases = {name: unknown.basis(prior.every) for name, unknown in prior.unknowns.items()}
        others = [
            self._equations(term, bases, np.zeros((term.misfit.size, nuisance.shape[1]), "f"))
            for term in self.others
        ]
        solution = solve(
            self._equations(moveout, bases, nuisance),
            others,
            np.r_[prior.group, nuisance_group],
            moveout=moveout.mix(moveout.misfit),
            noise=PickNoise.of(moveout.picks, _PICK_ERROR * moveout.sample_time, self.correlation),
        )
        fields = {
            name: prior.unknowns[name].field(solution.weights[span])
            for name, span in prior.spans.items()
        }
        present = self.domain.present
        slowness = np.clip(fields["slowness"], present - _LARGEST_CHANGE, present + _LARGEST_CHANGE)
        eta = np.clip(fields["eta"], *_ETA_RANGE) if "eta" in fields else None
        return Fit(self, solution, slowness, eta)

    def _nuisance(self) -> tuple[Array, Array]:
        """Shapes[row, k] of the false moveout that is solved for too, and each one's group."""
        own = shared = np.empty((self.moveout.misfit.size, 0), np.float32)
        if self.nuisance_curvature:
            own = self.moveout.nuisance_curvature()
        if self.shared_moveout:
            shared = np.float32(self.shared_moveout) * self.moveout.bends(2, 4, 8)
        groups = np.repeat([NUISANCE, FIXED], [own.shape[1], shared.shape[1]])
        return np.hstack([own, shared]), groups

    def _equations(self, term: Term, bases: Mapping[str, Basis], nuisance: Array) -> Equations:
        """A term's rows in the weights of the prior's functions, and then of the `nuisance`."""
        data = term.misfit
        for name, operator in term.operators.items():
            unknown = self.prior.unknowns[name]
            departure = (unknown.present - unknown.reference)[self.prior.every]
            data = data + operator @ departure.astype(np.float32).ravel()
        chain = _Chain(term, bases, self.prior.spans, nuisance)
        sparse = all(isinstance(each, TraveltimeOperator) for each in term.operators.values())
        small = chain.shape[1] <= _MOST_FACTORIZED
        return Equations(chain.matrix() if sparse and small else chain, term.mix(data), term.weight)


@dataclass(frozen=True)
class Fit:
    """A problem's solution, and the new fields [*lateral, level]."""

    problem: Problem
    solution: Solution
    log_slowness: Array
    eta: Array | None

    def fields(self) -> dict[str, Field]:
        """The new "velocity"[*lateral, depth], and "eta" if it was solved for."""
        domain, prior = self.problem.domain, self.problem.prior
        solved = domain.in_depth(self.log_slowness, self.eta)
        bottom = domain.depth_after(prior.bottom, solved.velocity)
        beds = sediments_of(replace(solved, salt=domain.current.salt))  # whose trend goes on
        velocity = continue_downward(beds.velocity, prior.anchor.velocity, bottom)
        return {"velocity": velocity, "eta": solved.eta} if solved.eta else {"velocity": velocity}


class _Chain(LinearOperator):
    """From all the weights to a term's rows: through the `bases`, its operators and its mixing.

    Each basis takes its `spans` of the weights, and the columns of `nuisance` take the last ones.
    """

    def __init__(
        self, term: Term, bases: Mapping[str, Basis], spans: Mapping[str, slice], nuisance: Array
    ) -> None:
        functions = sum(basis.shape[1] for basis in bases.values())
        super().__init__(np.float32, (term.misfit.size, functions + nuisance.shape[1]))
        self._term, self._nuisance = term, nuisance
        self._links = [(each, bases[name], spans[name]) for name, each in term.operators.items()]
        self._last = slice(functions, None)

    def matrix(self) -> Array:
        """The chain multiplied out. Its operators must be `TraveltimeOperator`s."""
        matrix = np.zeros(self.shape, np.float32)
        for operator, basis, span in self._links:
            operator.multiply_basis(basis, matrix[:, span])
        matrix[:, self._last] = self._nuisance
        return self._term.mix(matrix)

    def _matmat(self, weights: Array) -> Array:
        times = self._nuisance @ weights[self._last]
        for operator, basis, span in self._links:
            times += operator @ (basis @ weights[span])
        return self._term.mix(times)

    def _rmatmat(self, times: Array) -> Array:
        times = self._term.mix(times, adjoint=True)
        weights = np.zeros((self.shape[1], times.shape[1]), times.dtype)
        for operator, basis, span in self._links:
            weights[span] = basis.H @ (operator.H @ times)
        weights[self._last] = self._nuisance.T @ times
        return weights

    def _rmatvec(self, times: Array) -> Array:
        return self._rmatmat(times.reshape(-1, 1))
