import json
import random
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from contextlib import chdir
from dataclasses import replace

import pandas as pd
import pytest
from harness import cutbench, invoke, script, work_folder
from support import beside_the_literature, load, needs_data

from cutbench import (
    InputError,
    Instance,
    Item,
    LeftoverRule,
    Pattern,
    Placement,
    Sheet,
    Size,
    Solution,
    load_metrics,
    read_solution,
    verify,
)
from cutbench.campaign import evidence
from cutbench.formats import files, metrics, native, problems, records, store
from cutbench.paths import EXPERIMENT
from cutbench.reporting import against_records, claims
from cutbench.running.request import InstanceRef

ORDER = Instance("order", "min-cost", (Sheet(10, 8, 3), Sheet(7, 9, 2, 2)), (Item(4, 5, 3), Item(2, 6, 1)), stages=2)
KNAPSACK = Instance("knapsack", "max-value", (Sheet(10, 8),), (Item(4, 5, 3, 7), Item(2, 6)))
STRIP = Instance("strip", "min-height", (Sheet(10, None),), ORDER.items)


def with_first(instance, part, **changes):
    first, *rest = getattr(instance, part)
    return replace(instance, **{part: (replace(first, **changes), *rest)})


def respelt(instance, seed=0):
    """The same problem under another name, with a labelled row for each piece, in another order."""
    pieces = [replace(i, demand=i.demand and 1, label=f"p{n}") for i in instance.items for n in range(i.demand or 2)]
    random.Random(seed).shuffle(pieces)
    return replace(instance, name="mine", items=tuple(pieces), sheets=instance.sheets[::-1])


def mirrored(instance):
    def swapped(parts):
        return tuple(replace(part, width=part.height, height=part.width) for part in parts)

    return replace(instance, sheets=swapped(instance.sheets), items=swapped(instance.items))


def test_a_problem_keeps_its_digest_however_it_is_spelt():
    turning, horizontal = replace(ORDER, rotation=True), replace(ORDER, first_cut="horizontal")
    finer = replace(STRIP, scale=2, sheets=(Sheet(20, None),), items=(Item(8, 10, 3), Item(4, 12, 1)))
    for one, other in [
        *((instance, respelt(instance)) for instance in (ORDER, KNAPSACK, STRIP)),
        (ORDER, with_first(ORDER, "items", value=1)),
        (ORDER, with_first(ORDER, "sheets", stock=4)),
        (ORDER, replace(ORDER, items=(*ORDER.items, Item(1, 1, 0)))),
        (KNAPSACK, with_first(KNAPSACK, "sheets", cost=1)),
        (turning, with_first(turning, "items", width=5, height=4)),
        (turning, replace(ORDER, items=tuple(replace(item, rotation=True) for item in ORDER.items))),
        (horizontal, replace(mirrored(ORDER), first_cut="vertical")),
        (STRIP, finer),
    ]:
        assert problems.digest(one) == problems.digest(other)


def test_every_change_of_the_problem_changes_its_digest():
    changes = {"kerf": 1, "stages": 3, "rotation": True, "trimming": False, "leftover": LeftoverRule(2, 2)}
    different = [
        *(ORDER, KNAPSACK, STRIP),
        *(replace(ORDER, **{key: value}) for key, value in changes.items()),
        *(replace(ORDER, first_cut=direction) for direction in ("horizontal", "vertical")),
        *(replace(ORDER, stages=None, cuts=cuts) for cuts in ("guillotine", "free")),
        *(replace(ORDER, **{key: 2}) for key in ("scale", "cost_scale")),
        replace(mirrored(ORDER), first_cut="horizontal", stages=3),
        replace(ORDER, first_cut="horizontal", stages=3),
        replace(ORDER, goal="max-value"),
        *(with_first(ORDER, "sheets", **change) for change in ({"cost": 4}, {"stock": 3}, {"width": 11})),
        *(with_first(ORDER, "items", **c) for c in ({"demand": 2}, {"rotation": True}, {"notch": Size(1, 1)})),
        with_first(ORDER, "items", width=5, height=4),
        *(with_first(KNAPSACK, "items", **change) for change in ({"value": 8}, {"demand": None})),
        replace(KNAPSACK, value_scale=2),
        replace(STRIP, items=mirrored(ORDER).items),
    ]
    assert len(set(map(problems.digest, different))) == len(different)


