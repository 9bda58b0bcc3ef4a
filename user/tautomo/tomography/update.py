"""One update of the velocity from picks. A large model is solved in overlapping windows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Axis, Field
from tautomo.core.resample import resample
from tautomo.earth.constraints import Constraints
from tautomo.earth.lateral import LATERAL_LABELS, lateral_names
from tautomo.earth.model import FITTED, EarthModel, as_model
from tautomo.earth.picks import Picks
from tautomo.earth.smoothing import prior_mean
from tautomo.earth.water_bottom import above_fast_rock
from tautomo.runtime.jit import thread_map
from tautomo.runtime.memory import trim
from tautomo.tomography.assessment import assess_fit, depth_deviation
from tautomo.tomography.options import Method
from tautomo.tomography.problem import Fit, Problem
from tautomo.tomography.uncertainty import Uncertainty
from tautomo.tomography.windows import Window, windows_over

_FEWEST_PICKS = 20  # four reflection points
_MOST_SEGMENTS = 1_300_000  # depth samples above a window's picks: 200 MB; more are thinned

T = TypeVar("T")


def update_velocity(
    velocity: Field | EarthModel,
    picks: Picks,
    *,
    start: Field | EarthModel | None = None,
    method: Method = Method(),
    knowledge: Constraints = Constraints(),
) -> Field:
    """The velocity[*lateral, depth] (m/s) that best flattens the picks made with `velocity`.

    Steering regularizes the whole model's departure from `start`, by default `velocity` itself.
    The result is on the velocity's grid; a v(z) is first spread over the picks' positions.
    """
    return _inversion(velocity, start, picks, method, knowledge).solve().model.velocity


def assess_velocity(
    velocity: Field | EarthModel,
    picks: Picks,
    *,
    start: Field | EarthModel | None = None,
    method: Method = Method(),
    knowledge: Constraints = Constraints(),
) -> Uncertainty:
    """How far the picks made with `velocity` pin it down. Arguments as for `update_velocity`."""
    return _inversion(velocity, start, picks, method, knowledge).assess()


def has_enough(picks: Picks) -> bool:
    """Whether an update can be solved for."""
    measured = picks.measured()
    return len(measured) >= _FEWEST_PICKS and bool(np.ptp(measured.position, axis=0).all())


@dataclass(frozen=True)
class Inversion:
    """The picks made with a `model`, and all else that bears on it, on one grid from depth 0."""

    model: EarthModel
    start: EarthModel
    picks: Picks
    method: Method
    known: Constraints
    eta: bool = False  # whether η is solved for
    shared_moveout: float = 0.0  # the expected size (s) of false moveout that all reflectors share
    # A solve is cheaper with functions so many times as broad, and with one pick in so many.
    coarseness: float = 1.0
    redundancy: int = 1
    side_by_side: int = 1  # windows that there is memory to solve at once

    @classmethod
    def of(
        cls, model: EarthModel, start: EarthModel, picks: Picks, method: Method, known: Constraints
    ) -> Self:
        """From parts on any grids that have the picks' number of lateral axes."""
        picks = picks.select((picks.z > 0) & (picks.z <= model.depth.last))
        if not has_enough(picks):
            raise InputError(
                f"only {len(picks.measured())} usable picks lie within the velocity's depths; "
                f"an update needs {_FEWEST_PICKS}, at two distances or more along each axis"
            )
        model = _under(picks, model)
        held = [known.fixed, model.above_rock()]
        if model.salt is not None:
            held.append(model.salt.with_data(1.0 * (model.salt.data > 0)))
        masks = [resample(mask, *model.axes).data for mask in held if mask is not None]
        known = replace(known, fixed=Field(np.max(masks, axis=0), model.axes) if masks else None)
        # Picks lie about a wavelength of the image apart.
        start = prior_mean(start.on(*model.axes), known.fixed, picks.spacing())
        return cls(model, start, picks, method, known)

    def solve(self) -> "SolvedInversion":
        """Find the model that best flattens the picks."""
        windows = windows_over(self.model.lateral, self.picks)
        fit = self._problem(windows[0]).solve() if len(windows) == 1 else None
        fields = self._blend(lambda fit: {**fit.fields(), "deviation": depth_deviation(fit)}, fit)
        velocity = fields["velocity"]
        data = np.clip(velocity.data, self.known.vmin, self.known.vmax)
        if self.known.fixed is not None:
            data = np.where(self.known.fixed.data < 0.5, data, self.start.velocity.data)
        attrs = {**self.model.velocity.attrs, **FITTED}
        model = replace(self.model, velocity=replace(self.model.velocity, data=data, attrs=attrs))
        if stated := self.start.water_bottom:
            model = replace(model, water_bottom=above_fast_rock(stated, model.velocity))
        model = replace(model, eta=fields.get("eta", model.eta))
        return SolvedInversion(self, model, fields["deviation"], fit)

    def assess(self, fit: Fit | None = None) -> Uncertainty:
        """How far the picks pin the model down. The `fit` of a single window saves solving it."""
        return Uncertainty.of(self._blend(lambda fit: assess_fit(fit).fields(), fit))

    def each_window(self, result: Callable[[Fit], T], fit: Fit | None = None) -> Iterator[T]:
        """The result of each window's problem."""

        def solved(window: Window) -> T:
            trim()
            return result(fit or self._problem(window).solve())

        windows = windows_over(self.model.lateral, self.picks)
        return thread_map(solved, windows, most=self.side_by_side)

    def _blend(
        self, results: Callable[[Fit], dict[str, Field]], fit: Fit | None
    ) -> dict[str, Field]:
        """The windows' results, faded into one another."""
        velocity = self.model.velocity
        windows = windows_over(self.model.lateral, self.picks)
        totals: dict[str, Field] = {}
        shares = np.zeros(velocity.data.shape[:-1], np.float32)
        for window, parts in zip(windows, self.each_window(results, fit), strict=True):
            shares[window.columns] += window.share
            for name, part in parts.items():
                if name not in totals:
                    totals[name] = replace(part, data=0 * velocity.data, axes=velocity.axes)
                totals[name].data[window.columns] += window.share[..., None] * part.data
        shares = shares[..., None]
        return {name: total.with_data(total.data / shares) for name, total in totals.items()}

    def _problem(self, window: Window) -> Problem:
        axes = (self.model.depth, *window.lateral)
        segments = self.model.depth.index(window.picks.measured().z).sum()
        picks = window.picks.thinned((int(segments / _MOST_SEGMENTS) + 1) * self.redundancy)
        known = self.known
        if known.fixed is not None:
            known = replace(known, fixed=resample(known.fixed, *axes))
        model, start = self.model.on(*axes), self.start.on(*axes)
        method = self.method
        if method.alike is not None:
            method = replace(method, alike=method.alike / self.redundancy)
        problem = Problem.around(
            model, start, picks, method, known, eta=self.eta, coarseness=self.coarseness
        )
        return replace(problem, shared_moveout=self.shared_moveout)


