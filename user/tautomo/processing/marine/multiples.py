"""Surface multiples: predicted, subtracted, and predicted again from the primaries so found.

Their ratio to the primaries tells the picker where events may be multiples.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.core.rows import Rows
from tautomo.processing.marine import near_traces
from tautomo.processing.marine.matching import Match
from tautomo.processing.marine.srme import Predictor
from tautomo.processing.marine.subtraction import subtracted
from tautomo.processing.step import Dataset, Effect, Step
from tautomo.processing.workers import Target
from tautomo.survey.sea import Sea

_PASSES = 3  # the first predicts order n too strongly by n, and each pass mends one more order
_SHOWN = 3  # the channel whose section is shown; the nearest has the edge's errors
_CAPTION = "One near trace of each shot, gained by time. A multiple dips more than its primary."
_CHANNELS = (0, 3, 6, 9)  # on which the multiples are weighed against the rest
_BOUNCES = (2, 3, 4)  # on the floor; later ones are weaker than the peg-legs about them
_UNMEASURED = 3.0  # for a floor multiple that was not subtracted: it is taken to prevail
# The floor's wavelet trails side lobes and what is left of the bubble, at the water's velocity.
_CODA, _CODA_PERIODS = 0.25, 3.5  # counted as a multiple of this share of the floor's amplitude


class MarkFloorMultiples(Step[Field]):
    """Mark the floor's multiples for the picker, until their subtraction says more."""

    def estimate(self, data: Dataset) -> Field:
        grid, sea = near_traces.section(data), data.get(Sea)
        near = np.any([_around_floor(grid, sea, bounces, 1) for bounces in _BOUNCES[:2]], axis=0)
        return grid.on_grid(_UNMEASURED * near, "Multiples over primaries")

    def apply(self, data: Dataset, ratio: Field) -> Dataset:
        return data.with_finding(replace(data.get(Sea), multiples=ratio))


class RemoveMultiples(Step[float]):
    """Multiples are predicted from the very shots that hold them, so only a band is estimated."""

    name = "srme"
    effect = Effect.REMOVES

    def estimate(self, data: Dataset) -> float:
        return near_traces.highest_frequency(data)

    def apply(self, data: Dataset, highest: float) -> Dataset:
        sea = data.get(Sea)
        predictor = Predictor(data, highest)
        clean = data
        primaries = None
        for remaining in reversed(range(_PASSES)):
            multiples = predictor.predict(primaries)
            match = Match.of(predictor, multiples, range(len(predictor.shots)))
            if clean is data and not match.is_significant:
                why = "those predicted from the traces are not in them"
                return self.skipped(data, f"No multiple removal: {why} (srme=).")
            spectra = [predictor.allocate()] if remaining else []
            primaries = spectra[0][0] if spectra else None
            clean = _subtract(predictor, multiples, match.filter(), clean, spectra)
            del multiples  # Two predictions would otherwise fill the scratch folder at once.
        before, after = (near_traces.section(each, _SHOWN) for each in (data, clean))
        removed = before._replace(samples=before.samples - after.samples)
        late = before.time.values**2 * (before.time.values > 2 * sea.times.min() - sea.period)
        share = 1 - np.square(after.samples * late).sum() / np.square(before.samples * late).sum()
        gap = "modeled from the shallow sea floor" if predictor.grid.models_floor else "filled in"
        text = (
            f"Surface multiples predicted from the traces in {_PASSES} passes, with the near "
            f"offsets {gap}, and subtracted. They were {share:.0%} of the near traces' late energy "
            "(srme=)."
        )
        sections = [before.picture("Before"), after.picture("After"), removed.picture("Removed")]
        exhibit = Exhibit("Multiples", _CAPTION, sections)
        ratio = _multiple_ratio(data, clean, sea)
        clean = clean.with_finding(replace(sea, multiples=ratio))
        return self.applied(clean, text, exhibits=(exhibit,), share=float(share))


def _subtract(
    predictor: Predictor, multiples: Rows, response: Array, clean: Dataset, spectra: list[Target]
) -> Dataset:
    """The traces less their multiples. Their `spectra` are kept too, if that is asked for."""
    data, shots = predictor.data, predictor.shots

    def prepare(number: int) -> partial[tuple[Array, ...]]:
        recorded = data.batch(shots[number])
        prediction = predictor.of_shot(multiples, number)
        known = None if clean is data else clean.batch(shots[number])
        return partial(subtracted, recorded, known, prediction, response, again=bool(spectra))

    return data.by_group(shots, prepare, "subtracting multiples", spectra)


def _multiple_ratio(data: Dataset, clean: Dataset, sea: Sea) -> Field:
    """The amplitude of the multiples over that of what is left, [midpoint, zero-offset time]."""
    grid = near_traces.section(data)
    energies = np.zeros(1)
    for channel in _CHANNELS:
        before, after = (near_traces.section(each, channel) for each in (data, clean))
        arrivals = np.hypot(grid.time.values, before.offsets[:, None] / sea.velocity)
        index = np.minimum(np.rint(arrivals / grid.time.d).astype(int), grid.time.n - 1)
        rows = np.minimum(np.searchsorted(before.midpoints, grid.midpoints), len(index) - 1)
        parts = np.array([before.samples - after.samples, after.samples]) ** 2
        energies = energies + np.take_along_axis(parts, index[None], axis=2)[:, rows]
    taken, left = gaussian_filter(energies, (0, 1.5, 0.4 * sea.period / grid.time.d))
    floor = np.median((left * _around_floor(grid, sea, 1, 0.5)).max(axis=1))
    coda = _CODA**2 * floor * _around_floor(grid, sea, 1, _CODA_PERIODS)
    ratio = np.sqrt((taken + coda) / (left + 1e-30))
    # Where subtraction failed, much is left and the ratio is low: the line knows better.
    for bounces in _BOUNCES:
        if (centre := _around_floor(grid, sea, bounces, 0.5)).any():
            usual = np.median(ratio[centre])
            ratio = np.maximum(ratio, usual * _around_floor(grid, sea, bounces, 1))
    return grid.on_grid(ratio, "Multiples over primaries")


def _around_floor(grid: near_traces.Section, sea: Sea, bounces: int, periods: float) -> Array:
    """A mask [shot, time] of the times so near a bounce's."""
    times = sea.arrival(grid.midpoints, bounces=bounces) + sea.delay
    return abs(grid.time.values - times[:, None]) < periods * sea.period
