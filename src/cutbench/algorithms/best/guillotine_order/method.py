"""An order of rectangles with guillotine cuts: the methods for orders and the proof take turns."""

from cutbench.algorithms.best.guillotine_order.proving import Prover
from cutbench.algorithms.best.parameters import TUNED, Shares
from cutbench.algorithms.core.effort import Effort
from cutbench.algorithms.core.turns import Part
from cutbench.algorithms.core.work import Search
from cutbench.algorithms.order.bars import bound_by_bars, bound_by_strips
from cutbench.algorithms.order.bounds import cost_step
from cutbench.algorithms.order.diving import RepeatedDives, Rounding
from cutbench.algorithms.order.ejection import Ejecting, Ejection
from cutbench.algorithms.order.heuristic_pricing import HeuristicPricing
from cutbench.algorithms.order.incumbent import Incumbent
from cutbench.algorithms.order.perfect.method import without_waste
from cutbench.algorithms.order.recutting import recut_parts
from cutbench.algorithms.order.ruin_recreate.method import RuinRecreate
from cutbench.algorithms.order.value_correction import Correction, correct_values
from cutbench.algorithms.sheet.guillotine.filler import GuillotineFiller
from cutbench.model import Instance
from cutbench.solver import Run

_MOST_LP_ROWS = 2000
_EASY_LP_ITEMS, _LP_DECLINE = 120, 1.5
"""With more item types, the share of the parts that need an LP falls with this power of their number."""
_CORRECTION = Correction(first_breadth=2, widest=100, passes=6)
_ROUNDING = Rounding(tries=1, noise=0.3, sheets_a_pick=10, leeway=(0.02, 0.1), completions=3)
_EJECTING = Ejecting(most_sheets=200, haste=0.0007, first_breadth=5, breadth_growth=20)
_WIDEST_DIVE, _WIDEST_RECUT = 200, 60
_CORRECTION_SHARE, _LEADING_SHARE = 0.7, 1.5
"""The second holds while value correction has found the best solution."""
_MERGING_SHARE = 20
_BARS_START = 0.003
"""Most orders are settled before this turn, and then need not compile or solve one more LP."""
_TREES_SHARE, _TREES_LEAD = 60, 0.001
_SETTLED_AFTER, _SETTLED_SHARE = 0.15, 0.1
"""One step from the bound and after this much work, the solution is mostly optimal, and the proof is what lacks."""
_SETTLED_CHOICES = 0.6
"""That share with several sheet types, where a step is small and the proof seldom comes."""
_SMALL_DEMAND, _DEMAND_DECLINE = 3, 1.5
"""Beyond this mean demand, the share of ruin and recreate falls with this power of it."""


def search(instance: Instance, run: Run, shares: Shares = TUNED) -> Search:
    """Improve the solution and the bound until they meet. The bounds hold for guillotine cuts only."""
    assert instance.cuts == "guillotine"
    incumbent = Incumbent.by_first_fit(run)

    def filler(part: str) -> GuillotineFiller:
        return GuillotineFiller(Effort(run, part))

    def correcting() -> float:
        return _LEADING_SHARE if run.stats.get("source") == "value_correction" else _CORRECTION_SHARE

    prover = Prover(incumbent, HeuristicPricing(filler("proving"), incumbent.valuation))
    has_lp = len(instance.items) + len(instance.sheets) <= _MOST_LP_ROWS
    if has_lp and shares.proving and not run.proved:
        yield prover.bound_by_scales()
    if run.proved:
        return
    parts = [
        Part("value_correction", correct_values(incumbent, filler("value_correction"), _CORRECTION), correcting),
        Part("merging", _merge(incumbent), _MERGING_SHARE),
        Part("recutting", recut_parts(incumbent, filler("recutting"), _WIDEST_RECUT)),
    ]
    ejection = Ejection(incumbent, filler("ejection"), _EJECTING)
    if has_lp:
        dives = RepeatedDives(
            incumbent, HeuristicPricing(filler("diving"), incumbent.valuation), _ROUNDING, _WIDEST_DIVE
        )
        share = 4 * min(1, _EASY_LP_ITEMS / len(instance.items)) ** _LP_DECLINE
        parts += [
            Part("diving", dives.search(), share),
            Part("proving", prover.search(dives.master), lambda: share * prover.share),
            Part("proving", bound_by_bars(incumbent), share, _BARS_START),
            Part("proving", bound_by_strips(incumbent), _TREES_SHARE),
            Part("ejection", ejection.search(lambda: dives.root), 0.3),
        ]
    else:
        parts.append(Part("ejection", ejection.search(), 0.05))
    yield from shares.take_turns(with_ruin_and_recreate(parts, run, _TREES_SHARE), run)


def _merge(incumbent: Incumbent) -> Search:
    if patterns := (yield from without_waste(incumbent.run, incumbent.instance.sheets)):
        incumbent.offer_patterns(patterns)


def with_ruin_and_recreate(parts: list[Part], run: Run, share: float) -> list[Part]:
    """Ruin and recreate leads, since it settles most small orders at once. It moves single pieces, so its share falls
    as the demands grow.
    """
    instance = run.instance
    if not RuinRecreate.suits(instance):
        return parts
    demands = [item.demand for item in instance.items if item.demand]
    share *= min(1, _SMALL_DEMAND * len(demands) / sum(demands)) ** _DEMAND_DECLINE
    trees, step = RuinRecreate(instance, run), cost_step(instance)

    patience, settled = _SETTLED_AFTER, _SETTLED_SHARE
    if len(instance.sheets) > 1:
        settled = _SETTLED_CHOICES
    elif run.threads > 1:  # Another thread goes on.
        patience, settled = patience * settled, settled**2

    def following_success() -> float:
        near = run.best and run.best.objective - (run.bound or 0) <= step
        return share * (settled if near and trees.idle > patience else 1)

    return [Part("ruin_recreate", trees.steps(), following_success, -_TREES_LEAD), *parts]