@dataclass(frozen=True)
class SolvedInversion:
    """The `model` that an inversion asks for, and the posterior's `deviation` of its depths (m).

    It holds the `fit` of a single window, which can be some hundred MB. Several are not kept.
    """

    inversion: Inversion
    model: EarthModel
    deviation: Field
    fit: Fit | None

    def assess(self) -> Uncertainty:
        """How far the picks pin down the model that they were made with."""
        return self.inversion.assess(self.fit)


def _inversion(
    velocity: Field | EarthModel,
    start: Field | EarthModel | None,
    picks: Picks,
    method: Method,
    known: Constraints,
) -> Inversion:
    rank = picks.position.shape[1]
    model = as_model(velocity, rank)
    first = as_model(start or model, rank)
    if {len(model.lateral), len(first.lateral)} != {rank}:
        raise InputError(f"the picks need a model with the axes depth and {lateral_names(rank)}")
    return Inversion.of(model, first, picks, method, known)


def _under(picks: Picks, model: EarthModel) -> EarthModel:
    """The model from depth 0, spread over the picks along any axis on which it has few samples."""
    step = picks.spacing() / 4
    picked = [
        Axis(round(np.ptp(coordinate) / step) + 1, coordinate.min(), step, label, "m")
        for coordinate, label in zip(picks.position.T, LATERAL_LABELS, strict=False)
    ]
    model.require_overlap(*picked)
    for number, axis in enumerate(model.lateral):
        if axis.n > 3:
            picked[number] = axis
    return model.from_surface(*picked)
