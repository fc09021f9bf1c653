"""`best` on the library, beside the literature's values: python benchmarks/library.py FOLDER [PART...].

A part is a row of `LIMITS`, `ablation`, or `open`; without any, all rows. It runs what is missing of them in FOLDER,
and prints what all that is there shows. `tables` runs nothing. `open` gives more time to each knapsack of `velasco`
and `cui` that the literature has left open.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from measuring import print_table, timed_run, write_suites

from cutbench import load_metrics
from cutbench.formats import records
from cutbench.paths import EXPERIMENT

LIMITS = {
    "class-guillotine-1s": ("class-guillotine", 1),
    "class-guillotine-10s": ("class-guillotine", 10),
    "class-guillotine-rotation": ("class-guillotine-rotation", 10),
    **{name: (name, 3) for name in ("class-free", "class-free-rotation", "ortmann")},
    **{name: (name, 1) for name in ("class-two-stage", "class-two-stage-exact", "class-three-stage")},
    **{name: (name, 10) for name in ("hopper-m", "gcut-two-stage", "velasco", "velasco-rotation", "cui", "atp")},
    **{name: (name, 10) for name in ("ngcutfs", "free-knapsack", "strip-free")},
    **{name: (name, 3) for name in ("strip-guillotine", "strip-guillotine-rotation")},
    "class-strip-guillotine": ("class-strip-guillotine", 1),
}
"""Each row's suite and seconds. The large suites get less than the usual 10 s, so that all take about an hour."""
OPEN_SECONDS = 120
ABLATIONS = {
    "class-guillotine": (100, "ruin_recreate diving recutting ejection value_correction proving"),
    "class-free": (50, "ruin_recreate diving combining integer_master borrowing proving"),
    "ortmann": (12, "ruin_recreate merging"),
    "gcut-two-stage": (8, "diving proving"),
    "velasco": (16, "filling proving"),
    "strip-free": (10, "skyline merging ruin_recreate"),
}
"""The size of each sample, and the parts that are switched off on it in turn."""
ABLATION_SECONDS = 1


def suites() -> dict[str, Any]:
    library = yaml.safe_load((EXPERIMENT / "instances" / "library" / "suites.yaml").read_text(encoding="utf-8"))
    made = {
        f"measured-{row}": library[suite] | {"solvers": ["best"], "time_limit": seconds}
        for row, (suite, seconds) in LIMITS.items()
    }
    for suite, (sample, parts) in ABLATIONS.items():
        solvers = ["best", *({"name": "best", "params": {part: 0}} for part in parts.split())]
        settings = {"solvers": solvers, "sample": sample, "time_limit": ABLATION_SECONDS}
        made[f"ablation-{suite}"] = library[suite] | settings
    for suite in ("velasco", "cui"):
        names = [row.instance for row in records.reported() if row.suite == suite and row.bound != row.solution]
        made[f"open-{suite}"] = library[suite] | {"solvers": ["best"], "only": names, "time_limit": OPEN_SECONDS}
    return made


def beside_the_literature(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with the `listed` value, and by how many percent they are `behind` it. Our own records do not count."""
    listed: dict[str, float] = {}
    for row in records.reported():
        if records.excess(row.solution, listed.setdefault(row.problem, row.solution), row.goal) < 0:
            listed[row.problem] = row.solution
    runs = runs.assign(listed=runs["problem"].map(listed).astype(float), proved=runs["status"] == "optimal")
    return runs.assign(behind=100 * records.excess(runs["objective"], runs["listed"], runs["goal"]) / runs["listed"])


def whole_suites(runs: pd.DataFrame) -> None:
    rows = [
        (
            name,
            f"{own['time_limit'].max():g}",
            len(own),
            *(round(own[column].sum()) for column in ("objective", "listed")),
            *(int(counted.sum()) for counted in (own["behind"] < 0, own["behind"] > 0)),
            max(0.0, float(own["behind"].max())),
            int(own["proved"].sum()),
            100 * float((own["item_area"] / own["sheet_area"]).mean()),
            float((own["wall_s"] - own["time_limit"]).max()),
            int(own["objective"].isna().sum()),
        )
        for name, own in runs.groupby("suite", sort=False, observed=True)
    ]
    header = ("Suite", "Limit, s", "Runs", "Sum", "Listed", "Better", "Worse", "Worst, %", "Proved", "Area used, %")
    print_table((*header, "Latest end, s", "No solution"), rows)


def ablations(runs: pd.DataFrame) -> None:
    rows = []
    for name, own in runs.groupby("suite", sort=False, observed=True):
        whole = own[own["solver"] == "best"].set_index("instance")
        for solver, without in own.set_index("instance").groupby("solver", observed=True):
            loss = without["behind"] - whole["behind"]
            counts = (int(counted.sum()) for counted in (loss > 0, loss < 0, without["proved"]))
            rows.append((name, len(whole), solver, float(loss.mean()), *counts))
    print_table(("Sample", "Instances", "Solver", "Mean loss, %", "Worse", "Better", "Proved"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(LIMITS))
    arguments, made = parser.parse_args(), suites()
    if unknown := set(arguments.parts) - {*LIMITS, "ablation", "open", "tables"}:
        parser.error(f"there is no part {min(unknown)}")
    parts = set(arguments.parts)
    if wanted := [name for name in made if parts & {name.removeprefix("measured-"), name.partition("-")[0]}]:
        write_suites(arguments.folder, made)
        timed_run(arguments.folder, *wanted)

    runs = beside_the_literature(load_metrics(arguments.folder))
    runs = runs.sort_values("suite", key=lambda names: names.astype(str).map(list(made).index), kind="stable")
    ablated = runs["suite"].str.startswith("ablation-")
    if not ablated.all():
        whole_suites(runs[~ablated])
    if ablated.any():
        ablations(runs[ablated])


if __name__ == "__main__":
    main()
