"""What was recorded: which midpoints and offsets, over which times."""

from dataclasses import dataclass

import numpy as np

from tautomo.core.field import Array, Axis, Field
from tautomo.core.mapped import release


@dataclass(frozen=True)
class Acquisition:
    """`onset[*lateral, offset]` is when each trace comes alive (s), and infinite if never.

    Offsets are unsigned. Those below `nearest` (m) were filled in, not recorded. The record stops
    at the time `end` (s). `multiples[*lateral, zero-offset time]` is the ratio of multiples to
    primaries, where that is known.
    """

    onset: Field
    nearest: float
    end: float
    multiples: Field | None = None

    @classmethod
    def of(cls, cmps: Field) -> "Acquisition":
        """That of cmps[*lateral, offset, time] (SI), whose muted and unrecorded samples are 0."""
        time, signed, *lateral = cmps.axes
        cells = np.rint(np.abs(signed.values) / signed.d).astype(int)
        offset = Axis(int(cells.max()) + 1, 0.0, signed.d)
        onset = np.full((*cmps.data.shape[:-2], offset.n), np.inf, np.float32)
        for midpoint in np.ndindex(onset.shape[:-1]):
            live = cmps.data[midpoint] != 0
            first = np.where(live.any(axis=1), time.values[live.argmax(axis=1)], np.inf)
            np.minimum.at(onset[midpoint], cells, first)
            release(cmps.data[midpoint])
        # Alternate empty cells, as equal shot and receiver spacings leave, are no gap.
        neighbours = np.maximum(onset[..., :-2], onset[..., 2:])
        onset[..., 1:-1] = np.minimum(onset[..., 1:-1], neighbours)
        nearest = float(cmps.attrs.get("min_offset", np.abs(signed.values).min()))
        return cls(Field(onset, (offset, *lateral)), nearest, time.last)

    @property
    def lateral(self) -> tuple[Axis, ...]:
        """The axes of the midpoints."""
        return self.onset.axes[1:]

    def recorded(
        self, midpoint: Array, offset: Array, time: Array | None = None, margin: float = 0.0
    ) -> Array:
        """Whether traces exist and, given a `time`, are live from `margin` (s) before to after.

        Each trace has a `midpoint[trace, component]` and an `offset[trace]`, in m.
        """
        inside, cells = offset >= self.nearest, []
        for axis, coordinate in zip(self.onset.axes, (offset, *midpoint.T), strict=True):
            cell = np.rint(np.nan_to_num(axis.index(coordinate), nan=-1)).astype(int)
            inside &= (cell >= 0) & (cell < axis.n)
            cells.append(np.clip(cell, 0, axis.n - 1))
        onset = np.where(inside, self.onset.data[tuple(cells[::-1])], np.inf)
        if time is None:
            return np.isfinite(onset)
        return (time >= onset + margin) & (time <= self.end - margin)
