"""Whether rectangles can be parted by edge-to-edge cuts, and in how many stages."""

from collections.abc import Sequence
from operator import itemgetter

from cutbench.model import Instance, Rect


def first_axes(instance: Instance) -> Sequence[int]:
    """The axes that the first stage may cut across."""
    return {"vertical": (0,), "horizontal": (1,), None: (1, 0)}[instance.first_cut]


def split(rects: Sequence[Rect], axis: int, kerf: int) -> list[list[Rect]]:
    """The groups left by making every possible cut across `axis` (0: upright cuts), in order along it."""
    if len(rects) == 1:
        return [[rects[0]]]
    groups: list[list[Rect]] = []
    reach = 0
    for rect in sorted(rects, key=itemgetter(axis)):
        if not groups or rect[axis] >= reach + kerf:
            groups.append([])
            reach = rect[axis]
        groups[-1].append(rect)
        if (end := rect[axis] + rect[axis + 2]) > reach:
            reach = end
    return groups


def stages_from(rects: Sequence[Rect], axis: int, kerf: int, untrimmed: Rect | None = None) -> int | None:
    """The stages needed to get each rectangle alone, first cutting across `axis`; None if no guillotine can.

    Making a possible cut never spoils a later one, so cutting wherever one can needs the fewest stages. Trimming a
    piece that holds a single rectangle is not a stage, unless the sheet is given as `untrimmed`: then each must come
    out at its own size. A stage cuts close along both sides of each group, and so takes the waste off too.
    """
    stages = 0
    # With each piece, its extent along the cuts that come next. They do not change it.
    whole = untrimmed[3 - axis] if untrimmed else 0
    pending = [(rects, whole)] if len(rects) > 1 or (untrimmed and rects and rects[0] != untrimmed) else []
    while pending:
        stages += 1
        following: list[tuple[Sequence[Rect], int]] = []
        for piece, extent in pending:
            groups = split(piece, axis, kerf)
            if len(groups) == 1 and len(piece) > 1 and stages > 1:
                return None
            for group in groups:
                if len(group) > 1 or (untrimmed and group[0][3 - axis] != extent):
                    following.append((group, max(r[axis] + r[axis + 2] for r in group) - group[0][axis]))
        pending, axis = following, 1 - axis
    return stages


def stages_needed(
    rects: Sequence[Rect], kerf: int, axes: Sequence[int] = (0, 1), untrimmed: Rect | None = None
) -> int | None:
    """The fewest stages with one of `axes` first; None if the rectangles are no guillotine pattern."""
    counts = [count for axis in axes if (count := stages_from(rects, axis, kerf, untrimmed)) is not None]
    return min(counts, default=None)
