"""How kernels are compiled.

A kernel states its signatures, so it can be compiled, or loaded from Numba's cache, while no run is timed: on import,
or in a solver's host as `cutbench.compiling` describes. The signatures of one kernel must differ in an array's type.
Compiled code calls only compiled code of its own file: Numba's cache does not notice a change in another.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any

import numba
import numpy.ma  # noqa: F401 (np.unique would import it within each run)
from numba.core import event, sigutils
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from cutbench import compiling, garbage
from cutbench.compiling import Effort, Need
from cutbench.locks import locked


def kernel(*signatures: Any, **options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function that Python calls, once for each of its Numba signatures."""

    def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
        dispatcher: Any = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
        if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
            return function
        made = _Kernel(dispatcher, signatures)
        # Another process can compile only what it can import by name.
        if not (compiling.deferred and function.__module__.startswith("cutbench.")):
            made.obtain_all("wait")
        elif compiling.loads_on_import:
            made.obtain_all("load")
        return made if made.missing else dispatcher

    return compiled


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that only kernels below it in the same file call. It is compiled as part of them."""
    return numba.njit(error_model="numpy")(function)


def lean_helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that makes no array. It counts no references, which otherwise makes each call with a tuple slow."""
    return numba.njit(error_model="numpy", _nrt=False)(function)  # type: ignore[call-overload]


def start_numba() -> None:
    """Do now what Numba must do before it loads its first kernel."""
    rtsys.initialize(cpu_target.target_context)


@contextmanager
def _without_the_compiler() -> Iterator[None]:
    """Before Numba looks in its cache it imports all that it can compile, which takes longer than most runs.

    Loaded code needs none of that, as long as kernels hash no text.
    """
    start_numba()
    cpu_target.target_context.refresh = lambda: None
    try:
        yield
    finally:
        del cpu_target.target_context.refresh


class _Kernel:
    """Stands in for a Numba function while some of its signatures are not compiled."""

    def __init__(self, dispatcher: Any, signatures: tuple[Any, ...]) -> None:
        function = self.py_func = dispatcher.py_func
        update_wrapper(self, function)
        self._dispatcher = dispatcher
        self._lock = Path(dispatcher.stats.cache_path) / f"{function.__module__}.{function.__name__}.lock"
        self._has_none = True
        self.missing = {Need(function.__module__, function.__name__, n): s for n, s in enumerate(signatures)}
        compiling.pending |= {need: partial(self._obtain, need) for need in self.missing}

    def __call__(self, *args: Any, **named: Any) -> Any:
        try:
            if not self._has_none:
                return self._dispatcher(*args, **named)
        except TypeError:
            if not self.missing:
                raise
        need = self._need_for((*args, *named.values()))
        if compiling.interrupt:
            compiling.interrupt(need)
        self._obtain(need, "wait")
        return self(*args, **named)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it compiles a kernel that calls this one."""
        self.obtain_all("wait")
        return numba.typeof(self._dispatcher)

    def obtain_all(self, effort: Effort) -> None:
        for need in list(self.missing):
            self._obtain(need, effort)

    def _need_for(self, args: tuple[Any, ...]) -> Need:
        """The missing signature whose arrays are most like these. Numba has the last word when it is called."""

        def likeness(need: Need) -> int:
            stated = sigutils.normalize_signature(self.missing[need])[0]
            return sum(numba.typeof(arg) == kind for arg, kind in zip(args, stated, strict=False))

        return max(self.missing, key=likeness)

    def _obtain(self, need: Need, effort: Effort) -> None:
        # Two processes that write one kernel's cache entry at once can damage it.
        with suppress(BlockingIOError, _NotCached), locked(self._lock, wait=effort == "wait"):
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, ())
            self._dispatcher.disable_compile(False)
            try:
                with (
                    garbage.collected_rarely(),
                    _without_the_compiler() if effort == "load" else nullcontext(),
                    event.install_listener("numba:compile", _Watch(self._dispatcher, effort)),
                ):
                    self._dispatcher.compile(self.missing[need])
                del self.missing[need], compiling.pending[need]
                self._has_none = False
            finally:
                self._dispatcher.disable_compile(not self._has_none)
                signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


class _NotCached(Exception):
    pass


class _Watch(event.Listener):
    """Numba starts to compile only if its cache has failed it, and writes the cache straight afterwards."""

    def __init__(self, dispatcher: Any, effort: Effort) -> None:
        self._dispatcher, self._effort = dispatcher, effort

    def on_start(self, _: event.Event) -> None:
        if self._effort == "load":
            raise _NotCached

    def on_end(self, ended: event.Event) -> None:
        """A stop between writing the cache's index and its code would leave older code under the new index."""
        if ended.data["dispatcher"] is self._dispatcher:
            signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT))
