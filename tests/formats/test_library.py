import csv
import json
import os
from collections import defaultdict
from pathlib import Path

import pytest
from harness import invoke
from support import needs_data

from cutbench import InputError, read_instance, read_instances
from cutbench.campaign import suites
from cutbench.formats import catalogue, library, named, problems, records
from cutbench.running import config

FIRST_PROBLEMS = ("class-guillotine", "ortmann", "hopper-m", "velasco", "atp", "cui", "ngcutfs", "free-knapsack")
FIRST_PROBLEMS += ("strip-guillotine", "strip-free")


def names(suite, **cuts):
    return [member.name for _, member in suites.members(suite, config.load()["suites"][suite] | cuts, "published")]


def data():
    return Path(os.environ["CUTBENCH_DATA"])


@needs_data
def test_every_instance_gives_its_check_values():
    with (data() / "LIBRARY.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["instance"] for row in rows] == [name for name, entry in catalogue.entries().items() if entry.set]
    listed = defaultdict(list)
    for record in records.reported():
        listed[record.instance].append(record)
    for number, row in enumerate(rows):
        instance = named.load(row["instance"])
        sheet, items = instance.sheets[0], instance.items
        found = {
            "sheet_types": len(instance.sheets),
            "sheet_width": sheet.width,
            "sheet_height": sheet.height,
            "pieces": sum(item.demand for item in items),
            "total_width": sum(item.demand * item.width for item in items),
            "total_area": sum(item.demand * item.area for item in items),
            "total_value": sum(item.demand * item.value for item in items),
        }
        expected = {key: int(row[key] or row["total_area"]) for key in found}
        if library.sets()[row["set"]].problem.get("goal") == "min-height":
            expected["sheet_height"] = None
        assert (instance.name, found) == (row["instance"], expected)
        if number % 5 == 0:
            first_problem = next(r for r in listed[instance.name] if r.suite in FIRST_PROBLEMS)
            assert problems.digest(instance) == first_problem.problem


@needs_data
@pytest.mark.parametrize("suite", library.suites())
def test_a_suite_poses_the_problems_of_its_records(suite):
    listed = {record.instance: record for record in records.reported() if record.suite == suite}
    assert sorted(names(suite)) == sorted(listed)
    for _, instance, _ in suites.instances(suite, library.suites()[suite] | {"sample": 3}, "published"):
        row, known = listed[instance.name], records.of(instance)
        assert (known.suite, known.instance, known.problem, known.goal) == (
            suite,
            row.instance,
            row.problem,
            instance.goal,
        )
        assert known == row or "cutbench" in (known.source, known.bound_source)


def test_the_suites_follow_the_schema_and_can_be_adjusted(tmp_path):
    (tmp_path / "config.yaml").write_text(json.dumps({"suites": library.suites()}))
    assert config.load(tmp_path) == config.load()
    (tmp_path / "config.yaml").write_text("suites: {ortmann: {only: Nice25i*, sample: 4}}")
    adjusted = config.load(tmp_path)["suites"]["ortmann"]
    assert adjusted == library.suites()["ortmann"] | {"only": ["Nice25i*"], "sample": 4}
    listed = invoke("list", "ortmann", "--workdir", tmp_path).output.split()
    assert [name[:7] for name in listed] == ["Nice25i"] * 4


def test_patterns_and_samples_need_no_file(monkeypatch, tmp_path):
    monkeypatch.delenv("CUTBENCH_DATA", raising=False)
    monkeypatch.setenv("CUTBENCH_CACHE", str(tmp_path))
    assert names("class-free", only=["class01-20-{1..2}", "*10-100-10"]) == [
        "class01-20-1",
        "class01-20-2",
        "class10-100-10",
    ]
    few, more = names("class-free", sample=3), names("class-free", sample=30)
    assert (len(few), len(more), set(few) < set(more)) == (3, 30, True)
    assert few == names("class-guillotine", sample=3) != names("class-free", sample=3, sample_seed=1)
    assert len(names("atp", sample=99)) == 20
    with pytest.raises(InputError, match="no instance matches atp30; did you mean 'ATP30'"):
        names("atp", only=["atp30"])

    def files(*suite, **cuts):
        return {entry.path for entry in suites.catalogue_entries(config.load(), suites.Selection(suite, **cuts))}

    assert len(files("class-free")) == 10
    assert len(files("velasco", sample=5)) == 5
    assert files("class-free", "velasco", only=["class07*"]) == {"martello1998/Class_07.2bp"}
    assert files("published", only=["gcut1v"]) == {"beasley1985/gcut1.txt"}


def test_planning_quick_reads_no_catalogue():
    catalogue.entries.cache_clear()
    assert list(suites.instances("quick", config.load()["suites"]["quick"], "published"))
    assert catalogue.entries.cache_info().misses == 0


def test_a_users_file_goes_before_a_name_of_the_library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("M1a").write_text("9 9 1  2 3")
    entry = {"from": ["M1a"], "layout": "width height count / width height"}
    [(_, instance, _)] = suites.instances("mine", {"instances": [entry]}, "published")
    assert instance.items[0].area == 6
    [(_, member)] = suites.members("mine", {"instances": [{"from": ["set:hopper-m"]}], "only": ["M1a"]}, "published")
    assert member.needs.set == "hopper-m"
    assert len(suites.members("mine", {"instances": [{"from": ["class0[12]-20-*"]}]}, "published")) == 20
    with pytest.raises(InputError, match="write set:burke"):
        suites.members("mine", {"instances": [{"from": ["burke"]}]}, "published")


def test_list_is_short_and_families_are_those_of_the_papers():
    assert len(invoke("list").output.splitlines()) < 90
    assert len(invoke("list", "hopper-c").output.split()) == 21
    found = map(catalogue.family, ("class07-100-3", "Path25i2b1", "C4_2", "BKW3", "gcut1"))
    assert list(found) == ["class07-100", "Path25i", "C4", "burke", None]


OWN_FILES = {
    "ortmann": ("2 2\n10 8 3 0 0\n6 6 1 0 0\n4 5 0 0\n3 2 4 0\n", "min-cost", [(10, 8, 3), (6, 6, 1)], 1),
    "hopper-m": ("2\n10\t8\t3\n6 6 1\r\n2\n4 5\n3 2\n\x1a", "min-cost", [(10, 8, 3), (6, 6, 1)], 1),
    "ngcut": ("1\n2\n10 8\n4 5 0 2 20\n3 2 0 2 6\n", "max-value", [(10, 8, None)], 2),
    "2bp": ("1\n2\n1 1\n8 10\n5 4\n2 3\n", "min-cost", [(10, 8, None)], 1),
    "burke": ("2\n10 8\n1 4 5\n2 3 2\n", "min-height", [(10, None, None)], 1),
    "cui": ("10 8 2\n4 5 2 0 20\n3 2 2 0 6\n", "max-value", [(10, 8, None)], 2),
}


@pytest.mark.parametrize("layout", OWN_FILES)
def test_a_layout_by_name_reads_a_users_file(layout, tmp_path):
    text, goal, sheets, demand = OWN_FILES[layout]
    (tmp_path / "own.txt").write_bytes(text.encode())
    instance = read_instance(tmp_path / "own.txt", layout=layout)
    assert (instance.goal, [(s.width, s.height, s.stock) for s in instance.sheets]) == (goal, sheets)
    assert [(i.width, i.height, i.demand) for i in instance.items] == [(4, 5, demand), (3, 2, demand)]


@pytest.mark.parametrize(
    ("layout", "text", "message"),
    [
        ("ngcut", "1 1 9 9\n2 2 1 3 4", "line 2: a least number"),
        ("ngcut", "2 1 9 9\n2 2 0 3 4", "the file ends"),
        ("hopper-m", "1 9 9 1\n1 2 2\n3 3", "line 3.*count too small"),
        ("ortman", "1", "did you mean 'ortmann'"),
        ("atp", "1", "files differ"),
    ],
)
def test_a_file_that_does_not_follow_its_layout_is_refused(layout, text, message, tmp_path):
    (tmp_path / "own.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_instances(tmp_path / "own.txt", layout=layout)


@needs_data
def test_a_catalogued_file_is_known_by_its_content():
    assert read_instance(data() / "kroger1995" / "KR-01.txt") == named.load("KR-01")
    assert read_instance(data() / "beasley2004" / "ngcutfs2.txt", index=7) == named.load("ngcutfs2-7")
    as_the_format_poses_it = read_instance(data() / "berkey1987" / "Class_01.2bp", index=1)
    assert (as_the_format_poses_it.name, records.of(as_the_format_poses_it).suite) == ("Class_01-1", "class-free")
