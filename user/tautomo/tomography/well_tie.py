"""δ from wells, or from a prior: a vertical stretch of a model that keeps its gathers flat."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tautomo.core.field import Array, Field
from tautomo.core.resample import resample, sample_at
from tautomo.earth.constraints import Constraints, Wells
from tautomo.earth.model import EarthModel
from tautomo.earth.picks import Picks
from tautomo.earth.tau import vertical_time
from tautomo.tomography.columns import interpolate_columns, nearest_column
from tautomo.tomography.layering import find_layering, position_in_layers
from tautomo.tomography.stretch import Stretch, Ties, true_depth
from tautomo.tomography.terms import CHECK_SHOT_ERROR
from tautomo.tomography.well_checks import find_faults

_MARKER_ERROR = 3  # times a check shot's: the pick of a horizon is good to a sample or two
_TIME_ZERO_ERROR = 2e-3  # s, shared by a well's rows: its datum's, and the wavelet's phase
_SONIC_DRIFT = 0.01  # of a log's time; rock is faster at sonic frequencies
_UNKNOWN = 0.1  # s; the error of a sonic log's constant
_ISOTROPIC = 0.01  # a mean δ under this is within the error of a focusing velocity
# Factors on the expected size of δ that are tried. An earth with η has one of the first two.
_SCALES = (2, 1, 0.5, 0.25, 0.1)
_RATIOS = (0.7, 1.2)  # of vertical to NMO velocity: δ from 0.5 to -0.15


class WellTie(NamedTuple):
    """How much too deep (m) a model puts a well's `depth`s: `before` and `after` the tie, and
    when tied to the other wells alone. `fault` says why a well is not used.
    """

    name: str
    depth: Array
    before: Array
    after: Array
    left_out: Array | None
    fault: str | None
    lag: float  # RMS of `after` in two-way time (s)


@dataclass(frozen=True)
class DepthTie:
    """The tied `model`, and what its depths rest on.

    `errors` are standard deviations of relative velocity and of depth (m) that δ adds, on the
    grid of the model before the tie. `used` are the rows that it was tied to, and the
    `lost` wells have none in the model.
    """

    model: EarthModel
    source: Literal["isotropy", "given", "prior", "wells"]
    wells: list[WellTie]
    lost: list[str]
    used: Ties
    errors: tuple[Field, Field] | None = None


def tie_depths(model: EarthModel, picks: Picks, known: Constraints, *, hold: bool) -> DepthTie:
    """Find δ for a model that has none, from the timed wells. With `hold`, only check them.

    Without wells δ is taken to equal η, as in a shale whose ε is about twice its δ.
    """
    depth, *lateral = model.axes
    deep = model.on(replace(depth, n=int(depth.n / _RATIOS[0]) + 2), *lateral)
    surfaces = find_layering(picks, lateral, picks.spacing()).depth
    stretch = _expected_stretch(deep, surfaces, known.fixed, hold=hold)
    wells = known.wells.select(known.wells.within(model.velocity) & (known.wells.time > 0))
    names, ties = wells.well_names, _ties(deep, wells, stretch.expected)
    at_wells = surfaces.reshape(len(surfaces), -1)[:, nearest_column(lateral, ties.position)]
    scales = _SCALES if model.eta is None else _SCALES[:2]
    under_water = bool(model.sea_floor or model.water_bottom)
    faults = find_faults(stretch, ties, names, at_wells, scales, under_water=under_water)
    sound = ~np.isin(names, list(faults))
    mistie, depths = (np.abs(part[sound]).sum() for part in (ties.z - ties.depth, ties.depth))
    isotropic = model.eta is None and mistie <= _ISOTROPIC * depths
    stretch = replace(stretch, isotropic=isotropic)
    ratio, scale = stretch.expected, 1.0
    if sound.any() and not hold:
        for _ in range(2):  # the second time, sonic logs are in their place
            noise, scale, _ = stretch.likeliest_sizes(ties.select(sound), scales)
            ties = _ties(deep, wells, ratio, noise)
            ratio = stretch.ratio(ties.select(sound), scale)
        ties = _ties(deep, wells, ratio, noise)

    def report(name: str) -> WellTie:
        own, others = ties.select(names == name), sound & (names != name)
        blind = None
        if others.any() and not hold:
            blind = stretch.misfit(own, stretch.ratio(ties.select(others), scale))
        after = stretch.misfit(own, ratio)
        lags = 2 * after / sample_at(deep.velocity, own.z, own.position)
        lag = float(np.sqrt(np.mean(lags**2)))
        return WellTie(name, own.depth, own.z - own.depth, after, blind, faults.get(name), lag)

    reports, used = [report(str(name)) for name in dict.fromkeys(names)], ties.select(sound)
    lost = [str(name) for name in dict.fromkeys(known.wells.well_names) if name not in names]
    result = DepthTie(model, "given" if model.delta else "isotropy", reports, lost, used)
    if hold or not (sound.any() or model.eta):
        return result
    tied = _within(_stretched(deep, ratio).on(*model.axes), model, known)
    if isotropic:
        return replace(result, model=replace(tied, delta=None))
    of_ratio, of_depth = (resample(part, *model.axes) for part in stretch.errors(used, scale))
    result = replace(result, model=tied, errors=(of_ratio, of_depth))
    return replace(result, source="wells" if sound.any() else "prior")


def _expected_stretch(
    model: EarthModel, surfaces: Array, fixed: Field | None, *, hold: bool
) -> Stretch:
    layer = position_in_layers(model.depth.index(surfaces), model.depth.n)
    rock = model.rock()
    if fixed is not None:
        rock = rock * (resample(fixed, *model.axes).data < 0.5)
    delta = np.zeros(rock.shape) if hold else model.filled("eta").data
    expected = Field(1 / np.sqrt(1 + 2 * delta.astype(float)), model.axes)
    return Stretch(expected, layer, rock, float(surfaces[-1].mean()))


def _ties(model: EarthModel, wells: Wells, ratio: Field, noise: float = 1.0) -> Ties:
    """The wells' times as depths of the model. Sonic logs are slid to fit the stretch `ratio`."""
    position, levels = wells.position(len(model.lateral)), model.depth.values
    time = wells.time.copy()
    columns = sample_at(vertical_time(model), levels, position[:, None])
    log = np.zeros(time.size, int) if wells.sonic is None else wells.sonic
    sonic = log > 0
    together = (wells.well_names[:, None] == wells.well_names) & (log[:, None] == log)
    true_depths = sample_at(true_depth(ratio), levels, position[:, None])
    lag = time - [np.interp(*row) for row in zip(wells.depth, true_depths, columns, strict=True)]
    time -= sonic * (together @ lag) / together.sum(axis=1)
    z = np.array([np.interp(*row, levels) for row in zip(time, columns, strict=True)])
    since_top = sonic * (time - np.where(together, time, np.inf).min(axis=1, initial=np.inf))
    own = noise * CHECK_SHOT_ERROR * np.where(wells.horizon > 0, _MARKER_ERROR, 1)
    shared = np.where(sonic, _UNKNOWN, _TIME_ZERO_ERROR) ** 2
    drift = _SONIC_DRIFT**2 * np.outer(since_top, since_top)
    covariance = np.diag(own**2) + together * (shared + drift)
    speed = sample_at(model.velocity, z, position) / 2
    return Ties(position, z, wells.depth, covariance * np.outer(speed, speed))


