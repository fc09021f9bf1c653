"""How kernels are compiled.

A kernel states its signature, so it is compiled (or loaded from Numba's cache) on import and never while a run is
timed. Compiled code calls only compiled code of its own file: Numba's cache does not notice a change in another.
"""

from collections.abc import Callable
from typing import Any

import numba


def kernel(*signatures: str, **options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function that Python calls, once for each of its Numba signatures."""
    return numba.njit(list(signatures), cache=True, nogil=True, error_model="numpy", **options)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that only kernels below it in the same file call. It is compiled as part of them."""
    return numba.njit(error_model="numpy")(function)
