"""The top and the base of a fast body, from migrated gathers."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import (
    distance_transform_edt,
    find_objects,
    gaussian_filter1d,
    label,
)

from tautomo.core.field import Array, Field
from tautomo.core.resample import sample
from tautomo.earth.salt import Salt, velocity_above, with_top
from tautomo.picking.image import STACK_REACH
from tautomo.picking.migrated import MigratedLine
from tautomo.picking.paths import best_stretch
from tautomo.picking.salt_velocity import rays_within
from tautomo.picking.surfaces import reflector_numbers

# A top of salt reflects about 0.3 and sediments under 0.1, though gain narrows the gap.
_BRIGHT = 2.5  # times the median of the other reflectors
_DIMMED, _FADED = 0.45, 0.25  # of a surface's typical amplitude: at its ends, and within it
_CLEAR = 8.0  # times the median of the other events: the tuning earths have 11, and field noise 6
_FAINTEST_BASE = 0.15  # of the top's amplitude; it loses by transmission and spreading
_STEEPEST, _SLOPE_COST = np.radians(65), 0.3  # as far as the migration reaches; in amplitudes
# In wavelengths:
_NARROWEST = 5.0  # rays go around a narrower body
_RINGING = 0.9  # of the top, in which the base cannot be seen
_CORRIDOR = 0.6  # around a surface that is known already
_GROWTH = 1.0  # by which a top may lengthen from one image to the next


def bright_top(line: MigratedLine, horizons: Field) -> Salt | None:
    """A body with no base, and a guess of its velocity, if a buried reflector outshines others."""
    image, x = line.stack(STACK_REACH), line.distance.values
    cover = (line.model.rock() < 0.5).sum(axis=1) * line.depth.d  # water or air
    buried = line.depth.values > cover[:, None] + line.wavelength.data
    image = image.with_data(buried * image.data)
    pieces = find_objects(reflector_numbers(horizons.data))
    found = [sample(image, horizons.data[row, span][0], x[span]) for row, span in pieces]

    def at_its_best(amplitude: Array) -> float:
        """A top may have been tracked on along the dim beds that abut it."""
        return float(np.median(amplitude[np.argsort(-abs(amplitude))[: 2 * narrowest]]))

    narrowest = round(_NARROWEST * line.strides[0])
    amplitudes = sorted((each for each in found if each.all()), key=lambda a: abs(at_its_best(a)))
    if len(amplitudes) < 2:
        return None
    brightest = at_its_best(amplitudes.pop())
    if abs(brightest) < _BRIGHT * np.median(np.abs(np.concatenate(amplitudes))):
        return None
    top = _bright_stretches(line, image.data / brightest)
    return with_top(line.model, top) if np.isfinite(top).any() else None


def follow_top(line: MigratedLine, salt: Salt) -> Salt:
    """The body with its top moved onto the event nearby, and drawn out as far as that goes."""
    image, known = line.stack(STACK_REACH), np.isfinite(salt.top)
    aside = distance_transform_edt(~known)
    width = _CORRIDOR * velocity_above(line.model, salt.top) * line.period / 2
    width += aside * line.distance.d * np.tan(_STEEPEST)
    near = np.abs(line.depth.values - salt.continued(salt.top)[:, None]) < width[:, None]
    panel = image.data * (near & (aside <= _GROWTH * line.strides[0])[:, None])
    peaks = np.take_along_axis(panel, np.abs(panel).argmax(axis=1)[:, None], 1)[known]
    top = _bright_stretches(line, panel / np.median(peaks))
    return replace(salt, top=top) if np.isfinite(top).any() else salt


def find_base(line: MigratedLine, salt: Salt) -> Salt | None:
    """The body with its base, in gathers migrated with it flooded or whole. None without one.

    A base that the body has is sought only nearby.
    """
    known, wavelength = np.isfinite(salt.top), salt.velocity * line.period / 2
    brightness = sample(line.stack(STACK_REACH), salt.continued(salt.top), line.distance.values)
    usual = np.copysign(np.quantile(np.abs(brightness[known]), 0.7), np.median(brightness[known]))
    usable = line.depth.values - salt.top[:, None] > _RINGING * wavelength
    if np.isfinite(salt.base).any():
        usable &= np.abs(line.depth.values - salt.continued(salt.base)[:, None]) < wavelength
    panel = usable * _coherent_stack(line, salt.velocity) / -usual
    base = np.full(line.distance.n, np.nan)
    for (span,) in find_objects(label(known)[0]):
        own = panel[span]
        levels = _crossing(line, own)
        columns = np.arange(len(own))
        # The top's own side lobe peaks where nothing is usable, and so has no crest here.
        crest = own[columns, np.maximum(levels - 1, 0)] != 0
        height = gaussian_filter1d(own[columns, levels] * crest, line.strides[0] / 2)
        typical = np.quantile(height, 0.7)
        seen = (height > _DIMMED * typical) & (brightness[span] / usual > _FADED) & crest
        if typical > _FAINTEST_BASE and seen.any():
            depth = _crests(line, panel, span.start, levels, seen)
            base[span] = _closed(salt.top[span], depth, round(2 * wavelength / line.distance.d))
    found = replace(salt, top=np.where(np.isnan(base), np.nan, salt.top), base=base)
    return found if found.thickness.max() > wavelength else None


def stands_out(line: MigratedLine, salt: Salt) -> bool:
    """Whether the base is far stronger than the other events in a flood, as noise never is."""
    thick = salt.thickness > salt.thickness.max() / 2
    stack, wavelength = _coherent_stack(line, salt.velocity), salt.velocity * line.period / 2
    base = sample(Field(stack, line.grid), salt.base[thick], line.distance.values[thick])
    below_top, below_base = (line.depth.values - z[thick, None] for z in (salt.top, salt.base))
    others = (below_top > _RINGING * wavelength) & (np.abs(below_base) > wavelength / 4)
    others &= below_base < _NARROWEST * wavelength
    return bool(np.median(np.abs(base)) > _CLEAR * np.median(np.abs(stack[thick][others])))


def _bright_stretches(line: MigratedLine, panel: Array) -> Array:
    """Depths[distance] of the events that are about 1 in panel[distance, depth]; NaN between."""
    score = np.minimum(panel, 1.5) - _FADED
    depths = np.full(len(panel), np.nan)
    while True:
        first, levels = best_stretch(score, _reach(line), _SLOPE_COST)
        heights = panel[first + np.arange(levels.size), levels]
        # A path may cross a gap to reach another event, of which only a bright one is a top.
        smooth = gaussian_filter1d(heights, line.strides[0] / 2)
        pieces = [_trimmed(smooth, own) for (own,) in find_objects(label(smooth > _FADED)[0])]
        wide = [own for own in pieces if own.stop - own.start > _NARROWEST * line.strides[0]]
        if not (bright := [own for own in wide if np.quantile(heights[own], 0.7) > 0.7]):
            return depths
        for own in bright:
            span = slice(first + own.start, first + own.stop)
            depths[span] = _crests(line, panel, span.start, levels[own], heights[own] > 0)
            score[max(span.start - 1, 0) : span.stop + 1] = -len(panel)


def _trimmed(heights: Array, span: slice) -> slice:
    """Without the dim ends, where a top runs on along a bed that abuts it."""
    bright = span.start + np.flatnonzero(heights[span] > _DIMMED)
    return slice(bright[0], bright[-1] + 1) if bright.size else slice(0, 0)


def _coherent_stack(line: MigratedLine, velocity: float) -> Array:
    """[distance, depth]: the mean over the rays that cross the body, times their semblance."""
    traces = line.gathers.data[:, : rays_within(line, velocity)]
    mean, energy = traces.mean(axis=1), np.mean(traces**2, axis=1)
    width = velocity * line.period / 8 / line.depth.d
    coherent, total = (gaussian_filter1d(part, width) for part in (mean**2, energy))
    return mean * coherent / (total + 1e-30)


def _crossing(line: MigratedLine, panel: Array) -> Array:
    """The levels of the strongest event across the whole of panel[distance, depth]."""
    scale = np.quantile(panel.max(axis=1), 0.7) + 1e-30
    return best_stretch(np.minimum(panel / scale, 1.5), _reach(line), _SLOPE_COST, whole=True)[1]


def _crests(line: MigratedLine, panel: Array, first: int, levels: Array, seen: Array) -> Array:
    """Smooth depths (m) of the peaks along a path that begins in the column `first`.

    They are bridged where not `seen`, and NaN at such ends. A peak is found in vertical time,
    since in depth it is drawn out on the body's side.
    """
    columns = np.arange(levels.size)
    where = (
        first + columns[:, None],
        np.clip(levels[:, None] + np.arange(-1, 2), 0, line.depth.n - 1),
    )
    slowness, heights = 1 / line.velocity.data[where], panel[where]
    before, after = (slowness[:, 1:] + slowness[:, :-1]).T
    rise, fall = (heights[:, 1] - heights[:, 0]) / before, (heights[:, 1] - heights[:, 2]) / after
    lag = (rise * after - fall * before) / (2 * np.where(rise + fall > 0, rise + fall, np.inf))
    exact = levels + np.clip(lag / np.where(lag < 0, before, after), -1, 1)
    kept = columns[seen]
    bridged = np.interp(columns[kept[0] : kept[-1] + 1], kept, exact[seen])
    padded = np.pad(bridged, line.strides[0], "reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, line.strides[0] / 4)[line.strides[0] : -line.strides[0]]
    depths = np.full(levels.size, np.nan)
    depths[kept[0] : kept[-1] + 1] = line.depth.d * smooth
    return depths


def _closed(top: Array, base: Array, span: int) -> Array:
    """The base, drawn out at each end to meet the top within `span` columns.

    It keeps the slope of its last half span if that gets there sooner. Where the top ends first,
    the body has a steep flank.
    """
    seen, columns = np.flatnonzero(np.isfinite(base)), np.arange(base.size)
    base = base.copy()
    for end, beyond in ((seen, columns < seen[0]), (seen[::-1], columns > seen[-1])):
        inner, away = end[: span // 2 + 2][-1], abs(columns - end[0])
        straight = base[end[0]] + (base[end[0]] - base[inner]) / max(abs(end[0] - inner), 1) * away
        tapered = top + (base - top)[end[0]] * (1 - away / max(span, 1))
        base[beyond] = np.minimum(straight, tapered)[beyond]
    pieces = label(base > top)[0]
    return np.where(np.isin(pieces, pieces[seen]), np.maximum(base, top), top)


def _reach(line: MigratedLine) -> int:
    """The most levels that a surface moves from one midpoint to the next."""
    return int(np.ceil(np.tan(_STEEPEST) * line.distance.d / line.depth.d))
