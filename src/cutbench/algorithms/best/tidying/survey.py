"""What tidying wants to know of a pattern: its offcuts and its cuts, in the order of docs/plans.md."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from cutbench.algorithms.core.shapes import grown_box
from cutbench.algorithms.core.staging import Box, Slab, Staging, slabs
from cutbench.algorithms.core.work import Cost
from cutbench.algorithms.sheet.offcuts import least_sizes, usable
from cutbench.model import Instance, Pattern, Placement, Sheet, Size

END_BONUS = 0.1
"""The end of a sheet, at its full breadth, counts double, but by no more than this share of the sheet's area.

It is a shorter sheet of the same stock, and holds more kinds of parts than a long strip of its area.
"""
SURVEY = Cost("survey of a pattern", each=5e-5, per_count=2e-5)


class Worth(NamedTuple):
    """Of an offcut; more is better."""

    is_leftover: bool = False
    area: int = 0


class Survey(NamedTuple):
    offcut: Worth
    """The best one, with its bonus."""
    largest: int
    cuts: float
    """Infinite if no guillotine cuts the pattern within the rules."""


def long_axis(sheet: Sheet) -> int:
    return int(sheet.height > sheet.width)


def worth(instance: Instance, sheet: Sheet, size: Size) -> Worth:
    if min(size) <= 0:
        return Worth()
    area = size.width * size.height
    is_end = size[1 - long_axis(sheet)] == min(sheet.width, sheet.height)
    is_leftover = usable(least_sizes(instance, sheet), size.width + instance.kerf, size.height + instance.kerf)
    return Worth(is_leftover, area + min(area, int(END_BONUS * sheet.area)) * is_end)


def free_area(instance: Instance, pattern: Pattern) -> int:
    return instance.sheet_of(pattern).area - sum(instance.items[placed.item].area for placed in pattern.placements)


def sized(sheet: Sheet, axis: int, length: int) -> Size:
    """A piece of the sheet at its full breadth."""
    return Size(sheet.width, length) if axis else Size(length, sheet.height)


def boxes_of(instance: Instance, placements: Iterable[Placement]) -> list[Box]:
    return [grown_box(instance, placed) for placed in placements]


def survey(instance: Instance, pattern: Pattern) -> Survey:
    sheet, kerf, boxes = instance.sheet_of(pattern), instance.kerf, boxes_of(instance, pattern.placements)
    whole = Size(sheet.width + kerf, sheet.height + kerf)
    staging = Staging.of(instance)
    axes = (axis for axis in staging.axes if staging.separates(whole, boxes, axis))
    orders = [_saw(whole, boxes, axis, gather=instance.stages is None) for axis in axes]
    ends = [sized(sheet, a, whole[a] - kerf - max((box[a + 2] for box in boxes), default=0)) for a in (0, 1)]
    options = [(cuts, [Size(w - kerf, h - kerf) for w, h in spaces if min(w, h) > kerf]) for cuts, spaces in orders]
    surveys = [
        Survey(
            max((worth(instance, sheet, size) for size in offcuts), default=Worth()),
            max((size.width * size.height for size in offcuts), default=0),
            cuts,
        )
        for cuts, offcuts in options or [(math.inf, ends)]
    ]
    chosen = max(surveys, key=lambda survey: (survey.largest, -survey.cuts))
    return chosen._replace(offcut=max(survey.offcut for survey in surveys))


def _saw(whole: Size, boxes: list[Box], axis: int, gather: bool) -> tuple[float, list[tuple[int, int]]]:
    """The number of cuts, and the grown size of each space that they leave."""
    cuts, spaces = 0, []
    pending = [((0, whole[axis]), (0, whole[1 - axis]), boxes, axis)]
    while pending:
        (at, limit), across, boxes, axis = pending.pop()
        strips = _gathered(slabs(boxes, axis), 1 - axis, across) if gather else slabs(boxes, axis)
        for start, end, inside in [*strips, Slab(limit, limit, [])]:
            if start > at:
                length, breadth = start - at, across[1] - across[0]
                spaces.append((breadth, length) if axis else (length, breadth))
            cuts += (at < start < limit) + (end < limit)
            if len(inside) > 1 or (inside and (inside[0][1 - axis], inside[0][3 - axis]) != across):
                pending.append((across, (start, end), inside, 1 - axis))
            at = end
    return cuts, spaces


def _gathered(strips: list[Slab], axis: int, full: tuple[int, int]) -> list[Slab]:
    """Neighbours that need the same trim across `axis` get it in one cut."""
    joined: list[Slab] = []
    last = full
    for strip in strips:
        span = min([box[axis] for box in strip.boxes]), max([box[axis + 2] for box in strip.boxes])
        if span == last != full and joined[-1].end == strip.start:
            joined[-1].boxes.extend(strip.boxes)
            joined[-1] = joined[-1]._replace(end=strip.end)
        else:
            joined.append(strip)
        last = span
    return joined
