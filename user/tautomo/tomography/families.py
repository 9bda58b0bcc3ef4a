"""The families of basis functions: which shapes a model is expected to have, and how large."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import fourier_gaussian

from tautomo.core.field import Array, Axis
from tautomo.tomography.basis import Family, cosines
from tautomo.tomography.columns import in_samples, shape_of
from tautomo.tomography.layering import position_in_layers
from tautomo.tomography.solver import FIXED

# The groups whose sizes are learned from the picks. The last two begin ranges of 2 and of 8.
_TREND_GROUP, _JUMP_GROUP, _BLOCK_GROUP, _IN_LAYER_GROUPS, _SMOOTH_GROUPS = 2, 3, 4, 5, 7

# The shortest wavelengths, in pick spacings; finer ones only fitted noise on the tuning earths.
_FINEST_LATERAL, _FINEST_VERTICAL, _FINEST_IN_LAYER = 5.0, 3.0, 12.0
# Expected sizes, in log slowness: a start is within about 20%, and a reflector a step of some 8%.
_BULK, _TREND, _JUMP, _IN_LAYER, _SMOOTH = 0.2, 0.05, 0.08, 0.02, 0.04
# Lateral and vertical lengths, in depths of the deepest reflector; chosen on the tuning earths.
_CORRELATION = (0.5, 0.15)
# Expected sizes of η: its mean, and its change through the layers, at one, and along them. Shales
# have 0.05 to 0.2, and sands almost none. Sizes learned from the picks only fitted their errors.
_ETA, _ETA_BY_LAYER, _ETA_JUMP, _ETA_ALONG = 0.1, 0.03, 0.01, 0.005
_ETA_THICKNESS = 0.04  # of a formation, in depths of the deepest reflector
_FINEST_ETA = 2.0  # lateral wavelength, in depths of the deepest reflector: a long spread
_NODES_PER_MODE = 3  # six to a wavelength, for linear interpolation
# A bed's expected size in log slowness, and its thickness in pick spacings: about the reach of its
# reflection's side lobes, within which no other reflector is tracked.
_BLOCK, _BLOCK_THICKNESS = 0.02, 1.4
_MOST_BLOCKS = 150  # reflectors; the rest are short and faint


@dataclass(frozen=True)
class Extent:
    """The grid of the model, and the lengths that set the scales of its functions.

    `levels` is the number of vertical samples. `bottom` is the mean depth of the deepest
    reflector (m), and `bottom_level` its sample. `spacing` (m) is the distance between picks.
    """

    lateral: tuple[Axis, ...]
    levels: int
    bottom: float
    bottom_level: float
    spacing: float

    def lateral_wavenumbers(self, finest: float) -> Array:
        """The length (rad/m) of each product of cosines' wavenumber, as [*modes, 1].

        It is infinite, so that a spectrum vanishes, at wavelengths under `finest` pick spacings.
        """
        lengths = np.array([axis.n * axis.d for axis in reversed(self.lateral)])
        highest = 2 * lengths / (finest * self.spacing)
        modes = np.stack(list(np.indices(highest.astype(int) + 1)), axis=-1)
        wavenumber = np.linalg.norm(np.pi / lengths * modes, axis=-1, keepdims=True)
        kept = np.linalg.norm(modes / highest, axis=-1, keepdims=True) <= 1
        return np.where(kept, wavenumber, np.inf)

    @property
    def vertical_modes(self) -> Array:
        """The numbers of the cosines from the surface to the deepest reflector."""
        return np.arange(int(2 * self.bottom / (_FINEST_VERTICAL * self.spacing)) + 2)

    @property
    def unsteered(self) -> Array:
        """The vertical position of each level, as a fraction of the deepest reflector's."""
        return np.arange(self.levels) / self.bottom_level


def smoothing_families(extent: Extent) -> list[Family]:
    """Plain smoothing: functions that know nothing of the reflectors."""
    return [_trend(extent), _smooth(extent, extent.unsteered)]


def steering_families(
    extent: Extent, surfaces: Array, strength: Array, start: Array
) -> list[Family]:
    """Functions that follow surfaces[surface, *lateral] (in levels) and may jump across them.

    The parts of the `start` (log slowness) are functions too, so the picks can remove them.
    """
    layer = _layer_numbers(extent, surfaces)
    return [
        _trend(extent),
        _jumps(layer, strength, _JUMP),
        _in_layers(extent, layer, len(surfaces) + 1),
        _smooth(extent, position_in_layers(surfaces, extent.levels)),
        *_parts_of(start, extent),
    ]


def eta_families(extent: Extent, surfaces: Array, strength: Array, scale: Array) -> list[Family]:
    """Functions for η, which belongs to the formation: it hardly changes along the layers."""
    along = extent.lateral_wavenumbers(_FINEST_ETA * extent.bottom / extent.spacing) * extent.bottom
    down = np.pi * extent.vertical_modes * _ETA_THICKNESS
    size = 1 / (1 + along**2) / (1 + down**2)
    by_mode = size.reshape(-1, down.size)  # a view, whose first row has no lateral change
    by_mode[1:] *= _ETA_ALONG / max(float(np.linalg.norm(by_mode[1:])), 1e-9)
    by_mode[0] *= _ETA_BY_LAYER / np.linalg.norm(by_mode[0, 1:])
    by_mode[0, 0] = _ETA
    smooth = _cosine_family(position_in_layers(surfaces, extent.levels), size, FIXED)
    jumps = _jumps(_layer_numbers(extent, surfaces), strength, _ETA_JUMP)
    return [replace(family, group=FIXED, scale=scale) for family in (smooth, jumps)]


