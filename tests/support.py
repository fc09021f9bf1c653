"""What tests of all layers share."""

import os
import runpy
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import pytest

from cutbench.formats import named, records
from cutbench.paths import EXPERIMENT
from cutbench.solver import Run
from cutbench.verification import verify

needs_data = pytest.mark.skipif(not os.environ.get("CUTBENCH_DATA"), reason="set CUTBENCH_DATA to a data folder")
needs_packingsolver = pytest.mark.skipif(
    not os.environ.get("CUTBENCH_PACKINGSOLVER_PYTHON"), reason="set CUTBENCH_PACKINGSOLVER_PYTHON"
)


def load(name):
    instance = named.load(name)
    assert instance is not None, name
    return instance


def beside_the_literature(runs):
    """The metrics joined with the literature's rows alone, so that a new record of ours changes no test."""
    listed = {record.problem: record for record in reversed(records.reported())}
    with patch.object(records, "by_problem", lambda: listed):
        return records.joined(runs, None, details=True)


def as_free_order(instance):
    """The instance as Lima and Queiroz pose it: all demands, free cuts, fewest sheets."""
    return replace(instance, goal="min-cost", cuts="free", sheets=(replace(instance.sheets[0], cost=1),))


@cache
def solver(name):
    return runpy.run_path(str(EXPERIMENT / "solvers" / f"{name.replace('-', '_')}.py"))["solve"]


def solve(name, instance, time_limit=30, seed=0, run_options=None, **parameters):
    """Run a built-in solver in this process, verify all that it hands in, and return the `Run`."""

    def check(kind, content):
        if kind == "solution":
            assert verify(instance, content).problems == ()

    inner = parameters.get("solver", (solver(name).__kwdefaults__ or {}).get("solver"))
    solve_inner = solver(inner) if inner else None
    run = Run(instance, time_limit, seed, listener=check, inner_solver=solve_inner, **(run_options or {}))
    if solution := run.call(solver(name), **parameters):
        assert verify(instance, solution).problems == ()
    return run
