"""The command that runs the workflow."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import click

from cutbench.cli import options
from cutbench.errors import InputError
from cutbench.paths import EXPERIMENT


class _WithSnakemakeArguments(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.obj = args[end + 1 :]
        return super().parse_args(ctx, args[:end])


@click.command(cls=_WithSnakemakeArguments)
@click.argument("suites", nargs=-1, metavar="[SUITE]... [-- SNAKEMAKE ARGS]")
@click.option(
    "--workdir", type=options.FOLDER, default=".", help="Where config.yaml is and results go.  [default: here]"
)
@click.option("--cores", type=click.IntRange(1), help="[default: all]")
@click.option("--solver", "solvers", multiple=True, help="Replaces the suite's solvers; may be repeated.")
@click.option("--time-limit", type=options.SECONDS, help="Seconds a run, in place of the suite's.")
@click.option("--only", multiple=True, metavar="PATTERN", help="Only the instances whose names match; may be repeated.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Only N instances of each suite, drawn by a seed.")
@click.option("--sample-seed", type=click.IntRange(0), metavar="SEED", help="Draws another sample.  [default: 0]")
@click.option("--download", is_flag=True, help="Download the benchmark files that are missing.")
@click.option("--retry", multiple=True, metavar="STATUS", help="Make the runs with this status again, such as crash.")
@click.option(
    "--profile", default="local", show_default=True, help="local, slurm, or the folder of a Snakemake profile."
)
@click.pass_obj
def run(
    passed_on: list[str],
    suites: tuple[str, ...],
    workdir: Path,
    cores: int | None,
    solvers: tuple[str, ...],
    time_limit: float | None,
    only: tuple[str, ...],
    sample: int | None,
    sample_seed: int | None,
    download: bool,
    retry: tuple[str, ...],
    profile: str,
) -> None:
    """Run suites (default: quick) and write results/metrics.parquet and reports/index.html.

    Runs that are finished are not repeated. `-- --forceall` solves them again.
    """
    from cutbench.running import nursery

    profile_folder = _profile(profile)
    for variable in ("CUTBENCH_DATA", "CUTBENCH_CACHE", "CUTBENCH_PACKINGSOLVER_PYTHON"):
        if (path := os.environ.get(variable)) and (os.sep in path or "PYTHON" not in variable):
            os.environ[variable] = os.path.abspath(path)
    workdir.mkdir(parents=True, exist_ok=True)
    os.chdir(workdir)
    flags = [*(["--cores", str(cores)] if cores else []), "--workflow-profile", str(profile_folder), *passed_on]
    with ExitStack() as nurseries:
        nurseries.enter_context(nursery.for_hosts())
        jobs = nurseries.enter_context(nursery.opened("cutbench.campaign.job_nursery"))
        from cutbench.campaign import launch, workflow
        from cutbench.campaign.suites import Selection

        selection = Selection(suites, solvers, time_limit, only, sample, sample_seed)
        sys.exit(launch.run(workflow.Request(selection, download, retry, job_nursery=jobs), flags, nurseries.close))


def _profile(name: str) -> Path:
    import importlib.util

    if name == "slurm" and not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--profile slurm needs Snakemake's executor: pip install snakemake-executor-plugin-slurm")
    for folder in (EXPERIMENT / "workflow" / "profiles" / name, Path(name)):
        if (folder / "config.yaml").is_file():
            return folder.resolve()
    raise InputError(f"--profile {name}: neither local, nor slurm, nor a folder with a config.yaml")
