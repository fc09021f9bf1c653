"""One pass of the kernel in `builds.py`: its tables, its pool and its steps."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from cutbench.algorithms.core.shapes import Ints, unfolded
from cutbench.algorithms.core.work import Cost, Search, Steps, counted
from cutbench.algorithms.sheet.guillotine import builds as b
from cutbench.algorithms.sheet.guillotine.lagrangian import Relaxed
from cutbench.algorithms.sheet.guillotine.problem import Counters, SharedKnapsack
from cutbench.algorithms.sheet.guillotine.surroundings import sum_table, surroundings

_JOINS = Cost("exact knapsack search, by joins", 2e-4, 1.4e-9)
_SLICE = 5_000_000
_MOST_BUILDS = 20_000_000
_WORDS_A_JOIN, CACHED_BUILDS = 6, 100_000
"""So many words of counters double the cost of a join, and so does a pool that outgrows the cache."""


class Passes:
    """Builds are bounded with the prices and the grid of `relaxed`, in which no shape may have been rounded away."""

    def __init__(self, problem: SharedKnapsack, relaxed: Relaxed, memory_mb: float) -> None:
        self.problem, self.relaxed = problem, relaxed
        columns = b.COUNTERS + len(Counters(problem.caps, problem.capped).bias)
        self.capacity = min(_MOST_BUILDS, int(memory_mb * 2**20 / 8 / (columns + 4)))
        grid = relaxed.table.grid
        self._cells = grid.xs.searchsorted(grid.shapes.width) * len(grid.ys) + grid.ys.searchsorted(grid.shapes.height)
        self.surrounding = 0.0
        """The work of computing the surroundings."""

    def prepare(self) -> Steps[bool]:
        """Make the tables that passes need. False if no pass can be made."""
        table = self.relaxed.table
        if self.capacity <= len(self.problem.shapes) + 1 or self.relaxed.offset > 2**62:
            return False
        self._sums = sum_table(table.grid.xs), sum_table(table.grid.ys)
        self._inside = table.cells
        spent: list[float] = []
        self._around: Ints = yield from counted(surroundings(table, *self._sums), spent.append)
        self.surrounding = sum(spent)
        return True

    def start(self, target: int, last_size: int, most_a_cell: int, teaching: bool = False) -> tuple[b.Rules, b.Pool]:
        """A `teaching` pass drops by area only what no later pass can need, so that `learn` may use it."""
        least = self.problem.value + 1 if teaching else target
        counters = Counters(self.problem.caps, self.problem.capped & self.useful(target))
        pool = self._pool(counters, target, last_size)
        pool.state[[b.MOST_A_CELL, b.AREA_TARGET]] = most_a_cell, least
        return self._rules(counters, self.useful(least)), pool

    def steps(self, rules: b.Rules, pool: b.Pool) -> Steps[bool]:
        """False if the pool ran full."""
        problem, state, outcome = self.problem, pool.state, b.PAUSED
        while outcome == b.PAUSED:
            if (rise := problem.value + 1 - int(state[b.TARGET])) > 0:
                state[b.TARGET] += rise
                state[b.TARGET_GAIN] += rise * rules.scale
            state[b.AREA_TARGET] = max(state[b.AREA_TARGET], problem.value + 1)
            work, outcome = divmod(b.grow(rules, pool, _SLICE), 3)
            if state[b.BEST_VALUE] > problem.value:
                problem.offer(layout_of(pool, state[b.BEST]))
            yield _JOINS(work * (1 + len(rules.bias) / _WORDS_A_JOIN) * (1 + min(1, state[b.SIZE] / CACHED_BUILDS)))
        return outcome == b.DONE

    def learn(self, pool: b.Pool) -> Search:
        """The table may repeat a kind beyond its cap in every rectangle. A pass that has ended knows better: a build of
        a better pattern gains no more than one that it kept, or else too little to have been kept.
        """
        cells, relaxed = pool.cells[: pool.state[b.CELLS]], self.relaxed
        kept = np.zeros_like(self._around[0])
        kept[cells[:, b.ROW], cells[:, b.COLUMN]] = cells[:, b.TOP_GAIN]
        kept = np.maximum.accumulate(np.maximum.accumulate(kept, axis=0), axis=1)
        self._inside = np.minimum(self._inside, np.maximum(kept, pool.state[b.TARGET_GAIN] - 1 - self._around[0]))
        self._around = yield from surroundings(relaxed.table, *self._sums, self._inside)
        self.problem.prove((relaxed.offset + int(self._reach().max())) // relaxed.scale)

    def around(self, widths: Ints, heights: Ints) -> Ints:
        """About the most that the rest of the sheet gains around builds of these sizes."""
        grid, (x_unit, y_unit) = self.relaxed.table.grid, self.relaxed.units
        return self._around[
            0, grid.xs[:-1].searchsorted(widths // x_unit), grid.ys[:-1].searchsorted(heights // y_unit)
        ]

    def _reach(self) -> Ints:
        """For each shape, the most that a pattern with it gains."""
        return self.relaxed.gains[self.problem.kind] + self._around[0].ravel()[self._cells]

    def useful(self, target: int) -> NDArray[np.bool_]:
        """The kinds with a shape that can reach the target. The kernel joins no others, so they need no counters."""
        problem, relaxed = self.problem, self.relaxed
        return np.bincount(problem.kind, self._reach() >= target * relaxed.scale - relaxed.offset) > 0

    def _rules(self, counters: Counters, useful: NDArray[np.bool_]) -> b.Rules:
        problem = self.problem
        kinds = (problem.values, problem.areas, problem.caps, counters.word, counters.shift, counters.mask)
        order = problem.by_density[useful[problem.by_density]]
        return b.Rules(
            width=problem.width,
            height=problem.height,
            stages=problem.staging.most_stages(b.NO_LIMIT),
            exact=problem.staging.exact,
            scale=self.relaxed.scale,
            around=self._around,
            x_sums=self._sums[0],
            y_sums=self._sums[1],
            bias=counters.bias,
            guard=counters.guard,
            kinds=np.column_stack(kinds)[order],
            densities=(problem.values / problem.areas)[order],
        )

    def _pool(self, counters: Counters, target: int, last_size: int) -> b.Pool:
        """A pool that holds the shapes. Its memory is only touched as it fills."""
        problem, relaxed = self.problem, self.relaxed
        grid, count = relaxed.table.grid, len(problem.shapes)
        slots = 2 ** min(max(16 * last_size, 2**14), self.capacity).bit_length()
        pool = b.Pool(
            np.empty((self.capacity, b.COUNTERS + len(counters.bias)), np.int64),
            np.empty((self.capacity, 2), np.int64),
            np.empty((min(self.capacity, grid.cells), b.CELL_COLUMNS), np.int64),
            np.zeros(grid.cells, np.int32),
            np.zeros(slots, np.int32),
            np.empty(2 * min(self.capacity, grid.cells) + 1, np.int32),
            np.zeros(b.MOST_A_CELL + 1, np.int64),
        )
        single = pool.builds[1 : count + 1]
        single[:] = 0
        single[:, b.WIDTH], single[:, b.HEIGHT] = problem.shapes.width, problem.shapes.height
        single[:, b.VALUE], single[:, b.GAIN] = problem.values[problem.kind], relaxed.gains[problem.kind]
        single[:, b.AXIS], single[:, b.FIRST] = b.SINGLE, np.arange(count)
        keys = counters.keys * problem.capped
        single[:, b.KEY], single[:, b.COUNTERS :] = keys[problem.kind], counters.of_one(problem.kind)
        for build, cell in enumerate(self._cells.tolist(), 1):
            pool.builds[build, b.SAME_CELL], pool.waiting[cell] = pool.waiting[cell], build
        best = int(single[:, b.VALUE].argmax())
        pool.state[[b.SIZE, b.BEST, b.BEST_VALUE]] = count + 1, best + 1, single[best, b.VALUE]
        pool.state[[b.TARGET, b.TARGET_GAIN]] = target, target * relaxed.scale - relaxed.offset
        return pool


def layout_of(pool: b.Pool, build: int) -> Ints:
    return unfolded(build, partial(_parts, pool.builds))


def _parts(builds: Ints, build: int) -> tuple[int, ...]:
    axis, first, second = builds[build, [b.AXIS, b.FIRST, b.SECOND]]
    return (first,) if axis == b.SINGLE else (axis, first, builds[first, b.WIDTH + axis], second)
