"""`repeat`: whole orders from single-sheet solvers."""

from dataclasses import replace
from itertools import count

import pytest
from oracles.silveira import random_order
from support import load, solve, solver

from cutbench.model import Instance, Item, Sheet
from cutbench.solver import Infeasible, Run, Unsupported
from cutbench.verification import verify


@pytest.mark.parametrize("inner", ["and-or", "dp", "wang", "state-space-repair", "two-stage"])
@pytest.mark.parametrize("seed", range(8))
def test_any_single_sheet_solver_cuts_the_exact_demand(inner, seed):
    instance = replace(random_order(seed), leftover=None, stages=[None, 2, 3][seed % 3])
    run = solve("repeat", instance, solver=inner)
    assert verify(instance, run.best).valid
    assert run.stats["with_caps"] == (inner != "dp")


def test_a_pattern_is_repeated_rather_than_found_again():
    run = solve("repeat", Instance("many", "min-cost", (Sheet(10, 10),), (Item(5, 5, 4_000_001),)))
    assert [(pattern.count, len(pattern.placements)) for pattern in run.best.patterns] == [(1_000_000, 4), (1, 1)]
    assert run.stats["searches"] == 2


def test_the_cheaper_sheet_goes_first_while_it_lasts():
    sheets = (Sheet(10, 10, cost=9), Sheet(10, 10, cost=5, stock=2))
    assert solve("repeat", Instance("two", "min-cost", sheets, (Item(5, 10, 6),))).best.objective == 19


def test_a_scarce_sheet_is_kept_for_the_item_that_needs_it():
    sheets = (Sheet(10, 10, cost=1, stock=1), Sheet(5, 5, cost=1))
    assert solve("repeat", Instance("scarce", "min-cost", sheets, (Item(5, 5, 4), Item(9, 9, 1)))).best.objective == 5


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ((Item(11, 1, 1),), "fits no sheet"),
        ((Item(6, 6, 2),), "at most 1 of item 0"),
        ((Item(10, 6, 1), Item(10, 5, 1)), "less area"),
    ],
)
def test_a_proved_shortage(items, cause):
    with pytest.raises(Infeasible, match=cause):
        solve("repeat", Instance("short", "min-cost", (Sheet(10, 10, stock=1), Sheet(2, 2)), items))


def test_an_unproved_shortage_gives_a_reason_and_no_solution():
    pinwheel = Instance("pinwheel", "min-cost", (Sheet(5, 5, stock=1),), (Item(3, 2, 2), Item(2, 3, 2)), cuts="free")
    run = solve("repeat", pinwheel)
    assert run.best is None
    assert "stock ran out" in run.stats["reason"]


def test_first_fit_finishes_the_order_when_time_is_up():
    run = solve("repeat", load("gcut-style-1d"), time_limit=40, run_options={"clock": count().__next__})
    assert run.best is not None
    assert run.stats["first_fit_patterns"] > 0


def test_the_inner_solver_s_refusal_is_passed_on():
    with pytest.raises(Unsupported, match="hff: solves min-cost instances only"):
        solve("repeat", load("gcut-style-1d"), solver="hff")


def test_an_inner_solver_that_finds_nothing_is_counted():
    run = Run(load("gcut-style-1d"), inner_solver=lambda instance, run: None)
    assert verify(run.instance, run.call(solver("repeat"))).valid
    assert run.stats["first_fit_patterns"] == run.stats["searches"] > 0
