"""Each method for orders, over each filler, and the scheduler that lets them take turns."""

import itertools
import math
from collections import Counter
from dataclasses import fields, replace

import pytest
from support import load, solve, solver

from cutbench import InputError, Instance, Item, Run, Sheet, Size
from cutbench.algorithms.best import dispatch
from cutbench.algorithms.best.parameters import Shares
from cutbench.algorithms.core.effort import OutOfTime
from cutbench.algorithms.core.turns import Part, finish, take_turns
from cutbench.algorithms.order.first_fit import hybrid_first_fit
from cutbench.algorithms.order.residual import Residual

PARTS = [field.name for field in fields(Shares)]
SHARED = ["value_correction", "recutting", "diving", "ejection"]


def alone(monkeypatch, part, instance, work=0.3):
    """`best` with one part, for an amount of work and so whatever the machine's speed."""
    monkeypatch.setattr(dispatch, "_WORK_WITHOUT_LIMIT", work)
    return solve("best", instance, math.inf, **{name: int(name == part) for name in PARTS})


def mixed_order(kind):
    items = tuple(Item(3 + 5 * n % 11, 4 + 7 * n % 9, 3 + n % 4) for n in range(9))
    if kind == "nesting":
        items = tuple(replace(item, notch=Size(item.width // 2, item.height // 2)) for item in items)
    cuts = "guillotine" if kind == "guillotine" else "free"
    return Instance(
        "",
        "min-cost",
        (Sheet(17 + 4 * (kind == "guillotine"), 16, 1),),
        items,
        cuts,
        rotation=True,
        kerf=int(kind == "free"),
    )


@pytest.mark.parametrize("kind", ["guillotine", "free", "nesting"])
@pytest.mark.parametrize("part", SHARED)
def test_each_method_beats_first_fit_with_each_filler(monkeypatch, part, kind):
    first_fit, run = (alone(monkeypatch, name, mixed_order(kind)) for name in (None, part))
    assert run.best.objective < first_fit.best.objective
    assert run.stats["source"] == part
    assert "source" not in first_fit.stats


@pytest.mark.parametrize("cuts", ["guillotine", "free"])
def test_ejection_exchanges_sheets_within_the_stock(monkeypatch, cuts):
    instance = Instance("", "min-cost", (Sheet(10, 10, 10), Sheet(10, 5, 6, stock=1)), (Item(10, 5, 3),), cuts)
    assert alone(monkeypatch, None, instance).best.objective == 20
    assert alone(monkeypatch, "ejection", instance).best.objective == 16


def test_ejection_finishes_an_order_that_ran_out_of_stock(monkeypatch):
    trominoes = Item(2, 2, 10, notch=Size(1, 1))
    instance = Instance("", "min-cost", (Sheet(3, 2, 1, stock=5),), (trominoes,), "free", rotation=True)
    assert alone(monkeypatch, None, instance).best is None
    assert alone(monkeypatch, "ejection", instance).best.objective == 5


def test_a_pass_that_is_cut_short_still_improves_on_first_fit(monkeypatch):
    items = tuple(Item(100 + 37 * n % 701, 100 + 91 * n % 503, 1) for n in range(3000))
    instance = Instance("", "min-cost", (Sheet(1300, 1100, 1),), items)
    first_fit, run = (alone(monkeypatch, name, instance, 0.5) for name in (None, "value_correction"))
    assert run.best.objective < first_fit.best.objective


def test_parts_get_work_by_their_shares_until_they_end():
    turns = Counter()

    def search(name, work, steps):
        for _ in range(steps):
            turns[name] += work
            yield work
        raise OutOfTime

    parts = [Part("a", search("a", 1, 10**6), 3), Part("b", search("b", 5, 10**6), lambda: 1)]
    parts += [Part("short", search("short", 1, 4)), Part("off", search("off", 1, 4), 0)]
    finish(itertools.islice(take_turns(parts, Run(load("small-4"))), 1000))
    assert turns["a"] == pytest.approx(3 * turns["b"], rel=0.03)
    assert (turns["short"], turns["off"]) == (4, 0)


def test_the_parameters_of_best_are_its_shares():
    assert list(solver("best").__kwdefaults__) == ["tidy", *PARTS]


@pytest.mark.parametrize("factor", [-1, "half", math.nan, None])
def test_a_share_must_be_a_factor(factor):
    with pytest.raises(InputError, match="diving is"):
        solve("best", load("small-4"), diving=factor)


@pytest.mark.parametrize("name", ["small-4", "gcut-style-1d", "nakatake-bounded"])
@pytest.mark.parametrize("cuts", ["guillotine", "free"])
def test_with_every_part_off_there_is_still_a_solution_and_a_bound(name, cuts):
    instance = load(name)
    run = solve(
        "best", instance if instance.cuts == "free" else replace(instance, cuts=cuts), **dict.fromkeys(PARTS, 0)
    )
    assert run.best.objective < run.bound if instance.goal == "max-value" else run.bound < run.best.objective


def test_a_first_fit_can_be_given_up_and_leaves_its_order_whole():
    order, calls = Residual.of(mixed_order("guillotine")), itertools.count()

    def check():
        if next(calls) == 5:
            raise OutOfTime

    with pytest.raises(OutOfTime):
        hybrid_first_fit(order, check=check)
    assert order == Residual.of(mixed_order("guillotine"))
    assert hybrid_first_fit(order, check=check).done


@pytest.mark.parametrize("kind", ["guillotine", "free", "nesting"])
def test_the_time_may_end_at_any_early_look_at_the_clock(kind):
    instance = mixed_order(kind)
    for looks in range(1, 25):
        run = Run(instance, looks, clock=itertools.count().__next__)
        assert run.call(solver("best")).objective
