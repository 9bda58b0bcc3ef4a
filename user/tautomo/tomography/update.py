"""One update of the velocity from picks. A long line is solved in overlapping windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.resample import resample
from tautomo.earth.constraints import Constraints
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.picks import Picks
from tautomo.runtime.jit import thread_map
from tautomo.runtime.memory import trim
from tautomo.tomography.options import Method
from tautomo.tomography.problem import Fit, Problem
from tautomo.tomography.uncertainty import Uncertainty, assess_fit

_FEWEST_PICKS = 20  # four reflection points
# Gather locations in a window of its own, and shared with others: some 2000 basis functions.
_WINDOW, _OVERLAPS = 110, 55
_OVERLAP = 1.0  # depths of the deepest pick, on each side: as far as its rays reach
_MOST_SEGMENTS = 1_300_000  # depth samples above a window's picks: 200 MB; more are thinned


def update_velocity(
    velocity: Field | EarthModel,
    picks: Picks,
    *,
    start: Field | EarthModel | None = None,
    method: Method = Method(),
    knowledge: Constraints = Constraints(),
) -> Field:
    """The velocity[distance, depth] (m/s) that best flattens the picks made with `velocity`.

    Steering regularizes the whole model's departure from `start`, by default `velocity` itself.
    The result is on the velocity's grid; a v(z) is first spread over the picks' distances.
    """
    model = as_model(velocity)
    return Inversion.of(model, as_model(start or model), picks, method, knowledge).update().velocity


def assess_velocity(
    velocity: Field | EarthModel,
    picks: Picks,
    *,
    start: Field | EarthModel | None = None,
    method: Method = Method(),
    knowledge: Constraints = Constraints(),
) -> Uncertainty:
    """How far the picks made with `velocity` pin it down. Arguments as for `update_velocity`."""
    model = as_model(velocity)
    return Inversion.of(model, as_model(start or model), picks, method, knowledge).assess()


def has_enough(picks: Picks) -> bool:
    """Whether an update can be solved for."""
    measured = picks.measured()
    return len(measured) >= _FEWEST_PICKS and np.ptp(measured.x) > 0


@dataclass(frozen=True)
class Inversion:
    """The picks made with a `model`, and all else that bears on it, on one grid from depth 0."""

    model: EarthModel
    start: EarthModel
    picks: Picks
    method: Method
    known: Constraints
    eta: bool = False  # whether η is solved for
    # A solve is cheaper with functions so many times as broad, and with one pick in so many.
    coarseness: float = 1.0
    redundancy: int = 1
    side_by_side: int = 1  # windows that there is memory to solve at once

    @classmethod
    def of(
        cls, model: EarthModel, start: EarthModel, picks: Picks, method: Method, known: Constraints
    ) -> Self:
        """From parts on any grid."""
        depth, distance = model.axes
        picks = picks.select((picks.z > 0) & (picks.z <= depth.last))
        if not has_enough(picks):
            raise InputError(
                f"only {len(picks.measured())} usable picks lie within the velocity's depths; "
                f"an update needs {_FEWEST_PICKS}, at two distances or more"
            )
        step = picks.spacing() / 4
        picked = Axis(round(np.ptp(picks.x) / step) + 1, picks.x.min(), step, "Distance", "m")
        model.require_overlap(picked)
        model = model.from_surface(distance if distance.n > 3 else picked)
        salt = model.salt and model.salt.with_data(1.0 * (model.salt.data > 0))
        held = (known.fixed, model.above_rock(), salt)
        masks = [resample(mask, *model.axes).data for mask in held if mask]
        known = replace(known, fixed=Field(np.max(masks, axis=0), model.axes) if masks else None)
        return cls(model, start.on(*model.axes), picks, method, known)

    def solve(self) -> "SolvedInversion":
        """Find the model that best flattens the picks."""
        windows = list(self._windows())
        fit = self._problem(windows[0][0]).solve() if len(windows) == 1 else None
        velocity, *eta = self._blend(Fit.fields, fit)
        data = np.clip(velocity.data, self.known.vmin, self.known.vmax)
        if self.known.fixed is not None:
            data = np.where(self.known.fixed.data < 0.5, data, self.start.velocity.data)
        model = replace(self.model, velocity=self.model.velocity.with_data(data))
        if eta:
            model = replace(model, eta=eta[0])
        return SolvedInversion(self, model, fit)

    def update(self) -> EarthModel:
        """The model that best flattens the picks."""
        return self.solve().model

    def assess(self, fit: Fit | None = None) -> Uncertainty:
        """How far the picks pin the model down. The `fit` of a single window saves solving it."""
        return Uncertainty(*self._blend(lambda fit: list(vars(assess_fit(fit)).values()), fit))

    def _blend(self, results: Callable[[Fit], list[Field]], fit: Fit | None) -> list[Field]:
        """The results of each window's problem, faded into one another."""
        totals: list[Field] = []
        velocity = self.model.velocity
        shares = np.zeros((velocity.axes[1].n, 1), np.float32)
        windows = list(self._windows())

        def solved(columns: slice) -> list[Field]:
            trim()
            return results(fit or self._problem(columns).solve())

        spans = [columns for columns, _ in windows]
        each = thread_map(solved, spans, most=self.side_by_side)
        for (columns, share), parts in zip(windows, each, strict=True):
            totals = totals or [
                replace(part, data=np.zeros_like(velocity.data), axes=velocity.axes)
                for part in parts
            ]
            shares[columns, 0] += share
            for total, part in zip(totals, parts, strict=True):
                total.data[columns] += share[:, None] * part.data
        return [total.with_data(total.data / shares) for total in totals]

    def _windows(self) -> Iterator[tuple[slice, Array]]:
        """Each holds an equal share of the picks, so that none is empty. One that was much shorter
        than its overlaps would mostly repeat its neighbours' work.
        """
        distance = self.model.axes[1]
        x = np.unique(self.picks.measured().x)
        overlap = int(_OVERLAP * self.picks.z.max() / distance.d) + 1
        count = min((x.size - _OVERLAPS) / _WINDOW, np.ptp(x) / (2 * overlap * distance.d))
        count = max(int(np.ceil(count)), 1)
        joins = np.clip(distance.index(np.quantile(x, np.arange(1, count) / count)), 0, distance.n)
        ends = [-overlap, *joins.astype(int), distance.n + overlap]
        for left, right in zip(ends[:-1], ends[1:], strict=True):
            columns = np.arange(max(left - overlap, 0), min(right + overlap, distance.n))
            inside = np.minimum(columns - left, right - columns) / overlap
            yield slice(columns[0], columns[-1] + 1), np.clip(0.5 + inside, 1e-6, 1)

    def _problem(self, columns: slice) -> Problem:
        depth, whole = self.model.axes
        distance = replace(whole, n=columns.stop - columns.start, o=whole.values[columns.start])

        picks = self.picks.select(
            np.abs(distance.index(self.picks.x) - distance.n / 2) <= distance.n / 2 + 1
        )
        fitting = int(depth.index(picks.measured().z).sum() / _MOST_SEGMENTS) + 1
        picks = picks.thinned(fitting * self.redundancy)
        model, start = (whole.on(depth, distance) for whole in (self.model, self.start))
        fixed = self.known.fixed and resample(self.known.fixed, depth, distance)
        known = replace(self.known, fixed=fixed)
        method = replace(self.method, alike=self.method.alike / self.redundancy)
        return Problem.around(model, start, picks, method, known, self.eta, self.coarseness)


@dataclass(frozen=True)
class SolvedInversion:
    """The `model` that an inversion asks for.

    It holds the `fit` of a single window, which can be some hundred MB. Several are not kept.
    """

    inversion: Inversion
    model: EarthModel
    fit: Fit | None

    def assess(self) -> Uncertainty:
        """How far the picks pin down the model that they were made with."""
        return self.inversion.assess(self.fit)
