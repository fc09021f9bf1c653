"""Lima and Queiroz's branch-and-price: an exact method for whole orders with free cuts."""

from contextlib import suppress
from dataclasses import replace

from cutbench.algorithms.free.generation import Generator
from cutbench.algorithms.free.heuristics import Heuristics
from cutbench.algorithms.free.sequential import ValueCorrection
from cutbench.algorithms.free.tree import Tree
from cutbench.algorithms.orders.hff import hybrid_first_fit
from cutbench.algorithms.orders.pricing import OutOfTime
from cutbench.algorithms.orders.residual import Residual, refuse_impossible
from cutbench.model import Instance, Solution
from cutbench.solver import Run, require


def solve(instance: Instance, run: Run) -> Solution | None:
    require(instance, "min-cost", "kerf", "stock", "several-sheets")
    refuse_impossible(instance)
    if (first := hybrid_first_fit(Residual.of(instance))).done:
        run.report(first.solution())
    run.record(nodes=0)
    if first.done and not first.patterns:
        return replace(first.solution(), bound=0)
    with suppress(OutOfTime):
        generator = Generator(instance, run)
        tree, heuristics = Tree(generator), Heuristics(generator)
        ValueCorrection(generator).start()
        while tree:
            node, work = tree.pop()
            at_root = tree.nodes == 0
            priced = generator.relax(node, work, finish=at_root)
            if at_root and priced.solved and priced.lp and priced.lp.lp_bound is not None:
                run.record(lp_bound=priced.lp.lp_bound)
            heuristics.improve(priced, work)
            tree.branch(priced, work)
            run.record(nodes=tree.nodes)
    if run.best is None:
        run.record(reason="found no way to meet the order within the stock")
    return run.best
