"""Cherri, Vianna and Arenales's greedy method: offcuts are either small, or large enough to return to stock."""

from collections import Counter
from fractions import Fraction

from cutbench.algorithms.leftovers.alteration import Alteration
from cutbench.algorithms.leftovers.graph import Graph, depths
from cutbench.algorithms.leftovers.offcuts import Classes
from cutbench.algorithms.orders.residual import Residual, refuse_impossible
from cutbench.algorithms.relaxation.problem import Problem
from cutbench.algorithms.relaxation.repetition import exhaust
from cutbench.algorithms.relaxation.shortage import OUT_OF_STOCK
from cutbench.errors import InputError
from cutbench.model import Instance, Pattern
from cutbench.solver import Run, Unsupported, require


def solve(
    instance: Instance,
    run: Run,
    *,
    method: bool = True,
    rearrange: bool = True,
    depth: int = 3,
    expected_loss: float | None = None,
) -> None:
    """`method` removes layers to turn undesirable losses into leftovers, and `rearrange` joins neighbouring offcuts.

    `expected_loss` is the paper's pi, a share of the sheet. By default it is the loss of the sheet's best pattern.
    """
    for name, value in (("method", method), ("rearrange", rearrange)):
        if not isinstance(value, bool):
            raise InputError(f"{name} is {value!r}, but must be true or false")
    if expected_loss is not None and (type(expected_loss) not in (int, float) or not 0 <= expected_loss <= 1):
        raise InputError(f"expected_loss is {expected_loss!r}, but must be null or a number from 0 to 1")
    limits = depths(depth)
    require(instance, "min-cost", "guillotine", "kerf", "stock", "several-sheets", "leftovers")
    if instance.leftover is None:
        raise Unsupported("needs an instance with a leftover rule")
    refuse_impossible(instance)
    share = None if expected_loss is None else Fraction(str(expected_loss))

    def greedy(limit: int, remove_layers: bool) -> Residual:
        def cutter(single: Instance, order: Residual) -> Pattern:
            problem = Problem.of(single)
            tree = Graph(problem).search(limit, run.expired)
            classes = Classes.of(single, tree.used(problem).tolist(), share)
            return Alteration(problem, classes, rearrange).pattern(tree, remove_layers)

        return exhaust(instance, cutter, run.expired)

    # Removing layers takes more sheets. Only if the stock does not stretch to that is the order cut without.
    for remove_layers in (True, False) if method else (False,):
        for limit in limits:
            order = greedy(limit, remove_layers)
            if order.done and (run.best is None or order.cost <= run.best.objective):
                kinds: Counter[str] = Counter()
                for pattern in order.patterns:
                    for loss in pattern.losses:
                        kinds[loss.kind] += pattern.count
                run.report(order.solution())
                run.record(undesirable_losses=kinds["undesirable"], small_losses=kinds["small"])
                run.record(depth_used=limit, method_used=remove_layers)
        if run.best:
            return
    run.record(reason="the order was not finished within the time limit" if run.expired() else OUT_OF_STOCK)
