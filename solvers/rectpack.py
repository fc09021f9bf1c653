"""The rectpack package, a peer: the best of its packing rules and orders that the time limit allows."""

import importlib.metadata
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from cutbench.model import Instance, Pattern, Placement, Solution
from cutbench.solver import NotInstalled, Run, Unsupported, require

PACKAGES = {"rectpack": None}
rectpack: Any = importlib.import_module("rectpack") if any(importlib.metadata.distributions(name="rectpack")) else None

GUILLOTINE = [
    f"Guillotine{fit}{split}"
    for split in ("Sas", "Minas", "Slas", "Maxas", "Las", "Llas")
    for fit in ("Bssf", "Baf", "Blsf")
]
FREE = ["MaxRectsBssf", "MaxRectsBaf", "MaxRectsBl", "MaxRectsBlsf", "SkylineMwfWm"]


def solve(instance: Instance, run: Run) -> None:
    if rectpack is None:
        raise NotInstalled("rectpack is not installed; install it with: pip install rectpack")
    several = ("several-sheets", "stock") if instance.minimises else ()
    require(instance, None, "guillotine", "kerf", "caps", *several)
    if len({instance.may_turn(item) for item in instance.items}) > 1:
        raise Unsupported("cannot honour rotation for some items only")
    for setting in settings(instance):
        if run.expired():
            break
        solution = pack(instance, *setting)
        if solution and (run.best is None or solution.objective != run.best.objective):
            run.report(solution)
    if run.best is None:
        run.record(reason="no setting placed every piece within the stock")


def settings(instance: Instance) -> Iterator[tuple[str, str, str, int]]:
    """The settings, those that usually do best first. rectpack knows no costs, so each sheet type gets to lead."""
    rules = GUILLOTINE if instance.cuts == "guillotine" else FREE + GUILLOTINE
    for order, choice, rule in product(("AREA", "LSIDE", "SSIDE", "PERI"), ("BBF", "BFF", "Global"), rules):
        if choice != "Global" or order == "AREA":
            yield from ((rule, order, choice, lead) for lead in range(len(instance.sheets)))


def pack(instance: Instance, rule: str, order: str, choice: str, lead: int) -> Solution | None:
    kerf, algorithm = instance.kerf, getattr(rectpack, rule)
    # Merging free rectangles, rectpack's default, gives patterns that no guillotine can cut.
    options = {"merge": False} if instance.cuts == "guillotine" else {}
    packer = rectpack.newPacker(
        bin_algo=getattr(rectpack.PackingBin, choice),
        pack_algo=lambda *sizes, **more: algorithm(*sizes, **more, **options),
        sort_algo=getattr(rectpack, f"SORT_{order}"),
        rotation=instance.may_turn(instance.items[0]),
    )
    copies = [instance.sheets[0].area // item.area if item.demand is None else item.demand for item in instance.items]
    for index, item in enumerate(instance.items):
        for _ in range(copies[index]):
            packer.add_rect(item.width + kerf, item.height + kerf, index)
    for index, sheet in sorted(enumerate(instance.sheets), key=lambda p: (p[0] != lead, p[1].cost / p[1].area)):
        count = (sum(copies) if sheet.stock is None else sheet.stock) if instance.minimises else 1
        if count:
            packer.add_bin(sheet.width + kerf, sheet.height + kerf, count=count, bid=index)
    packer.pack()

    def placement(rect: Any) -> Placement:
        return Placement(rect.rid, rect.x, rect.y, int(rect.width != instance.items[rect.rid].width + kerf))

    patterns = [Pattern(sheet.bid, 1, tuple(map(placement, sheet))) for sheet in packer if len(sheet)]
    if instance.minimises and sum(len(pattern.placements) for pattern in patterns) < sum(copies):
        return None
    return Solution.of(instance, [on_the_cheapest_sheet(instance, pattern) for pattern in patterns])


def on_the_cheapest_sheet(instance: Instance, pattern: Pattern) -> Pattern:
    """The pattern on a cheaper sheet type of unlimited stock, if one holds it."""
    sizes = [
        (instance.items[p.item].width, instance.items[p.item].height)[:: -1 if p.turns else 1]
        for p in pattern.placements
    ]
    right = max(placed.x + size[0] for placed, size in zip(pattern.placements, sizes, strict=True))
    top = max(placed.y + size[1] for placed, size in zip(pattern.placements, sizes, strict=True))
    holding = [n for n, s in enumerate(instance.sheets) if s.stock is None and s.width >= right and s.height >= top]
    return replace(pattern, sheet=min([pattern.sheet, *holding], key=lambda n: instance.sheets[n].cost))
