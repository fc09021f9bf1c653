"""Real misbehaving processes, all in one experiment. Each costs one row."""

import json

import pytest
from harness import alive, cutbench, lines, rows_by_solver, script, work_folder

pytestmark = pytest.mark.xdist_group("faults")
SLEEPER = '[sys.executable, "-S", "-c", "import time; time.sleep(600)"]'
# Those that must be stopped have a short limit, and the others one that a busy machine keeps too.
STOPPED = {
    "hangs": ("time.sleep(600)", "timeout"),
    "ignores-sigterm": ("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(600)", "timeout"),
    "stops-itself": ("os.kill(os.getpid(), signal.SIGSTOP)", "timeout"),
    "floods-for-ever": ("while True: print('x' * 9999)", "timeout"),
    "hangs-with-answer": ("write(answer(2)); time.sleep(600)", "feasible"),
    "stopped-while-writing": ("write(answer(2)); time.sleep(1); write(answer(1)[:30]); time.sleep(600)", "feasible"),
}
OTHERS = {
    "good": ("write(answer(1, bound=1))", "optimal"),
    "wrong-bound": ("write(answer(2, bound=2))", "optimal"),
    "wrong-infeasible": ("write(json.dumps({'status': 'infeasible'}))", "invalid"),
    "odd-numbers": (
        "write(answer(1, bound=1 + 1e-9, statistics={'gap': float('inf'), 'lp_bound': 1e-120}))",
        "optimal",
    ),
    "leaves-children": (
        f"note('pids', subprocess.Popen({SLEEPER}, start_new_session=True).pid); write(answer(2))",
        "feasible",
    ),
    "busy-child": (
        "subprocess.run([sys.executable, '-S', '-c', 'import time\\nb = b\"x\" * 80_000_000\\n"
        "while time.process_time() < 0.4: pass']); write(answer(2))",
        "feasible",
    ),
    "eats-memory": ("b = [b'x' * 10_000_000 for _ in range(100)]; time.sleep(600)", "memout"),
    "children-eat-memory": (
        "os.fork(); os.fork(); b = b'x' * 70_000_000; note('pids', os.getpid()); time.sleep(600)",
        "memout",
    ),
    "segfaults": ("import ctypes; write(answer(2)); ctypes.string_at(0)", "crash"),
    "floods": ("print('x' * 50_000_000, 'the end'); write(answer(2))", "feasible"),
    "half-a-file": ("write(answer(1)[:30])", "invalid"),
    "overlaps": ("write(answer(1, x=4))", "invalid"),
    "misstates": ("write(answer(2, objective=1))", "invalid"),
    "silent": ("pass", "crash"),
    "changes-the-instance": ("open(sys.argv[1], 'w').write('{}'); write(answer(2))", "feasible"),
    "kills-its-supervisor": (
        f"note('pids', subprocess.Popen({SLEEPER}).pid); os.kill(os.getppid(), signal.SIGKILL); time.sleep(600)",
        "crash",
    ),
}
PYTHON = {
    "raises": ("def solve(instance, run): raise ValueError('no luck')", "crash"),
    "syntax-error": ("def solve(", "crash"),
    "dies-on-import": ("import os; os.abort()", "crash"),
    "declines": ("def solve(instance, run): require(instance, 'max-value')", "unsupported"),
    "gives-up": ("def solve(instance, run): run.record(reason='too hard')", "unsupported"),
    "returns-junk": ("def solve(instance, run): return 5", "crash"),
    "slow-import": ("time.sleep(3)\ndef solve(instance, run): return TWO", "feasible"),
    "reports-then-hangs": ("def solve(instance, run): run.report(TWO); run.prove(1); time.sleep(600)", "feasible"),
}


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    solvers = {
        name: script(folder, name, f"note('pids', os.getpid())\n{body}")
        for name, (body, _) in (STOPPED | OTHERS).items()
    }
    solvers["absent"] = {"command": ["./no-such-program"]}
    (folder / "solvers").mkdir()
    for name, (body, _) in PYTHON.items():
        start = "import time\nfrom cutbench import Pattern, Placement, Solution, require\n"
        two = "TWO = Solution((Pattern(0, 2, (Placement(0, 0, 0),)),), 2)\n"
        (folder / "solvers" / f"{name}.py").write_text(start + two + body)
    groups = {
        "short": {"instances": "tiny.json", "solvers": [*STOPPED, *PYTHON], "time_limit": 2},
        "long": {"instances": "tiny.json", "solvers": [*OTHERS, "absent"], "time_limit": 60},
    }
    work_folder(folder, solvers, {"mine": {"groups": groups, "memory_limit_mb": 200}})
    return folder, cutbench("run", cwd=folder).stdout, rows_by_solver(folder)


def test_each_fault_is_one_row_with_its_status_and_a_log(experiment):
    folder, _, rows = experiment
    expected = {name: status for name, (_, status) in (STOPPED | OTHERS | PYTHON).items()} | {"absent": "crash"}
    assert {name: row["status"] for name, row in rows.items()} == expected
    for row in rows.values():
        assert f"[cutbench: {row['status']}" in (folder / row["log_file"]).read_text()
        assert (row["objective"] > 0) == (row["status"] in ("optimal", "feasible"))


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        ("segfaults", "Segmentation fault"),
        ("overlaps", "overlaps"),
        ("misstates", "stated as 1, but it is 2"),
        ("half-a-file", "bad JSON"),
        ("raises", "ValueError: no luck"),
        ("syntax-error", "SyntaxError"),
        ("gives-up", "too hard"),
        ("absent", "cannot start ./no-such-program"),
    ],
)
def test_the_message_names_the_fault(experiment, solver, words):
    assert words in experiment[2][solver]["message"]


def test_a_stopped_run_keeps_its_best_solution(experiment):
    folder, _, rows = experiment
    for name in ("hangs-with-answer", "stopped-while-writing", "reports-then-hangs"):
        assert (rows[name]["timed_out"], rows[name]["objective"]) == (True, 2)
    assert json.loads((folder / rows["reports-then-hangs"]["solution_file"]).read_text())["bound"] == 1
    assert not rows["slow-import"]["timed_out"]


def test_no_process_outlives_its_run(experiment):
    folder, _, rows = experiment
    assert len(lines(folder / "pids")) > len(STOPPED | OTHERS)
    assert not any(map(alive, lines(folder / "pids")))
    assert all(2 < rows[name]["wall_s"] < 4 for name in STOPPED)


def test_time_and_memory_cover_the_whole_tree(experiment):
    row = experiment[2]["busy-child"]
    assert row["cpu_s"] >= 0.4
    assert row["peak_rss_mb"] >= 76


def test_a_flood_leaves_a_small_log_with_its_end(experiment):
    folder, _, rows = experiment
    log = (folder / rows["floods"]["log_file"]).read_text()
    assert len(log) < 140_000
    assert "the end" in log


def test_contradictions_are_flagged_in_terminal_and_report(experiment):
    folder, printed, _ = experiment
    for text in (printed, (folder / "reports" / "index.html").read_text()):
        assert "wrong-bound (suite mine, seed 0) claims the bound 2, but good has a verified solution of 1" in text
    assert printed.count("CONTRADICTION") == 1
