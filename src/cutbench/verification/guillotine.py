"""Whether rectangles can be parted by edge-to-edge cuts, and in how many stages."""

from collections.abc import Sequence

from cutbench.model import Rect


def split(rects: Sequence[Rect], axis: int, kerf: int) -> list[list[Rect]]:
    """The groups left by making every possible cut across `axis` (0: upright cuts), in order along it."""
    groups: list[list[Rect]] = []
    reach = 0
    for rect in sorted(rects, key=lambda r: r[axis]):
        if not groups or rect[axis] >= reach + kerf:
            groups.append([])
            reach = rect[axis]
        groups[-1].append(rect)
        reach = max(reach, rect[axis] + rect[axis + 2])
    return groups


def stages_from(rects: Sequence[Rect], axis: int, kerf: int) -> int | None:
    """The stages needed to get each rectangle alone, first cutting across `axis`; None if no guillotine can.

    Making a possible cut never spoils a later one, so cutting wherever one can needs the fewest stages. Trimming a
    piece that holds a single rectangle is not a stage.
    """
    stages = 0
    pending = [rects] if len(rects) > 1 else []
    while pending:
        stages += 1
        following: list[Sequence[Rect]] = []
        for piece in pending:
            groups = split(piece, axis, kerf)
            if len(groups) == 1 and stages > 1:
                return None
            following += (group for group in groups if len(group) > 1)
        pending, axis = following, 1 - axis
    return stages


def stages_needed(rects: Sequence[Rect], kerf: int) -> int | None:
    """The fewest stages with either direction first; None if the rectangles are no guillotine pattern."""
    counts = [count for axis in (0, 1) if (count := stages_from(rects, axis, kerf)) is not None]
    return min(counts, default=None)
