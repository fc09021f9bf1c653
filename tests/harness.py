"""Drives the command as a user would."""

import importlib
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import psutil
import yaml
from click.testing import CliRunner

from cutbench import load_metrics
from cutbench.cli.commands import cutbench as group
from cutbench.paths import SNAKEFILE
from cutbench.terminal import plain_errors

COMMAND = [sys.executable, "-m", "cutbench"]
METRICS_ONLY = ("--", "results/metrics.parquet")
TINY = {
    "format": 1,
    "name": "tiny",
    "goal": "min-cost",
    "sheets": [{"width": 10, "height": 10, "cost": 1}],
    "items": [{"width": 5, "height": 10, "demand": 2}],
}
# What a command that solves TINY needs. `answer(1)` is optimal, and `answer(2)` is valid.
PRELUDE = """
import json, os, signal, subprocess, sys, time
def answer(sheets, x=5, **more):
    rows = [{"item": 0, "x": 0, "y": 0}, {"item": 0, "x": x, "y": 0}]
    patterns = [{"sheet": 0, "count": sheets, "placements": rows[: 2 // sheets]}]
    return json.dumps({"format": 1, "objective": sheets, "patterns": patterns} | more)
def write(text):
    with open(sys.argv[2], "w") as file:
        file.write(text)
def note(name, text):
    with open(name, "a") as file:
        print(text, file=file)
"""
# Notes each finished seed. Seed 2 waits while the file `hold` exists.
COUNTING = """
if sys.argv[4] == "2" and os.path.exists("hold"):
    note("held", os.getpid())
    while os.path.exists("hold"):
        time.sleep(0.02)
write(answer(1))
note("solved", sys.argv[4])
"""
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["harness", "cutbench.campaign.launch"])


def cutbench(*words, cwd, check=True, env=None):
    """The command in a process of its own."""
    if words[0] == "run" and not env:
        return _checked(_forked("cutbench", words, cwd), check)
    done = subprocess.run(
        [*COMMAND, *map(str, words)], cwd=cwd, capture_output=True, text=True, env=os.environ | (env or {}), check=False
    )
    return _checked(done, check)


def snakemake(*words, cwd, check=True, snakefile=SNAKEFILE):
    return _checked(_forked("snakemake", ("--snakefile", snakefile, *words), cwd), check)


def _checked(done, check):
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def _forked(program, words, cwd):
    """Forked from a process that has imported Snakemake, which takes longer than most of these commands."""
    arguments = [program, *map(str, words)]
    with tempfile.NamedTemporaryFile("r") as out, tempfile.NamedTemporaryFile("r") as err:
        process = _FORKS.Process(target=_become, args=(arguments, cwd, dict(os.environ), out.name, err.name))
        process.start()
        process.join(600)
        process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, out.read(), err.read())


def _become(arguments, cwd, env, *streams):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for number, name in enumerate(streams, 1):
        os.dup2(os.open(name, os.O_WRONLY | os.O_APPEND), number)
    sys.argv = arguments
    importlib.import_module({"cutbench": "cutbench.cli.main", "snakemake": "snakemake.cli"}[arguments[0]]).main()


def invoke(*words):
    """The command in this process, which is quicker. Not for `run`."""

    class Main:
        name = "cutbench"

        def main(self, **options):
            with plain_errors():
                group.main(**options)

    return CliRunner().invoke(Main(), list(map(str, words)), catch_exceptions=False)


def script(folder, name, body):
    """Write a command solver, and return its entry in the configuration."""
    (folder / f"{name}.py").write_text(PRELUDE + textwrap.dedent(body))
    return {"command": [sys.executable, "-S", f"{name}.py", "{instance}", "{solution}", "{time_limit}", "{seed}"]}


def work_folder(folder, solvers=None, suites=None, **settings):
    """Write a configuration whose default suite runs all `solvers` on TINY."""
    (folder / "tiny.json").write_text(json.dumps(TINY))
    suites = suites or {"mine": {"instances": ["tiny.json"], "solvers": list(solvers)}}
    content = {"suite": next(iter(suites)), "solvers": solvers or {}, "suites": suites} | settings
    (folder / "config.yaml").write_text(yaml.safe_dump(content, sort_keys=False))


def counting_folder(folder):
    """The suite a has the seeds 0 to 3, and b one more."""
    suite = {"instances": "tiny.json", "solvers": "counting", "repeats": 4, "time_limit": 100}
    work_folder(folder, {"counting": script(folder, "counting", COUNTING)}, {"a": suite, "b": suite | {"repeats": 5}})
    return folder


def held_workflow(folder):
    """A workflow in a counting folder that has finished two runs, and is at the third until `hold` is removed."""
    (folder / "hold").touch()
    process = subprocess.Popen(
        [*COMMAND, "run", *METRICS_ONLY],
        cwd=folder,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A shell's background job ignores it.
    )
    wait_until(lambda: lines(folder / "held") or process.poll() is not None)
    assert process.poll() is None
    return process


def rows_by_solver(folder):
    return {row["solver"]: row for row in load_metrics(folder).to_dict("records")}


def lines(path):
    return path.read_text().split() if path.exists() else []


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def samples():
    return Path(os.environ["CUTBENCH_DATA"]) / "format-samples"
