import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from oracles.knapsack import optimum, random_instance
from support import load, needs_data

from cutbench.algorithms.best.guillotine_sheet import method as best
from cutbench.algorithms.core.knapsack_1d import dantzig_bound
from cutbench.algorithms.core.work import completed
from cutbench.algorithms.sheet.guillotine import exact, lagrangian
from cutbench.algorithms.sheet.guillotine.dense import DenseBuilds
from cutbench.algorithms.sheet.guillotine.exact import ExactSearch
from cutbench.algorithms.sheet.guillotine.greedy import greedy_layout
from cutbench.algorithms.sheet.guillotine.heuristic import Heuristic
from cutbench.algorithms.sheet.guillotine.passes import Passes
from cutbench.algorithms.sheet.guillotine.problem import SharedKnapsack
from cutbench.algorithms.sheet.guillotine.unbounded import Grid
from cutbench.model import Instance, Item, Pattern, Sheet, Size, Solution
from cutbench.solver import Run
from cutbench.verification import verify

CAPS = [None, 0, 1, 1, 2, 2, 3]


def prepared(problem, relaxed=None):
    passes = Passes(problem, relaxed or completed(lagrangian.Lagrangian(problem).improve()), 50)
    assert completed(passes.prepare())
    return passes


def scarce_kinds(seed, side=40):
    """About 15 pieces fit, and the caps bind within single strips."""
    draw = random.Random(seed)
    sizes = [(draw.randint(4, 18), draw.randint(4, 18)) for _ in range(draw.choice([7, 12]))]
    items = tuple(Item(w, h, draw.randint(1, 3), value=int(w * h * draw.uniform(0.5, 1.5))) for w, h in sizes)
    return Instance("scarce", "max-value", (Sheet(side, side - 3),), items, rotation=seed % 3 == 0)


def checked_run(instance, ticks=float("inf"), **options):
    """A run that verifies all it is handed, and whose clock advances by one whenever it is read."""

    def check(kind, content):
        if kind == "solution":
            assert verify(instance, content).problems == ()

    return Run(instance, ticks, clock=itertools.count().__next__, listener=check, **options)


def solved(instance, ticks=float("inf"), **options):
    run = checked_run(instance, ticks, **options)
    completed(best.search(instance, run))
    assert verify(instance, replace(run.best, bound=run.bound)).problems == ()
    return run


