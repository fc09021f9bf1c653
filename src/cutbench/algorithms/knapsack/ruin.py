"""Taking pieces out of a guillotine pattern so that the room they leave comes together in a few rectangles."""

import random
from dataclasses import dataclass

import numpy as np

from cutbench.algorithms.knapsack.beam import first_cuts
from cutbench.algorithms.knapsack.problem import Problem
from cutbench.algorithms.shapes import Ints


@dataclass(frozen=True)
class Part:
    """One shape, or `parts` in a row along an axis; theirs lie along the other. `size` is the tight box."""

    size: tuple[int, int]
    pieces: int = 1
    depth: int = 0
    shape: int = -1
    parts: tuple["Part", ...] = ()
    opened: bool = False
    """Whether one of its own parts has been taken out."""
    touched: bool = False
    """Whether anything inside it has."""

    @classmethod
    def row(cls, parts: list["Part"], axis: int, opened: bool = False, touched: bool = False) -> "Part":
        along, across = sum(p.size[axis] for p in parts), max((p.size[1 - axis] for p in parts), default=0)
        pieces, depth = sum(p.pieces for p in parts), 1 + max((p.depth for p in parts), default=0)
        return cls((across, along) if axis else (along, across), pieces, depth, -1, tuple(parts), opened, touched)


class CutTree:
    """A layout as nested rows, in the fewest stages."""

    def __init__(self, problem: Problem, layout: Ints) -> None:
        self.problem = problem
        shapes = layout[:, 0]
        boxes = np.column_stack((layout[:, 1:], problem.shapes.width[shapes], problem.shapes.height[shapes], shapes))
        roots = [_parse(boxes.tolist(), axis) for axis in (0, 1)]
        self.axis = int(roots[1].depth < roots[0].depth)
        self.root = roots[self.axis]

    def ruin(self, quotas: list[int], rng: random.Random) -> tuple[Ints, Ints]:
        """Take out a group of up to each quota of pieces. Returns the layout left, and free rectangles for `fill`."""
        root = self.root
        for quota in quotas:
            root = _without(root, self.axis, quota, rng) if root.parts else root
        kept: list[tuple[int, ...]] = []
        free = []
        pending = [(root, self.axis, self.problem.stages, [0, 0], [self.problem.width, self.problem.height])]
        while pending:
            part, axis, stages, corner, room = pending.pop()
            if part.shape >= 0:
                kept.append((part.shape, *corner))
            slack = room[axis] - part.size[axis]
            takers = [] if part.opened else [k for k, inner in enumerate(part.parts) if inner.touched]
            taker, at = rng.choice(takers) if takers else None, list(corner)
            for k, inner in enumerate(part.parts):
                size = list(room)
                size[axis] = inner.size[axis] + slack * (k == taker)
                pending.append((inner, 1 - axis, stages and stages - 1, list(at), size))
                at[axis] += size[axis]
            if taker is None and stages != 0:
                at[axis], room[axis] = corner[axis] + part.size[axis], slack
                free.append((*room, *at, first_cuts(stages, axis)))
        return np.array(kept, np.int64).reshape(-1, 3), np.array(free, np.int64).reshape(-1, 5)


def _parse(boxes: list[list[int]], axis: int) -> Part:
    """The row of what is left by every possible cut across `axis`. A box is x, y, width, height, shape."""
    groups: list[list[list[int]]] = []
    reach = 0
    for box in sorted(boxes, key=lambda box: box[axis]):
        if box[axis] >= reach:
            groups.append([])
        groups[-1].append(box)
        reach = max(reach, box[axis] + box[axis + 2])
    return Part.row([_parse(g, 1 - axis) if g[1:] else Part((g[0][2], g[0][3]), shape=g[0][4]) for g in groups], axis)


def _without(row: Part, axis: int, quota: int, rng: random.Random) -> Part:
    """Drop random parts within the quota. Where that leaves much of it over, go on inside one more."""
    parts, left = [], quota
    for part in rng.sample(row.parts, len(row.parts)):
        if part.pieces <= left:
            left -= part.pieces
        else:
            parts.append(part)
    if parts and parts[0].parts and 2 * left > quota:
        parts[0] = _without(parts[0], 1 - axis, left, rng)
    return Part.row(parts, axis, row.opened or left < quota, True)
