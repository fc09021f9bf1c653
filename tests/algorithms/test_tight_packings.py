"""The parts of `best` for small demands: ruin and recreate, merging, the skyline, the bar bound, and threads."""

import math
import random
import threading
from contextlib import closing
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from oracles.free import least_cost as least_free_cost
from oracles.orders import least_cost, random_order
from support import solve

import cutbench
from cutbench import Instance, Item, Run, Sheet, Solution
from cutbench.algorithms.best import dispatch
from cutbench.algorithms.best.parameters import Shares
from cutbench.algorithms.core.threads import side_by_side
from cutbench.algorithms.core.turns import finish
from cutbench.algorithms.order.bars import bound_by_bars, bound_by_strips
from cutbench.algorithms.order.incumbent import Incumbent
from cutbench.algorithms.order.ruin_recreate.choice import Choices
from cutbench.algorithms.order.ruin_recreate.method import RuinRecreate


@pytest.fixture
def only(monkeypatch):
    """`best` with some of its parts, for an amount of work and so whatever the machine's speed."""

    def run(instance, *parts, work=0.3):
        monkeypatch.setattr(dispatch, "_WORK_WITHOUT_LIMIT", work)
        return solve("best", instance, math.inf, **{f.name: int(f.name in parts) for f in fields(Shares)})

    return run