def test_the_digest_is_the_one_that_stored_metrics_hold():
    assert problems.digest(ORDER) == "2d17622df669dd62b150"


def test_the_reported_rows_add_up_to_their_published_sums():
    sums, closed = Counter(), Counter()
    for record in records.reported():
        sums[record.suite] += record.solution
        closed[record.suite] += record.solution == record.bound
    expected = {"class-guillotine": 7241, "class-free-rotation": 6975, "class-two-stage-exact": 10159}
    expected |= {"strip-guillotine": 6111, "strip-free": 4933, "class-strip-guillotine": 523387}
    assert {suite: sums[suite] for suite in expected} == expected
    assert [closed[suite] for suite in ("class-guillotine", "velasco", "ngcutfs", "cui")] == [474, 63, 599, 22]
    for record in records.by_problem().values():
        assert record.bound is None or records.excess(record.solution, record.bound, record.goal) >= 0
        assert set(f"{record.source}+{record.bound_source}".strip("+").split("+")) <= set(records.sources())


@needs_data
def test_our_own_records_name_their_problems_and_their_solutions_verify():
    proofs = [records.of(member.load()[0]) for member in evidence.built_in_members("proofs").values()]
    assert [record.solution == record.bound for record in proofs] == [True] * 66
    for row in records.rows_of(records.OWN):
        member = evidence.built_in_members(row["suite"])[row["instance"]]
        instance, _ = member.load()
        assert problems.digest(instance) == row["problem"]
        assert bool(row["solution"]) == (member.needs is None)
        if row["solution"]:
            verdict = verify(instance, read_solution(instance, records.FOLDER / row["solution"]))
            assert (verdict.valid, verdict.objective) == (True, int(row["best_solution"]))


def row(**fields):
    return {"suite": "s", "instance": "i", "solver": "a", "seed": 0, "status": "feasible", "goal": "min-cost"} | fields


@needs_data
def test_metrics_without_the_problem_are_traced_by_their_instances(tmp_path):
    instances = [respelt(load("class01-20-1")), replace(load("class01-20-1"), kerf=1), load("gcut1v"), load("M1a")]
    references = list(map(InstanceRef.of, instances))
    (tmp_path / "results" / "instances").mkdir(parents=True)
    for reference, instance in zip(references, [*instances[:3], load("M1b")], strict=True):
        (tmp_path / reference.file).write_text(native.instance_text(instance))
    rows = [row(instance_file=reference.file, instance_fingerprint=reference.fingerprint) for reference in references]
    for path in (tmp_path / store.METRICS, tmp_path / "elsewhere" / "alone.parquet"):
        metrics.write(path, [metrics.table_of(rows)])

    def known(path):
        return list(load_metrics(path, records=True)["best_known"].fillna(0))

    assert known(tmp_path) == known(tmp_path / store.METRICS) == [8, 0, 14870000, 0]
    assert known(tmp_path / "elsewhere" / "alone.parquet") == [0, 0, 14870000, 0]
    assert set(load_metrics(tmp_path, records=True)) - set(load_metrics(tmp_path)) == set(records.COLUMNS)
    metrics.write(tmp_path / store.METRICS, [])
    assert known(tmp_path) == []


def runs_on(suite, instance, *outcomes):
    [record] = [r for r in records.reported() if (r.suite, r.instance) == (suite, instance)]
    return [row(instance=instance, problem=record.problem, goal=record.goal) | outcome for outcome in outcomes]


