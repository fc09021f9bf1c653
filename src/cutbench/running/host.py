"""The process that hosts one solver: it imports it once, then forks and supervises a process for each run.

Forking keeps import and compile time out of every run and costs milliseconds. The host is not the batch process, so a
solver that crashes on import or tampers with its interpreter cannot harm verification. It reads one JSON request a
line, answers each with a line, and ends, taking the run with it, when its input closes.
"""

import atexit
import faulthandler
import gc
import importlib
import json
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from cutbench import compiling, garbage
from cutbench.compiling import Effort, Need
from cutbench.formats import files, native
from cutbench.model import Instance
from cutbench.running import processes, python_solver, supervisor

_LARGEST_SNAPSHOT = 8 * 2**20


class Snapshots:
    """Keeps the last whole version of a command's solution file, which a stop may catch half written."""

    def __init__(self, scratch: Path) -> None:
        self.history: list[tuple[float, float]] = []
        self._scratch = scratch
        self._seen: tuple[int, int] | None = None

    def __call__(self, elapsed: float) -> None:
        path = self._scratch / "solution.json"
        with suppress(OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
            status = path.stat()
            if self._seen != (status.st_mtime_ns, status.st_size) and 0 < status.st_size <= _LARGEST_SNAPSHOT:
                self._seen = (status.st_mtime_ns, status.st_size)
                content = path.read_bytes()
                objective = float(json.loads(content)["objective"])
                with files.replacing(self._scratch / "snapshot.json") as copy:
                    copy.write_bytes(content)
                self.history.append((elapsed, objective))


def _become(command: list[str]) -> int:
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvp(command[0], command)
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        return 127


@contextmanager
def _untimed_work() -> Iterator[None]:
    """Nobody watches the input meanwhile, so a signal must say that the work is no longer wanted."""
    handler = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    processes.die_with_parent(signal.SIGTERM)
    with garbage.collected_rarely():
        yield
    processes.die_with_parent(0)
    signal.signal(signal.SIGTERM, handler)
    gc.freeze()  # or the first collection in each run would copy every page of the libraries


class _Host:
    """Each public method serves the request of its name."""

    def __init__(self) -> None:
        self._requests, self._replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
        self._solver: python_solver.Loaded | None = None
        self._prepared: tuple[bytes, Instance] | None = None

    def serve(self) -> None:
        while line := self._requests.readline():
            name, arguments = json.loads(line)
            self._replies.write(json.dumps(getattr(self, name)(**arguments)) + "\n")

    def load(self, solver: dict[str, Any]) -> bool:
        """Returns whether the solver wants to prepare for its instances."""
        if not solver["command"]:
            with _untimed_work():
                self._solver = python_solver.load(solver)
        return bool(self._solver and self._solver.prepare)

    def prepare(self, instance: str) -> None:
        assert self._solver
        with _untimed_work():
            self._prepared = Path(instance).read_bytes(), self._instance(Path(instance))
            python_solver.prepare(self._solver, self._prepared[1])

    def _instance(self, path: Path) -> Instance:
        if self._prepared and self._prepared[0] == path.read_bytes():
            return self._prepared[1]
        with garbage.collected_rarely():
            return native.read_instance(path)

    def obtain(self, needs: list[Any], effort: Effort) -> list[Need]:
        """Get these kernels, and any others that have reached the cache. Returns those that are still not compiled."""
        with _untimed_work():
            for need in (Need(*need) for need in needs):
                with suppress(ImportError):  # The run that asked will meet the error itself.
                    importlib.import_module(need.module)
                if need in compiling.pending:
                    compiling.pending[need](effort)
            for obtain in list(compiling.pending.values()):
                obtain("load")
        return list(compiling.pending)

    def run(self, request: dict[str, Any]) -> dict[str, Any]:
        snapshots = Snapshots(Path(request["scratch"]))
        work: Callable[[], int] = partial(_become, request["command"])
        if self._solver:
            instance = self._instance(Path(request["instance"]))
            work = partial(python_solver.execute, self._solver, instance, request)
        limits, log = request["limits"], supervisor.BoundedLog(request["log"])
        measured = supervisor.supervise(
            partial(self._in_child, work),
            limits["time_limit"],
            limits["memory_limit_mb"],
            request["cores"],
            log,
            self._requests.fileno(),
            (lambda _: None) if self._solver else snapshots,
        )
        log.close()
        return {"measured": asdict(measured), "history": snapshots.history}

    def _in_child(self, work: Callable[[], int]) -> int:
        self._requests.close()
        self._replies.close()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        return work()


def main() -> NoReturn:
    host, code = _Host(), 1
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    processes.adopt_orphans()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    compiling.deferred = True
    try:
        with suppress(supervisor.Abandoned):
            host.serve()
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        processes.end_descendants()
        atexit._run_exitfuncs()
        os._exit(code)  # Taking the libraries apart would take longer than most runs.


if __name__ == "__main__":
    main()
