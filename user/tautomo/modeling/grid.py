"""The earth on a finite-difference grid that is fine enough and stable."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.errors import InputError
from tautomo.core.field import Array, Axis, Field
from tautomo.core.units import formatted, to_si
from tautomo.modeling.anisotropy import TAPER, Thomsen, anellipticity
from tautomo.modeling.neighbours import HALO
from tautomo.modeling.relaxation import GREATEST_LAG
from tautomo.modeling.stencil import BORDER_COLUMNS, BORDER_ROWS, SECOND_DERIVATIVE
from tautomo.runtime.vectors import LANES

_CLEAR_ROWS = BORDER_ROWS + 2  # to an edge: the absorbing layer is then beyond a source's taps
_HIGHEST_FREQUENCY = 2.5  # times the peak; a Ricker wavelet keeps 3% of its amplitude there
# Cells in the shortest wavelength, which then travels 0.5% and 2.4% too slowly.
_USUAL_CELLS, _FEWEST_CELLS = 3.75, 3.0
_MOST_POINTS = 200_000_000  # about 5 GB to build, and far more than any 2-D line needs
_STEEPEST_DENSITY = 8.0  # ratio across a stencil, beyond which the scheme loses accuracy
_STENCIL = np.concatenate([SECOND_DERIVATIVE[:0:-1], SECOND_DERIVATIVE]).astype(float)


@dataclass(frozen=True)
class Grid:
    """The rock [depth, distance] on square cells, borders included; vertical velocity in m/s.

    `lightness` is 1 / sqrt(density).
    """

    depth: Axis
    distance: Axis
    velocity: Array
    lightness: Array | None
    thomsen: Thomsen | None
    free_surface: bool
    q: Array | None = None

    @property
    def surface_row(self) -> int:
        """The row of depth zero."""
        return round(self.depth.index(0))

    def window(self, left: float, right: float) -> "Grid":
        """A part that has its borders outside `left`..`right` (m)."""
        first = int(self.distance.index(left)) - BORDER_COLUMNS
        cells = int((right - left) / self.distance.d) + 2 * BORDER_COLUMNS + 2
        count = LANES * math.ceil(cells / LANES)
        part = np.s_[..., first : first + count]
        lightness = None
        if self.lightness is not None:
            # A matched layer does not stretch the potential: density that varied across it would
            # make the lowest frequencies grow.
            inner = self.lightness[part][:, BORDER_COLUMNS - 1 : 1 - BORDER_COLUMNS]
            lightness = np.pad(inner, [(0, 0), (BORDER_COLUMNS - 1,) * 2], "edge")
        return replace(
            self,
            distance=replace(self.distance, n=count, o=self.distance.o + first * self.distance.d),
            velocity=self.velocity[part],
            lightness=lightness,
            thomsen=self.thomsen and Thomsen(*(grid[part] for grid in self.thomsen)),
            q=None if self.q is None else self.q[part],
        )

    def potentials(self) -> Array | None:
        """a_zz / a and a_xx / a, in units of 1/cell², where a is the lightness.

        The wave equation for a times pressure is that of constant density, less these.
        """
        from scipy.ndimage import correlate1d

        if (a := self.lightness) is None:
            return None
        curvatures = np.array([correlate1d(a, _STENCIL, axis, mode="nearest") for axis in (0, 1)])
        return (curvatures / a - _STENCIL.sum()).astype(np.float32)

    def stable_step(self) -> float:
        """The longest time step (s) that is safe, by Gershgorin's bound on the eigenvalues."""
        down, along = (0, 0) if (potentials := self.potentials()) is None else potentials
        lateral = 1 if self.thomsen is None else 1 + 2 * self.thomsen.epsilon
        radius = (1 + lateral) * np.abs(_STENCIL).sum() + np.maximum(down + lateral * along, 0)
        if self.q is not None:
            radius = radius * self.q / (self.q - GREATEST_LAG)
        return float(0.99 * 2 * self.distance.d / (self.velocity * np.sqrt(radius)).max())