def blurred(instance, factor=1000):
    """The same problem in finer units: each item is a little smaller, but never so that more fits."""
    rng, kerf = random.Random(0), instance.kerf * factor

    def size(length):
        return length * factor - rng.randrange(factor // 40)

    items = tuple(replace(item, width=size(item.width), height=size(item.height)) for item in instance.items)
    sheet = instance.sheets[0]
    return replace(instance, sheets=(Sheet(sheet.width * factor, sheet.height * factor),), items=items, kerf=kerf)


@pytest.mark.parametrize("seed", range(90))
def test_the_optimum_is_found_and_proved(seed):
    instance = random_instance(seed, caps=CAPS)
    expected = optimum(instance)
    dear = replace(instance, items=tuple(replace(item, value=item.value * 2**50) for item in instance.items))
    for variant, factor in ((instance, 1), (blurred(instance), 1), (dear, 2**50)):
        run = solved(variant)
        assert run.best.objective == run.bound == expected * factor


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("seed", range(200, 280))
def test_the_exact_search_needs_no_first_solution(monkeypatch, seed, coarse):
    instance = random_instance(seed, caps=CAPS, types=6)
    expected = optimum(instance)
    if coarse:
        monkeypatch.setattr(lagrangian, "_MOST_POINTS", 19)
        instance = blurred(instance)
    problem = SharedKnapsack(instance, checked_run(instance))
    if problem.solved:
        assert expected == 0
        return
    relaxation = lagrangian.Lagrangian(problem)
    relaxed = completed(relaxation.improve())
    assert problem.bound >= expected
    problem.value, problem.run.best = 0, None
    search = ExactSearch(prepared(problem, relaxed))
    bound = problem.bound
    completed(search.guess())
    assert problem.value <= expected <= problem.bound == bound
    problem.value, problem.run.best = 0, None
    completed(search.search())
    assert problem.value == problem.bound == expected


@pytest.mark.parametrize("seed", range(24))
def test_what_passes_learn_loses_no_optimum(seed, monkeypatch):
    def searched(learning, start):
        monkeypatch.setattr(exact, "_LEARNING", learning)
        monkeypatch.setattr(exact, "_LONGER", 0)
        problem = SharedKnapsack(instance, checked_run(instance))
        search = ExactSearch(prepared(problem))
        problem.value, problem.run.best = start, None
        completed(search.search())
        assert problem.solved
        return problem.value

    instance = scarce_kinds(seed)
    expected = searched(float("inf"), 0)
    assert searched(0, int(0.97 * expected)) == searched(0, expected - 1) == expected


@pytest.mark.parametrize("seed", range(4))
def test_dense_builds_keep_every_rule_and_prove_nothing(seed):
    instance = replace(scarce_kinds(seed, 50), stages=[None, 3][seed % 2])
    problem = SharedKnapsack(instance, checked_run(instance))
    dense, bound = DenseBuilds(prepared(problem)), problem.bound
    layouts = [layout for _ in range(6) for layout in completed(dense.draw(0.02, 3))]
    assert len({tuple(problem.counts(layout)) for layout in layouts}) == len(layouts) > 6
    assert problem.bound == bound
    for layout in layouts:
        assert (problem.counts(layout) <= problem.caps).all()
        problem.value, problem.run.best = 0, None
        problem.offer(layout)
        assert verify(instance, problem.run.best).valid


@pytest.mark.parametrize("seed", range(12))
def test_completed_builds_keep_every_rule(seed):
    rules = {"stages": [None, 2, 3, 4][seed % 4], "trimming": seed % 4 == 0 or seed < 8, "kerf": seed % 2}
    instance = replace(scarce_kinds(seed, 50), **rules)
    problem = SharedKnapsack(instance, checked_run(instance))
    dense, offered = DenseBuilds(prepared(problem)), []

    def starts(work, most):
        offered.extend(layouts := (yield from dense.draw(work, most)))
        return layouts

    def offer(layout):
        pattern = Pattern(0, 1, problem.shapes.place(layout.tolist()))
        assert verify(instance, Solution.of(instance, [pattern])).problems == ()

    problem.offer = offer
    for _ in itertools.islice(Heuristic(problem, 50, starts).search(), 9000):
        if len(offered) >= 15:
            break
    assert offered


@pytest.mark.parametrize("seed", range(6))
def test_rivals_are_patterns_of_falling_values_that_the_table_allows(seed):
    instance = scarce_kinds(seed)
    instance = replace(instance, items=tuple(replace(item, demand=None) for item in instance.items), kerf=seed % 2)
    problem = SharedKnapsack(instance, checked_run(instance))
    table = Grid(problem.shapes, [Size(problem.width, problem.height)]).solve(problem.values[problem.kind])
    rivals = [Solution.of(instance, [Pattern(0, 1, problem.shapes.place(rival))]) for rival in table.rivals(3)]
    assert all(verify(instance, rival).valid for rival in rivals)
    values = [rival.objective for rival in rivals]
    assert max(values) == table.value()
    assert values[0] > values[1] and len(values) <= 6


@pytest.mark.parametrize("seed", range(24))
def test_the_heuristic_keeps_every_rule(seed):
    instance = random_instance(seed, caps=[None, 1, 2, 3, 5], side=60, types=25)
    instance = replace(instance, sheets=(Sheet(100, 90),), stages=[None, 1, 2, 3, 4, 5, 6, 7][seed % 8])
    problem = SharedKnapsack(instance, checked_run(instance))
    problem.offer(greedy_layout(problem))
    first = problem.value

    def offer(layout):
        assert (problem.counts(layout) <= problem.caps).all()
        problem.run.best = None
        SharedKnapsack.offer(problem, layout)
        values.append(problem.value)

    values, problem.offer = [], offer
    completed(itertools.islice(Heuristic(problem, 50).search(), 60))
    assert max(values) >= first


def test_the_prices_reach_the_optimum_of_the_relaxation():
    """The area bound counts a part of the large item, which the prices rule out."""
    items = (Item(5, 5, 2, value=25), Item(2, 5, 3, value=10), Item(6, 6, 1, value=1))
    instance = Instance("mix", "max-value", (Sheet(10, 10),), items)
    problem = SharedKnapsack(instance, checked_run(instance))
    relaxed = completed(lagrangian.Lagrangian(problem).improve())
    assert relaxed.scaled_bound // relaxed.scale == optimum(instance) == 80


@pytest.mark.parametrize("seed", range(4))
def test_narrow_passes_find_a_pattern_without_waste_among_many_kinds(seed):
    sizes = np.random.default_rng(seed).integers(2, 25, (150, 2)).tolist()
    instance = Instance("many", "max-value", (Sheet(47, 43),), tuple(Item(*size, 1) for size in sizes))
    problem = SharedKnapsack(instance, checked_run(instance))
    search = ExactSearch(prepared(problem))
    problem.value, problem.run.best = 47 * 43 - 5, None
    next(_ for _ in search.guess() if problem.solved)
    assert problem.value == 47 * 43


@pytest.mark.parametrize("seed", range(6))
def test_learnt_groups_and_starting_cuts_keep_every_rule(seed):
    instance = replace(random_instance(seed, caps=[1, 2, 3], side=40, types=25), sheets=(Sheet(100, 90),), stages=None)
    problem = SharedKnapsack(instance, checked_run(instance))
    offered = []

    def offer(layout):
        assert (problem.counts(layout) <= problem.caps).all()
        problem.run.best = None
        SharedKnapsack.offer(problem, layout)
        offered.append(problem.value)

    problem.offer = offer
    heuristic = Heuristic(problem, 50)
    completed(itertools.islice(heuristic.search(), 400))
    blocks = heuristic.blocks
    assert offered
    for row, layout in zip(blocks.rows[1:], blocks.layouts[1:], strict=True):
        far = layout[:, 1:] + np.column_stack((problem.shapes.width, problem.shapes.height))[layout[:, 0]]
        assert [*far.max(axis=0), problem.counts(layout) @ problem.values] == row[:3].tolist()


def test_dantzigs_bound_is_exact_beyond_the_precision_of_floats():
    big = 2**60
    assert dantzig_bound([big, big], [big, big + 1], [1, 1], big) == big + 1
    assert dantzig_bound([4, 3, 5], [4, 9, 1], [5, 2, 9], 13) == 18 + 7
    assert dantzig_bound([], [], [], 7) == 0


def test_a_full_pool_proves_nothing_false():
    instance = load("small-3")
    expected = solved(instance).bound
    problem = SharedKnapsack(instance, checked_run(instance))
    search = ExactSearch(prepared(problem))
    search.passes.capacity = len(problem.shapes) + 3
    completed(search.search())
    assert problem.value <= expected < problem.bound


def test_a_large_instance_comes_close_to_its_bound_and_repeats():
    one, two = (solved(load("small-items-1"), ticks=150) for _ in range(2))
    assert one.best == two.best
    assert one.best.objective >= 0.96 * one.bound


def test_a_grid_too_large_for_a_table_gets_a_pattern_and_a_bound():
    rng = np.random.default_rng(0)
    items = tuple(Item(*rng.integers(3 * 10**6, 3 * 10**7, 2).tolist()) for _ in range(30))
    run = solved(Instance("huge", "max-value", (Sheet(10**8, 10**8),), items), ticks=60, memory_limit_mb=400)
    assert 0.95 * 10**16 <= run.best.objective <= run.bound <= 10**16


def test_there_is_a_solution_without_any_time():
    assert solved(load("small-items-2"), ticks=0).best.objective > 0


def test_a_sheet_out_of_stock_is_not_cut():
    run = solved(Instance("none", "max-value", (Sheet(9, 9, stock=0),), (Item(2, 2, 1),)))
    assert (run.best.patterns, run.bound) == ((), 0)


def test_guillotine_patterns_prove_nothing_about_free_cuts():
    items = (Item(3, 2, 2), Item(2, 3, 2), Item(1, 1, 1))
    run = solved(Instance("pinwheel", "max-value", (Sheet(5, 5),), items, cuts="free"))
    assert run.best.objective < 25
    assert run.bound is None


@needs_data
@pytest.mark.parametrize(
    ("name", "value"),
    [("cgcut3", 1860), ("OF2", 2690), ("CU4", 99495), ("CU11", 924696), ("CW8", 4605), ("CW11", 6321)],
)
def test_known_optima_are_proved(name, value):
    run = solved(load(name))
    assert run.best.objective == run.bound == value
