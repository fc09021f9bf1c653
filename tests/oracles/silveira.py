"""Wang's method and the relaxed knapsack as their definitions read, and small random orders."""

import random
from fractions import Fraction
from functools import cache

from cutbench.model import Instance, Item, LeftoverRule, Sheet


def wang_value(instance, beta, beta_of):
    """The best of all builds, with no dominance and no limit on stages."""
    kerf, items = instance.kerf, instance.items
    width, height = instance.sheets[0].width + kerf, instance.sheets[0].height + kerf
    builds, new = set(), set()
    for index, item in enumerate(items):
        for w, h in [(item.width, item.height), (item.height, item.width)][: 1 + instance.may_turn(item)]:
            if item.demand and item.value and w + kerf <= width and h + kerf <= height:
                new.add((w + kerf, h + kerf, (index,)))

    def allowed(w, h, pieces):
        waste = w * h - sum((items[i].width + kerf) * (items[i].height + kerf) for i in pieces)
        within = w <= width and h <= height and all(pieces.count(i) <= items[i].demand for i in pieces)
        return within and waste <= Fraction(str(beta)) * (w * h if beta_of == "build" else width * height)

    while new:
        builds |= new
        joins = {
            (*size, tuple(sorted(one + two)))
            for w, h, one in new
            for x, y, two in builds
            for size in ((w + x, max(h, y)), (max(w, x), h + y))
        }
        new = {build for build in joins - builds if allowed(*build)}
    return max((sum(items[i].value for i in pieces) for _, _, pieces in builds), default=0)


def relaxed_value(pieces, xs, ys, total):
    """Formulas 7, 13 and 14 without stages, for pieces (width, height, weight, value) and points from 0."""

    def floor(points, length):
        return max(point for point in points if point <= length)

    @cache
    def best(x, y, q):
        values = [value for width, height, weight, value in pieces if width <= x and height <= y and weight <= q]
        for p in range(q + 1):
            values += (best(c, y, p) + best(floor(xs, x - c), y, q - p) for c in xs if 0 < 2 * c <= x)
            values += (best(x, c, p) + best(x, floor(ys, y - c), q - p) for c in ys if 0 < 2 * c <= y)
        return max(values, default=0)

    return best(xs[-1], ys[-1], total)


def random_order(seed):
    """An order with any mix of rotation, kerf, stock, costs and leftover rule. Its first sheet type never runs out."""
    rng = random.Random(seed)
    sheets = [Sheet(rng.randint(20, 40), rng.randint(20, 40))]
    for _ in range(rng.randint(0, 2)):
        sheets.append(Sheet(rng.randint(5, 45), rng.randint(5, 45), rng.choice([0, 300, 900]), rng.choice([0, 1, 3])))
    items = tuple(
        Item(rng.randint(2, 20), rng.randint(2, 20), rng.randint(0, 9), rotation=rng.choice([None, None, True, False]))
        for _ in range(rng.randint(1, 6))
    )
    absolute = LeftoverRule(rng.randint(1, 9), rng.randint(1, 9))
    rule = rng.choice([absolute, LeftoverRule(0, 0, Fraction(1, 5), Fraction(1, 7))])
    rotation, kerf = rng.random() < 0.5, rng.choice([0, 0, 1, 2])
    return Instance(f"order-{seed}", "min-cost", tuple(sheets), items, rotation=rotation, kerf=kerf, leftover=rule)
