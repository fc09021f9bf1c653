"""When branch-and-price looks for solutions, and how hard."""

from cutbench.algorithms.free.generation import Generator, Priced
from cutbench.algorithms.free.primal import dive, integer_master

_DIVING_SHARE = 0.7
_INTEGER_SHARE = 0.2


class Heuristics:
    """Runs the integer master and dives at the nodes, for about as much work as the rest of the search has had."""

    def __init__(self, generator: Generator) -> None:
        self.generator = generator
        self._integer = self._diving = 0.0

    def improve(self, priced: Priced, work: float) -> None:
        generator, effort = self.generator, self.generator.effort
        searched = effort.spent - self._integer - self._diving
        if self._integer <= _INTEGER_SHARE * searched and priced.bound < generator.incumbent:
            self._integer -= effort.spent
            integer_master(generator, priced)
            self._integer += effort.spent
        if self._diving <= _DIVING_SHARE * searched and priced.bound < generator.incumbent:
            self._diving -= effort.spent
            dive(generator, priced, work)
            self._diving += effort.spent