def block_families(extent: Extent, reflectors: Array, amplitude: Array) -> list[Family]:
    """The bed under each of reflectors[reflector, *lateral], and the bed over it.

    Those are fractional levels, NaN beyond their ends. The beds end there too, so the model can
    break at faults and unconformities. A bed is as large a change as its reflector has
    `amplitude`, and reaches to the next reflector or fades out.
    """
    strength = amplitude * np.isfinite(reflectors).reshape(len(reflectors), -1).sum(axis=1)
    chosen = np.argsort(-strength, kind="stable")[:_MOST_BLOCKS]
    size = _BLOCK * amplitude[chosen] / (amplitude[chosen].mean() or 1.0)
    thickness = _BLOCK_THICKNESS * extent.spacing / extent.bottom * extent.bottom_level
    families = []
    for side in (1, -1):
        gap = np.full((*shape_of(extent.lateral), extent.levels), np.inf, np.float32)
        owner = np.zeros(gap.shape, np.float32)
        for number, levels in enumerate(reflectors[chosen]):
            span = np.isfinite(levels)
            own = side * (np.arange(extent.levels) - levels[span][:, None]) + 0.5
            nearer = (own > 0) & (own < gap[span])
            gap[span] = np.where(nearer, own, gap[span])
            owner[span] = np.where(nearer, number, owner[span])
        share = np.clip(2 - 2 * gap / thickness, 0, 1)
        families.append(Family(owner, np.eye(size.size), size, _BLOCK_GROUP, share))
    return families


def _layer_numbers(extent: Extent, surfaces: Array) -> Array:
    """Of the cells. The integral of the number over a cell gives the mixture at a surface."""
    place = np.clip(surfaces + 0.5, 0, extent.levels).reshape(len(surfaces), -1)
    column = np.arange(place.shape[1])
    steps = np.zeros((column.size, extent.levels + 2))
    for cell, above in zip(place.astype(int), place % 1, strict=True):
        steps[column, cell] += 1 - above
        steps[column, cell + 1] += above
    return np.cumsum(steps, axis=1)[:, : extent.levels].reshape(*surfaces.shape[1:], -1)


def _cosine_family(fraction: Array, size: Array, group: Array | int) -> Family:
    """Functions whose profiles are cosines of each cell's `fraction` of the way down."""
    count = size.shape[-1]
    profiles = cosines(np.linspace(0, 1, _NODES_PER_MODE * count), count)
    return Family(fraction * (len(profiles) - 1), profiles, size, group)


def _trend(extent: Extent) -> Family:
    """A constant, a gradient and gentle curves with depth, the same in every column."""
    height = np.linspace(-1, 1, 17)
    profiles = np.polynomial.legendre.legvander(height, 4)
    size = np.array([_BULK, _BULK / 2, _TREND, _TREND / 2, _TREND / 4])
    group = np.where(np.arange(size.size) < 2, FIXED, _TREND_GROUP)
    return Family(extent.unsteered * (height.size - 1), profiles, size, group)


def _jumps(layer: Array, strength: Array, largest: float) -> Family:
    """A step at each surface, larger where the reflection is stronger."""
    steps = np.tri(strength.size + 1, strength.size, -1)
    return Family(layer, steps, largest * (strength / strength.max()), _JUMP_GROUP)


def _in_layers(extent: Extent, layer: Array, count: int) -> Family:
    """Slow change along each layer by itself."""
    along = extent.lateral_wavenumbers(_FINEST_IN_LAYER) * _CORRELATION[0] * extent.bottom
    size = (along > 0) / (1 + along**2)
    size *= _IN_LAYER / max(float(np.linalg.norm(size)), 1e-9)
    return Family(layer, np.eye(count), size * np.ones(count), _IN_LAYER_GROUPS + (along > 1.5))


def _smooth(extent: Extent, fraction: Array) -> Family:
    """A smooth field with a Matérn spectrum, grouped by lateral and vertical scale."""
    along = extent.lateral_wavenumbers(_FINEST_LATERAL) * _CORRELATION[0] * extent.bottom
    down = np.pi * extent.vertical_modes * _CORRELATION[1]
    finest = along.max(where=np.isfinite(along), initial=1e-9)
    size = (np.hypot(along / finest, down / down.max()) <= 1.05) / (1 + along**2 + down**2)
    size *= _SMOOTH / np.linalg.norm(size)
    group = _SMOOTH_GROUPS + 2 * np.digitize(along, (1e-9, 2, 6)) + (down > 2)
    return _cosine_family(fraction, size, group)


def _parts_of(start: Array, extent: Extent) -> list[Family]:
    """The start's vertical trend, its smooth lateral change, and its detail."""
    widths = (*in_samples(2 * extent.spacing, extent.lateral), extent.bottom_level / 12)
    top, bottom = start[..., :1], start[..., -1:]
    trend = np.linspace(0, 1, extent.levels) * (bottom - top) + top
    smooth = _blurred(start - trend, widths) + trend
    mean = smooth.reshape(-1, extent.levels).mean(axis=0)
    parts = ((mean - mean[0], 0.3), (smooth - mean, 0.5), (start - smooth, 0.5))
    return [Family(np.zeros(1), np.eye(1), np.array([size]), FIXED, part) for part, size in parts]


def _blurred(values: Array, widths: tuple[float, ...]) -> Array:
    """By a Gaussian, with the edges continued. So wide a one is far quicker by Fourier."""
    margins, inside = [], []
    for count, width in zip(values.shape, widths, strict=True):
        before = int(4 * width) + 1
        margins.append((before, fft.next_fast_len(count + 2 * before, real=True) - count - before))
        inside.append(slice(before, before + count))
    padded = np.pad(values, margins, "edge")
    spectrum = fourier_gaussian(fft.rfftn(padded), widths, padded.shape[-1])
    return fft.irfftn(spectrum, padded.shape)[tuple(inside)]
