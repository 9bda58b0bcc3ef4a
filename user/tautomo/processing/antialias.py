"""A high cut on the steep arrivals behind the direct wave, where the offsets alias them.

Shallow reflections beyond their critical angle are the loudest events of a line. Migration takes
their aliased frequencies for flat events, and draws false reflectors across the whole image.
"""

import numpy as np
from scipy import fft

from tautomo.core.field import Array
from tautomo.processing.step import Flow
from tautomo.signal.filters import filtered, high_cut

_UNALIASED = 0.7  # cycles from one offset to the next; the migration undoes up to 0.75
# Offset over the direct wave's path in the same time: no event is steeper than that sine gives.
_STEEP = (0.7, 0.82)  # 45 and 55 degrees, between which the cut sets in
_NEGLIGIBLE = 0.01  # of the other events' energy; louder aliases must also outweigh their own band


def antialias(flow: Flow) -> Flow:
    if not flow.options.antialias or flow.mute is None:
        why = "no mute to go by" if flow.options.antialias else "antialias=n"
        return flow.skipped("anti-alias", f"No anti-alias filter ({why}).")
    time, offsets, velocity = flow.time, flow.traces.offset, flow.mute.velocity
    highest, size = (
        _UNALIASED * velocity / flow.sorting.bins.offset.d,
        fft.next_fast_len(2 * time.n),
    )
    response = 1 - high_cut(fft.rfftfreq(size, time.d), highest)
    slowness = (1 / (velocity * np.maximum(time.values, time.d))).astype(np.float32)

    def high_and_steep(samples: Array, offsets: Array) -> tuple[Array, Array]:
        sine = offsets[:, None].astype(np.float32) * slowness
        steep = ((sine - _STEEP[0]) / (_STEEP[1] - _STEEP[0])).clip(0, 1) * (samples != 0)
        return filtered(samples, response, size=size), steep

    def cut(samples: Array, offsets: Array) -> Array:
        return samples - np.multiply(*high_and_steep(samples, offsets))

    samples = flow.read(flow.sorting.sample)
    high, steep = high_and_steep(samples, offsets[flow.sorting.sample])
    aliased, rest = np.sum((high * steep) ** 2), 1 - steep
    if aliased <= max(np.sum((high * rest) ** 2), _NEGLIGIBLE * np.sum((samples * rest) ** 2)):
        text = "No anti-alias filter: the steep arrivals are weak where the offsets alias them."
        return flow.skipped("anti-alias", text)
    text = (
        f"Steep arrivals are cut above {highest:.3g} Hz, where the offsets alias them (antialias=)."
    )
    return flow.by_trace(cut, offsets).applied("anti-alias", text, high=highest)
