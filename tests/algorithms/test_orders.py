"""The parts of `best` for guillotine orders, against brute force."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from oracles.orders import contents, least_cost, random_order

from cutbench.algorithms.best.guillotine_order.branching import RULES, BranchAndBound
from cutbench.algorithms.best.guillotine_order.corner import Rest
from cutbench.algorithms.best.guillotine_order.enumeration import Enumerator
from cutbench.algorithms.best.guillotine_order.group import Group, shortest_path
from cutbench.algorithms.best.guillotine_order.matching import matched
from cutbench.algorithms.best.guillotine_order.program import Program
from cutbench.algorithms.best.guillotine_order.shortlist import Shortlists
from cutbench.algorithms.core.effort import Effort
from cutbench.algorithms.order.bounds import TOTAL, Cut, Region, cost_step
from cutbench.algorithms.order.column_generation import Pricer, generate_columns
from cutbench.algorithms.order.master import Master
from cutbench.algorithms.order.residual import Residual
from cutbench.algorithms.order.valuation import Valuation
from cutbench.algorithms.sheet.guillotine.filler import GuillotineFiller
from cutbench.model import Instance, Item, Pattern, Placement, Sheet, Solution
from cutbench.solver import Run
from cutbench.verification import verify


def is_cuttable(instance, pattern):
    loose = replace(instance, goal="max-value", sheets=tuple(replace(s, stock=None) for s in instance.sheets))
    return verify(loose, Solution.of(loose, [pattern])).valid


def test_a_residual_leaves_out_surplus_pieces_and_keeps_to_the_stock():
    instance = Instance("", "min-cost", (Sheet(3, 1, stock=4),), (Item(1, 1, 5), Item(1, 1, 9)))
    order = Residual.of(instance)
    assert order.cut(Pattern(0, 1, (Placement(0, 0, 0), Placement(0, 1, 0), Placement(1, 2, 0))), 10) == 4
    assert [(p.count, len(p.placements)) for p in order.patterns] == [(2, 3), (1, 2), (1, 1)]
    assert (order.demands, order.stock, order.cost) == ([0, 5], [0], 12)


def test_a_cut_bounds_the_cost_within_a_region():
    instance = Instance("", "min-cost", (Sheet(1, 1, 10), Sheet(1, 1, 16)), (Item(1, 1, 7),))
    cut, region = Cut((1,), (1, 2)), Region.of(instance)
    assert cut.bound(instance, region) == 56
    assert cut.bound(instance, region.split(1, 2)[0]) == 62
    assert cut.bound(instance, region.split(TOTAL, 3)[1], Fraction(4)) == 58
    assert cut.bound(instance, region.split(0, 0)[0].split(1, 3)[0]) is None


@pytest.mark.parametrize("seed", range(20))
def test_the_group_of_a_basis_has_the_order_of_its_determinant(seed):
    basis = np.random.default_rng(seed).integers(-2, 4, (6, 6)) + 5 * np.eye(6, dtype=np.int64)
    group = Group.modulo(basis)
    assert group.order == abs(round(np.linalg.det(basis)))
    assert not (group.rows @ basis % group.moduli[:, None]).any()


@pytest.mark.parametrize("seed", range(20))
def test_shortest_paths_agree_with_bellman_and_ford(seed):
    draw = np.random.default_rng(seed)
    moduli, limit = draw.integers(2, 9, 2), 25
    steps, costs, target = draw.integers(moduli, size=(5, 2)), np.sort(draw.integers(1, 15, 5)), draw.integers(moduli)
    distance = np.full(moduli, math.inf)
    distance[0, 0] = 0
    for _ in range(moduli.prod()):
        for step, cost in zip(steps, costs, strict=True):
            distance = np.minimum(distance, np.roll(distance, step, (0, 1)) + cost)
    length, taken, through, _ = shortest_path(steps, costs, moduli, target, limit)
    assert length == min(distance[tuple(target)], limit + 1)
    assert list(through) == [
        cost + min(distance[tuple((target - step) % moduli)], limit + 1)
        for step, cost in zip(steps, costs, strict=True)
    ]
    if length <= limit:
        assert taken @ costs == length
        assert not ((taken @ steps - target) % moduli).any()


@pytest.mark.parametrize("seed", range(40))
def test_enumeration_finds_exactly_the_patterns_that_are_worth_enough(seed):
    instance, draw = random_order(seed, demand=4), random.Random(seed)
    prices = np.array([draw.randint(0, item.area) for item in instance.items])
    demands = [item.demand for item in instance.items]
    allowed = [counts for counts in contents(instance, instance.sheets[0]) if all(np.less_equal(counts, demands))]
    worth = int(max(prices @ counts for counts in allowed) * draw.choice([0, 0.6, 0.9, 1]))
    found = Enumerator(instance, 0, prices, Run(instance)).patterns(worth, 10_000)
    assert {tuple(np.bincount(content, minlength=len(prices))) for content in found.contents} == {
        counts for counts in allowed if any(counts) and prices @ counts >= worth
    }
    for content in found.maximal():
        assert is_cuttable(instance, found.pattern(content))
        assert sorted(placed.item for placed in found.pattern(content).placements) == list(content)


def search_pool(instance, pools, target, rule):
    """The costs of the solutions that a search finds, and its bound."""
    pool, costs = pools.within(target), []

    def accept(columns, counts):
        order = Residual.of(
            instance, [replace(pool.pattern(j), count=int(n)) for j, n in zip(columns, counts, strict=True)]
        )
        assert verify(instance, order.solution()).valid
        costs.append(order.cost)
        return min(costs)

    assert pool.complete
    search = BranchAndBound(Program(instance, pool.columns), target, 0, accept, rule)
    while not search.finished:
        search.advance(Run(instance))
    return costs, search.bound


@pytest.mark.parametrize("seed", range(60))
def test_the_search_alone_finds_the_optimum_and_refutes_less(seed):
    instance = random_order(seed, demand=[3, 30, 500][seed % 3], items=5)
    optimum, run = least_cost(instance), Run(instance)
    if not optimum:
        assert not least_cost(instance, whole=False)  # Nothing to search for; these seeds have no gap in feasibility.
        return
    root, cut = generate_columns(Master(instance), Pricer(instance, run), run)
    pools, step = Shortlists(instance, cut, root.prices, run), cost_step(instance)
    for rule in RULES:
        for target in (optimum, optimum + 20 * step):
            costs, bound = search_pool(instance, pools, target, rule)
            assert min(costs) == bound == optimum
        assert search_pool(instance, pools, optimum - step, rule)[1] == optimum


def test_meeting_in_the_middle_alone_finds_most_optima_from_a_fractional_lp():
    tried = found = 0
    for seed in range(40):
        instance = random_order(seed, demand=500, items=5)
        instance = replace(instance, sheets=tuple(replace(sheet, stock=None) for sheet in instance.sheets))
        optimum, run = least_cost(instance), Run(instance)
        if not optimum:
            continue
        root, cut = generate_columns(Master(instance), Pricer(instance, run), run)
        program = Program(instance, Shortlists(instance, cut, root.prices, run).within(optimum).columns)
        vertex = program.solve(box := program.box(optimum), math.inf)
        if np.allclose(vertex.values, vertex.values.round()):
            continue
        rest, draw, tried = Rest(program, box, vertex), np.random.default_rng(seed), tried + 1
        calls = (matched(program, box, vertex, rest, optimum, draw)[0] for _ in range(5))
        if (values := next((values for values in calls if values is not None), None)) is not None:
            found += 1
            assert (values >= box.least).all()
            assert not (values @ program.columns(box.ids)).any()
            assert values[len(instance.items) : program.totals - 1] @ [s.cost for s in instance.sheets] == optimum
    assert found > tried / 2 > 10


@pytest.mark.parametrize("seed", range(30))
def test_beam_search_keeps_every_rule_and_comes_close_to_the_best_pattern(seed):
    instance = random_order(seed, demand=4)
    filler, demands = GuillotineFiller(Effort(Run(instance))), np.array([item.demand for item in instance.items])
    prices = Valuation(instance).first_prices(1.1)
    fillings = Valuation(instance).fillings(filler, [None] * len(instance.sheets), prices, demands)
    assert list(fillings) == [k for k, s in enumerate(instance.sheets) if len(contents(instance, s)) > 1]
    for sheet, filling in fillings.items():
        found = filling.best(demands, 50, wanted=3)
        assert all(is_cuttable(instance, best.pattern) and best.copies_within(demands) for best in found)
        allowed = (counts for counts in contents(instance, instance.sheets[sheet]) if all(counts <= demands))
        assert found[0].worth(prices) >= 0.85 * max(prices @ counts for counts in allowed)
