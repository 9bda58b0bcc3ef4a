"""The linearized problem of one iteration, on one window of the line: terms and a regularizer."""

from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.earth.constraints import Constraints
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.salt import sediments_of
from tautomo.runtime.jit import thread_map
from tautomo.tomography.basis import FIXED, Basis
from tautomo.tomography.domains import DOMAINS, DepthDomain
from tautomo.tomography.first_breaks import first_break_term
from tautomo.tomography.layering import continue_downward
from tautomo.tomography.operators import TraveltimeOperator
from tautomo.tomography.options import Method
from tautomo.tomography.regularization import Regularizer, regularizer
from tautomo.tomography.solver import BENDS, Equations, Solution, solve
from tautomo.tomography.terms import MoveoutTerm, Term, moveout_term, well_term

_ROWS_PER_TASK = 64  # their responses stay in the processor's cache
_PICK_ERROR = 0.02  # depth samples; the peak of an event is found no better without noise
_LARGEST_CHANGE = 0.5  # in log slowness; the linearization means nothing beyond it
_ETA_RANGE = (0.0, 0.4)  # layering cannot make it negative, and few shales exceed this


@dataclass(frozen=True)
class Problem:
    """The `moveout`, the `others` whose errors are known, and what is expected of the model."""

    domain: DepthDomain
    moveout: MoveoutTerm
    others: list[Term]
    regularizer: Regularizer
    constraints: Constraints
    bends: bool  # whether each reflector may have false moveout of its own
    alike: float  # how many of its picks share one error

    @classmethod
    def around(
        cls,
        model: EarthModel,
        start: EarthModel,
        picks: Picks,
        method: Method,
        known: Constraints,
        eta: bool,
        coarseness: float = 1.0,
    ) -> "Problem":
        """`start`, and the fixed region in `known`, are on the model's grid. `eta` frees η.

        The functions are `coarseness` times as broad as the picks allow.
        """
        domain = DOMAINS[method.domain](model)
        expected = regularizer(domain, start, picks, known.fixed, method, coarseness, eta=eta)
        moveout = moveout_term(domain, expected.columns, picks, joint=method.joint, eta=eta)
        others = [well_term(domain, moveout.operator.slowness, known.wells)]
        others.append(first_break_term(domain, moveout.operator.slowness, known.head_waves))
        terms = [term for term in others if term]
        return cls(domain, moveout, terms, expected, known, bool(method.bends), method.alike)

    def solve(self) -> "Fit":
        """The best model within the bounds."""
        fit, (slowness, *others) = self._solve_freely(), self.regularizer.unknowns
        bounds = -np.log([self.constraints.vmax, self.constraints.vmin])
        bounded = np.clip(fit.log_slowness, *bounds.tolist())
        outside = slowness.basis.free & (bounded != fit.log_slowness)
        if not outside.any():
            return fit
        del fit  # hold those cells at their bound, and let the others make up for it
        held = replace(self.regularizer, unknowns=[slowness.holding(outside, bounded), *others])
        return replace(self, regularizer=held)._solve_freely()

    def _solve_freely(self) -> "Fit":
        moveout, expected, present = self.moveout, self.regularizer, self.domain.present
        bends, kind = np.empty((moveout.misfit.size, 0)), BENDS
        if moveout.operator.by_eta:
            bends, kind = moveout.tuning(), FIXED
        elif self.bends:
            bends = moveout.bends()
        group = np.r_[expected.group, np.full(bends.shape[1], kind)]
        picks, *others = (self._equations(term, group.size) for term in [moveout, *self.others])
        picks.matrix[:, expected.group.size :] = moveout.mix(bends)
        floor = _PICK_ERROR * moveout.sample_time
        solution = solve(picks, moveout.mix(moveout.misfit), group, others, floor, self.alike)
        changes = zip(expected.unknowns, expected.changes(solution.weights[:, None]), strict=True)
        slowness, *eta = (unknown.reference + change[..., 0] for unknown, change in changes)
        slowness = np.clip(slowness, present - _LARGEST_CHANGE, present + _LARGEST_CHANGE)
        return Fit(self, picks, solution, slowness, np.clip(eta[0], *_ETA_RANGE) if eta else None)

    def _equations(self, term: Term, width: int) -> Equations:
        """A term's rows in `width` weights: first those of the basis, from the references."""
        stride, data, first = self.regularizer.stride, term.misfit, 0
        matrix = np.zeros((data.size, width), np.float32)
        operators = (term.operator, term.operator.by_eta)
        for unknown, operator in zip(self.regularizer.unknowns, operators, strict=False):
            functions = slice(first, first := first + unknown.basis.group.size)
            if operator is not None:
                _responses(operator, unknown.basis, stride, matrix[:, functions])
                data = data + operator.times((unknown.present - unknown.reference)[::stride])
        return Equations(term.mix(matrix), term.mix(data), term.weight)


@dataclass(frozen=True)
class Fit:
    """A problem's solution, its moveout's `equations`, and the new fields [distance, level]."""

    problem: Problem
    equations: Equations
    solution: Solution
    log_slowness: Array
    eta: Array | None

    def fields(self) -> list[Field]:
        """The new velocity[distance, depth], and η if it was solved for."""
        domain, expected = self.problem.domain, self.problem.regularizer
        solved = domain.in_depth(self.log_slowness, self.eta)
        bottom = domain.depth_after(expected.bottom, solved.velocity)
        beds = sediments_of(replace(solved, salt=domain.current.salt))  # whose trend goes on
        velocity = continue_downward(beds.velocity, expected.anchor.velocity, bottom)
        return [velocity, solved.eta] if solved.eta else [velocity]


def _responses(operator: TraveltimeOperator, basis: Basis, stride: int, out: Array) -> None:
    """Fill out[row, function] with the time (s) that each function adds to each row."""
    nodes = basis.nodes(stride)
    nodes.data *= np.repeat(operator.slowness.data.ravel(), np.diff(nodes.indptr))
    nodes.eliminate_zeros()

    def fill(first: int) -> None:
        rows = slice(first, first + _ROWS_PER_TASK)
        out[rows] = basis.gather(operator.column_responses(rows, nodes), stride)

    list(thread_map(fill, range(0, len(out), _ROWS_PER_TASK)))
