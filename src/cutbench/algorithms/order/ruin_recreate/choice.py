"""The choice of sheets: other numbers of each type, near given ones, that cost at most a budget."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from cutbench.algorithms.core.randomness import Random
from cutbench.algorithms.core.shapes import grown_sheet, grown_size
from cutbench.model import Instance, Size

Choice = tuple[int, ...]
"""The type of each sheet, in ascending order."""

_MOST_EXCHANGED = 4
"""The sheets given up at once. More would leave little of a packing to go on from."""
_MOST_TYPES_TRIED = 12


class Choices:
    def __init__(self, instance: Instance, random: Random) -> None:
        self.random = random
        sheets, kerf = instance.sheets, instance.kerf
        items = [item for item in instance.items if item.demand]
        self.pieces = sum(item.demand or 0 for item in items)
        self.need = sum((item.demand or 0) * math.prod(grown_size(item, kerf)) for item in items)
        self.costs = [sheet.cost for sheet in sheets]
        self.areas = [math.prod(grown_sheet(instance, kind)) for kind in range(len(sheets))]
        self.stock = [self.pieces if sheet.stock is None else sheet.stock for sheet in sheets]
        width, height, turns = np.array([(i.width, i.height, instance.may_turn(i)) for i in items]).reshape(-1, 3).T
        self._holds = [
            _bits((width <= s.width) & (height <= s.height) | (turns > 0) & (height <= s.width) & (width <= s.height))
            for s in sheets
        ]
        """For each type, a bit for each item that fits it."""
        self._all = (1 << len(items)) - 1
        self.kinds = [kind for kind in range(len(sheets)) if self.stock[kind] and self._holds[kind]]
        self._unions = self._unions_of([grown_sheet(instance, kind) for kind in range(len(sheets))])

    def _unions_of(self, sizes: list[Size]) -> list[tuple[int, int, int]]:
        """Two types, and a third that holds both side by side and costs no more."""
        unions = []
        for one, other in combinations_with_replacement(self.kinds if len(self.kinds) <= _MOST_TYPES_TRIED else (), 2):
            (a, b), (c, d) = sizes[one], sizes[other]
            for kind in self.kinds:
                width, height = sizes[kind]
                holds = (a + c <= width and max(b, d) <= height) or (b + d <= height and max(a, c) <= width)
                if holds and self.costs[kind] <= self.costs[one] + self.costs[other]:
                    unions.append((one, other, kind))
        return unions

    def cost(self, choice: Choice) -> int:
        return sum(self.costs[kind] for kind in choice)

    def area(self, choice: Choice) -> int:
        return sum(self.areas[kind] for kind in choice)

    def could_do(self, choice: Choice) -> bool:
        """Whether the sheets have the area of the pieces, and each piece fits one of them."""
        held = 0
        for kind in set(choice):
            held |= self._holds[kind]
        return held == self._all and self.area(choice) >= self.need

    def near(self, choice: Choice, budget: float) -> Iterator[Choice]:
        """Random choices without end: a few sheets are given up, and others taken while the budget lasts."""
        while True:
            sheets = list(choice)
            left, given_up = budget - self.cost(choice), self._below(_MOST_EXCHANGED + 1)
            while sheets and (given_up > 0 or left < 0):
                left += self.costs[sheets.pop(self._below(len(sheets)))]
                given_up -= 1
            yield self._filled(sheets, left)

    def _below(self, count: int) -> int:
        return int(self.random.random() * count)

    def _filled(self, sheets: list[int], left: float) -> Choice:
        """Without a budget, twice the pieces' area is enough for a step."""
        used, added = Counter(sheets), 0
        kinds = self.kinds
        if len(kinds) > _MOST_TYPES_TRIED:
            kinds = self.random.choice(kinds, _MOST_TYPES_TRIED, replace=False).tolist()
        while len(sheets) < self.pieces and added < 2 * self.need:
            kinds = [kind for kind in kinds if self.costs[kind] <= left and used[kind] < self.stock[kind]]
            if not kinds:
                break
            kind = kinds[self._below(len(kinds))]
            sheets.append(kind)
            used[kind] += 1
            left -= self.costs[kind]
            added += self.areas[kind] * (left == math.inf)
        while union := next((u for u in self._unions if self._can_unite(used, *u)), None):
            used.subtract(union[:2])
            used[union[2]] += 1
        return tuple(sorted(used.elements()))

    def _can_unite(self, used: Counter[int], one: int, other: int, kind: int) -> bool:
        return used[one] > (one == other) and used[other] > 0 and used[kind] < self.stock[kind]


def _bits(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
