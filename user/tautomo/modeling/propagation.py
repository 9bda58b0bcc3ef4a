"""One shot's run of the stencil: its coefficients, its absorbing layers and its record."""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.modeling.neighbours import HALO
from tautomo.modeling.relaxation import MECHANISMS, Relaxation
from tautomo.modeling.stencil import PADDED_STRIP, STRIP, Absorber, Memory, Points, Vti, run
from tautomo.runtime.vectors import LANES, aligned

_PEAK_DAMPING = 1.6  # at the outer edge, per cell crossed; tuned for the least return


class Medium(NamedTuple):
    """Grids with their borders, and a multiple of LANES columns."""

    courant: Array  # v dt / h
    potentials: Array | None = None  # of the density: [down and along, depth, distance]
    thomsen: tuple[Array, Array] | None = None  # epsilon, and epsilon - delta: 0 in the borders
    free_surface: bool = False  # in row HALO, in place of the upper absorbing layer
    absorption: tuple[Array, Relaxation] | None = None  # Q; the velocity is then the unrelaxed one


def propagate(
    medium: Medium, source: Points, wavelet: Array, receivers: Points, boxes: Array, every: int
) -> Array:
    """The field [time, receiver], at step 0 and then after each `every` steps.

    Step `n` updates only the rows and columns within `boxes[n] = top, bottom, left, right`, and
    adds `wavelet[n]` at the source.
    """
    courant, potentials = medium.courant, medium.potentials
    rows, columns = courant.shape
    whole_vectors = (boxes[:, 2:] + [0, LANES - 1]) // LANES * LANES
    boxes = np.hstack(
        [boxes[:, :2].clip(HALO, rows - HALO), whole_vectors.clip(LANES, columns - LANES)]
    )
    record = np.zeros((len(boxes) // every + 1, receivers.corners.size), np.float32)
    potential = lateral_potential = nothing = np.zeros(0)
    if potentials is not None:
        potential, lateral_potential = potentials
    if medium.thomsen is None:
        potential = potential + lateral_potential
        vti, fastest = [nothing] * len(Vti._fields), courant
    else:
        epsilon, anellipticity = medium.thomsen
        n, at_rest = np.sqrt(1 + 2 * (epsilon - anellipticity)), np.zeros_like(courant)
        speeds = n * courant**2, 2 * anellipticity * courant**2
        vti = [n, *speeds, lateral_potential, at_rest[:STRIP], at_rest, at_rest]
        fastest = courant * np.sqrt(1 + 2 * epsilon)
    run(
        aligned(np.zeros_like(courant)),
        aligned(np.zeros_like(courant)),
        aligned(courant**2),
        aligned(potential),
        Vti(*map(aligned, vti)),
        Memory(*map(aligned, _memory(medium))),
        (
            *_absorbers(courant, HALO, rows - HALO, columns * PADDED_STRIP),
            *_absorbers(fastest, LANES, columns - LANES, rows * LANES),
        ),
        medium.free_surface,
        (source, receivers),
        wavelet.astype(np.float32),
        columns,
        boxes,
        every,
        record,
    )
    return record


def _memory(medium: Medium) -> list[Array]:
    """The parts of a `Memory`, at rest."""
    nothing = np.zeros(0)
    if medium.absorption is None:
        return [nothing] * len(Memory._fields)
    q, relaxation = medium.absorption
    loss, weights = relaxation.loss(q), relaxation.weights
    uptake = relaxation.rates / (2 + relaxation.rates)
    implicit = 1 / (1 + loss * (weights @ uptake))
    at_rest = np.zeros((MECHANISMS + 1) * q.size, np.float32)
    return [loss, implicit, weights, uptake, at_rest, at_rest if medium.thomsen else nothing]


def _absorbers(courant: Array, start: int, stop: int, slots: int) -> tuple[Absorber, Absorber]:
    """The layers inside both ends of the cells `start:stop` of an axis, with `slots` of memory."""
    penetration = np.clip(1 - np.arange(STRIP) / (STRIP - HALO), 0, 1)
    damping = _PEAK_DAMPING * courant.max() * penetration**2
    shift = 0.05 * courant.min()  # far below the band; without it, the zero frequency grows
    decay = np.exp(-damping - shift)
    gain, memory = damping / (damping + shift) * (decay - 1), np.zeros(slots, np.float32)
    return (
        Absorber(start, *map(aligned, (gain, decay, memory, memory))),
        Absorber(stop - STRIP, *map(aligned, (gain[::-1], decay[::-1], memory, memory))),
    )
