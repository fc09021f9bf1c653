"""A first pattern at once, for any size of instance."""

import numpy as np

from cutbench.algorithms.knapsack.problem import Problem
from cutbench.algorithms.shapes import Ints


def greedy_layout(problem: Problem) -> Ints:
    """Fill each free rectangle's corner with a block of the densest shape that fits, until the time is up."""
    order = np.argsort(np.argsort(problem.by_density)[problem.kind], kind="stable")
    widths, heights, kinds = problem.shapes.width[order], problem.shapes.height[order], problem.kind[order]
    left, available = problem.caps.copy(), np.ones(len(order), np.bool_)
    blocks = [np.zeros((0, 3), np.int64)]
    # A free rectangle has some stages left, the first of them across x. With none left, it continues a stack.
    free = [(0, 0, problem.width, problem.height, problem.stages or np.inf)] if len(order) else []
    while free and not (len(blocks) > 100 and problem.run.expired()):
        x, y, width, height, stages = free.pop()
        fits = available & (widths <= width) & (heights <= height)
        if not fits[best := fits.argmax()]:
            continue
        w, h, kind = int(widths[best]), int(heights[best]), kinds[best]
        rows = 1 if stages == 1 else min(height // h, left[kind])
        columns = 1 if stages == 0 else min(width // w, left[kind] // rows)
        column, row = np.divmod(np.arange(rows * columns), rows)
        blocks.append(np.column_stack((np.full(len(row), order[best]), x + column * w, y + row * h)))
        left[kind] -= rows * columns
        if not left[kind]:
            available &= kinds != kind
        if stages > 0:
            free.append((x + columns * w, y, width - columns * w, height, stages))
        if stages > 4:
            free.append((x, y + rows * h, columns * w, height - rows * h, stages - 2))
        elif stages != 1 and height > rows * h:
            free += [(x + c * w, y + rows * h, w, height - rows * h, max(stages - 2, 0)) for c in range(columns)]
    return np.concatenate(blocks)
