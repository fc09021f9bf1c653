"""Compares `best`'s estimates of work with the clock: python benchmarks/calibration.py [SECONDS]

`best` runs on instances of every kind. Each `Cost` is given the processor time since the one before it, and its two
rates are fitted by least squares on relative errors. Where a ratio lies far from the overall one, copy the fitted rates
into the source. Only ratios between costs matter, so the fitted rates are scaled to leave the overall ratio as it is.
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

import cutbench
from cutbench.algorithms.best import dispatch
from cutbench.algorithms.best.parameters import TUNED
from cutbench.algorithms.core.work import Cost
from cutbench.model import OPEN, Instance, Size
from cutbench.solver import Run

_GUILLOTINE = "workshop-1 workshop-tenfold-2 gcut11v gcut8vr class05-100-2 class08-60-3 small-items-1 gcut13 CU11 CW11"
_GUILLOTINE += " class04-80-9 class10-60-1 class09-100-9 Nice100i5b5 Path200i6b5 Nice500i2b4 KR-07 BKW12"
_GUILLOTINE += " P1_100_400_25_2 P4_250_250_50_3 P3_150_150_25_2 cui-2B-3 M2b"
_FREE = "workshop-4 gcut10v class07-40-5 class03-100-8 small-items-2 cgcut3"
_GROUPS = 8
"""A cost's calls are pooled by their counts into so many groups, since single times are noisy."""


def instances() -> list[Instance]:
    found = [cutbench.read_instance(name) for name in _GUILLOTINE.split()]
    found += [cutbench.read_instance(name, cuts="free") for name in _FREE.split()]
    for free in found[-6], found[-2]:
        notched = tuple(replace(item, notch=Size(item.width // 3, item.height // 3)) for item in free.items[:20])
        found.append(replace(free, items=notched))
    for order in found[4], found[-6]:
        found.append(replace(order, goal="min-height", sheets=(replace(order.sheets[0], height=OPEN),)))
    return found


def measure(seconds: float) -> dict[Cost, list[tuple[float, float]]]:
    """For each cost, the count and the seconds of every call."""
    calls: dict[Cost, list[tuple[float, float]]] = defaultdict(list)
    last = 0.0

    def timed(cost: Cost, count: float = 0) -> float:
        nonlocal last
        calls[cost].append((count, time.process_time() - last))
        last = time.process_time()
        return cost.ahead(count)

    Cost.__call__ = timed  # type: ignore[assignment,method-assign]
    print("| Instance | Goal | Cuts | Clock, s | Work | Ratio |\n| --- | --- | --- | ---: | ---: | ---: |")
    for instance in instances():
        dispatch.prepare(instance)
        run, last = Run(instance, seconds, clock=time.process_time), time.process_time()
        dispatch.solve(instance, run, TUNED)
        clock, work = run.elapsed(), run.stats["work"]
        kind = "L items" if instance.items[0].notch else instance.cuts
        print(f"| {instance.name} | {instance.goal} | {kind} | {clock:.2f} | {work:.2f} | {clock / (work or 1):.2f} |")
    return calls


def fit(calls: list[tuple[float, float]]) -> np.ndarray:
    """The rates `each` and `per_count`."""
    groups = np.array_split(np.array(sorted(calls, key=lambda call: call[0])), min(_GROUPS, len(calls)))
    counts, times = np.array([group.mean(axis=0) for group in groups]).T
    scale = np.array([1, max(counts.max(), 1)])
    return (
        nnls(np.column_stack((np.ones(len(counts)), counts)) / scale / times[:, None], np.ones(len(times)))[0] / scale
    )


def main(seconds: float = 3) -> None:
    calls = measure(seconds)
    totals = {cost: (sum(t for _, t in rows), sum(cost.ahead(n) for n, _ in rows)) for cost, rows in calls.items()}
    overall = sum(clock for clock, _ in totals.values()) / sum(work for _, work in totals.values())
    print(f"\nOverall, a unit of work takes {overall:.2f} s.\n")
    print(
        "| Cost | Calls | Clock, s | Ratio | Fitted each | Fitted per count |\n"
        "| --- | ---: | ---: | ---: | ---: | ---: |"
    )
    for cost, (clock, work) in sorted(totals.items(), key=lambda entry: -entry[1][0]):
        each, per_count = fit(calls[cost]) / overall
        print(f"| {cost.name} | {len(calls[cost])} | {clock:.2f} | {clock / work:.2f} | {each:.1e} | {per_count:.1e} |")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
