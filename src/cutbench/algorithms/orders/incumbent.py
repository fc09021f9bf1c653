"""The best solution so far, which the strands of `best` share."""

import math
from collections.abc import Iterator

from cutbench.algorithms.orders.cuts import cost_step
from cutbench.algorithms.orders.residual import Residual
from cutbench.model import Instance
from cutbench.solver import Run

Strand = Iterator[float]
"""A method that pauses often. Each time it yields its work so far, as a clock-free estimate of seconds."""


class Incumbent:
    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run, self.step = instance, run, cost_step(instance)
        self.order: Residual | None = None
        self.cost: float = math.inf
        """A whole number, or infinity while there is no solution."""

    def offer(self, order: Residual) -> None:
        if order.done and order.cost < self.cost:
            self.order, self.cost = order, order.cost
            self.run.report(order.solution())
