"""A nursery's own end: it forks a process for each client that asks through `errand`."""

import atexit
import gc
import importlib
import json
import os
import select
import signal
import socket
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NoReturn

from cutbench.running import processes


def serve(main: Callable[..., object], spare_time_imports: Iterable[str] = ()) -> None:
    """Call `main` with each client's words, in a process of its own, until the standard input closes."""
    listener, modules = socket.socket(fileno=int(sys.argv[1])), list(spare_time_imports)
    gc.disable()
    while sys.stdin not in (ready := select.select([listener, sys.stdin], [], [], 0 if modules else None)[0]):
        if not ready:
            importlib.import_module(modules.pop(0))
            continue
        gc.freeze()
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        with listener.accept()[0] as line:
            if os.fork() == 0:
                listener.close()
                gc.enable()
                _attend(line, main)
    os.unlink(address := listener.getsockname())  # The command has been killed, and cannot do it.
    os.rmdir(os.path.dirname(address))


def _attend(line: socket.socket, main: Callable[..., object]) -> NoReturn:
    """Be the parent of one process: tell the client its number and its exit code, and end all that it leaves."""
    try:
        processes.adopt_orphans()
        streams = socket.recv_fds(line, 1, 3)[1]
        with line.makefile("rb") as said:
            folder, environment, words = json.loads(said.readline())
        if (pid := os.fork()) == 0:
            line.close()
            _become(lambda: main(*words), folder, environment, streams)
        for stream in streams:
            os.close(stream)
        with suppress(OSError):  # A client that has gone is noticed next.
            line.sendall(pid.to_bytes(4, signed=True))
        code = _exit_code(pid, line)
        processes.end_descendants()
        line.sendall(code.to_bytes(4, signed=True))
    finally:
        os._exit(0)


def _become(main: Callable[[], object], folder: str, environment: dict[str, str], streams: list[int]) -> NoReturn:
    """Begin and end as a new interpreter would."""
    code = 1
    try:
        os.setsid()
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        tempfile.tempdir = None
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        main()
        code = 0
    except SystemExit as leaving:
        if isinstance(leaving.code, int | None):
            code = leaving.code or 0
        else:
            print(leaving.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(BaseException):
            atexit._run_exitfuncs()
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)


def _exit_code(pid: int, line: socket.socket) -> int:
    """Wait for the process. If the client goes first, the process is told to end."""

    def watch() -> None:
        with suppress(OSError):
            line.recv(1)
        with suppress(OSError):
            os.kill(pid, signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
