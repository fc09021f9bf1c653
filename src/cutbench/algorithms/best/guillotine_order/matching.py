"""Whole solutions near an LP optimum, by meeting in the middle in the group of its basis.

The shortest path in that group gives one way to make the basic counts whole, and mostly it drives some of them below
zero. Here many short random walks are kept by their group element. Two whose elements add up to the goal also make the
counts whole, so n walks try n * n / 2 ways, even in a group that is too large for a shortest path.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from cutbench.algorithms.best.guillotine_order.corner import Rest
from cutbench.algorithms.best.guillotine_order.group import Group
from cutbench.algorithms.best.guillotine_order.program import Limits, Program, Vertex
from cutbench.algorithms.core.jit import kernel, lean_helper
from cutbench.algorithms.core.randomness import Random, hash_keys
from cutbench.algorithms.core.shapes import Floats, Ints
from cutbench.algorithms.core.tuples import tuple_type
from cutbench.algorithms.core.work import Cost
from cutbench.algorithms.order.master import WHOLE

_MATCHING = Cost("meeting in the middle, by counts added", 3e-3, 3.3e-9)
LONGEST = 0.25
"""The seconds that one try may take. It cannot be interrupted."""
_MOST_STEPS = 3000
_MOST_COUNTS = 2_000_000
"""The walks times the basic variables."""
_FEWEST_WALKS, _WAYS = 3000, 500
"""Beyond the fewest, there are enough walks to expect so many pairs that meet."""
_TRIES_A_WALK, _PARTNERS = 10, 8
_OWN_ROOM, _OVERDRAFT = (0.45, 0.7), (0.0, 0.6)
"""A walk may use this share of each count's room, and so much more in the hope that its partner makes up for it."""
_HALF = (0.5, 1.0)
"""A walk may use this share of the slack."""
_BIAS = (1.0, 4.0)
"""The power by which cheap steps are preferred."""
PARENT, STEP, NEXT, KEY, MARK, ELEMENT = range(6)


class Moves(NamedTuple):
    """A step moves one variable off its limit by 1. They come by rising rate."""

    elements: Ints
    moduli: Ints
    goal: Ints
    marks: Ints
    """A hash of each step's column. Their sum tells walks that end alike."""
    rates: Floats
    moves: Floats
    """What each adds to the basic variables."""
    room: Floats
    """How far each basic variable lies above its limit. The nearest come first, since they refuse most steps."""


def matched(
    program: Program, root: Limits, vertex: Vertex, rest: Rest, most_cost: int, random: Random
) -> tuple[Ints | None, float]:
    """Values for all variables that cost at most `most_cost`, if any are found, and the work."""
    ids, slack = rest.box.ids, rest.slack(most_cost)
    moving = rest.moving(slack)
    moving = moving[~np.isin(ids[moving], vertex.basic)][:_MOST_STEPS]
    basis, columns = program.columns(vertex.basic).T, program.columns(ids[moving]) * rest.signs[moving, None]
    group, inverse = Group.modulo(basis), np.linalg.inv(basis)
    if not len(moving) or group.order > 2**40:
        return None, _MATCHING()
    values = np.zeros(len(root.ids))
    values[ids] = rest.resting
    values[vertex.basic] += inverse @ rest.missing
    order = np.argsort(values[vertex.basic] - root.least[vertex.basic], kind="stable")
    basic, inverse = vertex.basic[order], inverse[order]
    steps = Moves(
        np.ascontiguousarray(columns @ group.rows.T % group.moduli),
        group.moduli,
        group.element(rest.missing),
        columns @ hash_keys(len(basis), 2**50),
        np.maximum(rest.rates[moving], 0).astype(float),
        np.ascontiguousarray(-columns @ inverse.T),
        values[basic] - root.least[basic] + WHOLE,
    )
    own = random.uniform(*_OWN_ROOM) * steps.room + random.uniform(*_OVERDRAFT)
    walks = min(_MOST_COUNTS // len(basis), _FEWEST_WALKS + math.isqrt(2 * _WAYS * group.order))
    draws = random.random((_TRIES_A_WALK * walks, 2)) ** (1, random.uniform(*_BIAS))
    taken, work = _meet(steps, float(slack), random.uniform(*_HALF), own, walks, draws)
    values[ids[moving]] += taken * rest.signs[moving]
    values[basic] += taken @ steps.moves
    return values.round().astype(np.int64) if taken.any() else None, _MATCHING(work)


@lean_helper
def _keeps(first: Floats, second: Floats, room: Floats) -> bool:
    row = 0
    while row < len(room) and first[row] + second[row] + room[row] >= 0:
        row += 1
    return row == len(room)


_STEPS = tuple_type(Moves, "i8[:, ::1]", "i8[::1]", "i8[::1]", "i8[::1]", "f8[::1]", "f8[:, ::1]", "f8[::1]")


@kernel((_STEPS, numba.float64, numba.float64, numba.float64[::1], numba.int64, numba.float64[:, ::1]))
def _meet(steps: Moves, slack: float, half: float, own: Floats, most: int, draws: Floats) -> tuple[Ints, int]:
    """How often the cheapest pair of walks takes each step, and the work. Each draw adds a step to an earlier walk."""
    moduli, rows = steps.moduli, len(steps.room)
    walks = np.zeros((most + 1, ELEMENT + len(moduli)), np.int64)
    costs, moved = np.zeros(most + 1), np.empty((most + 1, rows))
    heads, seen = np.full(2 * most + 1, -1), np.zeros(8 * most + 1, np.int64)
    moved[0], walks[0, NEXT], heads[0] = 0, -1, 0
    size, first, second, work = 1, 0, 0, 0
    for draw in range(len(draws)):
        parent = int(draws[draw, 0] * size)
        step = int(draws[draw, 1] * np.searchsorted(steps.rates, half * slack - costs[parent], side="right"))
        cost = costs[parent] + steps.rates[step]
        work += 70
        if cost > slack or not _keeps(moved[parent], steps.moves[step], own):
            continue
        mark = walks[parent, MARK] + steps.marks[step]
        if seen[mark % len(seen)] == mark:
            continue
        seen[mark % len(seen)] = walks[size, MARK] = mark
        key = wanted = 0
        for k in range(len(moduli)):
            element = walks[size, ELEMENT + k] = (walks[parent, ELEMENT + k] + steps.elements[step, k]) % moduli[k]
            key, wanted = key * moduli[k] + element, wanted * moduli[k] + (steps.goal[k] - element) % moduli[k]
        for row in range(rows):
            moved[size, row] = moved[parent, row] + steps.moves[step, row]
        walks[size, PARENT], walks[size, STEP], walks[size, KEY], costs[size] = parent, step, key, cost
        walks[size, NEXT], heads[key % len(heads)] = heads[key % len(heads)], size
        other, tries = heads[wanted % len(heads)], 0
        while other >= 0 and tries < _PARTNERS:
            if walks[other, KEY] == wanted and cost + costs[other] <= slack:
                work += rows
                if _keeps(moved[size], moved[other], steps.room):
                    first, second, slack = size, other, (cost + costs[other]) * (1 - WHOLE)
            other, tries = walks[other, NEXT], tries + 1
        work += 20 * tries + 2 * rows
        size += 1
        if size > most:
            break
    taken = np.zeros(len(steps.rates), np.int64)
    for walk in (first, second):
        while walk:
            taken[walks[walk, STEP]] += 1
            walk = walks[walk, PARENT]
    return taken, work
