import math
import random
import time
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest
from oracles.marcelino import contents, nesting_optimum, random_instance
from support import load, solve, solver

from cutbench.algorithms.best import dispatch
from cutbench.algorithms.best.nesting_sheet import method as nesting_sheet
from cutbench.algorithms.core.effort import Effort
from cutbench.algorithms.core.turns import finish
from cutbench.algorithms.order import covering
from cutbench.algorithms.sheet.nesting import exact
from cutbench.algorithms.sheet.nesting.capacity import Capacity
from cutbench.algorithms.sheet.nesting.poses import Poses
from cutbench.algorithms.sheet.nesting.search import WHOLE_SHEET, Nester
from cutbench.algorithms.sheet.two_stage.blocks import most_copies
from cutbench.model import Instance, Item, Sheet, Size, Solution
from cutbench.solver import Infeasible, Run
from cutbench.verification import verify

TROMINO = Item(2, 2, notch=Size(1, 1))


def nest(instance, time_limit=60, seed=0):
    """Run the solver, and verify all that it hands in."""

    def check(kind, content):
        if kind == "solution":
            assert verify(instance, content).problems == ()

    run = Run(instance, time_limit, seed, clock=time.process_time, listener=check)
    run.call(solver("best"))
    return run


def order(sheets, *items, **options):
    return Instance("test", "min-cost", tuple(sheets), items, "free", rotation=True, **options)


@pytest.mark.parametrize("seed", range(3))
def test_every_piece_of_xu_is_placed(seed):
    instance = load("xu-bounded")
    run = nest(instance, seed=seed)
    assert run.best.objective == run.bound == sum(item.area for item in instance.items)


@pytest.mark.parametrize(("name", "optimum"), [("nakatake", 590 * 250), ("nakatake-bounded", 92_500)])
def test_nakatake_is_proved(name, optimum):
    run = nest(load(name))
    assert run.best.objective == run.bound == optimum


def test_it_is_no_worse_than_two_stage_l_and_ends_without_a_time_limit(monkeypatch):
    monkeypatch.setattr(dispatch, "_WORK_WITHOUT_LIMIT", 0.03)
    instance = load("xu")
    run = nest(instance, math.inf)
    assert solve("two-stage-l", instance, direction="best").best.objective <= run.best.objective <= run.bound


def test_a_pinwheel_of_l_items_that_no_pairs_make():
    instance = Instance("test", "max-value", (Sheet(7, 7),), (Item(3, 4, 4, notch=Size(1, 1)), Item(1, 1, 5)), "free")
    instance = replace(instance, rotation=True)
    assert nest(instance).best.objective == 49 > solve("two-stage-l", instance, direction="best").best.objective


def test_one_sheet_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(dispatch, "_WORK_WITHOUT_LIMIT", 0.15)
    runs = [nest(random_instance(seed), math.inf) for seed in range(60)]
    for run in runs:
        assert run.best.objective == nesting_optimum(run.instance) <= run.bound
    assert sum(run.proved for run in runs) >= 50


@pytest.mark.parametrize("seed", range(30))
def test_orders_agree_with_brute_force(monkeypatch, seed):
    monkeypatch.setattr(dispatch, "_WORK_WITHOUT_LIMIT", 0.2)
    instance = random_instance(seed, "min-cost")
    optimum = nesting_optimum(instance)
    try:
        run = nest(instance, math.inf)
    except Infeasible:
        assert optimum == math.inf
    else:
        assert run.bound <= optimum == (run.best.objective if run.best else math.inf)


@pytest.mark.parametrize("seed", range(35))
def test_capacity_and_the_exact_search_against_brute_force(seed):
    instance = random_instance(100 + seed, caps=(1, 2, 3))
    poses, values = Poses(instance), [item.value for item in instance.items]
    capacity, caps = Capacity(instance, poses, 0), np.array(most_copies(instance))
    fillings = np.array(list(contents(instance, instance.sheets[0])))
    optimum = (fillings @ values).max()
    assert (fillings <= capacity.copies).all()
    assert capacity.most_value(values, caps) >= optimum
    if optimum:
        bound, layout, _ = exact.exceed(Run(instance), poses, capacity, values, caps, 0, 30)
        assert verify(instance, Solution((poses.pattern(0, layout),), optimum, bound)).problems == ()
        assert bound == optimum == exact.exceed(Run(instance), poses, capacity, values, caps, optimum, 30).bound


