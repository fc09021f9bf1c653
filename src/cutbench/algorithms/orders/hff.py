"""Chung, Garey and Johnson's Hybrid First Fit: items go into levels, and levels into sheets, tallest first.

First fit decreasing gives the same result as filling one level (or sheet) after the other, which lets equal levels
and equal sheets be counted rather than built. The time therefore hardly depends on the demands.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from cutbench.algorithms.orders.residual import Residual
from cutbench.algorithms.shapes import grown_sheet
from cutbench.model import Instance, Pattern, Placement


def hybrid_first_fit(order: Residual) -> Residual:
    """The order after cutting what is left of it; not `done` if the stock ran out.

    The sheet type that is cheapest per area takes all that fits it and its stock, then the next cheapest.
    """
    order = order.copy()
    for sheet in by_cost_per_area(order.instance):
        if order.stock[sheet] != 0 and not order.done:
            for pattern in pack(order.instance, sheet, order.demands):
                order.cut(pattern, pattern.count)
    return order


def by_cost_per_area(instance: Instance) -> list[int]:
    sheets = instance.sheets
    return sorted(range(len(sheets)), key=lambda index: Fraction(sheets[index].cost, sheets[index].area))


def pack(instance: Instance, sheet: int, demands: Sequence[int]) -> list[Pattern]:
    """Two-stage patterns (one-stage if the instance asks) with all demanded items that fit this sheet type."""
    width, height = grown_sheet(instance, sheet)
    boxes = sorted(_boxes(instance, sheet, demands), key=lambda box: (-box[0], -box[1]))
    widths = [width if instance.stages == 1 else box[1] for box in boxes]
    levels = list(_first_fit(widths, [demands[box[2]] for box in boxes], width))
    heights = [boxes[level[0][0]][0] for level, _ in levels]
    patterns = []
    for stack, count in _first_fit(heights, [count for _, count in levels], height):
        placements = (
            Placement(boxes[box][2], x, y, boxes[box][3]) for level, y in stack for box, x in levels[level][0]
        )
        patterns.append(Pattern(sheet, count, tuple(placements)))
    return patterns


def _boxes(instance: Instance, sheet: int, demands: Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
    """(height, width, item, turns) of each demanded item that fits, grown by the kerf; lying flat if it may."""
    room, kerf = instance.sheets[sheet], instance.kerf
    for index, item in enumerate(instance.items):
        if demands[index]:
            ways = [(item.height, item.width, 0)] + [(item.width, item.height, 1)] * instance.may_turn(item)
            if fitting := [way for way in ways if way[0] <= room.height and way[1] <= room.width]:
                height, width, turns = min(fitting)
                yield height + kerf, width + kerf, index, turns


def _first_fit(sizes: list[int], counts: list[int], capacity: int) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """One-dimensional first fit in the order given: each bin as (index, offset) pairs, with its number of copies."""
    left = dict(enumerate(counts))
    smallest = min(sizes, default=0)
    while left:
        content: list[tuple[int, int]] = []
        taken = {}
        used = 0
        for index, count in left.items():
            if used + sizes[index] <= capacity:
                taken[index] = pieces = min(count, (capacity - used) // sizes[index])
                content += ((index, used + piece * sizes[index]) for piece in range(pieces))
                used += pieces * sizes[index]
                if used + smallest > capacity:
                    break
        copies = min(left[index] // pieces for index, pieces in taken.items())
        for index, pieces in taken.items():
            left[index] -= copies * pieces
            if not left[index]:
                del left[index]
        yield content, copies
