"""Downward continuation of a block of frequencies, and its image at every depth."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tautomo.core import mapped
from tautomo.core.field import Array
from tautomo.core.rows import Rows
from tautomo.imaging.pspi.extrapolator import Extrapolator
from tautomo.imaging.pspi.interpolation import Interpolator
from tautomo.imaging.pspi.plan import Plan, Subband
from tautomo.imaging.pspi.spectra import plane_wave_weights
from tautomo.imaging.pspi.wavefield import SlantStack, Wavefield


@dataclass(frozen=True)
class Block:
    """One task: some frequencies of a subband, with all that is needed to migrate them."""

    plan: Plan
    subband: Subband
    frequencies: Array
    spectra: Array  # [frequency, midpoint, offset]
    on_disk: bool  # where its image goes

    @property
    def omega(self) -> Array:
        """Angular frequencies."""
        return 2 * np.pi * self.frequencies


def block_image(block: Block) -> Array:
    """The block's share of the gathers, laid out as in `Plan.image_rows`."""
    plan = block.plan
    image = Rows((plan.image_rows[-1], plan.midpoint.n), np.float32, on_disk=block.on_disk)
    interpolators = [Interpolator(plan, stage, block.subband, image) for stage in plan.stages]
    for level, stack in enumerate(_stacks(block)):
        for stage, interpolator in zip(plan.stages, interpolators, strict=True):
            if level in stage.levels:
                interpolator.add(stack)
    return image.whole()


def _stacks(block: Block) -> Iterator[Array]:
    """The slant stack [ray parameter, midpoint] at each level."""
    plan, subband = block.plan, block.subband
    first = round(subband.line.index(plan.midpoint.o))
    peak = _peak(block.spectra)  # samples are scaled to it, so that negligible means the same
    wavefield = Wavefield(subband.grids[0], len(block.omega), _surface_waves(block, first, peak))
    for level in range(len(plan.levels)):
        if grid := subband.grids.get(level):
            wavefield = wavefield if grid == wavefield.grid else wavefield.on(grid)
            extrapolator = Extrapolator(plan, subband, block.omega, level)
            stack = SlantStack(grid, block.omega, plan.rays.values, subband.centre, subband.line)
        yield peak * stack(wavefield, plan.cone.rays[level])[:, first : first + plan.midpoint.n]
        if level + 1 < len(plan.levels):
            extrapolator.advance(wavefield, level)


def _peak(spectra: Array) -> float:
    return max(float(np.abs(piece).max()) for piece in mapped.pieces(spectra)) or 1.0


def _surface_waves(block: Block, first: int, peak: float) -> Iterator[Array]:
    plan, subband = block.plan, block.subband
    wavenumbers = subband.grids[0].wavenumbers
    for omega, spectrum in zip(block.omega, block.spectra, strict=True):
        weights = plane_wave_weights(plan.offset, wavenumbers, 2 * omega * plan.slowest[0])
        waves = np.zeros((len(wavenumbers), subband.line.n), np.complex64)
        waves[:, first : first + plan.midpoint.n] = weights @ (spectrum.T / peak)
        mapped.release(spectrum)
        yield waves
