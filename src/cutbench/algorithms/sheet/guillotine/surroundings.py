"""Viswanathan and Bagchi's bound on what a guillotine pattern can hold around one of its rectangles."""

import numpy as np
from numpy.typing import NDArray

from cutbench.algorithms.core.jit import kernel
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost, Search, Steps
from cutbench.algorithms.sheet.guillotine.unbounded import Table

Sums = NDArray[np.int16]
_ROWS = Cost("surroundings, by cell updates", 2e-4, 1.2e-9)


def sum_table(points: Ints) -> Sums:
    """At [a, b], the first point that holds points a and b together; `len(points)` if none does."""
    return np.array([points.searchsorted(points + point) for point in points], np.int16)


@kernel("int64(int64[:, ::1], int64[:, ::1], int16[:, ::1], int16[:, ::1], boolean, boolean, int64)")
def _surround_row(around: Ints, inside: Ints, x_sums: Sums, y_sums: Sums, cut_x: bool, cut_y: bool, i: int) -> int:
    """around(x, y) = max(around(x + a, y) + inside(a, y), around(x, y + b) + inside(x, b)), for row i.

    A rectangle may also lie in any larger cell. A neighbour is skipped if a larger one gives the same sum, or if a
    smaller one, or two, are worth as much.
    """
    rows, columns = around.shape
    row, work = around[i], 0
    for a in range(1, rows if cut_x else 0):
        wider = x_sums[i, a]
        if wider == rows:
            break
        if a + 1 == rows or x_sums[i, a + 1] != wider:
            outer, beside = around[wider], inside[a]
            for j in range(columns):
                row[j] = max(row[j], outer[j] + beside[j])
            work += columns // 4
    for j in range(columns - 1, 0, -1):
        row[j] = max(row[j], row[min(j + 1, columns - 1)], around[min(i + 1, rows - 1), j])
    stacked = np.zeros(columns, np.int64)
    for b in range(1, columns if cut_y else 0):
        value = inside[i, b]
        if value > max(stacked[b], inside[i, b - 1]):
            for j in range(columns - 1, 0, -1):
                higher = y_sums[b, j]
                if higher < columns:
                    row[j] = max(row[j], row[higher] + value)
                    stacked[higher] = max(stacked[higher], inside[i, j] + value)
            work += columns
    return work


def surroundings(table: Table, x_sums: Sums, y_sums: Sums, inside: Ints | None = None) -> Steps[Ints]:
    """At [layer, i, j], the most that the rest of the sheet holds when a rectangle needs cell i, j. Yields its work.

    Layer 0 holds for any rectangle. With stages, layer 2 k - 1 + axis is for one that is cut in k stages, the first
    across `axis`: it must lie where that many are left. Without stages, `inside` may replace the table's cells.
    """

    def surround(around: Ints, inside: Ints, cut_x: bool, cut_y: bool) -> Search:
        inside, work = np.ascontiguousarray(inside, np.int64), 0
        for i in range(len(around) - 1, 0, -1):
            work += _surround_row(around, inside, x_sums, y_sums, cut_x, cut_y, i) + 2000
            if work > 5_000_000 or i == 1:
                yield _ROWS(work)
                work = 0

    stages = table.grid.stages or 0
    layers = np.zeros((2 * stages + 1, len(x_sums), len(y_sums)), np.int64)
    if not stages:
        yield from surround(layers[0], table.cells if inside is None else inside, True, True)
        return layers
    for k in range(stages, 0, -1):
        for axis in ((first + stages - k) % 2 for first in table.grid.first_axes):
            if k < stages:
                layers[2 * k - 1 + axis] = layers[2 * k + 2 - axis]
            yield from surround(layers[2 * k - 1 + axis], table.staged_cells(k, axis), axis == 0, axis == 1)
    for layer in range(2 * stages - 2, 0, -1):
        np.maximum(layers[layer], layers[layer + 2], out=layers[layer])
    np.maximum(layers[1], layers[2], out=layers[0])
    return layers
