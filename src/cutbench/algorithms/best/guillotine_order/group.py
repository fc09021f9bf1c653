"""Gomory's group relaxation of an integer program, on a finite abelian group Z/m1 x Z/m2 x ...

If whole numbers t solve `sum(t[j] * column[j]) = target`, they also do so after any linear map into such a group. The
cheapest solution there, a shortest path, is therefore a bound whatever the map. It is a strong one if the map sends
just the lattice of an optimal LP basis to 0: then all that is relaxed are the limits on the basic variables.
"""

import math
from dataclasses import dataclass

import numpy as np

from cutbench.algorithms.core.jit import helper, kernel
from cutbench.algorithms.core.shapes import Ints

_UNREACHED = 2**62
_PATIENCE = 300_000


@kernel("int64[::1](int64[:, ::1], int64[:, ::1])")
def _diagonalise(lattice: Ints, rows: Ints) -> Ints:
    """Make `lattice` diagonal by Euclid's steps on its rows and columns, repeating the row steps on `rows`."""
    height, width = lattice.shape
    diagonal = np.zeros(height, np.int64)
    for t in range(height):
        for _ in range(1000):  # Far more than Euclid needs. An overflow may spoil the map, but must not hang.
            pivot, at_row, at_column = 0, t, t
            for i in range(t, height):
                for j in range(t, width):
                    if lattice[i, j] != 0 and (pivot == 0 or abs(lattice[i, j]) < abs(pivot)):
                        pivot, at_row, at_column = lattice[i, j], i, j
                if abs(pivot) == 1:
                    break
            if pivot == 0:
                break
            for matrix in (lattice, rows):
                for j in range(matrix.shape[1]):
                    matrix[t, j], matrix[at_row, j] = matrix[at_row, j], matrix[t, j]
            for i in range(t, height):
                lattice[i, t], lattice[i, at_column] = lattice[i, at_column], lattice[i, t]
            clean = True
            for i in range(t + 1, height):
                if lattice[i, t] != 0:
                    times = (2 * lattice[i, t] + pivot) // (2 * pivot)
                    for matrix in (lattice, rows):
                        for j in range(matrix.shape[1]):
                            matrix[i, j] -= times * matrix[t, j]
                    clean &= lattice[i, t] == 0
            if clean:
                for j in range(t + 1, width):
                    lattice[t, j] %= pivot
                    clean &= lattice[t, j] == 0
            if clean:
                diagonal[t] = abs(pivot)
                break
    return diagonal


@dataclass(frozen=True)
class Group:
    """The map of an integer vector v to `rows @ v % moduli`."""

    rows: Ints
    moduli: Ints

    @classmethod
    def modulo(cls, lattice: Ints, rows: Ints | None = None) -> "Group":
        """The group in which the columns of `lattice` are 0."""
        rows = np.eye(len(lattice), dtype=np.int64) if rows is None else rows.copy()
        moduli = _diagonalise(lattice.copy(), rows)
        kept = (moduli > 1) & (moduli < 2**40)
        return cls(rows[kept] % moduli[kept, None], moduli[kept])

    @property
    def order(self) -> int:
        return math.prod(self.moduli.tolist())

    def element(self, vector: Ints) -> Ints:
        return (self.rows * (vector % self.moduli[:, None])).sum(axis=1) % self.moduli

    def without(self, vector: Ints) -> "Group":
        """The smaller group in which `vector` is 0 too."""
        return Group.modulo(np.column_stack((np.diag(self.moduli), self.element(vector))), self.rows)


@helper
def _index(element: Ints, moduli: Ints) -> int:
    index = 0
    for k in range(len(moduli)):
        index = index * moduli[k] + element[k]
    return index


@helper
def _move(element: Ints, step: Ints, sign: int, moduli: Ints) -> int:
    """Add or subtract `step` in place, and return the result's index."""
    for k in range(len(moduli)):
        moved = element[k] + sign * step[k]
        element[k] = moved + moduli[k] * ((moved < 0) - (moved >= moduli[k]))
    return _index(element, moduli)


@kernel("Tuple((int64, int64[::1], int64[::1], int64))(int64[:, ::1], int64[::1], int64[::1], int64[::1], int64)")
def shortest_path(steps: Ints, costs: Ints, moduli: Ints, target: Ints, limit: int) -> tuple[int, Ints, Ints, int]:
    """The least cost of steps that add up to `target`, how often it takes each, a bound on that cost if a given step
    must be taken, and the work done. Any cost above `limit` is given as `limit` + 1.

    The steps come by rising cost. Each in turn is applied as in an
    unbounded knapsack, distance[e + step] = min(distance[e + step], distance[e] + cost), unless cheaper steps already
    add up to it. A walk ends where it improves nothing, since the element there has a walk of its own.
    After much work the limit drops to the target's distance, which weakens only the bounds for single steps.
    """
    order = 1
    for modulus in moduli:
        order *= modulus
    distance, last = np.full(order, _UNREACHED), np.empty(order, np.int32)
    reached, count = np.empty((order, len(moduli)), np.int32), 1
    distance[0], reached[0, :] = 0, 0
    element = np.empty(len(moduli), np.int64)
    work = order // 8
    for j in range(len(steps)):
        step, cost = steps[j], costs[j]
        if work > _PATIENCE:
            limit = min(limit, distance[_index(target, moduli)])
        if cost > limit or distance[_index(step, moduli)] <= cost:
            continue
        work += count
        for start in range(count):
            for k in range(len(moduli)):
                element[k] = reached[start, k]
            length = distance[_index(element, moduli)] + cost
            while length <= limit:
                index = _move(element, step, 1, moduli)
                if distance[index] <= length:
                    break
                if distance[index] == _UNREACHED:
                    for k in range(len(moduli)):
                        reached[count, k] = element[k]
                    count += 1
                distance[index], last[index] = length, j
                length += cost

    through, taken = np.empty(len(steps), np.int64), np.zeros(len(steps), np.int64)
    for j in range(len(steps)):
        for k in range(len(moduli)):
            element[k] = target[k]
        through[j] = costs[j] + min(limit + 1, distance[_move(element, steps[j], -1, moduli)])
    element = target.copy()
    index = _index(element, moduli)
    least = min(limit + 1, distance[index])
    while least <= limit and index:
        taken[last[index]] += 1
        index = _move(element, steps[last[index]], -1, moduli)
    return least, taken, through, work
