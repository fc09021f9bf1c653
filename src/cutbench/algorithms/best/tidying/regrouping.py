"""Other layouts of a sheet's own pieces, in search of fewer cuts."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from cutbench.algorithms.best.tidying.survey import SURVEY, Survey, boxes_of, survey
from cutbench.algorithms.core.randomness import Random
from cutbench.algorithms.core.shapes import grown_size
from cutbench.algorithms.core.staging import Staging
from cutbench.algorithms.core.work import Cost, Search
from cutbench.algorithms.order.ruin_recreate.packing import Layout, Packing, suits
from cutbench.algorithms.order.ruin_recreate.trees import Tree, cutting_tree
from cutbench.model import Instance, Pattern, Placement, Size

TRIES = 6
"""New packings of a sheet, for each of its pieces."""
MOST_RUINED = 10
"""Pieces that are taken out for one of them."""
TRY_WORK = 4e-5
"""The work that one packing may take, for each piece."""
_SET_UP = Cost("setting up a packing", each=3e-4, per_count=1e-5)


class Regrouping:
    """`pattern` is the best layout so far. Its largest offcut counts before its cuts only where it exceeds `floor`.

    A `floor` of None marks the last sheet, whose offcut always comes first.
    """

    def __init__(self, instance: Instance, pattern: Pattern, floor: float | None, random: Random) -> None:
        self.instance, self.pattern, self.floor, self.random = instance, pattern, floor, random
        self._surveys: dict[Layout, Survey] = {}
        """New packings often repeat earlier ones."""

    def search(self) -> Search:
        instance, start = self.instance, self.pattern.placements
        self._survey = survey(instance, self.pattern)
        yield SURVEY(len(start))
        sheet, pieces = instance.sheet_of(self.pattern), Counter(placed.item for placed in start)
        room = Size(sheet.width, sheet.height)
        if self.floor is None:
            room = self._used_part(room)
        for axis in Staging.of(instance).axes:
            yield self._offer(tuple(_pushed(instance, cutting_tree(instance, start, axis), axis)))
            for way in (0, 1):
                yield self._offer(tuple(_shelves(instance, pieces, room, axis, way)))
        for _ in range(TRIES * len(start) * suits(instance, len(start), max(room))):
            if self._survey.cuts <= len(start):
                return
            packing = Packing(instance, [pieces[n] for n in range(len(instance.items))], self.random)
            number = packing.add_sheet(room, self._ruined())
            yield _SET_UP(len(start))
            if (yield from packing.steps(TRY_WORK * len(start))):
                yield self._offer(packing.layouts()[number])

    def _ruined(self) -> Layout:
        """The best layout less some pieces around one of them."""
        placed = self.pattern.placements
        _, x, y, *_ = placed[self.random.integers(len(placed))]
        nearest = sorted(placed, key=lambda other: abs(other.x - x) + abs(other.y - y))
        return tuple(nearest[self.random.integers(2, MOST_RUINED, endpoint=True) :])

    def _used_part(self, sheet: Size) -> Size:
        """The sheet less the larger of the offcuts at its right and at its top."""
        boxes = boxes_of(self.instance, self.pattern.placements)
        right, top = (max(box[axis + 2] for box in boxes) - self.instance.kerf for axis in (0, 1))
        return min(Size(right, sheet.height), Size(sheet.width, top), key=lambda size: size.width * size.height)

    def _offer(self, layout: Layout) -> float:
        sheet, kerf = self.instance.sheet_of(self.pattern), self.instance.kerf
        inside = all(
            b[2] - kerf <= sheet.width and b[3] - kerf <= sheet.height for b in boxes_of(self.instance, layout)
        )
        if inside and len(layout) == len(self.pattern.placements):
            pattern = replace(self.pattern, placements=layout)
            surveyed = self._surveys[layout] = self._surveys.get(layout) or survey(self.instance, pattern)
            if surveyed.cuts < math.inf and self._rank(surveyed) >= self._rank(self._survey):
                self.pattern, self._survey = pattern, surveyed
        return SURVEY(len(layout))

    def _rank(self, surveyed: Survey) -> tuple[float, ...]:
        if self.floor is None:
            return *surveyed.offcut, surveyed.largest, -surveyed.cuts
        return max(surveyed.largest, self.floor), -surveyed.cuts, surveyed.largest


def _pushed(instance: Instance, tree: Tree, axis: int, x: int = 0, y: int = 0) -> Iterator[Placement]:
    """The pieces of a cutting tree without gaps. Its rows are sorted, so those that need the same trim lie together."""
    if tree.item >= 0:
        yield Placement(tree.item, x, y, int(tree.size[0] != instance.items[tree.item].width + instance.kerf))
    for child in tree.children:
        yield from _pushed(instance, child, 1 - axis, x, y)
        x, y = (x, y + child.size[1]) if axis else (x + child.size[0], y)


@dataclass
class _Shelf:
    start: int
    depth: int
    filled: int = 0


def _shelves(instance: Instance, pieces: Counter[int], room: Size, axis: int, way: int) -> Iterator[Placement]:
    """First-stage strips across `axis`, by first fit. An item that may turn has its longer side along axis `way`."""
    shapes = []
    for index, count in pieces.items():
        item = instance.items[index]
        turns = int(instance.may_turn(item) and (item.height > item.width, item.width > item.height)[way])
        size = grown_size(item, instance.kerf, turns)
        shapes += [(size[axis], size[1 - axis], index, turns)] * count
    shelves: list[_Shelf] = []
    for depth, length, index, turns in sorted(shapes, reverse=True):
        shelf = next((s for s in shelves if s.filled + length <= room[1 - axis] + instance.kerf), None)
        if shelf is None:
            shelves.append(shelf := _Shelf(shelves[-1].start + shelves[-1].depth if shelves else 0, depth))
        x, y = (shelf.filled, shelf.start) if axis else (shelf.start, shelf.filled)
        yield Placement(index, x, y, turns)
        shelf.filled += length
