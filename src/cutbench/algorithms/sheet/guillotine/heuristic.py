"""Good patterns for instances beyond the exact search: beam searches of the sheet and of parts of it.

One wide beam errs where its guide does, however wide it is. So there are many, each with weights of its own, and the
later ones may place whole groups from the patterns of the earlier ones.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from cutbench.algorithms.core.randomness import random_numbers
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost, Search, Steps
from cutbench.algorithms.sheet.guillotine.beam import ANY, first_cuts
from cutbench.algorithms.sheet.guillotine.blocks import Blocks
from cutbench.algorithms.sheet.guillotine.filling import Guide, fill, widest_beam
from cutbench.algorithms.sheet.guillotine.problem import Counters, SharedKnapsack
from cutbench.algorithms.sheet.guillotine.ruin import CutTree
from cutbench.algorithms.sheet.guillotine.weights import Weights, gap_of
from cutbench.model import Size

_BLOCKS = Cost("blocks, by rounds of joining", 5e-4, 9e-3)
_RUIN = Cost("ruining a pattern, by its pieces", 3e-4, 1e-5)
_QUICK_ROUNDS, _GROWTH = 3, 0.25
"""The effort doubles in the first rounds, and then this many times a round: more beams gain more than wider ones."""
_MOST_EFFORT, _EFFORT_WITHOUT_A_LIMIT = 2**16, 2**13
_PREPARATIONS = ((1, 40_000, 0, 0), (2, 100_000, 4, 1), (8, 1_200_000, 4, 3), (64, 7_000_000, 4, 3))
"""From some effort on: the guide's cells, its tables of few kinds, and the rounds of joining blocks."""
_THINNED_WEIGHT, _MISSING = 0.1, 0.6
"""The weight in the guide of each table of few kinds, and the share of the capped kinds that it lacks."""
_CHEAP_GUIDE, _ROUNDS_A_GUIDE = 200_000, 4
"""A guide with so few cells costs less than a round, and is drawn anew after some."""
_STATES = 4800
"""The states of a beam of the whole sheet at effort 1: some milliseconds' worth."""
_LEVELS_A_PIECE = 10
"""With fewer, small pieces do not leave their level, and use up its states."""
_HALVED, _CUT_NOISE = 0.3, 0.15
"""The share of rounds that start with a cut which no block suggests, and the noise on its choice, in gaps."""
_OWN_GUIDE, _SMALL_FIRST = 0.7, 0.8
"""The shares of refills that make a guide for the kinds left, and that take their rectangles by rising area."""
_MOST_RUINED = 60
"""A narrow beam does not fill room for more pieces as well as it was filled."""
_MOST_PIECES = 20_000
"""A pattern with more pieces takes too long to take apart."""
_DRIFT = 0.15
"""The share of the gap by which a pattern may be worse than the best of its descent, and still be kept."""
_MOST_STARTS, _WORK_A_START = 6, 0.008
"""How often a round asks for layouts to complete, and what finding those may take at effort 1."""
_WORTH_A_DESCENT = 0.5
"""The share of the gap by which a completed layout may be worse than the best, and still get a descent."""

Starts = Callable[[float, int], Steps[list[Ints]]]
"""Finds layouts for the lower left part of the sheet: with at most so much work, and at most so many."""


