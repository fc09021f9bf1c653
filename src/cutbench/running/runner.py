"""Makes runs, one after the other: each in its own process, then verified, then recorded."""

import errno
import json
import os
import shutil
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from cutbench.compiling import Need
from cutbench.formats import native, store
from cutbench.model import Instance
from cutbench.running import processes, python_solver
from cutbench.running.archive import Archive
from cutbench.running.compilers import Compilers
from cutbench.running.host_client import Host, HostFailed
from cutbench.running.judge import Claims, Outcome, judge, read_claims
from cutbench.running.registry import filled
from cutbench.running.request import Limits, RunRequest
from cutbench.running.rows import Row, row_of
from cutbench.running.supervisor import Measurement
from cutbench.solver import Unsupported, require_declared

_MOST_WASTED_S = 3.0
"""Once this much of a run has been thrown away for want of kernels, all that it could call are compiled."""


@dataclass(frozen=True)
class Setting:
    """What a runner's surroundings give it."""

    cores: int
    check: Callable[[], None] = lambda: None
    """Called while waiting; by raising, it gives up the run unrecorded."""
    sweep: Callable[[], None] = lambda: None
    """Called after a host has failed, to end what that has left behind."""
    announce: Callable[[str], None] | None = None
    """Tells someone who waits what for. Kernels are then compiled only when they are called, and else beforehand."""


