"""The exact search, in passes with falling targets. A pass finds the optimum, or proves it below the target."""

import math
from dataclasses import dataclass

from cutbench.algorithms.core.work import Search, counted
from cutbench.algorithms.sheet.guillotine import builds as b
from cutbench.algorithms.sheet.guillotine.passes import CACHED_BUILDS, Passes

_SHORT_PASS = 6e-4
"""Every pass counts as this much longer, since a shorter one says nothing about the length of the next."""
_FLATTENING = 0.8
"""The logarithm of a pass's work grows a little less than linearly with its distance from the bound."""
_NARROW = (1, 2, 4, 8, 16, 32, 64)
"""The builds of each size that a guess keeps. Its work grows with their square."""
_LONGER, _MUCH_LONGER = 1.7, 5
"""The step doubles when a pass took less than the first times the one before, and halves beyond the second.
The last pass comes next if it should take less than the second times.
"""
_LEARNING = 0.2
"""Passes tighten the surroundings once they take this share of the work of computing those."""


@dataclass
class _Pass:
    target: int
    work: float = _SHORT_PASS

    def spend(self, work: float) -> None:
        self.work += work


class ExactSearch:
    def __init__(self, passes: Passes) -> None:
        """`passes` must be prepared."""
        self.passes, self.problem = passes, passes.problem
        self._made = [_Pass(self.problem.bound + 1)]
        """The exact passes, with the one that is running. The first stands for the bound."""

    @property
    def work(self) -> float:
        return sum(done.work for done in self._made)

    @property
    def forecast(self) -> float:
        """The work of the last pass, if passes go on growing with the gap nearly as the last two did."""
        made = self._made
        if len(made) > 2 and made[-1].work < made[-2].work:
            made = made[:-1]
        early, late = made[-2:] if len(made) > 1 else 2 * made
        growth = math.log(late.work / early.work) / max(early.target - late.target, 1)
        return late.work * math.exp(min(_FLATTENING * growth * (late.target - self.problem.value), 100))

    def guess(self) -> Search:
        """Passes that keep only the best few builds of each size, and so prove nothing.

        Among many kinds such builds seldom compete for a copy. They find patterns without waste that beams miss.
        """
        for most in _NARROW:
            rules, pool = self.passes.start(self.problem.value + 1, CACHED_BUILDS, most)
            gains = pool.builds[1 : len(self.problem.shapes) + 1, b.GAIN]
            gains -= gains > 0  # Of builds that are equal but for this, those with fewer pieces clash less.
            pool.state[b.TARGET_GAIN] -= rules.scale // 2
            if not (yield from self.passes.steps(rules, pool)):
                return

    def search(self) -> Search:
        """Lower the target by steps that should make each pass a few times the work of the one before."""
        problem, passes, made = self.problem, self.passes, self._made
        step, size, nodes, roomy = max(1, (problem.bound - problem.value) // 16), 0, 0, True
        can_learn = not (problem.stages or passes.relaxed.coarse)
        while not problem.solved:
            last, gap = made[-1].work, problem.bound - problem.value
            near = roomy and last > _MUCH_LONGER * _SHORT_PASS and self.forecast < _MUCH_LONGER * last
            step, teaching = gap if near else min(step, gap), can_learn and last > _LEARNING * passes.surrounding
            made.append(running := _Pass(problem.bound - step + 1))
            rules, pool = passes.start(running.target, size, b.NO_LIMIT, teaching)
            ended = yield from counted(passes.steps(rules, pool), running.spend)
            size = int(pool.state[b.SIZE])
            problem.run.record(nodes=(nodes := nodes + size - 1))
            if ended:
                problem.prove(running.target - 1)
                if teaching and not problem.solved:
                    yield from passes.learn(pool)
                growth = running.work / last
                step = max(1, 2 * step if growth < _LONGER else step if growth < _MUCH_LONGER else step // 2)
            else:
                made.pop()
                step, roomy = step // 4, False
            del pool
            if not step:
                return
