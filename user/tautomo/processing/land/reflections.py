"""Whether a land line holds reflections at all. If not, its first breaks are the whole answer.

A reflection stacks along a hyperbola that the ground's velocities allow, and stops doing so when
the traces' offsets are shuffled. Surface waves are too slow, and ringing needs no offsets.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Field
from tautomo.processing.land.first_breaks import FirstBreaks
from tautomo.processing.land.refraction import datum as datums
from tautomo.processing.land.refraction.inversion import Refraction
from tautomo.processing.land.refraction_statics import FloatingStatics, RefractionTomography
from tautomo.processing.step import Dataset, Skip, Step
from tautomo.runtime.jit import thread_map
from tautomo.signal.nmo import scan
from tautomo.signal.significance import chance_level

_GATHERS = 16
_TRACES = (24, 96)  # in a gather of neighbouring midpoints, at least and at most
_STRETCH = 1.15  # arrival over zero-offset time; further out, a head wave's tail would stack
_TAIL = 2.0  # periods, by which a first arrival may outlast the usual two
_STEP = 0.03  # in log slowness
_FASTEST = 4.0  # times the refractor's velocity
_QUIET = 0.02  # share of the mean energy that is added to it, so faint events score little
_DETAIL = 10.0  # Statics need only the stations' delays, but here the velocity must explain them.
_PER_PERIOD = 6  # times that are scanned


class RefractionResult(NamedTuple):
    """The `velocity` (m/s) and the `coverage` by rays [distance, depth] of a line without
    reflections. Depth 0 is the highest ground, at the elevation `datum` (m).

    The first breaks see down to `reach` (m) below the ground, and are fitted to `error` (s).
    """

    velocity: Field
    coverage: Field
    datum: float
    reach: float
    error: float


@dataclass(frozen=True)
class FindReflections(Step[str]):
    """Its estimate is why the line counts as a refraction survey."""

    name = "reflections"

    absent: bool = False  # whatever the traces show

    def estimate(self, data: Dataset) -> str | Skip:
        if self.absent:
            return "No reflections are sought"
        recorded, shuffled = _gains(data)
        if np.quantile(recorded, 0.75) > chance_level(shuffled):  # along a good part of the line
            return Skip("")
        return "No reflections were found: no event stacks better than on shuffled traces"

    def apply(self, data: Dataset, why: str) -> Dataset:
        data = RefractionTomography(always=True, detail=_DETAIL)(data)
        if (model := data.find(Refraction)) is None:
            raise InputError(
                "no reflection stands out from the noise, and the first breaks give no model "
                "either; check the geometry, or give reflections=y to migrate all the same"
            )
        datum = float(data.get(FirstBreaks).elevation.max())
        fields = datums.section(model, datum), datums.coverage(model, datum)
        data = data.with_finding(RefractionResult(*fields, datum, model.reach, model.error))
        text = f"{why}. The result is the near-surface model, and nothing is migrated"
        return self.applied(data, f"{text} (reflections=).")


def _gains(data: Dataset) -> Array:
    """[2, gather]: how far the best hyperbola beats the same one on shuffled traces, and how far
    one shuffle beats another.
    """
    time, breaks = data.time, data.get(FirstBreaks)
    layers, moved = breaks.ground, data.find(FloatingStatics)
    statics = moved.by_trace if moved else np.zeros(len(data.traces.offset))
    times = time.values[:: max(int(data.period / _PER_PERIOD / time.d), 1)]
    greatest = 1 / layers.least_rms(times)
    least = layers.slowness[-1] / _FASTEST
    slownesses = np.exp(np.arange(np.log(least), np.log(greatest.max()), _STEP))
    possible = slownesses[:, None] < greatest

    def coherence(samples: Array, offsets: Array) -> Array:
        sums = scan(samples, offsets, time, slownesses, times, _STRETCH)
        coherent, energy = uniform_filter1d(sums[:2], 3 * _PER_PERIOD // 2, axis=2)
        return (coherent / (energy + _QUIET * energy.mean() + 1e-30))[possible]

    def gains(numbers: Array) -> list[float]:
        # Traces of one offset share their surface waves too, so they are stacked first.
        slot = np.unique(data.sorting.bins.slot[numbers], return_inverse=True)[1]
        means = (np.arange(slot.max() + 1)[:, None] == slot) / np.bincount(slot)[:, None]
        offsets = data.traces.offset[numbers]
        behind = breaks.precede(
            offsets, time.values - statics[numbers, None] - _TAIL * breaks.period
        )
        samples, offsets = means @ (data.traces.read(numbers) * behind), means @ offsets
        random = np.random.default_rng(numbers[0])
        first, second = (coherence(samples, random.permutation(offsets)) for _ in range(2))
        return [np.max(coherence(samples, offsets) - first), np.max(second - first)]

    return np.transpose(list(thread_map(gains, _gathers(data))))


def _gathers(data: Dataset) -> list[Array]:
    """The traces of about two CMPs, or of more if the fold is low, from all along the line."""
    members = data.sorting.members
    numbers = np.concatenate(members)
    size = int(np.clip(2 * np.median([len(each) for each in members]), *_TRACES))
    gathers = np.array_split(numbers, max(len(numbers) // size, 1))
    places = (np.arange(_GATHERS) + 0.5) / _GATHERS * len(gathers)
    return [gathers[number] for number in np.unique(places.astype(int))]
