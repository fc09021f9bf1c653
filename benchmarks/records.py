"""Keeps instances/records/ up to date.

python benchmarks/records.py add FOLDER   # a work folder's proofs and better solutions go into own.csv
python benchmarks/records.py index        # fills `problem` and `goal` of the rows added to reported.csv
"""

import csv
import io
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cutbench.campaign import evidence
from cutbench.errors import InputError
from cutbench.formats import files, metrics, native, problems, records, store
from cutbench.formats.numbers import show
from cutbench.reporting import claims, contradictions
from cutbench.terminal import plain_errors

SOURCE = "cutbench"


def add(folder: Path) -> None:
    runs = records.joined(metrics.load(folder / store.METRICS), folder, details=True)
    disputes = [c.text for c in contradictions.find(runs)]
    if disputes := disputes + [c.text for c in claims.find(runs) if c.kind in claims.DISPUTES]:
        raise InputError("\n  ".join(["nothing was added; settle these first:", *disputes]))
    own = {row["problem"]: row for row in records.rows_of(records.OWN)}
    before = dict(own)
    # Proofs first, then the best solutions: the first row for a problem is the one to keep.
    ranked = runs.assign(unproved=runs["status"] != "optimal", rank=records.excess(runs["objective"], 0, runs["goal"]))
    news = filter(_is_news, ranked.sort_values(["unproved", "rank"], kind="stable").to_dict("records"))
    for run in news:
        if own.get(run["problem"]) is before.get(run["problem"]) and (row := _row(run, folder)):
            own[run["problem"]] = row
    _write(records.OWN, sorted(own.values(), key=lambda row: (row["suite"], len(row["instance"]), row["instance"])))
    print(f"{sum(row is not before.get(key) for key, row in own.items())} added or improved; {len(own)} in all")


def _is_news(run: dict[Any, Any]) -> bool:
    """A proof that was not known, or a better solution than a row that may be the state of the art.

    Where a row has the optimum but lists no bound, others may well have proved it.
    """
    better = records.excess(run["objective"], run["best_known"], run["goal"]) < 0
    if run["status"] == "optimal":
        listed_as_open = records.excess(run["objective"], run["best_known_bound"], run["goal"]) > 0
        return bool(better or listed_as_open or math.isnan(run["best_known"]))
    return run["status"] == "feasible" and better and not run["best_known_behind"]


def _row(run: dict[Any, Any], folder: Path) -> dict[str, str] | None:
    """The run's row after checking it again, if a built-in suite names its problem so that others can run it."""
    has_record = isinstance(run["record_suite"], str)
    suite, name = (run["record_suite"], run["record_instance"]) if has_record else (run["suite"], run["instance"])
    member = evidence.built_in_members(suite).get(name)
    if not member or problems.digest(member.load()[0]) != run["problem"]:
        print(f"left out: {name} of {suite} is no problem of a built-in suite")
        return None
    found = evidence.of_run(run, folder)
    instance, solution, proved = found.instance, found.solution, run["status"] == "optimal"
    certified = found.certified_bound == solution.objective
    kept = ""
    # Positions give the sizes of the items away, so solutions of third-party instances stay out.
    if not member.needs and member.load()[0] == instance:
        kept = f"solutions/{store.file_stem(suite)}--{store.file_stem(name)}.json"
        files.write_text(records.FOLDER / kept, native.solution_text(instance, solution))
    value = show(solution.objective, instance.objective_scale)
    return {
        **{"suite": suite, "instance": name, "problem": run["problem"], "goal": run["goal"]},
        **{"best_solution": value, "best_bound": value if proved else ""},
        **{"solution_source": SOURCE, "bound_source": SOURCE if proved else ""},
        **{"certified": "yes" if certified else "", "solver": run["solver"], "seed": str(run["seed"])},
        **{"time_limit": f"{run['time_limit']:g}", "commit": str(run["commit"])[:7], "solution": kept},
    }


def index() -> None:
    rows = records.rows_of(records.REPORTED)
    for row in rows:
        if not row["problem"]:
            instance, _ = evidence.built_in_members(row["suite"])[row["instance"]].load()
            row |= {"problem": problems.digest(instance), "goal": instance.goal}
    _write(records.REPORTED, rows)


def _write(path: Path, rows: Iterable[dict[str, str]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, files.read_text(path).partition("\n")[0].split(","), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    files.write_text(path, text.getvalue())


if __name__ == "__main__":
    with plain_errors():
        match sys.argv[1:]:
            case ["add", work_folder]:
                add(Path(work_folder))
            case ["index"]:
                index()
            case _:
                sys.exit(__doc__)