def cell_size(velocity: Field, fpeak: float, requested: float | None) -> float:
    """A cell size (m) that keeps dispersion small, or the `requested` one if it does."""
    slowest, frequency = float(velocity.data.min()), _HIGHEST_FREQUENCY * fpeak
    wavelength = slowest / frequency
    if requested is None:
        usual, own = wavelength / _USUAL_CELLS, velocity.axes[0].d
        return own if abs(own / usual - 1) <= 0.05 else usual  # so near, it is not worth regridding
    if not 0 < requested <= wavelength / _FEWEST_CELLS:
        raise InputError(
            f"cells of {formatted(requested)} would disperse the shortest wavelength, "
            f"{formatted(wavelength)} ({formatted(slowest, 'm/s')} at {frequency:g} Hz); use cells "
            f"of up to {formatted(wavelength / _FEWEST_CELLS)}, or lower fpeak"
        )
    return requested


def build_grid(
    velocity: Field,
    density: Field | None,
    thomsen: tuple[Field, Field] | None,
    cell: float,
    span: tuple[float, float],
    *,
    free_surface: bool,
    q: Field | None = None,
) -> Grid:
    """A grid with room for any window within `span` (m); the model's edges continue outward.

    `thomsen` is epsilon and delta.
    """
    left, right = span
    margin = BORDER_COLUMNS + 2 * LANES
    origin = velocity.axes[1].o
    first = math.floor((left - origin) / cell) - margin
    distance = Axis(int((right - left) / cell) + 2 * margin, origin + first * cell, cell)
    below = _CLEAR_ROWS + (TAPER if thomsen else 0)
    above = HALO if free_surface else below
    rows = above + max(int(velocity.axes[0].last / cell), 0) + below
    if rows * distance.n > _MOST_POINTS:
        raise InputError(
            f"a grid of {formatted(cell)} cells would have {rows} x {distance.n} points; "
            "lower fpeak, or check the units of the model and the shots"
        )
    depth = Axis(rows, -above * cell, cell)
    squared_slowness = _regrid(velocity.with_data(velocity.data**-2.0), depth, distance)
    speed = (squared_slowness**-0.5).astype(np.float32)
    lightness = None if density is None else _lightness(density, depth, distance, free_surface)
    rock = None
    if thomsen:
        models = thomsen[0], anellipticity(*thomsen)
        epsilon, excess = (_regrid(model, depth, distance).astype(np.float32) for model in models)
        rock = Thomsen(epsilon, np.maximum(excess, 0))
    quality = None
    if q is not None:
        quality = 1 / _regrid(q.with_data(1 / q.data), depth, distance).astype(np.float32)
    return Grid(depth, distance, speed, lightness, rock, free_surface, quality)


def _lightness(density: Field, depth: Axis, distance: Axis, free_surface: bool) -> Array:
    density = to_si(density)
    if density.data.ndim == 1:
        density = Field(density.data[None], (*density.axes, Axis(1, unit="m")))
    if [axis.unit for axis in density.axes] != ["m", "m"] or min(a.d for a in density.axes) <= 0:
        raise InputError("the density needs increasing depth and distance axes in m, km or ft")
    lightest, heaviest = density.data.min(), density.data.max()
    if not 0 < lightest <= heaviest <= _STEEPEST_DENSITY * lightest:
        raise InputError(
            f"the density spans {lightest:g} to {heaviest:g}; "
            f"keep it positive and within a factor of {_STEEPEST_DENSITY:g}"
        )
    a = np.exp(-_regrid(density.with_data(np.log(density.data)), depth, distance) / 2)
    if free_surface:
        a[:HALO] = a[2 * HALO : HALO : -1]
    return a


def _regrid(model: Field, depth: Axis, distance: Axis) -> Array:
    """Means of model[distance, depth] over other cells, as [depth, distance].

    Differencing a monotone interpolant of the running integral neither aliases a finer model nor
    makes steps of a coarser one, and leaves interfaces at their depths.
    """
    from scipy.interpolate import PchipInterpolator

    def along_first_index(data: Array, old: Axis, new: Axis) -> Array:
        edges = old.index(new.o + new.d * (np.arange(new.n + 1) - 0.5)) + 0.5
        integral = np.cumsum(np.insert(data, 0, 0, axis=0), axis=0, dtype=float)
        inside = PchipInterpolator(np.arange(old.n + 1), integral)(edges.clip(0, old.n))
        beyond = np.outer(np.minimum(edges, 0), data[0])
        beyond += np.outer(np.maximum(edges - old.n, 0), data[-1])
        return np.diff(inside + beyond, axis=0) * old.d / new.d

    columns = along_first_index(model.data, model.axes[1], distance)
    return along_first_index(columns.T, model.axes[0], depth)