def frame(rows):
    return beside_the_literature(metrics.table_of(rows).to_pandas())


@pytest.mark.parametrize(
    ("suite", "instance", "outcome", "kinds"),
    [
        # Open between 70 and 65.
        ("class-strip-guillotine", "class01-20-1", {"objective": 70, "bound": 69}, []),
        ("class-strip-guillotine", "class01-20-1", {"objective": 69, "bound": 66}, ["beats"]),
        ("class-strip-guillotine", "class01-20-1", {"objective": 72, "bound": 70}, ["closes"]),
        ("class-strip-guillotine", "class01-20-1", {"objective": 69, "bound": 69}, ["beats", "closes"]),
        ("class-strip-guillotine", "class01-20-1", {"objective": 65}, ["beats", "closes"]),
        ("class-strip-guillotine", "class01-20-1", {"objective": 64, "bound": 64}, ["refutes", "beats"]),
        ("class-strip-guillotine", "class01-20-1", {"objective": 71, "bound": 71}, ["contradicts"]),
        ("class-strip-guillotine", "class01-20-1", {"status": "infeasible"}, ["contradicts"]),
        ("class-strip-guillotine", "class01-20-1", {"status": "invalid", "objective": 1}, []),
        # Open between 27,877 and 27,898.
        ("velasco-rotation", "P1_100_200_25_1", {"objective": 27876, "bound": 27900}, []),
        ("velasco-rotation", "P1_100_200_25_1", {"objective": 27878}, ["beats"]),
        ("velasco-rotation", "P1_100_200_25_1", {"objective": 27899}, ["refutes", "beats"]),
        ("velasco-rotation", "P1_100_200_25_1", {"objective": 27870, "bound": 27876}, ["contradicts"]),
        ("class-guillotine", "class01-20-1", {"objective": 8, "bound": 8}, []),
        ("class-free", "class01-20-1", {"objective": 8, "bound": 8}, ["proves"]),
        ("class-free", "class01-20-1", {"objective": 8}, []),
    ],
)
def test_what_a_run_claims(suite, instance, outcome, kinds):
    assert [claim.kind for claim in claims.find(frame(runs_on(suite, instance, outcome)))] == kinds


def test_the_tally_counts_in_the_direction_of_the_goal():
    outcomes = [{"objective": value} for value in (27880, 27877, 27870, 27867)]
    outcomes += [{"status": "timeout"}, {"status": "unsupported"}, {"status": "invalid", "objective": 10**6}]
    runs = frame([*runs_on("velasco-rotation", "P1_100_200_25_1", *outcomes), row(objective=1)])
    assert against_records.lines(runs) == [
        "Against the best known values of 1 of the 2 instances (source: velasco2019):",
        "  a: 1 beat (by 3 in all), 1 match, 2 miss (by 17 in all), 3 without a solution; "
        "sum of the others 111,494 against 111,508, on average 0.01 % worse",
    ]
    assert against_records.lines(frame([row(objective=1)])) == []
    assert against_records.lines(runs[runs["status"] == "unsupported"]) == []


def test_a_total_is_compared_only_over_the_whole_suite():
    def whole(suite, seed, **more):
        listed = [record for record in records.reported() if record.suite == suite]
        return [row(problem=r.problem, objective=r.solution - seed, seed=seed, **more) for r in listed]

    def ours(rows):
        return [(total.published.value, total.covered, total.ours) for total in against_records.totals(frame(rows))]

    first, second = whole("class-guillotine", 0), whole("class-guillotine", 1)
    assert ours(first + second) == [(7233, 500, 7241 - 250)]
    assert ours(first + second[1:]) == [(7233, 499, None)]
    assert ours(first) == [(7233, 500, 7241)]
    assert ours([first[0] | {"status": "invalid"}, *first[1:]]) == [(7233, 499, None)]
    assert ours(whole("hopper-m", 0, item_area=90, sheet_area=100)) == [(97.85, 15, 90)]
    beaten = frame(whole("hopper-m", 1, item_area=90, sheet_area=100))
    assert against_records.BEHIND in against_records.lines(beaten)
    assert all("no record" in claim.text for claim in claims.find(beaten))


