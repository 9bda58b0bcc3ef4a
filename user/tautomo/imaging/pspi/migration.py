"""Prestack double-square-root PSPI migration to ray-parameter gathers."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import PIECE_BYTES, pieces
from tautomo.core.rows import Rows
from tautomo.core.units import formatted, formatted_range, metres_per, to_si
from tautomo.earth.model import EarthModel, as_model
from tautomo.earth.near_surface import grounded
from tautomo.imaging.migrator import Gathers, Prestack
from tautomo.imaging.options import MigrationOptions
from tautomo.imaging.pspi import spectra
from tautomo.imaging.pspi.accuracy import STANDARD, accuracy_for
from tautomo.imaging.pspi.continuation import Block, block_image
from tautomo.imaging.pspi.plan import Plan, compensated, largest_offset, make_plan, split_band
from tautomo.imaging.pspi.schedule import choose_schedule, split_subbands
from tautomo.imaging.quality import FINAL, FULL, Quality
from tautomo.runtime.cluster import task_map
from tautomo.runtime.jit import thread_count
from tautomo.runtime.memory import parse_size
from tautomo.runtime.progress import progress
from tautomo.signal.spectra import Band, choose_band
from tautomo.survey.gathers import as_cmps

log = logging.getLogger(__name__)

_MOST_REFERENCES = 1000  # more can only be a slip
_RAYS = 40  # a wavelength of moveout is then sampled without aliasing
_APERTURE = np.radians(50)  # a little beyond what the picker uses


def migrate(
    cmps: Field,
    velocity: Field | EarthModel,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    nref: int = 16,
    angle: float = MigrationOptions.angle,
    rays: Axis | None = None,
    depth: Axis | None = None,
    memory: str | int | None = None,
    cluster: str | None = None,
    delta: float | Field | None = None,
    eta: float | Field | None = None,
    q: float | Field | None = None,
) -> Field:
    """Gathers[midpoint, ray parameter, depth] in m and s/m, from CMP gathers at depth zero.

        image(z, p, x) = Re sum over omega and h of P(omega, x, h; z) exp(i omega p h)

    h is half the offset and takes both signs, by reciprocity. Zero-phase data give zero-phase
    gathers. `fmin` and `fmax` (Hz) default to `signal_band`, the ray parameters `rays` to
    `ray_axis`, and `depth` to the velocity's axis. Each depth step blends `nref` reference
    slownesses. Rays are accurate out to `angle` (degrees) from the vertical, which is dip plus
    half aperture; more than the default costs more. `memory` ("2GB", or bytes) caps this process,
    and `cluster` is the address of a Dask scheduler. The result's attrs are the data's, with fmin,
    fpeak and fmax.

    With `delta` or `eta`, numbers or fields, the earth is VTI and the velocity the vertical one.
    With `q` its absorption is undone, and the velocity is that at the data's dominant frequency.
    """
    cmps = as_cmps(cmps)
    model = as_model(velocity).with_anisotropy(delta, eta).with_absorption(q)
    model.require_overlap(cmps.axes[2])
    model = grounded(model, cmps)
    rays = _checked_rays(rays or ray_axis(cmps, model), model)
    band = choose_band(cmps, fmin, fmax)
    _warn_of_gap(cmps.axes[1])
    return Pspi(band, rays, nref, memory, cluster, angle).migrate(cmps, model, depth)


@dataclass(frozen=True)
class Pspi:
    """A `Migrator` of CMP gathers in SI units, with its settings. See `migrate`.

    A wide `angle` is paid for down to `angle_depth` (m). Below it the default angle holds.
    """

    band: Band
    rays: Axis
    nref: int
    memory: str | int | None
    cluster: str | None
    angle: float = MigrationOptions.angle
    angle_depth: float = np.inf

    def __post_init__(self) -> None:
        if not 1 <= self.nref <= _MOST_REFERENCES:
            raise InputError(f"nref={self.nref}; use from 1 to {_MOST_REFERENCES} references")
        accuracy_for(self.angle)  # refused before any long work
        if not self.angle_depth >= 0:
            raise InputError(f"angle_depth={self.angle_depth:g}; depths are positive downward")

    @classmethod
    def tuned(cls, cmps: Field, model: EarthModel, band: Band, options: MigrationOptions) -> Self:
        """With the ray parameters that suit the model, unless the options give them."""
        model.require_overlap(cmps.axes[2])
        step = None if options.dp is None else options.dp / metres_per(model.unit)
        rays = _checked_rays(ray_axis(cmps, model, count=options.np, step=step), model)
        _warn_of_gap(cmps.axes[1])
        return cls(band, rays, options.nref, options.memory, options.cluster, options.angle)

    def __call__(self, traces: Prestack, model: EarthModel, quality: Quality) -> Gathers:
        """Whoever asks for steep angles gets them at every frequency of the final image."""
        if quality is FINAL and self.angle > STANDARD.angle:
            quality = FULL
        samples = self.migrate(traces.cmps, model, quality=quality)
        return Gathers(samples, "ray parameter", traces.recorded)

    def migrate(
        self, cmps: Field, model: EarthModel, depth: Axis | None = None, quality: Quality = FULL
    ) -> Field:
        """Gathers[midpoint, ray parameter, depth], by default at the model's depths."""
        band, rays, cluster = quality.band(self.band), self.rays, self.cluster
        time, offset, midpoint = cmps.axes
        cap = None if self.memory is None else parse_size(self.memory)
        depth = _checked_depth(depth or model.axes[0])
        steep = accuracy_for(self.angle), self.angle_depth
        unaliased = quality.unaliased(band)
        plan = make_plan(
            model, offset, midpoint, rays, depth, self.nref, unaliased, *steep, quality.slack
        )
        plan = compensated(replace(plan, shortened=unaliased / band.fmax), model, cmps, band)
        time = spectra.useful_times(time, plan.deepest_time, quality)
        frequency = spectra.frequency_axis(time, band, plan.deepest_time, quality)
        subbands = split_band(frequency, plan, quality.share_of_usual(band))
        schedule = choose_schedule(plan, subbands, cap, cluster)
        on_disk = schedule.on_disk

        with threadpool_limits(1):  # BLAS would compete with the tasks' threads
            waves = spectra.transform(cmps, time, frequency, band, on_disk=on_disk)
            blocks = []
            for subband, frequencies in split_subbands(
                plan, subbands, schedule, remote=bool(cluster)
            ):
                own = waves[round(frequency.index(frequencies[0])) :][: len(frequencies)]
                blocks.append(Block(plan, subband, frequencies, own, on_disk and not cluster))
            images = progress(_run(blocks, schedule.workers, cluster), len(blocks), "migrating")
            image = _sum(images, (plan.image_rows[-1], midpoint.n), on_disk=on_disk)
        del waves, own, blocks
        attrs = {**cmps.attrs, **{name: f"{hertz:g}" for name, hertz in band._asdict().items()}}
        axes = (depth, rays, replace(midpoint, label="Distance"))
        return Field(_gathers(image, plan, on_disk=on_disk), axes, "Amplitude", attrs=attrs)


