"""Cuts each piece from a sheet of its own."""

from cutbench import Instance, Pattern, Placement, Run, Solution, require


def solve(instance: Instance, run: Run) -> Solution:
    require(instance, "min-cost", "guillotine", "stages", "kerf", "l-items")
    sheet = instance.sheets[0]
    patterns = []
    for index, item in enumerate(instance.items):
        turns = int(item.width > sheet.width or item.height > sheet.height)
        patterns.append(Pattern(0, item.demand or 0, (Placement(index, 0, 0, turns),)))
    return Solution.of(instance, patterns)
