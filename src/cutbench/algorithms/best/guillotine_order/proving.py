"""Raising the bound: scales, the exact LP, whole numbers of sheets, whole numbers of patterns."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from typing import Any

import numpy as np

from cutbench.algorithms.best.guillotine_order.branching import RULES, BranchAndBound, Rule
from cutbench.algorithms.best.guillotine_order.capped import caps_bind, solve_capped_lp
from cutbench.algorithms.best.guillotine_order.counts import CountTree, restrict
from cutbench.algorithms.best.guillotine_order.program import Program
from cutbench.algorithms.best.guillotine_order.shortlist import Columns, Shortlist, Shortlists
from cutbench.algorithms.core.effort import OutOfTime
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost, Search, Steps
from cutbench.algorithms.order.bounds import Cut
from cutbench.algorithms.order.column_generation import Pricer
from cutbench.algorithms.order.heuristic_pricing import HeuristicPricing
from cutbench.algorithms.order.incumbent import Incumbent
from cutbench.algorithms.order.master import Master, Relaxation
from cutbench.algorithms.order.value_correction import broader
from cutbench.solver import Unsupported

_SCALES = Cost("conservative scales, by item types", 3e-3, 1.5e-5)
_TABLE_UPDATE = 2e-11
"""The work of a table, for each cut of a cell that it might have to try."""
_CHEAP_TABLE = 0.01
"""A table that takes more than this much work is only computed when heuristic pricing has failed."""
_SLOW_TABLE, _SLOW_SHARE = 0.1, 1 / 3
"""With slower tables a proof is unlikely soon, so proving keeps only this much of its share."""
_MOST_COPIES = 20_000
"""If a sheet has room for more of one item, patterns without caps take too long even to write down."""
_LAST_STEP_SHARE, _SUCCESS_SHARE = 3, 10
"""Once the patterns are listed, their search mostly does better than the dives, and nearly always once it has found a
solution.
"""
_FIRST_BEAM, _WIDEST_BEAM = 8, 200
_MOST_TREE_NODES = 200
_AMPLE_SHORTLIST = 3000
"""A search for solutions gains nothing from more patterns."""
_MOST_CERTIFIED = 50_000
"""A certificate with more patterns would take too long to hand in and to check."""
_NODES_A_TURN = 120
"""So many nodes of the proof alternate with as many of a search for solutions."""


class Prover:
    def __init__(self, incumbent: Incumbent, pricing: HeuristicPricing) -> None:
        self.incumbent, self.pricing, self.effort = incumbent, pricing, pricing.filler.effort
        self.instance, self.run = incumbent.instance, incumbent.run
        self.tree = CountTree(self.instance)
        self.share = 1.0
        self._certified, self._nodes, self._costly = -1, 0, False
        self._certify()

    def bound_by_scales(self) -> float:
        """Returns its work."""
        if scale := Cut.of_scales(self.instance):
            self.tree.offer(self.tree.root, scale, Fraction(0))
        self._certify()
        return _SCALES(len(self.instance.items))

    def search(self, known: Master) -> Search:
        """`known` is where the other parts keep their patterns."""
        with suppress(Unsupported):  # The grid is too large for a table, or a sheet holds too much for enumeration.
            pricer, master = Pricer(self.instance, self.run), Master(self.instance, known.patterns)
            table = sum(_TABLE_UPDATE * grid.cells * (len(grid.xs) + len(grid.ys)) for _, grid in pricer.grids)
            self._costly, self.share = table > _CHEAP_TABLE, _SLOW_SHARE if table > _SLOW_TABLE else 1.0
            yield table
            solved = None
            if max(grid.most_copies.max() for _, grid in pricer.grids) <= _MOST_COPIES:
                root, _ = solved = yield from self._solve_lp(master, pricer)
                if root.lp_bound is not None:
                    self.run.record(lp_bound=root.lp_bound)
                yield from self._branch_on_sheets(master, pricer, root)
                if not root.feasible:
                    return
            if not solved or caps_bind(master, solved[0]):
                capped = yield from solve_capped_lp(self.incumbent, self.pricing, known.patterns + master.patterns)
                solved = capped or solved
            if solved:
                self.share *= _LAST_STEP_SHARE
                root, cut = solved
                yield from self._search_shortlists(Shortlists(self.instance, cut, root.prices, self.run), root.value)

    def _solve_lp(self, master: Master, pricer: Pricer) -> Steps[tuple[Relaxation, Cut]]:
        """Column generation for the tree's lowest leaf, which is offered the cut of every round."""
        run, node = self.run, self.tree.lowest
        restrict(master, node.region)
        # The exact LP does not cap a pattern's pieces at the demand.
        caps = np.array([2**30 if item.demand else 0 for item in self.instance.items])
        costly, beam = self._costly and not pricer.calls, _FIRST_BEAM
        while True:
            if costly:
                yield from self.pricing.solve(master, node.region.most[:-1], caps, beam)
                beam = broader(beam, _WIDEST_BEAM)
            if (relaxation := master.solve(run.remaining())) is None:
                raise OutOfTime
            priced = pricer.price(relaxation.prices, relaxation.thresholds, run)
            assert priced.cut
            self.tree.offer(node, priced.cut, Fraction(relaxation.rebate))
            costly = (table := pricer.take_work()) > _CHEAP_TABLE
            if costly or self.tree.lowest.bound >= self.incumbent.cost:
                self._certify()
            self.effort.spend(table + master.take_work())
            yield self.effort.lap()
            if sum(master.add(pattern) for pattern in priced.patterns):
                continue
            if relaxation.feasible or node.bound > self.incumbent.ceiling or not master.raise_penalty():
                self._certify()
                return relaxation, priced.cut

    def _branch_on_sheets(self, master: Master, pricer: Pricer, root: Relaxation) -> Search:
        self.tree.root.relaxation = root
        for _ in range(_MOST_TREE_NODES):
            node = self.tree.lowest
            if node.relaxation is None:
                node.relaxation, _ = yield from self._solve_lp(master, pricer)
            elif not self.tree.split_lowest():
                break
        self._certify()

    def _search_shortlists(self, shortlists: Shortlists, lp_value: float) -> Search:
        """Look for a solution at the bound, then at ever higher costs, among all patterns that it could use."""
        run, incumbent, step = self.run, self.incumbent, self.incumbent.step

        def highest() -> int:
            return int(min(incumbent.cost - step, incumbent.ceiling))

        def enumerate_within(cost: int) -> tuple[Shortlist, Program]:
            listed = shortlists.within(cost)
            self.effort.spend(listed.work)
            return listed, Program(self.instance, listed.columns)

        target = run.bound or 0
        while True:
            target = reach = min(target, highest())
            listed, program = enumerate_within(target)
            run.record(pool_patterns=len(listed.columns))
            yield self.effort.lap()
            complete, columns = listed.complete, listed.columns
            most_cost, rules = (target, RULES) if complete else (highest(), RULES[:1])
            for search in cycle([self._search(listed, program, most_cost, run.bound or 0, rule) for rule in rules]):
                yield from self._advance(search, (shortlists, columns) if complete else None)
                if search.finished:
                    break
                # The search may be stuck at a cost that is hard to settle, so try a higher one too, without a proof.
                if (gap := highest() - search.bound) > 0:
                    aim = search.bound + math.ceil(gap * self.effort.random.uniform(0.1, 0.7) ** 2 / step) * step
                    if len(listed.columns) < _AMPLE_SHORTLIST and reach < aim:
                        reach = min(aim, reach + step + max(0, int(reach - lp_value)))
                        listed, program = enumerate_within(reach)
                    yield from self._advance(self._search(listed, program, aim, aim))
            if not complete or search.bound <= search.target:
                return
            target += step + max(0, int((target - lp_value) / 3)) // step * step

    def _advance(self, search: BranchAndBound, proof: tuple[Shortlists, Columns] | None = None) -> Search:
        """With a `proof`, the search has every pattern that it needs, and its bound holds."""
        for _ in range(_NODES_A_TURN):
            if not search.finished:
                search.advance(self.run)
                search.target = int(min(search.target, self.incumbent.cost - self.incumbent.step))
                work, search.work, self._nodes = search.work, 0.0, self._nodes + 1
                if proof:
                    self.incumbent.prove(search.bound)
                    if search.finished or self.run.proved:
                        self._certify_search(search, *proof)
                if search.finished or self.run.proved or self._nodes % _NODES_A_TURN == 0:
                    self.run.record(nodes=self._nodes)
                yield work

    def _search(
        self, listed: Shortlist, program: Program, target: int, floor: int, rule: Rule = "mixed"
    ) -> BranchAndBound:
        def accept(columns: Ints, counts: Ints) -> int:
            chosen = zip(columns.tolist(), counts.tolist(), strict=True)
            self.incumbent.offer_patterns(replace(listed.pattern(column), count=count) for column, count in chosen)
            self.share = _SUCCESS_SHARE
            return int(self.incumbent.cost)

        return BranchAndBound(program, target, floor, accept, rule)

    def _certify_search(self, search: BranchAndBound, shortlists: Shortlists, columns: Columns) -> None:
        if search.bound <= self._certified or self.instance.stages or len(columns) > _MOST_CERTIFIED:
            return
        if nodes := search.certificate(most_cost := search.bound - self.incumbent.step):
            cut, self._certified = shortlists.cut, search.bound
            entries: dict[str, Any] = {
                "prices": list(cut.prices),
                "capacities": list(cut.capacities),
                "rate": str(shortlists.rate),
            }
            patterns = [[sheet, *content] for sheet, content in columns]
            entries |= {"most_cost": most_cost, "patterns": patterns, "nodes": nodes}
            self.run.certify(self.tree.certificate() | {"search": entries})
            self.run.record(certified_bound=self._certified)

    def _certify(self) -> None:
        if (bound := self.tree.lowest.bound) > self._certified:
            self.incumbent.prove(bound)
            self._certified = int(bound)
            self.run.certify(self.tree.certificate())
            self.run.record(certified_bound=self._certified)
