"""The kernel of a depth step, against the same sums written as matrices."""

import numpy as np
import pytest

from tautomo.imaging.pspi import convolution


def by_source_and_receiver(wave, origin, cells):
    """The matrix[source, receiver] of one frequency, and where the stored samples lie in it."""
    j, i = np.indices((2 * wave.shape[1], wave.shape[3]))
    places = origin + i - j // 2, origin + i - j // 2 + j
    matrix = np.zeros((cells, cells), complex)
    matrix[places] = matrix[places[::-1]] = (
        wave[j % 2, j // 2, 0, i] + 1j * wave[j % 2, j // 2, 1, i]
    )
    return matrix, places


def dense_operator(taps, phase):
    """Each cell's own symmetric filter, between the two halves of its vertical phase."""
    cells, matrix = np.arange(len(phase)), np.zeros((len(phase),) * 2, complex)
    for m in range(taps.shape[1]):
        for side in (-m, m):
            inside = (cells + side >= 0) & (cells + side < len(phase))
            matrix[cells[inside], cells[inside] + side] += taps[inside, m]
    return phase[:, None] * matrix * phase


@pytest.mark.parametrize(
    ("rows", "columns", "refinement"), [(40, 75, 1), (18, 131, 3), (90, 64, 1)]
)
def test_a_step_filters_along_sources_and_along_receivers(rows, columns, refinement):
    random, reach = np.random.default_rng(rows), convolution.REACH * refinement
    origin = convolution.margin(rows, refinement)
    cells = columns + 2 * origin
    wave = random.standard_normal((2, rows // 2, 2, 2, columns), np.float32)
    wave[..., : reach // 2 + 1] = wave[..., -reach // 2 - 1 :] = 0  # as the absorbing ends leave it
    filters = random.standard_normal((2, 3, 2 * reach + 2), np.float32).view(np.complex64)
    numbers = random.integers(3, size=(cells, 2), dtype=np.uint32)
    shares, angle = random.random((2, cells, 2), np.float32)
    screen = np.stack([np.cos(angle.T), np.sin(angle.T), np.ones_like(angle.T)], axis=1)
    damping = np.ones(rows, np.float32), np.ones(columns, np.float32)
    after, workspace = wave.copy(), convolution.workspace(rows, columns, refinement)
    convolution.step(after, filters, (numbers, shares), screen.copy(), damping, *workspace)
    for frequency in range(2):
        taps = np.einsum("ck,ckm->cm", shares, filters[frequency][numbers])
        operator = dense_operator(taps, np.exp(1j * angle[:, frequency]))
        before, places = by_source_and_receiver(wave[:, :, frequency], origin, cells)
        between = operator @ before
        between[np.triu_indices(cells, rows)] = 0  # nothing is kept beyond the last row
        expected = (between @ operator.T)[places]
        found = by_source_and_receiver(after[:, :, frequency], origin, cells)[0][places]
        assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()
