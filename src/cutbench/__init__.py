"""A benchmark harness for two-dimensional cutting problems. docs/python.md describes the names here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutbench.errors import InputError, InputNotice

if TYPE_CHECKING:
    from cutbench.api import load_metrics, read_instance, read_instances, read_solution, solve, verify, write_solution
    from cutbench.model import Instance, Item, LeftoverRule, Pattern, Placement, Rect, Sheet, Size, Solution
    from cutbench.solver import Infeasible, Run, Unsupported, require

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
    """The names are imported on first use, so that no command or solver waits for more than it needs."""
    if name in ("model", "solver"):
        return import_module(f"cutbench.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'cutbench' has no attribute {name!r}")
    homes = (import_module(f"cutbench.{home}") for home in ("model", "solver", "api"))
    globals()[name] = found = next(getattr(home, name) for home in homes if hasattr(home, name))
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
