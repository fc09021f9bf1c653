"""Florian Fontan's PackingSolver, a peer, in the interpreter that CUTBENCH_PACKINGSOLVER_PYTHON names."""

import json
import math
import os
import signal
import subprocess
import sys
from functools import cache
from typing import Any

from cutbench.algorithms.peers import packingsolver_driver
from cutbench.model import Instance, Item, Pattern, Placement, Solution
from cutbench.solver import NotInstalled, Run, Unsupported, require

INSTALL = (
    "python3.12 -m venv .venv-peers && .venv-peers/bin/pip install packingsolver && "
    'export CUTBENCH_PACKINGSOLVER_PYTHON="$PWD/.venv-peers/bin/python"'
)
PACKAGES = {"packingsolver": "CUTBENCH_PACKINGSOLVER_PYTHON"}
PYTHON = os.environ.get(PACKAGES["packingsolver"]) or sys.executable


@cache
def warm_up() -> str | None:
    """The peer's version, or None if it is not there."""
    ask = [PYTHON, "-I", "-c", "import packingsolver; print(packingsolver.__version__)"]
    try:
        return subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def solve(instance: Instance, run: Run, *, algorithms: str = "strongest") -> None:
    """`algorithms`: "strongest" for the job, the peer's own "automatic" choice, or its `use_` options joined by +."""
    if (version := warm_up()) is None:
        raise NotInstalled(f"PackingSolver is not installed for {PYTHON}; install it with: {INSTALL}")
    several = ("several-sheets", "stock") if instance.minimises else ()
    require(instance, None, "guillotine", "stages", "kerf", "caps", *several)
    if instance.stages == 1:
        raise Unsupported("cannot honour a limit of one stage")
    items = [n for n, item in enumerate(instance.items) if item.demand != 0]
    sheets = [n for n, sheet in enumerate(instance.sheets) if sheet.stock != 0]
    if not items or not sheets:
        raise Unsupported("needs at least one item and one sheet")
    if instance.minimises and not all(instance.sheets[n].cost for n in sheets):
        raise Unsupported("cannot honour a sheet that costs nothing")
    job = describe(instance, items, sheets)
    chosen = {"strongest": strongest(instance), "automatic": []}.get(algorithms, algorithms.split("+"))
    # The peer overruns its limit a little, and its bound comes only at the end.
    job |= {"algorithms": chosen, "time_limit": max(run.remaining() - 0.05, 0.01)}
    run.record(peer_version=version, algorithms="+".join(chosen) or "automatic")

    reading, writing = os.pipe()
    command = [PYTHON, "-I", packingsolver_driver.__file__, str(writing)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[writing]) as peer, open(reading) as channel:
        os.close(writing)
        assert peer.stdin
        peer.stdin.write(json.dumps(job).encode())
        peer.stdin.close()
        for message in (json.loads(line) for line in channel if line.endswith("\n")):
            if "patterns" in message:
                patterns = [
                    Pattern(sheets[sheet], count, tuple(Placement(items[item], *rest) for item, *rest in rows))
                    for sheet, count, rows in message["patterns"]
                ]
                run.report(Solution.of(instance, patterns))
            if "seconds" in message:
                run.record(peer_seconds=message["seconds"])
                take_bound(instance, run, job["objective"], message["bound"])
    if peer.returncode < 0:
        raise RuntimeError(f"PackingSolver ended with {signal.Signals(-peer.returncode).name}")
    if peer.returncode:
        raise RuntimeError(f"PackingSolver ended with exit code {peer.returncode}")


def describe(instance: Instance, items: list[int], sheets: list[int]) -> dict[str, Any]:
    kerf, first = instance.kerf, instance.sheets[0]
    pieces = sum(item.demand or 0 for item in instance.items) if instance.minimises else 1

    def copies(item: Item) -> int:
        return item.demand or (first.width + kerf) * (first.height + kerf) // (
            (item.width + kerf) * (item.height + kerf)
        )

    packing = "BinPacking" if len(instance.sheets) == 1 else "VariableSizedBinPacking"
    return {
        "objective": packing if instance.minimises else "Knapsack",
        "guillotine": instance.cuts == "guillotine",
        "stages": instance.stages,
        "sheets": [
            (s.width + kerf, s.height + kerf, s.cost or 1, min(pieces, s.stock or pieces))
            for s in (instance.sheets[n] for n in sheets)
        ],
        "items": [
            (
                i.width + kerf,
                i.height + kerf,
                instance.may_turn(i),
                i.area if instance.minimises else i.value,
                copies(i),
            )
            for i in (instance.items[n] for n in items)
        ],
    }


def strongest(instance: Instance) -> list[str]:
    """The options that did best in our trials on this kind of instance; none leaves the choice to the peer."""
    if instance.minimises or instance.cuts == "free" or instance.stages:
        return []
    if all(item.demand is None for item in instance.items):
        return ["tree_search_hypergraph_infinite_copies"]
    # The hypergraph search is exact and quick while few pieces fit a sheet, and hopeless when many do.
    mean_area = sum(item.area for item in instance.items) / len(instance.items)
    return ["tree_search_hypergraph"] if instance.sheets[0].area < 25 * mean_area else []


def take_bound(instance: Instance, run: Run, objective: str, bound: float) -> None:
    if not math.isfinite(bound):
        return
    slack = 1e-9 * abs(bound) + 1e-6
    whole = math.ceil(bound - slack) if instance.minimises else math.floor(bound + slack)
    whole *= instance.sheets[0].cost if objective == "BinPacking" else 1
    run.record(peer_bound=whole / instance.objective_scale)
    # With stages or free cuts, verified solutions have refuted some of the peer's bounds.
    if instance.cuts == "guillotine" and instance.stages is None:
        run.prove(whole)
