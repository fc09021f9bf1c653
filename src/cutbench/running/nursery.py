"""A nursery is a process that has imported what others need, and forks them, so that they need not import it again.

Starting Numba takes longer than most runs, and starting Python longer than most jobs. A command opens its nurseries as
early as it can, so that this goes on beside its own start. Without one, as on a cluster's node, a host or a job is an
ordinary new process.
"""

import os
import select
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from cutbench.running import errand

ADDRESS = "CUTBENCH_NURSERY"


@contextmanager
def opened(module: str) -> Iterator[str | None]:
    """The address of a nursery: `module` is run as a script, and calls `forking.serve`."""
    with ExitStack() as stack:
        address = None
        # A socket's path must be short, and some file systems have no sockets.
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(prefix="cutbench-")), "nursery")
            listener.bind(path)
            listener.listen(socket.SOMAXCONN)
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(listener.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | thread_settings(1),
                start_new_session=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            address = path
        yield address


@contextmanager
def for_hosts() -> Iterator[None]:
    """Meanwhile, this process and those that it starts get the hosts of solvers with kernels from a nursery."""
    with opened("cutbench.running.host_nursery") as address:
        if address:
            os.environ[ADDRESS] = address
        try:
            yield
        finally:
            os.environ.pop(ADDRESS, None)


def thread_settings(threads: int) -> dict[str, str]:
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
    return dict.fromkeys(names, str(threads))


class Forked:
    """A host from the nursery, with as much of `Popen`'s interface as its client uses."""

    def __init__(self, output: IO[bytes]) -> None:
        """An `OSError` if there is no nursery."""
        with ExitStack() as on_failure:
            self._line = on_failure.enter_context(socket.socket(socket.AF_UNIX))
            (its_input, requests), (replies, its_output) = os.pipe(), os.pipe()
            self.stdin = on_failure.enter_context(os.fdopen(requests, "wb"))
            self.stdout = on_failure.enter_context(os.fdopen(replies, "rb"))
            address, streams = os.environ.get(ADDRESS) or os.devnull, [its_input, its_output, output.fileno()]
            try:
                self.pid = errand.ask(self._line, address, streams, os.environ | thread_settings(1), [])
            finally:
                os.close(its_input)
                os.close(its_output)
            on_failure.pop_all()
        self._code: int | None = None

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)
        return None

    def wait(self, timeout: float | None = None) -> int:
        if self._code is None:
            if not select.select([self._line], [], [], timeout)[0]:
                raise subprocess.TimeoutExpired("host", timeout or 0)
            self._code = errand.exit_code(self._line)
            self._line.close()
        return self._code
