"""One sheet with L items: annealing, the exact search and the patterns of boxes take turns."""

from functools import partial

import numpy as np

from cutbench.algorithms.best.guillotine_sheet import method as guillotine_sheet
from cutbench.algorithms.best.parameters import TUNED, Shares
from cutbench.algorithms.core.borrowing import borrow, keeps_up, lend
from cutbench.algorithms.core.effort import Effort
from cutbench.algorithms.core.shapes import Ints, grown_sheet
from cutbench.algorithms.core.turns import Part
from cutbench.algorithms.core.work import Search
from cutbench.algorithms.sheet.nesting import boxes, exact
from cutbench.algorithms.sheet.nesting.capacity import Capacity
from cutbench.algorithms.sheet.nesting.poses import Poses
from cutbench.algorithms.sheet.nesting.search import WARM, WHOLE_SHEET, Nester
from cutbench.algorithms.sheet.two_stage.blocks import has_caps, most_copies, single_blocks, stack
from cutbench.algorithms.sheet.two_stage.homogeneous import composite_homogeneous
from cutbench.model import Instance, Pattern, Solution
from cutbench.solver import Run

_FIRST_WORK, _MOST_WORK = 0.02, 5.0
"""Coolings and exact searches double in length, so that neither easy nor hard instances wait for the wrong one."""
_MOST_FROM_EMPTY = 10 * WHOLE_SHEET
"""With more pieces, a cooling from the empty sheet does not catch up with the best layout."""
_TWO_STAGE_SHARE, _TWO_STAGE_SECONDS = 0.6, 60
_WORK_BETWEEN_REPORTS = 1e-4
"""For each piece: some twenty times what it takes to hand one in. A clock would make equal runs keep other layouts."""
_HEAD_START = 0.1
"""The work of the annealing before the guillotine search gets a turn."""


def search(instance: Instance, run: Run, shares: Shares = TUNED) -> Search:
    if instance.sheets[0].stock == 0:
        run.report(Solution.of(instance, [], bound=0))
        return
    sheet = _OneSheet(run)
    shelves = composite_homogeneous(single_blocks(instance), grown_sheet(instance), most_copies(instance), False)
    sheet.offer(Solution.of(instance, [Pattern(0, 1, stack(shelves))]))
    run.prove(sheet.capacity.most_value(sheet.values, sheet.caps))
    parts = [Part("filling", sheet.anneal()), Part("proving", sheet.search_exactly(), 0.3, 2 * _FIRST_WORK)]
    parts.append(Part("borrowing", sheet.by_boxes(shares), sheet.share_of_boxes, _FIRST_WORK))
    for work in shares.take_turns(parts, run):
        if sheet.is_late():
            return
        yield work


class _OneSheet:
    def __init__(self, run: Run) -> None:
        self._run, self._nester = run, Nester(Effort(run))
        self._poses = self._nester.poses
        self.capacity = Capacity(run.instance, self._poses, 0)
        self.values = [item.value for item in run.instance.items]
        self.caps = np.minimum(most_copies(run.instance), self.capacity.copies)
        self._report_time = 0.0
        self._boxes: Run | None = None

    def is_late(self) -> bool:
        return self._run.remaining() <= 2 * self._report_time

    def offer(self, solution: Solution | None) -> None:
        if solution and (self._run.best is None or solution.objective > self._best.objective):
            started = self._run.elapsed()
            self._run.report(solution)
            self._report_time = self._run.elapsed() - started

    def anneal(self) -> Search:
        """Ever longer coolings, in turn from the empty sheet and from the best layout."""
        work = _FIRST_WORK
        while True:
            if len(self._best_layout()) <= (_MOST_FROM_EMPTY if work > _FIRST_WORK else WHOLE_SHEET):
                yield from self._cool(self._poses.layout(), work, 1.0)
            yield from self._cool(self._best_layout(), work, WARM)
            work = min(2 * work, _MOST_WORK)

    def search_exactly(self) -> Search:
        work = _FIRST_WORK
        while True:
            known = self._best.objective
            outcome = exact.exceed(self._run, self._poses, self.capacity, self.values, self.caps, known, work)
            if outcome.layout is not None:
                self._offer_layout(outcome.layout)
            if outcome.bound is not None:
                self._run.prove(outcome.bound)
            if not outcome.work:  # There are too many pieces.
                return
            yield outcome.work
            work = min(2 * work, _MOST_WORK)

    def by_boxes(self, shares: Shares) -> Search:
        """Two stages with pairs and then, unless caps and areas rule out a gain, any guillotine pattern."""
        run, instance = self._run, self._run.instance
        self.offer(boxes.two_stage(run, instance, min(_TWO_STAGE_SHARE * run.remaining(), _TWO_STAGE_SECONDS)))
        yield _HEAD_START * self.share_of_boxes()
        bare = boxes.bounding_boxes(instance)
        if (
            has_caps(instance)
            and Capacity(bare, Poses(bare), 0).most_value(self.values, self.caps) <= self._best.objective
        ):
            return
        self._boxes = lend(run, *boxes.as_guillotine(instance))
        yield from borrow(partial(guillotine_sheet.search, shares=shares), self._boxes)

    def share_of_boxes(self) -> float:
        return 1 if self._boxes and keeps_up(self._boxes, self._run) else 0.15

    @property
    def _best(self) -> Solution:
        assert self._run.best is not None
        return self._run.best

    def _best_layout(self) -> Ints:
        return self._poses.layout(placed for pattern in self._best.patterns for placed in pattern.placements)

    def _cool(self, start: Ints, work: float, heat: float) -> Search:
        run, nester, gains = self._run, self._nester, np.array(self.values, dtype=float)
        reported, layout = nester.effort.spent, start
        for layout in nester.cooling(0, start, gains, self.caps, nester.affordable(work), heat):
            is_due = nester.effort.spent - reported > _WORK_BETWEEN_REPORTS * len(layout)
            is_due |= run.remaining() <= 4 * self._report_time
            if (value := self._value(layout)) > self._best.objective and (is_due or value == run.bound):
                self._offer_layout(layout)
                reported = nester.effort.spent
            yield nester.effort.lap()
        self._offer_layout(layout)
        yield work / 100  # A cooling that has nothing to gain ends at once.

    def _value(self, layout: Ints) -> int:
        return int(self._poses.counts(layout) @ self.values)

    def _offer_layout(self, layout: Ints) -> None:
        if self._value(layout) > self._best.objective:
            self.offer(Solution.of(self._run.instance, [self._poses.pattern(0, layout)]))
