"""Bounds from one fact: the pieces that a straight line meets fit side by side. They hold for free cuts too.

Give each shape a weight, and let no set that fits the width, within the demands, weigh more than U. Do the same along
the height, with V. Then the products of the weights add up to at most U x V on any sheet. Caprara and Monaci (2009)
improve the two sides in turn, each by a linear program.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from cutbench.algorithms.core.highs import PRIMAL_SIMPLEX, allow_seconds, new_highs
from cutbench.algorithms.core.knapsack_1d import Knapsacks
from cutbench.algorithms.core.shapes import Ints, Shapes
from cutbench.algorithms.core.staging import Staging
from cutbench.algorithms.core.work import Cost, Search, Steps
from cutbench.algorithms.order.bounds import Cut, Region, single_size
from cutbench.algorithms.order.incumbent import Incumbent
from cutbench.solver import Run, Unsupported

MOST_ITEMS = 300
"""With more, the linear program seldom ends in time, and seldom beats the area."""
_WEIGHT_STEPS = 2**30
"""The weights of the linear program are rounded to whole numbers up to this, so that its bound is exact."""
_KNAPSACK_STEPS = 5_000_000
_COLUMNS_A_ROUND = 4
_MOST_TURNS, _LEAST_GAIN = 4, 1e-3
_ROUND = Cost("bar relaxation, by shapes", 2.5e-4, 5e-6)


class Weights(NamedTuple):
    of_shapes: Ints
    most: int
    """What a line can meet."""
    loads: list[int]
    """For each item with a shape, the least product of its two weights."""
    total: int
    """The loads of all pieces."""
    ceiling: float
    """No later round's `total` over `most` is higher."""


def weigh(
    shapes: Shapes, lengths: Ints, room: int, partners: Ints, run: Run, demands: Ints | None = None
) -> Iterator[tuple[float, Weights]]:
    """Rounds of ever better weights for `lengths` within `room`, given those of the other side; with their work.

    A column is a set of shapes side by side, and its value the stretch over which it is used (Gilmore and Gomory).
    `demands` are those of the shapes' items, in their order, where they are not the instance's.
    """
    items, starts, row = np.unique(shapes.item, return_index=True, return_inverse=True)
    if demands is None:
        demands = np.array([run.instance.items[item].demand for item in items.tolist()])
    sizes, caps, weighed = lengths.tolist(), demands[row].tolist(), np.minimum.reduceat(partners, starts) > 0
    unit = float(partners.mean())
    cover = unit / np.maximum(partners, 1e-6 * unit)
    highs = new_highs(simplex_strategy=PRIMAL_SIMPLEX, presolve="off")
    highs.addRows(len(items), 1.0 * demands * weighed, np.full(len(items), highspy.kHighsInf), 0, [], [], [])

    def add(copies: dict[int, int]) -> None:
        shares = np.bincount(row[list(copies)], [n * cover[shape] for shape, n in copies.items()])
        rows = np.flatnonzero(shares)
        highs.addCol(1.0, 0.0, highspy.kHighsInf, len(rows), rows.astype(np.int32), shares[rows].astype(float))

    for shape, size in enumerate(sizes):
        add({shape: min(caps[shape], room // size)})
    while weighed.any():
        allow_seconds(highs, run.remaining())
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        rates = (np.maximum(highs.getSolution().row_dual, 0) * weighed)[row] * cover
        weights = (rates / rates.max() * _WEIGHT_STEPS).astype(np.int64)
        try:
            heaviest = Knapsacks(sizes, weights.tolist(), caps, room, _KNAPSACK_STEPS)
        except Unsupported:
            return
        loads = np.minimum.reduceat(weights * partners, starts).tolist()
        total = sum(map(int.__mul__, loads, demands.tolist()))
        ceiling = highs.getObjectiveValue() * unit * (1 - 1e-9)
        yield _ROUND(len(sizes)), Weights(weights, heaviest.value(), loads, total, ceiling)
        lasts = (len(sizes) * n // _COLUMNS_A_ROUND - 1 for n in range(_COLUMNS_A_ROUND, 0, -1))
        gains = {heaviest.value(last): last for last in lasts}
        if not (good := [last for value, last in gains.items() if value * rates.max() > _WEIGHT_STEPS * (1 + 1e-6)]):
            return
        for last in good:
            add(heaviest.filling(last))


def bound_by_bars(incumbent: Incumbent) -> Search:
    """For an order of rectangles whose sheets in stock are all of one size."""
    instance, run = incumbent.instance, incumbent.run
    if len(instance.items) > MOST_ITEMS or not (found := single_size(instance)):
        return
    room, shapes = found
    sides, prices = (shapes.width, shapes.height), np.zeros(len(instance.items), object)
    # It starts with the side that the pieces fill more unevenly: the one along which they are longer.
    axis = int(shapes.height.sum() / room.height > shapes.width.sum() / room.width)
    partners, most, reached = sides[1 - axis], room[1 - axis], 0.0
    for _ in range(_MOST_TURNS):
        best = None
        for work, weights in weigh(shapes, sides[axis], room[axis], partners, run):
            if not best or weights.total * best.most > best.total * weights.most:
                best = weights
            yield work
        if not best or best.total / best.most / most < reached * (1 + _LEAST_GAIN):
            return
        prices[np.unique(shapes.item)], reached = best.loads, best.total / best.most / most
        least = Cut(tuple(prices), (best.most * most,) * len(instance.sheets)).bound(instance, Region.of(instance))
        incumbent.prove(np.inf if least is None else least)
        partners, most, axis = best.of_shapes, best.most, 1 - axis


def bound_by_strips(incumbent: Incumbent) -> Search:
    """Two stages without trimming leave only pieces of one breadth in a strip. So each breadth needs a whole number of
    strips, and those need sheets. It takes one size of sheet, a given first cut, and items that lie one way.
    """
    instance, run, staging = incumbent.instance, incumbent.run, Staging.of(incumbent.instance)
    if not (staging.stages == 2 and staging.exact and len(staging.axes) == 1 and (found := single_size(instance))):
        return
    (room, shapes), (axis,) = found, staging.axes
    if len(shapes) > min(MOST_ITEMS, len(np.unique(shapes.item))):
        return
    breadths, lengths = (shapes.height, shapes.width) if axis else (shapes.width, shapes.height)
    firsts = np.sort(np.unique(breadths, return_index=True)[1])
    strips = []
    for alike in (breadths == breadth for breadth in breadths[firsts]):
        strips.append((yield from _least_bars(shapes[alike], lengths[alike], room[1 - axis], run)))
    sheets = yield from _least_bars(shapes[firsts], breadths[firsts], room[axis], run, np.array(strips))
    incumbent.prove(sheets * min(sheet.cost for sheet in instance.sheets if sheet.stock != 0))


def _least_bars(shapes: Shapes, lengths: Ints, room: int, run: Run, demands: Ints | None = None) -> Steps[int]:
    """A bound on the bars of length `room` that the pieces need."""
    least = 1
    for work, weights in weigh(shapes, lengths, room, np.ones_like(lengths), run, demands):
        least = max(least, -(-weights.total // weights.most))
        yield work
    return least
