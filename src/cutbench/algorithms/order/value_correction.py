"""Sequential value correction (Mukhacheva and Zalgaller 1993; Belov and Scheithauer 2007)."""

from dataclasses import dataclass

import numpy as np

from cutbench.algorithms.core.shapes import Floats
from cutbench.algorithms.core.work import Cost, Search
from cutbench.algorithms.order.first_fit import hybrid_first_fit
from cutbench.algorithms.order.incumbent import FIRST_FIT, Incumbent
from cutbench.algorithms.order.residual import Residual
from cutbench.algorithms.order.valuation import Valuation
from cutbench.algorithms.sheet.filler import Filler, Filling

_CUT = Cost("cutting a pattern, by its pieces", 5e-5, 2.7e-6)
_CORRECTION = 0.3
"""How far a price moves towards its item's share of the cost in one pass. More makes the passes swing."""
_MOST_MARKUP = 2
"""A piece on a nearly empty sheet is charged at most this multiple of its price."""
_STALE_AFTER = 200
"""Of many item types, one in so many may run out before the fillings are prepared anew."""
_ROUND_WORK = 0.3
"""After this much work a round ends early, so that a large order soon gets a broader search."""
_FIRST_EXPONENT = 1.03
_WASTE_RANGE, _EXPONENT_BY_WASTE = (0.003, 0.08), 10
"""The more is wasted, the more it pays to place large items first: a price grows with area^(1 + up to 10 x waste)."""
_SECOND_DRAW = 0.04
"""The second round takes this share of that range. A large order gets few rounds, and does best near the areas."""
_CHECKPOINT_GROWTH = 1.4


@dataclass(frozen=True)
class Correction:
    first_breadth: int
    widest: int
    passes: int
    """The passes of a round. Each round starts from new prices, with a broader search."""


def broader(breadth: int, widest: int) -> int:
    """The next round's breadth. Growing by half, all earlier rounds together cost about twice the last."""
    return min(breadth + 1 + breadth // 2, widest)


def cut_in_sequence(filler: Filler, valuation: Valuation, order: Residual, prices: Floats, breadth: int) -> Search:
    """Cut the best pattern for its cost again and again, until the order is done or nothing fits the stock.

    Afterwards `prices` are corrected: each piece moves its item's price towards its share of its sheet's cost, so
    that the items which ended up on poor sheets, or on none, go first next time.
    """
    demands, effort = np.array(order.demands), filler.effort
    wanted, factors = np.maximum(demands, 1), np.ones(len(prices))
    fillings: dict[int, Filling] = {}
    stale_at = len(demands)
    filler.vary()
    while open_items := int(np.count_nonzero(demands)):
        if is_fresh := open_items <= stale_at:
            fillings = valuation.fillings(filler, order.stock, prices, demands)
            stale_at = open_items - open_items // _STALE_AFTER
        found = [best for k, f in fillings.items() if order.stock[k] != 0 for best in f.best(demands, breadth)]
        if not found:
            if is_fresh:
                break
            stale_at = open_items
            continue
        markups = [valuation.costs[best.pattern.sheet] / best.worth(prices) for best in found]
        markup = min(markups)
        best = found[markups.index(markup)]
        # Cutting only half of what is possible leaves some of each item to combine with others.
        cut = order.cut(best.pattern, (best.copies_within(demands) + 1) // 2) * best.pieces
        demands[best.items] -= cut
        factors[best.items] += _CORRECTION * cut / wanted[best.items] * (min(markup, _MOST_MARKUP) - 1)
        effort.spend(_CUT(len(best.pattern.placements)))
        yield effort.lap()
    prices *= factors + demands / wanted
    effort.spend(_CUT())
    yield effort.lap()


def correct_values(incumbent: Incumbent, filler: Filler, tuning: Correction) -> Search:
    """Cut the whole order in sequence again and again, in rounds of growing breadth."""
    order, valuation, effort = Residual.of(incumbent.instance), incumbent.valuation, filler.effort
    breadth, exponent = tuning.first_breadth, _FIRST_EXPONENT
    by_area = float(valuation.first_prices(1) @ order.demands)
    checkpoint = _ROUND_WORK
    while True:
        prices, started = valuation.first_prices(exponent), effort.spent
        for _ in range(tuning.passes):
            attempt = order.copy()
            for work in cut_in_sequence(filler, valuation, attempt, prices, breadth):
                if effort.spent > checkpoint:  # The run may end before its first pass does.
                    incumbent.offer(hybrid_first_fit(attempt, check=lambda: effort.spend(0)))
                    effort.spend(finishing := FIRST_FIT(len(prices)))
                    checkpoint = _CHECKPOINT_GROWTH * effort.spent + 2 * finishing
                yield work
            incumbent.offer(attempt)
            checkpoint = np.inf
            if effort.spent - started > _ROUND_WORK:
                break
        waste = np.clip(incumbent.cost / by_area - 1, *_WASTE_RANGE)
        draw = effort.random.random() if breadth > tuning.first_breadth else _SECOND_DRAW
        breadth, exponent = broader(breadth, tuning.widest), 1 + _EXPONENT_BY_WASTE * waste * draw
