"""How a migration is sampled: its depth step, its bands of frequency, and their grids."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
import scipy.fft

from tautomo.core.field import Array, Axis, Field
from tautomo.earth.model import EarthModel
from tautomo.earth.vti import speed_ratio
from tautomo.imaging.pspi.accuracy import STANDARD, Accuracy
from tautomo.imaging.pspi.compensation import Compensation
from tautomo.imaging.pspi.cone import Cone
from tautomo.imaging.pspi.medium import Medium
from tautomo.imaging.pspi.wavefield import ABSORBING_CELLS, Grid
from tautomo.signal.spectra import Band

STENCIL = 6  # steps that each image depth is interpolated from

_BANDS = 8  # each is then narrow enough to be interpolated in depth
_CELL_IN_WAVELENGTHS = 0.45  # just under Nyquist
_STEP_IN_CELLS = 1.65  # of the finest grid; the filters lose accuracy in longer steps
_LAYERS = 6  # into which a step is cut, to average the velocity over it
_REGRID_SAVING = 6  # steps' worth of work that a coarser grid must save, to pay for the move
_REGRID_RATIO = 0.72  # and how much smaller it must be


class Layers(NamedTuple):
    """A step, cut at the image's `depths` within it, which count from the stage's first."""

    depths: slice
    thickness: Array
    slowness: Array  # [layer, midpoint]


@dataclass(frozen=True)
class Stage:
    """Steps of one length (m) and accuracy, from the plan's level number `first` on.

    It makes the image's samples `depths`, from the plan's `levels` that are whole steps deep.
    """

    accuracy: Accuracy
    step: float
    first: int
    levels: Array
    depths: slice
    layers: tuple[Layers, ...] = ()  # below each of those levels


@dataclass(frozen=True)
class Plan:
    """What all frequencies of a migration share. Everything is in metres and seconds."""

    medium: Medium  # of vertical slowness
    offset: Axis
    midpoint: Axis
    rays: Axis
    depth: Axis
    references: int
    step: float  # at the standard accuracy
    stages: tuple[Stage, ...]  # from the top down
    levels: Array  # the depths that the wavefield visits, from zero
    vertical: Array  # [step, distance]: the mean slowness, which keeps the vertical time
    focusing: Array  # [step, distance]: the slowness of the mean velocity, which keeps the moveout
    slowest: Array  # the greatest slowness, vertical or horizontal, at or below each step
    thomsen: tuple[Array, Array] | None  # δ and η [step, distance], if there is anisotropy
    ground: Field | None  # the depth above which waves go straight down
    cone: Cone
    shortened: float = 1.0  # the step that the highest frequency asks for, over the one taken
    compensation: Compensation | None = None  # if the earth absorbs

    def stage(self, level: int) -> Stage:
        """The one that takes the step from `level`."""
        return next(stage for stage in reversed(self.stages) if stage.first <= level)

    def underground(self, level: int, x: Array) -> Array:
        """The share of the step from `level` that lies below the ground, at distances `x`."""
        top = np.interp(x, self.ground.axes[0].values, self.ground.data) if self.ground else 0 * x
        return np.clip((self.levels[level + 1] - top) / self.stage(level).step, 0, 1).astype(
            np.float32
        )

    @property
    def under_midpoints(self) -> slice:
        """Of the medium's distances."""
        first = round(self.medium.distance.index(self.midpoint.o))
        return slice(first, first + self.midpoint.n)

    @property
    def image_rows(self) -> Array:
        """Where each depth begins in an image[depth and ray parameter, midpoint], and its end.

        A depth has only the ray parameters that were stacked at all the levels around it.
        """
        last = np.searchsorted(
            self.levels, self.depth.values + (STENCIL // 2 + 1e-6) * self.step, "right"
        )
        return np.r_[0, np.cumsum(self.cone.rays[np.maximum(last - 1, 0)])]

    @property
    def deepest_time(self) -> float:
        """Roughly the time of a flat reflection from the image's bottom, at the largest offset."""
        slowness = self.medium.means(np.array([0, self.depth.last])).max()
        return float(slowness * np.hypot(2 * self.depth.last, largest_offset(self.offset)))


@dataclass(frozen=True)
class Subband:
    """Neighbouring frequencies (Hz) that share their grids."""

    frequencies: Array
    line: Axis  # the midpoints, padded to absorb at both ends
    grids: dict[int, Grid]  # by the step from which each is used; each stage begins with one

    @property
    def centre(self) -> float:
        """Angular frequency."""
        return float(2 * np.pi * self.frequencies.mean())


def largest_offset(offset: Axis) -> float:
    """Full offset, whichever its sign."""
    return max(abs(offset.o), abs(offset.last))


def make_plan(
    model: EarthModel,
    offset: Axis,
    midpoint: Axis,
    rays: Axis,
    depth: Axis,
    nref: int,
    fmax: float,
    accuracy: Accuracy = STANDARD,
    down_to: float = np.inf,
    slack: float = np.inf,
) -> Plan:
    """Steps to below the image's `depth`, as long as the highest frequency `fmax` (Hz) allows.

    They have the `accuracy` at least `down_to` a depth (m), and the standard one further down.
    `slack` is that of the `Cone`.
    """
    reach = largest_offset(offset) / 2
    medium = Medium.below(model.velocity.with_data(1 / model.velocity.data), midpoint, reach)
    # A thin slow layer, such as weathered ground, need not shorten every step.
    slowness = np.quantile(medium.means(np.linspace(0, depth.last, 65)).max(axis=1), 0.9)
    finest = 1.7 / (1 / midpoint.d + 3 / offset.d)  # the data hold nothing for smaller cells
    step = float(_STEP_IN_CELLS * max(_CELL_IN_WAVELENGTHS / (fmax * slowness), finest))
    stages, levels = _stages(step, depth, accuracy, down_to)
    vertical = medium.means(levels)
    layers = (medium.means(np.linspace(*ends, _LAYERS + 1)) for ends in pairwise(levels))
    focusing = np.array([1 / np.mean(1 / layer, axis=0) for layer in layers])
    thomsen, greatest = None, vertical
    if not model.is_isotropic:
        delta, eta = (
            Medium.below(model.filled(name), midpoint, reach).means(levels)
            for name in ("delta", "eta")
        )
        thomsen, greatest = (delta, eta), vertical / np.minimum(speed_ratio(delta, eta), 1)
    slowest = np.maximum.accumulate(greatest.max(axis=1)[::-1])[::-1]
    thickness = np.diff(np.maximum(levels, model.ground.data.max() if model.ground else 0))
    cone = Cone.of(greatest, thickness, 2 * reach, rays, slack, STENCIL // 2 * accuracy.substeps)
    earth = (vertical, focusing, slowest, thomsen, model.ground, cone)
    plan = Plan(medium, offset, midpoint, rays, depth, nref, step, stages, levels, *earth)
    return replace(plan, stages=tuple(_layered(stage, plan) for stage in stages))


def compensated(plan: Plan, model: EarthModel, cmps: Field, band: Band) -> Plan:
    """The plan that also undoes the model's absorption, if it has any, in these gathers."""
    if model.q is None:
        return plan
    rate = model.q.with_data(1 / (model.q.data * model.velocity.data))
    means = Medium.below(rate, plan.midpoint, largest_offset(plan.offset) / 2).means(plan.levels)
    steps = means * np.diff(plan.levels)[:, None]
    return replace(plan, compensation=Compensation.of(steps, cmps, band, plan.slowest[0]))


def _layered(stage: Stage, plan: Plan) -> Stage:
    depths, tops, layers = plan.depth.values[stage.depths], plan.levels[stage.levels], []
    for top, bottom in pairwise([*tops, tops[-1] + stage.step]):
        within = slice(*np.searchsorted(depths, [top, bottom]))
        edges = np.r_[top, depths[within], bottom]
        slowness = plan.medium.means(edges)[:, plan.under_midpoints].astype(np.float32)
        layers.append(Layers(within, np.diff(edges), slowness))
    return replace(stage, layers=tuple(layers))


def _stages(
    step: float, depth: Axis, accuracy: Accuracy, down_to: float
) -> tuple[tuple[Stage, ...], Array]:
    """The stages, and the depths of all their levels."""
    parts, beyond = accuracy.substeps, STENCIL // 2
    short = step / parts
    if accuracy == STANDARD or down_to >= depth.last - STENCIL * short:
        numbers = np.arange(int(depth.last / short) + 1 + beyond)
        return (Stage(accuracy, short, 0, numbers, slice(None)),), short * numbers
    cut = int(np.ceil((down_to / short + beyond) / parts))  # long steps that are cut into parts
    change, whole = cut * parts, np.arange(cut, int(depth.last / step) + 1 + beyond)
    levels = np.concatenate([short * np.arange(change), step * whole])
    split = int(np.searchsorted(depth.values, levels[change + 1 - beyond]))
    long_levels = np.r_[0:change:parts, change : len(levels)]
    upper = Stage(accuracy, short, 0, np.arange(change + 1), slice(split))
    return (upper, Stage(STANDARD, step, change, long_levels, slice(split, None))), levels


def split_band(frequency: Axis, plan: Plan, share: float = 1.0) -> list[Subband]:
    """Bands of about equal width, the highest and dearest first.

    Fewer do if the frequencies are only a `share` of those that steps so long usually serve.
    """
    count = min(ceil(_BANDS * min(share, 1)), frequency.n)
    return [_subband(part, plan) for part in np.array_split(frequency.values, count)[::-1]]


def work(subband: Subband, plan: Plan) -> int:
    """Samples times steps times the filters' relative length, for each frequency."""
    spans = pairwise([*subband.grids, len(plan.slowest)])
    return sum(
        subband.grids[first].size * (end - first) * plan.stage(first).accuracy.refinement
        for first, end in spans
    )


def _subband(frequencies: Array, plan: Plan) -> Subband:
    midpoint, offset = plan.midpoint, largest_offset(plan.offset)
    cells = _CELL_IN_WAVELENGTHS / (frequencies[-1] * plan.slowest)
    # However long the waves, the offsets and the velocity's changes must still be sampled.
    cells = np.minimum(cells, max(offset / 16, cells[0] / 2))
    cells = np.maximum(cells, plan.step / _STEP_IN_CELLS)
    pad = int(np.ceil(ABSORBING_CELLS * cells[-1] / midpoint.d))
    count = scipy.fft.next_fast_len(midpoint.n + 2 * pad)
    line = Axis(count, midpoint.o - pad * midpoint.d, midpoint.d)
    current = Grid.covering(line, offset, cells[0])
    grids = {}
    for number, cell in enumerate(cells):
        coarser = Grid.covering(line, offset, cell)
        ratio = coarser.size / current.size
        if ratio < _REGRID_RATIO and (1 - ratio) * (len(cells) - number) > _REGRID_SAVING:
            current = coarser
        elif number != plan.stage(number).first:
            continue
        grids[number] = replace(current, rows=current.rows_for(plan.cone.offsets[number]))
    return Subband(frequencies, line, grids)
