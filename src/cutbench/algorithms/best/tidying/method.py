"""Tidying a finished solution. docs/methods/best-leftovers.md describes it."""

import math
from collections import Counter
from collections.abc import Iterable

from cutbench.algorithms.best.tidying.gathering import Gathering
from cutbench.algorithms.best.tidying.regrouping import Regrouping
from cutbench.algorithms.best.tidying.survey import free_area, survey
from cutbench.algorithms.core.randomness import random_numbers
from cutbench.algorithms.core.turns import Part, take_turns
from cutbench.model import Instance, Pattern, Placement, Solution
from cutbench.solver import Run

GATHERING_WORK, REGROUPING_WORK = 0.6, 0.04
"""The most work of each phase. Together they keep an easy job's answer within a second or two."""
MOST_IDLE = 0.09
"""Gathering ends sooner, after so much work without a better offcut."""
MOST_ON_A_SHEET, MOST_PLACEMENTS = 2000, 20_000
"""With more pieces, on one sheet or in all patterns, a single step could overrun the time limit."""


def tidy(instance: Instance, solution: Solution, run: Run) -> Solution:
    """The same pieces at no higher cost, with a better offcut on the last sheet and then fewer cuts."""
    sizes = [len(pattern.placements) for pattern in solution.patterns]
    if not 0 < sum(sizes) <= MOST_PLACEMENTS or max(sizes) > MOST_ON_A_SHEET or run.expired():
        return solution
    patterns = sorted(_merged(solution.patterns), key=lambda pattern: free_area(instance, pattern))
    if instance.goal != "min-height":
        if instance.cuts == "free":  # Only sheets that a guillotine can cut are repacked, so make more of them such.
            patterns = _regrouped(instance, patterns, run.child(instance, run.remaining() / 4))
        patterns = _gathered(instance, patterns, run.child(instance, 0.85 * run.remaining()))
    return Solution.of(instance, _regrouped(instance, patterns, run.child(instance)), solution.bound)


def _gathered(instance: Instance, patterns: list[Pattern], run: Run) -> list[Pattern]:
    """A sheet that is emptied is dropped, and the next becomes the last."""
    work = GATHERING_WORK
    while True:
        gathering = Gathering(instance, patterns, run.seed)
        best, idle = gathering.best, 0.0
        for done in take_turns(gathering.parts(), run):
            work, idle, best = work - done, (idle + done) * (gathering.best == best), gathering.best
            if work <= 0 or idle >= MOST_IDLE:
                break
        patterns = _merged(gathering.patterns)
        if gathering.patterns[-1].placements:
            return patterns


def _regrouped(instance: Instance, patterns: list[Pattern], run: Run) -> list[Pattern]:
    has_last = instance.goal != "min-height"
    floor = survey(instance, patterns[-1]).largest if has_last else math.inf
    floors = [floor] * (len(patterns) - has_last) + [None] * has_last
    random = random_numbers(run.seed, "regrouping")
    sheets = [Regrouping(instance, *pair, random) for pair in zip(patterns, floors, strict=True)]
    work = REGROUPING_WORK
    for done in take_turns((Part("regrouping", sheet.search()) for sheet in reversed(sheets)), run):
        if (work := work - done) <= 0:
            break
    return _merged(sheet.pattern for sheet in sheets)


def _merged(patterns: Iterable[Pattern]) -> list[Pattern]:
    """Equal patterns as one, in the place of the last of them. Empty ones are left out."""
    counts: Counter[tuple[int, tuple[Placement, ...]]] = Counter()
    for pattern in patterns:
        if pattern.count and pattern.placements:
            key = pattern.sheet, tuple(sorted(pattern.placements))
            counts[key] = counts.pop(key, 0) + pattern.count
    return [Pattern(sheet, count, placements) for (sheet, placements), count in counts.items()]
