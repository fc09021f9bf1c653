"""The unit of work: seconds as estimated from counts, so that a run that is not cut short does not depend on the clock.

`benchmarks/calibration.py` compares every `Cost` with the clock, and prints the rates that fit.
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")
Search = Iterator[float]
"""A method that pauses after each short step, and yields the work of that step."""
Steps = Generator[float, None, Result]
"""A `Search` with a result."""


@dataclass(frozen=True)
class Cost:
    """The work of one kind of step, in seconds of the machine in docs/benchmarks.md."""

    name: str
    each: float
    per_count: float = 0.0

    def ahead(self, count: float = 0) -> float:
        """The work of a step that is still to come."""
        return self.each + self.per_count * count

    def __call__(self, count: float = 0) -> float:
        """The work of a step that has just ended. Calibration gives it all the time since the call before."""
        return self.ahead(count)


def counted(steps: Steps[Result], spend: Callable[[float], None]) -> Steps[Result]:
    """The same steps, with the work of each told to `spend`."""
    while True:
        try:
            work = next(steps)
        except StopIteration as end:
            return end.value
        spend(work)
        yield work


def completed(steps: Steps[Result]) -> Result:
    """The result of all the steps, taken without a pause."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
