"""Runs a solver on the cases, and names what it gets wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from cutbench.checking.cases import Case
from cutbench.formats.numbers import show
from cutbench.running.registry import Solver
from cutbench.running.request import Limits
from cutbench.running.single import Result, Solving, session
from cutbench.running.supervisor import TERMINATE_AFTER_S

_TRIES = 3
"""A busy machine can make any solver late, so only one that is late every time has ignored its limit."""
_EARLY = 0.5
"""A run that ends within this share of its limit was not shaped by the clock, so it must come out the same again."""


class Fault(NamedTuple):
    kind: str
    detail: str


@dataclass
class Trial:
    case: Case
    result: Result
    faults: list[Fault] = field(default_factory=list)
    was_repeated: bool = False

    @property
    def is_declined(self) -> bool:
        """The solver does not claim the case's features, as opposed to trying and finding nothing."""
        result = self.result
        found_nothing = result.message in (result.statistics.get("reason"), "found no solution")
        return result.status == "unsupported" and not found_nothing


def examine(
    solver: Solver, cases: Iterable[Case], limits: Limits, seed: int, on_trial: Callable[[Trial], None] = lambda _: None
) -> list[Trial]:
    trials: list[Trial] = []
    with session(solver, limits.threads) as solve:
        for case in cases:
            is_known_late = any(fault.kind == "ignored time limit" for trial in trials for fault in trial.faults)
            result = _run(solve, case, limits, seed, 1 if is_known_late else _TRIES)
            trials.append(Trial(case, result, faults_of(case, result, limits)))
            on_trial(trials[-1])
    # Loaded anew, since runs that are forked from one process share its hash seed and its generators' states.
    with session(solver, limits.threads) as solve:
        for trial in trials:
            if trial.result.solution and _ended_early(trial.result, limits):
                _repeat(trial, solve(trial.case.instance, limits, seed), limits)
    return trials


def _run(solve: Solving, case: Case, limits: Limits, seed: int, tries: int) -> Result:
    for _ in range(tries):
        if not _was_stopped(result := solve(case.instance, limits, seed), limits):
            break
    return result


def _was_stopped(result: Result, limits: Limits) -> bool:
    return result.timed_out and (result.wall_s or 0) >= 0.98 * limits.time_limit + TERMINATE_AFTER_S


def _ended_early(result: Result, limits: Limits) -> bool:
    return not result.timed_out and (result.wall_s or 0) < _EARLY * limits.time_limit


def faults_of(case: Case, result: Result, limits: Limits) -> list[Fault]:
    faults = []
    if result.status == "crash":
        faults.append(Fault("crash", result.message))
    elif result.status == "invalid":
        faults += _refused(result.message)
    elif case.optimum is not None:
        faults += _false_claims(case, case.optimum, result)
    if _was_stopped(result, limits):
        detail = f"it had to be stopped after {result.wall_s:.1f} s, with a limit of {limits.time_limit:g} s"
        faults.append(Fault("ignored time limit", detail))
    if result.status == "memout" or "memory limit" in result.message:
        faults.append(Fault("ignored memory limit", f"it took more than {limits.memory_limit_mb} MB"))
    return faults


def _refused(message: str) -> list[Fault]:
    """The verifier's objections, by kind."""
    marks = {
        "claims that there is no solution": "false infeasibility",
        "is contradicted by": "false bound",
        "the objective is stated as": "wrong objective",
        "the solution file": "unreadable solution",
    }
    found: dict[str, Fault] = {}
    for problem in message.split("; "):
        if kind := next((kind for mark, kind in marks.items() if mark in problem), None):
            found.setdefault(kind, Fault(kind, problem))
        elif not found.keys() & {"unreadable solution"}:
            found.setdefault("invalid layout", Fault("invalid layout", problem))
    return list(found.values())


def _false_claims(case: Case, optimum: int, result: Result) -> list[Fault]:
    scale, sign = case.instance.objective_scale, 1 if case.instance.minimises else -1
    known = f"the optimum is {show(optimum, scale)}"
    if result.status == "infeasible":
        return [Fault("false infeasibility", f"it claims that there is no solution, but {known}")]
    claims = {"bound": result.bound, "lp_bound": result.statistics.get("lp_bound")}
    return [
        Fault("false bound", f"its {name} is {claim:.12g}, but {known}")
        for name, claim in claims.items()
        if isinstance(claim, int | float) and sign * (claim * scale - optimum) > 1e-7 * optimum
    ][:1]


def _repeat(trial: Trial, again: Result, limits: Limits) -> None:
    first = trial.result
    seen = {fault.kind for fault in trial.faults} | {"ignored time limit"}
    trial.faults += [fault for fault in faults_of(trial.case, again, limits) if fault.kind not in seen]
    trial.was_repeated = _ended_early(again, limits)
    if trial.was_repeated and first.solution != again.solution:
        differences = [
            f"the {name} {one:.12g}, then {'none' if other is None else format(other, '.12g')}"
            for name, one, other in (
                ("objective", first.objective, again.objective),
                ("bound", first.bound, again.bound),
            )
            if one is not None and one != other
        ]
        trial.faults.append(Fault("different answers for one seed", next(iter(differences), "another layout")))
