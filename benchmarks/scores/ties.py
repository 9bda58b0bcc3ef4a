"""How a depth image ties the true reflectivity, as an interpreter ties it to a well's synthetic.

Square patches of the image are each compared with the reflectivity, filtered at zero phase to the
patch's own spectrum. The shift of the best match is the mistie.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from scores.grids import DX, DZ, MARGIN, Window, load, rms, smooth
from tautomo import Field, read
from tautomo.core.field import Array
from tautomo.core.units import to_si

_HALF_PATCH, _LARGEST_SHIFT = 300.0, 200.0  # m
_PATCH_SPACING = 200.0, 150.0  # m, along the line and down
_SPECTRUM_SMOOTHING = 0.004  # cycles/m: the synthetic takes the band but not the notches
_FLOOR_SEARCH = 60.0  # m to either side of the true sea floor: less than a wavelength


class Ties(NamedTuple):
    """Of each patch: its `misties` (m), its correlation and its mean wavelength (m). `centres`
    index their places among the window's samples.
    """

    misties: Array
    correlations: Array
    wavelengths: Array
    centres: tuple[Array, Array]


def tie_patches(image: Field, case: Path, window: Window) -> Ties:
    """For an image as `placed` gives it."""
    true = load(case / "true.rsf")
    impedance = true.with_data(np.log(true.data * load(case / "density.rsf").data))
    reflectivity = np.gradient(window.sample(impedance), axis=1)
    samples = _within(image, window)
    columns, rows = (
        _centres(axis.n, axis.d, spacing)
        for axis, spacing in zip((window.distance, window.depth), _PATCH_SPACING, strict=True)
    )
    half = round(_HALF_PATCH / DX)
    strips = (np.s_[column - half : column + half + 1] for column in columns)
    matches = [match for s in strips for match in _matches(samples[s], reflectivity[s], rows)]
    curves, wavelengths = (np.array(part) for part in zip(*matches, strict=True))
    if curves.max(axis=1).mean() < -curves.min(axis=1).mean():  # one polarity serves every patch
        curves = -curves
    misties = np.abs(DZ * curves.argmax(axis=1) - _LARGEST_SHIFT)
    centres = np.repeat(columns, rows.size), np.tile(rows, columns.size)
    return Ties(misties, curves.max(axis=1), wavelengths, centres)


def tie(run: Path, case: Path, window: Window) -> dict[str, float]:
    """The tie's columns of the results table."""
    ties = tie_patches(load(run / "image.rsf"), case, window)
    velocities = (load(path) for path in (run / "vel.rsf", case / "true.rsf"))
    found, wanted = (1 / smooth(window.slowness(velocity)) for velocity in velocities)
    row = {
        "mistie_m": round(np.median(ties.misties)),
        "mistie90_m": round(np.quantile(ties.misties, 0.9)),
        "correlation": round(np.median(ties.correlations), 2),
        "wavelength_m": round(np.median(ties.wavelengths)),
        "tie_velocity_mps": round(rms(found - wanted)),
    }
    if (run / "depth-error.rsf").exists():
        band = 2 * window.sample(load(run / "depth-error.rsf"))[ties.centres]
        row["within"] = round(np.mean(ties.misties <= np.maximum(band, 2 * DZ)), 2)
        row["band_m"] = round(np.median(band))
    return row


def sea_floor_error(run: Path, case: Path, bounds: dict[str, float]) -> float:
    """The median distance (m) from the first true horizon to the strongest sample near it."""
    horizons = to_si(read(case / "horizons.rsf"))
    window = Window.around(bounds | {"zmin": 0, "zmax": float(horizons.data[0].max())}, datum=0)
    x, z = window.distance.values, window.depth.values
    below = z - np.interp(x, horizons.axes[0].values, horizons.data[0])[:, None]
    near = np.where(
        np.abs(below) <= _FLOOR_SEARCH, np.abs(_within(load(run / "image.rsf"), window)), -1
    )
    errors = below[np.arange(x.size), near.argmax(axis=1)]
    return float(np.median(np.abs(errors[(bounds["xmin"] <= x) & (x <= bounds["xmax"])])))


def _within(image: Field, window: Window) -> Array:
    z = window.depth.values
    return window.sample(image) * ((image.axes[0].o <= z) & (z <= image.axes[0].last))


def _centres(count: int, step: float, spacing: float) -> Array:
    """Along one axis, the samples on which patches that lie within the window are centred."""
    first = round((MARGIN + _HALF_PATCH) / step)
    return np.arange(first, count - first + 1, round(spacing / step))


def _matches(image: Array, reflectivity: Array, rows: Array) -> list[tuple[Array, float]]:
    """For each patch down a strip, its correlation at every shift and its mean wavelength (m)."""
    half, reach, length = round(_HALF_PATCH / DZ), round(_LARGEST_SHIFT / DZ), 2 * image.shape[1]
    weight = np.hanning(2 * half + 1)  # of power; its root tapers the amplitudes
    wavenumber, true_spectra = np.fft.rfftfreq(length, DZ), np.fft.rfft(reflectivity, length)
    matches = []
    for row in rows:
        patch = image[:, row - half : row + half + 1] * np.sqrt(weight)
        power = (np.abs(np.fft.rfft(patch, length)) ** 2).mean(axis=0) + np.finfo(float).tiny
        band = uniform_filter1d(power, round(_SPECTRUM_SMOOTHING / wavenumber[1]))
        synthetic = np.fft.irfft(true_spectra * np.sqrt(np.maximum(band, 0)), length)
        synthetic = synthetic[:, row - half - reach : row + half + reach + 1]
        products = sum(map(np.correlate, synthetic, patch * np.sqrt(weight)))
        energies = np.correlate((synthetic**2).sum(axis=0), weight) * (patch**2).sum()
        curve = np.divide(products, np.sqrt(energies), np.zeros(2 * reach + 1), where=energies > 0)
        matches.append((curve, 1 / np.average(wavenumber, weights=power)))
    return matches
