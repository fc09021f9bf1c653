"""Cintra's cutting stock instances, derived from a knapsack instance."""

from dataclasses import replace

from cutbench.formats.drand48 import Drand48
from cutbench.model import Instance, Item, Sheet

VARIANTS = ("d", "dr", "v", "vr")


def derive(base: Instance, variant: str, edition: str = "published") -> Instance:
    """Add demands (d), or demands and two more sheet types (v), and perhaps rotation (r).

    With one sheet type a sheet costs 1, so the objective counts sheets. With three, each costs its area.
    """
    width, height, count = base.sheets[0].width, base.sheets[0].height, len(base.items)
    random = Drand48((width + height) * count + count)
    items = [Item(item.width, item.height, random.between(1, 100)) for item in base.items]
    if edition == "published":
        _add_slips(base.name, items)
    sheets = [Sheet(width, height, cost=1)]
    if variant.startswith("v"):
        # The paper's text has these the other way round; its tables need them this way.
        sheets = [Sheet(width * wide // 10, height * high // 10) for wide, high in ((10, 10), (12, 8), (11, 9))]
    return Instance(base.name + variant, "min-cost", tuple(sheets), tuple(items), rotation=variant.endswith("r"))


def _add_slips(name: str, items: list[Item]) -> None:
    """The two typing slips in the authors' files, on which all published figures rest."""
    if name == "gcut2":
        items[12] = replace(items[12], width=18, value=18 * items[12].height)
    if name == "gcut9":
        items[0] = replace(items[0], demand=91)
