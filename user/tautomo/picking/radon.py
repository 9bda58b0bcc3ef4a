"""High-resolution parabolic Radon filtering of migrated gathers.

A gather is a sum of events z = z0 + c p². With the right velocity primaries have c = 0, and
multiples, which are slower, have c > 0. Iterative shrinkage finds the fewest events that fit the
recorded ray parameters, and those that curve down clearly are subtracted.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tautomo.core import mapped
from tautomo.core.field import Array, Field
from tautomo.picking.migrated import MigratedLine
from tautomo.runtime.jit import thread_map
from tautomo.runtime.progress import progress

# In wavelengths at the last ray parameter. Half a wavelength is the resolution.
_MOVEOUTS = np.arange(-2.0, 12.1, 0.5)
_KEPT, _REMOVED = 0.75, 1.5  # wavelengths of moveout within the recorded range
# For each iteration, as a share of the strongest event within 2.5 wavelengths.
_THRESHOLDS = np.geomspace(0.7, 0.1, 8)
_DAMPING = 0.05  # of the normal equations' diagonal
_GATHERS_PER_TASK = 16  # a few MB


def without_curved_events(line: MigratedLine) -> Field:
    """The line's gathers [*lateral, class, depth], less the events that curve down."""
    gathers, depth, classes = line.traces, line.depth, line.classes
    wavelength = float(line.wavelength.data.mean())
    size = fft.next_fast_len(depth.n + int(np.ptp(_MOVEOUTS) * wavelength / depth.d), real=True)
    shifts = np.outer(classes.squares / classes.squares[-1], _MOVEOUTS * wavelength)
    forward = np.exp(-2j * np.pi * fft.rfftfreq(size, depth.d)[:, None, None] * shifts)
    adjoint = forward.conj().swapaxes(1, 2)
    inverse = np.linalg.solve(
        adjoint @ forward + _DAMPING * classes.count * np.eye(len(_MOVEOUTS)), adjoint
    )
    forward, inverse = forward.astype(np.complex64), inverse.astype(np.complex64)
    stops = line.flat_range[1].reshape(-1, depth.n)
    wavelengths = line.wavelength.data.reshape(-1, depth.n)
    window = 2 * round(wavelength / depth.d / 2) + 1

    def through(operator: Array, samples: Array) -> Array:
        """Both are laid out [depth, class or moveout, gather]."""
        return fft.irfft(operator @ fft.rfft(samples, size, axis=0), size, axis=0)[: depth.n]

    def filtered(columns: slice) -> Array:
        data = np.array(gathers[columns].T, np.float32, order="C")
        mapped.release(gathers[columns])
        stop = stops[columns].T[:, None]
        recorded = np.arange(classes.count)[:, None] < stop
        events = np.zeros((depth.n, len(_MOVEOUTS), data.shape[2]), np.float32)
        for threshold in _THRESHOLDS.tolist():
            events += through(inverse, recorded * (data - through(forward, events)))
            power = uniform_filter1d(events**2, window, axis=0).clip(1e-30)
            strongest = maximum_filter1d(power.max(axis=1, keepdims=True), 5 * window, axis=0)
            events *= np.maximum(1 - threshold**2 * strongest / power, 0)
        moveout = _MOVEOUTS[:, None] * (stop / classes.count) ** 2 * wavelength
        moveout = moveout / wavelengths[columns].T[:, None]
        events *= np.clip((moveout - _KEPT) / (_REMOVED - _KEPT), 0, 1)
        return (data - recorded * through(forward, events)).T

    blocks = [slice(n, n + _GATHERS_PER_TASK) for n in range(0, len(gathers), _GATHERS_PER_TASK)]
    clean = mapped.zeros(gathers.shape, np.float32, on_disk=gathers.nbytes > mapped.PIECE_BYTES)
    for columns, part in zip(
        blocks, progress(thread_map(filtered, blocks), len(blocks), "Radon"), strict=True
    ):
        clean[columns] = part
        mapped.release(clean[columns])
    return line.gathers.with_data(clean.reshape(line.gathers.data.shape))