class Runner:
    def __init__(self, archive: Archive, setting: Setting) -> None:
        self._archive, self._root, self._setting = archive, archive.root, setting
        self._host: Host | HostFailed | None = None
        self._hosted = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_host()

    def row(self, request: RunRequest) -> Row:
        """The run's record; the run is made unless it has one."""
        with self._archive.locked(request):
            if row := self._archive.find(request):
                return row
            self._setting.check()
            self._archive.forget(request)
            instance = native.read_instance(self._root / request.instance.file)
            with self.made(request, instance) as judged:
                return self._archive.keep(request, instance, *judged)

    @contextmanager
    def made(self, request: RunRequest, instance: Instance) -> Iterator[tuple[Row, Claims, Outcome]]:
        """Make and judge a run, without recording it. Its answer is there until the context ends."""
        scratch, log = self._root / request.files.scratch, self._root / request.files.log
        log.write_bytes(b"")
        try:
            self._lay_out(request)
            measured, claims, outcome = self._execute(request, instance)
            if outcome.status not in ("optimal", "infeasible"):
                _rule_out_outside_causes(measured, scratch)
            if outcome.status == "crash" and (last := _last_line(log)):
                outcome.message += f": {last}"
            with log.open("a", encoding="utf-8", errors="replace") as file:
                file.write(f"\n[cutbench: {outcome.status}{': ' if outcome.message else ''}{outcome.message}]\n")
            if outcome.answer and (certificate := scratch / "certificate.json").is_file():
                certificate.replace(self._root / request.files.solution(".certificate"))
            yield row_of(request, instance, measured, outcome), claims, outcome
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _lay_out(self, request: RunRequest) -> None:
        """The solver gets a copy of the instance, so that it cannot change what it is verified against."""
        scratch = self._root / request.files.scratch
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        shutil.copyfile(self._root / request.instance.file, scratch / "instance.json")

    def _execute(self, request: RunRequest, instance: Instance) -> tuple[Measurement | None, Claims, Outcome]:
        scratch = self._root / request.files.scratch
        try:
            require_declared(instance, request.solver.supports)
            reply = self._attempts(request, replace(request.limits, threads=self._threads(request)))
        except Unsupported as refusal:
            return Measurement(), Claims(), Outcome("unsupported", str(refusal))
        except HostFailed as failure:
            if failure is not self._host:
                self._close_host()
            self._setting.sweep()
            if any(os.strerror(code) in failure.output for code in (errno.ENOSPC, errno.EDQUOT)):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from failure
            with (self._root / request.files.log).open("a", encoding="utf-8") as file:
                file.write(failure.output)
            return None, Claims(), Outcome(failure.status, str(failure), timed_out=failure.status == "timeout")
        measured = Measurement(**reply["measured"])
        if measured.exit_code == python_solver.DISK_FULL and not request.solver.command:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        claims = read_claims(instance, scratch / "events.jsonl", reply["history"])
        answers = [scratch / "solution.json", scratch / "snapshot.json"]
        return measured, claims, judge(instance, claims, answers, measured, request.limits.time_limit)

    def _attempts(self, request: RunRequest, limits: Limits) -> dict[str, Any]:
        """The host's reply to the first attempt at the run that lacked no kernel."""
        solver, setting, scratch = request.solver, self._setting, self._root / request.files.scratch
        host, order = self._host_for(request), self._order(request, limits)
        if host.prepares:
            host.prepare(scratch / "instance.json")
        if solver.command or host.prepares:  # These may read their code at any time.
            solver.check_unchanged()
        asked: list[Need] = []
        wasted = 0.0
        spare = setting.cores - limits.threads if setting.announce else 0
        with Compilers(1 + spare, setting.check) as compilers:
            if solver.has_kernels and not setting.announce and (pending := host.obtain()):
                compilers.compile([] if solver.environment else pending)
                compilers.close()
                host.obtain(pending)
            while True:
                with processes.claimed_cores(limits.threads) as cores:
                    reply = host.run(order | {"cores": cores, "asked": asked})
                if solver.command or not (scratch / python_solver.NEED_FILE).exists():
                    return reply
                need = Need(*json.loads((scratch / python_solver.NEED_FILE).read_bytes()))
                if need in asked:
                    raise HostFailed("crash", f"{need.module} could not be loaded", "")
                asked.append(need)
                wasted += reply["measured"]["wall_s"]
                self._supply(host, compilers, need, wasted > _MOST_WASTED_S)
                solver.check_unchanged()
                self._lay_out(request)

    def _supply(self, host: Host, compilers: Compilers, need: Need, with_all: bool) -> None:
        pending = host.obtain([need], "load")
        if need not in pending:
            return
        others = [other for other in pending if other != need]
        needs = [need, *others] if with_all else [need]
        if self._setting.announce:
            more = f" and {len(needs) - 1} more" if len(needs) > 1 else ""
            self._setting.announce(f"Compiling the kernel {need.module.rpartition('.')[2]}.{need.kernel}{more}")
        # Which of several signatures a run will call cannot be guessed.
        several = {other[:2] for other in pending if other.signature}
        compilers.compile(needs, [other for other in others if other[:2] not in several])
        host.obtain(needs)

    def _threads(self, request: RunRequest) -> int:
        return min(request.limits.threads, self._setting.cores)

    def _order(self, request: RunRequest, limits: Limits) -> dict[str, Any]:
        scratch, log = self._root / request.files.scratch, self._root / request.files.log
        paths = {"instance": str(scratch / "instance.json"), "solution": str(scratch / "solution.json")}
        seconds = int(limits.time_limit) if limits.time_limit == int(limits.time_limit) else limits.time_limit
        words = {**request.solver.parameters, **asdict(limits), **paths, "seed": request.seed, "time_limit": seconds}
        order = {"scratch": str(scratch), "log": str(log), "limits": asdict(limits), "seed": request.seed}
        return (
            order | paths | {"parameters": request.solver.parameters, "command": filled(request.solver.command, words)}
        )

    def _host_for(self, request: RunRequest) -> Host:
        solver, threads = request.solver, self._threads(request)
        wanted = store.digest(solver.fingerprint, threads)
        if self._host is None or wanted != self._hosted:
            self._close_host()
            self._hosted = wanted
            try:
                self._host = Host(solver, threads, request.limits.memory_limit_mb, self._setting.check)
            except HostFailed as failure:
                self._host = failure
            solver.check_unchanged()
        if isinstance(self._host, HostFailed):
            raise self._host
        return self._host

    def _close_host(self) -> None:
        if isinstance(self._host, Host):
            self._host.close()
        self._host = None


def _rule_out_outside_causes(measured: Measurement | None, scratch: Path) -> None:
    """Raise, or be killed, if it was the machine and not the solver that ended the run."""
    (scratch / "room").write_bytes(bytes(256 * 1024))
    if measured is None or (
        not measured.stopped_for and -measured.exit_code in (signal.SIGTERM, signal.SIGKILL, signal.SIGINT)
    ):
        time.sleep(0.3)  # A scheduler that cancels a job signals all its processes, in any order.


def _last_line(log: Path) -> str:
    lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
    return "" if not lines or lines[-1].startswith(("Extension modules", " ")) else lines[-1][:300]
