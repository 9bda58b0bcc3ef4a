"""First arrivals that still set out before the shot, once time zero has been corrected."""

from dataclasses import replace

from tautomo.processing.step import Dataset, Skip, Step
from tautomo.signal.onsets import pick_onsets


class DoubtEarlyArrivals(Step[float]):
    """A record that begins too late has lost the direct wave that could have corrected it.

    Its estimate is how long (s) before time zero the arrivals reach zero offset.
    """

    name = "early arrivals"

    def estimate(self, data: Dataset) -> float | Skip:
        if data.traces.datum is not None:  # Statics have moved them.
            return Skip("")
        onsets = pick_onsets(replace(data.traces, dead=~data.sorting.live))
        lead = -onsets.line()[1]
        # A pick may be on a lobe a period ahead of a zero-phase wavelet's centre.
        return lead if lead > onsets.period else Skip("")

    def apply(self, data: Dataset, lead: float) -> Dataset:
        doubt = (
            f"the first arrivals reach zero offset {1e3 * lead:.0f} ms before time zero. Correct "
            "that with t0=, or the near offset with geometry=, or give check=n"
        )
        return self.doubted(data, doubt)
