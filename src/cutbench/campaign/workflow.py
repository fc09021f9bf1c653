"""The functions behind the Snakefile's rules.

Reading the Snakefile reads the configuration and no more. Suites are planned when Snakemake first asks for a rule's
input. On a cluster's node, where Snakemake reads the Snakefile again, a job's task file stands in for the plan.
"""

import json
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from snakemake.io import ancient, regex_from_filepattern

from cutbench.campaign import jobs, named_files, plan, resources, suites, summary, tasks, user_tables
from cutbench.campaign.tasks import WISHES, Wishes
from cutbench.errors import InputError, suggestion
from cutbench.formats import native, store
from cutbench.locks import locked
from cutbench.reporting.folder import code_fingerprint
from cutbench.running import config, errand
from cutbench.terminal import plain_errors, say

__all__ = ["WISHES", "Campaign", "Request", "campaign_of", "resources"]
DEPLOYMENTS = {"conda": "conda", "container": "apptainer", "envmodules": "env-modules"}
"""Snakemake's word for each key of a solver's environment."""


@dataclass
class Request:
    """What `cutbench run` asks of the Snakefile, which it runs in its own process."""

    selection: suites.Selection = field(default_factory=suites.Selection)
    download: bool = False
    retried: tuple[str, ...] = ()
    most_threads: int = 1
    """For compiling, and for the report."""
    job_nursery: str | None = None
    """Its address."""
    on_start: Callable[[plan.Plan, Wishes], None] | None = None
    """Called before the first job of a real run. Whoever gives it also sums the results up."""


request = Request()
_campaigns: list[tuple[Any, Mapping[str, Any], "Campaign"]] = []


def campaign_of(workflow: Any, snakefile: str, overrides: Mapping[str, Any]) -> "Campaign":
    """Snakemake reads a module's Snakefile once for each `use rule`, and all must see one plan."""
    if not any(its_workflow is workflow and its == overrides for its_workflow, its, _ in _campaigns):
        with plain_errors():
            _campaigns.append((workflow, dict(overrides), Campaign(workflow, snakefile, dict(overrides))))
    return next(campaign for its_workflow, its, campaign in _campaigns if its_workflow is workflow and its == overrides)


def _planned(inputs: Callable[["Campaign", Any], list[Any]]) -> Callable[["Campaign", Any], list[Any]]:
    """For the inputs of a local rule. A job that reads the Snakefile again asks for them, but has no use for them."""
    return lambda campaign, wildcards: inputs(campaign, wildcards) if campaign.is_planner else []


