"""Adaptive subtraction that spares primaries.

The prediction may change in size, phase, time and tilt of spectrum, but only slowly across a
shot. Those four numbers in a window of hundreds of periods cannot shape it into a primary.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter

from tautomo.core.field import Array
from tautomo.processing.lazy import Batch
from tautomo.processing.marine.regularization import Shot, linear_weights
from tautomo.processing.marine.srme import Prediction
from tautomo.runtime.jit import kernel
from tautomo.signal.filters import envelope, padded_length
from tautomo.signal.robust import row_quantiles

_CELL = (6, 3.0)  # traces and periods, whose sums are taken together
_SMOOTHING = (1.3, 1.3)  # cells, as a Gaussian's deviation: the window is 20 traces by 10 periods
_AGC_WINDOW = 3.0  # periods; dividing by the level over so many keeps strong primaries from the fit
_DAMPING = 0.01  # of the normal equations' diagonal


def subtracted(
    batch: Batch, known: Batch | None, prediction: Prediction, response: Array, *, again: bool
) -> tuple[Array, ...]:
    """A recorded shot less its multiples, and the spectra of that if they are predicted `again`.

    `known` is the last estimate of its primaries, and `response` the line's matching filter.
    """
    recorded = batch.compute()
    shot = prediction.shot()
    clean = recorded - _adapted(shot, response, recorded, known.compute() if known else recorded)
    if not again:
        return (clean,)
    return clean, prediction.grid.spectra(shot._replace(samples=clean))


def _adapted(shot: Shot, response: Array, recorded: Array, primaries: Array) -> Array:
    """The predicted `shot`, matched to the `recorded` one."""
    size = padded_length(shot.time.n)
    period = shot.period / shot.time.d
    tilt = fft.rfftfreq(size) * period - 1
    spectra = fft.rfft(shot.samples, size)
    changes = (1, 1j, tilt, 1j * tilt)
    shapes = tuple(fft.irfft(spectra * np.complex64(response * each), size) for each in changes)
    level = envelope(primaries, _AGC_WINDOW * period)
    weights = 1 / (level + 0.1 * row_quantiles(level.ravel(), 0.5) + 1e-30)
    cell = _CELL[0], round(_CELL[1] * period)
    cells = [-(-count // width) for count, width in zip(recorded.shape, cell, strict=True)]
    sums = np.zeros((*cells, len(changes) + 1, len(changes) + 1), np.float32)
    _add_products(shapes, np.ascontiguousarray(recorded, "f"), weights, cell, sums)
    sums = gaussian_filter(sums, (*_SMOOTHING, 0, 0), mode="constant")
    normal, wanted = sums[..., :-1, :-1], sums[..., :-1, -1:]
    damping = _DAMPING * normal[..., :1, :1] + 1e-4 * sums[..., -1:, -1:] + 1e-20
    sizes = np.linalg.solve(normal + damping * np.eye(len(changes)), wanted)[..., 0]
    across = linear_weights((np.arange(cells[0]) + 0.5) * cell[0] - 0.5, np.arange(len(recorded)))
    adapted = np.zeros(recorded.shape, np.float32)
    _add_scaled(shapes, np.tensordot(across, sizes, 1).astype("f"), cell[1], adapted)
    return adapted


@kernel
def _add_scaled(shapes: tuple[Array, ...], sizes: Array, width: int, total: Array) -> None:
    """Shapes [trace, time] times sizes[trace, cell, shape], which are linear from one cell's
    centre to the next.
    """
    (traces, times), last = total.shape, sizes.shape[1] - 1
    for trace in range(traces):
        for number, shape in enumerate(shapes):
            for cell in range(-1, last + 1):
                size, centre = sizes[trace, max(cell, 0), number], (cell + 0.5) * width - 0.5
                slope = (sizes[trace, min(cell + 1, last), number] - size) / np.float32(width)
                first = max(int(np.ceil(centre)), 0)
                size += slope * np.float32(first - centre)
                stop = min(int(np.ceil(centre + width)), times)
                out, samples = total[trace, first:stop], shape[trace, first:stop]
                for at in range(out.size):
                    out[at] += samples[at] * (size + slope * np.float32(np.int32(at)))


@kernel
def _add_products(
    shapes: tuple[Array, ...], recorded: Array, weights: Array, cell: tuple[int, int], sums: Array
) -> None:
    """Sums[cell across, cell down, field, field] of weighted shapes and recorded traces."""
    (traces, times), count = recorded.shape, sums.shape[2]
    fields = np.empty((count, times), np.float32)
    products = np.zeros((count, count, times), np.float32)
    for trace in range(traces):
        for one in range(count):
            field = shapes[one][trace] if one < count - 1 else recorded[trace]
            for at in range(times):
                fields[one, at] = field[at] * weights[trace, at]
            for other in range(one + 1):
                for at in range(times):
                    products[one, other, at] += fields[one, at] * fields[other, at]
        if (trace + 1) % cell[0] and trace + 1 < traces:
            continue
        for down, own in enumerate(sums[trace // cell[0]]):
            for one in range(count):
                for other in range(one + 1):
                    span = products[one, other, down * cell[1] : (down + 1) * cell[1]]
                    own[one, other] = own[other, one] = span.sum()
        products[:] = 0
