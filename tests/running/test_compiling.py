"""Kernels are compiled when a run needs them, and never within its time."""

import pytest
from harness import METRICS_ONLY, cutbench, work_folder

from cutbench import load_metrics, read_instance, solve

# It calls one of the two kernels that it imports, and fails if Numba compiles or even loads anything meanwhile.
WATCHFUL = """
import numpy as np
from numba.core import event
from cutbench import Pattern, Placement, Solution
from cutbench.algorithms.core import knapsack_1d, raster

def solve(instance, run):
    with event.install_recorder("numba:compiler_lock") as seen:
        assert list(raster.normal_points(np.array([4, 5]), 9)) == [0, 4, 5, 8, 9]
    assert not seen.buffer
    return Solution.of(instance, [Pattern(0, 2, (Placement(0, 0, 0),))])
"""
SELDOM = """
from cutbench.compiling import pending, seldom_called
with seldom_called():
    from cutbench.algorithms.core import raster
with open("pending", "a") as file:
    print(len(pending), file=file)
"""
PREPARING = """
import os
from cutbench import Pattern, Placement, Solution
def prepare(instance):
    os.environ["PREPARED"] = instance.name
def solve(instance, run):
    run.record(prepared=os.environ.get("PREPARED"))
    {own_step}
    return Solution.of(instance, [Pattern(0, 2, (Placement(0, 0, 0),))])
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "solvers").mkdir()
    (tmp_path / "solvers" / "watchful.py").write_text(WATCHFUL)
    work_folder(tmp_path, {"watchful": {}})
    return tmp_path


def test_a_solve_compiles_what_it_calls_and_says_so_once(folder):
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    first, second = (cutbench("solve", "tiny.json", "--solver", "watchful", cwd=folder, env=cache) for _ in range(2))
    assert "feasible" in first.stdout and "feasible" in second.stdout
    assert (first.stderr.count("Compiling the kernel raster."), "knapsack" in first.stderr) == (1, False)
    assert "Compiling" not in second.stderr


def test_a_kernel_that_is_seldom_called_is_loaded_late_but_not_within_a_run(folder):
    (folder / "solvers" / "watchful.py").write_text(SELDOM + WATCHFUL)
    done = [cutbench("solve", "tiny.json", "--solver", "watchful", cwd=folder) for _ in range(2)][-1]
    assert "feasible" in done.stdout and "Compiling" not in done.stderr
    assert (folder / "pending").read_text().split() == ["1", "1"]


def test_a_workflow_compiles_before_its_runs(folder):
    cutbench("run", *METRICS_ONLY, cwd=folder, env={"NUMBA_CACHE_DIR": str(folder / "cache")})
    assert list(load_metrics(folder)["status"]) == ["feasible"]
    assert len(list((folder / "cache").rglob("*.nbi"))) == 2


@pytest.mark.parametrize(("own_step", "prepared"), [("", "tiny"), ("prepare(instance)", None)])
def test_prepare_is_untimed_unless_it_is_a_step_of_the_solvers_own(folder, monkeypatch, own_step, prepared):
    (folder / "solvers" / "preparing.py").write_text(PREPARING.format(own_step=own_step))
    monkeypatch.chdir(folder)
    assert solve(read_instance("tiny.json"), "preparing").statistics["prepared"] == prepared
