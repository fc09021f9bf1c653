"""Independent answers for free cuts (brute force cell by cell, and CP-SAT), and random instances for them."""

import itertools
import math
import random
from functools import cache

from ortools.sat.python import cp_model

from cutbench.model import Instance, Item, Sheet

PINWHEEL = (Item(3, 2, 2), Item(2, 3, 2), Item(1, 1, 1))
"""These fill a 5 x 5 sheet, and no cut from edge to edge misses them all."""


def fits(instance, sheet, counts):
    """Whether `counts[i]` pieces of each item fit: the first free cell takes some piece's corner, or stays empty."""
    kerf = instance.kerf
    width, height = instance.sheets[sheet].width + kerf, instance.sheets[sheet].height + kerf
    ways = []
    for item in instance.items:
        w, h = item.width + kerf, item.height + kerf
        sizes = {(w, h), (h, w)} if instance.may_turn(item) else {(w, h)}
        ways.append([(w, h, sum((2**w - 1) << (row * width) for row in range(h))) for w, h in sizes])

    @cache
    def place(taken, left, spare):
        if not any(left):
            return True
        cell = (~taken & (taken + 1)).bit_length() - 1
        y, x = divmod(cell, width)
        for index, pieces in enumerate(left):
            fewer = (*left[:index], pieces - 1, *left[index + 1 :])
            for w, h, mask in ways[index] if pieces else ():
                free = x + w <= width and y + h <= height and not taken & mask << cell
                if free and place(taken | mask << cell, fewer, spare):
                    return True
        return spare > 0 and place(taken | 1 << cell, left, spare - 1)

    spare = width * height - sum(n * way[0][0] * way[0][1] for n, way in zip(counts, ways, strict=True))
    return spare >= 0 and place(0, tuple(counts), spare)


def fits_by_cp_sat(instance):
    """Whether all demanded pieces fit the first sheet, without kerf."""
    sheet, model = instance.sheets[0], cp_model.CpModel()
    along, across = [], []
    for item in instance.items:
        sizes = {(item.width, item.height)} | ({(item.height, item.width)} if instance.may_turn(item) else set())
        for _ in range(item.demand):
            chosen = []
            for w, h in sorted(sizes):
                if w <= sheet.width and h <= sheet.height:
                    chosen.append(model.new_bool_var(""))
                    x, y = model.new_int_var(0, sheet.width - w, ""), model.new_int_var(0, sheet.height - h, "")
                    along.append(model.new_optional_fixed_size_interval_var(x, w, chosen[-1], ""))
                    across.append(model.new_optional_fixed_size_interval_var(y, h, chosen[-1], ""))
            model.add_exactly_one(chosen)
    model.add_no_overlap_2d(along, across)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.solve(model) != cp_model.INFEASIBLE


def tight_set(seed, pieces):
    """About so many pieces that cover 80 to 100 % of a sheet."""
    draw = random.Random(seed)
    while True:
        sheet = Sheet(draw.randint(12, 40), draw.randint(12, 40), 1)
        items = []
        while sum(item.demand for item in items) < pieces:
            width, height = (draw.randint(2, side * 2 // 3) for side in (sheet.width, sheet.height))
            items.append(Item(width, height, draw.choice((1, 1, 2)), rotation=draw.random() < 0.2))
        if 0.8 * sheet.area <= sum(item.area * item.demand for item in items) <= sheet.area:
            return Instance("tight", "min-cost", (sheet,), tuple(items), "free")


def patterns(instance, sheet):
    """The counts of every pattern within the demands, the empty one included."""
    room = instance.sheets[sheet].area
    caps = [room // item.area if item.demand is None else item.demand for item in instance.items]
    found = set()
    for counts in itertools.product(*(range(cap + 1) for cap in caps)):
        smaller = ((*counts[:i], n - 1, *counts[i + 1 :]) for i, n in enumerate(counts) if n)
        if all(subset in found for subset in smaller) and fits(instance, sheet, counts):
            found.add(counts)
    return found


def most_value(instance):
    return max(
        sum(n * x.value for n, x in zip(counts, instance.items, strict=True)) for counts in patterns(instance, 0)
    )


def least_cost(instance):
    """The optimum of an order; infinite if the stock cannot meet it."""
    choices = [patterns(instance, sheet) for sheet in range(len(instance.sheets))]

    @cache
    def cost(left, stock):
        if not any(left):
            return 0
        first, best = next(index for index, pieces in enumerate(left) if pieces), math.inf
        for sheet, count in enumerate(stock):
            fewer = (*stock[:sheet], count and count - 1, *stock[sheet + 1 :])
            for counts in choices[sheet] if count != 0 else ():
                rest = tuple(a - b for a, b in zip(left, counts, strict=True))
                if counts[first] and min(rest) >= 0:
                    best = min(best, instance.sheets[sheet].cost + cost(rest, fewer))
        return best

    return cost(tuple(item.demand for item in instance.items), tuple(sheet.stock for sheet in instance.sheets))


def random_order(seed):
    """A tiny order, often with rotation, kerf, several sheet types or stock."""
    draw = random.Random(seed)
    sheets = tuple(
        Sheet(
            draw.randint(5, 7),
            draw.randint(5, 7),
            draw.choice((0, *range(3, 12))),
            draw.choice((None, None, 0, 1, 2, 3)),
        )
        for _ in range(draw.choice((1, 1, 2, 3)))
    )
    items = tuple(
        Item(
            draw.randint(1, 5), draw.randint(2, 5), draw.randint(0, 3), rotation=draw.choice((None, None, True, False))
        )
        for _ in range(draw.randint(2, 5))
    )
    return Instance(
        "tiny", "min-cost", sheets, items, "free", rotation=draw.random() < 0.4, kerf=draw.choice((0, 0, 1))
    )


def random_knapsack(seed):
    """A tiny max-value instance, with caps on some items."""
    draw = random.Random(seed)
    sizes = [(draw.randint(1, 5), draw.randint(2, 5)) for _ in range(draw.randint(2, 5))]
    items = tuple(
        Item(
            w,
            h,
            draw.choice((0, 1, 2, 2, 3, None if w * h > 5 else 1)),
            draw.randint(0, w * h + 3),
            draw.choice((None, True)),
        )
        for w, h in sizes
    )
    sheet = Sheet(draw.randint(4, 7), draw.randint(4, 7))
    return Instance(
        "tiny", "max-value", (sheet,), items, "free", rotation=draw.random() < 0.3, kerf=draw.choice((0, 0, 1))
    )
