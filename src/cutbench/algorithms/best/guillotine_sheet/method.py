"""The guillotine knapsack for one sheet type: a proof and a heuristic take turns until they meet."""

from dataclasses import dataclass

import numpy as np

from cutbench.algorithms.best.parameters import TUNED, Shares
from cutbench.algorithms.core.raster import MOST_POINTS
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.turns import Part, take_turns
from cutbench.algorithms.core.work import Search, Steps
from cutbench.algorithms.sheet.guillotine.dense import DenseBuilds
from cutbench.algorithms.sheet.guillotine.exact import ExactSearch
from cutbench.algorithms.sheet.guillotine.greedy import greedy_layout
from cutbench.algorithms.sheet.guillotine.heuristic import Heuristic, Starts
from cutbench.algorithms.sheet.guillotine.lagrangian import Lagrangian
from cutbench.algorithms.sheet.guillotine.passes import Passes
from cutbench.algorithms.sheet.guillotine.problem import SharedKnapsack, solved_table
from cutbench.algorithms.sheet.guillotine.unbounded import Grid, free_memory_mb
from cutbench.model import Instance, Size
from cutbench.solver import Run, Unsupported

_HEAD_START = 0.01
"""The work that the proof does alone, which settles most small instances."""
_MOST_PIECES_TO_PROVE = 80
"""With more on the sheet, no exact search was seen to end."""
_LITTLE, _MUCH = 0.12, 6
"""The shares of a proof that will hardly end, which still lowers the bound, and of one whose end is in sight."""
_SLOW_PRICES, _SLOW_SHARE = 0.6, 0.4
"""If the prices are not settled after this much work, the tables are large, and a proof is unlikely."""
_FORECAST_AFTER = 0.06
"""The work of the exact passes from which on their forecast is trusted."""
_IN_SIGHT, _PATIENCE = 40, 3
"""A proof's end is in sight within the first amount of work, or within the second times all work so far."""
_GUESSING, _GUESSING_IN_SIGHT = 0.5, 0.05
"""The share of the narrow passes against the exact ones."""
_MOST_KINDS_TO_TRY = 1500
"""Every move of the beam tries every kind."""
_WORK_ON_POINTS = 20_000_000
"""Listing the points takes shapes times points steps, and cannot be interrupted."""


@dataclass
class _Outlook:
    """What the proof has to offer, and how much work it deserves."""

    capped: bool
    exact: ExactSearch | None = None
    dense: DenseBuilds | None = None
    spent: float = 0.0

    def start(self, work: float, most: int) -> Steps[list[Ints]]:
        return (yield from self.dense.draw(work, most)) if self.dense else []

    def share(self) -> float:
        if not self.exact:
            return _SLOW_SHARE if self.capped and self.spent > _SLOW_PRICES else 1
        if self.exact.work < _FORECAST_AFTER:
            return 1
        return _MUCH if self.exact.forecast <= max(_IN_SIGHT, _PATIENCE * self.spent) else _LITTLE

    def guessing(self) -> float:
        return _GUESSING_IN_SIGHT if self.share() == _MUCH else _GUESSING


def search(instance: Instance, run: Run, shares: Shares = TUNED) -> Search:
    """Report ever better guillotine patterns, and bounds if the instance asks for guillotine cuts."""
    problem = SharedKnapsack(instance, run)
    for axis in problem.staging.axes:
        if not (run.best and (problem.solved or run.expired())):
            problem.offer(greedy_layout(problem, axis))
        problem.prove(problem.bound)
    if problem.solved:
        return

    provable = problem.expected_pieces <= _MOST_PIECES_TO_PROVE or not problem.capped.any()
    outlook = _Outlook(bool(problem.capped.any()))
    parts = [
        Part("proving", _prove(problem, outlook), outlook.share if provable else _LITTLE),
        Part("filling", _improve(problem, outlook.start), turn=_HEAD_START),
    ]
    for work in shares.take_turns(parts, run):
        outlook.spent += work
        yield work
        if problem.solved:
            return


def _prove(problem: SharedKnapsack, outlook: _Outlook) -> Search:
    memory_mb = free_memory_mb(problem.run)
    if not problem.capped.any():
        try:
            sheet = Size(problem.width, problem.height)
            most = min(MOST_POINTS, max(20_000, _WORK_ON_POINTS // len(problem.shapes)))
            grid = Grid(problem.shapes, [sheet], problem.staging, memory_mb=0.6 * memory_mb, most_points=most)
            table = yield from solved_table(grid, problem.values[problem.kind], problem.run)
        except Unsupported:
            pass
        else:
            problem.offer(table.layout())
            problem.prove(table.value())
            return
    lagrangian = Lagrangian(problem)
    relaxed = yield from lagrangian.improve()
    if lagrangian.sees_all and (yield from (passes := Passes(problem, relaxed, 0.25 * memory_mb)).prepare()):
        exact = outlook.exact = ExactSearch(passes)
        outlook.dense = DenseBuilds(passes)
        parts = [Part("proving", exact.search()), Part("proving", exact.guess(), outlook.guessing, 3 * _HEAD_START)]
        yield from take_turns(parts, problem.run)


def _improve(problem: SharedKnapsack, starts: Starts | None) -> Search:
    """Of very many kinds, the heuristic gets only the densest."""
    if len(problem.caps) > _MOST_KINDS_TO_TRY:
        densest = np.unique(problem.shapes.item)[problem.by_density[:_MOST_KINDS_TO_TRY]]
        problem, starts = SharedKnapsack(problem.instance, problem.run, sorted(densest.tolist())), None
    yield from Heuristic(problem, 0.2 * free_memory_mb(problem.run), starts).search()
