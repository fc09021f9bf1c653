"""An order with free cuts: branch-and-price, the methods for orders, and the guillotine search take turns."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cutbench.algorithms.best.free_order import harvest
from cutbench.algorithms.best.guillotine_order import method as guillotine_order
from cutbench.algorithms.best.parameters import TUNED, Shares
from cutbench.algorithms.core.borrowing import borrow, keeps_up, lend
from cutbench.algorithms.core.effort import Effort
from cutbench.algorithms.core.turns import Part
from cutbench.algorithms.core.work import Search
from cutbench.algorithms.order.bars import bound_by_bars
from cutbench.algorithms.order.branch_and_price.generation import Generator, Priced, Tuning
from cutbench.algorithms.order.branch_and_price.node import Node
from cutbench.algorithms.order.branch_and_price.primal import dive, integer_master
from cutbench.algorithms.order.branch_and_price.tree import Tree
from cutbench.algorithms.order.diving import Rounding
from cutbench.algorithms.order.ejection import Ejecting, Ejection
from cutbench.algorithms.order.incumbent import Incumbent
from cutbench.algorithms.order.recutting import recut_parts
from cutbench.algorithms.order.value_correction import Correction, correct_values
from cutbench.model import Instance
from cutbench.solver import Run

_TUNING = Tuning(
    first_beam=20,
    widest_beam=2000,
    beam_growth=100,
    beam_factors=(0.5, 2, 10),
    patterns_a_beam=16,
    node_work=0.15,
    node_work_growth=1.6,
)
_CORRECTION = Correction(first_breadth=2, widest=1000, passes=4)
_ROUNDING = Rounding(tries=2, noise=1.0, sheets_a_pick=math.inf, leeway=(0, 0), completions=0)
_EJECTING = Ejecting(most_sheets=400, haste=0.0007, first_breadth=10, breadth_growth=80)
_WIDEST_RECUT = 200
_MOST_LP_ITEMS, _SMALL_PIECES = 150, 5
"""With more item types, few pieces of each and at least so many to a sheet, the LP takes too long to be of use."""
_MOST_EXACT_PIECES = 10
"""With more pieces on a sheet, exact pricing rarely ends."""
_SHARES = {
    # With few pieces to a sheet, with many, and without a useful LP.
    "value_correction": (0.3, 2, 1),
    "proving": (1.5, 0.1, 0.01),
    "diving": (2, 1.5, 0.001),
    "integer_master": (0.3, 0.3, 0.001),
    "combining": (1.5, 2, 0.001),
    "ejection": (0.5, 0.5, 0.05),
    "recutting": (0.1, 0.3, 0.3),
    "borrowing": (0.3, 0.5, 0.3),
}
_WHILE_AHEAD = 4
"""The factor on the guillotine search's share while no free pattern has beaten it."""
_AT_THE_LAST_STEP = {"value_correction": 0.3, "ejection": 0.6}
"""Factors for when one sheet less would be optimal. The LP's parts find it sooner than these."""
_TREES_SHARE = 15
"""Ruin and recreate goes on from the best solution, whatever its cuts, so it is not among what is borrowed."""
_SET_UP_WORK = 1.5e-4
"""For each item type, of the boards and their scales, which cannot be interrupted."""
_HEAD_START = 0.03
"""The work that value correction does alone. It gives the first columns, and settles many orders."""
_TURN_GROWTH, _LONGEST_TURN, _IDLE_TURN = 0.04, 2.0, 0.02
"""A turn at the tree grows by this share of the work so far. One with nothing to do counts as a share of that."""