class Campaign:
    """Functions for `params` take `output` where a change is to repeat no job: Snakemake then does not compare them."""

    def __init__(self, workflow: Any, snakefile: str, overrides: dict[str, Any]) -> None:
        self._workflow, self.is_planner = workflow, workflow.is_main_process
        self.is_a_part = os.path.realpath(snakefile) != os.path.realpath(workflow.main_snakefile)
        self.await_sources: Callable[[], object] = lambda: None
        self.most_threads = request.most_threads
        self.selected_pattern = "-"
        self._wishes = Wishes.received()
        if self.is_planner:
            retried, self._waits_for = (_listed(overrides.pop(key, [])) for key in ("retry", "wait_for"))
            retried += request.retried
            if unknown := set(retried) - set(tasks.STATUSES):
                raise InputError(
                    f"retry: there is no status '{min(unknown)}'{suggestion(min(unknown), tasks.STATUSES)}"
                )
            self._config = config.load(overrides=overrides, is_shared=self.is_a_part)
            self._selected = suites.selected(self._config, request.selection)
            self.selected_pattern = "|".join(map(store.slug, self._selected))
            sets = (solver["envmodules"] for solver in self._config["solvers"].values() if solver.get("envmodules"))
            module_sets = {tasks.modules_mark(modules): modules for modules in sets}
            self._wishes = Wishes(os.urandom(8).hex(), retried=retried, module_sets=module_sets)
        self._wishes.send()
        self.module_sets = {mark: list(map(shlex.quote, names)) for mark, names in self._wishes.module_sets.items()}

    @property
    def _plan(self) -> plan.Plan:
        assert self.is_planner
        if self.made_by_others():
            self.await_sources()
        return self._made_plan

    @cached_property
    def _made_plan(self) -> plan.Plan:
        with plain_errors():
            if self._is_real:
                if request.download:
                    from cutbench.formats import downloads

                    downloads.fetch(suites.catalogue_entries(self._config, request.selection))
                self._lock = _folder_lock()
            made = plan.Plan(self._config, request.selection, self._wishes.retried)
            if self._is_real:
                asked = self._workflow.dag_settings
                forced = [*asked.forcerun, *(asked.targets if asked.forcetargets else ())]
                forced = [kind for word in forced for kind in self._forced_batches(str(word))]
                self._wishes = replace(self._wishes, forces_all=asked.forceall, forced=forced)
                self._wishes.send()
                jobs.own_jobs()
                if request.on_start:
                    request.on_start(made, self._wishes)
        return made

    def _forced_batches(self, word: str) -> list[str]:
        """What a forced rule or file means to `Wishes`. A surrounding workflow may have renamed our rules."""
        outputs = [str(name) for rule in self._workflow.rules if rule.name == word for name in rule.output]
        if outputs:
            return [tasks.kind_of_batch(name) for name in outputs if name.startswith(f"{store.BATCHES}/")]
        return [os.path.relpath(word)] if Path(os.path.relpath(word)).is_relative_to(store.BATCHES) else []

    @property
    def _is_real(self) -> bool:
        return not self._only_looks and not self._workflow.output_settings.dryrun

    @property
    def _only_looks(self) -> bool:
        """Whether Snakemake has been asked for something other than running jobs, really or dryly."""
        return self._workflow.execution_settings is None

    def _suite(self, wildcards: Any) -> plan.SuitePlan:
        with plain_errors():
            stems = {stem(name): name for name in self._config["suites"] for stem in (store.slug, store.file_stem)}
            if wildcards.suite not in stems:
                raise InputError(f"there is no suite '{wildcards.suite}'{suggestion(wildcards.suite, stems)}")
            return self._plan.suite(stems[wildcards.suite])

    def _selected_suites(self) -> list[plan.SuitePlan]:
        with plain_errors():
            return self._plan.selected_suites()

    def _job(self, wildcards: Any, name: str) -> tuple[str, plan.Job]:
        """A job of the rule compile or solve, after the file of its task."""
        path = tasks.task_file(f"{wildcards.suite}/{wildcards.solver}/{name}.{wildcards.version}.json")
        if not self.is_planner:
            return path, plan.Job("", json.loads(Path(path).read_bytes()), [])
        self._suite(wildcards)
        if path not in self._plan.jobs:
            raise LookupError("the configuration and the solvers no longer lead to this file")
        return path, self._plan.jobs[path]

    def command(self, wildcards: Any, output: Any) -> list[str]:
        address = request.job_nursery
        return [sys.executable, "-P", "-S", errand.__file__, address] if address else errand.JOB_COMMAND

    # all

    @_planned
    def targets(self, _: Any) -> list[str]:
        planned = self._selected_suites()
        wanted = [
            *(batch.output for suite in planned for batch in suite.batches),
            str(store.METRICS),
            str(summary.PAGE),
        ]
        wanted += [suite.derivation.output for suite in planned]
        if self._workflow.dag_settings.until:  # It may name compile, which some solvers would skip.
            wanted += [job.output for suite in planned for job in suite.compilations]
        return wanted + (list(self._stores(planned)) if self._only_looks else [])

    def _stores(self, planned: list[plan.SuitePlan]) -> Iterator[str]:
        """What other suites may need is left out."""
        shelves, own = sorted(store.RUNS.glob("*")), {store.slug(suite.name) for suite in planned}
        folders = [shelf for shelf in shelves if shelf.name.partition(".")[0] in own]
        tables = {*self._plan.tables(store.SUITES), *self._plan.tables(store.STUDIES)}
        others = {store.slug(name) for name in self._config["suites"]} - own
        if tables == {suite.table for suite in planned} and others.isdisjoint(s.name.split(".")[0] for s in shelves):
            folders = [*shelves, store.INSTANCES]
        folders += [store.REPORTS / name for name in ("tables", "plots", "runs")]
        return (str(folder) for folder in folders if folder.is_dir())

    def _makers(self, outputs: list[str]) -> list[Any]:
        """The inputs of a rule that only declares a store. Where jobs run, a missing file rules it out."""
        return list(map(ancient, outputs)) if self._only_looks else ["a folder that only other rules fill"]

    @_planned
    def batches_of_shelf(self, wildcards: Any) -> list[Any]:
        batches = (batch for suite in self._selected_suites() for batch in suite.batches)
        return self._makers([batch.output for batch in batches if wildcards.shelf in batch.shelves])

    @_planned
    def derivations(self, _: Any) -> list[Any]:
        return self._makers([suite.derivation.output for suite in self._selected_suites()])

    def page(self, _: Any) -> list[Any]:
        return self._makers([str(summary.PAGE)])

    # derive

    def made_by_others(self, _: Any = None) -> list[str]:
        return self._made_by_others

    @cached_property
    def _made_by_others(self) -> list[str]:
        """The files that the selected suites need, and that a rule of the surrounding workflow makes."""
        if not (self.is_a_part and self.is_planner):
            return []
        made = [re.compile(regex_from_filepattern(str(name))) for rule in self._workflow.rules for name in rule.output]
        chosen = (self._config["suites"][name] for name in self._selected)
        words = {word for suite in chosen for word in named_files.possible_files(self._config, suite)}
        named = (word for word in words if any(pattern.match(word) for pattern in made))
        return sorted({*named, *self._waits_for})

    @_planned
    def instance_sources(self, wildcards: Any) -> list[str]:
        return named_files.instance_files(self._config["suites"][self._suite(wildcards).name])

    def recipe(self, wildcards: Any, output: Any) -> str:
        return json.dumps(self._suite(wildcards).derivation.task)

    def instance_text(self, wildcards: Any) -> str:
        edition, name = self._config["edition"], wildcards.instance
        with plain_errors():
            try:
                return native.instance_text(next(suites.instances(name, {"instances": [{"from": [name]}]}, edition))[1])
            except InputError:
                for suite in self._plan.selected:
                    for _, instance, _ in suites.instances(suite, self._config["suites"][suite], edition):
                        if name in (instance.name, store.file_stem(instance.name)):
                            return native.instance_text(instance)
                raise

    def task_text(self, wildcards: Any, output: Any) -> str:
        return json.dumps(self._job(wildcards, wildcards.task)[1].task, separators=(",", ":"))

    # compile and solve

    def compile_inputs(self, wildcards: Any) -> list[str]:
        path, job = self._job(wildcards, "compile")
        return [path, *job.inputs]

    def batch_inputs(self, wildcards: Any) -> list[str]:
        path, job = self._job(wildcards, wildcards.batch)
        if isinstance(job, plan.Batch) and job.solver.environment:
            self._check_deployment(job)
        return [path, *job.inputs]

    def _check_deployment(self, batch: plan.Batch) -> None:
        """Snakemake would ignore the environment, and the runs would be stored as if they had been made in it."""
        enabled = {method.item_to_choice() for method in self._workflow.deployment_settings.deployment_method}
        named = [DEPLOYMENTS[key] for key in batch.solver.environment]
        is_wanted = self._wishes.forces(batch.output) or not os.path.exists(batch.output)
        if self._is_real and is_wanted and enabled.isdisjoint(named):
            with plain_errors():
                cure = f"install {named[0]} if it is missing, or else give Snakemake --sdm {named[0]}"
                raise InputError(f"solver {batch.solver.label} names an environment: {cure}")

    def _task(self, wildcards: Any) -> tasks.Task:
        return self._job(wildcards, wildcards.batch)[1].task

    def batch_command(self, wildcards: Any, output: Any) -> list[str]:
        """A nursery's process would be outside the solver's environment."""
        return errand.JOB_COMMAND if self._task(wildcards)["environment"] else self.command(wildcards, output)

    def threads(self, wildcards: Any) -> int:
        return int(self._task(wildcards)["limits"]["threads"])

    def mem_mb(self, wildcards: Any) -> int:
        return resources.batch_mem_mb(self._task(wildcards))

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return resources.batch_minutes(self._task(wildcards), attempt)

    def conda(self, wildcards: Any) -> str | None:
        return _from_work_folder(self._task(wildcards)["environment"].get("conda"))

    def container(self, wildcards: Any) -> str | None:
        return _from_work_folder(self._task(wildcards)["environment"].get("container"))

    # collect and report

    @_planned
    def solver_batches(self, wildcards: Any) -> list[str]:
        suite, name = self._suite(wildcards), wildcards.solver
        stems = {batch.output: plan.solver_stem(batch.solver) for batch in suite.batches}
        if name not in stems.values():
            with plain_errors():
                raise InputError(f"suite {suite.name} has no solver '{name}'{suggestion(name, set(stems.values()))}")
        return [output for output, stem in stems.items() if stem == name]

    @_planned
    def suite_batches(self, wildcards: Any) -> list[str]:
        return [batch.output for batch in self._suite(wildcards).batches]

    @_planned
    def suite_tables(self, _: Any) -> list[str]:
        self._selected_suites()
        return self._plan.tables(store.SUITES)

    @_planned
    def report_inputs(self, _: Any) -> list[str]:
        return [*(table["file"] for table in self._user_tables.values()), *self._plan.tables(store.STUDIES)]

    def published_tables(self, _: Any) -> str:
        return json.dumps(self._user_tables)

    @cached_property
    def _user_tables(self) -> dict[str, dict[str, Any]]:
        self._selected_suites()
        paths = (*self._plan.tables(store.SUITES), *self._plan.tables(store.STUDIES))
        with plain_errors():
            by_slug = {path.name.partition(".")[0]: path for path in map(Path, paths)}
            return user_tables.checked(self._config, request.selection, by_slug)

    def report_fingerprint(self, _: Any) -> str:
        return code_fingerprint()

    def suites_to_sum_up(self, wildcards: Any, output: Any) -> str:
        return json.dumps(
            [] if request.on_start else [name for name, is_study in self._selected.items() if not is_study]
        )


def _listed(value: Any) -> list[str]:
    return list(map(str, value)) if isinstance(value, list | tuple) else str(value).split(",")


def _from_work_folder(name: str | None) -> str | None:
    """Snakemake would look for a relative path beside the rule's file."""
    return os.path.abspath(name) if name and os.path.exists(name) and ("." in name or os.sep in name) else name


def _folder_lock() -> BinaryIO:
    with suppress(BlockingIOError):
        return locked(store.RESULTS / ".lock", wait=False)
    say("Another workflow is running in this folder; waiting for it to end.", error=True)
    return locked(store.RESULTS / ".lock")
