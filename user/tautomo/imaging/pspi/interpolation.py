"""The image between depth steps.

Steps are longer than the image's samples. With the phase of flat events, the carrier, taken out,
the slant stacks of a narrow band change slowly with depth, and are interpolated.
"""

from collections import deque

import numpy as np
from numba.extending import register_jitable

from tautomo.core.field import Array
from tautomo.core.rows import Rows
from tautomo.imaging.pspi.plan import STENCIL, Plan, Stage, Subband
from tautomo.runtime.jit import kernel

_POLYNOMIALS = np.linalg.inv(np.vander(np.arange(STENCIL)))  # each 1 at one sample, 0 at the rest
# Taylor's series of sin(x) / x and cos(x) in x², from the highest power: good to 1e-7 up to π/2.
_SINE = tuple(np.float32((-1) ** n / np.prod(np.arange(1.0, 2 * n + 2))) for n in range(5, -1, -1))
_COSINE = tuple(
    np.float32((-1) ** n / np.prod(np.arange(1.0, 2 * n + 1))) for n in range(6, -1, -1)
)


class Interpolator:
    """Fills a stage's depths of an image, as in `Plan.image_rows`, from its levels' stacks."""

    def __init__(self, plan: Plan, stage: Stage, subband: Subband, image: Rows) -> None:
        self._plan, self._stage, self._image = plan, stage, image
        self._rows = plan.image_rows[stage.depths.start :]
        self._depths = plan.depth.values[stage.depths]
        # The carrier allows for dip, as far as flat events can bear in one step.
        carrier = 1 - (1 - stage.accuracy.carrier) * plan.shortened
        self._frequency = carrier * subband.centre / (2 * np.pi)
        self._layers, self._number = stage.layers, 0
        level = plan.rays.n, plan.midpoint.n
        self._turns = np.zeros(level, np.float32)  # of the carrier, at the next level
        self._recent = np.zeros((STENCIL, 2, *level), np.float32)
        self._waiting: deque[tuple[slice, Array]] = deque()

    def add(self, stack: Array) -> None:
        """Take the next level's stack, and write the depths that were waiting for it."""
        number, self._number = self._number, self._number + 1
        self._turns = self._turns[: len(stack)]
        _demodulate(np.ascontiguousarray(stack), self._turns, self._recent[number % STENCIL])
        self._waiting.append(self._descend(self._stage.levels[number]))
        if len(self._waiting) > STENCIL // 2:
            depths, turns = self._waiting.popleft()
            oldest = number + 1 - STENCIL
            positions = self._depths[depths] / self._stage.step - oldest
            weights = np.roll(np.vander(positions, STENCIL) @ _POLYNOMIALS, oldest, axis=1)
            rows = self._rows[depths.start : depths.stop + 1]
            layers = np.empty((rows[-1] - rows[0], self._plan.midpoint.n), np.float32)
            _modulate(self._recent, weights.astype(np.float32), turns, rows - rows[0], layers)
            self._image.write(rows[0], layers)

    def _descend(self, level: int) -> tuple[slice, Array]:
        """The depths down to the next level, and the carrier's turns at each."""
        plan, (within, thickness, slowness) = self._plan, self._layers[self._number - 1]
        lateral = ((plan.rays.values[: len(self._turns), None] / 2) ** 2).astype(np.float32)
        if plan.thomsen:  # what takes the place of the squared horizontal slowness
            step, line = min(level, len(plan.vertical) - 1), plan.under_midpoints
            delta, eta, mean = (np.float32(a[step, line]) for a in (*plan.thomsen, plan.vertical))
            lateral = lateral * (1 + 2 * delta)
            lateral /= 1 - 2 * eta * np.minimum(lateral / mean**2, 1 / (1 + 2 * eta))
        lateral = np.ascontiguousarray(np.broadcast_to(lateral, self._turns.shape))
        turns = np.empty((len(slowness), *self._turns.shape), np.float32)
        rates = (2 * self._frequency * thickness).astype(np.float32)
        _accumulate(self._turns, slowness, lateral, rates, turns)
        self._turns = turns[-1]
        return within, turns


@kernel
def _accumulate(start: Array, slowness: Array, lateral: Array, rates: Array, turns: Array) -> None:
    """turns[layer] is `start` plus each layer's rate times its vertical slowness, so far."""
    for layer in range(len(turns)):
        above, rate = turns[layer - 1] if layer else start, rates[layer]
        for ray in range(start.shape[0]):
            for x in range(start.shape[1]):
                square = slowness[layer, x] * slowness[layer, x] - lateral[ray, x]
                turns[layer, ray, x] = above[ray, x] + rate * np.sqrt(max(square, np.float32(0)))


@kernel
def _demodulate(stack: Array, turns: Array, out: Array) -> None:
    for ray in range(stack.shape[0]):
        for x in range(stack.shape[1]):
            cosine, sine = _phasor(turns[ray, x])
            out[0, ray, x] = stack[ray, x].real * cosine + stack[ray, x].imag * sine
            out[1, ray, x] = stack[ray, x].imag * cosine - stack[ray, x].real * sine


@kernel
def _modulate(recent: Array, weights: Array, turns: Array, rows: Array, image: Array) -> None:
    """`rows` are where each depth begins in the `image`, and its end."""
    real, imag = np.empty(image.shape[1], np.float32), np.empty(image.shape[1], np.float32)
    for ray in range(turns.shape[1]):
        for depth in range(len(weights)):
            row = rows[depth] + ray
            if row >= rows[depth + 1]:
                continue
            real[:], imag[:] = 0, 0
            for level in range(STENCIL):
                weight = weights[depth, level]
                for x in range(real.size):
                    real[x] += weight * recent[level, 0, ray, x]
                    imag[x] += weight * recent[level, 1, ray, x]
            for x in range(real.size):
                cosine, sine = _phasor(turns[depth, ray, x])
                image[row, x] = real[x] * cosine - imag[x] * sine


@register_jitable(fastmath={"contract"})
def _phasor(turns: np.float32) -> tuple[np.float32, np.float32]:
    """Cosine and sine, from those of half the angle. The compiler cannot vectorize the usual."""
    half = np.float32(np.pi) * (turns - np.rint(turns))
    square, s, c = half * half, _SINE, _COSINE
    sine = ((((s[0] * square + s[1]) * square + s[2]) * square + s[3]) * square + s[4]) * square
    cosine = ((((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]) * square
    sine, cosine = (sine + s[5]) * half, (cosine + c[5]) * square + c[6]
    return cosine * cosine - sine * sine, (sine + sine) * cosine
