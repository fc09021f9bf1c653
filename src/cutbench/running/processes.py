"""Keeping hold of a process tree."""

import ctypes
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from cutbench.locks import locked

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def adopt_orphans() -> None:
    """From now on, a descendant whose parent ends becomes this process's child, so that none escapes."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def die_with_parent(number: int = signal.SIGKILL) -> None:
    """Have this signal sent when the parent ends; 0 for none."""
    _prctl(_PR_SET_PDEATHSIG, number)


def ending(exit_code: int) -> str:
    return f"exit code {exit_code}" if exit_code >= 0 else f"signal {-exit_code} ({signal.strsignal(-exit_code)})"


def descendants() -> list[psutil.Process]:
    return psutil.Process().children(recursive=True)


def signal_all(processes: Iterable[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def resident_mb(processes: Iterable[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def end_descendants() -> None:
    """Kill and reap whatever is left below this process."""
    while True:
        try:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                signal_all(descendants(), signal.SIGKILL)
                time.sleep(0.002)
        except ChildProcessError:
            return


_tasks: Sequence[Callable[[], Any]] = ()


def side_by_side(tasks: Sequence[Callable[[], Any]], cores: int) -> list[Any]:
    """The tasks' results. They are made in forked processes, so only the results need to be picklable."""
    global _tasks
    if (cores := min(cores, len(tasks))) < 2 or sys.platform != "linux":  # Elsewhere, not all libraries bear a fork.
        return [task() for task in tasks]
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    _tasks = tasks
    try:
        pool = ProcessPoolExecutor(cores, get_context("fork"), die_with_parent)
    except OSError:  # It needs /dev/shm, which some containers lack.
        return side_by_side(tasks, 1)
    with pool:
        return list(pool.map(_do, range(len(tasks))))


def _do(number: int) -> Any:
    return _tasks[number]()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _claims_folder() -> Path:
    """One place for the whole machine. TMPDIR is not: schedulers give each job its own, and some share it by NFS."""
    places = (place for place in ("/dev/shm", "/tmp") if os.access(place, os.W_OK))
    return Path(next(places, None) or tempfile.gettempdir()) / f"cutbench-cores-{os.getuid()}"


@contextmanager
def claimed_cores(count: int) -> Iterator[list[int]]:
    """`count` of the cores that this process may use, preferring those that no other run of this user has."""
    allowed = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    folder = _claims_folder()
    with ExitStack() as claims:
        cores: list[int] = []
        for core in allowed:
            if len(cores) < count:
                with suppress(OSError):
                    claims.enter_context(locked(folder / str(core), wait=False))
                    cores.append(core)
        taken = [core for core in allowed if core not in cores]
        start = os.getpid() % max(len(taken), 1)
        yield (cores + taken[start:] + taken[:start])[:count]
