"""The kernel of the exact search: all builds that can be part of a pattern worth at least some target.

A build is a shape, or two builds side by side or on top of each other (Wang). Cells of the raster are finished in
ascending order; the builds of a cell are then joined with those of all cells before it, which gives builds of later
cells only.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from cutbench.algorithms.core.jit import helper, kernel
from cutbench.algorithms.core.shapes import Floats, Ints
from cutbench.algorithms.core.tuples import tuple_type

# The columns of a build. AXIS is that of its first cut, or SINGLE; then FIRST is its shape. Its counters follow.
WIDTH, HEIGHT, VALUE, GAIN, AXIS, STAGES, KEY, FIRST, SECOND, SAME_CELL, SAME_KEY, COUNTERS = range(12)
SINGLE, DOMINATED = 2, -1
# The entries of `Pool.state`.
SIZE, FINISHED, CELLS, CURSOR, JOINED, BEST, BEST_VALUE, TARGET, TARGET_GAIN, AREA_TARGET, PARTNERS, MOST_A_CELL = (
    range(12)
)
# The columns of a finished cell: its place, its builds in `Pool.order`, and how far the best can be stretched.
# REACH is the greatest LAST_COLUMN in its row so far. EARLIER links the cells that may stretch to the current row.
ROW, COLUMN, START, STOP, TOP_GAIN, LAST_ROW, LAST_COLUMN, REACH, EARLIER, CELL_COLUMNS = range(10)
DONE, PAUSED, FULL = range(3)
NO_LIMIT = 2**31


class Rules(NamedTuple):
    width: int
    height: int
    stages: tuple[int, int]
    """The most for a build that is joined across each axis; NO_LIMIT for none."""
    exact: bool
    """Whether builds of unlike breadths need a stage of trimming when they are joined."""
    scale: int
    around: Ints
    x_sums: NDArray[np.int16]
    y_sums: NDArray[np.int16]
    bias: Ints
    guard: Ints
    kinds: Ints
    """By falling density, rows of: value, area, cap, and the word, shift and mask of its counter."""
    densities: Floats


class Pool(NamedTuple):
    """Build 0 stands for none. `waiting` starts the list of each cell, `keyed` that of each hash of the counters."""

    builds: Ints
    order: Ints
    """The finished builds, cell by cell and by falling gain, as rows of (gain, build)."""
    cells: Ints
    waiting: NDArray[np.int32]
    """Behind the cursor it holds instead the last finished cell up to there, or -1."""
    keyed: NDArray[np.int32]
    partners: NDArray[np.int32]
    state: Ints


_I1, _I2, _SUMS, _LINKS = "i8[::1]", "i8[:, ::1]", "i2[:, ::1]", "i4[::1]"
_RULES = tuple_type(Rules, "i8, i8, UniTuple(i8, 2), b1, i8, i8[:, :, ::1]", _SUMS, _SUMS, _I1, _I1, _I2, "f8[::1]")
_POOL = tuple_type(Pool, _I2, _I2, _I2, _LINKS, _LINKS, _LINKS, _I1)


@helper
def _stages(builds: Ints, build: int, axis: int) -> int:
    """The stages that a build needs when the first one cuts across `axis`."""
    return builds[build, STAGES] + (builds[build, AXIS] != axis)


@helper
def _dominates(rules: Rules, builds: Ints, one: int, other: int) -> bool:
    """Whether `one` can take the place of `other` in every pattern, without loss."""
    if builds[one, WIDTH] > builds[other, WIDTH] or builds[one, HEIGHT] > builds[other, HEIGHT]:
        return False
    for column in range(COUNTERS, builds.shape[1]):
        if builds[one, column] != builds[other, column]:
            return False
    smaller = builds[one, WIDTH] < builds[other, WIDTH] or builds[one, HEIGHT] < builds[other, HEIGHT]
    if rules.exact and smaller and builds[other, STAGES] < 2:  # It may no longer match its neighbours' breadth.
        return False
    for axis in range(2 * (rules.stages[0] < NO_LIMIT)):
        if _stages(builds, one, axis) > _stages(builds, other, axis):
            return False
    return builds[one, VALUE] >= builds[other, VALUE]


@helper
def _area_allows(rules: Rules, builds: Ints, build: int, target: int) -> bool:
    """Whether the densest copies left, poured into the area left, could lift the build to the target."""
    room = rules.width * rules.height - builds[build, WIDTH] * builds[build, HEIGHT]
    total, kinds = float(builds[build, VALUE]), rules.kinds
    for k in range(len(kinds)):
        left = kinds[k, 2] - (builds[build, COUNTERS + kinds[k, 3]] >> kinds[k, 4] & kinds[k, 5])
        if left * kinds[k, 1] >= room:
            total += room * rules.densities[k]
            break
        room -= left * kinds[k, 1]
        total += left * float(kinds[k, 0])
    return total * (1 + 1e-10) >= target


@helper
def _admit(rules: Rules, pool: Pool, i: int, j: int) -> int:
    """Keep the build behind the last one in cell i, j, unless it is dominated or hopeless. Returns the work."""
    builds, state = pool.builds, pool.state
    new = state[SIZE]
    slot = builds[new, KEY] >> 8 & len(pool.keyed) - 1
    old, work = pool.keyed[slot], 100
    while old:
        work += 10
        if builds[old, KEY] == builds[new, KEY] and builds[old, GAIN] != DOMINATED:
            if _dominates(rules, builds, old, new):
                return work
            if _dominates(rules, builds, new, old):
                builds[old, GAIN] = DOMINATED
        old = builds[old, SAME_KEY]
    if builds[new, VALUE] > state[BEST_VALUE]:
        state[BEST], state[BEST_VALUE] = new, builds[new, VALUE]
        rise = max(0, builds[new, VALUE] + 1 - state[TARGET])
        state[TARGET] += rise
        state[TARGET_GAIN] += rise * rules.scale
    elif not _area_allows(rules, builds, new, max(state[AREA_TARGET], state[BEST_VALUE] + 1)):
        return work
    cell = i * len(rules.y_sums) + j
    builds[new, SAME_KEY], builds[new, SAME_CELL] = pool.keyed[slot], pool.waiting[cell]
    pool.keyed[slot] = pool.waiting[cell] = new
    state[SIZE] += 1
    return work


@helper
def _finish(rules: Rules, pool: Pool, i: int, j: int) -> bool:
    """Sort the builds that wait in a cell and can still reach the target, and list the cell if there are any."""
    builds, order, state, around = pool.builds, pool.order, pool.state, rules.around
    start = stop = state[FINISHED]
    build = pool.waiting[i * len(rules.y_sums) + j]
    while build:
        if builds[build, GAIN] >= max(0, state[TARGET_GAIN] - around[0, i, j]):
            order[stop, 0], order[stop, 1] = builds[build, GAIN], build
            stop += 1
        build = builds[build, SAME_CELL]
    if stop == start:
        return False
    gap = stop - start
    while gap > 1:  # Shell's sort, which compiles in a fraction of the time that NumPy's takes.
        gap = max(1, gap * 5 // 11)
        for k in range(start + gap, stop):
            gain, build, at = order[k, 0], order[k, 1], k
            while at - gap >= start and order[at - gap, 0] < gain:
                order[at, 0], order[at, 1] = order[at - gap, 0], order[at - gap, 1]
                at -= gap
            order[at, 0], order[at, 1] = gain, build
    stop = min(stop, start + state[MOST_A_CELL])
    needed, last_row, last_column = state[TARGET_GAIN] - order[start, 0], i, j
    while last_row + 1 < around.shape[1] and around[0, last_row + 1, j] >= needed:
        last_row += 1
    while last_column + 1 < around.shape[2] and around[0, i, last_column + 1] >= needed:
        last_column += 1
    earlier, reach = state[CELLS] - 1, last_column
    if earlier >= 0 and pool.cells[earlier, ROW] == i:
        reach = max(reach, pool.cells[earlier, REACH])
    for column, entry in enumerate((i, j, start, stop, order[start, 0], last_row, last_column, reach, earlier)):
        pool.cells[state[CELLS], column] = entry
    state[FINISHED], state[CELLS], state[JOINED] = stop, state[CELLS] + 1, start
    return True


@helper
def _join(rules: Rules, pool: Pool, one: int, start: int, stop: int, axis: int, i: int, j: int) -> int:
    """Join a build across `axis` with those from `start` to `stop` in the order, into cell i, j; count the work.

    Two builds that are both joined across `axis` are left apart: adding the parts of one in turn gives the same.
    """
    builds, order, state, around, bias, guard = (
        pool.builds,
        pool.order,
        pool.state,
        rules.around,
        rules.bias,
        rules.guard,
    )
    gain, work = builds[one, GAIN], 3
    for position in range(start, stop if gain != DOMINATED else start):
        total = gain + order[position, 0]
        if total + around[0, i, j] < state[TARGET_GAIN]:
            break
        other, new, beyond = order[position, 1], state[SIZE], 0
        work += 6
        for word in range(len(bias)):
            beyond |= (builds[one, COUNTERS + word] + builds[other, COUNTERS + word] + bias[word]) & guard[word]
        if beyond or builds[other, GAIN] == DOMINATED or builds[one, AXIS] == builds[other, AXIS] == axis:
            continue
        uneven = rules.exact and builds[one, HEIGHT - axis] != builds[other, HEIGHT - axis]
        stages = max(_stages(builds, one, axis), _stages(builds, other, axis), 1 + uneven)
        if stages > rules.stages[axis]:
            continue
        if len(around) > 1 and total + around[2 * stages - 1 + axis, i, j] < state[TARGET_GAIN]:
            continue
        if new == len(builds):
            return -1
        for column in range(builds.shape[1]):
            builds[new, column] = builds[one, column] + builds[other, column]
        builds[new, HEIGHT - axis] = max(builds[one, HEIGHT - axis], builds[other, HEIGHT - axis])
        builds[new, AXIS], builds[new, STAGES], builds[new, GAIN] = axis, stages, total
        builds[new, FIRST], builds[new, SECOND] = one, other
        if builds[new, WIDTH] <= rules.width and builds[new, HEIGHT] <= rules.height:
            work += _admit(rules, pool, i, j)
    return work


@helper
def _partners(rules: Rules, pool: Pool) -> tuple[int, int]:
    """List the cells that the last finished one may be joined with, as 2 cell + axis. Returns their count and the work.

    A build is dropped when its gain and the most that can lie around it stay below the target. That never rises with
    the cell, so a cell's builds need no partner beyond the last row and column at which its best one passes.
    """
    cells, this, rows, columns = pool.cells, pool.state[CELLS] - 1, len(rules.x_sums), len(rules.y_sums)
    i, j, count, work = cells[this, ROW], cells[this, COLUMN], 0, 0
    found, that, later = pool.partners, this, this
    while that >= 0:
        work += 3
        if cells[that, LAST_ROW] < i:
            cells[later, EARLIER] = cells[that, EARLIER]
        else:
            found[count], later = 2 * that + 1, that
            count += rules.y_sums[j, cells[that, COLUMN]] < columns
        that = cells[that, EARLIER]
    k = i
    while k >= 0:
        work += 5
        that = this if k == i else pool.waiting[k * columns + cells[this, LAST_COLUMN]]
        if that < 0 or cells[that, ROW] < k:
            k = cells[that, ROW] if that >= 0 else -1
            continue
        while rules.x_sums[i, k] < rows and that >= 0 and cells[that, ROW] == k and cells[that, REACH] >= j:
            found[count] = 2 * that
            count, that, work = count + (cells[that, LAST_COLUMN] >= j), that - 1, work + 3
        k -= 1
    return count, work


@kernel((_RULES, _POOL, numba.int64), _nrt=False)
def grow(rules: Rules, pool: Pool, budget: int) -> int:
    """Go on until all cells are DONE, the pool is FULL, or the work exceeds `budget`. Returns 3 work + the outcome."""
    cells, order, state, around = pool.cells, pool.order, pool.state, rules.around
    _, rows, columns = around.shape
    work = 0
    while work < budget:
        if state[JOINED] == state[FINISHED]:
            cell = state[CURSOR]
            while cell < rows * columns and not pool.waiting[cell]:
                pool.waiting[cell] = state[CELLS] - 1
                cell += 1
            if cell == rows * columns:
                return 3 * work + DONE
            work += 100 + cell - state[CURSOR]
            state[CURSOR] = cell + 1
            listed = _finish(rules, pool, cell // columns, cell % columns)
            pool.waiting[cell] = state[CELLS] - 1
            if not listed:
                continue
            state[PARTNERS], done = _partners(rules, pool)
            work += done
        this = state[CELLS] - 1
        i, j = cells[this, ROW], cells[this, COLUMN]
        start, stop = state[JOINED], min(state[FINISHED], state[JOINED] + 16)
        work += 5 * state[PARTNERS]
        for partner in range(state[PARTNERS]):
            that, axis = pool.partners[partner] >> 1, pool.partners[partner] & 1
            k, m = cells[that, ROW], cells[that, COLUMN]
            row, column = (i, rules.y_sums[j, m]) if axis else (rules.x_sums[i, k], max(j, m))
            for position in range(start, stop):
                if order[position, 0] + cells[that, TOP_GAIN] + around[0, row, column] < state[TARGET_GAIN]:
                    break
                end = position + 1 if that == this else cells[that, STOP]
                done = _join(rules, pool, order[position, 1], cells[that, START], end, axis, row, column)
                if done < 0:
                    return 3 * work + FULL
                work += done
        state[JOINED] = stop
    return 3 * work + PAUSED
