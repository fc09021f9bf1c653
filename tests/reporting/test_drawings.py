import random
from xml.etree import ElementTree

import pytest
from support import solve

from cutbench import Instance, Item, Pattern, Placement, Rect, Sheet, Size, Solution
from cutbench.reporting import cutting_plan, drawings
from cutbench.verification.geometry import bounding_box, parts


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_an_l_item_is_drawn_as_its_true_shape(turns, mirrored):
    item = Item(7, 5, notch=Size(3, 2))
    placed = Placement(0, 1, 2, turns, mirrored)
    (shape,) = drawings.shapes(Instance("", "max-value", (Sheet(9, 9),), (item,), "free"), Pattern(0, 1, (placed,)))
    edges = list(zip(shape.corners, shape.corners[1:] + shape.corners[:1], strict=True))
    assert sum(a[0] * b[1] - b[0] * a[1] for a, b in edges) == 2 * item.area
    assert all(a[0] == b[0] or a[1] == b[1] for a, b in edges)
    arms = parts(item, placed)
    assert all(any(r.x <= x <= r.x + r.width and r.y <= y <= r.y + r.height for r in arms) for x, y in shape.corners)


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_cuts_frees_every_part(seed):
    rng = random.Random(seed)
    items = tuple(Item(rng.randint(3, 25), rng.randint(3, 25)) for _ in range(5))
    instance = Instance("", "max-value", (Sheet(61, 47),), items, rotation=True, kerf=seed % 3)
    (pattern,) = solve("dp", instance).best.patterns
    if seed % 2:  # Away from the edges, the parts need trimming on every side.
        instance = Instance("", "max-value", (Sheet(70, 50),), items, rotation=True, kerf=instance.kerf)
        pattern = Pattern(0, 1, tuple(p._replace(x=p.x + 1, y=p.y + 2) for p in pattern.placements))
    pieces = [Rect(0, 0, instance.sheets[0].width, instance.sheets[0].height)]
    for cut in cutting_plan.cuts(instance, pattern):
        pieces.remove(piece := cut.piece)
        start, size = ("x", "width") if cut.axis == 0 else ("y", "height")
        after = cut.position + instance.kerf
        pieces.append(piece._replace(**{size: cut.position - piece[cut.axis]}))
        pieces.append(piece._replace(**{start: after, size: piece[cut.axis] + piece[cut.axis + 2] - after}))
    assert {bounding_box(items[p.item], p) for p in pattern.placements} <= set(pieces)


def test_a_plan_shows_labels_as_text_and_sizes_in_the_users_units(tmp_path):
    label = "<b> & $x$"
    instance = Instance("job", "min-cost", (Sheet(100, 60),), (Item(47, 30, 1, label=label),), scale=2)
    cutting_plan.write(instance, Solution.of(instance, [Pattern(0, 1, (Placement(0, 0, 0),))]), tmp_path / "plan.svg")
    texts = set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    assert {label, "23.5 \u00d7 15", "1. 15 from the bottom of 50 \u00d7 30"} <= texts
