"""Brute force for two-stage patterns and for nesting, and small random instances for it."""

import math
import random
from functools import cache
from itertools import product

from cutbench.model import Instance, Item, Placement, Sheet, Size
from cutbench.verification.geometry import parts


def random_instance(seed, goal="max-value", *, notches=True, caps=None, side=6):
    """Three items or fewer on sheets of about `side`. `caps` are the demands to draw from."""
    draw = random.Random(seed)
    caps = caps or ((0, 1, 2, 3, None) if goal == "max-value" else (0, 1, 2, 3))
    items = []
    for index in range(draw.randint(1, 3)):
        width, height = draw.randint(2, side - 1), draw.randint(2, side - 1)
        notch = Size(draw.randint(1, width - 1), draw.randint(1, height - 1))
        notched = notches and (index == 0 or draw.random() < 0.5)
        turning = draw.choice((None, None, True, False))
        items.append(Item(width, height, draw.choice(caps), draw.randint(0, 20), turning, notch if notched else None))

    def sheet(stock):
        return Sheet(draw.randint(side - 2, side + 1), draw.randint(side - 2, side), draw.randint(0, 9), stock)

    stocks = [None] if goal == "max-value" else draw.choices((None, None, 0, 1, 2), k=draw.randint(1, 3))
    options = {"rotation": draw.random() < 0.6, "kerf": draw.choice((0, 0, 1))}
    return Instance("random", goal, tuple(map(sheet, stocks)), tuple(items), "free", **options)


def two_stage_optimum(instance):
    """The best pattern of horizontal strips, without caps."""
    sheet, kerf = instance.sheets[0], instance.kerf
    boxes = [(i.width, i.height, i.value) for i in instance.items if i.demand != 0]
    boxes += [(i.height, i.width, i.value) for i in instance.items if i.demand != 0 and instance.may_turn(i)]

    @cache
    def strip(length, height):
        return max([0] + [v + strip(length - w - kerf, height) for w, h, v in boxes if w <= length and h <= height])

    @cache
    def strips(room):
        return max([0] + [strip(sheet.width, h) + strips(room - h - kerf) for h in range(1, room + 1)])

    return strips(sheet.height)


def contents(instance, sheet):
    """Every vector of item counts that fits a sheet. Each cell in turn stays empty or is a piece's first."""
    kerf, stride = instance.kerf, sheet.width + instance.kerf
    starting = {}
    for index, item in enumerate(instance.items):
        ways = product(range(4), (False, True)) if instance.may_turn(item) else [(0, False)]
        for (turns, mirrored), x, y in product(ways, range(sheet.width), range(sheet.height)):
            arms = parts(item, Placement(index, x, y, turns, mirrored))
            if all(arm.x + arm.width <= sheet.width and arm.y + arm.height <= sheet.height for arm in arms):
                cells = {
                    (arm.y + up) * stride + arm.x + right
                    for arm in arms
                    for right, up in product(range(arm.width + kerf), range(arm.height + kerf))
                }
                starting.setdefault(min(cells), set()).add((index, sum(1 << cell - min(cells) for cell in cells)))
    caps = [math.inf if item.demand is None else item.demand for item in instance.items]

    @cache
    def rest(cell, taken):
        if cell == stride * sheet.height:
            return frozenset([(0,) * len(caps)])
        found = set(rest(cell + 1, taken >> 1))
        for index, mask in starting.get(cell, ()):
            if caps[index] and not mask & taken:
                for counts in rest(cell + 1, (taken | mask) >> 1):
                    if counts[index] < caps[index]:
                        found.add((*counts[:index], counts[index] + 1, *counts[index + 1 :]))
        return frozenset(found)

    return rest(0, 0)


def nesting_optimum(instance):
    """The optimum with true shapes and free cuts; infinity for an order that cannot be cut."""
    fillings = [contents(instance, sheet) for sheet in instance.sheets]
    if not instance.minimises:
        return max(sum(n * item.value for n, item in zip(c, instance.items, strict=True)) for c in fillings[0])

    @cache
    def cost(demands, stock):
        options = [math.inf if any(demands) else 0]
        for kind, sheet in enumerate(instance.sheets):
            for counts in fillings[kind] if stock[kind] else ():
                left = tuple(demand - count for demand, count in zip(demands, counts, strict=True))
                if any(counts) and min(left) >= 0:
                    options.append(sheet.cost + cost(left, (*stock[:kind], stock[kind] - 1, *stock[kind + 1 :])))
        return min(options)

    stock = tuple(math.inf if sheet.stock is None else sheet.stock for sheet in instance.sheets)
    return cost(tuple(item.demand for item in instance.items), stock)