SHELVES = """
text = open(sys.argv[1]).read()
note("seen.txt", json.dumps([text, sys.argv, os.listdir(os.path.dirname(sys.argv[1])), list(os.environ.values())]))
items, placements, top = json.loads(text)["items"], [], 0
for number, item in enumerate(items):
    placements.append({"item": number, "x": 0, "y": top})
    top += item["height"]
write(json.dumps({"objective": top, "patterns": [{"sheet": 0, "count": 1, "placements": placements}]}))
"""


@needs_data
def test_from_a_run_to_a_claim_that_someone_else_can_check(tmp_path, monkeypatch):
    own = respelt(replace(load("class01-20-1"), goal="min-height", sheets=(Sheet(10, None),)))
    (tmp_path / "own.json").write_text(native.instance_text(own))
    solvers = {"stack": script(tmp_path, "stack", SHELVES) | {"supports": ["min-height"]}}
    listed = {"from": "class01-20-1", "goal": "min-height"}
    entries = [listed, listed | {"kerf": 0, "rotation": True, "suffix": "-turned"}, "own.json", "KR-12"]
    work_folder(tmp_path, solvers, {"mine": {"instances": entries, "solvers": ["stack"]}})
    said = cutbench("run", "--only", "class*", "--only", "mine", cwd=tmp_path).stdout
    assert "stack: 0 beat, 0 match, 2 miss" in said
    assert "of 2 of the 3 instances (source: wei2014, packingsolver-tables)" in said
    seen = (tmp_path / "seen.txt").read_text()
    assert len(seen.splitlines()) == 3
    assert not [word for word in ("best_known", "wei2014", "instances/records", problems.digest(own)) if word in seen]
    assert "None beats one" in invoke("records", tmp_path).output
    alone = tmp_path / "elsewhere" / "alone.parquet"
    alone.parent.mkdir()
    alone.write_bytes((tmp_path / store.METRICS).read_bytes())
    assert sorted(load_metrics(alone, records=True)["best_known"].dropna()) == [70, 70]

    # Against a record and a bound that are far too high, both runs refute the bound.
    record = records.of(own)
    monkeypatch.setitem(records.by_problem(), record.problem, replace(record, solution=999, bound=998))
    listing = invoke("records", tmp_path, "--out", tmp_path / "out")
    assert (listing.exit_code, listing.output.count("against the bound 998")) == (0, 2)
    checks = {}
    for folder in (tmp_path / "out").iterdir():
        claim = json.loads((folder / "claim.json").read_text())
        checks[claim["run"]["instance"]] = claim["check"]
        assert (claim["instance"], list(claim["claims"])) == ("class01-20-1", ["refutes", "beats"])
        with chdir(folder):
            assert invoke(*shlex.split(claim["check"])[1:]).exit_code == 0
    assert checks == {
        "class01-20-1": "cutbench verify class01-20-1 solution.json --goal min-height",
        "mine": "cutbench verify instance.json solution.json",
    }
    for name in pd.read_parquet(alone)["solution_file"]:
        (tmp_path / name).write_text((tmp_path / name).read_text().replace('"x": 0', '"x": 9'))
    spoilt = invoke("records", tmp_path, "--out", tmp_path / "again")
    assert (spoilt.exit_code, "does not pass" in spoilt.output, (tmp_path / "again").exists()) == (1, True, False)


