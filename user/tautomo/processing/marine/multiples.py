"""Surface multiples: predicted, subtracted, and predicted again from the primaries so found."""

from dataclasses import replace

import numpy as np

from tautomo.core.exhibit import Exhibit
from tautomo.core.field import Array, Field
from tautomo.core.rows import Rows
from tautomo.processing.dataset import Dataset
from tautomo.processing.marine import multiple_ratio, near_traces, subtraction
from tautomo.processing.marine.matching import Match
from tautomo.processing.marine.srme import Predictor
from tautomo.processing.record import Effect
from tautomo.processing.step import Step
from tautomo.processing.workers import Target
from tautomo.survey.sea import Sea

COHERENT = 0.15  # of prediction and data; modeled lines give 0.35 to 0.55, and chance under 0.1
_PASSES = 3  # the first predicts order n too strongly by n, and each pass mends one more order
_SHOWN = 3  # the channel whose section is shown; the nearest has the edge's errors
_CAPTION = "One near trace of each shot, gained by time. A multiple dips more than its primary."


class MarkFloorMultiples(Step[Field]):
    """Mark the floor's multiples for the picker, until their subtraction says more."""

    def estimate(self, data: Dataset) -> Field:
        return multiple_ratio.of_floor(data, data.get(Sea))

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
        shots = data.sorting.shots
        predictor = Predictor(data, shots, highest)
        clean = data
        primaries = None
        for remaining in reversed(range(_PASSES)):
            multiples = predictor.predict(primaries)
            match = Match.of(predictor, multiples, range(len(shots)))
            if clean is data and abs(match.line()[1]) < COHERENT:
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
        ratio = multiple_ratio.of_subtraction(data, clean, sea)
        clean = clean.with_finding(replace(sea, multiples=ratio))
        return self.applied(clean, text, exhibits=(exhibit,), share=float(share))


def _subtract(
    predictor: Predictor, multiples: Rows, response: Array, clean: Dataset, spectra: list[Target]
) -> Dataset:
    """The traces less their multiples. Their `spectra` are kept too, if that is asked for."""
    data, shots = predictor.data, predictor.shots

    def prepare(number: int) -> subtraction.Task:
        recorded = data.batch(shots[number])
        prediction = predictor.of_shot(multiples, number)
        known = None if clean is data else clean.batch(shots[number])
        return subtraction.Task(recorded, known, prediction, response, again=bool(spectra))

    task = "subtracting multiples"
    return data.by_group(shots, subtraction.subtracted, prepare, range(len(shots)), task, spectra)
