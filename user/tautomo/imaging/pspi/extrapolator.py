"""The PSPI operator of each depth step: references, split-step phases and absorbing edges."""

import numpy as np

from tautomo.core.field import Array, Axis
from tautomo.earth.vti import speed_ratio
from tautomo.imaging.pspi import convolution
from tautomo.imaging.pspi.filters import PhaseShifts
from tautomo.imaging.pspi.medium import cell_means
from tautomo.imaging.pspi.plan import Plan, Subband
from tautomo.imaging.pspi.wavefield import ABSORBING_CELLS, Wavefield

# The widest gaps between filters' δ and η. A blend across them loses under 1% a step at 60°.
_GAPS = (0.15, 0.3)


class Extrapolator:
    """Takes angular frequencies `omega` down on the subband's grid that begins at `level`."""

    def __init__(self, plan: Plan, subband: Subband, omega: Array, level: int) -> None:
        grid = subband.grids[level]
        self._stage = stage = plan.stage(level)
        refinement = stage.accuracy.refinement
        x, cell, margin = (
            grid.columns.values,
            grid.columns.d,
            convolution.margin(grid.rows, refinement),
        )
        self._plan, self._omega = plan, omega
        self._cells = Axis(len(x) + 2 * margin, x[0] - margin * cell, cell)
        aspect = stage.step / cell
        self._nodes = deltas, etas = _nodes(plan, level, stage.accuracy.substeps)
        # The tables span the whole subband, so that they are the same however that is shared out.
        fastest = plan.medium.values.min() / max(speed_ratio(deltas[-1], etas[-1]), 1)
        extremes = subband.frequencies[[0, -1]] * [fastest, plan.slowest[level]]
        lowest, highest = 2 * np.pi * cell * extremes
        loss = _greatest_loss(plan, level)
        self._shifts = [
            PhaseShifts(lowest, highest, aspect, stage.accuracy, delta, eta, loss)
            for eta in etas
            for delta in deltas
        ]
        beyond_line = np.maximum(plan.midpoint.o - x, x - plan.midpoint.last) / cell
        self._column_damping = _damping(beyond_line, aspect)
        self._scratch = convolution.workspace(grid.rows, len(x), refinement)

    def advance(self, wavefield: Wavefield, level: int) -> None:
        """One step down from `level`."""
        plan, stage = self._plan, self._stage
        horizontal, others = plan.focusing[level], []
        if plan.thomsen:
            delta, eta = (part[level] for part in plan.thomsen)
            horizontal = horizontal / speed_ratio(delta, eta)
            others = list(zip((delta, eta), self._nodes, strict=True))
        references = _references(horizontal, plan.references * stage.accuracy.refinement)
        k = np.outer(self._omega * self._cells.d, references)
        phase = np.outer(self._omega * stage.step, self._at_cells(plan.vertical[level]))
        log_gain = np.zeros(1)
        if plan.compensation:
            dispersed, log_gain = plan.compensation.step(level, self._omega, self._at_cells)
            # The filters give oblique waves the further dispersion of their longer paths.
            k *= 1 + dispersed.mean(axis=1, keepdims=True) / phase.mean(axis=1, keepdims=True)
            phase += dispersed
        filters = np.concatenate([shifts(k) for shifts in self._shifts], axis=1)
        along = [(self._at_cells(row), nodes) for row, nodes in [(horizontal, references), *others]]
        half, gain = (phase / 2).astype(np.float32), np.exp(log_gain / 2, dtype=np.float32)
        solid = np.broadcast_to(plan.underground(level, self._cells.values), phase.shape)
        screen = np.stack([gain * np.cos(half), gain * np.sin(half), solid], axis=1)
        damping = self._narrow(wavefield, plan.cone.offsets[level]), self._column_damping
        convolution.step(wavefield.samples, filters, _blend(along), screen, damping, *self._scratch)

    def _narrow(self, wavefield: Wavefield, offset: float) -> Array:
        """Drop the rows that are too far beyond an `offset` (m), and give the others' damping."""
        cell = self._cells.d
        if (rows := wavefield.grid.rows_for(offset)) < wavefield.rows:
            wavefield.rows = rows
            self._scratch.panels.fill(0)
        return _damping(np.arange(wavefield.rows) - offset / cell, self._stage.step / cell)

    def _at_cells(self, row: Array) -> Array:
        return cell_means(row, self._plan.medium.distance, self._cells)


def _nodes(plan: Plan, level: int, denser: int) -> list[Array]:
    """The values of δ, and those of η, for which filters are made from `level` down."""
    if plan.thomsen is None:
        return [np.zeros(1), np.zeros(1)]
    spans = [(part[level:].min(), part[level:].max()) for part in plan.thomsen]
    counts = np.ceil(denser * np.ptp(spans, axis=1) / _GAPS - 1e-3)
    return [np.linspace(*span, int(count) + 1) for span, count in zip(spans, counts, strict=True)]


def _greatest_loss(plan: Plan, level: int) -> float:
    """The greatest 1/Q of any step from `level` down."""
    if plan.compensation is None:
        return 0.0
    times = plan.vertical * np.diff(plan.levels)[:, None]
    return float(np.max((np.diff(plan.compensation.tstar, axis=0) / times)[level:], initial=0))


def _blend(parameters: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Numbers and shares [cell, corner] of the filters that interpolate each cell's own.

    Each parameter is its value in the cells and its nodes. The first varies fastest in the filters.
    """
    numbers, shares, stride = np.zeros((1, 1), np.uint32), np.ones((1, 1)), 1
    for values, nodes in parameters:
        position = np.interp(values, nodes, np.arange(nodes.size))[:, None]
        below, sides = position.astype(np.uint32), np.arange(min(nodes.size, 2), dtype=np.uint32)
        own = np.minimum(below + sides, nodes.size - 1) * np.uint32(stride)
        share = np.abs(1.0 - sides - (position - below)) if nodes.size > 1 else 1 + 0 * position
        numbers = (numbers[:, :, None] + own[:, None]).reshape(values.size, -1)
        shares = (shares[:, :, None] * share[:, None]).reshape(values.size, -1)
        stride *= nodes.size
    return numbers, shares.astype(np.float32)


def _references(slowness: Array, count: int) -> Array:
    """Evenly spaced from the least slowness of a step to the greatest; a single one is midway."""
    least, greatest = slowness.min(), slowness.max() * (1 + 1e-6)
    return np.linspace(least, greatest, count) if count > 1 else np.array([(least + greatest) / 2])


def _damping(cells_outside: Array, aspect: float) -> Array:
    depth_into_edge = np.clip(cells_outside / ABSORBING_CELLS, 0, 1)
    return np.exp(-aspect * depth_into_edge**2).astype(np.float32)
