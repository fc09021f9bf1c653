import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

from cutbench import Instance, Item, LeftoverRule, Pattern, Placement, Rect, Sheet, Size, Solution, verify
from cutbench.model import Loss
from cutbench.verification.guillotine import stages_needed

ORDER = Instance("t", "min-cost", (Sheet(10, 10, 7, stock=2),), (Item(4, 6, 2), Item(9, 3, 1)), kerf=1)
GOOD = (Placement(0, 0, 0), Placement(0, 5, 0), Placement(1, 0, 7))
PINWHEEL = [Rect(0, 0, 2, 1), Rect(2, 0, 1, 2), Rect(1, 2, 2, 1), Rect(0, 1, 1, 2)]


def problems(instance, placements=GOOD, sheet=0, count=1, leftovers=(), losses=(), **claims):
    pattern = Pattern(sheet, count, tuple(placements), tuple(leftovers), tuple(losses))
    return " | ".join(verify(instance, Solution((pattern,), **{"objective": 7 * count} | claims)).problems)


def test_a_valid_solution_has_its_figures_recomputed():
    verdict = verify(ORDER, Solution((Pattern(0, 1, GOOD),), 7, 7))
    assert verdict.valid
    assert (verdict.objective, verdict.sheets, verdict.item_area, verdict.loss_area) == (7, 1, 75, 25)


@pytest.mark.parametrize(
    ("moved", "expected"),
    [
        (Placement(0, 7, 0), "outside the sheet"),
        (Placement(0, 5, -1), "outside the sheet"),
        (Placement(0, 3, 0), "overlaps"),
        (Placement(0, 0, 0), "overlaps"),
        (Placement(0, 4, 0), "closer than the kerf"),
        (Placement(0, 5 - Fraction(1, 10**30), 0), "closer than the kerf"),
        (Placement(0, 5, 0, 2), "allows no rotation"),
        (Placement(0, 5, 0, 0, True), "allows no rotation"),
        (Placement(0, 5, 0, 4), "turns is 4"),
        (Placement(-1, 5, 0), "no item -1"),
    ],
)
def test_a_spoiled_placement(moved, expected):
    assert expected in problems(ORDER, (GOOD[0], moved, GOOD[2]))


@pytest.mark.parametrize(
    ("spoilt", "expected"),
    [
        ({"placements": GOOD[:2]}, "item 1 is cut 0 times"),
        ({"count": 2}, "item 0 is cut 4 times"),
        ({"count": 3}, "its stock is 2"),
        ({"count": 0}, "not a positive whole number"),
        ({"sheet": -1}, "no sheet type"),
        ({"objective": 6}, "stated as 6, but it is 7"),
        ({"bound": 8}, "bound 8 is contradicted"),
        ({"leftovers": [Rect(0, 0, 1, 1)]}, "no leftover rule"),
        ({"losses": [Loss(Rect(3, 0, 2, 2), "small")]}, "overlaps loss 0"),
    ],
)
def test_a_spoiled_solution(spoilt, expected):
    assert expected in problems(ORDER, **spoilt)


def test_an_items_own_rotation_overrides_the_instances():
    fixed = replace(ORDER, rotation=True, items=(replace(ORDER.items[0], rotation=False), ORDER.items[1]))
    assert "no rotation" in problems(fixed, (Placement(0, 0, 0, 2), *GOOD[1:]))
    assert not problems(fixed, (*GOOD[:2], Placement(1, 0, 7, 2)))


def test_max_value_fills_one_sheet_within_the_caps():
    one = Instance("t", "max-value", (Sheet(10, 10),), (Item(4, 6, 1, 7),))
    assert not problems(one, GOOD[:1])
    assert "demand is 1" in problems(one, GOOD[:2], objective=14)
    assert "goal is to fill one" in problems(one, GOOD[:1], count=2)
    assert "contradicted" in problems(one, GOOD[:1], bound=6)


