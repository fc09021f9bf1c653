"""What a solver is written against.

A solver is a module with `solve(instance, run, *, parameter=default, ...)`. It returns its solution, or hands each
better one to `run.report`. Importing the module is not timed, and neither is its optional `warm_up()`.
"""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from cutbench.model import Goal, Instance, Solution

Declared = Literal["min-height", "first-cut", "no-trimming"]
"""What a solver is given only if it lists it in its `SUPPORTS`, since solvers older than these do not look for them."""
Restriction = Literal[
    "guillotine", "stages", "kerf", "stock", "several-sheets", "caps", "l-items", "leftovers", Declared
]
Solve = Callable[..., Solution | None]

_RESTRICTIONS: dict[Restriction, tuple[str, Callable[[Instance], bool]]] = {
    "guillotine": ("guillotine cuts", lambda i: i.cuts == "guillotine"),
    "stages": ("a limit on stages", lambda i: i.stages is not None),
    "kerf": ("a kerf", lambda i: i.kerf > 0),
    "stock": ("limited stock", lambda i: any(s.stock is not None and (i.minimises or not s.stock) for s in i.sheets)),
    "several-sheets": ("several sheet types", lambda i: len(i.sheets) > 1),
    "caps": ("caps on the items", lambda i: not i.minimises and any(x.demand is not None for x in i.items)),
    "l-items": ("L items", lambda i: any(x.notch for x in i.items)),
    "leftovers": ("usable leftovers", lambda i: i.leftover is not None),
    "min-height": ("the goal min-height", lambda i: i.goal == "min-height"),
    "first-cut": ("a direction of the first cut", lambda i: i.first_cut is not None),
    "no-trimming": ("stages without trimming", lambda i: not i.trimming),
}


class Unsupported(Exception):
    """The solver cannot honour something in the instance; the message says what."""


class NotInstalled(Unsupported):
    """The solver needs a package that is missing; the message gives the command that installs it."""


class Infeasible(Exception):
    """The solver has proved that the instance has no solution; the message says why."""


def require(instance: Instance, goal: Goal | None, *handled: Restriction) -> None:
    """Raise `Unsupported` unless the instance has this goal and only `handled` restrictions.

    None stands for min-cost and max-value, and for min-height too if that is among `handled`.

    Rotation and free cuts are permissions, not restrictions: a solver may leave them unused, but then what it
    proves about its own patterns is no bound.
    """
    if goal and instance.goal != goal:
        raise Unsupported(f"solves {goal} instances only")
    if unmet := [_RESTRICTIONS[name][0] for name in restrictions(instance) if name not in (goal, *handled)]:
        raise Unsupported(f"cannot honour {', '.join(unmet)}")


def restrictions(instance: Instance) -> list[Restriction]:
    return [name for name, (_, applies) in _RESTRICTIONS.items() if applies(instance)]


def undeclared(instance: Instance, supports: Collection[str]) -> list[Restriction]:
    """What the instance asks for that a solver must declare, and that is not in `supports`."""
    return [name for name in restrictions(instance) if name in get_args(Declared) and name not in supports]


def require_declared(instance: Instance, supports: Collection[str]) -> None:
    if names := undeclared(instance, supports):
        asked = ", ".join(_RESTRICTIONS[name][0] for name in names)
        raise Unsupported(f"cannot honour {asked}: it does not declare that it supports {', '.join(names)}")


def _ignore(kind: str, content: Any) -> None:
    """The listener of a run that nobody watches."""


@dataclass
class Run:
    """A solver's limits, and its line to the harness. What it has been told survives a solver that is stopped."""

    instance: Instance
    time_limit: float = math.inf
    seed: int = 0
    threads: int = 1
    memory_limit_mb: int = 2000
    inner_solver: Solve | None = None
    """The `solve` function of the solver that the parameter `solver` names, for a method built on another."""
    clock: Callable[[], float] = time.monotonic
    listener: Callable[[str, Any], None] = _ignore
    best: Solution | None = field(default=None, init=False)
    bound: int | None = field(default=None, init=False)
    stats: dict[str, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self._start = self.clock()

    def elapsed(self) -> float:
        return self.clock() - self._start

    def remaining(self) -> float:
        """Seconds left for searching. A little of the limit is held back for handing in the answer."""
        return max(0.0, self.time_limit - min(0.05 * self.time_limit, 0.2) - self.elapsed())

    def expired(self) -> bool:
        return self.remaining() <= 0

    @property
    def proved(self) -> bool:
        """Whether the best solution meets the bound."""
        return self.best is not None and self.best.objective == self.bound

    def report(self, solution: Solution) -> None:
        """Hand in a solution, and its bound if it has one. It replaces the last one unless it is worse."""
        if self.best is None or self._sign * solution.objective <= self._sign * self.best.objective:
            self.best = replace(solution, bound=None)
            self.listener("solution", self.best)
        if solution.bound is not None:
            self.prove(solution.bound)

    def prove(self, bound: int) -> None:
        """State a bound on the instance as given, never only on the solver's own patterns. The best one is kept."""
        if self.bound is None or self._sign * bound > self._sign * self.bound:
            self.bound = int(bound)
            self.listener("bound", self.bound)

    def record(self, **stats: float | str | bool | None) -> None:
        """Store statistics for the metrics. `lp_bound` and `nodes` have columns of their own."""
        self.stats.update(stats)
        self.listener("stats", stats)

    def trace(self, *, iteration: int, bound: float, objective: float) -> None:
        """Add a point to the plot of bound and solution over a method's iterations."""
        self.listener("trace", {"iteration": iteration, "bound": bound, "objective": objective})

    def certify(self, certificate: dict[str, Any]) -> None:
        """Store, as JSON beside the solution, what a second program needs to check the bound."""
        self.listener("certificate", certificate)

    def child(self, instance: Instance, time_limit: float = math.inf) -> "Run":
        """A silent run for a subproblem, within this run's limits."""
        limit = min(time_limit, self.remaining())
        return Run(instance, limit, self.seed, self.threads, self.memory_limit_mb, clock=self.clock)

    def call(self, solve: Solve, **parameters: Any) -> Solution | None:
        """Run `solve` on this run's instance, and return the best solution with the best bound."""
        if (solution := solve(self.instance, self, **parameters)) is not None:
            self.report(solution)
        return self.best and replace(self.best, bound=self.bound)

    @property
    def _sign(self) -> int:
        return 1 if self.instance.minimises else -1
