"""What the workflow's jobs do. Each imports what it needs when it runs, since most jobs are short."""

import json
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil

from cutbench.errors import InputError
from cutbench.formats import files, native, store
from cutbench.running import processes
from cutbench.terminal import say

_OWNER = "CUTBENCH_OWNER"


def own_jobs() -> None:
    """Make the jobs that this process starts on this machine end when it does, even by kill -9."""
    os.environ[_OWNER] = f"{os.getpid()} {socket.gethostname()}"


def _check_owner() -> None:
    pid, _, machine = os.environ.get(_OWNER, "").partition(" ")
    if machine == socket.gethostname():
        try:
            alive = psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            alive = False
        if not alive:
            raise SystemExit("the workflow has ended")


def derive(output: Path) -> None:
    """Read, generate or derive a suite's instances, and write each as a file named by its fingerprint."""
    from cutbench.campaign import suites
    from cutbench.running.request import InstanceRef

    task = json.load(sys.stdin)
    missing = set(task["files"])
    for _, instance, _ in suites.instances(task["suite"], task["recipe"], task["recipe"]["edition"]):
        if (name := InstanceRef.of(instance).file) in missing:
            files.write_text(Path(name), native.instance_text(instance))
            missing.remove(name)
    if missing:
        raise InputError(
            f"suite {task['suite']}: an instance changed while the workflow ran; run the same command again"
        )
    _write_latest(output, task["files"])


def compile_solver(output: Path, threads: str) -> None:
    """Fill Numba's cache. A solver that fails to load is no failure here: each of its runs gets a row that says so."""
    from cutbench.campaign import tasks
    from cutbench.running.compilers import Compilers
    from cutbench.running.host_client import Host, HostFailed
    from cutbench.running.registry import Solver

    task, problem = tasks.read(output), None
    solver = Solver.from_json(task["solver"])
    processes.adopt_orphans()
    try:
        with closing(Host(solver, check=_check_owner)) as host, Compilers(int(threads), _check_owner) as compilers:
            for name in task["instances"] if host.prepares else ():
                host.prepare(Path(name))
            compilers.compile(host.obtain())
    except HostFailed as failure:
        print(failure, failure.output, sep="\n")
        problem = str(failure)
    finally:
        processes.end_descendants()
    files.write_text(output, json.dumps({"method": solver.method, "problem": problem}))


def solve(output: Path, threads: str) -> None:
    """Make and verify those of the batch's runs that have no record yet, and write all its rows."""
    from cutbench.campaign import tasks
    from cutbench.running.archive import Archive
    from cutbench.running.runner import Runner, Setting

    task = tasks.read(output)
    if task["environment"].keys() == {"envmodules"} and not os.environ.get("LOADEDMODULES"):
        # Snakemake starts the job all the same where there is no command `module`.
        raise InputError(f"the modules {', '.join(task['environment']['envmodules'])} could not be loaded")
    archive = Archive(Path(), task["verifier"], tasks.Wishes.received().again(output))
    if int(threads) < task["limits"]["threads"]:
        cause = f"asks for {task['limits']['threads']} threads, but the workflow has only {threads} for a job"
        say(f"note: suite {task['suite']} {cause}; the column threads says what each run had", error=True)
    processes.adopt_orphans()
    try:
        with Runner(archive, Setting(int(threads), _check_owner, processes.end_descendants)) as runner:
            if "reuse" in task:
                from cutbench.campaign import reuse

                rows = list(reuse.rows(runner, task))
            else:
                rows = [runner.row(r) | {"group": r.group, "edition": r.instance.edition} for r in tasks.unpacked(task)]
    finally:
        processes.end_descendants()
    _write_latest(output, [row | {"suite": task["suite"]} for row in rows])


def _write_latest(output: Path, content: object) -> None:
    """Write an output in place of those that the same job wrote before it was repeated."""
    files.write_text(output, json.dumps(content))
    stem, repeated, _ = output.stem.rpartition("r")
    if repeated and "." in stem:
        _remove_others(output, output.parent.glob(f"{stem}*.json"))


def _remove_others(output: Path, paths: Iterator[Path]) -> None:
    for path in set(paths) - {output}:
        path.unlink(missing_ok=True)


def _inputs() -> list[Path]:
    """They come on the standard input, since there may be more than a command line holds."""
    return [Path(name) for name in sys.stdin.read().split()]


class _WithoutPandas:
    """pyarrow imports pandas if it can, which takes longer than collecting."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def collect_solver(output: Path) -> None:
    sys.meta_path.insert(0, _WithoutPandas())
    from cutbench.formats import metrics

    metrics.write(output, (metrics.table_of(json.loads(path.read_bytes())) for path in _inputs()))


def collect_suite(output: Path) -> None:
    """Write a suite's table, in place of any table that the suite had before."""
    for folder in (store.SUITES, store.STUDIES):
        _remove_others(output, folder.glob(f"{output.name.partition('.')[0]}.*.parquet"))
    collect_solver(output)


def collect(output: Path) -> None:
    from cutbench.formats import metrics

    metrics.write(output, map(metrics.read, _inputs()))


def report(output: Path, threads: str, tables: str, *inputs: str) -> list[str]:
    """Returns the suites to sum up in the terminal."""
    from cutbench.reporting import report

    side = (Path(name) for name in inputs if Path(name).parent == store.STUDIES)
    report.write(output, json.loads(tables), side, partial(processes.side_by_side, cores=int(threads)))
    return list(json.load(sys.stdin))
