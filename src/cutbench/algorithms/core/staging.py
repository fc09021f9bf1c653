"""The rules on stages, and the guillotine cuts between placed boxes. All is grown by the kerf, as in `Shapes`."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutbench.algorithms.core.shapes import Shapes
from cutbench.model import Instance, Size

Box = tuple[int, ...]
"""Left, bottom, right, top, and whatever its user adds: along an axis a box runs from box[axis] to box[axis + 2]."""


@dataclass(frozen=True)
class Staging:
    stages: int | None = None
    axes: tuple[int, ...] = (0, 1)
    """The axes that the first stage may cut across; 0 for vertical cuts."""
    exact: bool = False
    """No trimming: the pieces that the last stage parts are all as broad as the strip they come from."""

    @classmethod
    def of(cls, instance: Instance) -> "Staging":
        axes = {"vertical": (0,), "horizontal": (1,), None: (0, 1)}[instance.first_cut]
        return cls(instance.stages, axes, not instance.trimming)

    @property
    def spans_the_sheet(self) -> bool:
        """Whether that strip is the sheet itself."""
        return self.exact and self.stages == 1

    def most_stages(self, no_limit: int) -> tuple[int, int]:
        """For a part of a pattern whose first cuts go across each axis. The first stage may have to pass it over."""
        first, second = (min((self.stages or 2 * no_limit) - (axis not in self.axes), no_limit) for axis in (0, 1))
        return first, second

    def frees(self, shapes: Shapes, sheet: Size) -> NDArray[np.bool_]:
        """Which shapes can be cut from the sheet. If they must span it, any that fit together obey the rules."""
        sides, fits = (shapes.width, shapes.height), (shapes.width <= sheet.width) & (shapes.height <= sheet.height)
        if self.spans_the_sheet:
            fits &= np.any([sides[1 - axis] == sheet[1 - axis] for axis in self.axes], axis=0)
        return fits

    def separates(self, sheet: Size, boxes: Sequence[Box], axis: int) -> bool:
        """Whether guillotine cuts, the first across `axis`, free each box within the rules."""
        pending = [(boxes, axis, 1, sheet[1 - axis])]
        while pending:
            boxes, axis, stage, breadth = pending.pop()
            parts = slabs(boxes, axis)
            if stage > (self.stages or stage) or (len(parts) == 1 < len(boxes) and stage > 1):
                return False
            for start, end, inside in parts:
                if len(inside) > 1 or (self.exact and inside[0][3 - axis] - inside[0][1 - axis] != breadth):
                    pending.append((inside, 1 - axis, stage + 1, end - start))
        return True


UNSTAGED = Staging()


class Slab(NamedTuple):
    start: int
    end: int
    boxes: list[Box]


def slabs(boxes: Sequence[Box], axis: int) -> list[Slab]:
    """The parts that are left by making every possible cut across `axis`."""
    found: list[Slab] = []
    inside: list[Box] = []
    end = 0
    for box in sorted(boxes, key=itemgetter(axis)):
        if inside and box[axis] >= end:
            found.append(Slab(inside[0][axis], end, inside))
            inside = []
        if not inside or box[axis + 2] > end:
            end = box[axis + 2]
        inside.append(box)
    return [*found, Slab(inside[0][axis], end, inside)] if inside else found
