"""What the harness costs a run, and how its stages grow: python benchmarks/overhead.py [RUNS...]."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import print_table, timed_run

INSTANCES = 100
ANSWER = {
    "format": 1,
    "objective": 1,
    "patterns": [{"sheet": 0, "count": 1, "placements": [{"item": 0, "x": 0, "y": 0}]}],
}
METRICS = "results/metrics.parquet"


def lay_out(folder: Path, runs: int) -> None:
    """A suite whose solver is `cp`."""
    for number in range(INSTANCES):
        sheet, item = {"width": 9 + number, "height": 9, "cost": 1}, {"width": 5, "height": 5, "demand": 1}
        (folder / f"i{number}.json").write_text(json.dumps({"goal": "min-cost", "sheets": [sheet], "items": [item]}))
    (folder / "answer").write_text(json.dumps(ANSWER))
    suite = {"instances": "i*.json", "solvers": "copy", "repeats": runs // INSTANCES, "time_limit": 5}
    solvers = {"copy": {"command": ["cp", "answer", "{solution}"]}}
    (folder / "config.yaml").write_text(
        json.dumps({"suite": "trivial", "solvers": solvers, "suites": {"trivial": suite}})
    )


def measure(folder: Path, runs: int) -> list[object]:
    lay_out(folder, runs)
    start = time.monotonic()
    for _ in range(500):
        subprocess.run(["cp", "answer", "copy"], cwd=folder, check=True)
    bare = (time.monotonic() - start) / 500
    whole = timed_run(folder, "--cores", "1")
    planning = timed_run(folder, "--cores", "1")
    shutil.rmtree(folder / "reports")
    report = timed_run(folder, "--cores", "1") - planning
    shutil.rmtree(folder / "results" / "suites")
    (folder / METRICS).unlink()
    collecting = timed_run(folder, "--cores", "1", "--", METRICS) - planning
    stored = [path.stat() for path in (folder / "results").rglob("*") if path.is_file()]
    kilobytes = sum(status.st_blocks for status in stored) / 2 / runs
    return [
        runs,
        1000 * (whole / runs - bare),
        whole / runs / bare,
        planning,
        collecting,
        report,
        len(stored) / runs,
        kilobytes,
    ]


if __name__ == "__main__":
    rows = []
    for size in map(int, sys.argv[1:] or ("2000", "20000")):
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(measure(Path(scratch), size))
    header = ("Runs", "Overhead a run, ms", "Times a bare process", "Planning, s", "Collecting, s", "Report, s")
    print_table((*header, "Files a run", "kB a run"), rows, decimals=1)
