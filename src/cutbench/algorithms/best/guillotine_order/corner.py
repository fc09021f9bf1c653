"""What the group relaxation says about one node of the integer program, in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from cutbench.algorithms.best.guillotine_order.group import Group, shortest_path
from cutbench.algorithms.best.guillotine_order.program import Limits, Program, Vertex
from cutbench.algorithms.core.shapes import Ints
from cutbench.algorithms.core.work import Cost
from cutbench.algorithms.order.master import WHOLE

_GROUP = Cost("group relaxation, by steps of its shortest path", 2e-3, 2.4e-8)
_MOST_ORDER = 50_000
"""A larger group's shortest path takes longer than the nodes that it saves."""
_LONGEST = 2**60


@dataclass(frozen=True)
class Corner:
    """The optimum of the relaxation. All indices are positions in the box's `ids`."""

    bound: Fraction
    box: Limits
    """The limits that every solution within the target keeps."""
    values: Ints
    """The relaxation's solution. It solves the node if nothing is `broken` and the group was that of the basis."""
    path: Ints
    """The variables that it moves off their limits, the dearest last."""
    broken: Ints
    """The basic variables that it puts outside their limits."""
    work: float


class Rest:
    """The variables of a box at rest. All indices are positions in its `ids`, and costs are multiplied by `scale`.

    For any duals, the cost is the sum of reduced cost times value over all variables. Each variable rests at one of
    its limits, which gives the `base`, and moves away from it at a rate that is not negative.
    """

    def __init__(self, program: Program, box: Limits, vertex: Vertex) -> None:
        self.box, sheets = box, program.instance.sheets
        largest = max(abs(vertex.duals).max(), *(sheet.cost for sheet in sheets))
        self.scale = Fraction(2) ** (50 - math.frexp(largest)[1])
        costs = np.array([math.floor(sheet.cost * self.scale) for sheet in sheets] + [0])
        self.duals = (vertex.duals * float(self.scale)).round().astype(np.int64)
        reduced = costs[program.sheets[box.ids]] - program.weigh(self.duals, box.ids)
        self.signs = np.where((reduced < 0) & (vertex.values > box.most - WHOLE), -1, 1)
        self.resting = np.where(self.signs < 0, box.most, box.least)
        self.rates, self.room = reduced * self.signs, box.most - box.least
        self.base = _dot(reduced, self.resting) + _dot(np.minimum(self.rates, 0), self.room)
        self.missing = -self.resting[self.resting > 0] @ program.columns(box.ids[self.resting > 0])
        """What the columns of the moves must add up to."""

    def slack(self, most_cost: int) -> int:
        return math.floor(most_cost * self.scale) - self.base

    def moving(self, slack: int) -> Ints:
        """The variables that can move within the slack, by rising rate."""
        moving = ((self.room > 0) & (self.rates <= min(slack, _LONGEST))).nonzero()[0]
        return moving[np.argsort(self.rates[moving], kind="stable")]


def relax(program: Program, rest: Rest, vertex: Vertex, target: int, proof: dict[str, Any]) -> Corner | None:
    """None if the box holds no solution that costs at most `target`. `proof` gets the node of a certificate."""
    box, ids, signs, resting, rates, room = rest.box, rest.box.ids, rest.signs, rest.resting, rest.rates, rest.room
    proof.update(scale=str(rest.scale), duals=rest.duals.tolist(), moduli=[], rows=[])
    if (slack := rest.slack(target)) < 0:
        return None

    moving = rest.moving(slack)
    basis = program.columns(vertex.basic).T
    group = _group(program, basis, ids[moving])
    proof.update(moduli=group.moduli.tolist(), rows=group.rows.tolist())
    steps = np.ascontiguousarray(program.weigh(group.rows.T, ids[moving]) * signs[moving, None] % group.moduli)
    goal = group.element(rest.missing)
    # Each step costs 1 more, so that few are taken. A shortest path has fewer steps than the group has elements.
    step_costs, limit = np.maximum(rates[moving], 0) + 1, slack + group.order + 1
    length, taken, through, work = shortest_path(steps, step_costs, group.moduli, goal, min(limit, _LONGEST))
    if length > limit:
        return None

    # A variable stays at rest if no path within the slack moves it, and moves no further than the slack pays for.
    reach = np.zeros_like(room)
    reach[moving] = room[moving]
    if limit < _LONGEST:
        paid = np.where(rates[moving] > 0, slack // np.maximum(rates[moving], 1), _LONGEST)
        reach[moving] = np.minimum(room[moving], paid) * (through <= limit)
    narrowed = Limits(ids, np.where(signs < 0, resting - reach, resting), np.where(signs < 0, resting, resting + reach))

    values, path = resting.copy(), moving[taken > 0]
    values[moving] += taken * signs[moving]
    missing = rest.missing - (values - resting)[path] @ program.columns(ids[path])
    at, inside = box.find(vertex.basic)
    moves = np.linalg.solve(basis, missing)
    at, ends = at[inside], (values[at] + moves.clip(-1e9, 1e9))[inside]
    values[at] = ends.round()
    broken = at[(ends < box.least[at] - WHOLE) | (ends > box.most[at] + WHOLE)]
    return Corner((rest.base + max(0, length - group.order)) / rest.scale, narrowed, values, path, broken, _GROUP(work))


def _group(program: Program, basis: Ints, cheapest: Ints) -> Group:
    """The group of the basis or, if that is too large, the one in which the cheapest columns are free too."""
    group = Group.modulo(basis)
    columns = program.columns(cheapest[: 4 * program.totals]) if group.order > _MOST_ORDER else basis[:0]
    while group.order > _MOST_ORDER and len(columns := columns[(columns @ group.rows.T % group.moduli).any(axis=1)]):
        group, columns = group.without(columns[0]), columns[1:]
    return group if group.order <= _MOST_ORDER else Group(group.rows[:0], group.moduli[:0])


def _dot(first: Ints, second: Ints) -> int:
    """In Python's integers, which do not overflow."""
    both = ((first != 0) & (second != 0)).nonzero()[0]
    return sum(a * b for a, b in zip(first[both].tolist(), second[both].tolist(), strict=True))
