"""The exact unbounded guillotine knapsack, by dynamic programming over raster points.

grid = Grid(shapes, [grown_sheet(instance, s) for s in ...], Staging.of(instance), memory_mb=...)
table = grid.solve(values)  # one value for each shape
table.value(sheet), shapes.place(table.layout(sheet))
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from cutbench.algorithms.core.raster import MOST_POINTS, floor_index, normal_points, raster_points
from cutbench.algorithms.core.shapes import Ints, Shapes
from cutbench.algorithms.core.staging import UNSTAGED, Staging
from cutbench.algorithms.sheet.guillotine.exact_strips import ExactStrips
from cutbench.algorithms.sheet.guillotine.recurrence import Values, fill_rows, stack_rows, trace
from cutbench.model import Size
from cutbench.solver import Run, Unsupported

_SLICE = 200_000_000
"""The most cell updates between two looks at the clock."""
_WORTH_A_THREAD = 2_000_000
_LIBRARIES_MB = 300


def free_memory_mb(run: Run) -> float:
    """What a run's limit leaves for tables."""
    return max(run.memory_limit_mb - _LIBRARIES_MB, 20)


class Grid:
    """The cells of the table for some shapes and sheets, both grown by the kerf. Build it once, solve it often.

    With `normal` the points are all normal points, so that the table holds the optimum of every rectangle within the
    sheets. A table that would take more than `memory_mb`, or a side with more than `most_points` normal points, is
    `Unsupported`. Where shapes must span the sheet, give no value to those that `Staging.frees` leaves out.
    """

    def __init__(
        self,
        shapes: Shapes,
        sheets: Sequence[Size],
        staging: Staging = UNSTAGED,
        *,
        memory_mb: float = 1000,
        most_points: int = MOST_POINTS,
        normal: bool = False,
    ) -> None:
        self.shapes, self.sheets = shapes, tuple(sheets)
        widths, heights = np.array(self.sheets, np.int64).T
        self.xs, self.ys = (
            normal_points(lengths, sides.max(), most=most_points)
            if normal
            else raster_points(lengths, sides, most_points)
            for lengths, sides in ((shapes.width, widths), (shapes.height, heights))
        )
        self.sheet_cells = list(zip(floor_index(self.xs, widths), floor_index(self.ys, heights), strict=True))
        self.empty = len(self.xs) == 1 or len(self.ys) == 1
        # Each stage takes at least one shape's side off a piece, so more stages than this are no limit.
        most_stages = 0 if self.empty else self.xs[-1] // shapes.width.min() + self.ys[-1] // shapes.height.min()
        most_stages += (len(staging.axes) == 1) + staging.exact
        self.stages = staging.stages if staging.stages and staging.stages < most_stages else None
        self.first_axes = staging.axes if self.stages else UNSTAGED.axes
        self.exact = staging.exact and (self.stages or 0) > 1
        needed = 8 * self.cells * (2 * self.stages + 2 if self.stages else 1) / 2**20
        if needed > memory_mb:
            raise Unsupported(
                f"the table of {len(self.xs):,} x {len(self.ys):,} points needs {needed:,.0f} MB, "
                f"and {memory_mb:,.0f} MB are free"
            )
        # The kernels vectorise along a row, so the side with more points makes the columns.
        self.flipped = len(self.xs) > len(self.ys)
        self.axes = (self.ys, self.xs) if self.flipped else (self.xs, self.ys)
        corners = [self.xs.searchsorted(shapes.width), self.ys.searchsorted(shapes.height)]
        self.corners = np.column_stack(corners[::-1] if self.flipped else corners)
        self.most_copies = float(widths.max()) * float(heights.max()) / shapes.width / shapes.height

    @property
    def cells(self) -> int:
        return len(self.xs) * len(self.ys)

    def solve(self, values: Values, threads: int = 1) -> "Table":
        """The table for one value a shape, integers or floats. A shape worth 0 or less is never cut."""
        table = self.solve_until(values, lambda: False, threads)
        assert table is not None
        return table

    def solve_until(self, values: Values, expired: Callable[[], bool], threads: int = 1) -> "Table | None":
        """As `solve`, but None as soon as `expired()`, which is asked several times a second."""
        steps = self.steps(values, threads)
        try:
            next(steps)
            while True:
                next(steps)
                if expired():
                    return None
        except StopIteration as finished:
            return finished.value

    def steps(self, values: Values, threads: int = 1) -> Generator[int, None, "Table"]:
        """As `solve`, in short steps that each yield their cell updates."""
        values = self._narrowed(np.asarray(values))
        shape = (self.stages or 1, len(self.axes[0]), len(self.axes[1]))
        chains = [np.zeros(shape, values.dtype) for _ in range(2 if self.stages else 1)]
        strips: dict[int, ExactStrips] = {}
        fill = partial(self._staged, strips) if self.stages else self._unstaged
        updates = 0
        for done in () if self.empty else fill(chains, values, threads):
            updates += done
            yield done
        return Table(self, values, chains, strips, updates)

    def _narrowed(self, values: Values) -> Values:
        """The values in the narrowest type that no pattern's sum overflows."""
        if values.dtype.kind == "f":
            return np.ascontiguousarray(values, np.float64)
        values = np.maximum(values, 0)
        most = (values * self.most_copies).max(initial=0) * (1 + 1e-12)
        if most >= 2**63:
            raise Unsupported("a pattern's value may not fit in 64 bits")
        return values.astype(np.int32 if max(most, values.max(initial=0)) < 2**31 else np.int64)

    def _unstaged(self, chains: list[Values], values: Values, threads: int) -> Iterator[int]:
        xs, ys = self.axes
        spans = np.zeros((len(xs), 2), np.int64)

        def fill(start: int, stop: int) -> int:
            return fill_rows(chains[0][0], spans, xs, ys, self.corners, values, start, stop)

        return _in_slices(fill, xs, len(ys) * (len(xs) + len(ys)) // 4, xs[1], threads)

    def _staged(
        self, strips: dict[int, ExactStrips], chains: list[Values], values: Values, threads: int
    ) -> Iterator[int]:
        """Layer k of a chain is the best stack of pieces of layer k - 1; the last layer of chain c cuts across c."""
        single = np.zeros_like(chains[0][0])
        fits = (self.corners < single.shape).all(axis=1)
        np.maximum.at(single, tuple(self.corners[fits].T), values[fits])
        np.maximum.accumulate(single, axis=0, out=single)
        np.maximum.accumulate(single, axis=1, out=single)
        for last_axis, layers in enumerate(chains):
            for k in range(len(layers)):
                axis = (last_axis + len(layers) - 1 - k) % 2
                below, along = layers[k - 1] if k else single, self.axes[axis]
                if exact := self.exact and k == 0:
                    breadths = self.shapes.width if axis != self.flipped else self.shapes.height
                    strips[last_axis] = ExactStrips(axis, along, breadths, self.corners, values * fits)
                work = strips[last_axis].rows if exact else (below if axis else below.T).copy()
                stack = partial(stack_rows, work, along)
                yield from _in_slices(stack, np.arange(len(work)), len(along) ** 2 // 4, None, threads)
                if exact:
                    work = strips[last_axis].best_within(len(self.axes[1 - axis]))
                layers[k] = work if axis else work.T


def _in_slices(
    fill: Callable[[int, int], int], points: Ints, row_work: int, reach: int | None, threads: int
) -> Iterator[int]:
    """Call `fill` on the rows from 1 on. Yields the updates of each slice.

    Rows whose points differ by less than `reach` (None: all rows) do not read each other, so threads share them.
    """
    start, step = 1, max(1, _SLICE // (row_work + 1))
    if len(points) * row_work < 50 * _WORTH_A_THREAD:
        threads = 1  # Starting and waking threads would cost more than the table.
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as pool:
        while start < len(points):
            stop = min(start + step * threads, len(points))
            if pool and reach is not None:
                stop = min(stop, int(points.searchsorted(points[start] + reach)))
            if pool and (stop - start) * row_work > _WORTH_A_THREAD:
                ends = np.linspace(start, stop, threads + 1).astype(int)
                yield sum(pool.map(fill, ends[:-1], ends[1:]))
            else:
                yield fill(start, stop)
            start = stop


@dataclass(frozen=True)
class Table:
    """A solved grid. `sheet` is a position in the grid's list of sheets."""

    grid: Grid
    shape_values: Values
    chains: list[Values]
    strips: dict[int, ExactStrips]
    """Without trimming, the last stage of each chain."""
    cell_updates: int

    @property
    def cells(self) -> Values:
        """The optimum of the rectangle `grid.xs[i]` x `grid.ys[j]` at [i, j]."""
        best = reduce(np.maximum, (self.chains[chain][-1] for chain in self._allowed))
        return best.T if self.grid.flipped else best

    def staged_cells(self, stages: int, axis: int) -> Values:
        """As `cells`, within `stages` (at most the grid's) of which the first cuts across `axis`, 0 for x."""
        layers = self.chains[(axis + self.grid.flipped + len(self.chains[0]) - stages) % 2]
        return layers[stages - 1].T if self.grid.flipped else layers[stages - 1]

    def value(self, sheet: int = 0) -> Any:
        """The optimum of a sheet: a Python int or float, as the values were."""
        i, j = self._stored(*self.grid.sheet_cells[sheet])
        return max(self.chains[chain].item(-1, i, j) for chain in self._allowed)

    def layout(self, sheet: int = 0) -> Ints:
        """A best pattern of a sheet, as rows of (shape, x, y)."""
        return self.cell_layout(*self.grid.sheet_cells[sheet])

    def rivals(self, most: int) -> Iterator[Ints]:
        """Patterns of the first sheet that are nearly the best: up to `most` for each way of its first cut.

        With stages there are none. Each has another value, since equal ones mostly hold the same pieces.
        """
        if self.grid.stages or not most:
            return
        grid, cells, (i, j) = self.grid, self.cells, self.grid.sheet_cells[0]
        for axis, (points, line) in enumerate(((grid.xs, cells[:, j]), (grid.ys, cells[i]))):
            side = points[(i, j)[axis]]
            near = np.flatnonzero((points > 0) & (2 * points <= side))
            far = floor_index(points, side - points[near])
            for k in np.unique(line[near] + line[far], return_index=True)[1][::-1][:most]:
                one, other = (self.cell_layout(*((i, at) if axis else (at, j))) for at in (near[k], far[k]))
                other[:, 1 + axis] += points[near[k]]
                yield np.concatenate((one, other))

    def cell_layout(self, i: int, j: int) -> Ints:
        """A best pattern of the rectangle `grid.xs[i]` x `grid.ys[j]`."""
        grid = self.grid
        i, j = self._stored(i, j)
        chain = max(self._allowed, key=lambda chain: self.chains[chain][-1, i, j])
        layers, axis = self.chains[chain], chain if grid.stages else -1
        if strips := self.strips.get(chain):
            corners, values = strips.as_shapes()
            layout = strips.filled(corners, trace(layers[1:], axis, *grid.axes, corners[:, :2].copy(), values, i, j))
        else:
            layout = trace(layers, axis, *grid.axes, grid.corners, self.shape_values, i, j)
        return layout.take((0, 2, 1), axis=1) if grid.flipped else layout

    @property
    def _allowed(self) -> list[int]:
        """The chains whose first cut is allowed."""
        return sorted(axis ^ self.grid.flipped for axis in self.grid.first_axes) if self.grid.stages else [0]

    def _stored(self, i: int, j: int) -> tuple[int, int]:
        return (j, i) if self.grid.flipped else (i, j)
