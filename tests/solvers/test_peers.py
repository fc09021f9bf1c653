import os
from dataclasses import replace

import pytest
from support import as_free_order, load, needs_data, solve

import cutbench
from cutbench import Instance, Item, Sheet

needs_packingsolver = pytest.mark.skipif(
    not os.environ.get("CUTBENCH_PACKINGSOLVER_PYTHON"), reason="set CUTBENCH_PACKINGSOLVER_PYTHON"
)
ITEMS = (Item(30, 12, 4), Item(9, 26, 3), Item(15, 15, 0), Item(21, 8, 5))
ORDER = Instance("order", "min-cost", (Sheet(40, 40, 3),), ITEMS, rotation=True, kerf=1)
KINDS = [ORDER, replace(ORDER, cuts="free"), replace(ORDER, goal="max-value")]
KINDS.append(replace(ORDER, sheets=(Sheet(40, 40, 5), Sheet(30, 27, 2, stock=1))))


@pytest.mark.parametrize("instance", KINDS)
@pytest.mark.parametrize("peer", ["rectpack", pytest.param("packingsolver", marks=needs_packingsolver)])
def test_a_peers_answer_is_valid_and_agrees_with_our_bound(peer, instance):
    theirs, ours = solve(peer, instance, 2), solve("best", instance, 2)
    sign = 1 if instance.minimises else -1
    assert sign * theirs.best.objective >= sign * ours.bound
    assert theirs.bound is None or sign * theirs.bound <= sign * ours.best.objective


@needs_data
@needs_packingsolver
def test_packingsolver_runs_in_its_strongest_setting():
    assert solve("packingsolver", load("cgcut3")).best.objective == 1860


@needs_data
@needs_packingsolver
def test_packingsolvers_crash_is_a_result():
    result = cutbench.solve(as_free_order(load("gcut1d")), "packingsolver", time_limit=30)
    assert (result.status, "SIGSEGV" in result.message) == ("crash", True)


def test_a_missing_peer_names_the_command_that_installs_it(monkeypatch, tmp_path):
    monkeypatch.setenv("CUTBENCH_PACKINGSOLVER_PYTHON", str(tmp_path / "no-python"))
    result = cutbench.solve(ORDER, "packingsolver")
    assert (result.status, "pip install packingsolver" in result.message) == ("unsupported", True)
