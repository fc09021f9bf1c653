"""Picks the method for an instance from its shape. A method is imported on need, since that loads its kernels."""

import math
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from dataclasses import replace

from cutbench.algorithms.best.parameters import Shares
from cutbench.algorithms.core.borrowing import lend
from cutbench.algorithms.core.effort import OutOfTime
from cutbench.algorithms.core.threads import side_by_side
from cutbench.algorithms.core.work import Search, Steps
from cutbench.algorithms.order.incumbent import NO_WAY
from cutbench.compiling import seldom_called
from cutbench.model import Instance, Pattern, Solution
from cutbench.solver import Run

_WORK_WITHOUT_LIMIT = 60.0
"""Where a run without a time limit stops, if no proof comes."""
_HELD_BACK, _MOST_HELD_BACK = 0.08, 1.0
"""The share of the time, and the most seconds, that are kept for tidying and for claiming leftovers."""
_FEW_ITEMS = 30
"""An order of so few item types is mostly settled by first fit, or by ruin and recreate, which tidying loads."""


def method(instance: Instance) -> Callable[[Instance, Run, Shares], Search]:
    """The `search` for an order, a strip, or one sheet of one type."""
    if instance.goal == "min-height":
        from cutbench.algorithms.best.strip.method import search
    elif any(item.notch for item in instance.items):
        if instance.minimises:
            from cutbench.algorithms.best.nesting_order.method import search
        else:
            from cutbench.algorithms.best.nesting_sheet.method import search
    elif instance.cuts == "free":
        if instance.minimises:
            from cutbench.algorithms.best.free_order.method import search
        else:
            from cutbench.algorithms.best.free_sheet.method import search
    elif instance.minimises:
        from cutbench.algorithms.best.guillotine_order.method import search
    else:
        from cutbench.algorithms.best.guillotine_sheet.method import search
    return search


def prepare(instance: Instance) -> None:
    """Import all that `solve` may need for this instance."""
    import cutbench.algorithms.best.tidying.method

    is_small_order = instance.goal == "min-cost" and instance.cuts == "guillotine" and len(instance.items) <= _FEW_ITEMS
    with seldom_called() if is_small_order else nullcontext():
        method(instance)
    if instance.goal == "max-value" and len(instance.sheets) > 1:  # A sheet type may hold none of the L items.
        method(replace(instance, items=()))
    if instance.leftover:
        import cutbench.algorithms.best.leftovers  # noqa: F401


def solve(instance: Instance, run: Run, shares: Shares, tidy: bool = False) -> None:
    if instance.leftover or tidy:
        _with_finish(instance, run, shares, tidy)
    elif instance.minimises or (len(instance.sheets) == 1 and instance.sheets[0].stock != 0):
        _search(instance, run, shares)
    else:
        _on_the_best_sheet(instance, run, shares)


def _search(instance: Instance, run: Run, shares: Shares) -> None:
    spent = 0.0
    with suppress(OutOfTime), closing(_on_all_threads(instance, run, shares)) as search:
        for work in search:
            spent += work
            if run.time_limit == math.inf and spent > _WORK_WITHOUT_LIMIT:
                break
    run.record(work=round(spent, 6))
    if run.best is None:
        run.record(reason=NO_WAY)


def _on_all_threads(instance: Instance, run: Run, shares: Shares) -> Steps[None]:
    """Further threads run the parts that live in kernels, with other seeds, unless the method has a use for them."""
    search = method(instance)
    if run.threads == 1 or _shares_its_work(instance):
        yield from search(instance, run, shares)
    else:
        helpers = [lambda instance, child: search(instance, child, shares.of_a_helper())] * (run.threads - 1)
        yield from side_by_side(search(instance, run, shares), helpers, run)


def _shares_its_work(instance: Instance) -> bool:
    """Threads share the table of a sheet without caps, and the trials of an order with several sheet types."""
    if instance.goal != "min-cost":
        return all(item.demand is None for item in instance.items)
    from cutbench.algorithms.order.ruin_recreate.method import RuinRecreate

    return RuinRecreate.uses_threads(instance)


def _with_finish(instance: Instance, run: Run, shares: Shares, tidy: bool) -> None:
    """Tidying and leftovers do not change the objective, so they come once the search has ended."""
    seconds = run.remaining() - min(_HELD_BACK * run.remaining(), _MOST_HELD_BACK)
    child = lend(run, replace(instance, leftover=None), time_limit=seconds, also=("bound", "stats", "certificate"))
    solve(child.instance, child, shares)
    if (solution := child.best) and tidy:
        from cutbench.algorithms.best.tidying import method as tidying

        run.report(solution := tidying.tidy(instance, solution, run.child(instance, 0.9 * run.remaining())))
    if solution and instance.leftover:
        from cutbench.algorithms.best.leftovers import claim_leftovers

        run.report(claim_leftovers(instance, solution))


def _on_the_best_sheet(instance: Instance, run: Run, shares: Shares) -> None:
    """Fill each sheet type in stock, the largest first. The bound is the largest of their bounds."""
    run.report(Solution.of(instance, []))
    kept: list[int] = []
    for index, sheet in sorted(enumerate(instance.sheets), key=lambda pair: -pair[1].area):
        if sheet.stock != 0 and not any(instance.sheets[n].holds(sheet.width, sheet.height) for n in kept):
            kept.append(index)
    bounds = [_fill(index, run, shares, run.remaining() / (len(kept) - n)) for n, index in enumerate(kept)]
    run.prove(max(bounds, default=0))


def _fill(index: int, run: Run, shares: Shares, time_limit: float) -> int:
    """Report solutions on one sheet type, and return a bound for it."""
    instance, sheet = run.instance, run.instance.sheets[index]
    fitting = [n for n, item in enumerate(instance.items) if instance.fits(item, sheet)]
    items = tuple(instance.items[n] for n in fitting)

    def renumbered(solution: Solution) -> Solution:
        placed = tuple(p._replace(item=fitting[p.item]) for pattern in solution.patterns for p in pattern.placements)
        return Solution.of(instance, [Pattern(index, 1, placed)])

    child = lend(run, replace(instance, sheets=(sheet,), items=items), renumbered, time_limit=time_limit)
    if items and not run.expired():
        _search(child.instance, child, shares)
    densest = max((sheet.area * item.value // item.area for item in items), default=0)
    return densest if child.bound is None else child.bound
