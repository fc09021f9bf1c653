"""The Lagrangian bound: the caps are priced into the values, and the unbounded table does the rest.

For any prices p >= 0, no pattern is worth more than p . caps + the unbounded optimum for the values less p. All of it
is computed in whole numbers, with values multiplied by `scale`.
"""

from dataclasses import dataclass, replace

import numpy as np

from cutbench.algorithms.core.raster import raster_points
from cutbench.algorithms.core.shapes import Floats, Ints
from cutbench.algorithms.core.work import Cost, Steps
from cutbench.algorithms.sheet.guillotine.price_model import PriceModel
from cutbench.algorithms.sheet.guillotine.problem import SharedKnapsack, solved_table
from cutbench.algorithms.sheet.guillotine.unbounded import Grid, Table
from cutbench.model import Size
from cutbench.solver import Unsupported

_STEP = Cost("Lagrangian step, by pieces and kinds", 6e-5, 3e-8)
_MOST_POINTS = 3000
_MOST_CELLS = 3_000_000
_MOST_STEPS = 150
_FIRST_RADIUS, _GROWTH, _SHRINKING = 0.03, 2.0, 0.8
"""How far a price may move, as a share of what its area is worth. That grows while the model holds, else shrinks."""
_MOST_RIVALS, _CELLS_A_RIVAL = 25, 15_000
"""A large table is dear, so the model learns more of its patterns than the best one."""
_LEAST_PROMISE = 0.01
"""The search ends when the model promises less than this share of the gap."""


@dataclass(frozen=True)
class Relaxed:
    """A table for the `gains` of the kinds, their values less their prices; `offset` is prices . caps."""

    table: Table
    gains: Ints
    offset: int
    scale: int
    units: tuple[int, int]
    """The table's sizes are rounded down to these."""

    @property
    def coarse(self) -> bool:
        return self.units != (1, 1)

    @property
    def scaled_bound(self) -> int:
        return self.offset + self.table.value()


class Lagrangian:
    """The search for good prices. A sheet with too many raster points is measured in coarser units."""

    def __init__(self, problem: SharedKnapsack) -> None:
        self.problem = problem
        self.scale = max(1, 2**28 // problem.bound)
        x_unit, y_unit = self.units = self._units()
        shapes = problem.coarse_shapes(x_unit, y_unit)
        visible = (shapes.width > 0) & (shapes.height > 0)
        self.sees_all = bool(visible.all())
        shapes = replace(shapes, width=np.maximum(shapes.width, 1), height=np.maximum(shapes.height, 1))
        sheet = Size(problem.width // x_unit, problem.height // y_unit)
        self.grid = Grid(shapes, [sheet], problem.table_staging)
        self._layouts_hold = self.units == (1, 1) and problem.table_staging == problem.staging
        # A kind that rounds to nothing is charged its whole value; no gain may overflow the table.
        self._most_gain = problem.values * self.scale
        limits = np.where(visible, 2.0**61 / np.maximum(self.grid.most_copies, 1), 0).astype(np.int64)
        np.minimum.at(self._most_gain, problem.kind, limits)

    def improve(self) -> Steps[Relaxed]:
        """Start from the better of no prices and those of the area bound, and try what the model proposes near them."""
        problem = self.problem
        density = problem.bound / float(problem.pour(problem.caps, problem.width * problem.height) @ problem.areas)
        values, radius = problem.values.astype(float), _FIRST_RADIUS
        model = PriceModel(
            values, problem.caps, (density * problem.areas).astype(float), np.flatnonzero(problem.capped)
        )
        best = yield from self._relax(problem.prices, model)
        if problem.prices.any():
            plain = yield from self._relax(0 * values, model)
            if plain.scaled_bound < best.scaled_bound:
                best, problem.prices = plain, 0 * values
        for _ in range(_MOST_STEPS if problem.capped.any() else 0):
            bound = best.scaled_bound / self.scale
            prices, promised = yield from model.least(problem.prices, radius)
            if bound - promised <= _LEAST_PROMISE * (bound - problem.value):
                if (radius := 3 * radius) > 1:
                    break
                continue
            relaxed = yield from self._relax(prices, model)
            kept = (bound - relaxed.scaled_bound / self.scale) / (bound - promised)
            if kept > 0:
                best, problem.prices = relaxed, prices
            radius *= _GROWTH if kept > 0.3 else _SHRINKING if kept < -1 else 1
        return best

    def _relax(self, prices: Floats, model: PriceModel) -> Steps[Relaxed]:
        """The table for some prices. The problem gets its bound and best layout, and the model its good layouts."""
        problem = self.problem
        values = problem.values * self.scale
        gains = np.clip(values - (prices * self.scale).astype(np.int64), 0, self._most_gain)
        table = yield from solved_table(self.grid, gains[problem.kind], problem.run)
        offset = sum(price * cap for price, cap in zip((values - gains).tolist(), problem.caps.tolist(), strict=True))
        relaxed, layout = Relaxed(table, gains, offset, self.scale, self.units), table.layout()
        if self._layouts_hold:
            problem.offer(layout)
        problem.prove(relaxed.scaled_bound // self.scale)
        model.add(problem.counts(layout))
        yield _STEP(len(layout) + 2 * len(gains))
        for rival in table.rivals(min(_MOST_RIVALS, self.grid.cells // _CELLS_A_RIVAL)):
            model.add(problem.counts(rival))
            yield _STEP(len(rival) + 2 * len(gains))
        return relaxed

    def _units(self) -> tuple[int, int]:
        problem, cells = self.problem, self.problem.most_cells(_MOST_CELLS)
        sides, counts = (problem.width, problem.height), []
        for side, lengths in zip(sides, (problem.shapes.width, problem.shapes.height), strict=True):
            try:
                counts.append(len(raster_points(lengths, [side], most=10 * _MOST_POINTS)))
            except Unsupported:
                counts.append(side)
        if max(counts) <= _MOST_POINTS and counts[0] * counts[1] <= cells:
            return 1, 1
        most = min(_MOST_POINTS, int(max((cells / 2) ** 0.5, cells / 2 / min(counts))))
        x_unit, y_unit = (1 if count <= most else -(-side // most) for side, count in zip(sides, counts, strict=True))
        return x_unit, y_unit
