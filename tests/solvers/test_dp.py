from dataclasses import replace

import pytest
from oracles.knapsack import optimum, random_instance
from support import load, needs_data, solve

from cutbench.model import Instance, Item, Sheet
from cutbench.solver import Unsupported


@pytest.mark.parametrize("seed", range(1000, 1060))
def test_it_agrees_with_brute_force(seed):
    instance = random_instance(seed, caps=[None], side=25, types=6)
    run = solve("dp", instance)
    assert run.best.objective == run.bound == optimum(instance)


@needs_data
@pytest.mark.parametrize(
    ("name", "stages", "value"),
    [
        ("gcut1", None, 56460),
        ("gcut8", None, 246633),
        ("gcut13", None, 8997780),
        ("gcut3", 2, 60133),
        ("gcut6", 2, 238998),
    ],
)
def test_known_optima(name, stages, value):
    run = solve("dp", replace(load(name), stages=stages))
    assert run.best.objective == run.bound == value


def test_it_records_the_size_of_its_table():
    run = solve("dp", Instance("x", "max-value", (Sheet(18, 4),), (Item(5, 2), Item(7, 2))))
    assert (run.stats["x_points"], run.stats["y_points"]) == (6, 3)
    assert run.stats["cell_updates"] > 0


def test_it_proves_nothing_about_free_cuts():
    assert solve("dp", replace(load("gcut-style-1"), cuts="free")).bound is None


def test_it_refuses_caps_and_a_table_beyond_its_memory():
    with pytest.raises(Unsupported, match="caps"):
        solve("dp", load("small-1"))
    items = (Item(101, 103), Item(107, 109), Item(113, 127))
    with pytest.raises(Unsupported, match="MB"):
        solve("dp", Instance("x", "max-value", (Sheet(50_000, 50_000),), items))
