"""What kernels and a solver's host know of each other, so that only those kernels are compiled that a run calls.

A host sets `deferred`. Importing then loads what Numba's cache has, and enters the rest in `pending`. A run that calls
a pending kernel is given up through `interrupt`, and starts afresh once the kernel is compiled. So no run is ever
measured with compiling in it. Outside a host, importing compiles.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, NoReturn

JIT_MODULE = "cutbench.algorithms.core.jit"
"""A solver has kernels if it imports this."""
Effort = Literal["load", "share", "wait"]
"""Take a kernel only from the cache; compile it unless another process is at it; or wait for that process."""


class Need(NamedTuple):
    """One of a kernel's signatures, by its position. Without a kernel, the need is to have the module imported."""

    module: str
    kernel: str = ""
    signature: int = 0


deferred = False
loads_on_import = True
pending: dict[Need, Callable[[Effort], None]] = {}
interrupt: Callable[[Need], NoReturn] | None = None


@contextmanager
def seldom_called() -> Iterator[None]:
    """In a host, kernels that are imported meanwhile stay pending even if they are cached.

    A workflow gets all pending kernels before a run. A single solve loads them all once it calls one, and starts
    afresh. So this suits kernels that a run calls either early or never.
    """
    global loads_on_import
    loads_on_import = False
    try:
        yield
    finally:
        loads_on_import = True