def shredded(sheets, pieces, seed, kerf=0):
    """The items that are left by cutting the largest rectangle in two, again and again."""
    draw, sizes = random.Random(seed), [[width + kerf, height + kerf] for width, height in sheets]
    while len(sizes) < pieces:
        size = sizes.pop(max(range(len(sizes)), key=lambda n: math.prod(sizes[n])))
        axis = int(size[1] > size[0])
        at = draw.randint(size[axis] // 4, size[axis] * 3 // 4)
        sizes += ([length if k == axis else size[k] for k in (0, 1)] for length in (at, size[axis] - at))
    draw.shuffle(sizes)
    return tuple(Item(width - kerf, height - kerf, 1) for width, height in sizes)


@pytest.mark.parametrize("seed", range(4))
def test_merging_finds_the_sheets_that_the_pieces_were_cut_from(only, seed):
    sheets = (Sheet(700, 900, stock=3), Sheet(1000, 450, stock=2), Sheet(1200, 1200))
    items = shredded([(700, 900), (700, 900), (1000, 450)], 60, seed, kerf=seed % 2)
    run = only(Instance("", "min-cost", sheets, items, kerf=seed % 2), "merging")
    assert (run.best.objective, run.stats["source"]) == (2 * 630_000 + 450_000, "merging")
    strip = Instance("", "min-height", (Sheet(800, None),), shredded([(800, 1100)], 50, seed))
    assert only(strip, "merging").best.objective == 1100


def test_merging_does_not_start_unless_the_areas_add_up(only):
    items = (*shredded([(700, 900)], 30, 0), Item(1, 1, 1))
    assert only(Instance("", "min-cost", (Sheet(700, 900),), items), "merging").stats["work"] == 0


@pytest.mark.parametrize("rotation", [False, True])
def test_the_skyline_fills_a_strip_and_a_sheet(only, rotation):
    items = shredded([(40, 60)], 22, 1)
    strip = Instance("", "min-height", (Sheet(40, None),), items, "free", rotation=rotation)
    assert only(strip).best.objective > only(strip, "skyline", work=1).best.objective == 60
    sheet = replace(strip, goal="max-value", sheets=(Sheet(40, 60),))
    assert only(sheet, "skyline", work=1).best.objective == 2400


def test_ruin_and_recreate_alone_reaches_small_optima(only):
    missed = 0
    for seed in range(40):
        instance = random_order(seed, demand=4)
        instance = replace(instance, trimming=not instance.stages or seed % 3 > 0)
        if (optimum := least_cost(instance)) is not None:
            best = only(instance, "ruin_recreate", work=0.03).best
            missed += best is None or best.objective > optimum
    assert missed <= 1


def test_a_second_sheet_type_does_not_hurt(only):
    parts = Path(__file__).parents[1] / "formats" / "cases" / "two-sheet-types" / "parts.csv"
    instance = cutbench.read_instance(parts, sheet=["800x2000", "1170x2000"])
    assert only(instance, *(f.name for f in fields(Shares))).best.objective <= 4_680_000


def test_the_bar_bound_holds_for_free_cuts():
    raised = 0
    for seed in range(60):
        draw = random.Random(seed)
        items = tuple(Item(draw.randint(2, 7), draw.randint(2, 7), draw.randint(1, 2)) for _ in range(3))
        instance = Instance("", "min-cost", (Sheet(8, 8, 1),), items, "free", rotation=seed % 2 == 0)
        finish(bound_by_bars(Incumbent(run := Run(instance))))
        assert run.bound <= least_free_cost(instance), seed
        raised += run.bound > math.ceil(sum(item.area * item.demand for item in items) / 64)
    assert raised >= 10


def test_the_bound_of_untrimmed_strips_holds_and_is_mostly_the_optimum():
    met = 0
    for seed in range(60):
        draw = random.Random(seed)
        sizes = [(draw.randint(2, 6), draw.choice([2, 3, 5]))[:: 1 - seed % 2 * 2] for _ in range(4)]
        items = tuple(Item(*size, draw.randint(0, 3) + (n == 0)) for n, size in enumerate(sizes))
        rules = {"stages": 2, "trimming": False, "first_cut": ["horizontal", "vertical"][seed % 2]}
        instance = Instance("", "min-cost", (Sheet(9, 8, 3),), items, kerf=int(seed % 3 == 0), **rules)
        finish(bound_by_strips(Incumbent(run := Run(instance))))
        optimum = least_cost(instance)
        assert run.bound <= optimum, seed
        met += run.bound == optimum
    assert met >= 55


@pytest.mark.parametrize("freedom", [{"first_cut": None}, {"trimming": True}, {"stages": 3}, {"rotation": True}])
def test_the_bound_of_untrimmed_strips_keeps_out_of_other_problems(freedom):
    rules = {"stages": 2, "trimming": False, "first_cut": "horizontal"}
    instance = Instance("", "min-cost", (Sheet(9, 9, 1),), (Item(4, 7, 1), Item(4, 8, 1)), **rules)
    for problem, optimum, bound in ((instance, 2, 2), (replace(instance, **freedom), 1, None)):
        finish(bound_by_strips(Incumbent(run := Run(problem))))
        assert (least_cost(problem), run.bound) == (optimum, bound)


def test_threads_share_solutions_and_end_together():
    instance = Instance("", "min-cost", (Sheet(9, 9, 1),), (Item(9, 9, 1),))
    seeds, run, threads = [], Run(instance, threads=3), threading.active_count()

    def helper(_, child):
        seeds.append(child.seed)
        while True:
            if child.best and child.best.objective > 2:
                child.report(Solution((), child.best.objective - 1))
            yield 0.0

    def main():
        run.report(Solution((), 9))
        while run.best.objective > 2:
            yield 0.0

    finish(side_by_side(main(), [helper] * 2, run))
    assert (run.best.objective, len({run.seed, *seeds}), threading.active_count()) == (2, 3, threads)


def test_a_fault_in_a_thread_is_not_lost():
    def helper(*_):
        yield 1 / 0

    with pytest.raises(ZeroDivisionError):
        finish(side_by_side(iter([0.0]), [helper], Run(random_order(0))))


@pytest.mark.parametrize("cuts", ["guillotine", "free"])
def test_two_threads_reach_the_optimum_of_one(cuts):
    for seed in (1, 2, 4, 5):
        instance = replace(random_order(seed, demand=4), stages=None, cuts=cuts)
        instance = replace(instance, sheets=tuple(replace(sheet, stock=None) for sheet in instance.sheets))
        one, two = (solve("best", instance, math.inf, run_options={"threads": threads}) for threads in (1, 2))
        assert one.best.objective == two.best.objective == two.bound


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_that_share_trials_give_valid_solutions_and_end(threads):
    draw, before = random.Random(threads), threading.active_count()
    items = tuple(Item(draw.randint(3, 30), draw.randint(3, 30), 1) for _ in range(60))
    instance = Instance("", "min-cost", (Sheet(60, 40), Sheet(30, 90, stock=2), Sheet(35, 35), Sheet(70, 35)), items)
    run = Run(instance, threads=threads)
    Incumbent.by_first_fit(run)
    first = run.best.objective
    with closing(RuinRecreate(instance, run).steps()) as steps:
        finish(islice(steps, 150))
        assert threading.active_count() == before + threads - 1
    assert threading.active_count() == before
    assert cutbench.verify(instance, run.best).valid
    assert run.best.objective < first


def test_a_choice_takes_one_sheet_for_two_that_it_holds():
    sheets = (Sheet(30, 30), Sheet(30, 60, stock=2), Sheet(30, 60, cost=1801))
    choices = Choices(Instance("", "min-cost", sheets, (Item(10, 10, 30),)), np.random.default_rng(0))
    drawn = set(islice(choices.near((0, 0, 0, 0, 0, 0), 5400), 50))
    assert (0, 0, 1, 1) in drawn
    assert all(choice.count(0) < 2 or choice.count(1) == 2 for choice in drawn)
