"""Solving one instance."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cutbench.cli import options
from cutbench.errors import InputError, unheard
from cutbench.formats import by_material, files, native
from cutbench.model import Instance
from cutbench.paths import EXPERIMENT
from cutbench.terminal import say

if TYPE_CHECKING:
    from cutbench.running.registry import Solver
    from cutbench.running.single import Result

_SHORTAGE_SECONDS = 3
"""Beyond the time limit, which a search for a solution that does not exist may have used up."""


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("--solver", default="best", show_default=True, help="See `cutbench list`.")
@click.option("--param", multiple=True, metavar="NAME=VALUE", help="A parameter of the solver.")
@click.option("--time-limit", type=options.SECONDS, help="Seconds.  [default: 10]")
@click.option("--memory-limit-mb", type=click.IntRange(1), help="[default: 2000]")
@click.option("--threads", type=click.IntRange(1, 1024), help="[default: 1]")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, show_default=True)
@click.option(
    "--tidy/--no-tidy", default=None, help="Gather the waste into one offcut, then save cuts.  [default: on with best]"
)
@click.option("--out", type=options.FILE, help="Write the solution as JSON.")
@click.option("--plan", type=options.FILE, help="Write a printable cutting plan, .pdf or .svg.")
@click.option("--stock-out", type=options.FILE, help="Write the stock that is left, leftovers included: .json or .csv.")
@click.option("--certificate", type=options.FILE, help="Write the proof of the bound, if the solver gives one.")
@options.reading
def solve(
    source: str,
    solver: str,
    param: tuple[str, ...],
    time_limit: float | None,
    memory_limit_mb: int | None,
    threads: int | None,
    seed: int,
    tidy: bool | None,
    out: Path | None,
    plan: Path | None,
    stock_out: Path | None,
    certificate: Path | None,
    **reading: Any,
) -> None:
    """Solve a file of any format, or a named instance such as gcut1v. Exits with 1 if there is no solution.

    Several materials are solved apart, within the one time limit.
    """
    from cutbench.formats import stock
    from cutbench.formats.options import ReadOptions

    params = options.parameters(param)
    instances = materials(source, reading)
    options.check_ending(plan, ".pdf", ".svg")
    options.check_outputs([out, plan, stock_out, certificate], [source])
    if stock_out and instances[0].goal == "min-height":
        raise InputError("--stock-out: a strip has no stock")
    if stock_out and stock_out.suffix.lower() == ".xlsx":
        raise InputError(f"{stock_out}: the stock is written as .json or .csv")
    settings = {"memory_limit_mb": memory_limit_mb, "threads": threads, "seed": seed}
    results = _solve_each(source, instances, solver, params, tidy, time_limit, settings)

    jobs = [(instance, result.solution) for instance, result in zip(instances, results, strict=True) if result.solution]
    if out and jobs:
        _write(out, {instance.material: native.solution_text(instance, s) for instance, s in jobs}, len(instances))
    if len(jobs) < len(instances):
        if jobs and (plan or stock_out):
            say("note: no plan and no stock are written until every material has a solution", error=True)
        sys.exit(1)
    if stock_out:
        with unheard():  # The notes on this file have been shown.
            before = stock.read_stock(ReadOptions(**reading), [instance.material for instance in instances])
        stock.write_stock_after(jobs, before, stock_out)
        say(f"  wrote      {stock_out}")
    if certificate:
        proofs = {
            i.material: json.dumps(r.certificate) for i, r in zip(instances, results, strict=True) if r.certificate
        }
        if len(proofs) == len(instances):
            _write(certificate, proofs, len(instances))
        else:
            say(f"note: {solver} has no certificate for this instance, so {certificate} is not written", error=True)
    if plan:
        from cutbench.reporting import cutting_plan

        cutting_plan.write_all(instances[0].name if len(jobs) == 1 else Path(source).stem, jobs, plan)
        say(f"  wrote      {plan}")


def materials(source: str, reading: dict[str, Any]) -> list[Instance]:
    """The one instance of a file, or one for each of its materials."""
    from cutbench import api
    from cutbench.formats.reading import only

    instances = api.read_instances(source, **reading)
    is_one_job = len({instance.material for instance in instances}) == len(instances)
    return instances if is_one_job else [only(instances, source)]


def _with_tidy(solver: "Solver", params: dict[str, Any], tidy: bool | None) -> dict[str, Any]:
    """`best` tidies, unless the flag or its own parameters say otherwise."""
    if solver.file != str((EXPERIMENT / "solvers" / "best.py").resolve()):
        return params | {"tidy": True} if tidy else params
    return params | {"tidy": {**solver.parameters, **params}.get("tidy", True) if tidy is None else tidy}


def _solve_each(
    source: str,
    instances: list[Instance],
    solver: str,
    params: dict[str, Any],
    tidy: bool | None,
    time_limit: float | None,
    settings: dict[str, Any],
) -> list["Result"]:
    """The materials with the fewest pieces go first, since the time that they leave goes to the others."""
    from cutbench.cli import describing, shortage
    from cutbench.running import config
    from cutbench.running.registry import Registry
    from cutbench.running.single import run_once

    usual = config.load()
    usual["memory_limit_mb"] = settings["memory_limit_mb"] or usual["memory_limit_mb"]
    registry = Registry(usual["solvers"])
    chosen = registry.resolve(solver, _with_tidy(registry.defined(solver), params, tidy))
    time_limit = left = time_limit or usual["time_limit"]
    results = {}
    order = sorted(range(len(instances)), key=lambda n: sum(item.demand or 0 for item in instances[n].items))
    for done, n in enumerate(order):
        instance, share = instances[n], max(left / (len(order) - done), time_limit / len(order) / 2)
        with _waiting(f"Solving with {solver} (its first use compiles it, which can take two minutes)"):
            result = run_once(instance, chosen, usual | {"time_limit": share}, settings["threads"], settings["seed"])
        results[n] = result
        left -= result.wall_s or 0
        if result.status == "unsupported" and "reason" not in result.statistics:
            raise InputError(f"{source}: unsupported by {solver}: {result.message}")
        if result.solution and result.verdict:
            stopped = ", stopped at its limit" * result.timed_out
            say(f"{instance.name}: {result.status} ({solver}, {result.wall_s:.2f} s{stopped})")
            describing.describe(instance, result.solution, result.verdict)
            continue
        if result.status == "crash":
            say(result.log.strip(), error=True)
        say(f"{instance.name}: {result.status} ({solver}): {result.message}")
        if result.status in ("infeasible", "unsupported", "timeout") and shortage.can_run_short(instance):
            with _waiting("Finding what is missing"):
                shortage.explain(instance, time_limit=min(share, _SHORTAGE_SECONDS), **settings)
    return [results[n] for n in range(len(instances))]


def _write(path: Path, texts: dict[str, str], materials: int) -> None:
    files.write_text(path, by_material.joined(texts) if materials > 1 else "".join(texts.values()))
    say(f"  wrote      {path}")


def _waiting(text: str) -> Any:
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console
    from rich.text import Text

    return Console(stderr=True).status(Text(text))
