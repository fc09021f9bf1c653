"""Large builds with little waste, for the heuristic to complete.

An exact pass lets a small build lose as much as the whole pattern may, so it keeps countless poor ones. A good pattern
spreads its loss. These passes allow a build a share of the gap that grows with its area, and so prove nothing.
"""

from contextlib import closing

import numpy as np

from cutbench.algorithms.core.randomness import random_numbers
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost, Steps
from cutbench.algorithms.sheet.guillotine import builds as b
from cutbench.algorithms.sheet.guillotine.passes import Passes, layout_of

_ALLOWANCES = Cost("allowances for dense builds, by cells", 1e-3, 5e-9)
_CHOOSING = Cost("choosing dense builds, by builds", 3e-4, 4e-8)
_FIRST_LENIENCE, _MOST_LENIENCE, _CHANGE = 0.3, 2, 1.15
"""A build may lose the gap times the lenience times the root of its share of the sheet."""
_NOISE = (0.5, 1.1)
"""A factor on the allowance of each size, so that passes differ."""
_MOST_A_CELL = 8
_SMALLEST, _LARGEST = 0.4, 0.85
"""The shares of the sheet that a build covers, if it is worth completing."""
_LOSS_AHEAD, _RANK_NOISE = 0.7, 0.03
"""In gaps: what a rest as large as the sheet is expected to lose against its table, and the noise on a build's rank."""
_NEARLY_ALL = 0.9
"""Beyond this share of the sheet, a build may lose the whole gap."""
_TRIES = 8
_SIZE, _DEAR, _CHANCE = 0.3, 1, 1
"""The greatest weights in a kind's bonus: of its area's logarithm, of its price's share of its value, and of noise."""


class DenseBuilds:
    def __init__(self, passes: Passes) -> None:
        self.passes, self.problem = passes, passes.problem
        self.random = random_numbers(self.problem.run.seed, "dense builds")
        self._lenience = _FIRST_LENIENCE
        self._drawn: set[int] = set()
        """The keys of the builds that were handed out."""

    def draw(self, work: float, most: int) -> Steps[list[Ints]]:
        """New layouts, by a pass of at most `work`. Passes grow more lenient until they take a good part of that."""
        for _ in range(_TRIES):
            rules, pool = self.passes.start(self.problem.value + 1, 2**12, _MOST_A_CELL)
            rules, spent = rules._replace(around=rules.around - self._penalties()), 0.0
            pool.builds[1 : len(self.problem.shapes) + 1, b.GAIN] += self._bonuses()[self.problem.kind]
            yield _ALLOWANCES(rules.around.size)
            with closing(self.passes.steps(rules, pool)) as steps:
                for done in steps:
                    yield done
                    if (spent := spent + done) > work:
                        break
            self._lenience = min(_MOST_LENIENCE, self._lenience * (_CHANGE if spent < work / 3 else _CHANGE**-0.6))
            layouts = [layout_of(pool, build) for build in self._promising(pool, most)]
            yield _CHOOSING(pool.state[b.SIZE])
            if layouts or spent > work:
                return layouts
        return []

    @property
    def _gap(self) -> int:
        relaxed = self.passes.relaxed
        return relaxed.scaled_bound - self.problem.value * relaxed.scale

    def _promising(self, pool: b.Pool, most: int) -> list[int]:
        """The builds that should lead to the best patterns, each of another size and with other copies."""
        builds = pool.builds[1 : pool.state[b.SIZE]]
        shares = builds[:, b.WIDTH] / self.problem.width * builds[:, b.HEIGHT] / self.problem.height
        large = np.flatnonzero((shares >= _SMALLEST) & (shares <= _LARGEST) & (builds[:, b.GAIN] != b.DOMINATED))
        widths, heights, gains = builds[large][:, [b.WIDTH, b.HEIGHT, b.GAIN]].T
        losses = _LOSS_AHEAD * (1 - shares[large]) - _RANK_NOISE * self.random.gumbel(size=len(large))
        prospects = gains + self.passes.around(widths, heights) - float(self._gap) * losses
        keys = builds[large, b.KEY] + builds[large, b.VALUE]  # KEY alone ignores the kinds without a cap.
        chosen: dict[tuple[int, int], int] = {}
        for k in np.argsort(-prospects, kind="stable"):
            if len(chosen) == most:
                break
            if keys[k] not in self._drawn and (size := (widths[k], heights[k])) not in chosen:
                self._drawn.add(keys[k])
                chosen[size] = int(large[k]) + 1
        return list(chosen.values())

    def _bonuses(self) -> Ints:
        """Large and dear kinds may bring more waste. Otherwise they would all be left for the rest of the sheet."""
        problem, relaxed, random = self.problem, self.passes.relaxed, self.random
        weights = problem.pour(problem.caps, problem.width * problem.height) * problem.areas
        scores = (
            random.uniform(0, _SIZE) * np.log(problem.areas)
            + random.uniform(0, _DEAR) * problem.prices / problem.values
        )
        scores += random.uniform(0, _CHANCE) * random.standard_normal(len(scores))
        scores -= np.average(scores, weights=weights)
        bonuses = self._gap * scores * problem.areas / (problem.width * problem.height)
        bonuses[~self.passes.useful(problem.value + 1)] = 0  # The pass does not count their copies.
        return np.maximum(bonuses.astype(np.int64), -relaxed.gains)

    def _penalties(self) -> Ints:
        """By how much less than in an exact pass a build of each cell may lose."""
        grid = self.passes.relaxed.table.grid
        shares = np.outer(grid.xs / grid.xs[-1], grid.ys / grid.ys[-1])
        allowed = self._lenience * shares**0.5 * self.random.uniform(*_NOISE, shares.shape)
        return np.where(shares > _NEARLY_ALL, 0, self._gap * (1 - allowed).clip(0)).astype(np.int64)
