"""Chung, Garey and Johnson's Hybrid First Fit: items go into levels, and levels into sheets, tallest first.

First fit decreasing gives the same result as filling one level (or sheet) after the other, which lets equal levels
and equal sheets be counted rather than built. The time therefore hardly depends on the demands.
Widths and heights here are those of levels that lie flat; a vertical first cut mirrors all in the diagonal.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import NamedTuple

from cutbench.algorithms.core.shapes import grown_sheet, ways
from cutbench.algorithms.core.staging import Staging
from cutbench.algorithms.order.residual import Residual
from cutbench.model import Instance, Pattern, Placement, Size


class Way(NamedTuple):
    """An item one way round, grown by the kerf."""

    height: int
    width: int
    item: int
    turns: int


def _go_on() -> None:
    pass


def hybrid_first_fit(
    order: Residual, *, upright: bool = False, widest_first: bool = True, check: Callable[[], None] = _go_on
) -> Residual:
    """The order after cutting what is left of it; not `done` if the stock ran out.

    The sheet type that is cheapest per area takes all that fits it and its stock, then the next cheapest.
    `upright` levels stand side by side, where the rules allow it. `check` is called often; by raising, it gives up.
    """
    order, staging = order.copy(), Staging.of(order.instance)
    axes = sorted(staging.axes) if upright else staging.axes[::-1]
    for sheet in by_cost_per_area(order.instance):
        if order.stock[sheet] != 0 and not order.done:
            for axis in axes if staging.spans_the_sheet else axes[:1]:
                for pattern in pack(order.instance, sheet, order.demands, axis, widest_first, check):
                    check()
                    order.cut(pattern, pattern.count)
    return order


def by_cost_per_area(instance: Instance) -> list[int]:
    sheets = instance.sheets
    return sorted(range(len(sheets)), key=lambda index: Fraction(sheets[index].cost, sheets[index].area))


def pack(
    instance: Instance,
    sheet: int,
    demands: Sequence[int],
    axis: int = 1,
    widest_first: bool = True,
    check: Callable[[], None] = _go_on,
) -> list[Pattern]:
    """Two-stage patterns (one-stage if the instance asks) with all demanded items that fit this sheet type.

    An item that may turn joins a level in the narrowest way that fits under the level's top. To be sorted and to open
    a level, the items are tried all as given, all lying flat and all standing; the fewest sheets win. Those of one
    height come widest first, or else by their index.
    """
    room = Size(*grown_sheet(instance, sheet)[:: 1 if axis else -1])
    by_item = {boxes[0].item: boxes for boxes in _ways(instance, room, demands, axis)}
    trials = dict.fromkeys(tuple(map(choose, by_item.values())) for choose in (itemgetter(0), min, max))
    rank = None if widest_first else attrgetter("height", "item")
    packings = (
        _pack_boxes(instance, room, sorted(boxes, key=rank, reverse=True), by_item, demands, check) for boxes in trials
    )
    return [
        Pattern(sheet, count, tuple(Placement(b.item, *((x, y) if axis else (y, x)), b.turns) for b, x, y in layout))
        for layout, count in min(packings, key=itemgetter(0))[1]
    ]


def _ways(instance: Instance, room: Size, demands: Sequence[int], axis: int) -> Iterator[list[Way]]:
    """For each demanded item that fits the sheet, the ways in which it does."""
    least_width = room.width if Staging.of(instance).spans_the_sheet else 0
    for index, item in enumerate(instance.items):
        if demands[index]:
            sizes = (size[::-1] if axis else size for size in ways(instance, item))
            fitting = [
                Way(height, width, index, turns)
                for turns, (height, width) in enumerate(sizes)
                if height <= room.height and least_width <= width <= room.width
            ]
            if fitting:
                yield fitting


def _pack_boxes(
    instance: Instance,
    room: Size,
    boxes: list[Way],
    by_item: dict[int, list[Way]],
    demands: Sequence[int],
    check: Callable[[], None],
) -> tuple[int, Iterator[tuple[list[tuple[Way, int, int]], int]]]:
    """The number of sheets, and the layouts with their copies, which are only built on demand."""
    exact = instance.stages == 2 and not instance.trimming
    narrowest = boxes if exact else [max(by_item[box.item]) for box in boxes]

    def lying(index: int, first: int) -> Way:
        return narrowest[index] if narrowest[index].height <= boxes[first].height else boxes[index]

    def width_taken(index: int, first: int) -> int | None:
        if exact and boxes[index].height != boxes[first].height:
            return None
        return room.width if instance.stages == 1 else lying(index, first).width

    levels = list(_first_fit(width_taken, [demands[box.item] for box in boxes], room.width, check))
    rows = [[(lying(index, level[0][0]), x) for index, x in level] for level, _ in levels]
    stacks = list(_first_fit(lambda row, _: rows[row][0][0].height, [n for _, n in levels], room.height, check))
    layouts = (([(box, x, y) for row, y in stack for box, x in rows[row]], count) for stack, count in stacks)
    return sum(count for _, count in stacks), layouts


def _first_fit(
    size: Callable[[int, int], int | None], counts: list[int], capacity: int, check: Callable[[], None]
) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """One-dimensional first fit in the order given: each bin as (index, offset) pairs, with its number of copies.

    `size(index, first)` is the room that an entry takes in a bin that `first` opened, and never falls as `first`
    rises. None closes the bin.
    """
    left, known = list(counts), _Sizes(len(counts))
    for first in range(len(left)):
        while left[first]:
            check()
            content: list[tuple[int, int]] = []
            taken, used, index = {}, 0, first
            while index < len(left) and (length := size(index, first)) is not None:
                known.set(index, length)
                if length <= capacity - used and (pieces := min(left[index], (capacity - used) // length)):
                    content += zip(repeat(index), range(used, used + pieces * length, length))
                    taken[index], used = pieces, used + pieces * length
                index = known.next_within(index + 1, capacity - used)
            copies = min(left[index] // pieces for index, pieces in taken.items())
            for index, pieces in taken.items():
                left[index] -= copies * pieces
                if not left[index]:
                    known.set(index, math.inf)
            yield content, copies


class _Sizes:
    """The least that each entry is known to take, as a tree of minima, so that a bin skips those that cannot fit."""

    def __init__(self, count: int) -> None:
        self._leaves = 1 << count.bit_length()
        self._least: list[float] = [0] * (2 * self._leaves)

    def set(self, index: int, size: float) -> None:
        least, node = self._least, self._leaves + index
        while node and least[node] != size:
            least[node] = size
            if least[node ^ 1] < size:
                size = least[node ^ 1]
            node //= 2

    def next_within(self, index: int, room: int) -> int:
        """The first entry from `index` on that may fit. There is always one beyond the last, of size 0."""
        least, node = self._least, self._leaves + index
        while least[node] > room:
            node += 1
            while node % 2 == 0 and least[node // 2] > room:
                node //= 2
        while node < self._leaves:
            node = 2 * node + (least[2 * node] > room)
        return node - self._leaves
