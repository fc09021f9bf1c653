"""The harness's end of a solver's host process."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from cutbench.compiling import Effort, Need
from cutbench.paths import PACKAGE
from cutbench.running import nursery, processes, supervisor
from cutbench.running.registry import Solver

LOAD_LIMIT_S = 900
"""For importing and compiling a solver, which its time limit does not cover."""
LOAD_LIMIT_MB = 2000
"""Compiling may use this much, even where a run may use less."""
_BORROWING = "import sys; sys.path.insert(0, sys.argv.pop()); from cutbench.running.host import main; main()"


class HostFailed(Exception):
    def __init__(self, status: str, message: str, output: str) -> None:
        super().__init__(message)
        self.status, self.output = status, output


class Host:
    """`check` is called while waiting; by raising, it gives up the run. A host without a solver only compiles."""

    def __init__(
        self,
        solver: Solver | None,
        threads: int = 1,
        memory_limit_mb: int = 0,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._check, self._megabytes = check, max(memory_limit_mb, LOAD_LIMIT_MB)
        self._is_busy = False
        self._files = ExitStack()
        self._output = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (closed by close)
        self._process = self._start(solver, threads)
        try:
            self.prepares = bool(solver and self._untimed("load", "loading the solver", solver=solver.to_json()))
        except BaseException:
            self.close()
            raise

    def _start(self, solver: Solver | None, threads: int) -> "subprocess.Popen[bytes] | nursery.Forked":
        if threads == 1 and (solver is None or (solver.has_kernels and not solver.environment)):
            with suppress(OSError):
                return nursery.Forked(self._output)
        command = [sys.executable, "-P", "-m", "cutbench.running.host"]
        if solver and solver.environment and not solver.command:
            python = shutil.which("python") or shutil.which("python3") or sys.executable
            command = [python, "-P", "-c", _BORROWING, self._lent_packages()]
        # A session of its own: if the workflow's process group is killed, the host lives to kill the solver.
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=os.environ | nursery.thread_settings(threads),
            start_new_session=True,
        )

    def _lent_packages(self) -> str:
        """A folder with all that a host imports, and nothing else of ours, for the Python of a solver's environment."""
        folder = self._files.enter_context(tempfile.TemporaryDirectory(prefix="cutbench-"))
        for package in (PACKAGE, Path(psutil.__file__).parent):
            Path(folder, package.name).symlink_to(package)
        return folder

    def prepare(self, instance: Path) -> None:
        """Have the solver import what it needs for an instance."""
        self._untimed("prepare", "preparing the solver", instance=str(instance))

    def obtain(self, needs: Sequence[Need] = (), effort: Effort = "wait") -> list[Need]:
        """Have it get these kernels. Returns the kernels that it has imported and that are still not compiled."""
        return [Need(*need) for need in self._untimed("obtain", "compiling", needs=needs, effort=effort)]

    def share_compiling(self, needs: Sequence[Need]) -> None:
        """Have it compile those kernels that no other process is at, without waiting. It is good for no other use."""
        self._send("obtain", needs=needs, effort="share")

    def run(self, request: dict[str, Any]) -> dict[str, Any]:
        """The host's answer. It keeps the run's limits; the one here is for a host that has been stopped."""
        self._send("run", request=request)
        return dict(self._answer("the run's supervisor", request["limits"]["time_limit"] + 60, None))

    def close(self) -> None:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.close()
        tree = self._tree() if self._is_busy else []
        processes.signal_all(tree[:1], signal.SIGTERM)
        try:
            self._process.wait(2)
        except subprocess.TimeoutExpired:
            tree = self._tree()
        processes.signal_all(tree, signal.SIGKILL)
        self._process.wait()
        self._process.stdout.close()
        self._files.close()

    def _untimed(self, name: str, doing: str, **arguments: Any) -> Any:
        self._send(name, **arguments)
        return self._answer(doing, LOAD_LIMIT_S, self._megabytes)

    def _send(self, name: str, **arguments: Any) -> None:
        assert self._process.stdin
        self._is_busy = True
        with suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps([name, arguments]).encode() + b"\n")
            self._process.stdin.flush()

    def _answer(self, doing: str, seconds: float, megabytes: int | None) -> Any:
        assert self._process.stdout
        deadline = time.monotonic() + seconds
        while not select.select([self._process.stdout], [], [], 0.2)[0] and self._process.poll() is None:
            self._check()
            if time.monotonic() > deadline:
                raise self._failure("timeout", f"{doing} took more than {seconds:g} s")
            if megabytes and processes.resident_mb(self._tree()) > megabytes:
                raise self._failure("memout", f"{doing} took more than {megabytes} MB")
        if self._process.poll() is None and (line := self._process.stdout.readline()):
            self._is_busy = False
            return json.loads(line)
        raise self._failure("crash", f"{doing} ended with {processes.ending(self._process.wait())}")

    def _tree(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._process.poll() is None:
                root = psutil.Process(self._process.pid)
                return [root, *root.children(recursive=True)]
        return []

    def _failure(self, status: str, message: str) -> HostFailed:
        self._output.seek(max(self._output.seek(0, os.SEEK_END) - supervisor.LOG_BYTES, 0))
        return HostFailed(status, message, self._output.read(supervisor.LOG_BYTES).decode(errors="replace"))
