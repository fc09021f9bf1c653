import json
import shutil
import subprocess
import sys

import pytest
from harness import METRICS_ONLY, TINY, cutbench, invoke, script, work_folder

import cutbench as library
from cutbench.paths import EXPERIMENT


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.json").write_text(json.dumps(TINY))
    return tmp_path


def test_help_imports_no_heavy_library():
    probe = "import sys, cutbench.cli.main, cutbench.cli.commands\n"
    probe += "print({'numpy', 'pandas', 'snakemake', 'rich', 'yaml'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_a_cut_list_is_solved_drawn_and_verified_in_the_users_units(folder):
    (folder / "parts.csv").write_text("Label;Length;Width;Qty\ndoor;600,5;400;3\nrail;23 1/2;90;2\n")
    reading = ("--sheet", "1205x500", "--kerf", "4")
    solved = invoke("solve", "parts.csv", *reading, "--out", "s.json", "--plan", "plan.pdf")
    assert "optimal (best" in solved.output
    assert "2 of 1205 x 500" in solved.output
    assert (folder / "plan.pdf").read_bytes().startswith(b"%PDF")
    assert json.loads((folder / "s.json").read_text())["objective"] == 2 * 1205 * 500
    assert invoke("verify", "parts.csv", "s.json", *reading).exit_code == 0
    spoilt = invoke("verify", "parts.csv", "s.json", "--sheet", "1205x500", "--kerf", "5")
    assert (spoilt.exit_code, "kerf" in spoilt.output) == (1, True)


def test_leftovers_become_the_next_orders_stock(folder):
    first = invoke("solve", "cherri", "--solver", "leftovers", "--stock-out", "stock.json", "--out", "s.json")
    assert first.exit_code == 0
    patterns = json.loads((folder / "s.json").read_text())["patterns"]
    sheets = json.loads((folder / "stock.json").read_text())["sheets"]
    assert sum(s["stock"] for s in sheets if not s["cost"]) == sum(
        p["count"] * len(p.get("leftovers", [])) for p in patterns
    )
    assert sum(s["stock"] for s in sheets if s["cost"]) == 200 - sum(p["count"] for p in patterns)
    (folder / "next.csv").write_text("width,height,quantity\n28,9,1\n")
    assert "cost 0" in invoke("solve", "next.csv", "--stock", "stock.json", "--rotate").output


def test_a_certificate_is_checked(folder):
    assert invoke("solve", "gcut-style-2v", "--solver", "hff", "--out", "s.json").exit_code == 0
    assert invoke("solve", "gcut-style-2v", "--certificate", "c.json").exit_code == 0
    solution = json.loads((folder / "s.json").read_text())
    for bound, code in ((1, 0), (solution["objective"], 1)):
        (folder / "s.json").write_text(json.dumps(solution | {"bound": bound}))
        checked = invoke("verify", "gcut-style-2v", "s.json", "--certificate", "c.json")
        assert (checked.exit_code, "proved     the bound" in checked.output) == (code, True)


@pytest.mark.parametrize(
    ("words", "code", "expected"),
    [
        (["solve", "tiny.json", "--sheet", "5x10:1"], 1, "infeasible"),
        (["solve", "tiny.json", "--solver", "dp"], 2, "unsupported by dp"),
        (["solve", "tiny.json", "--solver", "cg", "--param", "column=worst"], 2, "first"),
        (["solve", "tiny.json", "--time-limit", "nan"], 2, "not a number"),
        (["solve", "tiny.json", "--out", "tiny.json"], 2, "choose another name"),
        (["solve", "tiny.json", "--out", "tiny.json/s.json"], 2, "cannot be written"),
        (["solve", "tiny.json", "--plan", "plan.doc"], 2, ".pdf or .svg"),
        (["solve", "tiny.json", "--sheet", "10"], 2, "WIDTHxHEIGHT"),
        (["solve", "nakatke"], 2, "did you mean 'nakatake'"),
        (["verify", "tiny.json", "tiny.json"], 2, "patterns is missing"),
        (["fetch", "gcut99"], 2, "no such catalogued file"),
        (["list"], 0, "branch-and-price"),
    ],
)
def test_exit_codes_and_messages(words, code, expected):
    result = invoke(*words)
    assert (result.exit_code, expected in result.output) == (code, True), result.output


def test_the_python_interface(folder):
    instance = library.read_instance("tiny.json", sheet="10.5x10")
    result = library.solve(instance, "hff", time_limit=30)
    assert (result.status, result.objective) == ("feasible", 105)
    library.write_solution(instance, result.solution, "s.json")
    assert library.verify(instance, library.read_solution(instance, "s.json")).valid
    assert all(hasattr(library, name) for name in library.__all__)


def test_init_makes_three_kinds_of_solver_that_work(folder):
    assert invoke("init", "work").exit_code == 0
    assert invoke("init", "work").exit_code == 2
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([*install, "work/package"], check=True)
    cutbench("run", "--workdir", "work", *METRICS_ONLY, cwd=folder)
    runs = library.load_metrics("work")
    assert set(runs["solver"]) == {"mine", "shelves[order=height]", "shelves[order=random]", "cg"}
    assert (len(runs), runs["objective"].notna().all()) == (32, True)
    env = {"PYTHONPATH": str(folder / "site")}
    assert "feasible (one-each" in cutbench("solve", "tiny.json", "--solver", "one-each", cwd=folder, env=env).stdout


def git(folder, *words):
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def test_two_revisions_are_compared_with_their_own_solvers(tmp_path):
    (repository := tmp_path / "repository").mkdir()
    git(repository, "init")
    for sheets in (1, 2):
        work_folder(repository, {"s": script(repository, "s", f"write(answer({sheets}))")})
        git(repository, "add", "s.py", "config.yaml")
        git(repository, "commit", "-m", "Change the solver")
    script(repository, "s", "an edit that is not committed")
    before = git(repository, "status", "--porcelain", "--ignored"), git(repository, "diff"), git(repository, "reflog")
    done = cutbench(
        "compare", "--revisions", "HEAD~1", "HEAD", "--keep", tmp_path / "kept", cwd=repository, check=False
    )
    assert (done.returncode, "a worse objective: 1 -> 2" in done.stdout) == (1, True), done.stderr
    assert before == (
        git(repository, "status", "--porcelain", "--ignored"),
        git(repository, "diff"),
        git(repository, "reflog"),
    )
    kept = {library.load_metrics(path)["work_commit"][0] for path in (tmp_path / "kept").iterdir()}
    assert kept == set(git(repository, "rev-list", "HEAD").split())
    assert cutbench("compare", "--revisions", "HEAD", "nope", cwd=repository, check=False).returncode == 2


def test_quick_passes_its_gate_and_fails_it_with_a_worsened_solver(folder):
    baseline = EXPERIMENT / "tests" / "baseline" / "quick.parquet"
    no_data = {"CUTBENCH_DATA": "", "CUTBENCH_CACHE": str(folder / "no cache")}
    assert "Report:" in cutbench("run", cwd=folder, env=no_data).stdout
    assert library.load_metrics()["objective"].notna().all()
    passed = invoke("compare", "--strict", baseline, ".")
    assert passed.exit_code == 0, passed.output + "If this change is meant, `make accept` stores a new baseline."

    (folder / "solvers").mkdir()
    shutil.copyfile(EXPERIMENT / "solvers" / "hff.py", folder / "solvers" / "cg.py")
    cutbench("run", *METRICS_ONLY, cwd=folder, env=no_data)
    failed = invoke("compare", baseline, ".")
    assert (failed.exit_code, "/ cg, seed 0: a worse objective" in failed.output) == (1, True)
