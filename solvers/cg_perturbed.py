"""Cintra's CG^p: as CG, but where rounding down gives nothing, one good pattern is cut and the LP solved again."""

from cutbench.algorithms.orders.cintra import SimplexGC
from cutbench.algorithms.orders.hff import hybrid_first_fit
from cutbench.algorithms.orders.residual import Residual
from cutbench.model import Instance, Pattern, Solution
from cutbench.solver import Run, require


def solve(instance: Instance, run: Run, *, column: str = "first", tables: str = "per-sheet") -> Solution | None:
    """`column`: the "first" improving pattern or the "best". `tables`: one "per-sheet" type or one "shared"."""
    require(instance, "min-cost", "guillotine", "stages", "kerf", "stock", "several-sheets")
    simplex = SimplexGC(instance, run, column, tables)

    def waste(pattern: Pattern) -> int:
        return instance.sheets[pattern.sheet].area - sum(instance.items[p.item].area for p in pattern.placements)

    order = Residual.of(instance)
    while not order.done and not run.expired():
        if not simplex.cut_rounded_down(order):
            patterns = hybrid_first_fit(order).patterns[len(order.patterns) :]
            if not patterns:
                break
            order.cut(min(patterns, key=waste), 1)
    return simplex.finish(order)
