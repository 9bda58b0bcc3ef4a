"""Overlapping windows of a large model, so that the work grows only as fast as its area."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tautomo.core.field import Array, Axis
from tautomo.earth.picks import Picks

# Gather locations along an axis that a window has to itself, and that it shares with others. On a
# line they give some 2000 basis functions.
_WINDOW, _OVERLAPS = 110, 55
_OVERLAP = 1.0  # depths of the deepest pick, on each side: as far as its rays reach


@dataclass(frozen=True)
class Window:
    """The `picks` under some `lateral` axes, which the slices `columns` take from a whole field.

    `share[*lateral]` fades its result into its neighbours'.
    """

    picks: Picks
    lateral: tuple[Axis, ...]
    columns: tuple[slice, ...]
    share: Array


def windows_over(lateral: Sequence[Axis], picks: Picks) -> list[Window]:
    """Cut the model along x, and then each of those pieces along y."""
    overlap = _OVERLAP * picks.z.max()
    windows = [Window(picks, (), (), np.ones(()))]
    for axis in lateral:
        windows = [piece for window in windows for piece in _cut(window, axis, overlap)]
    return windows


def _cut(window: Window, axis: Axis, reach: float) -> Iterator[Window]:
    """The pieces of a window along its next axis, which overlap by `reach` (m) on each side.

    Each holds an equal share of the picks, so that none is empty. One that was much shorter than
    its overlaps would mostly repeat its neighbours' work.
    """
    component = len(window.lateral)
    locations = np.unique(window.picks.measured().position[:, component])
    overlap = int(reach / axis.d) + 1
    count = min((locations.size - _OVERLAPS) / _WINDOW, np.ptp(locations) / (2 * overlap * axis.d))
    count = max(int(np.ceil(count)), 1)
    joins = np.clip(axis.index(np.quantile(locations, np.arange(1, count) / count)), 0, axis.n)
    ends = [-overlap, *joins.astype(int), axis.n + overlap]
    for left, right in zip(ends[:-1], ends[1:], strict=True):
        columns = np.arange(max(left - overlap, 0), min(right + overlap, axis.n))
        own = replace(axis, n=columns.size, o=axis.values[columns[0]])
        place = own.index(window.picks.position[:, component])
        fade = np.clip(0.5 + np.minimum(columns - left, right - columns) / overlap, 1e-6, 1)
        yield Window(
            window.picks.select((place >= -1) & (place <= own.n + 1)),
            (*window.lateral, own),
            (slice(columns[0], columns[-1] + 1), *window.columns),
            np.multiply.outer(fade, window.share),
        )
