"""Lima and Queiroz's branch-and-price: the search, when it looks for solutions, and its tuning."""

import math
from contextlib import suppress
from dataclasses import replace

from cutbench.algorithms.core.effort import Effort, OutOfTime
from cutbench.algorithms.core.turns import finish
from cutbench.algorithms.order.branch_and_price.generation import Generator, Priced, Tuning
from cutbench.algorithms.order.branch_and_price.primal import dive, integer_master
from cutbench.algorithms.order.branch_and_price.tree import Tree
from cutbench.algorithms.order.diving import Rounding
from cutbench.algorithms.order.incumbent import NO_WAY, Incumbent
from cutbench.algorithms.order.residual import Residual
from cutbench.algorithms.order.value_correction import cut_in_sequence
from cutbench.model import Solution
from cutbench.solver import Run

TUNING = Tuning(
    first_beam=20,
    widest_beam=2000,
    beam_growth=67,
    beam_factors=(0.5, 2, 10),
    patterns_a_beam=16,
    node_work=0.15,
    node_work_growth=1.6,
)
_ROUNDING = Rounding(tries=2, noise=1.0, sheets_a_pick=math.inf, leeway=(0, 0), completions=0)
_DIVING_SHARE, _INTEGER_SHARE = 0.7, 0.2
"""The work of the heuristics at the nodes, against that of pricing. The paper runs its one at every node."""
_START_BEAMS, _START_WORK, _START_EXPONENT = (1, 4, 4, 8, 8, 16, 16, 16, 16, 16), 0.075, 1.01
"""A few quick passes of value correction give the first columns, and often a solution at the bound."""


def branch_and_price(run: Run) -> Solution | None:
    incumbent = Incumbent.by_first_fit(run)
    run.record(nodes=0)
    if run.best and not run.best.patterns:
        return replace(run.best, bound=0)
    with suppress(OutOfTime):
        generator = Generator(incumbent, TUNING)
        tree, heuristics = Tree(generator), _Heuristics(generator)
        heuristics.start()
        while tree:
            node, work = tree.pop()
            priced = generator.relax(node, work, finish=tree.nodes == 0)
            heuristics.improve(priced, work)
            tree.branch(priced, work)
    if run.best is None:
        run.record(reason=NO_WAY)
    return run.best


class _Heuristics:
    def __init__(self, generator: Generator) -> None:
        self.generator = generator
        self._integer = self._diving = 0.0
        self._dives = Effort(generator.run, "diving")
        self._root: Priced | None = None

    def start(self) -> None:
        incumbent, effort = self.generator.incumbent, self.generator.effort
        filler, prices = self.generator.filler(effort), incumbent.valuation.first_prices(_START_EXPONENT)
        for beam in _START_BEAMS:
            if not effort.run.proved and effort.spent < _START_WORK:
                order = Residual.of(incumbent.instance)
                finish(cut_in_sequence(filler, incumbent.valuation, order, prices, beam))
                incumbent.offer(order)

    def improve(self, priced: Priced, work: float) -> None:
        """Run the integer master and a dive, each unless it has had its share.

        A node whose LP promises no better solution can take long to close. The dives then start from the root.
        """
        generator, effort = self.generator, self.generator.effort
        if not (self._root and self._root.settled):
            self._root = priced
        lp = priced.lp
        promising = lp and lp.feasible and generator.rounded_up(priced.node.cost + lp.value) < generator.incumbent.cost
        searched = effort.spent - self._integer - self._diving
        if self._integer <= _INTEGER_SHARE * searched and priced.bound < generator.incumbent.cost:
            self._integer -= effort.spent
            integer_master(generator, priced)
            self._integer += effort.spent
        if self._diving <= _DIVING_SHARE * searched and priced.bound < generator.incumbent.cost:
            self._diving -= effort.spent
            finish(dive(generator, priced if promising else self._root, work, _ROUNDING, self._dives))
            self._diving += effort.spent
