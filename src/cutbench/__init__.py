"""A benchmark harness for two-dimensional cutting problems. docs/python.md describes the names here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutbench.errors import InputError, InputNotice
from cutbench.model import Instance, Item, LeftoverRule, Pattern, Placement, Rect, Sheet, Size, Solution
from cutbench.solver import Infeasible, Run, Unsupported, require

if TYPE_CHECKING:
    from cutbench.api import load_metrics, read_instance, read_instances, read_solution, solve, verify, write_solution

__version__ = "0.1.0"
__all__ = [
    "Infeasible",
    "InputError",
    "InputNotice",
    "Instance",
    "Item",
    "LeftoverRule",
    "Pattern",
    "Placement",
    "Rect",
    "Run",
    "Sheet",
    "Size",
    "Solution",
    "Unsupported",
    "load_metrics",
    "read_instance",
    "read_instances",
    "read_solution",
    "require",
    "solve",
    "verify",
    "write_solution",
]


def __getattr__(name: str) -> Any:
    """The functions are imported on first use, so that solvers and `--help` do not wait for them."""
    if name in __all__:
        return getattr(import_module("cutbench.api"), name)
    raise AttributeError(f"module 'cutbench' has no attribute {name!r}")