@pytest.mark.parametrize("nodes", [0, 6, 20_000])
def test_least_cost_against_brute_force(monkeypatch, nodes):
    monkeypatch.setattr(covering, "MAX_NODES", nodes)
    for draw in map(random.Random, range(100)):
        sheets = [Sheet(1, 1, draw.randint(0, 30), draw.choice((None, 0, 1, 3))) for _ in range(3)]
        holds, needed = [draw.choice((0, 4, 7, 9, 13)) for _ in sheets], draw.randint(0, 30)
        choices = np.array(list(product(*(range(9 if s.stock is None else s.stock + 1) for s in sheets))))
        costs = choices[choices @ holds >= needed] @ [sheet.cost for sheet in sheets]
        if not len(costs):
            with pytest.raises(Infeasible):
                covering.least_cost(sheets, holds, needed)
        elif nodes > 100:
            assert covering.least_cost(sheets, holds, needed) == costs.min()
        else:
            assert covering.least_cost(sheets, holds, needed) <= costs.min()


def test_windows_fill_a_sheet_of_many_pieces_and_repeat_with_the_seed():
    items = (Item(9, 7, notch=Size(4, 3)), Item(6, 11, 30, notch=Size(2, 7)), Item(5, 4, 40, rotation=False))
    instance = Instance("test", "max-value", (Sheet(120, 100),), items, "free", rotation=True, kerf=1)
    gains, caps = np.array([float(item.value) for item in items]), np.array(most_copies(instance))
    poses = Poses(instance)
    first, second = (
        Nester(Effort(Run(instance, seed=4))).improve(0, poses.layout(), gains, caps, 0.1) for _ in range(2)
    )
    assert np.array_equal(first, second)
    assert len(first) > 2 * WHOLE_SHEET
    assert poses.counts(first) @ poses.areas > 0.85 * 121 * 101
    assert verify(instance, Solution.of(instance, [poses.pattern(0, first)])).problems == ()


def test_a_large_order_from_stock_that_only_nesting_makes_enough():
    sheets = (Sheet(6, 4, 10, stock=1000), Sheet(3, 2, 3, stock=501), Sheet(9, 9, 0, stock=0))
    run = nest(order(sheets, replace(TROMINO, demand=9001)))
    assert run.best.objective == run.bound == 1000 * 10 + 501 * 3


def test_an_order_is_proved_by_the_exact_search():
    run = nest(order([Sheet(7, 7, 1)], Item(6, 6, 100, notch=Size(3, 3)), Item(4, 4, 50)))
    assert run.best.objective == run.bound == 100


def test_stock_that_cannot_hold_the_order():
    with pytest.raises(Infeasible):
        nest(order([Sheet(10, 10, 1, stock=3)], Item(7, 7, 4, notch=Size(1, 1))))


def test_no_stock_and_no_time():
    instance = load("xu-bounded")
    assert nest(instance, 0).best.objective > 0
    run = nest(replace(instance, sheets=(Sheet(9000, 9000, stock=0),)))
    assert (run.best.patterns, run.bound) == ((), 0)


def test_the_pace_of_the_clock_does_not_change_a_finished_runs_layout():
    items = (Item(4, 4, 6, notch=Size(2, 2)), Item(3, 2, 3), Item(5, 3, 2, notch=Size(2, 1)))
    instance, layouts = Instance("", "max-value", (Sheet(11, 9),), items, cuts="free"), set()
    for seed in range(4):
        pace, now = random.Random(seed), [0.0]

        def clock(pace=pace, now=now):
            now[0] += pace.choice([1e-7, 1e-2])
            return now[0]

        run = Run(instance, 1e6, clock=clock)
        finish(islice(nesting_sheet.search(instance, run), 30))
        layouts.add(run.best.patterns)
    assert len(layouts) == 1
