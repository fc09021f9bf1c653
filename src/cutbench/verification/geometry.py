"""Exact geometry of placed items."""

from bisect import bisect_left
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import pairwise

from cutbench.model import Item, Placement, Rect


def bounding_box(item: Item, placed: Placement) -> Rect:
    if placed.turns % 2:
        return Rect(placed.x, placed.y, item.height, item.width)
    return Rect(placed.x, placed.y, item.width, item.height)


def parts(item: Item, placed: Placement) -> list[Rect]:
    """Rectangles whose union is the placed item: itself, or the two overlapping arms of an L."""
    if item.notch is None:
        return [bounding_box(item, placed)]
    width, height = item.width, item.height
    arms = [Rect(0, 0, width, height - item.notch.height), Rect(0, 0, width - item.notch.width, height)]
    if placed.mirrored:
        arms = [arm._replace(x=width - arm.x - arm.width) for arm in arms]
    for _ in range(placed.turns % 4):
        arms = [Rect(height - arm.y - arm.height, arm.x, arm.height, arm.width) for arm in arms]
        width, height = height, width
    return [arm._replace(x=arm.x + placed.x, y=arm.y + placed.y) for arm in arms]


def first_clash(bodies: Sequence[Sequence[Rect]], gap: int) -> tuple[int, int] | None:
    """Two bodies (each the result of `parts`) that are less than `gap` apart along both axes, if there are any.

    A sweep from left to right over the rectangles grown by `gap`. The rectangles under the sweep line are disjoint,
    so a new one need only be compared with its two neighbours.
    """
    boxes = sorted((*box, owner) for owner, body in enumerate(bodies) for box in _grown_disjoint(body, gap))
    active: list[tuple[int, int, int]] = []
    ending: list[tuple[int, tuple[int, int, int]]] = []
    for left, right, bottom, top, owner in boxes:
        while ending and ending[0][0] <= left:
            del active[bisect_left(active, heappop(ending)[1])]
        span = (bottom, top, owner)
        place = bisect_left(active, span)
        for low, high, other in active[max(place - 1, 0) : place + 1]:
            if low < top and bottom < high:
                return min(owner, other), max(owner, other)
        active.insert(place, span)
        heappush(ending, (right, span))
    return None


def _grown_disjoint(body: Sequence[Rect], gap: int) -> list[tuple[int, int, int, int]]:
    """The body grown by `gap`, as upright slabs (left, right, bottom, top) that do not overlap each other."""
    boxes = [(r.x, r.x + r.width + gap, r.y, r.y + r.height + gap) for r in body]
    if len(boxes) == 1:
        return boxes
    edges = sorted({edge for box in boxes for edge in box[:2]})
    slabs = []
    for left, right in pairwise(edges):
        over = [box for box in boxes if box[0] <= left and right <= box[1]]
        slabs.append((left, right, min(box[2] for box in over), max(box[3] for box in over)))
    return slabs
