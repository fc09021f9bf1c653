"""Time and memory of the five papers' suites, with compiled kernels: python benchmarks/papers.py [FOLDER]."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from measuring import print_table, timed_run

from cutbench import load_metrics
from cutbench.reporting.published import FOLDER, with_statistics

SUITES = ("cintra", "marcelino", "silveira-morabito", "cherri", "lima-queiroz")


def main(folder: Path) -> None:
    timed_run(folder / "warm-up", "quick", "--", "results/metrics.parquet")
    rows = []
    for suite in SUITES:
        whole = timed_run(folder / suite, suite, "--cores", "2", "--", "--forceall")
        runs = load_metrics(folder / suite)
        counts = len(runs), runs["objective"].notna().sum(), (runs["status"] == "optimal").sum()
        rows.append(
            (suite, *counts, runs["wall_s"].sum(), runs["wall_s"].max(), whole, round(runs["peak_rss_mb"].max()))
        )
    print_table(
        ("Suite", "Runs", "Verified", "Optimal", "Solving, s", "Longest run, s", "Whole command, s", "Peak MB"), rows
    )

    joined = pd.read_csv(FOLDER / "cintra.csv").merge(
        with_statistics(load_metrics(folder / "cintra")), on=["instance", "solver"]
    )
    joined["ours"] = 100 * (joined["objective"] / joined["li_x"] - 1)
    gaps = joined.groupby("table")[["gap_to_li_pct", "ours"]].mean()
    print_table(("Cintra's table", "Mean gap to LI, printed %", "Ours %"), gaps.itertuples(), decimals=3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
