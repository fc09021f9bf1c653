"""Runs one process tree under limits, and measures it from outside."""

import os
import select
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from resource import RLIMIT_CORE, setrlimit
from typing import NoReturn

import psutil

from cutbench.running import processes

TERMINATE_AFTER_S = 0.3
"""How long past its limit a solver that stops by itself has for writing its answer."""
KILL_AFTER_S = 1.0
LOG_BYTES = 64 * 1024
"""A log keeps this much of the start of the output, and as much of its end."""
_POLL_S = 0.02


@dataclass
class Measurement:
    exit_code: int = 0
    """Negative for a signal."""
    stopped_for: str = ""
    """The limit at which the harness stopped the run, if it did: time or memory."""
    wall_s: float = 0.0
    cpu_s: float = 0.0
    peak_rss_mb: float = 0.0
    cores: int = 0
    """How many it was pinned to, where the system can pin."""


class Abandoned(Exception):
    """Whoever asked for the run is gone."""


class BoundedLog:
    """Writes the start of a stream as it comes, and its end on closing."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "wb", buffering=0)  # noqa: SIM115 (closed by close)
        self._size = 0
        self._tail = b""

    def write(self, chunk: bytes) -> None:
        room = max(LOG_BYTES - self._size, 0)
        self._size += len(chunk)
        if room:
            self._file.write(chunk[:room])
        self._tail = (self._tail + chunk[room:])[-LOG_BYTES:]

    def close(self) -> None:
        with self._file:
            if (dropped := self._size - LOG_BYTES - len(self._tail)) > 0:
                self._file.write(f"\n[cutbench: {dropped:,} bytes of output left out]\n".encode())
            self._file.write(self._tail)


def supervise(
    work: Callable[[], int],
    time_limit: float,
    memory_limit_mb: int,
    cores: list[int],
    log: BoundedLog,
    lifeline: int,
    on_poll: Callable[[float], None],
) -> Measurement:
    """Run `work` in a forked process. The caller has no other children, and has called `adopt_orphans`.

    `lifeline` is a pipe that stays silent while the result is wanted. `on_poll` is told the elapsed time now and then.
    """
    output, child_output = os.pipe()
    start = time.monotonic()
    if (pid := os.fork()) == 0:
        _child(work, cores, child_output)
    os.close(child_output)
    tree = _Tree(pid)
    tree.measured.cores = len(cores)
    watched = [output, lifeline, *([os.pidfd_open(pid)] if tree.has_pidfd else [])]
    opened = [fd for fd in watched if fd != lifeline]
    try:
        next_poll = 0.005
        while tree.running:
            ready = select.select(watched, [], [], max(next_poll - (time.monotonic() - start), 0))[0]
            if lifeline in ready:
                raise Abandoned
            if output in ready:
                if chunk := os.read(output, 1 << 16):
                    log.write(chunk)
                else:
                    watched.remove(output)
            tree.reap()
            tree.measured.wall_s = elapsed = time.monotonic() - start
            if tree.running and elapsed >= next_poll:
                tree.enforce(elapsed, time_limit, memory_limit_mb)
                on_poll(elapsed)
                next_poll = elapsed + min(elapsed, _POLL_S)
        tree.end()
        os.set_blocking(output, False)
        with suppress(BlockingIOError):
            while chunk := os.read(output, 1 << 16):
                log.write(chunk)
    finally:
        tree.end()
        for descriptor in opened:
            os.close(descriptor)
    if tree.measured.peak_rss_mb > memory_limit_mb:
        tree.measured.stopped_for = tree.measured.stopped_for or "memory"
    return tree.measured


def _child(work: Callable[[], int], cores: list[int], output: int) -> NoReturn:
    code = 1
    try:
        os.setsid()
        processes.die_with_parent()
        setrlimit(RLIMIT_CORE, (0, 0))
        if cores:
            os.sched_setaffinity(0, cores)
        os.dup2(output, 1)
        os.dup2(output, 2)
        code = work()
    except SystemExit as leaving:
        print(f"the solver called exit({leaving.code!r})", file=sys.stderr)
        code = leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(Exception):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)


class _Tree:
    """The solver's process and all that it starts."""

    def __init__(self, pid: int) -> None:
        self.measured = Measurement()
        self.running = True
        self.has_pidfd = _has_pidfd()
        self._pid = pid
        self._members: list[psutil.Process] = []
        self._next_census = 0.0

    def reap(self) -> bool:
        """Account for the processes that have ended, and say whether any are left."""
        while True:
            try:
                pid, status, usage = os.wait4(-1, os.WNOHANG)
            except ChildProcessError:
                return False
            if pid == 0:
                return True
            self.measured.cpu_s += usage.ru_utime + usage.ru_stime
            self._note_memory(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
            if pid == self._pid:
                self.running, self.measured.exit_code = False, os.waitstatus_to_exitcode(status)

    def enforce(self, elapsed: float, time_limit: float, memory_limit_mb: int) -> None:
        # Listing a tree reads all of /proc, so it is done less often than reading the members' sizes.
        if elapsed >= self._next_census or elapsed > time_limit:
            self._members, self._next_census = processes.descendants(), elapsed + min(elapsed, 0.2)
        self._note_memory(processes.resident_mb(self._members))
        if self.measured.peak_rss_mb > memory_limit_mb:
            self.measured.stopped_for = self.measured.stopped_for or "memory"
            self._kill()
        elif elapsed > time_limit + TERMINATE_AFTER_S and not self.measured.stopped_for:
            self.measured.stopped_for = "time"
            processes.signal_all(self._members, signal.SIGTERM)
        elif elapsed > time_limit + KILL_AFTER_S:
            self._kill()

    def end(self) -> None:
        while self.reap():
            self._kill()
            time.sleep(0.001)
        if sys.platform != "linux":
            self._kill()

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._pid, signal.SIGKILL)
        processes.signal_all(processes.descendants(), signal.SIGKILL)

    def _note_memory(self, megabytes: float) -> None:
        self.measured.peak_rss_mb = max(self.measured.peak_rss_mb, megabytes)


def _has_pidfd() -> bool:
    """Whether the system can wake us the moment that a process ends. Without that, polling finds out."""
    try:
        os.close(os.pidfd_open(os.getpid()))
    except (AttributeError, OSError):
        return False
    return True
