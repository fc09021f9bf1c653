"""Goal-driven ruin and recreate for orders: choose sheets that cost less than the best solution, and fill them.

After Gardeyn and Wauters (2022). Several choices of sheets are tried at once, and those that leave out the least area
get the most work. docs/methods/best-ruin-recreate.md has the details.
"""

import math
import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import islice
from threading import Lock

from cutbench.algorithms.core.randomness import random_numbers
from cutbench.algorithms.core.threads import in_threads
from cutbench.algorithms.core.work import Cost, Search
from cutbench.algorithms.order.ruin_recreate.choice import Choice, Choices
from cutbench.algorithms.order.ruin_recreate.packing import STEP, Packing, suits
from cutbench.model import Instance, Pattern, Size, Solution
from cutbench.solver import Run

_NEW_SHARE = 0.4
"""The share of the work that goes to new choices of sheets. The rest goes to the trials at hand."""
_MOST_TOLL = 3
"""A choice's n-th try counts n times against that share, up to this. Few choices then leave more to the best."""
_PROBE = 7e-5
"""The work that a new trial gets for each piece, before it is ranked."""
_RANK_POWER, _PARENT_POWER = 2.2, 3
"""A trial's work falls with the first power of its rank. The second draws the parents of new trials from the best."""
_SAMPLES, _MOST_TRIALS = 16, 24
_RETRY = 0.01
"""Each earlier try of a choice counts as this share less of area."""
_PAUSE = 5e-4
"""The seconds that a thread waits when the others have all the trials."""
_CHOOSING = Cost("choice of sheets", each=3e-4, per_count=1e-5)
_CONVERTING = Cost("cutting trees to or from patterns", each=2e-4, per_count=8e-6)


@dataclass
class _Trial:
    """A packing on one choice of sheets."""

    packing: Packing
    kinds: dict[int, int]
    """The type of each of its sheets."""
    work: float = 0.0
    left: float = math.inf
    complete: bool = False
    """These two are the packing's after its last step, so any thread may read them."""
    lock: Lock = field(default_factory=Lock)

    def take_stock(self) -> None:
        self.left, self.complete = self.packing.least_left, self.packing.complete

    @property
    def choice(self) -> Choice:
        return tuple(sorted(self.kinds.values()))