def ray_axis(
    cmps: Field, model: EarthModel, *, count: int | None = None, step: float | None = None
) -> Axis:
    """Ray parameters (s/m) from zero to the widest useful angle in the model's upper third.

    That is 50 degrees each side, or less if the offsets are short. `count` or `step` may be fixed.
    """
    if (count is not None and count < 1) or (step is not None and not 0 < step < np.inf):
        raise InputError("np and dp must be positive; correct them, or leave them out")
    if count is None or step is None:
        offset, velocity = cmps.axes[1], model.velocity
        shallow = velocity.axes[0].last / 3
        slowness = np.mean(1 / velocity.data[:, : max(1, int(velocity.axes[0].index(shallow)))])
        angle = min(_APERTURE, np.arctan2(largest_offset(offset), shallow))
        widest = float(2 * slowness * np.sin(angle))
        count = count or (_RAYS if step is None else int(np.ceil(widest / step)) + 1)
        step = step or float(f"{widest / max(count - 1, 1):.2g}")
        log.info("ray parameters: %d, %s apart", count, formatted(step, "s/m"))
    return Axis(count, 0.0, step, "Ray parameter", "s/m")


def _checked_rays(rays: Axis, model: EarthModel) -> Axis:
    rays = _in_si(rays, "Ray parameter", "s/m")
    horizontal = 2 / model.velocity.data.min()
    if not (rays.n > 0 and rays.o >= 0 and rays.d > 0 and rays.last < 2 * horizontal):
        raise InputError(
            f"the ray parameters run from {formatted_range(rays.o, rays.last, 's/m')}, but waves "
            f"in this model have 0 to {formatted(horizontal, 's/m', 2)}; correct np or dp, which "
            "is in s per length unit of vel"
        )
    return rays


def _checked_depth(depth: Axis) -> Axis:
    depth = _in_si(depth, "Depth", "m")
    if not (depth.n > 0 and depth.d > 0 and 0 < depth.last < np.inf):
        raise InputError(
            f"the depths run from {formatted_range(depth.o, depth.last)}; "
            "they must increase, and reach below the surface at 0"
        )
    return depth


def _in_si(axis: Axis, label: str, unit: str) -> Axis:
    sample = replace(axis, n=1, label=label, unit=axis.unit or unit)
    converted = to_si(Field(np.zeros(1), (sample,))).axes[0]
    if converted.unit != unit:
        raise InputError(f"the {label.lower()} axis is in {axis.unit!r}; give it in {unit}")
    return replace(converted, n=axis.n)


def _warn_of_gap(offset: Axis) -> None:
    nearest = np.abs(offset.values).min()
    if nearest > 0.75 * offset.d:
        log.warning(
            "no offset is under %s, so events will bend at the smallest ray parameters; "
            "sfsegy2cmp fills that gap",
            formatted(nearest),
        )


def _run(blocks: list[Block], workers: int, cluster: str | None) -> Iterator[Array]:
    """The blocks' images. They run in small batches if memory does not allow one on each thread."""
    batch = len(blocks) if cluster or workers == thread_count() else workers
    for start in range(0, len(blocks), batch):
        yield from task_map(block_image, blocks[start : start + batch], cluster)


def _sum(images: Iterable[Array], shape: tuple[int, ...], *, on_disk: bool) -> Array:
    total = Rows(shape, np.float32, on_disk=on_disk)
    for image in images:
        first = 0
        for part in pieces(image):
            total.add(first, part)
            first += len(part)
    return total.whole()


def _gathers(image: Array, plan: Plan, *, on_disk: bool) -> Array:
    """[midpoint, ray parameter, depth], with zeros where no ray parameter was stacked."""
    shape, rows = (plan.midpoint.n, plan.rays.n, plan.depth.n), plan.image_rows
    gathers = Rows(shape, np.float32, on_disk=on_disk)
    stacked = np.arange(plan.rays.n) < np.diff(rows)[:, None]
    width = max(1, 2 * PIECE_BYTES // gathers.row_bytes)
    for left in range(0, plan.midpoint.n, width):
        columns = np.concatenate([part[:, left : left + width].copy() for part in pieces(image)])
        layers = np.zeros((*stacked.shape, columns.shape[1]), np.float32)
        layers[stacked] = columns
        gathers.write(left, layers.T)
    return gathers.whole()
