"""Seeded random instances. They use Perl's generator, so a seed gives the same instance in every Python."""

from collections.abc import Callable
from functools import partial

from cutbench.formats.drand48 import Drand48
from cutbench.model import Instance, Item, Sheet


def gcut_style(name: str, seed: int) -> Instance:
    """Beasley's recipe: 10 item types with sides of 25 to 75 % of a 250 x 250 sheet's, worth their area."""
    random = scattered_stream(seed)
    items = tuple(Item(random.between(63, 187), random.between(63, 187)) for _ in range(10))
    return Instance(name, "max-value", (Sheet(250, 250),), items)


def silveira_morabito(name: str, seed: int, *, low: int, high: int) -> Instance:
    """Silveira and Morabito's section 3.2: 10 item types on 100 x 100, rounded uniform sides, caps of 1 to 4."""
    random = scattered_stream(seed)

    def side() -> int:
        return round(low + (high - low) * random.next())

    items = tuple(Item(side(), side(), random.between(1, 4)) for _ in range(10))
    return Instance(name, "max-value", (Sheet(100, 100),), items)


def workshop(name: str, seed: int, *, types: int) -> Instance:
    """A panel shop's order: 2800 x 2070 sheets that cost 1, kerf 4, rotation, ten pieces a type on average."""
    random = scattered_stream(seed)
    demands = [1] * types
    for _ in range(9 * types):
        demands[random.between(0, types - 1)] += 1
    items = tuple(Item(random.between(200, 1400), random.between(100, 800), demand) for demand in demands)
    return Instance(name, "min-cost", (Sheet(2800, 2070, cost=1),), items, rotation=True, kerf=4)


def small_items(name: str, seed: int) -> Instance:
    """A large bounded knapsack: 50 small item types, caps of 1 to 5, values of 75 to 125 % of the area."""
    random = scattered_stream(seed)
    sheet = Sheet(random.between(500, 1000), random.between(500, 1000))
    items = []
    for _ in range(50):
        width, height = (random.between(side // 20, side // 4) for side in (sheet.width, sheet.height))
        items.append(Item(width, height, random.between(1, 5), width * height * random.between(75, 125) // 100))
    return Instance(name, "max-value", (sheet,), tuple(items))


def scattered_stream(seed: int) -> Drand48:
    """Neighbouring seeds start drand48 on correlated numbers; scattering them first avoids that."""
    scattered = (seed + 1) * 0x9E3779B97F4A7C15 % 2**64
    return Drand48((scattered ^ scattered >> 29) * 0xBF58476D1CE4E5B9 % 2**64 >> 32)


GENERATORS: dict[str, Callable[[str, int], Instance]] = {
    "gcut-style": gcut_style,
    "large": partial(silveira_morabito, low=25, high=75),
    "small": partial(silveira_morabito, low=20, high=50),
    "small-items": small_items,
    "workshop": partial(workshop, types=60),
    "workshop-tenfold": partial(workshop, types=600),
}
"""The instance `FAMILY-SEED`, such as `workshop-3`, is that family's draw with that seed."""