def search(instance: Instance, run: Run, shares: Shares = TUNED) -> Search:
    incumbent = Incumbent.by_first_fit(run)
    incumbent.prove(0)
    if run.proved:
        return
    Effort(run).expect(_SET_UP_WORK * len(instance.items))
    generator = Generator(incumbent, _TUNING)
    tree, guillotine = _AtTheTree(generator), lend(run, replace(instance, cuts="guillotine"))
    pieces, items = sum(item.demand or 0 for item in instance.items), sum(bool(item.demand) for item in instance.items)

    def share(name: str) -> float:
        sheets = sum(pattern.count for pattern in run.best.patterns) if run.best else pieces
        without_lp = items > _MOST_LP_ITEMS and sheets < 2 * items and pieces >= _SMALL_PIECES * sheets
        tuned = _SHARES[name][2 if without_lp else pieces > _MOST_EXACT_PIECES * sheets]
        if incumbent.cost - (run.bound or 0) <= incumbent.step and not without_lp:
            return tuned * _AT_THE_LAST_STEP.get(name, 1)
        return tuned * (_WHILE_AHEAD if name == "borrowing" and keeps_up(guillotine, run) else 1)

    searches = {
        "value_correction": correct_values(incumbent, generator.filler(Effort(run, "value_correction")), _CORRECTION),
        "proving": tree.turns(tree.branch),
        "diving": tree.dives(),
        "integer_master": tree.turns(tree.solve_integer),
        "combining": tree.turns(tree.combine),
        "ejection": Ejection(incumbent, generator.filler(Effort(run, "ejection")), _EJECTING).search(
            lambda: tree.root.lp
        ),
        "recutting": recut_parts(incumbent, generator.filler(Effort(run, "recutting")), _WIDEST_RECUT),
        "borrowing": borrow(partial(guillotine_order.search, shares=replace(shares, ruin_recreate=0)), guillotine),
    }
    parts = [Part(name, search, partial(share, name)) for name, search in searches.items()]
    for part in parts[1:]:
        part.turn = _HEAD_START / min(share("value_correction"), share(part.name))
    parts.append(Part("proving", bound_by_bars(incumbent), 2, _HEAD_START))
    for work in shares.take_turns(guillotine_order.with_ruin_and_recreate(parts, run, _TREES_SHARE), run):
        if not tree.tree:
            return
        yield work


class _AtTheTree:
    """The steps that need a node's LP. Pricing at a node cannot be paused, so each step gets an allowance of work."""

    def __init__(self, generator: Generator) -> None:
        self._generator, self._effort, self.tree = generator, generator.effort, Tree(generator)
        self.root = self._latest = Priced(Node.root(generator.instance), [], 0)

    def turns(self, step: Callable[[float], None]) -> Search:
        while True:
            began = self._effort.spent
            step(work := self._allowance())
            yield max(self._effort.spent - began, _IDLE_TURN * work)

    def branch(self, _: float) -> None:
        node, work = self.tree.pop()
        self._latest = self._generator.relax(node, work)
        if self.tree.nodes == 0:
            self.root = self._latest
        self.tree.branch(self._latest, work)

    def dives(self) -> Search:
        """From the root, and as often from the latest node once there is a tree."""
        effort = Effort(self._generator.run, "diving")
        while True:
            began, work = self._effort.spent, self._allowance()
            priced = self._latest if self.tree.nodes > 1 and effort.random.random() < 0.5 else self._refresh_root(work)
            yield max(self._effort.spent - began, _IDLE_TURN * work)
            yield from dive(self._generator, priced, work, _ROUNDING, effort)

    def solve_integer(self, _: float) -> None:
        integer_master(self._generator, self._latest if self.tree.nodes > 1 else self.root)

    def combine(self, work: float) -> None:
        if harvest.applies(self._generator, self.root):
            harvest.harvest(self._generator, self.root, work)
            if harvest.applies(self._generator, self._refresh_root(work)):
                harvest.combine(self._generator, self.root, work)

    def _allowance(self) -> float:
        return min(_TUNING.node_work + _TURN_GROWTH * self._effort.spent, _LONGEST_TURN)

    def _refresh_root(self, work: float) -> Priced:
        """The root's LP over all that has been found since it was last solved."""
        if not self.root.solved:
            self.root = self._generator.relax(replace(self.root.seeded(), bound=0), work, prove=False)
        return self.root
