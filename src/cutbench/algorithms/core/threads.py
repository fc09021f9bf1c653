"""Searches side by side. Kernels release Python's lock, so threads suffice for searches that live in them."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from threading import Event

from cutbench.algorithms.core.borrowing import Method, borrow, improves
from cutbench.algorithms.core.work import Search
from cutbench.model import Solution
from cutbench.solver import Run

_SWITCH_SECONDS = 1e-4
"""A thread that leaves a kernel waits this long for the lock. Python's default is as long as a whole step."""


def side_by_side(search: Search, helpers: Sequence[Method], run: Run) -> Search:
    """Take the steps of `search`, while each helper has a thread, a seed and a run of its own.

    Solutions pass between the runs at the ends of steps, so no search sees another's state change.
    """
    first = replace(run.child(run.instance), threads=1, memory_limit_mb=run.memory_limit_mb // (len(helpers) + 1))
    children = [replace(first, seed=run.seed + 2**31 * n) for n in range(1, len(helpers) + 1)]

    def helping(method: Method, child: Run) -> Search:
        for work in borrow(method, child):
            yield work
            _adopt(child, run.best)
            if run.bound is not None:
                child.prove(run.bound)

    def gather() -> None:
        for child in children:
            if _adopt(run, child.best):
                run.record(source=child.stats.get("source"))

    with in_threads([helping(*pair) for pair in zip(helpers, children, strict=True)]):
        for work in search:
            gather()
            yield work
    gather()


@contextmanager
def in_threads(searches: Sequence[Search]) -> Iterator[None]:
    """Each search takes its steps in a thread of its own, until the block ends."""
    ended = Event()

    def take_steps(search: Search) -> None:
        for _ in search:
            if ended.is_set():
                return

    with _quick_switching(), ThreadPoolExecutor(len(searches)) as pool:
        futures = [pool.submit(take_steps, search) for search in searches]
        try:
            yield
        finally:
            ended.set()
    for future in futures:
        future.result()


def _adopt(run: Run, solution: Solution | None) -> bool:
    if solution and improves(solution, run):
        run.report(solution)
        return True
    return False


@contextmanager
def _quick_switching() -> Iterator[None]:
    before = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(before)
