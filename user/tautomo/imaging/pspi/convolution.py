"""One depth step of a survey's wavefield: the inner loop of the migration.

Sources and receivers share one grid of cells. Row j of the wavefield has its receivers j cells
beyond its sources, and in column i the source at cell i - j // 2, so that a column follows the
midpoint. By reciprocity row -j equals row j, and is not stored. The samples are
wave[j % 2, j // 2, frequency, part, i], the two parts being real and imaginary.

Each frequency is copied to a panel[row, part, cell] whose columns are receivers, so the filter
along the sources runs straight down them. Its output goes to a panel whose columns are sources,
and the filter along the receivers brings it back. Both work on a copy of a strip one cache line
wide, which stays in the first cache, and no load of its samples straddles two lines. Indices are
unsigned in the plain loops, to spare numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from tautomo.core.field import Array
from tautomo.runtime.jit import kernel
from tautomo.runtime.vectors import LANES, aligned, load, prefetch, store

REACH = 12  # taps on each side of the shortest filter: accurate to about 60 degrees

_ROW = 2 * LANES  # floats in a row of a strip
_TAP = 4 * LANES  # and in a tap of a page, which spans two strips so that it holds any row's taps
_TINY = np.float32(1e-18)  # smaller samples become zero before they can be denormal

_u = np.uint64


def margin(rows: int, refinement: int) -> int:
    """Cells beyond either end of the line for which `step` needs the medium."""
    return rows // 2 + REACH * refinement + 3 * LANES


class Workspace(NamedTuple):
    """The `panels` must be zero again before a step with fewer rows."""

    panels: Array
    strip: Array
    taps: Array  # [page, tap, part, cell]


def workspace(rows: int, columns: int, refinement: int) -> Workspace:
    """For `step` with filters of `refinement` times REACH."""
    reach, cells = REACH * refinement, columns + 2 * margin(rows, refinement)
    width = LANES * (-(-cells // LANES) | 1)  # odd in lines, or a strip would crowd the cache
    height, pages = rows + 3 * reach, width // LANES
    shapes = (2, height, 2, width), (height, _ROW), (pages, reach + 1, 2, _TAP // 2)
    return Workspace(*(aligned(np.zeros(shape, np.float32)).reshape(shape) for shape in shapes))


@kernel
def step(
    wave: Array,
    filters: Array,
    blend: tuple[Array, Array],
    screen: Array,
    damping: tuple[Array, Array],
    panels: Array,
    strip: Array,
    taps: Array,
) -> None:
    """Continue `wave` down by one step, in place.

    filters[frequency, reference, tap] are the phase shifts. Each cell, from -margin on, has in
    `blend` some references' numbers and their shares, and in screen[frequency, part, cell] half
    its vertical phase shift and gain and, as part 2, the share of the step in which waves spread.
    `damping` holds a factor for each row and one for each column. Further rows are left alone.
    """
    rows, columns = len(damping[0]), len(damping[1])
    origin, reach = (screen.shape[2] - columns) // 2, taps.shape[1] - 1
    by_receiver, by_source = panels[0], panels[1]
    for frequency in range(wave.shape[2]):
        _local_taps(filters[frequency], blend, screen[frequency], taps)
        _load(wave, frequency, screen[frequency], damping, reach, by_receiver)
        _shift(by_receiver, taps, -1, (-reach, rows), (origin, origin + columns), strip, by_source)
        _shift(by_source, taps, 1, (0, rows), (origin, origin + columns), strip, by_receiver)
        _store(by_receiver, rows, origin, reach, wave, frequency)


@kernel
def _local_taps(filters: Array, blend: tuple[Array, Array], screen: Array, taps: Array) -> None:
    """Each cell's blend of reference filters, times the second half of its vertical phase."""
    numbers, shares = blend
    parts, own = filters.view(np.float32), np.empty(2 * taps.shape[1], np.float32)
    for page in range(len(numbers) // LANES):  # the margin has room to spare the rest
        here, first = taps[page].reshape(own.size, -1), page * LANES
        for lane in range(_u(LANES)):
            cell = _u(first) + lane
            own[:] = 0
            own[0] = (1 - screen[2, cell]) / 2  # what goes straight down
            for corner in range(numbers.shape[1]):
                number, share = numbers[cell, corner], shares[cell, corner] * screen[2, cell]
                for part in range(own.size):
                    own[part] += share * parts[number, part]
            for part in range(own.size):
                here[part, lane] = own[part]
        cos, sin = load(screen[0], first), load(screen[1], first)
        for tap in range(0, here.size, _TAP):
            a, b = load(here, tap), load(here, tap + _TAP // 2)
            for part, value in enumerate((a * cos - b * sin, a * sin + b * cos)):
                store(here, tap + part * _TAP // 2, value)
                store(taps[page - 1], tap + part * _TAP // 2 + LANES, value)


@kernel
def _load(
    wave: Array,
    frequency: int,
    screen: Array,
    damping: tuple[Array, Array],
    reach: int,
    panel: Array,
) -> None:
    """Copy a frequency to the panel of receivers, damped, with the first half of the phase."""
    row_damping, column_damping = damping
    columns = len(column_damping)
    origin = (screen.shape[1] - columns) // 2
    for j in range(-min(2 * reach, len(row_damping) - 1), len(row_damping)):
        samples, damp = wave[j & 1, abs(j) >> 1, frequency], row_damping[abs(j)]
        row, first = panel[j + 2 * reach], origin - (j >> 1) + j
        for i in range(LANES):  # where the last strips overran the line
            row[0, first - 1 - i] = row[1, first - 1 - i] = 0
            row[0, first + columns + i] = row[1, first + columns + i] = 0
        source, receiver = _u(first - j), _u(first)
        for i in range(_u(columns)):
            a, b = screen[0, source + i], screen[1, source + i]
            c, d = screen[0, receiver + i], screen[1, receiver + i]
            real, imag = samples[0, i], samples[1, i]
            scale = damp * column_damping[i] * np.float32(abs(real) + abs(imag) > _TINY)
            cos, sin = scale * (a * c - b * d), scale * (a * d + b * c)
            row[0, receiver + i] = real * cos - imag * sin
            row[1, receiver + i] = real * sin + imag * cos


@kernel
def _shift(
    panel: Array,
    taps: Array,
    side: int,
    rows: tuple[int, int],
    line: tuple[int, int],
    strip: Array,
    out: Array,
) -> None:
    """Filter these `rows` of a panel, where their midpoints lie within the cells `line`.

    The other end of a trace in row j is `side` * j cells on. It has the taps, and the output.
    """
    reach, width = taps.shape[1] - 1, panel.shape[2]
    for cell in range(0, width, LANES):
        # Twice a midpoint's cell is 2 cell + side j, and its column may lie half a cell before it.
        least, most = 2 * (line[0] - cell - LANES + 1), 2 * (line[1] - cell) - 1
        low, high = (least, most) if side > 0 else (-most, -least)
        low, high = max(low, rows[0]), min(high + 1, rows[1])
        for part in range(2 * (low + reach), 2 * (high + 3 * reach) if low < high else 0):
            store(strip, part * LANES, load(panel, part * width + cell))
        for j in range(low, high):
            row, other = j + 2 * reach, cell + side * j
            before = after = row * _ROW
            tap, to = other // LANES * (reach + 1) * _TAP + other % LANES, 2 * row * width + other
            for part in (0, width):  # for the next strip
                prefetch(panel, 2 * row * width + part + cell + LANES)
                prefetch(out, to + part + 2 * LANES)
            a, b = load(strip, before), load(strip, before + LANES)
            a, b, c, d = a + a, b + b, load(taps, tap), load(taps, tap + _TAP // 2)
            ac, ad, bc, bd = a * c, a * d, b * c, b * d
            for _ in range(reach // REACH):
                for _ in range(REACH):
                    before, after, tap = before - _ROW, after + _ROW, tap + _TAP
                    a = load(strip, before) + load(strip, after)
                    b = load(strip, before + LANES) + load(strip, after + LANES)
                    c, d = load(taps, tap), load(taps, tap + _TAP // 2)
                    ac, ad, bc, bd = ac + a * c, ad + a * d, bc + b * c, bd + b * d
            store(out, to, ac - bd)
            store(out, to + width, ad + bc)


@kernel
def _store(panel: Array, rows: int, origin: int, reach: int, wave: Array, frequency: int) -> None:
    for j in range(rows):
        first = _u(origin - (j >> 1) + j)
        for part in range(2):
            row, samples = panel[j + 2 * reach, part], wave[j & 1, j >> 1, frequency, part]
            for i in range(_u(samples.size)):
                samples[i] = row[first + i]
