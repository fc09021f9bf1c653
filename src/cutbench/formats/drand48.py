"""Perl's `rand`."""


class Drand48:
    """The 48-bit linear congruential generator behind `srand(seed); rand()`."""

    def __init__(self, seed: int) -> None:
        self._state = (seed % 2**32) << 16 | 0x330E

    def next(self) -> float:
        """The next number in [0, 1). A double holds all 48 bits."""
        self._state = (0x5DEECE66D * self._state + 0xB) % 2**48
        return self._state / 2**48

    def between(self, low: int, high: int) -> int:
        """Perl's `low + int(rand(high - low + 1))`."""
        return low + int((high - low + 1) * self.next())
