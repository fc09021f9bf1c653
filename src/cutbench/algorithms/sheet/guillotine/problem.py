"""A bounded guillotine knapsack as arrays, with the best pattern and bound that its searches share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cutbench.algorithms.core.knapsack_1d import dantzig_bound
from cutbench.algorithms.core.randomness import hash_keys
from cutbench.algorithms.core.shapes import Floats, Ints, Shapes, grown_sheet
from cutbench.algorithms.core.staging import UNSTAGED, Staging
from cutbench.algorithms.core.work import Cost, Steps
from cutbench.algorithms.sheet.guillotine.recurrence import Values
from cutbench.algorithms.sheet.guillotine.unbounded import Grid, Table, free_memory_mb
from cutbench.model import Instance, Pattern, Solution
from cutbench.solver import Run

_MOST_TABLE_STAGES = 5
_TABLE_SLICE = Cost("knapsack table, by cell updates", 1e-4, 1.6e-10)
_TABLE = Cost("knapsack table's frame, by cells", 3e-5, 5e-10)


def solved_table(grid: Grid, values: Values, run: Run) -> Steps[Table]:
    steps = grid.steps(values, run.threads)
    try:
        while True:
            yield _TABLE_SLICE(next(steps))
    except StopIteration as finished:
        yield _TABLE(grid.cells * (4 * (grid.stages or 0) + 1))
        return finished.value


class SharedKnapsack:
    """The items that fit and are worth something, numbered as `kinds`; every kind has a cap that the sheet allows.

    A layout has rows (shape, x, y). All sizes are grown by the kerf. A problem with `only` some items proves nothing.
    """

    def __init__(self, instance: Instance, run: Run, only: Sequence[int] | None = None) -> None:
        self.instance, self.run, self.stages = instance, run, instance.stages
        self._whole = only is None
        self.width, self.height = grown_sheet(instance)
        staging = Staging.of(instance)
        self.staging = replace(staging, exact=False) if staging.spans_the_sheet else staging
        self.table_staging = self.staging if self.stages and self.stages <= _MOST_TABLE_STAGES else UNSTAGED
        """Tables for many stages are made without the limit, which relaxes them."""
        wanted = only or [n for n, item in enumerate(instance.items) if item.demand != 0 and item.value > 0]
        shapes = Shapes.of(instance, wanted if instance.sheets[0].stock != 0 else [])
        self.shapes = shapes = shapes[staging.frees(shapes, grown_sheet(instance))]
        kinds, self.kind = np.unique(shapes.item, return_inverse=True)
        items = [instance.items[n] for n in kinds]
        self.values = np.array([item.value for item in items], np.int64)
        self.areas, room = self._areas_and_room(len(items))
        self.caps = np.array([min(n, item.demand or n) for item, n in zip(items, room, strict=True)], np.int64)
        self.capped = self.caps < room
        self.by_density = np.lexsort((-self.areas, -self.values / self.areas))
        self.layout, self.value = np.zeros((0, 3), np.int64), 0
        self.bound = dantzig_bound(
            self.areas.tolist(), self.values.tolist(), self.caps.tolist(), self.width * self.height
        )
        self.expected_pieces = float(self.pour(self.caps, self.width * self.height).sum())
        self.prices = self.area_prices(self.caps, self.width * self.height)
        """What a copy of each kind is charged for its cap: the best Lagrange multipliers so far."""

    @property
    def solved(self) -> bool:
        return self.value >= self.bound

    def counts(self, layout: Ints) -> Ints:
        return np.bincount(self.kind[layout[:, 0]], minlength=len(self.caps))

    def value_of(self, layout: Ints) -> int:
        return int(self.counts(layout) @ self.values)

    def offer(self, layout: Ints) -> None:
        """Report a layout, less the copies beyond the caps, if it is the best so far."""
        excess = self.counts(layout) - self.caps
        if int((self.caps + np.minimum(excess, 0)) @ self.values) <= self.value and self.run.best:
            return
        for kind in np.flatnonzero(excess > 0):
            layout = np.delete(layout, np.flatnonzero(self.kind[layout[:, 0]] == kind)[-excess[kind] :], axis=0)
        solution = Solution.of(self.instance, [Pattern(0, int(len(layout) > 0), self.shapes.place(layout.tolist()))])
        self.layout, self.value = layout, solution.objective
        self.run.report(solution)

    def prove(self, bound: int) -> None:
        """State that no guillotine pattern is worth more than both `bound` and the best one so far."""
        self.bound = min(self.bound, max(bound, self.value))
        if self._whole and self.instance.cuts == "guillotine":
            self.run.prove(self.bound)

    def most_cells(self, wanted: float) -> int:
        """The cells that a table may have: fewer than `wanted` when it has several layers or memory is short."""
        return int(min(wanted, 4000 * free_memory_mb(self.run)) / (self.table_staging.stages or 1))

    def coarse_shapes(self, x_unit: int, y_unit: int) -> Shapes:
        """The shapes in larger units, rounded down: what fits a sheet still fits it when that is rounded down too."""
        return replace(self.shapes, width=self.shapes.width // x_unit, height=self.shapes.height // y_unit)

    def pour(self, caps: Ints, area: int) -> Floats:
        """The copies of each kind that fill `area` best if shapes do not matter: the densest first."""
        order = self.by_density
        before = np.cumsum(caps[order] * self.areas[order], dtype=float) - caps[order] * self.areas[order]
        copies = np.empty(len(caps))
        copies[order] = np.clip((area - before) / self.areas[order], 0, caps[order])
        return copies

    def gains(self, prices: Floats) -> Floats:
        """The values less the prices. They stay above 0, so that any piece beats waste."""
        return np.maximum(self.values - prices, 1e-9 * self.values)

    def area_prices(self, caps: Ints, area: int) -> Floats:
        """What a copy is worth beyond the same area of the least dense kind that `pour` uses."""
        least = (self.values / self.areas)[self.pour(caps, area) > 0].min(initial=np.inf)
        return np.maximum(self.values - least * self.areas, 0.0) * self.capped

    def _areas_and_room(self, kinds: int) -> tuple[Ints, Ints]:
        """The area that a copy of each kind uses up, a whole strip if there is one stage, and the most that fit."""
        widths, heights = self.shapes.width, self.shapes.height
        used = np.minimum(widths * self.height, heights * self.width) if self.stages == 1 else widths * heights
        areas, in_a_grid = np.full(kinds, self.width * self.height), np.zeros(kinds, np.int64)
        np.minimum.at(areas, self.kind, used)
        in_a_grid[self.kind] = (self.width // widths) * (self.height // heights)
        by_area = self.width * self.height // areas
        return areas, np.where(np.bincount(self.kind) == 1, np.minimum(in_a_grid, by_area), by_area)


class Counters:
    """Counts of the capped kinds as bit fields in 64-bit words, so that one addition adds and checks many.

    A sum of two vectors within the caps is within them too if (sum + `bias`) & `guard` is 0 in every word.
    """

    def __init__(self, caps: Ints, capped: NDArray[np.bool_]) -> None:
        self.word, self.shift, self.mask = np.zeros((3, len(caps)), np.int64)
        bias, guard, used = [0], [0], 0
        for kind in np.flatnonzero(capped):
            bits = int(caps[kind]).bit_length()
            if used + bits + 1 > 63:
                bias, guard, used = [*bias, 0], [*guard, 0], 0
            self.word[kind], self.shift[kind], self.mask[kind] = len(bias) - 1, used, 2**bits - 1
            bias[-1] += (2**bits - 1 - int(caps[kind])) << used
            guard[-1] += 2**bits << used
            used += bits + 1
        self.bias, self.guard = np.array(bias, np.int64), np.array(guard, np.int64)
        self.keys = hash_keys(len(caps))
        """Summed over copies, they make a hash of the counts."""

    def pack(self, counts: Ints) -> Ints:
        words = np.zeros(len(self.bias), np.int64)
        np.add.at(words, self.word, (counts & self.mask) << self.shift)
        return words

    def of_one(self, kinds: Ints) -> Ints:
        """A row of words for one copy of each of `kinds`."""
        words = np.zeros((len(kinds), len(self.bias)), np.int64)
        words[np.arange(len(kinds)), self.word[kinds]] = (self.mask[kinds] & 1) << self.shift[kinds]
        return words