def test_a_pinwheel_needs_free_cuts():
    instance = Instance("t", "min-cost", (Sheet(3, 3, 7),), (Item(2, 1, 4),), rotation=True)
    placements = [Placement(0, r.x, r.y, int(r.width == 1)) for r in PINWHEEL]
    assert "no sequence of guillotine cuts" in problems(instance, placements)
    assert not problems(replace(instance, cuts="free"), placements)


def test_stages_leave_out_the_trimming_cut():
    assert stages_needed([Rect(1, 1, 2, 2)], 0) == 0
    assert stages_needed([Rect(0, 0, 2, 2), Rect(2, 0, 2, 1)], 0) == 1
    assert stages_needed([Rect(0, 0, 2, 2), Rect(2, 0, 2, 1), Rect(2, 1, 2, 1), Rect(0, 2, 4, 1)], 0) == 3
    assert "need 2 stages" in problems(replace(ORDER, stages=1))
    assert not problems(replace(ORDER, stages=2))


def test_a_guillotine_cut_needs_room_for_the_kerf():
    apart = [Rect(0, 0, 4, 2), Rect(6, 0, 2, 4), Rect(4, 6, 4, 2), Rect(0, 4, 2, 4)]
    assert stages_needed(apart, 0) is not None
    assert stages_needed(apart, 2) is None


def test_leftovers_are_empty_large_enough_and_can_be_cut_out():
    instance = Instance("t", "min-cost", (Sheet(3, 3, 7),), (Item(2, 1, 1),), leftover=LeftoverRule(2, 1))
    placed = [Placement(0, 0, 0)]
    assert not problems(instance, placed, leftovers=[Rect(0, 1, 3, 2)])
    assert "overlaps leftover" in problems(instance, placed, leftovers=[Rect(0, 0, 3, 2)])
    assert "too small" in problems(instance, placed, leftovers=[Rect(2, 0, 1, 2)])
    assert "kerf" in problems(replace(instance, kerf=1), placed, leftovers=[Rect(0, 1, 3, 2)])
    turning = replace(instance, rotation=True)
    assert not problems(turning, placed, leftovers=[Rect(2, 0, 1, 2)])
    assert "no sequence of guillotine cuts" in problems(turning, placed, leftovers=PINWHEEL[1:])
    by_share = replace(instance, leftover=LeftoverRule(0, 0, Fraction(1), Fraction(1, 3)))
    assert "too small" in problems(by_share, placed, leftovers=[Rect(0, 1, 2, 2)])


def cells(item, placed):
    notch = item.notch or Size(0, 0)
    own = [(x, y) for x in range(item.width) for y in range(item.height)]
    own = [(x, y) for x, y in own if x < item.width - notch.width or y < item.height - notch.height]
    own = [(-x, y) for x, y in own] if placed.mirrored else own
    for _ in range(placed.turns):
        own = [(-y, x) for x, y in own]
    left, bottom = min(x for x, _ in own), min(y for _, y in own)
    return [(x - left + placed.x, y - bottom + placed.y) for x, y in own]


def test_true_shapes_agree_with_a_count_of_cells():
    rng = random.Random(1)
    items = (Item(5, 4, None, 0, notch=Size(3, 3)), Item(3, 4, None, 0, notch=Size(1, 2)), Item(1, 2, None, 0))
    valid = 0
    for _ in range(1500):
        instance = Instance("t", "max-value", (Sheet(20, 20),), items, "free", rotation=True, kerf=rng.randrange(2))
        placed = [Placement(*map(rng.randrange, (3, 8, 8, 4)), rng.random() < 0.5) for _ in range(3)]
        bodies = [cells(items[p.item], p) for p in placed]
        pairs = ((a, b) for one, other in combinations(bodies, 2) for a in one for b in other)
        clash = any(max(abs(a[0] - b[0]), abs(a[1] - b[1])) <= instance.kerf for a, b in pairs)
        assert bool(problems(instance, placed, objective=0)) == clash
        valid += not clash
    assert 200 < valid < 1300
