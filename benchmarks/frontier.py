"""`best` against the peers, from the suites `frontier` and `proofs`: python benchmarks/frontier.py FOLDER.

It runs what is missing in FOLDER. The comparison favours the peers: each counts with its best setting on each
instance, with the last solution before a crash, and PackingSolver with its own clock, which leaves out starting it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import print_table, timed_run

from cutbench import load_metrics
from cutbench.reporting.published import with_statistics


def against_peers(runs: pd.DataFrame) -> None:
    runs = runs.reindex(columns=list({*runs.columns, "objective_before_crash", "peer_seconds"}))
    sign = np.where(runs["goal"] == "min-cost", 1, -1)
    runs["signed"] = (sign * runs["objective"].fillna(runs["objective_before_crash"])).fillna(np.inf)
    runs["seconds"] = runs["peer_seconds"].fillna(runs["wall_s"])
    rows, losses = [], []
    for group, own in runs.groupby("group"):
        chosen = own.sort_values(["signed", "seconds"]).drop_duplicates(["method", "instance"]).set_index("instance")
        ours = chosen[chosen["method"] == "best"].sort_index()
        for peer, theirs in chosen[chosen["method"] != "best"].sort_index().groupby("method"):
            lead = theirs["signed"] - ours["signed"]
            counts = (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum(), np.isinf(theirs["signed"]).sum()
            margin = float(100 * (lead / ours["objective"])[np.isfinite(lead)].mean())
            times = ours["seconds"].sum(), theirs["seconds"].sum()
            rows.append((group, peer, *counts, margin, *times))
            losses += [
                (name, peer, int(ours.at[name, "objective"]), int(abs(theirs.at[name, "signed"])))
                for name in lead.index[lead < 0]
            ]
    header = ("Group", "Peer", "Wins", "Ties", "Losses", "Peer had no solution", "Mean lead %", "best, s", "Peer, s")
    print_table(header, rows)
    if losses:
        print_table(("Lost on", "To", "best", "Peer"), losses)
    times = runs[runs["instance"] == "gcut13"].set_index("method")["seconds"]
    print_table(
        ("gcut13: best, s", "Peer, s", "Ratio"),
        [(times["best"], times["packingsolver"], times["packingsolver"] / times["best"])],
        3,
    )


def of_best(runs: pd.DataFrame) -> None:
    rows = [
        (
            group,
            int(limit),
            len(own),
            (own["status"] == "optimal").sum(),
            own["gap_pct"].mean(),
            own["first_solution_s"].max(),
            round(own["peak_rss_mb"].max()),
        )
        for (limit, group), own in runs[runs["method"] == "best"].groupby(["time_limit", "group"])
    ]
    print_table(
        ("Group", "Limit, s", "Instances", "Proved", "Mean gap to bound %", "Latest first solution, s", "Peak MB"),
        rows,
        3,
    )
    still_open = runs[(runs["suite"] == "proofs") & (runs["status"] != "optimal")]
    if len(still_open):
        print_table(
            ("Open after a minute", "Solution", "Bound"), still_open[["instance", "objective", "bound"]].to_numpy(), 0
        )


if __name__ == "__main__":
    timed_run(Path(sys.argv[1]), "frontier", "proofs")
    found = with_statistics(load_metrics(sys.argv[1]))
    against_peers(found[found["suite"] == "frontier"])
    of_best(found[found["suite"].isin(["frontier", "proofs"])])
