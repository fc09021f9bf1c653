"""Runs Snakemake in this process, so that a signal to `cutbench run` is a signal to the workflow."""

import io
import logging
import os
import shlex
import shutil
import subprocess
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, suppress
from dataclasses import replace
from pathlib import Path

from snakemake import cli
from snakemake.logging import logger
from snakemake.settings.types import MaxJobsPerTimespan

from cutbench.campaign import plan, summary, workflow
from cutbench.campaign.tasks import Wishes
from cutbench.errors import InputError
from cutbench.formats import store
from cutbench.paths import EXPERIMENT, SNAKEFILE
from cutbench.running import compilers, config, processes
from cutbench.terminal import say

# With any of these flags, what Snakemake prints is what the user asks for, and better than a progress bar.
_WORDY = """dryrun touch verbose printshellcmds debug_dag lint list_rules list_target_rules print_compilation summary
detailed_summary dag rulegraph filegraph d3dag report containerize generate_unit_tests unlock cleanup_metadata
conda_cleanup_envs conda_create_envs_only list_conda_envs cleanup_shadow container_cleanup_images list_changes
list_input_changes list_params_changes list_untracked archive delete_all_output delete_temp_output""".split()  # noqa: SIM905


def run(request: workflow.Request, flags: list[str], close_nurseries: Callable[[], None]) -> int:
    """Returns the exit code."""
    parser, parsed = _parsed(["--snakefile", str(SNAKEFILE), *flags])
    is_local = parsed.executor in (None, "local")
    is_quiet = is_local and not any(getattr(parsed, name, None) for name in _WORDY)
    _complete(parser, parsed, is_local)
    if not is_local or parsed.dryrun:  # A cluster's job on this machine must stay within its allocation.
        close_nurseries()
    if is_quiet:  # Snakemake's own --quiet either leaves its chatter or hides its errors.
        logger.addFilter(lambda record: record.levelno >= logging.ERROR)
    started: list[plan.Plan] = []
    with ExitStack() as helpers:

        def start(made: plan.Plan, wishes: Wishes) -> None:
            started.append(made)
            # Planning the selected suites would ask for data that another target may not need.
            if is_quiet and not _has_own_targets(parsed):
                _show_progress(helpers, made, wishes)

        threads = compilers.MOST_PROCESSES if is_local else 1
        jobs = request.job_nursery if is_quiet else None  # A command that is printed should be one to repeat.
        workflow.request = replace(request, most_threads=threads, job_nursery=jobs, on_start=start)
        try:
            code = 0 if cli.args_to_api(parsed, parser) else 1
        except KeyboardInterrupt:
            code = 130
    if started and code:
        say("The workflow stopped. Finished runs are kept: the same command resumes.", error=True)
    elif started and not parsed.touch:
        _sum_up(started[0])
    return code


def _parsed(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    said = io.StringIO()
    own, sys.argv = sys.argv, ["snakemake", *arguments]  # A profile may look at them.
    try:
        with redirect_stderr(said):  # It announces the profile.
            parser, parsed = cli.parse_args(arguments)
    except SystemExit as leaving:
        if leaving.code:
            raise InputError(said.getvalue().strip().rpartition("\n")[2]) from None
        raise
    finally:
        sys.argv = own
    return parser, parsed


def _complete(parser: ArgumentParser, parsed: Namespace, is_local: bool) -> None:
    """Fill in what the user and the profile have left open, whichever profile it is."""
    if is_local and parsed.cores is None and parsed.jobs is None:
        parsed.cores = processes.usable_cores()
    usual_rate = MaxJobsPerTimespan.parse_choice(parser.get_default("max_jobs_per_timespan"))
    if is_local and vars(parsed.max_jobs_per_timespan) == vars(usual_rate):
        parsed.max_jobs_per_timespan = None  # It spares a cluster's scheduler, and its timer delays the exit by 1 s.
    if not is_local and parsed.dryrun and parsed.cores is None:  # Snakemake would show each job with one thread.
        parsed.cores = sys.maxsize
    if parsed.executor == "slurm" and not _has_accounting():
        parsed.slurm_status_command = "squeue"
    if not (parsed.software_deployment_method or parsed.use_conda or parsed.use_apptainer or parsed.use_envmodules):
        keys = {key for solver in config.load()["solvers"].values() for key in solver if solver[key]}
        # Only what is installed: a solver that needs something else must not stop the suites that do not run it.
        parsed.use_conda = "conda" in keys and bool(shutil.which("conda"))
        parsed.use_apptainer = "container" in keys and any(map(shutil.which, ("apptainer", "singularity")))
        parsed.use_envmodules = "envmodules" in keys and "MODULESHOME" in os.environ
    if not parsed.apptainer_args:  # The job's harness runs in the container too.
        needed = dict.fromkeys((sys.prefix, sys.base_prefix, str(EXPERIMENT)))
        parsed.apptainer_args = shlex.join(["--bind", ",".join(needed)]) if parsed.use_apptainer else ""


def _has_accounting() -> bool:
    """Whether `sacct` works. Without it, the executor would wait for ever to hear that a job has ended."""
    with suppress(OSError):
        return not subprocess.run(["sacct", "--noheader", "--allocations"], capture_output=True, check=False).returncode
    return False


def _has_own_targets(parsed: Namespace) -> bool:
    """Whether only a part of the selected suites may be wanted."""
    whole = {"all", "collect", "report", str(store.METRICS), str(summary.PAGE)}
    return bool(set(parsed.targets) - whole or parsed.until or parsed.omit_from)


def _show_progress(helpers: ExitStack, made: plan.Plan, wishes: Wishes) -> None:
    batches = [batch for suite in made.selected_suites() for batch in suite.batches]
    solves_again = all(wishes.forces(batch.output) for batch in batches)
    if open_batches := [batch for batch in batches if wishes.forces(batch.output) or not os.path.exists(batch.output)]:
        from cutbench.campaign.progress import Watcher

        compilations = {job.output for suite in made.selected_suites() for job in suite.compilations}
        compilations &= {name for batch in open_batches for name in batch.inputs}
        records = [record for batch in batches for record in batch.records]
        watcher = Watcher(list(compilations), records, time.time() if solves_again else 0)
        watcher.start()
        helpers.callback(watcher.stop)


def _sum_up(made: plan.Plan) -> None:
    """Print the summary if there is a report on the present results."""
    tables = [store.METRICS, *(Path(suite.table) for suite in made.planned_suites())]
    with suppress(FileNotFoundError):
        is_whole = made.selected.keys() <= {suite.name for suite in made.planned_suites()}
        if is_whole and summary.PAGE.stat().st_mtime_ns >= max(path.stat().st_mtime_ns for path in tables):
            summary.say_summary(name for name, is_study in made.selected.items() if not is_study)
