"""Shot records by two-way acoustic finite differences."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import formatted
from tautomo.earth.absorption import as_q
from tautomo.earth.horizons import as_horizons
from tautomo.earth.model import EarthModel, as_model
from tautomo.modeling.anisotropy import TAPER, as_thomsen, elliptic_where_needed
from tautomo.modeling.grid import Grid, build_grid, cell_size
from tautomo.modeling.points import SINC_REACH, place
from tautomo.modeling.propagation import Medium, propagate
from tautomo.modeling.relaxation import Relaxation
from tautomo.modeling.signatures import as_signature
from tautomo.modeling.wavelet import Timing
from tautomo.runtime.cluster import task_map
from tautomo.runtime.progress import progress
from tautomo.survey.placement import Placement

log = logging.getLogger(__name__)

_FEWEST_STEPS = 16  # in a period of the peak frequency, for the time dispersion to be removable
_COARSEST_SAMPLING = 5  # samples in that period; fewer would cut into the wavelet's band
_MOST_STEPS = 100_000  # fifty times a usual record's: more means a mistaken unit
_FRONT_MARGIN = 8  # cells by which a wave's numerical front may lead it: the stencil's width
_MUCH_CUT = 0.01  # share of a signature's energy whose loss shows in its shape


def model_shots(
    velocity: Field | EarthModel,
    *,
    shots: Axis,
    offsets: Axis,
    time: Axis,
    fpeak: float,
    density: Field | None = None,
    epsilon: Field | float | None = None,
    delta: Field | float | None = None,
    q: Field | float | None = None,
    free_surface: bool = False,
    ground: Field | None = None,
    source_depth: float = 0.0,
    receiver_depth: float = 0.0,
    signature: Field | None = None,
    cell: float | None = None,
    aperture: float | None = None,
    noise: float = 0.0,
    seed: int = 0,
    cluster: str | None = None,
) -> Field:
    """Pressure [shot, offset, time] from the vertical `velocity`.

    The axes are in m and s; offset is receiver minus source. `epsilon` and `delta` make the rock
    VTI. Every edge absorbs, unless depth zero is a `free_surface`, with its ghosts and multiples.
    Sources and receivers lie their depths (m) below depth zero, or below the first horizon of
    `ground`. Events are zero-phase Ricker wavelets of peak frequency `fpeak` (Hz), or have the
    `signature`, whose band must end near 2.5 `fpeak`.

    With `q` the rock absorbs, and the velocity is that at `fpeak`. A number leaves out any water.
    An `EarthModel` brings its own anisotropy, Q and ground, unless they are given.

    A shot sees `aperture` (m; by default half the model's depth) beyond its spread. `cell` (m)
    overrides the grid's size. `noise`, in the Ricker wavelet's band, is relative to the RMS of a
    typical trace's later half. `cluster` is the address of a Dask scheduler.
    """
    model = as_model(velocity)
    velocity, ground = model.velocity, ground or model.ground
    aperture = velocity.axes[0].last / 2 if aperture is None else aperture
    _check_survey(shots, offsets, time, fpeak)
    if not (aperture >= 0 and noise >= 0 and seed >= 0):
        raise InputError(f"{aperture=:g}, {noise=:g}, {seed=}; none of them may be negative")
    placement = Placement(source_depth, receiver_depth, ground and as_ground(ground))
    _check_placement(placement, velocity.axes[0], free_surface)
    thomsen = (
        as_thomsen(model.epsilon if epsilon is None else epsilon, "epsilon"),
        as_thomsen(model.filled("delta") if delta is None else delta, "delta"),
    )
    vti = any(parameter.data.any() for parameter in thomsen)
    q = as_q(q) if isinstance(q, Field) else model.with_absorption(q).q
    cell = cell_size(velocity, fpeak, cell)
    margin = aperture + (SINC_REACH + vti * TAPER) * cell
    behind = min(0, offsets.o, offsets.last) - margin
    ahead = max(0, offsets.o, offsets.last) + margin
    span = min(shots.o, shots.last) + behind, max(shots.o, shots.last) + ahead
    grid = build_grid(
        velocity, density, thomsen if vti else None, cell, span, free_surface=free_surface, q=q
    )
    step = min(grid.stable_step(), 1 / (_FEWEST_STEPS * fpeak))
    timing = Timing(fpeak, step, time, signature and as_signature(signature, fpeak))
    if (cut := timing.share_cut()) > _MUCH_CUT:
        log.warning(
            f"{cut:.0%} of the signature's energy is above the band and is filtered out; "
            "raise fpeak, and lower dt with it, to keep more"
        )
    if timing.steps > _MOST_STEPS:
        raise InputError(
            f"{time.last:g} s would take {timing.steps} steps of {timing.step:.2g} s; "
            "shorten the record or lower fpeak"
        )
    plan = shots.n, formatted(cell), timing.steps, 1000 * timing.step
    log.info("modeling %d shots on %s cells, in %d steps of %.3g ms", *plan)

    shoot = partial(_shoot, offsets.values, placement, timing.wavelet(), timing)
    windows = ((x, grid.window(x + behind, x + ahead)) for x in shots.values)
    data = np.empty((shots.n, offsets.n, time.n), np.float32)
    correction = timing.correction()
    with threadpool_limits(1):
        records = progress(task_map(shoot, windows, cluster), shots.n, "modeling")
        for number, record in enumerate(records):
            data[number] = record @ correction
    if noise:
        add_noise(data, noise, fpeak * time.d, seed)
    axes = (
        replace(time, label="Time", unit="s"),
        replace(offsets, label="Offset", unit="m"),
        replace(shots, label="Shot", unit="m"),
    )
    attrs = placement.attrs()
    if ground:
        attrs["datum"] = (
            velocity.attrs.get("datum", "0") if model.datum is None else f"{model.datum:.3f}"
        )
    return Field(data, axes, "Pressure", attrs=attrs)


def as_ground(horizons: Field) -> Field:
    """The first horizon's depth (m) by distance (m)."""
    horizons = as_horizons(horizons)
    if not np.isfinite(horizons.data[0]).all():
        raise InputError("the ground has gaps; give it a depth at every distance")
    return replace(horizons, data=horizons.data[0], axes=horizons.axes[:1])


def _check_placement(placement: Placement, depth: Axis, free_surface: bool) -> None:
    surface = np.zeros(1) if placement.ground is None else placement.ground.data
    shallower, deeper = sorted([placement.source_depth, placement.receiver_depth])
    if not (shallower >= 0 and surface.min() >= 0 and surface.max() + deeper <= depth.last):
        raise InputError(
            f"sources and receivers lie at depths of {formatted(surface.min() + shallower)} to "
            f"{formatted(surface.max() + deeper)}; depths count downward, so keep them below the "
            f"surface and between 0 and the model's {formatted(depth.last)}"
        )
    if free_surface and placement.ground:
        raise InputError("a free surface must be flat, at depth zero; drop it or the ground")
    if free_surface and shallower == 0:
        raise InputError(
            "the pressure on a free surface is zero; give the source and the receivers a depth"
        )


def _check_survey(shots: Axis, offsets: Axis, time: Axis, fpeak: float) -> None:
    for name, axis in {"shot": shots, "offset": offsets, "time": time}.items():
        if axis.n < 1 or axis.d == 0 or not np.isfinite([axis.o, axis.d]).all():
            raise InputError(
                f"the {name} axis has {axis.n} samples from {axis.o:g}, {axis.d:g} apart; "
                "give it at least one sample and a non-zero step"
            )
    if not (0 < fpeak < np.inf and time.d > 0 and time.o >= 0):
        raise InputError(f"{fpeak=:g} Hz, dt={time.d:g} s; frequency and times must be positive")
    if time.d * fpeak * _COARSEST_SAMPLING > 1:
        raise InputError(
            f"samples {time.d:g} s apart cannot hold a wavelet of {fpeak:g} Hz; "
            f"use dt={1 / (_COARSEST_SAMPLING * fpeak):.2g} or less, or lower fpeak"
        )


def _shoot(
    offsets: Array, placement: Placement, wavelet: Array, timing: Timing, shot: tuple[float, Grid]
) -> Array:
    """The uncorrected traces [offset, recorded sample] of a source at a position in a grid."""
    position, grid = shot
    distances = position + np.append(0, offsets)
    buried = np.append(placement.source_depth, np.full(offsets.size, placement.receiver_depth))
    rows = grid.surface_row + (placement.surface(distances) + buried) / grid.depth.d
    columns = grid.distance.index(distances)
    mirror = grid.surface_row if grid.free_surface else None
    source, receivers = (
        place(rows[part], columns[part], grid.distance.n, mirror) for part in np.s_[:1, 1:]
    )
    courant = grid.velocity * np.float32(timing.step / grid.distance.d)
    absorption = None
    if grid.q is not None:
        relaxation = Relaxation.fitted(timing.fpeak, timing.step)
        courant *= np.sqrt(relaxation.stiffening(grid.q))
        absorption = grid.q, relaxation
    fastest, rock = courant, grid.thomsen
    if rock:
        rock = elliptic_where_needed(rock, rows[0], columns[0], open_top=not grid.free_surface)
        fastest = courant * np.sqrt(1 + 2 * np.maximum(rock.epsilon, 0))
    boxes = _live_boxes(fastest, int(np.ceil(rows.max())), columns[0], columns[1:], timing.steps)
    medium = Medium(courant, grid.potentials(), rock, grid.free_surface, absorption)
    return propagate(medium, source, wavelet, receivers, boxes, timing.every).T


def _live_boxes(courant: Array, row: int, source: float, receivers: Array, steps: int) -> Array:
    """For each step, the top, bottom, left and right of the cells that matter.

    Those are the cells that the wave may have reached and that may still reach a receiver in
    time, were each row as fast as its fastest cell. No source or receiver is below `row`.
    """
    fastest = np.append(courant[: row + 1].max(), courant[row + 1 :].max(axis=1))
    elapsed = np.arange(steps)
    remaining = steps - elapsed

    def rows_reached(duration: Array) -> Array:
        return np.searchsorted(np.cumsum(1 / fastest), duration) + _FRONT_MARGIN

    def columns_reached(duration: Array) -> Array:
        speed = np.maximum.accumulate(fastest).take(rows_reached(elapsed), mode="clip")
        return np.cumsum(speed)[duration.clip(max=steps - 1)] + SINC_REACH + _FRONT_MARGIN

    outward, inward = columns_reached(elapsed), columns_reached(remaining)
    bottom = row + rows_reached(np.minimum(elapsed, remaining))
    left = np.maximum(source - outward, receivers.min() - inward)
    right = np.minimum(source + outward, receivers.max() + inward)
    return np.column_stack([np.zeros(steps), bottom, left, right]).astype(np.int64)


def add_noise(data: Array, level: float, fpeak: float, seed: int) -> None:
    """Add noise with the spectrum of a Ricker wavelet; `fpeak` is in cycles per sample."""
    samples = data.shape[-1]
    wanted = level * np.median([record[:, samples // 2 :].std(axis=1) for record in data])
    square = (np.fft.rfftfreq(samples) / fpeak) ** 2
    spectrum = square * np.exp(-square)
    spectrum *= wanted / np.linalg.norm(np.fft.irfft(spectrum, samples))
    random = np.random.default_rng(seed)
    for record in data:
        record += np.fft.irfft(
            np.fft.rfft(random.standard_normal(record.shape)) * spectrum, samples
        )
