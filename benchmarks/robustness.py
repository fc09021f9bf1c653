"""How `best` bears more freedom, more item types and more threads: python benchmarks/robustness.py PART [SECONDS]

freedom   100 seeded orders, each also with another sheet type, with rotation and with free cuts
size      the time to a first solution, up to the limit on item types
threads   the time that two threads take to reach a quality, beside one, on class and Ortmann instances
"""

import random
import runpy
import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np
from measuring import print_table

import cutbench
from cutbench import Instance, Item, Run, Sheet
from cutbench.paths import EXPERIMENT

BEST = runpy.run_path(str(EXPERIMENT / "solvers" / "best.py"))
_CLASS = [f"class{kind:02}-100-{number}" for kind in (3, 5, 7, 8, 10) for number in range(1, 11)]
_ORTMANN = [f"{kind}{size}i{types}b1" for kind in ("Nice", "Path") for size in (200, 400) for types in (4, 5, 6)]


def solved(instance: Instance, seconds: float, **options: Any) -> list[tuple[float, int, int]]:
    """The time, objective and bound after each improvement."""
    history: list[tuple[float, int, int]] = []

    def listen(kind: str, _: Any) -> None:
        if run.best and kind in ("solution", "bound"):
            history.append((run.elapsed(), run.best.objective, run.bound or 0))

    BEST["prepare"](instance)
    run = Run(instance, seconds, listener=listen, **options)
    solution = run.call(BEST["solve"])
    assert solution and cutbench.verify(instance, solution).valid
    return history


def order(seed: int) -> tuple[Instance, Sheet]:
    """An order for 2 to about 20 sheets, and a second sheet type."""
    draw = random.Random(seed)
    sheet, other = (Sheet(draw.randint(800, 2800), draw.randint(800, 2100)) for _ in range(2))
    most = draw.choice([1, 3, 8])
    sizes = [(draw.randint(100, 800), draw.randint(100, 800)) for _ in range(draw.randint(30, 80) // most + 4)]
    items = tuple(Item(*size, draw.randint(1, most)) for size in sizes)
    return Instance(f"order-{seed}", "min-cost", (sheet,), items, kerf=draw.choice([0, 3])), other


def freedom(seconds: float = 1) -> None:
    counts = {name: [0, 0, 0] for name in ("another sheet type", "rotation", "free cuts")}
    for instance, other in map(order, range(100)):
        base = solved(instance, seconds)[-1][1]
        changes: list[dict[str, Any]] = [{"sheets": (*instance.sheets, other)}, {"rotation": True}, {"cuts": "free"}]
        for row, change in zip(counts.values(), changes, strict=True):
            cost = solved(replace(instance, **change), seconds)[-1][1]
            row[(cost >= base) + (cost > base)] += 1
    print_table(["With", "Better", "Equal", "Worse"], ([name, *row] for name, row in counts.items()))


def size(seconds: float = 5) -> None:
    rows = []
    for types in (2_500, 5_000, 10_000, 19_000):
        draw = random.Random(types)
        items = tuple(Item(draw.randint(50, 1200), draw.randint(50, 900), draw.randint(1, 3)) for _ in range(types))
        instance = Instance("", "min-cost", (Sheet(2800, 2070),), items, rotation=True, kerf=4)
        cutbench.solve(replace(instance, items=items[:50]), time_limit=1)
        start = time.monotonic()
        result = cutbench.solve(instance, time_limit=seconds)
        rows.append([types, result.status, result.wall_s, time.monotonic() - start, solved(instance, seconds)[0][0]])
    print_table(["Item types", "Status", "Run, s", "With the check, s", "First solution, s"], rows)


def threads(seconds: float = 2) -> None:
    """For the mean cost that one thread has reached after some time, the time that two threads need."""
    rows = []
    for name, names, seeds in (("class", _CLASS, range(3)), ("ortmann", _ORTMANN, range(2))):
        instances = [(cutbench.read_instance(name), seed) for name in names for seed in seeds]
        pairs = [[solved(instance, seconds, seed=seed, threads=n) for n in (1, 2)] for instance, seed in instances]
        times = np.geomspace(seconds / 200, seconds, 300)
        one, two = (np.mean([_costs(pair[n], times) / pair[0][-1][1] for pair in pairs], axis=0) for n in (0, 1))
        for limit in (seconds / 4, seconds / 2, seconds):
            level = one[times.searchsorted(limit) - 1]
            alone, both = (times[costs <= level].min(initial=np.inf) for costs in (one, two))
            rows.append([name, len(pairs), limit, alone, both, alone / both])
    print_table(["Sample", "Runs", "Quality after, s", "One thread, s", "Two threads, s", "Ratio"], rows)


def _costs(history: list[tuple[float, int, int]], times: np.ndarray) -> np.ndarray:
    found, costs, _ = np.array(history).T
    return costs[np.maximum(found.searchsorted(times, side="right") - 1, 0)]


if __name__ == "__main__":
    {"freedom": freedom, "size": size, "threads": threads}[sys.argv[1]](*map(float, sys.argv[2:]))
