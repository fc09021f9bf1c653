"""Branch and bound over a fixed list of patterns, with Gomory's group relaxation at every node.

With large demands the LP is nearly exact, and what is left is arithmetic: which few slightly worse patterns make the
counts of the others whole. Branching alone is poor at that, and the group relaxation answers it by a shortest path.
The LP only proposes duals and a basis. Every bound is then computed in whole numbers.
"""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from cutbench.algorithms.best.guillotine_order.corner import Corner, Rest, relax
from cutbench.algorithms.best.guillotine_order.matching import LONGEST, matched
from cutbench.algorithms.best.guillotine_order.program import Limits, Program, Vertex
from cutbench.algorithms.core.randomness import random_numbers
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost
from cutbench.algorithms.order.bounds import cost_step
from cutbench.algorithms.order.master import WHOLE
from cutbench.solver import Run

_NODE = Cost("LP over listed patterns, by variables", 6e-4, 4e-7)
_MOST_CERTIFIED = 1000
"""More nodes would take a checker too long."""
_FIRST_MATCH, _MATCH_SPACING = 3, 1.3
"""Meeting in the middle starts at this node. After each failure it waits until the nodes have grown by this factor,
and until their LPs have had their share against its own.
"""
_MATCH_SHARE = 5
_BREADTH, _PLUNGE = 40, 80
"""The search takes this many nodes by least bound and depth, then this many depth first, and so on."""

Rule = Literal["mixed", "most broken", "path"]
RULES = get_args(Rule)
"""What to branch on. Each rule ends some searches in a hundred nodes for which the others need many thousands."""


class _Subproblem(NamedTuple):
    bound: int
    depth: int
    ticket: int
    box: Limits
    proof: dict[str, Any]
    """Its node of the certificate, with its own `bound` and its `children` as such nodes."""