@needs_data
def test_a_certificate_that_proves_less_than_the_run_claims_is_not_passed_off(tmp_path):
    instance = replace(load("gcut1v"), stages=2, first_cut="horizontal")
    singles = [Pattern(0, item.demand, (Placement(n, 0, 0),)) for n, item in enumerate(instance.items)]
    [run] = frame(runs_on("gcut-two-stage", "gcut1v", {"objective": 1, "run_id": "r"})).to_dict("records")
    for proved, certified in ((5, False), (6, True)):
        found = evidence.Evidence(instance, Solution.of(instance, singles, 6), "{}", proved)
        folder = evidence.export([claims.Claim("closes", "", run)], found, tmp_path)
        claim = json.loads((folder / "claim.json").read_text())
        assert (claim["bound_is_certified"], claim["certificate_proves"]) == (certified, proved)
        assert claim["check"].endswith(
            "--stages 2 --first-cut horizontal" + " --certificate certificate.json" * certified
        )


def test_the_script_adds_a_proof_and_keeps_its_solution(tmp_path, monkeypatch):
    instance = load("gcut-style-3")
    reference, solution = InstanceRef.of(instance), Solution.of(instance, [Pattern(0, 1, (Placement(0, 0, 0),))])
    files.write_text(tmp_path / reference.file, native.instance_text(instance))
    files.write_text(tmp_path / "solution.json", native.solution_text(instance, solution))
    run = row(suite="quick", instance=instance.name, goal="max-value", status="optimal", time_limit=1)
    run |= {"instance_file": reference.file, "instance_fingerprint": reference.fingerprint}
    run |= {"solution_file": "solution.json", "objective": solution.objective, "bound": solution.objective}
    files.write_text(tmp_path / "own.csv", records.OWN.read_text().partition("\n")[0])
    records.by_problem()  # Read before its file is replaced.
    monkeypatch.setattr(records, "OWN", tmp_path / "own.csv")
    monkeypatch.setattr(records, "FOLDER", tmp_path)
    add = runpy.run_path(str(EXPERIMENT / "benchmarks" / "records.py"))["add"]

    def added(*runs):
        metrics.write(tmp_path / store.METRICS, [metrics.table_of(list(runs))])
        add(tmp_path)
        return records.rows_of(records.OWN)

    assert added(run | {"status": "feasible", "bound": None}, run | {"suite": "mine"}) == []
    with pytest.raises(InputError, match="does not pass"):
        added(run | {"objective": 1, "bound": 1})
    with pytest.raises(InputError, match="settle these first"):
        added(run, run | {"objective": 1, "bound": 1})
    [kept] = added(run, run | {"seed": 1})
    assert (kept["problem"], kept["best_bound"]) == (problems.digest(instance), str(solution.objective))
    assert read_solution(instance, tmp_path / kept["solution"]).patterns == solution.patterns


@pytest.mark.parametrize(
    ("suite", "instance", "status", "objective", "is_news"),
    [
        ("velasco-rotation", "P1_100_200_25_1", "feasible", 27877, False),
        ("velasco-rotation", "P1_100_200_25_1", "feasible", 27878, True),
        ("velasco-rotation", "P1_100_200_25_1", "optimal", 27877, True),
        ("class-guillotine", "class01-20-1", "optimal", 8, False),
        ("class-free", "class01-20-1", "optimal", 8, False),
        ("class-free", "class01-20-1", "optimal", 7, True),
        ("hopper-m", "M2a", "feasible", 25800, False),
    ],
)
def test_the_script_adds_only_what_beats_or_closes_a_record(suite, instance, status, objective, is_news):
    [run] = frame(runs_on(suite, instance, {"status": status, "objective": objective})).to_dict("records")
    assert runpy.run_path(str(EXPERIMENT / "benchmarks" / "records.py"))["_is_news"](run) == is_news


def test_no_solver_loads_the_records():
    program = (
        "import runpy, sys\n"
        "import cutbench.running.host, cutbench.running.python_solver\n"
        f"runpy.run_path({str(EXPERIMENT / 'solvers' / 'hff.py')!r})\n"
        "print([name for name in sys.modules if 'records' in name and name.startswith('cutbench')])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
