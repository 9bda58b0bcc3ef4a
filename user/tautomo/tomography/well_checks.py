"""Which wells contradict the seismic data, or one another."""

from collections.abc import Sequence

import numpy as np

from tautomo.core.field import Array
from tautomo.core.resample import sample_at
from tautomo.core.units import formatted
from tautomo.earth.constraints import Wells
from tautomo.earth.model import EarthModel
from tautomo.earth.tau import vertical_time
from tautomo.signal.significance import critical_z
from tautomo.tomography.stretch import Stretch, Ties, negative_log_likelihood

_UNLIKELY_ALONE = 5.5  # against the seismic data alone, since the δ of rocks has long tails
_DECISIVE = 2.0  # a difference of squared standard deviations: odds of e to 1
_DATUM_ERROR = 30.0  # m, of a well whose datum is wrong: about the height of a kelly bushing
_UNSEEN_GRADIENT = 0.2  # relative, across a layer: tomography fixes only its mean velocity
_FAR_FROM_START = 1.45  # ratio of vertical times: between a start 30% wrong and a factor of two


def find_faults(
    stretch: Stretch,
    ties: Ties,
    names: Array,
    reflectors: Array,
    scales: Sequence[float],
    *,
    under_water: bool,
) -> dict[str, str]:
    """For each well that cannot be right, what is wrong with it.

    `names` are the rows' wells, and `reflectors[reflector, row]` (m) the depths picked there.
    `scales` are the factors by which δ's size may differ from the expected one.
    """
    misfit = stretch.misfit(ties)
    unseen = _between_reflectors(ties.z, reflectors)
    joint = stretch.covariance(ties) + ties.noise + unseen
    faults, alone = {}, {}
    for name in map(str, dict.fromkeys(names)):
        rows = names == name
        alone[name], shift = _z_score(misfit, joint, rows, np.zeros_like(rows))
        if alone[name] > _UNLIKELY_ALONE:
            ratio = np.median(ties.depth[rows] / (ties.depth + misfit)[rows])
            faults[name] = f"contradicts the seismic data: {_diagnosis(ratio, shift)}"
    rows = ~np.isin(names, list(faults))
    shifts = _datum_shifts(stretch, ties.select(rows), names[rows], scales, unseen[rows][:, rows])
    # On land, a shift that all the wells share may as well be the weathering's.
    if under_water or len(shifts) < len(alone) - len(faults):
        faults |= {
            name: f"contradicts the seismic data: {_shifted(shifts[name])}" for name in shifts
        }
    while len(sound := [name for name in alone if name not in faults]) > 1:
        tests = {
            name: _z_score(misfit, joint, names == name, np.isin(names, sound) & (names != name))
            for name in sound
        }
        worst = max(sound, key=lambda name: tests[name][0])
        if tests[worst][0] <= critical_z(2 * 3 * len(sound)):  # three tests each, of either sign
            break
        blamed = [worst]
        if len(sound) == 2:  # each is as far from the other, so only the seismic data can decide
            better, worst = sorted(sound, key=alone.__getitem__)
            blamed = [worst] if alone[worst] ** 2 - alone[better] ** 2 > _DECISIVE else sound
        for name in blamed:
            others = " and ".join(other for other in sound if other != name)
            faults[name] = f"contradicts {others}: {_shifted(tests[name][1])}"
    return faults