class BranchAndBound:
    """A search for solutions that cost at most `target`, which falls with each one found.

    `floor` is a bound known already. `accept` gets the positions of patterns in the program's list and their counts,
    and returns the cost to beat from then on.
    """

    def __init__(
        self, program: Program, target: int, floor: int, accept: Callable[[Ints, Ints], int], rule: Rule = "mixed"
    ) -> None:
        self._rule = rule
        self.program, self.target, self.nodes, self.work = program, target, 0, 0.0
        self._accept, self._step, self._tickets = accept, cost_step(program.instance), count()
        self._root = program.box(target)
        self._heap: list[_Subproblem] = []
        self._floor, self._proof = floor, dict[str, Any]()
        self._stack = [_Subproblem(floor, 0, next(self._tickets), self._root, self._proof)]
        self._stored, self._next_match = 0, float(_FIRST_MATCH)
        self._unsettled: float = math.inf
        """The least bound of a node that was left open, for want of time or by rounding errors in the LP."""

    @property
    def finished(self) -> bool:
        return not self._stack and (not self._heap or self._heap[0].bound > self.target)

    @property
    def bound(self) -> int:
        """No solution from these patterns costs less."""
        bounds = (node.bound for node in self._stack + self._heap[:1])
        return int(min(self.target + self._step, self._unsettled, *bounds))

    def certificate(self, most_cost: int) -> list[dict[str, Any]] | None:
        """The nodes that rule out a cost up to `most_cost`, if this search did that by itself, and in few enough."""
        if not self._floor <= most_cost < self.bound or self.nodes > _MOST_CERTIFIED:
            return None
        nodes = [dict(self._proof)]
        for node in nodes:
            children, split = node.pop("children", []), node.pop("split", None)
            if node.pop("bound", math.inf) <= most_cost:
                node |= {"children": list(range(len(nodes), len(nodes) + len(children)))}
                node |= {"split": split} if split else {}
                nodes += map(dict, children)
        return nodes

    def advance(self, run: Run) -> None:
        """Solve one node."""
        plunging = self.nodes % (_PLUNGE + _BREADTH) >= _BREADTH
        while self._stack and not plunging and self._stored < run.memory_limit_mb * 2**20 // 8:
            self._stored += 3 * self._stack[-1].box.ids.nbytes
            heapq.heappush(self._heap, self._stack.pop())
        if self._stack:
            node = self._stack.pop()
        else:
            node = heapq.heappop(self._heap)
            self._stored -= 3 * node.box.ids.nbytes
        if node.bound > self.target:
            return
        self.nodes += 1
        vertex = self.program.solve(node.box, run.remaining())
        self.work += _NODE(len(node.box.ids))
        if vertex is None:
            self._unsettled = min(self._unsettled, node.bound)
            return
        self._offer(node.box.ids, vertex.values.round().astype(np.int64))
        proof = node.proof if self.nodes <= _MOST_CERTIFIED else {}
        rest = Rest(self.program, node.box, vertex)
        if (corner := relax(self.program, rest, vertex, self.target, proof)) is None:
            return
        self.work += corner.work
        self._offer(node.box.ids, corner.values)
        bound = max(node.bound, math.ceil(corner.bound / self._step) * self._step)
        proof["bound"] = corner.bound
        if bound <= self.target and self.nodes >= self._next_match and run.remaining() > LONGEST:
            self._match(vertex, rest, run)
        if bound <= self.target:
            parts = self._branch(vertex, corner, plunging)
            children = [_Subproblem(bound, node.depth + 1, next(self._tickets), p.without_zeros(), {}) for p in parts]
            self._stack += children
            proof["children"] = [child.proof for child in children]
            if len(parts) == 2:
                at = int((parts[0].most != parts[1].most).argmax())
                proof["split"] = [int(corner.box.ids[at]), int(min(part.most[at] for part in parts))]
                proof["children"] = proof["children"][:: 1 if parts[0].most[at] < parts[1].most[at] else -1]
            if not parts:
                self._unsettled = min(self._unsettled, bound)

    def _match(self, vertex: Vertex, rest: Rest, run: Run) -> None:
        """Look for any better solution, also beyond the target."""
        most_cost = run.best.objective - self._step if run.best else self.target
        random = random_numbers(run.seed, f"matching {self._rule} {self.target} {self.nodes}")
        values, work = matched(self.program, self._root, vertex, rest, most_cost, random)
        self.work += work
        if values is None:
            self._next_match = self.nodes * _MATCH_SPACING + work / _NODE.ahead(len(rest.box.ids)) / _MATCH_SHARE
        else:
            self._offer(self._root.ids, values)

    def _branch(self, vertex: Vertex, corner: Corner, plunging: bool) -> tuple[Limits, ...]:
        """Boxes that cover the corner's, the most promising last.

        The numbers of sheets of single types get no priority: once they are fixed so is the cost, and the duals no
        longer tell good patterns from bad ones.
        """
        box, values = corner.box, vertex.values
        free = box.least < box.most
        fractional = (abs(values - values.round()) >= WHOLE) & (box.least < values) & (values < box.most)
        broken = corner.broken[fractional[corner.broken]]
        path = corner.path[free[corner.path]]
        if len(total := (fractional & (box.ids == self.program.totals - 1)).nonzero()[0]):
            at = total[0]
        elif self._rule == "most broken" and len(broken):
            at = broken[np.argmax(np.maximum(box.least - corner.values, corner.values - box.most)[broken])]
        elif len(path) and (plunging or self._rule == "path" or not len(broken)):
            at = path[-1]
            if corner.values[at] > values[at]:
                return box.split(at, box.least[at])
            return box.split(at, box.most[at] - 1)[::-1]
        elif len(choices := broken if len(broken) else fractional.nonzero()[0]):
            at = choices[np.argmin(np.minimum(values - box.least, box.most - values)[choices])]
        else:
            return (box,) if ((values < box.least - 0.5) | (values > box.most + 0.5)).any() else ()
        parts = box.split(at, math.floor(values[at]))
        return parts if values[at] % 1 > 0.5 else parts[::-1]

    def _offer(self, ids: Ints, values: Ints) -> None:
        """Hand in the patterns' counts if they meet the demands within the stock."""
        program, items = self.program, len(self.program.instance.items)
        used = ((values > 0) & (ids >= program.totals)).nonzero()[0]
        totals = values[used] @ program.columns(ids[used])
        sheets = zip(totals[items:-1], program.instance.sheets, strict=True)
        if (totals[:items] >= self._root.least[:items]).all() and all(
            s.stock is None or n <= s.stock for n, s in sheets
        ):
            self.target = min(self.target, self._accept(ids[used] - program.totals, values[used]) - self._step)
