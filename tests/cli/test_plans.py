"""`solve` and `verify` on jobs as a workshop has them."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from harness import invoke

from cutbench.running import single

TWO_MATERIALS = "Name;Quantity;Length;Width;Material\nGable;2;730;410;Walnut\nFloor;3;510;390;Grey MDF\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, code=0):
    result = invoke(*command.split())
    assert result.exit_code == code, result.output
    return result.output


def test_small_parts_on_a_long_board_take_two_short_rows():
    shutil.copy(Path(__file__).parents[1] / "formats" / "cases" / "compact" / "parts.csv", ".")
    output = run("solve parts.csv --sheet 4000x260:1 --out s.json")
    (pattern,) = json.loads(Path("s.json").read_text())["patterns"]
    assert {(p["x"], p["y"]) for p in pattern["placements"]} == {(150 * i, y) for i in range(6) for y in (0, 120)}
    assert ("optimal (best," in output, "13, of length 3260" in output, "3100 x 260" in output) == (True,) * 3
    assert "read: parts.csv: length = 'length', width = 'width', quantity = 'qty'\n" in output


@pytest.fixture
def calls(monkeypatch):
    """What `solve` asks of a solver that takes 1 s and finds nothing."""
    asked = []

    def solve(instance, solver, settings, *_):
        asked.append((instance.material, settings["time_limit"], solver.parameters))
        return SimpleNamespace(status="timeout", message="", solution=None, wall_s=1)

    monkeypatch.setattr(single, "run_once", solve)
    Path("parts.csv").write_text(TWO_MATERIALS)
    return asked


@pytest.mark.parametrize(
    ("words", "params"),
    [
        ("", {"tidy": True}),
        ("--no-tidy", {"tidy": False}),
        ("--param tidy=false", {"tidy": False}),
        ("--solver cg", {}),
    ],
)
def test_materials_share_the_time_limit_and_only_best_tidies(calls, words, params):
    run(f"solve parts.csv --sheet 2800x2070 --time-limit 6 {words}", 1)
    assert calls == [("Walnut", 3, params), ("Grey MDF", 5, params)]


def test_materials_have_one_plan_one_solution_file_and_one_stock():
    Path("parts.csv").write_text(TWO_MATERIALS)
    job = "--sheet 2800x2070 --leftover 600x600"
    run(f"solve parts.csv {job} --out s.json --plan plan.svg --stock-out stock.json --certificate c.json")
    assert all(words in Path("plan.svg").read_text() for words in ("Walnut", "Grey MDF", "pattern 2 of 2"))
    assert run(f"verify parts.csv s.json {job} --certificate c.json").count("proved") == 2
    assert run("solve parts.csv --stock stock.json --no-tidy").count("cost 0") == 2

    content = json.loads(Path("s.json").read_text())
    content["materials"]["Grey MDF"]["patterns"][0]["placements"].pop()
    Path("s.json").write_text(json.dumps(content))
    assert "item 0 is cut 2 times" in run(f"verify parts.csv s.json {job}", 1)
    run(f"verify parts.csv s.json {job} --material Walnut")
    del content["materials"]["Walnut"]
    Path("s.json").write_text(json.dumps(content))
    assert "nothing for the material 'Walnut'" in run(f"verify parts.csv s.json {job}", 2)


def test_a_short_stock_is_explained_and_the_sheets_named_do():
    Path("parts.csv").write_text("label,length,width,qty\ndoor,900,600,11\nrail,90,40,2\n")
    output = run("solve parts.csv --sheet 2000x1250:1 --sheet 950x700:1:0 --plan plan.pdf", 1)
    assert output.endswith(
        "  missing    6 of 11: door, 900 x 600\n  to buy     2 more sheets of 2000 x 1250 would do\n"
    )
    assert not Path("plan.pdf").exists()
    run("solve parts.csv --sheet 2000x1250:3 --sheet 950x700:1:0 --no-tidy")


def test_a_strip_is_described_by_its_height_and_its_rules():
    Path("parts.csv").write_text("width,height,qty\n4,2.5,2\n")
    placements = [{"item": 0, "x": 0, "y": y} for y in (0, 2.5)]
    solution = {"objective": 5, "patterns": [{"sheet": 0, "count": 1, "placements": placements}]}
    Path("s.json").write_text(json.dumps(solution))
    job = "--goal min-height --sheet 10x1 --stages 2 --first-cut vertical --no-trimming"
    assert run(f"verify parts.csv s.json {job}").splitlines()[-5:] == [
        "  objective  height 5",
        "  strip      10 x 5",
        "  pieces     2, with 60.00 % of the strip area lost",
        "  cuts       2, of length 9, in at most 2 stage(s), the first vertical, without trimming",
        "  offcut     the largest is 6 x 5",
    ]
    assert "a strip has no stock" in run(f"solve parts.csv {job} --stock-out stock.json", 2)