def _datum_shifts(
    stretch: Stretch, ties: Ties, names: Array, scales: Sequence[float], unseen: Array
) -> dict[str, float]:
    """How much too shallow (m) each well lies as a whole, where that is far likelier than a δ.

    δ builds a mistie up through the rock, and a wrong datum has all of it at the first level. So a
    well of many levels vouches for its own datum, and a lone marker cannot.
    """
    if not len(ties):
        return {}
    misfit = stretch.misfit(ties)
    datums = _DATUM_ERROR**2 * (names[:, None] == names)
    held, free = (stretch.likeliest_sizes(ties, scales, unseen + more) for more in (0, datums))
    gain = negative_log_likelihood(misfit, held.covariance)
    gain -= negative_log_likelihood(misfit, free.covariance)
    if gain < _DECISIVE:
        return {}
    weights = np.linalg.solve(free.covariance, datums).T
    shifts = weights @ misfit
    errors = np.sqrt(np.diag(datums - weights @ datums))
    wrong = np.abs(shifts) > critical_z() * errors
    return dict(zip(map(str, names[wrong]), shifts[wrong].tolist(), strict=True))


def plausible_wells(wells: Wells, start: EarthModel) -> Wells:
    """Those whose times are near enough to the start's to be worth fitting a velocity to."""
    expected = sample_at(vertical_time(start), wells.depth, wells.position(len(start.lateral)))
    ratio = wells.time / np.maximum(expected, 1e-9)
    timed, names = (ratio > 0) & wells.within(start.velocity), wells.well_names
    wrong = [
        name
        for name in np.unique(names[timed])
        if abs(np.log(np.median(ratio[timed & (names == name)]))) > np.log(_FAR_FROM_START)
    ]
    return wells.select(~np.isin(names, wrong))


def _between_reflectors(z: Array, reflectors: Array) -> Array:
    """The covariance (m²) of the focusing depths `z`, from gradients that no reflection shows."""
    edges = np.vstack([np.zeros_like(z), reflectors, np.maximum(reflectors[-1], z) + 1])
    layer, rows = (edges[1:] <= z).sum(axis=0), np.arange(z.size)
    top, bottom = edges[layer, rows], edges[layer + 1, rows]
    sag = _UNSEEN_GRADIENT * (z - top) * (bottom - z) / (2 * (bottom - top))
    return np.outer(sag, sag) * (layer[:, None] == layer)


def _diagnosis(ratio: float, shift: float) -> str:
    """The likely slip, where a well's depths are `ratio` times those found at its times."""
    slips = {
        2.0: "one-way times called two-way",
        0.5: "two-way times called one-way",
        3.28: "feet called metres",
        1 / 3.28: "metres called feet",
    }
    for usual, slip in slips.items():
        if abs(np.log(ratio / usual)) < 0.25:  # halfway from one slip to the next
            return f"its depths are {ratio:.2f} times the seismic ones, as with {slip}"
    if 0.5 < ratio < 2:
        return _shifted(shift)
    return f"its depths are {ratio:.2g} times the seismic ones; check its units"


def _shifted(shift: float) -> str:
    side = "shallow" if shift > 0 else "deep"
    return f"it lies about {formatted(abs(shift), 'm', 2)} too {side}; check its datum and place"


def _z_score(misfit: Array, joint: Array, rows: Array, given: Array) -> tuple[float, float]:
    """How many standard deviations the `rows` lie from what the `given` ones predict, and how far.

    Only a common shift and the deepest row are tested, so that noisy check shots pass.
    """
    gain = np.linalg.solve(joint[np.ix_(given, given)], joint[np.ix_(given, rows)]).T
    left = misfit[rows] - gain @ misfit[given]
    covariance = joint[np.ix_(rows, rows)] - gain @ joint[np.ix_(given, rows)]
    weights = np.linalg.solve(covariance, np.ones(left.size))
    shift, deepest = weights @ left / weights.sum(), np.argmax(np.diag(covariance))
    # A sonic log's unknown constant hides both, but not its slope.
    span = np.zeros(left.size)
    np.add.at(span, [0, -1], [-1, 1])
    tests = [
        (abs(shift) * np.sqrt(weights.sum()), shift),
        (abs(left[deepest]) / np.sqrt(covariance[deepest, deepest]), left[deepest]),
        (abs(span @ left) / np.sqrt(span @ covariance @ span + 1e-12), span @ left),
    ]
    return max(tests)
