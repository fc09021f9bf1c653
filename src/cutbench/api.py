"""The Python interface."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cutbench.errors import InputError
from cutbench.formats import files, named, native, reading, store
from cutbench.formats.draft import build
from cutbench.formats.options import ReadOptions
from cutbench.model import Instance, Solution
from cutbench.running import config
from cutbench.running.registry import Registry
from cutbench.running.single import Result, run_once
from cutbench.verification import verify

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_metrics", "read_instance", "read_instances", "read_solution", "solve", "verify", "write_solution"]
File = str | PathLike[str]


def read_instances(source: File, **options: Any) -> list[Instance]:
    """The instances in a file of any format, or the instance of that name. `options` are those of a suite's entry."""
    edition = config.load()["edition"] if named.catalogue_entry(str(source)) else "published"
    return reading.file_or_named(str(source), ReadOptions(**options), edition)


def read_instance(source: File, **options: Any) -> Instance:
    return reading.only(read_instances(source, **options), str(source))


def read_solution(instance: Instance, path: File) -> Solution:
    return native.read_solution(instance, Path(path))


def write_solution(instance: Instance, solution: Solution, path: File) -> None:
    files.write_text(Path(path), native.solution_text(instance, solution))


def solve(
    instance: Instance,
    solver: str = "best",
    *,
    time_limit: float | None = None,
    memory_limit_mb: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    params: dict[str, Any] | None = None,
) -> Result:
    """Run a solver in a process of its own, and verify its answer. Limits default to those of the configuration."""
    checked = build(native.to_draft(instance), instance.name or "the instance")
    if (checked.scale, checked.objective_scale) != (instance.scale, instance.objective_scale):
        raise InputError("the instance's scales are not the smallest that fit its numbers")
    given = {"time_limit": time_limit, "memory_limit_mb": memory_limit_mb, "threads": threads}
    settings = config.load(
        overrides={key: value for key, value in given.items() if value is not None}, source="solve()"
    )
    return run_once(checked, Registry(settings["solvers"]).resolve(solver, params), settings, threads, seed)


def load_metrics(path: File = ".", records: bool = False) -> "pd.DataFrame":
    """A metrics file, or that of a work folder, with one row a run. `records` adds the best known values."""
    from cutbench.formats import metrics
    from cutbench.formats.records import joined, work_folder

    file = Path(path) / store.METRICS if Path(path).is_dir() else Path(path)
    frame = metrics.load(file)
    return joined(frame, work_folder(file)) if records else frame
