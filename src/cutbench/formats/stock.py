"""Leftovers as the stock of the next order."""

from collections import Counter
from dataclasses import replace

from cutbench.formats import native
from cutbench.model import Instance, Sheet, Solution


def stock_after(instance: Instance, solution: Solution) -> Instance:
    """The instance with the stock that is left once `solution` is cut. Leftovers are paid for, so they cost 0."""
    used: Counter[int] = Counter()
    offcuts: Counter[tuple[int, int]] = Counter()
    for pattern in solution.patterns:
        used[pattern.sheet] += pattern.count
        for rect in pattern.leftovers:
            # Another program's leftover may end between two of the instance's whole numbers.
            offcuts[int(rect.width), int(rect.height)] += pattern.count
    sheets = [s if s.stock is None else replace(s, stock=s.stock - used[n]) for n, s in enumerate(instance.sheets)]
    sheets = [sheet for sheet in sheets if sheet.stock != 0 or sheet.cost]
    sheets += [
        Sheet(*size, cost=0, stock=count, label="leftover") for size, count in sorted(offcuts.items()) if min(size)
    ]
    return replace(instance, sheets=tuple(sheets))


def stock_text(stock: Instance) -> str:
    return native.dumps({"format": native.FORMAT, "sheets": native.to_draft(stock)["sheets"]})
