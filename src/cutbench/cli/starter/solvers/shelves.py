"""Fills rows from left to right, and sheets from bottom to top."""

import random

from cutbench import Instance, Pattern, Placement, Run, Solution, Unsupported, require


def solve(instance: Instance, run: Run, *, order: str = "height") -> Solution:
    # Names what this solver honours. An instance with any other restriction gets the status `unsupported`.
    require(instance, "min-cost", "guillotine", "kerf")
    sheet, items = instance.sheets[0], instance.items
    pieces = [index for index, item in enumerate(items) for _ in range(item.demand or 0)]
    if any(items[index].width > sheet.width or items[index].height > sheet.height for index in pieces):
        raise Unsupported("does not turn items")
    random.Random(run.seed).shuffle(pieces)
    if order == "height":
        pieces.sort(key=lambda index: -items[index].height)

    sheets: list[list[Placement]] = [[]]
    x = y = top = 0
    for index in pieces:
        item = items[index]
        if x + item.width > sheet.width:
            x, y = 0, top
        if y + item.height > sheet.height:
            x = y = top = 0
            sheets.append([])
        sheets[-1].append(Placement(index, x, y))
        x, top = x + item.width + instance.kerf, max(top, y + item.height + instance.kerf)
    return Solution.of(instance, [Pattern(0, 1, tuple(placements)) for placements in sheets if placements])