def _within(tied: EarthModel, model: EarthModel, known: Constraints) -> EarthModel:
    """The tied model within its bounds, and as it was in the water and wherever it is fixed."""
    velocity = np.clip(tied.velocity.data, known.vmin, known.vmax)
    for mask in filter(None, (known.fixed, model.above_rock())):
        velocity = np.where(resample(mask, *model.axes).data < 0.5, velocity, model.velocity.data)
    return replace(tied, velocity=model.velocity.with_data(velocity))


def _stretched(model: EarthModel, ratio: Field) -> EarthModel:
    """The model whose NMO velocity and other fields are the same in vertical time."""
    depth = model.depth
    ratio = ratio.with_data(np.clip(ratio.data, *_RATIOS))
    edges = np.r_[0, depth.values + depth.d / 2]

    def integral(rate: Array) -> Array:
        """From the surface to each edge of the cells."""
        return np.insert(np.cumsum(rate * np.diff(edges), axis=-1), 0, 0, axis=-1)

    true_edges = integral(ratio.data)
    times = np.diff(interpolate_columns(edges, true_edges, integral(2 / model.velocity.data)))
    velocity = 2 * np.diff(edges) / np.maximum(times, 1e-9)
    z = interpolate_columns(depth.values, true_edges, edges)
    fields = {name: field for name, (_, field) in model.volumes().items() if name != "velocity"}
    fields["delta"] = Field((ratio.data**-2 - 1) / 2, model.axes, "Delta")
    carried = {
        name: field.with_data(interpolate_columns(z, depth.values, field.data).astype(np.float32))
        for name, field in fields.items()
    }
    carried["velocity"] = model.velocity.with_data(velocity.astype(np.float32))
    return model.with_parts(carried)
