"""Guillotine knapsacks by brute force: every cut at every whole position, with the kerf taken off as it is cut."""

import random
from functools import cache

from cutbench.model import Instance, Item, Sheet


def random_instance(seed, *, caps, side=14, types=5):
    """A small instance with any mix of rotation, kerf and stages; `caps` lists the demands to draw from."""
    rng = random.Random(seed)
    sheet = Sheet(rng.randint(side // 2, side), rng.randint(side // 2, side))
    by_area = rng.random() < 0.4
    items = []
    for _ in range(rng.randint(1, types)):
        width, height = (rng.randint(1 + side // 10, side * 3 // 5) for _ in range(2))
        value = width * height if by_area else rng.randint(0, 2 * width * height)
        items.append(Item(width, height, rng.choice(caps), value, rng.choice([None, None, None, True, False])))
    stages, kerf = rng.choice([None, None, None, 1, 2, 3, 4]), rng.choice([0, 0, 1])
    return Instance(
        f"random-{seed}", "max-value", (sheet,), tuple(items), stages=stages, rotation=rng.random() < 0.4, kerf=kerf
    )


def optimum(instance):
    """The best value, from the best value of each vector of capped items that each rectangle can yield."""
    items = instance.items
    nothing = (0,) * len(items)

    @cache
    def yields(width, height, stages, axis):
        found = {nothing: 0}

        def keep(counts, value):
            if all(item.demand is None or n <= item.demand for n, item in zip(counts, items, strict=True)):
                found[counts] = max(value, found.get(counts, 0))

        for index, item in enumerate(items):
            if instance.fits(item, Sheet(width, height)):
                keep(tuple(int(k == index and item.demand is not None) for k in range(len(items))), item.value)
        if stages == 0:
            return found
        if stages is not None:
            for counts, value in yields(width, height, stages - 1, 1 - axis).items():
                keep(counts, value)
        for across in (0, 1) if stages is None else (axis,):
            room = (width, height)[across] - instance.kerf
            for cut in range(1, room // 2 + 1):
                one, two = (
                    yields(*((width, part) if across else (part, height)), stages, axis) for part in (cut, room - cut)
                )
                for counts, value in one.items():
                    for more, extra in two.items():
                        keep(tuple(map(sum, zip(counts, more, strict=True))), value + extra)
        return found

    sheet = instance.sheets[0]
    axes = (0,) if instance.stages is None else (0, 1)
    return max(max(yields(sheet.width, sheet.height, instance.stages, axis).values()) for axis in axes)