class RuinRecreate:
    """A part of a search for a min-cost instance. Its patterns have guillotine cuts, and L items lie in their boxes."""

    def __init__(self, instance: Instance, run: Run, stream: str = "ruin and recreate") -> None:
        self.instance, self.run = instance, run
        self.random = random_numbers(run.seed, stream)
        self._trials: dict[Choice, _Trial] = {}
        self._tried: Counter[Choice] = Counter()
        self._budget, self._credit = math.inf, 0.0
        self.idle = 0.0
        """The work since the best solution was found."""

    @staticmethod
    def suits(instance: Instance) -> bool:
        return suits(instance, sum(item.demand or 0 for item in instance.items))

    @staticmethod
    def uses_threads(instance: Instance) -> bool:
        """Whether there are choices of sheets, so that further threads can work on trials of their own."""
        return instance.goal == "min-cost" and len(instance.sheets) > 1 and RuinRecreate.suits(instance)

    def steps(self) -> Search:
        """Go on until the run is proved. The caller minds the time."""
        helpers = [self._help() for _ in range(self.run.threads - 1)] if self.uses_threads(self.instance) else []
        with in_threads(helpers) if helpers else nullcontext():
            for work in self._search():
                self.idle += work
                yield work

    def _search(self) -> Search:
        self._choices = Choices(self.instance, self.random)
        self._source = self._trial_of(())
        while not self.run.proved:
            if self.run.best and self.run.best.objective <= self._budget:
                self._aim_below(self._trial_of(self.run.best.patterns), self.run.best.objective)
                yield _CONVERTING(self._choices.pieces)
            ranked, trial = self._ranked(), None
            if not ranked or (self._credit >= 0 and (len(self._choices.kinds) > 1 or not self.run.best)):
                trial = self._new_trial(ranked)
                yield (work := _CHOOSING(len(self._source.kinds)))
                self._credit -= work
            if trial:
                for work in trial.packing.steps(_PROBE * self._choices.pieces):
                    trial.work += work
                    yield work
                self._credit -= trial.work * min(self._tried[trial.choice], _MOST_TOLL)
                trial.take_stock()
                self._trials[trial.choice] = trial
            elif ranked:
                yield self._advance(ranked)
            for trial in list(self._trials.values()):
                if trial.complete and trial.choice in self._trials:
                    del self._trials[trial.choice]
                    self._report(trial)
                    yield _CONVERTING(self._choices.pieces)

    def _help(self) -> Search:
        """A further thread only advances trials. The search itself makes new ones, and reports."""
        while not (self.run.proved or self.run.expired()):
            yield self._advance(self._ranked())

    def _ranked(self) -> list[_Trial]:
        return sorted(self._trials.copy().values(), key=lambda trial: trial.left)

    def _advance(self, ranked: list[_Trial]) -> float:
        """One step of the trial that has had the least for its rank, of those that no other thread has."""
        for _, trial in sorted(enumerate(ranked, 1), key=lambda pair: pair[1].work * pair[0] ** _RANK_POWER):
            if not trial.complete and trial.lock.acquire(blocking=False):
                trial.work += (work := trial.packing.search(STEP))
                trial.take_stock()
                trial.lock.release()
                self._credit += work * _NEW_SHARE / (1 - _NEW_SHARE)
                return work
        time.sleep(_PAUSE)
        return _PAUSE

    def _trial_of(self, patterns: tuple[Pattern, ...]) -> _Trial:
        packing = Packing(self.instance, [item.demand or 0 for item in self.instance.items], self.random)
        sheets = (pattern for pattern in patterns if pattern.placements for _ in range(pattern.count))
        return _Trial(packing, {packing.add_sheet(self._size(p.sheet), p.placements): p.sheet for p in sheets})

    def _size(self, kind: int) -> Size:
        return Size(self.instance.sheets[kind].width, self.instance.sheets[kind].height)

    def _aim_below(self, source: _Trial, cost: int) -> None:
        self._source, self._budget, self.idle = source, cost - 1, 0.0
        self._trials = {choice: t for choice, t in self._trials.items() if self._choices.cost(choice) < cost}

    def _report(self, trial: _Trial) -> None:
        layouts = Counter((trial.kinds[sheet], layout) for sheet, layout in trial.packing.layouts().items() if layout)
        solution = Solution.of(self.instance, (Pattern(kind, n, layout) for (kind, layout), n in layouts.items()))
        if not self.run.best or solution.objective < self.run.best.objective:
            self.run.report(solution)
            self._aim_below(trial, solution.objective)

    def _new_trial(self, ranked: list[_Trial]) -> _Trial | None:
        """Exchange a few sheets of the best solution or of a good trial. Large areas, seldom tried, are preferred."""
        choices, parents = self._choices, [self._source, *ranked]
        parent = parents[int(len(parents) * self.random.random() ** _PARENT_POWER)]
        least = self.run.bound or 0
        options = [
            choice
            for choice in islice(choices.near(parent.choice, self._budget), _SAMPLES)
            if choice not in self._trials and choices.cost(choice) >= least and choices.could_do(choice)
        ]
        if not options:
            return None
        choice = max(options, key=lambda c: choices.area(c) * (1 - _RETRY * self._tried[c]))
        self._tried[choice] += 1
        if len(ranked) >= _MOST_TRIALS:
            del self._trials[ranked[-1].choice]
        return self._exchanged(parent, choice)

    def _exchanged(self, parent: _Trial, choice: Choice) -> _Trial:
        """The parent's packing on other sheets. Of each type, the fullest sheets stay."""
        with parent.lock:
            packing, kinds, wanted = parent.packing.copy(), {}, Counter(choice)
        loads = packing.loads()
        for sheet in sorted(parent.kinds, key=lambda sheet: -loads[sheet]):
            if wanted[kind := parent.kinds[sheet]]:
                wanted[kind] -= 1
                kinds[sheet] = kind
            else:
                packing.remove_sheet(sheet)
        for kind in sorted(wanted.elements(), key=self._choices.areas.__getitem__):
            kinds[packing.add_sheet(self._size(kind))] = kind
        return _Trial(packing, kinds)
