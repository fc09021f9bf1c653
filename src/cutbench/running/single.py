"""One run outside a workflow, under the same limits and checks."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cutbench.errors import notice
from cutbench.formats import files, native, store
from cutbench.model import Instance, Solution
from cutbench.running import processes
from cutbench.running.archive import Archive
from cutbench.running.config import Config
from cutbench.running.judge import Outcome
from cutbench.running.registry import Solver
from cutbench.running.request import InstanceRef, Limits, RunRequest
from cutbench.running.rows import Row
from cutbench.running.runner import Runner, Setting
from cutbench.terminal import say
from cutbench.verification import Verdict


@dataclass(frozen=True)
class Result:
    """How a run ended. `objective` and `bound` are in the user's units; `solution` has been verified."""

    status: str
    objective: float | None
    bound: float | None
    solution: Solution | None
    timed_out: bool
    wall_s: float | None
    message: str
    statistics: dict[str, Any]
    log: str
    certificate: dict[str, Any] | None
    verdict: Verdict | None = None
    """On the solution."""


def _announce(text: str) -> None:
    say(f"{text}, which is needed once only and does not count as solving", error=True)


Solving = Callable[[Instance, Limits, int], Result]


def run_once(instance: Instance, solver: Solver, settings: Config, threads: int | None, seed: int) -> Result:
    """The instance is one that a reader has built. The limits are those of the settings."""
    threads = threads or solver.threads or settings["threads"]
    limits = Limits(settings["time_limit"], settings["memory_limit_mb"], threads)
    with session(solver, limits.threads) as solve:
        return solve(instance, limits, seed)


@contextmanager
def session(solver: Solver, threads: int) -> Iterator[Solving]:
    """Makes runs with the solver loaded once."""
    if solver.environment:
        notice(f"{solver.label} runs in the present environment: only `cutbench run` starts the one that it names")
    setting = Setting(max(processes.usable_cores(), threads), announce=_announce)
    with (
        tempfile.TemporaryDirectory(prefix="cutbench-") as folder,
        Runner(archive := Archive(Path(folder)), setting) as runner,
    ):

        def solve(instance: Instance, limits: Limits, seed: int) -> Result:
            text = native.instance_text(instance)
            request = RunRequest(InstanceRef.of(instance, text=text), solver, limits, seed)
            files.write_text(archive.root / request.instance.file, text)
            with archive.locked(request):
                archive.forget(request)
                with runner.made(request, instance) as (row, _, outcome):
                    return _result(row, outcome, archive.root, request.files)

        yield solve


def _result(row: Row, outcome: Outcome, root: Path, place: store.RunFiles) -> Result:
    certificate = root / place.solution(".certificate")
    return Result(
        status=row["status"],
        objective=row.get("objective"),
        bound=row["bound"],
        solution=outcome.solution,
        timed_out=row["timed_out"],
        wall_s=row.get("wall_s"),
        message=row["message"],
        statistics=json.loads(row["statistics"]),
        log=(root / place.log).read_text(encoding="utf-8", errors="replace"),
        certificate=json.loads(certificate.read_bytes()) if outcome.solution and certificate.is_file() else None,
        verdict=outcome.verdict,
    )