class Heuristic:
    def __init__(self, problem: SharedKnapsack, memory_mb: float, starts: Starts | None = None) -> None:
        self.problem, self.memory_mb, self._starts = problem, memory_mb, starts
        self.counters = Counters(problem.caps, problem.capped)
        self.rng = random_numbers(problem.run.seed, "guillotine filling")
        self._turns = 2
        self._sheet = Size(problem.width, problem.height)

    def search(self) -> Search:
        """Each round fills the sheet anew, and then spends as much work on a descent from that or from the best."""
        problem, prepared = self.problem, None
        if problem.expected_pieces > _MOST_PIECES:
            return
        many = problem.expected_pieces > 3 * _MOST_RUINED  # Then a new pattern seldom catches up with the best.
        for number in itertools.count():
            doublings = number if many else min(number, _QUICK_ROUNDS + _GROWTH * (number - _QUICK_ROUNDS))
            effort = 2 ** min(doublings, math.log2(_MOST_EFFORT))
            if effort > _EFFORT_WITHOUT_A_LIMIT and not math.isfinite(problem.run.time_limit):
                return
            _, cells, thinned, joins = plan = max(plan for plan in _PREPARATIONS if plan[0] <= effort)
            if not prepared or joins != prepared[-1]:
                self.blocks = Blocks(problem, self.counters, problem.gains(problem.prices), joins)
                yield _BLOCKS(joins)
                yield from self._new_guide(cells, thinned)
            elif plan != prepared if any(self.guide.shifts) else self._guide_is_due(number):
                yield from self._new_guide(cells, thinned)
            prepared = plan
            width = math.ceil(effort * _STATES / _LEVELS_A_PIECE / max(problem.expected_pieces, 50))
            layout = yield from self._refill(np.zeros((0, 3), np.int64), self._start(number), width, own_guide=False)
            problem.offer(layout)
            start = problem.layout if number % 3 == 2 or many else layout
            descent = int(8 * effort**0.4), int((2 + many) * effort**0.6)
            try:
                reached = yield from self._descend(start, *descent)
                if self._starts and number >= _QUICK_ROUNDS and not many:
                    fresh = reached if start is layout else None
                    yield from self._complete(self._starts, _WORK_A_START * effort**0.7, descent, fresh)
            except RecursionError:  # Cuts nested a thousand deep.
                continue

    def _complete(self, starts: Starts, work: float, descent: tuple[int, int], rival: int | None) -> Search:
        """Complete layouts that are handed in. They get more turns while they do better than the round's beam."""
        problem, (width, patience), best = self.problem, descent, 0
        for _ in range(self._turns):
            value, layout = 0, problem.layout[:0]
            for start in (yield from starts(work, patience)):
                found = yield from self._refill(*self._room_around(start), width, own_guide=True)
                problem.offer(found)
                if (reached := problem.value_of(found)) > value:
                    value, layout = reached, found
            if value >= problem.value - _WORTH_A_DESCENT * (problem.bound - problem.value):
                value = yield from self._descend(layout, width, patience)
            best = max(best, value)
        if rival is not None:
            self._turns = min(_MOST_STARTS, self._turns + 2) if best >= rival else max(1, self._turns // 2)

    def _room_around(self, layout: Ints) -> tuple[Ints, Ints]:
        """The layout and its free rectangles. Without stages, the larger side of its box mostly stays in one piece."""
        problem, (width, height) = self.problem, self._sheet
        if problem.stages:
            return CutTree(problem, layout, problem.gains(problem.prices)).ruin([], self.rng)
        shapes = problem.shapes[layout[:, 0]]
        right, top = int((layout[:, 1] + shapes.width).max()), int((layout[:, 2] + shapes.height).max())
        if (width - right) * height * self.rng.uniform(0.5, 2) > width * (height - top):
            return layout, np.array([[width - right, height, right, 0, ANY], [right, height - top, 0, top, ANY]])
        return layout, np.array([[width, height - top, 0, top, ANY], [width - right, top, right, 0, ANY]])

    def _guide_is_due(self, number: int) -> bool:
        return number % _ROUNDS_A_GUIDE == 0 and self.guide.densities.size <= _CHEAP_GUIDE

    def _new_guide(self, cells: int, thinned: int) -> Search:
        """The guide blends the table of all kinds with tables of a few: to rely on one kind is a risk."""
        problem = self.problem
        gains = problem.gains(problem.prices)
        self.guide: Guide = yield from Guide.of(problem, gains, self._sheet, cells)
        densities = self.guide.densities
        densities *= 1 - _THINNED_WEIGHT * thinned
        for _ in range(thinned):
            missing = problem.capped & (self.rng.random(len(gains)) < _MISSING)
            few = yield from Guide.of(problem, np.where(missing, 1e-6 * gains, gains), self._sheet, cells)
            densities += _THINNED_WEIGHT * few.densities

    def _start(self, number: int) -> Ints:
        """The free rectangles of a round: the sheet, or the two sides of a cut that the guide rates well."""
        problem, (width, height), densities = self.problem, self._sheet, self.guide.densities[0]
        if problem.stages or number < _QUICK_ROUNDS or min(densities.shape) < 3 or self.rng.random() > _HALVED:
            axes = problem.staging.axes
            return np.array([[width, height, 0, 0, first_cuts(problem.stages, axes[number % len(axes)])]])
        cuts = []
        for axis, line in enumerate((densities[:, -1], densities[-1])):
            side, at = len(line) - 1, np.arange(1, (len(line) + 1) // 2)
            noise = _CUT_NOISE * gap_of(problem) * line[-1] * self.rng.gumbel(size=len(at))
            ratings = (line[at] * at + line[side - at] * (side - at)) / side + noise
            cuts.append((ratings.max(), axis, int(at[ratings.argmax()]) << self.guide.shifts[axis]))
        _, axis, cut = max(cuts)
        if axis:
            return np.array([[width, cut, 0, 0, ANY], [width, height - cut, 0, cut, ANY]])
        return np.array([[cut, height, 0, 0, ANY], [width - cut, height, cut, 0, ANY]])

    def _descend(self, layout: Ints, width: int, patience: int) -> Steps[int]:
        """Ruin and refill, until `patience` tries in a row have brought no new best. The blocks learn the last one.

        Returns the best value on the way.
        """
        problem, rng = self.problem, self.rng
        if not 0 < len(layout) <= _MOST_PIECES:
            return 0
        record = value = problem.value_of(layout)
        gains = problem.gains(problem.prices)
        tree, failures = CutTree(problem, layout, gains), 0
        while failures < patience:
            groups = max(1, int(rng.integers(4)))
            quota = rng.uniform(0.4, 0.95) * min(len(layout), _MOST_RUINED) / groups
            kept, free = tree.ruin([max(1, round(quota))] * groups, rng)
            found = yield from self._refill(kept, free, width, own_guide=rng.random() < _OWN_GUIDE)
            reached = problem.value_of(found)
            failures = 0 if reached > record else failures + 1
            drift = _DRIFT * (problem.bound - record) * min(1, _MOST_RUINED / len(layout)) ** 2
            if len(found) and reached >= min(value, record - drift):
                layout, value, record, tree = found, reached, max(record, reached), CutTree(problem, found, gains)
                problem.offer(layout)
            yield _RUIN(len(layout))
        if not problem.stages and len(layout) <= 3 * _MOST_RUINED:
            self.blocks.learn(tree.groups(len(layout) // 2))
        return record

    def _refill(self, kept: Ints, free: Ints, width: int, own_guide: bool) -> Steps[Ints]:
        """`kept` and a filling of the free rectangles. A guide of their own knows which kinds are used up."""
        problem, rng = self.problem, self.rng
        used = problem.counts(kept)
        left = problem.caps - used
        there = left[problem.kind] > 0
        fits = (free[:, :1] >= problem.shapes.width[there]) & (free[:, 1:2] >= problem.shapes.height[there])
        free = free[fits.any(axis=1)]
        if not len(free):
            return kept
        areas = free[:, 0] * free[:, 1]
        order = np.argsort(-areas, kind="stable") if rng.random() < _SMALL_FIRST else rng.permutation(len(free))
        free, area = free[order], int(areas.sum())
        largest = Size(*free[:, :2].max(axis=0).tolist())
        left[np.bincount(problem.kind[there], fits.any(axis=0), len(left)) == 0] = 0

        guide, prices = self.guide, problem.prices if rng.random() < 0.5 else problem.area_prices(left, area)
        if own_guide:
            guide = yield from Guide.of(problem, problem.gains(prices) * (left > 0), largest, 5000 * width)
        copies = problem.pour(left, area)
        levels = int(_LEVELS_A_PIECE * min(copies.sum(), _MOST_PIECES)) + 5
        width = min(width, widest_beam(self.counters, levels, self.memory_mb))
        if not width:
            return kept
        groups = int(4 * max(problem.expected_pieces, 40) * 2 ** rng.uniform(-1, 1.5))
        chosen = self.blocks.best(problem.gains(prices), used, largest, groups, rng)
        weights = Weights.drawn(problem, self.counters, prices, left, copies, rng)
        found = yield from fill(self.blocks, chosen, weights, guide, used, free, width, levels)
        return np.concatenate((kept, found))
